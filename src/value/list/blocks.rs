//! A list as a run of blocks, which is how work on it is shared among threads.
//!
//! Handing out the next block is quick and in order. The block holds work that is still to be
//! done, such as parsing a part of a file and filtering its rows, and any thread may do that. A
//! stage that knows of blocks adds its work to each. To any other stage the list is an ordinary one.

use std::task::Poll;
use std::time::{Duration, Instant};

use super::{Cursor, List, Producer, Step};
use crate::value::column::weight_within;
use crate::value::{Column, Data, Failure, Value, meter, stack};

/// A batch that is cut from an ordinary list has at most this many components, and about this size.
pub const BATCH_ROWS: usize = 2048;
const BATCH_BYTES: usize = 1 << 20;
/// Components that are slow to make are handed on after about this long.
const BATCH_TIME: Duration = Duration::from_millis(20);

/// Its components, a batch at a time. An `Err` breaks the list off.
pub struct Block(Box<dyn Iterator<Item = Result<Column, Failure>> + Send>);

pub struct Blocks {
    /// As [`Producer::pull`], it is told whether it may wait.
    source: Box<dyn FnMut(bool) -> Poll<Option<Block>> + Send>,
    /// Any thread may wait for the next block, since that runs none of the user's effects.
    pub is_from_reader: bool,
    /// The plain walk would have the whole list in memory by now.
    pub stands_for_memory: bool,
    /// Gets the blocks worked out ahead, if the list comes to be read component by component.
    pub read_ahead: Option<fn(Self) -> Self>,
}

impl Block {
    pub fn new(batches: impl Iterator<Item = Result<Column, Failure>> + Send + 'static) -> Self {
        Self(Box::new(batches))
    }

    pub fn of(batch: Result<Column, Failure>) -> Self {
        Self::new(std::iter::once(batch))
    }

    pub fn failing(failure: Failure) -> Self {
        Self::of(Err(failure))
    }

    pub fn later(make: impl FnOnce() -> Self + Send + 'static) -> Self {
        Self::new(std::iter::once_with(make).flatten())
    }

    /// The components of a list whose reading never waits for the outside world.
    pub fn of_list(list: Result<List, Failure>) -> Self {
        let mut cutter = match list {
            Ok(list) => Cutter::new(list.into_iter(), true),
            Err(failure) => return Self::failing(failure),
        };
        Self::new(std::iter::from_fn(move || match cutter.pull(true) {
            Poll::Ready(batch) => batch,
            Poll::Pending => None,
        }))
    }

    fn flat_map(self, work: impl Fn(Column) -> Self + Send + 'static) -> Self {
        Self::new(Iterator::flat_map(self, move |batch| match batch {
            Ok(batch) => work(batch),
            Err(failure) => Self::failing(failure),
        }))
    }
}

impl Iterator for Block {
    type Item = Result<Column, Failure>;

    /// No batch is empty.
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let batch = stack::deeper(|| self.0.next().transpose()).transpose()?;
            let len = batch.as_ref().map_or(1, Column::len);
            if len > 0 {
                return Some(meter::spend(len as u32).and(batch));
            }
        }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        stack::free_safely(&mut self.0, || Box::new(std::iter::empty()));
    }
}

impl Blocks {
    pub fn new(source: impl FnMut(bool) -> Poll<Option<Block>> + Send + 'static) -> Self {
        Self {
            source: Box::new(source),
            is_from_reader: false,
            stands_for_memory: false,
            read_ahead: None,
        }
    }

    pub fn of(mut blocks: impl Iterator<Item = Block> + Send + 'static) -> Self {
        Self::new(move |_| Poll::Ready(blocks.next()))
    }

    pub fn of_reader(
        mut next: impl FnMut(bool) -> Result<Poll<Option<Block>>, Failure> + Send + 'static,
    ) -> Self {
        let mut has_failed = false;
        let mut blocks = Self::new(move |wait| match has_failed {
            true => Poll::Ready(None),
            false => next(wait).unwrap_or_else(|failure| {
                has_failed = true;
                Poll::Ready(Some(Block::failing(failure)))
            }),
        });
        blocks.is_from_reader = true;
        blocks
    }

    /// The blocks of a reader that reads nothing until the first is needed.
    pub fn later(open: impl FnOnce() -> Result<Self, Failure> + Send + 'static) -> Self {
        let (mut open, mut blocks) = (Some(open), Self::new(|_| Poll::Pending));
        Self::of_reader(move |wait| {
            if let Some(open) = open.take_if(|_| wait) {
                blocks = open()?;
            }
            Ok(blocks.pull(wait))
        })
    }

    /// It may be asked again after the end.
    pub fn pull(&mut self, wait: bool) -> Poll<Option<Block>> {
        let next = stack::guard(|| (self.source)(wait));
        if let Poll::Ready(None) = next {
            self.source = Box::new(|_| Poll::Ready(None));
        }
        next
    }

    /// Adds `work` on each batch to the blocks.
    pub fn each(self, work: impl Fn(Column) -> Block + Send + Sync + 'static) -> Self {
        let work = std::sync::Arc::new(work);
        self.wrap(move |block| {
            let work = work.clone();
            block.flat_map(move |batch| work(batch))
        })
    }

    pub fn after(self, first: Block) -> Self {
        let mut first = Some(first);
        self.through(move |blocks, wait| match first.take() {
            Some(first) => Poll::Ready(Some(first)),
            None => blocks.pull(wait),
        })
    }

    pub(super) fn wrap(self, change: impl Fn(Block) -> Block + Send + 'static) -> Self {
        self.through(move |blocks, wait| blocks.pull(wait).map(|block| block.map(&change)))
    }

