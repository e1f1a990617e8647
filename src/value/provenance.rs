//! Which line of which file a row came from, for a failure to name.
//!
//! A value does not know its line. A reader notes it once for a whole batch, and the stages that
//! keep to their rows hand that note on. A stage that works on a row does so under a [`Watch`],
//! which reaches every failure made meanwhile, even a ⊥ that is put away inside the output.

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use super::Text;

/// A part of a file, such as a block.
pub struct Passage {
    file: Text,
    /// What is counted: lines, or the rows of a sheet.
    unit: &'static str,
    /// The number of the line that a row starts on. It is asked only when a failure is shown.
    find: Box<dyn Fn(usize) -> Option<usize> + Send + Sync>,
}

/// One row of a passage, counted from 0.
#[derive(Clone, Copy)]
pub struct Row<'a>(pub &'a Arc<Passage>, pub usize);

/// Where each row of a batch came from.
#[derive(Clone)]
pub struct Provenance {
    passage: Arc<Passage>,
    /// The rows of the passage that the batch has, unless it has them all.
    rows: Option<Arc<Vec<u32>>>,
}

impl Passage {
    pub fn new(
        file: Text,
        unit: &'static str,
        find: impl Fn(usize) -> Option<usize> + Send + Sync + 'static,
    ) -> Arc<Self> {
        let find = Box::new(find);
        Arc::new(Self { file, unit, find })
    }
}

impl From<Arc<Passage>> for Provenance {
    fn from(passage: Arc<Passage>) -> Self {
        let rows = None;
        Self { passage, rows }
    }
}

impl Row<'_> {
    /// For a batch of this one row.
    pub fn alone(self) -> Option<Provenance> {
        let mut rows = Gathered::default();
        rows.admits(self);
        rows.finish(1)
    }
}

impl Provenance {
    pub fn row(&self, row: usize) -> Row<'_> {
        let picked = self.rows.as_ref().map(|rows| rows[row] as usize);
        Row(&self.passage, picked.unwrap_or(row))
    }

    /// For a batch of these rows.
    pub fn take(&self, rows: Arc<Vec<u32>>) -> Self {
        let pick = |own: &[u32]| rows.iter().map(|row| own[*row as usize]).collect();
        let picked = self.rows.as_ref().map(|own| Arc::new(pick(own)));
        Self {
            passage: self.passage.clone(),
            rows: Some(picked.unwrap_or(rows)),
        }
    }
}

/// The provenance of a batch that is put together a row at a time.
#[derive(Default)]
pub struct Gathered {
    passage: Option<Arc<Passage>>,
    rows: Vec<u32>,
}

impl Gathered {
    /// Adds the row, unless it is from another passage than those before it.
    pub fn admits(&mut self, Row(passage, row): Row) -> bool {
        let is_same = Arc::ptr_eq(self.passage.get_or_insert_with(|| passage.clone()), passage);
        self.rows
            .extend(u32::try_from(row).ok().filter(|_| is_same));
        is_same
    }

    /// `None` unless each of the batch's `len` rows was added.
    pub fn finish(self, len: usize) -> Option<Provenance> {
        let passage = self.passage.filter(|_| self.rows.len() == len)?;
        let rows = Some(Arc::new(self.rows));
        Some(Provenance { passage, rows })
    }
}

/// The row that a failure was made in. It is filled in when the work on that row is done.
#[derive(Clone, Default)]
pub(super) struct Blame(Arc<OnceLock<(Arc<Passage>, usize)>>);

thread_local! {
    /// Shared by the failures that this thread has made since it began on a row.
    static PENDING: Cell<Option<Blame>> = const { Cell::new(None) };
}

impl Blame {
    pub fn pending() -> Self {
        let share = |pending: &Cell<Option<Self>>| {
            let blame = pending.take().unwrap_or_default();
            pending.set(Some(blame.clone()));
            blame
        };
        PENDING.try_with(share).unwrap_or_default()
    }

    /// As in "line 3 of orders.csv".
    pub fn place(&self) -> Option<String> {
        let (passage, row) = self.0.get()?;
        let (number, file) = ((passage.find)(*row)?, passage.file.to_str_lossy());
        Some(format!("{} {number} of {file}", passage.unit))
    }
}

/// Lives while a stage works on rows. One that is off leaves failures to any watch around it.
pub struct Watch {
    is_on: bool,
    outer: Option<Blame>,
}

impl Watch {
    #[inline(always)]
    pub fn new(is_on: bool) -> Self {
        let outer = if is_on { PENDING.take() } else { None };
        Self { is_on, outer }
    }

    /// Blames `row` for the failures that were made since the last call, if there are any.
    #[inline(always)]
    pub fn blame<'a>(&self, row: impl FnOnce() -> Option<Row<'a>>) {
        if self.is_on
            && let Some(blame) = PENDING.take()
            && let Some(Row(passage, row)) = row()
        {
            blame.0.get_or_init(|| (passage.clone(), row));
        }
    }
}

impl Drop for Watch {
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_on {
            PENDING.set(self.outer.take());
        }
    }
}
