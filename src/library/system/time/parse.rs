//! Reading dates as people and programs write them, without guessing.

use jiff::civil::{Date, Time};
use jiff::fmt::rfc2822;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::{Pieces, PiecesOffset};
use jiff::tz::{Disambiguation, TimeZone};

use super::format::{by_format, from_fields};
use super::written::Written;
use super::zones::{MAIL_ZONES, offset};
use super::{DateTime, OUT_OF_RANGE, value, zone};
use crate::library::data::options::Options;
use crate::library::system::arguments::{choice, string};
use crate::value::{Column, Demand, Failure, Outcome, Value};

/// Where the year, the month and the day stand among three numbers.
type Order = [usize; 3];

const YMD: Order = [0, 1, 2];
const DMY: Order = [2, 1, 0];
const MDY: Order = [2, 0, 1];

/// Full names go first: `%b` would take the start of one.
const NAMED_MONTHS: &[&str] = &[
    "%d %B %Y",
    "%d %b %Y",
    "%B %d, %Y",
    "%b %d, %Y",
    "%B %d %Y",
    "%b %d %Y",
    "%d-%b-%Y",
    "%d/%b/%Y",
];
const WEEKDAYS: &[&str] = &["", "%A, ", "%a, ", "%A ", "%a "];
const CLOCKS: &[&str] = &[
    "%I:%M:%S%.f %p",
    "%I:%M %p",
    "%I %p",
    "%H:%M:%S%.f",
    "%H:%M",
];
/// What `date` and ctime(3) write.
const YEAR_LAST: &[&str] = &["%a %b %e %T %Y", "%a %b %e %T %Y %z", "%a %b %e %T %z %Y"];

pub fn datetime(text: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.first(), &["order", "zone", "format", "ambiguous"])?;
    if text.as_scalar::<DateTime>().is_some() {
        return Ok(text);
    }
    let order = options.get("order", |name| {
        choice(
            "order",
            &string(name)?,
            [("dmy", DMY), ("mdy", MDY), ("ymd", YMD)],
        )
    })?;
    let ambiguous = options.get("ambiguous", |name| {
        let choices = [
            ("earlier", Disambiguation::Earlier),
            ("later", Disambiguation::Later),
        ];
        choice("side", &string(name)?, choices)
    })?;
    let text = string(&text)?;
    let written = match options.get("format", string)? {
        Some(format) => by_format(&text, &format)?,
        None => by_shape(text.trim(), order)?,
    };
    written
        .resolve(options.get("zone", zone)?, ambiguous)
        .map(value)
}

/// For dates as ISO 8601 writes them.
pub fn on_columns(column: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let texts = column.as_texts()?;
    let mut times = Vec::with_capacity(texts.len());
    for text in texts.iter() {
        let written = from_iso(&Pieces::parse(text).ok()?).ok()?;
        times.push(value(match written {
            Written {
                clock,
                offset: None,
                zone: None,
                ..
            } => DateTime::in_utc(clock)?,
            written => written.resolve(None, None).ok()?,
        }));
    }
    Some(Column::boxed(times))
}

pub fn strptime(text: Value, arguments: &[Value]) -> Outcome {
    by_format(&string(&text)?, &string(&arguments[0])?)?
        .resolve(None, None)
        .map(value)
}

fn by_shape(text: &str, order: Option<Order>) -> Result<Written, Failure> {
    if let Ok(pieces) = Pieces::parse(text) {
        return from_iso(&pieces).map_err(|error| Failure::about(error.to_string(), &text.into()));
    }
    let dated = match three_numbers(text) {
        Some((numbers, rest)) => Some((numeric_date(text, numbers, order)?, rest)),
        None => named_date(text),
    };
    dated
        .and_then(|(date, rest)| with_clock(date, rest))
        .or_else(|| year_last(text))
        .or_else(|| {
            let time = rfc2822::parse(text)
                .ok()
                .filter(|_| !has_unknown_zone(text))?;
            Some(Written::new(time.datetime(), Some(time.offset()), None))
        })
        .ok_or_else(|| {
            Failure::about("cannot read this as a date", &text.into())
                .with_help("give its layout, as in `strptime(\"%d %b %y %H:%M\")`")
        })
}

