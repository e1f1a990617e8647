//! Pipelines over the lines or records of a stream, run a block at a time on every core.
//!
//! Steps such as `map` and `filter` treat each component alone, so any thread can take any block.
//! The blocks are collected in order, so the output and the first failure are those of one thread.

mod steps;
mod summary;

use std::sync::Arc;

pub use steps::{Step, StepKind, Steps};
pub use summary::{Answer, Summary, Total};

use super::closure::Env;
use super::node::{Facts, Node};
use super::primitive::PrimitiveCall;
use crate::os::threads::{self, Ordered};
use crate::source::Span;
use crate::value::{Failure, List, Outcome, Value, meter};

/// The size of a block that is cut from a list in memory.
pub const BLOCK_ITEMS: usize = 4096;

pub struct Bulk {
    pub origin: Origin,
    /// A `rest` or `drop(n)` just after the origin, and how many components it skips.
    pub skip: Option<(Node, usize)>,
    pub steps: Steps<Node>,
    /// Without one, the output is the list that the steps give.
    pub summary: Option<Summary>,
}

/// Where the components come from.
pub enum Origin {
    Reader(PrimitiveCall, Span),
    /// The input is a long list in memory.
    Memory,
    /// The input is a list, which is read on this thread.
    Stream,
}

impl Bulk {
    pub fn facts(&self) -> Facts {
        let reader = match &self.origin {
            Origin::Reader(reader, _) => reader.facts(),
            Origin::Memory | Origin::Stream => Facts::READER,
        };
        let summary = self.summary.iter().map(Summary::facts);
        summary.fold(reader.and(self.steps.facts()), Facts::and)
    }

    pub fn run(&self, input: Value, env: &Env) -> Outcome {
        let steps = self.steps.bind(env)?;
        let Some(summary) = &self.summary else {
            return Ok(joined(self.blocks(input, env)?, steps).into());
        };
        match (&self.origin, &summary.key) {
            (Origin::Stream, Some(key)) => summary.of_list(key, input.into_list()?, env),
            // Where the list is ⊥, so is each answer, but not the list of the answers.
            _ => match self.blocks(input, env) {
                Ok(blocks) => summary.of_blocks(blocks, steps, env),
                Err(failure) => summary.of_failure(failure),
            },
        }
    }

    fn blocks(&self, input: Value, env: &Env) -> Result<List, Failure> {
        let blocks = match &self.origin {
            Origin::Reader(reader, span) => {
                let blocks = reader.run_blocks(input, env, span);
                blocks.map_err(|failure| failure.at(span))?.into_list()?
            }
            Origin::Memory | Origin::Stream => cut(input.into_list()?),
        };
        let Some((stage, count)) = &self.skip else {
            return Ok(blocks);
        };
        match skip_items(blocks, *count)? {
            Some(blocks) => Ok(blocks),
            // The stage itself knows whether too short a list is a failure.
            None => Ok([stage.run(List::default().into(), env)?].into()),
        }
    }
}

fn cut(list: List) -> List {
    let mut items = list.unforced().peekable();
    List::on_demand(std::iter::from_fn(move || {
        items.peek()?;
        Some(items.by_ref().take(BLOCK_ITEMS).collect())
    }))
}

/// The blocks less their first `count` components, or `None` if they have fewer.
fn skip_items(blocks: List, mut count: usize) -> Result<Option<List>, Failure> {
    let mut blocks = blocks.into_iter();
    while let Some(block) = blocks.next() {
        let mut items = block?.into_list()?.into_iter();
        count -= items.skip_items(count)?;
        if count == 0 {
            return Ok(Some(
                blocks.into_list().push_front(items.into_list().into()),
            ));
        }
    }
    Ok(None)
}

fn joined(blocks: List, steps: Steps) -> List {
    let outputs = each_block(blocks, move |number, items| {
        match number > 0 && is_parallel() {
            true => steps.ahead(items).map(Value::List),
            false => steps.lazily(items).map(Value::List),
        }
    });
    List::on_demand(outputs).joined()
}

/// What `work` makes of the number and the components of each block, in order.
fn each_block<T: Send + 'static>(
    blocks: List,
    work: impl Fn(usize, List) -> Result<T, Failure> + Send + Sync + 'static,
) -> impl Iterator<Item = Result<T, Failure>> + Send {
    let work = Arc::new(move |numbered: Value| {
        let [number, block] = numbered.into_tuple()?;
        work(number.as_count()?, block.into_list()?)
    });
    let numbered = blocks.into_iter().zip(0usize..);
    let numbered = numbered.map(|(block, number)| Ok(Value::pair(number, block?)));
    let mut blocks = Some(List::on_demand(numbered).into_iter());
    let mut workers: Option<Ordered<T>> = None;
    // A small input is not worth a thread.
    let mut unshared_blocks = 2usize;
    std::iter::from_fn(move || {
        if unshared_blocks == 0
            && is_parallel()
            && let Some(blocks) = blocks.take()
        {
            let work = work.clone();
            workers = Some(Ordered::start(blocks, false, move |block| work(block)));
        }
        unshared_blocks = unshared_blocks.saturating_sub(1);
        match &mut workers {
            Some(workers) => workers.next().transpose(),
            None => Some(blocks.as_mut()?.next()?.and_then(&*work)),
        }
    })
}

fn is_parallel() -> bool {
    !meter::is_on_budget() && threads::jobs() > 1
}
