//! Lists read one after another. A chain within a chain is spliced in when its turn comes, so a
//! long run of `++` costs each component one step, not one for every join.

use std::collections::VecDeque;

use super::{Cursor, Producer, Step};

pub struct Chain {
    parts: VecDeque<Cursor>,
    /// The first part has not been read from yet.
    is_fresh: bool,
}

impl Chain {
    pub fn new(parts: impl IntoIterator<Item = Cursor>) -> Self {
        Self {
            parts: parts.into_iter().collect(),
            is_fresh: true,
        }
    }
}

impl Producer for Chain {
    fn pull(&mut self, wait: bool) -> Step {
        while let Some(first) = self.parts.front_mut() {
            let inner = std::mem::take(&mut self.is_fresh).then(|| first.take_parts());
            let inner = match inner.flatten() {
                Some(inner) => inner,
                None => match first.pull(wait) {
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

    fn take_parts(&mut self) -> Option<VecDeque<Cursor>> {
        Some(std::mem::take(&mut self.parts))
    }
}
