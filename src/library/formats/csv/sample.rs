//! The first rows of a table, reduced to what the guesses about its layout go by.

use bstr::ByteSlice;

use super::cells::{Cell, Dialect, Quoting};
use super::layout::SEPARATORS;
use crate::library::data::numerals::parse_decimal;
use crate::value::Text;

pub struct Row {
    pub start: usize,
    pub follows_blank: bool,
    /// Each separator has a space after it, as in a sentence.
    pub is_spaced: bool,
    pub cells: Vec<Seen>,
    /// The width without the blank cells at the end.
    pub filled: usize,
}

pub struct Seen {
    pub text: Text,
    pub look: Look,
    pub is_quoted: bool,
    pub is_blank: bool,
}

/// Enough of a cell to tell most headers from the values under them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Look {
    has_upper_case: bool,
    has_lower_case: bool,
    pub has_digit: bool,
    pub has_mark: bool,
}

impl Look {
    pub fn of(cell: &[u8]) -> Self {
        Self {
            has_upper_case: cell.chars().any(char::is_uppercase),
            has_lower_case: cell.chars().any(char::is_lowercase),
            has_digit: cell.iter().any(u8::is_ascii_digit),
            has_mark: cell.iter().any(u8::is_ascii_punctuation),
        }
    }
}

/// The rows that are not blank, up to the first that is faulty or unfinished.
pub fn rows(sample: &Text, dialect: Dialect) -> Vec<Row> {
    let (mut rows, mut cells) = (Vec::new(), Vec::new());
    let (mut start, mut follows_blank) = (0, false);
    while start < sample.len() {
        let plain = Dialect {
            has_quotes: false,
            ..dialect
        };
        let next = match dialect.row(sample, start, &mut cells) {
            // A comment need not keep to the rules of quoting.
            Err(_) if sample[start] == b'#' => plain.row(sample, start, &mut cells),
            next => next,
        };
        let Ok(next) = next else { break };
        let last_filled = cells.iter().rposition(|cell| !cell.is_blank(sample));
        if let Some(last) = last_filled {
            let is_spaced = |pair: &[Cell]| {
                let gap = &sample[pair[0].range.end..pair[1].range.start];
                gap.contains_str([dialect.separator, b' '])
            };
            let seen = |cell: &Cell| Seen {
                text: sample.slice(cell.range.clone()),
                look: Look::of(&sample[cell.range.clone()]),
                is_quoted: cell.quoting != Quoting::Bare,
                is_blank: cell.is_blank(sample),
            };
            rows.push(Row {
                start,
                follows_blank,
                is_spaced: last > 0 && cells[..=last].windows(2).all(is_spaced),
                cells: cells.iter().map(seen).collect(),
                filled: last + 1,
            });
        }
        (start, follows_blank) = (next, last_filled.is_none() && !cells.is_empty());
    }
    rows
}

impl Seen {
    pub fn is_number(&self) -> bool {
        !matches!(parse_decimal(&self.text), Ok(None))
    }

    /// It is one word, or starts in lower case, as a title seldom does.
    pub fn may_be_name(&self) -> bool {
        !self.text.contains(&b' ') || self.text.first().is_some_and(u8::is_ascii_lowercase)
    }

    pub fn has_decimal_comma(&self) -> bool {
        let mut parts = self.text.split_str(",");
        matches!(
            [parts.next(), parts.next(), parts.next()],
            [Some([.., b'0'..=b'9']), Some([b'0'..=b'9', ..]), None]
        )
    }

    /// It holds the start of a cell that is quoted, if the separator is another.
    pub fn cuts_quotes(&self) -> bool {
        let opens = |pair: &[u8]| SEPARATORS.contains(&pair[0]) && pair[1] == b'"';
        !self.is_quoted && self.text.windows(2).any(opens)
    }
}

impl Row {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// Whether it ends in blank cells, as a spreadsheet writes its shorter rows.
    pub fn is_padded(&self) -> bool {
        self.filled < self.width()
    }

    /// The column of its only cell that is not blank.
    pub fn lone_column(&self) -> Option<usize> {
        let before = &self.cells[..self.filled - 1];
        (before.iter().all(|cell| cell.is_blank)).then_some(self.filled - 1)
    }

    pub fn look(&self, column: usize) -> Look {
        (self.cells.get(column)).map_or_else(Look::default, |cell| cell.look)
    }

    pub fn looks_like(&self, other: &Self) -> bool {
        let mut columns = 0..self.width();
        self.width() == other.width() && columns.all(|at| self.look(at) == other.look(at))
    }

    pub fn starts_with_number(&self) -> bool {
        self.cells[0].is_number()
    }

    pub fn starts_with_hash(&self) -> bool {
        self.cells[0].text.starts_with(b"#")
    }

    pub fn starts_with_label(&self) -> bool {
        self.starts_with_hash() || self.cells[0].text.ends_with(b":")
    }

    /// Whether it has more cells than `width`, and all of those are empty.
    pub fn has_spare(&self, width: usize) -> bool {
        let spare = self.cells.get(width..).unwrap_or_default();
        !spare.is_empty() && spare.iter().all(|cell| cell.text.trim_ascii().is_empty())
    }
}
