//! Zones and offsets, as people write them.

use std::os::unix::ffi::OsStrExt;

use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::{Offset, TimeZone};

use crate::os::environment;
use crate::value::{Failure, Value};

/// The abbreviations that RFC 2822 defines, with their hours east of UTC.
pub const MAIL_ZONES: [(&str, i8); 10] = [
    ("UT", 0),
    ("GMT", 0),
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

pub fn local_zone() -> TimeZone {
    let variable = environment::get("TZ");
    TimeZone::try_system_with_tz_env(variable.as_ref().map(|name| name.as_bytes()))
        .unwrap_or(TimeZone::UTC)
}

/// A name from the tz database, an offset, or a POSIX rule.
pub fn zone(name: &Value) -> Result<TimeZone, Failure> {
    let text = name.to_text()?;
    let zone = match signed_digits(&text.to_str_lossy()) {
        // As a POSIX rule, `UTC+2` would be two hours behind.
        Some(written) => offset(written).map(TimeZone::fixed),
        None => DateTimeParser::new().parse_time_zone(&text).ok(),
    };
    zone.ok_or_else(|| {
        Failure::about("unknown time zone", name)
            .with_help("write a name like \"Europe/Paris\" or an offset like \"+01:00\"")
    })
}

/// `Z`, `UTC`, `+02:00`, `-0330`, `UTC+2` or `GMT-3:30`.
pub fn offset(written: &str) -> Option<Offset> {
    if matches!(without_utc(written), "" | "Z" | "z") {
        return (!written.is_empty()).then_some(Offset::UTC);
    }
    let (sign, digits) = signed_digits(written)?.split_at(1);
    let hour_digits = digits.find(':').unwrap_or(digits.len());
    let padding = if hour_digits % 2 == 1 { "0" } else { "" };
    let zone = DateTimeParser::new().parse_time_zone([sign, padding, digits].concat());
    zone.ok()?.to_fixed_offset().ok()
}

fn without_utc(text: &str) -> &str {
    match text.split_at_checked(3) {
        Some((name, rest)) if ["UTC", "GMT"].contains(&&*name.to_uppercase()) => rest.trim_start(),
        _ => text,
    }
}

fn signed_digits(text: &str) -> Option<&str> {
    let signed = without_utc(text);
    let mut digits = signed.strip_prefix(['+', '-'])?.bytes();
    (digits.all(|byte| byte.is_ascii_digit() || byte == b':')).then_some(signed)
}
