//! From the leaves of a row group to records. Each row group is a block.

use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{Compression, ConvertedType, Repetition};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::reader::SerializedPageReader;
use parquet::schema::types::Type;

use super::file::File;
use super::leaf::{Batch, Leaf};
use super::{MOST_DEPTH, failure, invalid, too_deep};
use crate::library::data::options::concerning;
use crate::library::formats::csv::distinct;
use crate::value::column::MOST_BATCH_BYTES;
use crate::value::provenance::Passage;
use crate::value::{
    Block, Blocks, Column, Data, Demand, Failure, Keys, Outcome, Part, Record, Text, Value, meter,
    show,
};

/// A block is worked out a few batches ahead, and this many rows make that a usual row group.
const MOST_BATCH_ROWS: usize = 1 << 14;

pub fn read(input: Value, demand: &Demand) -> Outcome {
    let name = input.file_name();
    let file = File::of(input)?;
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&file);
    let metadata = metadata.map_err(failure)?;
    let stated_rows = metadata.file_metadata().num_rows();
    let mut groups = metadata.row_groups().iter().map(RowGroupMetaData::num_rows);
    if groups.try_fold(0, |rows: i64, more| {
        rows.checked_add(more).filter(|_| more >= 0)
    }) != Some(stated_rows)
    {
        return Err(invalid("its counts of rows disagree"));
    }
    let (keys, fields) = fields(metadata.file_metadata().schema(), Levels::default(), &mut 0)?;
    let mut columns = Vec::from_iter(keys.names().iter().cloned().zip(fields));
    // If a field is missing, the message about that shows the whole record.
    if let Demand::Parts(parts) = demand
        && (parts.iter())
            .all(|(part, _)| matches!(part, Part::Field(name) if keys.position(name).is_some()))
    {
        columns.retain(|(name, _)| {
            parts
                .iter()
                .any(|(part, _)| *part == Part::Field(name.clone()))
        });
    }
    let groups = 0..metadata.num_row_groups();
    let table = Arc::new(Table {
        file: Arc::new(file),
        name,
        metadata,
        columns,
    });
    let mut rows = 0;
    let mut blocks = Blocks::of(groups.map(move |index| {
        let table = table.clone();
        rows += table.metadata.row_group(index).num_rows() as usize;
        Block::later(move || table.batches(index, rows).unwrap_or_else(Block::failing))
    }));
    blocks.is_from_reader = true;
    Ok(blocks.into())
}

struct Table {
    file: Arc<File>,
    name: Option<Text>,
    metadata: ParquetMetaData,
    /// Those that are needed.
    columns: Vec<(Text, Node)>,
}

impl Table {
    /// `last_row` is the number of the last row of the group, in the whole file.
    fn batches(self: Arc<Self>, index: usize, last_row: usize) -> Result<Block, Failure> {
        let group = self.metadata.row_group(index);
        let mut rows_left = group.num_rows() as usize;
        let (mut leaves, mut row_bytes) = (Vec::new(), 1usize);
        for (_, node) in &self.columns {
            let open = |leaf| self.leaf(group, leaf, &mut row_bytes);
            leaves.push(
                node.leaves
                    .clone()
                    .map(open)
                    .collect::<Result<Vec<_>, _>>()?,
            );
        }
        let most_rows = (MOST_BATCH_BYTES / row_bytes).clamp(1, MOST_BATCH_ROWS);
        let keys = Keys::new(self.columns.iter().map(|(name, _)| name.clone()).collect());
        Ok(Block::new(std::iter::from_fn(move || {
            let rows = Some(rows_left.min(most_rows)).filter(|rows| *rows > 0)?;
            let column = |((name, node), leaves): (&(Text, Node), &mut Vec<Leaf>)| {
                let place = || format!("column {name:?} of row group {}", index + 1);
                (node.column(leaves, rows)).map_err(|failure| concerning(&place(), failure))
            };
            let fields: Result<_, _> = self.columns.iter().zip(&mut leaves).map(column).collect();
            let first = last_row - rows_left + 1;
            let passage = |name| Passage::new(name, "row", move |row| Some(first + row)).into();
            let provenance = self.name.clone().map(passage);
            rows_left = if fields.is_ok() { rows_left - rows } else { 0 };
            Some(fields.map(|fields| {
                Column::new(rows, Data::Records(keys.clone(), fields)).traced(provenance)
            }))
        })))
    }

