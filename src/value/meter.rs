//! The ways to stop work that may never end: Ctrl-C, cancellation, and a budget of steps.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Failure;

const STEPS_BETWEEN_CHECKS: i64 = 1024;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static UNTIL_CHECK: Cell<i64> = const { Cell::new(STEPS_BETWEEN_CHECKS) };
    static BUDGET: Cell<Option<i64>> = const { Cell::new(None) };
    static CANCEL: RefCell<Option<Cancel>> = const { RefCell::new(None) };
}

/// Counts one step. Every loop that the user's program could make endless calls this.
#[inline(always)]
pub fn tick() -> Result<(), Failure> {
    spend(1)
}

/// Counts work that is about to be done in one go, such as multiplying huge ints.
#[inline(always)]
pub fn spend(steps: u32) -> Result<(), Failure> {
    let left = UNTIL_CHECK.get() - i64::from(steps);
    UNTIL_CHECK.set(left);
    if left < 0 { settle() } else { Ok(()) }
}

#[cold]
fn settle() -> Result<(), Failure> {
    let spent = STEPS_BETWEEN_CHECKS - UNTIL_CHECK.replace(STEPS_BETWEEN_CHECKS);
    if let Some(budget) = BUDGET.get() {
        BUDGET.set(Some(budget - spent));
        if budget < spent {
            return Err(Failure::limit("the budget of steps is spent"));
        }
    }
    check()
}

/// Fails if this thread should stop. Code that waits calls this whenever it wakes.
pub fn check() -> Result<(), Failure> {
    let cancelled = CANCEL.with_borrow(|cancel| cancel.as_ref().is_some_and(Cancel::is_set));
    if cancelled || INTERRUPTED.load(Ordering::Relaxed) {
        return Err(Failure::interrupted());
    }
    Ok(())
}

/// Runs `work` on this thread for about `steps` steps, the same number on every machine.
pub fn with_budget<T>(steps: u32, work: impl FnOnce() -> T) -> T {
    let until_check = UNTIL_CHECK.replace(STEPS_BETWEEN_CHECKS);
    let budget = BUDGET.replace(Some(steps.into()));
    let result = work();
    UNTIL_CHECK.set(until_check);
    BUDGET.set(budget);
    result
}

/// Runs `work` to its end, whatever has been spent or interrupted.
pub fn paused<T>(work: impl FnOnce() -> T) -> T {
    let until_check = UNTIL_CHECK.replace(i64::MAX);
    let result = work();
    UNTIL_CHECK.set(until_check);
    result
}

/// Work on a budget stays on its thread, where it is counted.
pub fn is_on_budget() -> bool {
    BUDGET.get().is_some()
}

pub fn set_interrupted(interrupted: bool) {
    INTERRUPTED.store(interrupted, Ordering::Relaxed);
}

/// Calls off a group of threads, and the groups that they started.
#[derive(Clone)]
pub struct Cancel(Arc<(AtomicBool, Option<Cancel>)>);

impl Cancel {
    /// A new group inside the one that this thread belongs to.
    pub fn nested() -> Self {
        Self(Arc::new((
            AtomicBool::new(false),
            CANCEL.with_borrow(Clone::clone),
        )))
    }

    pub fn set(&self) {
        self.0.0.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        let (own, outer) = &*self.0;
        own.load(Ordering::Relaxed) || outer.as_ref().is_some_and(Self::is_set)
    }

    /// Runs `work` as a member of this group.
    pub fn over<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = CANCEL.replace(Some(self.clone()));
        let result = work();
        CANCEL.set(outer);
        result
    }
}
