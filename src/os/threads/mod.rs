//! Threads that work for the statement that started them.

mod fork;
mod ordered;

use std::thread::JoinHandle;

pub use fork::{Side, fork_if_alone, idle};
pub use ordered::Ordered;

use super::ShellState;
use super::scope::Context;
use crate::value::meter::Cancel;
use crate::value::{Failure, Severity};

/// Deeper recursion moves on to stack segments of its own.
const STACK_BYTES: usize = 4 << 20;

/// How many threads may compute at once in this shell.
pub fn jobs() -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    ShellState::with(|state| *state.jobs.get_or_init(cores))
}

/// Starts a thread of this shell that belongs to no statement, and that nobody waits for.
pub fn detach(work: impl FnOnce() + Send + 'static) -> Result<(), Failure> {
    spawn(work).map(drop)
}

fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, Failure> {
    let state = ShellState::current();
    std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || state.enter(work))
        .map_err(|error| Failure::io("cannot start a thread", &error).at_least(Severity::Limit))
}

pub struct Task<T>(JoinHandle<T>);

impl<T: Send + 'static> Task<T> {
    /// Starts `work` in this thread's statement, to be called off with this thread.
    pub fn spawn(work: impl FnOnce() -> T + Send + 'static) -> Result<Self, Failure> {
        Self::spawn_in(Context::current(), Cancel::nested(), work)
    }

    pub fn spawn_in(
        context: Context,
        cancel: Cancel,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Self, Failure> {
        spawn(move || cancel.over(|| context.over(work))).map(Self)
    }

    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }

    pub fn join(self) -> T {
        self.0
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
