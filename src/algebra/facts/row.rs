//! What is known of the components of a list, a record or a labelled stream.

use std::sync::Arc;

use super::Facts;

/// By default nothing is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row<Key>(Option<Arc<Components<Key>>>);

#[derive(Debug, PartialEq, Eq)]
struct Components<Key> {
    /// Sorted by key.
    known: Vec<(Key, Facts)>,
    others: Facts,
    size: usize,
}

impl<Key: Ord + Clone> Row<Key> {
    pub const UNKNOWN: Self = Self(None);

    pub fn new(known: impl IntoIterator<Item = (Key, Facts)>, others: Facts) -> Self {
        let others = others.bounded();
        let known = known.into_iter().map(|(key, facts)| (key, facts.bounded()));
        let mut known: Vec<_> = known.filter(|(_, facts)| *facts != others).collect();
        if known.is_empty() && others == Facts::UNKNOWN {
            return Self::UNKNOWN;
        }
        known.sort_by(|left, right| left.0.cmp(&right.0));
        let size = others.size() + known.iter().map(|(_, facts)| facts.size()).sum::<usize>();
        Self(Some(Arc::new(Components {
            known,
            others,
            size,
        })))
    }

    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(0, |components| components.size)
    }

    pub fn known(&self) -> &[(Key, Facts)] {
        self.0.as_ref().map_or(&[], |components| &components.known)
    }

    /// The facts of every component that is not among the known ones.
    pub fn others(&self) -> &Facts {
        static UNKNOWN: Facts = Facts::UNKNOWN;
        (self.0.as_ref()).map_or(&UNKNOWN, |components| &components.others)
    }

    pub fn get(&self, key: &Key) -> &Facts {
        let found = self.known().binary_search_by(|(known, _)| known.cmp(key));
        found.map_or(self.others(), |position| &self.known()[position].1)
    }

    pub fn all(&self) -> impl Iterator<Item = &Facts> {
        let known = self.known().iter().map(|(_, facts)| facts);
        known.chain([self.others()])
    }

    /// Applies `combine`, which must leave two equal facts as they are, key by key.
    pub fn zip(&self, other: &Self, combine: fn(&Facts, &Facts) -> Facts) -> Self {
        if self == other {
            return self.clone();
        }
        let both = self.known().iter().chain(other.known());
        let mut keys: Vec<&Key> = both.map(|(key, _)| key).collect();
        keys.sort();
        keys.dedup();
        let combined = |key: &Key| (key.clone(), combine(self.get(key), other.get(key)));
        Self::new(
            keys.into_iter().map(combined),
            combine(self.others(), other.others()),
        )
    }
}
