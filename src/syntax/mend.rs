//! Makes a script that parses out of one that is half written.

use std::ops::Range;

use pest::{Parser as _, Token};

use super::errors::{closes, closing, expectation, opens};
use super::{Grammar, Rule};
use crate::source::Source;

/// The name that is written where a name or an expression is missing.
pub const FILLER: &str = "_";

/// One statement, and what is wrong with it.
struct Reading {
    range: Range<usize>,
    /// Where the first thing is missing, and the text that would finish the statement from there.
    fault: Option<(usize, String)>,
}

/// Finishes the statement that holds `at`, and blanks out any other that does not parse. Up to
/// the first error of that statement, everything keeps its position.
pub fn mend(text: &str, mut at: usize, mut has_modules: bool) -> String {
    let (mut text, mut offset) = (text.to_owned(), 0);
    while let Some(Reading { range, fault }) = read(&text, offset, has_modules) {
        let start = range.start;
        let Some((error, _)) = fault else {
            has_modules |= text[range.clone()]
                .split_whitespace()
                .eq(["load", "alphabet"]);
            offset = range.end;
            continue;
        };
        let line_end = (text[error..].find('\n')).map_or(text.len(), |length| error + length);
        // A line that cannot go on with the statement may well start the next one.
        let end = (text[start..error].rfind('\n').map(|length| start + length))
            .filter(|end| error < text.len() && !(end + 1..=line_end).contains(&at))
            .unwrap_or(line_end);
        let cut = error.min(end);
        if (start..=cut).contains(&at) {
            let fault = read(&text[..cut], offset, has_modules).and_then(|part| part.fault);
            text.replace_range(cut..end, &fault.unwrap_or_default().1);
            // It is tried once.
            at = usize::MAX;
        } else if let Some(length) = text[start..cut]
            .rfind('\n')
            .filter(|_| (cut..=end).contains(&at))
        {
            blank(&mut text, start..start + length);
        } else {
            // The stages after a wrong one are still worth reading.
            let before = text.get(error..at).filter(|_| at <= end);
            let pipe = before.and_then(|before| before.find('|'));
            blank(
                &mut text,
                start..pipe.map_or(end, |length| error + length + 1).max(start + 1),
            );
        }
    }
    text
}

fn read(text: &str, offset: usize, has_modules: bool) -> Option<Reading> {
    let rule = match has_modules {
        true => Rule::next_statement_with_modules,
        false => Rule::next_statement,
    };
    let whole = Grammar::parse(rule, &text[offset..]).ok()?.next()?;
    let statement =
        (whole.clone().into_inner().next()).filter(|pair| pair.as_rule() != Rule::EOI)?;
    Some(Reading {
        range: offset + statement.as_span().start()..offset + statement.as_span().end(),
        fault: missing(whole.tokens()).map(|(error, ending)| (offset + error, ending)),
    })
}

/// Writes spaces over a part, so that the rest stays where it is.
pub fn blank(text: &mut String, range: Range<usize>) {
    let range = range.start..text.ceil_char_boundary(range.end);
    text.replace_range(range.clone(), &" ".repeat(range.len()));
}

fn missing<'a>(tokens: impl Iterator<Item = Token<'a, Rule>>) -> Option<(usize, String)> {
    let (mut open, mut first, mut ending) = (Vec::new(), None, String::new());
    let mut last_start = None;
    for token in tokens {
        match token {
            Token::Start { rule, pos } if expectation(rule).is_some() => {
                first.get_or_insert(pos.pos());
                ending += &match rule {
                    Rule::no_close => match open.pop().unwrap_or_default() {
                        quote @ ("\"" | "'") => quote.to_owned(),
                        // The line may end in a comment.
                        closer => format!("\n{closer}"),
                    },
                    Rule::no_operand | Rule::no_name => format!(" {FILLER}"),
                    Rule::no_then => " then".to_owned(),
                    Rule::no_equals => " =".to_owned(),
                    Rule::no_pipe => " |".to_owned(),
                    Rule::no_arrow | Rule::no_equivalence => " ===".to_owned(),
                    _ => String::new(),
                };
            }
            Token::Start { pos, .. } => last_start = Some(pos),
            Token::End { rule, pos } if opens(rule) => {
                let opener = Source::new("", last_start?.span(&pos).as_str());
                open.push(closing(&opener.span(0..opener.text.len())));
            }
            Token::End { rule, .. } if closes(rule) => drop(open.pop()),
            Token::End { .. } => {}
        }
    }
    Some((first?, ending))
}
