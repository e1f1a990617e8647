//! `tally` on every core: each thread keeps counts of its own, and they are merged at the end.

use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use foldhash::HashMap;

use super::Blocks;
use crate::library::data::grouping::Groups;
use crate::value::{Outcome, Value, lock};

#[derive(Default)]
struct Counts {
    /// In order of first sight, which keeps the common keys together in the cache.
    counts: Groups<usize>,
    /// For each key, the block that it was first seen in.
    first_blocks: Vec<usize>,
}

pub fn of_blocks(blocks: Blocks) -> Outcome {
    let tables = Arc::<Mutex<HashMap<ThreadId, Counts>>>::default();
    let shared = tables.clone();
    let mut counted = blocks.each(move |number, steps, items| {
        let thread = thread::current().id();
        let mut own = lock(&shared).remove(&thread).unwrap_or_default();
        steps.feed_all(items, |item| {
            own.counts.entry(item).map(|count| *count += 1)
        })?;
        own.first_blocks.resize(own.counts.len(), number);
        lock(&shared).insert(thread, own);
        Ok(())
    });
    counted.try_for_each(|counted| counted)?;
    let tables = std::mem::take(&mut *lock(&tables));
    let with_blocks = |own: Counts| own.first_blocks.into_iter().zip(own.counts.into_entries());
    let mut counts: Vec<_> = tables.into_values().flat_map(with_blocks).collect();
    counts.sort_by_key(|(first_block, _)| *first_block);
    let mut merged = Groups::<usize>::default();
    for (_, (key, count)) in counts {
        *merged.entry(key.into_value())? += count;
    }
    Ok(merged.into_list(Value::from).into())
}
