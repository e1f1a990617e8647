//! Any number of reducers, fed from one pass over a list or over each of its groups.

use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use foldhash::HashMap;

use super::{Steps, each_block};
use crate::eval::closure::Env;
use crate::eval::node::{Facts, Node};
use crate::eval::primitive::PrimitiveCall;
use crate::library::data::grouping::{Groups, key_of};
use crate::source::Span;
use crate::term::reducer::{self, Accumulators, Context, Reducer};
use crate::term::{Gives, Looks};
use crate::value::{Failure, Key, List, Outcome, Program, Value, lock, stored};

/// Its output is the list of the answers or, with a key, `[key, answers]` for each group.
pub struct Summary {
    /// Gives the program that finds a component's group.
    pub key: Option<Node>,
    pub answers: Vec<Answer>,
}

/// `steps | total`, on the members of a group.
pub struct Answer {
    pub steps: Steps<Node>,
    pub total: Total,
    pub span: Span,
}

pub enum Total {
    Reducer(PrimitiveCall),
    /// The first so many members, for a stage that is no reducer.
    Members(usize),
}

/// What every thread needs in order to prepare the members for one answer.
struct Preparation {
    steps: Steps,
    /// The reducer never looks at a member, so none need be kept for it.
    only_counts: bool,
}

/// One answer for all groups, in the making.
struct Tally {
    accumulators: Result<Box<dyn Accumulators>, Failure>,
    /// The groups whose members have broken off, or whose reducer has failed.
    failures: HashMap<usize, Failure>,
    span: Span,
}

/// A run of components, ready to be added to their groups.
#[derive(Default)]
struct Rows {
    keys: Vec<Key>,
    /// The row, the answer, and a member or the failure that breaks off the members.
    members: Vec<(u32, u32, Outcome)>,
}

impl Summary {
    pub fn facts(&self) -> Facts {
        let of_answer = |answer: &Answer| match &answer.total {
            Total::Reducer(call) => answer.steps.facts().and(call.facts()),
            Total::Members(_) => answer.steps.facts(),
        };
        let answers = self.answers.iter().map(of_answer);
        answers.fold(Facts::of(&self.key), Facts::and)
    }

    pub(super) fn of_failure(&self, failure: Failure) -> Outcome {
        match self.key {
            Some(_) => Err(failure),
            None => Ok(vec![stored(Err(failure))?; self.answers.len()].into()),
        }
    }

    pub(super) fn of_list(&self, key: &Node, items: List, env: &Env) -> Outcome {
        let (preparations, tallies) = self.bind(env)?;
        let (key, mut rows) = (key.program(env)?, Rows::default());
        let mut table = Table::new(tallies);
        for item in items.unforced() {
            rows.add(item?, &key, &preparations)?;
            table.absorb(&mut rows)?;
        }
        table.finish()
    }

    pub(super) fn of_blocks(&self, blocks: List, steps: Steps, env: &Env) -> Outcome {
        let (preparations, tallies) = self.bind(env)?;
        let Some(key) = &self.key else {
            return of_whole(blocks, steps, preparations, tallies);
        };
        let key = key.program(env)?;
        let prepare = move |_, items| {
            let mut rows = Rows::default();
            steps.feed_all(items, |item| rows.add(item, &key, &preparations))?;
            Ok(rows)
        };
        let mut table = Table::new(tallies);
        for rows in each_block(blocks, prepare) {
            table.absorb(&mut rows?)?;
        }
        table.finish()
    }

    fn bind(&self, env: &Env) -> Result<(Vec<Preparation>, Vec<Tally>), Failure> {
        self.answers.iter().map(|answer| answer.bind(env)).collect()
    }
}

/// A reducer that can merge is fed on each thread. Any other gets its members in order.
fn of_whole(
    blocks: List,
    steps: Steps,
    preparations: Vec<Preparation>,
    mut tallies: Vec<Tally>,
) -> Outcome {
    type Own = Vec<Option<Box<dyn Accumulators>>>;
    let of_threads = Arc::<Mutex<HashMap<ThreadId, Own>>>::default();
    let blanks: Own = tallies.iter().map(Tally::blank_for_merging).collect();
    let (shared, blanks) = (of_threads.clone(), Mutex::new(blanks));
    let prepare = move |block, items: List| {
        let thread = thread::current().id();
        let own = lock(&shared).remove(&thread);
        let mut own = own.unwrap_or_else(|| {
            let blank = |own: &Option<Box<dyn Accumulators>>| Some(own.as_ref()?.blank());
            lock(&blanks).iter().map(blank).collect()
        });
        let items = match preparations.len() {
            1 if steps.is_empty() => items,
            _ => steps.ahead(items)?,
        };
        let copies = std::iter::repeat_n(items, own.len());
        let members = (preparations.iter().zip(&mut own).zip(copies))
            .map(|((preparation, own), items)| preparation.of_block(items, block, own))
            .collect::<Vec<_>>();
        lock(&shared).insert(thread, own);
        Ok(members)
    };
    for (block, members) in each_block(blocks, prepare).enumerate() {
        let members = members.unwrap_or_else(|failure| vec![Err(failure); tallies.len()]);
        for (tally, members) in tallies.iter_mut().zip(members) {
            tally.feed(0, |own| own.step_all(members?, block))?;
        }
        if tallies.iter().all(|tally| !tally.failures.is_empty()) {
            break;
        }
    }
    let mut of_threads: Vec<Own> = lock(&of_threads).drain().map(|(_, own)| own).collect();
    let answer = |(position, tally): (usize, &mut Tally)| {
        let others = of_threads.iter_mut().filter_map(|own| own[position].take());
        tally.feed(0, |own| own.merge(others.collect()))?;
        tally.finish(0)
    };
    tallies.iter_mut().enumerate().map(answer).collect()
}

