//! Program text to tokens.

use std::sync::Arc;

use pest::Parser;
use pest::iterators::Pair;

use super::code::Container;
use super::value::{Command, Number, Streams, Value};
use crate::source::{Diagnostic, Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/cosh.pest"]
struct Grammar;

pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    /// A number, a boolean, null or a quoted string: never called.
    Constant(Value),
    /// The word as it was written, and how it ends.
    Word(String, Ending),
    Command {
        command: Command,
        is_started: bool,
    },
    ContainerStart(Container),
    ContainerEnd,
    BlockStart,
    BlockEnd,
    /// A semicolon that belongs to no word.
    Call,
    /// A string or a command that the text ends inside of, with what to say about it.
    Unterminated(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// The word is a string.
    Plain,
    /// The word is called if it is defined.
    Line,
    /// The word is called.
    Semicolon,
}

pub fn tokens(source: &Arc<Source>) -> Result<Vec<Token>, Diagnostic> {
    let pairs = Grammar::parse(Rule::script, &source.text)
        .map_err(|error| Diagnostic::new(error.variant.message()))?;
    let token = |pair: Pair<Rule>| {
        let span = source.span(pair.as_span().start()..pair.as_span().end());
        let kind = kind(pair).map_err(|message| Diagnostic::at(&span, message))?;
        Ok(Token { kind, span })
    };
    pairs
        .filter(|pair| pair.as_rule() != Rule::EOI)
        .map(token)
        .collect()
}

fn kind(pair: Pair<Rule>) -> Result<Kind, String> {
    let rule = pair.as_rule();
    let (mut text, mut flags, mut ending) = ("", "", Ending::Plain);
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::semicolon | Rule::before_block_end => ending = Ending::Semicolon,
            Rule::line_end => ending = Ending::Line,
            Rule::flags => flags = part.as_str(),
            Rule::EOI => {}
            _ => text = part.as_str(),
        }
    }
    Ok(match rule {
        Rule::list_start => Kind::ContainerStart(Container::List),
        Rule::hash_start => Kind::ContainerStart(Container::Hash),
        Rule::set_start => Kind::ContainerStart(Container::Set),
        Rule::list_end => Kind::ContainerEnd,
        Rule::block_start => Kind::BlockStart,
        Rule::block_end => Kind::BlockEnd,
        Rule::semicolon => Kind::Call,
        Rule::string => Kind::Constant(Value::literal(text)),
        Rule::unterminated_string => Kind::Unterminated("unterminated string literal"),
        Rule::unterminated_command => Kind::Unterminated("unterminated command"),
        Rule::command => Kind::Command {
            command: Command {
                template: text.into(),
                streams: Streams::from_flags(flags)
                    .ok_or_else(|| format!("unknown command flags: /{flags}"))?,
            },
            is_started: ending == Ending::Semicolon,
        },
        _ => constant(text).map_or_else(
            || Kind::Word(text.replace("\\ ", " "), ending),
            Kind::Constant,
        ),
    })
}

fn constant(word: &str) -> Option<Value> {
    match word {
        ".t" => Some(Value::Bool(true)),
        ".f" => Some(Value::Bool(false)),
        "null" => Some(Value::Null),
        _ if word.starts_with('+') => None,
        _ => Number::parse_integer(word.as_bytes(), 10).map(Value::from),
    }
}
