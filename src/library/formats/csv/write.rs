//! Writing tables, so that reading them gives the same cells back.

use std::ops::Range;

use super::cells::Dialect;
use super::layout::{SEPARATORS, declared_separator};
use crate::library::columns::text::joined;
use crate::library::data::numerals::{parse_decimal, small_int};
use crate::library::data::options::Options;
use crate::library::data::scan::has_marked;
use crate::library::data::text::{concat, trimmed};
use crate::library::data::writing::{RowWriter, written};
use crate::library::formats::json;
use crate::term::Sharing;
use crate::value::column::{Bounds, Texts};
use crate::value::{Column, Data, Failure, Keys, List, Outcome, Record, Text, Value, show};

const OPTIONS: &[&str] = &[
    "sep",
    "columns",
    "header",
    "quote_all",
    "crlf",
    "bom",
    "spreadsheet",
];

pub fn write(
    input: Value,
    options: Option<&Value>,
    separator: u8,
    batches: Option<Sharing>,
) -> Outcome {
    let options = Options::new(options, OPTIONS)?;
    let is_set = |name| Ok::<_, Failure>(options.flag(name)?.unwrap_or(false));
    let columns = options.get("columns", super::names)?;
    let mut writer = Writer {
        separator: options.get("sep", super::separator)?.unwrap_or(separator),
        line_end: if is_set("crlf")? { b"\r\n" } else { b"\n" },
        quotes_all: is_set("quote_all")?,
        guards_formulas: is_set("spreadsheet")?,
        has_header: options.flag("header")?.unwrap_or(true),
        may_omit: columns.is_some(),
        columns: None,
        is_first_row: true,
        cells: Vec::new(),
    };
    let mut start = Vec::from(if is_set("bom")? { "\u{feff}" } else { "" });
    if let Some(columns) = columns {
        writer.begin(columns, &mut start);
    }
    let rows = match input {
        Value::Record(_) => List::from([input]),
        other => other.into_list()?,
    };
    let rows = written(rows, writer, batches);
    concat(start.into(), rows.into())
}

#[derive(Clone)]
struct Writer {
    separator: u8,
    line_end: &'static [u8],
    quotes_all: bool,
    guards_formulas: bool,
    has_header: bool,
    /// Whether the columns were chosen, so that leaving out other keys is meant.
    may_omit: bool,
    columns: Option<Keys>,
    is_first_row: bool,
    cells: Vec<Text>,
}

impl Writer {
    fn begin(&mut self, names: Vec<Text>, out: &mut Vec<u8>) {
        if self.has_header {
            self.cells.clone_from(&names);
            self.line(true, out);
        }
        self.columns = Some(Keys::new(names));
    }

    /// The columns of a batch whose rows are sure to fit the header.
    fn columns_of(&self, batch: &Column) -> Option<Vec<Column>> {
        match batch.unboxed().data() {
            Data::Tuples(parts) => Some(parts.clone()),
            Data::Records(keys, fields) => {
                let names = self.columns.as_ref()?.names();
                let field = |name| Some(fields[keys.position(name)?].clone());
                (self.may_omit || names.len() == fields.len())
                    .then(|| names.iter().map(field).collect())?
            }
            _ => None,
        }
    }

    /// Whether the cell has to be quoted, wherever it stands.
    #[inline(always)]
    fn needs_quotes(&self, buffer: &[u8], cell: Range<usize>) -> bool {
        let separator = self.separator;
        let is_special =
            |byte: u8| (byte == b'"') | (byte == b'\n') | (byte == b'\r') | (byte == separator);
        has_marked(buffer, cell.clone(), is_special)
            || trimmed(&buffer[cell.clone()]).len() < cell.len()
    }

    /// A column as it is written.
    fn cells(&self, column: &Column) -> Option<Texts> {
        let separator = self.separator;
        // Most cells have none of these, which is quick to see. Bytes outside ASCII count as negative.
        let is_odd = |byte: u8| (byte as i8 <= b'"' as i8) | (byte == separator);
        let texts = match column.data() {
            Data::Texts(texts) => texts.clone(),
            Data::Ints(_) => joined(column.len(), std::slice::from_ref(column))?
                .as_texts()?
                .clone(),
            _ => {
                let cells = (0..column.len()).map(|row| cell(column.get(row).into_forced()).ok());
                Texts::copied(cells.collect::<Option<Vec<_>>>()?.into_iter())?
            }
        };
        let is_quoted = |cell: &Bounds| {
            has_marked(&texts.buffer, cell.range(), is_odd)
                && self.needs_quotes(&texts.buffer, cell.range())
        };
        if !texts.bounds.iter().any(is_quoted) {
            return Some(texts);
        }
        texts.rewritten(|cell, out| {
            // Such a cell may look like several rows, which only its whole row can show.
            (!cell.contains(&b'\n') || !cell.contains(&separator)).then_some(())?;
            self.put(cell, self.needs_quotes(cell, 0..cell.len()), out);
            Some(())
        })
    }

    fn put(&self, cell: &[u8], is_quoted: bool, out: &mut Vec<u8>) {
        out.extend(is_quoted.then_some(b'"'));
        out.extend((self.guards_formulas && is_formula(cell)).then_some(b'\''));
        for piece in cell.split_inclusive(|byte| is_quoted && *byte == b'"') {
            out.extend_from_slice(piece);
            out.extend(piece.last().filter(|last| **last == b'"'));
        }
        out.extend(is_quoted.then_some(b'"'));
    }

