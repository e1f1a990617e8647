//! `finally(f, cleanup)`. A stream from `f` is passed on as it comes, with the clean-up at its end.

use std::fs::File;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::sync::Arc;

use crate::os::{Guard, scope, stdout};
use crate::value::{
    ByteSource, Cursor, Failure, Fd, List, Outcome, Producer, Reader, Step, Text, Value, stored,
};

pub fn run(input: Value, arguments: &[Value]) -> Outcome {
    let (work, cleanup) = (
        arguments[0].as_program()?,
        arguments[1].as_program()?.clone(),
    );
    let kept = match &input {
        _ if !cleanup.reads_input() => Ok(Value::Null),
        Value::Fd(fd) if fd.is_lent() => Ok(input.clone()),
        Value::Fd(_) => Ok(Fd::new(Withheld).into()),
        // Read now, so that neither its failure nor its effects can come in the clean-up.
        _ => input.clone().force(),
    };
    let own = kept.clone().unwrap_or_else(|_| Fd::new(Withheld).into());
    let guard = Guard::new(move || match cleanup.run(own)? {
        printed @ Value::Fd(_) => stdout::print(printed),
        output => output.force().map(drop),
    });
    let can_wait = !scope::takes_turns();
    let output = guard.enter(|| match stored(kept).and_then(|_| work.run(input))? {
        stream if stream.is_stream() && can_wait => Ok(stream),
        output => output.force(),
    });
    match output {
        Ok(Value::Fd(fd)) if can_wait => Ok(Fd::new(Guarded::new(Bytes::Unread(fd), guard)).into()),
        Ok(Value::List(list)) if list.is_lazy() && can_wait => {
            Ok(List::lazy(Guarded::new(list.into_iter(), guard)).into())
        }
        output => guard.finish(output.clone().map(drop)).and(output),
    }
}

/// Stands for an input that the clean-up cannot have. Any command would count as its reader, so all of
/// it would have to be stored, and a fault in it would end that command. A command finds this empty.
struct Withheld;

impl ByteSource for Withheld {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let message = "a clean-up gets no input that is an `fd`, or that has failed";
        Err(Failure::new(message).with_help("make a string of it before `finally`, with `str`"))
    }

    fn shared_descriptor(&self) -> Option<OwnedFd> {
        File::open("/dev/null").ok().map(OwnedFd::from)
    }
}

/// A stream that is read as a part of the guard's work.
struct Guarded<S> {
    /// None only while this is dropped.
    stream: Option<S>,
    guard: Arc<Guard>,
}

/// Until it is read, the command behind an `fd` can still be given the terminal or a file.
enum Bytes {
    Unread(Fd),
    Read(Reader),
}

impl<S> Guarded<S> {
    fn new(stream: S, guard: Arc<Guard>) -> Self {
        scope::hold_guard(&guard);
        let stream = Some(stream);
        Self { stream, guard }
    }
}

impl Producer for Guarded<Cursor> {
    fn pull(&mut self, wait: bool) -> Step {
        let pull = || match self.stream.as_mut().map(|items| items.pull(wait)) {
            Some(Step::Item(item)) => item.force().into(),
            step => step.unwrap_or(Step::End),
        };
        let outcome = match self.guard.enter(pull) {
            Step::End => Ok(()),
            Step::Broken(failure) => Err(failure),
            step => return step,
        };
        let finished = self.guard.finish(outcome);
        finished.map_or_else(Step::Broken, |()| Step::End)
    }
}

impl ByteSource for Guarded<Bytes> {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let mut reader = match self.stream.take() {
            Some(Bytes::Unread(fd)) => fd.into_reader(),
            Some(Bytes::Read(reader)) => reader,
            None => return Ok(None),
        };
        let chunk = self.guard.enter(|| reader.next_chunk());
        self.stream = Some(Bytes::Read(reader));
        match chunk {
            Ok(Some(chunk)) => Ok(Some(chunk)),
            end => self.guard.finish(end.map(drop)).map(|()| None),
        }
    }

    fn send_to(&mut self, target: BorrowedFd<'_>) -> bool {
        match &mut self.stream {
            Some(Bytes::Unread(fd)) => self.guard.enter(|| fd.send_to(target)),
            _ => false,
        }
    }
}

impl<S> Drop for Guarded<S> {
    fn drop(&mut self) {
        let guard = self.guard.clone();
        guard.enter(|| self.stream = None);
        scope::abandon(move || guard.finish(Ok(())));
    }
}
