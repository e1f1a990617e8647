//! A long list that has been updated: persistent vectors on both sides of the list it grew from.

use rpds::VectorSync;

use super::chain::Chain;
use super::{List, Step};
use crate::value::{Failure, Value};

#[derive(Clone)]
pub struct Rope {
    /// In reverse, so that the first component is the cheapest to add and remove.
    front: VectorSync<Value>,
    /// Never a rope itself.
    middle: List,
    back: VectorSync<Value>,
    /// How many components of `back` were dropped from the front, once the middle had run out.
    back_skipped: usize,
}

impl Rope {
    pub fn around(middle: List) -> Self {
        Self {
            front: VectorSync::new_sync(),
            middle,
            back: VectorSync::new_sync(),
            back_skipped: 0,
        }
    }

    pub fn middle(&self) -> &List {
        &self.middle
    }

    pub fn known_len(&self) -> Option<usize> {
        Some(self.outer_len() + self.middle.known_len()?)
    }

    pub fn count(self) -> Result<usize, Failure> {
        Ok(self.outer_len() + self.middle.count()?)
    }

    fn outer_len(&self) -> usize {
        self.front.len() + self.back.len() - self.back_skipped
    }

    pub fn get(&self, index: usize) -> Result<Option<Value>, Failure> {
        let Some(index) = index.checked_sub(self.front.len()) else {
            return Ok(self.front.get(self.front.len() - 1 - index).cloned());
        };
        if let Some(item) = self.middle.get(index)? {
            return Ok(Some(item));
        }
        let index = index - self.middle.clone().count()?;
        Ok(self
            .back
            .get(index.saturating_add(self.back_skipped))
            .cloned())
    }

    pub fn push_front(mut self, item: Value) -> Self {
        self.front.push_back_mut(item);
        self
    }

    pub fn push_back(mut self, item: Value) -> Self {
        self.back.push_back_mut(item);
        self
    }

    /// This rope, followed by a lazy list.
    pub fn then(mut self, other: List) -> Self {
        let front = std::mem::take(&mut self.front);
        let middle = List::lazy(Chain::new([List::from(self), other].map(List::into_iter)));
        Self {
            front,
            ..Self::around(middle)
        }
    }

    pub fn skip(mut self, mut count: usize) -> Result<List, Failure> {
        while count > 0 && self.front.drop_last_mut() {
            count -= 1;
        }
        if count > 0 {
            let mut middle = std::mem::take(&mut self.middle).into_iter();
            count -= middle.skip_items(count)?;
            self.middle = middle.into_list();
            self.back_skipped = self.back_skipped.saturating_add(count).min(self.back.len());
        }
        if self.outer_len() == 0 {
            return Ok(self.middle);
        }
        // A queue would otherwise keep everything that ever passed through it.
        if self.front.is_empty() && self.back_skipped > self.back.len() / 2 {
            return Ok(self.back.iter().skip(self.back_skipped).cloned().collect());
        }
        Ok(self.into())
    }

    pub fn set(mut self, index: usize, item: Value) -> Result<Option<Self>, Failure> {
        let Some(index) = index.checked_sub(self.front.len()) else {
            self.front.set_mut(self.front.len() - 1 - index, item);
            return Ok(Some(self));
        };
        // The middle cannot be updated, so it moves into the back, once.
        if self.middle.known_len() != Some(0) {
            let middle = std::mem::take(&mut self.middle).into_unforced_vec()?;
            let back = self.back.iter().skip(self.back_skipped).cloned();
            self.back = middle.into_iter().chain(back).collect();
            self.back_skipped = 0;
        }
        Ok(self
            .back
            .set_mut(index.saturating_add(self.back_skipped), item)
            .then_some(self))
    }

    pub fn into_producer(self) -> Chain {
        let (fronts, backs) = (
            (0..self.front.len()).rev(),
            self.back_skipped..self.back.len(),
        );
        let parts = [
            read(self.front, fronts),
            Some(self.middle),
            read(self.back, backs),
        ];
        Chain::new(parts.into_iter().flatten().map(List::into_iter))
    }
}

/// The components at these positions, unless there are none.
fn read(
    items: VectorSync<Value>,
    mut positions: impl ExactSizeIterator<Item = usize> + Send + 'static,
) -> Option<List> {
    let is_empty = positions.len() == 0;
    let next = move |_| {
        positions
            .next()
            .map_or(Step::End, |at| Step::Item(items[at].clone()))
    };
    (!is_empty).then(|| List::lazy(next))
}
