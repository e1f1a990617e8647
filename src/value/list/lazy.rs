//! Lists whose components are made when they are needed.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::chain::Stretch;
use super::{Block, Blocks, Cursor, Window};
use crate::source::Span;
use crate::value::provenance::Row;
use crate::value::tape::{Feed, Link, lock};
use crate::value::{Column, Failure, Outcome, Value, codec, meter, stack};

const CHUNK_ITEMS: usize = 2048;
const CHUNK_WEIGHT: usize = 128 << 10;
/// A list that is indexed this far in, this often, is being used as an array.
const FAR_INDEX: usize = 64;
const FAR_READS: usize = 4;

pub enum Step {
    Item(Value),
    /// Nothing yet; ask again.
    Pending,
    End,
    Broken(Failure),
}

impl From<Outcome> for Step {
    /// An `Err` breaks the list off. To keep ⊥ in its component, use `stored` first.
    #[inline]
    fn from(outcome: Outcome) -> Self {
        outcome.map_or_else(Self::Broken, Self::Item)
    }
}

pub trait Producer: Send + 'static {
    /// The next step. It is not called again after `End` or `Broken`.
    ///
    /// With `wait` false nobody needs the component yet: a shared list is only filling its chunk.
    /// The answer must then be `Pending` rather than a wait for input or an open-ended search.
    fn pull(&mut self, wait: bool) -> Step;

    /// The row of a file that the component which it has just given came from.
    fn last_row(&self) -> Option<Row<'_>> {
        None
    }

    /// Gives up the lists that it has still to read, if all it does is read them in turn.
    fn take_parts(&mut self) -> Option<VecDeque<Stretch>> {
        None
    }

    /// The list that its next components come straight from, if there is one.
    fn part_in_hand(&mut self) -> Option<&mut Cursor> {
        None
    }

    /// Some of the next components, at most `most`, if they can be had at once without making values.
    fn next_batch(&mut self, most: usize) -> Option<Column> {
        stack::guard(|| self.part_in_hand()?.next_batch(most))
    }

    /// How many components are sure to come through [`Self::next_batch`].
    fn batched_len(&self) -> usize {
        0
    }

    /// The next components as a block whose work is still to be done, if there is one at hand.
    fn next_block(&mut self, wait: bool) -> Option<Block> {
        stack::guard(|| self.part_in_hand()?.next_block(wait))
    }

    /// The blocks that are still to come, if it reads blocks.
    fn blocks(&mut self) -> Option<&mut Blocks> {
        None
    }

    /// Gives up all that it has still to give, if it has [`Self::blocks`].
    fn take_blocks(&mut self) -> Blocks {
        Blocks::of(std::iter::empty())
    }
}

impl<F: FnMut(bool) -> Step + Send + 'static> Producer for F {
    #[inline]
    fn pull(&mut self, wait: bool) -> Step {
        self(wait)
    }
}

pub struct OnDemand<I>(pub I);

impl<I: Iterator<Item = Outcome> + Send + 'static> Producer for OnDemand<I> {
    fn pull(&mut self, wait: bool) -> Step {
        if !wait {
            return Step::Pending;
        }
        self.0.next().map_or(Step::End, Step::from)
    }
}

pub struct ItemFeed {
    producer: Box<dyn Producer>,
    origin: Span,
    /// How the list ends, when that was met in the middle of a chunk.
    ending: Option<Step>,
    /// Chunks grow with the number of components read, which bounds the work done ahead of need.
    produced: usize,
    /// Whether it knew the row of the first component that it was asked about.
    is_traced: Option<bool>,
}

impl ItemFeed {
    pub fn new(producer: impl Producer) -> Self {
        Self {
            producer: Box::new(producer),
            origin: Span::default(),
            ending: None,
            produced: 0,
            is_traced: None,
        }
    }

    #[inline]
    pub fn pull(&mut self, wait: bool) -> Step {
        if self.ending.is_some() || stack::is_low() {
            return self.pull_with_care(wait);
        }
        self.pull_producer(wait)
    }

