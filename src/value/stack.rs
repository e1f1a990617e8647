//! Recursion that cannot overflow: the stack grows in segments, up to a limit.

use std::cell::Cell;

use super::Failure;

/// Room that any code may use between two checks.
const RED_ZONE: usize = 256 << 10;
/// Room that any thread is taken to have, beyond the red zone.
const UNMEASURED: usize = 128 << 10;
const SEGMENT: usize = 64 << 20;
const MOST_SEGMENTS: usize = 64;
pub const NO_MEMORY: &str = "nested too deep: there is no memory for more stack";

thread_local! {
    /// The address below which the stack is low. Unknown at first, which reads as low.
    static FLOOR: Cell<usize> = const { Cell::new(usize::MAX) };
    static SEGMENTS: Cell<usize> = const { Cell::new(0) };
}

/// Runs one level of a recursion whose depth the user's data or program decides.
#[inline(always)]
pub fn deeper<T>(level: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    if !is_low() {
        return level();
    }
    if SEGMENTS.get() >= MOST_SEGMENTS {
        return Err(Failure::limit(
            "nested too deep: the limit is 4 GiB of stack",
        ));
    }
    // One segment is kept spare, to free what the recursion has built.
    if SEGMENTS.get() > 0 && !can_map(2 * SEGMENT) {
        return Err(Failure::limit(NO_MEMORY));
    }
    grow(level)
}

/// `stacker` panics if the system refuses it a segment, as under `ulimit -d`, so this asks first.
#[cold]
fn can_map(bytes: usize) -> bool {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the mapping is new, and is given back untouched.
    unsafe {
        let start = libc::mmap(std::ptr::null_mut(), bytes, access, kind, -1, 0);
        start != libc::MAP_FAILED && libc::munmap(start, bytes) == 0
    }
}

/// Like [`deeper`], for recursion over something that already fits in memory.
#[inline(always)]
pub fn guard<T>(level: impl FnOnce() -> T) -> T {
    if is_low() { grow(level) } else { level() }
}

#[inline(always)]
pub fn is_low() -> bool {
    position() < FLOOR.get()
}

#[inline(always)]
fn position() -> usize {
    let marker = 0u8;
    (&raw const marker).addr()
}

fn measure_floor() {
    FLOOR.set(position() - stacker::remaining_stack().unwrap_or(0) + RED_ZONE);
}

#[cold]
#[inline(never)]
fn grow<T>(level: impl FnOnce() -> T) -> T {
    let (mut level, mut result) = (Some(level), None);
    run_with_room(&mut || result = level.take().map(|level| level()));
    result.expect("the level has run once")
}

/// Not generic, so that it is compiled once rather than for each of its hundreds of callers.
fn run_with_room(level: &mut dyn FnMut()) {
    // Asking where the main thread's stack ends reads /proc, so that waits until some is used.
    if FLOOR.get() == usize::MAX {
        FLOOR.set(position() - UNMEASURED);
        return level();
    }
    measure_floor();
    if !is_low() {
        return level();
    }
    let (floor, segments) = (FLOOR.get(), SEGMENTS.get());
    SEGMENTS.set(segments + 1);
    stacker::grow(SEGMENT, || {
        measure_floor();
        level();
    });
    FLOOR.set(floor);
    SEGMENTS.set(segments);
}

/// For `Drop` of a link in a chain of any length: when the stack is low, frees `field` on a new
/// segment and leaves `empty()` in its place.
#[inline(always)]
pub fn free_safely<T>(field: &mut T, empty: impl FnOnce() -> T) {
    if is_low() {
        grow(|| *field = empty());
    }
}
