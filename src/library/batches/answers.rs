//! Feeding reducers, each behind steps of its own, from one pass over a list or its groups.
//!
//! The thread that makes a batch takes it through the steps as far as it can. The rest is done when
//! the batch has its turn: steps that remember what they have seen, and any that could fail midway.

use std::sync::Arc;

use super::keys::Keyed;
use super::steps::outputs;
use super::table::{KeyTable, NONE, Share};
use crate::library::data::flow::holds;
use crate::library::data::grouping::key_of;
use crate::os::threads::Batches;
use crate::source::Span;
use crate::term::reducer::{Accumulators, Batch, Reducer, Start, accumulators};
use crate::term::{Gives, Looks};
use crate::value::column::rows_where;
use crate::value::{Column, Failure, List, Outcome, Program, Value, meter, stack, stored};

/// `steps | reducer`
pub struct Answer {
    pub steps: Vec<Step>,
    pub start: Start,
    pub arguments: Result<Vec<Value>, Failure>,
    /// The reducer's program, if it looks at what that gives for each component.
    pub key: Option<Program>,
    /// The reducer never looks at a member, so none need be kept for it.
    pub only_counts: bool,
    pub span: Span,
}

impl Answer {
    /// A reducer alone.
    pub fn of<R: Reducer>(arguments: Vec<Value>) -> Self {
        Self {
            steps: Vec::new(),
            start: accumulators::<R>,
            arguments: Ok(arguments),
            key: None,
            only_counts: (R::LOOKS, R::GIVES) == (Looks::Nowhere, Gives::Other),
            span: Span::default(),
        }
    }
}

pub struct Step<P = Program> {
    pub kind: StepKind,
    /// Without one, it is `id`.
    pub program: Option<P>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum StepKind {
    Map,
    Filter,
    FlatMap,
    /// Keeps the first component for each key.
    Firsts,
}

/// The members of a batch, on their way to one reducer.
pub(super) struct Members {
    batch: Batch,
    /// For each, its row in the batch or, once that is known, its group. `None` while it is its
    /// own row.
    owners: Option<Vec<u32>>,
    steps_done: usize,
}

/// One answer for some groups, in the making.
pub(super) struct Total {
    accumulators: Box<dyn Accumulators>,
    /// For each step that keeps firsts, `[group, key]` of what it has seen.
    seen: Vec<KeyTable>,
}

/// The answers for a whole list. Each may be ⊥.
pub fn of_list(list: List, answers: Arc<[Answer]>) -> Result<Vec<Value>, Failure> {
    let mut totals: Vec<Total> = answers.iter().map(Total::new).collect();
    let shared = answers.clone();
    let mut batches = Batches::all(list, move |batch| prepare(&shared, batch));
    let is_open = |(total, answer): (&Total, &Answer)| !total.is_stopped(answer, 0);
    while totals.iter().zip(&*answers).any(is_open) {
        let Some(prepared) = batches.next() else {
            break;
        };
        let mut each = totals.iter_mut().zip(&*answers);
        match prepared {
            Ok(all) => (each.zip(all))
                .try_for_each(|((total, answer), members)| total.feed(answer, members, false))?,
            Err(failure) => {
                each.try_for_each(|(total, _)| total.accumulators.stop(0, failure.clone()))?
            }
        }
    }
    let each = totals.iter_mut().zip(&*answers);
    each.map(|(total, answer)| total.finish(answer, 0))
        .collect()
}

pub(super) fn prepare(answers: &[Answer], items: Column) -> Vec<Members> {
    let copies = std::iter::repeat_n(items, answers.len());
    let prepare = |(answer, items): (&Answer, Column)| {
        let mut members = Members {
            batch: Batch { items, keys: None },
            owners: None,
            steps_done: 0,
        };
        members.advance(answer, None);
        members.batch.items.data();
        members
    };
    answers.iter().zip(copies).map(prepare).collect()
}

impl Members {
    /// Takes them through the steps that can be done to all at once.
    fn advance(&mut self, answer: &Answer, mut seen: Option<&mut [KeyTable]>) -> Option<()> {
        for (position, step) in answer.steps.iter().enumerate().skip(self.steps_done) {
            let items = &self.batch.items;
            let outputs = || outputs(step.program.as_ref(), items);
            let kept = |rows: Vec<u32>| (items.select(rows.clone()), Some(rows));
            let (items, sources) = match step.kind {
                StepKind::Map => (outputs()?, None),
                StepKind::Filter => kept(outputs()?.rows_that_are(true)?),
                StepKind::FlatMap => outputs()?
                    .flattened()
                    .map(|(all, rows)| (all, Some(rows)))?,
                StepKind::Firsts => {
                    let seen = &mut seen.as_deref_mut()?[position];
                    kept(firsts(seen, self.owners.as_deref()?, outputs()?).ok()?)
                }
            };
            self.owners = match (self.owners.take(), sources) {
                (Some(owners), Some(rows)) => Some(picked(&owners, &rows)),
                (owners, rows) => owners.or(rows),
            };
            (self.batch.items, self.steps_done) = (items, position + 1);
        }
        if answer.only_counts {
            self.batch.items = Column::same(self.batch.items.len(), Value::Null);
        }
        if let (Some(key), None) = (&answer.key, &self.batch.keys) {
            self.batch.keys = outputs(Some(key), &self.batch.items);
        }
        Some(())
    }