    fn through(
        mut self,
        mut pull: impl FnMut(&mut Self, bool) -> Poll<Option<Block>> + Send + 'static,
    ) -> Self {
        let is_from_reader = self.is_from_reader;
        let mut changed = Self::new(move |wait| pull(&mut self, wait));
        changed.is_from_reader = is_from_reader;
        changed
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        stack::free_safely(&mut self.source, || Box::new(|_| Poll::Ready(None)));
    }
}

impl List {
    /// The blocks, if the list is made of them and nothing else holds it.
    pub fn as_blocks(&mut self) -> Option<&mut Blocks> {
        self.sole_feed()?.blocks()
    }

    /// Any list can be cut into blocks, though that is done on one thread.
    pub fn into_blocks(self) -> Blocks {
        let mut cursor = self.into_iter();
        cursor.take_blocks().unwrap_or_else(|| {
            let mut cutter = Cutter::new(cursor, false);
            Blocks::new(move |wait| cutter.pull(wait).map(|batch| batch.map(Block::of)))
        })
    }
}

impl From<Blocks> for List {
    fn from(blocks: Blocks) -> Self {
        Self::lazy(Components {
            blocks,
            is_read_ahead: false,
            block: None,
            batch: Column::boxed(Vec::new()),
            row: 0,
            boxed: Vec::new().into_iter(),
        })
    }
}

impl From<Blocks> for Value {
    fn from(blocks: Blocks) -> Self {
        Self::List(blocks.into())
    }
}

/// Reads blocks component by component.
struct Components {
    blocks: Blocks,
    is_read_ahead: bool,
    block: Option<Block>,
    batch: Column,
    row: usize,
    /// A batch of boxed values, which are moved out.
    boxed: std::vec::IntoIter<Value>,
}

impl Components {
    #[inline(never)]
    fn refill(&mut self, wait: bool) -> Step {
        // Unless it is made ahead, the next batch may take any amount of work that nobody asked for.
        if !wait && !self.is_read_ahead {
            return Step::Pending;
        }
        if let Some(read_ahead) = self.blocks.read_ahead.take() {
            (self.blocks, self.is_read_ahead) = (read_ahead(self.take_blocks()), true);
        }
        loop {
            match self.block.as_mut().and_then(Block::next) {
                Some(Ok(batch)) if matches!(batch.data(), Data::Values(_)) => {
                    self.boxed = batch.into_values().into_iter();
                    return self.pull(wait);
                }
                Some(Ok(batch)) => {
                    (self.batch, self.row) = (batch, 0);
                    return self.pull(wait);
                }
                Some(Err(failure)) => return Step::Broken(failure),
                None => match self.blocks.pull(wait) {
                    Poll::Ready(None) => return Step::End,
                    Poll::Ready(block) => self.block = block,
                    Poll::Pending => return Step::Pending,
                },
            }
            if let Err(failure) = meter::tick() {
                return Step::Broken(failure);
            }
        }
    }
}

impl Producer for Components {
    #[inline]
    fn pull(&mut self, wait: bool) -> Step {
        if let Some(item) = self.boxed.next() {
            return Step::Item(item);
        }
        if self.row == self.batch.len() {
            return self.refill(wait);
        }
        self.row += 1;
        Step::Item(self.batch.get(self.row - 1))
    }

    fn next_batch(&mut self, most: usize) -> Option<Column> {
        let rows = self.row..self.batch.len().min(self.row + most);
        self.row = rows.end;
        (!rows.is_empty()).then(|| self.batch.slice(rows))
    }

    fn blocks(&mut self) -> Option<&mut Blocks> {
        Some(&mut self.blocks)
    }

    fn take_blocks(&mut self) -> Blocks {
        let blocks = std::mem::replace(&mut self.blocks, Blocks::of(std::iter::empty()));
        let unread = [
            self.batch.slice(self.row..self.batch.len()),
            Column::boxed(self.boxed.by_ref().collect()),
        ];
        self.row = self.batch.len();
        match self.block.take() {
            Some(block) => blocks.after(Block::new(unread.into_iter().map(Ok).chain(block))),
            None => blocks,
        }
    }
}

/// Cuts an ordinary list into batches.
struct Cutter {
    items: Cursor,
    /// Whether it may wait for more components when it has some already.
    is_eager: bool,
    /// What ended the last batch, and comes next.
    held: Option<Step>,
}

impl Cutter {
    fn new(items: Cursor, is_eager: bool) -> Self {
        let held = None;
        Self {
            items,
            is_eager,
            held,
        }
    }

    fn pull(&mut self, wait: bool) -> Poll<Option<Result<Column, Failure>>> {
        if let Some(batch) = self
            .held
            .is_none()
            .then(|| self.items.next_batch(BATCH_ROWS))
            .flatten()
        {
            return Poll::Ready(Some(Ok(batch)));
        }
        let (mut batch, mut room) = (Vec::new(), BATCH_BYTES);
        let started = self.is_eager.then(Instant::now);
        let is_late = |len: usize| {
            len.is_power_of_two() && started.is_some_and(|started| started.elapsed() > BATCH_TIME)
        };
        while batch.len() < BATCH_ROWS && !is_late(batch.len()) {
            let wait = wait && (self.is_eager || batch.is_empty());
            match (self.held.take()).unwrap_or_else(|| self.items.pull_unforced(wait)) {
                Step::Item(item) if let Some(weight) = weight_within(&item, room) => {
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
                Step::Item(lone) => return Poll::Ready(Some(Ok(Column::boxed(vec![lone])))),
                Step::Pending => return Poll::Pending,
                Step::End => return Poll::Ready(None),
                Step::Broken(failure) => return Poll::Ready(Some(Err(failure))),
            }
        }
        Poll::Ready(Some(Ok(batch.into())))
    }
}
