//! A rough cut of half-typed input into tokens. It accepts anything, in any notation.

pub use crate::syntax::is_name_part;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Space,
    Comment,
    Quoted {
        is_closed: bool,
    },
    /// The lines of a here-document, from the line end before them.
    Document {
        is_closed: bool,
    },
    Variable,
    Number,
    Name,
    /// A backslash and the character after it.
    Escape,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
    /// How many brackets are open around it. A bracket is outside itself.
    pub depth: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn is_blank(&self) -> bool {
        matches!(self.kind, Kind::Space | Kind::Comment)
    }

    pub fn ends_line(&self) -> bool {
        self.kind == Kind::Space && self.text.contains('\n')
    }

    pub fn opens(&self) -> bool {
        matches!(self.text, "(" | "[" | "{" | "$(" | "${" | "<(")
    }
}

pub fn tokens(input: &str) -> Vec<Token<'_>> {
    let mut tokens: Vec<Token<'_>> = Vec::new();
    let (mut start, mut depth) = (0, 0_usize);
    // The word that will end a here-document, once this line has ended.
    let mut delimiter = None;
    while let Some(first) = input[start..].chars().next() {
        let starts_word = tokens.last().is_none_or(|last| last.kind == Kind::Space);
        let rest = &input[start..];
        let (kind, length) = token(rest, first, starts_word);
        let ends_line = kind == Kind::Space && rest[..length].contains('\n');
        let (kind, length) = match delimiter.take_if(|_| ends_line) {
            Some(delimiter) => document(rest, delimiter),
            None => (kind, length),
        };
        let text = &rest[..length];
        if text == "<<" && depth == 0 {
            let word = first_word(rest[2..].trim_start_matches('-')).0;
            delimiter = Some(word.trim_matches(['"', '\'', '\\'])).filter(|word| !word.is_empty());
        }
        depth = depth.saturating_sub(matches!(text, ")" | "]" | "}").into());
        let token = Token {
            kind,
            text,
            start,
            depth,
        };
        depth += usize::from(token.opens());
        start = token.end();
        tokens.push(token);
    }
    tokens.extend(delimiter.map(|_| Token {
        kind: Kind::Document { is_closed: false },
        text: "",
        start,
        depth,
    }));
    tokens
}

fn token(rest: &str, first: char, starts_word: bool) -> (Kind, usize) {
    let run = |from: usize, belongs: fn(char) -> bool| {
        rest.len() - rest[from..].trim_start_matches(belongs).len()
    };
    let is_pair = |pair: &&str| rest.starts_with(pair);
    match first {
        _ if ["$(", "${", "<(", "<<", "&&", "||", ">&"]
            .iter()
            .any(is_pair) =>
        {
            (Kind::Symbol, 2)
        }
        '#' if starts_word => (Kind::Comment, run(0, |next| next != '\n')),
        '"' | '\'' | '`' => match quoted_length(rest) {
            Some(length) => (Kind::Quoted { is_closed: true }, length),
            None => (Kind::Quoted { is_closed: false }, rest.len()),
        },
        '$' => (
            Kind::Variable,
            run(1 + usize::from(rest.starts_with("$@")), is_name_part),
        ),
        '\\' => (Kind::Escape, rest.ceil_char_boundary(2)),
        '0'..='9' => (Kind::Number, run(0, is_name_part)),
        _ if first.is_whitespace() => (Kind::Space, run(0, char::is_whitespace)),
        _ if is_name_part(first) => (Kind::Name, run(0, is_name_part)),
        _ => (Kind::Symbol, first.len_utf8()),
    }
}

/// The length of the quotes or brackets that `text` starts with, if they are closed. Double quotes
/// may hold `$(...)`, which may hold quotes again.
pub fn quoted_length(text: &str) -> Option<usize> {
    let (mut closers, mut previous) = (Vec::new(), 0);
    let mut bytes = text.bytes().enumerate();
    while let Some((position, byte)) = bytes.next() {
        match (closers.last().copied(), byte) {
            (Some(closer), _) if closer == byte => {
                closers.pop();
            }
            (Some(b'\''), _) => {}
            (_, b'\\') => {
                bytes.next();
            }
            (Some(b'`'), _) => {}
            (Some(b'"'), _) if previous != b'$' || !b"({".contains(&byte) => {}
            (_, b'(') => closers.push(b')'),
            (_, b'{') => closers.push(b'}'),
            (_, b'"' | b'\'' | b'`') => closers.push(byte),
            _ => {}
        }
        if closers.is_empty() {
            return Some(position + 1);
        }
        previous = byte;
    }
    None
}

fn document(rest: &str, delimiter: &str) -> (Kind, usize) {
    let mut length = 0;
    for line in rest.split('\n') {
        length += line.len() + 1;
        if line.trim_start_matches('\t') == delimiter {
            return (Kind::Document { is_closed: true }, length - 1);
        }
    }
    (Kind::Document { is_closed: false }, rest.len())
}

/// The parts of `input` between the separators that are outside all brackets and quotes.
pub fn split(input: &str, separates: impl Fn(&Token<'_>) -> bool) -> Vec<&str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for token in tokens(input) {
        if token.depth == 0 && separates(&token) {
            parts.push(&input[start..token.start]);
            start = token.end();
        }
    }
    parts.push(&input[start..]);
    parts
}

/// The first word, and the rest without the space before it.
pub fn first_word(input: &str) -> (&str, &str) {
    let input = input.trim_start();
    let is_end = |character: char| character.is_whitespace() || "|;&<>()".contains(character);
    let (word, rest) = input.split_at(input.find(is_end).unwrap_or(input.len()));
    (word, rest.trim_start())
}
