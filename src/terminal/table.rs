//! Records as a table on the terminal. Rows are shown as they come, so the list may be endless.

use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indexmap::IndexMap;
use unicode_width::UnicodeWidthStr;

use super::text;
use crate::library::formats::display::cells::{Path, Spreader, heading};
use crate::library::formats::display::text::padded;
use crate::os::{ShellState, stdout};
use crate::value::{Cursor, Failure, List, Record, Value, lock, show};

/// Rows are held back until there are this many, or for this long, to find widths that suit all.
const MOST_HELD_ROWS: usize = 1000;
const HOLDING_TIME: Duration = Duration::from_millis(300);
/// More than any terminal has room for.
const MOST_CELL_BYTES: usize = 4096;
/// Rather than make columns narrower than this, the last ones are left out.
const NARROWEST_COLUMN: usize = 8;
const GAP: &str = "  ";

/// Prints a list that starts with a record. Any component that is not one gets a line as usual.
pub(super) fn print(first: Record, rest: Cursor) -> Result<(), Failure> {
    let table = &Mutex::new(Table::default());
    let fill = || {
        let mut spreader = Spreader::default();
        for item in std::iter::once(Ok(first.into())).chain(rest) {
            match item? {
                Value::Record(record) if !record.is_empty() => {
                    let row = row(spreader.cells(&record))?;
                    lock(table).add(row)?;
                }
                other => {
                    lock(table).flush()?;
                    stdout::print_plainly(List::from([other]).into())?;
                }
            }
        }
        Ok(())
    };
    let state = ShellState::current();
    let filled = std::thread::scope(|threads| {
        let (_until_filled, timer) = mpsc::channel::<()>();
        let flush_now_and_then = move || {
            while timer.recv_timeout(HOLDING_TIME) == Err(RecvTimeoutError::Timeout)
                && lock(table).flush().is_ok()
            {}
        };
        // Without the thread, rows only show later.
        let _ =
            std::thread::Builder::new().spawn_scoped(threads, || state.enter(flush_now_and_then));
        fill()
    });
    let flushed = lock(table).flush();
    filled.and(flushed)
}

struct Cell {
    text: String,
    is_number: bool,
}

type Row = Vec<(Path, Cell)>;

fn row(cells: Vec<(Path, Value)>) -> Result<Row, Failure> {
    let cell = |(path, value): (Path, Value)| {
        let text = show::bare(value.clone().needed()?)?;
        let cell = Cell {
            text: text::harmless(&text[..text.len().min(MOST_CELL_BYTES)]),
            is_number: value.is_number(),
        };
        Ok((path, cell))
    };
    cells.into_iter().map(cell).collect()
}

#[derive(Default)]
struct Table {
    columns: IndexMap<Path, Column, foldhash::fast::RandomState>,
    held: Vec<Row>,
    /// The widths under the last heading that was shown.
    widths: Vec<usize>,
}

struct Column {
    widest: usize,
    is_numeric: bool,
}

impl Table {
    fn add(&mut self, row: Row) -> Result<(), Failure> {
        for (name, cell) in &row {
            let column = self.columns.entry(name.clone()).or_insert_with(|| Column {
                widest: heading(name).width().max(1),
                is_numeric: true,
            });
            column.widest = column.widest.max(cell.text.width());
            column.is_numeric &= cell.is_number || cell.text == "null";
        }
        self.held.push(row);
        match self.held.len() < MOST_HELD_ROWS {
            true => Ok(()),
            false => self.flush(),
        }
    }

    /// Shows the rows that are held, under a new heading if the columns have had to change.
    fn flush(&mut self) -> Result<(), Failure> {
        if self.held.is_empty() {
            return Ok(());
        }
        let mut out = String::new();
        let widths = self.share_out(text::width(std::io::stdout()));
        if widths != self.widths {
            self.widths = widths;
            out += &self.heading();
        }
        for row in std::mem::take(&mut self.held) {
            let mut cells = vec![""; self.columns.len()];
            for (name, cell) in &row {
                let position = self.columns.get_index_of(name).unwrap_or_default();
                cells[position] = &cell.text;
            }
            out += &self.line(cells);
            out.push('\n');
        }
        stdout::write(out.as_bytes())
    }

    fn heading(&self) -> String {
        let mut names = self.line(self.columns.keys().map(heading));
        if text::wants_colour() {
            names = format!("\x1b[1m{names}\x1b[0m");
        }
        let rule = self.line(self.widths.iter().map(|width| "─".repeat(*width)));
        format!("{names}\n{rule}\n")
    }

    fn line(&self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
        let mut line = String::new();
        for ((cell, width), column) in cells
            .into_iter()
            .zip(&self.widths)
            .zip(self.columns.values())
        {
            let text = text::fitted(cell.as_ref(), *width);
            line.extend([&padded(&text, *width, column.is_numeric), GAP]);
        }
        match self.widths.len() < self.columns.len() {
            true => line + "…",
            false => line.trim_end().to_owned(),
        }
    }

    /// The widths of the columns that fit in `room`. Text is cut, the widest first; a number
    /// that was cut short would mislead.
    fn share_out(&self, mut room: usize) -> Vec<usize> {
        let capped = |count: usize, cap: usize| {
            let columns = self.columns.values().take(count);
            columns.map(move |column| match column.is_numeric && count > 1 {
                true => column.widest,
                false => column.widest.min(cap),
            })
        };
        let needed = |count, cap| capped(count, cap).sum::<usize>() + (count - 1) * GAP.len();
        let mut count = self.columns.len().min(room);
        if needed(count, NARROWEST_COLUMN) > room {
            room = room.saturating_sub(GAP.len() + 1);
        }
        while count > 1 && needed(count, NARROWEST_COLUMN) > room {
            count -= 1;
        }
        let cap = (1..=room).rfind(|cap| needed(count, *cap) <= room);
        capped(count, cap.unwrap_or(1)).collect()
    }
}
