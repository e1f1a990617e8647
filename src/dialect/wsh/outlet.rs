//! Where the lines of a template go.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use crate::os;
use crate::value::{Failure, Severity};

pub trait Outlet {
    fn write_line(&mut self, line: &[u8]) -> Result<(), Failure>;

    /// Passes on what has been written, since the template is about to wait for its input.
    fn flush(&mut self) -> Result<(), Failure>;
}

pub struct Stdout;

impl Outlet for Stdout {
    fn write_line(&mut self, line: &[u8]) -> Result<(), Failure> {
        os::stdout::write(line)?;
        os::stdout::write(b"\n")
    }

    /// Standard output flushes itself before any real wait.
    fn flush(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}

/// The file of a `$>` or `$>>`, in the transaction of the statement under way.
pub struct Sink {
    path: PathBuf,
    file: BufWriter<File>,
}

impl Sink {
    pub fn open(path: PathBuf, appends: bool) -> Result<Self, Failure> {
        os::scope::before_effect()?;
        let file = BufWriter::new(os::files::open_sink(&path, appends)?);
        Ok(Self { path, file })
    }

    fn failure(&self, error: &io::Error) -> Failure {
        let doing = format_args!("cannot write {}", self.path.display());
        Failure::io(doing, error).at_least(Severity::Effect)
    }
}

impl Outlet for Sink {
    fn write_line(&mut self, line: &[u8]) -> Result<(), Failure> {
        let written = self
            .file
            .write_all(line)
            .and_then(|()| self.file.write_all(b"\n"));
        written.map_err(|error| self.failure(&error))
    }

    fn flush(&mut self) -> Result<(), Failure> {
        self.file.flush().map_err(|error| self.failure(&error))
    }
}
