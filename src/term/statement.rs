//! What is left of a script for the shell to do, once its names are resolved.

use super::{Name, Term, Variable};
use crate::source::Span;

#[derive(Clone, Debug)]
pub enum Statement {
    /// Run it on standard input and print the result.
    Run(Term),
    Let(Variable, Term),
    /// `law` or `rule`.
    Rule(Rule),
    /// `on` is the place where the type is written.
    Prove {
        left: Term,
        right: Term,
        on: Option<Span>,
        span: Span,
    },
    Rewrite(Term),
}

impl Statement {
    /// The term that gets the script's input, if this statement runs one.
    pub(crate) fn run_on_input(&self) -> Option<&Term> {
        match self {
            Self::Run(term) | Self::Let(_, term) => Some(term),
            Self::Rule(_) | Self::Prove { .. } | Self::Rewrite(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Name,
    pub left: Term,
    pub right: Term,
    pub direction: Direction,
    /// `when a(x) and b(y)`
    pub conditions: Vec<Condition>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// `===`
    Either,
    /// `=>`
    PrefersRight,
}

/// `name(argument, ...)`. Among the arguments, the word `input` is `id`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub name: Name,
    pub args: Vec<Term>,
    pub span: Span,
}
