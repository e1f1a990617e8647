//! The history file, which any number of shells may share.
//!
//! Version 1 is the line `#fsh-history 1`, then an entry a line, oldest first, in UTF-8. A backslash,
//! a line feed and a carriage return are written `\\`, `\n` and `\r`.

use std::fs::{self, DirBuilder, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt};
use std::path::PathBuf;

use crate::os::{files, statement};
use crate::value::Failure;

/// A file with twice as many is cut back to this when it is read.
pub const MOST_ENTRIES: usize = 10_000;
const HEADER: &str = "#fsh-history ";
const VERSION: &str = "1";
/// rustyline's own files, such as those that cosh has left, have the same escapes.
const RUSTYLINE_HEADER: &str = "#V2";

pub struct History(PathBuf);

impl History {
    pub fn new(path: PathBuf) -> Self {
        Self(path)
    }

    /// The latest entries, oldest first.
    pub fn read(&self) -> Result<Vec<String>, Failure> {
        let mut bytes = Vec::new();
        let read = |mut file: File| file.read_to_end(&mut bytes).map(|_| file);
        let _locked = self
            .open()
            .and_then(read)
            .map_err(|error| self.failure(&error))?;
        let text = String::from_utf8_lossy(&bytes);
        let lines = text.trim_start_matches('\u{feff}').lines();
        let mut lines = lines.filter(|line| !line.is_empty()).peekable();
        let header = lines.next_if(|line| line.starts_with(HEADER) || *line == RUSTYLINE_HEADER);
        if let Some(version) = header.and_then(|header| header.strip_prefix(HEADER))
            && version.trim() != VERSION
        {
            let why = format!("it has version {version}, and this fsh knows version {VERSION}");
            return Err(self.failure(&io::Error::other(why)));
        }
        let lines: Vec<&str> = lines.collect();
        let latest = &lines[lines.len().saturating_sub(MOST_ENTRIES)..];
        if lines.len() >= 2 * MOST_ENTRIES {
            let kept = header.iter().chain(latest).map(|line| (*line).into());
            statement(|| files::sink(&self.0, false, kept.collect()))?;
        }
        Ok(latest.iter().map(|line| unescaped(line)).collect())
    }

    pub fn append(&self, entry: &str) -> Result<(), Failure> {
        let append = || {
            let mut file = self.open()?;
            let mut last = [0];
            let start = match file.metadata()?.len().checked_sub(1) {
                None => format!("{HEADER}{VERSION}\n"),
                // A shell that was killed may have left half a line.
                Some(end) if file.read_at(&mut last, end)? == 1 && last != *b"\n" => "\n".into(),
                Some(_) => String::new(),
            };
            let line = entry
                .replace('\\', r"\\")
                .replace('\n', r"\n")
                .replace('\r', r"\r");
            file.write_all(format!("{start}{line}\n").as_bytes())
        };
        append().map_err(|error| self.failure(&error))
    }

    /// The file, locked, and private if it is new.
    fn open(&self) -> io::Result<File> {
        if let Some(folder) = self.0.parent() {
            DirBuilder::new()
                .recursive(true)
                .mode(0o700)
                .create(folder)?;
        }
        let mut options = File::options();
        options.read(true).append(true).create(true).mode(0o600);
        loop {
            let file = options.open(&self.0)?;
            // Where there are no locks, appends are still whole.
            let _ = file.lock();
            // Whoever had the lock may have put a shorter file in this one's place.
            if fs::metadata(&self.0)?.ino() == file.metadata()?.ino() {
                return Ok(file);
            }
        }
    }

    fn failure(&self, error: &io::Error) -> Failure {
        Failure::io(format_args!("cannot use {}", self.0.display()), error)
    }
}

fn unescaped(line: &str) -> String {
    let parts = line
        .split(r"\\")
        .map(|part| part.replace(r"\n", "\n").replace(r"\r", "\r"));
    parts.collect::<Vec<_>>().join("\\")
}
