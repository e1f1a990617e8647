//! From what a text says of a time to the instant that it means.

use jiff::civil::{self, Time};
use jiff::tz::{Disambiguation, Offset, OffsetConflict, TimeZone};

use super::DateTime;
use super::zones::MAIL_ZONES;
use crate::value::Failure;

/// All that the text says.
pub struct Written {
    pub clock: civil::DateTime,
    pub offset: Option<Offset>,
    pub zone: Option<TimeZone>,
    pub abbreviation: Option<String>,
}

impl Written {
    pub fn new(clock: civil::DateTime, offset: Option<Offset>, zone: Option<TimeZone>) -> Self {
        Self {
            clock,
            offset,
            zone,
            abbreviation: None,
        }
    }

    pub fn resolve(
        self,
        default_zone: Option<TimeZone>,
        ambiguous: Option<Disambiguation>,
    ) -> Result<DateTime, Failure> {
        let Self {
            clock,
            offset,
            zone,
            abbreviation,
        } = self;
        if let (None, Some(name)) = (offset, abbreviation) {
            return abbreviated(clock, &name, zone.or(default_zone));
        }
        DateTime::showing(clock, |held| {
            let candidates = match (offset, zone) {
                (Some(offset), Some(zone)) => OffsetConflict::Reject
                    .resolve(held, offset, zone)
                    .map_err(|_| {
                        Failure::new(format!(
                            "the offset {offset} is not that of the zone at {clock}"
                        ))
                    })?,
                (Some(offset), None) => TimeZone::fixed(offset).into_ambiguous_zoned_datetime(held),
                (None, zone) => {
                    let zone = zone.or(default_zone).unwrap_or(TimeZone::UTC);
                    zone.into_ambiguous_zoned_datetime(held)
                }
            };
            // A bare date means the start of its day, even where the clocks skip midnight.
            if ambiguous.is_none() && candidates.is_ambiguous() && clock.time() != Time::midnight()
            {
                let zone = candidates.time_zone().iana_name().unwrap_or("this zone");
                let message =
                    format!("{clock} happens twice or never in {zone}, as the clocks change");
                return Err(Failure::new(message).with_help(
                    "give `datetime` the option `ambiguous: \"earlier\"` or `ambiguous: \"later\"`",
                ));
            }
            candidates
                .disambiguate(ambiguous.unwrap_or(Disambiguation::Compatible))
                .map_err(|error| Failure::new(format!("{clock} is not a valid time: {error}")))
        })
    }
}

/// An abbreviation means what it does in the given zone, or else in mail.
fn abbreviated(
    clock: civil::DateTime,
    name: &str,
    zone: Option<TimeZone>,
) -> Result<DateTime, Failure> {
    let name = name.to_uppercase();
    for side in [Disambiguation::Earlier, Disambiguation::Later] {
        let time = Written::new(clock, None, None).resolve(zone.clone(), Some(side))?;
        if time.clock() == clock && time.strftime("%^Z").is_ok_and(|own| own == name) {
            return Ok(time);
        }
    }
    // Outside mail, CST is as likely to be China's.
    match MAIL_ZONES.iter().find(|(known, _)| *known == name && name != "CST") {
        Some((_, hours)) => Written::new(clock, Some(Offset::constant(*hours)), None).resolve(None, None),
        None if zone.is_some() => Err(Failure::new(format!("the zone is not on {name} at {clock}"))),
        None => Err(Failure::new(format!("the abbreviation {name} does not settle a zone"))
            .with_help("name the zone too, as in `datetime({format: \"%F %T %Z\", zone: \"Europe/Paris\"})`")),
    }
}
