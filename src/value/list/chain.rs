//! Lists read one after another. A chain within a chain is spliced in when its turn comes, so a
//! long run of `++`, or a recursion that defines a list, costs each component one step.

use std::collections::VecDeque;

use super::{Cursor, Producer, Step};
use crate::value::Value;
use crate::value::provenance::Row;

pub struct Chain {
    parts: VecDeque<Stretch>,
    /// The first part has not been read from yet.
    is_fresh: bool,
}

/// One of the lists in a chain.
pub enum Stretch {
    Open(Cursor),
    /// A value that is to be a list, and has not been looked at.
    Unopened(Value),
}

impl Chain {
    pub fn new(parts: impl IntoIterator<Item = Cursor>) -> Self {
        Self {
            parts: parts.into_iter().map(Stretch::Open).collect(),
            is_fresh: true,
        }
    }

    pub fn eventually(list: Value) -> Self {
        Self {
            parts: [Stretch::Unopened(list)].into(),
            is_fresh: true,
        }
    }
}

impl Producer for Chain {
    fn pull(&mut self, wait: bool) -> Step {
        while let Some(part) = self.parts.front_mut() {
            let first = match part {
                Stretch::Open(first) => first,
                Stretch::Unopened(_) if !wait => return Step::Pending,
                Stretch::Unopened(list) => {
                    match std::mem::take(list).into_list() {
                        Ok(list) => *part = Stretch::Open(list.into_iter()),
                        Err(failure) => return Step::Broken(failure),
                    }
                    continue;
                }
            };
            let inner = std::mem::take(&mut self.is_fresh).then(|| first.take_parts());
            let inner = match inner.flatten() {
                Some(inner) => inner,
                None => match first.pull_unforced(wait) {
                    Step::End => VecDeque::new(),
                    step => return step,
                },
            };
            self.parts.pop_front();
            inner
                .into_iter()
                .rev()
                .for_each(|part| self.parts.push_front(part));
            self.is_fresh = true;
        }
        Step::End
    }

    fn last_row(&self) -> Option<Row<'_>> {
        match self.parts.front()? {
            Stretch::Open(first) => first.last_row(),
            Stretch::Unopened(_) => None,
        }
    }

    fn take_parts(&mut self) -> Option<VecDeque<Stretch>> {
        Some(std::mem::take(&mut self.parts))
    }

    fn part_in_hand(&mut self) -> Option<&mut Cursor> {
        match self.parts.front_mut()? {
            Stretch::Open(first) if !self.is_fresh => Some(first),
            _ => None,
        }
    }
}

/// The components of the components of a list of lists.
pub struct Joined {
    pub lists: Cursor,
    pub current: Cursor,
}

impl Producer for Joined {
    #[inline]
    fn pull(&mut self, wait: bool) -> Step {
        let mut is_fresh = false;
        loop {
            match self.current.pull_unforced(wait) {
                // Any number of empty lists could follow, and that search must be asked for.
                Step::End if is_fresh && !wait => return Step::Pending,
                Step::End => is_fresh = true,
                step => return step,
            }
            match self.lists.pull(wait) {
                Step::Item(list) => match self.lists.on_last(|| list.into_list()) {
                    Ok(list) => self.current = list.into_iter(),
                    Err(failure) => return Step::Broken(failure),
                },
                step => return step,
            }
        }
    }

    fn last_row(&self) -> Option<Row<'_>> {
        self.current.last_row().or_else(|| self.lists.last_row())
    }

    fn part_in_hand(&mut self) -> Option<&mut Cursor> {
        Some(&mut self.current)
    }
}
