//! PostgreSQL's values, which come in each type's binary form, as its `send` function writes it.

use std::error::Error;

use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, civil};
use postgres::types::{FromSql, Kind, Type};

use crate::library::system::ip::Ip;
use crate::library::system::net::local::{address_of, mac_text};
use crate::library::system::random::uuid_text;
use crate::library::system::sql::server::{numeric, widened};
use crate::library::system::time::DateTime;
use crate::library::system::{convert, record, time};
use crate::value::{Failure, Outcome, Record, Value, stack};

pub type Refusal = Box<dyn Error + Sync + Send>;

/// The server counts time from 2000-01-01.
const EPOCH: SignedDuration = SignedDuration::from_secs(946_684_800);
const MOST_DIMENSIONS: i32 = 6;

/// The bytes of a cell that is not null.
pub struct Cell<'a>(&'a [u8]);

impl Cell<'_> {
    /// A cell that cannot be read is ⊥, so the others in its row are still of use.
    pub fn value(self, kind: &Type, wants_decimals: bool) -> Outcome {
        let bytes = self.0;
        Wire {
            bytes,
            wants_decimals,
        }
        .value(kind)
        .ok_or_else(|| {
            Failure::new(format!(
                "cannot read this value of PostgreSQL's type {kind}"
            ))
            .with_help("cast it in the query: `column::text`")
        })
    }
}

impl<'a> FromSql<'a> for Cell<'a> {
    fn from_sql(_: &Type, bytes: &'a [u8]) -> Result<Self, Refusal> {
        Ok(Self(bytes))
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

struct Wire<'a> {
    /// What is left of a value.
    bytes: &'a [u8],
    wants_decimals: bool,
}

