//! The branches of a construction or a product, and when they get threads of their own.
//!
//! Branches that run commands always do. Others take turns, unless the stream that they share
//! grows too long to keep for those that have not started: then those start at once. Costly pure
//! branches take any cores that are free.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::closure::Env;
use super::costly;
use super::node::{Facts, Kind, Node};
use crate::os::scope::{self, Context};
use crate::os::threads::Task;
use crate::os::wait;
use crate::value::meter::{self, Cancel};
use crate::value::{Advice, Failure, Helper, List, Outcome, Part, Record, Value, lock, stored};

/// Past this many branches started early, a shared stream goes to disk instead.
const MOST_EARLY_BRANCHES: usize = 256;

static EARLY_BRANCHES: AtomicUsize = AtomicUsize::new(0);

pub struct Branches {
    nodes: Arc<[Node]>,
    /// The branch that gets the input itself. Those after it only glance, and so run before it.
    owner: usize,
    schedule: Schedule,
    /// Several of them may take long, and all are pure.
    pub are_costly: bool,
    pub are_formulas: bool,
    /// For each branch, the parts of the input that it reads. Empty unless those are known, and
    /// some branch may change a part in place.
    pub parts: Box<[Vec<Part>]>,
}

#[derive(Clone, Copy, PartialEq)]
enum Schedule {
    InTurn,
    /// Several branches may read far into the input.
    InStep,
    Together,
}

impl Branches {
    /// Unless they `keep_in_step`, only commands get threads, and a shared stream goes to disk.
    pub fn new(nodes: Vec<Node>, keep_in_step: bool) -> Self {
        let count = |test: fn(&Node) -> bool| nodes.iter().filter(|node| test(node)).count();
        let has_commands = nodes.iter().any(|node| node.facts.behaviour.runs_commands);
        let schedule = if has_commands && count(|node| !node.facts.behaviour.is_pure()) > 1 {
            Schedule::Together
        } else if keep_in_step && count(|node| node.facts.reads_input && !is_glance(node)) > 1 {
            Schedule::InStep
        } else {
            Schedule::InTurn
        };
        let last = |test: fn(&Node) -> bool| nodes.iter().rposition(test);
        let owner = last(|node| !is_glance(node)).or_else(|| last(|node| node.facts.reads_input));
        Self {
            owner: owner.unwrap_or(0),
            nodes: nodes.into(),
            schedule,
            are_costly: false,
            are_formulas: false,
            parts: Box::default(),
        }
    }

    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn facts(&self) -> Facts {
        Facts::of(self.nodes())
    }

    /// Whether the branches need not run at the same time, given an input that is no stream.
    #[inline(always)]
    pub fn are_independent(&self) -> bool {
        self.schedule != Schedule::Together
    }

    /// Whether the branches may simply be run one after the other on this input.
    #[inline(always)]
    pub fn suits_borrowing(&self, input: &Value) -> bool {
        match self.schedule {
            Schedule::InTurn => true,
            Schedule::InStep => !input.is_stream(),
            Schedule::Together => false,
        }
    }

    /// The outputs of a construction.
    #[inline]
    pub fn run(&self, input: Value, env: &Env) -> Result<List, Failure> {
        let mut list = List::nulls(self.nodes.len());
        self.fill(list.as_mut_slice().unwrap_or_default(), input, env)?;
        Ok(list)
    }

    /// The outputs of a construction of two.
    #[inline(always)]
    pub fn run_pair(&self, input: Value, env: &Env) -> Result<(Value, Value), Failure> {
        if let [left, right] = self.nodes()
            && self.owner == 1
            && right.facts.reads_input
            && self.suits_borrowing(&input)
            && !self.are_costly
        {
            let left = stored(left.run_on(&input, env))?;
            return Ok((left, stored(right.run(input, env))?));
        }
        let mut outputs = [Value::Null, Value::Null];
        self.fill(&mut outputs, input, env)?;
        Ok(outputs.into())
    }

