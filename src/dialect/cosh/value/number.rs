//! Arithmetic and comparison. Both operands are read as ints if they can be, else as bigints,
//! else as floats.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::{Outcome, Value};
use crate::dialect::cosh::words::compare_datetimes;
use crate::library::data::arithmetic::reserve_bits;
use crate::value::Failure;

#[derive(Clone)]
pub enum Number {
    Int(i32),
    Big(IBig),
    Float(f64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Compare,
}

impl Number {
    /// An optional sign, then digits.
    pub fn parse_integer(text: &[u8], radix: u32) -> Option<Self> {
        let digits = match text {
            [b'-' | b'+', digits @ ..] | digits => digits,
        };
        if digits.is_empty() || !digits.iter().all(|byte| char::from(*byte).is_digit(radix)) {
            return None;
        }
        let text = std::str::from_utf8(text).ok()?;
        match i32::from_str_radix(text, radix) {
            Ok(int) => Some(Self::Int(int)),
            Err(_) => IBig::from_str_radix(text, radix).ok().map(Self::Big),
        }
    }

    /// An int if it fits in one.
    pub fn narrowest(big: IBig) -> Self {
        i32::try_from(&big).map_or(Self::Big(big), Self::Int)
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Int(int) => f64::from(*int),
            Self::Big(big) => big.to_f64().value(),
            Self::Float(float) => *float,
        }
    }

    /// `None` for a float.
    pub fn to_integer(&self) -> Option<IBig> {
        match self {
            Self::Int(int) => Some((*int).into()),
            Self::Big(big) => Some(big.clone()),
            Self::Float(_) => None,
        }
    }

    /// The result of an operation on this integer: a bigint if this is one, or if it must be.
    pub fn like(&self, result: IBig) -> Value {
        match self {
            Self::Int(_) => Self::narrowest(result).into(),
            _ => result.into(),
        }
    }

    fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Int(left), Self::Int(right)) => Some(left.cmp(right)),
            (Self::Float(_), _) | (_, Self::Float(_)) => self.to_f64().partial_cmp(&other.to_f64()),
            _ => Some(self.to_integer().cmp(&other.to_integer())),
        }
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        match number {
            Number::Int(int) => Self::Int(int),
            Number::Big(big) => big.into(),
            Number::Float(float) => Self::Float(float),
        }
    }
}

impl Value {
    pub fn to_number(&self) -> Option<Number> {
        match self {
            Self::Int(int) => Some(Number::Int(*int)),
            Self::Null => Some(Number::Int(0)),
            Self::Byte(byte) => Some(Number::Int((*byte).into())),
            Self::Big(big) => Some(Number::Big(IBig::clone(big))),
            Self::Float(float) => Some(Number::Float(*float)),
            _ => {
                let text = self.as_string()?;
                let float = || {
                    std::str::from_utf8(text)
                        .ok()?
                        .parse()
                        .ok()
                        .map(Number::Float)
                };
                Number::parse_integer(text, 10).or_else(float)
            }
        }
    }

    /// Any integer that fits in a `T`.
    pub fn to_integer<T: TryFrom<i32> + TryFrom<IBig>>(&self) -> Option<T> {
        match self.to_number()? {
            Number::Int(int) => int.try_into().ok(),
            Number::Big(big) => big.try_into().ok(),
            Number::Float(_) => None,
        }
    }

    /// The order of `<=>`: as numbers if both look like numbers, else as strings.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        let as_numbers = || self.to_number()?.compare(&other.to_number()?);
        let as_strings = || Some(self.to_text()?.cmp(&other.to_text()?));
        as_numbers()
            .or_else(|| compare_datetimes(self, other))
            .or_else(as_strings)
    }
}

impl Operator {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Equal => "=",
            Self::Less => "<",
            Self::Greater => ">",
            Self::AtMost => "<=",
            Self::AtLeast => ">=",
            Self::Compare => "<=>",
        }
    }

    /// The quick case: `None` if the result is no int or bool.
    #[inline(always)]
    pub fn on_ints(self, left: i32, right: i32) -> Option<Value> {
        Some(match self {
            Self::Add => Value::Int(left.checked_add(right)?),
            Self::Subtract => Value::Int(left.checked_sub(right)?),
            Self::Multiply => Value::Int(left.checked_mul(right)?),
            Self::Divide => Value::Int(left.checked_div(right)?),
            Self::Remainder => Value::Int(left.checked_rem(right)?),
            Self::Equal => Value::Bool(left == right),
            Self::Less => Value::Bool(left < right),
            Self::Greater => Value::Bool(left > right),
            Self::AtMost => Value::Bool(left <= right),
            Self::AtLeast => Value::Bool(left >= right),
            Self::Compare => Value::Int(left.cmp(&right) as i32),
        })
    }

    pub fn apply(self, left: &Value, right: &Value) -> Outcome {
        let order = || self.order(left, right);
        Ok(match self {
            Self::Equal => order()?.is_eq().into(),
            Self::Less => order()?.is_lt().into(),
            Self::Greater => order()?.is_gt().into(),
            Self::AtMost => order()?.is_le().into(),
            Self::AtLeast => order()?.is_ge().into(),
            Self::Compare => (order()? as i32).into(),
            _ => match (left.to_number(), right.to_number()) {
                (Some(left), Some(right)) => self.calculate(left, right)?,
                _ => return Err(self.requires("two numbers")),
            },
        })
    }

    pub fn order(self, left: &Value, right: &Value) -> Outcome<Ordering> {
        left.compare(right)
            .ok_or_else(|| self.requires("two comparable values"))
    }

    fn calculate(self, left: Number, right: Number) -> Outcome {
        let is_small = matches!((&left, &right), (Number::Int(_), Number::Int(_)));
        if let (Number::Int(left), Number::Int(right)) = (&left, &right)
            && let Some(result) = self.on_ints(*left, *right)
        {
            return Ok(result);
        }
        let (Some(big_left), Some(big_right)) = (left.to_integer(), right.to_integer()) else {
            return Ok(self.on_any(left.to_f64(), right.to_f64()).into());
        };
        if matches!(self, Self::Divide | Self::Remainder) && big_right == IBig::ZERO {
            return Err(Failure::new("division by zero"));
        }
        if self == Self::Multiply {
            reserve_bits(big_left.bit_len() + big_right.bit_len())?;
        }
        let result = self.on_any(big_left, big_right);
        Ok(if is_small {
            left.like(result)
        } else {
            result.into()
        })
    }

    fn on_any<T>(self, left: T, right: T) -> T
    where
        T: std::ops::Add<Output = T> + std::ops::Sub<Output = T> + std::ops::Mul<Output = T>,
        T: std::ops::Div<Output = T> + std::ops::Rem<Output = T>,
    {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            _ => left % right,
        }
    }

    #[cold]
    fn requires(self, what: &str) -> Failure {
        Failure::new(format!("{} requires {what}", self.name()))
    }
}
