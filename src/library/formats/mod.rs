//! Readers and writers of file formats.

pub mod by_name;
mod columns;
pub mod csv;
pub mod display;
pub mod edit;
pub mod json;
#[cfg(feature = "parquet")]
mod parquet;
mod place;
mod strings;
pub mod toml;
#[cfg(feature = "workbooks")]
mod workbook;
pub mod xml;
pub mod yaml;

use crate::library::data::encoding::Charset;
use crate::library::data::options::Options;
use crate::term::Topic;
use crate::value::{Failure, Value};
use place::Place;

/// How deep a document may nest.
pub const MOST_NESTING: usize = 10_000;
const MOST_INDENT: usize = 16;

pub static TOPICS: &[&Topic] = &[
    &by_name::TOPIC,
    &edit::TOPIC,
    &json::TOPIC,
    &csv::TOPIC,
    &columns::TOPIC,
    &display::table::TOPIC,
    &display::plot::TOPIC,
    &yaml::TOPIC,
    &xml::TOPIC,
    &toml::TOPIC,
];

const OPTIONS: &[&str] = &["options: {...}"];

fn too_deep() -> String {
    format!("nested too deep: the limit is {MOST_NESTING} levels")
}

/// The options of a reader of documents: `encoding`, and whether `decimals` are wanted.
fn document_options(arguments: &[Value]) -> Result<(Charset, bool), Failure> {
    let options = Options::new(arguments.first(), &["encoding", "decimals"])?;
    let wants_decimals = options.flag("decimals")?.unwrap_or(false);
    Ok((Charset::Guessed.or_option(&options)?, wants_decimals))
}

/// The option `indent`, or 0.
fn indent(options: &Options) -> Result<usize, Failure> {
    match options.count("indent")?.unwrap_or(0) {
        indent @ ..=MOST_INDENT => Ok(indent),
        _ => Err(Failure::new(format!("the indent is at most {MOST_INDENT}"))),
    }
}

fn unwritable(format: &str, value: &Value) -> Failure {
    Failure::about(format!("{format} cannot hold this {}", value.kind()), value)
}

fn as_unicode<'a>(format: &str, text: &'a [u8]) -> Result<&'a str, Failure> {
    std::str::from_utf8(text).map_err(|error| {
        let place = Place::START.after(&text[..error.valid_up_to()]);
        place.invalid(format, "a byte that is not UTF-8")
    })
}
