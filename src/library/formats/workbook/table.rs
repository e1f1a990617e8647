//! From the cells of a sheet to rows.

use std::iter::{Peekable, repeat_n};

use super::{cell_name, invalid};
use crate::library::data::options::Options;
use crate::library::formats::csv::{self, Header};
use crate::value::{Block, Blocks, Failure, Keys, List, Outcome, Record, Text, Value, meter, show};

/// As many rows as it takes to find the header, and the first column.
const SAMPLE_ROWS: usize = 64;
const SAMPLE_CELL_BYTES: usize = 200;

/// A cell that is filled, after its row and its column, from 0.
pub type Placed = (usize, usize, Value);

/// In the order of reading.
pub type Cells = Box<dyn Iterator<Item = Result<Placed, Failure>> + Send>;

#[derive(Clone)]
pub struct Layout {
    header: Header,
    skip: Option<usize>,
    file: Option<Text>,
}

/// One that is not blank. It ends with its last filled cell.
struct Row {
    index: usize,
    cells: Vec<Value>,
}

impl Layout {
    pub fn new(options: &Options, file: Option<Text>) -> Result<Self, Failure> {
        Ok(Self {
            header: options.get("header", Header::of)?.unwrap_or(Header::InFile),
            skip: options.count("skip")?,
            file,
        })
    }

    pub fn table(&self, cells: Cells) -> Blocks {
        let layout = self.clone();
        Blocks::later(move || Ok(Blocks::of([Block::of_list(layout.rows(cells))].into_iter())))
    }

    fn rows(self, cells: Cells) -> Result<List, Failure> {
        let (mut cells, skip) = (cells.peekable(), self.skip.unwrap_or(0));
        let mut rows = std::iter::from_fn(move || next_row(&mut cells).transpose())
            .filter(move |row| !row.as_ref().is_ok_and(|row| row.index < skip));
        let mut sample: Vec<Row> = rows.by_ref().take(SAMPLE_ROWS).collect::<Result<_, _>>()?;
        if let (Header::InFile, None) = (&self.header, self.skip) {
            let header = header_index(&sample)?;
            sample.retain(|row| row.index >= header);
        }
        let margin = sample.iter().map(Row::margin).min().unwrap_or(0);
        let widest = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let names = match self.header {
            Header::InFile if sample.is_empty() => Vec::new(),
            Header::InFile => sample.remove(0).cells.into_iter().map(name).collect(),
            Header::Given(names) => {
                let given = names.into_iter().map(|name| Ok(Some(name)));
                repeat_n(Ok(None), margin).chain(given).collect()
            }
            Header::Absent => {
                let padded = move |mut row: Row| {
                    row.cells.resize(row.cells.len().max(widest), Value::Null);
                    (row.index + 1, row.cells.into())
                };
                let rows = sample.into_iter().map(Ok).chain(rows);
                return Ok(List::numbered(
                    self.file,
                    "row",
                    rows.map(move |row| row.map(padded)),
                ));
            }
        };
        let mut columns =
            Columns::new(names.into_iter().collect::<Result<_, _>>()?, margin, widest);
        let rows = sample.into_iter().map(Ok).chain(rows);
        let mut record = move |row: Row| Ok((row.index + 1, columns.record(row)?));
        Ok(List::numbered(
            self.file,
            "row",
            rows.map(move |row| record(row?)),
        ))
    }
}

impl Row {
    fn margin(&self) -> usize {
        self.cells.iter().take_while(|cell| is_null(cell)).count()
    }
}

fn is_null(value: &Value) -> bool {
    matches!(value, Value::Null)
}

fn next_row(cells: &mut Peekable<Cells>) -> Result<Option<Row>, Failure> {
    let mut found = None::<Row>;
    loop {
        meter::tick()?;
        let is_of_row = |cell: &Result<Placed, _>| match (cell, &found) {
            (Ok((index, ..)), Some(row)) => *index == row.index,
            _ => true,
        };
        let Some((index, column, value)) = cells.next_if(is_of_row).transpose()? else {
            return Ok(found);
        };
        let cells = Vec::new();
        let cells = &mut found.get_or_insert(Row { index, cells }).cells;
        cells.resize(cells.len().max(column + 1), Value::Null);
        if !is_null(&std::mem::replace(&mut cells[column], value)) {
            return Err(invalid(format!(
                "{} is there twice",
                cell_name(index, column)
            )));
        }
    }
}

/// Titles are told from the header as they are in the same sheet saved as CSV.
fn header_index(sample: &[Row]) -> Result<usize, Failure> {
    let margin = sample.iter().map(Row::margin).min().unwrap_or(0);
    let width = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let (mut lines, mut indexes) = (Vec::new(), Vec::new());
    for row in sample {
        if indexes.last().is_some_and(|last| last + 1 < row.index) {
            lines.push(vec![Value::Null; width - margin].into());
            indexes.push(row.index - 1);
        }
        let on_one_line = |column| match row.cells.get(column).cloned().map(name) {
            Some(Ok(Some(text))) => text
                .slice(0..text.len().min(SAMPLE_CELL_BYTES))
                .to_str_lossy()
                .replace(['\r', '\n'], " ")
                .into(),
            _ => Value::Null,
        };
        lines.push((margin..width).map(on_one_line).collect::<Value>());
        indexes.push(row.index);
    }
    let titles = csv::count_titles(csv::write(lines.into(), None, b',', None)?)?;
    Ok(indexes.get(titles).copied().unwrap_or(0))
}

fn name(cell: Value) -> Result<Option<Text>, Failure> {
    if is_null(&cell) {
        return Ok(None);
    }
    let text = show::bare(cell)?;
    Ok(Some(Text::from(text.trim_ascii())).filter(|name| !name.is_empty()))
}

struct Columns {
    /// From column A.
    names: Vec<Option<Text>>,
    /// The empty columns to the left of the table, and where it ends.
    margin: usize,
    width: usize,
    keys: Keys,
}

impl Columns {
    fn new(mut names: Vec<Option<Text>>, margin: usize, widest: usize) -> Self {
        let width = names.len().max(widest);
        names.resize(width, None);
        Self {
            keys: Keys::new(csv::distinct(&names[margin..])),
            names,
            margin,
            width,
        }
    }

    fn record(&mut self, mut row: Row) -> Outcome {
        if row.margin() < self.margin {
            let name = cell_name(row.index, row.margin());
            return Err(
                Failure::new(format!("{name} lies to the left of the table"))
                    .with_help("{header: false} gives every cell"),
            );
        }
        if row.cells.len() > self.width {
            *self = Self::new(
                std::mem::take(&mut self.names),
                self.margin,
                row.cells.len(),
            );
        }
        row.cells.resize(self.width, Value::Null);
        row.cells.drain(..self.margin);
        Ok(Record::new(self.keys.clone(), row.cells).into())
    }
}
