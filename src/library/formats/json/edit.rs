//! Editing JSON and JSON Lines.

use std::ops::Range;

use super::super::as_unicode;
use super::super::edit::{Done, Frame, Member, Source, Syntax, indentation, last_line};
use super::super::place::Place;
use super::parse::{Parser, Plan};
use crate::value::{Demand, Failure, Part, Text, Value};

pub fn edit(source: Source, old: &Value, new: &Value, out: &mut String) -> Done {
    let mut json = Json::new(source, source.step("").unwrap_or("  "));
    let root = Member::item(0, json.value_at(0)?, ());
    out.push_str(&source.text[..root.span.start]);
    // Nothing shows that an empty document is meant to stay on one line.
    let is_spread = source.at(&root.span).len() == 2 || source.at(&root.span).contains('\n');
    json.replace(&root.span, is_spread, old, new, out)?;
    out.push_str(&source.text[root.span.end..]);
    Ok(())
}

pub fn edit_lines(source: Source, old: &Value, new: &Value, out: &mut String) -> Done {
    let (mut json, all) = (Json::new(source, ""), 0..source.text.len());
    let frame = Frame::lines(source, all.clone(), json.members(&all, false)?);
    frame.rewrite(&mut json, &all, old, new, out)
}

struct Json<'a> {
    source: Source<'a>,
    parser: Parser,
    /// One level of indentation. It is empty if no value may span lines.
    step: &'a str,
    /// What follows a comma or a colon on its line.
    space: &'static str,
}

impl<'a> Json<'a> {
    fn new(source: Source<'a>, step: &'a str) -> Self {
        let after = |mark: &str| Some(source.text.split_once(mark)?.1);
        let is_compact = match after("\":").or_else(|| after(",")) {
            Some(rest) => !rest.starts_with(char::is_whitespace),
            None => step.is_empty(),
        };
        Self {
            source,
            parser: Parser::new(source.text.into(), Place::START),
            step,
            space: if is_compact { "" } else { " " },
        }
    }

    fn value_at(&mut self, at: usize) -> Result<Range<usize>, Failure> {
        let start = self.source.skip(at, &[',', ':']);
        self.parser.seek(start);
        self.parser.value(&Plan::of(&Demand::NOTHING))?;
        Ok(start..self.parser.offset())
    }

    fn members(
        &mut self,
        inner: &Range<usize>,
        has_keys: bool,
    ) -> Result<Vec<Member<()>>, Failure> {
        let (mut members, mut at) = (Vec::new(), inner.start);
        while self.source.skip(at, &[]) < inner.end {
            let first = self.value_at(at)?;
            let member = if has_keys {
                self.parser.seek(first.start);
                let name = self.parser.value(&Plan::Whole)?.into_text()?;
                let value = self.value_at(first.end)?;
                Member::field(vec![Part::Field(name)], first, value, ())
            } else {
                Member::item(members.len(), first, ())
            };
            at = members.push_mut(member).span.end;
        }
        Ok(members)
    }

    fn replace(
        &mut self,
        span: &Range<usize>,
        is_spread: bool,
        old: &Value,
        new: &Value,
        out: &mut String,
    ) -> Done {
        if let (Value::List(_), Value::List(_)) | (Value::Record(_), Value::Record(_)) = (old, new)
        {
            let has_keys = matches!(old, Value::Record(_));
            let members = self.members(&(span.start + 1..span.end - 1), has_keys)?;
            let mut frame = Frame::bracketed(self.source, span, members, self.step);
            if frame.space == " " {
                frame.space = self.space.to_owned();
            }
            if frame.has_layout() {
                return frame.rewrite(self, span, old, new, out);
            }
        }
        self.write(new, is_spread, out)
    }

    fn write(&self, value: &Value, is_spread: bool, out: &mut String) -> Done {
        let mut written = Vec::new();
        let is_spread = is_spread && !self.step.is_empty();
        let indent = usize::from(is_spread || !self.space.is_empty());
        super::write(value.clone(), indent, &mut written)?;
        let mut lines = as_unicode("JSON", &written)?.split('\n');
        let margin = match is_spread {
            true => [self.source.newline, indentation(last_line(out))].concat(),
            false => String::new(),
        };
        out.extend(lines.next());
        for line in lines {
            let depth = indentation(line).len();
            if is_spread {
                out.extend([&margin, &self.step.repeat(depth)].map(String::as_str));
            } else if out.ends_with(',') {
                out.push(' ');
            }
            out.push_str(&line[depth..]);
        }
        Ok(())
    }
}

impl Syntax for Json<'_> {
    type Node = ();
    const OWN_MARKS: &'static [&'static str] = &[];

    fn change(
        &mut self,
        frame: &Frame<()>,
        member: &Member<()>,
        old: &Value,
        new: &Value,
        out: &mut String,
    ) -> Done {
        self.replace(&member.value, frame.is_spread(), old, new, out)
    }

    fn add(&mut self, frame: &Frame<()>, path: &[Part], new: &Value, out: &mut String) -> Done {
        if let [Part::Field(_)] = path {
            out.push_str(&self.key(frame, path)?);
            out.push_str(&frame.colon().unwrap_or_else(|| format!(":{}", self.space)));
        }
        self.write(new, frame.is_spread(), out)
    }

    fn key(&self, _: &Frame<()>, path: &[Part]) -> Result<String, Failure> {
        let mut key = String::new();
        if let [Part::Field(name)] = path {
            self.write(&Text::clone(name).into(), false, &mut key)?;
        }
        Ok(key)
    }
}
