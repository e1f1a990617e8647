//! The datetime itself.
//!
//! jiff's instants end on 30 December 9999, but the day after is the usual mark for "no end". The
//! calendar repeats every 400 years, as do the rules of a zone by then, so a time in the last
//! years is held as its twin 400 years earlier.

use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, ZonedDateTime, civil};

use super::format::pieces;
use crate::value::{Scalar, show};

pub const CYCLE_YEARS: i16 = 400;
pub const CYCLE_DAYS: i64 = 146_097;
const CYCLE: SignedDuration = SignedDuration::from_hours(CYCLE_DAYS * 24);
const LAST_YEAR: i16 = 9999;

#[derive(Clone)]
pub struct DateTime {
    held: ZonedDateTime,
    /// `held` is a cycle earlier than the time that is meant.
    is_twin: bool,
}

impl From<ZonedDateTime> for DateTime {
    fn from(held: ZonedDateTime) -> Self {
        let is_twin = false;
        Self { held, is_twin }
    }
}

impl DateTime {
    /// `None` outside the years -9999 to 9999.
    pub fn at(since_epoch: SignedDuration, zone: TimeZone) -> Option<Self> {
        match Timestamp::from_duration(since_epoch) {
            Ok(instant) => Some(instant.to_zoned_datetime(zone).into()),
            Err(_) => {
                let twin = Timestamp::from_duration(since_epoch.checked_sub(CYCLE)?).ok()?;
                let (held, is_twin) = (twin.to_zoned_datetime(zone), true);
                (held.year() <= LAST_YEAR - CYCLE_YEARS).then_some(Self { held, is_twin })
            }
        }
    }

    /// The time at which a clock shows this. `place` puts the clock in its zone.
    pub fn showing<E>(
        clock: civil::DateTime,
        place: impl FnOnce(civil::DateTime) -> Result<ZonedDateTime, E>,
    ) -> Result<Self, E> {
        let is_twin = clock.year() == LAST_YEAR;
        let held = place(if is_twin {
            clock.saturating_sub(CYCLE)
        } else {
            clock
        })?;
        Ok(Self { held, is_twin })
    }

    pub fn in_utc(clock: civil::DateTime) -> Option<Self> {
        Self::showing(clock, |clock| clock.to_zoned_datetime(TimeZone::UTC)).ok()
    }

    pub fn clock(&self) -> civil::DateTime {
        match self.is_twin {
            true => self.held.datetime().saturating_add(CYCLE),
            false => self.held.datetime(),
        }
    }

    pub fn since_epoch(&self) -> SignedDuration {
        self.held.timestamp().as_duration() + CYCLE * i32::from(self.is_twin)
    }

    pub fn offset(&self) -> Offset {
        self.held.offset()
    }

    pub fn zone(&self) -> &TimeZone {
        self.held.time_zone()
    }

    pub fn in_zone(&self, zone: TimeZone) -> Option<Self> {
        Self::at(self.since_epoch(), zone)
    }

    /// The same time of the calendar, that many cycles earlier, if jiff can hold it.
    pub fn cycles_earlier(&self, cycles: i32) -> Option<ZonedDateTime> {
        let instant = Timestamp::from_duration(self.since_epoch() - CYCLE * cycles).ok()?;
        Some(instant.to_zoned_datetime(self.zone().clone()))
    }

    /// For a move to an earlier time nearby.
    pub fn moved_back<E>(
        &self,
        step: impl FnOnce(&ZonedDateTime) -> Result<ZonedDateTime, E>,
    ) -> Result<Self, E> {
        let (held, is_twin) = (step(&self.held)?, self.is_twin);
        Ok(Self { held, is_twin })
    }

    pub fn strftime(&self, format: &str) -> Result<String, jiff::Error> {
        let settings = Config::new().custom(PosixCustom::new());
        let mut fields = BrokenDownTime::from(&self.held);
        if !self.is_twin {
            return fields.to_string_with_config(&settings, format);
        }
        fields.set_year(Some(self.clock().year()))?;
        let seconds = self.since_epoch().as_secs().to_string();
        let format = pieces(format).map(|piece| match piece.as_bytes() {
            [b'%', .., b's'] => &seconds,
            _ => piece,
        });
        fields.to_string_with_config(&settings, format.collect::<String>())
    }

    /// As RFC 9557 has it, so that `datetime` reads back the zone too.
    pub fn with_zone_name(&self) -> String {
        match self.zone().iana_name() {
            None | Some("UTC") => self.text(),
            Some(zone) => format!("{}[{zone}]", self.with_offset()),
        }
    }

    /// Unlike jiff's own printer, this keeps the seconds of an old local mean time.
    fn with_offset(&self) -> String {
        format!("{}{}", self.clock(), self.held.strftime("%:z"))
    }
}

impl Scalar for DateTime {
    fn kind(&self) -> &'static str {
        "datetime"
    }

    /// RFC 3339, which other programs read too.
    fn text(&self) -> String {
        match self.offset() {
            Offset::UTC => format!("{}Z", self.clock()),
            _ => self.with_offset(),
        }
    }

    fn source(&self) -> String {
        let text = self.with_zone_name();
        format!("{} | datetime", show::quoted(text.as_bytes()))
    }

    fn write_key(&self, bytes: &mut Vec<u8>) {
        // With its sign bit flipped, a negative number sorts first.
        let instant = self.since_epoch();
        bytes.extend((instant.as_secs() ^ i64::MIN).to_be_bytes());
        bytes.extend((instant.subsec_nanos() ^ i32::MIN).to_be_bytes());
    }
}
