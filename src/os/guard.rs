//! Work that is followed by its clean-up, however it ends.
//!
//! The work is a statement of its own, which stays open for as long as its output is being read.
//! Whoever comes first ends it: the reader, the statement around it, or the end of fsh.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::process::tree;
use super::scope::{Context, Scope};
use super::{ShellState, signals, stdout};
use crate::value::meter::{self, Cancel};
use crate::value::{Failure, Severity, lock};

/// How long interrupted work gets to reach its clean-up. It may be stuck, as in a write to a full pipe.
const UNWINDING_TIME: Duration = Duration::from_secs(1);
const GLANCE: Duration = Duration::from_millis(5);

/// The guards whose clean-ups have not finished, the innermost last.
static PENDING: Mutex<Vec<Arc<Guard>>> = Mutex::new(Vec::new());
/// How many clean-ups are running.
static CLEANING: AtomicUsize = AtomicUsize::new(0);

type Done = Result<(), Failure>;

pub struct Guard {
    scope: Arc<Scope>,
    /// Locked while it runs, so that nobody goes on before it has finished.
    clean_up: Mutex<Option<Box<dyn FnOnce() -> Done + Send>>>,
}

impl Guard {
    pub fn new(clean_up: impl FnOnce() -> Done + Send + 'static) -> Arc<Self> {
        signals::watch();
        let guard = Arc::new(Self {
            scope: Scope::new(false),
            clean_up: Mutex::new(Some(Box::new(clean_up))),
        });
        lock(&PENDING).push(guard.clone());
        guard
    }

    /// Does a part of the work.
    pub fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        self.scope.enter(work)
    }

    /// Ends the work with this outcome, and cleans up, unless that has been done.
    pub fn finish(&self, outcome: Done) -> Done {
        // Left in the buffer, output that cannot be written would pass for the clean-up's.
        let outcome = outcome.and(stdout::flush_unless_busy());
        let mut unfinished = lock(&self.clean_up);
        let Some(clean_up) = unfinished.take() else {
            return outcome;
        };
        let outcome = self.scope.end(outcome);
        CLEANING.fetch_add(1, Ordering::SeqCst);
        let cleaned = Cancel::shielded().over(|| Context::apart(|| super::statement(clean_up)));
        let outcome = combined(outcome, cleaned);
        let mut pending = lock(&PENDING);
        if let Some(at) = pending.iter().rposition(|own| std::ptr::eq(&**own, self)) {
            pending.remove(at);
        }
        CLEANING.fetch_sub(1, Ordering::SeqCst);
        drop(pending);
        outcome.and_then(|()| meter::check())
    }

    pub(super) fn is_finished(&self) -> bool {
        self.clean_up.try_lock().is_ok_and(|left| left.is_none())
    }
}

/// If both have failed, the work's failure is the result, and the other is reported at once.
fn combined(outcome: Done, cleaned: Done) -> Done {
    let Err(second) = cleaned else {
        return outcome;
    };
    let is_good_end = |first: &Failure| {
        stdout::is_closed(first)
            || (first.severity(), first.exit_code()) == (Severity::Exit, Some(0))
    };
    match outcome {
        Err(first) if !is_good_end(&first) && second.severity() != Severity::Exit => {
            let screen = ShellState::with(|state| state.screen);
            screen
                .iter()
                .for_each(|screen| screen.report(second.clone()));
            Err(first)
        }
        _ => Err(second.at_least(Severity::Effect)),
    }
}

pub(super) fn are_pending() -> bool {
    !lock(&PENDING).is_empty()
}

/// Interrupts all work, and returns when every clean-up has run.
pub(super) fn finish_all() {
    meter::set_interrupted(true);
    let innermost = || lock(&PENDING).last().cloned();
    let mut idle_since = Instant::now();
    while let Some(guard) = innermost() {
        if CLEANING.load(Ordering::SeqCst) > 0 {
            idle_since = Instant::now();
        } else if idle_since.elapsed() > UNWINDING_TIME {
            tree::end_all_children(false);
            let _interrupted = guard.finish(Err(Failure::interrupted()));
        }
        std::thread::sleep(GLANCE);
    }
}
