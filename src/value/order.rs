//! One total order over values, and the equality that goes with it.
//!
//! Numbers compare by exact magnitude, so `1 == 1.0`; NaN equals itself and is above every other
//! number. A decimal equals the float that prints its digits. A string equals an `fd` with the same
//! bytes. Key order does not matter to records.
//! Components are read from the left and only as far as the first difference.

use std::cmp::Ordering;
use std::io::BufRead;

use super::{Failure, Outcome, Reader, Record, Text, Value, meter, stack};

impl Value {
    #[inline]
    pub fn compare(&self, other: &Self) -> Result<Ordering, Failure> {
        match (self, other) {
            (Self::Int(left), Self::Int(right)) => Ok(left.cmp(right)),
            (Self::Text(left), Self::Text(right)) => Ok(left.cmp(right)),
            (Self::Float(left), Self::Float(right)) => Ok(compare_floats(*left, *right)),
            (Self::Decimal(left), Self::Decimal(right)) => Ok(left.compare(right)),
            _ => stack::deeper(|| self.forced().compare_any(other.forced())),
        }
    }

    #[inline]
    pub fn equals(&self, other: &Self) -> Result<bool, Failure> {
        match (self, other) {
            (Self::Text(left), Self::Text(right)) => Ok(left == right),
            _ => self.compare(other).map(Ordering::is_eq),
        }
    }

    /// Whether the two are of one kind for ordering: both numbers, both text, both lists, ...
    pub fn is_comparable_with(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }

    fn rank(&self) -> (u8, &'static str) {
        let rank = match self {
            Self::Null => 0,
            Self::Bool(_) => 1,
            Self::Int(_) | Self::Big(_) | Self::Float(_) | Self::Decimal(_) => 2,
            Self::Text(_) | Self::Fd(_) => 3,
            Self::List(_) => 4,
            Self::Record(_) => 5,
            _ => return (6, self.kind()),
        };
        (rank, "")
    }

    fn compare_any(&self, other: &Self) -> Result<Ordering, Failure> {
        Ok(match (self, other) {
            (Self::Failed(failure), _) | (_, Self::Failed(failure)) => return Err(failure.clone()),
            (Self::Program(_), _) | (_, Self::Program(_)) => return Err(programs_are_opaque()),
            _ if !self.is_comparable_with(other) => self.rank().cmp(&other.rank()),
            (Self::Bool(left), Self::Bool(right)) => left.cmp(right),
            (Self::Status(left), Self::Status(right)) => left.cmp(right),
            (Self::Float(left), Self::Float(right)) => compare_floats(*left, *right),
            (Self::Big(left), Self::Big(right)) => left.cmp(right),
            (Self::Float(float), exact) => compare_with_float(exact, *float)?.reverse(),
            (exact, Self::Float(float)) => compare_with_float(exact, *float)?,
            (Self::Decimal(_), _) | (_, Self::Decimal(_)) => {
                self.as_decimal()?.compare(&other.as_decimal()?)
            }
            (Self::Int(_) | Self::Big(_), _) => self.as_integer()?.cmp(&other.as_integer()?),
            (Self::Text(_) | Self::Fd(_), _) => {
                compare_bytes(self.clone().into_reader()?, other.clone().into_reader()?)
                    .map_err(|error| Failure::io("cannot compare", &error))?
            }
            (Self::List(left), Self::List(right)) => match (left.as_slice(), right.as_slice()) {
                (Some(left), Some(right)) => compare_slices(left, right)?,
                _ => compare_items(left.clone().unforced(), right.clone().unforced())?,
            },
            (Self::Record(left), Self::Record(right)) => compare_records(left, right)?,
            (Self::Set(left), Self::Set(right)) => left.iter().cmp(right.iter()),
            (Self::Labelled(left), Self::Labelled(right)) => {
                match left.label().cmp(right.label()) {
                    Ordering::Equal => left.value().compare(right.value())?,
                    order => order,
                }
            }
            (Self::Scalar(left), Self::Scalar(right)) => left.key().cmp(&right.key()),
            _ => Ordering::Equal,
        })
    }
}

pub fn programs_are_opaque() -> Failure {
    Failure::new("programs cannot be compared")
}

fn compare_floats(left: f64, right: f64) -> Ordering {
    left.partial_cmp(&right)
        .unwrap_or_else(|| left.is_nan().cmp(&right.is_nan()))
}

fn compare_with_float(exact: &Value, float: f64) -> Result<Ordering, Failure> {
    let (nearest, side) = exact.as_decimal()?.beside_float();
    Ok(compare_floats(nearest, float).then(side))
}

fn compare_bytes(mut left: Reader, mut right: Reader) -> std::io::Result<Ordering> {
    loop {
        let (ours, theirs) = (left.fill_buf()?, right.fill_buf()?);
        let common = ours.len().min(theirs.len());
        if common == 0 {
            return Ok(ours.len().cmp(&theirs.len()));
        }
        match ours[..common].cmp(&theirs[..common]) {
            Ordering::Equal => (left.consume(common), right.consume(common)),
            order => return Ok(order),
        };
    }
}

fn compare_slices(left: &[Value], right: &[Value]) -> Result<Ordering, Failure> {
    meter::tick()?;
    for (ours, theirs) in left.iter().zip(right) {
        match ours.compare(theirs)? {
            Ordering::Equal => {}
            order => return Ok(order),
        }
    }
    Ok(left.len().cmp(&right.len()))
}

fn compare_items(
    mut left: impl Iterator<Item = Outcome>,
    mut right: impl Iterator<Item = Outcome>,
) -> Result<Ordering, Failure> {
    loop {
        match (left.next().transpose()?, right.next().transpose()?) {
            (Some(ours), Some(theirs)) => match ours.compare(&theirs)? {
                Ordering::Equal => {}
                order => return Ok(order),
            },
            (ours, theirs) => return Ok(ours.is_some().cmp(&theirs.is_some())),
        }
    }
}

/// As in jq: by the sorted keys, then by the values in that order.
fn compare_records(left: &Record, right: &Record) -> Result<Ordering, Failure> {
    let (left_keys, left_values) = sorted_entries(left);
    let (right_keys, right_values) = sorted_entries(right);
    match left_keys.cmp(&right_keys) {
        Ordering::Equal => compare_slices(&left_values, &right_values),
        order => Ok(order),
    }
}

pub fn sorted_entries(record: &Record) -> (Vec<&Text>, Vec<Value>) {
    let mut entries: Vec<(&Text, &Value)> = record.unforced().collect();
    entries.sort_unstable_by_key(|(name, _)| *name);
    entries
        .into_iter()
        .map(|(name, value)| (name, value.clone()))
        .unzip()
}
