//! `a && b || c`: pipelines that run one after another, with one output between them.

use std::collections::VecDeque;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use crate::os::scope::{self, Commands};
use crate::os::stdout;
use crate::value::{ByteSource, Failure, Fd, Program, Reader, Text, Value};

/// Each step says whether it runs after a success or after a failure. All get the same input.
pub fn start(steps: VecDeque<(bool, Program)>, input: Value, ignores_status: bool) -> Fd {
    Fd::new(Output(Steps {
        steps,
        input,
        ignores_status,
        ..Steps::default()
    }))
}

#[derive(Default)]
struct Steps {
    steps: VecDeque<(bool, Program)>,
    input: Value,
    ignores_status: bool,
    current: Option<Reader>,
    last_failure: Option<Failure>,
    target: Option<OwnedFd>,
}

impl Steps {
    fn run(&mut self, pipeline: &Program) -> Result<Reader, Failure> {
        let input = match self.steps.is_empty() {
            true => std::mem::take(&mut self.input),
            false => self.input.clone(),
        };
        let commands = Commands::default();
        let output = commands.record(|| pipeline.run(input));
        if !self.steps.is_empty() || self.ignores_status {
            commands.excuse();
        }
        let mut output = output?;
        if let (Value::Fd(fd), Some(target)) = (&mut output, &self.target) {
            fd.send_to(target.as_fd());
        }
        output.into_reader()
    }

    /// Notes how a step ended. Only what `try` could catch is left for a later step to handle.
    fn note(&mut self, failure: Option<Failure>) -> Result<(), Failure> {
        self.current = None;
        self.last_failure = failure;
        match &self.last_failure {
            Some(failure) if !failure.is_catchable() => {
                Err(stdout::losing(failure.clone(), || !self.steps.is_empty()))
            }
            _ => Ok(()),
        }
    }

    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        loop {
            match self.current.as_mut().map(Reader::next_chunk) {
                Some(Ok(Some(chunk))) => return Ok(Some(chunk)),
                Some(ended) => self.note(ended.err())?,
                None => {}
            }
            let Some((follows_success, pipeline)) = self.steps.pop_front() else {
                let counts =
                    |failure: &Failure| !self.ignores_status || failure.exit_code().is_none();
                return self
                    .last_failure
                    .clone()
                    .filter(counts)
                    .map_or(Ok(None), Err);
            };
            if follows_success == self.last_failure.is_none() {
                match self.run(&pipeline) {
                    Ok(output) => self.current = Some(output),
                    Err(failure) => self.note(Some(failure))?,
                }
            }
        }
    }
}

struct Output(Steps);

impl ByteSource for Output {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        self.0.next_chunk()
    }

    fn send_to(&mut self, target: BorrowedFd<'_>) -> bool {
        self.0.target = target.try_clone_to_owned().ok();
        self.0.target.is_some()
    }
}

impl Drop for Output {
    /// The steps that are left run all the same, and a failure counts though nobody read it.
    fn drop(&mut self) {
        let mut rest = std::mem::take(&mut self.0);
        rest.current = None;
        scope::abandon(move || {
            while rest.next_chunk()?.is_some() {}
            Ok(())
        });
    }
}
