//! Places in a document, for messages.

use crate::library::data::blocks::count_lines;
use crate::library::data::characters;
use crate::value::Failure;

/// Both count from 1, and the column counts characters.
#[derive(Clone, Copy)]
pub struct Place {
    pub line: usize,
    pub column: usize,
}

impl Default for Place {
    fn default() -> Self {
        Self::START
    }
}

impl Place {
    pub const START: Self = Self::line(1);

    pub const fn line(line: usize) -> Self {
        Self { line, column: 1 }
    }

    /// The place that reading `bytes` from here leads to.
    pub fn after(self, bytes: &[u8]) -> Self {
        match memchr::memrchr(b'\n', bytes) {
            Some(last) => Self::line(self.line + count_lines(bytes)).after(&bytes[last + 1..]),
            None => Self {
                column: self.column + characters::count(bytes),
                ..self
            },
        }
    }

    pub fn invalid(self, format: &str, cause: impl std::fmt::Display) -> Failure {
        let Self { line, column } = self;
        Failure::new(format!(
            "invalid {format} at line {line}, column {column}: {cause}"
        ))
    }
}
