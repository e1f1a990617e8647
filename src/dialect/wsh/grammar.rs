//! The parser that grammar/wsh.pest generates, and the seven kinds that it reads.

use std::sync::Arc;

use pest::iterators::{Pair, Pairs};
use pest::{Parser as _, Token};

use crate::source::{Diagnostic, Source, Span};

/// How deep blocks, statements and names may nest.
const MOST_NESTING: usize = 1000;
/// Ample for that depth, even in a debug build. Only what is used is ever touched.
const PARSER_STACK: usize = 64 << 20;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/wsh.pest"]
struct Grammar;

pub type Node<'a> = Pair<'a, Rule>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Skeleton,
    Strings,
    Objects,
    Literal,
    Shell,
    Attributes,
    Table,
}

const KINDS: [(char, Rule, Kind); 7] = [
    ('=', Rule::skeleton, Kind::Skeleton),
    ('-', Rule::strings, Kind::Strings),
    ('.', Rule::objects, Kind::Objects),
    ('#', Rule::literal, Kind::Literal),
    ('@', Rule::shell, Kind::Shell),
    (':', Rule::attributes, Kind::Attributes),
    ('!', Rule::table, Kind::Table),
];

impl Kind {
    /// The kind whose mark ends `text`.
    pub fn marked(text: &str) -> Self {
        let entry = KINDS.iter().find(|(mark, ..)| text.ends_with(*mark));
        entry.map_or(Self::Skeleton, |(.., kind)| *kind)
    }

    /// The kind of a unit, or of the inside of a block.
    pub fn of(unit: &Node) -> Self {
        let entry = KINDS.iter().find(|(_, rule, _)| *rule == unit.as_rule());
        entry.map_or(Self::Literal, |(.., kind)| *kind)
    }

    pub fn rule(self) -> Rule {
        KINDS[self as usize].1
    }
}

/// A template from some byte on, to which the positions of its nodes are relative.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    pub source: &'a Arc<Source>,
    pub start: usize,
}

impl<'a> Region<'a> {
    pub fn parse(self, rule: Rule) -> Result<Pairs<'a, Rule>, Diagnostic> {
        let too_deep = |position| {
            let message = format!("nested too deep: the limit is {MOST_NESTING} levels");
            Diagnostic::at(&self.point(position), message)
        };
        let text = &self.source.text[self.start..];
        // The grammar matches every text, so only the stack can run out.
        let parsed = stacker::grow(PARSER_STACK, || Grammar::parse(rule, text));
        let nodes = parsed.map_err(|_| too_deep(0))?;
        let mut depth = 0;
        for token in nodes.clone().tokens() {
            match token {
                Token::Start { rule, pos } if nests(rule) && depth == MOST_NESTING => {
                    return Err(too_deep(pos.pos()));
                }
                Token::Start { rule, .. } => depth += usize::from(nests(rule)),
                Token::End { rule, .. } => depth -= usize::from(nests(rule)),
            }
        }
        Ok(nodes)
    }

    pub fn span(self, node: &Node) -> Span {
        let span = node.as_span();
        self.source
            .span(self.start + span.start()..self.start + span.end())
    }

    /// The character at `position`.
    pub fn point(self, position: usize) -> Span {
        let start = self.start + position;
        let next = self.source.text[start..].chars().next();
        let len = next.filter(|next| *next != '\n').map_or(0, char::len_utf8);
        self.source.span(start..start + len)
    }
}

fn nests(rule: Rule) -> bool {
    is_statement(rule) || is_primary(rule) || rule == Rule::field || rule == Rule::input
}

pub fn is_statement(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        write
            | assign
            | call
            | for_with
            | for_each
            | with
            | repeat
            | choose
            | procedure
            | early
            | run
    )
}

pub fn is_primary(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule, variable | lookup | constant | as_string | as_object)
}
