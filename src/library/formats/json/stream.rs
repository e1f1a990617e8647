//! JSON that is not one value a line, read as a stream all the same.

use super::super::place::Place;
use super::parse::{Parser, Plan};
use crate::library::data::blocks::{Boundary, Cutter, count_lines};
use crate::library::data::encoding::Charset;
use crate::value::provenance::Passage;
use crate::value::{Failure, List, Outcome, Step, Text, Value};

pub fn values(input: Value, _: &[Value]) -> Outcome {
    let next = |stream: &mut Stream<_>| match stream.peek()? {
        Some(_) => stream.value().map(Some),
        None => Ok(None),
    };
    Ok(Stream::new(input, after_members(0))?.into_list(next))
}

pub fn items(input: Value, _: &[Value]) -> Outcome {
    let mut is_first = true;
    Ok(
        Stream::new(input, after_members(1))?.into_list(move |stream| {
            let is_first = std::mem::take(&mut is_first);
            if is_first && !stream.eat(b'[')? {
                return Err(stream.parser.expected("an array"));
            }
            if stream.eat(b']')? {
                return match stream.peek()? {
                    Some(_) => Err(stream.parser.expected("nothing after the array")),
                    None => Ok(None),
                };
            }
            if !is_first && !stream.eat(b',')? {
                return Err(stream.parser.expected("`,` or `]`"));
            }
            stream.peek()?;
            stream.value().map(Some)
        }),
    )
}

struct Stream<B> {
    blocks: Cutter<B>,
    parser: Parser,
    /// Where the next block starts.
    place: Place,
    file: Option<Text>,
    /// The line that the last value started on, and where in the block that was.
    start: (usize, usize),
}

impl<B: Boundary> Stream<B> {
    fn new(input: Value, boundary: B) -> Result<Self, Failure> {
        Ok(Self {
            file: input.file_name(),
            start: (1, 0),
            blocks: Cutter::new(Charset::Guessed.decoded(input)?.into_reader(), boundary),
            parser: Parser::default(),
            place: Place::START,
        })
    }

    /// The list of what `next` reads. Only the block in hand is read ahead of need.
    fn into_list(
        mut self,
        mut next: impl FnMut(&mut Self) -> Result<Option<Value>, Failure> + Send + 'static,
    ) -> Value {
        let lines = (self.file.take()).map(|file| Passage::new(file, "line", Some).into());
        Value::List(List::of_rows(lines, move |wait| {
            let step = match wait || self.parser.has_value() {
                true => next(&mut self).transpose().map_or(Step::End, Step::from),
                false => Step::Pending,
            };
            (step, Some(self.start.0))
        }))
    }

    fn value(&mut self) -> Outcome {
        let ((line, from), to) = (self.start, self.parser.offset());
        self.start = (line + count_lines(&self.parser.text()[from..to]), to);
        self.parser.value(&Plan::Whole)
    }

    fn peek(&mut self) -> Result<Option<u8>, Failure> {
        while self.parser.peek().is_none()
            && let Some(block) = self.blocks.next_block()?
        {
            self.start = (self.place.line, 0);
            let next_place = self.place.after(&block);
            self.parser = Parser::new(block, std::mem::replace(&mut self.place, next_place));
        }
        Ok(self.parser.peek())
    }

    fn eat(&mut self, byte: u8) -> Result<bool, Failure> {
        let is_there = self.peek()? == Some(byte);
        if is_there {
            self.parser.advance();
        }
        Ok(is_there)
    }
}

/// The boundary between the values that are `level` brackets deep.
fn after_members(level: usize) -> impl Boundary {
    let (mut depth, mut in_string, mut is_escaped) = (0usize, false, false);
    move |bytes: &[u8], fresh: usize| {
        let mut end = None;
        for (at, byte) in bytes.iter().enumerate().skip(fresh) {
            match byte {
                _ if is_escaped => is_escaped = false,
                b'\\' if in_string => is_escaped = true,
                b'"' => in_string = !in_string,
                _ if in_string => {}
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if !in_string && depth <= level && b"]},\n ".contains(byte) {
                end = Some(at + 1);
            }
        }
        end
    }
}
