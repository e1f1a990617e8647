//! Components packed into bytes beside their keys. A row of a table takes little more than it did
//! in its file: the names of its fields are kept once, in its *shape*.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::order::word;
use crate::library::batches::keys::Keyed;
use crate::value::codec::{self, ValueReader, damaged, read_number, write_number};
use crate::value::column::{Bounds, Texts};
use crate::value::key_bytes::AROUND_TEXT;
use crate::value::{Block, Column, Data, Failure, Keys, Text, Value, lock, stack};

/// Past this many, or deeper than this, components are packed without a shape.
const MOST_SHAPES: usize = 64;
const MOST_DEPTH: usize = 8;

/// Packed rows, and for each the first word of its key and its offset.
pub struct Chunk {
    pub bytes: Vec<u8>,
    pub rows: Vec<(u64, u32)>,
}

/// The lengths of the key and the body, the key, and the body, whose first byte numbers its shape.
pub struct Row<'a> {
    pub whole: &'a [u8],
    pub key: &'a [u8],
    body: &'a [u8],
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub fn first(bytes: &'a [u8]) -> Self {
        let mut rest = bytes;
        let key = read_number(&mut rest).unwrap_or(0) as usize;
        let body = read_number(&mut rest).unwrap_or(0) as usize;
        let whole = &bytes[..bytes.len() - rest.len() + key + body];
        let (key, body) = rest[..key + body].split_at(key);
        Self { whole, key, body }
    }
}

#[derive(Clone, PartialEq)]
enum Shape {
    /// A string that stands in its key.
    Key,
    Int,
    Float,
    Text,
    Record(Keys, Vec<Shape>),
    Tuple(Vec<Shape>),
    /// 0 and any value that can be written, or one more than its position among the values aside.
    Any,
}

/// What the rows of one sort share.
pub struct Packing {
    shapes: Mutex<Vec<Shape>>,
    aside: Mutex<Vec<Value>>,
    /// The components are in memory anyway, so boxed ones are only set aside.
    is_in_memory: bool,
    has_heavy: AtomicBool,
}

impl Packing {
    pub fn new(is_in_memory: bool) -> Self {
        Self {
            shapes: Mutex::new(vec![Shape::Any]),
            aside: Mutex::default(),
            is_in_memory,
            has_heavy: AtomicBool::new(false),
        }
    }

    pub fn pack(&self, keyed: Keyed, is_own_key: bool) -> Result<Chunk, Failure> {
        // A stream has been read for its key, and `sort` gives what was read.
        let items = if is_own_key {
            &keyed.keys
        } else {
            &keyed.items
        };
        self.has_heavy.fetch_or(items.is_heavy(), Ordering::Relaxed);
        let stands_in_key = |texts: &Texts| {
            (texts.iter().enumerate())
                .all(|(row, text)| keyed.key(row).len() == text.len() + 2 * AROUND_TEXT)
        };
        let mut leaves = Vec::new();
        let shape = match items
            .as_texts()
            .filter(|_| is_own_key)
            .is_some_and(stands_in_key)
        {
            true => Shape::Key,
            false => self.shape_of(items, MOST_DEPTH, &mut leaves),
        };
        let number = self.number(shape).unwrap_or_else(|| {
            leaves = vec![Column::boxed(items.clone().into_values())];
            0
        });
        let (mut bytes, mut rows, mut body) = (
            Vec::with_capacity(keyed.len() * 96),
            Vec::with_capacity(keyed.len()),
            Vec::new(),
        );
        for row in 0..keyed.len() {
            body.clear();
            body.push(number);
            leaves
                .iter()
                .for_each(|leaf| self.write(leaf, row, &mut body));
            let (key, offset) = (keyed.key(row), u32::try_from(bytes.len()));
            let offset = offset.map_err(|_| {
                Failure::limit("a batch of rows is too large to sort: the limit is 4 GiB")
            })?;
            rows.push((word(key, 0), offset));
            write_number(key.len() as u64, &mut bytes);
            write_number(body.len() as u64, &mut bytes);
            bytes.extend_from_slice(key);
            bytes.extend_from_slice(&body);
        }
        let bytes = bytes.as_slice().into();
        Ok(Chunk { bytes, rows })
    }

    fn shape_of(&self, column: &Column, depth: usize, leaves: &mut Vec<Column>) -> Shape {
        let column = if self.is_in_memory {
            column.clone()
        } else {
            column.unboxed()
        };
        let mut of_parts = |parts: &[Column]| {
            (parts
                .iter()
                .map(|part| self.shape_of(part, depth - 1, leaves)))
            .collect()
        };
        let (shape, leaf) = match column.data() {
            Data::Records(keys, fields) if depth > 0 => {
                return Shape::Record(keys.clone(), of_parts(fields));
            }
            Data::Tuples(parts) if depth > 0 => return Shape::Tuple(of_parts(parts)),
            Data::Ints(_) => (Shape::Int, column),
            Data::Floats(_) => (Shape::Float, column),
            Data::Texts(_) => (Shape::Text, column),
            _ => (Shape::Any, Column::boxed(column.into_values())),
        };
        leaves.push(leaf);
        shape
    }

