//! Rounding, powers, the usual functions, and the bits of ints.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::arithmetic::{self, EXACT_INTS, UNARY, number, reserve_bits, reserve_scale};
use super::formatting::fixed;
use super::numerals::parse_decimal;
use crate::library::columns::numbers;
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::{Cost, Primitive, Topic};
use crate::value::{Decimal, Failure, Outcome, Value};

/// No float has digits further than this after its point.
const FLOAT_DIGITS: usize = 1074;

const WHOLE: &str = "number -> int";
const REAL: &str = "number -> float";
const BITS: &str = "int -> int";

pub static TOPIC: Topic = Topic {
    title: "Mathematics",
    primitives: &[
        Primitive::new("abs", UNARY, Plain(|input, _| abs(input)))
            .promises(&[Total, Natural])
            .cost(Cost::Brief)
            .doc("Gives the magnitude.")
            .examples(&[("-2.5 | abs", "2.5")]),
        Primitive::new("floor", WHOLE, Plain(|input, _| to_int(input, f64::floor)))
            .cost(Cost::Brief)
            .on_columns(|column, _, _| numbers::rounded(column, f64::floor))
            .doc("Rounds down to an int.")
            .examples(&[("-2.5 | floor", "-3")]),
        Primitive::new("ceil", WHOLE, Plain(|input, _| to_int(input, f64::ceil)))
            .cost(Cost::Brief)
            .on_columns(|column, _, _| numbers::rounded(column, f64::ceil))
            .doc("Rounds up to an int.")
            .examples(&[("2.1 | ceil", "3")]),
        Primitive::new("int", WHOLE, Plain(|input, _| to_int(input, f64::trunc)))
            .cost(Cost::Brief)
            .on_columns(|column, _, _| numbers::rounded(column, f64::trunc))
            .doc("Drops the fraction. To read text, use `num`.")
            .examples(&[("-2.9 | int", "-2")]),
        Primitive::new("round", WHOLE, Plain(|input, _| to_int(input, f64::round)))
            .cost(Cost::Brief)
            .on_columns(|column, _, _| numbers::rounded(column, f64::round))
            .doc("Rounds to the nearest int, and a half away from zero.")
            .examples(&[("2.5 | round", "3")]),
        Primitive::new("round", UNARY, Plain(round_to))
            .parameters(&["digits: int"])
            .doc("Rounds to so many digits after the point, as `fixed` does.")
            .examples(&[("2 / 3 | round(2)", "0.67")]),
        Primitive::new("float", REAL, Plain(|input, _| real(input, |float| float)))
            .cost(Cost::Brief)
            .doc("Converts a number to the nearest float.")
            .examples(&[("3 | float", "3.0")]),
        Primitive::new(
            "pow",
            "number -> number",
            Plain(|input, arguments| pow(input, &arguments[0])),
        )
        .parameters(&["exponent: number"])
        .doc(
            "Raises to a power. That of an int or a decimal is exact, if the exponent is an int \
             that is not negative.",
        )
        .examples(&[
            ("2 | pow(70)", "1180591620717411303424"),
            ("4 | pow(-0.5)", "0.5"),
        ]),
        Primitive::new("sqrt", REAL, Plain(|input, _| real(input, f64::sqrt)))
            .cost(Cost::Brief)
            .on_columns(|column, _, _| numbers::real(column, f64::sqrt))
            .doc(
                "Gives the square root. Like the functions below, it fails where it is not \
                 defined.",
            )
            .examples(&[("2.25 | sqrt", "1.5")]),
        Primitive::new("exp", REAL, Plain(|input, _| real(input, f64::exp)))
            .on_columns(|column, _, _| numbers::real(column, f64::exp))
            .doc("Raises e to the input.")
            .examples(&[("1 | exp | round(3)", "2.718")]),
        Primitive::new("log", REAL, Plain(|input, _| real(input, f64::ln)))
            .on_columns(|column, _, _| numbers::real(column, f64::ln))
            .doc("Gives the natural logarithm.")
            .examples(&[("1 | log", "0.0")]),
        Primitive::new("log", REAL, Plain(log_in_base))
            .parameters(&["base: number"])
            .doc("Gives the logarithm in a base.")
            .examples(&[("1000 | log(10)", "3.0")]),
        Primitive::new("sin", REAL, Plain(|input, _| real(input, f64::sin)))
            .on_columns(|column, _, _| numbers::real(column, f64::sin))
            .doc("Gives the sine of an angle in radians.")
            .examples(&[("0 | sin", "0.0")]),
        Primitive::new("cos", REAL, Plain(|input, _| real(input, f64::cos)))
            .on_columns(|column, _, _| numbers::real(column, f64::cos))
            .doc("Gives the cosine of an angle in radians.")
            .examples(&[("0 | cos", "1.0")]),
        Primitive::new("tan", REAL, Plain(|input, _| real(input, f64::tan)))
            .doc("Gives the tangent of an angle in radians.")
            .examples(&[("0 | tan", "0.0")]),
        Primitive::new("atan2", REAL, Plain(angle))
            .parameters(&["x: number"])
            .doc("Gives the angle of the point whose y is the input.")
            .examples(&[("0 | atan2(-1) | round(4)", "3.1416")]),
        Primitive::new(
            "bit_and",
            BITS,
            Plain(|input, mask| bits(&input, mask, |a, b| a & b)),
        )
        .parameters(&["mask: int"])
        .doc("Keeps the bits that are also in `mask`. Negative ints are in two's complement.")
        .examples(&[("12 | bit_and(10)", "8")]),
        Primitive::new(
            "bit_or",
            BITS,
            Plain(|input, mask| bits(&input, mask, |a, b| a | b)),
        )
        .parameters(&["mask: int"])
        .doc("Sets the bits of `mask`.")
        .examples(&[("12 | bit_or(10)", "14")]),
        Primitive::new(
            "bit_xor",
            BITS,
            Plain(|input, mask| bits(&input, mask, |a, b| a ^ b)),
        )
        .parameters(&["mask: int"])
        .doc("Flips the bits of `mask`.")
        .examples(&[("12 | bit_xor(10)", "6")]),
        Primitive::new(
            "bit_not",
            BITS,
            Plain(|input, _| Ok((!input.as_integer()?).into())),
        )
        .doc("Flips every bit.")
        .examples(&[("12 | bit_not", "-13")]),
        Primitive::new("shift_left", BITS, Plain(shift_left))
            .parameters(&["n: int"])
            .doc("Shifts `n` bits to the left. No bit is lost.")
            .examples(&[("1 | shift_left(64)", "18446744073709551616")]),
        Primitive::new("shift_right", BITS, Plain(shift_right))
            .parameters(&["n: int"])
            .doc("Shifts `n` bits to the right, rounding down.")
            .examples(&[("-5 | shift_right(1)", "-3")]),
    ],
};

