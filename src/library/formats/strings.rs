//! Text for the formats that must be Unicode.

use std::fmt::Write as _;

use crate::value::{Failure, Text};

pub fn unicode<'a>(format: &str, text: &'a Text) -> Result<&'a str, Failure> {
    std::str::from_utf8(text).map_err(|_| {
        let message = format!("{format} cannot hold text that is not UTF-8");
        Failure::about(message, &text.clone().into())
            .with_help("convert it with `decode`, or with `to_base64`")
    })
}

/// Whether a character would be invisible, or would be taken for a line end.
pub fn needs_escape(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
        )
}

/// Writes a string in double quotes, with the escapes that YAML and TOML share.
pub fn write_quoted(text: &str, out: &mut String) {
    out.push('"');
    for character in text.chars() {
        let _ = match character {
            '"' | '\\' => write!(out, "\\{character}"),
            '\n' => out.write_str("\\n"),
            '\r' => out.write_str("\\r"),
            '\t' => out.write_str("\\t"),
            _ if needs_escape(character) => write!(out, "\\u{:04X}", u32::from(character)),
            _ => out.write_char(character),
        };
    }
    out.push('"');
}
