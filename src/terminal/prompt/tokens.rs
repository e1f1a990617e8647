//! A rough cut of half-typed input into tokens. It accepts anything, in any notation.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Space,
    Comment,
    Quoted {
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

    pub fn opens(&self) -> bool {
        matches!(self.text, "(" | "[" | "{" | "$(" | "${" | "<(")
    }
}

pub fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub fn tokens(input: &str) -> Vec<Token<'_>> {
    let mut tokens: Vec<Token<'_>> = Vec::new();
    let (mut start, mut depth) = (0, 0_usize);
    while let Some(first) = input[start..].chars().next() {
        let starts_word = tokens.last().is_none_or(|last| last.kind == Kind::Space);
        let (kind, length) = token(&input[start..], first, starts_word);
        let text = &input[start..start + length];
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
    tokens
}

fn token(rest: &str, first: char, starts_word: bool) -> (Kind, usize) {
    let run = |from: usize, belongs: fn(char) -> bool| {
        rest.len() - rest[from..].trim_start_matches(belongs).len()
    };
    let is_pair = |pair: &&str| rest.starts_with(pair);
    match first {
        _ if ["$(", "${", "<(", "&&", "||", ">&"].iter().any(is_pair) => (Kind::Symbol, 2),
        '#' if starts_word => (Kind::Comment, run(0, |next| next != '\n')),
        '"' | '\'' => quoted(rest, first),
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

fn quoted(rest: &str, quote: char) -> (Kind, usize) {
    let mut characters = rest.char_indices().skip(1);
    while let Some((position, character)) = characters.next() {
        if character == quote {
            return (Kind::Quoted { is_closed: true }, position + 1);
        }
        if character == '\\' && quote == '"' {
            characters.next();
        }
    }
    (Kind::Quoted { is_closed: false }, rest.len())
}

/// The parts of `input` between the separators that are outside all brackets and quotes.
/// `separates` gets the last token that was not space, and the one in question.
pub fn split(input: &str, separates: impl Fn(&str, &Token<'_>) -> bool) -> Vec<&str> {
    let (mut parts, mut start, mut previous) = (Vec::new(), 0, "");
    for token in tokens(input) {
        if token.depth == 0 && separates(previous, &token) {
            parts.push(&input[start..token.start]);
            start = token.end();
        }
        if !matches!(token.kind, Kind::Space | Kind::Comment) {
            previous = token.text;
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
