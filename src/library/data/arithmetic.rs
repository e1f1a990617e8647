//! The arithmetic operators. Ints and decimals are exact at any size; one float makes the result a
//! float.

use dashu_int::ops::{BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};

use crate::library::columns::numbers;
use crate::term::Run::{Pair, Plain};
use crate::term::{Cost, Kernel, Primitive, Topic};
use crate::value::decimal::power_of_ten;
use crate::value::{Decimal, Failure, Outcome, Value, meter};

/// The most bits that an int may grow to: about 80 million digits.
pub const MOST_INT_BITS: usize = 1 << 28;
const MOST_SCALE: usize = 80_000_000;

/// Every int up to this one is also a float.
pub const EXACT_INTS: u64 = 1 << 53;

const BINARY: &str = "[int, int] -> int; [number, number] -> number";
pub(super) const UNARY: &str = "int -> int; float -> float; decimal -> decimal";

pub static TOPIC: Topic = Topic {
    title: "Arithmetic",
    primitives: &[
        Primitive::new("add", BINARY, Pair(add))
            .kernel(Kernel::Add)
            .cost(Cost::Step)
            .on_columns(numbers::add)
            .doc("Adds two numbers. `f + g` is `[f, g] | add`.")
            .advice(super::advice::on_add)
            .examples(&[("[9223372036854775807, 1] | add", "9223372036854775808")]),
        Primitive::new("sub", BINARY, Pair(sub))
            .kernel(Kernel::Sub)
            .cost(Cost::Step)
            .on_columns(numbers::sub)
            .doc("Subtracts the second number from the first: the operator `-`.")
            .advice(super::advice::on_sub)
            .examples(&[("[5, 1.5] | sub", "3.5")]),
        Primitive::new("mul", BINARY, Pair(mul))
            .kernel(Kernel::Mul)
            .cost(Cost::Step)
            .on_columns(numbers::mul)
            .doc("Multiplies two numbers: the operator `*`.")
            .examples(&[("[6, 7] | mul", "42")]),
        Primitive::new("div", "[number, number] -> number", Pair(div))
            .kernel(Kernel::Div)
            .cost(Cost::FewSteps)
            .on_columns(numbers::div)
            .doc("Divides: the operator `/`. Ints give an int and decimals a decimal where the division \
                 comes out, and otherwise a float.")
            .examples(&[("[8, 2] | div", "4"), ("[9, 2] | div", "4.5")]),
        Primitive::new("idiv", BINARY, Pair(idiv))
            .kernel(Kernel::Idiv)
            .cost(Cost::FewSteps)
            .on_columns(numbers::idiv)
            .doc("Divides and rounds down: the operator `//`.")
            .advice(super::advice::on_idiv)
            .examples(&[("[-9, 2] | idiv", "-5")]),
        Primitive::new("mod", BINARY, Pair(modulo))
            .kernel(Kernel::Mod)
            .cost(Cost::FewSteps)
            .on_columns(numbers::modulo)
            .doc("Gives what `//` leaves over, with the sign of the divisor: the operator `%`.")
            .examples(&[("[-9, 4] | mod", "3")]),
        Primitive::new("neg", UNARY, Plain(|input, _| neg(input)))
            .kernel(Kernel::Neg)
            .cost(Cost::Step)
            .on_columns(numbers::neg)
            .doc("Changes the sign. `-f` is `f | neg`.")
            .advice(super::advice::on_neg)
            .examples(&[("3 | neg", "-3")]),
        Primitive::new(
            "succ",
            "int -> int",
            Plain(|input, _| add(int(input)?, Value::Int(1))),
        )
        .kernel(Kernel::Succ)
        .cost(Cost::Step)
        .on_columns(numbers::step::<1>)
        .doc("Gives the next int.")
        .examples(&[("41 | succ", "42")]),
        Primitive::new(
            "pred",
            "int -> int",
            Plain(|input, _| sub(int(input)?, Value::Int(1))),
        )
        .kernel(Kernel::Pred)
        .cost(Cost::Step)
        .on_columns(numbers::step::<-1>)
        .doc("Gives the int before.")
        .examples(&[("43 | pred", "42")]),
    ],
};

#[inline]
pub fn add(left: Value, right: Value) -> Outcome {
    exact_or(left, right, i64::checked_add, |operands| match operands {
        Operands::Ints(left, right) => Ok((left + right).into()),
        Operands::Floats(left, right) => Ok((left + right).into()),
        Operands::Decimals(left, right) => {
            Ok(aligned(&left, &right, i64::checked_add, |left, right| {
                left + right
            }))
        }
    })
}

#[inline]
pub fn sub(left: Value, right: Value) -> Outcome {
    exact_or(left, right, i64::checked_sub, |operands| match operands {
        Operands::Ints(left, right) => Ok((left - right).into()),
        Operands::Floats(left, right) => Ok((left - right).into()),
        Operands::Decimals(left, right) => {
            Ok(aligned(&left, &right, i64::checked_sub, |left, right| {
                left - right
            }))
        }
    })
}

