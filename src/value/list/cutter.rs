//! Cutting an ordinary list into batches.

use std::task::Poll;
use std::time::{Duration, Instant};

use super::{Block, Cursor, Step};
use crate::value::column::weight_within;
use crate::value::provenance::{Gathered, Row};
use crate::value::{Column, Failure, Value};

/// A batch has at most this many components, and about this size.
pub const BATCH_ROWS: usize = 2048;
const BATCH_BYTES: usize = 1 << 20;
/// Components that are slow to make are handed on after about this long.
const BATCH_TIME: Duration = Duration::from_millis(20);

pub struct Cutter {
    items: Cursor,
    /// Whether it may wait for more components when it has some already.
    is_eager: bool,
    /// How many more components are to go on one by one.
    pub singles: usize,
    /// What ended the last batch, and comes next.
    held: Option<Step>,
}

impl Cutter {
    pub fn new(items: Cursor, is_eager: bool) -> Self {
        let held = None;
        Self {
            items,
            is_eager,
            singles: 0,
            held,
        }
    }

    /// A part of the list that is made of blocks hands those on as they are.
    pub fn pull_block(&mut self, wait: bool) -> Poll<Option<Block>> {
        match self
            .held
            .is_none()
            .then(|| self.items.next_block(wait))
            .flatten()
        {
            Some(block) => Poll::Ready(Some(block)),
            None => self.pull(wait).map(|batch| batch.map(Block::of)),
        }
    }

    pub fn pull(&mut self, wait: bool) -> Poll<Option<Result<Column, Failure>>> {
        if let Some(batch) = self
            .held
            .is_none()
            .then(|| self.items.next_batch(BATCH_ROWS))
            .flatten()
        {
            return Poll::Ready(Some(Ok(batch)));
        }
        let (mut batch, mut room) = (Vec::new(), BATCH_BYTES);
        let mut rows = Gathered::default();
        let started = self.is_eager.then(Instant::now);
        let is_late = |len: usize| {
            len.is_power_of_two() && started.is_some_and(|started| started.elapsed() > BATCH_TIME)
        };
        let most = if self.singles > 0 { 1 } else { BATCH_ROWS };
        self.singles = self.singles.saturating_sub(1);
        while batch.len() < most && !is_late(batch.len()) {
            let wait = wait && (self.is_eager || batch.is_empty());
            match (self.held.take()).unwrap_or_else(|| self.items.pull_unforced(wait)) {
                Step::Item(item)
                    if let Some(weight) = weight_within(&item, room)
                        && self.joins(&mut rows) =>
                {
                    // The reader may well stop at a ⊥, and what comes after it may never end.
                    let is_last = matches!(item, Value::Failed(_));
                    room -= weight;
                    batch.push(item);
                    if is_last {
                        break;
                    }
                }
                Step::Pending if wait => {}
                step if !batch.is_empty() => {
                    self.held = Some(step).filter(|step| !matches!(step, Step::Pending));
                    break;
                }
                Step::Item(lone) => {
                    let provenance = self.items.last_row().and_then(Row::alone);
                    return Poll::Ready(Some(Ok(Column::boxed(vec![lone]).traced(provenance))));
                }
                Step::Pending => return Poll::Pending,
                Step::End => return Poll::Ready(None),
                Step::Broken(failure) => return Poll::Ready(Some(Err(failure))),
            }
        }
        let provenance = rows.finish(batch.len());
        Poll::Ready(Some(Ok(Column::from(batch).traced(provenance))))
    }

    /// Notes the row of the last component, unless that has to start a new batch.
    #[inline]
    fn joins(&mut self, rows: &mut Gathered) -> bool {
        !self.items.is_traced() || self.items.last_row().is_none_or(|row| rows.admits(row))
    }
}
