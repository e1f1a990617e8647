//! Why a script did not run to its end, and the exit code that says so.

use std::fmt;
use std::io::{IsTerminal, Write};

use super::secrets;
use crate::os;
use crate::source::Diagnostic;
use crate::value::{Failure, Severity};

#[derive(Debug)]
pub enum Error {
    /// Bad usage, syntax or types: nothing has run.
    Rejected(Diagnostic),
    /// The same, but found only after something has run.
    RejectedLate(Diagnostic),
    Failed(Failure),
    /// Ends with this code and no message.
    Exit(i32),
    /// The reader of the output has left, and the work that this ends had no effect still to do.
    OutputClosed,
}

impl Error {
    pub fn exit_code(&self) -> i32 {
        match self {
            Self::Rejected(_) => 2,
            Self::RejectedLate(_) => 1,
            Self::Failed(failure) => failure.exit_code().unwrap_or(1),
            Self::Exit(code) => *code,
            Self::OutputClosed => os::stdout::CLOSED_CODE,
        }
    }

    /// For the end of work that nothing follows, where a closed output has lost nothing.
    pub fn at_the_end(self) -> Self {
        match self {
            Self::OutputClosed => Self::Exit(0),
            other => other,
        }
    }

    /// For work that comes after effects, when it is too late to say that nothing has run.
    pub fn after_effects(self) -> Self {
        match self {
            Self::Rejected(diagnostic) => Self::RejectedLate(diagnostic),
            other => other,
        }
    }

    /// What there is to tell the user, if anything.
    pub fn diagnostic(&self) -> Option<Diagnostic> {
        self.cause().map(secrets::hidden_in)
    }

    /// The same, with the secrets still in it.
    pub(super) fn cause(&self) -> Option<Diagnostic> {
        match self {
            Self::Rejected(diagnostic) | Self::RejectedLate(diagnostic) => Some(diagnostic.clone()),
            Self::Failed(failure) if failure.severity() < Severity::Interrupt => {
                Some(failure.to_diagnostic())
            }
            Self::Failed(_) | Self::Exit(_) | Self::OutputClosed => None,
        }
    }

    /// Writes the error to standard error, after any output, and gives the exit code.
    pub fn report(&self) -> i32 {
        // This error is the one to report, whatever else goes wrong on the way.
        let _ = os::stdout::flush();
        self.cause().into_iter().for_each(show);
        self.exit_code()
    }
}

/// Writes an error or a warning to standard error.
pub fn show(diagnostic: Diagnostic) {
    let mut stderr = std::io::stderr();
    let colour = stderr.is_terminal() && os::environment::get("NO_COLOR").is_none();
    let _ = writeln!(stderr, "{}", secrets::hidden_in(diagnostic).render(colour));
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Rejected(diagnostic)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure.severity() {
            _ if os::stdout::is_closed(&failure) => Self::OutputClosed,
            Severity::Exit => Self::Exit(failure.exit_code().unwrap_or(0)),
            _ => Self::Failed(failure),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.diagnostic() {
            Some(diagnostic) => formatter.write_str(&diagnostic.render(false)),
            None => write!(formatter, "exit code {}", self.exit_code()),
        }
    }
}
