//! Values as bytes, for the disk under a shared stream or a sort, and for workers. Never stored for good.
//!
//! What has no encoding is *held*: it stays in a table beside the bytes, which give its position.

use dashu_int::IBig;

use super::{
    Decimal, Failure, Key, Keys, Label, Labelled, Outcome, Record, Set, Text, Value, stack,
};

const NULL: u8 = 0;
const FALSE: u8 = 1;
const TRUE: u8 = 2;
const INT: u8 = 3;
const BIG: u8 = 4;
const FLOAT: u8 = 5;
const STATUS: u8 = 6;
const TEXT: u8 = 7;
const LIST: u8 = 8;
const RECORD: u8 = 9;
const SET: u8 = 10;
const LABELLED: u8 = 11;
const HELD: u8 = 12;
const DECIMAL: u8 = 13;

/// A shared container larger or deeper than this is held: spilling would copy it and free nothing.
const SHARED_ITEMS: usize = 256;
const SHARED_DEPTH: usize = 3;

/// Roughly the memory that spilling the value would free.
#[inline]
pub fn weight(value: &Value) -> usize {
    match value {
        Value::Int(_) | Value::Float(_) => size_of::<Value>(),
        _ => weight_at(value, 0),
    }
}

fn weight_at(value: &Value, depth: usize) -> usize {
    let inner = |value: &Value| stack::guard(|| weight_at(value, depth + 1));
    size_of::<Value>()
        + match value {
            _ if stays_in_memory(value, depth) => 0,
            Value::Text(text) => text.len(),
            Value::Big(big) => big.as_sign_words().1.len() * 8,
            Value::Decimal(decimal) => decimal.heap_bytes(),
            Value::List(list) => list.as_slice().unwrap_or_default().iter().map(inner).sum(),
            Value::Record(record) => record.unforced().map(|(_, value)| inner(value) + 16).sum(),
            Value::Labelled(labelled) => inner(labelled.unforced()),
            _ => 0,
        }
}

fn stays_in_memory(value: &Value, depth: usize) -> bool {
    let is_large = |len: usize| len > SHARED_ITEMS || depth > SHARED_DEPTH;
    match value {
        Value::Text(text) => text.is_large_and_shared(),
        Value::List(list) => list
            .as_slice()
            .is_none_or(|items| list.is_shared() && is_large(items.len())),
        Value::Record(record) => record.is_shared() && is_large(record.len()),
        Value::Set(_) => true,
        Value::Labelled(_) => depth > SHARED_DEPTH,
        _ => false,
    }
}

pub(super) fn encode_for_spill(values: &[Value], held: &mut Vec<Value>) -> Vec<u8> {
    Encoder {
        out: Vec::new(),
        held,
        is_spill: true,
    }
    .all(values)
}

/// Holds only what has no encoding: streams, programs, scalars, ⊥ and delayed values.
pub fn encode(values: &[Value], held: &mut Vec<Value>) -> Vec<u8> {
    Encoder {
        out: Vec::new(),
        held,
        is_spill: false,
    }
    .all(values)
}

pub fn decode(bytes: &[u8], held: &[Value]) -> Result<Vec<Value>, Failure> {
    let mut decoder = Decoder {
        bytes,
        held,
        last_keys: Keys::default(),
    };
    let mut values = Vec::new();
    while !decoder.bytes.is_empty() {
        values.push(decoder.value()?);
    }
    Ok(values)
}

/// Adds the value to `out`, unless it has a part that would be held.
pub fn write(value: &Value, out: &mut Vec<u8>) -> bool {
    let (start, mut held) = (out.len(), Vec::new());
    let encoder = Encoder {
        out: std::mem::take(out),
        held: &mut held,
        is_spill: true,
    };
    *out = encoder.all(std::slice::from_ref(value));
    if !held.is_empty() {
        out.truncate(start);
    }
    held.is_empty()
}

/// Reads the values that [`write`] wrote.
#[derive(Default)]
pub struct ValueReader(Keys);

impl ValueReader {
    /// Takes a value off the front of the bytes.
    pub fn read(&mut self, bytes: &mut &[u8]) -> Outcome {
        let mut decoder = Decoder {
            bytes,
            held: &[],
            last_keys: self.0.clone(),
        };
        let value = decoder.value();
        (*bytes, self.0) = (decoder.bytes, decoder.last_keys);
        value
    }
}

/// Seven bits to a byte, the low ones first.
#[inline(always)]
pub fn write_number(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline(always)]
pub fn read_number(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

struct Encoder<'a> {
    out: Vec<u8>,
    held: &'a mut Vec<Value>,
    is_spill: bool,
}

