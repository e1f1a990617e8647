//! What a primitive tells the planner. One that says nothing may read all of its input, and is
//! never split or started early.

use super::reducer::{self, Reducer};
use super::{Cost, Kernel, Op, Primitive, Run, Strictness, Term};
use crate::value::{Column, Demand, Outcome, Value, stack};

#[derive(Clone, Copy)]
pub struct Planning {
    /// How it reads its input, if that is a list.
    pub reading: Option<Reading>,
    /// A bit for each argument that it may never look at; see [`Primitive::lazy_in`].
    lazy_positions: u8,
    pub reducer: Option<reducer::Start>,
    /// A second way to run it, on a list that is long or is made of blocks.
    pub in_batches: Option<InBatches>,
    /// Its outputs for a batch of inputs, where that is quick.
    pub on_columns: Option<OnColumns>,
    /// It keeps the first component for each key, or for each value if it has no program.
    pub keeps_firsts: bool,
    /// It pairs the components of two lists by the keys that its two programs give. It reads all
    /// of the second list, and the first as far as its own output is read.
    pub is_join: bool,
    /// What it does with the fields that its arguments name.
    pub fields: Option<Fields>,
    /// It makes a list of blocks of a stream, though it is not [`Run::Blocks`], because it is
    /// mostly given short texts.
    pub reads_streams: bool,
    /// It reads a stream of bytes as far as its own output is read, and so all of it for all of that.
    pub reads_bytes_in_step: bool,
    /// Finds one component of its output without making the others, if that is easy.
    pub component: Option<fn(&Value, usize) -> Option<Value>>,
}

/// Its programs are pure. It gives what the primitive's own code does.
pub type InBatches = fn(Value, &[Value], Sharing) -> Outcome;

/// From the inputs, each argument for each input, and what is needed of each output. It gives
/// `None` unless it is sure of every output, and the inputs then go to the primitive one by one.
pub type OnColumns = fn(&Column, &[Column], &Demand) -> Option<Column>;

/// What becomes of the named fields of a record. It looks at no other field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fields {
    /// The first argument names a field, or a path that starts at one, whose value changes.
    Changed,
    /// Only they are kept.
    Kept,
    Removed,
}

/// When work on a list may spread to other threads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sharing {
    /// The output may not all be read, so none of it is made ahead.
    Never,
    /// Once it has taken a while.
    WhenWorthIt,
    /// From the start, since it is done only once.
    AtOnce,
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
        in_batches: None,
        on_columns: None,
        keeps_firsts: false,
        is_join: false,
        fields: None,
        reads_streams: false,
        reads_bytes_in_step: false,
        component: None,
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

    pub const fn in_batches(mut self, run: InBatches) -> Self {
        self.planning.in_batches = Some(run);
        self
    }

    pub const fn on_columns(mut self, run: OnColumns) -> Self {
        self.planning.on_columns = Some(run);
        self
    }

    pub const fn keeps_firsts(mut self) -> Self {
        self.planning.keeps_firsts = true;
        self
    }

    pub const fn joins(mut self) -> Self {
        self.planning.is_join = true;
        self
    }

    pub const fn fields(mut self, fields: Fields) -> Self {
        self.planning.fields = Some(fields);
        self
    }

    pub const fn reads_streams(mut self) -> Self {
        self.planning.reads_streams = true;
        self
    }

    pub const fn reads_bytes_in_step(mut self) -> Self {
        self.planning.reads_bytes_in_step = true;
        self
    }

    /// Whether it makes a list of blocks of a stream.
    pub fn is_reader(&self) -> bool {
        matches!(self.run, Run::Blocks(_)) || self.planning.reads_streams
    }

    pub const fn finds_component(mut self, find: fn(&Value, usize) -> Option<Value>) -> Self {
        self.planning.component = Some(find);
        self
    }

    fn is_quick(&self) -> bool {
        matches!(self.cost, Cost::Step | Cost::FewSteps | Cost::Brief)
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

    pub fn is_reader(&self) -> bool {
        matches!(self.op(), Op::Primitive(primitive) if primitive.is_reader())
    }

    /// Whether it puts a list in order by keys.
    pub fn is_sort(&self) -> bool {
        let gives_every = self.reading().is_some_and(|own| own.gives == Gives::Every);
        matches!(self.op(), Op::Primitive(primitive) if gives_every && primitive.cost == Cost::Sort)
    }

    /// Whether the term takes no time to speak of, whatever its input.
    pub fn is_quick(&self) -> bool {
        self.has_only(Primitive::is_quick)
    }

    /// Whether the term takes about as long as reading its input does.
    pub fn is_brisk(&self) -> bool {
        self.has_only(|own| own.is_quick() || own.planning.on_columns.is_some())
    }

    fn has_only(&self, is_fit: impl Fn(&Primitive) -> bool) -> bool {
        self.subterms().all(|part| match part.op() {
            Op::Primitive(primitive) => is_fit(primitive),
            Op::Call(_) | Op::Parameter(..) | Op::Power(_) => false,
            _ => true,
        })
    }

    /// Whether the stage keeps nothing of its input for later. If only such stages follow a stream
    /// with effects, these happen as it is read. Otherwise they all come before the next stage.
    pub fn reads_at_once(&self) -> bool {
        matches!(self.op(), Op::Id | Op::Primitive(_) | Op::Sink { .. })
    }

    /// Whether the stage goes through a list once, from its start, and keeps no hold on it.
    pub fn reads_once(&self) -> bool {
        let Op::Primitive(primitive) = self.op() else {
            return matches!(self.op(), Op::Sink { .. } | Op::Command(_));
        };
        let is_apart =
            |(at, arg): (usize, &Self)| primitive.takes_program(at) || !arg.reads_input();
        let passes_on_rest = self.is(Kernel::Rest) || self.is(Kernel::Drop);
        self.reading().is_some() && !passes_on_rest && self.args().iter().enumerate().all(is_apart)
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