#[inline]
pub fn mul(left: Value, right: Value) -> Outcome {
    exact_or(left, right, i64::checked_mul, |operands| match operands {
        Operands::Ints(left, right) => {
            reserve_bits(left.bit_len() + right.bit_len())?;
            Ok((left * right).into())
        }
        Operands::Floats(left, right) => Ok((left * right).into()),
        Operands::Decimals(left, right) => {
            let scale = reserve_scale(left.scale() as usize + right.scale() as usize)?;
            let small = left.as_small().zip(right.as_small());
            if let Some(product) = small.and_then(|(left, right)| left.0.checked_mul(right.0)) {
                return Ok(Decimal::small(product, scale).into());
            }
            let product = mul(left.coefficient().into(), right.coefficient().into())?;
            Ok(Decimal::new(product.as_integer()?, scale).into())
        }
    })
}

#[inline]
pub fn div(left: Value, right: Value) -> Outcome {
    if let (Value::Int(left), Value::Int(right)) = (&left, &right)
        && let Some(ratio) = small_ratio(*left, *right)
    {
        return Ok(ratio);
    }
    let exact = |left: i64, right| (left.checked_rem(right)? == 0).then(|| left / right);
    exact_or(left, right, exact, |operands| {
        match operands.divisible()? {
            Operands::Ints(left, right) => match (&left).div_rem(&right) {
                (quotient, remainder) if remainder.is_zero() => Ok(quotient.into()),
                _ => Ok(ratio(left, right).into()),
            },
            Operands::Floats(left, right) => Ok((left / right).into()),
            Operands::Decimals(left, right) => divided(&left, &right),
        }
    })
}

/// A sum or a difference of decimals, which has the digits of the longer fraction.
#[inline(always)]
fn aligned(
    left: &Decimal,
    right: &Decimal,
    small: impl Fn(i64, i64) -> Option<i64>,
    large: fn(IBig, IBig) -> IBig,
) -> Value {
    let quickly = || {
        let (left, right, scale) = Decimal::aligned_small(left.as_small()?, right.as_small()?)?;
        Some(Decimal::small(small(left, right)?, scale))
    };
    Value::Decimal(quickly().unwrap_or_else(|| {
        let (left, right, scale) = left.aligned(right);
        Decimal::new(large(left, right), scale)
    }))
}

/// A quotient comes out if the divisor, in lowest terms, has no factors but 2 and 5.
fn divided(left: &Decimal, right: &Decimal) -> Outcome {
    let (dividend, divisor) = (left.coefficient(), right.coefficient());
    let mut rest = (&divisor).unsigned_abs() / (&dividend).gcd(&divisor);
    let [twos, fives] = [2u8, 5].map(|factor| rest.remove(&UBig::from(factor)).unwrap_or(0));
    if !rest.is_one() {
        let (dividend, divisor, _) = left.aligned(right);
        return Ok(ratio(dividend, divisor).into());
    }
    let scale = (left.scale() as usize + twos.max(fives)).saturating_sub(right.scale() as usize);
    let scale = reserve_scale(scale)?;
    let quotient = dividend * power_of_ten(scale + right.scale() - left.scale()) / divisor;
    Ok(Decimal::new(quotient, scale).into())
}

/// The quotient of ints that floats can stand for, where dividing those rounds as it should.
#[inline]
pub fn small_ratio(left: i64, right: i64) -> Option<Value> {
    let is_small = right != 0 && left.unsigned_abs().max(right.unsigned_abs()) <= EXACT_INTS;
    is_small.then(|| match left % right {
        0 => Value::Int(left / right),
        _ => Value::Float(left as f64 / right as f64),
    })
}

#[inline]
pub fn idiv(left: Value, right: Value) -> Outcome {
    if matches!(left, Value::Null) {
        return Err(Failure::expected("a number", &left).with_help(super::advice::ON_IDIV));
    }
    let small = |left: i64, right| (right > 0).then(|| left.div_euclid(right));
    exact_or(left, right, small, |operands| Ok(operands.floored()?.0))
}

#[inline]
pub fn modulo(left: Value, right: Value) -> Outcome {
    let small = |left: i64, right| (right > 0).then(|| left.rem_euclid(right));
    exact_or(left, right, small, |operands| Ok(operands.floored()?.1))
}

#[inline]
pub fn neg(number: Value) -> Outcome {
    match number {
        Value::Float(float) => Ok(Value::Float(-float)),
        exact => sub(Value::Int(0), exact),
    }
}

/// Accounts for making an int of `bits` bits, and refuses one past the limit.
pub fn reserve_bits(bits: usize) -> Result<(), Failure> {
    if bits > MOST_INT_BITS {
        return Err(Failure::limit(format!(
            "the int is too large: the limit is {MOST_INT_BITS} bits"
        )));
    }
    meter::spend((bits / 64) as u32)
}