pub fn abs(input: Value) -> Outcome {
    Ok(match number(input)? {
        Value::Float(float) => float.abs().into(),
        Value::Decimal(decimal) => {
            Decimal::new(decimal.coefficient().unsigned_abs().into(), decimal.scale()).into()
        }
        int => IBig::from(int.as_integer()?.unsigned_abs()).into(),
    })
}

pub fn to_int(input: Value, round: fn(f64) -> f64) -> Outcome {
    match number(input)? {
        Value::Float(float) if float.abs() < EXACT_INTS as f64 => {
            Ok(Value::Int(round(float) as i64))
        }
        Value::Float(float) => IBig::try_from(round(float))
            .map(Value::from)
            .map_err(|_| Failure::about("the float is not finite", &float.into())),
        Value::Decimal(decimal) => Ok(decimal.rounded(0, round).coefficient().into()),
        int => Ok(int),
    }
}

fn round_to(input: Value, arguments: &[Value]) -> Outcome {
    let digits = arguments[0].as_count()?;
    match number(input)? {
        Value::Float(float) if float.is_finite() => {
            let rounded =
                parse_decimal(fixed(&float.into(), digits.min(FLOAT_DIGITS))?.as_bytes())?;
            Ok(rounded.unwrap_or_default().as_f64()?.into())
        }
        Value::Decimal(decimal) => {
            // Zeros are added only as far as a float could have digits.
            let digits = digits.min(FLOAT_DIGITS.max(decimal.scale() as usize));
            Ok(decimal.rounded(digits as u32, f64::round).into())
        }
        exact => Ok(exact),
    }
}

fn real(input: Value, function: impl FnOnce(f64) -> f64) -> Outcome {
    let input = number(input)?;
    match function(input.as_f64()?) {
        result if result.is_finite() => Ok(result.into()),
        _ => Err(Failure::about("the result is not a finite number", &input)),
    }
}

pub fn pow(base: Value, exponent: &Value) -> Outcome {
    if let (Value::Decimal(base), Ok(count)) = (&base, exponent.as_count()) {
        let scale = reserve_scale((base.scale() as usize).saturating_mul(count))?;
        let power = pow(base.coefficient().into(), exponent)?;
        return Ok(Decimal::new(power.as_integer()?, scale).into());
    }
    let (Ok(int), Ok(count)) = (base.as_integer(), exponent.as_count()) else {
        let exponent = arithmetic::number(exponent.clone())?.as_f64()?;
        return real(base, |base| base.powf(exponent));
    };
    let bits = (&int).unsigned_abs().bit_len();
    if bits <= 1 {
        // Powers of 0, 1 and -1 repeat, so the exponent may be of any size.
        let is_odd = exponent.as_integer()?.bit(0);
        return Ok(int.pow(count.min(2 - usize::from(is_odd))).into());
    }
    reserve_bits((bits - 1).saturating_mul(count))?;
    Ok(int.pow(count).into())
}

fn log_in_base(input: Value, arguments: &[Value]) -> Outcome {
    let base = arguments[0].as_f64()?;
    real(input, |float| match base {
        2.0 => float.log2(),
        10.0 => float.log10(),
        ..=0.0 => f64::NAN,
        _ => float.log(base),
    })
}

fn angle(input: Value, arguments: &[Value]) -> Outcome {
    let across = arguments[0].as_f64()?;
    real(input, |up| up.atan2(across))
}

fn bits(input: &Value, arguments: &[Value], combine: fn(IBig, IBig) -> IBig) -> Outcome {
    Ok(combine(input.as_integer()?, arguments[0].as_integer()?).into())
}

fn shift_left(input: Value, arguments: &[Value]) -> Outcome {
    let (int, count) = (input.as_integer()?, arguments[0].as_count()?);
    reserve_bits(int.bit_len().saturating_add(count))?;
    Ok((int << count).into())
}

fn shift_right(input: Value, arguments: &[Value]) -> Outcome {
    let int = input.as_integer()?;
    let count = arguments[0].as_count()?.min(int.bit_len() + 1);
    Ok((int >> count).into())
}
