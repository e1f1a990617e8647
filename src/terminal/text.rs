//! What the terminal can show, and text that is safe to show on it.

use std::fmt::Write as _;
use std::os::fd::AsFd;

use rustix::termios;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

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

/// The bytes as one line, with escapes for whatever a terminal would obey rather than show.
pub fn harmless(bytes: &[u8]) -> String {
    let mut line = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            let moves_text = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            match character.is_control() || moves_text {
                true => line.extend(character.escape_default()),
                false => line.push(character),
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(line, "\\x{byte:02x}");
        }
    }
    line
}

/// The text, cut short with `…` if it takes more than `columns`.
pub fn fitted(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.to_owned();
    }
    let mut used = 0;
    let fits = |character: &char| {
        used += character.width().unwrap_or(0);
        used < columns
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
