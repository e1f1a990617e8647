//! Threads that work for the statement that started them.

mod batches;
mod fork;
mod ordered;
mod spread;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;

pub use batches::{Batches, kept, printed, read_ahead};
pub use fork::{Side, fork_if_alone, idle};
pub use ordered::Ordered;
pub use spread::Spread;

use super::ShellState;
use super::scope::Context;
use crate::value::meter::{self, Cancel};
use crate::value::{Failure, Severity, lock};

/// Deeper recursion moves on to stack segments of its own.
const STACK_BYTES: usize = 4 << 20;

/// How many threads may compute at once in this shell.
pub fn jobs() -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    ShellState::with(|state| *state.jobs.get_or_init(cores))
}

/// How many threads are computing for another.
static BUSY: AtomicUsize = AtomicUsize::new(0);

/// Counts a thread as computing until it is dropped.
pub struct Busy(());

impl Busy {
    pub fn new() -> Self {
        BUSY.fetch_add(1, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        BUSY.fetch_sub(1, Ordering::Relaxed);
    }
}

/// How many threads may share the work of this one. Work on a budget stays where it is counted.
pub fn sharers() -> usize {
    if meter::is_on_budget() { 1 } else { jobs() }
}

/// Whether a core is free for work that this thread would otherwise do itself.
pub fn has_room() -> bool {
    BUSY.load(Ordering::Relaxed).max(1) < sharers()
}

/// What `work` gives for each task, on up to `threads` threads, of which this is one.
pub fn each<I: Send, T: Send>(
    tasks: impl IntoIterator<Item = I, IntoIter: Send>,
    threads: usize,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    let (tasks, done) = (
        Mutex::new(tasks.into_iter().enumerate()),
        Mutex::new(Vec::new()),
    );
    let next = || lock(&tasks).next();
    let serve = || {
        while let Some((position, task)) = next() {
            let output = work(task);
            lock(&done).push((position, output));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            let (state, context, cancel) =
                (ShellState::current(), Context::current(), Cancel::nested());
            let help = move || state.enter(|| cancel.over(|| context.over(serve)));
            // With fewer threads than were asked for, the work still gets done.
            let _ = (std::thread::Builder::new().stack_size(STACK_BYTES)).spawn_scoped(scope, help);
        }
        serve();
    });
    let mut done = std::mem::take(&mut *lock(&done));
    done.sort_unstable_by_key(|(position, _)| *position);
    done.into_iter().map(|(_, output)| output).collect()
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
