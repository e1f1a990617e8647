//! Pipelines over the lines or records of a stream, run a block at a time on every core.
//!
//! `map`, `filter` and `flat_map` distribute over concatenation, and what follows them has a
//! merge. Blocks are merged in order, so the output and the first failure are those of one thread.

mod groups;
pub mod plan;
mod steps;
mod tally;

use std::sync::Arc;

pub use groups::{Fold, Grouping};
pub use steps::Steps;

use super::closure::Env;
use super::node::{Facts, Node};
use crate::library::data::{arithmetic, reduce};
use crate::os::threads::{self, Ordered};
use crate::term::print::{Spelling, print};
use crate::term::{Definitions, Effects, Op, Term};
use crate::value::{Failure, List, Outcome, Program, Value, meter};

pub struct Bulk {
    /// Gives the blocks. Without one the input is a list, which is taken as one block.
    pub reader: Option<Node>,
    /// The `rest` or `drop(n)`, and how many components it skips.
    pub skip: Option<(Node, usize)>,
    pub steps: Steps<Node>,
    pub merge: Merge,
}

pub enum Merge {
    Concat,
    Len,
    Sum,
    Tally,
    /// Gives the program that picks the best of a list.
    Best(Node),
    Groups(Grouping),
}

impl Bulk {
    pub fn facts(&self) -> Facts {
        let merge = match &self.merge {
            Merge::Best(best) => best.facts,
            Merge::Groups(grouping) => grouping.facts(),
            _ => Facts::READER,
        };
        Facts::of(&self.reader)
            .and(self.steps.facts())
            .and(merge)
            .reading(true)
    }

    pub fn run(&self, input: Value, env: &Env) -> Outcome {
        let Some(reader) = &self.reader else {
            return match &self.merge {
                Merge::Groups(grouping) => grouping.bind(env)?.of_list(input.into_list()?),
                _ => Ok(input),
            };
        };
        let mut blocks = reader.run(input, env)?.into_list()?;
        if let Some((stage, count)) = &self.skip {
            blocks = match skip_items(blocks, *count)? {
                Some(blocks) => blocks,
                None => [stage.run(List::default().into(), env)?].into(),
            };
        }
        let blocks = Blocks {
            blocks,
            steps: self.steps.bind(env)?,
        };
        match &self.merge {
            Merge::Concat => Ok(blocks.concat().into()),
            Merge::Len => blocks.len(),
            Merge::Sum => blocks.sum(),
            Merge::Tally => tally::of_blocks(blocks),
            Merge::Best(best) => blocks.best(best.program(env)?),
            Merge::Groups(grouping) => grouping.bind(env)?.of_blocks(blocks),
        }
    }
}

/// A line for each part of `term` that is run in bulk.
pub fn describe(term: &Term, definitions: &Definitions) -> Vec<String> {
    let is_pure = |term: &Term| definitions.effects(term) == Effects::Pure;
    let show = |stages: &[Term]| {
        print(
            &Term::compose(stages.to_vec()),
            definitions,
            Spelling::Ascii,
        )
    };
    let pipelines = term.subterms().filter(|part| *part.op() == Op::Compose);
    let pipelines = pipelines.chain(term.args().is_empty().then_some(term));
    let mut lines = Vec::new();
    for pipeline in pipelines {
        for plan in plan::find(pipeline.stages(), std::ptr::eq(pipeline, term), &is_pure) {
            let stages = &pipeline.stages()[plan.range];
            let shared = 1 + usize::from(plan.skip.is_some()) + plan.steps.len();
            let (each, merge) = stages.split_at(plan.reader.map_or(0, |_| shared));
            lines.extend(
                plan.reader
                    .map(|_| format!("in parallel, by blocks: {}", show(each))),
            );
            lines.extend(match plan.merge {
                plan::Merge::Concat => None,
                plan::Merge::Groups(_) => Some(format!("one accumulator a group: {}", show(merge))),
                _ => Some(format!("merged across blocks: {}", show(merge))),
            });
        }
    }
    lines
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

struct Blocks {
    blocks: List,
    steps: Steps,
}

impl Blocks {
    /// What `work` makes of the number, the steps and the components of each block, in order.
    fn each<T: Send + 'static>(
        self,
        work: impl Fn(usize, &Steps, List) -> Result<T, Failure> + Send + Sync + 'static,
    ) -> impl Iterator<Item = Result<T, Failure>> + Send {
        let steps = self.steps;
        let work = Arc::new(move |numbered: Value| {
            let [number, block] = numbered.into_tuple()?;
            work(number.as_count()?, &steps, block.into_list()?)
        });
        let numbered = self.blocks.into_iter().zip(0usize..);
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

    fn concat(self) -> List {
        let outputs = self.each(|number, steps, items| match number > 0 && is_parallel() {
            true => steps.ahead(items).map(Value::List),
            false => steps.lazily(items).map(Value::List),
        });
        List::on_demand(outputs).joined()
    }

    fn len(self) -> Outcome {
        let counts = self.each(|_, steps, items| {
            let mut count = 0usize;
            let counted = steps.feed_all(items, |_| {
                count += 1;
                Ok(())
            });
            counted.map(|()| count)
        });
        counts.sum::<Result<usize, _>>().map(Value::from)
    }

    /// Ints are added up in each block. Floats are added one by one, since their order matters.
    fn sum(self) -> Outcome {
        let mut parts = self.each(|_, steps, items| {
            let items = steps.ahead(items)?;
            let add = |subtotal: i64, item: &Value| match item {
                Value::Int(int) => subtotal.checked_add(*int),
                _ => None,
            };
            let subtotal = items
                .as_slice()
                .and_then(|items| items.iter().try_fold(0, add));
            Ok((items, subtotal))
        });
        parts.try_fold(Value::Int(0), |total, part| match (part?, &total) {
            ((_, Some(subtotal)), Value::Int(_) | Value::Big(_)) => {
                arithmetic::add(total, subtotal.into())
            }
            ((items, _), _) => reduce::fold_with(items, total, arithmetic::add),
        })
    }

    fn best(self, best: Program) -> Outcome {
        let of_block = best.clone();
        let candidates = self.each(move |_, steps, items| {
            let items = steps.ahead(items)?;
            (!items.is_empty()?)
                .then(|| of_block.run(items.into()))
                .transpose()
        });
        best.run(List::on_demand(candidates.filter_map(Result::transpose)).into())
    }
}

fn is_parallel() -> bool {
    !meter::is_on_budget() && threads::jobs() > 1
}
