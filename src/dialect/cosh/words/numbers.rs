//! Arithmetic, bits, truth and radixes.

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, UnsignedAbs};

use super::Run::{self, One, Two};
use super::{Argument, Word, word};
use crate::dialect::cosh::value::{Number, Operator, Outcome, Value};
use crate::library::data::arithmetic::reserve_bits;
use crate::library::data::bytes;

const fn operator(operator: Operator) -> Word {
    word(operator.name(), Run::Operator(operator))
}

pub const WORDS: &[Word] = &[
    operator(Operator::Add),
    operator(Operator::Subtract),
    operator(Operator::Multiply),
    operator(Operator::Divide),
    operator(Operator::Remainder),
    operator(Operator::Equal),
    operator(Operator::Less),
    operator(Operator::Greater),
    operator(Operator::AtMost).library(),
    operator(Operator::AtLeast).library(),
    operator(Operator::Compare),
    word("**", Two(|_, base, exponent| power(&base, &exponent))),
    word(
        "sqrt",
        One(|_, number| Ok(number.number()?.to_f64().sqrt().into())),
    ),
    word("abs", One(|_, number| absolute(&number))),
    word("<<", Two(|_, bits, count| shift(&bits, &count, true))),
    word(">>", Two(|_, bits, count| shift(&bits, &count, false))),
    word(
        "&",
        Two(|_, left, right| bitwise(&left, &right, |left, right| left & right)),
    ),
    word(
        "||",
        Two(|_, left, right| bitwise(&left, &right, |left, right| left | right)),
    ),
    word(
        "^",
        Two(|_, left, right| bitwise(&left, &right, |left, right| left ^ right)),
    ),
    word(
        "and",
        Two(|_, left, right| Ok((left.is_true() && right.is_true()).into())),
    )
    .library(),
    word(
        "or",
        Two(|_, left, right| Ok((left.is_true() || right.is_true()).into())),
    )
    .library(),
    word("not", One(|_, value| Ok((!value.is_true()).into()))).library(),
    word("hex", One(|_, value| hex(&value))),
    word(
        "oct",
        One(|_, int| Ok(format!("{:o}", integral(&int)?.1).into())),
    ),
    word(
        "unhex",
        One(|_, digits| from_radix(&digits, "0x", 16, "hexadecimal string")),
    ),
    word(
        "unoct",
        One(|_, digits| from_radix(&digits, "0o", 8, "octal string")),
    ),
];

fn integral(argument: &Argument) -> Outcome<(Number, IBig)> {
    let both = |number: Number| number.to_integer().map(|integer| (number, integer));
    let integral = argument.to_number().and_then(both);
    integral.ok_or_else(|| argument.must_be("integer"))
}

fn power(base: &Argument, exponent: &Argument) -> Outcome {
    let (base, power) = (base.number()?, exponent.number()?);
    if power.to_f64() < 0.0 {
        return Err(exponent.fails("cannot be negative"));
    }
    let (Some(integer), Some(_)) = (base.to_integer(), power.to_integer()) else {
        return Ok(base.to_f64().powf(power.to_f64()).into());
    };
    let power = exponent.count()?;
    let bits = (&integer).unsigned_abs().bit_len().saturating_sub(1);
    reserve_bits(bits.saturating_mul(power))?;
    Ok(base.like(integer.pow(power)))
}

fn absolute(argument: &Argument) -> Outcome {
    let number = argument.number()?;
    Ok(match number.to_integer() {
        Some(integer) => number.like(integer.abs()),
        None => number.to_f64().abs().into(),
    })
}

fn shift(bits: &Argument, count: &Argument, is_left: bool) -> Outcome {
    let ((number, integer), count) = (integral(bits)?, count.count()?);
    if integer < IBig::ZERO {
        return Err(bits.must_be("non-negative integer"));
    }
    if is_left {
        reserve_bits(count)?;
    }
    Ok(number.like(if is_left {
        integer << count
    } else {
        integer >> count
    }))
}

fn bitwise(left: &Argument, right: &Argument, combine: fn(IBig, IBig) -> IBig) -> Outcome {
    let (left, right) = (integral(left)?, integral(right)?);
    let widest = match left.0 {
        Number::Int(_) => right.0,
        big => big,
    };
    Ok(widest.like(combine(left.1, right.1)))
}

fn hex(argument: &Argument) -> Outcome {
    let digits = match argument.to_bytes() {
        Some(bytes) => bytes::hex(&bytes),
        None => format!("{:x}", integral(argument)?.1),
    };
    Ok(digits.into())
}

fn from_radix(argument: &Argument, prefix: &str, radix: u32, kind: &str) -> Outcome {
    let text = argument.to_text().unwrap_or_default();
    let digits = text.strip_prefix(prefix.as_bytes()).unwrap_or(&text);
    let number = Number::parse_integer(digits, radix).map(Value::from);
    number.ok_or_else(|| argument.must_be(kind))
}
