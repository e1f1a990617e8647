//! From tables to the rows of sheets.

use super::cell::Cell;
use super::{MOST_COLUMNS, MOST_ROWS, cell_name};
use crate::library::data::options::{Options, concerning};
use crate::library::formats::by_name::rows;
use crate::library::formats::csv;
use crate::value::{Failure, Keys, Outcome, Text, Value, check_unpacked, meter};

/// In UTF-16, as Excel counts.
const MOST_CELL_UNITS: usize = 32_767;

/// A workbook that is being written, a row at a time.
pub trait Book: Sized {
    /// Roughly what a cell unpacks to, without its text.
    const CELL_BYTES: usize;

    fn new() -> Result<Self, Failure>;
    fn add_sheet(&mut self, name: &str, width: usize) -> Result<(), Failure>;
    fn add_row(&mut self, index: usize, cells: &[Cell]) -> Result<(), Failure>;
    fn finish(self) -> Result<Vec<u8>, Failure>;
}

pub fn write<B: Book>(input: Value, options: Option<&Value>) -> Outcome {
    let options = Options::new(options, &["sheet", "sheets", "header", "columns"])?;
    let mut writer = Writer {
        book: B::new()?,
        row: 0,
        bytes: 0,
    };
    let tables = match options.flag("sheets")? {
        Some(true) => Vec::from_iter(
            (input.into_record()?.iter()).map(|(name, table)| (name.clone(), table.clone())),
        ),
        _ => vec![(options.text("sheet")?.unwrap_or("Sheet1".into()), input)],
    };
    if tables.is_empty() {
        return Err(Failure::new("a workbook needs a sheet"));
    }
    for (name, table) in tables {
        writer.sheet(&name.to_str_lossy(), table, &options)?;
    }
    // As an `fd`, it gets no line end when it is printed.
    Ok(Value::Fd(Text::from(writer.book.finish()?).into()))
}

pub fn unwritable(cause: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot write the workbook: {cause}"))
}

struct Writer<B> {
    book: B,
    row: usize,
    bytes: usize,
}

impl<B: Book> Writer<B> {
    fn sheet(&mut self, name: &str, table: Value, options: &Options) -> Result<(), Failure> {
        rust_xlsxwriter::check_sheet_name(name).map_err(unwritable)?;
        let table = rows(table).into_list()?;
        let chosen = options.get("columns", csv::names)?;
        let may_omit = chosen.is_some();
        let first = table.get(0)?.map(Value::needed).transpose()?;
        let columns = chosen.or_else(|| {
            let fields = first.as_ref()?.as_record().ok()?.unforced();
            Some(fields.map(|(name, _)| name.clone()).collect())
        });
        let width = match (&columns, first) {
            (Some(names), _) => names.len(),
            (None, Some(Value::List(cells))) => cells.known_len().unwrap_or(0),
            (None, _) => 0,
        };
        self.book.add_sheet(name, width.min(MOST_COLUMNS))?;
        self.row = 0;
        if options.flag("header")? != Some(false)
            && let Some(names) = &columns
        {
            self.row(names.iter().map(|name| Ok(name.clone().into())))?;
        }
        let columns = Keys::new(columns.unwrap_or_default());
        for row in table {
            match row?.needed()? {
                Value::List(cells) => self.row(cells.into_iter())?,
                Value::Record(record) => {
                    let mut names = record.unforced().map(|(name, _)| name);
                    if !may_omit
                        && let Some(name) = names.find(|name| columns.position(name).is_none())
                    {
                        let message = format!(
                            "row {} has the key {name:?}, which the header lacks",
                            self.row + 1
                        );
                        return Err(Failure::new(message)
                            .with_help("{columns: flat_map(keys) | uniq} takes them all"));
                    }
                    let cell = |name| record.find(name).cloned().unwrap_or_default().needed();
                    self.row(columns.names().iter().map(cell))?;
                }
                other => return Err(Failure::expected("a record or a list as a row", &other)),
            }
        }
        Ok(())
    }

    fn row(&mut self, values: impl Iterator<Item = Outcome>) -> Result<(), Failure> {
        meter::tick()?;
        let mut cells = Vec::new();
        for (column, value) in values.enumerate() {
            if self.row >= MOST_ROWS || column == MOST_COLUMNS {
                let limit = format!("a sheet holds {MOST_ROWS} rows of {MOST_COLUMNS} cells");
                return Err(unwritable(limit));
            }
            let placed = |failure| concerning(&cell_name(self.row, column), failure);
            let cell = Cell::of(value?).map_err(placed)?;
            if let Cell::Text(text) = &cell {
                if text.len() > MOST_CELL_UNITS && text.encode_utf16().count() > MOST_CELL_UNITS {
                    let limit = format!("a cell holds {MOST_CELL_UNITS} characters");
                    return Err(placed(Failure::new(limit)));
                }
                self.bytes += text.len();
            }
            cells.push(cell);
        }
        self.bytes += cells.len() * B::CELL_BYTES;
        check_unpacked(self.bytes)?;
        self.row += 1;
        self.book.add_row(self.row - 1, &cells)
    }
}
