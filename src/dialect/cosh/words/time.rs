//! Dates and times, in the format language of the chrono crate.

use std::cmp::Ordering;

use jiff::Timestamp;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::TimeZone;

use super::Run::{One, Three, Two, Zero};
use super::{Argument, Word, word};
use crate::dialect::cosh::value::exchange::{self, record};
use crate::dialect::cosh::value::{Object, Outcome, Value};
use crate::library::system::time;
use crate::value as shared;

const PERIODS: [&str; 6] = ["years", "months", "days", "hours", "minutes", "seconds"];

pub const WORDS: &[Word] = &[
    word("now", Zero(|_| Ok(now(TimeZone::UTC)))),
    word("date", Zero(|_| Ok(now(time::local_zone())))),
    word("from-epoch", One(|_, seconds| from_epoch(&seconds))),
    word(
        "to-epoch",
        One(|_, time| Ok(datetime(&time)?.time.since_epoch().as_secs().into())),
    ),
    word("set-tz", Two(|_, time, name| set_zone(&time, &name))),
    word(
        "+time",
        Three(|_, time, period, count| shift("add_time", &time, &period, &count)),
    ),
    word(
        "-time",
        Three(|_, time, period, count| shift("sub_time", &time, &period, &count)),
    ),
    word("strftime", Two(|_, time, format| write(&time, &format))),
    word(
        "strptime",
        Two(|_, text, format| read(&text, &format, None)),
    ),
    word(
        "strptimez",
        Three(|_, text, format, zone| read(&text, &format, Some(&zone))),
    ),
];

pub struct Datetime {
    pub time: time::DateTime,
    /// It came from `strptime`, so it shows `+00:00` where another would show `UTC`.
    shows_offset: bool,
}

impl Object for Datetime {
    fn kind(&self) -> &'static str {
        "datetime"
    }

    fn detail(&self) -> Option<String> {
        let format = if self.shows_offset {
            "%F %T %:z"
        } else {
            "%F %T %Z"
        };
        self.time.strftime(format).ok()
    }

    fn export(&self) -> Option<shared::Value> {
        Some(time::value(self.time.clone()))
    }
}

pub fn compare_datetimes(left: &Value, right: &Value) -> Option<Ordering> {
    let instant = |value: &Value| Some(value.as_object::<Datetime>()?.time.since_epoch());
    Some(instant(left)?.cmp(&instant(right)?))
}

pub fn import(value: &shared::Value) -> Outcome {
    imported(value, false)
}

/// The text from which [`unpack`] makes the same datetime.
pub fn pack(value: &Value) -> Option<String> {
    let Datetime { time, shows_offset } = value.as_object()?;
    Some(if *shows_offset { "!" } else { "" }.to_owned() + &time.with_zone_name())
}

pub fn unpack(text: &str) -> Outcome {
    let time = exchange::primitive("datetime", text.trim_start_matches('!').into(), &[])?;
    imported(&time, text.starts_with('!'))
}

/// A datetime from ISO 8601 text. It shows its offset, as one from `strptime` does.
pub fn with_offset(text: &str) -> Outcome {
    imported(&exchange::primitive("datetime", text.into(), &[])?, true)
}

fn imported(value: &shared::Value, shows_offset: bool) -> Outcome {
    let time = time::as_datetime(value)?.clone();
    Ok(Value::object(Datetime { time, shows_offset }))
}

fn datetime(argument: &Argument) -> Outcome<&Datetime> {
    argument.object("date-time object")
}

fn zone(name: &Argument) -> Outcome<TimeZone> {
    time::zone(&name.text()?.into()).map_err(|_| name.must_be("valid timezone"))
}

fn now(zone: TimeZone) -> Value {
    Value::object(Datetime {
        time: Timestamp::now().to_zoned_datetime(zone).into(),
        shows_offset: false,
    })
}

fn from_epoch(seconds: &Argument) -> Outcome {
    import(&exchange::primitive(
        "from_epoch",
        seconds.integer::<i64>()?.into(),
        &[],
    )?)
}

