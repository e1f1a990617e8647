//! Keys as bytes that compare as the keys do, for sorts and hash tables.
//!
//! Equal keys have equal bytes, and the bytes of one key never begin those of another.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;

use super::column::{Texts, copy};
use super::order::sorted_entries;
use super::{Column, Data, Decimal, Failure, Key, Label, Value, stack};

/// Closes a text, and a sequence. Every value starts with a greater byte.
const END: u8 = 0;
const NULL: u8 = 1;
const FALSE: u8 = 2;
const NEGATIVE: u8 = 4;
const NOT_NEGATIVE: u8 = 5;
const TEXT: u8 = 6;
const LIST: u8 = 7;
const RECORD: u8 = 8;
const OTHER: u8 = 9;
/// In a text, comes before one more than a byte that is `END` or this.
const ESCAPE: u8 = 1;
/// From here on, several ints round to the same float.
const INEXACT: f64 = (1u64 << 53) as f64;

/// Fails where [`Key::new`] does.
#[inline]
pub fn write(value: &Value, bytes: &mut Vec<u8>) -> Result<(), Failure> {
    match value {
        Value::Text(text) => write_text(text, bytes),
        Value::Int(int) => write_int(*int, bytes),
        Value::Float(_) | Value::Decimal(_) | Value::Scalar(_) | Value::Null => {
            write_forced(value, bytes)
        }
        value => write_forced(Key::new(value.clone())?.value(), bytes),
    }
    Ok(())
}

/// Writes the key in a row of a column, without making a value of it.
#[inline(always)]
pub fn write_row(keys: &Column, row: usize, bytes: &mut Vec<u8>) -> Result<(), Failure> {
    match keys.data() {
        Data::Texts(texts) => write_text_in(texts, row, bytes),
        Data::Ints(ints) => write_int(ints[row], bytes),
        Data::Floats(floats) => write_float(floats[row], bytes),
        Data::Bools(bools) => write_bool(bools[row], bytes),
        _ => return write_nested(keys, row, bytes),
    }
    Ok(())
}

fn write_nested(keys: &Column, row: usize, bytes: &mut Vec<u8>) -> Result<(), Failure> {
    match keys.data() {
        Data::Tuples(parts) if !stack::is_low() => {
            bytes.push(LIST);
            for part in parts {
                write_row(part, row, bytes)?;
            }
        }
        Data::Records(names, fields) => {
            let order = names.sorted_positions();
            bytes.push(RECORD);
            (order.iter()).for_each(|at| write_text(&names.names()[*at], bytes));
            bytes.push(END);
            stack::guard(|| (order.iter()).try_for_each(|at| write_row(&fields[*at], row, bytes)))?;
        }
        Data::Values(values) => return write(&values[row], bytes),
        _ => return write(&keys.get(row), bytes),
    }
    bytes.push(END);
    Ok(())
}

#[inline(always)]
fn write_text_in(texts: &Texts, row: usize, bytes: &mut Vec<u8>) {
    const ONES: u128 = u128::MAX / 0xff;
    let (buffer, range) = (&*texts.buffer, texts.bounds[row].range());
    let is_short_and_plain = buffer[range.start..].first_chunk().is_some_and(|sixteen| {
        let word = u128::from_le_bytes(*sixteen);
        let escaped = word.wrapping_sub(ONES * u128::from(ESCAPE + 1)) & !word & (ONES * 0x80);
        range.len() <= escaped.trailing_zeros() as usize / 8
    });
    if !is_short_and_plain {
        return write_text(&buffer[range], bytes);
    }
    bytes.push(TEXT);
    copy(buffer, range, bytes);
    bytes.push(END);
}

/// Whether [`read`] gives back these very keys. It cannot tell `1.0` from `1`, for one.
pub fn read_back(keys: &Column) -> bool {
    match keys.data() {
        Data::Texts(_) | Data::Bools(_) | Data::Same(Value::Null) => true,
        Data::Ints(ints) => ints.iter().all(|int| (*int as f64).abs() < INEXACT),
        Data::Tuples(parts) => stack::guard(|| parts.iter().all(read_back)),
        _ => false,
    }
}

/// Takes a key that can be [`read_back`] off the front of the bytes.
pub fn read(bytes: &mut &[u8]) -> Option<Value> {
    Some(match *bytes.split_off_first()? {
        TEXT => {
            let escaped = bytes.split_off(..bytes.iter().position(|byte| *byte == END)?)?;
            bytes.split_off_first();
            if !escaped.contains(&ESCAPE) {
                return Some(escaped.into());
            }
            let (mut text, mut rest) = (Vec::new(), escaped.iter());
            while let Some(&byte) = rest.next() {
                text.push(if byte == ESCAPE {
                    rest.next()? - 1
                } else {
                    byte
                });
            }
            text.into()
        }
        sign @ (NEGATIVE | NOT_NEGATIVE) => {
            let low = u64::from_be_bytes(bytes.split_off(..8)?.try_into().ok()?);
            let ordered = u64::from(sign - NEGATIVE) << 63 | low >> 1;
            let bits = ordered ^ ((!ordered as i64 >> 63) as u64 | 1 << 63);
            Value::Int(f64::from_bits(bits) as i64)
        }
        LIST => std::iter::from_fn(|| stack::guard(|| read(bytes))).collect(),
        END => return None,
        NULL => Value::Null,
        bool => Value::Bool(bool != FALSE),
    })
}