    /// Those that belong to one part of a table, each with its group.
    pub(super) fn of_share(&self, rows: usize, share: &Share) -> Self {
        let (own, groups) = match &self.owners {
            None => (share.rows.clone(), share.numbers.clone()),
            Some(owners) => {
                let mut groups = vec![NONE; rows];
                let numbered = share.rows.iter().zip(&share.numbers);
                numbered.for_each(|(row, number)| groups[*row as usize] = *number);
                let groups = picked(&groups, owners);
                let own = rows_where(groups.len(), |member| groups[member] != NONE);
                let groups = picked(&groups, &own);
                (own, groups)
            }
        };
        Self {
            batch: Batch {
                keys: (self.batch.keys.as_ref()).map(|keys| keys.select(own.clone())),
                items: self.batch.items.select(own),
            },
            owners: Some(groups),
            steps_done: self.steps_done,
        }
    }
}

fn picked(all: &[u32], rows: &[u32]) -> Vec<u32> {
    rows.iter().map(|row| all[*row as usize]).collect()
}

/// The rows whose keys are new to their groups. If a key fails, nothing has been noted.
fn firsts(seen: &mut KeyTable, groups: &[u32], keys: Column) -> Result<Vec<u32>, Failure> {
    let groups = Vec::from_iter(groups.iter().map(|group| i64::from(*group)));
    let pairs = Column::pairs(groups.into(), keys);
    let mut keyed = Keyed::with_keys(pairs.clone(), pairs, None).hashed();
    keyed.ending.take().map_or(Ok(()), Err)?;
    let [_, firsts] = seen.number(&keyed, &Vec::from_iter(0..keyed.len() as u32))?;
    Ok(firsts)
}

impl Total {
    pub(super) fn new(answer: &Answer) -> Self {
        Self {
            accumulators: (answer.start)(answer.arguments.clone().unwrap_or_default()),
            seen: answer.steps.iter().map(|_| KeyTable::default()).collect(),
        }
    }

    fn is_stopped(&self, answer: &Answer, group: usize) -> bool {
        answer.arguments.is_err() || self.accumulators.is_stopped(group)
    }

    pub(super) fn feed(
        &mut self,
        answer: &Answer,
        mut members: Members,
        has_groups: bool,
    ) -> Result<(), Failure> {
        if answer.arguments.is_err() || members.batch.items.is_empty() {
            return Ok(());
        }
        let blame = |failure: Failure| failure.at(&answer.span);
        let is_left = |members: &Members| {
            let items = &members.batch.items;
            members.steps_done < answer.steps.len() || items.is_lone()
        };
        if !has_groups {
            members.owners = is_left(&members).then(|| vec![0; members.batch.items.len()]);
        }
        let next_step = answer.steps.get(members.steps_done);
        if next_step.is_some_and(|step| step.kind == StepKind::Firsts) {
            members.advance(answer, Some(&mut self.seen));
        }
        if !is_left(&members) {
            let groups = members.owners.as_deref().filter(|_| has_groups);
            return (self.accumulators.step_batch(&members.batch, groups)).map_err(blame);
        }
        let groups = members.owners.into_iter().flatten();
        let provenance = members.batch.items.provenance();
        let watch = members.batch.items.watch();
        let items = members.batch.items.into_values().into_iter();
        for (row, (item, group)) in items.zip(groups).enumerate() {
            let fed = self.feed_one(answer, members.steps_done, item, group);
            watch.blame(|| Some(provenance.as_ref()?.row(row)));
            if let Err(failure) = fed {
                (self.accumulators.stop(group as usize, failure)).map_err(blame)?;
            }
        }
        Ok(())
    }

    /// Takes one member through the steps from `first` on. An `Err` breaks its group off.
    fn feed_one(
        &mut self,
        answer: &Answer,
        first: usize,
        mut item: Value,
        group: u32,
    ) -> Result<(), Failure> {
        meter::tick()?;
        if self.is_stopped(answer, group as usize) {
            return Ok(());
        }
        for (position, step) in answer.steps.iter().enumerate().skip(first) {
            let blame = |failure: Failure| failure.at(&step.span);
            let is_kept = match (step.kind, &step.program) {
                (StepKind::Firsts, program) => {
                    let key = key_of(program.as_ref(), &item).map_err(blame)?.into_value();
                    !firsts(&mut self.seen[position], &[group], Column::same(1, key))?.is_empty()
                }
                (_, None) => true,
                (StepKind::Map, Some(program)) => {
                    item = stored(program.run(item))?;
                    true
                }
                (StepKind::Filter, Some(test)) => holds(test, &item).map_err(blame)?,
                (StepKind::FlatMap, Some(program)) => {
                    let items = program
                        .run(item)
                        .and_then(Value::into_list)
                        .map_err(blame)?;
                    let mut items = items.unforced();
                    while !self.is_stopped(answer, group as usize)
                        && let Some(item) = items.next()
                    {
                        let item = item.map_err(blame)?;
                        stack::deeper(|| self.feed_one(answer, position + 1, item, group))?;
                    }
                    return Ok(());
                }
            };
            if !is_kept {
                return Ok(());
            }
        }
        self.accumulators.step(group as usize, item)
    }

    pub(super) fn finish(&mut self, answer: &Answer, group: usize) -> Outcome {
        let outcome = match &answer.arguments {
            Ok(_) => self.accumulators.finish(group),
            Err(failure) => Err(failure.clone()),
        };
        stored(outcome.map_err(|failure| failure.at(&answer.span)))
    }
}
