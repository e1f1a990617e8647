//! What the clients of database servers have in common.

use std::path::PathBuf;

use dashu_int::IBig;
use percent_encoding::percent_decode_str;

use crate::library::system::arguments::choice;
use crate::library::system::net::tls;
use crate::value::{Failure, Value};

/// What `sslmode` in an address asks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Encryption {
    Never,
    IfOffered,
    Unverified,
    Verified,
}

pub struct Address {
    /// Without the two settings below, which the clients do not know.
    pub url: String,
    pub encryption: Encryption,
    pub authorities_file: Option<PathBuf>,
}

impl Address {
    pub fn new(written: &str) -> Result<Self, Failure> {
        let (base, query) = written.split_once('?').unwrap_or((written, ""));
        let (mut encryption, mut authorities, mut others) = (None, None, Vec::new());
        for setting in query.split('&').filter(|setting| !setting.is_empty()) {
            match setting.split_once('=') {
                Some(("sslmode", mode)) => {
                    let modes = [
                        ("disable", Encryption::Never),
                        ("prefer", Encryption::IfOffered),
                        ("require", Encryption::Unverified),
                        ("verify-full", Encryption::Verified),
                    ];
                    encryption = Some(choice("sslmode", mode, modes)?);
                }
                Some(("sslrootcert", file)) => {
                    authorities = Some(PathBuf::from(
                        &*percent_decode_str(file).decode_utf8_lossy(),
                    ));
                }
                _ => others.push(setting),
            }
        }
        Ok(Self {
            url: if others.is_empty() {
                base.to_owned()
            } else {
                format!("{base}?{}", others.join("&"))
            },
            // Whoever names an authority wants it used.
            encryption: match encryption {
                None | Some(Encryption::IfOffered | Encryption::Unverified)
                    if authorities.is_some() =>
                {
                    Encryption::Verified
                }
                given => given.unwrap_or(Encryption::IfOffered),
            },
            authorities_file: tls::authorities_file(authorities),
        })
    }
}

/// An exact number is an int if it has no decimals, and else stays text, as a float would round it.
pub fn decimal(digits: &str) -> Value {
    digits
        .parse::<IBig>()
        .map_or_else(|_| digits.into(), Value::from)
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
