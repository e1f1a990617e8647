//! TOML.

pub mod edit;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::place::Place;
use super::strings::{unicode, write_quoted};
use super::{OPTIONS, as_unicode, document_options, unwritable};
use crate::library::data::numerals::{in_document, parse_int};
use crate::library::data::options::Options;
use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{Failure, Outcome, Record, Text, Value, meter, show, stack};

/// The parser's own limit, which what is written must keep to as well.
const MOST_NESTING: usize = 80;

pub static TOPIC: Topic = Topic {
    title: "TOML",
    primitives: &[
        Primitive::new("from_toml", "text -> {...}", Plain(from_toml))
            .doc("Reads a TOML document. Dates and times become text.")
            .examples(&[(r#""[db]\nport = 5_432" | from_toml"#, "{db: {port: 5432}}")]),
        Primitive::new("from_toml", "text -> {...}", Plain(from_toml))
            .parameters(OPTIONS)
            .doc("Reads TOML in the given `encoding`. With `decimals: true`, a number with a point and no \
                 exponent is a decimal.")
            .examples(&[(
                r#""a = '\xe4\xe0'" | from_toml({encoding: "cp1251"}) | .a"#,
                "да",
            )]),
        Primitive::new("to_toml", "{...} -> string", Plain(to_toml))
            .doc("Writes a record as TOML. It fails on `null`, which TOML lacks. To change a file \
                 and keep its comments and layout, use `edit`.")
            .examples(&[(
                r#"{name: "x", db: {port: 1}} | to_toml"#,
                "name = \"x\"\n\n[db]\nport = 1",
            )]),
        Primitive::new("to_toml", "{...} -> string", Plain(to_toml))
            .parameters(OPTIONS)
            .doc(
                "With `dates: true`, writes text that is a TOML date or time as one, without \
                 quotes.",
            )
            .examples(&[(
                r#"{day: "2024-05-01"} | to_toml({dates: true})"#,
                "day = 2024-05-01",
            )]),
    ],
};

pub fn from_toml(input: Value, arguments: &[Value]) -> Outcome {
    let (charset, wants_decimals) = document_options(arguments)?;
    let text = charset.read_all(input)?;
    let invalid = |(offset, cause): (usize, &str)| {
        Place::START
            .after(&text[..offset.min(text.len())])
            .invalid("TOML", cause)
    };
    let table = DeTable::parse(as_unicode("TOML", &text)?).map_err(|error| {
        let too_deep = format!("nested too deep: the limit is {MOST_NESTING} levels");
        let cause = if error.message().contains("recurs") {
            &too_deep
        } else {
            error.message()
        };
        invalid((error.span().map_or(0, |span| span.start), cause))
    })?;
    read_table(table.get_ref(), wants_decimals).map_err(invalid)
}

/// An offset and a cause.
type Fault = (usize, &'static str);

fn read_table(table: &DeTable, wants_decimals: bool) -> Result<Value, Fault> {
    let entries = table
        .iter()
        .map(|(name, value)| Ok((&**name.get_ref(), read_value(value, wants_decimals)?)));
    entries.collect::<Result<Record, _>>().map(Value::Record)
}

fn read_value(value: &Spanned<DeValue>, wants_decimals: bool) -> Result<Value, Fault> {
    let out_of_range = (value.span().start, "the number is out of range");
    stack::guard(|| match value.get_ref() {
        DeValue::String(text) => Ok(Value::from(&**text)),
        DeValue::Boolean(bool) => Ok((*bool).into()),
        DeValue::Datetime(datetime) => Ok(datetime.to_string().into()),
        DeValue::Integer(int) => parse_int(int.as_str(), int.radix())
            .ok()
            .flatten()
            .ok_or(out_of_range),
        DeValue::Float(float) => match float.as_str().parse::<f64>() {
            Ok(number) if !number.is_infinite() || float.as_str().contains("inf") => {
                in_document(number, float.as_str().as_bytes(), wants_decimals)
                    .map_err(|_| out_of_range)
            }
            _ => Err(out_of_range),
        },
        DeValue::Array(items) => items
            .iter()
            .map(|item| read_value(item, wants_decimals))
            .collect(),
        DeValue::Table(table) => read_table(table, wants_decimals),
    })
}

pub fn to_toml(input: Value, arguments: &[Value]) -> Outcome {
    let mut writer = Writer {
        out: String::new(),
        path: Vec::new(),
        has_dates: Options::new(arguments.first(), &["dates"])?
            .flag("dates")?
            .unwrap_or(false),
    };
    writer.table(&input.force()?.into_record()?)?;
    Ok(writer.out.into())
}

#[derive(Default)]
struct Writer {
    out: String,
    /// The keys that lead to what is being written.
    path: Vec<String>,
    has_dates: bool,
}

/// The tables that a value is written as, and whether they are an array of tables.
fn sections(value: &Value) -> Option<(Vec<Record>, bool)> {
    match value {
        Value::Record(record) => Some((vec![record.clone()], false)),
        Value::List(list) if list.known_len() != Some(0) => {
            let records = list.clone().into_iter().map(|item| match item {
                Ok(Value::Record(record)) => Some(record),
                _ => None,
            });
            Some((records.collect::<Option<_>>()?, true))
        }
        _ => None,
    }
}

impl Writer {
    fn table(&mut self, record: &Record) -> Result<(), Failure> {
        let mut later = Vec::new();
        for (name, value) in record.iter() {
            if let Some(sections) = sections(value) {
                later.push((name, sections));
            } else {
                self.pair(name, value, 0)?;
                self.out.push('\n');
            }
        }
        for (name, (records, is_array)) in later {
            self.enter(name)?;
            for record in &records {
                self.heading(record, is_array);
                self.table(record)?;
            }
            self.path.pop();
        }
        Ok(())
    }

    fn heading(&mut self, record: &Record, is_array: bool) {
        let holds_only_tables = record.iter().all(|(_, value)| sections(value).is_some());
        if holds_only_tables && !is_array && !record.is_empty() {
            return;
        }
        let gap = if self.out.is_empty() { "" } else { "\n" };
        let (opener, closer) = if is_array { ("[[", "]]") } else { ("[", "]") };
        self.out += &format!("{gap}{opener}{}{closer}\n", self.path.join("."));
    }

    fn enter(&mut self, name: &Text) -> Result<&str, Failure> {
        self.check_depth(0)?;
        let name = unicode("TOML", name)?;
        let is_bare = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
        let mut key = String::new();
        if !name.is_empty() && name.bytes().all(is_bare) {
            key.push_str(name);
        } else {
            write_quoted(name, &mut key);
        }
        Ok(self.path.push_mut(key))
    }

    fn check_depth(&self, arrays: usize) -> Result<(), Failure> {
        if self.path.len() + arrays >= MOST_NESTING {
            return Err(Failure::new(format!(
                "nested too deep: the limit is {MOST_NESTING} levels"
            )));
        }
        meter::tick()
    }

    fn pair(&mut self, name: &Text, value: &Value, arrays: usize) -> Result<(), Failure> {
        let start = format!("{} = ", self.enter(name)?);
        self.out += &start;
        self.inline(value, arrays)?;
        self.path.pop();
        Ok(())
    }

    fn inline(&mut self, value: &Value, arrays: usize) -> Result<(), Failure> {
        self.check_depth(arrays)?;
        match value {
            // TOML's ints have only 64 bits.
            Value::Decimal(large) if large.scale() == 0 && large.as_small().is_none() => {
                self.out += &format!("{large}.0");
            }
            Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Decimal(_) => {
                self.out += &show::shown(value)?.to_str_lossy();
            }
            Value::Text(_) | Value::Fd(_) | Value::Scalar(_) => {
                let text = show::bare(value.clone())?;
                let text = unicode("TOML", &text)?;
                let may_be_date = self.has_dates || value.kind() == "datetime";
                if may_be_date && text.parse::<toml::value::Datetime>().is_ok() {
                    self.out += text;
                } else {
                    write_quoted(text, &mut self.out);
                }
            }
            Value::Set(set) => self.inline(&set.to_list().into(), arrays)?,
            Value::List(list) => {
                self.out.push('[');
                for (index, item) in list.clone().into_iter().enumerate() {
                    self.out += if index == 0 { "" } else { ", " };
                    self.inline(&item?, arrays + 1)?;
                }
                self.out.push(']');
            }
            Value::Record(record) => {
                self.out.push('{');
                for (index, (name, value)) in record.iter().enumerate() {
                    self.out += if index == 0 { " " } else { ", " };
                    self.pair(name, value, arrays)?;
                }
                self.out += if record.is_empty() { "}" } else { " }" };
            }
            other => {
                let help = format!("it is at {}", self.path.join("."));
                return Err(unwritable("TOML", other).with_help(help));
            }
        }
        Ok(())
    }
}
