//! Reading dates as people and programs write them, without guessing.

use jiff::ZonedDateTime;
use jiff::civil::{self, Date, Time};
use jiff::fmt::rfc2822;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::{Pieces, PiecesOffset};
use jiff::tz::{Disambiguation, Offset, OffsetConflict, TimeZone};

use super::{DateTime, value, zone};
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
            } => clock.to_zoned_datetime(TimeZone::UTC).ok()?,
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

/// All that the text says.
struct Written {
    clock: civil::DateTime,
    offset: Option<Offset>,
    zone: Option<TimeZone>,
}

impl Written {
    fn resolve(
        self,
        default_zone: Option<TimeZone>,
        ambiguous: Option<Disambiguation>,
    ) -> Result<ZonedDateTime, Failure> {
        let Self {
            clock,
            offset,
            zone,
        } = self;
        let invalid = |error| Failure::new(format!("{clock} is not a valid time: {error}"));
        let candidates = match (offset, zone) {
            (Some(offset), Some(zone)) => OffsetConflict::Reject
                .resolve(clock, offset, zone)
                .map_err(|_| {
                    Failure::new(format!(
                        "the offset {offset} is not that of the zone at {clock}"
                    ))
                })?,
            (Some(offset), None) => TimeZone::fixed(offset).into_ambiguous_zoned_datetime(clock),
            (None, zone) => {
                let zone = zone.or(default_zone).unwrap_or(TimeZone::UTC);
                zone.into_ambiguous_zoned_datetime(clock)
            }
        };
        // A bare date means the start of its day, even where the clocks skip midnight.
        if ambiguous.is_none() && candidates.is_ambiguous() && clock.time() != Time::midnight() {
            let zone = candidates.time_zone().iana_name().unwrap_or("this zone");
            let message = format!("{clock} happens twice or never in {zone}, as the clocks change");
            return Err(Failure::new(message).with_help(
                "give `datetime` the option `ambiguous: \"earlier\"` or `ambiguous: \"later\"`",
            ));
        }
        candidates
            .disambiguate(ambiguous.unwrap_or(Disambiguation::Compatible))
            .map_err(invalid)
    }
}

fn by_format(text: &str, format: &str) -> Result<Written, Failure> {
    // `%z` takes an offset with or without a colon, as in strptime(3).
    BrokenDownTime::parse(format, text)
        .or_else(|error| {
            BrokenDownTime::parse(format.replace("%z", "%:z"), text).map_err(|_| error)
        })
        .and_then(from_fields)
        .map_err(|error| {
            Failure::about(
                format!("the text does not fit {format:?}: {error}"),
                &text.into(),
            )
        })
}

fn from_fields(mut fields: BrokenDownTime) -> Result<Written, jiff::Error> {
    let zone = fields.iana_time_zone().map(TimeZone::get).transpose()?;
    if let Some(instant) = fields.timestamp() {
        let offset = zone.as_ref().map(|zone| zone.to_offset(instant));
        let offset = offset.or(fields.offset()).unwrap_or(Offset::UTC);
        return Ok(Written {
            clock: offset.to_datetime(instant),
            offset: Some(offset),
            zone,
        });
    }
    let counts_weeks = [
        fields.iso_week(),
        fields.sunday_based_week(),
        fields.monday_based_week(),
    ];
    if counts_weeks.iter().any(Option::is_some) {
        fields.set_weekday(fields.weekday().or(Some(civil::Weekday::Monday)));
    } else if fields.year().is_none() || fields.day().is_none() {
        // The weekday belongs to a date that the text does not give in full.
        fields.set_weekday(None);
    }
    if fields.iso_week_year().is_none() {
        fields.set_year(fields.year().or(Some(1970)))?;
    }
    if fields.day_of_year().is_none() && counts_weeks.iter().all(Option::is_none) {
        fields.set_month(fields.month().or(Some(1)))?;
        fields.set_day(fields.day().or(Some(1)))?;
    }
    if fields.hour().is_none() {
        fields.set_hour(Some(0))?;
    }
    fields.set_minute(fields.minute().or(Some(0)))?;
    fields.set_second(fields.second().or(Some(0)))?;
    Ok(Written {
        clock: fields.to_datetime()?,
        offset: fields.offset(),
        zone,
    })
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
            Some(Written {
                clock: time.datetime(),
                offset: Some(time.offset()),
                zone: None,
            })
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
        let time = Offset::UTC
            .to_timestamp(clock)?
            .to_zoned_datetime(zone.clone());
        return Ok(Written {
            clock: time.datetime(),
            offset: Some(time.offset()),
            zone: Some(zone.clone()),
        });
    }
    Ok(Written {
        clock,
        offset: pieces.to_numeric_offset(),
        zone,
    })
}

/// RFC 2822 takes any abbreviation that it does not know for UTC, which would be a misreading.
fn has_unknown_zone(text: &str) -> bool {
    const KNOWN: [&str; 10] = [
        "UT", "GMT", "EST", "EDT", "CST", "CDT", "MST", "MDT", "PST", "PDT",
    ];
    let before_comment = text.split('(').next().unwrap_or(text);
    let last = before_comment.split_whitespace().last().unwrap_or_default();
    last.starts_with(char::is_alphabetic) && !KNOWN.contains(&last)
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
        return Some(Written {
            clock: date.into(),
            offset: None,
            zone: None,
        });
    }
    let rest = rest.strip_prefix([' ', ',', ':', 'T'])?.trim_start();
    let rest = rest.strip_prefix("at ").unwrap_or(rest);
    CLOCKS.iter().find_map(|format| {
        let (fields, length) = BrokenDownTime::parse_prefix(format, rest).ok()?;
        let clock = date.to_datetime(fields.to_time().ok()?);
        let (offset, zone) = match rest.get(length..)?.trim() {
            "" => (None, None),
            "Z" | "UTC" | "GMT" => (Some(Offset::UTC), None),
            name if name.contains('/') => (None, Some(TimeZone::get(name).ok()?)),
            offset if offset.starts_with(['+', '-']) => (
                Some(zone(&offset.into()).ok()?.to_fixed_offset().ok()?),
                None,
            ),
            _ => return None,
        };
        Some(Written {
            clock,
            offset,
            zone,
        })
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
