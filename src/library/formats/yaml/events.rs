//! The events of a YAML text.

use std::borrow::Cow;

use foldhash::HashSet;
use saphyr_parser::{Event, Marker, Parser};

use super::super::place::Place;
use crate::value::{Failure, meter};

pub fn each_event(
    text: &str,
    mut take: impl FnMut(Event) -> Result<(), String>,
) -> Result<(), Failure> {
    let invalid = |marker: &Marker, cause: &str| {
        let (line, column) = (marker.line(), marker.col() + 1);
        Place { line, column }.invalid("YAML", cause)
    };
    if let Some(zero) = text.find('\0') {
        // The parser would take it for the end of the input.
        let place = Place::START.after(&text.as_bytes()[..zero]);
        return Err(place.invalid("YAML", "a NUL character"));
    }
    for event in Parser::new_from_str(&with_brackets_indented(text)?) {
        meter::tick()?;
        let (event, span) = event.map_err(|error| match error.info() {
            "recursion limit exceeded" => invalid(
                error.marker(),
                "nested too deep: the limit is 255 levels of brackets",
            ),
            cause => invalid(error.marker(), cause),
        })?;
        take(event).map_err(|cause| invalid(&span.start, &cause))?;
    }
    Ok(())
}

/// People close a bracket under its key, and other readers allow it, but this parser wants it one
/// column further in. A trial with every such line moved tells the brackets from those in text.
fn with_brackets_indented(text: &str) -> Result<Cow<'_, str>, Failure> {
    let lines = || text.split_inclusive('\n').zip(1..);
    let mut suspects = HashSet::default();
    let mut follows_header = false;
    for (line, number) in lines() {
        let content = line.trim_start_matches(' ');
        // The first line of a block scalar sets its indentation.
        if content.starts_with([']', '}']) && !follows_header {
            suspects.insert(number);
        }
        let code = content.split(" #").next().unwrap_or_default().trim_end();
        if !code.is_empty() && !code.starts_with('#') {
            follows_header = code.trim_end_matches(['-', '+']).ends_with(['|', '>']);
        }
    }
    if suspects.is_empty() {
        return Ok(text.into());
    }
    let indented = |moved: &HashSet<usize>| -> String {
        let space = |number| if moved.contains(&number) { " " } else { "" };
        lines()
            .flat_map(|(line, number)| [space(number), line])
            .collect()
    };
    let mut brackets = HashSet::default();
    let trial = indented(&suspects);
    for (event, span) in Parser::new_from_str(&trial).map_while(Result::ok) {
        meter::tick()?;
        let line = span.start.line();
        if matches!(event, Event::SequenceEnd | Event::MappingEnd)
            && !span.is_empty()
            && suspects.contains(&line)
        {
            brackets.insert(line);
        }
    }
    Ok(indented(&brackets).into())
}
