//! A table with one accumulator for each key, in order of first sight.

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::value::{Failure, Key, List, Value};

/// The hash table holds only positions and the entries hold no hashes, so more of both stay in
/// the cache than with an `IndexMap`.
pub struct Groups<T> {
    entries: Vec<(Key, T)>,
    positions: HashTable<u32>,
    hasher: RandomState,
}

impl<T> Default for Groups<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            positions: HashTable::new(),
            hasher: RandomState::default(),
        }
    }
}

impl<T: Default> Groups<T> {
    /// The accumulator of `key`, which starts as `T::default()`.
    #[inline(always)]
    pub fn entry(&mut self, key: Value) -> Result<&mut T, Failure> {
        let number = self.number(Key::new(key)?)?;
        Ok(&mut self.entries[number].1)
    }

    /// How many other keys were seen before this one first was.
    #[inline(always)]
    fn number(&mut self, key: Key) -> Result<usize, Failure> {
        let hash = key.hash_with(&self.hasher);
        Ok(match self.position(hash, &key) {
            Some(position) => position,
            None => self.add(hash, key)?,
        } as usize)
    }

    #[inline(never)]
    fn add(&mut self, hash: u64, key: Key) -> Result<u32, Failure> {
        let position = u32::try_from(self.entries.len())
            .map_err(|_| Failure::limit("too many distinct keys: the limit is 2^32"))?;
        if self.positions.len() == self.positions.capacity() {
            self.grow();
        }
        self.positions
            .insert_unique(hash, position, |_| unreachable!("there is room"));
        self.entries.push((key, T::default()));
        Ok(position)
    }

    /// Reads the entries in order, where the table's own growth would jump about among them.
    fn grow(&mut self) {
        self.positions = HashTable::with_capacity(self.entries.len() * 2 + 4);
        for ((key, _), position) in self.entries.iter().zip(0..) {
            let hash = key.hash_with(&self.hasher);
            self.positions
                .insert_unique(hash, position, |_| unreachable!("there is room"));
        }
    }
}

impl<T> Groups<T> {
    pub fn get(&self, key: &Key) -> Option<&T> {
        let position = self.position(key.hash_with(&self.hasher), key)?;
        Some(&self.entries[position as usize].1)
    }

    #[inline(always)]
    fn position(&self, hash: u64, key: &Key) -> Option<u32> {
        let is_it = |position: &u32| self.entries[*position as usize].0 == *key;
        self.positions.find(hash, is_it).copied()
    }

    /// `[key, finish(accumulator)]` for each group.
    pub fn into_list(self, mut finish: impl FnMut(T) -> Value) -> List {
        let pair = |(key, group): (Key, T)| Value::pair(key.into_value(), finish(group));
        List::from_exact(self.entries.into_iter().map(pair))
    }
}
