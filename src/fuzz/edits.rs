//! Random edits of any document, and what must hold of the file that `edit` then writes.

use std::hash::BuildHasher;

use fastrand::Rng;

use crate::library::formats::by_name::Format;
use crate::library::formats::csv::edit::as_cells;
use crate::library::formats::edit::{File, items};
use crate::value::{Failure, Record, Text, Value, stack};

const FORMATS: [Format; 7] = [
    Format::Json,
    Format::JsonLines,
    Format::Yaml,
    Format::Toml,
    Format::Xml,
    Format::Csv,
    Format::Tsv,
];
const WORDS: &[&str] = &[
    "a",
    "b",
    "key",
    "two words",
    "é",
    "1",
    "1.5",
    "no",
    "",
    " ",
    "x\ny\n",
    "#",
    ": ",
    ",",
    "\"",
    "'",
    "<",
    "-",
    "]",
];

/// Edits the bytes in every format that reads them. An edit may be refused.
pub fn edit(bytes: &[u8]) {
    let mut rng = Rng::with_seed(foldhash::fast::FixedState::default().hash_one(bytes));
    for format in FORMATS {
        for _ in 0..4 {
            let _ = edit_once(format, &bytes.into(), &mut rng);
        }
    }
}

/// The bytes after a random edit. They read as the edited value, as the old ones would without it.
pub fn edit_once(format: Format, bytes: &Text, rng: &mut Rng) -> Result<Text, Failure> {
    let file = File::new(format, bytes, None)?;
    assert!(file.holding(file.value.clone())?.is_none());
    let mut new = file.value.clone();
    for _ in 0..rng.usize(1..4) {
        new = Editor { format, rng }.changed(&new, 0);
    }
    let Some(edited) = file.holding(new.clone())? else {
        return Ok(bytes.clone());
    };
    let read = |bytes: &Text| File::new(format, bytes, None).map(|file| file.value);
    let value = read(&edited).expect("an edited file can be read");
    let (value, expected) = match format {
        Format::Csv | Format::Tsv => (as_cells(&value)?, as_cells(&new)?),
        // The writer fills in what an element leaves out.
        Format::Xml => (value, read(&format.write(new, None, None)?.into_text()?)?),
        // Fewer than two documents are not read as a list.
        Format::Yaml if items(&new).len() < 2 && !value.equals(&new)? => {
            (value, items(&new).first().cloned().into())
        }
        _ => (value, new),
    };
    assert!(
        value.equals(&expected)?,
        "{bytes:?} became {edited:?}, not {expected:?}"
    );
    Ok(edited)
}

struct Editor<'a> {
    format: Format,
    rng: &'a mut Rng,
}

impl Editor<'_> {
    fn changed(&mut self, value: &Value, depth: usize) -> Value {
        let is_table = matches!(self.format, Format::Csv | Format::Tsv);
        let keeps_kind = depth == 0 || (is_table && depth == 1) || self.format == Format::Xml;
        let is_element = self.format == Format::Xml && depth.is_multiple_of(2);
        let mut members: Vec<(Text, Value)> = match value {
            Value::Text(_) if self.format == Format::Xml && !is_element => {
                return self.name().into();
            }
            _ if !keeps_kind && self.rng.u8(..8) == 0 => return self.value(depth),
            Value::Record(record) => record
                .iter()
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect(),
            Value::List(_) => items(value)
                .iter()
                .map(|item| (Text::default(), item.clone()))
                .collect(),
            _ if self.format == Format::Xml => return self.word().into(),
            _ => return self.value(depth),
        };
        let at = self.rng.usize(..=members.len());
        match if is_element {
            u8::MAX
        } else {
            self.rng.u8(..12)
        } {
            0 => self.rng.shuffle(&mut members),
            1 => members.retain(|_| self.rng.bool()),
            2 if at < members.len() => members[at].0 = self.name(),
            3 if at < members.len() => members.push(members[at].clone()),
            5.. if !members.is_empty() => {
                let at = at % members.len();
                members[at].1 = stack::guard(|| self.changed(&members[at].1, depth + 1));
            }
            _ if self.format == Format::Xml && value.kind() == "record" => {
                members.insert(at, (self.name(), self.word().into()))
            }
            _ => members.insert(at, (self.name(), self.value(depth + 1))),
        }
        match value {
            Value::Record(_) => Record::from_iter(members).into(),
            _ => Vec::from_iter(members.into_iter().map(|(_, item)| item)).into(),
        }
    }

    fn name(&mut self) -> Text {
        match self.format {
            Format::Xml => WORDS[self.rng.usize(..3)].into(),
            _ => self.word(),
        }
    }

    fn word(&mut self) -> Text {
        WORDS[self.rng.usize(..WORDS.len())].into()
    }

    fn value(&mut self, depth: usize) -> Value {
        let len = self.rng.usize(..3);
        match (self.format, self.rng.u8(..8)) {
            (Format::Csv | Format::Tsv, _) if depth == 1 => {
                Record::from_iter([("a", self.value(2))]).into()
            }
            (Format::Xml, 0..4) => {
                let content = Vec::from_iter((0..len).map(|_| self.value(depth + 2)));
                Record::from_iter([("tag", "new".into()), ("content", content.into())]).into()
            }
            (Format::Xml, _) | (_, 4..) => self.word().into(),
            (_, 0) => Vec::from_iter((0..len).map(|_| self.value(depth + 1))).into(),
            (_, 1) => {
                Record::from_iter((0..len).map(|_| (self.word(), self.value(depth + 1)))).into()
            }
            (_, 2) => self.rng.i64(-9..99).into(),
            (_, _) => self.rng.bool().into(),
        }
    }
}
