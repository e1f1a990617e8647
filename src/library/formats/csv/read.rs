//! From rows of cells to records.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::cells::{Cell, Dialect, Fault, Quoting};
use super::faults::{Uneven, stray_quote};
use super::grid::Grid;
use super::infer;
use super::layout::{Known, Layout, Surplus};
use crate::library::data::blocks::{Cutter, trace_rows};
use crate::library::data::encoding::Charset;
use crate::library::data::options::{Options, concerning};
use crate::library::data::text::trimmed;
use crate::value::provenance::Provenance;
use crate::value::{
    Block, Blocks, Column, Data, Demand, Failure, Fd, Keys, List, Outcome, Part, Program, Reader,
    Record, Text, Value, stored,
};

const OPTIONS: &[&str] = &[
    "sep",
    "header",
    "skip",
    "last_line",
    "comment",
    "quote",
    "trim",
    "ragged",
    "row_names",
    "keep_blank",
    "infer",
    "convert",
    "encoding",
];

pub fn read(input: Value, options: Option<&Value>, expects_tabs: bool, demand: &Demand) -> Outcome {
    let (header, known, rules) = settings(options, expects_tabs)?;
    let file = input.file_name();
    let reader = rules.charset.open(input)?;
    let demand = demand.clone();
    Ok(Blocks::later(move || blocks(reader, file, &known, header, rules, &demand)).into())
}

fn settings(
    options: Option<&Value>,
    expects_tabs: bool,
) -> Result<(Header, Known, Rules), Failure> {
    let options = Options::new(options, OPTIONS)?;
    let header = options.get("header", Header::of)?.unwrap_or(Header::InFile);
    let known = Known {
        separator: options.get("sep", super::separator)?,
        expects_tabs,
        has_quotes: options.flag("quote")?,
        comment: options.get("comment", super::separator)?,
        has_row_names: options.flag("row_names")?,
        trims: options.flag("trim")?,
        skip: options.count("skip")?,
        has_header: matches!(header, Header::InFile),
    };
    let rules = Rules {
        charset: Charset::Guessed.or_option(&options)?,
        last_line: options.count("last_line")?,
        is_ragged: options.flag("ragged")?.unwrap_or(false),
        keeps_blank: options.flag("keep_blank")?.unwrap_or(false),
        infers: options.flag("infer")?.unwrap_or(false),
        conversions: options.get("convert", conversions)?.unwrap_or_default(),
    };
    Ok((header, known, rules))
}

/// Where the parts of a table are in its text.
pub struct Outline {
    pub dialect: Dialect,
    /// The table, without any titles or footer.
    pub span: std::ops::Range<usize>,
    pub names: Vec<Option<Text>>,
    pub wants_header: bool,
    pub has_row_names: bool,
    /// Where the header and each row start.
    pub header: Option<usize>,
    pub rows: Vec<usize>,
}

pub fn outline(
    text: &str,
    options: Option<&Value>,
    expects_tabs: bool,
) -> Result<Outline, Failure> {
    let (header, known, rules) = settings(options, expects_tabs)?;
    let mut reader = Reader::from(Text::from(text));
    let Layout {
        dialect,
        line,
        surplus,
    } = Layout::read(&mut reader, &known)?;
    let rest = Fd::new(reader).into_text()?;
    let start = text.len() - rest.len();
    let count = rules
        .last_line
        .map_or(usize::MAX, |last| last.saturating_sub(line - 1));
    let table = Fd::new(first_lines(rest.into(), count, dialect.newline)).into_text()?;
    let mut page = Page::new(table, line, dialect, Charset::Bytes);
    let has_header = known.has_header && page.next_row(false)?;
    let has_row_names = has_header && surplus == Surplus::RowNames;
    let mut outline = Outline {
        dialect,
        span: start..start + page.text.len(),
        names: match header {
            Header::Given(names) => names.into_iter().map(Some).collect(),
            _ if has_header => has_row_names
                .then_some(None)
                .into_iter()
                .chain(page.names())
                .collect(),
            _ => Vec::new(),
        },
        wants_header: known.has_header,
        has_row_names,
        header: has_header.then_some(start + page.row_start),
        rows: Vec::new(),
    };
    while page.next_row(rules.keeps_blank)? {
        outline.rows.push(start + page.row_start);
    }
    Ok(outline)
}

