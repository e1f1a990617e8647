//! What fsh knows at a place in a text that may be half written. It runs nothing that has an effect.

mod complete;
mod describe;
mod sample;

use std::sync::Arc;

pub use complete::{Completion, Kind, completions, completions_in};
pub use describe::{canonical_form, describe, origin};

use crate::check::infer::{Types, Wires};
use crate::shell::Shell;
use crate::source::{Findings, Source, Span};
use crate::syntax::is_name_part;
use crate::syntax::mend::{FILLER, blank, mend};
use crate::term::{Body, Definition, Name, Statement, Term, Variable};

/// How many errors of one statement are passed over.
const MOST_REPAIRS: usize = 8;

/// A script that has been made to resolve, and the place in it that is asked about.
struct Place {
    /// With the definitions of the script.
    shell: Shell,
    source: Arc<Source>,
    at: usize,
    statements: Vec<Statement>,
    /// No error is left in its syntax or its names.
    is_sound: bool,
}

impl Place {
    /// `text` stands for the text of `file`.
    fn new(shell: &Shell, file: &Source, text: &str, at: usize) -> Self {
        let mut text = mend(text, at, shell.scope.has_modules());
        let mut repairs = 0;
        loop {
            let mut shell = shell.clone();
            let filler = Definition::new(FILLER.into(), Vec::new(), Body::Virtual, Span::default());
            shell.scope.define(filler);
            shell.scope.bind(FILLER);
            let (source, mut findings) = (file.with_text(text.clone()), Findings::of_every_error());
            let statements = shell.scope.script_with(&source, &mut findings);
            let errors = findings.into_list();
            for error in errors.iter().rev() {
                if let Some(span) = error.place().filter(|span| span.is_in(&source)) {
                    repair(&mut text, span, at);
                }
            }
            repairs += 1;
            if text == source.text || repairs > MOST_REPAIRS {
                return Self {
                    shell,
                    source,
                    at,
                    is_sound: errors.is_empty(),
                    statements: statements.unwrap_or_default(),
                };
            }
        }
    }

    fn holds(&self, term: &Term) -> bool {
        let range = term.span().range();
        term.span().is_in(&self.source) && (range.start..=range.end).contains(&self.at)
    }

    /// The one of [`Self::roots`] that holds the place.
    fn root(&self) -> Option<(&Term, &[Name])> {
        (self.roots()).find(|(term, _)| term.subterms().any(|part| self.holds(part)))
    }

    /// The terms of the statements and the bodies of the definitions, with their parameters.
    fn roots(&self) -> impl Iterator<Item = (&Term, &[Name])> {
        let definitions = &self.shell.scope.definitions;
        let written = (definitions.ids().map(|id| &definitions[id]))
            .filter(|definition| definition.entry.is_none());
        let bodies = written.filter_map(|one| Some((one.term()?, one.parameters.as_slice())));
        let terms = self.statements.iter().flat_map(terms_of);
        terms.map(|term| (term, &[][..])).chain(bodies)
    }

    /// The `let` statements that come before the place.
    fn bindings(&self) -> Vec<(&Variable, &Term)> {
        let bindings = self.statements.iter().map_while(|statement| {
            let is_earlier = |span: &Span| !span.is_in(&self.source) || span.range().end < self.at;
            match statement {
                Statement::Let(variable, term) => {
                    is_earlier(term.span()).then_some(Some((variable, term)))
                }
                _ => Some(None),
            }
        });
        bindings.flatten().collect()
    }

    /// The types in `root`, which must come from [`Self::root`].
    fn wires(&self, root: &Term) -> Wires {
        let seen = sample::outputs(self, root);
        let mut types = self.types();
        // Only these get the script's input.
        let mut run = self.statements.iter().filter_map(Statement::run_on_input);
        types.input = types
            .input
            .filter(|_| run.any(|term| std::ptr::eq(term, root)));
        types.lenient_wires(&self.shell.scope.definitions, root, &seen)
    }

    fn types(&self) -> Types {
        let mut types = self.shell.types.clone();
        for (variable, term) in self.bindings() {
            types.assume(&self.shell.scope.definitions, variable, term);
        }
        types
    }
}

/// Changes the text so that the error at `span` goes away, and nothing before `at` moves.
fn repair(text: &mut String, span: &Span, at: usize) {
    let range = span.range();
    if range.contains(&at) && span.text().ends_with(')') {
        // The call still lacks the arguments after the one that is being written.
        text.insert_str(range.end - 1, &format!(", {FILLER}"));
    } else if !range.is_empty() {
        // An unknown name goes with its arguments.
        let end = range.end + arguments_length(&text[range.end..]);
        blank(text, range.start..end);
        text.replace_range(range.start..range.start + FILLER.len(), FILLER);
    }
}

/// The length of the round brackets that `text` starts with, if it does.
fn arguments_length(text: &str) -> usize {
    let mut depth = 0;
    let end = text.find(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth <= 0
    });
    end.filter(|end| *end > 0).map_or(0, |end| end + 1)
}

fn terms_of(statement: &Statement) -> Vec<&Term> {
    match statement {
        Statement::Run(term) | Statement::Let(_, term) | Statement::Rewrite(term) => vec![term],
        Statement::Rule(rule) => vec![&rule.left, &rule.right],
        Statement::Prove { left, right, .. } => vec![left, right],
    }
}
