//! Workbooks: xlsx and ods. A sheet is a table.

mod archive;
mod cell;
mod ods;
mod read;
mod table;
mod write;
mod xlsx;

pub use ods::Ods;
pub use read::read;
pub use write::write;
pub use xlsx::Xlsx;

use std::fmt::Display;

use crate::value::Failure;

/// The size of a sheet, in Excel and in LibreOffice.
const MOST_ROWS: usize = 1 << 20;
const MOST_COLUMNS: usize = 1 << 14;

fn invalid(cause: impl Display) -> Failure {
    Failure::new(format!("invalid workbook: {cause}"))
}

/// The name of a cell, such as `AB12`, from positions that count from 0.
fn cell_name(row: usize, column: usize) -> String {
    let letters = rust_xlsxwriter::column_number_to_name(column as u16);
    format!("{letters}{}", row + 1)
}
