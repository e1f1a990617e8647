//! `group_by` followed by folds, with one accumulator for each group in place of its members.

use std::sync::Arc;

use super::{Blocks, Steps, plan};
use crate::eval::closure::Env;
use crate::eval::node::{Facts, Node};
use crate::library::data::grouping::{Groups, key_of};
use crate::library::data::sorting::Extreme;
use crate::library::data::{arithmetic, transform};
use crate::source::Span;
use crate::term::Term;
use crate::value::{Failure, Key, List, Outcome, Program, Value, stored};

/// Each node gives a program, or the starting value of a `fold`.
pub struct Grouping {
    pub key: Node,
    pub folds: Vec<Fold>,
    pub finish: Node,
}

pub struct Fold {
    pub steps: Steps<Node>,
    pub summary: Term,
    pub arguments: Vec<Node>,
    /// The summary as a program, which has the last word on a group with no members left.
    pub of_nothing: Node,
}

/// A grouping with its programs worked out.
pub struct Grouper {
    key: Program,
    folders: Vec<Folder>,
    finish: Program,
}

struct Folder {
    steps: Steps,
    summary: Summary,
    of_nothing: Program,
    span: Span,
}

enum Summary {
    First,
    Len,
    Sum,
    Mean,
    Best(Extreme, Option<Program>),
    Fold(Value, Program),
}

#[derive(Default)]
struct Accumulator {
    count: usize,
    value: Value,
    best_key: Option<Key>,
    /// The value is the answer, whatever follows.
    is_final: bool,
}

/// What one component of the input comes to. Working this out takes no order; absorbing it does.
enum Event {
    Key(Value),
    /// A member for the fold at this position, or the failure that broke off its members.
    Member(usize, Outcome),
}

type Table = Groups<Vec<Accumulator>>;

impl Grouping {
    pub fn facts(&self) -> Facts {
        let folds = self
            .folds
            .iter()
            .map(|fold| fold.steps.facts().and(fold.of_nothing.facts));
        folds.fold(Facts::of([&self.key, &self.finish]), Facts::and)
    }

    pub fn bind(&self, env: &Env) -> Result<Grouper, Failure> {
        let folders = self.folds.iter().map(|fold| fold.bind(env));
        Ok(Grouper {
            key: self.key.program(env)?,
            folders: folders.collect::<Result<_, _>>()?,
            finish: self.finish.program(env)?,
        })
    }
}

impl Fold {
    fn bind(&self, env: &Env) -> Result<Folder, Failure> {
        let program = self.arguments.last().map(|node| node.program(env));
        let summary = match (plan::name(&self.summary), program.transpose()?) {
            ("len", _) => Summary::Len,
            ("sum", _) => Summary::Sum,
            ("mean", _) => Summary::Mean,
            ("min" | "min_by", key) => Summary::Best(Extreme::Least, key),
            ("max" | "max_by", key) => Summary::Best(Extreme::Greatest, key),
            ("fold", Some(step)) => {
                Summary::Fold(stored(self.arguments[0].run(Value::Null, env))?, step)
            }
            _ => Summary::First,
        };
        Ok(Folder {
            steps: self.steps.bind(env)?,
            summary,
            of_nothing: self.of_nothing.program(env)?,
            span: self.summary.span().clone(),
        })
    }
}

impl Grouper {
    pub fn of_list(self, items: List) -> Outcome {
        let mut table = Table::default();
        let mut events = Vec::new();
        for item in items {
            self.explain(item?, &mut events)?;
            self.absorb(&mut table, events.drain(..))?;
        }
        self.conclude(table)
    }

    pub(super) fn of_blocks(self, blocks: Blocks) -> Outcome {
        let grouper = Arc::new(self);
        let shared = grouper.clone();
        let explain_block = move |_, steps: &Steps, items| {
            let mut events = Vec::new();
            steps.feed_all(items, |item| shared.explain(item, &mut events))?;
            Ok(events)
        };
        let mut table = Table::default();
        for events in blocks.each(explain_block) {
            grouper.absorb(&mut table, events?.into_iter())?;
        }
        grouper.conclude(table)
    }

