//! Cells to values, and back.

use calamine::{Data, ExcelDateTime};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, civil};

use crate::library::formats::csv;
use crate::library::system::time::{self, DateTime};
use crate::value::{Decimal, Failure, Value};

/// A spreadsheet shows no more digits, and changes the others to zeros.
const MOST_DIGITS: usize = 15;
const DAY_MILLISECONDS: f64 = 86_400_000.0;
/// The day after 9999-12-31, as Excel counts.
const END_OF_DAYS: f64 = 2_958_466.0;

pub fn value(data: &Data) -> Value {
    match data {
        Data::Empty => Value::Null,
        Data::String(text) if text.is_empty() => Value::Null,
        Data::Bool(bool) => (*bool).into(),
        Data::Int(int) => (*int).into(),
        Data::Float(float) => number(*float),
        Data::DateTime(serial) => of_serial(serial).unwrap_or_else(|| number(serial.as_f64())),
        Data::DateTimeIso(text) => {
            let stated = text.parse::<Timestamp>().ok();
            let utc = stated.map(|instant| TimeZone::UTC.to_datetime(instant));
            (utc.or(text.parse().ok()).and_then(datetime)).unwrap_or_else(|| text.as_str().into())
        }
        Data::DurationIso(text) => text.parse().map_or_else(|_| text.as_str().into(), clock),
        text_or_error => text_or_error.to_string().into(),
    }
}

/// Every number is stored as a float, and its shortest spelling is what was typed.
fn number(float: f64) -> Value {
    match float.abs() {
        size @ ..1e16 if size.fract() == 0.0 => (float as i64).into(),
        1e-9..1e16 => Decimal::of_float(float).into(),
        _ => float.into(),
    }
}

fn of_serial(serial: &ExcelDateTime) -> Option<Value> {
    let days = Some(serial.as_f64()).filter(|days| days.abs() < END_OF_DAYS)?;
    if serial.is_duration() || (0.0..1.0).contains(&days) {
        let milliseconds = (days * DAY_MILLISECONDS).round() as i64;
        return Some(clock(SignedDuration::from_millis(milliseconds)));
    }
    (days > 0.0).then_some(())?;
    let (year, month, day, hour, minute, second, millisecond) = serial.to_ymd_hms_milli();
    let date = civil::Date::new(year as i16, month as i8, day as i8).ok()?;
    let seconds = (i64::from(hour) * 60 + i64::from(minute)) * 60 + i64::from(second);
    let time = SignedDuration::from_millis(seconds * 1000 + i64::from(millisecond));
    datetime(date.at(0, 0, 0, 0).checked_add(time).ok()?)
}

fn datetime(clock: civil::DateTime) -> Option<Value> {
    DateTime::in_utc(clock).map(time::value)
}

/// A time of day or a duration, such as `36:15:00`.
fn clock(time: SignedDuration) -> Value {
    let sign = if time.is_negative() { "-" } else { "" };
    let time = time.unsigned_abs();
    let (hours, minutes) = (time.as_secs() / 3600, time.as_secs() / 60 % 60);
    let whole = format!("{sign}{hours:02}:{minutes:02}:{:02}", time.as_secs() % 60);
    match time.subsec_millis() {
        0 => whole.into(),
        milliseconds => format!("{whole}.{milliseconds:03}").into(),
    }
}

/// What is written. Whatever a spreadsheet would change is text.
pub enum Cell {
    Empty,
    Bool(bool),
    /// With the number of places to show, if it is a decimal.
    Number(f64, usize),
    Date(civil::DateTime),
    Text(String),
}

impl Cell {
    pub fn of(value: Value) -> Result<Self, Failure> {
        if let Some(time) = value.as_scalar::<DateTime>()
            && time.offset() == Offset::UTC
            && time.clock().date() >= civil::date(1900, 3, 1)
            && time.clock().subsec_nanosecond() % 1_000_000 == 0
        {
            return Ok(Self::Date(time.clock()));
        }
        let is_exact = match value {
            Value::Null => return Ok(Self::Empty),
            Value::Bool(bool) => return Ok(Self::Bool(bool)),
            Value::Float(float) if float.is_finite() => return Ok(Self::Number(float, 0)),
            _ => matches!(value, Value::Int(_) | Value::Decimal(_)),
        };
        let text = String::from_utf8(csv::cell(value)?.to_vec())
            .map_err(|_| Failure::new("a workbook holds only text that is UTF-8"))?;
        let places = text.split_once('.').map_or(0, |(_, places)| places.len());
        // A longer number is still safe if it came from a float, as those of a workbook did.
        let is_safe = |float: &f64| {
            text.bytes().filter(u8::is_ascii_digit).count() <= MOST_DIGITS
                || (places > 0 && float.to_string() == text)
        };
        Ok(
            match text.parse().ok().filter(|_| is_exact).filter(is_safe) {
                Some(float) => Self::Number(float, places.min(MOST_DIGITS)),
                None => Self::Text(text),
            },
        )
    }
}
