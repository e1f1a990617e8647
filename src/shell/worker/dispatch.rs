//! The near end of `pmap` with `--hosts`. The list goes out in rounds, each one run of GNU parallel,
//! so it may be endless and takes bounded memory.

use std::io::BufRead;
use std::time::{Duration, Instant};

use super::wire::{Heading, Reply};
use crate::library::control;
use crate::os::hosts::{self, Hosts, MOST_TRIES};
use crate::os::progress::{Progress, Unit};
use crate::os::{self, scope};
use crate::shell::Shell;
use crate::value::{Cursor, Failure, List, Outcome, Severity, Value, codec};

const MOST_ROUND_ITEMS: usize = 1 << 18;
const MOST_ROUND_BYTES: usize = 16 << 20;
/// A round goes out with what it has, if the list is this slow to come.
const GATHERING_TIME: Duration = Duration::from_secs(1);
/// More than one, so that a slow host holds the others up less.
const BATCHES_FOR_EACH_WORKER: usize = 3;
/// A lazy list starts with a small round, as its reader may want little. The next is this much larger.
const GROWTH: usize = 16;

/// Sends every `pmap` to the hosts in the options of this shell, which has no definitions yet.
pub fn use_hosts(shell: &Shell) {
    let Some(logins) = shell.options.hosts.clone() else {
        return;
    };
    let (shell, jobs) = (shell.clone(), shell.options.jobs);
    let hosts = Hosts { logins, jobs };
    control::share_out_with(move |program, list| {
        let total = list.known_len();
        let rounds = Rounds {
            heading: Heading::new(program, &shell).map_err(as_effect)?,
            has_effects: program.has_effects(),
            items: Some(list.into_iter()),
            size: total.unwrap_or(hosts.workers().saturating_mul(GROWTH)),
            ready: Vec::new().into_iter(),
            progress: Progress::start("pmap", Unit::Items, total.map(|total| total as u64)),
            hosts: hosts.clone(),
            shell: shell.clone(),
        };
        Ok(List::on_demand(rounds).into())
    });
}

struct Rounds {
    hosts: Hosts,
    shell: Shell,
    heading: Heading,
    has_effects: bool,
    items: Option<Cursor>,
    /// How many components the next round may have.
    size: usize,
    ready: std::vec::IntoIter<Outcome>,
    progress: Option<Progress>,
}

impl Iterator for Rounds {
    type Item = Outcome;

    fn next(&mut self) -> Option<Outcome> {
        while self.ready.len() == 0 && self.items.is_some() {
            let (items, broken) = self.gather();
            let outputs = match scope::attempt(|| self.run(&items)) {
                Ok(outputs) => outputs.into_iter().map(Ok).chain(broken.map(Err)).collect(),
                Err(failure) => vec![Err(as_effect(failure))],
            };
            self.ready = outputs.into_iter();
        }
        self.ready.next()
    }
}

impl Rounds {
    /// The components for a round, and the failure that has broken the list off after them.
    fn gather(&mut self) -> (Vec<Value>, Option<Failure>) {
        let (mut gathered, mut bytes, started_at) = (Vec::new(), 0, Instant::now());
        let most = self.size.clamp(1, MOST_ROUND_ITEMS);
        self.size = most * GROWTH;
        while gathered.len() < most
            && bytes < MOST_ROUND_BYTES
            && started_at.elapsed() < GATHERING_TIME
        {
            match self.items.as_mut().and_then(Cursor::next) {
                Some(Ok(item)) => {
                    bytes += codec::weight(&item);
                    gathered.push(item);
                }
                ending => {
                    self.items = None;
                    return (gathered, ending.and_then(Result::err));
                }
            }
        }
        (gathered, None)
    }

    fn run(&self, items: &[Value]) -> Result<Vec<Value>, Failure> {
        if items.is_empty() {
            return Ok(Vec::new());
        }
        let wanted = self.hosts.workers().saturating_mul(BATCHES_FOR_EACH_WORKER);
        let batches: Vec<&[Value]> = items.chunks(items.len().div_ceil(wanted)).collect();
        let mut requests = Vec::new();
        for (serial, batch) in batches.iter().enumerate() {
            requests.extend(self.heading.request(serial, batch)?);
        }
        let mut replies = self
            .hosts
            .serve(requests.into(), !self.has_effects)?
            .into_reader()?;
        let mut outputs = vec![None; batches.len()];
        let mut line = Vec::new();
        let unreadable = |error| hosts::explained(Failure::io("cannot read a reply", &error));
        while replies.read_until(b'\n', &mut line).map_err(unreadable)? > 0 {
            let (printed, reply) = Reply::read(&line, &self.shell)?;
            os::stdout::write(printed)?;
            if let Some(reply) = reply {
                reply.failure.map_or(Ok(()), Err)?;
                self.progress
                    .iter()
                    .for_each(|bar| bar.advance(reply.outputs.len()));
                if let Some(place) = outputs.get_mut(reply.serial) {
                    *place = Some(reply.outputs);
                }
            }
            line.clear();
        }
        let outputs: Option<Vec<Vec<Value>>> = outputs.into_iter().collect();
        Ok(outputs
            .ok_or_else(|| self.no_reply())?
            .into_iter()
            .flatten()
            .collect())
    }

    fn no_reply(&self) -> Failure {
        let message = match self.has_effects {
            true => {
                "a worker gave no reply, and a batch with effects is not tried again".to_owned()
            }
            false => format!("no worker replied to a batch, in {MOST_TRIES} tries"),
        };
        Failure::new(message).with_help(format!(
            "each of `{}` must take an ssh login without a password, and have fsh {} on its PATH",
            self.hosts.logins,
            env!("CARGO_PKG_VERSION")
        ))
    }
}

fn as_effect(failure: Failure) -> Failure {
    failure.at_least(Severity::Effect)
}