    /// It adds what the leaf takes for a row to `row_bytes`.
    fn leaf(
        &self,
        group: &RowGroupMetaData,
        index: usize,
        row_bytes: &mut usize,
    ) -> Result<Leaf, Failure> {
        let (chunk, rows) = (group.column(index), group.num_rows() as usize);
        let start = chunk
            .dictionary_page_offset()
            .unwrap_or(chunk.data_page_offset());
        if start
            .min(chunk.compressed_size())
            .min(chunk.uncompressed_size())
            < 0
        {
            return Err(invalid("a column has a negative size or place"));
        }
        if let Compression::BROTLI(_) | Compression::LZO = chunk.compression() {
            return Err(Failure::new("this Parquet is packed with Brotli or LZO")
                .with_help("fsh reads Snappy, gzip, zstd and LZ4"));
        }
        let bytes = chunk.uncompressed_size() as usize / rows.max(1);
        *row_bytes = row_bytes.saturating_add(size_of::<Value>() + bytes);
        let pages = SerializedPageReader::new(self.file.clone(), chunk, rows, None);
        Ok(Leaf::new(chunk.column_descr_ptr(), pages.map_err(failure)?))
    }
}

/// A field of the schema.
struct Node {
    repetition: Repetition,
    /// Those that it has where it is there.
    levels: Levels,
    leaves: Range<usize>,
    shape: Shape,
}

#[derive(Clone, Copy, Default)]
struct Levels {
    definition: i16,
    repetition: i16,
    depth: usize,
}

enum Shape {
    Leaf,
    Record(Keys, Vec<Node>),
    /// A group that is only there to make a list.
    Wrapper(Box<Node>),
    /// Its node gives the list of its entries.
    Map(Box<Node>),
}

fn fields(group: &Type, levels: Levels, leaves: &mut usize) -> Result<(Keys, Vec<Node>), Failure> {
    let children = group.get_fields().iter();
    let names = Vec::from_iter(children.clone().map(|field| Some(field.name().into())));
    let nodes = children.map(|field| Node::new(field, levels, leaves));
    Ok((
        Keys::new(distinct(&names)),
        nodes.collect::<Result<_, _>>()?,
    ))
}

impl Node {
    /// `leaves` counts those that have been met.
    fn new(field: &Type, mut levels: Levels, leaves: &mut usize) -> Result<Self, Failure> {
        let (first, repetition) = (*leaves, field.get_basic_info().repetition());
        levels.definition += i16::from(repetition != Repetition::REQUIRED);
        levels.repetition += i16::from(repetition == Repetition::REPEATED);
        levels.depth += 1;
        // A list takes two levels of the schema.
        if levels.depth > 2 * MOST_DEPTH + 1 {
            return Err(too_deep());
        }
        let shape = if field.is_primitive() {
            *leaves += 1;
            Shape::Leaf
        } else {
            let (keys, nodes) = fields(field, levels, leaves)?;
            Shape::of_group(field, keys, nodes)
        };
        if first == *leaves {
            return Err(invalid(format!("the group {:?} is empty", field.name())));
        }
        Ok(Self {
            repetition,
            levels,
            leaves: first..*leaves,
            shape,
        })
    }

    fn column(&self, leaves: &mut [Leaf], rows: usize) -> Result<Column, Failure> {
        let batches = leaves.iter_mut().map(|leaf| leaf.next_batch(rows));
        let mut batches = batches.collect::<Result<Vec<_>, _>>()?;
        if let (Shape::Leaf, 0, [only]) = (&self.shape, self.levels.repetition, &mut batches[..])
            && only.values.len() == rows
        {
            return Ok(std::mem::take(&mut only.values).into());
        }
        let mut cursors = Vec::from_iter(batches.into_iter().map(Cursor::new));
        let values = (0..rows).map(|_| self.value(&mut cursors));
        Ok(values.collect::<Result<Vec<_>, _>>()?.into())
    }

