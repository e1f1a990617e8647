//! The parallel words. A coordinating process hands each value to whichever worker is free.

use super::Run::{Three, Two};
use super::fork::{Channel, Forked};
use super::processes::Job;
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

pub struct Results(Forked);

impl Results {
    pub fn job(&self) -> &Job {
        &self.0.job
    }
}

impl Produce for Results {
    fn next(&mut self, _: &mut Machine) -> Outcome<Option<Value>> {
        let result = self.0.channel.receive()?;
        if result.is_none() {
            self.0.job.wait()?;
        }
        Ok(result)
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
    let coordinator = Forked::start(machine, Some(values.word), |machine, parent| {
        let work = |machine: &mut Machine, channel: &mut Channel| {
            while let Some(value) = channel.receive()? {
                let results = task(machine, &function, value)?.into_iter().collect();
                machine.session.flush()?;
                channel.send(machine, &results)?;
            }
            Ok(())
        };
        coordinate(machine, values, most, &work, parent)
    })?;
    Ok(Generator::of("channel-gen", Results(coordinator)))
}

/// Workers are started as they are needed.
fn coordinate(
    machine: &mut Machine,
    values: &Value,
    most: usize,
    work: &dyn Fn(&mut Machine, &mut Channel) -> Outcome<()>,
    parent: &Channel,
) -> Outcome<()> {
    let mut busy: Vec<Forked> = Vec::new();
    let finish_one = |machine: &mut Machine, busy: &mut Vec<Forked>| {
        let ready = first_ready(busy.iter().map(|worker| &worker.channel.reader))?;
        let mut worker = busy.remove(ready.unwrap_or_default());
        let Some(Value::List(results)) = worker.channel.receive()? else {
            return Err(Failure::new("a parallel process exited"));
        };
        for result in results.take() {
            parent.send(machine, &result)?;
        }
        Ok(worker)
    };
    while let Some(value) = machine.next(values)? {
        let is_one_free = busy.iter().any(|worker| worker.channel.has_news());
        let worker = match busy.len() < most && !is_one_free {
            true => Forked::start(machine, None, work)?,
            false => finish_one(machine, &mut busy)?,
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
