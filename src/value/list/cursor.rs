//! Reading a list from front to back.

use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Poll;

use super::chain::Stretch;
use super::lazy::{ItemFeed, Lazy, Producer, Step};
use super::{BATCH_ROWS, Block, Blocks, List, Node, Window};
use crate::value::provenance::{Row, Watch};
use crate::value::tape::Link;
use crate::value::{Column, Delayed, Failure, Outcome, Value, meter, stack, stored};

/// As an iterator it gives each component, ⊥ ones as [`Value::Failed`], and an `Err` if the list
/// breaks off.
pub struct Cursor {
    window: Window,
    rest: Rest,
}

enum Rest {
    Nothing,
    Own(ItemFeed),
    Shared(Arc<Link<ItemFeed>>),
}

impl Cursor {
    /// The next step; see [`Producer::pull`].
    #[inline(always)]
    pub fn pull(&mut self, wait: bool) -> Step {
        match self.pull_unforced(wait) {
            Step::Item(Value::Delayed(delayed)) => Self::work_out(delayed),
            step => step,
        }
    }

    /// [`Self::pull_unforced`], in the form that other sources of work have.
    #[inline]
    pub fn poll(&mut self, wait: bool) -> Poll<Option<Outcome>> {
        match self.pull_unforced(wait) {
            Step::Item(item) => Poll::Ready(Some(Ok(item))),
            Step::Broken(failure) => Poll::Ready(Some(Err(failure))),
            Step::End => Poll::Ready(None),
            Step::Pending => Poll::Pending,
        }
    }

    #[cold]
    fn work_out(delayed: Delayed) -> Step {
        stored(delayed.into_value().needed()).into()
    }

    #[inline(always)]
    pub fn next_unforced(&mut self) -> Option<Outcome> {
        loop {
            return match self.pull_unforced(true) {
                Step::Item(item) => Some(Ok(item)),
                Step::Broken(failure) => Some(Err(failure)),
                Step::End => None,
                Step::Pending => continue,
            };
        }
    }

    #[inline(always)]
    pub fn pull_unforced(&mut self, wait: bool) -> Step {
        if let Some(item) = self.window.pop_front() {
            return Step::Item(item);
        }
        match &mut self.rest {
            Rest::Nothing => Step::End,
            Rest::Own(feed) => match feed.pull(wait) {
                Step::Item(item) => Step::Item(item),
                step => self.note(step),
            },
            Rest::Shared(_) => self.pull_shared(wait),
        }
    }

    /// Lets go of the producer once the list has ended.
    #[cold]
    fn note(&mut self, step: Step) -> Step {
        if let Step::End | Step::Broken(_) = step {
            self.rest = Rest::Nothing;
        }
        step
    }

    #[inline(never)]
    fn pull_shared(&mut self, wait: bool) -> Step {
        self.claim_feed();
        let Rest::Shared(link) = &mut self.rest else {
            return self.pull_unforced(wait);
        };
        if !wait && !link.is_filled() {
            return Step::Pending;
        }
        match link.advance() {
            Ok(Some((items, next))) => {
                *link = next;
                self.window = Window::whole(items);
                self.pull_unforced(wait)
            }
            Ok(None) => self.note(Step::End),
            Err(failure) => self.note(Step::Broken(failure)),
        }
    }

