//! The tree that is walked: a term with its names turned into positions and its idioms fused.

use std::sync::{Arc, OnceLock};

use super::branches::Branches;
use super::bulk::Bulk;
use super::closure::Template;
use super::command::CommandList;
use super::operator::Operator;
use super::primitive::PrimitiveCall;
use super::table::Table;
use crate::source::Span;
use crate::term::{Command, Effects};
use crate::value::{Failure, Keys, Label, Text, Value};

pub struct Node {
    pub kind: Kind,
    pub facts: Facts,
    pub span: Span,
}

#[repr(u8)]
pub enum Kind {
    Id,
    Const(Value),
    Fail(Failure),
    /// A constant that takes work, which is done once.
    Cached(Box<Node>, OnceLock<Option<Value>>),
    /// Checks the stack, at intervals in a deeply nested term.
    Deep(Box<Node>),
    /// Two or more stages.
    Pipeline(Box<[Node]>),
    /// `while(p, f)`, where neither has effects.
    While(Box<[Node; 2]>),
    Power(u64, Box<Node>),
    Construct(Branches),
    Record(Keys, Branches),
    Product(Branches),
    Interpolate(Branches),
    /// `[f, g] | add`, without the pair.
    Binary(Operator, Branches),
    /// `[f, 1] | add`
    WithConstant(Operator, Box<Node>, Value),
    /// `add`
    OnPair(Operator),
    /// From 0.
    Project(usize),
    /// `words | 5th`, without the list, and the two stages for when there is no such word.
    Word(usize, Box<Node>),
    Field {
        name: Text,
        optional: bool,
    },
    Tag(Box<Node>),
    Case(Arms),
    /// `tag(p) | case(f, g)`, without the labelled stream.
    Select(Box<Node>, Arms),
    Sum(Arms),
    /// `and` stops at false, `or` at true.
    Logic {
        stops_at: bool,
        operands: Box<[Node]>,
    },
    Closure(Arc<Template>),
    Sequence(Box<[Node; 2]>),
    Bind(Box<[Node; 2]>),
    /// A variable, counted from the innermost binding.
    Local(usize),
    /// Runs a parameter, counted likewise.
    Parameter(usize),
    /// A routine, with the programs for its parameters.
    Call(usize, Box<[Node]>),
    /// A call that is the last thing its routine does.
    Jump(usize, Box<[Node]>),
    Native(crate::value::Program),
    Primitive(Box<PrimitiveCall>),
    /// A reader, for [`Kind::Bulk`].
    Blocks(Box<PrimitiveCall>),
    Bulk(Box<Bulk>),
    Source(Box<Node>),
    Sink {
        append: bool,
        path: Box<Node>,
    },
    /// The branches are its arguments, then its standard input.
    Command(Arc<Command>, Branches),
    CommandList(Box<CommandList>),
}

pub struct Arms {
    /// `None` takes any label.
    pub labels: Arc<[Option<Label>]>,
    pub nodes: Box<[Node]>,
    /// The first two are for labels 1 and 2, so a bool picks one by position.
    pub starts_in_order: bool,
}

/// The compiled definitions that a program can reach.
#[derive(Default)]
pub struct Code {
    pub routines: Vec<Routine>,
}

pub struct Routine {
    pub body: Node,
    pub table: Option<Table>,
}

/// What running a node can do to the world.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Conduct {
    pub effects: Effects,
    pub runs_commands: bool,
    /// It has an effect besides `>`, whose place in the order of effects could be observed.
    pub is_ordered: bool,
}

#[derive(Clone, Copy)]
pub struct Facts {
    pub conduct: Conduct,
    pub reads_input: bool,
    /// How many of the enclosing bindings it reaches into.
    pub bindings: usize,
    pub has_calls: bool,
}

impl Conduct {
    pub const PURE: Self = Self::of(Effects::Pure);

    pub const fn of(effects: Effects) -> Self {
        Self {
            effects,
            runs_commands: false,
            is_ordered: matches!(effects, Effects::Acts),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            effects: self.effects.max(other.effects),
            runs_commands: self.runs_commands || other.runs_commands,
            is_ordered: self.is_ordered || other.is_ordered,
        }
    }

    pub fn acts(self) -> bool {
        self.effects == Effects::Acts
    }

    pub fn is_pure(self) -> bool {
        self.effects == Effects::Pure
    }
}

impl Facts {
    pub const CONSTANT: Self = Self {
        conduct: Conduct::PURE,
        reads_input: false,
        bindings: 0,
        has_calls: false,
    };

    pub const READER: Self = Self::CONSTANT.reading(true);

    pub fn of<'a>(nodes: impl IntoIterator<Item = &'a Node>) -> Self {
        let facts = nodes.into_iter().map(|node| node.facts);
        facts.fold(Self::CONSTANT, Self::and)
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            conduct: self.conduct.and(other.conduct),
            reads_input: self.reads_input || other.reads_input,
            bindings: self.bindings.max(other.bindings),
            has_calls: self.has_calls || other.has_calls,
        }
    }

    pub const fn reading(self, reads_input: bool) -> Self {
        Self {
            reads_input,
            ..self
        }
    }

    pub fn doing(self, conduct: Conduct) -> Self {
        Self {
            conduct: self.conduct.and(conduct),
            ..self
        }
    }

    /// Whether every run gives the same value.
    pub fn is_constant(self) -> bool {
        self.conduct.is_pure() && !self.reads_input && self.bindings == 0
    }
}

impl Arms {
    pub fn new(labels: Arc<[Option<Label>]>, nodes: Box<[Node]>) -> Self {
        let starts_in_order = labels.starts_with(&[Some(Label::Number(1)), Some(Label::Number(2))]);
        Self {
            labels,
            nodes,
            starts_in_order,
        }
    }

    pub fn find(&self, label: &Label) -> Result<&Node, Failure> {
        let takes = |own: &Option<Label>| own.as_ref().is_none_or(|own| own == label);
        let position = match label {
            Label::Number(number) if self.labels.get(number - 1) == Some(&Some(label.clone())) => {
                Some(number - 1)
            }
            _ => self.labels.iter().position(takes),
        };
        position
            .and_then(|position| self.nodes.get(position))
            .ok_or_else(|| Failure::new(format!("there is no branch for the label {label}")))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        crate::value::stack::free_safely(&mut self.kind, || Kind::Id);
    }
}
