//! Decimals: an int of any size, and how many of its digits stand after the point.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use dashu_int::IBig;
use dashu_int::ops::{DivRem, DivRemEuclid, UnsignedAbs};

/// The largest exponent that is read. It is written out in zeros.
pub const MOST_EXPONENT: u32 = 10_000;
/// A number with fewer digits than this has is what its nearest float prints.
const FLOAT_DIGITS: u64 = 10u64.pow(15);

const POWERS_OF_TEN: [i64; 19] = {
    let (mut powers, mut exponent) = ([1; 19], 1);
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// `12.50` has the coefficient 1250 and the scale 2. There is no minus zero.
#[derive(Clone)]
pub struct Decimal(Repr);

#[derive(Clone)]
enum Repr {
    Small(i64, u32),
    /// The coefficient is outside the range of `i64`.
    Large(Arc<IBig>, u32),
}

impl Decimal {
    pub fn new(coefficient: IBig, scale: u32) -> Self {
        match i64::try_from(&coefficient) {
            Ok(small) => Self::small(small, scale),
            Err(_) => Self(Repr::Large(Arc::new(coefficient), scale)),
        }
    }

    #[inline]
    pub fn small(coefficient: i64, scale: u32) -> Self {
        Self(Repr::Small(coefficient, scale))
    }

    /// The number that is exactly `written`: a sign, digits, a point and an exponent.
    pub fn parse(written: &[u8]) -> Option<Self> {
        let written = str::from_utf8(written).ok()?;
        let (digits, exponent) = written.split_once(['e', 'E']).unwrap_or((written, "0"));
        let exponent = exponent.parse::<i32>().ok()?;
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let unsigned = whole.strip_prefix(['+', '-']).unwrap_or(whole);
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        (is_digits(unsigned) && is_digits(fraction) && exponent.unsigned_abs() <= MOST_EXPONENT)
            .then_some(())?;
        let coefficient = [whole, fraction].concat().parse().ok()?;
        Self::scaled(coefficient, fraction.len() as i64 - i64::from(exponent))
    }

    /// As [`Self::new`], for a scale that may be negative. `None` if it is out of range.
    pub fn scaled(coefficient: IBig, scale: i64) -> Option<Self> {
        let places = u32::try_from(scale.unsigned_abs()).ok()?;
        Some(match scale < 0 {
            true => Self::new(coefficient * power_of_ten(places), 0),
            false => Self::new(coefficient, places),
        })
    }

    /// The digits that a finite float prints.
    pub fn of_float(float: f64) -> Option<Self> {
        Self::parse(format!("{float:?}").as_bytes())
    }

    /// The coefficient and the scale, if the former is a machine int.
    #[inline]
    pub fn as_small(&self) -> Option<(i64, u32)> {
        match self.0 {
            Repr::Small(coefficient, scale) => Some((coefficient, scale)),
            Repr::Large(..) => None,
        }
    }

    pub fn coefficient(&self) -> IBig {
        match &self.0 {
            Repr::Small(coefficient, _) => IBig::from(*coefficient),
            Repr::Large(coefficient, _) => IBig::clone(coefficient),
        }
    }

    #[inline]
    pub fn scale(&self) -> u32 {
        match self.0 {
            Repr::Small(_, scale) | Repr::Large(_, scale) => scale,
        }
    }

    /// The memory that it holds outside itself.
    pub fn heap_bytes(&self) -> usize {
        match &self.0 {
            Repr::Small(..) => 0,
            Repr::Large(coefficient, _) => size_of_val(coefficient.as_sign_words().1),
        }
    }

    /// The coefficients of both at the greater of their scales, and that scale.
    pub fn aligned(&self, other: &Self) -> (IBig, IBig, u32) {
        let scale = self.scale().max(other.scale());
        let raised = |one: &Self| one.coefficient() * power_of_ten(scale - one.scale());
        (raised(self), raised(other), scale)
    }

    /// The same, where machine ints can hold them.
    #[inline(always)]
    pub fn aligned_small(ours: (i64, u32), theirs: (i64, u32)) -> Option<(i64, i64, u32)> {
        let scale = ours.1.max(theirs.1);
        let raised = |(coefficient, own): (i64, u32)| {
            coefficient.checked_mul(*POWERS_OF_TEN.get((scale - own) as usize)?)
        };
        Some((raised(ours)?, raised(theirs)?, scale))
    }

    /// With just `scale` digits after the point. `round` says which way, as `f64::floor` does.
    pub fn rounded(&self, scale: u32, round: fn(f64) -> f64) -> Self {
        let Some(dropped) = self.scale().checked_sub(scale) else {
            let zeros = power_of_ten(scale - self.scale());
            return Self::new(self.coefficient() * zeros, scale);
        };
        let unit = power_of_ten(dropped);
        let (kept, rest) = self.coefficient().div_rem(&unit);
        // Only the sign of the rest matters, and on which side of a half it is.
        let side = ((&rest).unsigned_abs() * 2u8).cmp(&unit.unsigned_abs());
        let like_rest = rest.signum().to_f64().value() * (0.5 + 0.25 * f64::from(side as i8));
        Self::new(kept + round(like_rest) as i8, scale)
    }

    /// The greatest int that is not above it, and the digits of the rest without zeros at the end.
    pub fn floor_and_fraction(&self) -> (IBig, String) {
        let (floor, rest) = (self.coefficient()).div_rem_euclid(power_of_ten(self.scale()));
        let digits = padded(rest.to_string(), self.scale() as usize);
        (floor, digits.trim_end_matches('0').to_owned())
    }

    /// The int that it equals, if there is one.
    pub fn to_whole(&self) -> Option<IBig> {
        let (whole, rest) = self.coefficient().div_rem(power_of_ten(self.scale()));
        rest.is_zero().then_some(whole)
    }

    pub fn to_f64(&self) -> f64 {
        self.short_float().unwrap_or_else(|| match self.scale() {
            0 => self.coefficient().to_f64().value(),
            _ => self.to_string().parse().unwrap_or(f64::NAN),
        })
    }

    /// The nearest float, if it is quick to find, and so short that it prints the same number.
    #[inline]
    pub fn short_float(&self) -> Option<f64> {
        let (coefficient, scale) = self.as_small()?;
        let unit = *POWERS_OF_TEN.get(scale as usize)?;
        // Both are exact as floats, so the quotient is rounded only once.
        (coefficient.unsigned_abs() < FLOAT_DIGITS).then(|| coefficient as f64 / unit as f64)
    }

    /// The nearest float, if that prints the same number.
    pub fn to_same_float(&self) -> Option<f64> {
        self.short_float().or_else(|| {
            let float = self.to_f64();
            Self::of_float(float)?
                .compare(self)
                .is_eq()
                .then_some(float)
        })
    }

    /// The nearest float, and how the decimal compares with it.
    ///
    /// A float with a fraction stands for the digits that it prints, or no price would equal the
    /// literal `19.99`. A whole one stands for its exact value, as it does beside an int.
    #[inline]
    pub fn beside_float(&self) -> (f64, Ordering) {
        if let Some(float) = self.short_float() {
            return (float, Ordering::Equal);
        }
        let float = self.to_f64();
        let meant = match float.fract() == 0.0 {
            true => IBig::try_from(float).ok().map(Self::from),
            false => Self::of_float(float),
        };
        let beside_infinity = 0f64.total_cmp(&float);
        (
            float,
            meant.map_or(beside_infinity, |meant| self.compare(&meant)),
        )
    }

    #[inline]
    pub fn compare(&self, other: &Self) -> Ordering {
        let small = self.as_small().zip(other.as_small());
        match small.and_then(|(ours, theirs)| Self::aligned_small(ours, theirs)) {
            Some((ours, theirs, _)) => ours.cmp(&theirs),
            None => {
                let (ours, theirs, _) = self.aligned(other);
                ours.cmp(&theirs)
            }
        }
    }
}

impl From<IBig> for Decimal {
    fn from(int: IBig) -> Self {
        Self::new(int, 0)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (is_negative, digits) = match &self.0 {
            Repr::Small(small, _) => (*small < 0, small.unsigned_abs().to_string()),
            Repr::Large(big, _) => (**big < IBig::ZERO, (&**big).unsigned_abs().to_string()),
        };
        let scale = self.scale() as usize;
        let digits = padded(digits, scale + 1);
        let (whole, fraction) = digits.split_at(digits.len() - scale);
        let sign = if is_negative { "-" } else { "" };
        let point = if scale > 0 { "." } else { "" };
        write!(formatter, "{sign}{whole}{point}{fraction}")
    }
}

/// With zeros in front. `format!` takes no width above 65,535.
fn padded(digits: String, len: usize) -> String {
    match len.saturating_sub(digits.len()) {
        0 => digits,
        missing => "0".repeat(missing) + &digits,
    }
}

pub fn power_of_ten(exponent: u32) -> IBig {
    match POWERS_OF_TEN.get(exponent as usize) {
        Some(power) => IBig::from(*power),
        None => IBig::from(10).pow(exponent as usize),
    }
}
