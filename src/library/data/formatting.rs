//! Writing numbers for people, and filling in templates.

use dashu_int::IBig;

use super::arithmetic::number;
use super::text::{padding, repeated};
use super::{characters, numerals};
use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{Failure, List, Outcome, Value, show};

const MOST_DIGITS: usize = 10_000;
const DEFAULT_DIGITS: usize = 6;

pub static TOPIC: Topic = Topic {
    title: "Writing numbers",
    primitives: &[
        Primitive::new(
            "fixed",
            "number -> string",
            Plain(|input, arguments| Ok(fixed(&number(input)?, arguments[0].as_count()?)?.into())),
        )
        .parameters(&["digits: int"])
        .doc(
            "Writes a number with so many digits after the point. It rounds the decimal that \
                 `show` writes, a half away from zero.",
        )
        .examples(&[("[2.675, 3] | map(fixed(2))", "2.68\n3.00")]),
        Primitive::new(
            "to_base",
            "int -> string",
            Plain(|input, arguments| {
                Ok(in_base(&input.as_integer()?, numerals::base(&arguments[0])?).into())
            }),
        )
        .parameters(&["base: int"])
        .doc("Writes an int in a base from 2 to 36.")
        .examples(&[("255 | to_base(16)", "ff")]),
        Primitive::new("human_bytes", "number -> string", Plain(human_bytes))
            .doc("Writes a number of bytes in the largest binary unit that fits.")
            .examples(&[("1536 | human_bytes", "1.5 KiB")]),
        Primitive::new("format", "a -> string", Plain(format))
            .parameters(&["template: text"])
            .doc(
                "Fills a `printf` template with the components of a list, or with a single \
                 value. It knows `%s %d %f %e %x %X %o %b %%`, a width, a precision, and the \
                 flags `-`, `+`, `0` and `,`, which groups thousands.",
            )
            .examples(&[
                (
                    r#"["tea", 1234.5] | format("%-5s|%,10.2f")"#,
                    "tea  |  1,234.50",
                ),
                (r#"255 | format("%04X")"#, "00FF"),
            ]),
    ],
};

pub fn in_base(int: &IBig, base: u32) -> String {
    int.in_radix(base as _).to_string()
}

pub fn fixed(number: &Value, digits: usize) -> Result<String, Failure> {
    check_digits(digits)?;
    let written = match number {
        Value::Float(float) if !float.is_finite() => return Ok(show::float(*float)),
        Value::Float(float) => float.to_string(),
        Value::Decimal(decimal) => decimal.to_string(),
        int => int.as_integer()?.to_string(),
    };
    let unsigned = written.trim_start_matches('-');
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let mut fraction = fraction.chars().chain(std::iter::repeat('0'));
    let kept: String = whole
        .chars()
        .chain(fraction.by_ref().take(digits))
        .collect();
    let scaled = kept.parse::<IBig>().unwrap_or_default() + u8::from(fraction.next() >= Some('5'));
    let mut out = format!("{:0>1$}", scaled.to_string(), digits + 1);
    if digits > 0 {
        out.insert(out.len() - digits, '.');
    }
    if written.starts_with('-') && !scaled.is_zero() {
        out.insert(0, '-');
    }
    Ok(out)
}

fn check_digits(digits: usize) -> Result<(), Failure> {
    if digits > MOST_DIGITS {
        return Err(Failure::new(format!(
            "too many digits: the limit is {MOST_DIGITS}"
        )));
    }
    Ok(())
}

fn human_bytes(input: Value, _: &[Value]) -> Outcome {
    let (mut size, mut unit, mut digits) = (number(input)?.as_f64()?, "B", 0);
    for larger in ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"] {
        // What would be written as 1024.0 moves up too.
        if size.abs() >= 1023.95 {
            (size, unit, digits) = (size / 1024.0, larger, 1);
        }
    }
    Ok(format!("{} {unit}", fixed(&size.into(), digits)?).into())
}

fn format(input: Value, arguments: &[Value]) -> Outcome {
    let template = arguments[0].to_text()?;
    let mismatch = |what| Failure::about(format!("the template has {what}"), &arguments[0]);
    let mut values = match input {
        Value::List(list) => list.into_iter(),
        single => List::from([single]).into_iter(),
    };
    let (mut out, mut rest) = (Vec::new(), &template[..]);
    while let Some(percent) = memchr::memchr(b'%', rest) {
        out.extend_from_slice(&rest[..percent]);
        rest = &rest[percent + 1..];
        let field = Field::parse(&mut rest)
            .ok_or_else(|| mismatch("a `%` that starts no field; write `%%`"))?;
        if field.conversion == b'%' {
            out.push(b'%');
            continue;
        }
        let value = values
            .next()
            .ok_or_else(|| mismatch("more fields than there are values"))??;
        field.write(value, &mut out)?;
    }
    if values.next().transpose()?.is_some() {
        return Err(mismatch("fewer fields than there are values"));
    }
    out.extend_from_slice(rest);
    Ok(out.into())
}