/// How many lines of a table with commas stand above its header.
#[cfg(feature = "workbooks")]
pub fn count_titles(table: Value) -> Result<usize, Failure> {
    let known = Known {
        separator: Some(b','),
        expects_tabs: false,
        has_quotes: Some(true),
        comment: None,
        has_row_names: Some(false),
        trims: Some(false),
        skip: None,
        has_header: true,
    };
    Ok(Layout::read(&mut table.into_reader()?, &known)?.line - 1)
}

#[derive(Clone)]
pub enum Header {
    InFile,
    Given(Vec<Text>),
    /// Rows are lists.
    Absent,
}

impl Header {
    pub fn of(option: &Value) -> Result<Self, Failure> {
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
    last_line: Option<usize>,
    is_ragged: bool,
    keeps_blank: bool,
    infers: bool,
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
    file: Option<Text>,
    known: &Known,
    header: Header,
    rules: Rules,
    demand: &Demand,
) -> Result<Blocks, Failure> {
    let layout = Layout::read(&mut reader, known)?;
    let (dialect, charset) = (layout.dialect, rules.charset);
    if let Some(last) = rules.last_line {
        reader = first_lines(
            reader,
            last.saturating_sub(layout.line - 1),
            dialect.newline,
        );
    }
    let mut cutter = Cutter::new(reader, dialect.after_rows());
    let mut line = layout.line;
    let mut open = move |page: Text| {
        let first_line = line;
        let line_ends = dialect.count_lines(&page);
        line += line_ends;
        Page {
            file: file.clone(),
            line_ends,
            ..Page::new(page, first_line, dialect, charset)
        }
    };
    let mut first = None;
    let names = match header {
        Header::Absent => None,
        Header::Given(names) => Some(names.into_iter().map(Some).collect()),
        Header::InFile => loop {
            let Some(mut page) = cutter.next_block()?.map(&mut open).map(Page::mended) else {
                return Ok(Blocks::of(std::iter::empty()));
            };
            if page.next_row(false)? {
                let row_name = (layout.surplus == Surplus::RowNames).then_some(None);
                break Some(
                    row_name
                        .into_iter()
                        .chain(first.insert(page).names())
                        .collect(),
                );
            }
        },
    };
    let table = Arc::new(Table::new(names, rules, &layout, demand)?);
    let first = first.map(|page| table.rows(page));
    let others = cutter.into_blocks(move |page| table.rows(open(page)));
    Ok(first.into_iter().fold(others, Blocks::after))
}

fn first_lines(mut reader: Reader, mut count: usize, newline: u8) -> Reader {
    let lines = Fd::from_fn(move || {
        let Some(chunk) = (count > 0)
            .then(|| reader.next_chunk())
            .transpose()?
            .flatten()
        else {
            return Ok(None);
        };
        let last = memchr::memchr_iter(newline, &chunk).find(|_| {
            count -= 1;
            count == 0
        });
        Ok(Some(
            chunk.slice(0..last.map_or(chunk.len(), |last| last + 1)),
        ))
    });
    lines.into_reader()
}

/// The text of a block of rows, and the cells of the one that was found last.
#[derive(Clone)]
struct Page {
    text: Text,
    file: Option<Text>,
    first_line: usize,
    line_ends: usize,
    dialect: Dialect,
    /// Until the text is mended, which is left to the thread that reads the block.
    charset: Option<Charset>,
    /// Why the text stops short of the end of the block.
    fault: Option<Failure>,
    row_start: usize,
    row_end: usize,
    cells: Vec<Cell>,
    follows_blank: bool,
}

impl Page {
    fn new(text: Text, first_line: usize, dialect: Dialect, charset: Charset) -> Self {
        Self {
            text,
            file: None,
            first_line,
            line_ends: 0,
            dialect,
            charset: Some(charset),
            fault: None,
            row_start: 0,
            row_end: 0,
            cells: Vec::new(),
            follows_blank: false,
        }
    }

