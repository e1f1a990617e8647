//! The output of a command as a stream, and what becomes of the command when nobody reads it.

use std::fs::File;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use super::feed::Widener;
use super::{Running, crowd};
use crate::os::threads::Task;
use crate::os::{feedback, files, scope, wait};
use crate::value::{ByteSource, CHUNK_BYTES, Failure, Fd, Reader, Severity, Text, lock};

/// A command that writes this much more after its reader has left, or for this long, is cut off.
/// One that ends or falls silent first keeps its exit status.
const STILL_WRITING_BYTES: usize = 16 << 10;
const STILL_WRITING_TIME: Duration = Duration::from_millis(150);

#[derive(Default)]
pub(super) enum Pipe {
    /// There is none, or its reader has it.
    #[default]
    Gone,
    Open(OwnedFd),
    /// Another command is reading it. This copy shows afterwards whether that one left early.
    Lent(OwnedFd),
    /// Read, or being read, to its end, ahead of its reader.
    SetAside(Reader, Weak<OwnedFd>),
}

/// How a command's output was parted from its reader, which decides what its exit status means.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Parting {
    /// All of it is read.
    #[default]
    None,
    /// It goes straight to fsh's own output, whose reader may leave.
    WithStdout,
    /// Its reader has left, or may have: death by SIGPIPE is no failure.
    Possible,
    /// It was still writing. A program that ignores SIGPIPE then ends with a status of its choice.
    CutOff,
}

impl Pipe {
    /// Reads the rest of the pipe, so that its writer can end. Its reader may still be at work on
    /// another thread, and may leave before the end, which may never come.
    pub(super) fn set_aside(command: &Running) -> Result<(), Failure> {
        // A pipe that is locked is being read.
        let Ok(mut pipe) = command.pipe.try_lock() else {
            return Ok(());
        };
        if let Self::Lent(_) = *pipe {
            command.note(Parting::Possible);
            *pipe = Self::Gone;
        }
        let Some(open) = pipe.take_open().map(Arc::new) else {
            return Ok(());
        };
        let source = open.clone();
        let rest = Fd::from_fn(move || read(&source));
        *pipe = Self::SetAside(rest.clone().into_reader(), Arc::downgrade(&open));
        drop(pipe);
        let mut ahead = rest.into_reader();
        while ahead.next_chunk()?.is_some() {
            let is_dropped = matches!(command.pipe.try_lock().as_deref(), Ok(Self::Gone));
            if is_dropped && command.has_reader.load(Ordering::Relaxed) {
                cut_off(command, &open);
                break;
            }
        }
        Ok(())
    }

    pub(super) fn is_held(pipe: &Mutex<Self>) -> bool {
        match pipe.try_lock().as_deref() {
            Ok(Self::Gone) => false,
            Ok(Self::SetAside(_, open)) => open.strong_count() > 0,
            _ => true,
        }
    }

    fn take_open(&mut self) -> Option<OwnedFd> {
        match std::mem::take(self) {
            Self::Open(open) | Self::Lent(open) => Some(open),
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

/// Looks, before the pipe is closed, at whether the command has more to write.
fn cut_off(command: &Running, pipe: &OwnedFd) {
    let (left_at, mut more) = (Instant::now(), 0);
    while wait::is_readable_within(pipe, STILL_WRITING_TIME) {
        match read(pipe) {
            Ok(Some(chunk)) => more += chunk.len(),
            Ok(None) => return,
            Err(_) => break,
        }
        if more >= STILL_WRITING_BYTES || left_at.elapsed() > STILL_WRITING_TIME {
            // All that it had to say may have been in the pipe already.
            let has_more = || {
                wait::is_readable_within(pipe, STILL_WRITING_TIME)
                    && matches!(read(pipe), Ok(Some(_)))
            };
            return command.note(if has_more() {
                Parting::CutOff
            } else {
                Parting::Possible
            });
        }
    }
    command.note(Parting::Possible);
}

pub(super) struct Output {
    command: Arc<Running>,
    widener: Widener,
}

impl Output {
    pub(super) fn new(command: Arc<Running>) -> Self {
        let widener = Widener::default();
        Self { command, widener }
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
        if let Some(pipe) = self.take_pipe()
            && Task::spawn(move || while let Ok(Some(_)) = read(&pipe) {}).is_err()
        {
            self.command.note(Parting::Possible);
        }
    }

    fn take_pipe(&self) -> Option<OwnedFd> {
        lock(&self.command.pipe).take_open()
    }

    fn claim(&self) {
        self.command.has_reader.store(true, Ordering::Relaxed);
    }
}

impl ByteSource for Output {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        self.claim();
        self.command.start();
        let mut pipe = lock(&self.command.pipe);
        let chunk = match &mut *pipe {
            Pipe::Gone => None,
            Pipe::Open(open) => read(open)?.inspect(|chunk| self.widener.note(open, chunk.len())),
            Pipe::SetAside(rest, _) => rest.next_chunk()?,
            Pipe::Lent(copy) => {
                cut_off(&self.command, copy);
                None
            }
        };
        if chunk.is_none() {
            *pipe = Pipe::Gone;
            drop(pipe);
            self.command.wait()?;
        }
        Ok(chunk)
    }

    fn is_ready(&mut self) -> bool {
        match &mut *lock(&self.command.pipe) {
            Pipe::Gone | Pipe::Lent(_) => self.command.has_succeeded(),
            Pipe::Open(open) => wait::is_readable(open),
            Pipe::SetAside(rest, _) => rest.is_ready(),
        }
    }

    fn take_descriptor(&mut self) -> Option<OwnedFd> {
        self.claim();
        self.command.start();
        let pipe = self.take_pipe()?;
        match crowd::has_room_to_spare().then(|| pipe.try_clone()) {
            Some(Ok(copy)) => *lock(&self.command.pipe) = Pipe::Lent(copy),
            _ => self.command.note(Parting::Possible),
        }
        Some(pipe)
    }

    fn send_to(&mut self, target: BorrowedFd<'_>) -> bool {
        !feedback::would_feed_back(target)
            && self.command.start_with(|| {
                self.claim();
                self.command.note_target(target);
                target
                    .try_clone_to_owned()
                    .map_err(|error| Failure::io("cannot pass on a descriptor", &error))
            })
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if !self.command.has_reader.load(Ordering::Relaxed) {
            self.discard();
        } else if let Some(pipe) = self.take_pipe() {
            cut_off(&self.command, &pipe);
        }
        *lock(&self.command.pipe) = Pipe::Gone;
        if !self.command.has_succeeded() {
            let command = self.command.clone();
            scope::abandon(move || command.finish());
        }
    }
}
