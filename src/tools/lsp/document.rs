//! A text as the editor sees it: named by a URI, with positions in lines and code units.

use std::ffi::OsString;
use std::ops::Range;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value as Json, json};

use crate::source::{Source, Span};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// The protocol's name for a way to count along a line, and what a character counts.
#[derive(Clone, Copy)]
pub struct Encoding(pub &'static str, fn(char) -> usize);

/// Every client knows the first.
const ENCODINGS: [Encoding; 3] = [
    Encoding("utf-16", char::len_utf16),
    Encoding("utf-8", char::len_utf8),
    Encoding("utf-32", |_| 1),
];

impl Encoding {
    /// The one that the client likes best.
    pub fn among(offered: &Json) -> Self {
        let mut offered = offered.as_array().into_iter().flatten();
        let known = offered.find_map(|name| ENCODINGS.into_iter().find(|known| name == known.0));
        known.unwrap_or(ENCODINGS[0])
    }
}

pub struct Document {
    pub uri: String,
    pub version: Option<i64>,
    /// Every line end is `\n` here, as it is when the file is run.
    pub source: Arc<Source>,
    pub line_end: &'static str,
    encoding: Encoding,
}

impl Document {
    pub fn new(uri: &str, text: &str, encoding: Encoding) -> Self {
        let path = (uri.strip_prefix("file://")).and_then(|rest| rest.get(rest.find('/')?..));
        let source = Source {
            name: uri.to_owned(),
            path: path.map(|path| OsString::from_vec(percent_decode_str(path).collect()).into()),
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
        };
        Self {
            uri: uri.to_owned(),
            version: None,
            source: Arc::new(source),
            line_end: if text.contains("\r\n") { "\r\n" } else { "\n" },
            encoding,
        }
    }

    /// A position past the end of a line or of the text stands for that end.
    pub fn offset(&self, position: &Json) -> Option<usize> {
        let (line, character) = (position["line"].as_u64()?, position["character"].as_u64()?);
        let text = &self.source.text;
        let start: usize = (text.split_inclusive('\n').take(line as usize))
            .map(str::len)
            .sum();
        let mut units = 0;
        let length = text[start..].find(|next| {
            units += self.encoding.1(next) as u64;
            next == '\n' || units > character
        });
        Some(length.map_or(text.len(), |length| start + length))
    }

    pub fn range(&self, range: Range<usize>) -> Json {
        self.range_in(&self.source.text, range)
    }

    /// `None` for a text that is no file, such as a shipped library.
    pub fn location(&self, span: &Span) -> Option<Json> {
        let source = span.source()?;
        let uri = match span.is_in(&self.source) {
            true => self.uri.clone(),
            false => {
                let path = source.path.as_ref()?.canonicalize().ok()?;
                format!(
                    "file://{}",
                    percent_encode(path.as_os_str().as_bytes(), ESCAPED)
                )
            }
        };
        Some(json!({"uri": uri, "range": self.range_in(&source.text, span.range())}))
    }

    fn range_in(&self, text: &str, range: Range<usize>) -> Json {
        let position = |offset| {
            let before = &text[..text.floor_char_boundary(offset)];
            let line = before.rsplit('\n').next().unwrap_or_default();
            let character: usize = line.chars().map(self.encoding.1).sum();
            json!({"line": before.matches('\n').count(), "character": character})
        };
        json!({"start": position(range.start), "end": position(range.end)})
    }
}
