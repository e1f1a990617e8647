//! A list as a run of blocks, which is how work on it is shared among threads.
//!
//! Handing out the next block is quick and in order. The block holds work that is still to be
//! done, such as parsing a part of a file and filtering its rows, and any thread may do that. A
//! stage that knows of blocks adds its work to each. To any other stage the list is an ordinary one.

use std::task::Poll;

use super::List;
use super::cutter::Cutter;
use crate::source::Span;
use crate::value::{Column, Failure, Value, meter, stack};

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
        Self::starting_singly(list, 0)
    }

    /// The same, but each of the first few is made only when the one before it has been read.
    pub fn starting_singly(list: Result<List, Failure>, singles: usize) -> Self {
        let mut cutter = match list {
            Ok(list) => Cutter::new(list.into_iter(), true),
            Err(failure) => return Self::failing(failure),
        };
        cutter.singles = singles;
        Self::new(std::iter::from_fn(move || match cutter.pull(true) {
            Poll::Ready(batch) => batch,
            Poll::Pending => None,
        }))
    }

    pub(super) fn blaming(self, origin: Span) -> Self {
        Self::new(self.map(move |batch| batch.map_err(|failure| failure.at(&origin))))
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

    pub fn map_failure(self, change: impl Fn(Failure) -> Failure + Clone + Send + 'static) -> Self {
        self.wrap(move |block| {
            let change = change.clone();
            Block::new(block.map(move |batch| batch.map_err(&change)))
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

    /// See [`super::Producer::batched_len`].
    pub fn batched_len(&mut self) -> usize {
        self.sole_feed().map_or(0, |feed| feed.batched_len())
    }

    /// Any list can be cut into blocks, though that is done on one thread.
    pub fn into_blocks(self) -> Blocks {
        let mut cursor = self.into_iter();
        cursor.take_blocks().unwrap_or_else(|| {
            let mut cutter = Cutter::new(cursor, false);
            Blocks::new(move |wait| cutter.pull_block(wait))
        })
    }
}

impl From<Blocks> for Value {
    fn from(blocks: Blocks) -> Self {
        Self::List(blocks.into())
    }
}