    #[inline(never)]
    pub fn fill(&self, outputs: &mut [Value], mut input: Value, env: &Env) -> Result<(), Failure> {
        if !self.suits_borrowing(&input) {
            return self.fill_forked(outputs, input, env);
        }
        if self.are_costly && costly::may_share() {
            let shared = costly::share(self.nodes(), |node| node.run_on(&input, env))?;
            outputs
                .iter_mut()
                .zip(shared)
                .for_each(|(output, value)| *output = value);
            return Ok(());
        }
        let last_reader = self.last_reader();
        let (before, after) = (0..self.owner, self.owner + 1..self.nodes.len());
        for index in after
            .chain(before)
            .chain(self.nodes.first().map(|_| self.owner))
        {
            let node = &self.nodes[index];
            outputs[index] = stored(match Some(index) == last_reader {
                true => node.run(std::mem::take(&mut input), env),
                false if index < self.owner && !self.parts.is_empty() => {
                    match lend(
                        &mut input,
                        &self.parts[index],
                        &self.parts[index + 1..=self.owner],
                    ) {
                        Some(own) => node.run(own, env),
                        None => node.run_on(&input, env),
                    }
                }
                false => node.run_on(&input, env),
            })?;
        }
        Ok(())
    }

    /// The last branch to read the input, in the order of [`Self::fill`].
    fn last_reader(&self) -> Option<usize> {
        let in_order = self.nodes.get(..=self.owner)?;
        in_order.iter().rposition(|node| node.facts.reads_input)
    }

    /// The output of a product.
    pub fn run_each(&self, input: Value, env: &Env) -> Outcome {
        let mut inputs = input.into_list()?.exactly(self.nodes.len())?;
        if self.schedule == Schedule::Together {
            let inputs = inputs.collect::<Result<_, _>>()?;
            return Ok(Fork::new(self, inputs, env).run(true)?.into());
        }
        if self.are_costly && costly::may_share() {
            let tasks: Vec<_> = self.nodes.iter().zip(inputs).collect();
            return costly::share(tasks, |(node, input)| node.run(input?, env)).map(Value::from);
        }
        let output = |index: usize| {
            let input = inputs.next().unwrap_or(Ok(Value::Null))?;
            stored(self.nodes[index].run(input, env))
        };
        List::try_from_fn(self.nodes.len(), output).map(Value::List)
    }

    #[inline(never)]
    fn fill_forked(&self, outputs: &mut [Value], input: Value, env: &Env) -> Result<(), Failure> {
        let share = |node: &Node| match node.facts.reads_input {
            true => input.clone(),
            false => Value::Null,
        };
        let fork = Fork::new(self, self.nodes.iter().map(share).collect(), env);
        if !meter::is_on_budget() {
            input.advise(&Advice::CallWhenFull(fork.clone()));
        }
        drop(input);
        let values = fork.run(self.schedule == Schedule::Together)?;
        for (output, value) in outputs.iter_mut().zip(values) {
            *output = value;
        }
        Ok(())
    }
}

/// A copy of the input for one branch. The containers that only it reads are moved into the copy, so
/// that it is their one holder. `None` if there are none, or a message might have to show the input.
fn lend(input: &mut Value, own: &[Part], later: &[Vec<Part>]) -> Option<Value> {
    let (keys, values) = match input {
        Value::List(list) => (None, list.as_mut_slice()?),
        Value::Record(record) => record
            .as_row_mut()
            .map(|(keys, values)| (Some(keys), values))?,
        _ => return None,
    };
    let len = Some(values.len()).filter(|len| *len < u64::BITS as usize)?;
    let add = |marks: u64, part: &Part| {
        let position = match (part, keys) {
            (Part::Item(index), None) => Some(*index).filter(|index| *index < len),
            (Part::Field(name), Some(keys)) => keys.position(name),
            _ => None,
        };
        Some(marks | 1 << position?)
    };
    let moved = own.iter().try_fold(0, add)? & !later.iter().flatten().try_fold(0, add)?;
    let is_moved =
        |position: usize, value: &Value| moved >> position & 1 == 1 && !value.owns_nothing();
    values
        .iter()
        .enumerate()
        .any(|(position, value)| is_moved(position, value))
        .then_some(())?;
    let copies =
        values
            .iter_mut()
            .enumerate()
            .map(|(position, value)| match is_moved(position, value) {
                true => std::mem::take(value),
                false => value.clone(),
            });
    Some(match keys {
        Some(keys) => Record::new(keys.clone(), copies.collect()).into(),
        None => List::from_exact(copies).into(),
    })
}

