//! Text that is safe to show, and that fits.

use std::fmt::Write as _;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The bytes as one line, with escapes for whatever a terminal would obey or XML refuses.
pub fn harmless(bytes: &[u8]) -> String {
    let mut line = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            let is_unsafe = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
            match character.is_control() || is_unsafe {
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

/// The text, with spaces before or after it to fill `columns`.
pub fn padded(text: &str, columns: usize, is_flush_right: bool) -> String {
    let padding = " ".repeat(columns.saturating_sub(text.width()));
    match is_flush_right {
        true => padding + text,
        false => format!("{text}{padding}"),
    }
}

pub fn widest(texts: impl IntoIterator<Item = impl AsRef<str>>) -> usize {
    let widths = texts.into_iter().map(|text| text.as_ref().width());
    widths.max().unwrap_or(0)
}
