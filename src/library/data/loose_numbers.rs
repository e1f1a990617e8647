//! Numbers as `sort -n` and awk read and write them. Unlike `num`, they pass over what is no number.

use std::io::Write;

use bstr::ByteSlice;

use super::numerals::{small_float, small_int};
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::{Cost, Primitive, Topic};
use crate::value::column::TextsBuilder;
use crate::value::{Column, Data, Decimal, Demand, Failure, Outcome, Value};

/// Beyond this, mawk writes a whole number as it does any other.
const LARGEST_WHOLE: f64 = i32::MAX as f64;
const MOST_DIGITS: usize = 99;

pub static TOPIC: Topic = Topic {
    title: "Numbers as sort and awk have them",
    primitives: &[
        Primitive::new("sort_number", "text -> number", Plain(sort_number))
.promises(&[Total])
            .cost(Cost::Brief)
            .on_columns(|texts, _, _| each(texts, |text| short_number(sort_numeral(text))))
            .doc(
                "Gives the key of `sort -n`, exactly: the digits that the text starts with, after \
                 any blanks, with their minus and point. Without digits it is 0. A long number is a decimal.",
            )
            .examples(&[(r#"[" -12 kg", "1e3", "x"] | map(sort_number)"#, "-12.0\n1.0\n0.0")]),
        Primitive::new(
            "awk_number",
            "text -> float",
            Plain(|input, _| usual(input, awk_number)),
        )
        .cost(Cost::Brief)
        .on_columns(|texts, _, _| each(texts, awk_number))
        .doc(
            "Gives the number that the text starts with, or 0. It fails where awks disagree: on \
             hex, `inf`, `nan`, and what is out of range.",
        )
        .examples(&[(r#"["1e3 kg", "x"] | map(awk_number)"#, "1000.0\n0.0")]),
        Primitive::new(
            "is_awk_number",
            "text -> bool",
            Plain(|input, _| usual(input, is_awk_number)),
        )
        .cost(Cost::Brief)
        .on_columns(|texts, _, _| each(texts, is_awk_number))
        .doc("Tests that awk would compare this field as a number, and not as text.")
        .examples(&[(r#"[" 2.5 ", "2 kg"] | map(is_awk_number)"#, "true\nfalse")]),
        Primitive::new("awk_text", "number -> string", Plain(awk_text))
            .cost(Cost::Brief)
            .on_columns(awk_texts)
            .doc(
                "Writes a finite number as mawk prints it: a whole one in full, up to 2147483647, \
                 and any other to six digits.",
            )
            .examples(&[("[2.0, 1 / 3, 3e9] | map(awk_text)", "2\n0.333333\n3e+09")]),
        Primitive::new("awk_text", "number -> string", Plain(awk_text))
            .parameters(&["digits: int"])
            .promises(&[Exact])
            .cost(Cost::Brief)
            .doc("Writes up to 99 digits after the point, and rounds as C's `printf` does.")
            .examples(&[("0.125 | [awk_text(2), fixed(2)]", "0.12\n0.13")]),
    ],
};

fn each<T>(column: &Column, read: impl Fn(&[u8]) -> Option<T>) -> Option<Column>
where
    Column: From<Vec<T>>,
{
    let numbers = column.as_texts()?.iter().map(read);
    numbers.collect::<Option<Vec<T>>>().map(Column::from)
}

fn usual<T: Into<Value>>(input: Value, read: fn(&[u8]) -> Option<T>) -> Outcome {
    let text = input.into_text()?;
    let unusual = || Failure::about("awks disagree on this number", &text.clone().into());
    read(&text).map(T::into).ok_or_else(unusual)
}

fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// Where a run of such bytes ends.
#[inline(always)]
fn after(text: &[u8], start: usize, most: usize, is_part: impl Fn(&u8) -> bool) -> usize {
    let run = text[start..]
        .iter()
        .take(most)
        .take_while(|byte| is_part(byte));
    start + run.count()
}

/// Where the digits end that start here, with any point among them. `None` if there is no digit.
#[inline(always)]
fn after_digits(text: &[u8], start: usize) -> Option<usize> {
    let point = after(text, start, usize::MAX, u8::is_ascii_digit);
    let fraction = after(text, point, 1, |byte| *byte == b'.');
    let end = after(text, fraction, usize::MAX, u8::is_ascii_digit);
    (point > start || end > fraction).then_some(end)
}

#[inline(always)]
fn sort_numeral(text: &[u8]) -> &[u8] {
    let start = after(text, 0, usize::MAX, is_blank);
    let end = after_digits(text, after(text, start, 1, |byte| *byte == b'-'));
    end.map_or(b"0", |end| &text[start..end])
}

/// The float, if the numeral is so short that no other shares it.
#[inline(always)]
fn short_number(numeral: &[u8]) -> Option<f64> {
    (numeral.len() <= f64::DIGITS as usize).then_some(())?;
    let number = small_int(numeral)
        .map(|int| int as f64)
        .or_else(|| small_float(numeral))?;
    Some(number + 0.0)
}

fn sort_number(input: Value, _: &[Value]) -> Outcome {
    let text = input.into_text()?;
    let numeral = sort_numeral(&text);
    let number = short_number(numeral)
        .map(Value::from)
        .or_else(|| Decimal::parse(numeral).map(Value::from));
    number.ok_or_else(|| Failure::limit("the number has more digits than a decimal can hold"))
}

/// What C's `strtod` reads, and how many bytes that takes. `None` for the unusual.
#[inline(always)]
fn leading_float(text: &[u8]) -> Option<(f64, usize)> {
    if let Some(float) = short_number(text) {
        // The sign of a zero shows in `printf`.
        let is_negative = text[0] == b'-';
        return Some((if is_negative { -float.abs() } else { float }, text.len()));
    }
    let is_sign = |byte: &u8| matches!(byte, b'+' | b'-');
    let start = after(text, 0, usize::MAX, |byte| super::words::is_space(*byte));
    let digits = after(text, start, 1, is_sign);
    let starts_with = |word: &[u8]| {
        (text.get(digits..digits + word.len())).is_some_and(|own| own.eq_ignore_ascii_case(word))
    };
    if starts_with(b"0x") || starts_with(b"inf") || starts_with(b"nan") {
        return None;
    }
    let Some(mantissa) = after_digits(text, digits) else {
        return Some((0.0, 0));
    };
    let mark = after(text, mantissa, 1, |byte| matches!(byte, b'e' | b'E'));
    let exponent = after(text, mark, 1, is_sign);
    let end = after(text, exponent, usize::MAX, u8::is_ascii_digit);
    let end = if mark > mantissa && end > exponent {
        end
    } else {
        mantissa
    };
    let float: f64 = text[start..end].to_str().ok()?.parse().ok()?;
    let is_zero = || !(text[digits..mantissa].iter()).any(|byte| (b'1'..=b'9').contains(byte));
    (float.is_normal() || is_zero()).then_some((float, end))
}

#[inline(always)]
fn awk_number(text: &[u8]) -> Option<f64> {
    leading_float(text).map(|(float, _)| float)
}

#[inline(always)]
fn is_awk_number(text: &[u8]) -> Option<bool> {
    let end = text
        .iter()
        .rposition(|byte| !is_blank(byte))
        .map_or(0, |last| last + 1);
    let body = &text[after(text, 0, end, is_blank)..end];
    match body {
        [b'0'..=b'9' | b'+' | b'-' | b'.', ..] => Some(leading_float(body)?.1 == body.len()),
        _ => Some(false),
    }
}

fn write_awk_text(number: f64, out: &mut Vec<u8>) -> Option<()> {
    if number.abs() <= LARGEST_WHOLE && number.fract() == 0.0 {
        out.extend_from_slice(itoa::Buffer::new().format(number as i64).as_bytes());
        return Some(());
    }
    // As `%.6g`: the exponent after rounding picks the notation, and last zeros go.
    let scientific = format!("{number:.5e}");
    let (mantissa, exponent) = scientific.split_once('e')?;
    let exponent: i32 = exponent.parse().ok()?;
    let shortened = |digits: &str| match digits.contains('.') {
        true => digits
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned(),
        false => digits.to_owned(),
    };
    match exponent {
        -4..6 => write!(
            out,
            "{}",
            shortened(&format!("{number:.*}", (5 - exponent) as usize))
        ),
        _ => write!(out, "{}e{exponent:+03}", shortened(mantissa)),
    }
    .ok()
}

fn awk_text(input: Value, arguments: &[Value]) -> Outcome {
    let (number, mut out) = (input.as_f64()?, Vec::new());
    let written = match arguments.first().map(Value::as_count).transpose()? {
        _ if !number.is_finite() => None,
        None => write_awk_text(number, &mut out),
        Some(digits @ ..=MOST_DIGITS) => write!(out, "{number:.digits$}").ok(),
        Some(_) => return Err(Failure::about("the limit is 99 digits", &arguments[0])),
    };
    written.ok_or_else(|| Failure::about("expected a finite number", &input))?;
    Ok(out.into())
}

fn awk_texts(column: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let mut built = TextsBuilder::for_rows(column.len());
    for row in 0..column.len() {
        let number = match column.data() {
            Data::Ints(ints) => ints[row] as f64,
            Data::Floats(floats) => floats[row],
            _ => return None,
        };
        built.push(|out| write_awk_text(number, out))??;
    }
    Some(built.finish().into())
}
