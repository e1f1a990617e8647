//! Primitives that sum up a list one component at a time.
//!
//! The planner feeds a reducer from batches that other threads have prepared, and after `group_by`
//! it keeps one for each group in place of the group's members. Either way a reducer gets its
//! components in order, so the last digits of a sum of floats do not depend on the threads.

use foldhash::HashMap;

use super::{Gives, Looks};
use crate::value::{Column, Failure, List, Outcome, Value, meter, stored};

/// What is known after some of the components.
pub trait Reducer: Sized + Send + 'static {
    const LOOKS: Looks = Looks::Inside;
    const GIVES: Gives = Gives::Other;

    fn start(arguments: &[Value]) -> Result<Self, Failure>;

    /// The component may be ⊥ or delayed.
    fn step(&mut self, item: Value, arguments: &[Value]) -> Result<(), Failure>;

    fn finish(self) -> Outcome;

    /// The same as `step`, for a reducer that can do without a value for each component.
    #[inline(always)]
    fn step_row(&mut self, batch: &Batch, row: usize, arguments: &[Value]) -> Result<(), Failure> {
        self.step(batch.items.get(row), arguments)
    }

    #[inline(always)]
    fn step_batch(&mut self, batch: &Batch, arguments: &[Value]) -> Result<(), Failure> {
        self.step_rows(batch, 0, arguments)
    }

    /// The rows from `first` on.
    #[inline(always)]
    fn step_rows(
        &mut self,
        batch: &Batch,
        first: usize,
        arguments: &[Value],
    ) -> Result<(), Failure> {
        let watch = batch.items.watch();
        for row in first..batch.items.len() {
            let stepped = self.step_row(batch, row, arguments);
            watch.blame(|| batch.items.row(row));
            stepped?;
        }
        Ok(())
    }

    /// The output if the list breaks off here.
    fn break_off(self, failure: Failure) -> Outcome {
        Err(failure)
    }
}

pub struct Batch {
    pub items: Column,
    /// What the program gives for each, if the reducer looks at keys and they are at hand.
    pub keys: Option<Column>,
}

/// Hands over each component, and counts a step for it.
#[inline(always)]
fn for_each(
    mut items: List,
    mut step: impl FnMut(Value) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let step = |item| meter::tick().and_then(|()| step(item));
    match items.as_mut_slice() {
        Some(items) => items.iter_mut().map(std::mem::take).try_for_each(step),
        None => items.for_each(step),
    }
}

pub fn run<R: Reducer>(input: Value, arguments: &[Value]) -> Outcome {
    let mut state = R::start(arguments)?;
    for_each(input.into_list()?, |item| state.step(item, arguments))?;
    state.finish()
}

/// The states of some reducer, one for each group. A list without groups is group 0.
///
/// A ⊥ stops only its own group, and waits for `finish`. Graver failures are passed on at once.
pub trait Accumulators: Send {
    fn step(&mut self, group: usize, item: Value) -> Result<(), Failure>;

    /// `groups` has the group of each row.
    fn step_batch(&mut self, batch: &Batch, groups: Option<&[u32]>) -> Result<(), Failure>;

    /// The members of the group break off here.
    fn stop(&mut self, group: usize, failure: Failure) -> Result<(), Failure>;

    fn is_stopped(&self, group: usize) -> bool;

    fn finish(&mut self, group: usize) -> Outcome;
}

/// Makes the accumulators of a reducer from its arguments.
pub type Start = fn(Vec<Value>) -> Box<dyn Accumulators>;

pub fn accumulators<R: Reducer>(arguments: Vec<Value>) -> Box<dyn Accumulators> {
    Box::new(States::<R> {
        arguments,
        states: Vec::new(),
        failures: HashMap::default(),
    })
}

struct States<R> {
    arguments: Vec<Value>,
    states: Vec<Option<R>>,
    failures: HashMap<usize, Failure>,
}

impl<R: Reducer> States<R> {
    #[inline(always)]
    fn feed(
        &mut self,
        group: usize,
        feed: impl FnOnce(&mut R, &[Value]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if self.is_stopped(group) {
            return Ok(());
        }
        let fed = match self.states.get_mut(group) {
            Some(Some(state)) => feed(state, &self.arguments),
            _ => (self.start(group)).and_then(|(state, arguments)| feed(state, arguments)),
        };
        fed.or_else(|failure| self.stop(group, failure))
    }

    #[inline(never)]
    fn start(&mut self, group: usize) -> Result<(&mut R, &[Value]), Failure> {
        if self.states.len() <= group {
            self.states.resize_with(group + 1, || None);
        }
        let state = self.states[group].insert(R::start(&self.arguments)?);
        Ok((state, &self.arguments))
    }
}

impl<R: Reducer> Accumulators for States<R> {
    fn step(&mut self, group: usize, item: Value) -> Result<(), Failure> {
        self.feed(group, |state, arguments| state.step(item, arguments))
    }

    fn step_batch(&mut self, batch: &Batch, groups: Option<&[u32]>) -> Result<(), Failure> {
        let Some(groups) = groups else {
            return self.feed(0, |state, arguments| state.step_batch(batch, arguments));
        };
        let watch = batch.items.watch();
        for (row, group) in groups.iter().map(|group| *group as usize).enumerate() {
            match self.states.get_mut(group) {
                Some(Some(state)) if self.failures.is_empty() => {
                    if let Err(failure) = state.step_row(batch, row, &self.arguments) {
                        self.stop(group, failure)?;
                    }
                }
                _ => self.feed(group, |state, arguments| {
                    state.step_row(batch, row, arguments)
                })?,
            }
            watch.blame(|| batch.items.row(row));
        }
        Ok(())
    }

    #[cold]
    fn stop(&mut self, group: usize, failure: Failure) -> Result<(), Failure> {
        stored(Err(failure.clone()))?;
        self.failures.entry(group).or_insert(failure);
        Ok(())
    }

    #[inline(always)]
    fn is_stopped(&self, group: usize) -> bool {
        !self.failures.is_empty() && self.failures.contains_key(&group)
    }

    fn finish(&mut self, group: usize) -> Outcome {
        let state = self.states.get_mut(group).and_then(Option::take);
        let state = state.map_or_else(|| R::start(&self.arguments), Ok)?;
        match self.is_stopped(group) {
            true => state.break_off(self.failures[&group].clone()),
            false => state.finish(),
        }
    }
}
