//! Syntax errors: what the grammar found missing, and the `$` at which it gave up.

use pest::iterators::Pairs;

use super::grammar::{Region, Rule};
use crate::source::{Diagnostic, Span};

/// Reports the first thing that is missing or mismatched.
pub fn check(region: Region, nodes: Pairs<Rule>) -> Result<(), Diagnostic> {
    let (mut openers, mut comment) = (Vec::new(), Span::default());
    for node in nodes.flatten() {
        let position = node.as_span().start();
        let here = || region.point(position);
        let expected = |what: &str| Diagnostic::at(&here(), format!("expected {what}"));
        match node.as_rule() {
            Rule::opener => openers.push(region.span(&node)),
            Rule::comment => comment = region.point(position),
            Rule::closer => {
                let opener = openers.pop().unwrap_or_default();
                let wanted = closer_of(&opener);
                if node.as_str().trim_start_matches('$') != wanted.trim_start_matches('$') {
                    let message = format!("expected `{wanted}`, found `{}`", node.as_str());
                    let mismatch = Diagnostic::at(&region.span(&node), message);
                    return Err(mismatch.with_label(&opener, "the block opens here"));
                }
            }
            Rule::no_closer if here().text() == "$" => return Err(stray(region, position)),
            Rule::no_closer => return Err(unclosed(&openers.pop().unwrap_or_default())),
            Rule::no_comment_end => {
                let unclosed = Diagnostic::at(&comment, "this comment is never closed");
                return Err(unclosed.with_help("end it with `$*)`"));
            }
            Rule::no_brace => return Err(expected("`}` after the name")),
            Rule::no_equals => return Err(expected("`=` after the name")),
            Rule::no_name => return Err(expected("the name of a variable")),
            Rule::no_statement => {
                return Err(expected("a statement on this line")
                    .with_help("write a line with `$$ TEXT`, or several with `$@=[ ... $]`"));
            }
            Rule::unit if !is_line_start(region, position) => return Err(stray(region, position)),
            _ => {}
        }
    }
    Ok(())
}

fn is_line_start(region: Region, position: usize) -> bool {
    let before = &region.source.text[..region.start + position];
    before.is_empty() || before.ends_with('\n')
}

fn closer_of(opener: &Span) -> String {
    match opener.text() {
        "{" => "}".to_owned(),
        "[" => "$]".to_owned(),
        label => format!("${label}"),
    }
}

fn unclosed(opener: &Span) -> Diagnostic {
    let help = match (opener.text(), closer_of(opener)) {
        ("{", _) => "a block in braces ends with `}` on the same line".to_owned(),
        (_, closer) => format!("end it with `{closer}`; if it is only text, put a blank before it"),
    };
    Diagnostic::at(opener, "this block is never closed").with_help(help)
}

/// Explains why nothing can start at `position`.
pub fn stray(region: Region, position: usize) -> Diagnostic {
    let rest = &region.source.text.as_bytes()[region.start + position..];
    let dollar = "a dollar sign is written `$'$'`";
    let (message, help) = match rest {
        [b'$', b'|' | b';' | b'<' | b'>', ..] => (
            "pipes and redirections work only in kind `@`",
            "put them inside `$@[ ... $]`",
        ),
        [b'$', b'#', ..] => (
            "this is not the start of a unit",
            "a unit starts with `$#KIND` or `$#name#KIND`, in column 1 and outside every block",
        ),
        [b'$', b'@', ..] => (
            "`$@` needs something to run",
            "call a procedure with `$@name()`, or run a variable with `$@$name`",
        ),
        [b'$', b'\'' | b'"', ..] => ("this constant is not closed on its line", dollar),
        [b'$', b']' | b'/', ..] => ("there is no block to close here", dollar),
        [b'$', ..] => ("this `$` starts nothing", dollar),
        _ => ("unexpected text", "an item of kind `:` is `name = value`"),
    };
    Diagnostic::at(&region.point(position), message).with_help(help)
}