    /// It gets the cursors of its own leaves.
    fn value(&self, cursors: &mut [Cursor]) -> Outcome {
        let is_list = self.repetition == Repetition::REPEATED;
        if self.repetition != Repetition::REQUIRED
            && cursors[0].definition()? < self.levels.definition
        {
            cursors.iter_mut().for_each(|cursor| cursor.at += 1);
            return Ok(is_list.then(Vec::<Value>::new).into());
        }
        let first = self.content(cursors)?;
        if !is_list {
            return Ok(first);
        }
        let mut items = vec![first];
        while cursors[0].repetitions.get(cursors[0].at) == Some(&self.levels.repetition) {
            meter::tick()?;
            items.push(self.content(cursors)?);
        }
        Ok(items.into())
    }

    fn content(&self, cursors: &mut [Cursor]) -> Outcome {
        match &self.shape {
            Shape::Leaf => {
                cursors[0].at += 1;
                cursors[0].values.next().ok_or_else(levels_disagree)
            }
            Shape::Wrapper(inner) => inner.value(cursors),
            Shape::Record(keys, nodes) => {
                let own = |leaf: usize| leaf - self.leaves.start;
                let value = |node: &Node| {
                    node.value(&mut cursors[own(node.leaves.start)..own(node.leaves.end)])
                };
                let values = nodes.iter().map(value).collect::<Result<_, _>>()?;
                Ok(Record::new(keys.clone(), values).into())
            }
            Shape::Map(entries) => {
                let entry = |entry: Outcome| {
                    let entry = entry?.into_record()?;
                    let mut parts = entry.unforced().map(|(_, part)| part.clone());
                    let key = show::bare(parts.next().unwrap_or_default())?;
                    Ok((key, parts.next().unwrap_or_default()))
                };
                let entries = entries.value(cursors)?.into_list()?.into_iter();
                entries
                    .map(entry)
                    .collect::<Result<Record, _>>()
                    .map(Value::Record)
            }
        }
    }
}

impl Shape {
    /// By the rules of the specification, which include the lists that older writers made.
    fn of_group(group: &Type, keys: Keys, mut nodes: Vec<Node>) -> Self {
        use ConvertedType::{LIST, MAP, MAP_KEY_VALUE};
        let (kind, is_lone) = (group.get_basic_info().converted_type(), nodes.len() == 1);
        let is_inner = |node: &mut Node| node.repetition == Repetition::REPEATED && is_lone;
        let Some(mut inner) =
            nodes.pop_if(|node| matches!(kind, LIST | MAP | MAP_KEY_VALUE) && is_inner(node))
        else {
            return Self::Record(keys, nodes);
        };
        if kind != LIST {
            return Self::Map(inner.into());
        }
        let name = group.get_fields()[0].name();
        if let Self::Record(_, fields) = &mut inner.shape
            && matches!(&fields[..], [only] if only.repetition != Repetition::REPEATED)
            && name != "array"
            && name != format!("{}_tuple", group.name())
        {
            inner.shape = Self::Wrapper(fields.remove(0).into());
        }
        Self::Wrapper(inner.into())
    }
}

struct Cursor {
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    at: usize,
    values: std::vec::IntoIter<Value>,
}

impl Cursor {
    fn new(batch: Batch) -> Self {
        Self {
            definitions: batch.definitions,
            repetitions: batch.repetitions,
            at: 0,
            values: batch.values.into_iter(),
        }
    }

    fn definition(&self) -> Result<i16, Failure> {
        self.definitions
            .get(self.at)
            .copied()
            .ok_or_else(levels_disagree)
    }
}

fn levels_disagree() -> Failure {
    invalid("its levels do not fit its values")
}
