//! Sets. They are kept in order, so equal sets print the same.

use rpds::RedBlackTreeSetSync;
use triomphe::Arc;

use super::{Key, List, stack};

#[derive(Clone, Default)]
pub struct Set(Arc<RedBlackTreeSetSync<Key>>);

impl Set {
    pub fn len(&self) -> usize {
        self.0.size()
    }

    pub fn contains(&self, member: &Key) -> bool {
        self.0.contains(member)
    }

    pub fn insert(&mut self, member: Key) {
        if !self.contains(&member) {
            Arc::make_mut(&mut self.0).insert_mut(member);
        }
    }

    pub fn remove(&mut self, member: &Key) {
        Arc::make_mut(&mut self.0).remove_mut(member);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Key> {
        self.0.iter()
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

impl FromIterator<Key> for Set {
    fn from_iter<I: IntoIterator<Item = Key>>(members: I) -> Self {
        let mut set = Self::default();
        members.into_iter().for_each(|member| set.insert(member));
        set
    }
}
