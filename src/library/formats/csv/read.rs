//! From rows of cells to records.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::cells::{Cell, Dialect, Fault, Quoting};
use super::layout::{Known, Layout};
use crate::library::data::blocks::Cutter;
use crate::library::data::encoding::Charset;
use crate::library::data::options::{Options, concerning};
use crate::library::data::text::{chomped, trimmed};
use crate::value::{
    Demand, Failure, Keys, List, Outcome, Part, Producer, Program, Reader, Record, Step, Text,
    Value, stored,
};

const OPTIONS: &[&str] = &[
    "sep",
    "header",
    "skip",
    "quote",
    "trim",
    "ragged",
    "keep_blank",
    "convert",
    "encoding",
];

/// Gives a list of blocks of rows.
pub fn read(input: Value, options: Option<&Value>, expects_tabs: bool, demand: &Demand) -> Outcome {
    let options = Options::new(options, OPTIONS)?;
    let header = options.get("header", Header::of)?.unwrap_or(Header::InFile);
    let known = Known {
        separator: options.get("sep", super::separator)?,
        expects_tabs,
        has_quotes: options.flag("quote")?.unwrap_or(true),
        trims: options.flag("trim")?,
        skip: options.count("skip")?,
        has_header: matches!(header, Header::InFile),
    };
    let rules = Rules {
        charset: Charset::Guessed.or_option(&options)?,
        is_ragged: options.flag("ragged")?.unwrap_or(false),
        keeps_blank: options.flag("keep_blank")?.unwrap_or(false),
        conversions: options.get("convert", conversions)?.unwrap_or_default(),
    };
    let reader = rules.charset.open(input)?;
    let demand = demand.clone();
    // Nothing is read until the first row is needed.
    let start = std::iter::once_with(move || blocks(reader, &known, header, rules, &demand));
    Ok(List::on_demand(start).joined().into())
}

enum Header {
    InFile,
    Given(Vec<Text>),
    /// Rows are lists.
    Absent,
}

impl Header {
    fn of(option: &Value) -> Result<Self, Failure> {
        match option {
            Value::Bool(true) => Ok(Self::InFile),
            Value::Bool(false) => Ok(Self::Absent),
            Value::List(_) => super::names(option).map(Self::Given),
            other => Err(Failure::expected("a bool or a list of names", other)),
        }
    }
}

struct Rules {
    charset: Charset,
    is_ragged: bool,
    keeps_blank: bool,
    conversions: Vec<(Text, Program)>,
}

fn conversions(option: &Value) -> Result<Vec<(Text, Program)>, Failure> {
    let conversion = |(name, program): (&Text, &Value)| match program.as_program()? {
        program if program.has_effects() => Err(Failure::new("a conversion cannot have effects")),
        program => Ok((name.clone(), program.clone())),
    };
    option.as_record()?.iter().map(conversion).collect()
}

fn blocks(
    mut reader: Reader,
    known: &Known,
    header: Header,
    rules: Rules,
    demand: &Demand,
) -> Outcome {
    let layout = Layout::read(&mut reader, known)?;
    let (dialect, charset) = (layout.dialect, rules.charset);
    let mut cutter = Cutter::new(reader, dialect.after_rows());
    let mut line = layout.line;
    let mut open = move |block: Text| {
        let first_line = line;
        line += dialect.count_lines(&block);
        Block::new(block, first_line, dialect, charset)
    };
    let mut first = None;
    let names = match header {
        Header::Absent => None,
        Header::Given(names) => Some(names.into_iter().map(Some).collect()),
        Header::InFile => loop {
            let Some(mut block) = cutter.next_block()?.map(&mut open) else {
                return Ok(List::default().into());
            };
            if block.next_row(false)? {
                break Some(first.insert(block).names());
            }
        },
    };
    let table = Arc::new(Table::new(names, rules, &layout, demand)?);
    let first = first.map(|block| table.rows(block));
    let others = cutter.into_blocks(move |block| table.rows(open(block)));
    Ok(others.push_front(first.unwrap_or_default().into()).into())
}

/// Whole rows, and the cells of the one that was found last.
struct Block {
    text: Text,
    first_line: usize,
    dialect: Dialect,
    /// Until the text is mended, which is left to the thread that reads the block.
    charset: Option<Charset>,
    /// Why the text stops short of the end of the block.
    fault: Option<Failure>,
    row_start: usize,
    row_end: usize,
    cells: Vec<Cell>,
}