    /// See [`Producer::last_row`]. A list that has several readers does not know.
    pub fn last_row(&self) -> Option<Row<'_>> {
        match &self.rest {
            Rest::Own(feed) => feed.last_row(),
            _ => None,
        }
    }

    /// Whether [`Self::last_row`] is worth asking. A component must have just been read.
    #[inline(always)]
    pub fn is_traced(&mut self) -> bool {
        match &mut self.rest {
            Rest::Own(feed) => feed.is_traced(),
            _ => false,
        }
    }

    /// Does `work` on the component that has just been read, whose row its failures then name.
    #[inline(always)]
    pub fn on_last<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let watch = Watch::new(self.is_traced());
        let output = work();
        watch.blame(|| self.last_row());
        output
    }

    /// See [`Producer::take_parts`]. Only the sole reader of a list can take it apart.
    pub(super) fn take_parts(&mut self) -> Option<VecDeque<Stretch>> {
        self.own_feed()?.take_parts()
    }

    /// See [`Producer::next_batch`].
    pub fn next_batch(&mut self, most: usize) -> Option<Column> {
        self.own_feed()?.next_batch(most)
    }

    /// See [`Producer::next_block`].
    pub(super) fn next_block(&mut self, wait: bool) -> Option<Block> {
        self.own_feed()?.next_block(wait)
    }

    /// See [`Producer::take_blocks`].
    pub(super) fn take_blocks(&mut self) -> Option<Blocks> {
        self.own_feed()?.take_blocks()
    }

    fn own_feed(&mut self) -> Option<&mut ItemFeed> {
        self.claim_feed();
        match &mut self.rest {
            Rest::Own(feed) if self.window.range.is_empty() => Some(feed),
            _ => None,
        }
    }

    fn claim_feed(&mut self) {
        if let Rest::Shared(link) = &mut self.rest
            && let Some(feed) = link.sole_feed().and_then(Option::take)
        {
            self.rest = Rest::Own(feed);
        }
    }

    /// Passes over up to `count` components, and says how many there were.
    pub fn skip_items(&mut self, count: usize) -> Result<usize, Failure> {
        let mut skipped = 0;
        loop {
            let from_window = self.window.range.len().min(count - skipped);
            self.window.range.start += from_window;
            skipped += from_window;
            if skipped == count {
                return Ok(skipped);
            }
            self.claim_feed();
            if let Rest::Shared(link) = &mut self.rest
                && let Some((len, next)) = link.skip()?
                && len <= count - skipped
            {
                *link = next;
                skipped += len;
            } else if let Some(batch) = self.next_batch(BATCH_ROWS.min(count - skipped)) {
                meter::spend(batch.len() as u32)?;
                skipped += batch.len();
            } else if self.next_unforced().transpose()?.is_some() {
                skipped += 1;
            } else {
                return Ok(skipped);
            }
        }
    }

    /// The components that have not been read yet.
    pub fn into_list(mut self) -> List {
        let window = std::mem::take(&mut self.window);
        let link = match std::mem::replace(&mut self.rest, Rest::Nothing) {
            Rest::Nothing => return window.into(),
            Rest::Own(feed) => Link::start(feed),
            Rest::Shared(link) => link,
        };
        List::node(Node::Lazy(Lazy::at(window, link)))
    }

    pub(super) fn of(producer: impl Producer) -> Self {
        Self {
            window: Window::default(),
            rest: Rest::Own(ItemFeed::new(producer)),
        }
    }

    pub(super) fn shared(window: Window, link: Arc<Link<ItemFeed>>) -> Self {
        Self {
            window,
            rest: Rest::Shared(link),
        }
    }
}

impl IntoIterator for List {
    type Item = Outcome;
    type IntoIter = Cursor;

    #[inline]
    fn into_iter(self) -> Cursor {
        match self.into_node() {
            Node::Window(window) => Cursor {
                window,
                rest: Rest::Nothing,
            },
            Node::Shelf(shelf) => Self::from(shelf.into_blocks()).into_iter(),
            Node::Lazy(lazy) => Cursor::shared(lazy.window, lazy.link),
            Node::Rope(rope) => Cursor::of(rope.into_producer()),
        }
    }
}

impl Iterator for Cursor {
    type Item = Outcome;

    #[inline(always)]
    fn next(&mut self) -> Option<Outcome> {
        loop {
            return match self.pull(true) {
                Step::Item(item) => Some(Ok(item)),
                Step::Broken(failure) => Some(Err(failure)),
                Step::End => None,
                Step::Pending => continue,
            };
        }
    }
}

pub(super) struct Unforced(pub(super) Cursor);

impl Iterator for Unforced {
    type Item = Outcome;

    #[inline(always)]
    fn next(&mut self) -> Option<Outcome> {
        self.0.next_unforced()
    }
}

impl Producer for Cursor {
    fn pull(&mut self, wait: bool) -> Step {
        self.pull_unforced(wait)
    }

    fn last_row(&self) -> Option<Row<'_>> {
        Self::last_row(self)
    }
}

impl Drop for Cursor {
    #[inline]
    fn drop(&mut self) {
        stack::free_safely(&mut self.rest, || Rest::Nothing);
    }
}

impl From<Value> for Step {
    fn from(item: Value) -> Self {
        Self::Item(item)
    }
}
