//! Writing JSON.

use std::io::Write as _;

use super::super::{MOST_NESTING, too_deep, unwritable};
use super::parse::plain_end;
use crate::value::{Failure, Value, meter, show, stack};

/// Writes a value, on one line if `indent` is 0.
pub fn write(value: Value, indent: usize, out: &mut Vec<u8>) -> Result<(), Failure> {
    let mut writer = Writer {
        out,
        indent,
        depth: 0,
    };
    match value {
        // Reading a stream through its only handle keeps nothing.
        Value::List(list) => writer.each(*b"[]", list, |writer, item| writer.value(&item?)),
        other => writer.value(&other),
    }
}

struct Writer<'a> {
    out: &'a mut Vec<u8>,
    indent: usize,
    depth: usize,
}

impl Writer<'_> {
    fn value(&mut self, value: &Value) -> Result<(), Failure> {
        match value {
            Value::Null => self.put("null"),
            Value::Bool(bool) => self.put(if *bool { "true" } else { "false" }),
            Value::Int(int) => self.put(itoa::Buffer::new().format(*int)),
            Value::Big(big) => self.put(&big.to_string()),
            Value::Float(float) if float.is_finite() => self.put(&show::float(*float)),
            Value::Status(code) => self.put(itoa::Buffer::new().format(*code)),
            Value::Text(text) => self.string(text),
            Value::Fd(_) => self.string(&value.to_text()?),
            Value::Scalar(scalar) => self.string(scalar.text().as_bytes()),
            Value::List(list) => match list.as_slice() {
                Some(items) => self.each(*b"[]", items, Self::value)?,
                None => self.each(*b"[]", list.clone(), |writer, item| writer.value(&item?))?,
            },
            Value::Set(set) => {
                self.each(*b"[]", set.iter(), |writer, key| writer.value(key.value()))?
            }
            Value::Record(record) => {
                self.each(*b"{}", record.iter(), |writer, (name, value)| {
                    writer.string(name);
                    writer.put(if writer.indent == 0 { ":" } else { ": " });
                    writer.value(value)
                })?
            }
            Value::Delayed(delayed) => self.value(delayed.value())?,
            Value::Float(_) | Value::Labelled(_) | Value::Program(_) | Value::Failed(_) => {
                return Err(unwritable("JSON", value));
            }
        }
        Ok(())
    }

    #[inline]
    fn put(&mut self, text: &str) {
        self.out.extend_from_slice(text.as_bytes());
    }

    fn each<T>(
        &mut self,
        [opener, closer]: [u8; 2],
        members: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        meter::tick()?;
        if self.indent > 0 && self.depth >= MOST_NESTING {
            return Err(Failure::new(too_deep()));
        }
        self.out.push(opener);
        let start = self.out.len();
        self.depth += 1;
        for member in members {
            if self.out.len() > start {
                self.out.push(b',');
            }
            self.new_line();
            stack::deeper(|| write(self, member))?;
        }
        self.depth -= 1;
        if self.out.len() > start {
            self.new_line();
        }
        self.out.push(closer);
        Ok(())
    }

    #[inline]
    fn new_line(&mut self) {
        if self.indent > 0 {
            self.out.push(b'\n');
            self.out
                .resize(self.out.len() + self.depth * self.indent, b' ');
        }
    }

    fn string(&mut self, bytes: &[u8]) {
        self.out.push(b'"');
        let mut start = 0;
        loop {
            let end = plain_end(bytes, start);
            self.out.extend_from_slice(&bytes[start..end]);
            match bytes.get(end) {
                None => return self.out.push(b'"'),
                Some(b'"') => self.put("\\\""),
                Some(b'\\') => self.put("\\\\"),
                Some(b'\n') => self.put("\\n"),
                Some(b'\r') => self.put("\\r"),
                Some(b'\t') => self.put("\\t"),
                Some(0x08) => self.put("\\b"),
                Some(0x0c) => self.put("\\f"),
                Some(control) => drop(write!(self.out, "\\u{control:04x}")),
            }
            start = end + 1;
        }
    }
}
