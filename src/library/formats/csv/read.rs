//! Reading a table: its options, its header, and the blocks that follow.

use std::sync::Arc;

use super::cells::Dialect;
use super::layout::{Known, Layout, Surplus};
use super::page::Page;
use super::table::{Rules, Table};
use crate::library::data::blocks::Cutter;
use crate::library::data::encoding::Charset;
use crate::library::data::options::Options;
use crate::value::{Blocks, Demand, Failure, Fd, Outcome, Program, Reader, Text, Value};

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
        Page::new(page, first_line, dialect, charset).in_file(file.clone(), line_ends)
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
