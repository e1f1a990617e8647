//! What a primitive tells the planner. One that says nothing may read all of its input, and is
//! never split or started early.

use super::reducer::{self, Reducer};
use super::{Cost, Kernel, Op, Primitive, Run, Strictness, Term};
use crate::value::{Outcome, Value, stack};

#[derive(Clone, Copy)]
pub struct Planning {
    /// How it reads its input, if that is a list.
    pub reading: Option<Reading>,
    /// A bit for each argument that it may never look at; see [`Primitive::lazy_in`].
    lazy_positions: u8,
    pub reducer: Option<reducer::Start>,
    /// Its output as a list of lists, for a primitive that is not [`Run::Blocks`] because it is
    /// mostly given short texts.
    pub blocks: Option<fn(Value) -> Outcome>,
    /// Finds one component of its output without making the others, if that is easy.
    pub component: Option<fn(&Value, usize) -> Option<Value>>,
    /// As a reader it only cuts text up, which alone is not worth a thread.
    pub only_cuts: bool,
}

/// How a primitive reads a list. Its program, if it has one, is run on single components.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub extent: Extent,
    pub looks: Looks,
    pub gives: Gives,
}

/// How much of the list is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Each component alone: the output for `a ++ b` is the outputs for `a` and `b`, joined.
    Alone,
    /// As far as its own output is read, and so all of it for all of that.
    InStep,
    /// It may stop early, or pass over components without a look.
    Prefix,
    /// All of it, before there is any output.
    All,
}

/// How far the primitive itself looks into the components that it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Looks {
    Nowhere,
    /// At all that its program gives for the component.
    AtKey,
    /// At the component, and perhaps at all that is inside it.
    Inside,
}

/// What becomes of the components in the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gives {
    /// Nothing of them that it has not looked at.
    Other,
    /// A list of them all, in any order.
    Every,
    /// A list of some of them.
    Some,
    /// One of them.
    One,
    /// A list of what its program gives for each.
    Mapped,
    /// The lists that its program gives for each, joined.
    Joined,
    /// `[key, components]` for each key.
    Groups,
    /// They may be anywhere in it.
    Unknown,
}

impl Planning {
    pub const NOTHING: Self = Self {
        reading: None,
        lazy_positions: 0,
        reducer: None,
        blocks: None,
        component: None,
        only_cuts: false,
    };
}

impl Primitive {
    /// A primitive whose code is the reducer `R`.
    pub const fn reducer<R: Reducer>(name: &'static str, signature: &'static str) -> Self {
        Self::new(name, signature, Run::Plain(reducer::run::<R>)).reduces_as::<R>()
    }

    /// On lists it does what `R` does.
    pub const fn reduces_as<R: Reducer>(mut self) -> Self {
        self.planning.reducer = Some(reducer::accumulators::<R>);
        self.reads(Extent::All, R::LOOKS, R::GIVES)
    }

    pub const fn reads(mut self, extent: Extent, looks: Looks, gives: Gives) -> Self {
        self.planning.reading = Some(Reading {
            extent,
            looks,
            gives,
        });
        self
    }

    /// The argument at `position` may be ⊥ or delayed. For a program that speaks of its output,
    /// and for [`Run::Pair`] of a component of the input.
    pub const fn lazy_in(mut self, position: usize) -> Self {
        self.planning.lazy_positions |= 1 << position;
        self
    }

    pub const fn in_blocks(mut self, blocks: fn(Value) -> Outcome) -> Self {
        self.planning.blocks = Some(blocks);
        self
    }

    pub const fn finds_component(mut self, find: fn(&Value, usize) -> Option<Value>) -> Self {
        self.planning.component = Some(find);
        self
    }

    pub const fn only_cuts(mut self) -> Self {
        self.planning.only_cuts = true;
        self
    }

    #[inline]
    pub fn is_lazy_in(&self, position: usize) -> bool {
        position < 8 && self.planning.lazy_positions >> position & 1 == 1
    }

    /// A component of a pair, as the primitive's code takes it.
    #[inline(always)]
    pub fn operand(&self, position: usize, value: Value) -> Value {
        match value {
            Value::Delayed(delayed) if !self.is_lazy_in(position) => delayed.into_value(),
            value => value,
        }
    }
}

impl Op {
    /// Whether the operator itself may go on for ever.
    pub fn loops(&self) -> bool {
        matches!(self.kernel(), Some(Kernel::While | Kernel::Loop))
            || matches!(self, Self::Primitive(primitive) if primitive.may_not_end)
    }
}

impl Term {
    pub fn planning(&self) -> Option<&'static Planning> {
        match self.op() {
            Op::Primitive(primitive) => Some(&primitive.planning),
            _ => None,
        }
    }

    pub fn reading(&self) -> Option<Reading> {
        self.planning()?.reading
    }

    /// Whether the term takes no time to speak of, whatever its input.
    pub fn is_quick(&self) -> bool {
        self.subterms().all(|part| match part.op() {
            Op::Primitive(primitive) => {
                matches!(primitive.cost, Cost::Step | Cost::FewSteps | Cost::Brief)
            }
            Op::Call(_) | Op::Parameter(..) | Op::Power(_) => false,
            _ => true,
        })
    }

    /// Whether the stage keeps nothing of its input for later. If only such stages follow a stream
    /// with effects, these happen as it is read. Otherwise they all come before the next stage.
    pub fn reads_at_once(&self) -> bool {
        matches!(self.op(), Op::Id | Op::Primitive(_) | Op::Sink { .. })
    }

    /// Whether running the term may look at its input.
    pub fn reads_input(&self) -> bool {
        let any_reads = |terms: &[Self]| stack::guard(|| terms.iter().any(Self::reads_input));
        match self.op() {
            Op::Const(_) | Op::Local(_) | Op::Global(_) | Op::Quote | Op::Rewrite => false,
            Op::Compose => any_reads(&self.args()[..1]),
            Op::Primitive(primitive) if primitive.strictness != Strictness::IgnoresInput => true,
            Op::Primitive(_) | Op::Construct | Op::Record(_) | Op::Interpolate => {
                any_reads(self.args())
            }
            Op::And | Op::Or | Op::Sequence | Op::Bind(_) | Op::Source => any_reads(self.args()),
            _ => true,
        }
    }
}
