//! Writing xlsx. Rows are packed as they come, so only the packed bytes are held.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use jiff::civil;
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::cell::Cell;
use super::write::{Book, unwritable};
use crate::value::{Failure, lock};

/// Day 0, for the dates after February 1900.
const EPOCH: civil::DateTime = civil::date(1899, 12, 30).at(0, 0, 0, 0);
/// Enough for a date with its time, which is shown as `####` in a narrower column.
const COLUMN_WIDTH: u8 = 19;

pub struct Xlsx {
    book: Workbook,
    bytes: Output,
}

impl Book for Xlsx {
    const CELL_BYTES: usize = 50;

    fn new() -> Result<Self, Failure> {
        let (mut book, bytes) = (Workbook::new(), Output::default());
        book.save_to_writer_start(bytes.clone())
            .map_err(unwritable)?;
        Ok(Self { book, bytes })
    }

    fn add_sheet(&mut self, name: &str, width: usize) -> Result<(), Failure> {
        let sheet = self
            .book
            .add_worksheet_with_streaming()
            .map_err(unwritable)?;
        sheet.set_name(name).map_err(unwritable)?;
        let last = width.saturating_sub(1) as u16;
        let widened = sheet.set_column_range_width(0, last, COLUMN_WIDTH);
        widened.map(drop).map_err(unwritable)
    }

    fn add_row(&mut self, index: usize, cells: &[Cell]) -> Result<(), Failure> {
        let (row, sheets) = (index as u32, self.book.worksheets_mut());
        let sheet = sheets.last_mut().expect("a sheet is added before its rows");
        let write = |(cell, column): (&Cell, u16)| {
            let (number, format) = match cell {
                Cell::Empty => return Ok(()),
                Cell::Bool(bool) => return sheet.write_boolean(row, column, *bool).map(drop),
                Cell::Text(text) => return sheet.write_string(row, column, text).map(drop),
                Cell::Number(float, 0) => return sheet.write_number(row, column, *float).map(drop),
                Cell::Number(float, places) => (*float, format!("0.{}", "0".repeat(*places))),
                Cell::Date(time) => {
                    let is_day = time.time() == civil::Time::midnight();
                    let format = format!("yyyy-mm-dd{}", if is_day { "" } else { " hh:mm:ss" });
                    (time.duration_since(EPOCH).as_secs_f64() / 86_400.0, format)
                }
            };
            let format = Format::new().set_num_format(format);
            (sheet.write_number_with_format(row, column, number, &format)).map(drop)
        };
        let written: Result<(), XlsxError> = cells.iter().zip(0..).try_for_each(write);
        written.map_err(unwritable)
    }

    fn finish(mut self) -> Result<Vec<u8>, Failure> {
        self.book.save_to_writer_finish().map_err(unwritable)?;
        Ok(std::mem::take(&mut lock(&self.bytes.0)))
    }
}

#[derive(Clone, Default)]
struct Output(Arc<Mutex<Vec<u8>>>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
