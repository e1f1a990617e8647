//! The output of a command as a stream, and what becomes of the command when nobody reads it.

use std::fs::File;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::Running;
use crate::os::threads::Task;
use crate::os::{files, scope, wait};
use crate::value::{ByteSource, CHUNK_BYTES, Failure, Fd, Reader, Severity, Text, lock};

/// A command that writes this much more, this soon after its reader left, is being cut off.
/// Any other keeps its exit status.
const STILL_WRITING_BYTES: usize = 16 << 10;
const STILL_WRITING_TIME: Duration = Duration::from_millis(25);

#[derive(Default)]
pub(super) enum Pipe {
    /// There is none, or its reader has it.
    #[default]
    Gone,
    Open(OwnedFd),
    /// Read to its end, ahead of its reader.
    SetAside(Reader),
}

impl Pipe {
    /// Reads the rest of the pipe, so that its writer can end.
    pub(super) fn set_aside(pipe: &Mutex<Self>) -> Result<(), Failure> {
        // A pipe that is locked is being read.
        let Ok(mut pipe) = pipe.try_lock() else {
            return Ok(());
        };
        if let Some(open) = pipe.take_open() {
            let rest = Fd::from_fn(move || read(&open));
            rest.clone().drain()?;
            *pipe = Self::SetAside(rest.into_reader());
        }
        Ok(())
    }

    fn take_open(&mut self) -> Option<OwnedFd> {
        match std::mem::take(self) {
            Self::Open(open) => Some(open),
            other => {
                *self = other;
                None
            }
        }
    }
}

fn read(pipe: &OwnedFd) -> Result<Option<Text>, Failure> {
    files::read_chunk(pipe, CHUNK_BYTES).map_err(|error| {
        Failure::io("cannot read from a command", &error).at_least(Severity::Effect)
    })
}

pub(super) struct Output {
    command: Arc<Running>,
    has_been_read: bool,
}

impl Output {
    pub(super) fn new(command: Arc<Running>) -> Self {
        Self {
            command,
            has_been_read: false,
        }
    }

    /// The command runs to its end all the same.
    fn discard(&self) {
        let nowhere = || {
            let opened = File::options().write(true).open("/dev/null");
            opened
                .map(OwnedFd::from)
                .map_err(|error| Failure::io("cannot open /dev/null", &error))
        };
        self.command.start_with(nowhere);
        if let Some(pipe) = self.take_pipe() {
            // Without a thread the pipe closes, and the command is cut off.
            let _ = Task::spawn(move || while let Ok(Some(_)) = read(&pipe) {});
        }
    }

    fn cut_off(&self) {
        let Some(pipe) = self.take_pipe() else {
            return;
        };
        let deadline = Instant::now() + STILL_WRITING_TIME;
        let mut more = 0;
        while wait::is_readable_within(&pipe, deadline.saturating_duration_since(Instant::now())) {
            if more >= STILL_WRITING_BYTES {
                return self.command.was_cut_off.store(true, Ordering::Relaxed);
            }
            match read(&pipe) {
                Ok(Some(chunk)) => more += chunk.len(),
                _ => return,
            }
        }
    }

    fn take_pipe(&self) -> Option<OwnedFd> {
        lock(&self.command.pipe).take_open()
    }
}

impl ByteSource for Output {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        self.has_been_read = true;
        self.command.start();
        let mut pipe = lock(&self.command.pipe);
        let chunk = match &mut *pipe {
            Pipe::Gone => None,
            Pipe::Open(open) => read(open)?,
            Pipe::SetAside(rest) => rest.next_chunk()?,
        };
        if chunk.is_none() {
            *pipe = Pipe::Gone;
            drop(pipe);
            self.command.wait()?;
        }
        Ok(chunk)
    }

    fn is_ready(&mut self) -> bool {
        match &*lock(&self.command.pipe) {
            Pipe::Gone => self.command.has_succeeded(),
            Pipe::Open(open) => wait::is_readable(open),
            Pipe::SetAside(_) => true,
        }
    }

    fn take_descriptor(&mut self) -> Option<OwnedFd> {
        self.command.start();
        let pipe = self.take_pipe()?;
        self.has_been_read = true;
        Some(pipe)
    }

    fn send_to(&mut self, target: BorrowedFd<'_>) -> bool {
        self.command.start_with(|| {
            target
                .try_clone_to_owned()
                .map_err(|error| Failure::io("cannot pass on a descriptor", &error))
        })
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if self.has_been_read {
            self.cut_off();
        } else {
            self.discard();
        }
        if !self.command.has_succeeded() {
            let command = self.command.clone();
            scope::abandon(move || command.finish());
        }
    }
}
