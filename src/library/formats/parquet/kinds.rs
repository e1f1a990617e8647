//! The type of a column that holds all of its values unchanged.

use std::sync::Arc;

use indexmap::IndexMap;
use parquet::basic::{LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::errors::Result as ParquetResult;
use parquet::schema::types::{Type, TypePtr};

use super::{MOST_DEPTH, too_deep};
use crate::library::formats::csv;
use crate::library::system::time::DateTime;
use crate::value::{Failure, Text, Value, meter, show};

/// The digits that a float, 8 bytes and 16 bytes are sure to hold.
const FLOAT_DIGITS: usize = 15;
const SHORT_DIGITS: usize = 18;
const MOST_DIGITS: usize = 38;
const MOST_FIELDS: usize = 1 << 14;

/// What has been seen in a column.
#[derive(Default)]
pub enum Kind {
    #[default]
    Null,
    Bool,
    Number(Numbers),
    Time {
        has_nanoseconds: bool,
        is_far: bool,
    },
    List(Box<Kind>),
    Record(Fields),
    /// Also for values of several kinds.
    Text {
        is_binary: bool,
    },
}

pub type Fields = IndexMap<Text, Kind, foldhash::fast::RandomState>;

#[derive(Default)]
pub struct Numbers {
    /// The most digits before and after the point of an int or a decimal.
    whole: usize,
    places: usize,
    has_floats: bool,
    has_decimals: bool,
}

/// How the values of a leaf are written.
#[derive(Clone, Copy)]
pub enum Storage {
    Bool,
    Int,
    Float,
    Decimal { places: usize, is_short: bool },
    Time { in_nanoseconds: bool },
    Text { is_binary: bool },
}

impl Kind {
    pub fn admit(&mut self, value: Value, depth: usize) -> Result<(), Failure> {
        meter::tick()?;
        if depth > MOST_DEPTH {
            return Err(too_deep());
        }
        let value = value.needed()?;
        if let Self::Null = self {
            *self = match &value {
                Value::Null => Self::Null,
                Value::Bool(_) => Self::Bool,
                Value::List(_) => Self::List(Box::default()),
                Value::Record(_) => Self::Record(Fields::default()),
                value if value.is_number() => Self::Number(Numbers::default()),
                value if value.as_scalar::<DateTime>().is_some() => Self::Time {
                    has_nanoseconds: false,
                    is_far: false,
                },
                _ => Self::Text { is_binary: false },
            };
        }
        match (&mut *self, value) {
            (_, Value::Null) | (Self::Bool, Value::Bool(_)) => {}
            (Self::Number(numbers), value) if value.is_number() => numbers.admit(value)?,
            (
                Self::Time {
                    has_nanoseconds,
                    is_far,
                },
                ref value,
            ) if let Some(time) = value.as_scalar::<DateTime>() => {
                *has_nanoseconds |= time.since_epoch().subsec_nanos() % 1000 != 0;
                *is_far |= i64::try_from(time.since_epoch().as_nanos()).is_err();
            }
            (Self::List(kind), Value::List(items)) => {
                (items.into_iter()).try_for_each(|item| kind.admit(item?, depth + 1))?;
            }
            (Self::Record(fields), Value::Record(record)) => {
                for (name, value) in record.iter() {
                    fields
                        .entry(name.clone())
                        .or_default()
                        .admit(value.clone(), depth + 1)?;
                }
                if fields.len() > MOST_FIELDS {
                    let limit = format!("the records have more than {MOST_FIELDS} distinct keys");
                    return Err(Failure::new(limit));
                }
            }
            (kind, value) => {
                let was_binary = matches!(kind, Self::Text { is_binary: true });
                let is_binary = was_binary || str::from_utf8(&csv::cell(value)?).is_err();
                *kind = Self::Text { is_binary };
            }
        }
        Ok(())
    }

    /// `None` for a list or a record, which have leaves below them.
    pub fn storage(&self) -> Option<Storage> {
        Some(match *self {
            Self::List(_) => return None,
            Self::Record(ref fields) if !fields.is_empty() => return None,
            Self::Bool => Storage::Bool,
            Self::Number(ref numbers) => numbers.storage(),
            Self::Time {
                has_nanoseconds,
                is_far,
            } if !(has_nanoseconds && is_far) => Storage::Time {
                in_nanoseconds: has_nanoseconds,
            },
            Self::Text { is_binary } => Storage::Text { is_binary },
            _ => Storage::Text { is_binary: false },
        })
    }

    /// Its part of the schema, in which everything may be null. Its leaves are added to `leaves`.
    pub fn field(&self, name: &str, leaves: &mut Vec<Storage>) -> ParquetResult<TypePtr> {
        let group = |name, repetition| Type::group_type_builder(name).with_repetition(repetition);
        let field = match (self, self.storage()) {
            (_, Some(storage)) => {
                leaves.push(storage);
                storage.field(name)
            }
            (Self::List(kind), _) => {
                let element = kind.field("element", leaves)?;
                let list = group("list", Repetition::REPEATED).with_fields(vec![element]);
                group(name, Repetition::OPTIONAL)
                    .with_logical_type(Some(LogicalType::List))
                    .with_fields(vec![Arc::new(list.build()?)])
                    .build()
            }
            _ => group(name, Repetition::OPTIONAL)
                .with_fields(self.fields(leaves)?)
                .build(),
        };
        field.map(Arc::new)
    }

    /// Those of a record.
    pub fn fields(&self, leaves: &mut Vec<Storage>) -> ParquetResult<Vec<TypePtr>> {
        let Self::Record(fields) = self else {
            return Ok(Vec::new());
        };
        let field = |(name, kind): (&Text, &Self)| kind.field(str::from_utf8(name)?, leaves);
        fields.iter().map(field).collect()
    }
}

impl Numbers {
    fn admit(&mut self, number: Value) -> Result<(), Failure> {
        let (whole, places) = match number {
            Value::Float(_) => {
                self.has_floats = true;
                (0, 0)
            }
            Value::Int(int) => (int.unsigned_abs().max(1).ilog10() as usize + 1, 0),
            exact => {
                self.has_decimals = true;
                let text = show::bare(exact)?;
                let mut parts = text
                    .strip_prefix(b"-")
                    .unwrap_or(&text)
                    .split(|byte| *byte == b'.');
                (
                    parts.next().map_or(0, <[u8]>::len),
                    parts.next().map_or(0, <[u8]>::len),
                )
            }
        };
        (self.whole, self.places) = (self.whole.max(whole), self.places.max(places));
        Ok(())
    }

    fn storage(&self) -> Storage {
        match (self.has_floats, self.has_decimals, self.whole + self.places) {
            (false, false, _) => Storage::Int,
            (false, true, digits @ ..=MOST_DIGITS) => Storage::Decimal {
                places: self.places,
                is_short: digits <= SHORT_DIGITS,
            },
            (true, _, ..=FLOAT_DIGITS) => Storage::Float,
            _ => Storage::Text { is_binary: false },
        }
    }
}

impl Storage {
    fn field(self, name: &str) -> ParquetResult<Type> {
        let of = |physical, logical| {
            Type::primitive_type_builder(name, physical).with_logical_type(logical)
        };
        let builder = match self {
            Self::Bool => of(Physical::BOOLEAN, None),
            Self::Int => of(Physical::INT64, None),
            Self::Float => of(Physical::DOUBLE, None),
            Self::Text { is_binary } => of(
                Physical::BYTE_ARRAY,
                (!is_binary).then_some(LogicalType::String),
            ),
            Self::Time { in_nanoseconds } => {
                let unit = if in_nanoseconds {
                    TimeUnit::NANOS
                } else {
                    TimeUnit::MICROS
                };
                of(Physical::INT64, Some(LogicalType::timestamp(true, unit)))
            }
            Self::Decimal { places, is_short } => {
                let (physical, length, digits) = match is_short {
                    true => (Physical::INT64, -1, SHORT_DIGITS as i32),
                    false => (Physical::FIXED_LEN_BYTE_ARRAY, 16, MOST_DIGITS as i32),
                };
                of(physical, Some(LogicalType::decimal(places as i32, digits)))
                    .with_length(length)
                    .with_precision(digits)
                    .with_scale(places as i32)
            }
        };
        builder.with_repetition(Repetition::OPTIONAL).build()
    }
}
