//! What the clients of database servers have in common.

use std::time::Duration;

use dashu_int::IBig;

use crate::library::system::arguments::{LONGEST_WAIT, choice};
use crate::library::system::net::PATIENCE;
use crate::library::system::waiting;
use crate::value::{Decimal, Failure, Value};

/// What `sslmode` asks for.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Encryption {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

impl Encryption {
    pub fn named(mode: &str) -> Result<Self, Failure> {
        let modes = [
            ("disable", Self::Disable),
            ("allow", Self::Allow),
            ("prefer", Self::Prefer),
            ("require", Self::Require),
            ("verify-ca", Self::VerifyCa),
            ("verify-full", Self::VerifyFull),
        ];
        choice("sslmode", mode, modes)
    }
}

/// As for libpq, it is in seconds, and 0 sets no limit.
pub fn connect_timeout(written: Option<&str>) -> Result<Duration, Failure> {
    match written.map(|seconds| seconds.trim().parse::<i32>()) {
        None => Ok(PATIENCE),
        Some(Ok(..=0)) => Ok(LONGEST_WAIT),
        Some(Ok(seconds)) => Ok(Duration::from_secs(seconds as u64)),
        Some(Err(_)) => Err(Failure::new(
            "`connect_timeout` must be a whole number of seconds",
        )),
    }
}

/// What comes of a step of connecting, or why nothing did. The clients' own limits end once the
/// server has accepted, before TLS and the login.
pub fn within<T: Send + 'static>(
    limit: Duration,
    step: impl FnOnce() -> Result<T, String> + Send + 'static,
) -> Result<Result<T, String>, Failure> {
    let seconds = limit.as_secs_f64();
    let late = || {
        Err(format!(
            "timed out after {seconds} s; `connect_timeout` sets the limit"
        ))
    };
    Ok(waiting::at_most(limit, step)?.unwrap_or_else(late))
}

/// An exact number is a decimal if those are wanted. Otherwise it is an int if it has no point, and
/// else stays text, as a float would round it.
pub fn numeric(digits: &str, as_decimal: bool) -> Value {
    let number = match as_decimal {
        true => Decimal::parse(digits.as_bytes()).map(Value::from),
        false => digits.parse::<IBig>().ok().map(Value::from),
    };
    number.unwrap_or_else(|| digits.into())
}

/// The float with the same shortest digits, so that a stored 0.1 is 0.1.
pub fn widened(float: f32) -> Value {
    float.to_string().parse().unwrap_or(f64::from(float)).into()
}

/// A new connection is never made unasked: it would be outside the transaction of the old one.
pub fn lost(failure: Failure) -> Failure {
    failure.with_help(
        "the connection is lost; after `sql_close(database)` the next query makes a new one",
    )
}

/// Rows that nobody reads still come, and hold up the next query. A few are cheaper to let pass
/// than to call off.
#[derive(Default)]
pub struct Unwanted {
    rows: usize,
}

impl Unwanted {
    const MOST_ROWS: usize = 10_000;

    /// Counts one more. It is true just once, when the query should be called off.
    pub fn is_one_too_many(&mut self) -> bool {
        self.rows += 1;
        self.rows == Self::MOST_ROWS
    }
}
