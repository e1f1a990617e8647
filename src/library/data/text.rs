//! Programs from text to text.

use std::ops::Range;

use bstr::ByteSlice;
use unicode_width::UnicodeWidthStr;

use super::blocks::{Cutter, after_byte};
use super::{characters, lists};
use crate::library::columns::text as columns;
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::{Cost, Kernel, Primitive, Topic};
use crate::value::{
    ByteSource, CHUNK_BYTES, Failure, Fd, Outcome, Reader, Text, Value, meter, show,
};

/// The most bytes that repeating or padding makes in one step.
pub const MOST_MADE_BYTES: usize = 1 << 32;

const CHANGE: &str = "text -> string";
pub const STREAMING: &str = "string -> string; fd -> fd";
const TEST: &str = "text -> bool";

pub static TOPIC: Topic = Topic {
    title: "Text",
    primitives: &[
        Primitive::new(
            "str",
            "a -> string",
            Plain(|input, _| show::bare(input).map(Value::Text)),
        )
        .kernel(Kernel::Str)
        .on_columns(columns::str)
        .doc(
            "Gives text as it is, and anything else as `show` writes it. It reads an `fd` \
                 into memory.",
        )
        .examples(&[(r#"(6 * 7 | str) ++ "!""#, "42!")]),
        Primitive::new(
            "show",
            "a -> string",
            Plain(|input, _| show::shown(&input).map(Value::Text)),
        )
        .promises(&[Total])
        .doc("Writes a value as an expression that gives it back.")
        .examples(&[(r#"["a", {b: 1.0}] | show"#, r#"["a", {b: 1.0}]"#)]),
        Primitive::new("eof", TEST, Plain(eof))
            .doc("Tests that text is empty, without reading all of it.")
            .examples(&[(r#""" | eof"#, "true")]),
        Primitive::new("trim", CHANGE, Plain(|input, _| keep(input, trimmed)))
            .promises(&[Total])
            .cost(Cost::Brief)
            .on_columns(columns::trim)
            .doc("Removes white space from both ends.")
            .examples(&[(r#""  a b\n" | trim | show"#, r#""a b""#)]),
        Primitive::new(
            "trim_start",
            CHANGE,
            Plain(|input, _| {
                keep(input, |text| {
                    text.len() - text.trim_start_with(is_blank).len()..text.len()
                })
            }),
        )
        .promises(&[Total])
        .cost(Cost::Brief)
        .doc("Removes white space from the start.")
        .examples(&[(r#"" a " | trim_start | show"#, r#""a ""#)]),
        Primitive::new(
            "trim_end",
            CHANGE,
            Plain(|input, _| keep(input, |text| 0..text.trim_end_with(is_blank).len())),
        )
        .promises(&[Total])
        .cost(Cost::Brief)
        .doc("Removes white space from the end.")
        .examples(&[(r#"" a " | trim_end | show"#, r#"" a""#)]),
        Primitive::new(
            "chomp",
            CHANGE,
            Plain(|input, _| keep(input, |text| 0..chomped(text).len())),
        )
        .promises(&[Total])
        .cost(Cost::Brief)
        .doc("Removes one line end, LF or CRLF, from the end.")
        .examples(&[(r#""a \n" | chomp | show"#, r#""a ""#)]),
        Primitive::new("strip_prefix", CHANGE, Plain(strip_prefix))
            .parameters(&["prefix: text"])
            .promises(&[Total])
            .cost(Cost::Brief)
            .doc("Removes a prefix, if it is there.")
            .examples(&[(r#""v1.2" | strip_prefix("v")"#, "1.2")]),
        Primitive::new("strip_suffix", CHANGE, Plain(strip_suffix))
            .parameters(&["suffix: text"])
            .promises(&[Total])
            .cost(Cost::Brief)
            .doc("Removes a suffix, if it is there.")
            .examples(&[(r#""notes.txt" | strip_suffix(".txt")"#, "notes")]),
        Primitive::new(
            "starts_with",
            TEST,
            Plain(|input, arguments| {
                let prefix = arguments[0].to_text()?;
                Ok(head(input, prefix.len())?.starts_with(&prefix).into())
            }),
        )
        .parameters(&["prefix: text"])
        .promises(&[Total])
        .cost(Cost::Brief)
        .on_columns(|texts, arguments, _| columns::tested(texts, arguments, <[u8]>::starts_with))
        .doc("Tests how text starts.")
        .examples(&[(r#""notes.txt" | starts_with("no")"#, "true")]),
        Primitive::new(
            "ends_with",
            TEST,
            Plain(|input, arguments| {
                let suffix = arguments[0].to_text()?;
                Ok(tail(input, suffix.len())?.ends_with(&suffix).into())
            }),
        )
        .parameters(&["suffix: text"])
        .promises(&[Total])
        .cost(Cost::Brief)
        .on_columns(|texts, arguments, _| columns::tested(texts, arguments, <[u8]>::ends_with))
        .doc("Tests how text ends.")
        .examples(&[(r#""notes.txt" | ends_with(".md")"#, "false")]),
        Primitive::new("upper", STREAMING, Plain(|input, _| by_lines(input, upper)))
            .promises(&[Total])
            .cost(Cost::Brief)
            .on_columns(|texts, _, _| columns::in_case(texts, u8::to_ascii_uppercase, upper))
            .doc("Converts to upper case.")
            .examples(&[(r#""straße" | upper"#, "STRASSE")]),
        Primitive::new("lower", STREAMING, Plain(|input, _| by_lines(input, lower)))
            .promises(&[Total])
            .cost(Cost::Brief)
            .on_columns(|texts, _, _| columns::in_case(texts, u8::to_ascii_lowercase, lower))
            .doc("Converts to lower case.")
            .examples(&[(r#""ÉCOLE" | lower"#, "école")]),
        Primitive::new(
            "upper_first",
            CHANGE,
            Plain(|input, _| Ok(change_first(&input.into_text()?, upper).into())),
        )
        .doc("Converts the first character to upper case.")
        .examples(&[(r#""élan vital" | upper_first"#, "Élan vital")]),
        Primitive::new(
            "lower_first",
            CHANGE,
            Plain(|input, _| Ok(change_first(&input.into_text()?, lower).into())),
        )
        .doc("Converts the first character to lower case.")
        .examples(&[(r#""UserName" | lower_first"#, "userName")]),
        Primitive::new(
            "reverse_chars",
            CHANGE,
            Plain(|input, _| Ok(reversed(&input.into_text()?).into())),
        )
        .promises(&[Total])
        .doc("Reverses the characters.")
        .examples(&[(r#""café" | reverse_chars"#, "éfac")]),
        Primitive::new(
            "repeat",
            CHANGE,
            Plain(|input, arguments| {
                Ok(repeated(&input.into_text()?, arguments[0].as_count()?)?.into())
            }),
        )
        .parameters(&["n: int"])
        .doc("Repeats text `n` times.")
        .examples(&[(r#""ab" | repeat(3)"#, "ababab")]),
        Primitive::new("pad_left", "a -> string", Plain(pad_left))
            .parameters(&["width: int"])
            .on_columns(columns::pad_left)
            .doc(
                "Writes the input as `str` does, with spaces before it to fill `width` columns \
                 of a terminal.",
            )
            .examples(&[("42 | pad_left(4)", "  42")]),
        Primitive::new("pad_left", "a -> string", Plain(pad_left))
            .parameters(&["width: int", "fill: text"])
            .doc("Pads on the left with the character `fill`.")
            .examples(&[(r#"42 | pad_left(4, "0")"#, "0042")]),
        Primitive::new("pad_right", "a -> string", Plain(pad_right))
            .parameters(&["width: int"])
            .doc(
                "Writes the input as `str` does, with spaces after it to fill `width` columns of \
                 a terminal.",
            )
            .examples(&[(r#""ab" | pad_right(4) | show"#, r#""ab  ""#)]),
        Primitive::new("pad_right", "a -> string", Plain(pad_right))
            .parameters(&["width: int", "fill: text"])
            .doc("Pads on the right with the character `fill`.")
            .examples(&[(r#""ab" | pad_right(4, ".")"#, "ab..")]),
    ],
};

/// Counts the work of copying so many bytes, so that a budget stops a text that keeps doubling.
#[inline]
pub fn spend_on(bytes: usize) -> Result<(), Failure> {
    meter::spend(u32::try_from(bytes / 64).unwrap_or(u32::MAX))
}

/// Two texts end to end. If either is an `fd`, so is the result.
pub fn concat(left: Value, right: Value) -> Outcome {
    match (left, right) {
        (Value::Text(left), Value::Text(right)) => {
            spend_on(right.len())?;
            Ok(left.concat(&right).into())
        }
        (left, right) => Ok(Fd::new(Chain::new(left.into_reader()?, right.into_reader()?)).into()),
    }
}

/// One reader after another. It gathers what is ready into one chunk, or else each of the small
/// parts in a fold of `++` would be handed up through every chain above it.
struct Chain {
    /// The last is read first.
    readers: Vec<Reader>,
    /// Remembered, as asking would go down through every chain below.
    is_ready: bool,
    /// Reported once the bytes before it are out.
    failure: Option<Failure>,
}

impl Chain {
    fn new(mut first: Reader, second: Reader) -> Self {
        Self {
            is_ready: first.is_ready(),
            readers: vec![second, first],
            failure: None,
        }
    }
}

impl ByteSource for Chain {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let mut gathered = Text::default();
        while self.failure.is_none()
            && (gathered.is_empty() || (self.is_ready && gathered.len() < CHUNK_BYTES))
            && let Some(reader) = self.readers.last_mut()
        {
            match reader.next_chunk() {
                Ok(Some(chunk)) if gathered.is_empty() => gathered = chunk,
                Ok(Some(chunk)) => gathered = gathered.concat(&chunk),
                Ok(None) => drop(self.readers.pop()),
                Err(failure) => self.failure = Some(failure),
            }
            self.is_ready = self.readers.last_mut().is_none_or(Reader::is_ready);
        }
        match &self.failure {
            Some(failure) if gathered.is_empty() => Err(failure.clone()),
            _ => Ok((!gathered.is_empty()).then_some(gathered)),
        }
    }

    fn is_ready(&mut self) -> bool {
        self.is_ready
    }
}

/// The start of text: at least `len` bytes, if it has as many. An `fd` is read no further.
#[inline]
pub fn head(input: Value, len: usize) -> Result<Text, Failure> {
    let Value::Fd(fd) = input else {
        return input.into_text();
    };
    let (mut reader, mut head) = (fd.into_reader(), Text::default());
    while head.len() < len
        && let Some(chunk) = reader.next_chunk()?
    {
        head = head.concat(&chunk);
    }
    Ok(head)
}

/// The end of text: at least `len` bytes, if it has as many. Little more of an `fd` is kept.
#[inline]
fn tail(input: Value, len: usize) -> Result<Text, Failure> {
    let Value::Fd(fd) = input else {
        return input.into_text();
    };
    let (mut reader, mut tail) = (fd.into_reader(), Vec::new());
    while let Some(chunk) = reader.next_chunk()? {
        if tail.len() / 2 > len {
            tail.drain(..tail.len() - len);
        }
        tail.extend_from_slice(&chunk);
    }
    Ok(tail.into())
}

fn eof(input: Value, _: &[Value]) -> Outcome {
    match input {
        Value::Text(_) | Value::Fd(_) => Ok(lists::is_empty(&input)?.into()),
        other => Err(Failure::expected("text", &other)),
    }
}

/// A byte-order mark is as invisible as white space, and as unwanted at the ends.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// Where the text lies between the white space at its ends.
#[inline]
pub fn trimmed(text: &[u8]) -> Range<usize> {
    if [text.first(), text.last()]
        .iter()
        .flatten()
        .all(|end| end.is_ascii_graphic())
    {
        return 0..text.len();
    }
    let rest = text.trim_start_with(is_blank);
    let start = text.len() - rest.len();
    start..start + rest.trim_end_with(is_blank).len()
}

pub fn chomped(text: &[u8]) -> &[u8] {
    let line = text.strip_suffix(b"\r\n").or(text.strip_suffix(b"\n"));
    line.unwrap_or(text)
}

fn keep(input: Value, part: impl FnOnce(&[u8]) -> Range<usize>) -> Outcome {
    let text = input.into_text()?;
    Ok(text.slice(part(&text)).into())
}

fn strip_prefix(input: Value, arguments: &[Value]) -> Outcome {
    let prefix = arguments[0].to_text()?;
    keep(input, |text| {
        text.len() - text.strip_prefix(&*prefix).unwrap_or(text).len()..text.len()
    })
}

fn strip_suffix(input: Value, arguments: &[Value]) -> Outcome {
    let suffix = arguments[0].to_text()?;
    keep(input, |text| {
        0..text.strip_suffix(&*suffix).unwrap_or(text).len()
    })
}

/// A change that never looks across a line end, and so can be made to an `fd` as it flows.
pub fn by_lines(input: Value, change: impl Fn(&[u8]) -> Text + Send + 'static) -> Outcome {
    match input {
        Value::Fd(fd) => {
            let blocks = Cutter::new(fd.into_reader(), after_byte(b'\n'));
            Ok(blocks.into_fd(move |block| Ok(change(&block))).into())
        }
        other => Ok(change(&other.into_text()?).into()),
    }
}

pub fn upper(text: &[u8]) -> Text {
    change_valid(text, str::to_uppercase)
}

pub fn lower(text: &[u8]) -> Text {
    change_valid(text, str::to_lowercase)
}

pub fn change_valid(text: &[u8], change: impl Fn(&str) -> String) -> Text {
    if let Ok(valid) = std::str::from_utf8(text) {
        return change(valid).into();
    }
    let mut out = Vec::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        out.extend_from_slice(change(chunk.valid()).as_bytes());
        out.extend_from_slice(chunk.invalid());
    }
    out.into()
}

pub fn change_first(text: &[u8], change: fn(&[u8]) -> Text) -> Text {
    let (first, rest) = text.split_at(characters::first_len(text));
    change(first).concat(rest)
}

pub fn reversed(text: &[u8]) -> Text {
    let mut out = vec![0; text.len()];
    for range in characters::ranges(text) {
        out[text.len() - range.end..text.len() - range.start].copy_from_slice(&text[range]);
    }
    out.into()
}

pub fn repeated(text: &[u8], count: usize) -> Result<Vec<u8>, Failure> {
    let len = text.len().saturating_mul(count);
    if len > MOST_MADE_BYTES {
        return Err(Failure::limit("the text is too long: the limit is 4 GiB"));
    }
    spend_on(len)?;
    Ok(text.repeat(if len == 0 { 0 } else { count }))
}

/// What `text` lacks of `width` columns, as copies of `fill`.
pub fn padding(text: &[u8], width: usize, fill: &[u8]) -> Result<Vec<u8>, Failure> {
    repeated(fill, width.saturating_sub(text.to_str_lossy().width()))
}

fn with_padding(input: Value, arguments: &[Value]) -> Result<(Text, Vec<u8>), Failure> {
    let fill = arguments.get(1).map_or(Ok(" ".into()), Value::to_text)?;
    if characters::count(&fill) != 1 {
        return Err(Failure::about(
            "the fill must be one character",
            &fill.into(),
        ));
    }
    let text = show::bare(input)?;
    let padding = padding(&text, arguments[0].as_count()?, &fill)?;
    Ok((text, padding))
}

fn pad_left(input: Value, arguments: &[Value]) -> Outcome {
    let (text, padding) = with_padding(input, arguments)?;
    Ok(Text::from(padding).concat(&text).into())
}

fn pad_right(input: Value, arguments: &[Value]) -> Outcome {
    let (text, padding) = with_padding(input, arguments)?;
    Ok(text.concat(&padding).into())
}
