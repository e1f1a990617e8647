//! Whether a document reads as the value that it was to hold.

use super::diff::items;
use crate::value::{Failure, Outcome, Record, Text, Value, meter, show, stack};

/// The value in memory, with each list in one piece, and of the kinds that a document can give.
pub fn settled(value: Value) -> Outcome {
    meter::tick()?;
    stack::deeper(|| match value.needed()? {
        Value::Set(set) => settled(set.to_list().into()),
        Value::List(list) => {
            let items = list.into_iter().map(|item| settled(item?));
            Ok(items.collect::<Result<Vec<_>, _>>()?.into())
        }
        Value::Record(record) => Ok(record.map_values(settled)?.into()),
        Value::Fd(fd) => Ok(fd.into_text()?.into()),
        Value::Status(code) => Ok(code.into()),
        other => Ok(other),
    })
}

/// Fails at the first difference, and names its path. The order of keys is none.
pub fn reads_as(read: &Value, wanted: &Value) -> Result<(), Failure> {
    let Some((path, read, wanted)) = difference(Some(read), Some(wanted)) else {
        return Ok(());
    };
    let shown = |value: Option<&Value>| value.map_or("nothing".to_owned(), show::preview);
    let path: String = path.into_iter().rev().collect();
    Err(Failure::new(format!(
        "the edit is refused: {} would read back as {}, not as {}",
        if path.is_empty() { "the file" } else { &path },
        shown(read),
        shown(wanted)
    )))
}

/// The steps of a path, from the last to the first, and the two values there.
type Difference<'a> = (Vec<String>, Option<&'a Value>, Option<&'a Value>);

fn difference<'a>(read: Option<&'a Value>, wanted: Option<&'a Value>) -> Option<Difference<'a>> {
    let inside = |step: &dyn Fn() -> String, read, wanted| {
        let mut found = stack::guard(|| difference(read, wanted))?;
        found.0.push(step());
        Some(found)
    };
    let is_equal = match read.zip(wanted) {
        Some((read @ Value::List(_), wanted @ Value::List(_))) => {
            let (read, wanted) = (items(read), items(wanted));
            let mut positions = 0..read.len().max(wanted.len());
            return positions
                .find_map(|at| inside(&|| format!(".[{at}]"), read.get(at), wanted.get(at)));
        }
        Some((Value::Record(read), Value::Record(wanted))) => {
            let unwanted = names(read).filter(|name| wanted.find(name).is_none());
            let mut all = names(wanted).chain(unwanted);
            return all
                .find_map(|name| inside(&|| field(name), read.find(name), wanted.find(name)));
        }
        // A datetime, an address or a pattern is written as its text.
        Some((Value::Text(read), Value::Scalar(wanted))) => **read == *wanted.text().as_bytes(),
        Some((read, wanted)) => read.equals(wanted).unwrap_or(false),
        None => false,
    };
    (!is_equal).then_some((Vec::new(), read, wanted))
}

fn names(record: &Record) -> impl Iterator<Item = &Text> {
    record.iter().map(|(name, _)| name)
}

fn field(name: &Text) -> String {
    match show::is_name(name) {
        true => format!(".{}", name.to_str_lossy()),
        false => format!(".{}", show::quoted(name)),
    }
}
