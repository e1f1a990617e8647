//! Writing a table with its columns aligned, as plain text or as Markdown.

use indexmap::IndexMap;
use unicode_width::UnicodeWidthStr;

use super::cells::{Path, Spreader, heading};
use super::text::{harmless, padded};
use crate::library::formats::by_name;
use crate::term::Run::Plain;
use crate::term::{Extent, Gives, Looks, Primitive, Topic};
use crate::value::{Failure, Fd, Outcome, Text, Value, show};

/// A longer cell pushes the rest of its row aside, rather than pad every other row.
const WIDEST_COLUMN: usize = 200;

const TABLE: &str = "[a...] | {...} -> fd";

pub static TOPIC: Topic = Topic {
    title: "Tables for reading",
    primitives: &[
        Primitive::new("to_table", TABLE, Plain(|input, _| to_table(input)))
            .reads(Extent::All, Looks::Inside, Gives::Other)
            .doc(
                "Writes records under a header, or lists as rows, aligned with spaces. A nested \
                 record is spread over columns such as `db.host`, and nothing is cut.",
            )
            .examples(&[(
                r#"[{item: "tea", n: 12}, {item: "coffee", n: 3}] | to_table"#,
                "item     n\n------  --\ntea     12\ncoffee   3",
            )]),
        Primitive::new("to_markdown", TABLE, Plain(|input, _| to_markdown(input)))
            .reads(Extent::All, Looks::Inside, Gives::Other)
            .doc("Writes the same table in Markdown, with whatever would be markup escaped.")
            .examples(&[(
                r#"[{item: "a|b", n: 12}] | to_markdown"#,
                "| item |   n |\n| ---- | --: |\n| a\\|b |  12 |",
            )]),
    ],
};

fn to_table(input: Value) -> Outcome {
    let line = |cells: Vec<String>| cells.join("  ").trim_end().to_owned() + "\n";
    let table = Table::read(input, harmless, 1)?;
    let rule = table.columns.values().map(|own| "-".repeat(own.width));
    let header = match table.has_names {
        true => line(table.headings()) + &line(rule.collect()),
        false => String::new(),
    };
    Ok(table.written(header, line))
}

pub fn to_markdown(input: Value) -> Outcome {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let table = Table::read(input, markdown, 3)?;
    let rule = |column: &Column| match column.is_numeric {
        true => "-".repeat(column.width - 1) + ":",
        false => "-".repeat(column.width),
    };
    let rule = table.columns.values().map(rule).collect();
    let header = line(table.headings()) + &line(rule);
    Ok(table.written(header, line))
}

/// Markdown that shows as this text, in a cell.
fn markdown(text: &[u8]) -> String {
    let lines = text.split(|byte| *byte == b'\n').map(|line| {
        let line = harmless(line.strip_suffix(b"\r").unwrap_or(line));
        let mut out = String::with_capacity(line.len());
        for (at, character) in line.char_indices() {
            let is_in_word = || {
                line[..at].ends_with(char::is_alphanumeric)
                    && line[at + 1..].starts_with(char::is_alphanumeric)
            };
            match character {
                '&' => out += "&amp;",
                '<' => out += "&lt;",
                '>' => out += "&gt;",
                '_' if is_in_word() => out.push('_'),
                '\\' | '|' | '`' | '*' | '_' | '[' | ']' | '~' | '$' => {
                    out.extend(['\\', character])
                }
                _ => out.push(character),
            }
        }
        out
    });
    Vec::from_iter(lines).join("<br>")
}

struct Table {
    columns: IndexMap<Path, Column, foldhash::fast::RandomState>,
    /// The cells of each row that are filled, with the positions of their columns.
    rows: Vec<Vec<(usize, String)>>,
    has_names: bool,
}

struct Column {
    heading: String,
    width: usize,
    is_numeric: bool,
}

impl Table {
    fn read(input: Value, spell: fn(&[u8]) -> String, narrowest: usize) -> Result<Self, Failure> {
        let (mut columns, mut rows) = (IndexMap::default(), Vec::new());
        let (mut spreader, mut has_names) = (Spreader::default(), None);
        by_name::rows(input).into_list()?.for_each(|row| {
            let row = row.needed()?;
            let is_named = *has_names.get_or_insert(matches!(row, Value::Record(_)));
            let cells = match row {
                Value::Record(record) if is_named => spreader.cells(&record),
                Value::List(list) if !is_named => (list.into_iter().enumerate())
                    .map(|(at, item)| Ok((vec![at.to_string().into()], item?)))
                    .collect::<Result<_, Failure>>()?,
                lone if !is_named && !matches!(lone, Value::Record(_)) => {
                    vec![(vec!["0".into()], lone)]
                }
                other => {
                    return Err(Failure::expected("records in every row or in none", &other));
                }
            };
            let mut filled = Vec::with_capacity(cells.len());
            for (path, value) in cells {
                let entry = columns.entry(path);
                let position = entry.index();
                let column = entry.or_insert_with_key(|path| {
                    let name = if is_named {
                        heading(path)
                    } else {
                        String::new()
                    };
                    let heading = spell(name.as_bytes());
                    Column {
                        width: heading.width().clamp(narrowest, WIDEST_COLUMN),
                        heading,
                        is_numeric: true,
                    }
                });
                if !matches!(value, Value::Null) {
                    column.is_numeric &= value.is_number();
                    let text = spell(&show::bare(value)?);
                    column.width = column.width.max(text.width().min(WIDEST_COLUMN));
                    filled.push((position, text));
                }
            }
            rows.push(filled);
            Ok(())
        })?;
        Ok(Self {
            columns,
            rows,
            has_names: has_names == Some(true),
        })
    }

    fn headings(&self) -> Vec<String> {
        let pad = |own: &Column| padded(&own.heading, own.width, own.is_numeric);
        self.columns.values().map(pad).collect()
    }

    /// A table without columns is no text at all.
    fn written(self, header: String, line: fn(Vec<String>) -> String) -> Value {
        let Self { columns, rows, .. } = self;
        let is_empty = columns.is_empty();
        let rows = rows.into_iter().map(move |row| {
            let mut cells = vec![String::new(); columns.len()];
            for (position, text) in row {
                cells[position] = text;
            }
            let pad = |(text, own): (&String, &Column)| padded(text, own.width, own.is_numeric);
            line(cells.iter().zip(columns.values()).map(pad).collect())
        });
        let mut lines = std::iter::once(header)
            .chain(rows)
            .filter(move |_| !is_empty);
        Fd::from_fn(move || Ok(lines.next().map(Text::from))).into()
    }
}
