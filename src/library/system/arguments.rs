//! Arguments that several topics read in the same way.

use std::time::Duration;

use crate::source::nearest_name;
use crate::value::{Failure, Value};

/// What `word` stands for among `choices`. `noun` reads like "unit".
pub fn choice<'a, T>(
    noun: &str,
    word: &str,
    choices: impl IntoIterator<Item = (&'a str, T)>,
) -> Result<T, Failure> {
    let mut names = Vec::new();
    for (name, meaning) in choices {
        if name == word {
            return Ok(meaning);
        }
        names.push(name);
    }
    let help = match nearest_name(word, names.iter().copied()) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!("the choices are {}", names.join(", ")),
    };
    Err(Failure::new(format!("unknown {noun} {word:?}")).with_help(help))
}

/// Text that must be UTF-8, such as a name or a query.
pub fn string(value: &Value) -> Result<String, Failure> {
    String::from_utf8(value.to_text()?.to_vec())
        .map_err(|_| Failure::about("expected text in UTF-8", value))
}

/// A wait longer than any program runs, yet short enough to add to the clock.
pub const LONGEST_WAIT: Duration = Duration::from_secs(100 * 365 * 24 * 3600);

pub fn seconds(value: &Value) -> Result<Duration, Failure> {
    match value.as_f64()? {
        seconds if seconds >= 0.0 => Ok(Duration::from_secs_f64(
            seconds.min(LONGEST_WAIT.as_secs_f64()),
        )),
        _ => Err(Failure::about(
            "a number of seconds cannot be negative",
            value,
        )),
    }
}
