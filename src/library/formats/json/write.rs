//! Writing JSON.

use std::io::Write as _;

use super::super::{MOST_NESTING, too_deep, unwritable};
use super::parse::plain_end;
use crate::library::data::scan::has_marked;
use crate::library::data::writing::RowWriter;
use crate::value::column::copy;
use crate::value::{Column, Data, Failure, Value, meter, show, stack};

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

/// Writes each component on a line of its own.
#[derive(Clone)]
pub struct Lines;

impl RowWriter for Lines {
    fn write(&mut self, item: Value, out: &mut Vec<u8>) -> Result<(), Failure> {
        write(item, 0, out).map(|()| out.push(b'\n'))
    }

    fn write_batch(&mut self, batch: &Column, out: &mut Vec<u8>) -> Option<()> {
        let (mut marks, mut cells) = (Vec::new(), Vec::new());
        Writer::compact(&mut marks).lay_out(batch, &mut cells);
        let (last, mut writer) = (marks.len(), Writer::compact(out));
        // Room to copy from in whole chunks.
        marks.extend([b'\n'; 32]);
        for row in 0..batch.len() {
            let mut copied = 0;
            for (offset, cell) in &cells {
                copy(
                    &marks,
                    std::mem::replace(&mut copied, *offset)..*offset,
                    writer.out,
                );
                writer.cell(cell, row).ok()?;
            }
            copy(&marks, copied..last + 1, writer.out);
        }
        Some(())
    }
}

struct Writer<'a> {
    out: &'a mut Vec<u8>,
    indent: usize,
    depth: usize,
}

impl<'a> Writer<'a> {
    fn compact(out: &'a mut Vec<u8>) -> Self {
        let (indent, depth) = (0, 0);
        Self { out, indent, depth }
    }

    /// Writes the brackets and keys that all rows share, and notes where each column goes in them.
    fn lay_out<'c>(&mut self, column: &'c Column, cells: &mut Vec<(usize, &'c Column)>) {
        let (names, parts, brackets) = match column.data() {
            Data::Records(keys, fields) => (keys.names(), fields, b"{}"),
            Data::Tuples(parts) => (&[][..], parts, b"[]"),
            _ => return cells.push((self.out.len(), column)),
        };
        self.out.push(brackets[0]);
        for (position, part) in parts.iter().enumerate() {
            self.put(if position > 0 { "," } else { "" });
            if let Some(name) = names.get(position) {
                self.string(name);
                self.put(":");
            }
            stack::guard(|| self.lay_out(part, cells));
        }
        self.out.push(brackets[1]);
    }

    #[inline(always)]
    fn cell(&mut self, column: &Column, row: usize) -> Result<(), Failure> {
        let is_escaped = |byte: u8| (byte == b'"') | (byte == b'\\') | (byte < b' ');
        match column.data() {
            Data::Texts(texts)
                if !has_marked(&texts.buffer, texts.bounds[row].range(), is_escaped) =>
            {
                self.out.push(b'"');
                texts.write(row, self.out);
                self.out.push(b'"');
                Ok(())
            }
            Data::Values(values) => self.value(&values[row]),
            _ => self.value(&column.get(row)),
        }
    }

    fn value(&mut self, value: &Value) -> Result<(), Failure> {
        match value {
            Value::Null => self.put("null"),
            Value::Bool(bool) => self.put(if *bool { "true" } else { "false" }),
            Value::Int(int) => self.put(itoa::Buffer::new().format(*int)),
            Value::Big(big) => self.put(&big.to_string()),
            Value::Float(float) if float.is_finite() => self.put(&show::float(*float)),
            Value::Decimal(decimal) => self.put(&decimal.to_string()),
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
