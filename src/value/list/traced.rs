//! Lists that can say which row of a file their last component came from.

use super::{Cursor, List, Producer, Step};
use crate::value::provenance::{Passage, Provenance, Row};
use crate::value::{Failure, Text, Value};

/// Gives components, each with its position in the provenance.
struct Numbered<F> {
    next: F,
    provenance: Option<Provenance>,
    last: Option<usize>,
}

impl<F: FnMut(bool) -> (Step, Option<usize>) + Send + 'static> Producer for Numbered<F> {
    fn pull(&mut self, wait: bool) -> Step {
        let step;
        (step, self.last) = (self.next)(wait);
        step
    }

    fn last_row(&self) -> Option<Row<'_>> {
        Some(self.provenance.as_ref()?.row(self.last?))
    }
}

struct InStep<F> {
    items: Cursor,
    next: F,
}

impl<F: FnMut(&mut Cursor, bool) -> Step + Send + 'static> Producer for InStep<F> {
    #[inline]
    fn pull(&mut self, wait: bool) -> Step {
        (self.next)(&mut self.items, wait)
    }

    fn last_row(&self) -> Option<Row<'_>> {
        self.items.last_row()
    }
}

impl Cursor {
    /// A producer that makes each component of the last one that it read from here, and of no other.
    pub fn in_step(
        self,
        next: impl FnMut(&mut Self, bool) -> Step + Send + 'static,
    ) -> impl Producer {
        InStep { items: self, next }
    }

    /// Lets go of the list, but still knows the row of the last component.
    pub fn close(&mut self) {
        let ended = Numbered {
            next: |_| (Step::End, None),
            provenance: self.last_row().and_then(Row::alone),
            last: Some(0),
        };
        *self = Self::of(ended);
    }
}

impl List {
    /// Does `work` on each component, which may be delayed, under a watch for its row.
    #[inline(always)]
    pub fn for_each(
        self,
        mut work: impl FnMut(Value) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut items = self.into_iter();
        while let Some(item) = items.next_unforced().transpose()? {
            items.on_last(|| work(item))?;
        }
        Ok(())
    }

    /// The components that `next` gives, each with its row in `provenance`.
    pub fn of_rows(
        provenance: Option<Provenance>,
        next: impl FnMut(bool) -> (Step, Option<usize>) + Send + 'static,
    ) -> Self {
        Self::lazy(Numbered {
            next,
            provenance,
            last: None,
        })
    }

    /// The same components as a lazy list, whose rows are those of `provenance`, in order.
    pub fn traced(self, provenance: Option<Provenance>) -> Self {
        let (mut items, mut rows) = (self.into_iter(), 0..);
        if provenance.is_none() {
            return Self::lazy(items);
        }
        Self::of_rows(provenance, move |wait| match items.pull_unforced(wait) {
            item @ Step::Item(_) => (item, rows.next()),
            step => (step, None),
        })
    }

    /// For a stage whose outputs are each made of several rows, so that no one line is to blame.
    pub fn untraced(self) -> Self {
        if !self.is_lazy() {
            return self;
        }
        let mut items = self.into_iter();
        Self::lazy(move |wait| items.pull_unforced(wait))
    }

    /// As [`Self::on_demand`], for a reader that counts the lines, or other `unit`, of its file.
    pub fn numbered(
        file: Option<Text>,
        unit: &'static str,
        mut rows: impl Iterator<Item = Result<(usize, Value), Failure>> + Send + 'static,
    ) -> Self {
        let passage = file.map(|file| Passage::new(file, unit, Some));
        Self::of_rows(passage.map(Provenance::from), move |wait| {
            match wait.then(|| rows.next()) {
                Some(Some(Ok((number, item)))) => (Step::Item(item), Some(number)),
                Some(Some(Err(failure))) => (Step::Broken(failure), None),
                Some(None) => (Step::End, None),
                None => (Step::Pending, None),
            }
        })
    }
}
