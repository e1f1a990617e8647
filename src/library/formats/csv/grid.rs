//! Where the cells of a block lie, if all its rows have the same number of them.

use std::sync::Arc;

use super::cells::{Dialect, Quoting};
use crate::library::data::scan::marked_positions;
use crate::value::column::{Bounds, Texts};
use crate::value::{Column, Data, Text};

pub struct Grid {
    /// The block, and after it the cells that had doubled quotes, without those.
    buffer: Text,
    /// Row after row.
    cells: Vec<Bounds>,
    pub width: usize,
}

impl Grid {
    /// Of the rows from `start` on. `None` if one has a fault.
    pub fn new(text: &Text, start: usize, dialect: Dialect, keeps_blank: bool) -> Option<Self> {
        Texts::can_hold(text).then_some(())?;
        let bytes = text.as_bytes();
        let mut cells = Vec::with_capacity(bytes.len() / 6);
        let (mut at, mut width, mut row, mut unescaped) = (start, None, Vec::new(), Vec::new());
        while at < bytes.len() {
            if let Some(width) = width.filter(|_| !dialect.trims) {
                at = simple_rows(bytes, at, dialect, width, &mut cells);
                if at == bytes.len() {
                    break;
                }
            }
            let row_start = at;
            at = dialect.row(bytes, at, &mut row).ok()?;
            (!dialect.swallows_rows(bytes, row_start..at, &row)).then_some(())?;
            if row.is_empty() || (!keeps_blank && row.iter().all(|cell| cell.is_blank(bytes))) {
                continue;
            }
            (*width.get_or_insert(row.len()) == row.len()).then_some(())?;
            cells.extend(row.iter().map(|cell| {
                if cell.quoting != Quoting::Escaped {
                    return Bounds::of(cell.range.clone());
                }
                let start = bytes.len() + unescaped.len();
                unescaped.extend_from_slice(&cell.text(text));
                Bounds::of(start..bytes.len() + unescaped.len())
            }));
        }
        Some(Self {
            buffer: if unescaped.is_empty() {
                text.clone()
            } else {
                [bytes, &unescaped].concat().into()
            },
            cells,
            width: width?,
        })
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.width
    }

    pub fn column(self: &Arc<Self>, position: usize) -> Column {
        let grid = self.clone();
        Column::later(self.len(), move || {
            let bounds = grid
                .cells
                .chunks_exact(grid.width)
                .map(|row| row[position])
                .collect();
            Data::Texts(Texts::new(grid.buffer.clone(), bounds))
        })
    }

    /// Whether a column is certainly blank in every row.
    pub fn is_blank(&self, position: usize) -> bool {
        let is_bare = |at: u32| at == 0 || self.buffer[at as usize - 1] != b'"';
        let mut cells = self.cells.chunks_exact(self.width).map(|row| row[position]);
        cells.all(|cell| cell.start == cell.end && is_bare(cell.start))
    }
}

/// Takes rows from `start` for as long as they are of the commonest kind, and says where they end.
/// Such a row is one whole line, does not start with a blank, and has quotes only round cells that
/// have none.
#[inline(never)]
fn simple_rows(
    bytes: &[u8],
    start: usize,
    dialect: Dialect,
    width: usize,
    cells: &mut Vec<Bounds>,
) -> usize {
    let Dialect {
        separator, newline, ..
    } = dialect;
    let quote = if dialect.has_quotes { b'"' } else { separator };
    let comment = dialect.comment.unwrap_or(separator);
    let is_special = move |byte: u8| (byte == separator) | (byte == newline) | (byte == quote);
    let mut marks = marked_positions(bytes, start..bytes.len(), is_special);
    let mut row = |mut at: usize, cells: &mut Vec<Bounds>| {
        bytes
            .get(at)
            .filter(|first| **first > b' ' && **first != separator && **first != comment)?;
        for cells_left in (0..width).rev() {
            let (mut cell, mut stop) = (at..0, marks.next()?);
            cell.end = stop;
            if bytes[stop] == b'"' {
                let mut closer = marks.next()?;
                while bytes[closer] != b'"' {
                    (bytes[closer] != newline).then_some(())?;
                    closer = marks.next()?;
                }
                cell = Some(at + 1..closer).filter(|_| stop == at)?;
                stop = marks.next()?;
                matches!(bytes[cell.end + 1..stop], [] | [b'\r']).then_some(())?;
            } else if cells_left == 0 {
                while cell.end > at && bytes[cell.end - 1] == b'\r' {
                    cell.end -= 1;
                }
            }
            (bytes[stop] == if cells_left == 0 { newline } else { separator }).then_some(())?;
            cells.push(Bounds::of(cell));
            at = stop + 1;
        }
        Some(at)
    };
    let mut at = start;
    loop {
        let whole_rows = cells.len();
        match row(at, cells) {
            Some(next) => at = next,
            None => {
                cells.truncate(whole_rows);
                return at;
            }
        }
    }
}
