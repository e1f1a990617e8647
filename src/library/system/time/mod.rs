//! Dates, times and zones. A datetime is an instant, with the zone that it is shown in.

mod arithmetic;
mod format;
mod instant;
mod parse;
mod written;
mod zones;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

pub use instant::DateTime;
pub use zones::{local_zone, zone};

use super::arguments::string;
use super::record;
use crate::term::{Cost, Effects, Primitive, Run, Topic};
use crate::value::{Failure, Outcome, Value};

pub const OUT_OF_RANGE: &str = "the time is outside the years -9999 to 9999";

pub static TOPIC: Topic = Topic {
    title: "Dates and times",
    primitives: &[
        Primitive::new("now", "a -> datetime", Run::Plain(now))
            .ignores_input()
            .effects(Effects::Acts)
            .doc("Gives the current time, in the local zone.")
            .examples(&[(r#"now > ("2024-01-01" | datetime)"#, "true")]),
        Primitive::new(
            "datetime",
            "text | datetime -> datetime",
            Run::Plain(parse::datetime),
        )
        .cost(Cost::Brief)
        .on_columns(parse::on_columns)
        .doc(
            "Reads a date, with or without a time: ISO 8601, mail and HTTP dates, web server \
             logs, `4 March 2024`, `March 4, 2024 3:30 pm` or `25/12/2024`. Without a zone it \
             is UTC. A date that could be read in two ways fails.",
        )
        .examples(&[
            (r#""2024-03-04 15:30" | datetime"#, "2024-03-04T15:30:00Z"),
            (
                r#""10/Oct/2023:13:55:36 -0700" | datetime"#,
                "2023-10-10T13:55:36-07:00",
            ),
        ]),
        Primitive::new(
            "datetime",
            "text | datetime -> datetime",
            Run::Plain(parse::datetime),
        )
        .parameters(&["options: {...}"])
        .doc(
            "Reads a date as told. `order` is \"dmy\", \"mdy\" or \"ymd\"; `zone` is for text \
             that names none; `format` is as for `strptime`; `ambiguous` is \"earlier\" or \
             \"later\", for a clock time that the zone repeats or skips.",
        )
        .examples(&[(
            r#""03/04/2024" | datetime({order: "dmy", zone: "Europe/Paris"})"#,
            "2024-04-03T00:00:00+02:00",
        )]),
        Primitive::new("strptime", "text -> datetime", Run::Plain(parse::strptime))
            .parameters(&["format: text"])
            .doc(
                "Reads a date by a `strftime` format. What it omits comes from 1970-01-01 00:00 \
                 UTC. `%z` reads an offset or `Z`, and `%Z` a zone such as `UTC`.",
            )
            .examples(&[(
                r#""March 2024" | strptime("%B %Y")"#,
                "2024-03-01T00:00:00Z",
            )]),
        Primitive::new("strftime", "datetime -> string", Run::Plain(strftime))
            .parameters(&["format: text"])
            .doc("Writes a datetime by a format, as strftime(3) does. `%Q` is the zone's name.")
            .examples(&[(
                r#"0 | from_epoch | strftime("%a %e %b %Y, %R")"#,
                "Thu  1 Jan 1970, 00:00",
            )]),
        Primitive::new("from_epoch", "number -> datetime", Run::Plain(from_epoch))
            .doc("Gives the time that many seconds after 1970-01-01 00:00 UTC.")
            .examples(&[("1700000000.5 | from_epoch", "2023-11-14T22:13:20.5Z")]),
        Primitive::new("to_epoch", "datetime -> number", Run::Plain(to_epoch))
            .doc("Counts the seconds since 1970-01-01 00:00 UTC; an int if they are whole.")
            .examples(&[(r#""1970-01-02" | datetime | to_epoch"#, "86400")]),
        Primitive::new("in_zone", "datetime -> datetime", Run::Plain(in_zone))
            .parameters(&["zone: text"])
            .doc(
                "Shows the same instant in a zone of the tz database, or at an offset like \
                 `+05:30` or `UTC+2`.",
            )
            .examples(&[(
                r#"0 | from_epoch | in_zone("Asia/Tokyo")"#,
                "1970-01-01T09:00:00+09:00",
            )]),
        Primitive::new(
            "in_local_zone",
            "datetime -> datetime",
            Run::Plain(in_local_zone),
        )
        .effects(Effects::Reads)
        .doc("Shows the same instant in the zone of `TZ`, or else of the machine.")
        .examples(&[(
            "setenv(\"TZ\", \"Asia/Kolkata\")\n0 | from_epoch | in_local_zone",
            "1970-01-01T05:30:00+05:30",
        )]),
        Primitive::new(
            "time_parts",
            "datetime -> {year: int, month: int, day: int, hour: int, minute: int, second: int, \
             nanosecond: int, weekday: int, day_of_year: int, week: int, offset: int, zone: \
             string}",
            Run::Plain(time_parts),
        )
        .doc(
            "Takes a datetime apart. `weekday` (Monday is 1) and `week` follow ISO 8601; \
             `offset` is in seconds east of UTC.",
        )
        .examples(&[(
            r#""2024-03-04" | datetime | time_parts | [.month, .weekday] | show"#,
            "[3, 1]",
        )]),
        Primitive::new(
            "add_time",
            "datetime -> datetime",
            Run::Plain(arithmetic::add_time),
        )
        .parameters(&["span: text | number | {...}"])
        .doc(
            "Moves forward by a span: text like `1 month 2 days`, `90m` or `P1D`, a record like \
             `{days: 3}`, or seconds. Days and larger units follow the zone's calendar, and \
             stop at the end of a short month.",
        )
        .examples(&[(
            r#""2024-01-31" | datetime | add_time("1 month")"#,
            "2024-02-29T00:00:00Z",
        )]),
        Primitive::new(
            "sub_time",
            "datetime -> datetime",
            Run::Plain(arithmetic::sub_time),
        )
        .parameters(&["span: text | number | {...}"])
        .doc("Moves back by a span, written as for `add_time`.")
        .examples(&[(
            r#""2024-03-01" | datetime | sub_time({hours: 1})"#,
            "2024-02-29T23:00:00Z",
        )]),
        Primitive::new(
            "elapsed",
            "[datetime, datetime] -> number",
            Run::Plain(arithmetic::elapsed),
        )
        .parameters(&["unit: text"])
        .doc("Measures from the first time to the second, in a unit from `years` to `nanoseconds`.")
        .examples(&[(
            r#"["2024-02-28", "2024-03-01 12:00"] | map(datetime) | elapsed("days")"#,
            "2.5",
        )]),
        Primitive::new(
            "start_of",
            "datetime -> datetime",
            Run::Plain(arithmetic::start_of),
        )
        .parameters(&["unit: text"])
        .on_columns(arithmetic::starts_of)
        .doc("Rounds down to the start of the year, month, week (Monday), day, hour and so on.")
        .examples(&[(
            r#""2024-03-07 15:30" | datetime | start_of("week")"#,
            "2024-03-04T00:00:00Z",
        )]),
    ],
};

pub fn value(time: impl Into<DateTime>) -> Value {
    Value::scalar(time.into())
}

pub fn as_datetime(value: &Value) -> Result<&DateTime, Failure> {
    match (value.as_scalar::<DateTime>(), value) {
        (Some(time), _) => Ok(time),
        (None, Value::Text(_) | Value::Fd(_)) => {
            Err(Failure::expected("a datetime", value).with_help("read it first: `| datetime`"))
        }
        (None, _) => Err(Failure::expected("a datetime", value)),
    }
}

/// The same instant in another zone, where it may fall in a year that is too late.
pub fn shown_in(time: &Value, zone: TimeZone) -> Result<DateTime, Failure> {
    (as_datetime(time)?.in_zone(zone)).ok_or_else(|| out_of_range(time))
}

/// A time that the system reports; null if it is outside the years -9999 to 9999.
pub fn from_system(second: i64, nanosecond: i64, zone: &TimeZone) -> Value {
    let since_epoch = SignedDuration::new(second, nanosecond as i32);
    DateTime::at(since_epoch, zone.clone()).map(value).into()
}

fn now(_: Value, _: &[Value]) -> Outcome {
    Ok(value(Timestamp::now().to_zoned_datetime(local_zone())))
}

fn strftime(time: Value, arguments: &[Value]) -> Outcome {
    as_datetime(&time)?
        .strftime(&string(&arguments[0])?)
        .map(Value::from)
        .map_err(|error| Failure::about(format!("bad time format: {error}"), &arguments[0]))
}

/// A float is rounded to microseconds: its further digits are noise at the size of today's dates.
fn duration(seconds: &Value) -> Result<SignedDuration, Failure> {
    if let Value::Decimal(decimal) = seconds {
        let nanos = i128::try_from(decimal.rounded(9, f64::round).coefficient()).ok();
        let duration = nanos.and_then(SignedDuration::try_from_nanos_i128);
        return duration.ok_or_else(|| out_of_range(seconds));
    }
    let Value::Float(float) = seconds else {
        return seconds.as_i64().map(SignedDuration::from_secs);
    };
    match (float * 1e6).round() {
        micros if micros.abs() < i64::MAX as f64 => Ok(SignedDuration::from_micros(micros as i64)),
        _ => Err(out_of_range(seconds)),
    }
}

fn out_of_range(culprit: &Value) -> Failure {
    Failure::about(OUT_OF_RANGE, culprit)
}

fn from_epoch(seconds: Value, _: &[Value]) -> Outcome {
    let time = DateTime::at(duration(&seconds)?, TimeZone::UTC);
    time.map(value).ok_or_else(|| {
        out_of_range(&seconds).with_help("if these are milliseconds, divide them by 1000")
    })
}

fn to_epoch(time: Value, _: &[Value]) -> Outcome {
    let since_epoch = as_datetime(&time)?.since_epoch();
    Ok(match since_epoch.subsec_nanos() {
        0 => since_epoch.as_secs().into(),
        _ => since_epoch.as_secs_f64().into(),
    })
}

fn in_zone(time: Value, arguments: &[Value]) -> Outcome {
    shown_in(&time, zone(&arguments[0])?).map(value)
}

fn in_local_zone(time: Value, _: &[Value]) -> Outcome {
    shown_in(&time, local_zone()).map(value)
}

fn time_parts(time: Value, _: &[Value]) -> Outcome {
    let time = as_datetime(&time)?;
    let clock = time.clock();
    Ok(record! {
        year: i64::from(clock.year()),
        month: i64::from(clock.month()),
        day: i64::from(clock.day()),
        hour: i64::from(clock.hour()),
        minute: i64::from(clock.minute()),
        second: i64::from(clock.second()),
        nanosecond: clock.subsec_nanosecond(),
        weekday: i64::from(clock.weekday().to_monday_one_offset()),
        day_of_year: i64::from(clock.day_of_year()),
        week: i64::from(clock.iso_week_date().week()),
        offset: time.offset().seconds(),
        zone: time.strftime("%:Q").unwrap_or_default(),
    })
}
