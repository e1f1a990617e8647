//! The ways to stop work that may never end: Ctrl-C, cancellation, and a budget of steps.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::{Failure, stack};

const STEPS_BETWEEN_CHECKS: i64 = 1024;
const BYTES_PER_STEP: usize = 64;
const PAUSE: Duration = Duration::from_millis(20);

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

/// Counts one step, unless it is time for the checks that [`tick`] makes now and then.
#[inline(always)]
pub fn tick_quietly() -> bool {
    let left = UNTIL_CHECK.get();
    UNTIL_CHECK.with(|steps| steps.set(left - 1));
    left > 0
}

/// Counts work that is about to be done in one go, such as multiplying huge ints.
#[inline(always)]
pub fn spend(steps: u32) -> Result<(), Failure> {
    let left = UNTIL_CHECK.get() - i64::from(steps);
    UNTIL_CHECK.with(|steps| steps.set(left));
    if left < 0 { settle() } else { Ok(()) }
}

/// Counts memory that has just been filled. The next [`tick`] notices, so a value that doubles in
/// each round of a loop spends a budget long before it fills the machine.
#[inline]
pub fn charge(bytes: usize) {
    let steps = i64::try_from(bytes / BYTES_PER_STEP).unwrap_or(i64::MAX);
    UNTIL_CHECK.with(|left| left.set(left.get().saturating_sub(steps)));
}

#[cold]
fn settle() -> Result<(), Failure> {
    let spent = STEPS_BETWEEN_CHECKS - UNTIL_CHECK.replace(STEPS_BETWEEN_CHECKS);
    BUDGET.set(BUDGET.get().map(|budget| budget - spent));
    let verdict = match BUDGET.get() {
        Some(..0) => Err(Failure::limit("the budget of steps is spent")),
        _ => check(),
    };
    // The next step looks again, in case this one is in code that cannot pass a failure on.
    verdict.inspect_err(|_| UNTIL_CHECK.set(0))
}

/// Fails if this thread should stop. Code that waits calls this whenever it wakes.
pub fn check() -> Result<(), Failure> {
    let cancelled = CANCEL.with_borrow(|cancel| cancel.as_ref().is_some_and(Cancel::should_stop));
    if cancelled || (INTERRUPTED.load(Ordering::Relaxed) && !is_shielded()) {
        return Err(Failure::interrupted());
    }
    Ok(())
}

/// Whether this thread works for a clean-up; see [`Cancel::shielded`].
pub fn is_shielded() -> bool {
    CANCEL.with_borrow(|cancel| cancel.as_ref().is_some_and(|cancel| cancel.0.is_shielded))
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

/// For work whose steps cannot be counted, such as commands. `None` if it had to be called off.
pub fn with_deadline<T>(time: Duration, work: impl FnOnce() -> T) -> Option<T> {
    let (cancel, (running, finished)) = (Cancel::nested(), mpsc::channel::<()>());
    let watched = cancel.clone();
    let watch = move || {
        if finished.recv_timeout(time) == Err(mpsc::RecvTimeoutError::Timeout) {
            watched.set();
        }
    };
    std::thread::Builder::new().spawn(watch).ok()?;
    let result = cancel.over(work);
    drop(running);
    (!cancel.is_set()).then_some(result)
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

/// Calls off or pauses a group of threads, and the groups that they started.
#[derive(Clone)]
pub struct Cancel(Arc<Group>);

struct Group {
    is_called_off: AtomicBool,
    is_paused: AtomicBool,
    is_shielded: bool,
    outer: Option<Cancel>,
}

impl Drop for Group {
    fn drop(&mut self) {
        stack::free_safely(&mut self.outer, || None);
    }
}

impl Cancel {
    /// A new group inside the one that this thread belongs to.
    pub fn nested() -> Self {
        Self::new(CANCEL.with_borrow(Clone::clone), is_shielded())
    }

    /// A group for a clean-up, which neither a signal nor any other group calls off.
    pub fn shielded() -> Self {
        Self::new(None, true)
    }

    fn new(outer: Option<Self>, is_shielded: bool) -> Self {
        Self(Arc::new(Group {
            is_called_off: AtomicBool::new(false),
            is_paused: AtomicBool::new(false),
            is_shielded,
            outer,
        }))
    }

    pub fn set(&self) {
        self.0.is_called_off.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.any_group(|group| &group.is_called_off)
    }

    pub fn set_paused(&self, is_paused: bool) {
        self.0.is_paused.store(is_paused, Ordering::Relaxed);
    }

    /// Waits while the group is paused, and says whether it has been called off.
    fn should_stop(&self) -> bool {
        while self.any_group(|group| &group.is_paused) && !self.is_set() {
            std::thread::sleep(PAUSE);
        }
        self.is_set()
    }

    fn any_group(&self, flag: impl Fn(&Group) -> &AtomicBool) -> bool {
        std::iter::successors(Some(self), |cancel| cancel.0.outer.as_ref())
            .any(|cancel| flag(&cancel.0).load(Ordering::Relaxed))
    }

    /// Runs `work` as a member of this group.
    pub fn over<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = CANCEL.replace(Some(self.clone()));
        let result = work();
        CANCEL.set(outer);
        result
    }
}