struct Field<'a> {
    flags: &'a [u8],
    width: usize,
    precision: Option<usize>,
    conversion: u8,
}

impl<'a> Field<'a> {
    /// Takes what follows a `%` off the front of `rest`.
    fn parse(rest: &mut &'a [u8]) -> Option<Self> {
        let mut run = |members: &[u8]| {
            let len = rest
                .iter()
                .take_while(|byte| members.contains(byte))
                .count();
            rest.split_off(..len).unwrap_or_default()
        };
        let value = |digits: &[u8]| {
            let digits = digits.iter().map(|digit| usize::from(digit - b'0'));
            digits.fold(0usize, |value, digit| {
                value.saturating_mul(10).saturating_add(digit)
            })
        };
        let flags = run(b"-+0,'");
        let width = value(run(b"0123456789"));
        let precision = (!run(b".").is_empty()).then(|| value(run(b"0123456789")));
        let conversion = *rest
            .split_off_first()
            .filter(|letter| b"%sdifexXob".contains(letter))?;
        Some(Self {
            flags,
            width,
            precision,
            conversion,
        })
    }

    fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    fn write(&self, value: Value, out: &mut Vec<u8>) -> Result<(), Failure> {
        let text = match self.conversion {
            b's' => {
                let text = show::bare(value)?;
                text.slice(0..characters::offset(&text, self.precision.unwrap_or(usize::MAX)))
            }
            _ => self.decorated(&self.numeral(&number(value)?)?)?.into(),
        };
        let spaces = padding(&text, self.width, b" ")?;
        let pieces = if self.has(b'-') {
            [&text[..], &spaces]
        } else {
            [&spaces, &text[..]]
        };
        pieces.iter().for_each(|piece| out.extend_from_slice(piece));
        Ok(())
    }

    fn numeral(&self, number: &Value) -> Result<String, Failure> {
        let digits = self.precision.unwrap_or(DEFAULT_DIGITS);
        check_digits(digits)?;
        let base = match self.conversion {
            b'f' => return fixed(number, digits),
            b'e' => return Ok(scientific(number.as_f64()?, digits)),
            b'x' | b'X' => 16,
            b'o' => 8,
            b'b' => 2,
            _ => 10,
        };
        let int = match number {
            Value::Float(float) if float.fract() == 0.0 => {
                IBig::try_from(*float).unwrap_or_default()
            }
            Value::Decimal(decimal) if let Some(whole) = decimal.to_whole() => whole,
            other => other
                .as_integer()
                .map_err(|failure| failure.with_help("`round` it, or use `%f`"))?,
        };
        let written = in_base(&int, base);
        let (sign, digits) = written.split_at(usize::from(written.starts_with('-')));
        let numeral = format!("{sign}{digits:0>0$}", self.precision.unwrap_or(0));
        Ok(if self.conversion == b'X' {
            numeral.to_ascii_uppercase()
        } else {
            numeral
        })
    }

    /// The numeral with its sign, its groups and its leading zeros.
    fn decorated(&self, numeral: &str) -> Result<Vec<u8>, Failure> {
        let (sign, unsigned) = match numeral.strip_prefix('-') {
            Some(unsigned) => ("-", unsigned),
            None => (if self.has(b'+') { "+" } else { "" }, numeral),
        };
        let is_grouped = (self.has(b',') || self.has(b'\'')) && b"dif".contains(&self.conversion);
        let whole = unsigned
            .bytes()
            .take_while(|byte| is_grouped && byte.is_ascii_digit())
            .count();
        let mut body = Vec::new();
        for (index, byte) in unsigned.bytes().enumerate() {
            body.extend(
                ((1..whole).contains(&index) && (whole - index).is_multiple_of(3)).then_some(b','),
            );
            body.push(byte);
        }
        let width = if self.has(b'0') && !self.has(b'-') {
            self.width
        } else {
            0
        };
        let zeros = repeated(b"0", width.saturating_sub(sign.len() + body.len()))?;
        Ok([sign.as_bytes(), &zeros, &body].concat())
    }
}

/// As C writes it: the exponent has a sign and at least two digits.
fn scientific(float: f64, digits: usize) -> String {
    let written = format!("{float:.digits$e}");
    match written
        .split_once('e')
        .map(|(start, exponent)| (start, exponent.parse::<i32>()))
    {
        Some((start, Ok(exponent))) => format!("{start}e{exponent:+03}"),
        _ => show::float(float),
    }
}
