//! Joins. The second list is held in a hash table, and the blocks of the first are looked up in it
//! by whichever threads read them. A pair is two row numbers until one of its fields is looked at.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::keys::Keyed;
use super::table::{KeyTable, NONE};
use crate::library::data::joins::Kept;
use crate::os::threads::Batches;
use crate::term::Sharing;
use crate::value::column::rows_where;
use crate::value::{BATCH_ROWS, Block, Column, Data, Failure, List, Outcome, Program, Value};

const MOST_PAIRS: usize = 4 * BATCH_ROWS;

/// The second list.
struct Side {
    items: Column,
    /// Some component must not be held in a batch with others.
    has_heavy: bool,
    table: KeyTable,
    /// The rows of each key lie side by side in `rows`, from its start to that of the next.
    starts: Vec<u32>,
    rows: Vec<u32>,
    /// For each row, if those without a match are kept.
    is_matched: Vec<AtomicBool>,
    kept: Kept,
}

/// A test of pairs that the stages after the join will make. If it is false with ⊥ for one side, it
/// is false for any partner, so the other side's component need not be paired at all.
struct Sieve {
    test: Option<Program>,
    /// Not after a batch in which the test needed both sides.
    is_of_use: AtomicBool,
}

impl Sieve {
    fn new(test: Option<&Program>) -> Self {
        let (test, is_of_use) = (test.cloned(), AtomicBool::new(true));
        Self { test, is_of_use }
    }

    /// The rows that may pass. `pair` makes pairs of them and of ⊥.
    fn rows(&self, items: &Column, pair: impl FnOnce(Column, Column) -> Column) -> Vec<u32> {
        let test = self
            .test
            .as_ref()
            .filter(|_| self.is_of_use.load(Ordering::Relaxed) && !items.is_lone());
        let passes = test.and_then(|test| {
            let unknown = Column::same(
                items.len(),
                Value::Failed(Failure::new("the partner is unknown")),
            );
            let tests = test.run_batch(&pair(items.clone(), unknown));
            let passes = tests.and_then(|tests| tests.rows_that_are(true));
            self.is_of_use.store(passes.is_some(), Ordering::Relaxed);
            passes
        });
        passes.unwrap_or_else(|| (0..items.len() as u32).collect())
    }
}

/// After the programs for the two keys, the planner may add the test of a [`Sieve`].
pub fn join(input: Value, programs: &[Value], sharing: Sharing, kept: Kept) -> Outcome {
    let [left, right] = input.into_tuple()?;
    let (left, left_key) = (left.into_list()?, programs[0].as_program()?.clone());
    let test = programs.get(2).map(Value::as_program).transpose()?;
    // Leaving out a component must not leave a partner of it to be paired with null.
    let [of_left, of_right] =
        [kept != Kept::All, kept == Kept::Matched].map(|may| Sieve::new(test.filter(|_| may)));
    let side = Arc::new(Side::new(
        right.into_list()?,
        programs[1].as_program()?.clone(),
        of_right,
        kept,
    )?);
    let shared = side.clone();
    let pairs =
        (left.into_blocks()).each(move |batch| shared.clone().pairs(batch, &left_key, &of_left));
    if kept != Kept::All {
        return Ok(pairs.into());
    }
    let then_unmatched = move |batch: Option<Column>| match batch {
        Some(batch) => Block::of(Ok(batch)),
        None => side.unmatched(),
    };
    Ok((Batches::new(pairs, sharing, Column::made).in_turn(then_unmatched)).into())
}