impl Block {
    fn new(text: Text, first_line: usize, dialect: Dialect, charset: Charset) -> Self {
        Self {
            text,
            first_line,
            dialect,
            charset: Some(charset),
            fault: None,
            row_start: 0,
            row_end: 0,
            cells: Vec::new(),
        }
    }

    #[inline]
    fn next_row(&mut self, keeps_blank: bool) -> Result<bool, Failure> {
        if let Some(charset) = self.charset.take() {
            (self.text, self.fault) =
                charset.mend_lines(std::mem::take(&mut self.text), self.first_line);
        }
        let bytes = self.text.as_bytes();
        while self.row_end < bytes.len() {
            self.row_start = self.row_end;
            match self.dialect.row(bytes, self.row_start, &mut self.cells) {
                Ok(end) => self.row_end = end,
                Err(fault) => return Err(self.explain(&fault)),
            }
            if keeps_blank || !self.cells.iter().all(|cell| cell.is_blank(bytes)) {
                return Ok(true);
            }
        }
        self.fault.take().map_or(Ok(false), Err)
    }

    fn line_at(&self, offset: usize) -> usize {
        self.first_line + self.dialect.count_lines(&self.text[..offset])
    }

    #[cold]
    fn explain(&self, fault: &Fault) -> Failure {
        let (offset, cause) = match (fault, &self.fault) {
            (Fault::Unclosed(_), Some(cut_short)) => return cut_short.clone(),
            (Fault::Unclosed(offset), None) => (offset, "a quote is opened and never closed"),
            (Fault::AfterQuote(offset), _) => (offset, "text follows a closing quote"),
        };
        Failure::new(format!("line {}: {cause}", self.line_at(*offset))).with_help(
            "a quote inside quotes is written twice; {quote: false} takes quotes as plain text",
        )
    }

    /// The row as a header. A blank cell gives no name.
    fn names(&self) -> Vec<Option<Text>> {
        let name = |cell: &Cell| {
            let name = cell.text(&self.text);
            match cell.quoting {
                Quoting::Bare => Some(name.slice(trimmed(&name))).filter(|name| !name.is_empty()),
                _ => Some(name),
            }
        };
        self.cells.iter().map(name).collect()
    }
}

/// What the header says of every row.
struct Table {
    rules: Rules,
    /// Of all the columns; `None` if rows are lists.
    names: Option<Vec<Text>>,
    /// How many cells a row must have: unnamed columns at the end need not be there.
    least_width: usize,
    has_spare_separators: bool,
    /// The columns that are needed, and their keys.
    columns: Vec<usize>,
    keys: Vec<Text>,
    conversions: HashMap<usize, Program>,
}

impl Table {
    fn new(
        header: Option<Vec<Option<Text>>>,
        rules: Rules,
        layout: &Layout,
        demand: &Demand,
    ) -> Result<Self, Failure> {
        let last_named = header
            .as_ref()
            .and_then(|names| names.iter().rposition(Option::is_some));
        let least_width = last_named.map_or(0, |last| last + 1);
        let names = header.map(|header| distinct(&header));
        let known = names.as_deref().unwrap_or_default();
        let position = |name: &Text| known.iter().position(|other| other == name);
        let needed = match demand {
            Demand::Whole => None,
            Demand::Parts(parts) => parts
                .iter()
                .map(|(part, _)| match part {
                    Part::Field(name) => position(name).filter(|column| *column < least_width),
                    Part::Item(_) => None,
                })
                .collect(),
        };
        let columns: Vec<usize> = needed.unwrap_or_else(|| (0..least_width).collect());
        let missing = |name| {
            let header = known.iter().map(|name| (name.clone(), Value::Null));
            header.collect::<Record>().missing(name)
        };
        let conversions = rules.conversions.iter().map(|(name, program)| {
            Ok((
                position(name).ok_or_else(|| missing(name))?,
                program.clone(),
            ))
        });
        Ok(Self {
            conversions: conversions.collect::<Result<_, Failure>>()?,
            keys: columns
                .iter()
                .map(|column| known[*column].clone())
                .collect(),
            has_spare_separators: layout.has_spare_separators,
            rules,
            names,
            least_width,
            columns,
        })
    }

