//! Writing YAML in block style.

use super::super::strings::{needs_escape, unicode, write_quoted};
use super::super::{MOST_NESTING, too_deep, unwritable};
use super::read::resolve;
use crate::value::{Failure, Text, Value, meter, show, stack};

/// A longer key must be marked with `?`.
const MOST_PLAIN_KEY: usize = 1000;
/// What YAML 1.1 reads as something other than a string.
pub const OLD_WORDS: &[&str] = &["y", "n", "yes", "no", "on", "off"];

pub fn document(value: Value) -> Result<String, Failure> {
    let mut out = String::new();
    Style::USUAL.node(value, 0, Position::Start, &mut out)?;
    Ok(out)
}

/// By how many spaces a mapping and a list are indented under their key.
#[derive(Clone, Copy)]
pub struct Style {
    pub step: usize,
    pub list_step: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    /// At the start of the document, or after `- `.
    Start,
    /// After a key, a tag or an anchor.
    AfterKey,
}

impl Style {
    pub const USUAL: Self = Self {
        step: 2,
        list_step: 2,
    };

    pub fn step_for(self, value: &Value) -> usize {
        match value {
            Value::List(_) => self.list_step,
            _ => self.step,
        }
    }

    /// Writes a value and its line end. Its further lines start at `column`.
    pub fn node(
        self,
        value: Value,
        column: usize,
        position: Position,
        out: &mut String,
    ) -> Result<(), Failure> {
        meter::tick()?;
        if column > MOST_NESTING * Self::USUAL.step {
            return Err(Failure::new(too_deep()));
        }
        let Some((tag, content)) = tag_of(&value) else {
            return self.untagged(value, column, position, out);
        };
        out.extend((position == Position::AfterKey).then_some(' '));
        out.push_str(&tag);
        self.untagged(content.clone(), column, Position::AfterKey, out)
    }

    fn untagged(
        self,
        value: Value,
        column: usize,
        position: Position,
        out: &mut String,
    ) -> Result<(), Failure> {
        let mut is_first = true;
        let mut begin_member = |out: &mut String| {
            match (std::mem::take(&mut is_first), position) {
                (true, Position::Start) => return,
                (true, Position::AfterKey) => out.push('\n'),
                (false, _) => {}
            }
            indent(column, out);
        };
        match value {
            Value::Set(set) => self.untagged(set.to_list().into(), column, position, out)?,
            Value::List(list) if !list.is_empty()? => {
                for item in list {
                    begin_member(out);
                    out.push_str("- ");
                    stack::deeper(|| self.node(item?, column + 2, Position::Start, out))?;
                }
            }
            Value::Record(record) if !record.is_empty() => {
                for (name, value) in record.iter() {
                    begin_member(out);
                    key(name, column, out)?;
                    let column = column + self.step_for(value);
                    stack::deeper(|| self.node(value.clone(), column, Position::AfterKey, out))?;
                }
            }
            simple => {
                out.extend((position == Position::AfterKey).then_some(' '));
                scalar(simple, column, out)?;
                out.push('\n');
            }
        }
        Ok(())
    }
}

/// The tag and the content of a record such as `{"!Ref": "name"}`, which is how a tag is read.
pub fn tag_of(value: &Value) -> Option<(String, &Value)> {
    let Value::Record(record) = value else {
        return None;
    };
    let (name, content) = record.iter().next().filter(|_| record.len() == 1)?;
    // Any other scalar would be read back as text.
    matches!(content, Value::Text(_) | Value::List(_) | Value::Record(_)).then_some(())?;
    let name = std::str::from_utf8(name).ok()?;
    let is_made_of = |name: &str, others: &str| {
        let is_allowed = |next: char| {
            next.is_ascii_alphanumeric() || "-_./:".contains(next) || others.contains(next)
        };
        !name.is_empty() && name.chars().all(is_allowed)
    };
    let is_global =
        name.starts_with("tag:") && !name.starts_with("tag:yaml.org,") && name.contains(',');
    match name.strip_prefix('!') {
        Some(local) => is_made_of(local, "").then(|| (name.to_owned(), content)),
        None => (is_global && is_made_of(name, ",@")).then(|| (format!("!<{name}>"), content)),
    }
}

fn indent(column: usize, out: &mut String) {
    out.extend(std::iter::repeat_n(' ', column));
}

fn key(name: &Text, column: usize, out: &mut String) -> Result<(), Failure> {
    let start = out.len();
    string(unicode("YAML", name)?, out);
    if out.len() - start > MOST_PLAIN_KEY {
        out.insert_str(start, "? ");
        out.push('\n');
        indent(column, out);
    }
    out.push(':');
    Ok(())
}

/// At column 0, it keeps to one line.
pub fn scalar(value: Value, column: usize, out: &mut String) -> Result<(), Failure> {
    match value {
        Value::List(_) => out.push_str("[]"),
        Value::Record(_) => out.push_str("{}"),
        Value::Float(float) => out.push_str(&float_text(float)),
        Value::Status(code) => out.push_str(&code.to_string()),
        Value::Null | Value::Bool(_) | Value::Int(_) | Value::Big(_) | Value::Decimal(_) => {
            out.push_str(&show::bare(value)?.to_str_lossy());
        }
        Value::Text(_) | Value::Fd(_) | Value::Scalar(_) => {
            let text = show::bare(value)?;
            match unicode("YAML", &text)? {
                text if column > 0 && suits_block(text) => block(text, column, out),
                text => string(text, out),
            }
        }
        other => return Err(unwritable("YAML", &other)),
    }
    Ok(())
}

/// YAML 1.1 needs a point in a float, and a sign in its exponent.
fn float_text(float: f64) -> String {
    let text = show::float(float);
    match text.split_once('e') {
        _ if !float.is_finite() => text.replace("inf", ".inf").replace("nan", ".nan"),
        Some((digits, exponent)) => {
            let point = if digits.contains('.') { "" } else { ".0" };
            let sign = if exponent.starts_with('-') { "" } else { "+" };
            format!("{digits}{point}e{sign}{exponent}")
        }
        None => text,
    }
}

pub fn suits_block(text: &str) -> bool {
    text.trim_end().contains('\n') && fits_block(text)
}

pub fn fits_block(text: &str) -> bool {
    let body = text.strip_suffix('\n').unwrap_or(text);
    !body.is_empty()
        && body.trim() == body
        && !body.contains(|character| character != '\n' && needs_escape(character))
}

pub fn block(text: &str, column: usize, out: &mut String) {
    out.push_str(if text.ends_with('\n') { "|" } else { "|-" });
    for line in text.lines() {
        out.push('\n');
        indent(if line.is_empty() { 0 } else { column }, out);
        out.push_str(line);
    }
}

fn string(text: &str, out: &mut String) {
    let is_plain = text.starts_with(|first: char| first.is_alphabetic() || "_/$(".contains(first))
        && !text.ends_with(|last: char| last.is_whitespace() || last == ':')
        && !text.contains(needs_escape)
        && !text.contains(": ")
        && !text.contains(" #")
        && !OLD_WORDS.iter().any(|word| word.eq_ignore_ascii_case(text))
        && resolve(text).is_none();
    if is_plain {
        out.push_str(text);
    } else {
        write_quoted(text, out);
    }
}
