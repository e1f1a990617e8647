//! Reading one leaf of the schema: its levels, and its values by their logical type.

use dashu_int::IBig;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, civil};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{DataType, Int96};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::pages::Checked;
use super::{failure, invalid};
use crate::library::data::bytes::hex;
use crate::library::system::time::{self, DateTime};
use crate::value::{Decimal, Failure, Outcome, Value, check_unpacked};

const DAY_NANOSECONDS: i128 = 86_400_000_000_000;
/// The Julian day of 1970-01-01.
const EPOCH_DAY: i128 = 2_440_588;
const MOST_PLACES: i32 = 1000;

pub struct Leaf {
    reader: ColumnReader,
    column: ColumnDescPtr,
}

/// What a leaf holds of some rows. A kind of level that could only be 0 is left empty.
#[derive(Default)]
pub struct Batch {
    pub definitions: Vec<i16>,
    pub repetitions: Vec<i16>,
    /// Those that are there.
    pub values: Vec<Value>,
}

impl Leaf {
    pub fn new(column: ColumnDescPtr, pages: impl PageReader + 'static) -> Self {
        let pages = Checked {
            pages: pages.peekable(),
            column: column.clone(),
        };
        let reader = get_column_reader(column.clone(), Box::new(pages));
        Self { reader, column }
    }

    pub fn next_batch(&mut self, rows: usize) -> Result<Batch, Failure> {
        let meaning = Meaning::of(&self.column)?;
        let mut total = 0;
        let mut of_bytes = |bytes: &[u8]| {
            // A dictionary can repeat a long string in every row.
            total += bytes.len();
            check_unpacked(total).and_then(|()| meaning.of_bytes(bytes))
        };
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => batch(reader, rows, |bool| Ok(bool.into())),
            ColumnReader::Int32ColumnReader(reader) => batch(reader, rows, |int| match meaning {
                Meaning::Unsigned => Ok(int.cast_unsigned().into()),
                _ => meaning.of_int(int.into()),
            }),
            ColumnReader::Int64ColumnReader(reader) => {
                batch(reader, rows, |int| meaning.of_int(int))
            }
            ColumnReader::Int96ColumnReader(reader) => batch(reader, rows, of_int96),
            ColumnReader::FloatColumnReader(reader) => {
                batch(reader, rows, |float| Ok(widened(float)))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                batch(reader, rows, |float| Ok(float.into()))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch(reader, rows, |bytes| of_bytes(bytes.data()))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch(reader, rows, |bytes| of_bytes(bytes.data()))
            }
        }
    }
}

fn batch<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    value: impl FnMut(T::T) -> Outcome,
) -> Result<Batch, Failure> {
    let (mut batch, mut stored) = (Batch::default(), Vec::new());
    let (definitions, repetitions) = (Some(&mut batch.definitions), Some(&mut batch.repetitions));
    let read = reader.read_records(rows, definitions, repetitions, &mut stored);
    if read.map_err(failure)?.0 != rows {
        return Err(invalid("it has too few rows"));
    }
    batch.values = stored.into_iter().map(value).collect::<Result<_, _>>()?;
    Ok(batch)
}

#[derive(Clone, Copy)]
enum Meaning {
    AsStored,
    Unsigned,
    Decimal {
        scale: u32,
    },
    /// These two count in units of so many nanoseconds.
    Instant(i128),
    TimeOfDay(i128),
    Uuid,
    Interval,
    HalfFloat,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Result<Self, Failure> {
        use ConvertedType::*;
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        Ok(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(own)), _) => Self::Instant(nanoseconds(&own.unit)),
            (Some(LogicalType::Time(own)), _) => Self::TimeOfDay(nanoseconds(&own.unit)),
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) => Self::HalfFloat,
            (_, UINT_8 | UINT_16 | UINT_32 | UINT_64) => Self::Unsigned,
            (_, DECIMAL) => match column.type_scale() {
                scale @ 0..=MOST_PLACES => Self::Decimal {
                    scale: scale as u32,
                },
                _ => return Err(invalid(format!("a decimal has over {MOST_PLACES} places"))),
            },
            (_, DATE) => Self::Instant(DAY_NANOSECONDS),
            (_, TIMESTAMP_MILLIS) => Self::Instant(1_000_000),
            (_, TIMESTAMP_MICROS) => Self::Instant(1000),
            (_, TIME_MILLIS) => Self::TimeOfDay(1_000_000),
            (_, TIME_MICROS) => Self::TimeOfDay(1000),
            (_, INTERVAL) => Self::Interval,
            _ => Self::AsStored,
        })
    }

    #[inline]
    fn of_int(self, int: i64) -> Outcome {
        Ok(match self {
            Self::Unsigned => IBig::from(int.cast_unsigned()).into(),
            Self::Decimal { scale } => Decimal::small(int, scale).into(),
            Self::Instant(unit) => instant(i128::from(int) * unit),
            Self::TimeOfDay(unit) => match i128::from(int) * unit {
                DAY_NANOSECONDS => "24:00:00".into(),
                time @ 0..DAY_NANOSECONDS => {
                    let time = civil::Time::midnight() + SignedDuration::from_nanos(time as i64);
                    time.to_string().into()
                }
                _ => return Err(invalid("a time of day lies outside the day")),
            },
            _ => int.into(),
        })
    }

    fn of_bytes(self, bytes: &[u8]) -> Outcome {
        Ok(match (self, bytes.as_chunks()) {
            (Self::Decimal { scale }, _) => Decimal::new(IBig::from_be_bytes(bytes), scale).into(),
            (Self::Uuid, ([_, _, _, _], [])) => {
                let parts = [0..4, 4..6, 6..8, 8..10, 10..16];
                parts.map(|part| hex(&bytes[part])).join("-").into()
            }
            (Self::Interval, (&[months, days, time], [])) => {
                let [months, days, time] = [months, days, time].map(u32::from_le_bytes);
                format!("P{months}M{days}DT{}S", f64::from(time) / 1000.0).into()
            }
            (Self::HalfFloat, ([], &[low, high])) => {
                half::f16::from_le_bytes([low, high]).to_f64().into()
            }
            _ => bytes.into(),
        })
    }
}

/// The float that is written with the same digits, so that 0.1 stays 0.1.
fn widened(float: f32) -> Value {
    float.to_string().parse().unwrap_or(f64::from(float)).into()
}

fn of_int96(stored: Int96) -> Outcome {
    let [low, high, day] = [0, 1, 2].map(|at| i128::from(stored.data()[at]));
    Ok(instant(
        (day - EPOCH_DAY) * DAY_NANOSECONDS + (high << 32 | low),
    ))
}

/// One that fsh cannot hold, such as a database's `infinity`, fails only if it is looked at.
fn instant(nanoseconds: i128) -> Value {
    let since_epoch = SignedDuration::try_from_nanos_i128(nanoseconds);
    match since_epoch.and_then(|since_epoch| DateTime::at(since_epoch, TimeZone::UTC)) {
        Some(time) => time::value(time),
        None => Value::Failed(Failure::new(time::OUT_OF_RANGE)),
    }
}
