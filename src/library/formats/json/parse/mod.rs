//! Reading JSON, as RFC 8259 defines it. What nothing needs is checked but not built.

mod columns;
mod tokens;

use crate::library::formats::place::Place;
use crate::library::formats::{MOST_NESTING, too_deep};
use crate::value::{Demand, Failure, Keys, List, Outcome, Part, Record, Text, Value, meter, stack};
use tokens::Content;
pub use tokens::plain_end;

/// How many sets of keys are remembered, to be shared by the records that have them.
const SHAPES: usize = 32;

/// A [`Demand`], in the form that the parser consults.
pub enum Plan {
    Whole,
    Fields(Keys, Vec<Plan>),
    Items(Vec<(usize, Plan)>),
    Each(Box<Plan>),
}

impl Plan {
    pub fn of(demand: &Demand) -> Self {
        let parts = match demand {
            Demand::Whole => return Self::Whole,
            Demand::Each(inner) => return Self::Each(Box::new(Self::of(inner))),
            Demand::Parts(parts) => parts,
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

#[derive(Default)]
pub struct Parser {
    text: Text,
    state: State,
}

#[derive(Default)]
struct State {
    at: usize,
    origin: Place,
    depth: usize,
    wants_decimals: bool,
    /// The keys and the components of the objects and arrays that are open.
    names: Vec<Text>,
    values: Vec<Value>,
    shapes: Vec<Option<Keys>>,
}

impl Parser {
    pub fn new(text: Text, origin: Place) -> Self {
        let state = State {
            origin,
            ..State::default()
        };
        Self { text, state }
    }

    pub fn with_decimals(mut self, wants_decimals: bool) -> Self {
        self.state.wants_decimals = wants_decimals;
        self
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

    /// Whether the text in hand has another value, after any comma.
    pub fn has_value(&self) -> bool {
        let next = self.text[self.state.at..]
            .iter()
            .find(|byte| **byte > b' ' && **byte != b',');
        next.is_some_and(|next| *next != b']')
    }

    /// Passes over the byte that `peek` gave.
    pub fn advance(&mut self) {
        self.state.at += 1;
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn offset(&self) -> usize {
        self.state.at
    }

    pub fn seek(&mut self, offset: usize) {
        self.state.at = offset;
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
        self.on_line(|walk| walk.value(plan))
    }

    #[inline(always)]
    fn on_line<T>(
        &mut self,
        read: impl FnOnce(&mut Walk) -> Result<T, Failure>,
    ) -> Option<Result<T, Failure>> {
        self.peek()?;
        let rest = &self.text[self.state.at..];
        let end = self.state.at + memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        Some(self.walk(end, |walk| {
            let value = read(walk).map_err(|failure| match walk.at >= end {
                true => failure
                    .with_help("`from_json` and `from_json_values` read values that span lines"),
                false => failure,
            })?;
            if walk.peek().is_some() {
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
            (Some(b'['), Plan::Each(plan)) => return self.array(plan),
            (Some(b'['), _) => return self.array(&Plan::Whole),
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
                    Some(byte) if byte == closer => break,
                    _ if closer == b'}' => return Err(self.expected("`,` or `}`")),
                    _ => return Err(self.expected("`,` or `]`")),
                }
            }
            self.at += 1;
            Ok(())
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

    fn array(&mut self, plan: &Plan) -> Outcome {
        let first = self.state.values.len();
        self.each(b']', |walk| {
            let item = walk.value(plan)?;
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
        let mut values: Vec<Value> = names.iter().map(|_| Value::Null).collect();
        self.each(b'}', |walk| {
            let key = walk.key()?;
            let key = key.in_source(walk.bytes);
            let Some(index) = position(names, key) else {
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
}

/// Keys are short, so a call to compare them would cost more than the comparison.
#[inline(always)]
fn position(names: &[Text], key: &[u8]) -> Option<usize> {
    let is_key = |name: &Text| {
        name.len() == key.len() && name.iter().zip(key).all(|(ours, theirs)| ours == theirs)
    };
    names.iter().position(is_key)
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
