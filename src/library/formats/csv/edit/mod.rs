//! Editing a table: its rows as the members of a list, and its columns all at once.

mod columns;
mod row;

use super::read::outline;
use super::table::distinct;
use super::write::cell;
use crate::library::formats::edit::{BREAKS, Done, Frame, Member, Source, breaks, items, same};
use crate::value::{Failure, Outcome, Record, Text, Value};
use columns::{Column, columns};
use row::{Cell, Rows, Written};

pub fn edit(
    source: Source,
    options: Option<&Value>,
    expects_tabs: bool,
    old: &Value,
    new: &Value,
    out: &mut String,
) -> Done {
    let outline = outline(source.text, options, expects_tabs)?;
    let mut rows = Rows::new(source.text, outline.dialect);
    let header = outline.header.map(|start| rows.span(start));
    rows.header
        .extend(outline.has_row_names.then(Written::default));
    rows.header.extend(
        outline
            .header
            .map(|start| rows.cells(start))
            .unwrap_or_default(),
    );

    // Unnamed columns at the end count only if some row fills them.
    let mut given = outline.names;
    let named = given
        .iter()
        .rposition(Option::is_some)
        .map_or(0, |last| last + 1);
    let widths = items(old)
        .iter()
        .filter_map(|row| Some(row.as_record().ok()?.len()));
    given.resize(widths.fold(named, usize::max), None);
    let names = distinct(&given);
    let columns = columns(&names, items(old), items(new));
    let keeps_columns = columns.iter().map(|column| &column.name).eq(&names);

    let header = header.unwrap_or(outline.span.start..outline.span.start);
    out.push_str(&source.text[..header.start]);
    if outline.wants_header {
        let cells = heading(&columns, &given, &names);
        let lacks_first = outline.has_row_names && matches!(cells[..], [Cell::Kept(0), _, ..]);
        rows.write(&rows.header, cells, names.len(), true, out)?;
        lacks_first.then(|| out.remove(header.start));
    }
    let member = |(position, start): (usize, &usize)| Member::item(position, rows.span(*start), ());
    let members = outline.rows.iter().enumerate().map(member).collect();
    let mut frame = Frame::lines(source, header.end..outline.span.end, members);
    if source.at(&frame.inner).contains(BREAKS) {
        // A line end in the header, inside quotes, may be of another kind.
        frame.space = Source::new(source.at(&frame.inner)).newline.to_owned();
    }
    frame.arrange(&frame.pieces(old, new)?, out, |piece, out| {
        let (old, new) = (&piece.old, &piece.new);
        let span = piece
            .member
            .or(piece.model)
            .map(|row| &frame.members[row].span);
        if let Some(span) = span.filter(|_| keeps_columns && same(old, new)) {
            out.push_str(source.at(span));
            return Ok(());
        }
        let written = span.map_or_else(|| rows.header.clone(), |span| rows.cells(span.start));
        let (cells, width) = match new {
            Value::Record(row) => {
                let old = |from: usize| old.as_record().ok()?.find(&names[from]);
                let cell = |Column { name, from }: &Column| {
                    changed(*from, from.and_then(old), row.find(name))
                };
                (
                    columns.iter().map(cell).collect::<Result<_, _>>()?,
                    names.len(),
                )
            }
            Value::List(_) => {
                let cell = |(at, new)| changed(Some(at), items(old).get(at), Some(new));
                (
                    items(new)
                        .iter()
                        .enumerate()
                        .map(cell)
                        .collect::<Result<_, _>>()?,
                    written.len(),
                )
            }
            other => return Err(Failure::expected("a record or a list as a row", other)),
        };
        rows.write(&written, cells, width, false, out)
    })?;
    out.push_str(&source.text[outline.span.end..]);
    Ok(())
}

/// A column without a name of its own is named after its position, so it needs one if it moves.
fn heading(columns: &[Column], given: &[Option<Text>], names: &[Text]) -> Vec<Cell> {
    let cell = |(position, Column { name, from }): (usize, &Column)| match *from {
        Some(from) if given[from].as_ref() == Some(name) => Cell::Kept(from),
        Some(from) if from == position && names[from] == *name => Cell::Kept(from),
        _ => Cell::New(*from, name.clone()),
    };
    columns.iter().enumerate().map(cell).collect()
}

fn changed(from: Option<usize>, old: Option<&Value>, new: Option<&Value>) -> Result<Cell, Failure> {
    let new = new.unwrap_or(&Value::Null);
    Ok(match from.zip(old) {
        Some((from, old)) if same(old, new) => Cell::Kept(from),
        _ => Cell::New(from, cell(new.clone())?),
    })
}

/// The options to read the new text with, in which `last_line` moves with the end of the table.
pub fn with_end_moved(options: &Value, old: &str, new: &str) -> Value {
    let mut options = options.clone();
    if let Value::Record(record) = &mut options
        && let Some(Ok(last)) = record.get("last_line").map(Value::as_count)
    {
        let last = last.saturating_add(breaks(new)).saturating_sub(breaks(old));
        record.insert("last_line".into(), last.into());
    }
    options
}

/// A table as far as its text can tell: each cell is text, and an empty one is as good as none.
pub fn as_cells(table: &Value) -> Outcome {
    let row = |row: &Value| -> Outcome {
        let Value::Record(record) = row else {
            let cells = items(row)
                .iter()
                .map(|value| Ok(cell(value.clone())?.into()));
            return Ok(cells.collect::<Result<Vec<Value>, Failure>>()?.into());
        };
        let mut filled = Vec::new();
        for (name, value) in record.iter() {
            let text = cell(value.clone())?;
            filled.extend((!text.is_empty()).then(|| (name.clone(), text.into())));
        }
        Ok(Record::from_iter(filled).into())
    };
    Ok(items(table)
        .iter()
        .map(row)
        .collect::<Result<Vec<_>, _>>()?
        .into())
}
