//! The escapes of `$'...'` in a command, as POSIX has them.

use super::Parsed;
use crate::source::{Diagnostic, Span};

pub fn unescape(quoted: &Span) -> Parsed<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut rest = quoted.text();
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let (meant, length) = escaped(escape).ok_or_else(|| {
            let shown: String = escape.chars().take(1).collect();
            Diagnostic::at(quoted, format!("`\\{shown}` is no sound escape here")).with_note(
                r#"the escapes are \a \b \e \f \n \r \t \v \\ \' \" \cX \xFF \377 and \u00E9, and none may give a zero byte"#,
            )
        })?;
        bytes.extend(meant);
        rest = &escape[length..];
    }
    bytes.extend(rest.bytes());
    Ok(bytes)
}

/// The bytes that the text after a backslash starts with, and how much of it says so.
fn escaped(text: &str) -> Option<(Vec<u8>, usize)> {
    let number = |skipped: usize, radix: u32, most: usize| {
        let digits = text[skipped..].chars().take(most);
        let end = skipped + digits.take_while(|digit| digit.is_digit(radix)).count();
        Some((u32::from_str_radix(&text[skipped..end], radix).ok()?, end))
    };
    let (code, length) = match text.as_bytes() {
        [b'x', ..] => number(1, 16, 2)?,
        [b'0'..=b'7', ..] => number(0, 8, 3)?,
        [letter @ (b'u' | b'U'), ..] => {
            let (code, length) = number(1, 16, if *letter == b'u' { 4 } else { 8 })?;
            let character = char::from_u32(code).filter(|_| code != 0)?;
            return Some((character.to_string().into_bytes(), length));
        }
        [b'c', b'\\', b'\\', ..] => (0x1c, 3),
        [b'c', b'?', ..] => (0x7f, 2),
        [b'c', key @ (b'A'..=b'_' | b'a'..=b'z'), ..] => (u32::from(key & 0x1f), 2),
        [letter, ..] => {
            let at = b"abefnrtv\\'\"".iter().position(|known| known == letter)?;
            (u32::from(b"\x07\x08\x1b\x0c\n\r\t\x0b\\'\""[at]), 1)
        }
        [] => return None,
    };
    // An argument cannot hold a zero byte.
    let byte = u8::try_from(code).ok().filter(|byte| *byte != 0)?;
    Some((vec![byte], length))
}
