//! Running the costly branches of a construction or a product side by side.
//!
//! A recursion meets the same branches at every level, and most of those are tiny. So a thread that
//! has shared some lets ever more chances pass, until sharing turns out to have been worth it.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::os::threads::{self, Busy};
use crate::value::meter::Cancel;
use crate::value::{Failure, Outcome, Severity, Value, stored};

/// Sharing was worth it if a branch besides the longest took this long.
const WORTH_A_THREAD: Duration = Duration::from_micros(500);

thread_local! {
    /// How many chances to let pass, and how many that will be after the next try.
    static PATIENCE: Cell<(u64, u64)> = const { Cell::new((0, 1)) };
}

#[inline]
pub fn may_share() -> bool {
    let (left, next) = PATIENCE.get();
    if left > 0 {
        PATIENCE.set((left - 1, next));
        return false;
    }
    let has_room = threads::has_room();
    PATIENCE.set(if has_room {
        (next, next.saturating_mul(4))
    } else {
        (next.min(64), next)
    });
    has_room
}

/// The output of each branch. A failure that is graver than ⊥ calls the others off.
pub fn share<T: Send>(
    branches: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator + Send>,
    run: impl Fn(T) -> Outcome + Sync,
) -> Result<Vec<Value>, Failure> {
    let (branches, cancel) = (branches.into_iter(), Cancel::nested());
    let threads = branches.len().min(threads::sharers());
    let timed = threads::each(branches, threads, |branch| {
        let (_busy, started) = (Busy::new(), Instant::now());
        let output = cancel
            .over(|| stored(run(branch)))
            .inspect_err(|_| cancel.set());
        (output, started.elapsed())
    });
    if timed
        .iter()
        .filter(|(_, time)| *time > WORTH_A_THREAD)
        .count()
        > 1
    {
        PATIENCE.set((0, 1));
    }
    let failures = timed.iter().filter_map(|(output, _)| output.as_ref().err());
    match failures.min_by_key(|failure| failure.severity() == Severity::Interrupt) {
        Some(cause) => Err(cause.clone()),
        None => timed.into_iter().map(|(output, _)| output).collect(),
    }
}
