//! Primitives that go by the positions of the components.

use crate::library::data::transform;
use crate::os::threads::Batches;
use crate::term::Sharing;
use crate::value::{Block, Blocks, Column, Data, Failure, Outcome, Value};

/// A column for each position in a wider window would cost more than it saves.
const WIDEST_WINDOW: usize = 64;

fn batches(input: Value, sharing: Sharing) -> Result<Batches<Column>, Failure> {
    Ok(Batches::new(
        input.into_list()?.into_blocks(),
        sharing,
        Column::made,
    ))
}

pub fn enumerate(input: Value, _: &[Value], sharing: Sharing) -> Outcome {
    let mut next = 0;
    let mut number = move |batch: Column| {
        let indexes = next..next + batch.len() as i64;
        next = indexes.end;
        let provenance = batch.provenance();
        let pairs = match batch.is_lone() {
            true => Column::boxed(vec![Value::pair(indexes.start, batch.into_values().pop())]),
            false => Column::pairs(Vec::from_iter(indexes).into(), batch),
        };
        pairs.traced(provenance)
    };
    let numbered =
        move |batch: Option<Column>| Block::new(batch.map(&mut number).map(Ok).into_iter());
    Ok(batches(input, sharing)?.in_turn(numbered).into())
}

pub fn windows(input: Value, arguments: &[Value], sharing: Sharing) -> Outcome {
    let Ok(size @ 1..=WIDEST_WINDOW) = arguments[0].as_count() else {
        return transform::windows(input, arguments);
    };
    // The last components so far, which start the windows that end in the next batch.
    let mut carried = Vec::new();
    let slide = move |batch: Option<Column>| {
        let Some(batch) = batch else {
            return Block::new(std::iter::empty());
        };
        let len = batch.len();
        let inside = if batch.is_lone() {
            0
        } else {
            (len + 1).saturating_sub(size)
        };
        let seam = if inside == 0 { len } else { size - 1 };
        carried.extend((0..seam).map(|row| batch.get(row)));
        let across = carried.windows(size).map(|window| window.to_vec().into());
        let across = Block::of_list(Ok(across.collect()));
        match inside {
            0 => drop(carried.drain(..carried.len().saturating_sub(size - 1))),
            _ => carried = (inside..len).map(|row| batch.get(row)).collect(),
        }
        let within = Column::later(inside, move || {
            Data::Tuples((0..size).map(|at| batch.slice(at..at + inside)).collect())
        });
        Block::new(across.chain([Ok(within)]))
    };
    Ok(batches(input, sharing)?.in_turn(slide).into())
}

pub fn reverse(input: Value, _: &[Value], _: Sharing) -> Outcome {
    let all: Vec<Column> =
        Batches::all(input.into_list()?, Column::detached).collect::<Result<_, _>>()?;
    let reversed = |batch: Column| match batch.len() as u32 {
        1 => Block::of(Ok(batch)),
        len => Block::of(Ok(batch.take((0..len).rev().collect()))),
    };
    Ok(Blocks::of(all.into_iter().rev().map(reversed)).into())
}
