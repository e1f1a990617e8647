//! mimalloc, behind a small arena that is all that a short run needs.
//!
//! mimalloc's first allocation has the system clear a huge page, which takes longer than a one-liner.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicUsize, Ordering};

use mimalloc::MiMalloc;

const ARENA_BYTES: usize = 512 << 10;

/// Handed out from front to back, and never reused.
struct Arena(UnsafeCell<[u8; ARENA_BYTES]>);

// SAFETY: `USED` gives each byte to at most one allocation.
unsafe impl Sync for Arena {}

static ARENA: Arena = Arena(UnsafeCell::new([0; ARENA_BYTES]));
static USED: AtomicUsize = AtomicUsize::new(0);

pub struct Allocator;

#[cold]
fn from_arena(layout: Layout) -> Option<*mut u8> {
    let room = layout
        .size()
        .checked_add(layout.align() - 1)?
        .min(ARENA_BYTES + 1);
    let start = USED.fetch_add(room, Ordering::Relaxed);
    (start + room <= ARENA_BYTES).then(|| {
        let place = ARENA.0.get().cast::<u8>().wrapping_add(start);
        place.map_addr(|address| address.next_multiple_of(layout.align()))
    })
}

#[inline(always)]
fn early(layout: Layout) -> Option<*mut u8> {
    (USED.load(Ordering::Relaxed) < ARENA_BYTES).then(|| from_arena(layout))?
}

#[inline(always)]
fn is_in_arena(pointer: *mut u8) -> bool {
    pointer.addr().wrapping_sub(ARENA.0.get().addr()) < ARENA_BYTES
}

// SAFETY: a block from the arena is aligned, zeroed and handed out once; any other is mimalloc's,
// and only those are given back to it.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        early(layout).unwrap_or_else(|| unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        early(layout).unwrap_or_else(|| unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        if !is_in_arena(pointer) {
            unsafe { MiMalloc.dealloc(pointer, layout) }
        }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !is_in_arena(pointer) {
            return unsafe { MiMalloc.realloc(pointer, layout, size) };
        }
        let moved = unsafe { self.alloc(Layout::from_size_align_unchecked(size, layout.align())) };
        if !moved.is_null() {
            unsafe { moved.copy_from_nonoverlapping(pointer, layout.size().min(size)) };
        }
        moved
    }
}
