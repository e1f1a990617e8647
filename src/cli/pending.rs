//! Stands where the commands of the algebra will be.

use crate::dialect::Dialect;
use crate::shell::{Error, Shell};

pub fn commands() -> Vec<clap::Command> {
    Vec::new()
}

pub fn run(
    _: &str,
    _: &clap::ArgMatches,
    _: &mut Shell,
    _: Option<&Dialect>,
) -> Result<i32, Error> {
    Ok(2)
}