    #[inline]
    fn row(&self, block: &Block, keys: &Keys) -> Outcome {
        let Block { text, cells, .. } = block;
        let Some(names) = &self.names else {
            return Ok(List::from_exact(cells.iter().map(|cell| cell.text(text).into())).into());
        };
        if cells.len() != self.least_width && !self.is_regular(block, names.len()) {
            return self.irregular_row(block, names);
        }
        let mut values = Vec::with_capacity(self.columns.len());
        for column in &self.columns {
            values.push(self.cell(block, *column)?);
        }
        Ok(Record::new(keys.clone(), values).into())
    }

    /// Whether all that the row has past the named columns is separators that belong there.
    fn is_regular(&self, block: &Block, width: usize) -> bool {
        let may_fit = block.cells.len() <= width || self.has_spare_separators;
        let spare = block.cells.get(self.least_width..).filter(|_| may_fit);
        spare.is_some_and(|spare| spare.iter().all(|cell| cell.is_blank(&block.text)))
    }

    #[inline]
    fn cell(&self, block: &Block, column: usize) -> Outcome {
        let Some(cell) = block.cells.get(column) else {
            return Ok(Value::Null);
        };
        let text = cell.text(&block.text);
        match self.conversions.is_empty() {
            true => Ok(text.into()),
            false => self.converted(block, column, text),
        }
    }

    fn converted(&self, block: &Block, column: usize, text: Text) -> Outcome {
        let (Some(program), Some(names)) = (self.conversions.get(&column), &self.names) else {
            return Ok(text.into());
        };
        if text.is_empty() {
            return Ok(Value::Null);
        }
        Ok(match stored(program.run(text.into()))? {
            Value::Failed(failure) => {
                let (line, name) = (block.line_at(block.row_start), &names[column]);
                Value::Failed(concerning(
                    &format!("line {line}, column {name:?}"),
                    failure,
                ))
            }
            value => value,
        })
    }

    #[cold]
    fn irregular_row(&self, block: &Block, names: &[Text]) -> Outcome {
        let (found, wanted) = (block.cells.len(), names.len());
        let is_blank = block.cells.iter().all(|cell| cell.is_blank(&block.text));
        if !(self.least_width..=wanted).contains(&found) && !self.rules.is_ragged && !is_blank {
            let line = block.line_at(block.row_start);
            let cells = if found == 1 { "cell" } else { "cells" };
            let message = format!("line {line} has {found} {cells}, but the header has {wanted}");
            let row = chomped(&block.text[block.row_start..block.row_end]);
            return Err(Failure::about(message, &row.into()).with_help(
                "a cell with the separator in it, such as a decimal comma, needs quotes; \
                 {ragged: true} accepts uneven rows; `sep` and `skip` give the layout",
            ));
        }
        let mut all: Vec<Option<Text>> = names.iter().cloned().map(Some).collect();
        all.resize(found.max(self.least_width), None);
        let entries = distinct(&all).into_iter().enumerate();
        entries
            .map(|(column, name)| Ok((name, self.cell(block, column)?)))
            .collect::<Result<Record, _>>()
            .map(Value::Record)
    }
}

/// A name for every column: `column_3` for a third without one, and `x_2` for a second `x`.
pub fn distinct(header: &[Option<Text>]) -> Vec<Text> {
    let given: HashSet<&Text> = header.iter().flatten().collect();
    let mut taken = HashSet::default();
    let mut repeats = HashMap::<Text, usize>::default();
    let name = |(index, name): (usize, &Option<Text>)| {
        let base = name
            .clone()
            .unwrap_or_else(|| format!("column_{}", index + 1).into());
        let (mut candidate, mut is_own) = (base.clone(), name.is_some());
        while (!is_own && given.contains(&candidate)) || !taken.insert(candidate.clone()) {
            let count = repeats.entry(base.clone()).or_insert(1);
            *count += 1;
            (candidate, is_own) = (base.clone().concat(format!("_{count}").as_bytes()), false);
        }
        candidate
    };
    header.iter().enumerate().map(name).collect()
}

struct Rows {
    block: Block,
    table: Arc<Table>,
    /// A copy for this block, or the threads would contend for the count of references.
    keys: Keys,
}

impl Table {
    fn rows(self: &Arc<Self>, block: Block) -> List {
        List::lazy(Rows {
            block,
            table: self.clone(),
            keys: Keys::new(self.keys.clone()),
        })
    }
}

impl Producer for Rows {
    fn pull(&mut self, _: bool) -> Step {
        let Self { block, table, keys } = self;
        match block.next_row(table.rules.keeps_blank) {
            Ok(true) => table.row(block, keys).into(),
            Ok(false) => Step::End,
            Err(failure) => Step::Broken(failure),
        }
    }
}
