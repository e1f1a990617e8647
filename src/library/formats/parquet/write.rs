//! From records to the leaves of row groups.
//!
//! The types come before the rows in a file, so the table is read twice. A long stream waits for
//! the second reading on disk, as any shared stream does.

use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArray,
    FixedLenByteArrayType, Int64Type,
};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::kinds::{Kind, Storage};
use crate::library::formats::csv;
use crate::library::system::time::as_datetime;
use crate::value::decimal::power_of_ten;
use crate::value::{Cursor, Failure, Fd, Outcome, Text, Value, meter};

/// A row group ends at either.
const GROUP_ROWS: usize = 122_880;
const GROUP_BYTES: usize = 64 << 20;

pub fn write(input: Value) -> Outcome {
    let table = input.into_list()?;
    let mut kind = Kind::default();
    for row in table.clone() {
        kind.admit(row?.into_record()?.into(), 0)?;
    }
    if matches!(&kind, Kind::Record(fields) if fields.is_empty()) {
        return Err(Failure::new("Parquet cannot hold rows without fields"));
    }
    let mut storages = Vec::new();
    let fields = kind.fields(&mut storages).map_err(unwritable)?;
    let schema = Type::group_type_builder("schema").with_fields(fields);
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
    let (schema, properties) = (schema.build().map_err(unwritable)?, properties.build());
    let file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties));
    let (mut unfinished, mut rows) = (Some(file.map_err(unwritable)?), table.into_iter());
    Ok(Value::Fd(Fd::from_fn(move || {
        let Some(mut file) = unfinished.take() else {
            return Ok(None);
        };
        let Some(leaves) = next_group(&mut rows, &kind, &storages)? else {
            return Ok(Some(file.into_inner().map_err(unwritable)?.into()));
        };
        write_group(&mut file, leaves).map_err(unwritable)?;
        Ok(Some(
            std::mem::take(unfinished.insert(file).inner_mut()).into(),
        ))
    })))
}

fn unwritable(error: ParquetError) -> Failure {
    Failure::new(format!("cannot write Parquet: {error}"))
}

fn next_group(
    rows: &mut Cursor,
    kind: &Kind,
    storages: &[Storage],
) -> Result<Option<Vec<Leaf>>, Failure> {
    let mut group = Group {
        leaves: storages.iter().copied().map(Leaf::new).collect(),
        next: 0,
        bytes: 0,
    };
    for row in rows.take(GROUP_ROWS) {
        group.next = 0;
        // A row is always there, so unlike another record it adds no level.
        let levels = Levels {
            definition: -1,
            repetition: 0,
            lists: 0,
        };
        group.add(kind, row?, levels)?;
        if group.bytes > GROUP_BYTES {
            break;
        }
    }
    Ok((group.bytes > 0).then_some(group.leaves))
}

fn write_group(
    file: &mut SerializedFileWriter<Vec<u8>>,
    leaves: Vec<Leaf>,
) -> Result<(), ParquetError> {
    let mut group = file.next_row_group()?;
    for leaf in leaves {
        let mut column = group
            .next_column()?
            .expect("the schema has a column for each leaf");
        match &leaf.values {
            Values::Bools(all) => leaf.write::<BoolType>(&mut column, all),
            Values::Ints(all) => leaf.write::<Int64Type>(&mut column, all),
            Values::Floats(all) => leaf.write::<DoubleType>(&mut column, all),
            Values::Texts(all) => leaf.write::<ByteArrayType>(&mut column, all),
            Values::Wide(all) => leaf.write::<FixedLenByteArrayType>(&mut column, all),
        }?;
        column.close()?;
    }
    group.close().map(drop)
}

struct Group {
    leaves: Vec<Leaf>,
    /// The leaf that gets the next value.
    next: usize,
    bytes: usize,
}

#[derive(Clone, Copy)]
struct Levels {
    definition: i16,
    repetition: i16,
    /// How many lists are round the value.
    lists: i16,
}

