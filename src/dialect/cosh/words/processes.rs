//! The processes of the machine, and the jobs that this shell has started.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use rustix::process::{Pid, WaitOptions, waitpid};

use super::Run::{One, Two, Zero};
use super::{Argument, Word, change, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::exchange::{self, call, renamed};
use crate::dialect::cosh::value::{Outcome, Value};
use crate::os::process::tree;
use crate::os::wait;
use crate::value as shared;

/// How many finished jobs are remembered until `jobs` is next called.
const MOST_FINISHED: usize = 1000;

pub const WORDS: &[Word] = &[
    word(
        "ps",
        Zero(|machine| {
            machine
                .drain(&call("ps", &[])?)?
                .iter()
                .map(process)
                .collect()
        }),
    ),
    word(
        "pss",
        One(|_, id| process(&call("ps", &[id.integer::<i32>()?.into()])?)),
    ),
    word("pse", One(exists)),
    change(
        "kill",
        Two(|_, id, signal| {
            call(
                "kill",
                &[id.integer::<i32>()?.into(), signal.text()?.into()],
            )
        }),
    ),
    word("jobs", Zero(|machine| Ok(machine.session.jobs.report()))),
];

/// A child process.
pub struct Job {
    id: u32,
    status: Cell<Option<i32>>,
}

/// Each job by the order of its start, with its description if `jobs` lists it.
#[derive(Default)]
pub struct Jobs {
    running: BTreeMap<u64, (Rc<Job>, Option<String>)>,
    finished: BTreeMap<u64, (Rc<Job>, Option<String>)>,
    count: u64,
}

impl Job {
    pub fn new(id: u32) -> Self {
        Self {
            id,
            status: Cell::new(None),
        }
    }

    /// The exit status, once there is one. A signal gives 128 plus its number.
    pub fn status(&self) -> Option<i32> {
        if self.status.get().is_none() {
            self.status.set(
                match waitpid(Pid::from_raw(self.id as i32), WaitOptions::NOHANG) {
                    Ok(ended) => ended.and_then(|(_, status)| {
                        status
                            .exit_status()
                            .or_else(|| Some(128 + status.terminating_signal()?))
                    }),
                    // A forked copy of the shell is not the parent, and cannot know.
                    Err(_) => Some(0),
                },
            );
        }
        self.status.get()
    }

    /// Ctrl-C reaches the process too, and it decides whether to end.
    pub fn wait(&self) -> Outcome<i32> {
        let outcome = wait::until(|| self.status());
        while self.status().is_none() {
            std::thread::sleep(wait::PATIENCE);
        }
        outcome
    }

    /// The exit status, or null if the process had to be ended.
    pub fn status_or_end(&self) -> Outcome {
        if let Some(status) = self.status() {
            return Ok(status.into());
        }
        tree::end(&[self.id]);
        self.wait().map(|_| Value::Null)
    }
}

impl Jobs {
    pub fn add(&mut self, id: u32, description: Option<String>) -> Rc<Job> {
        self.reap();
        let job = Rc::new(Job::new(id));
        self.count += 1;
        self.running.insert(self.count, (job.clone(), description));
        job
    }

    fn reap(&mut self) {
        let ended = self
            .running
            .extract_if(.., |_, (job, _)| job.status().is_some());
        self.finished
            .extend(ended.filter(|(_, (_, description))| description.is_some()));
        while self.finished.len() > MOST_FINISHED {
            self.finished.pop_first();
        }
    }

    /// A finished job is reported once.
    fn report(&mut self) -> Value {
        self.reap();
        let mut all = std::mem::take(&mut self.finished);
        all.extend(self.running.clone());
        let entry = |(job, description): (Rc<Job>, Option<String>)| {
            Some(Value::hash([
                ("pid", job.id.into()),
                ("desc", description?.into()),
                ("complete", job.status.get().is_some().into()),
            ]))
        };
        all.into_values().filter_map(entry).collect()
    }
}

fn exists(machine: &mut Machine, id: Argument) -> Outcome {
    // A job that has ended exists until it is reaped.
    machine.session.jobs.reap();
    match id.integer::<i32>()? {
        ..=0 => Ok(false.into()),
        id => exchange::import(exchange::primitive(
            "is_running",
            shared::Value::from(id),
            &[],
        )?),
    }
}

fn process(details: &Value) -> Outcome {
    let keys = "pid uid user gid name command:cmd memory:mem virtual_memory:vmem cpu started:start run_time:runtime status";
    let process = renamed(details, keys);
    if let Value::Hash(hash) = &process {
        let mut entries = hash.borrow_mut();
        if let Some(Value::Float(percent)) = entries.get_mut(b"cpu".as_slice()) {
            *percent /= std::thread::available_parallelism().map_or(1, usize::from) as f64;
        }
        if let Some(command) = entries.get_mut(b"cmd".as_slice())
            && let Value::List(words) = command
        {
            let words: Vec<_> = words.take().iter().filter_map(Value::to_text).collect();
            *command = Value::Text(bstr::join(" ", words).into());
        }
    }
    Ok(process)
}
