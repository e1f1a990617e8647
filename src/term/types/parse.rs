//! Reads the notation for types. Every run reads the signatures of the primitives that it names,
//! so this is plain recursive descent, with nothing to set up.

use std::sync::Arc;

use super::{Row, Signature, Type};
use crate::value::{Label, Text};

const DEEPEST_TYPE: usize = 100;

type Parsed<T> = Result<T, String>;

impl Type {
    /// Reads a type; `a -> b` needs no brackets here. The error says what was expected, and where.
    pub fn parse(text: &str) -> Parsed<Self> {
        let mut parser = Parser::new(text);
        let parsed = parser.arrow()?;
        parser.end(parsed)
    }
}

impl Signature {
    /// The alternatives of a declared signature, each as it is written.
    pub fn written_alternatives(text: &str) -> impl Iterator<Item = &str> {
        text.split(';').map(str::trim)
    }

    /// Reads `input -> output; input -> output; ...`.
    pub fn parse_alternatives(text: &str) -> Parsed<Vec<Self>> {
        let mut parser = Parser::new(text);
        let mut alternatives = Vec::new();
        loop {
            let input = parser.union()?;
            parser.expect("->")?;
            let output = parser.union()?;
            alternatives.push(Self { input, output });
            if !parser.eat(";") {
                return parser.end(alternatives);
            }
        }
    }
}

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

struct Parser<'a> {
    whole: &'a str,
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn new(whole: &'a str) -> Self {
        Self {
            whole,
            rest: whole.trim_start(),
            depth: 0,
        }
    }

    fn arrow(&mut self) -> Parsed<Type> {
        let input = self.union()?;
        if !self.eat("->") {
            return Ok(input);
        }
        Ok(Type::program(input, self.union()?))
    }

    fn union(&mut self) -> Parsed<Type> {
        if self.depth == DEEPEST_TYPE {
            return Err(format!("a type may nest only {DEEPEST_TYPE} deep"));
        }
        self.depth += 1;
        let mut members = vec![self.atom()?];
        while self.eat("|") {
            members.push(self.atom()?);
        }
        self.depth -= 1;
        Ok(Type::union(members))
    }

    fn atom(&mut self) -> Parsed<Type> {
        if self.eat("(") {
            return self.bracketed();
        }
        if self.eat("[") {
            return Ok(Type::List(self.row("]", |_, position| Ok(position))?));
        }
        if self.eat("{") {
            return Ok(Type::Record(self.row("}", |parser, _| {
                parser
                    .key()
                    .map(|(name, _)| name)
                    .ok_or_else(|| parser.expected("`name:`"))
            })?));
        }
        if self.eat("<") {
            return Ok(Type::Labelled(self.row(">", Self::label)?));
        }
        if !self
            .rest
            .starts_with(|first: char| first.is_ascii_alphabetic())
        {
            return Err(self.expected("a type"));
        }
        Ok(match self.word() {
            "any" => Type::Any,
            "never" => Type::Never,
            "null" => Type::Null,
            "bool" => Type::Bool,
            "int" => Type::Int,
            "float" => Type::Float,
            "decimal" => Type::Decimal,
            "number" => Type::number(),
            "string" => Type::String,
            "fd" => Type::Fd,
            "text" => Type::text(),
            "status" => Type::Status,
            "set" => {
                self.expect("(")?;
                Type::Set(Arc::new(self.bracketed()?))
            }
            word => variable(word).unwrap_or_else(|| Type::Scalar(word.into())),
        })
    }

    fn bracketed(&mut self) -> Parsed<Type> {
        let inner = self.arrow()?;
        self.expect(")")?;
        Ok(inner)
    }

    /// The components up to `close`. `key` reads what comes before the one at a position.
    fn row<Key: Clone + PartialEq>(
        &mut self,
        close: &str,
        key: impl Fn(&mut Self, usize) -> Parsed<Key>,
    ) -> Parsed<Row<Key>> {
        let mut known: Vec<(Key, Type)> = Vec::new();
        let mut rest = None;
        while !self.rest.starts_with(close) {
            if self.eat("...") {
                rest = Some(Type::Any);
                break;
            }
            let start = self.rest;
            let key = key(self, known.len());
            let is_keyed = start.len() != self.rest.len();
            let component = self.union()?;
            if !is_keyed && self.eat("...") {
                rest = Some(component);
                break;
            }
            let key = key?;
            if is_keyed && known.iter().any(|(earlier, _)| *earlier == key) {
                self.rest = start;
                return Err(self.expected("a key that is not yet used"));
            }
            known.push((key, component));
            if !self.eat(",") {
                break;
            }
        }
        self.expect(close)?;
        Ok(Row::new(known, rest))
    }

    fn label(&mut self, position: usize) -> Parsed<Label> {
        Ok(match self.key() {
            None => Label::Number(position + 1),
            Some((_, Some(number))) if number > 0 => Label::Number(number),
            Some((name, _)) => Label::Name(name),
        })
    }

    /// Reads `name:` or `"name":` if it is next, and gives its value too if it is a bare number.
    fn key(&mut self) -> Option<(Text, Option<usize>)> {
        let start = self.rest;
        let key = if start.starts_with('"') {
            self.quoted().map(|name| (name.into(), None))
        } else {
            let word = Some(self.word()).filter(|word| !word.is_empty());
            word.map(|word| (word.into(), word.parse().ok()))
        };
        if key.is_some() && self.eat(":") {
            return key;
        }
        self.rest = start;
        None
    }

    fn quoted(&mut self) -> Option<String> {
        let mut name = String::new();
        let mut characters = self.rest.chars();
        characters.next();
        loop {
            name.push(match characters.next()? {
                '"' => break,
                '\\' => match characters.next()? {
                    'n' => '\n',
                    'r' => '\r',
                    't' => '\t',
                    other => other,
                },
                other => other,
            });
        }
        self.rest = characters.as_str().trim_start();
        Some(name)
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.find(|next| !is_word(next));
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest.trim_start();
        word
    }

    fn eat(&mut self, token: &str) -> bool {
        let after = self.rest.strip_prefix(token);
        after
            .inspect(|after| self.rest = after.trim_start())
            .is_some()
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) {
            return Ok(());
        }
        Err(self.expected(&format!("`{token}`")))
    }

    fn end<T>(&self, parsed: T) -> Parsed<T> {
        if self.rest.is_empty() {
            return Ok(parsed);
        }
        Err(self.expected("the end of the type"))
    }

    fn expected(&self, wanted: &str) -> String {
        let column = self.whole.chars().count() - self.rest.chars().count() + 1;
        match self.rest.chars().next() {
            Some(found) => format!("expected {wanted} at column {column}, found `{found}`"),
            None => format!("expected {wanted} at the end of the type"),
        }
    }
}

/// `a` to `z`, then `a1` and so on.
fn variable(word: &str) -> Option<Type> {
    let letter = word.bytes().next().filter(u8::is_ascii_lowercase)?;
    let round: u16 = match &word[1..] {
        "" => 0,
        digits => digits.parse().ok()?,
    };
    Some(Type::Variable(
        usize::from(round) * 26 + usize::from(letter - b'a'),
    ))
}