impl Group {
    /// A null is passed down to every leaf below, at the levels that it was found at.
    fn add(&mut self, kind: &Kind, value: Value, mut levels: Levels) -> Result<(), Failure> {
        meter::tick()?;
        let value = value.needed()?;
        levels.definition += i16::from(!matches!(value, Value::Null));
        match (kind, value) {
            (Kind::List(kind), Value::List(items)) => {
                let (first, mut inner) = (self.next, levels);
                (inner.definition, inner.lists) = (levels.definition + 1, levels.lists + 1);
                for item in items {
                    self.next = first;
                    self.add(kind, item?, inner)?;
                    inner.repetition = inner.lists;
                }
                if self.next == first {
                    self.add(kind, Value::Null, levels)?;
                }
            }
            (Kind::List(kind), null) => self.add(kind, null, levels)?,
            (Kind::Record(fields), value) if !fields.is_empty() => {
                for (name, kind) in fields {
                    let field = match &value {
                        Value::Record(record) => record.find(name).cloned(),
                        _ => None,
                    };
                    self.add(kind, field.into(), levels)?;
                }
            }
            (_, value) => {
                self.bytes += self.leaves[self.next].add(value, levels)?;
                self.next += 1;
            }
        }
        Ok(())
    }
}

struct Leaf {
    storage: Storage,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    values: Values,
}

enum Values {
    Bools(Vec<bool>),
    Ints(Vec<i64>),
    Floats(Vec<f64>),
    Texts(Vec<ByteArray>),
    Wide(Vec<FixedLenByteArray>),
}

impl Leaf {
    fn new(storage: Storage) -> Self {
        let values = match storage {
            Storage::Bool => Values::Bools(Vec::new()),
            Storage::Float => Values::Floats(Vec::new()),
            Storage::Text { .. } => Values::Texts(Vec::new()),
            Storage::Decimal {
                is_short: false, ..
            } => Values::Wide(Vec::new()),
            Storage::Int | Storage::Decimal { .. } | Storage::Time { .. } => {
                Values::Ints(Vec::new())
            }
        };
        Self {
            storage,
            definitions: Vec::new(),
            repetitions: Vec::new(),
            values,
        }
    }

    /// It gives roughly how many bytes that takes.
    fn add(&mut self, value: Value, levels: Levels) -> Result<usize, Failure> {
        self.definitions.push(levels.definition);
        self.repetitions.push(levels.repetition);
        match (&mut self.values, value) {
            (_, Value::Null) => {}
            (Values::Bools(all), value) => all.push(value.as_bool()?),
            (Values::Floats(all), value) => all.push(value.as_f64()?),
            (Values::Ints(all), value) => all.push(units(self.storage, value)? as i64),
            (Values::Wide(all), value) => {
                all.push(units(self.storage, value)?.to_be_bytes().to_vec().into())
            }
            (Values::Texts(all), value) => {
                let text: Text = csv::cell(value)?;
                all.push(text.to_vec().into());
                return Ok(2 * size_of::<ByteArray>() + text.len());
            }
        }
        Ok(12)
    }

    fn write<T: DataType>(
        &self,
        column: &mut SerializedColumnWriter,
        values: &[T::T],
    ) -> Result<usize, ParquetError> {
        (column.typed::<T>()).write_batch(values, Some(&self.definitions), Some(&self.repetitions))
    }
}

/// The int that stands for a value. The storage was chosen so that it fits.
fn units(storage: Storage, value: Value) -> Result<i128, Failure> {
    Ok(match storage {
        Storage::Time { in_nanoseconds } => {
            let nanoseconds = as_datetime(&value)?.since_epoch().as_nanos();
            nanoseconds / if in_nanoseconds { 1 } else { 1000 }
        }
        Storage::Decimal { places, .. } => {
            let decimal = value.as_decimal()?;
            let coefficient = decimal.coefficient() * power_of_ten(places as u32 - decimal.scale());
            coefficient.try_into().expect("it has at most 38 digits")
        }
        _ => value.as_i64()?.into(),
    })
}
