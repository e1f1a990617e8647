//! The parallel words. A coordinating process hands each value to whichever worker is free.

use super::Run::{Three, Two};
use super::fork::{Channel, Forked, as_if_sent};
use super::streams::first_ready;
use super::{Argument, Word, action, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Callable, Generator, Outcome, Produce, Value};
use crate::value::Failure;

const USUAL_WORKERS: usize = 4;
const MOST_WORKERS: usize = 1000;

pub const WORDS: &[Word] = &[
    word(
        "pmap",
        Two(|machine, values, function| start(machine, map, &values, &function, None)),
    ),
    word(
        "pmapn",
        Three(|machine, values, function, count| {
            start(machine, map, &values, &function, Some(count))
        }),
    ),
    word(
        "pgrep",
        Two(|machine, values, test| grep(machine, &values, &test, None)),
    )
    .library(),
    word(
        "pgrepn",
        Three(|machine, values, test, count| grep(machine, &values, &test, Some(count))),
    )
    .library(),
    action(
        "pfor",
        Two(|machine, values, function| for_each(machine, &values, &function, None)),
    )
    .library(),
    action(
        "pforn",
        Three(|machine, values, function, count| {
            for_each(machine, &values, &function, Some(count))
        }),
    )
    .library(),
];

/// What a worker does with a value: it gives the results to pass on, none or one.
type Task = fn(&mut Machine, &Callable, Value) -> Outcome<Option<Value>>;

pub enum Results {
    Forked(Forked),
    /// Each is worked out when it is asked for, by a copy of the machine.
    Here {
        machine: Box<Machine>,
        values: Value,
        work: Work,
    },
    Ended,
}

pub struct Work(Task, Callable);

impl Work {
    /// The list of the results for one value.
    fn on(&self, machine: &mut Machine, value: Value) -> Outcome {
        let results = self.0(machine, &self.1, value)?.into_iter().collect();
        machine.session.flush().map(|()| results)
    }
}

impl Results {
    /// The exit status, or null if the work had to be ended.
    pub fn status_or_end(&mut self) -> Outcome {
        match self {
            Self::Forked(forked) => forked.job.status_or_end(),
            Self::Ended => Ok(0.into()),
            Self::Here { values, .. } => {
                *values = Vec::new().into();
                Ok(Value::Null)
            }
        }
    }
}

impl Produce for Results {
    fn next(&mut self, _: &mut Machine) -> Outcome<Option<Value>> {
        match self {
            Self::Forked(Forked { job, channel }) => match channel.receive()? {
                None => job.wait().map(|_| None),
                result => Ok(result),
            },
            Self::Here {
                machine,
                values,
                work,
            } => {
                while let Some(value) = machine.next(values)? {
                    let value = as_if_sent(machine, &value)?;
                    if let Value::List(results) = work.on(machine, value)?
                        && let Some(result) = results.take().pop_front()
                    {
                        return as_if_sent(machine, &result).map(Some);
                    }
                }
                *self = Self::Ended;
                Ok(None)
            }
            Self::Ended => Ok(None),
        }
    }
}

fn map(machine: &mut Machine, function: &Callable, value: Value) -> Outcome<Option<Value>> {
    machine.apply(function, [value]).map(Some)
}

fn grep(
    machine: &mut Machine,
    values: &Argument,
    test: &Argument,
    count: Option<Argument>,
) -> Outcome {
    let keep: Task =
        |machine, test, value| Ok(machine.holds(test, value.clone())?.then_some(value));
    let kept = start(machine, keep, values, test, count)?;
    Ok(Generator::from_fn(move |machine| machine.next(&kept)))
}

fn for_each(
    machine: &mut Machine,
    values: &Argument,
    function: &Argument,
    count: Option<Argument>,
) -> Outcome {
    let run: Task = |machine, function, value| map(machine, function, value).map(|_| None);
    let nothing = start(machine, run, values, function, count)?;
    machine.shift(&nothing)
}

fn start(
    machine: &mut Machine,
    task: Task,
    values: &Argument,
    function: &Argument,
    count: Option<Argument>,
) -> Outcome {
    if !values.is_sequence() {
        return Err(values.must_be("list, set or generator"));
    }
    let function = machine.resolve(function)?;
    let most = match count {
        None => USUAL_WORKERS,
        Some(count) => {
            let most = count
                .to_integer()
                .filter(|most| (1..=MOST_WORKERS).contains(most));
            most.ok_or_else(|| count.must_be(&format!("integer from 1 to {MOST_WORKERS}")))?
        }
    };
    let work = Work(task, function.detached());
    let coordinator = Forked::start(machine, Some(values.word), |machine, parent| {
        coordinate(machine, values, most, &work, parent)
    })?;
    let here = || Results::Here {
        machine: machine.copy(),
        values: values.detached(),
        work,
    };
    Ok(Generator::of(
        "channel-gen",
        coordinator.map_or_else(here, Results::Forked),
    ))
}

/// Workers are started as they are needed.
fn coordinate(
    machine: &mut Machine,
    values: &Value,
    most: usize,
    work: &Work,
    parent: &Channel,
) -> Outcome<()> {
    let serve = |machine: &mut Machine, channel: &mut Channel| {
        while let Some(value) = channel.receive()? {
            let results = work.on(machine, value)?;
            channel.send(machine, &results)?;
        }
        Ok(())
    };
    let pass_on = |machine: &mut Machine, results: Option<Value>| {
        let Some(Value::List(results)) = results else {
            return Err(Failure::new("a parallel process exited"));
        };
        let results = results.take();
        results
            .iter()
            .try_for_each(|result| parent.send(machine, result))
    };
    let mut busy: Vec<Forked> = Vec::new();
    let finish_one = |machine: &mut Machine, busy: &mut Vec<Forked>| {
        let ready = first_ready(busy.iter().map(|worker| &worker.channel.reader))?;
        let mut worker = busy.remove(ready.unwrap_or_default());
        pass_on(machine, worker.channel.receive()?).map(|()| worker)
    };
    while let Some(value) = machine.next(values)? {
        let is_one_free = busy.iter().any(|worker| worker.channel.has_news());
        let worker = match busy.len() < most && !is_one_free {
            true => Forked::start(machine, None, serve)?,
            false => Some(finish_one(machine, &mut busy)?),
        };
        let Some(worker) = worker else {
            let results = work.on(machine, value)?;
            pass_on(machine, Some(results))?;
            continue;
        };
        worker.channel.send(machine, &value)?;
        busy.push(worker);
    }
    while !busy.is_empty() {
        let worker = finish_one(machine, &mut busy)?;
        worker.channel.send_ending(&Ok(()))?;
        worker.job.wait()?;
    }
    Ok(())
}
