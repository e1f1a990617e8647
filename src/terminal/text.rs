//! What the terminal can show, and text that is safe to show on it.

use std::os::fd::AsFd;

use rustix::termios;

pub use crate::library::formats::display::text::{fitted, harmless};
use crate::os::environment;

const USUAL_WIDTH: usize = 80;

pub fn width(terminal: impl AsFd) -> usize {
    match termios::tcgetwinsize(terminal) {
        Ok(size) if size.ws_col > 0 => size.ws_col.into(),
        _ => USUAL_WIDTH,
    }
}

/// Whether it can do more than print lines.
pub fn is_capable() -> bool {
    environment::get("TERM").is_none_or(|name| name != "dumb")
}

pub fn wants_colour() -> bool {
    is_capable() && environment::get("NO_COLOR").is_none_or(|value| value.is_empty())
}