    fn explain(&self, item: Value, events: &mut Vec<Event>) -> Result<(), Failure> {
        events.push(Event::Key(key_of(Some(&self.key), &item)?.into_value()));
        for (position, folder) in self.folders.iter().enumerate() {
            let is_counted = matches!(folder.summary, Summary::Len);
            let emit = |member| {
                let member = if is_counted { Value::Null } else { member };
                events.push(Event::Member(position, Ok(member)));
                Ok(())
            };
            if let Err(failure) = folder.steps.feed(item.clone(), emit) {
                events.push(Event::Member(position, Err(failure)));
            }
        }
        Ok(())
    }

    fn absorb(
        &self,
        table: &mut Table,
        events: impl Iterator<Item = Event>,
    ) -> Result<(), Failure> {
        let mut group: &mut [Accumulator] = &mut [];
        for event in events {
            match event {
                Event::Key(key) => {
                    let accumulators = table.entry(key)?;
                    accumulators.resize_with(self.folders.len(), Accumulator::default);
                    group = accumulators;
                }
                Event::Member(position, member) if !group[position].is_final => {
                    let (folder, accumulator) = (&self.folders[position], &mut group[position]);
                    let added = member.and_then(|member| folder.add(accumulator, member));
                    if let Err(failure) = added {
                        accumulator.value = stored(Err(failure.at(&folder.span)))?;
                        accumulator.is_final = true;
                    }
                }
                Event::Member(..) => {}
            }
        }
        Ok(())
    }

    fn conclude(&self, table: Table) -> Outcome {
        let answers = |accumulators: Vec<Accumulator>| {
            let answers = self.folders.iter().zip(accumulators);
            let answers = answers.map(|(folder, accumulator)| folder.answer(accumulator));
            answers
                .map(|answer| answer.unwrap_or_else(Value::Failed))
                .collect()
        };
        let finish = self.finish.clone();
        let finish = move |group: Value| {
            let [key, answers] = group.into_tuple()?;
            finish.run(answers.into_list()?.push_front(key).into())
        };
        transform::map_with(table.into_list(answers), false, finish).map(Value::List)
    }
}

impl Folder {
    fn add(&self, accumulator: &mut Accumulator, member: Value) -> Result<(), Failure> {
        let so_far = (accumulator.count > 0).then(|| std::mem::take(&mut accumulator.value));
        accumulator.count += 1;
        accumulator.value = match &self.summary {
            Summary::First => {
                accumulator.is_final = true;
                member
            }
            Summary::Len => Value::Null,
            Summary::Sum | Summary::Mean => {
                arithmetic::add(so_far.unwrap_or(Value::Int(0)), member)?
            }
            Summary::Fold(start, step) => {
                let so_far = so_far.map_or_else(|| start.clone().needed(), Ok)?;
                stored(step.run(Value::pair(so_far, member)))?
            }
            Summary::Best(extreme, program) => {
                let key = key_of(program.as_ref(), &member)?;
                match (&accumulator.best_key, so_far) {
                    (Some(best), Some(so_far)) if !extreme.prefers(&key, best) => so_far,
                    _ => {
                        let best = accumulator.best_key.insert(key);
                        program
                            .as_ref()
                            .map_or_else(|| best.value().clone(), |_| member)
                    }
                }
            }
        };
        Ok(())
    }

    fn answer(&self, accumulator: Accumulator) -> Outcome {
        let Accumulator { count, value, .. } = accumulator;
        match self.summary {
            _ if accumulator.is_final => Ok(value),
            _ if count == 0 => self.of_nothing.run(List::default().into()),
            Summary::Len => Ok(count.into()),
            Summary::Mean => arithmetic::div(value, count.into()),
            _ => Ok(value),
        }
    }
}
