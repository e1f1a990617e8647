//! Reading JSON, as RFC 8259 defines it. What nothing needs is checked but not built.

use std::ops::Range;

use super::super::place::Place;
use super::super::{MOST_NESTING, too_deep};
use crate::library::data::numerals::{parse_decimal, small_int};
use crate::library::data::scan::{below, equal, first_marked};
use crate::value::{Demand, Failure, Keys, List, Outcome, Part, Record, Text, Value, meter, stack};

/// How many sets of keys are remembered, to be shared by the records that have them.
const SHAPES: usize = 32;
/// A number this long, or with an exponent, may be out of range.
const LONG_NUMBER: usize = 300;

/// A [`Demand`], in the form that the parser consults.
pub enum Plan {
    Whole,
    Fields(Keys, Vec<Plan>),
    Items(Vec<(usize, Plan)>),
}

impl Plan {
    pub fn of(demand: &Demand) -> Self {
        let Demand::Parts(parts) = demand else {
            return Self::Whole;
        };
        let (mut names, mut fields, mut items) = (Vec::new(), Vec::new(), Vec::new());
        for (part, inner) in parts {
            let plan = stack::guard(|| Self::of(inner));
            match part {
                Part::Item(index) => items.push((*index, plan)),
                Part::Field(name) => {
                    names.push(name.clone());
                    fields.push(plan);
                }
            }
        }
        match (fields.len(), items.len()) {
            (0..64, 0) => Self::Fields(Keys::new(names), fields),
            (0, _) => Self::Items(items),
            _ => Self::Whole,
        }
    }
}

pub struct Parser {
    text: Text,
    state: State,
}

#[derive(Default)]
struct State {
    at: usize,
    origin: Option<Place>,
    depth: usize,
    /// The keys and the components of the objects and arrays that are open.
    names: Vec<Text>,
    values: Vec<Value>,
    shapes: Vec<Option<Keys>>,
}

impl Default for Parser {
    fn default() -> Self {
        Self::new(Text::default(), Place::START)
    }
}

impl Parser {
    pub fn new(text: Text, origin: Place) -> Self {
        let state = State {
            origin: Some(origin),
            ..State::default()
        };
        Self { text, state }
    }

    fn walk<T>(&mut self, end: usize, step: impl FnOnce(&mut Walk) -> T) -> T {
        let mut walk = Walk {
            bytes: &self.text[..end],
            at: self.state.at,
            state: &mut self.state,
        };
        let result = step(&mut walk);
        self.state.at = walk.at;
        result
    }

    pub fn value(&mut self, plan: &Plan) -> Outcome {
        self.walk(self.text.len(), |walk| walk.value(plan))
    }

    /// The next byte that is not white space.
    pub fn peek(&mut self) -> Option<u8> {
        self.walk(self.text.len(), |walk| walk.peek())
    }

    /// Passes over the byte that `peek` gave.
    pub fn advance(&mut self) {
        self.state.at += 1;
    }

    pub fn invalid(&mut self, cause: &str) -> Failure {
        self.walk(self.text.len(), |walk| walk.invalid(cause))
    }

    pub fn expected(&mut self, wanted: &str) -> Failure {
        self.walk(self.text.len(), |walk| walk.expected(wanted))
    }

    /// The value on the next line that is not blank.
    #[inline]
    pub fn line(&mut self, plan: &Plan) -> Option<Outcome> {
        self.peek()?;
        let rest = &self.text[self.state.at..];
        let end = self.state.at + memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        Some(self.walk(end, |walk| {
            let value = walk.value(plan).map_err(|failure| match walk.at >= end {
                true => failure.with_help("`from_json_values` reads values that span lines"),
                false => failure,
            })?;
            if walk.bytes.get(walk.at) != Some(&b'\r') && walk.peek().is_some() {
                return Err(walk.expected("the end of the line"));
            }
            Ok(value)
        }))
    }
}

struct Walk<'a> {
    bytes: &'a [u8],
    at: usize,
    state: &'a mut State,
}