impl Wire<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes.split_off(..N)?.try_into().ok()
    }

    fn i16(&mut self) -> Option<i16> {
        self.take().map(i16::from_be_bytes)
    }

    fn i32(&mut self) -> Option<i32> {
        self.take().map(i32::from_be_bytes)
    }

    fn i64(&mut self) -> Option<i64> {
        self.take().map(i64::from_be_bytes)
    }

    fn value(mut self, kind: &Type) -> Option<Value> {
        match kind.kind() {
            Kind::Domain(base) => self.value(base),
            Kind::Enum(_) => Some(self.bytes.into()),
            Kind::Array(element) => self.array(element),
            Kind::Range(bound) => self.range(bound),
            Kind::Composite(fields) => {
                self.i32()?;
                let fields = fields.iter().map(|field| {
                    self.i32()?;
                    Some((field.name(), self.nested(field.type_())?))
                });
                fields.collect::<Option<Record>>().map(Value::from)
            }
            _ => self.simple(kind.name()),
        }
    }

    fn simple(mut self, name: &str) -> Option<Value> {
        Some(match name {
            "void" => Value::Null,
            "bool" => (self.take()? != [0]).into(),
            "int2" => i32::from(self.i16()?).into(),
            "int4" => self.i32()?.into(),
            "int8" => self.i64()?.into(),
            "oid" | "xid" | "cid" => u32::from_be_bytes(self.take()?).into(),
            "float4" => widened(f32::from_be_bytes(self.take()?)),
            "float8" => f64::from_be_bytes(self.take()?).into(),
            "numeric" => numeric(&self.digits()?, self.wants_decimals),
            "text" | "varchar" | "bpchar" | "char" | "name" | "bytea" | "xml" | "citext"
            | "unknown" => self.bytes.into(),
            "json" => convert("from_json", self.bytes.into()).ok()?,
            "jsonb" => convert("from_json", self.bytes.strip_prefix(&[1])?.into()).ok()?,
            "uuid" => uuid_text(self.take()?).into(),
            "macaddr" | "macaddr8" => mac_text(self.bytes).into(),
            "inet" | "cidr" => self.network()?,
            "bit" | "varbit" => {
                let length = usize::try_from(self.i32()?).ok()?;
                self.bytes
                    .iter()
                    .map(|byte| format!("{byte:08b}"))
                    .collect::<String>()
                    .get(..length)?
                    .into()
            }
            "timestamp" | "timestamptz" => match self.i64()? {
                i64::MAX => "infinity".into(),
                i64::MIN => "-infinity".into(),
                micros => {
                    let since_epoch = EPOCH + SignedDuration::from_micros(micros);
                    time::value(DateTime::at(since_epoch, TimeZone::UTC)?)
                }
            },
            "date" => match self.i32()? {
                i32::MAX => "infinity".into(),
                i32::MIN => "-infinity".into(),
                days => civil::date(2000, 1, 1)
                    .checked_add(SignedDuration::from_hours(i64::from(days) * 24))
                    .ok()?
                    .to_string()
                    .into(),
            },
            "time" => self.clock()?.into(),
            "timetz" => format!(
                "{}{}",
                self.clock()?,
                Offset::from_seconds(self.i32()?).ok()?.negate()
            )
            .into(),
            "interval" => {
                let (micros, days, months) = (self.i64()?, self.i32()?, self.i32()?);
                record! { months: months, days: days, microseconds: micros }
            }
            _ => return None,
        })
    }

    /// A value within another: its length, which is negative for null, then its bytes.
    fn nested(&mut self, kind: &Type) -> Option<Value> {
        match usize::try_from(self.i32()?) {
            Ok(length) => {
                let bytes = self.bytes.split_off(..length)?;
                stack::guard(|| Wire { bytes, ..*self }.value(kind))
            }
            Err(_) => Some(Value::Null),
        }
    }

    fn array(mut self, element: &Type) -> Option<Value> {
        let dimensions = self.i32().filter(|count| *count <= MOST_DIMENSIONS)?;
        let _flags_and_type = self.i64()?;
        let lengths = (0..dimensions).map(|_| {
            let (length, _first_index) = (self.i32()?, self.i32()?);
            (length > 0).then_some(length)
        });
        match lengths.collect::<Option<Vec<_>>>()? {
            lengths if lengths.is_empty() => Some(Vec::<Value>::new().into()),
            lengths => self.elements(element, &lengths),
        }
    }

    fn elements(&mut self, element: &Type, lengths: &[i32]) -> Option<Value> {
        match lengths {
            [] => self.nested(element),
            [length, inner @ ..] => (0..*length)
                .map(|_| self.elements(element, inner))
                .collect(),
        }
    }

    fn range(mut self, bound: &Type) -> Option<Value> {
        let [flags] = self.take()?;
        let [is_empty, includes_lower, includes_upper, no_lower, no_upper] =
            [1, 2, 4, 8, 16].map(|bit| flags & bit != 0);
        let mut end = |is_missing: bool| {
            if is_empty || is_missing {
                Some(Value::Null)
            } else {
                self.nested(bound)
            }
        };
        Some(record! {
            lower: end(no_lower)?,
            upper: end(no_upper)?,
            includes_lower: includes_lower,
            includes_upper: includes_upper,
            empty: is_empty,
        })
    }

    /// Digits in base 10000, the first of which counts `weight` places left of the point.
    fn digits(&mut self) -> Option<String> {
        let (count, weight) = (self.i16()? as u16, i32::from(self.i16()?));
        let (sign, scale) = (self.i16()? as u16, usize::from(self.i16()? as u16));
        let digits = (0..count).map(|_| self.i16()).collect::<Option<Vec<_>>>()?;
        let sign = match sign {
            0x0000 => "",
            0x4000 => "-",
            0xd000 => return Some("Infinity".into()),
            0xf000 => return Some("-Infinity".into()),
            _ => return Some("NaN".into()),
        };
        let group = |place: i32| {
            let digit = usize::try_from(weight - place)
                .ok()
                .and_then(|index| digits.get(index));
            format!("{:04}", digit.unwrap_or(&0))
        };
        let whole: String = (0..=weight).rev().map(group).collect();
        let whole = Some(whole.trim_start_matches('0'))
            .filter(|it| !it.is_empty())
            .unwrap_or("0");
        let fraction: String = (1..=scale.div_ceil(4) as i32)
            .map(|place| group(-place))
            .collect();
        let point = if scale == 0 { "" } else { "." };
        Some(format!("{sign}{whole}{point}{}", &fraction[..scale]))
    }

    /// An address with the length of its network is no `ip`, and stays text.
    fn network(mut self) -> Option<Value> {
        let [_family, length, _is_cidr, _size] = self.take()?;
        let text = format!("{}/{length}", address_of(self.bytes)?);
        Some(Ip::parse(&text).map_or_else(|_| text.into(), Value::from))
    }

    fn clock(&mut self) -> Option<String> {
        let since_midnight = SignedDuration::from_micros(self.i64()?);
        let time = civil::Time::midnight().checked_add(since_midnight);
        Some(time.map_or_else(|_| "24:00:00".to_owned(), |time| time.to_string()))
    }
}
