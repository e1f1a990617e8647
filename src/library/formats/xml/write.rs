//! Writing XML. Names are checked and text is escaped, so data never becomes markup.

use super::super::strings::unicode;
use super::super::{MOST_NESTING, too_deep, unwritable};
use crate::value::{Failure, Record, Text, Value, meter, show, stack};

/// What every further line starts with, and what is added for each level. `None` adds no lines.
pub type Indent<'a> = Option<(&'a str, &'a str)>;

pub fn element(
    record: &Record,
    indent: Indent,
    depth: usize,
    out: &mut String,
) -> Result<(), Failure> {
    meter::tick()?;
    if depth >= MOST_NESTING {
        return Err(Failure::new(too_deep()));
    }
    let tag = tag_of(record)?;
    let tag = name(&tag)?;
    out.extend(["<", tag]);
    if let Some(attributes) = record
        .get("attributes")
        .filter(|value| !matches!(value, Value::Null))
    {
        for (key, value) in attributes.as_record()?.iter() {
            out.extend([" ", name(key)?, "=\""]);
            text(value, true, out)?;
            out.push('"');
        }
    }
    let content = super::content(record).into_vec()?;
    if content.is_empty() {
        out.push_str("/>");
        return Ok(());
    }
    out.push('>');
    // Spaces added beside text would change it.
    let has_text = content.iter().any(|node| !matches!(node, Value::Record(_)));
    let indent = indent.filter(|_| !has_text);
    for node in &content {
        new_line(indent, depth + 1, out);
        match node {
            Value::Record(child) => stack::deeper(|| element(child, indent, depth + 1, out))?,
            other => text(other, false, out)?,
        }
    }
    new_line(indent, depth, out);
    out.extend(["</", tag, ">"]);
    Ok(())
}

fn tag_of(record: &Record) -> Result<Text, Failure> {
    let is_known = |key: &Text| matches!(&**key, b"tag" | b"attributes" | b"content");
    match record.get("tag") {
        Some(tag) if record.iter().all(|(key, _)| is_known(key)) => tag.to_text(),
        _ => Err(Failure::about(
            "expected an element: a record of `tag`, and perhaps `attributes` and `content`",
            &record.clone().into(),
        )),
    }
}

fn new_line(indent: Indent, depth: usize, out: &mut String) {
    if let Some((margin, step)) = indent {
        out.extend(["\n", margin]);
        out.extend(std::iter::repeat_n(step, depth));
    }
}

fn name(name: &Text) -> Result<&str, Failure> {
    checked_name(unicode("XML", name)?).map_err(Failure::new)
}

pub fn checked_name(name: &str) -> Result<&str, String> {
    let may_start = |character: char| {
        character.is_ascii_alphabetic()
            || "_:".contains(character)
            || (character >= 'À' && !character.is_whitespace() && !"×÷".contains(character))
    };
    let may_follow = |character: char| {
        may_start(character) || character.is_ascii_digit() || "-.·".contains(character)
    };
    if name.starts_with(may_start) && name.chars().all(may_follow) {
        return Ok(name);
    }
    Err(format!("{name:?} is not an XML name"))
}

pub fn is_allowed(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

pub fn text(value: &Value, in_attribute: bool, out: &mut String) -> Result<(), Failure> {
    if let Value::List(_)
    | Value::Record(_)
    | Value::Set(_)
    | Value::Labelled(_)
    | Value::Program(_) = value
    {
        return Err(unwritable("text in XML", value));
    }
    let bare = match value {
        Value::Null => Text::default(),
        other => show::bare(other.clone())?,
    };
    for character in unicode("XML", &bare)?.chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '\r' => out.push_str("&#13;"),
            '"' if in_attribute => out.push_str("&quot;"),
            '\n' if in_attribute => out.push_str("&#10;"),
            '\t' if in_attribute => out.push_str("&#9;"),
            _ if is_allowed(character) => out.push(character),
            _ => {
                return Err(Failure::about(
                    format!("XML cannot hold the character {character:?}"),
                    value,
                ));
            }
        }
    }
    Ok(())
}
