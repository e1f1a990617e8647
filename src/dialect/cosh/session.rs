//! What lasts as long as a script or a prompt does, apart from the stack and the names.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashSet;

use super::value::{Outcome, Value};
use super::words::{Jobs, Writers};
use crate::dialect::ReadHistory;
use crate::os::{environment, stdout};
use crate::shell::{Error, secrets};
use crate::source::Source;
use crate::value::Failure;

#[derive(Default)]
pub struct Session {
    /// The stack is kept after each line, and not printed at the end.
    pub is_persistent: bool,
    pub is_interactive: bool,
    /// Only a prompt has a history.
    pub read_history: Option<ReadHistory>,
    /// Something has been printed or changed, so an error can no longer say that nothing has run.
    pub has_acted: bool,
    /// The exit code of the latest error.
    pub error_code: Option<i32>,
    /// The stack as the last line left it.
    pub last: Vec<Value>,
    /// The files that `import` and `source` have read. Their errors start with their names.
    pub included: Vec<Arc<Source>>,
    pub imported: HashSet<PathBuf>,
    /// How often `cd` has been called.
    pub directory_changes: u64,
    pub writers: Writers,
    pub jobs: Jobs,
}

impl Session {
    /// Writes out all that is buffered.
    pub fn flush(&self) -> Outcome<()> {
        self.writers.flush().and(stdout::flush())
    }

    /// Fails if there has been an error, which has been reported already.
    pub fn ending(&self) -> Result<(), Error> {
        let told = |code| Error::Exit(if code == 2 && self.has_acted { 1 } else { code });
        self.error_code.map(told).map_or(Ok(()), Err)
    }

    /// A failure in cosh's own form: `NAME:LINE:COLUMN: message`.
    pub fn describe(&self, failure: &Failure) -> String {
        let diagnostic = failure.to_diagnostic();
        let place = diagnostic.labels.first().and_then(|(span, _)| {
            let (line, column) = span.position()?;
            let file = span.source()?;
            let is_included = self.included.iter().any(|other| Arc::ptr_eq(other, file));
            let name = if is_included {
                format!("{}:", file.name)
            } else {
                String::new()
            };
            Some(format!("{name}{line}:{column}: "))
        });
        place.unwrap_or_default() + failure.message()
    }
}

pub fn history_file() -> Option<PathBuf> {
    Some(PathBuf::from(environment::get("HOME")?).join(".cosh_history"))
}

pub fn configuration_file() -> Option<PathBuf> {
    Some(environment::base_folder("XDG_CONFIG_HOME", ".config")?.join("cosh.conf"))
}

/// Writes a line to standard error. If that fails, there is nowhere to say so.
pub fn complain(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", secrets::hidden(line));
}
