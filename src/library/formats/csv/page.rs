//! Finding the rows in one block of text.

use super::cells::{Cell, Dialect, Fault, Quoting};
use super::faults::stray_quote;
use crate::library::data::blocks::trace_rows;
use crate::library::data::encoding::Charset;
use crate::library::data::text::trimmed;
use crate::value::provenance::Provenance;
use crate::value::{Failure, Text};

/// The text of a block of rows, and the cells of the one that was found last.
#[derive(Clone)]
pub struct Page {
    pub text: Text,
    file: Option<Text>,
    first_line: usize,
    line_ends: usize,
    pub dialect: Dialect,
    /// Until the text is mended, which is left to the thread that reads the block.
    charset: Option<Charset>,
    /// Why the text stops short of the end of the block.
    pub fault: Option<Failure>,
    pub row_start: usize,
    pub row_end: usize,
    pub cells: Vec<Cell>,
    pub follows_blank: bool,
}

impl Page {
    pub fn new(text: Text, first_line: usize, dialect: Dialect, charset: Charset) -> Self {
        Self {
            text,
            file: None,
            first_line,
            line_ends: 0,
            dialect,
            charset: Some(charset),
            fault: None,
            row_start: 0,
            row_end: 0,
            cells: Vec::new(),
            follows_blank: false,
        }
    }

    /// Lets its rows say which file and line they are from.
    pub fn in_file(self, file: Option<Text>, line_ends: usize) -> Self {
        Self {
            file,
            line_ends,
            ..self
        }
    }

    pub fn mended(mut self) -> Self {
        if let Some(charset) = self.charset.take() {
            (self.text, self.fault) = charset.mend_lines(self.text, self.first_line);
        }
        self
    }

    #[inline]
    pub fn next_row(&mut self, keeps_blank: bool) -> Result<bool, Failure> {
        let bytes = self.text.as_bytes();
        self.follows_blank = false;
        while self.row_end < bytes.len() {
            self.row_start = self.row_end;
            match self.dialect.row(bytes, self.row_start, &mut self.cells) {
                Ok(end) => self.row_end = end,
                Err(fault) => return Err(self.explain(&fault)),
            }
            if (self.dialect).swallows_rows(bytes, self.row_start..self.row_end, &self.cells) {
                return Err(stray_quote(
                    self.line_at(self.row_start),
                    self.line_at(self.row_end - 1),
                ));
            }
            let is_blank = self.cells.iter().all(|cell| cell.is_blank(bytes));
            if !is_blank || (keeps_blank && !self.cells.is_empty()) {
                return Ok(true);
            }
            self.follows_blank = true;
        }
        self.fault.take().map_or(Ok(false), Err)
    }

    /// For the rows that are still to be found, with their number if it is known.
    pub fn provenance(&self, rows: Option<usize>, keeps_blank: bool) -> Option<Provenance> {
        let has_row_a_line = rows == Some(self.line_ends)
            && self.row_end == 0
            && self.text.last() == Some(&self.dialect.newline);
        let start = self.clone();
        trace_rows(
            self.file.as_ref(),
            self.first_line,
            has_row_a_line,
            move |row| {
                let mut page = start.clone();
                let is_there = (0..=row).all(|_| matches!(page.next_row(keeps_blank), Ok(true)));
                is_there.then(|| page.line_at(page.row_start) - page.first_line)
            },
        )
    }

    pub fn line_at(&self, offset: usize) -> usize {
        self.first_line + self.dialect.count_lines(&self.text[..offset])
    }

    #[cold]
    fn explain(&self, fault: &Fault) -> Failure {
        let (offset, cause) = match (fault, &self.fault) {
            (Fault::Unclosed(_), Some(cut_short)) => return cut_short.clone(),
            (Fault::Unclosed(offset), None) => (offset, "a quote is opened and never closed"),
            (Fault::AfterQuote(offset), _) => (offset, "text follows a closing quote"),
        };
        Failure::new(format!("line {}: {cause}", self.line_at(*offset))).with_help(
            "a quote inside quotes is written twice; {quote: false} takes quotes as plain text",
        )
    }

    /// The row as a header. A blank cell gives no name.
    pub fn names(&self) -> Vec<Option<Text>> {
        let name = |cell: &Cell| {
            let name = cell.text(&self.text);
            match cell.quoting {
                Quoting::Bare => Some(name.slice(trimmed(&name))).filter(|name| !name.is_empty()),
                _ => Some(name),
            }
        };
        self.cells.iter().map(name).collect()
    }
}
