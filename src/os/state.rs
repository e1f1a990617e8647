//! What belongs to one shell and outlives its statements, so that two shells can share a process.
//!
//! A primitive is a plain function, so it finds this state through its thread. A thread that is
//! started through [`super::threads`] has the state of the one that started it.

use std::any::Any;
use std::cell::RefCell;
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use super::environment::Changes;
use super::progress::Gauge;
use crate::value::{Cursor, Failure, Record, lock};

#[derive(Default)]
pub struct ShellState {
    pub(super) environment: Mutex<Changes>,
    pub(super) jobs: OnceLock<usize>,
    pub(super) memory: OnceLock<usize>,
    /// What has been printed, and not yet written.
    pub(super) output: Mutex<Vec<u8>>,
    /// Only the `fsh` command has these two. In another program they are the host's business.
    pub(super) screen: Option<&'static dyn Screen>,
    pub(super) handles_signals: bool,
    /// What the rooms above keep, such as connections: one value of each type.
    parts: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
}

/// Draws for a person at a terminal.
pub trait Screen: Sync {
    /// Prints a list that starts with a record.
    fn print_table(&self, first: Record, rest: Cursor) -> Result<(), Failure>;

    /// Shows a failure that cannot be passed on, because another one is.
    fn report(&self, failure: Failure);

    /// False if there is nowhere to show a progress bar.
    fn add_bar(&self, gauge: &Arc<Gauge>) -> bool;

    fn remove_bar(&self, gauge: &Arc<Gauge>);

    /// Makes room for other output, which may say whether it will end its last line.
    fn erase_bar(&self, ends_line: Option<bool>);
}

thread_local! {
    static CURRENT: RefCell<Option<Arc<ShellState>>> = const { RefCell::new(None) };
}

impl ShellState {
    /// For the shell that has the process to itself.
    pub fn of_process(screen: &'static dyn Screen) -> Arc<Self> {
        Arc::new(Self {
            screen: Some(screen),
            handles_signals: true,
            ..Self::default()
        })
    }

    /// That of the shell which this thread works for, or else a new one.
    pub fn current() -> Arc<Self> {
        CURRENT.with_borrow(Clone::clone).unwrap_or_default()
    }

    /// Runs `work` for this shell.
    pub fn enter<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(Some(self.clone()));
        let result = work();
        CURRENT.set(outer);
        result
    }

    /// The same settings, for a shell that goes its own way from here, with no connection open.
    pub fn copy(&self) -> Arc<Self> {
        Arc::new(Self {
            environment: Mutex::new(lock(&self.environment).clone()),
            jobs: self.jobs.clone(),
            memory: self.memory.clone(),
            ..Self::default()
        })
    }

    /// Sets how many threads may compute at once, unless that has been asked already.
    pub fn set_jobs(&self, jobs: usize) {
        self.jobs.get_or_init(|| jobs);
    }

    /// Sets how many bytes a sort may hold, unless that has been asked already.
    pub fn set_memory(&self, bytes: usize) {
        self.memory.get_or_init(|| bytes);
    }

    /// The current shell's one value of this type, made when it is first wanted.
    pub fn part<T: Any + Default + Send + Sync>() -> Arc<T> {
        Self::with(|state| {
            let mut parts = lock(&state.parts);
            let known = parts.iter().find_map(|part| part.clone().downcast().ok());
            known.unwrap_or_else(|| {
                let part = Arc::<T>::default();
                parts.push(part.clone());
                part
            })
        })
    }

    /// A part may hold this state in turn, so the last user of a shell must drop them.
    pub fn drop_parts(&self) {
        let _parts = std::mem::take(&mut *lock(&self.parts));
    }

    pub(super) fn with<T>(work: impl FnOnce(&Self) -> T) -> T {
        static OUTSIDE_ANY_SHELL: LazyLock<ShellState> = LazyLock::new(ShellState::default);
        CURRENT.with_borrow(|state| work(state.as_deref().unwrap_or_else(|| &OUTSIDE_ANY_SHELL)))
    }
}
