//! Hash tables that number the distinct keys, in order of first sight.

use std::task::Poll;

use super::keys::Keyed;
use crate::os::threads::{self, Batches};
use crate::value::Failure;
use crate::value::column::rows_where;

/// Stands for no number.
pub const NONE: u32 = u32::MAX;
const MOST_KEYS: usize = 1 << 31;
/// A table with fewer slots stays in the processor's cache.
const CACHED_SLOTS: usize = 1 << 14;
/// How many keys are fetched from memory together.
const LOOKAHEAD: usize = 64;

const MOST_PARTS: usize = 16;
/// A round of fewer rows is not worth threads, and one of more would hold too much of the input.
const FEWEST_SHARED_ROWS: usize = 1 << 13;
const MOST_ROUND_ROWS: usize = 1 << 17;

/// The keys lie side by side, so millions of them take a few allocations.
pub struct KeyTable {
    /// Empty, or the high half of a hash and then one more than the number of its key.
    slots: Vec<u64>,
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Default for KeyTable {
    fn default() -> Self {
        Self {
            slots: vec![0; 8],
            bytes: Vec::new(),
            starts: vec![0],
        }
    }
}

impl KeyTable {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn key(&self, number: usize) -> &[u8] {
        &self.bytes[self.starts[number]..self.starts[number + 1]]
    }

    /// The number of the key in each of these rows, and the rows whose keys are new.
    pub fn number(&mut self, keyed: &Keyed, rows: &[u32]) -> Result<[Vec<u32>; 2], Failure> {
        let (mut numbers, mut firsts) = (Vec::with_capacity(rows.len()), Vec::new());
        for rows in rows.chunks(LOOKAHEAD) {
            self.make_room(rows.len())?;
            self.fetch(rows.iter().map(|row| keyed.hashes[*row as usize]));
            for &row in rows {
                let (hash, key) = (keyed.hashes[row as usize], keyed.key(row as usize));
                numbers.push(self.search(hash, key).unwrap_or_else(|empty| {
                    firsts.push(row);
                    self.bytes.extend_from_slice(key);
                    self.starts.push(self.bytes.len());
                    self.slots[empty] = hash >> 32 << 32 | self.len() as u64;
                    self.len() as u32 - 1
                }));
            }
        }
        Ok([numbers, firsts])
    }

    /// The number of the key in each row, or [`NONE`].
    pub fn find(&self, keyed: &Keyed) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(keyed.len());
        for hashes in keyed.hashes.chunks(LOOKAHEAD) {
            self.fetch(hashes.iter().copied());
            for hash in hashes {
                numbers.push(self.search(*hash, keyed.key(numbers.len())).unwrap_or(NONE));
            }
        }
        numbers
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        (((hash >> 32) * self.slots.len() as u64) >> 32) as usize
    }