fn from_iso(pieces: &Pieces) -> Result<Written, jiff::Error> {
    let clock = pieces
        .date()
        .to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let zone = pieces.to_time_zone()?;
    if let (Some(PiecesOffset::Zulu), Some(zone)) = (pieces.offset(), &zone) {
        // `Z` fixes the instant, and says nothing of the zone's own offset.
        let time = DateTime::in_utc(clock).and_then(|time| time.in_zone(zone.clone()));
        let time = time.ok_or_else(|| jiff::Error::from_args(format_args!("{OUT_OF_RANGE}")))?;
        return Ok(Written::new(
            time.clock(),
            Some(time.offset()),
            Some(zone.clone()),
        ));
    }
    Ok(Written::new(clock, pieces.to_numeric_offset(), zone))
}

/// RFC 2822 takes any abbreviation that it does not know for UTC, which would be a misreading.
fn has_unknown_zone(text: &str) -> bool {
    let before_comment = text.split('(').next().unwrap_or(text);
    let last = before_comment.split_whitespace().last().unwrap_or_default();
    last.starts_with(char::is_alphabetic) && MAIL_ZONES.iter().all(|(name, _)| *name != last)
}

fn split_digits(text: &str) -> Option<(&str, &str)> {
    let count = text.bytes().take_while(u8::is_ascii_digit).count();
    (1..=4).contains(&count).then(|| text.split_at(count))
}

fn three_numbers(text: &str) -> Option<([&str; 3], &str)> {
    let (first, rest) = split_digits(text)?;
    let separator = rest.chars().next().filter(|it| "/.-".contains(*it))?;
    let (second, rest) = split_digits(rest.strip_prefix(separator)?)?;
    let (third, rest) = split_digits(rest.strip_prefix(separator)?)?;
    Some(([first, second, third], rest))
}

fn numeric_date(text: &str, numbers: [&str; 3], order: Option<Order>) -> Result<Date, Failure> {
    let read = |[year, month, day]: Order| {
        let format = match numbers[year].len() {
            2 => "%y %m %d",
            4 => "%Y %m %d",
            _ => return None,
        };
        Date::strptime(
            format,
            [numbers[year], numbers[month], numbers[day]].join(" "),
        )
        .ok()
    };
    let unclear = |why: String| {
        Failure::new(format!("the date {text:?} is ambiguous: {why}"))
            .with_help("say which comes first: `datetime({order: \"dmy\"})`, or \"mdy\" or \"ymd\"")
    };
    let date = match order {
        _ if numbers[0].len() == 4 => read(YMD),
        Some(order) => read(order),
        None if numbers[2].len() != 4 => return Err(unclear("no number is a full year".into())),
        None => match (read(DMY), read(MDY)) {
            (Some(day_first), Some(month_first)) if day_first != month_first => {
                let [first, second] = [day_first, month_first].map(|it| it.strftime("%-d %B"));
                return Err(unclear(format!("it could be {first} or {second}")));
            }
            (day_first, month_first) => day_first.or(month_first),
        },
    };
    date.ok_or_else(|| Failure::about("there is no such date", &text.into()))
}

fn named_date(text: &str) -> Option<(Date, &str)> {
    let formats = WEEKDAYS
        .iter()
        .flat_map(|day| NAMED_MONTHS.iter().map(move |date| [*day, date].concat()));
    formats.into_iter().find_map(|format| {
        let (fields, length) = BrokenDownTime::parse_prefix(format, text).ok()?;
        // `%Y` would take the 24 of `4 Mar 24` for the year 24.
        let date = fields.to_date().ok().filter(|date| date.year() >= 1000)?;
        Some((date, text.get(length..)?))
    })
}

fn with_clock(date: Date, rest: &str) -> Option<Written> {
    if rest.is_empty() {
        return Some(Written::new(date.into(), None, None));
    }
    let rest = rest.strip_prefix([' ', ',', ':', 'T'])?.trim_start();
    let rest = rest.strip_prefix("at ").unwrap_or(rest);
    CLOCKS.iter().find_map(|format| {
        let (fields, length) = BrokenDownTime::parse_prefix(format, rest).ok()?;
        let clock = date.to_datetime(fields.to_time().ok()?);
        let (offset, zone) = match rest.get(length..)?.trim() {
            "" => (None, None),
            name if name.contains('/') => (None, Some(TimeZone::get(name).ok()?)),
            written => (Some(offset(written)?), None),
        };
        Some(Written::new(clock, offset, zone))
    })
}

fn year_last(text: &str) -> Option<Written> {
    let text = text.replace(" UTC ", " +0000 ").replace(" GMT ", " +0000 ");
    YEAR_LAST.iter().find_map(|format| {
        BrokenDownTime::parse(format, &text)
            .and_then(from_fields)
            .ok()
    })
}
