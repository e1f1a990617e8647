//! Program text, positions in it, and what is wrong with it.

mod diagnostic;
mod findings;
mod render;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use diagnostic::{Diagnostic, nearest_name};
pub use findings::Findings;

/// The text of one script, rule file or one-liner.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    /// Where the text was read from, if it is a file.
    pub path: Option<PathBuf>,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            path: None,
            text: text.into(),
        })
    }

    /// Reads a file however an editor saved it: with a byte-order mark, in UTF-16 or
    /// Windows-1252, and with any kind of line end.
    pub fn read(path: &Path) -> std::io::Result<Arc<Self>> {
        Ok(Arc::new(Self {
            name: path.display().to_string(),
            path: Some(path.to_owned()),
            text: decode(&std::fs::read(path)?),
        }))
    }

    /// Another text under the same name and path.
    pub(crate) fn with_text(&self, text: String) -> Arc<Self> {
        Arc::new(Self {
            name: self.name.clone(),
            path: self.path.clone(),
            text,
        })
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        Span {
            source: Some(self.clone()),
            start: range.start as u32,
            end: range.end as u32,
        }
    }
}

fn decode(bytes: &[u8]) -> String {
    let unmarked = match bytes {
        [0, second, ..] if *second != 0 => encoding_rs::UTF_16BE,
        [first, 0, ..] if *first != 0 => encoding_rs::UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    let (text, ..) = unmarked.decode(bytes);
    let line_end = if text.contains('\n') { "\r\n" } else { "\r" };
    text.replace(line_end, "\n")
}

/// A range of bytes in a [`Source`]. The default is nowhere.
#[derive(Clone, Default)]
pub struct Span {
    source: Option<Arc<Source>>,
    start: u32,
    end: u32,
}

impl Span {
    pub fn source(&self) -> Option<&Arc<Source>> {
        self.source.as_ref()
    }

    pub fn is_in(&self, source: &Arc<Source>) -> bool {
        self.source().is_some_and(|own| Arc::ptr_eq(own, source))
    }

    pub fn is_known(&self) -> bool {
        self.source.is_some()
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn text(&self) -> &str {
        let text = self
            .source()
            .and_then(|source| source.text.get(self.range()));
        text.unwrap_or_default()
    }

    /// The smallest span that holds both, or the first known one if they lie in different sources.
    pub fn to(&self, other: &Self) -> Self {
        match (&self.source, &other.source) {
            (Some(ours), Some(theirs)) if Arc::ptr_eq(ours, theirs) => Self {
                source: self.source.clone(),
                start: self.start.min(other.start),
                end: self.end.max(other.end),
            },
            (None, _) => other.clone(),
            _ => self.clone(),
        }
    }

    /// The comment lines just above a statement that starts its line.
    pub fn comment_above(&self) -> String {
        let before = self
            .source()
            .map_or("", |source| &source.text[..self.range().start]);
        let Some(above) = before.trim_end_matches([' ', '\t']).strip_suffix('\n') else {
            return String::new();
        };
        let comments = above
            .rsplit('\n')
            .map_while(|line| line.trim_start().strip_prefix('#'));
        let mut lines: Vec<_> = comments
            .take_while(|line| !line.starts_with('!'))
            .map(str::trim)
            .collect();
        lines.reverse();
        lines.join("\n")
    }

    /// The line and the column (in characters) of the start, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        let before = self.source()?.text.get(..self.start as usize)?;
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let line = before.matches('\n').count() + 1;
        Some((line, before[line_start..].chars().count() + 1))
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.source(), self.position()) {
            (Some(source), Some((line, column))) => {
                write!(formatter, "{}:{line}:{column}", source.name)
            }
            _ => formatter.write_str("nowhere"),
        }
    }
}
