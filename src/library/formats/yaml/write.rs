//! Writing YAML in block style.

use super::super::strings::{needs_escape, unicode, write_quoted};
use super::super::{MOST_NESTING, too_deep, unwritable};
use super::read::resolve;
use crate::value::{Failure, Text, Value, meter, show, stack};

/// A longer key must be marked with `?`.
const MOST_PLAIN_KEY: usize = 1000;
/// What YAML 1.1 reads as something other than a string.
const OLD_WORDS: &[&str] = &["yes", "no", "on", "off"];

pub fn document(value: Value) -> Result<String, Failure> {
    let mut out = String::new();
    node(value, 0, Position::Start, &mut out)?;
    Ok(out)
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// At the start of the document, or after `- `.
    Start,
    AfterKey,
}

/// Writes a value and its line end. Its further lines are indented `depth` levels.
fn node(value: Value, depth: usize, position: Position, out: &mut String) -> Result<(), Failure> {
    meter::tick()?;
    if depth > MOST_NESTING {
        return Err(Failure::new(too_deep()));
    }
    let mut is_first = true;
    let mut begin_member = |out: &mut String| {
        match (std::mem::take(&mut is_first), position) {
            (true, Position::Start) => return,
            (true, Position::AfterKey) => out.push('\n'),
            (false, _) => {}
        }
        indent(depth, out);
    };
    match value {
        Value::Set(set) => node(set.to_list().into(), depth, position, out)?,
        Value::List(list) if !list.is_empty()? => {
            for item in list {
                begin_member(out);
                out.push_str("- ");
                stack::deeper(|| node(item?, depth + 1, Position::Start, out))?;
            }
        }
        Value::Record(record) if !record.is_empty() => {
            for (name, value) in record.iter() {
                begin_member(out);
                key(name, depth, out)?;
                stack::deeper(|| node(value.clone(), depth + 1, Position::AfterKey, out))?;
            }
        }
        simple => {
            out.extend((position == Position::AfterKey).then_some(' '));
            scalar(simple, depth, out)?;
            out.push('\n');
        }
    }
    Ok(())
}

fn indent(depth: usize, out: &mut String) {
    out.extend(std::iter::repeat_n("  ", depth));
}

fn key(name: &Text, depth: usize, out: &mut String) -> Result<(), Failure> {
    let start = out.len();
    string(unicode("YAML", name)?, out);
    if out.len() - start > MOST_PLAIN_KEY {
        out.insert_str(start, "? ");
        out.push('\n');
        indent(depth, out);
    }
    out.push(':');
    Ok(())
}

fn scalar(value: Value, depth: usize, out: &mut String) -> Result<(), Failure> {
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
                text if depth > 0 && suits_block(text) => block(text, depth, out),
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

fn suits_block(text: &str) -> bool {
    let body = text.strip_suffix('\n').unwrap_or(text);
    body.contains('\n')
        && body.trim() == body
        && !body.contains(|character| character != '\n' && needs_escape(character))
}

fn block(text: &str, depth: usize, out: &mut String) {
    out.push_str(if text.ends_with('\n') { "|" } else { "|-" });
    for line in text.lines() {
        out.push('\n');
        indent(if line.is_empty() { 0 } else { depth }, out);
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
