//! `map`, `filter` and `flat_map`. A batch goes through their program as columns where it can, and
//! otherwise a component at a time, on as many threads as that is worth.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::Poll;

use crate::library::data::flow::holds;
use crate::library::data::transform;
use crate::os::threads::{self, Spread};
use crate::term::Sharing;
use crate::value::column::{MOST_BATCH_BYTES, weight_within};
use crate::value::provenance::{Provenance, Watch};
use crate::value::{
    BATCH_ROWS, Block, Column, Failure, List, Outcome, Program, Step, Value, meter, stored,
};

/// A search that has got this far goes on in batches.
const FEWEST_TESTED: usize = 12;

type InColumns = fn(&Column, &Program) -> Option<Column>;
type InTurn = fn(List, Option<Provenance>, Program, Sharing) -> Result<List, Failure>;

pub fn map(input: Value, arguments: &[Value], sharing: Sharing) -> Outcome {
    let in_columns: InColumns = |batch, program| program.run_batch(batch);
    step(input, arguments, sharing, in_columns, map_in_turn)
}

pub fn filter(input: Value, arguments: &[Value], sharing: Sharing) -> Outcome {
    let in_columns: InColumns =
        |batch, test| Some(batch.select(test.run_batch(batch)?.rows_that_are(true)?));
    step(input, arguments, sharing, in_columns, filter_in_turn)
}

pub fn flat_map(input: Value, arguments: &[Value], sharing: Sharing) -> Outcome {
    let in_columns: InColumns = |batch, program| Some(program.run_batch(batch)?.flattened()?.0);
    let in_turn: InTurn = |list, provenance, program, sharing| {
        Ok(map_in_turn(list, provenance, program, sharing)?.joined())
    };
    step(input, arguments, sharing, in_columns, in_turn)
}

fn step(
    input: Value,
    arguments: &[Value],
    sharing: Sharing,
    in_columns: InColumns,
    in_turn: InTurn,
) -> Outcome {
    let (list, program) = (input.into_list()?, arguments[0].as_program()?.clone());
    if !list.is_lazy() && !list.is_in_columns() && !program.is_brisk() {
        return in_turn(list, None, program, sharing).map(Value::List);
    }
    let sharing = sharing.min(Sharing::WhenWorthIt);
    // A later stage may fail on an early component, and then must not wait for one that never ends.
    let singles = AtomicUsize::new(if program.may_loop() { BATCH_ROWS } else { 0 });
    let work = move |batch: Column| match in_columns(&batch, &program) {
        Some(outputs) => Block::of(Ok(outputs)),
        None => {
            let provenance = batch.provenance();
            Block::starting_singly(
                in_turn(batch.into_list(), provenance, program.clone(), sharing),
                singles.swap(0, Ordering::Relaxed),
            )
        }
    };
    Ok(list.into_blocks().each(work).into())
}

fn map_in_turn(
    list: List,
    provenance: Option<Provenance>,
    program: Program,
    sharing: Sharing,
) -> Result<List, Failure> {
    if !is_worth_sharing(&list, &program, sharing) {
        return transform::map(list.traced(provenance), program);
    }
    Ok(shared(list, provenance, sharing, move |item| {
        stored(program.run(item)).map(Some)
    }))
}

fn filter_in_turn(
    list: List,
    provenance: Option<Provenance>,
    test: Program,
    sharing: Sharing,
) -> Result<List, Failure> {
    if !is_worth_sharing(&list, &test, sharing) {
        return transform::filter(list.traced(provenance), test);
    }
    Ok(shared(list, provenance, sharing, move |item| {
        Ok(holds(&test, &item)?.then_some(item))
    }))
}

fn is_worth_sharing(list: &List, program: &Program, sharing: Sharing) -> bool {
    let is_costly = !program.is_brisk() && list.known_len() > Some(1);
    is_costly && sharing != Sharing::Never && threads::sharers() > 1
}

/// The list of what `work` gives for the components of a list in memory.
fn shared(
    list: List,
    provenance: Option<Provenance>,
    sharing: Sharing,
    work: impl Fn(Value) -> Result<Option<Value>, Failure> + Send + Sync + 'static,
) -> List {
    let (mut items, mut rows, watched) = (list.into_iter(), 0.., provenance.clone());
    let inputs = Box::new(move |wait| items.poll(wait).map(|item| Some((item?, rows.next()?))));
    let work = move |(item, row): (Outcome, usize)| {
        let watch = Watch::new(watched.is_some());
        let output = item.and_then(&work);
        watch.blame(|| Some(watched.as_ref()?.row(row)));
        Ok((output?, row))
    };
    let mut outputs = Spread::new(inputs, false, sharing, work);
    List::of_rows(provenance, move |wait| match outputs.pull(wait) {
        Poll::Ready(Some(Ok((Some(output), row)))) => (Step::Item(output), Some(row)),
        Poll::Ready(Some(Err(failure))) => (Step::Broken(failure), None),
        Poll::Ready(None) => (Step::End, None),
        Poll::Ready(Some(Ok((None, _)))) | Poll::Pending => (Step::Pending, None),
    })
}

/// `any` and `all`. The batches grow, so the work that is wasted is a part of that which was needed.
pub fn reaches(input: Value, arguments: &[Value], decisive: bool) -> Outcome {
    let (mut items, test) = (input.into_list()?.into_iter(), arguments[0].as_program()?);
    let decides = |item: Value| Ok(test.run(item)?.as_bool()? == decisive);
    let mut seen = 0;
    loop {
        let batch = (seen >= FEWEST_TESTED).then(|| items.next_batch(BATCH_ROWS.min(seen * 4)));
        let is_decided = match batch.flatten() {
            Some(batch) => {
                seen += batch.len();
                meter::spend(batch.len() as u32)?;
                match test
                    .run_batch(&batch)
                    .and_then(|tests| tests.rows_that_are(decisive))
                {
                    Some(rows) => !rows.is_empty(),
                    None => (0..batch.len())
                        .map(|row| batch.on_row(row, || decides(batch.get(row))))
                        .find(|is| !matches!(is, Ok(false)))
                        .unwrap_or(Ok::<_, Failure>(false))?,
                }
            }
            None => match items.next_unforced() {
                Some(item) => item.and_then(|item| items.on_last(|| decides(item)))?,
                None => return Ok((!decisive).into()),
            },
        };
        if is_decided {
            return Ok(decisive.into());
        }
        seen += 1;
    }
}

/// What the program, or else `id`, gives for each row. `None` if the outputs cannot all be held, or
/// if it is not safe to go on past one that is ⊥.
pub(super) fn outputs(program: Option<&Program>, batch: &Column) -> Option<Column> {
    if batch.is_lone() {
        return None;
    }
    let Some(program) = program else {
        return Some(batch.clone());
    };
    program.run_batch(batch).or_else(|| {
        let list = batch.clone().into_list();
        let outputs = map_in_turn(
            list,
            batch.provenance(),
            program.clone(),
            Sharing::WhenWorthIt,
        )
        .ok()?;
        let mut room = MOST_BATCH_BYTES;
        let keep = |output: Outcome| {
            let output = output.ok()?;
            room -= weight_within(&output, room)?;
            (!program.may_loop() || !matches!(output, Value::Failed(_))).then_some(output)
        };
        outputs
            .unforced()
            .map(keep)
            .collect::<Option<Vec<_>>>()
            .map(|outputs| Column::from(outputs).traced(batch.provenance()))
    })
}
