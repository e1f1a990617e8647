//! The values of JSON that have no components, and the messages for what is not JSON.

use std::ops::Range;

use super::Walk;
use crate::library::data::numerals::{in_document, parse_decimal, parse_exactly, small_int};
use crate::library::data::scan::{below, equal, first_marked};
use crate::value::{Failure, Outcome, Value};

/// A number this long, or with an exponent, may be out of range.
const LONG_NUMBER: usize = 300;

/// The inside of a string: where it lies, or what it stands for if it has escapes.
pub enum Content {
    Plain(Range<usize>),
    Escaped(Vec<u8>),
}

impl Content {
    #[inline(always)]
    pub fn in_source<'a>(&'a self, source: &'a [u8]) -> &'a [u8] {
        match self {
            Self::Plain(range) => &source[range.clone()],
            Self::Escaped(bytes) => bytes,
        }
    }
}

impl Walk<'_> {
    pub(super) fn word(&mut self) -> Outcome {
        let (len, value) = match self.bytes[self.at..] {
            [b'n', b'u', b'l', b'l', ..] => (4, Value::Null),
            [b't', b'r', b'u', b'e', ..] => (4, Value::Bool(true)),
            [b'f', b'a', b'l', b's', b'e', ..] => (5, Value::Bool(false)),
            _ => return Err(self.expected("a value")),
        };
        self.at += len;
        Ok(value)
    }

    #[inline(always)]
    fn digits(&mut self) -> Result<usize, Failure> {
        let start = self.at;
        while self.bytes.get(self.at).is_some_and(u8::is_ascii_digit) {
            self.at += 1;
        }
        match self.at - start {
            0 => Err(self.expected("a digit")),
            count => Ok(count),
        }
    }

    #[inline(always)]
    fn accept(&mut self, one: u8, other: u8) -> bool {
        let is_there =
            matches!(self.bytes.get(self.at), Some(byte) if *byte == one || *byte == other);
        self.at += usize::from(is_there);
        is_there
    }

    #[inline(always)]
    pub(super) fn number(&mut self, is_needed: bool) -> Outcome {
        let start = self.at;
        self.accept(b'-', b'-');
        let whole = self.at;
        if self.digits()? > 1 && self.bytes[whole] == b'0' {
            self.at = start;
            return Err(
                self.invalid("a number cannot start with 0; put it in quotes to keep the zero")
            );
        }
        if self.accept(b'.', b'.') {
            self.digits()?;
        }
        let has_exponent = self.accept(b'e', b'E');
        if has_exponent {
            self.accept(b'+', b'-');
            self.digits()?;
        }
        let written = &self.bytes[start..self.at];
        if !is_needed && !has_exponent && written.len() < LONG_NUMBER {
            return Ok(Value::Null);
        }
        if let Some(int) = small_int(written) {
            return Ok(Value::Int(int));
        }
        let number = match parse_decimal(written) {
            Ok(Some(Value::Float(float))) => in_document(float, written, self.state.wants_decimals),
            // It has more digits than any float.
            Err(_) if !has_exponent => parse_exactly(written).map(Option::unwrap_or_default),
            int => int.map(Option::unwrap_or_default),
        };
        match number {
            Err(failure) if failure.is_catchable() => Err(self.invalid(failure.message())),
            number => number,
        }
    }

    #[inline(always)]
    pub(super) fn string(&mut self) -> Result<Content, Failure> {
        let start = self.at + 1;
        self.at = plain_end(self.bytes, start);
        if self.bytes.get(self.at) != Some(&b'"') {
            return self.unescape(start).map(Content::Escaped);
        }
        self.at += 1;
        Ok(Content::Plain(start..self.at - 1))
    }

    #[inline(never)]
    fn unescape(&mut self, mut start: usize) -> Result<Vec<u8>, Failure> {
        let mut out = Vec::new();
        loop {
            out.extend_from_slice(&self.bytes[start..self.at]);
            match self.bytes.get(self.at) {
                Some(b'"') => break,
                Some(b'\\') => out.extend(self.escape()?.encode_utf8(&mut [0; 4]).bytes()),
                None | Some(b'\n' | b'\r') => {
                    return Err(self.invalid("the string is not closed on its line"));
                }
                Some(_) => {
                    return Err(self.invalid("a control character in a string must be escaped"));
                }
            }
            start = self.at;
            self.at = plain_end(self.bytes, start);
        }
        self.at += 1;
        Ok(out)
    }

    fn escape(&mut self) -> Result<char, Failure> {
        if let Some(first) = self.code_unit(self.at) {
            let units = [first].into_iter().chain(self.code_unit(self.at + 6));
            let decoded = char::decode_utf16(units).next().and_then(Result::ok);
            let character = decoded.unwrap_or(char::REPLACEMENT_CHARACTER);
            self.at += 6 * character.len_utf16();
            return Ok(character);
        }
        let character = match self.bytes.get(self.at + 1) {
            Some(byte @ (b'"' | b'\\' | b'/')) => char::from(*byte),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => return Err(self.invalid(r"there is no such escape; a backslash is written \\")),
        };
        self.at += 2;
        Ok(character)
    }

    fn code_unit(&self, at: usize) -> Option<u16> {
        let digits = self.bytes.get(at..at + 6)?.strip_prefix(b"\\u")?;
        digits.iter().try_fold(0, |unit, digit| {
            Some(unit << 4 | char::from(*digit).to_digit(16)? as u16)
        })
    }

    #[cold]
    pub(super) fn invalid(&self, cause: &str) -> Failure {
        self.state
            .origin
            .after(&self.bytes[..self.at])
            .invalid("JSON", cause)
    }

    #[cold]
    pub(super) fn expected(&self, wanted: &str) -> Failure {
        let (before, rest) = self.bytes.split_at(self.at);
        let found = match bstr::decode_utf8(rest).0 {
            _ if rest.is_empty() => "nothing more".to_owned(),
            Some(']' | '}') if before.trim_ascii_end().ends_with(b",") => {
                "a trailing comma".to_owned()
            }
            Some('/' | '#') => "a comment".to_owned(),
            Some('\'') => "a single quote".to_owned(),
            Some('“' | '”' | '‘' | '’') => "a curly quote".to_owned(),
            Some('`') => "a code fence".to_owned(),
            Some(letter) if letter.is_ascii_alphabetic() => {
                let word = rest
                    .iter()
                    .take(20)
                    .take_while(|byte| byte.is_ascii_alphanumeric());
                format!(
                    "`{}`",
                    word.map(|byte| char::from(*byte)).collect::<String>()
                )
            }
            Some(character) => format!("`{}`", character.escape_debug()),
            None => "a byte that is not UTF-8".to_owned(),
        };
        self.invalid(&format!("expected {wanted}, found {found}"))
    }
}

/// The first byte at or after `from` that cannot stand for itself in a string.
#[inline(always)]
pub fn plain_end(bytes: &[u8], from: usize) -> usize {
    first_marked(bytes, from, |word| {
        equal(word, b'"') | equal(word, b'\\') | below(word, b' ')
    })
}
