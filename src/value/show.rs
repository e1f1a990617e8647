//! Values as text: as output, as `show` writes them, and cut short for messages.

use std::fmt::Write as _;

use bstr::ByteSlice;

use super::{
    CHUNK_BYTES, Column, Cursor, Data, Failure, Fd, Reader, Step, Text, Value, meter, stack,
};

const PREVIEW_BYTES: usize = 160;

/// The bytes that printing the value writes. Sinks and commands get the same.
pub fn printed(value: Value) -> Result<Fd, Failure> {
    match value.into_forced() {
        Value::Fd(fd) => Ok(fd),
        Value::List(list) => Ok(Fd::new(Lines::new(list.into_iter()))),
        Value::Set(set) => Ok(Fd::new(Lines::new(set.to_list().into_iter()))),
        value => {
            let mut line = Vec::new();
            write_line(&value, &mut line)?;
            Ok(Text::from(line).into())
        }
    }
}

/// The value as `show` writes it: for data, an expression that gives it back.
pub fn shown(value: &Value) -> Result<Text, Failure> {
    let mut writer = Writer {
        out: &mut Vec::new(),
        preview: false,
    };
    writer.value(value)?;
    Ok(std::mem::take(writer.out).into())
}

/// The value as `str` and interpolation write it: text is bare, the rest is shown.
#[inline]
pub fn bare(value: Value) -> Result<Text, Failure> {
    match value {
        Value::Text(text) => Ok(text),
        Value::Fd(fd) => fd.into_text(),
        Value::Delayed(delayed) => bare(delayed.into_value()),
        Value::Int(int) => Ok(itoa::Buffer::new().format(int).into()),
        Value::Scalar(scalar) => Ok(scalar.text().into()),
        value => shown(&value),
    }
}

/// Adds the value in a row to `out`, as [`bare`] gives it.
#[inline(always)]
pub fn write_bare(column: &Column, row: usize, out: &mut Vec<u8>) -> Result<(), Failure> {
    match column.data() {
        Data::Texts(texts) => texts.write(row, out),
        Data::Same(Value::Text(text)) => out.extend_from_slice(text),
        Data::Ints(ints) => out.extend_from_slice(itoa::Buffer::new().format(ints[row]).as_bytes()),
        _ => out.extend_from_slice(&bare(column.get(row))?),
    }
    Ok(())
}

/// What printing a batch writes, unless a component fails or has to be read first.
pub fn printed_batch(batch: &Column) -> Option<Text> {
    let mut out = Vec::with_capacity(CHUNK_BYTES);
    for row in 0..batch.len() {
        let start = out.len();
        match batch.data() {
            Data::Texts(_) | Data::Ints(_) => {
                write_bare(batch, row, &mut out).ok()?;
                end_line(start, &mut out);
            }
            _ => match batch.get(row) {
                Value::Fd(_) | Value::Delayed(_) => return None,
                item => write_line(&item, &mut out).ok()?,
            },
        }
    }
    (!out.is_empty()).then(|| out.into())
}

/// The start of the value, without reading any stream or failing on ⊥.
pub fn preview(value: &Value) -> String {
    let mut out = Vec::new();
    let is_whole = Writer {
        out: &mut out,
        preview: true,
    }
    .value(value)
    .is_ok();
    let mut text = out.to_str_lossy().into_owned();
    if !is_whole || text.len() > PREVIEW_BYTES {
        text.truncate(text.floor_char_boundary(PREVIEW_BYTES));
        text.push_str("...");
    }
    text
}

/// A string literal that gives these bytes.
pub fn quoted(bytes: &[u8]) -> String {
    format!("\"{}\"", escaped(bytes))
}

/// The inside of a string literal that gives these bytes.
pub fn escaped(bytes: &[u8]) -> String {
    let mut out = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        let mut characters = chunk.valid().chars().peekable();
        while let Some(character) = characters.next() {
            let interpolates = |next: &char| next.is_alphabetic() || "_{@<(".contains(*next);
            let _ = match character {
                '"' | '\\' => write!(out, "\\{character}"),
                '$' if characters.peek().is_some_and(interpolates) => out.write_str("\\$"),
                '\n' => out.write_str("\\n"),
                '\r' => out.write_str("\\r"),
                '\t' => out.write_str("\\t"),
                _ if character.is_control() => write!(out, "\\u{{{:x}}}", u32::from(character)),
                _ => out.write_char(character),
            };
        }
        for byte in chunk.invalid() {
            let _ = write!(out, "\\x{byte:02x}");
        }
    }
    out
}

/// Whether a key can be written without quotes.
pub fn is_name(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(|first| !first.is_ascii_digit())
        && bytes
            .iter()
            .all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
}

/// `1st`, `2nd`, `11th`, ...
pub fn ordinal(number: usize) -> String {
    let suffix = match (number % 100, number % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    };
    format!("{number}{suffix}")
}

/// The shortest text that reads back as the same float, and never as an int.
pub fn float(float: f64) -> String {
    if float.is_nan() {
        "nan".to_owned()
    } else {
        format!("{float:?}")
    }
}

fn write_line(value: &Value, out: &mut Vec<u8>) -> Result<(), Failure> {
    let start = out.len();
    match value {
        Value::Status(0) => return Ok(()),
        Value::Status(code) => {
            return Err(Failure::new(format!("exited with status {code}")).with_exit_code(*code));
        }
        Value::Text(text) => out.extend_from_slice(text),
        Value::Scalar(scalar) => out.extend_from_slice(scalar.text().as_bytes()),
        value => Writer {
            out,
            preview: false,
        }
        .value(value)
        .inspect_err(|_| out.truncate(start))?,
    }
    end_line(start, out);
    Ok(())
}

