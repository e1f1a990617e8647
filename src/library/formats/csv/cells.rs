//! Finding rows and cells, after RFC 4180. A quote is special only at the start of a cell.

use std::ops::Range;

use bstr::ByteSlice;
use memchr::{memchr, memchr_iter, memrchr};

use crate::library::data::blocks::Boundary;
use crate::library::data::scan::{equal, first_marked};
use crate::value::Text;

#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: u8,
    /// LF, which may follow a CR, or else CR alone.
    pub newline: u8,
    pub has_quotes: bool,
    /// Quotes that seem to be stray are a fault, although they pair up.
    pub doubts_quotes: bool,
    /// A line that starts with this is no row.
    pub comment: Option<u8>,
    /// Spaces around a cell are not part of it.
    pub trims: bool,
}

#[derive(Clone)]
pub struct Cell {
    pub range: Range<usize>,
    pub quoting: Quoting,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quoting {
    Bare,
    Quoted,
    /// Quoted, with doubled quotes inside.
    Escaped,
}

/// What is wrong with a row, and the offset where it is.
pub enum Fault {
    Unclosed(usize),
    AfterQuote(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    RowStart,
    CellStart,
    InCell,
    InQuotes,
    AfterQuote,
    InComment,
}

impl Cell {
    #[inline]
    pub fn text(&self, source: &Text) -> Text {
        match self.quoting {
            Quoting::Escaped => source[self.range.clone()].replace("\"\"", "\"").into(),
            _ => source.slice(self.range.clone()),
        }
    }

    #[inline]
    pub fn is_blank(&self, source: &[u8]) -> bool {
        self.quoting == Quoting::Bare && source[self.range.clone()].trim_ascii().is_empty()
    }
}

impl Dialect {
    /// Finds the cells of the row at `at`, and gives the start of the next row. A comment has none.
    #[inline]
    pub fn row(self, bytes: &[u8], mut at: usize, cells: &mut Vec<Cell>) -> Result<usize, Fault> {
        cells.clear();
        if self.comment.is_some() && bytes.get(at).copied() == self.comment {
            return Ok(memchr(self.newline, &bytes[at..]).map_or(bytes.len(), |end| at + end + 1));
        }
        loop {
            let start = if self.trims {
                self.after_spaces(bytes, at)
            } else {
                at
            };
            let cell;
            (cell, at) = match bytes.get(start) {
                Some(b'"') if self.has_quotes => self.quoted(bytes, start)?,
                _ => self.bare(bytes, start),
            };
            cells.push(cell);
            if bytes.get(at) != Some(&self.separator) {
                return Ok(bytes.len().min(at + 1));
            }
            at += 1;
        }
    }

    fn after_spaces(self, bytes: &[u8], at: usize) -> usize {
        at + bytes[at..].iter().take_while(|byte| **byte == b' ').count()
    }

    #[inline(always)]
    fn bare(self, bytes: &[u8], start: usize) -> (Cell, usize) {
        let ends = |word| equal(word, self.separator) | equal(word, self.newline);
        let stop = first_marked(bytes, start, ends);
        let mut content = &bytes[start..stop];
        if bytes.get(stop) != Some(&self.separator) {
            // Text mode on Windows turns a CRLF into CR CR LF.
            while let [before @ .., b'\r'] = content {
                content = before;
            }
        }
        if self.trims {
            content = content.trim_ascii_end();
        }
        let (range, quoting) = (start..start + content.len(), Quoting::Bare);
        (Cell { range, quoting }, stop)
    }

    #[inline(always)]
    fn quoted(self, bytes: &[u8], opener: usize) -> Result<(Cell, usize), Fault> {
        let (mut closer, mut quoting) = (opener + 1, Quoting::Quoted);
        loop {
            closer = first_marked(bytes, closer, |word| equal(word, b'"'));
            match bytes[closer..] {
                [] => return Err(Fault::Unclosed(opener)),
                [_, b'"', ..] => (closer, quoting) = (closer + 2, Quoting::Escaped),
                _ => break,
            }
        }
        let range = opener + 1..closer;
        let mut stop = closer + 1;
        loop {
            match bytes.get(stop) {
                Some(byte) if *byte == self.separator || *byte == self.newline => break,
                Some(b' ' | b'\r') => stop += 1,
                Some(_) => return Err(Fault::AfterQuote(stop)),
                None => break,
            }
        }
        Ok((Cell { range, quoting }, stop))
    }

    pub fn count_lines(self, bytes: &[u8]) -> usize {
        memchr_iter(self.newline, bytes).count()
    }

    /// The boundary after the last line end that is not in quotes.
    pub fn after_rows(self) -> impl Boundary {
        let (mut in_quotes, mut closed_last) = (false, false);
        let (mut edges, mut state) = (Vec::new(), State::RowStart);
        move |bytes: &[u8], fresh: usize| {
            if self.comment.is_some() {
                let ends_row = |at: &usize| {
                    state = self.after(state, bytes[*at]);
                    state == State::RowStart
                };
                return (fresh..bytes.len()).filter(ends_row).max().map(|at| at + 1);
            }
            // The stretches outside quotes lie between the first and second edge, and so on.
            edges.clear();
            edges.extend((!in_quotes).then_some(fresh));
            let mut after_closer = closed_last.then_some(fresh);
            let searched = if self.has_quotes {
                &bytes[fresh..]
            } else {
                &[]
            };
            for quote in memchr_iter(b'"', searched).map(|at| fresh + at) {
                if in_quotes {
                    after_closer = Some(quote + 1);
                } else if after_closer != Some(quote) && !self.starts_cell(&bytes[..quote]) {
                    continue;
                }
                in_quotes = !in_quotes;
                edges.push(quote);
            }
            closed_last = after_closer == Some(bytes.len());
            edges.extend((!in_quotes).then_some(bytes.len()));
            edges.chunks_exact(2).rev().find_map(|outside| {
                let last = memrchr(self.newline, &bytes[outside[0]..outside[1]])?;
                Some(outside[0] + last + 1)
            })
        }
    }

    /// A quote in a comment opens nothing, so with comments every byte has to be looked at.
    fn after(self, state: State, byte: u8) -> State {
        use State::*;
        match (state, byte) {
            (InQuotes, b'"') => AfterQuote,
            (InQuotes, _) => InQuotes,
            _ if byte == self.newline => RowStart,
            (InComment, _) => InComment,
            (RowStart, _) if Some(byte) == self.comment => InComment,
            _ if byte == self.separator => CellStart,
            (RowStart | CellStart | AfterQuote, b'"') if self.has_quotes => InQuotes,
            (RowStart | CellStart, b' ') if self.trims => CellStart,
            _ => InCell,
        }
    }

    #[inline]
    fn starts_cell(self, before: &[u8]) -> bool {
        let last = before.iter().rfind(|byte| !self.trims || **byte != b' ');
        last.is_none_or(|byte| *byte == self.separator || *byte == self.newline)
    }
}
