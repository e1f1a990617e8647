//! What a person at a terminal sees: tables, the progress bar, and the prompt with its history.

mod bar;
mod history;
pub mod prompt;
mod table;
mod text;

use std::sync::Arc;

use crate::os::Screen;
use crate::os::progress::Gauge;
use crate::value::{Cursor, Failure, Record};

pub struct Terminal;

impl Screen for Terminal {
    fn print_table(&self, first: Record, rest: Cursor) -> Result<(), Failure> {
        table::print(first, rest)
    }

    fn report(&self, failure: Failure) {
        crate::shell::Error::from(failure).report();
    }

    fn add_bar(&self, gauge: &Arc<Gauge>) -> bool {
        bar::add(gauge)
    }

    fn remove_bar(&self, gauge: &Arc<Gauge>) {
        bar::remove(gauge);
    }

    fn erase_bar(&self, ends_line: Option<bool>) {
        bar::erase(ends_line);
    }
}