    fn number(&self, shape: Shape) -> Option<u8> {
        let mut shapes = lock(&self.shapes);
        let known = shapes.iter().position(|known| *known == shape);
        let number = known.unwrap_or(shapes.len());
        shapes.extend((known.is_none() && number < MOST_SHAPES).then_some(shape));
        (number < MOST_SHAPES).then_some(number as u8)
    }

    #[inline(always)]
    fn write(&self, leaf: &Column, row: usize, out: &mut Vec<u8>) {
        match leaf.data() {
            Data::Ints(ints) => write_number(((ints[row] << 1) ^ (ints[row] >> 63)) as u64, out),
            Data::Floats(floats) => out.extend_from_slice(&floats[row].to_le_bytes()),
            Data::Texts(texts) => {
                write_number(texts.bounds[row].range().len() as u64, out);
                texts.write(row, out);
            }
            _ => self.write_any(leaf.get(row), out),
        }
    }

    fn write_any(&self, value: Value, out: &mut Vec<u8>) {
        out.push(0);
        if self.is_in_memory || !codec::write(&value, out) {
            out.pop();
            let mut aside = lock(&self.aside);
            aside.push(value);
            write_number(aside.len() as u64, out);
        }
    }

    /// The components of rows that lie side by side.
    pub fn unpack(&self, rows: Result<Vec<u8>, Failure>) -> Block {
        match rows.and_then(|rows| self.unpacked(&rows.into())) {
            Ok(batch) => batch.into_block(self.has_heavy.load(Ordering::Relaxed)),
            Err(failure) => Block::failing(failure),
        }
    }

    fn unpacked(&self, buffer: &Text) -> Result<Column, Failure> {
        let shapes = lock(&self.shapes).clone();
        // For each shape, the numbers of its rows and what is left to read of each.
        let mut alike = vec![(Vec::new(), Vec::new()); shapes.len()];
        let (mut rest, mut count) = (buffer.as_bytes(), 0);
        while !rest.is_empty() {
            let Row { whole, key, body } = Row::first(rest);
            let (numbers, unread) = &mut alike[usize::from(body[0])];
            numbers.push(count);
            unread.push(match shapes[usize::from(body[0])] {
                Shape::Key => &key[AROUND_TEXT..key.len() - AROUND_TEXT],
                _ => &body[1..],
            });
            (rest, count) = (&rest[whole.len()..], count + 1);
        }
        let read = |((numbers, mut unread), shape): ((Vec<u32>, Vec<&[u8]>), &Shape)| {
            Some((numbers, self.read(shape, buffer, &mut unread)?))
        };
        let parts = alike
            .into_iter()
            .zip(&shapes)
            .map(read)
            .collect::<Option<_>>();
        parts.map(Column::interleave).ok_or_else(damaged)
    }

    /// Takes a value of this shape off the front of each row.
    fn read(&self, shape: &Shape, buffer: &Text, rows: &mut [&[u8]]) -> Option<Column> {
        let (len, base) = (rows.len(), buffer.as_ptr().addr());
        let mut of_parts = |shapes: &[Shape]| {
            let read = |shape| stack::guard(|| self.read(shape, buffer, rows));
            shapes.iter().map(read).collect::<Option<_>>()
        };
        Some(match shape {
            Shape::Record(keys, fields) => {
                Column::new(len, Data::Records(keys.copy(), of_parts(fields)?))
            }
            Shape::Tuple(parts) => Column::new(len, Data::Tuples(of_parts(parts)?)),
            Shape::Int => each(rows, |row| {
                read_number(row).map(|code| (code >> 1) as i64 ^ -((code & 1) as i64))
            })?
            .into(),
            Shape::Float => each(rows, |row| {
                Some(f64::from_le_bytes(row.split_off(..8)?.try_into().ok()?))
            })?
            .into(),
            Shape::Key | Shape::Text => {
                let is_key = *shape == Shape::Key;
                let ranges = each(rows, |row| {
                    let len = if is_key {
                        row.len()
                    } else {
                        read_number(row)? as usize
                    };
                    let start = row.split_off(..len)?.as_ptr().addr() - base;
                    Some(start..start + len)
                })?;
                if !Texts::can_hold(buffer) {
                    return Some(Column::boxed(
                        ranges
                            .into_iter()
                            .map(|range| buffer.slice(range).into())
                            .collect(),
                    ));
                }
                Texts::new(buffer.clone(), ranges.into_iter().map(Bounds::of).collect()).into()
            }
            Shape::Any => {
                let mut reader = ValueReader::default();
                let values = each(rows, |row| match read_number(row)? as usize {
                    0 => reader.read(row).ok(),
                    place => lock(&self.aside).get_mut(place - 1).map(std::mem::take),
                });
                values?.into()
            }
        })
    }
}

#[inline(always)]
fn each<T>(rows: &mut [&[u8]], mut read: impl FnMut(&mut &[u8]) -> Option<T>) -> Option<Vec<T>> {
    let mut all = Vec::with_capacity(rows.len());
    for row in rows {
        all.push(read(row)?);
    }
    Some(all)
}
