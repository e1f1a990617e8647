//! Reading a list of blocks component by component, as any other list is read.

use std::task::Poll;

use super::{Block, Blocks, List, Producer, Step};
use crate::value::provenance::Row;
use crate::value::{Column, Data, Value, meter};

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

struct Components {
    blocks: Blocks,
    is_read_ahead: bool,
    block: Option<Block>,
    batch: Column,
    row: usize,
    /// A batch of boxed values, which are moved out. `batch` then only says where they came from.
    boxed: std::vec::IntoIter<Value>,
}

impl Components {
    /// What is left of the block in hand.
    fn take_unread(&mut self) -> Option<Block> {
        let block = self.block.take()?;
        let rows = std::mem::replace(&mut self.row, self.batch.len())..self.batch.len();
        let mut unread = self.batch.slice(rows);
        if self.boxed.len() > 0 {
            unread = Column::boxed(self.boxed.by_ref().collect()).traced(unread.provenance());
        }
        Some(Block::new(std::iter::once(Ok(unread)).chain(block)))
    }

    #[inline(never)]
    fn refill(&mut self, wait: bool) -> Step {
        // Unless it is made ahead, the next batch may take any amount of work that nobody asked for.
        if !wait && !self.is_read_ahead {
            return Step::Pending;
        }
        // A reader that takes just the first few components may be about to ask for the blocks.
        if let Some(read_ahead) = self.blocks.read_ahead.take_if(|_| self.block.is_some()) {
            (self.blocks, self.is_read_ahead) = (read_ahead(self.take_blocks()), true);
        }
        loop {
            match self.block.as_mut().and_then(Block::next) {
                Some(Ok(batch)) if matches!(batch.data(), Data::Values(_)) => {
                    self.batch = Column::same(batch.len(), Value::Null).traced(batch.provenance());
                    self.row = 0;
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
        if self.row == self.batch.len() {
            return self.refill(wait);
        }
        self.row += 1;
        match self.boxed.next() {
            Some(item) => Step::Item(item),
            None => Step::Item(self.batch.get(self.row - 1)),
        }
    }

    fn last_row(&self) -> Option<Row<'_>> {
        self.batch.row(self.row.checked_sub(1)?)
    }

    fn next_batch(&mut self, most: usize) -> Option<Column> {
        (self.boxed.len() == 0).then_some(())?;
        let rows = self.row..self.batch.len().min(self.row + most);
        self.row = rows.end;
        (!rows.is_empty()).then(|| self.batch.slice(rows))
    }

    fn blocks(&mut self) -> Option<&mut Blocks> {
        Some(&mut self.blocks)
    }

    fn next_block(&mut self, wait: bool) -> Option<Block> {
        self.take_unread().or_else(|| match self.blocks.pull(wait) {
            Poll::Ready(block) => block,
            Poll::Pending => None,
        })
    }

    fn take_blocks(&mut self) -> Blocks {
        let blocks = std::mem::replace(&mut self.blocks, Blocks::of(std::iter::empty()));
        self.take_unread().into_iter().fold(blocks, Blocks::after)
    }
}
