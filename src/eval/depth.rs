//! How deep calls are nested on this thread.

use std::cell::Cell;

use crate::value::{Failure, meter, stack};

const MOST_NESTED_CALLS: u32 = 1_000_000;

thread_local! {
    static NESTED_CALLS: Cell<u32> = const { Cell::new(0) };
}

/// One level of calls, which ends when this is dropped.
pub struct Level(u32);

/// A new level, unless a limit, the stack or the meter needs attention first.
#[inline(always)]
pub fn enter_quickly() -> Option<Level> {
    let depth = NESTED_CALLS.get();
    (depth < MOST_NESTED_CALLS && !stack::is_low() && meter::tick_quietly())
        .then(|| Level::above(depth))
}

pub fn enter() -> Result<Level, Failure> {
    meter::tick()?;
    match NESTED_CALLS.get() {
        MOST_NESTED_CALLS.. => Err(Failure::limit(format!(
            "recursion is too deep: the limit is {MOST_NESTED_CALLS} nested calls"
        ))),
        depth => Ok(Level::above(depth)),
    }
}

impl Level {
    #[inline(always)]
    fn above(depth: u32) -> Self {
        NESTED_CALLS.with(|calls| calls.set(depth + 1));
        Self(depth)
    }
}

impl Drop for Level {
    #[inline(always)]
    fn drop(&mut self) {
        NESTED_CALLS.with(|calls| calls.set(self.0));
    }
}