    /// Once it has filled a chunk, the producer may be ahead of the reader.
    pub fn last_row(&self) -> Option<Row<'_>> {
        (self.produced == 0).then(|| stack::guard(|| self.producer.last_row()))?
    }

    #[inline(always)]
    pub fn is_traced(&mut self) -> bool {
        let is_traced = (self.is_traced).unwrap_or_else(|| self.last_row().is_some());
        *self.is_traced.insert(is_traced)
    }

    pub fn take_parts(&mut self) -> Option<VecDeque<Stretch>> {
        self.ending.is_none().then(|| self.producer.take_parts())?
    }

    pub fn next_batch(&mut self, most: usize) -> Option<Column> {
        self.ending
            .is_none()
            .then(|| self.producer.next_batch(most))?
    }

    pub fn batched_len(&self) -> usize {
        self.producer.batched_len()
    }

    pub fn blocks(&mut self) -> Option<&mut Blocks> {
        self.ending.is_none().then(|| self.producer.blocks())?
    }

    pub fn take_blocks(&mut self) -> Option<Blocks> {
        self.blocks()?;
        let origin = self.origin.clone();
        Some(
            self.producer
                .take_blocks()
                .wrap(move |block| block.blaming(origin.clone())),
        )
    }

    pub fn next_block(&mut self, wait: bool) -> Option<Block> {
        let block = self
            .ending
            .is_none()
            .then(|| self.producer.next_block(wait))?;
        Some(block?.blaming(self.origin.clone()))
    }

    #[inline(always)]
    fn pull_producer(&mut self, wait: bool) -> Step {
        if let Err(failure) = meter::tick() {
            return Step::Broken(failure);
        }
        match self.producer.pull(wait) {
            Step::Broken(failure) => Step::Broken(failure.at(&self.origin)),
            step => step,
        }
    }

    #[cold]
    fn pull_with_care(&mut self, wait: bool) -> Step {
        match self.ending.take() {
            Some(ending) => ending,
            None => stack::deeper(|| Ok(self.pull_producer(wait))).unwrap_or_else(Step::Broken),
        }
    }
}

impl Feed for ItemFeed {
    type Chunk = triomphe::Arc<[Value]>;

    fn next_chunk(&mut self) -> Result<Option<Self::Chunk>, Failure> {
        let most = (self.produced / 16).clamp(1, CHUNK_ITEMS);
        let mut items = Vec::with_capacity(most);
        let mut weight = 0;
        while items.len() < most && weight < CHUNK_WEIGHT {
            match self.pull(items.is_empty()) {
                Step::Item(item) => {
                    weight += codec::weight(&item);
                    items.push(item);
                }
                Step::Pending if items.is_empty() => {}
                Step::Pending => break,
                Step::End if items.is_empty() => return Ok(None),
                Step::Broken(failure) if items.is_empty() => return Err(failure),
                ending => {
                    self.ending = Some(ending);
                    break;
                }
            }
        }
        self.produced += items.len();
        Ok(Some(items.into()))
    }

    fn origin(&mut self) -> &mut Span {
        &mut self.origin
    }

    fn weight(chunk: &Self::Chunk) -> usize {
        chunk.iter().map(codec::weight).sum()
    }

    fn len(chunk: &Self::Chunk) -> usize {
        chunk.len()
    }

    fn encode(chunk: &Self::Chunk, held: &mut Vec<Value>) -> Vec<u8> {
        codec::encode_for_spill(chunk, held)
    }

    fn decode(bytes: Vec<u8>, held: &[Value]) -> Result<Self::Chunk, Failure> {
        codec::decode(&bytes, held).map(Into::into)
    }
}

/// A place on a tape: what is left of one chunk, then the links after it.
pub struct Lazy {
    pub(super) window: Window,
    pub(super) link: Arc<Link<ItemFeed>>,
    far_reads: AtomicUsize,
    array: Mutex<Option<Box<Array>>>,
}

/// The components so far, and where the next is to be read.
type Array = (Vec<Value>, Cursor);

impl Lazy {
    pub fn new(producer: impl Producer) -> Self {
        Self::at(Window::default(), Link::start(ItemFeed::new(producer)))
    }

    pub(super) fn at(window: Window, link: Arc<Link<ItemFeed>>) -> Self {
        Self {
            window,
            link,
            far_reads: AtomicUsize::new(0),
            array: Mutex::new(None),
        }
    }

    fn cursor(&self) -> Cursor {
        Cursor::shared(self.window.clone(), self.link.clone())
    }

    pub fn get(&self, index: usize) -> Result<Option<Value>, Failure> {
        if let Some(item) = self.window.as_slice().get(index) {
            return Ok(Some(item.clone()));
        }
        if index < FAR_INDEX || self.far_reads.fetch_add(1, Ordering::Relaxed) < FAR_READS {
            let mut cursor = self.cursor();
            cursor.skip_items(index)?;
            return cursor.next_unforced().transpose();
        }
        let mut array = lock(&self.array);
        let (items, cursor) =
            &mut **array.get_or_insert_with(|| Box::new((Vec::new(), self.cursor())));
        while items.len() <= index {
            match cursor.next_unforced() {
                Some(Ok(item)) => items.push(item),
                Some(Err(failure)) => {
                    // A cursor reports a break only once; the next read must meet it again.
                    *array = None;
                    return Err(failure);
                }
                None => return Ok(None),
            }
        }
        Ok(Some(items[index].clone()))
    }
}

impl Clone for Lazy {
    fn clone(&self) -> Self {
        Self::at(self.window.clone(), self.link.clone())
    }
}