fn set_zone(time: &Argument, name: &Argument) -> Outcome {
    let time = time::value(datetime(time)?.time.clone());
    import(&time::value(time::shown_in(&time, zone(name)?)?))
}

fn shift(primitive: &'static str, time: &Argument, period: &Argument, count: &Argument) -> Outcome {
    let (time, unit) = (datetime(time)?, period.string()?);
    if !PERIODS.contains(&unit.as_str()) {
        return Err(period.must_be("years, months, days, hours, minutes or seconds"));
    }
    let span = record([(unit.as_str(), count.integer::<i64>()?.into())]);
    let moved = exchange::primitive(primitive, time::value(time.time.clone()), &[span])?;
    imported(&moved, time.shows_offset)
}

fn write(time: &Argument, format: &Argument) -> Outcome {
    let Datetime { time, shows_offset } = datetime(time)?;
    let format = translated(format, |specifier| match specifier {
        "%Z" if *shows_offset => "%:z",
        "%f" => "%9f",
        "%.f" => match time.since_epoch().subsec_nanos() {
            0 => "",
            nanoseconds if nanoseconds % 1_000_000 == 0 => "%.3f",
            nanoseconds if nanoseconds % 1_000 == 0 => "%.6f",
            _ => "%.9f",
        },
        other => other,
    })?;
    exchange::import(exchange::primitive(
        "strftime",
        time::value(time.clone()),
        &[format.into()],
    )?)
}

fn read(text: &Argument, format: &Argument, zone_name: Option<&Argument>) -> Outcome {
    let format = translated(format, |specifier| match specifier {
        "%#z" | "%:z" => "%z",
        other => other,
    })?;
    let (text, format) = without_zone_names(text.string()?, &format);
    let mut settings = vec![("format", format.into()), ("ambiguous", "earlier".into())];
    let zone = zone_name.map(zone).transpose()?;
    if let Some(name) = zone_name {
        settings.push(("zone", name.text()?.into()));
    }
    let time = exchange::primitive("datetime", text.into(), &[record(settings)])?;
    match zone {
        Some(zone) => import(&time::value(time::shown_in(&time, zone)?)),
        None => imported(&time, true),
    }
}

/// `%Z` passes over a word, since an abbreviation does not settle an offset. Gives the text and
/// the format without either.
fn without_zone_names(mut text: String, format: &str) -> (String, String) {
    let mut kept = String::new();
    let mut letters = format.chars();
    while let Some(letter) = letters.next() {
        match (letter == '%').then(|| letters.next()).flatten() {
            Some('Z') => {
                let parsed = BrokenDownTime::parse_prefix(&kept, &text);
                if let Some((before, rest)) =
                    parsed.ok().and_then(|(_, end)| text.split_at_checked(end))
                {
                    text = before.to_owned()
                        + rest.trim_start_matches(|letter: char| !letter.is_whitespace());
                }
            }
            specifier => kept.extend(std::iter::once(letter).chain(specifier)),
        }
    }
    (text, kept)
}

/// The format as the shared library spells it. A specifier that chrono lacks is refused.
fn translated(format: &Argument, respell: impl Fn(&str) -> &str) -> Outcome<String> {
    let written = format.string()?;
    let (mut rest, mut translated) = (written.as_str(), String::new());
    while let Some(start) = rest.find('%') {
        let after =
            rest[start + 1..].trim_start_matches(['-', '_', '0', '.', '3', '6', '9', ':', '#']);
        let is_known = |letter| "YCymbBhdeaAwuUWGgVjDxFvHkIlPpMSfRTXrZzc+stn%".contains(letter);
        let after = after
            .strip_prefix(is_known)
            .ok_or_else(|| format.fails("is invalid"))?;
        translated += &rest[..start];
        match &rest[start..rest.len() - after.len()] {
            "%+" => translated.extend(["%Y-%m-%dT%H:%M:%S", respell("%.f"), "%:z"]),
            "%v" => translated += "%e-%b-%Y",
            specifier => translated += respell(specifier),
        }
        rest = after;
    }
    Ok(translated + rest)
}
