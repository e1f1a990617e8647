//! Doing the work that the blocks of a list hold, on every core.

use std::sync::Arc;
use std::task::Poll;

use super::Spread;
use crate::term::Sharing;
use crate::value::{Block, Blocks, Column, Data, Failure, Fd, List, Outcome, Value, show};

/// A block with more batches than this leaves the others to be made when they are read.
const MOST_MADE_AHEAD: usize = 8;

/// A shorter list is boxed, which makes it quicker to read component by component.
const FEWEST_KEPT_IN_COLUMNS: usize = 1 << 14;

/// What some work makes of each batch of a list, in order. An `Err` is the last thing to read.
pub struct Batches<T> {
    blocks: Spread<Block, Made<T>>,
    work: Arc<dyn Fn(Column) -> T + Send + Sync>,
    current: Made<T>,
}

struct Made<T> {
    outputs: std::vec::IntoIter<Result<T, Failure>>,
    rest: Option<Block>,
}

impl<T: Send + 'static> Batches<T> {
    pub fn new(
        mut blocks: Blocks,
        sharing: Sharing,
        work: impl Fn(Column) -> T + Send + Sync + 'static,
    ) -> Self {
        let (work, waits_anywhere) = (Arc::new(work), blocks.is_from_reader);
        let shared = work.clone();
        let most = if sharing == Sharing::Never {
            0
        } else {
            MOST_MADE_AHEAD
        };
        let inputs = Box::new(move |wait| blocks.pull(wait));
        let make = move |block| Ok(Made::of(block, most, &*shared));
        let (outputs, rest) = (Vec::new().into_iter(), None);
        Self {
            blocks: Spread::new(
                inputs,
                waits_anywhere,
                sharing.min(Sharing::WhenWorthIt),
                make,
            ),
            work,
            current: Made { outputs, rest },
        }
    }

    /// For a list that is read to its end.
    pub fn all(list: List, work: impl Fn(Column) -> T + Send + Sync + 'static) -> Self {
        Self::new(list.into_blocks(), Sharing::WhenWorthIt, work)
    }

    /// Without `wait`, it gives only an output that has been made already.
    pub fn pull(&mut self, wait: bool) -> Poll<Option<Result<T, Failure>>> {
        loop {
            if let Some(output) = self.current.outputs.next() {
                return Poll::Ready(Some(output));
            }
            if let Some(rest) = &mut self.current.rest {
                if !wait {
                    return Poll::Pending;
                }
                match rest.next() {
                    Some(batch) => return Poll::Ready(Some(batch.map(&*self.work))),
                    None => self.current.rest = None,
                }
            }
            match self.blocks.pull(wait) {
                Poll::Ready(Some(Ok(made))) => self.current = made,
                Poll::Ready(Some(Err(failure))) => return Poll::Ready(Some(Err(failure))),
                Poll::Ready(None) => return Poll::Ready(None),
                Poll::Pending if wait => {}
                Poll::Pending => return Poll::Pending,
            }
        }
    }

    /// The list of the blocks that `next` makes of each output in turn, and of `None` at the end.
    pub fn in_turn(mut self, mut next: impl FnMut(Option<T>) -> Block + Send + 'static) -> Blocks {
        let (mut has_ended, is_from_reader) = (false, self.blocks.waits_anywhere);
        let mut blocks = Blocks::new(move |wait| {
            if has_ended {
                return Poll::Ready(None);
            }
            self.pull(wait).map(|output| {
                has_ended = !matches!(output, Some(Ok(_)));
                Some(output.transpose().map_or_else(Block::failing, &mut next))
            })
        });
        blocks.is_from_reader = is_from_reader;
        blocks
    }
}

impl<T: Send + 'static> Iterator for Batches<T> {
    type Item = Result<T, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.pull(true) {
            Poll::Ready(output) => output,
            Poll::Pending => None,
        }
    }
}

impl<T> Made<T> {
    fn of(mut block: Block, most: usize, work: &dyn Fn(Column) -> T) -> Self {
        let mut outputs = Vec::new();
        let rest = loop {
            if outputs.len() == most {
                break Some(block);
            }
            let Some(batch) = block.next() else {
                break None;
            };
            let is_last = batch.as_ref().map_or(true, may_stop_its_reader);
            outputs.push(batch.map(work));
            if is_last {
                break Some(block);
            }
        };
        let outputs = outputs.into_iter();
        Self { outputs, rest }
    }
}

/// What comes after a ⊥ may never end, and what comes after a large value may not fit beside it.
fn may_stop_its_reader(batch: &Column) -> bool {
    batch.is_lone()
        || matches!(batch.peek(), Some(Data::Values(all)) if matches!(all.last(), Some(Value::Failed(_))))
}

fn worked_out(blocks: Blocks, sharing: Sharing, work: fn(Column) -> Column) -> Blocks {
    let batches = Batches::new(blocks, sharing, work);
    batches.in_turn(|batch| Block::new(batch.into_iter().map(Ok)))
}

/// For [`Blocks::read_ahead`]: other threads make the values that this one is about to read.
pub fn read_ahead(blocks: Blocks) -> Blocks {
    worked_out(blocks, Sharing::WhenWorthIt, |batch| match batch.data() {
        Data::Records(..) | Data::Tuples(_) | Data::Lists(..) => batch.into_boxed(),
        _ => batch,
    })
}

/// [`Value::force`], after which a long list of blocks is still in columns.
pub fn kept(value: Value) -> Outcome {
    let mut list = match value.into_forced() {
        Value::List(list) => list,
        other => return other.force(),
    };
    if list.as_blocks().is_none() {
        return Value::List(list).force();
    }
    let settled = |batch: Column| (!batch.is_lone() && batch.is_settled(), batch.detached());
    let force = |batch: Result<(bool, Column), Failure>| match batch? {
        (true, batch) => Ok(batch),
        (false, batch) => batch
            .into_values()
            .into_iter()
            .map(Value::force)
            .collect::<Result<_, _>>()
            .map(Column::boxed),
    };
    let batches: Vec<Column> = Batches::all(list, settled)
        .map(force)
        .collect::<Result<_, Failure>>()?;
    let is_unboxed = |batch: &&Column| !matches!(batch.data(), Data::Values(_));
    let unboxed: usize = batches.iter().filter(is_unboxed).map(Column::len).sum();
    Ok(
        match unboxed >= FEWEST_KEPT_IN_COLUMNS && batches.iter().all(Column::is_settled) {
            true => List::of_batches(batches).into(),
            false => batches.into_iter().flat_map(Column::into_values).collect(),
        },
    )
}

/// [`show::printed`], with each batch of a list written by the thread that made it.
pub fn printed(value: Value) -> Result<Fd, Failure> {
    let mut list = match value.into_forced() {
        Value::List(list) => list,
        other => return show::printed(other),
    };
    if let Some(blocks) = list.as_blocks() {
        let sharing = blocks
            .read_ahead
            .map_or(Sharing::Never, |_| Sharing::WhenWorthIt);
        let as_lines = |batch: Column| {
            let lines = (!batch.is_lone()).then(|| show::printed_batch(&batch));
            (lines.flatten()).map_or(batch, |lines| Column::same(1, lines.into()))
        };
        list = worked_out(list.into_blocks(), sharing, as_lines).into();
    }
    show::printed(list.into())
}
