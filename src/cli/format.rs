//! `fsh fmt`.

use std::path::Path;

use clap::ArgMatches;

use super::{exit_after_output, scripts};
use crate::dialect::Dialect;
use crate::shell::Error;
use crate::source::Diagnostic;
use crate::term::print::Spelling;
use crate::{os, syntax};

pub fn run(matches: &ArgMatches) -> Result<(), Error> {
    let spelling = if matches.get_flag("unicode") {
        Spelling::Typeset
    } else {
        Spelling::Ascii
    };
    scripts::for_each_file(matches, |path| {
        format(path, spelling, matches.get_flag("check"))
    })
}

fn format(path: &Path, spelling: Spelling, only_check: bool) -> Result<(), Error> {
    if let Some(dialect) = Dialect::of_file(path) {
        let message = format!(
            "cannot format {}: it is {}, not fsh",
            path.display(),
            dialect.name
        );
        return Err(Diagnostic::new(message).into());
    }
    let source = scripts::read(path)?;
    let formatted = syntax::format(&source, spelling)?;
    let is_changed = formatted != source.text;
    if only_check && is_changed {
        os::stdout::write(&[path.as_os_str().as_encoded_bytes(), b"\n"].concat())?;
        return Err(exit_after_output(1));
    }
    if !only_check && path == "-" {
        os::stdout::write(formatted.as_bytes())?;
    } else if is_changed {
        os::statement(|| os::files::sink(path, false, formatted.into()))?;
    }
    Ok(())
}
