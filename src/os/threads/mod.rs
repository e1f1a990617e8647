//! Threads that work for the statement that started them.

mod ordered;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;

pub use ordered::Ordered;

use super::scope::Context;
use crate::value::meter::Cancel;
use crate::value::{Failure, Severity};

/// Deeper recursion moves on to stack segments of its own.
const STACK_BYTES: usize = 4 << 20;

static JOBS: AtomicUsize = AtomicUsize::new(0);

/// How many threads may compute at once.
pub fn jobs() -> usize {
    if JOBS.load(Ordering::Relaxed) == 0 {
        set_jobs(std::thread::available_parallelism().map_or(1, usize::from));
    }
    JOBS.load(Ordering::Relaxed)
}

pub fn set_jobs(jobs: usize) {
    JOBS.store(jobs, Ordering::Relaxed);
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
        std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || cancel.over(|| context.over(work)))
            .map(Self)
            .map_err(|error| Failure::io("cannot start a thread", &error).at_least(Severity::Limit))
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