    fn row(&mut self, row: Value, out: &mut Vec<u8>) -> Result<(), Failure> {
        self.cells = match row {
            Value::Record(record) => {
                if self.columns.is_none() {
                    self.begin(record.iter().map(|(name, _)| name.clone()).collect(), out);
                }
                self.cells_of(&record)?
            }
            Value::List(list) => list
                .into_iter()
                .map(|item| cell(item?))
                .collect::<Result<_, _>>()?,
            other => return Err(Failure::expected("a record or a list as a row", &other)),
        };
        self.line(false, out);
        Ok(())
    }

    fn cells_of(&mut self, record: &Record) -> Result<Vec<Text>, Failure> {
        let columns = self.columns.get_or_insert_default();
        let mut cells = std::mem::take(&mut self.cells);
        cells.clear();
        let mut found = 0;
        for name in columns.names() {
            let value = record.find(name);
            found += usize::from(value.is_some());
            cells.push(cell(value.cloned().unwrap_or_default())?);
        }
        if found == record.len() || self.may_omit {
            return Ok(cells);
        }
        for (name, value) in record
            .iter()
            .filter(|(name, _)| columns.position(name).is_none())
        {
            // The reader's name for a cell that had none in the header. It goes back without one.
            if name.strip_prefix(b"column_").and_then(small_int).is_some() {
                cells.push(cell(value.clone())?);
                continue;
            }
            let message =
                format!("the key {name:?} is not in the first row, which gave the header");
            return Err(Failure::about(message, &record.clone().into())
                .with_help("name the columns, as in {columns: flat_map(keys) | uniq}"));
        }
        Ok(cells)
    }

    fn line(&mut self, is_header: bool, out: &mut Vec<u8>) {
        // A reader guesses the separator from the first row, and passes over a blank one.
        let (is_first, start) = (std::mem::take(&mut self.is_first_row), out.len());
        let is_telling = is_first || self.cells.len() == 1;
        self.put_cells(self.quotes_all, is_telling, is_header, out);
        if self.seems_stray(&out[start..]) {
            out.truncate(start);
            self.put_cells(true, is_telling, is_header, out);
        }
        if is_first && declared_separator(&out[start..]).is_some() {
            // Only the first line that looks like Excel's directive is taken for it.
            out.splice(
                start..start,
                [b"sep=", &[self.separator][..], self.line_end].concat(),
            );
        }
    }

    /// Whether a reader would doubt the quotes in this row.
    fn seems_stray(&self, row: &[u8]) -> bool {
        let dialect = Dialect {
            separator: self.separator,
            newline: b'\n',
            has_quotes: true,
            doubts_quotes: true,
            comment: None,
            trims: false,
        };
        let mut cells = Vec::new();
        self.cells.iter().any(|cell| cell.contains(&b'\n'))
            && dialect.row(row, 0, &mut cells).is_ok()
            && dialect.swallows_rows(row, 0..row.len(), &cells)
    }

    fn put_cells(&self, quotes_all: bool, is_telling: bool, is_header: bool, out: &mut Vec<u8>) {
        let is_blank = self.cells.iter().all(|cell| cell.is_empty());
        for (index, cell) in self.cells.iter().enumerate() {
            if index > 0 {
                out.push(self.separator);
            }
            let is_quoted = quotes_all
                || (cell.is_empty() && (is_header || (is_blank && index == 0)))
                || (is_telling && cell.iter().any(|byte| SEPARATORS.contains(byte)))
                || self.needs_quotes(cell, 0..cell.len());
            self.put(cell, is_quoted, out);
        }
        out.extend_from_slice(self.line_end);
    }
}

impl RowWriter for Writer {
    fn write(&mut self, row: Value, out: &mut Vec<u8>) -> Result<(), Failure> {
        self.row(row, out)
    }

    fn write_batch(&mut self, batch: &Column, out: &mut Vec<u8>) -> Option<()> {
        let had_columns = self.columns.is_some();
        let is_usual = !self.quotes_all && !self.guards_formulas;
        let columns = self
            .columns_of(batch)
            .filter(|columns| is_usual && columns.len() > 1);
        let columns =
            columns.and_then(|columns| columns.iter().map(|column| self.cells(column)).collect());
        let columns: Vec<Texts> = columns.unwrap_or_default();
        for row in 0..batch.len() {
            let start = out.len();
            for cells in &columns {
                cells.write(row, out);
                out.push(self.separator);
            }
            // A blank row needs quotes, or it would be passed over.
            if out.len() - start > columns.len() {
                out.pop();
                self.line_end.iter().for_each(|byte| out.push(*byte));
            } else {
                out.truncate(start);
                self.row(batch.get(row).into_forced(), out).ok()?;
            }
        }
        // The first record gives the header, and so must be written in its turn.
        (self.columns.is_some() == had_columns).then_some(())
    }
}

/// Whether a spreadsheet might compute the cell. A signed number is only a number.
fn is_formula(cell: &[u8]) -> bool {
    let starts_so =
        |cell: &[u8], bytes: &[u8]| cell.first().is_some_and(|first| bytes.contains(first));
    (starts_so(cell, b"\t\r\n") || starts_so(cell.trim_ascii_start(), b"=+-@"))
        && !matches!(parse_decimal(cell), Ok(Some(_)))
}

/// The text of a value in a table: a nested one is JSON.
pub fn cell(value: Value) -> Result<Text, Failure> {
    match value {
        Value::Null => Ok(Text::default()),
        Value::List(_)
        | Value::Record(_)
        | Value::Set(_)
        | Value::Labelled(_)
        | Value::Program(_) => {
            let mut out = Vec::new();
            json::write(value, 0, &mut out)?;
            Ok(out.into())
        }
        simple => show::bare(simple),
    }
}