    /// The number of the key, or else the slot where it belongs.
    #[inline(always)]
    fn search(&self, hash: u64, key: &[u8]) -> Result<u32, usize> {
        let mut at = self.home(hash);
        loop {
            let slot = self.slots[at];
            let number = (slot as u32).checked_sub(1).ok_or(at)?;
            if slot >> 32 == hash >> 32 && self.key(number as usize) == key {
                return Ok(number);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// Touches what the searches for these hashes will read. A search waits for memory three times
    /// in a row, while the reads of each loop here are all under way at once.
    #[inline(always)]
    fn fetch(&self, hashes: impl Iterator<Item = u64>) {
        if self.slots.len() < CACHED_SLOTS {
            return;
        }
        let mut found = [0; LOOKAHEAD];
        for (number, hash) in found.iter_mut().zip(hashes) {
            let slot = self.slots[self.home(hash)];
            let is_likely = usize::from(slot >> 32 == hash >> 32);
            *number = (slot as u32 as usize).saturating_sub(1) * is_likely;
        }
        let starts = found.map(|number| self.starts[number]);
        std::hint::black_box(starts.map(|start| self.bytes[start]));
    }

    #[inline]
    fn make_room(&mut self, more: usize) -> Result<(), Failure> {
        match self.len() + more {
            MOST_KEYS.. => Err(Failure::limit("too many distinct keys: the limit is 2^31")),
            len if len * 8 <= self.slots.len() * 5 => Ok(()),
            len => {
                self.grow((len * 8 / 5 + 1).next_power_of_two());
                Ok(())
            }
        }
    }

    fn grow(&mut self, size: usize) {
        let old = std::mem::replace(&mut self.slots, vec![0; size]);
        for slot in old.into_iter().filter(|slot| *slot != 0) {
            let mut at = self.home(slot);
            while self.slots[at] != 0 {
                at = (at + 1) & (size - 1);
            }
            self.slots[at] = slot;
        }
    }
}

/// A table in parts, each with the keys of some hashes and a state of its own. Each part takes its
/// rows in order, on a thread of its own, so no two tables ever have to be merged.
pub struct Parts<S>(pub Vec<(KeyTable, S)>);

/// The rows of a batch that belong to one part.
pub struct Share {
    pub rows: Vec<u32>,
    /// The number of the key of each.
    pub numbers: Vec<u32>,
    /// The rows whose keys are new.
    pub firsts: Vec<u32>,
}

impl<S: Send> Parts<S> {
    pub fn new(is_shared: bool, state: impl Fn() -> S) -> Self {
        let count = if is_shared {
            threads::sharers().min(MOST_PARTS)
        } else {
            1
        };
        Self((0..count).map(|_| (KeyTable::default(), state())).collect())
    }

    /// Takes in some batches, and has `feed` see each share of each. For each batch it gives the
    /// rows whose keys are new, in order, and the part that each belongs to.
    pub fn absorb<T: Sync>(
        &mut self,
        round: &[(Keyed, T)],
        feed: impl Fn(&mut S, &Keyed, &T, &Share) -> Result<(), Failure> + Sync,
    ) -> Result<Vec<(Vec<u32>, Vec<u8>)>, Failure> {
        let count = self.0.len();
        let rows: usize = round.iter().map(|(keyed, _)| keyed.len()).sum();
        let absorb = |(part, (table, state)): (usize, &mut (KeyTable, S))| {
            let of_batch = |(keyed, more): &(Keyed, T)| {
                let part_of = |row: usize| (keyed.hashes[row] as u32 as usize * count) >> 32;
                let rows = rows_where(keyed.len(), |row| part_of(row) == part);
                let [numbers, firsts] = table.number(keyed, &rows)?;
                let share = Share {
                    rows,
                    numbers,
                    firsts,
                };
                feed(state, keyed, more, &share).map(|()| share.firsts)
            };
            round
                .iter()
                .map(of_batch)
                .collect::<Result<Vec<_>, Failure>>()
        };
        let threads = if rows < FEWEST_SHARED_ROWS { 1 } else { count };
        let firsts = threads::each(self.0.iter_mut().enumerate(), threads, absorb);
        let firsts: Vec<Vec<Vec<u32>>> = firsts.into_iter().collect::<Result<_, _>>()?;
        let in_order = |(batch, (keyed, _)): (usize, &(Keyed, T))| {
            if firsts.iter().all(|own| own[batch].is_empty()) {
                return Default::default();
            }
            let mut parts = vec![u8::MAX; keyed.len()];
            for (own, part) in firsts.iter().zip(0..) {
                own[batch]
                    .iter()
                    .for_each(|row| parts[*row as usize] = part);
            }
            let rows = rows_where(keyed.len(), |row| parts[row] != u8::MAX);
            let parts = rows.iter().map(|row| parts[*row as usize]).collect();
            (rows, parts)
        };
        Ok(round.iter().enumerate().map(in_order).collect())
    }
}

/// Some batches, and how the list ends if it does so after them.
pub struct Round<T> {
    pub batches: Vec<(Keyed, T)>,
    pub end: Option<Result<(), Failure>>,
}

impl<T: Send + 'static> Round<T> {
    /// All that is ready. If the tables keep up that is little, and this thread takes it in alone.
    pub fn next(source: &mut Batches<(Keyed, T)>, wait: bool) -> Self {
        let (mut batches, mut rows, mut end) = (Vec::new(), 0, None);
        while end.is_none() && rows < MOST_ROUND_ROWS {
            match source.pull(wait && batches.is_empty()) {
                Poll::Ready(Some(Ok((mut keyed, more)))) => {
                    end = keyed.ending.take().map(Err);
                    rows += keyed.len();
                    batches.push((keyed, more));
                }
                Poll::Ready(Some(Err(failure))) => end = Some(Err(failure)),
                Poll::Ready(None) => end = Some(Ok(())),
                Poll::Pending => break,
            }
        }
        Self { batches, end }
    }
}