    fn mended(mut self) -> Self {
        if let Some(charset) = self.charset.take() {
            (self.text, self.fault) = charset.mend_lines(self.text, self.first_line);
        }
        self
    }

    #[inline]
    fn next_row(&mut self, keeps_blank: bool) -> Result<bool, Failure> {
        let bytes = self.text.as_bytes();
        self.follows_blank = false;
        while self.row_end < bytes.len() {
            self.row_start = self.row_end;
            match self.dialect.row(bytes, self.row_start, &mut self.cells) {
                Ok(end) => self.row_end = end,
                Err(fault) => return Err(self.explain(&fault)),
            }
            if (self.dialect).swallows_rows(bytes, self.row_start..self.row_end, &self.cells) {
                return Err(stray_quote(
                    self.line_at(self.row_start),
                    self.line_at(self.row_end - 1),
                ));
            }
            let is_blank = self.cells.iter().all(|cell| cell.is_blank(bytes));
            if !is_blank || (keeps_blank && !self.cells.is_empty()) {
                return Ok(true);
            }
            self.follows_blank = true;
        }
        self.fault.take().map_or(Ok(false), Err)
    }

    /// For the rows that are still to be found, with their number if it is known.
    fn provenance(&self, rows: Option<usize>, keeps_blank: bool) -> Option<Provenance> {
        let has_row_a_line = rows == Some(self.line_ends)
            && self.row_end == 0
            && self.text.last() == Some(&self.dialect.newline);
        let start = self.clone();
        trace_rows(
            self.file.as_ref(),
            self.first_line,
            has_row_a_line,
            move |row| {
                let mut page = start.clone();
                let is_there = (0..=row).all(|_| matches!(page.next_row(keeps_blank), Ok(true)));
                is_there.then(|| page.line_at(page.row_start) - page.first_line)
            },
        )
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
    surplus: Surplus,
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
            Demand::Whole | Demand::Each(_) => None,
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
            surplus: layout.surplus,
            rules,
            names,
            least_width,
            columns,
        })
    }

    #[inline]
    fn row(&self, page: &Page, keys: &Keys) -> Outcome {
        let Page { text, cells, .. } = page;
        let Some(names) = &self.names else {
            return Ok(
                List::from_exact(cells.iter().map(|cell| self.value(cell.text(text)))).into(),
            );
        };
        if cells.len() != self.least_width && !self.is_regular(page, names.len()) {
            return self.irregular_row(page, names);
        }
        let mut values = Vec::with_capacity(self.columns.len());
        for column in &self.columns {
            values.push(self.cell(page, *column)?);
        }
        Ok(Record::new(keys.clone(), values).into())
    }

    /// Whether all that the row has past the named columns is separators that belong there.
    fn is_regular(&self, page: &Page, width: usize) -> bool {
        let may_fit = page.cells.len() <= width || self.surplus == Surplus::Separators;
        let is_spare = |(column, cell): (usize, &Cell)| {
            cell.is_blank(&page.text) || (column >= width && cell.range.is_empty())
        };
        let mut spare = page.cells.iter().enumerate().skip(self.least_width);
        may_fit && page.cells.len() >= self.least_width && spare.all(is_spare)
    }

    #[inline]
    fn cell(&self, page: &Page, column: usize) -> Outcome {
        let Some(cell) = page.cells.get(column) else {
            return Ok(Value::Null);
        };
        let text = cell.text(&page.text);
        match self.conversions.is_empty() {
            true => Ok(self.value(text)),
            false => self.converted(page, column, text),
        }
    }

    #[inline]
    fn value(&self, text: Text) -> Value {
        match self.rules.infers {
            true => infer::cell(text),
            false => text.into(),
        }
    }

    fn converted(&self, page: &Page, column: usize, text: Text) -> Outcome {
        let (Some(program), Some(names)) = (self.conversions.get(&column), &self.names) else {
            return Ok(self.value(text));
        };
        if text.is_empty() {
            return Ok(Value::Null);
        }
        Ok(match stored(program.run(text.into()))? {
            Value::Failed(failure) => {
                let (line, name) = (page.line_at(page.row_start), &names[column]);
                Value::Failed(concerning(
                    &format!("line {line}, column {name:?}"),
                    failure,
                ))
            }
            value => value,
        })
    }

    #[cold]
    fn irregular_row(&self, page: &Page, names: &[Text]) -> Outcome {
        let (found, wanted) = (page.cells.len(), names.len());
        let is_blank = page.cells.iter().all(|cell| cell.is_blank(&page.text));
        if !(self.least_width..=wanted).contains(&found) && !self.rules.is_ragged && !is_blank {
            let uneven = Uneven {
                line: page.line_at(page.row_start),
                text: &page.text[page.row_start..page.row_end],
                found,
                wanted,
                follows_blank: page.follows_blank,
                has_spare: page
                    .cells
                    .iter()
                    .skip(wanted)
                    .all(|cell| cell.range.is_empty()),
                is_like_all: self.surplus == Surplus::Unexplained,
            };
            return Err(uneven.failure());
        }
        let mut all: Vec<Option<Text>> = names.iter().cloned().map(Some).collect();
        all.resize(found.max(self.least_width), None);
        let entries = distinct(&all).into_iter().enumerate();
        entries
            .map(|(column, name)| Ok((name, self.cell(page, column)?)))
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

impl Table {
    fn rows(self: &Arc<Self>, page: Page) -> Block {
        let table = self.clone();
        Block::later(move || {
            let (mut page, keys) = (page.mended(), Keys::new(table.keys.clone()));
            let batch = table.columns(&page, &keys);
            let provenance =
                page.provenance(batch.as_ref().map(Column::len), table.rules.keeps_blank);
            if let Some(batch) = batch {
                return Block::of(Ok(batch.traced(provenance)));
            }
            let next = move || match page.next_row(table.rules.keeps_blank) {
                Ok(is_there) => is_there.then(|| table.row(&page, &keys)),
                Err(failure) => Some(Err(failure)),
            };
            Block::of_list(Ok(
                List::on_demand(std::iter::from_fn(next)).traced(provenance)
            ))
        })
    }

    /// The rows as columns, if they are all regular.
    fn columns(&self, page: &Page, keys: &Keys) -> Option<Column> {
        page.fault.is_none().then_some(())?;
        let grid = Grid::new(
            &page.text,
            page.row_end,
            page.dialect,
            self.rules.keeps_blank,
        )?;
        let (len, width, grid) = (grid.len(), grid.width, Arc::new(grid));
        let values = |cells| match self.rules.infers {
            true => infer::column(cells),
            false => cells,
        };
        let Some(names) = &self.names else {
            let columns = (0..width).map(|column| values(grid.column(column)));
            return Some(Column::new(len, Data::Tuples(columns.collect())));
        };
        let may_fit = width >= self.least_width
            && (width <= names.len() || self.surplus == Surplus::Separators);
        (may_fit && (self.least_width..width).all(|spare| grid.is_blank(spare))).then_some(())?;
        let field = |position: &usize| {
            let cells = grid.column(*position);
            let Some(program) = self.conversions.get(position) else {
                return Some(values(cells));
            };
            // An empty cell is null, and a failure has to name its line.
            cells
                .as_texts()?
                .iter()
                .all(|cell| !cell.is_empty())
                .then_some(())?;
            program.run_batch(&cells).filter(Column::is_settled)
        };
        let fields = self.columns.iter().map(field).collect::<Option<_>>()?;
        Some(Column::new(len, Data::Records(keys.clone(), fields)))
    }
}
