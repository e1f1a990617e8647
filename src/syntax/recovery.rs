//! Reading on after a syntax error.

use super::tree::Statement;
use super::{Parsed, Parser, is_name_part};
use crate::source::{Diagnostic, Findings};

/// A line that starts with one of these goes on with the statement above it.
const CONTINUING: &[&str] = &[
    " ", "\t", "\n", "|", "∘", ")", "]", "}", "#", "then ", "elif ", "else", "end",
];

impl Parser<'_> {
    /// Passes over the statements whose errors `findings` has room for.
    pub fn next_sound_statement(&mut self, findings: &mut Findings) -> Parsed<Option<Statement>> {
        loop {
            let from = self.next_offset;
            let error = match self.next_statement() {
                Ok(statement) => return Ok(statement),
                Err(error) => error,
            };
            let start = from + before_statement(&self.source.text[from..]);
            // If the grammar has read the statement, its end is known.
            if self.next_offset == from {
                self.next_offset = self.next_start(start, &error);
            }
            findings.past::<()>(Err(error))?;
            let text = &self.source.text[start..self.next_offset];
            let mut words = text.split(|character| !is_name_part(character));
            if let Some("def" | "Def" | "let") = words.next() {
                findings.lose(words.find(|word| !word.is_empty()).unwrap_or_default());
            }
        }
    }

    /// The first line from the error on that looks like the start of another statement.
    fn next_start(&self, start: usize, error: &Diagnostic) -> usize {
        let text = &self.source.text;
        let at = error.place().map_or(start, |span| span.range().start);
        let mut lines = (text[start..].match_indices('\n')).map(|(end, _)| start + end + 1);
        let starts_statement =
            |line: usize| !CONTINUING.iter().any(|word| text[line..].starts_with(word));
        (lines.find(|line| *line >= at && starts_statement(*line))).unwrap_or(text.len())
    }
}

/// The length of the space and the comments at the start of `text`.
fn before_statement(text: &str) -> usize {
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|first: char| first.is_whitespace() || first == ';');
        match rest.strip_prefix('#') {
            Some(comment) => rest = comment.trim_start_matches(|first| first != '\n'),
            None => return text.len() - rest.len(),
        }
    }
}
