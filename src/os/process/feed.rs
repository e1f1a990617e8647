//! Getting a value into a command: by handing over a descriptor if it has one, else by a thread.

use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex};

use super::tree;
use crate::os::scope::{self, Context};
use crate::os::threads::{self, Task};
use crate::os::wait;
use crate::value::{Failure, Fd, Reader, Severity, Value, lock};

/// This much fits in any pipe, so it is written without a thread.
const UNBLOCKING_BYTES: usize = 4096;
const WIDE_PIPE_BYTES: usize = 1 << 20;

pub struct Feed(Kind);

enum Kind {
    Complete,
    /// The command has the descriptor; this ends with the failure of its writer, if any.
    Handed(Fd),
    Copying {
        copier: Task<()>,
        shared: Arc<Mutex<Copying>>,
        /// Such a source may be a terminal or a silent pipe, so nobody waits for the copier to end.
        is_bytes: bool,
    },
}

struct Copying {
    /// It stays open after a failure, so that the command never takes a part for the whole.
    pipe: Option<Arc<OwnedFd>>,
    reader: Option<u32>,
    failure: Option<Failure>,
}

impl Feed {
    /// The descriptor behind the value, if it has one to give.
    pub(super) fn hand_over(value: &mut Value) -> Option<(OwnedFd, Self)> {
        let Value::Fd(fd) = value else { return None };
        let descriptor = fd.take_descriptor()?;
        let kind = match fd.is_lent() {
            true => Kind::Complete,
            false => Kind::Handed(fd.clone()),
        };
        Some((descriptor, Self(kind)))
    }

    /// A descriptor that gives the value as printing would.
    pub(super) fn start(mut value: Value) -> Result<(OwnedFd, Self), Failure> {
        if let Some(handed) = Self::hand_over(&mut value) {
            return Ok(handed);
        }
        let is_bytes = matches!(value, Value::Fd(_));
        let is_in_memory = value.is_settled();
        let mut bytes = threads::printed(value)?.into_reader();
        let (read_end, write_end) = pipe()?;
        let write_end = Arc::new(write_end);
        if is_in_memory {
            let first = bytes.next_chunk()?.unwrap_or_default();
            let second = bytes.next_chunk()?.unwrap_or_default();
            let is_whole = first.len() <= UNBLOCKING_BYTES && second.is_empty();
            bytes.unread(first.concat(&second));
            if is_whole {
                copy(bytes, || Some(write_end.clone()))?;
                return Ok((read_end, Self(Kind::Complete)));
            }
        }
        let shared = Arc::new(Mutex::new(Copying {
            pipe: Some(write_end),
            reader: None,
            failure: None,
        }));
        let report = shared.clone();
        scope::start_deferred();
        // Only the end of the statement cancels the copier, since other branches may share its stream.
        let context = Context::current();
        let cancel = context.statement_cancel();
        let copier = Task::spawn_in(context, cancel, move || {
            let copied = copy(bytes, || lock(&report).pipe.clone());
            let mut report = lock(&report);
            match copied {
                Ok(()) => report.pipe = None,
                Err(failure) => {
                    report.failure = Some(failure.at_least(Severity::Effect));
                    report.reader.into_iter().for_each(tree::kill);
                }
            }
        })?;
        let kind = Kind::Copying {
            copier,
            shared,
            is_bytes,
        };
        Ok((read_end, Self(kind)))
    }

    /// Names the process to kill if the value turns out to fail.
    pub(super) fn set_reader(&self, process: u32) {
        if let Kind::Copying { shared, .. } = &self.0 {
            let mut shared = lock(shared);
            shared.reader = Some(process);
            if shared.failure.is_some() {
                tree::kill(process);
            }
        }
    }

    /// Called when the command has ended, though the copier may wait for its next bytes for long.
    pub(super) fn close(&self) {
        if let Kind::Copying { shared, .. } = &self.0 {
            let mut shared = lock(shared);
            (shared.reader, shared.pipe) = (None, None);
        }
    }

    pub(super) fn holds_descriptor(&self) -> bool {
        matches!(&self.0, Kind::Copying { shared, .. } if lock(shared).pipe.is_some())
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

/// Enlarges a pipe once much has passed through it, so that its ends wake each other less often.
/// A user's pipes share a quota, so the others stay small.
#[derive(Default)]
pub(super) struct Widener {
    passed: usize,
}

impl Widener {
    pub(super) fn note(&mut self, _pipe: &OwnedFd, bytes: usize) {
        if self.passed < WIDE_PIPE_BYTES {
            self.passed += bytes;
            #[cfg(target_os = "linux")]
            if self.passed >= WIDE_PIPE_BYTES {
                let _ = rustix::pipe::fcntl_setpipe_size(_pipe, WIDE_PIPE_BYTES);
            }
        }
    }
}

fn copy(mut bytes: Reader, pipe: impl Fn() -> Option<Arc<OwnedFd>>) -> Result<(), Failure> {
    let mut widener = Widener::default();
    while let Some(chunk) = bytes.next_chunk()?
        && let Some(pipe) = pipe()
    {
        widener.note(&pipe, chunk.len());
        match wait::write_all(&pipe, &chunk) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            written => written.map_err(|error| Failure::io("cannot feed a command", &error))?,
        }
    }
    Ok(())
}
