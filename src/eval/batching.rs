//! Calling a primitive on a list a batch at a time, where the list turns out to suit that.

use super::summary;
use crate::library::batches::FEWEST_ROWS;
use crate::library::data::transform;
use crate::os::threads;
use crate::source::Span;
use crate::term::{Extent, Gives, Primitive, Sharing};
use crate::value::{List, Outcome, Value};

/// What the planner allows. A list of blocks always suits.
#[derive(Clone, Copy)]
pub struct Batching {
    pub sharing: Sharing,
    /// The least length of a list in memory that suits.
    pub fewest_items: usize,
    pub takes_any_stream: bool,
    /// A stream in a list may come from a command, and must then be read in its turn.
    pub follows_effects: bool,
    /// The next stage reads the output once, from its start, so it need not be put in memory.
    pub is_read_once: bool,
}

impl Batching {
    #[inline]
    pub fn suits(&self, list: &mut List) -> bool {
        match list.known_len() {
            Some(len) if len < self.fewest_items => list.is_in_columns(),
            Some(_) => {
                let is_settled = |items: &[Value]| items.iter().all(Value::is_settled);
                !self.follows_effects || list.as_slice().map_or(list.is_in_columns(), is_settled)
            }
            None => {
                self.takes_any_stream
                    || list.as_blocks().is_some()
                    || (self.sharing != Sharing::Never && list.batched_len() >= FEWEST_ROWS)
            }
        }
    }

    /// Whether the list that the primitive reads suits, or either of the two that it joins.
    #[inline]
    pub fn suits_input(&self, primitive: &Primitive, input: &mut Value) -> bool {
        let suits = |value: &mut Value| value.as_list_mut().is_some_and(|list| self.suits(list));
        match primitive.planning.is_join {
            true => input
                .as_list_mut()
                .and_then(List::as_mut_slice)
                .is_some_and(|sides| sides.iter_mut().any(suits)),
            false => suits(input),
        }
    }

    pub fn call(
        &self,
        primitive: &Primitive,
        mut input: Value,
        arguments: Vec<Value>,
        span: &Span,
    ) -> Outcome {
        let Some(run) = primitive.planning.in_batches else {
            return summary::of_reducer(primitive, input.into_list()?, arguments, span);
        };
        let was_in_memory = input.as_list_mut().is_some_and(is_in_memory);
        let mut output = run(input, &arguments, self.sharing)?;
        output.set_origin(span);
        let belongs_in_memory = primitive.planning.reading.is_some_and(|reading| {
            reading.gives != Gives::Joined && (was_in_memory || reading.extent == Extent::All)
        });
        let Value::List(mut list) = output else {
            return Ok(output);
        };
        let is_read_ahead =
            (belongs_in_memory && !self.is_read_once) || self.sharing != Sharing::Never;
        if let Some(blocks) = list.as_blocks() {
            blocks.read_ahead = is_read_ahead.then_some(threads::read_ahead);
            blocks.stands_for_memory = belongs_in_memory;
        }
        let can_wait = self.is_read_once && list.as_blocks().is_some();
        if can_wait || !belongs_in_memory || !list.is_lazy() {
            return Ok(list.into());
        }
        let may_loop =
            |argument: &Value| matches!(argument, Value::Program(program) if program.may_loop());
        match arguments.iter().any(may_loop) {
            true => transform::as_far_as_failure(list.unforced()),
            false => transform::produce(list.into_iter(), true),
        }
        .map(Value::List)
    }
}

fn is_in_memory(list: &mut List) -> bool {
    !list.is_lazy()
        || list
            .as_blocks()
            .is_some_and(|blocks| blocks.stands_for_memory)
}

/// Has other threads work out a list of blocks ahead of a reader that takes it item by item.
pub fn read_ahead(output: &mut Value) {
    if let Some(blocks) = output.as_list_mut().and_then(List::as_blocks) {
        blocks.read_ahead = Some(threads::read_ahead);
    }
}
