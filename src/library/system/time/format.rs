//! Reading a date by a format, as strptime(3) does.

use std::sync::LazyLock;

use jiff::civil;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::{Offset, TimeZone};
use regex::Regex;

use super::written::Written;
use super::zones::offset;
use crate::value::Failure;

/// A format, cut into its directives and the text between them.
pub fn pieces(mut format: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let mut after = match format.strip_prefix('%') {
            Some(rest) => rest.trim_start_matches(|it| "-_^#.:0123456789".contains(it)),
            None => format,
        }
        .chars();
        after.next();
        let piece;
        (piece, format) = format.split_at(format.len() - after.as_str().len());
        (!piece.is_empty()).then_some(piece)
    })
}

pub fn by_format(text: &str, format: &str) -> Result<Written, Failure> {
    match BrokenDownTime::parse(format, text) {
        Ok(fields) => from_fields(fields),
        Err(_) => with_any_zones(text, format),
    }
    .map_err(|error| {
        Failure::about(
            format!("the text does not fit {format:?}: {error}"),
            &text.into(),
        )
    })
}

/// jiff reads no `%Z`, and only one spelling of `%z`. So each zone is read here, and a mark takes
/// its place in both the text and the format.
fn with_any_zones(text: &str, format: &str) -> Result<Written, jiff::Error> {
    const MARK: &str = "|";
    static OFFSET: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("^(?:[Zz]|[+-][0-9]{2}(?::?[0-9]{2}){0,2})").unwrap());
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        let ways = "[A-Za-z]+(?:/[A-Za-z0-9_+-]+)+|(?:UTC|GMT)?[+-][0-9]+(?::[0-9]{2})*|[A-Za-z]+";
        Regex::new(&format!("^(?:{ways})")).unwrap()
    });
    let (mut text, mut marked, mut zones) = (text.to_owned(), String::new(), Vec::new());
    for piece in pieces(format) {
        let (spelling, wanted) = match piece {
            "%z" | "%:z" => (&OFFSET, "an offset like +01:00 or Z"),
            "%Z" => (&NAME, "a zone like UTC or +01:00"),
            _ => {
                marked += piece;
                continue;
            }
        };
        let (_, start) = BrokenDownTime::parse_prefix(&marked, &text)?;
        let zone = text.get(start..).and_then(|rest| spelling.find(rest));
        match zone.map(|zone| zone.as_str()) {
            Some(zone) if zone.starts_with(char::is_alphabetic) || offset(zone).is_some() => {
                let end = start + zone.len();
                zones.push((piece, zone.to_owned()));
                text.replace_range(start..end, MARK);
                marked += MARK;
            }
            // The `%Z` of `%Z%z` has taken all of `GMT+0100`.
            None if marked.ends_with(MARK) && !zones.is_empty() => {}
            _ => {
                let message = format_args!("expected {wanted} for `{piece}`");
                return Err(jiff::Error::from_args(message));
            }
        }
    }
    let (mut fields, mut abbreviation) = (BrokenDownTime::parse(marked, text)?, None);
    for (piece, zone) in zones {
        match offset(&zone) {
            Some(_) if piece == "%Z" && fields.offset().is_some() => {}
            Some(offset) => fields.set_offset(Some(offset)),
            None if zone.contains('/') => fields.set_iana_time_zone(Some(zone)),
            None => abbreviation = Some(zone),
        }
    }
    Ok(Written {
        abbreviation,
        ..from_fields(fields)?
    })
}

pub fn from_fields(mut fields: BrokenDownTime) -> Result<Written, jiff::Error> {
    let zone = fields.iana_time_zone().map(TimeZone::get).transpose()?;
    if let Some(instant) = fields.timestamp() {
        let offset = zone.as_ref().map(|zone| zone.to_offset(instant));
        let offset = offset.or(fields.offset()).unwrap_or(Offset::UTC);
        return Ok(Written {
            clock: offset.to_datetime(instant),
            offset: Some(offset),
            zone,
            abbreviation: None,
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
        abbreviation: None,
    })
}
