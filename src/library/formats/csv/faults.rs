//! Rows that cannot be what their writer meant, and what the cause is likely to be.

use std::ops::Range;

use bstr::ByteSlice;
use memchr::memchr;

use super::cells::{Cell, Dialect, Quoting};
use super::sample::Look;
use crate::library::data::text::chomped;
use crate::value::Failure;

impl Dialect {
    /// Whether the quotes of the only quoted cell seem to be text, as in `"Odd` and a later `12"`:
    /// each of the lines that they join is a whole row, and like the first in its other cells.
    #[inline]
    pub fn swallows_rows(self, bytes: &[u8], row: Range<usize>, cells: &[Cell]) -> bool {
        let is_quoted = |cell: &Cell| cell.quoting != Quoting::Bare;
        let Some(column) = cells.iter().position(is_quoted) else {
            return false;
        };
        let inside = &bytes[cells[column].range.clone()];
        let is_sentence = || {
            let mut after_separators = inside.split(|byte| *byte == self.separator).skip(1);
            after_separators.all(|rest| rest.starts_with(b" "))
        };
        if !self.doubts_quotes
            || memchr(self.newline, inside).is_none()
            || cells[column + 1..].iter().any(is_quoted)
            || is_sentence()
        {
            return false;
        }
        let lines = bytes[row].split(|byte| *byte == self.newline);
        let mut lines = lines.filter(|line| !line.trim_ascii().is_empty());
        let looks = |line: &[u8]| -> Vec<Option<Look>> {
            let cells = line.split(|byte| *byte == self.separator).enumerate();
            let is_telling = |at, cell: &[u8]| at != column && !cell.trim_ascii().is_empty();
            (cells.map(|(at, cell)| is_telling(at, cell).then(|| Look::of(cell)))).collect()
        };
        let first = lines.next().map(looks).unwrap_or_default();
        // Two lines that fit are more often a chance than three, or than two with tabs.
        let is_strict = self.separator != b'\t' && inside.lines().count() <= 2;
        let is_alike = |line: &[u8]| {
            let own = looks(line);
            let mut pairs = (own.iter().zip(&first)).filter_map(|(own, first)| own.zip(*first));
            let agree = |(own, first): (Look, Look)| {
                own == first || (!is_strict && own.has_digit == first.has_digit)
            };
            own.len() == cells.len() && pairs.next().is_some_and(agree) && pairs.all(agree)
        };
        first.len() == cells.len() && lines.all(is_alike)
    }
}

pub fn stray_quote(first_line: usize, last_line: usize) -> Failure {
    Failure::new(format!(
        "line {first_line}: a quote would join the rows up to line {last_line} into one cell"
    ))
    .with_help("{quote: false} takes quotes as plain text, and {quote: true} reads that one cell")
}

/// A row with more or fewer cells than the header.
pub struct Uneven<'a> {
    pub line: usize,
    pub text: &'a [u8],
    pub found: usize,
    pub wanted: usize,
    pub follows_blank: bool,
    /// The cells that it has too many are empty.
    pub has_spare: bool,
    /// So is every row of the sample one cell longer.
    pub is_like_all: bool,
}

impl Uneven<'_> {
    pub fn failure(&self) -> Failure {
        let Self {
            line,
            found,
            wanted,
            ..
        } = *self;
        let cells = if found == 1 { "cell" } else { "cells" };
        let message = format!("line {line} has {found} {cells}, but the header has {wanted}");
        let above = line - 1;
        let suspicion = if self.text.starts_with(b"#") {
            r##"{comment: "#"} passes over comments; "##.to_owned()
        } else if self.is_like_all {
            "every row is one cell longer, and {row_names: true} takes the first for a row name, \
             as R writes it; "
                .to_owned()
        } else if self.follows_blank || !self.text.iter().any(u8::is_ascii_digit) {
            format!(
                "if a second table or a note starts here, {{last_line: {above}}} reads what is \
                 above it, and {{skip: {above}}} the rest; "
            )
        } else {
            String::new()
        };
        let cause = if found < wanted {
            "the row may leave out its last columns"
        } else if self.has_spare {
            "the row ends in a separator that the first lacks, or an unquoted one has moved its cells"
        } else {
            "a cell with the separator in it, such as a decimal comma, needs quotes"
        };
        Failure::about(message, &chomped(self.text).into()).with_help(format!(
            "{suspicion}{cause}; {{ragged: true}} accepts uneven rows; `sep` and `skip` give the layout"
        ))
    }
}
