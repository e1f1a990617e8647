//! A long list in memory that stays in the columns that it came in. A table takes a third of the
//! room that its records would, and the stages that read it get batches again.

use std::sync::Arc;

use super::{Block, Blocks, List, Node};
use crate::value::{Column, Value};

/// Each batch, and how many components there are up to its end.
#[derive(Clone)]
pub struct Shelf(Arc<[(Column, usize)]>);

impl Shelf {
    pub fn len(&self) -> usize {
        self.0.last().map_or(0, |(_, end)| *end)
    }

    pub fn get(&self, index: usize) -> Option<Value> {
        let (batch, end) = self
            .0
            .get(self.0.partition_point(|(_, end)| *end <= index))?;
        Some(batch.get(batch.len() - (end - index)))
    }

    pub fn into_blocks(self) -> Blocks {
        Blocks::of((0..self.0.len()).map(move |at| Block::of(Ok(self.0[at].0.clone()))))
    }
}

impl List {
    /// The batches must be [settled](Column::is_settled).
    pub fn of_batches(batches: Vec<Column>) -> Self {
        let mut end = 0;
        let ended = |batch: Column| {
            end += batch.len();
            (batch, end)
        };
        Self::node(Node::Shelf(Shelf(batches.into_iter().map(ended).collect())))
    }

    pub fn is_in_columns(&self) -> bool {
        matches!(self.as_node(), Some(Node::Shelf(_)))
    }
}