impl Answer {
    fn bind(&self, env: &Env) -> Result<(Preparation, Tally), Failure> {
        let (accumulators, reading) = match &self.total {
            Total::Reducer(call) => (call.accumulators(env), call.primitive.planning.reading),
            Total::Members(most) => (
                Ok(reducer::accumulators::<Members>(vec![(*most).into()])),
                None,
            ),
        };
        let preparation = Preparation {
            steps: self.steps.bind(env)?,
            only_counts: reading
                .is_some_and(|own| (own.looks, own.gives) == (Looks::Nowhere, Gives::Other)),
        };
        let tally = Tally {
            accumulators,
            failures: HashMap::default(),
            span: self.span.clone(),
        };
        Ok((preparation, tally))
    }
}

impl Preparation {
    /// The members that are left to be fed in order.
    fn of_block(
        &self,
        items: List,
        block: usize,
        own: &mut Option<Box<dyn Accumulators>>,
    ) -> Result<List, Failure> {
        match own {
            None if block > 0 => return self.steps.ahead(items),
            None => return self.steps.lazily(items),
            Some(own) if self.steps.is_empty() => own.step_all(items, block)?,
            Some(own) if self.steps.may_loop() => {
                (self.steps).feed_all(items, |item| own.step(0, item, block))?;
            }
            Some(own) => (self.steps).feed_in_batches(items, |batch| own.step_all(batch, block))?,
        }
        Ok(List::default())
    }
}

impl Tally {
    fn blank_for_merging(&self) -> Option<Box<dyn Accumulators>> {
        let own = self.accumulators.as_ref().ok()?;
        own.can_merge().then(|| own.blank())
    }

    /// Only a failure that is graver than ⊥ is passed on.
    #[inline]
    fn feed(
        &mut self,
        group: usize,
        feed: impl FnOnce(&mut dyn Accumulators) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if !self.failures.is_empty() && self.failures.contains_key(&group) {
            return Ok(());
        }
        let own = self
            .accumulators
            .as_mut()
            .map_err(|failure| failure.clone());
        if let Err(failure) = own.and_then(|own| feed(&mut **own)) {
            let failure = failure.at(&self.span);
            stored(Err(failure.clone()))?;
            self.failures.insert(group, failure);
        }
        Ok(())
    }

    fn finish(&mut self, group: usize) -> Outcome {
        let own = self
            .accumulators
            .as_mut()
            .map_err(|failure| failure.clone());
        let answer = own.and_then(|own| own.finish(group, self.failures.remove(&group)));
        stored(answer.map_err(|failure| failure.at(&self.span)))
    }
}

impl Rows {
    #[inline]
    fn add(&mut self, item: Value, key: &Program, answers: &[Preparation]) -> Result<(), Failure> {
        let row = self.keys.len() as u32;
        self.keys.push(key_of(Some(key), &item)?);
        let copies = std::iter::repeat_n(item, answers.len());
        for ((preparation, item), answer) in answers.iter().zip(copies).zip(0..) {
            let keep = |member| {
                let member = if preparation.only_counts {
                    Value::Null
                } else {
                    member
                };
                self.members.push((row, answer, Ok(member)));
                Ok(())
            };
            if let Err(failure) = preparation.steps.feed(item, keep) {
                self.members.push((row, answer, Err(failure)));
            }
        }
        Ok(())
    }
}

struct Table {
    groups: Groups<()>,
    tallies: Vec<Tally>,
    /// The group of each row that is being absorbed.
    of_rows: Vec<usize>,
}

impl Table {
    fn new(tallies: Vec<Tally>) -> Self {
        Self {
            groups: Groups::default(),
            tallies,
            of_rows: Vec::new(),
        }
    }

    fn absorb(&mut self, rows: &mut Rows) -> Result<(), Failure> {
        self.of_rows.clear();
        for key in rows.keys.drain(..) {
            self.of_rows.push(self.groups.number(key)?);
        }
        for (row, answer, member) in rows.members.drain(..) {
            let group = self.of_rows[row as usize];
            self.tallies[answer as usize].feed(group, |own| own.step(group, member?, 0))?;
        }
        Ok(())
    }

    fn finish(mut self) -> Outcome {
        let mut keys = self.groups.into_entries().into_iter();
        let groups = List::try_from_fn(keys.len(), |group| {
            let tallies = &mut self.tallies;
            let answers = List::try_from_fn(tallies.len(), |answer| tallies[answer].finish(group))?;
            Ok(Value::pair(
                keys.next().map(|(key, ())| key.into_value()),
                answers,
            ))
        });
        groups.map(Value::List)
    }
}

/// Keeps as many members as its argument says.
struct Members(Vec<Value>);

impl Reducer for Members {
    fn start(_: &[Value]) -> Result<Self, Failure> {
        Ok(Self(Vec::new()))
    }

    fn step(&mut self, item: Value, context: Context<'_>) -> Result<(), Failure> {
        let has_room = match context.arguments[0] {
            Value::Int(most) => self.0.len() < most as usize,
            _ => true,
        };
        self.0.extend(has_room.then_some(item));
        Ok(())
    }

    fn finish(self) -> Outcome {
        Ok(self.0.into())
    }

    fn break_off(self, failure: Failure) -> Outcome {
        Ok(List::on_demand(self.0.into_iter().map(Ok).chain([Err(failure)])).into())
    }
}
