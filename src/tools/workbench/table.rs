//! What has passed a wire, as a table. A cell is a pair of its kind and its text.

use bstr::ByteSlice;
use indexmap::IndexSet;
use serde_json::json;

use super::Json;
use super::sandbox::{MOST_KEPT, Seen, start_of};
use crate::shell::secrets;
use crate::value::{Labelled, Severity, Text, Value, show};

const MOST_COLUMNS: usize = 50;
const LONGEST_CELL: usize = 200;
/// Lists up to this length get a column for each component, and a cell shows no more of a list.
const FEW: usize = 8;
const DEEPEST_CELL: usize = 3;

/// One list or stream gives a row for each component or line. Otherwise each value is a row.
pub fn of(Seen { values, count }: Seen) -> Json {
    if values.iter().all(is_cut_off) {
        return Json::Null;
    }
    let mut is_all = true;
    let (unit, count, rows): (_, _, Vec<Value>) = match &values[..] {
        [Value::Set(set)] => {
            return of(Seen {
                values: vec![set.to_list().into()],
                count,
            });
        }
        [Value::List(list)] => {
            let items = list
                .clone()
                .into_iter()
                .map(|item| item.unwrap_or_else(Value::Failed));
            let items: Vec<Value> = items.collect();
            ("row", items.len(), items)
        }
        [Value::Fd(fd)] => {
            let (bytes, end) = start_of(fd.clone());
            is_all = matches!(end, Ok(true));
            let lines = bytes
                .lines()
                .take(MOST_KEPT)
                .map(|line| Text::from(line).into());
            (
                "line",
                bytes.lines().count(),
                lines.chain(end.err().map(Value::Failed)).collect(),
            )
        }
        _ => ("item", count, values),
    };
    let rows: Vec<Vec<(String, Value)>> = rows.into_iter().take(MOST_KEPT).map(fields).collect();
    let names: IndexSet<&str, foldhash::fast::RandomState> =
        rows.iter().flatten().map(|(name, _)| &**name).collect();
    let columns: Vec<&str> = names.iter().copied().take(MOST_COLUMNS).collect();
    let cells = |row: &Vec<(String, Value)>| -> Json {
        let under = |column: &&str| {
            row.iter()
                .find(|(name, _)| name == column)
                .map(|(_, value)| cell(value))
        };
        columns.iter().map(under).collect()
    };
    json!({
        "unit": unit,
        "total": count,
        "isAll": is_all,
        "headings": columns,
        "hiddenColumns": names.len() - columns.len(),
        "body": rows.iter().map(cells).collect::<Json>(),
    })
}

/// Whether it stands for work that the preview did not do, rather than for a failure of the script.
fn is_cut_off(value: &Value) -> bool {
    (value.clone().needed()).is_err_and(|failure| failure.severity() > Severity::Bottom)
}

/// Each is named by the program that picks it, such as `.price` or `2nd`.
fn fields(row: Value) -> Vec<(String, Value)> {
    let selector = |key: &Text| match show::is_name(key) {
        true => format!(".{key}"),
        false => format!(".{}", show::quoted(key)),
    };
    match row.into_forced() {
        Value::Record(record) => record
            .iter()
            .map(|(key, value)| (selector(key), value.clone()))
            .collect(),
        Value::List(list) if list.known_len().is_some_and(|len| (1..=FEW).contains(&len)) => {
            let items = list
                .into_iter()
                .map(|item| item.unwrap_or_else(Value::Failed));
            (1..).map(show::ordinal).zip(items).collect()
        }
        value => vec![(String::new(), value)],
    }
}

fn cell(value: &Value) -> Json {
    if is_cut_off(value) {
        return json!(["unknown", "not run"]);
    }
    let mut text = match glimpse(value, DEEPEST_CELL) {
        Value::Failed(failure) => {
            let diagnostic = failure.to_diagnostic();
            secrets::hidden(
                &[vec![diagnostic.message], diagnostic.notes]
                    .concat()
                    .join("; "),
            )
        }
        Value::Text(text) => text[..text.len().min(4 * LONGEST_CELL + 1)]
            .to_str_lossy()
            .into_owned(),
        value => show::preview(&value),
    };
    if let Some((end, _)) = text.char_indices().nth(LONGEST_CELL) {
        text.replace_range(end.., "…");
    }
    json!([value.kind(), text])
}

/// The value with the start of each stream in it read, which [`show::preview`] does not do.
fn glimpse(value: &Value, depth: usize) -> Value {
    let inner = |value: &Value| glimpse(value, depth - 1);
    match value.clone().into_forced() {
        value if depth == 0 => value,
        Value::Fd(fd) => match fd.into_reader().next_chunk() {
            Ok(chunk) => chunk.unwrap_or_default().into(),
            Err(failure) => Value::Failed(failure),
        },
        Value::List(list) => (list.into_iter().take(FEW + 1).enumerate())
            .map(|(position, item)| match position {
                FEW => "…".into(),
                _ => inner(&item.unwrap_or_else(Value::Failed)),
            })
            .collect(),
        Value::Record(record) => record
            .map_values(|field| Ok(inner(&field)))
            .map_or_else(Value::Failed, Value::from),
        Value::Labelled(labelled) => {
            Labelled::new(labelled.label().clone(), inner(labelled.value())).into()
        }
        value => value,
    }
}
