//! Which operators occur in a program, so that rules which cannot match are never even parsed.

use crate::algebra::graph::Graph;
use crate::algebra::tree::{Operator, Tree};
use crate::term::print::INFIX;
use crate::term::{Literal, Op};

/// Rules are written out for constructions and the like up to this width.
const WIDEST: usize = 1024;
/// The token of a stage whose body is `id`.
const BARE_BODY: &str = "(id)";
/// The signs that are their own tokens.
const SIGNS: &[&str] = &["***", "+++", "[", BARE_BODY];

/// A Bloom filter of tokens. A token that came twice sets a second bit, so that a law such as
/// `sort | sort` is not parsed for a program with one `sort`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Tokens([u64; 8]);

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Vocabulary {
    pub tokens: Tokens,
    /// Sorted numbers of components and branches.
    pub widths: Vec<usize>,
    /// Sorted positions of projections, and small ints.
    pub indices: Vec<usize>,
}

impl Tokens {
    /// Returns whether the token is new.
    fn insert(&mut self, token: &str, is_again: bool) -> bool {
        let mix = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        let bit = token.bytes().fold(u32::from(is_again) + 1, mix) as usize % 509;
        let (word, mask) = (&mut self.0[bit / 64], 1 << (bit % 64));
        let is_new = *word & mask == 0;
        *word |= mask;
        is_new
    }

    fn count(&mut self, token: &str) {
        if !self.insert(token, false) {
            self.insert(token, true);
        }
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.0
            .iter()
            .zip(other.0)
            .all(|(ours, theirs)| ours & theirs == theirs)
    }

    /// Some of the tokens that one side of a shipped rule needs, read from its text.
    pub fn of_text(text: &str) -> Self {
        let is_in_word =
            |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'?' | b'$');
        let (mut tokens, mut depth, mut last_stage) = (Self::default(), 0, "");
        let mut rest = text.trim_ascii_start();
        while let Some(first) = rest.chars().next() {
            let mut length = rest.bytes().take_while(|byte| is_in_word(*byte)).count();
            let token = match &rest[..length] {
                "" => {
                    let sign = sign_at(rest);
                    length = sign.map_or(first.len_utf8(), |(sign, _)| sign.len());
                    depth += i32::from(matches!(first, '(' | '[') && length == 1);
                    depth -= i32::from(matches!(first, ')' | ']'));
                    sign.map(|(_, token)| token)
                }
                "if" => Some("tag"),
                "id" | "null" | "then" | "else" | "end" => None,
                "1st" | "2nd" => Some("nth"),
                word if first.is_ascii_alphabetic() => {
                    if depth == 0 && std::mem::replace(&mut last_stage, word) == word {
                        tokens.insert(word, true);
                    }
                    Some(word)
                }
                _ => None,
            };
            // A choice by index is settled before any matching.
            if rest.starts_with("if $") {
                break;
            }
            if let Some(token) = token {
                tokens.insert(token, false);
            }
            rest = rest[length..].trim_ascii_start();
        }
        tokens
    }
}

impl Vocabulary {
    pub fn of_tree(tree: &Tree) -> Self {
        let mut vocabulary = Self::default();
        for node in tree.nodes() {
            let is_bare = matches!(node.bodies(), [body] if body.operator == Operator::Argument);
            vocabulary.note(
                &node.operator,
                node.values().len(),
                node.bodies().len(),
                is_bare,
            );
        }
        vocabulary
    }

    pub fn of_graph(graph: &Graph) -> Self {
        let mut vocabulary = Self::default();
        for class in graph.classes() {
            if let Some(len) = class.data.facts.len() {
                note_number(&mut vocabulary.widths, len);
            }
            for node in &class.nodes {
                let is_argument = |body| graph[body].data.simplest.operator == Operator::Argument;
                let is_bare = matches!(node.bodies(), [body] if is_argument(*body));
                vocabulary.note(
                    &node.operator,
                    node.values().len(),
                    node.bodies().len(),
                    is_bare,
                );
            }
        }
        vocabulary
    }

    fn note(&mut self, operator: &Operator, values: usize, bodies: usize, is_bare: bool) {
        self.tokens.count(operator.token());
        if is_bare {
            self.tokens.count(BARE_BODY);
        }
        match operator.op() {
            Some(Op::Construct) => {
                note_number(&mut self.widths, values);
                // A rule may name the first component apart from the rest.
                note_number(&mut self.widths, values.saturating_sub(1));
            }
            Some(Op::Product | Op::Sum | Op::Case(_)) => note_number(&mut self.widths, bodies),
            Some(Op::Primitive(_)) if bodies > 1 => note_number(&mut self.widths, bodies),
            Some(Op::Project(position)) => note_number(&mut self.indices, *position),
            Some(Op::Const(Literal::Int(int))) => {
                note_number(&mut self.indices, int.try_into().unwrap_or(0));
            }
            _ => {}
        }
    }

    /// Whether every operator of a pattern may be there.
    pub fn covers(&self, pattern: &Tree) -> bool {
        let mut needed = Tokens::default();
        for token in pattern.nodes().map(|node| node.operator.token()) {
            if !token.is_empty() {
                needed.insert(token, false);
            }
        }
        self.tokens.contains(&needed)
    }
}

/// The sign that `text` starts with, and its token. An infix sign has a space after it.
fn sign_at(text: &str) -> Option<(&'static str, &'static str)> {
    let own = SIGNS.iter().find(|sign| text.starts_with(**sign));
    own.map(|sign| (*sign, *sign)).or_else(|| {
        let is_here = |sign| {
            text.strip_prefix(sign)
                .is_some_and(|rest| rest.starts_with(' '))
        };
        let (kernel, sign, _) = INFIX.iter().find(|(_, sign, _)| is_here(*sign))?;
        Some((*sign, kernel.primitive().name))
    })
}

fn note_number(sorted: &mut Vec<usize>, number: usize) {
    if let (Err(position), ..=WIDEST) = (sorted.binary_search(&number), number) {
        sorted.insert(position, number);
    }
}
