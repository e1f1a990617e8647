//! Writing a row again, with the quotes and the spaces that its cells had.

use std::ops::Range;

use super::super::cells::{Dialect, Quoting};
use super::super::layout::SEPARATORS;
use crate::library::formats::edit::Done;
use crate::library::formats::strings::unicode;
use crate::value::Text;

/// A cell of the new row. The numbers are positions in the old one.
pub enum Cell {
    Kept(usize),
    New(Option<usize>, Text),
}

/// A cell of the old row.
#[derive(Clone, Default)]
pub struct Written<'a> {
    /// The spaces after the separator, where those are not part of the cell.
    lead: &'a str,
    /// With its quotes, and any spaces before the next separator.
    text: &'a str,
}

pub struct Rows<'a> {
    text: &'a str,
    dialect: Dialect,
    pub header: Vec<Written<'a>>,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        let header = Vec::new();
        Self {
            text,
            dialect,
            header,
        }
    }

    pub fn cells(&self, mut at: usize) -> Vec<Written<'a>> {
        let (mut found, mut cells) = (Vec::new(), Vec::new());
        let _ = self.dialect.row(self.text.as_bytes(), at, &mut found);
        for cell in &found {
            let quote = usize::from(cell.quoting != Quoting::Bare);
            let (start, mut end) = (cell.range.start - quote, cell.range.end + quote);
            if cells.len() + 1 < found.len() {
                end += self.text[end..]
                    .find(char::from(self.dialect.separator))
                    .unwrap_or(0);
            }
            let (lead, text) = (&self.text[at..start], &self.text[start..end]);
            cells.push(Written { lead, text });
            at = end + 1;
        }
        cells
    }

    /// Of the row that starts there, without its line end.
    pub fn span(&self, start: usize) -> Range<usize> {
        let lens = self
            .cells(start)
            .into_iter()
            .map(|cell| cell.lead.len() + cell.text.len() + 1);
        start..start + lens.sum::<usize>().saturating_sub(1)
    }

    /// The old cells past `width` belong to no column, and stay at the end.
    pub fn write(
        &self,
        old: &[Written],
        mut row: Vec<Cell>,
        width: usize,
        is_header: bool,
        out: &mut String,
    ) -> Done {
        // A row that left out its last columns goes on doing so.
        let is_left_out = |cell: &mut Cell| match cell {
            Cell::Kept(from) => *from >= old.len(),
            Cell::New(from, text) => *from >= Some(old.len()) && text.is_empty(),
        };
        while !old.is_empty() && row.pop_if(is_left_out).is_some() {}
        // A reader guesses the separator from these.
        let is_telling = is_header || row.len() == 1;
        row.extend((width..old.len()).map(Cell::Kept));
        let (start, separator) = (out.len(), char::from(self.dialect.separator));
        for (position, cell) in row.iter().enumerate() {
            out.extend((position > 0).then_some(separator));
            let spaced_like = match cell {
                Cell::Kept(spare) if *spare >= width => *spare,
                _ => position.min(width.min(old.len()).saturating_sub(1)),
            };
            out.extend(old.get(spaced_like).map(|cell| cell.lead));
            match cell {
                Cell::Kept(from) => out.extend(old.get(*from).map(|cell| cell.text)),
                Cell::New(from, text) => {
                    let text = unicode("a table", text)?;
                    let is_misleading = (is_telling
                        && text.bytes().any(|next| SEPARATORS.contains(&next)))
                        || (is_header && text.is_empty())
                        || (position == 0
                            && text
                                .bytes()
                                .next()
                                .is_some_and(|first| Some(first) == self.dialect.comment));
                    if self.dialect.has_quotes
                        && (is_misleading
                            || self.needs_quotes(text)
                            || self.likes_quotes(old, *from))
                    {
                        out.extend(["\"", &text.replace('"', "\"\""), "\""]);
                    } else {
                        out.push_str(text);
                    }
                }
            }
        }
        // A row of nothing would be passed over.
        if !is_header
            && out[start..]
                .chars()
                .all(|next| next == separator || next == ' ')
        {
            out.insert_str(start, "\"\"");
        }
        Ok(())
    }

    fn needs_quotes(&self, text: &str) -> bool {
        text.contains(['"', '\r', '\n', self.dialect.separator.into()]) || text.trim() != text
    }

    /// Quotes are a habit if the cell did not need them, or if its heading has them too. A new column
    /// gets them if all the others have them.
    fn likes_quotes(&self, old: &[Written], from: Option<usize>) -> bool {
        let has_quotes = |cell: &&Written| cell.text.starts_with('"');
        let is_habit = |at: usize| {
            old.get(at).filter(has_quotes).is_some_and(|cell| {
                !self.needs_quotes(cell.text.trim_end().trim_matches('"'))
                    || self.header.get(at).filter(has_quotes).is_some()
            })
        };
        from.map_or_else(|| !old.is_empty() && (0..old.len()).all(is_habit), is_habit)
    }
}