impl Encoder<'_> {
    fn all(mut self, values: &[Value]) -> Vec<u8> {
        values.iter().for_each(|value| self.value(value, 0));
        self.out
    }

    fn value(&mut self, value: &Value, depth: usize) {
        match value {
            _ if self.is_spill && stays_in_memory(value, depth) => self.hold(value),
            Value::Null => self.out.push(NULL),
            Value::Bool(bool) => self.out.push(if *bool { TRUE } else { FALSE }),
            Value::Int(int) => self.tagged(INT, ((int << 1) ^ (int >> 63)) as u64),
            Value::Big(big) => self.bytes(BIG, &big.to_le_bytes()),
            Value::Float(float) => self.tagged(FLOAT, float.to_bits().swap_bytes()),
            Value::Decimal(decimal) => {
                self.tagged(DECIMAL, decimal.scale().into());
                self.value(&decimal.coefficient().into(), depth);
            }
            Value::Status(code) => self.tagged(STATUS, u64::from(*code as u32)),
            Value::Text(text) => self.bytes(TEXT, text),
            Value::List(list) => match list.known_len() {
                Some(len) => {
                    self.tagged(LIST, len as u64);
                    super::meter::paused(|| {
                        list.clone()
                            .unforced()
                            .flatten()
                            .for_each(|item| self.inner(&item, depth))
                    });
                }
                None => self.hold(value),
            },
            Value::Record(record) => {
                self.tagged(RECORD, record.len() as u64);
                record
                    .unforced()
                    .for_each(|(name, _)| self.bytes(TEXT, name));
                record
                    .unforced()
                    .for_each(|(_, value)| self.inner(value, depth));
            }
            Value::Set(set) => {
                self.tagged(SET, set.len() as u64);
                set.iter()
                    .for_each(|member| self.inner(member.value(), depth));
            }
            Value::Labelled(labelled) => {
                self.out.push(LABELLED);
                self.value(&labelled.label().clone().into(), depth);
                self.inner(labelled.unforced(), depth);
            }
            Value::Fd(_) | Value::Program(_) | Value::Scalar(_) => self.hold(value),
            Value::Failed(_) | Value::Delayed(_) => self.hold(value),
        }
    }

    fn inner(&mut self, value: &Value, depth: usize) {
        stack::guard(|| self.value(value, depth + 1));
    }

    fn hold(&mut self, value: &Value) {
        self.tagged(HELD, self.held.len() as u64);
        self.held.push(value.clone());
    }

    fn bytes(&mut self, tag: u8, bytes: &[u8]) {
        self.tagged(tag, bytes.len() as u64);
        self.out.extend_from_slice(bytes);
    }

    fn tagged(&mut self, tag: u8, number: u64) {
        self.out.push(tag);
        write_number(number, &mut self.out);
    }
}

struct Decoder<'a> {
    bytes: &'a [u8],
    held: &'a [Value],
    /// Rows with the same keys share them again.
    last_keys: Keys,
}

impl<'a> Decoder<'a> {
    fn value(&mut self) -> Outcome {
        Ok(match self.byte()? {
            NULL => Value::Null,
            FALSE => false.into(),
            TRUE => true.into(),
            INT => self
                .number()
                .map(|code| Value::Int((code >> 1) as i64 ^ -((code & 1) as i64)))?,
            BIG => IBig::from_le_bytes(self.slice()?).into(),
            FLOAT => f64::from_bits(self.number()?.swap_bytes()).into(),
            DECIMAL => {
                let scale = self.number()? as u32;
                Decimal::new(self.inner()?.as_integer()?, scale).into()
            }
            STATUS => Value::Status(self.number()? as i32),
            TEXT => self.slice()?.into(),
            LIST => self.counted()?.into(),
            RECORD => self.record()?.into(),
            SET => self
                .counted()?
                .into_iter()
                .map(Key::new)
                .collect::<Result<Set, _>>()?
                .into(),
            LABELLED => Labelled::new(Label::of(self.inner()?)?, self.inner()?).into(),
            HELD => self
                .held
                .get(self.number()? as usize)
                .ok_or_else(damaged)?
                .clone(),
            _ => return Err(damaged()),
        })
    }

    fn inner(&mut self) -> Outcome {
        stack::deeper(|| self.value())
    }

    fn counted(&mut self) -> Result<Vec<Value>, Failure> {
        (0..self.number()?).map(|_| self.inner()).collect()
    }

    fn record(&mut self) -> Result<Record, Failure> {
        let names = self.counted()?.into_iter().map(Value::into_text);
        let names = names.collect::<Result<Vec<Text>, _>>()?;
        if names != self.last_keys.names() {
            self.last_keys = Keys::new(names);
        }
        let keys = self.last_keys.clone();
        let values = keys
            .names()
            .iter()
            .map(|_| self.inner())
            .collect::<Result<_, _>>()?;
        Ok(Record::new(keys, values))
    }

    fn slice(&mut self) -> Result<&'a [u8], Failure> {
        let len = self.number()? as usize;
        self.bytes.split_off(..len).ok_or_else(damaged)
    }

    fn number(&mut self) -> Result<u64, Failure> {
        read_number(&mut self.bytes).ok_or_else(damaged)
    }

    fn byte(&mut self) -> Result<u8, Failure> {
        self.bytes.split_off_first().copied().ok_or_else(damaged)
    }
}

pub fn damaged() -> Failure {
    Failure::new("encoded values are damaged")
}
