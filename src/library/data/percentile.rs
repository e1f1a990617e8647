//! The number at some rank, found without a sort where that can be done.

use super::arithmetic::{self, add, div, modulo, mul, sub};
use crate::term::reducer::Reducer;
use crate::value::{Decimal, Failure, Key, Outcome, Value};

pub struct Percentile {
    percent: f64,
    numbers: Numbers,
}

/// Numbers of one kind are held bare. Of equal numbers, only `1` and `1.0`, or the two zeros, can be
/// told apart, so their order matters only in a mixture.
enum Numbers {
    Ints(Vec<i64>),
    NonZeroFloats(Vec<f64>),
    Mixed(Vec<Key>),
}

impl Reducer for Percentile {
    fn start(arguments: &[Value]) -> Result<Self, Failure> {
        let (percent, numbers) = (arguments[0].as_f64()?, Numbers::Ints(Vec::new()));
        match (0.0..=100.0).contains(&percent) {
            true => Ok(Self { percent, numbers }),
            false => Err(Failure::about(
                "a percentile is from 0 to 100",
                &percent.into(),
            )),
        }
    }

    #[inline]
    fn step(&mut self, item: Value, _: &[Value]) -> Result<(), Failure> {
        self.numbers.push(arithmetic::number(item.into_forced())?)
    }

    fn finish(self) -> Outcome {
        let Some(last) = self.numbers.len().checked_sub(1) else {
            return Err(Failure::new("the empty list has no median or percentile"));
        };
        let rank = last as f64 * self.percent / 100.0;
        let positions = [rank as usize, (rank.ceil() as usize).min(last)];
        let [below, above] = self.numbers.ranked(positions).map(Key::new);
        let (below, above) = (below?, above?);
        if below == above {
            return Ok(below.value().clone());
        }
        let ends = [below.value(), above.value()];
        if ends.iter().any(|end| matches!(end, Value::Decimal(_))) {
            let percent = match self.percent.fract() == 0.0 {
                true => Value::Int(self.percent as i64),
                false => Decimal::of_float(self.percent).into(),
            };
            let [below, above] = ends.map(Value::clone);
            let hundredths = modulo(mul(last.into(), percent)?, 100.into())?;
            let step = mul(sub(above, below.clone())?, hundredths)?;
            return add(below, div(step, 100.into())?);
        }
        let (below, above) = (below.value().as_f64()?, above.value().as_f64()?);
        Ok((below + (above - below) * rank.fract()).into())
    }
}

impl Numbers {
    fn len(&self) -> usize {
        match self {
            Self::Ints(ints) => ints.len(),
            Self::NonZeroFloats(floats) => floats.len(),
            Self::Mixed(keys) => keys.len(),
        }
    }

    #[inline]
    fn push(&mut self, number: Value) -> Result<(), Failure> {
        fn mixed(bare: &[impl Copy + Into<Value>], last: Value) -> Result<Numbers, Failure> {
            let all = bare.iter().map(|one| (*one).into()).chain([last]);
            Ok(Numbers::Mixed(all.map(Key::new).collect::<Result<_, _>>()?))
        }
        match (&mut *self, number) {
            (Self::Ints(ints), Value::Int(int)) => ints.push(int),
            (Self::Ints(none), Value::Float(float)) if none.is_empty() && float.abs() > 0.0 => {
                *self = Self::NonZeroFloats(vec![float]);
            }
            (Self::NonZeroFloats(floats), Value::Float(float)) if float.abs() > 0.0 => {
                floats.push(float);
            }
            (Self::Mixed(keys), number) => keys.push(Key::new(number)?),
            (Self::Ints(ints), number) => *self = mixed(ints, number)?,
            (Self::NonZeroFloats(floats), number) => *self = mixed(floats, number)?,
        }
        Ok(())
    }

    /// The numbers that a stable sort would put at these positions.
    fn ranked(self, positions: [usize; 2]) -> [Value; 2] {
        match self {
            Self::Ints(mut ints) => positions.map(|at| (*ints.select_nth_unstable(at).1).into()),
            Self::NonZeroFloats(mut floats) => {
                positions.map(|at| (*floats.select_nth_unstable_by(at, f64::total_cmp).1).into())
            }
            Self::Mixed(mut keys) => {
                keys.sort();
                positions.map(|at| keys[at].value().clone())
            }
        }
    }
}
