//! Reading numbers from text.

use bstr::ByteSlice;
use dashu_int::IBig;

use super::arithmetic::reserve_bits;
use super::options::Options;
use super::text::trimmed;
use crate::library::columns;
use crate::term::Run::Plain;
use crate::term::{Cost, Primitive, Topic};
use crate::value::decimal::MOST_EXPONENT;
use crate::value::{Decimal, Failure, Outcome, Text, Value, show};

/// Any run of this many digits fits an `i64`.
const SAFE_DIGITS: usize = 18;
const MINUS_SIGN: &str = "\u{2212}";

pub static TOPIC: Topic = Topic {
    title: "Reading numbers",
    primitives: &[
        Primitive::new(
            "num",
            "text | number -> number",
            Plain(|input, _| num(input)),
        )
        .cost(Cost::Brief)
        .on_columns(columns::numbers::num)
        .doc(
            "Reads a decimal number, ignoring white space around it. Digits alone give an \
                 exact int; a point or an exponent gives a float.",
        )
        .examples(&[(r#"[" 007", "2.5e1"] | map(num)"#, "7\n25.0")]),
        Primitive::new("num", "text | number -> number", Plain(num_with))
            .parameters(&["options: {...}"])
            .doc(
                "Reads a number with the marks of a locale: `decimal` is the point, and \
                 `thousands` what stands between groups of digits.",
            )
            .examples(&[(
                r#""1.234,5" | num({decimal: ",", thousands: "."})"#,
                "1234.5",
            )]),
        Primitive::new("decimal", "text | number -> decimal", Plain(decimal))
            .cost(Cost::Brief)
            .on_columns(columns::numbers::decimal)
            .doc(
                "Reads a number as a decimal, which keeps its digits and is added, subtracted, \
                 multiplied and rounded exactly. A float gives the digits that it prints.",
            )
            .examples(&[(r#"["0.10", "0.20"] | map(decimal) | sum"#, "0.30")]),
        Primitive::new("decimal", "text | number -> decimal", Plain(decimal))
            .parameters(&["options: {...}"])
            .doc("Reads a decimal with the marks of a locale, as `num` does.")
            .examples(&[(r#""-700,00" | decimal({decimal: ","})"#, "-700.00")]),
        Primitive::new("from_base", "text -> int", Plain(from_base))
            .parameters(&["base: int"])
            .doc(
                "Reads an int in a base from 2 to 36. It may start with `0x`, `0o` or `0b`, if \
                 that names the base.",
            )
            .examples(&[
                (r#""0xFF" | from_base(16)"#, "255"),
                (r#""644" | from_base(8)"#, "420"),
            ]),
    ],
};

#[inline]
pub fn num(input: Value) -> Outcome {
    match &input {
        Value::Text(text) if let Some(int) = small_int(text) => Ok(Value::Int(int)),
        Value::Text(text) if let Some(float) = small_float(text) => Ok(Value::Float(float)),
        _ => Notation::default().convert(input),
    }
}

fn num_with(input: Value, arguments: &[Value]) -> Outcome {
    Notation::from_options(&Options::new(arguments.first(), Notation::OPTIONS)?)?.convert(input)
}

fn decimal(input: Value, arguments: &[Value]) -> Outcome {
    let notation = Notation::from_options(&Options::new(arguments.first(), Notation::OPTIONS)?)?;
    match input {
        Value::Float(float) => Decimal::of_float(float)
            .map(Value::from)
            .ok_or_else(|| Failure::about("the float is not finite", &input)),
        exact if exact.is_number() => exact.as_decimal().map(Value::from),
        text => notation.read(&text.into_text()?, parse_exactly),
    }
}

/// Reads an argument that is a base.
pub fn base(argument: &Value) -> Result<u32, Failure> {
    match argument.as_i64()? {
        base @ 2..=36 => Ok(base as u32),
        _ => Err(Failure::about("a base is from 2 to 36", argument)),
    }
}

fn from_base(input: Value, arguments: &[Value]) -> Outcome {
    let (text, base) = (input.into_text()?, base(&arguments[0])?);
    let written = text[trimmed(&text)].to_str_lossy().to_ascii_lowercase();
    let unsigned = written.trim_start_matches(['+', '-']);
    let prefix = match base {
        2 => "0b",
        8 => "0o",
        16 => "0x",
        _ => "",
    };
    let sign = &written[..written.len() - unsigned.len()];
    let plain = [sign, unsigned.strip_prefix(prefix).unwrap_or(unsigned)].concat();
    parse_int(&plain, base)?.ok_or_else(|| {
        Failure::new(format!(
            "{:?} is not an int in base {base}",
            Value::Text(text)
        ))
    })
}

/// The marks that numbers are written with.
#[derive(Default)]
struct Notation {
    decimal: Option<Text>,
    thousands: Option<Text>,
}

impl Notation {
    const OPTIONS: &[&str] = &["decimal", "thousands"];

    fn from_options(options: &Options) -> Result<Self, Failure> {
        let notation = Self {
            decimal: options.text("decimal")?.filter(|mark| !mark.is_empty()),
            thousands: options.text("thousands")?.filter(|mark| !mark.is_empty()),
        };
        if notation.thousands.as_deref() == Some(notation.point()) {
            return Err(Failure::new("`decimal` and `thousands` must differ")
                .with_help(r#"give both, as in {decimal: ",", thousands: "."}"#));
        }
        Ok(notation)
    }

    fn point(&self) -> &[u8] {
        self.decimal.as_deref().unwrap_or(b".")
    }

    fn convert(&self, input: Value) -> Outcome {
        match input {
            _ if input.is_number() => Ok(input),
            other => self.read(&other.into_text()?, parse_decimal),
        }
    }

    fn read(&self, text: &[u8], parse: fn(&[u8]) -> Result<Option<Value>, Failure>) -> Outcome {
        let written = &text[trimmed(text)];
        let is_plain = self.decimal.is_none() && self.thousands.is_none();
        let number = if is_plain && written.is_ascii() {
            parse(written)?
        } else {
            self.to_plain(written)
                .map_or(Ok(None), |plain| parse(&plain))?
        };
        number.ok_or_else(|| not_a_number(written))
    }

    /// The same number with a point and no groups, if its marks are where they belong.
    fn to_plain(&self, written: &[u8]) -> Option<Vec<u8>> {
        let written = written.replace(MINUS_SIGN, "-");
        let (whole, fraction) = match written.split_once_str(self.point()) {
            Some((whole, fraction)) => (whole, Some(fraction)),
            None => (&written[..], None),
        };
        let mut plain = match &self.thousands {
            Some(mark) => without_groups(whole, mark)?,
            None => whole.to_vec(),
        };
        if plain.contains(&b'.') {
            return None;
        }
        if let Some(fraction) = fraction {
            plain.push(b'.');
            plain.extend_from_slice(fraction);
        }
        Some(plain)
    }
}

/// The last group has three digits, and those before it three or, as in India, two.
fn without_groups(whole: &[u8], mark: &[u8]) -> Option<Vec<u8>> {
    let whole = match mark {
        b" " => whole.replace("\u{a0}", " ").replace("\u{202f}", " "),
        _ => whole.to_vec(),
    };
    let groups: Vec<&[u8]> = whole.split_str(mark).collect();
    let is_regular = match groups.as_slice() {
        [first, middle @ .., last] => {
            first.last().is_some_and(u8::is_ascii_digit)
                && middle.iter().all(|group| matches!(group.len(), 2 | 3))
                && last.len() == 3
        }
        _ => true,
    };
    is_regular.then(|| groups.concat())
}

#[cold]
fn not_a_number(written: &[u8]) -> Failure {
    let failure = Failure::new(format!(
        "{} is not a number",
        show::preview(&written.into())
    ));
    let is_marked = |byte: &u8| byte.is_ascii_digit() || b"+-.,' ".contains(byte);
    if written.iter().any(u8::is_ascii_digit) && written.iter().all(is_marked) {
        return failure.with_help(
            r#"say what its marks mean, with options such as {decimal: ","} or {thousands: ","}"#,
        );
    }
    failure
}

/// The value of a short run of digits, perhaps after a minus.
#[inline]
pub fn small_int(written: &[u8]) -> Option<i64> {
    let (sign, digits) = match written {
        [b'-', digits @ ..] => (-1, digits),
        digits => (1, digits),
    };
    if digits.is_empty() || digits.len() > SAFE_DIGITS {
        return None;
    }
    let mut magnitude = 0;
    for byte in digits {
        let digit = byte.wrapping_sub(b'0');
        if digit > 9 {
            return None;
        }
        magnitude = magnitude * 10 + i64::from(digit);
    }
    Some(sign * magnitude)
}

/// The value of a short run of digits with a point in it, perhaps after a minus. The digits and the
/// power of ten are both exact as floats, so their quotient is the nearest float.
#[inline]
pub fn small_float(written: &[u8]) -> Option<f64> {
    const POWERS: [f64; 16] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
    ];
    let (sign, digits) = match written {
        [b'-', digits @ ..] => (-1.0, digits),
        digits => (1.0, digits),
    };
    (2..=POWERS.len()).contains(&digits.len()).then_some(())?;
    let (mut magnitude, mut point) = (0, None);
    for (at, byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => magnitude = magnitude * 10 + i64::from(byte - b'0'),
            b'.' if point.is_none() => point = Some(at),
            _ => return None,
        }
    }
    Some(sign * (magnitude as f64 / POWERS[digits.len() - 1 - point?]))
}

/// The number that is exactly `written`: a sign, digits, a point and an exponent.
pub fn parse_decimal(written: &[u8]) -> Result<Option<Value>, Failure> {
    if let Some(int) = small_int(written) {
        return Ok(Some(Value::Int(int)));
    }
    if let Some(float) = small_float(written) {
        return Ok(Some(Value::Float(float)));
    }
    let is_numeral = |byte: &u8| byte.is_ascii_digit() || b"+-.eE".contains(byte);
    let (Ok(written), true) = (written.to_str(), written.iter().all(is_numeral)) else {
        return Ok(None);
    };
    if !written.contains(['.', 'e', 'E']) {
        return parse_int(written, 10);
    }
    match written.parse::<f64>() {
        Ok(float) if float.is_infinite() => {
            let shown = show::preview(&written.into());
            Err(Failure::new(format!("{shown} is too large for a float")))
        }
        parsed => Ok(parsed.ok().map(Value::Float)),
    }
}

/// The same, as a decimal.
pub fn parse_exactly(written: &[u8]) -> Result<Option<Value>, Failure> {
    if let Some(decimal) = small_decimal(written) {
        return Ok(Some(decimal.into()));
    }
    reserve_bits(written.len() * 3)?;
    let is_numeral =
        || written.find_byteset("eE").is_some() && written.to_str_lossy().parse::<f64>().is_ok();
    match Decimal::parse(written) {
        None if is_numeral() => Err(Failure::new(format!(
            "the exponent of {} is out of range: the limit is {MOST_EXPONENT}",
            show::preview(&written.into())
        ))),
        decimal => Ok(decimal.map(Value::from)),
    }
}

/// The value of a short run of digits with a point between them, perhaps after a minus.
#[inline]
pub fn small_decimal(written: &[u8]) -> Option<Decimal> {
    let digits = written.strip_prefix(b"-").unwrap_or(written);
    (digits.len() <= SAFE_DIGITS + 1).then_some(())?;
    let (mut magnitude, mut point) = (0i64, None);
    for (at, byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => {
                magnitude = magnitude
                    .wrapping_mul(10)
                    .wrapping_add(i64::from(byte - b'0'))
            }
            b'.' if point.is_none() && at > 0 && at + 1 < digits.len() => point = Some(at),
            _ => return None,
        }
    }
    let scale = point.map(|at| digits.len() - 1 - at)? as u32;
    let sign = if digits.len() < written.len() { -1 } else { 1 };
    Some(Decimal::small(sign * magnitude, scale))
}

/// The int or decimal that prints as just this cell, if there is one.
#[inline]
pub fn printed_as(cell: &[u8]) -> Option<Value> {
    let digits = cell.strip_prefix(b"-").unwrap_or(cell);
    let may_be_minus_zero = match digits {
        [b'1'..=b'9', ..] => false,
        [b'0'] | [b'0', b'.', ..] => digits.len() < cell.len(),
        _ => return None,
    };
    if may_be_minus_zero && digits.iter().all(|byte| b"0.".contains(byte)) {
        return None;
    }
    if let Some(int) = small_int(cell) {
        return Some(int.into());
    }
    if let Some(decimal) = small_decimal(cell) {
        return Some(decimal.into());
    }
    let is_long = digits.len() > SAFE_DIGITS && !digits.ends_with(b".");
    (is_long && digits.find_not_byteset("0123456789.").is_none()).then_some(())?;
    match digits.contains(&b'.') {
        true => parse_exactly(cell).ok()?,
        false => parse_decimal(cell).ok()?,
    }
}

/// What a document means by `written`, which reads as `float`. It is a decimal where the float
/// would change the number, and with `wants_decimals` wherever it has a point and no exponent.
#[inline]
pub fn in_document(float: f64, written: &[u8], wants_decimals: bool) -> Outcome {
    // Only a float can be minus zero.
    let is_wanted = wants_decimals
        && written.find_byteset("eE").is_none()
        && float.to_bits() != (-0f64).to_bits();
    // Fifteen digits always survive.
    let survives = || {
        (written.len() <= 16 && float.is_normal())
            || is_zero(written)
            || show::float(float).as_bytes() == written
    };
    if !is_wanted && survives() {
        return Ok(float.into());
    }
    Ok(match parse_exactly(written)? {
        Some(Value::Decimal(decimal))
            if (is_wanted && decimal.scale() > 0) || decimal.to_same_float().is_none() =>
        {
            decimal.into()
        }
        _ => float.into(),
    })
}

fn is_zero(written: &[u8]) -> bool {
    let mut digits = written.iter().take_while(|byte| !b"eE".contains(byte));
    !digits.any(|byte| matches!(byte, b'1'..=b'9'))
}

/// The int that is exactly `written`: a sign, and digits of a base from 2 to 36.
pub fn parse_int(written: &str, base: u32) -> Result<Option<Value>, Failure> {
    let digits = written.strip_prefix(['+', '-']).unwrap_or(written);
    if !digits.chars().all(|digit| digit.is_digit(base)) {
        return Ok(None);
    }
    reserve_bits(digits.len() * base.ilog2() as usize)?;
    Ok(IBig::from_str_radix(written, base).ok().map(Value::from))
}
