//! A long list that has been updated: persistent vectors on both sides of the list it grew from.

use rpds::VectorSync;

use super::{Cursor, List, Producer, Step};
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
        let mut parts = [Some(List::from(self).into_iter()), Some(other.into_iter())];
        let middle = List::lazy(move |wait| {
            for part in &mut parts {
                match part.as_mut().map(|cursor| cursor.pull(wait)) {
                    Some(Step::End) | None => *part = None,
                    Some(step) => return step,
                }
            }
            Step::End
        });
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
            let middle = std::mem::take(&mut self.middle).into_vec()?;
            let back = self.back.iter().skip(self.back_skipped).cloned();
            self.back = middle.into_iter().chain(back).collect();
            self.back_skipped = 0;
        }
        Ok(self
            .back
            .set_mut(index.saturating_add(self.back_skipped), item)
            .then_some(self))
    }

    pub fn into_producer(self) -> impl Producer {
        let mut front_left = self.front.len();
        let mut back_next = self.back_skipped;
        let mut middle: Cursor = self.middle.into_iter();
        move |wait| {
            if front_left > 0 {
                front_left -= 1;
                return Step::Item(self.front[front_left].clone());
            }
            match middle.pull(wait) {
                Step::End => {
                    back_next += 1;
                    self.back
                        .get(back_next - 1)
                        .cloned()
                        .map_or(Step::End, Step::Item)
                }
                step => step,
            }
        }
    }
}
