//! Sets. They are read in order, so equal sets print the same.
//!
//! The members that a set was made from lie in a hash table, which is quick to build and to ask.
//! Its only holder adds to that table. Other changes lie in persistent trees beside it, so a changed
//! set shares all of the old one.

use std::sync::OnceLock;

use foldhash::HashSet;
use rpds::RedBlackTreeSetSync;
use triomphe::Arc;

use super::{Key, List, stack};

#[derive(Clone, Default)]
pub struct Set(Arc<Members>);

#[derive(Clone, Default)]
struct Members {
    base: Arc<Base>,
    /// None of these is in the base, unless it is removed from it.
    added: RedBlackTreeSetSync<Key>,
    /// All of these are in the base.
    removed: RedBlackTreeSetSync<Key>,
}

#[derive(Default)]
struct Base {
    hashed: HashSet<Key>,
    sorted: OnceLock<Vec<Key>>,
}

impl Set {
    pub fn len(&self) -> usize {
        self.0.base.hashed.len() + self.0.added.size() - self.0.removed.size()
    }

    #[inline]
    pub fn contains(&self, member: &Key) -> bool {
        let Members {
            base,
            added,
            removed,
        } = &*self.0;
        (base.hashed.contains(member) && !removed.contains(member)) || added.contains(member)
    }

    pub fn insert(&mut self, member: Key) {
        if self.contains(&member) {
            return;
        }
        let members = Arc::make_mut(&mut self.0);
        match Arc::get_mut(&mut members.base) {
            // Once the members have been put in order, a tree is the cheaper way to keep them so.
            Some(base) if base.sorted.get().is_none() && members.removed.is_empty() => {
                base.hashed.insert(member);
            }
            _ => members.added.insert_mut(member),
        }
    }

    pub fn remove(&mut self, member: &Key) {
        if self.contains(member) {
            let members = Arc::make_mut(&mut self.0);
            if !members.added.remove_mut(member) {
                members.removed.insert_mut(member.clone());
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Key> {
        let Members {
            base,
            added,
            removed,
        } = &*self.0;
        let sorted = base.sorted.get_or_init(|| {
            let mut members: Vec<Key> = base.hashed.iter().cloned().collect();
            members.sort_unstable();
            members
        });
        let mut kept = sorted
            .iter()
            .filter(|member| !removed.contains(*member))
            .peekable();
        let mut added = added.iter().peekable();
        std::iter::from_fn(move || match (kept.peek(), added.peek()) {
            (Some(old), Some(new)) if new < old => added.next(),
            _ => kept.next().or_else(|| added.next()),
        })
    }

    pub fn to_list(&self) -> List {
        self.iter().map(|member| member.value().clone()).collect()
    }
}

impl Drop for Set {
    fn drop(&mut self) {
        stack::free_safely(&mut self.0, Arc::default);
    }
}

/// Of equal members, the first is kept.
impl FromIterator<Key> for Set {
    fn from_iter<I: IntoIterator<Item = Key>>(members: I) -> Self {
        let base = Base {
            hashed: members.into_iter().collect(),
            sorted: OnceLock::new(),
        };
        Self(Arc::new(Members {
            base: Arc::new(base),
            ..Members::default()
        }))
    }
}