impl Side {
    fn new(list: List, key: Program, sieve: Sieve, kept: Kept) -> Result<Self, Failure> {
        let (mut table, mut parts, mut numbers) = (KeyTable::default(), Vec::new(), Vec::new());
        // If the list breaks off, that is the failure, even after a key that has failed.
        let mut failure = None;
        let prepare = move |batch: Column| {
            let keyed = Keyed::new(batch, Some(&key)).hashed();
            let rows = sieve.rows(&keyed.items, |right, left| Column::pairs(left, right));
            (keyed.items.select(rows.clone()).detached(), rows, keyed)
        };
        for prepared in Batches::all(list, prepare) {
            let (items, rows, mut keyed) = prepared?;
            failure = failure.or(keyed.ending.take());
            let [own, _] = table.number(&keyed, &rows)?;
            numbers.extend(own);
            parts.push(items);
        }
        failure.map_or(Ok(()), Err)?;
        let len = u32::try_from(numbers.len()).map_err(|_| {
            Failure::limit("the second list of a join is too long: the limit is 2^32")
        })?;
        let mut starts = vec![0; table.len() + 1];
        numbers
            .iter()
            .for_each(|number| starts[*number as usize] += 1);
        (1..starts.len()).for_each(|number| starts[number] += starts[number - 1]);
        let mut rows = vec![0; numbers.len()];
        for (number, row) in numbers.iter().zip(0..len).rev() {
            starts[*number as usize] -= 1;
            rows[starts[*number as usize] as usize] = row;
        }
        let unmatched = (0..len).take_while(|_| kept == Kept::All);
        Ok(Self {
            has_heavy: parts.iter().any(Column::is_heavy),
            items: Column::concat(parts.iter().map(Column::unboxed).collect()),
            table,
            starts,
            rows,
            is_matched: unmatched.map(|_| AtomicBool::new(false)).collect(),
            kept,
        })
    }

    fn pairs(self: Arc<Self>, batch: Column, key: &Program, sieve: &Sieve) -> Block {
        let is_heavy = batch.is_heavy() || self.has_heavy;
        let keyed = Keyed::new(batch, Some(key)).hashed();
        let side = self.clone();
        let matches = |number: u32| match number as usize {
            _ if number == NONE => 0..0,
            number => self.starts[number]..self.starts[number + 1],
        };
        let rows = sieve.rows(&keyed.items, |left, unknown| {
            Column::pairs(left, self.shaped(unknown))
        });
        let mut matches: Vec<_> = self
            .table
            .find(&keyed, &rows)
            .into_iter()
            .map(matches)
            .collect();
        let mut row = 0;
        let some_pairs = move || {
            let (mut lefts, mut rights) = (Vec::new(), Vec::new());
            while lefts.len() < MOST_PAIRS
                && let Some(places) = matches.get_mut(row)
            {
                match places.next() {
                    None if side.kept == Kept::Matched => {}
                    place => {
                        lefts.push(rows[row]);
                        rights.push(place.map_or(NONE, |place| side.rows[place as usize]));
                    }
                }
                row += usize::from(places.start == places.end);
            }
            (!lefts.is_empty())
                .then(|| Column::pairs(keyed.items.take(lefts), side.partners(rights)))
        };
        let pairs =
            std::iter::from_fn(some_pairs).flat_map(move |pairs| pairs.into_block(is_heavy));
        Block::new(pairs.chain(keyed.ending.map(Err)))
    }

    /// Records with the keys that any partner is sure to have, and ⊥ for their values.
    fn shaped(&self, unknown: Column) -> Column {
        match self.items.data() {
            Data::Records(keys, fields) if self.kept == Kept::Matched => Column::new(
                unknown.len(),
                Data::Records(keys.clone(), vec![unknown; fields.len()]),
            ),
            _ => unknown,
        }
    }

    /// These rows, and null for [`NONE`].
    fn partners(&self, rows: Vec<u32>) -> Column {
        let flags = rows
            .iter()
            .filter_map(|row| self.is_matched.get(*row as usize));
        flags.for_each(|is_matched| is_matched.store(true, Ordering::Relaxed));
        if !rows.contains(&NONE) {
            return self.items.take(rows);
        }
        let [found, missing] =
            [false, true].map(|is| rows_where(rows.len(), |at| (rows[at] == NONE) == is));
        let partners = self
            .items
            .take(found.iter().map(|at| rows[*at as usize]).collect());
        let nulls = Column::same(missing.len(), Value::Null);
        Column::interleave(vec![(found, partners), (missing, nulls)])
    }

    fn unmatched(&self) -> Block {
        let is_unmatched = |row: usize| !self.is_matched[row].load(Ordering::Relaxed);
        let pairs = |rows: &[u32]| {
            let nulls = Column::same(rows.len(), Value::Null);
            Column::pairs(nulls, self.items.take(rows.to_vec())).into_block(self.has_heavy)
        };
        let rows = rows_where(self.items.len(), is_unmatched);
        Block::new(
            Vec::from_iter(rows.chunks(BATCH_ROWS).map(pairs))
                .into_iter()
                .flatten(),
        )
    }
}