#[inline(always)]
fn end_line(start: usize, out: &mut Vec<u8>) {
    if out[start..].last() != Some(&b'\n') {
        out.push(b'\n');
    }
}

/// The components of a list, one a line.
struct Lines {
    items: Cursor,
    /// An `fd` component that is being copied, and whether its last line is unfinished.
    copying: Option<(Reader, bool)>,
    /// Reported once the lines before it are out.
    failure: Option<Failure>,
}

impl Lines {
    fn new(items: Cursor) -> Self {
        Self {
            items,
            copying: None,
            failure: None,
        }
    }

    /// Adds lines until there are enough, or the next would take waiting. A long text that comes
    /// first is given back instead, which saves copying it.
    fn fill(&mut self, out: &mut Vec<u8>) -> Result<Option<Text>, Failure> {
        while out.len() < CHUNK_BYTES / 2 {
            if let Some((reader, is_unfinished)) = &mut self.copying {
                if !out.is_empty() && !reader.is_ready() {
                    break;
                }
                if let Some(chunk) = reader.next_chunk()? {
                    *is_unfinished = !chunk.ends_with(b"\n");
                    out.extend_from_slice(&chunk);
                } else {
                    out.extend(is_unfinished.then_some(b'\n'));
                    self.copying = None;
                }
                continue;
            }
            match self.items.pull(out.is_empty()) {
                Step::Item(Value::Fd(fd)) => self.copying = Some((fd.into_reader(), false)),
                Step::Item(Value::Text(text))
                    if out.is_empty() && text.len() > CHUNK_BYTES / 8 && text.ends_with(b"\n") =>
                {
                    return Ok(Some(text));
                }
                Step::Item(item) => write_line(&item, out)?,
                Step::Pending if out.is_empty() => {}
                Step::Pending | Step::End => break,
                Step::Broken(failure) => return Err(failure),
            }
        }
        Ok(None)
    }
}

impl super::ByteSource for Lines {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let mut out = Vec::new();
        if self.failure.is_none() {
            match self.fill(&mut out) {
                Ok(None) => {}
                Ok(whole) => return Ok(whole),
                Err(failure) => self.failure = Some(failure),
            }
        }
        match &self.failure {
            Some(failure) if out.is_empty() => Err(failure.clone()),
            _ => Ok((!out.is_empty()).then(|| out.into())),
        }
    }
}

struct Writer<'a> {
    out: &'a mut Vec<u8>,
    preview: bool,
}

impl Writer<'_> {
    fn put(&mut self, text: &str) -> Result<(), Failure> {
        if self.preview && self.out.len() > PREVIEW_BYTES {
            return Err(Failure::new("the preview is full"));
        }
        self.out.extend_from_slice(text.as_bytes());
        Ok(())
    }

    fn value(&mut self, value: &Value) -> Result<(), Failure> {
        match value {
            Value::Fd(_) if self.preview => self.put("<fd>"),
            Value::Failed(_) if self.preview => self.put("⊥"),
            Value::Delayed(delayed) if self.preview && delayed.peek().is_none() => self.put("..."),
            Value::Delayed(delayed) => self.value(delayed.value()),
            Value::List(list) if self.preview && list.is_lazy() => self.put("[...]"),
            Value::Text(text) if self.preview => {
                self.put(&quoted(&text[..text.len().min(PREVIEW_BYTES * 2)]))
            }
            Value::Failed(failure) => Err(failure.clone()),
            Value::Null => self.put("null"),
            Value::Bool(bool) => self.put(if *bool { "true" } else { "false" }),
            Value::Int(int) => self.put(itoa::Buffer::new().format(*int)),
            Value::Big(big) => self.put(&big.to_string()),
            Value::Float(number) => self.put(&float(*number)),
            Value::Decimal(decimal) => self.put(&decimal.to_string()),
            Value::Status(code) => self.put(&format!("<status {code}>")),
            Value::Text(_) | Value::Fd(_) => self.put(&quoted(&value.to_text()?)),
            Value::Program(_) => self.put("<program>"),
            Value::Scalar(scalar) => self.put(&scalar.source()),
            Value::List(list) => self.each("[", "]", list.clone().unforced(), |writer, item| {
                writer.value(&item?)
            }),
            Value::Set(set) => self.each("[", "] | to_set", set.iter(), |writer, key| {
                writer.value(key.value())
            }),
            Value::Record(record) => {
                self.each("{", "}", record.unforced(), |writer, (name, value)| {
                    writer.put(&if is_name(name) {
                        name.to_string()
                    } else {
                        quoted(name)
                    })?;
                    writer.put(": ")?;
                    writer.value(value)
                })
            }
            Value::Labelled(labelled) => {
                stack::deeper(|| self.value(labelled.unforced()))?;
                self.put(&format!(" | tag({})", labelled.label()))
            }
        }
    }

    fn each<T>(
        &mut self,
        open: &str,
        close: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        meter::tick()?;
        self.put(open)?;
        for (index, item) in items.into_iter().enumerate() {
            self.put(if index == 0 { "" } else { ", " })?;
            stack::deeper(|| write(self, item))?;
        }
        self.put(close)
    }
}
