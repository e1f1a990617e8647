//! Primitives that sum up a list one component at a time.
//!
//! The planner feeds a reducer straight from the threads that read a file, and after `group_by` it
//! keeps one for each group in place of the group's members.

use std::any::Any;

use super::{Gives, Looks};
use crate::value::{Failure, List, Outcome, Value, meter};

/// What is known after some of the components.
pub trait Reducer: Sized + Send + 'static {
    const LOOKS: Looks = Looks::Inside;
    const GIVES: Gives = Gives::Other;

    /// Makes one state of several, each of which has seen some of the blocks of the list, in order.
    /// The result must be exactly that of one state that saw them all. So a sum of floats has no
    /// merge, and is fed in order while other threads prepare its components.
    const MERGE: Option<Merge<Self>> = None;

    fn start(arguments: &[Value]) -> Result<Self, Failure>;

    /// The component may be ⊥ or delayed.
    fn step(&mut self, item: Value, context: Context<'_>) -> Result<(), Failure>;

    fn finish(self) -> Outcome;

    #[inline]
    fn step_all(&mut self, items: List, context: Context<'_>) -> Result<(), Failure> {
        for_each(items, |item| self.step(item, context))
    }

    /// The output if the list breaks off here.
    fn break_off(self, failure: Failure) -> Outcome {
        Err(failure)
    }
}

pub type Merge<R> = fn(R, Vec<R>) -> Result<R, Failure>;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub arguments: &'a [Value],
    /// The number of the block that the component is from, by which a merge can tell which of two
    /// components came first.
    pub block: usize,
}

/// Hands over each component, and counts a step for it.
#[inline(always)]
pub fn for_each(
    mut items: List,
    mut step: impl FnMut(Value) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut step = |item| meter::tick().and_then(|()| step(item));
    match items.as_mut_slice() {
        Some(items) => items.iter_mut().map(std::mem::take).try_for_each(step),
        None => items.unforced().try_for_each(|item| step(item?)),
    }
}

pub fn run<R: Reducer>(input: Value, arguments: &[Value]) -> Outcome {
    let mut state = R::start(arguments)?;
    let block = 0;
    state.step_all(input.into_list()?, Context { arguments, block })?;
    state.finish()
}

/// The states of some reducer, one for each group. A list without groups is group 0.
pub trait Accumulators: Any + Send {
    /// More of its kind, which have seen nothing.
    fn blank(&self) -> Box<dyn Accumulators>;

    fn can_merge(&self) -> bool;

    fn step(&mut self, group: usize, item: Value, block: usize) -> Result<(), Failure>;

    fn step_all(&mut self, items: List, block: usize) -> Result<(), Failure>;

    /// Takes in group 0 of others of its kind.
    fn merge(&mut self, others: Vec<Box<dyn Accumulators>>) -> Result<(), Failure>;

    /// `ending` is the failure with which the group's members broke off, if they did.
    fn finish(&mut self, group: usize, ending: Option<Failure>) -> Outcome;
}

/// Makes the accumulators of a reducer from its arguments.
pub type Start = fn(Vec<Value>) -> Box<dyn Accumulators>;

pub fn accumulators<R: Reducer>(arguments: Vec<Value>) -> Box<dyn Accumulators> {
    let states = Vec::new();
    Box::new(Column::<R> { arguments, states })
}

struct Column<R> {
    arguments: Vec<Value>,
    states: Vec<Option<R>>,
}

impl<R: Reducer> Column<R> {
    #[inline(always)]
    fn state(&mut self, group: usize, block: usize) -> Result<(&mut R, Context<'_>), Failure> {
        if self.states.len() <= group {
            self.states.resize_with(group + 1, || None);
        }
        let arguments = &self.arguments;
        let state = match &mut self.states[group] {
            Some(state) => state,
            unstarted => unstarted.insert(R::start(arguments)?),
        };
        Ok((state, Context { arguments, block }))
    }

    fn take(&mut self, group: usize) -> Result<R, Failure> {
        let state = self.states.get_mut(group).and_then(Option::take);
        state.map_or_else(|| R::start(&self.arguments), Ok)
    }
}

impl<R: Reducer> Accumulators for Column<R> {
    fn blank(&self) -> Box<dyn Accumulators> {
        accumulators::<R>(self.arguments.clone())
    }

    fn can_merge(&self) -> bool {
        R::MERGE.is_some()
    }

    fn step(&mut self, group: usize, item: Value, block: usize) -> Result<(), Failure> {
        let (state, context) = self.state(group, block)?;
        state.step(item, context)
    }

    fn step_all(&mut self, items: List, block: usize) -> Result<(), Failure> {
        let (state, context) = self.state(0, block)?;
        state.step_all(items, context)
    }

    fn merge(&mut self, others: Vec<Box<dyn Accumulators>>) -> Result<(), Failure> {
        if let Some(merge) = R::MERGE {
            let alike = |other: Box<dyn Accumulators>| (other as Box<dyn Any>).downcast().ok();
            let others = others.into_iter().filter_map(alike);
            let others = others.map(|mut other: Box<Self>| other.take(0));
            let merged = merge(self.take(0)?, others.collect::<Result<_, _>>()?)?;
            self.states = vec![Some(merged)];
        }
        Ok(())
    }

    fn finish(&mut self, group: usize, ending: Option<Failure>) -> Outcome {
        let state = self.take(group)?;
        match ending {
            Some(failure) => state.break_off(failure),
            None => state.finish(),
        }
    }
}
