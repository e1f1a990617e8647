//! The tree that is walked: a term with its names turned into positions and its idioms fused.

use std::sync::{Arc, OnceLock};

use super::branches::Branches;
use super::closure::Template;
use super::command::CommandList;
use super::delay::Delay;
use super::operator::Operator;
use super::primitive::PrimitiveCall;
use super::summary::Summary;
use super::table::Table;
use crate::source::Span;
use crate::term::{Command, Effects, Op};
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
    /// Work that nothing is certain to need.
    Delay(Delay),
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
    /// The likes of `words | 5th`, without the list, and the two stages for when that finds nothing.
    Component(fn(&Value, usize) -> Option<Value>, usize, Box<Node>),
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
    Summary(Box<Summary>),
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
    /// Shared by all the routines of one definition.
    pub table: Option<Arc<Table>>,
    /// Given ints, it is walked without making values.
    pub is_unboxed: bool,
}

/// What running a node can do besides giving a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Behaviour {
    pub effects: Effects,
    pub runs_commands: bool,
    /// It has an effect besides `>`, whose place in the order of effects could be observed.
    pub is_ordered: bool,
    /// It has a recursion or a loop in it, and so might never end.
    pub may_loop: bool,
}

#[derive(Clone, Copy)]
pub struct Facts {
    pub behaviour: Behaviour,
    pub reads_input: bool,
    /// How many of the enclosing bindings it reaches into.
    pub bindings: usize,
    pub has_calls: bool,
}

impl Behaviour {
    pub const PURE: Self = Self::of(Effects::Pure);

    pub const fn of(effects: Effects) -> Self {
        Self {
            effects,
            runs_commands: false,
            is_ordered: matches!(effects, Effects::Acts),
            may_loop: false,
        }
    }

    /// That of the operator alone, without its arguments or what it calls.
    pub fn of_operator(op: &Op) -> Self {
        let effects = op.own_effects();
        Self {
            effects,
            runs_commands: matches!(op, Op::Command(_)),
            is_ordered: effects == Effects::Acts && *op != Op::Sink { append: false },
            may_loop: op.loops(),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            effects: self.effects.max(other.effects),
            runs_commands: self.runs_commands || other.runs_commands,
            is_ordered: self.is_ordered || other.is_ordered,
            may_loop: self.may_loop || other.may_loop,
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
        behaviour: Behaviour::PURE,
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
            behaviour: self.behaviour.and(other.behaviour),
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

    pub fn doing(self, behaviour: Behaviour) -> Self {
        Self {
            behaviour: self.behaviour.and(behaviour),
            ..self
        }
    }

    /// Whether every run gives the same value.
    pub fn is_constant(self) -> bool {
        self.behaviour.is_pure() && !self.reads_input && self.bindings == 0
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

impl Node {
    /// False if its last step makes a new value, where others may hand on one that they were given.
    pub fn may_give_delayed(&self) -> bool {
        match &self.kind {
            Kind::Pipeline(stages) => stages.last().is_none_or(Self::may_give_delayed),
            Kind::Binary(operator, _) | Kind::WithConstant(operator, ..) => !operator.computes(),
            Kind::Construct(_) | Kind::Record(..) | Kind::Interpolate(_) | Kind::Logic { .. } => {
                false
            }
            _ => true,
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        crate::value::stack::free_safely(&mut self.kind, || Kind::Id);
    }
}
