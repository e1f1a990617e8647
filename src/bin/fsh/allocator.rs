//! mimalloc, behind a small arena that is all that a short run needs.
//!
//! mimalloc gives each size a page of its own, and a one-liner's time goes mostly on touching pages.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::{Cell, UnsafeCell};
use std::ffi::{c_int, c_long};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering};

use mimalloc::MiMalloc;

const ARENA_BYTES: usize = 512 << 10;
const LEAST_BLOCK: usize = 16;
const SIZES: usize = ARENA_BYTES.ilog2() as usize + 1;

/// Handed out from front to back, in blocks whose sizes are powers of two.
#[repr(align(16))]
struct Arena(UnsafeCell<[u8; ARENA_BYTES]>);

// SAFETY: `USED` gives each byte to at most one allocation.
unsafe impl Sync for Arena {}

static ARENA: Arena = Arena(UnsafeCell::new([0; ARENA_BYTES]));
static USED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// For each size, the last block that this thread freed, which holds the one before it.
    static FREED: [Cell<*mut u8>; SIZES] = const { [const { Cell::new(null_mut()) }; SIZES] };
}

pub struct Allocator;

/// By itself mimalloc keeps freed pages for a second, in which a growing table doubles many times.
pub fn return_memory_soon() {
    /// `mi_option_purge_delay`, in milliseconds.
    const PURGE_DELAY: c_int = 15;
    unsafe extern "C" {
        fn mi_option_set_default(option: c_int, value: c_long);
    }
    // SAFETY: it stores a number, and no other thread has started.
    unsafe { mi_option_set_default(PURGE_DELAY, 10) }
}

fn block_size(size: usize) -> usize {
    size.next_power_of_two().max(LEAST_BLOCK)
}

#[cold]
fn from_arena(layout: Layout) -> Option<*mut u8> {
    if layout.align() > LEAST_BLOCK || layout.size() > ARENA_BYTES {
        return None;
    }
    let size = block_size(layout.size());
    FREED.with(|freed| {
        let last = &freed[size.ilog2() as usize];
        if !last.get().is_null() {
            // SAFETY: `to_arena` wrote a pointer there, and nobody has had the block since.
            return Some(last.replace(unsafe { last.get().cast::<*mut u8>().read() }));
        }
        let start = USED.fetch_add(size, Ordering::Relaxed);
        (start + size <= ARENA_BYTES).then(|| ARENA.0.get().cast::<u8>().wrapping_add(start))
    })
}

/// # Safety
///
/// The block came from [`from_arena`] for this size, and is no longer in use.
#[cold]
unsafe fn to_arena(block: *mut u8, size: usize) {
    let before = FREED.with(|freed| freed[block_size(size).ilog2() as usize].replace(block));
    unsafe { block.cast::<*mut u8>().write(before) }
}

#[inline(always)]
fn early(layout: Layout) -> Option<*mut u8> {
    (USED.load(Ordering::Relaxed) < ARENA_BYTES).then(|| from_arena(layout))?
}

#[inline(always)]
fn is_in_arena(pointer: *mut u8) -> bool {
    pointer.addr().wrapping_sub(ARENA.0.get().addr()) < ARENA_BYTES
}

// SAFETY: a block from the arena is aligned, large enough and has one holder; any other is mimalloc's,
// and only those are given back to it.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        early(layout).unwrap_or_else(|| unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let block = early(layout).inspect(|block| unsafe { block.write_bytes(0, layout.size()) });
        block.unwrap_or_else(|| unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        match is_in_arena(pointer) {
            true => unsafe { to_arena(pointer, layout.size()) },
            false => unsafe { MiMalloc.dealloc(pointer, layout) },
        }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !is_in_arena(pointer) {
            return unsafe { MiMalloc.realloc(pointer, layout, size) };
        }
        if block_size(size) == block_size(layout.size()) {
            return pointer;
        }
        let moved = unsafe { self.alloc(Layout::from_size_align_unchecked(size, layout.align())) };
        if !moved.is_null() {
            unsafe { moved.copy_from_nonoverlapping(pointer, layout.size().min(size)) };
            unsafe { to_arena(pointer, layout.size()) };
        }
        moved
    }
}
