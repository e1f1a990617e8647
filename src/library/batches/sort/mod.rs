//! A stable sort by keys that are compared as bytes.
//!
//! Each batch is packed into bytes by the thread that made it. What does not fit in the memory that
//! a sort may take is sorted in runs, which wait in a temporary file and are then merged.

mod order;
mod rows;
mod runs;

use std::sync::Arc;

use order::Held;
use rows::Packing;
use runs::Runs;

use super::keys::{Keyed, key_program};
use crate::os::memory;
use crate::os::threads::Batches;
use crate::term::Sharing;
use crate::value::{Block, Blocks, CHUNK_BYTES, Outcome, Value};

pub fn sort(input: Value, arguments: &[Value], _: Sharing) -> Outcome {
    let list = input.into_list()?;
    let key = key_program(arguments)?;
    let packing = Arc::new(Packing::new(!list.is_lazy() && !list.is_in_columns()));
    let shared = packing.clone();
    let pack = move |batch| {
        let mut keyed = Keyed::new(batch, key.as_ref());
        keyed.ending.take().map_or(Ok(()), Err)?;
        shared.pack(keyed, key.is_none())
    };
    let (mut held, mut runs) = (Held::default(), None);
    for chunk in Batches::all(list, pack) {
        held.add(chunk??);
        // A small sort is spared the question of how much memory there is.
        if held.size() > memory::LEAST_BYTES && held.size() > memory::allowance() {
            let runs = match &mut runs {
                Some(runs) => runs,
                None => runs.insert(Runs::new()?),
            };
            runs.add(&mut held)?;
        }
    }
    if let Some(mut runs) = runs {
        runs.add(&mut held)?;
        let unpack = move |rows| {
            let packing = packing.clone();
            Block::later(move || packing.unpack(rows))
        };
        return Ok(Blocks::of(runs.merged().map(unpack)).into());
    }
    held.sort()?;
    let held = Arc::new(held);
    let block = |rows| {
        let (held, packing) = (held.clone(), packing.clone());
        Block::later(move || packing.unpack(Ok(held.gathered(rows))))
    };
    let blocks: Vec<Block> = held.pieces(CHUNK_BYTES).map(block).collect();
    Ok(Blocks::of(blocks.into_iter()).into())
}