/// The inside of a string: where it lies, or what it stands for if it has escapes.
enum Content {
    Plain(Range<usize>),
    Escaped(Vec<u8>),
}

impl Content {
    #[inline(always)]
    fn in_source<'a>(&'a self, source: &'a [u8]) -> &'a [u8] {
        match self {
            Self::Plain(range) => &source[range.clone()],
            Self::Escaped(bytes) => bytes,
        }
    }
}

impl Walk<'_> {
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.bytes.get(self.at)? {
                byte if byte > b' ' => return Some(byte),
                b' ' | b'\n' | b'\r' | b'\t' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    #[inline(always)]
    fn eat(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.at += usize::from(is_there);
        is_there
    }

    fn value(&mut self, plan: &Plan) -> Outcome {
        let start = self.at;
        let partial = match (self.peek(), plan) {
            (Some(b'"'), _) => return Ok(self.string()?.in_source(self.bytes).into()),
            (Some(b'-' | b'0'..=b'9'), _) => return self.number(true),
            (Some(b'{'), Plan::Fields(keys, plans)) => self.some_fields(keys, plans)?,
            (Some(b'['), Plan::Items(plans)) => self.some_items(plans)?,
            (Some(b'{'), _) => return self.object(),
            (Some(b'['), _) => return self.array(),
            _ => return self.word(),
        };
        partial.map_or_else(
            || {
                // A needed part is missing, and the message about it will show the whole.
                self.at = start;
                self.value(&Plan::Whole)
            },
            Ok,
        )
    }

    #[inline(always)]
    fn skip(&mut self) -> Result<(), Failure> {
        match self.peek() {
            Some(b'"') => self.string().map(drop),
            Some(b'-' | b'0'..=b'9') => self.number(false).map(drop),
            Some(opener @ (b'{' | b'[')) => self.skip_nested(opener),
            _ => self.word().map(drop),
        }
    }

    #[inline(never)]
    fn skip_nested(&mut self, opener: u8) -> Result<(), Failure> {
        match opener {
            b'{' => self.each(b'}', |walk| walk.key().and_then(|_| walk.skip())),
            _ => self.each(b']', Self::skip),
        }
    }

    /// Reads each member of the object or array that opens here.
    #[inline(always)]
    fn each(
        &mut self,
        closer: u8,
        mut member: impl FnMut(&mut Self) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if self.state.depth >= MOST_NESTING {
            return Err(self.invalid(&too_deep()));
        }
        meter::tick()?;
        self.at += 1;
        if self.eat(closer) {
            return Ok(());
        }
        self.state.depth += 1;
        let members = stack::guard(|| {
            loop {
                member(self)?;
                match self.peek() {
                    Some(b',') => self.at += 1,
                    Some(byte) if byte == closer => return Ok(self.at += 1),
                    _ if closer == b'}' => return Err(self.expected("`,` or `}`")),
                    _ => return Err(self.expected("`,` or `]`")),
                }
            }
        });
        self.state.depth -= 1;
        members
    }

    #[inline(always)]
    fn key(&mut self) -> Result<Content, Failure> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        if !self.eat(b':') {
            return Err(self.expected("`:`"));
        }
        Ok(key)
    }

    fn array(&mut self) -> Outcome {
        let first = self.state.values.len();
        self.each(b']', |walk| {
            let item = walk.value(&Plan::Whole)?;
            walk.state.values.push(item);
            Ok(())
        })?;
        Ok(List::from_exact(self.state.values.drain(first..)).into())
    }

    fn object(&mut self) -> Outcome {
        let (first_name, first_value) = (self.state.names.len(), self.state.values.len());
        self.each(b'}', |walk| {
            let name = walk.key()?.in_source(walk.bytes).into();
            let value = walk.value(&Plan::Whole)?;
            walk.state.names.push(name);
            walk.state.values.push(value);
            Ok(())
        })?;
        Ok(self.state.record(first_name, first_value).into())
    }

    fn some_fields(&mut self, keys: &Keys, plans: &[Plan]) -> Result<Option<Value>, Failure> {
        let (names, mut found) = (keys.names(), 0u64);
        let mut values = Vec::new();
        values.resize_with(names.len(), Value::default);
        self.each(b'}', |walk| {
            let key = walk.key()?;
            let key = key.in_source(walk.bytes);
            let Some(index) = names.iter().position(|name| **name == *key) else {
                return walk.skip();
            };
            found |= 1 << index;
            values[index] = walk.value(&plans[index])?;
            Ok(())
        })?;
        let is_complete = found.count_ones() as usize == names.len();
        Ok(is_complete.then(|| Record::new(keys.clone(), values).into()))
    }

    fn some_items(&mut self, plans: &[(usize, Plan)]) -> Result<Option<Value>, Failure> {
        let (mut items, mut index, mut found) = (Vec::new(), 0, 0);
        self.each(b']', |walk| {
            if let Some((_, plan)) = plans.iter().find(|(wanted, _)| *wanted == index) {
                items.resize(index, Value::Null);
                items.push(walk.value(plan)?);
                found += 1;
            } else {
                walk.skip()?;
            }
            index += 1;
            Ok(())
        })?;
        Ok((found == plans.len()).then(|| items.into()))
    }

    fn word(&mut self) -> Outcome {
        let (len, value) = match self.bytes[self.at..] {
            [b'n', b'u', b'l', b'l', ..] => (4, Value::Null),
            [b't', b'r', b'u', b'e', ..] => (4, Value::Bool(true)),
            [b'f', b'a', b'l', b's', b'e', ..] => (5, Value::Bool(false)),
            _ => return Err(self.expected("a value")),
        };
        self.at += len;
        Ok(value)
    }

    #[inline(always)]
    fn digits(&mut self) -> Result<usize, Failure> {
        let start = self.at;
        while self.bytes.get(self.at).is_some_and(u8::is_ascii_digit) {
            self.at += 1;
        }
        match self.at - start {
            0 => Err(self.expected("a digit")),
            count => Ok(count),
        }
    }

    #[inline(always)]
    fn accept(&mut self, one: u8, other: u8) -> bool {
        let is_there =
            matches!(self.bytes.get(self.at), Some(byte) if *byte == one || *byte == other);
        self.at += usize::from(is_there);
        is_there
    }

    #[inline(always)]
    fn number(&mut self, is_needed: bool) -> Outcome {
        let start = self.at;
        self.accept(b'-', b'-');
        let whole = self.at;
        if self.digits()? > 1 && self.bytes[whole] == b'0' {
            self.at = start;
            return Err(
                self.invalid("a number cannot start with 0; put it in quotes to keep the zero")
            );
        }
        if self.accept(b'.', b'.') {
            self.digits()?;
        }
        let has_exponent = self.accept(b'e', b'E');
        if has_exponent {
            self.accept(b'+', b'-');
            self.digits()?;
        }
        let written = &self.bytes[start..self.at];
        if !is_needed && !has_exponent && written.len() < LONG_NUMBER {
            return Ok(Value::Null);
        }
        if let Some(int) = small_int(written) {
            return Ok(Value::Int(int));
        }
        match parse_decimal(written) {
            Err(failure) if failure.is_catchable() => Err(self.invalid(failure.message())),
            number => number.map(Option::unwrap_or_default),
        }
    }

    #[inline(always)]
    fn string(&mut self) -> Result<Content, Failure> {
        let start = self.at + 1;
        self.at = plain_end(self.bytes, start);
        if self.bytes.get(self.at) != Some(&b'"') {
            return self.unescape(start).map(Content::Escaped);
        }
        self.at += 1;
        Ok(Content::Plain(start..self.at - 1))
    }

    #[inline(never)]
    fn unescape(&mut self, mut start: usize) -> Result<Vec<u8>, Failure> {
        let mut out = Vec::new();
        loop {
            out.extend_from_slice(&self.bytes[start..self.at]);
            match self.bytes.get(self.at) {
                Some(b'"') => break,
                Some(b'\\') => out.extend(self.escape()?.encode_utf8(&mut [0; 4]).bytes()),
                None | Some(b'\n' | b'\r') => {
                    return Err(self.invalid("the string is not closed on its line"));
                }
                Some(_) => {
                    return Err(self.invalid("a control character in a string must be escaped"));
                }
            }
            start = self.at;
            self.at = plain_end(self.bytes, start);
        }
        self.at += 1;
        Ok(out)
    }

    fn escape(&mut self) -> Result<char, Failure> {
        if let Some(first) = self.code_unit(self.at) {
            let units = [first].into_iter().chain(self.code_unit(self.at + 6));
            let decoded = char::decode_utf16(units).next().and_then(Result::ok);
            let character = decoded.unwrap_or(char::REPLACEMENT_CHARACTER);
            self.at += 6 * character.len_utf16();
            return Ok(character);
        }
        let character = match self.bytes.get(self.at + 1) {
            Some(byte @ (b'"' | b'\\' | b'/')) => char::from(*byte),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => return Err(self.invalid(r"there is no such escape; a backslash is written \\")),
        };
        self.at += 2;
        Ok(character)
    }

    fn code_unit(&self, at: usize) -> Option<u16> {
        let digits = self.bytes.get(at..at + 6)?.strip_prefix(b"\\u")?;
        digits.iter().try_fold(0, |unit, digit| {
            Some(unit << 4 | char::from(*digit).to_digit(16)? as u16)
        })
    }

    #[cold]
    fn invalid(&self, cause: &str) -> Failure {
        let origin = self.state.origin.unwrap_or(Place::START);
        origin.after(&self.bytes[..self.at]).invalid("JSON", cause)
    }

    #[cold]
    fn expected(&self, wanted: &str) -> Failure {
        let (before, rest) = self.bytes.split_at(self.at);
        let found = match bstr::decode_utf8(rest).0 {
            _ if rest.is_empty() => "nothing more".to_owned(),
            Some(']' | '}') if before.trim_ascii_end().ends_with(b",") => {
                "a trailing comma".to_owned()
            }
            Some('/' | '#') => "a comment".to_owned(),
            Some('\'') => "a single quote".to_owned(),
            Some('“' | '”' | '‘' | '’') => "a curly quote".to_owned(),
            Some('`') => "a code fence".to_owned(),
            Some(letter) if letter.is_ascii_alphabetic() => {
                let word = rest
                    .iter()
                    .take(20)
                    .take_while(|byte| byte.is_ascii_alphanumeric());
                format!(
                    "`{}`",
                    word.map(|byte| char::from(*byte)).collect::<String>()
                )
            }
            Some(character) => format!("`{}`", character.escape_debug()),
            None => "a byte that is not UTF-8".to_owned(),
        };
        self.invalid(&format!("expected {wanted}, found {found}"))
    }
}

/// The first byte at or after `from` that cannot stand for itself in a string.
#[inline(always)]
pub fn plain_end(bytes: &[u8], from: usize) -> usize {
    first_marked(bytes, from, |word| {
        equal(word, b'"') | equal(word, b'\\') | below(word, b' ')
    })
}

impl State {
    /// Takes the record whose names and values start at these places.
    fn record(&mut self, first_name: usize, first_value: usize) -> Record {
        let names = &self.names[first_name..];
        let values: Vec<Value> = self.values.drain(first_value..).collect();
        let sketch = names.iter().fold(0usize, |sketch, name| {
            let first = usize::from(name.first().copied().unwrap_or(0));
            sketch.wrapping_mul(31).wrapping_add(name.len() + first)
        });
        self.shapes.resize(SHAPES, None);
        let shape = &mut self.shapes[sketch % SHAPES];
        if let Some(keys) = shape.as_ref().filter(|keys| keys.names() == names) {
            let record = Record::new(keys.clone(), values);
            self.names.truncate(first_name);
            return record;
        }
        let record: Record = self.names.drain(first_name..).zip(values).collect();
        *shape = Some(Keys::new(
            record.iter().map(|(name, _)| name.clone()).collect(),
        ));
        record
    }
}
