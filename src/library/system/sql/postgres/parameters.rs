//! Parameters travel as text, which the server reads as whatever type it wants. What was read from
//! a cell can be bound again.

use std::fmt::Write as _;

use jiff::tz::TimeZone;
use postgres::types::private::BytesMut;
use postgres::types::{Field, Format, IsNull, Kind, ToSql, Type, to_sql_checked};

use super::cells::Refusal;
use crate::library::data::options::Options;
use crate::library::system::sql::parameter_text;
use crate::library::system::time;
use crate::value::{Failure, Scalar, Text, Value, stack};

#[derive(Debug)]
pub struct Parameter(Option<Text>);

impl Parameter {
    pub fn new(value: &Value, kind: &Type) -> Result<Self, Failure> {
        Ok(Self(match value {
            Value::Null => None,
            value => Some(literal(value, kind)?),
        }))
    }
}

fn literal(value: &Value, kind: &Type) -> Result<Text, Failure> {
    match (kind.kind(), value) {
        (Kind::Domain(base), _) => literal(value, base),
        (Kind::Array(_), Value::Set(set)) => literal(&set.to_list().into(), kind),
        (Kind::Array(element), Value::List(list)) => {
            let items = list.clone().into_iter().map(|item| match item? {
                Value::Null => Ok(b"NULL".to_vec()),
                inner @ Value::List(_) => stack::deeper(|| Ok(literal(&inner, kind)?.to_vec())),
                item => Ok(quoted(&literal(&item, element)?)),
            });
            let items = items.collect::<Result<Vec<_>, Failure>>()?;
            Ok([b"{", &*items.join(&b','), b"}"].concat().into())
        }
        (Kind::Range(bound), Value::Record(_)) => range(value, bound),
        (Kind::Composite(fields), Value::Record(_)) => row(value, fields),
        (_, Value::Record(_)) if *kind == Type::INTERVAL => interval(value),
        _ if *kind == Type::BYTEA => {
            let mut hex = String::from("\\x");
            value
                .to_text()?
                .iter()
                .for_each(|byte| _ = write!(hex, "{byte:02x}"));
            Ok(hex.into())
        }
        // A type without a zone would drop the offset, and keep the clock time.
        _ if *kind == Type::TIMESTAMP && value.kind() == "datetime" => {
            Ok(time::shown_in(value, TimeZone::UTC)?.text().into())
        }
        _ => parameter_text(value),
    }
}

/// A field of a row or an end of a range, where null is written as nothing.
fn part(record: &Options, name: &str, kind: &Type) -> Result<Vec<u8>, Failure> {
    let text = record.get(name, |value| stack::deeper(|| literal(value, kind)))?;
    Ok(text.map(|text| quoted(&text)).unwrap_or_default())
}

fn row(record: &Value, fields: &[Field]) -> Result<Text, Failure> {
    let record = Options::new(
        Some(record),
        &Vec::from_iter(fields.iter().map(Field::name)),
    )?;
    let parts = fields
        .iter()
        .map(|field| part(&record, field.name(), field.type_()));
    let parts = parts.collect::<Result<Vec<_>, _>>()?;
    Ok([b"(", &*parts.join(&b','), b")"].concat().into())
}

fn range(record: &Value, bound: &Type) -> Result<Text, Failure> {
    let names = [
        "lower",
        "upper",
        "includes_lower",
        "includes_upper",
        "empty",
    ];
    let record = Options::new(Some(record), &names)?;
    if record.flag("empty")? == Some(true) {
        return Ok("empty".into());
    }
    let opening = if record.flag("includes_lower")? == Some(false) {
        b"("
    } else {
        b"["
    };
    let closing = if record.flag("includes_upper")? == Some(true) {
        b"]"
    } else {
        b")"
    };
    let (lower, upper) = (
        part(&record, "lower", bound)?,
        part(&record, "upper", bound)?,
    );
    Ok([opening, &*lower, b",", &upper, closing].concat().into())
}

/// Each part has its own sign, or `IntervalStyle` could spread the first over the others.
fn interval(record: &Value) -> Result<Text, Failure> {
    let names = [
        "years",
        "months",
        "weeks",
        "days",
        "hours",
        "minutes",
        "seconds",
        "milliseconds",
        "microseconds",
    ];
    let record = Options::new(Some(record), &names)?;
    let total = |units: &[(&str, i128)]| {
        let count = |name| Ok(i128::from(record.get(name, Value::as_i64)?.unwrap_or(0)));
        units
            .iter()
            .map(|(name, size)| Ok(count(name)? * size))
            .sum::<Result<i128, Failure>>()
    };
    let months = total(&[("years", 12), ("months", 1)])?;
    let days = total(&[("weeks", 7), ("days", 1)])?;
    const HOUR: i128 = 3_600_000_000;
    let micros = total(&[
        ("hours", HOUR),
        ("minutes", 60_000_000),
        ("seconds", 1_000_000),
        ("milliseconds", 1000),
        ("microseconds", 1),
    ])?;
    // Before version 15 the server takes only 32 bits of any one unit.
    let (hours, seconds, micros) = (micros / HOUR, micros % HOUR / 1_000_000, micros % 1_000_000);
    Ok(format!("{months:+} months {days:+} days {hours:+} hours {seconds:+} seconds {micros:+} microseconds").into())
}

fn quoted(element: &[u8]) -> Vec<u8> {
    let escaped = element
        .iter()
        .flat_map(|byte| [matches!(byte, b'"' | b'\\').then_some(b'\\'), Some(*byte)]);
    [b'"']
        .into_iter()
        .chain(escaped.flatten())
        .chain([b'"'])
        .collect()
}

impl ToSql for Parameter {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Result<IsNull, Refusal> {
        let Some(text) = &self.0 else {
            return Ok(IsNull::Yes);
        };
        out.extend_from_slice(text);
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    fn encode_format(&self, _: &Type) -> Format {
        Format::Text
    }

    to_sql_checked!();
}