fn write_forced(value: &Value, bytes: &mut Vec<u8>) {
    match value {
        Value::Null => bytes.push(NULL),
        Value::Bool(bool) => write_bool(*bool, bytes),
        Value::Int(int) => write_int(*int, bytes),
        Value::Big(big) => write_decimal(&IBig::clone(big).into(), bytes),
        Value::Decimal(decimal) => write_decimal(decimal, bytes),
        Value::Float(float) => write_float(*float, bytes),
        Value::Text(text) => write_text(text, bytes),
        Value::List(list) => {
            bytes.push(LIST);
            match list.as_slice() {
                Some(items) => write_all(items, bytes),
                None => write_all(&list.clone().into_vec().unwrap_or_default(), bytes),
            }
        }
        Value::Record(record) => {
            let (names, values) = sorted_entries(record);
            bytes.push(RECORD);
            names.iter().for_each(|name| write_text(name, bytes));
            bytes.push(END);
            write_all(&values, bytes);
        }
        other => {
            bytes.push(OTHER);
            write_text(other.kind().as_bytes(), bytes);
            write_other(other, bytes);
        }
    }
}

fn write_other(value: &Value, bytes: &mut Vec<u8>) {
    match value {
        Value::Status(code) => write_int(i64::from(*code), bytes),
        Value::Set(set) => write_all(set.iter().map(Key::value), bytes),
        Value::Labelled(labelled) => {
            match labelled.label() {
                Label::Number(number) => write_forced(&Value::from(*number), bytes),
                Label::Name(name) => write_text(name, bytes),
            }
            write_all([labelled.value()], bytes);
        }
        Value::Scalar(scalar) => scalar.write_key(bytes),
        _ => {}
    }
}

fn write_all<'a>(values: impl IntoIterator<Item = &'a Value>, bytes: &mut Vec<u8>) {
    stack::guard(|| (values.into_iter()).for_each(|value| write_forced(value.forced(), bytes)));
    bytes.push(END);
}

#[inline]
fn write_bool(bool: bool, bytes: &mut Vec<u8>) {
    bytes.push(FALSE + u8::from(bool));
}

#[inline]
pub fn write_text(text: &[u8], bytes: &mut Vec<u8>) {
    bytes.reserve(text.len() + 2);
    bytes.push(TEXT);
    // With no early exit, the compiler tests many bytes at a time.
    if (text.iter()).fold(true, |is_plain, byte| is_plain & (*byte > ESCAPE)) {
        bytes.extend_from_slice(text);
    } else {
        for &byte in text {
            match byte {
                END | ESCAPE => bytes.extend([ESCAPE, byte + 1]),
                _ => bytes.push(byte),
            }
        }
    }
    bytes.push(END);
}

/// How many bytes come before a text, and how many after it. Unless something in it has to be
/// escaped, it stands between them as it is.
pub const AROUND_TEXT: usize = 1;

#[inline]
fn write_int(int: i64, bytes: &mut Vec<u8>) {
    let nearest = int as f64;
    if nearest.abs() < INEXACT {
        return write_float(nearest, bytes);
    }
    let side = i128::from(int).cmp(&(nearest as i128));
    write_place(nearest, side, bytes);
    if side.is_ne() {
        write_exactly(&int.into(), "", bytes);
    }
}

fn write_decimal(decimal: &Decimal, bytes: &mut Vec<u8>) {
    let (nearest, side) = decimal.beside_float();
    write_place(nearest, side, bytes);
    if side.is_ne() {
        let (floor, fraction) = decimal.floor_and_fraction();
        write_exactly(&floor, &fraction, bytes);
    }
}

#[inline]
fn write_float(float: f64, bytes: &mut Vec<u8>) {
    write_place(float, Ordering::Equal, bytes);
}

/// Writes where a number is among the floats, in 65 bits: each float has an even place, and the
/// numbers between two floats share the odd one between.
#[inline]
fn write_place(nearest: f64, side: Ordering, bytes: &mut Vec<u8>) {
    // Adding zero makes minus zero plus zero.
    let bits = (nearest + 0.0).to_bits();
    let ordered = match nearest.is_nan() {
        true => u64::MAX,
        false => bits ^ ((bits as i64 >> 63) as u64 | 1 << 63),
    };
    let place = 2 * i128::from(ordered) + side as i128;
    let mut nine = [NEGATIVE + (place >> 64) as u8; 9];
    nine[1..].copy_from_slice(&(place as u64).to_be_bytes());
    bytes.extend_from_slice(&nine);
}

/// Tells apart the numbers that share a place: the sign, length and bytes of the floor, and then
/// the digits of the rest.
fn write_exactly(floor: &IBig, fraction: &str, bytes: &mut Vec<u8>) {
    let digits = floor.unsigned_abs().to_be_bytes();
    let (sign, flip) = if *floor < IBig::ZERO {
        (1, u8::MAX)
    } else {
        (2, 0)
    };
    let len = (digits.len() as u64).to_be_bytes();
    bytes.push(sign);
    bytes.extend(len[3..].iter().chain(&digits).map(|byte| byte ^ flip));
    bytes.extend(fraction.bytes().chain([END]));
}
