//! `tally` on every core: each thread keeps counts of its own, and they are merged at the end.

use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use foldhash::HashMap;

use super::Blocks;
use crate::library::data::grouping::Groups;
use crate::value::{Failure, Key, List, Outcome, Value, lock};

type Counts = HashMap<Key, Count>;

struct Count {
    /// The block, and the place in it.
    first_seen: (u32, u32),
    times: usize,
}

pub fn of_blocks(blocks: Blocks) -> Outcome {
    let tables = Arc::<Mutex<HashMap<ThreadId, Counts>>>::default();
    let shared = tables.clone();
    let mut counted = blocks.each(move |number, items| {
        let thread = thread::current().id();
        let mut counts = lock(&shared).remove(&thread).unwrap_or_default();
        count(&mut counts, number as u32, items)?;
        lock(&shared).insert(thread, counts);
        Ok(())
    });
    counted.try_for_each(|counted| counted)?;
    let tables = std::mem::take(&mut *lock(&tables));
    let mut counts: Vec<(Key, Count)> = tables.into_values().flatten().collect();
    counts.sort_unstable_by_key(|(_, count)| count.first_seen);
    let mut merged = Groups::<usize>::default();
    for (key, count) in counts {
        *merged.entry(key.into_value())? += count.times;
    }
    Ok(merged.into_list(Value::from).into())
}

fn count(counts: &mut Counts, block: u32, items: List) -> Result<(), Failure> {
    for item in items {
        let first_seen = (block, counts.len() as u32);
        let count = counts.entry(Key::new(item?)?);
        count
            .or_insert(Count {
                first_seen,
                times: 0,
            })
            .times += 1;
    }
    Ok(())
}
