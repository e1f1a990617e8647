//! Getting a value into a command: by handing over a descriptor if it has one, else by a thread.

use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex};

use super::tree;
use crate::os::threads::Task;
use crate::os::{scope, wait};
use crate::value::{Failure, Fd, Reader, Severity, Value, lock, show};

/// This much fits in any pipe, so it is written without a thread.
const UNBLOCKING_BYTES: usize = 4096;

pub struct Feed(Kind);

enum Kind {
    Complete,
    /// The command has the descriptor; this ends with the failure of its writer, if any.
    Handed(Fd),
    Copying {
        copier: Task<()>,
        shared: Arc<Mutex<Copying>>,
        /// Bytes may come from a person or a quiet pipe, and a command need not wait for them.
        is_bytes: bool,
    },
}

#[derive(Default)]
struct Copying {
    reader: Option<u32>,
    failure: Option<Failure>,
}

impl Feed {
    /// A descriptor that gives the value as printing would.
    pub(super) fn start(mut value: Value) -> Result<(OwnedFd, Self), Failure> {
        if let Value::Fd(fd) = &mut value
            && let Some(descriptor) = fd.take_descriptor()
        {
            let kind = match fd.is_lent() {
                true => Kind::Complete,
                false => Kind::Handed(fd.clone()),
            };
            return Ok((descriptor, Self(kind)));
        }
        let is_bytes = matches!(value, Value::Fd(_));
        let is_in_memory = value.is_settled();
        let mut bytes = show::printed(value)?.into_reader();
        let (read_end, write_end) = pipe()?;
        if is_in_memory {
            let first = bytes.next_chunk()?.unwrap_or_default();
            let second = bytes.next_chunk()?.unwrap_or_default();
            let is_whole = first.len() <= UNBLOCKING_BYTES && second.is_empty();
            bytes.unread(first.concat(&second));
            if is_whole {
                copy(bytes, &write_end)?;
                return Ok((read_end, Self(Kind::Complete)));
            }
        }
        let shared = Arc::<Mutex<Copying>>::default();
        let report = shared.clone();
        scope::start_deferred();
        let copier = Task::spawn(move || {
            if let Err(failure) = copy(bytes, &write_end) {
                let mut report = lock(&report);
                report.failure = Some(failure.at_least(Severity::Effect));
                // Before the pipe closes, so that the command never takes a part for the whole.
                report.reader.into_iter().for_each(tree::kill);
            }
        })?;
        let kind = Kind::Copying {
            copier,
            shared,
            is_bytes,
        };
        Ok((read_end, Self(kind)))
    }

    /// Names the process to kill if the value turns out to fail, or `None` once it has ended.
    pub(super) fn set_reader(&self, process: Option<u32>) {
        if let Kind::Copying { shared, .. } = &self.0 {
            let mut shared = lock(shared);
            shared.reader = process;
            if shared.failure.is_some() {
                process.into_iter().for_each(tree::kill);
            }
        }
    }

    /// Whether the value was sound. Called when the command has ended.
    pub(super) fn verdict(self) -> Result<(), Failure> {
        match self.0 {
            Kind::Complete => Ok(()),
            Kind::Handed(rest) => rest.drain(),
            Kind::Copying {
                copier,
                shared,
                is_bytes,
            } => {
                wait::until(|| (is_bytes || copier.is_finished()).then_some(()))?;
                lock(&shared).failure.take().map_or(Ok(()), Err)
            }
        }
    }
}

pub(super) fn pipe() -> Result<(OwnedFd, OwnedFd), Failure> {
    let (read_end, write_end) = io::pipe()
        .map_err(|error| Failure::io("cannot make a pipe", &error).at_least(Severity::Effect))?;
    Ok((read_end.into(), write_end.into()))
}

fn copy(mut bytes: Reader, pipe: &OwnedFd) -> Result<(), Failure> {
    while let Some(chunk) = bytes.next_chunk()? {
        match wait::write_all(pipe, &chunk) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            written => written.map_err(|error| Failure::io("cannot feed a command", &error))?,
        }
    }
    Ok(())
}
