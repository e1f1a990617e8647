//! Warnings: programs that are legal, and almost surely not meant.
//!
//! Each one says how to spell the rare program that does mean it, so none has to be put up with.

mod arguments;
mod commands;
mod comparisons;
mod false_friends;
mod landing;
mod statements;

pub use commands::shell_habits;
pub use statements::{counts_as_comments, guards, unused_operands};

use super::infer::Wires;
use crate::source::{Diagnostic, Findings, Span};
use crate::term::{Definitions, Literal, Op, Term};
use crate::value::show;

/// Looks at a statement or a definition, and at the user's definitions that it has given a type to.
pub(super) fn of_term(
    definitions: &Definitions,
    term: &Term,
    wires: &Wires,
    findings: &mut Findings,
) {
    let mut found = landing::early_reads(definitions, term);
    let mut seen = foldhash::HashSet::default();
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        for part in term.subterms() {
            if let Some(entry) = definitions.entry_called(part) {
                found.extend(arguments::doubts(entry, part));
                found.extend(comparisons::of_member(entry, part, wires));
            } else if let Op::Call(id) = part.op()
                && seen.insert(*id)
            {
                pending.extend((definitions[*id].term()).filter(|body| wires.get(body).is_some()));
            }
            if *part.op() == Op::Compose {
                for pair in part.args().windows(2) {
                    found.extend(false_friends::doubt(&pair[0], &pair[1], wires));
                    found.extend(comparisons::doubts(definitions, &pair[0], &pair[1], wires));
                }
            }
        }
    }
    found.into_iter().for_each(|warning| findings.warn(warning));
}

/// `{len}` runs `len`, where `{len, size}` picks two fields.
pub(super) fn lone_name(name: &Span, program: &Term, braces: &Span) -> Option<Diagnostic> {
    let (text, range) = (&braces.source()?.text, braces.range());
    let is_grouping = text[..range.start].ends_with('@') || text[range.end..].starts_with('^');
    if is_grouping || matches!(program.op(), Op::Parameter(..)) {
        return None;
    }
    let name = name.text();
    let message = format!("this runs the program `{name}`, and builds no record");
    let help = format!("write `{{{name},}}` for the field, or `{name}` for the program");
    Some(Diagnostic::warning(braces, message).with_help(help))
}

fn constant_text(term: &Term) -> Option<&str> {
    match term.op() {
        Op::Const(Literal::Text(text)) => std::str::from_utf8(text).ok(),
        _ => None,
    }
}

/// A constant that could be written after a dot, as a field.
fn constant_name(term: &Term) -> Option<&str> {
    constant_text(term).filter(|name| show::is_name(name.as_bytes()))
}
