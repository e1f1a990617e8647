//! Scalars and brackets as a person would type them beside what a document already has.

use super::super::read::resolve;
use super::super::write::{OLD_WORDS, block, fits_block, scalar, suits_block, tag_of};
use crate::library::formats::edit::{BREAKS, Source, in_base_of, is_blank, items};
use crate::library::formats::strings::{needs_escape, unicode, write_quoted};
use crate::value::{Failure, Text, Value, stack};

/// The old text of the value or of a neighbour, and whether it stands in brackets.
#[derive(Clone, Copy, Default)]
pub struct Like<'a> {
    pub text: &'a str,
    pub in_brackets: bool,
}

impl Like<'_> {
    pub const IN_BRACKETS: Self = Self {
        text: "",
        in_brackets: true,
    };

    /// Text in the place of a `|` or `>` scalar, with its indentation and its comment.
    pub fn block(self, source: Source, value: &Value) -> Option<String> {
        let text = value.to_text().ok()?;
        let text = unicode("YAML", &text)
            .ok()
            .filter(|text| fits_block(text))?;
        let (header, body) = self.text.split_at(self.text.find(BREAKS)?);
        let line = body.split(BREAKS).find(|line| !is_blank(line))?;
        let margin = &line[..line.len() - line.trim_start_matches(' ').len()];
        let comment = header.trim_start_matches(|next: char| !next.is_whitespace());
        let (mut written, mut out) = (String::new(), String::new());
        block(text, 0, &mut written);
        written.insert_str(written.find('\n')?, comment);
        // `>` would join several lines.
        if !suits_block(text) {
            written.replace_range(..1, &header[..1]);
        }
        source.put(&written, margin, &mut out);
        Some(out)
    }

    /// Writes any value on one line.
    pub fn value(self, value: &Value, out: &mut String) -> Result<(), Failure> {
        if let Some((tag, content)) = tag_of(value) {
            out.extend([&tag, " "]);
            return self.untagged(content, out);
        }
        self.untagged(value, out)
    }

    pub fn untagged(self, value: &Value, out: &mut String) -> Result<(), Failure> {
        let inner = Like::IN_BRACKETS;
        match value {
            Value::List(_) => {
                out.push('[');
                for (position, item) in items(value).iter().enumerate() {
                    out.push_str(if position > 0 { ", " } else { "" });
                    stack::deeper(|| inner.value(item, out))?;
                }
                out.push(']');
            }
            Value::Record(record) => {
                out.push('{');
                for (position, (name, value)) in record.iter().enumerate() {
                    out.extend([
                        if position > 0 { ", " } else { "" },
                        &inner.key(name)?,
                        ": ",
                    ]);
                    stack::deeper(|| inner.value(value, out))?;
                }
                out.push('}');
            }
            Value::Text(text) => {
                let text = unicode("YAML", text)?;
                self.string(text, resolve(text).is_none(), out);
            }
            Value::Int(int)
                if let Some(int) = in_base_of(self.text, *int)
                    && !self.text.starts_with("0b") =>
            {
                out.push_str(&int)
            }
            other => scalar(other.clone(), 0, out)?,
        }
        Ok(())
    }

    /// A key is read as its text, so it can be a number among other numbers.
    pub fn key(self, name: &Text) -> Result<String, Failure> {
        let mut key = String::new();
        self.string(unicode("YAML", name)?, **name != *b"<<", &mut key);
        Ok(key)
    }

    fn string(self, text: &str, may_be_plain: bool, out: &mut String) {
        let is_safe =
            || other_meaning(text).is_none_or(|kind| Some(kind) == other_meaning(self.text));
        match self.text.chars().next() {
            Some('\'') if !text.contains(needs_escape) => {
                out.extend(["'", &text.replace('\'', "''"), "'"]);
            }
            Some('"') => write_quoted(text, out),
            _ if may_be_plain && self.suits_plain(text) && is_safe() => out.push_str(text),
            _ => write_quoted(text, out),
        }
    }

    fn suits_plain(self, text: &str) -> bool {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        unsigned.starts_with(|first: char| !first.is_whitespace())
            && !text.starts_with(|first| "?:,[]{}#&*!|>'\"%@`".contains(first))
            && !["---", "..."].iter().any(|mark| text.starts_with(mark))
            && !text.ends_with(|last: char| last.is_whitespace() || last == ':')
            && ![": ", " #"].iter().any(|mark| text.contains(mark))
            && !text.contains(|next| {
                needs_escape(next) || (self.in_brackets && ",[]{}?".contains(next))
            })
    }
}

/// What some version of YAML takes a plain scalar for, if not for a string.
fn other_meaning(text: &str) -> Option<&'static str> {
    let unsigned = text.trim_start_matches(['+', '-', '.']);
    let is_numeric = unsigned.starts_with(|first: char| first.is_ascii_digit());
    let is_all = |others: &str| {
        unsigned
            .chars()
            .all(|next| next.is_ascii_digit() || others.contains(next))
    };
    match resolve(text) {
        _ if text.is_empty() => None,
        Some(value) => Some(value.kind()),
        None if OLD_WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)) => Some("old bool"),
        None if matches!(text, "=" | "<<") => Some("indicator"),
        None if !is_numeric => None,
        None if text.get(4..5) == Some("-") && is_all("-:.+ TtZ") => Some("date"),
        None if is_all("_:.eE+-") && text.matches('.').count() < 2 => Some("old number"),
        None if ["0x", "0b"].iter().any(|base| unsigned.starts_with(base)) => Some("old number"),
        None => None,
    }
}