/// Refuses more digits after the point than an int may have.
#[inline]
pub fn reserve_scale(scale: usize) -> Result<u32, Failure> {
    match scale {
        ..=MOST_SCALE => Ok(scale as u32),
        _ => Err(Failure::limit(format!(
            "the decimal is too long: the limit is {MOST_SCALE} digits after the point"
        ))),
    }
}

/// The value, if it is an int.
pub fn int(value: Value) -> Outcome {
    match number(value)? {
        int @ (Value::Int(_) | Value::Big(_)) => Ok(int),
        other => Err(Failure::expected("an int", &other)),
    }
}

/// The value, if it is a number.
pub fn number(value: Value) -> Outcome {
    match value {
        _ if value.is_number() => Ok(value),
        Value::Text(_) | Value::Fd(_) => Err(Failure::expected("a number", &value)
            .with_help("`num` reads a number from text, and `++` joins texts")),
        _ => Err(Failure::expected("a number", &value)),
    }
}

/// Tries machine ints and floats in line, and leaves every other case to `general`.
#[inline(always)]
fn exact_or(
    left: Value,
    right: Value,
    small: impl Fn(i64, i64) -> Option<i64>,
    general: fn(Operands) -> Outcome,
) -> Outcome {
    let result = match (&left, &right) {
        (&Value::Int(ours), &Value::Int(theirs)) if let Some(result) = small(ours, theirs) => {
            Ok(Value::Int(result))
        }
        (&Value::Float(ours), &Value::Float(theirs)) => general(Operands::Floats(ours, theirs)),
        (&Value::Float(ours), &Value::Int(theirs)) => {
            general(Operands::Floats(ours, theirs as f64))
        }
        _ => return Operands::of(left, right).and_then(general),
    };
    // They own nothing, and the compiler does not see that it may skip their drop.
    std::mem::forget((left, right));
    result
}

enum Operands {
    Ints(IBig, IBig),
    Floats(f64, f64),
    Decimals(Decimal, Decimal),
}

impl Operands {
    #[inline(never)]
    fn of(left: Value, right: Value) -> Result<Self, Failure> {
        let (left, right) = (number(left)?, number(right)?);
        if matches!(left, Value::Float(_)) || matches!(right, Value::Float(_)) {
            return Ok(Self::Floats(left.as_f64()?, right.as_f64()?));
        }
        if matches!(left, Value::Decimal(_)) || matches!(right, Value::Decimal(_)) {
            return Ok(Self::Decimals(left.as_decimal()?, right.as_decimal()?));
        }
        Ok(Self::Ints(left.as_integer()?, right.as_integer()?))
    }

    fn divisible(self) -> Result<Self, Failure> {
        let is_zero = match &self {
            Self::Ints(_, divisor) => divisor.is_zero(),
            Self::Floats(_, divisor) => *divisor == 0.0,
            Self::Decimals(_, divisor) => divisor.coefficient().is_zero(),
        };
        if is_zero {
            return Err(Failure::new("division by zero"));
        }
        Ok(self)
    }

    /// The quotient rounded down, and the remainder that goes with it.
    fn floored(self) -> Result<(Value, Value), Failure> {
        Ok(match self.divisible()? {
            Self::Ints(left, right) => {
                let (quotient, remainder) = left.div_rem(&right);
                if remainder != IBig::ZERO && remainder.sign() != right.sign() {
                    ((quotient - IBig::ONE).into(), (remainder + right).into())
                } else {
                    (quotient.into(), remainder.into())
                }
            }
            Self::Decimals(left, right) => {
                let (left, right, scale) = left.aligned(&right);
                let (quotient, remainder) = Self::Ints(left, right).floored()?;
                let remainder = Decimal::new(remainder.as_integer()?, scale);
                (quotient.as_decimal()?.into(), remainder.into())
            }
            Self::Floats(left, right) => {
                let remainder = left % right;
                let quotient = ((left - remainder) / right).round();
                if remainder != 0.0 && (remainder < 0.0) != (right < 0.0) {
                    ((quotient - 1.0).into(), (remainder + right).into())
                } else {
                    (quotient.into(), remainder.into())
                }
            }
        })
    }
}

/// The float nearest to a quotient of ints, even when they are too large for floats themselves.
fn ratio(left: IBig, right: IBig) -> f64 {
    let sign = left.sign() * right.sign();
    let (left, right) = (left.unsigned_abs(), right.unsigned_abs());
    // Scaled so that the quotient has some bits more than a float; the last says "not exact".
    let shift = 64 + right.bit_len() as isize - left.bit_len() as isize;
    let (mut quotient, remainder) = match usize::try_from(shift) {
        Ok(shift) => (left << shift).div_rem(right),
        Err(_) => left.div_rem(right << shift.unsigned_abs()),
    };
    if !remainder.is_zero() {
        quotient.set_bit(0);
    }
    let exponent = -shift.clamp(-2200, 2200) as i32;
    let scaled = IBig::from_parts(sign, quotient).to_f64().value();
    scaled * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
}