/// Whether the node takes next to no time, and can be moved ahead of any other.
fn is_glance(node: &Node) -> bool {
    matches!(
        node.kind,
        Kind::Id | Kind::Const(_) | Kind::Local(_) | Kind::Field { .. } | Kind::Project(0..8)
    )
}

/// One run of branches, any of which may be on a thread.
struct Fork {
    nodes: Arc<[Node]>,
    env: Env,
    context: Context,
    cancel: Cancel,
    slots: Mutex<Vec<Slot>>,
    /// The failure that called off the other branches.
    failure: Mutex<Option<Failure>>,
}

enum Slot {
    Waiting(Value),
    Started(Task<Option<Value>>),
    Taken,
}

impl Fork {
    fn new(branches: &Branches, inputs: Vec<Value>, env: &Env) -> Arc<Self> {
        Arc::new(Self {
            nodes: branches.nodes.clone(),
            env: env.clone(),
            context: Context::current(),
            cancel: Cancel::nested(),
            slots: Mutex::new(inputs.into_iter().map(Slot::Waiting).collect()),
            failure: Mutex::default(),
        })
    }

    fn run(self: Arc<Self>, starts_commands: bool) -> Result<Vec<Value>, Failure> {
        if starts_commands {
            scope::before_effect()?;
            self.start(|node| node.facts.behaviour.runs_commands, false);
        }
        let mut outputs: Vec<Option<Value>> = Vec::with_capacity(self.nodes.len());
        let mut started = Vec::new();
        for index in 0..self.nodes.len() {
            let slot = std::mem::replace(&mut lock(&self.slots)[index], Slot::Taken);
            outputs.push(match slot {
                Slot::Waiting(input) if starts_commands => {
                    self.cancel.over(|| self.run_branch(index, input))
                }
                // Outside the group, so that a deep recursion builds no long chain of groups.
                Slot::Waiting(input) => self.run_branch(index, input),
                Slot::Started(task) => {
                    started.push((index, task));
                    None
                }
                Slot::Taken => None,
            });
        }
        for (index, task) in started {
            // Output that cannot be written is reported by whoever writes next.
            let _ = wait::prepare();
            outputs[index] = task.join();
        }
        match lock(&self.failure).take() {
            Some(failure) => Err(failure),
            None => Ok(outputs.into_iter().flatten().collect()),
        }
    }

    /// The output of a branch, or `None` if it has stopped them all.
    fn run_branch(&self, index: usize, input: Value) -> Option<Value> {
        if self.cancel.is_set() {
            self.stop(Failure::interrupted());
            return None;
        }
        let outcome = self.nodes[index].run(input, &self.env);
        stored(outcome).map_err(|failure| self.stop(failure)).ok()
    }

    fn stop(&self, failure: Failure) {
        lock(&self.failure).get_or_insert(failure);
        self.cancel.set();
    }

    fn start(self: &Arc<Self>, is_wanted: impl Fn(&Node) -> bool, is_early: bool) {
        for (index, slot) in lock(&self.slots).iter_mut().enumerate() {
            let has_room =
                !is_early || EARLY_BRANCHES.load(Ordering::Relaxed) < MOST_EARLY_BRANCHES;
            let Slot::Waiting(input) = slot else { continue };
            if !has_room || !is_wanted(&self.nodes[index]) {
                continue;
            }
            let (fork, input) = (self.clone(), std::mem::take(input));
            EARLY_BRANCHES.fetch_add(is_early.into(), Ordering::Relaxed);
            let branch = move || {
                let output = fork.run_branch(index, input);
                EARLY_BRANCHES.fetch_sub(is_early.into(), Ordering::Relaxed);
                output
            };
            *slot = match Task::spawn_in(self.context.clone(), self.cancel.clone(), branch) {
                Ok(task) => Slot::Started(task),
                Err(failure) => {
                    self.stop(failure);
                    Slot::Taken
                }
            };
        }
    }
}

impl Helper for Fork {
    fn start_readers(self: Arc<Self>) {
        let may_start = |node: &Node| node.facts.reads_input && !node.facts.behaviour.is_ordered;
        self.start(may_start, true);
    }
}
