//! Moving along the calendar, and measuring it.

use jiff::{RoundMode, SignedDuration, Span, ToSpan, Unit, ZonedDateTimeRound};

use super::instant::{CYCLE_DAYS, CYCLE_YEARS};
use super::{DateTime, as_datetime, duration, out_of_range, value};
use crate::library::system::arguments::{choice, string};
use crate::value::{Column, Data, Demand, Failure, Outcome, Value};

type Setter = fn(Span, i64) -> Result<Span, jiff::Error>;

/// From the largest, the order in which the parts of a span are added.
const UNITS: [(&str, (Unit, Setter)); 10] = [
    ("years", (Unit::Year, Span::try_years)),
    ("months", (Unit::Month, Span::try_months)),
    ("weeks", (Unit::Week, Span::try_weeks)),
    ("days", (Unit::Day, Span::try_days)),
    ("hours", (Unit::Hour, Span::try_hours)),
    ("minutes", (Unit::Minute, Span::try_minutes)),
    ("seconds", (Unit::Second, Span::try_seconds)),
    ("milliseconds", (Unit::Millisecond, Span::try_milliseconds)),
    ("microseconds", (Unit::Microsecond, Span::try_microseconds)),
    ("nanoseconds", (Unit::Nanosecond, Span::try_nanoseconds)),
];

/// The name may be singular or plural.
fn unit(name: &str) -> Result<(Unit, Setter), Failure> {
    let singular = UNITS
        .iter()
        .find(|(plural, _)| plural.strip_suffix('s') == Some(name));
    singular.map_or_else(
        || choice("unit of time", name, UNITS),
        |(_, unit)| Ok(*unit),
    )
}

/// One of jiff's spans has a single sign, so `{days: 1, hours: -1}` is two.
fn spans(written: &Value) -> Result<Vec<Span>, Failure> {
    match written {
        Value::Text(_) | Value::Fd(_) => match string(written)?.trim().parse() {
            Ok(span) => Ok(vec![span]),
            Err(_) => Err(
                Failure::about("cannot read this as a span of time", written)
                    .with_help("write it like \"1 month 2 days\", \"1h 30m\" or \"P1DT2H\""),
            ),
        },
        Value::Record(counts) => {
            let mut parts = Vec::new();
            for (name, count) in counts.iter() {
                let (unit, set) = unit(&name.to_str_lossy())?;
                parts.push((unit, set, count.as_i64()?));
            }
            parts.sort_by_key(|(unit, ..)| std::cmp::Reverse(*unit));
            let runs = parts
                .chunk_by(|left, right| left.0 != right.0 && left.2.signum() == right.2.signum());
            runs.map(|run| {
                run.iter()
                    .try_fold(Span::new(), |span, (_, set, count)| set(span, *count))
            })
            .map(|span| span.map_err(|_| out_of_range(written)))
            .collect()
        }
        _ => Span::try_from(duration(written)?)
            .map(|span| vec![span])
            .map_err(|_| out_of_range(written)),
    }
}

fn shift(time: &Value, written: &Value, direction: fn(Span) -> Span) -> Outcome {
    let mut time = as_datetime(time)?.clone();
    for span in spans(written)? {
        time = after(time, direction(span)).ok_or_else(|| out_of_range(written))?;
    }
    Ok(value(time))
}

/// Days and larger units move the clock, and the others the instant.
fn after(mut time: DateTime, span: Span) -> Option<DateTime> {
    let zone = time.zone().clone();
    let calendar = (Span::new()
        .years(span.get_years())
        .months(span.get_months()))
    .weeks(span.get_weeks())
    .days(span.get_days());
    if !calendar.is_zero() {
        let clock = time.clock().checked_add(calendar).ok()?;
        time = DateTime::showing(clock, |clock| clock.to_zoned_datetime(zone.clone())).ok()?;
    }
    let rest = SignedDuration::try_from(span.years(0).months(0).weeks(0).days(0)).ok()?;
    DateTime::at(time.since_epoch().checked_add(rest)?, zone)
}

pub fn add_time(time: Value, arguments: &[Value]) -> Outcome {
    shift(&time, &arguments[0], |span| span)
}

pub fn sub_time(time: Value, arguments: &[Value]) -> Outcome {
    shift(&time, &arguments[0], |span| -span)
}

pub fn elapsed(times: Value, arguments: &[Value]) -> Outcome {
    let (unit, _) = unit(&string(&arguments[0])?)?;
    let [start, end] = times.into_tuple()?;
    let (start, end) = (as_datetime(&start)?, as_datetime(&end)?);
    let total = total(start, end, unit)
        .ok_or_else(|| Failure::new("cannot measure between these times"))?;
    let is_int = total.fract() == 0.0 && total.abs() < i64::MAX as f64;
    Ok(if is_int {
        (total as i64).into()
    } else {
        total.into()
    })
}

fn total(start: &DateTime, end: &DateTime, unit: Unit) -> Option<f64> {
    let span = |length| Span::try_from(length).ok();
    let per_cycle = match unit {
        Unit::Year => CYCLE_YEARS.into(),
        Unit::Month => 12 * i64::from(CYCLE_YEARS),
        Unit::Week => CYCLE_DAYS / 7,
        Unit::Day => CYCLE_DAYS,
        _ => {
            return span(end.since_epoch() - start.since_epoch())?
                .total(unit)
                .ok();
        }
    };
    // jiff looks a unit past the end, so near the last year it is given earlier cycles. A time
    // that is close to the other moves with it, and they keep their order.
    let years = [start, end].map(|time| time.clock().year());
    let is_near_end = years.iter().any(|year| *year > 9990);
    let cycles = years.map(|year| i32::from(is_near_end && year > 9000));
    let (start, end) = (
        start.cycles_earlier(cycles[0])?,
        end.cycles_earlier(cycles[1])?,
    );
    let total = span(start.duration_until(&end))?
        .total((unit, &start))
        .ok()?;
    Some(total + (per_cycle * i64::from(cycles[1] - cycles[0])) as f64)
}

pub fn start_of(time: Value, arguments: &[Value]) -> Outcome {
    let (unit, _) = unit(&string(&arguments[0])?)?;
    round_down(as_datetime(&time)?, unit)
        .map(value)
        .map_err(|_| out_of_range(&time))
}

/// The times of a log mostly round as the one before them did, if the unit is a day or more.
pub fn starts_of(times: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let (unit, _) = unit(&string(arguments[0].as_same()?).ok()?).ok()?;
    let Data::Values(times) = times.data() else {
        return None;
    };
    let (mut starts, mut last) = (Vec::<Value>::with_capacity(times.len()), None);
    for time in times {
        let time = as_datetime(time).ok()?;
        let day = Some((time.clock().date(), time.zone())).filter(|_| unit >= Unit::Day);
        let known = starts
            .last()
            .filter(|_| day.is_some() && day == last)
            .cloned();
        starts.push(known.or_else(|| round_down(time, unit).ok().map(value))?);
        last = day;
    }
    Some(Column::boxed(starts))
}

fn round_down(time: &DateTime, unit: Unit) -> Result<DateTime, jiff::Error> {
    time.moved_back(|time| match unit {
        Unit::Year => time.first_of_year()?.start_of_day(),
        Unit::Month => time.first_of_month()?.start_of_day(),
        Unit::Week => {
            let since_monday = i64::from(time.weekday().to_monday_zero_offset());
            time.checked_sub(since_monday.days())?.start_of_day()
        }
        Unit::Day => time.start_of_day(),
        _ => time.round(
            ZonedDateTimeRound::new()
                .smallest(unit)
                .mode(RoundMode::Floor),
        ),
    })
}
