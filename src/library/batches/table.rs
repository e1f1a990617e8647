//! Hash tables that number the distinct keys, in order of first sight.

use std::task::Poll;

use super::keys::{Keyed, ShortKey};
use crate::os::threads::{self, Batches};
use crate::value::column::rows_where;
use crate::value::{Failure, Value, key_bytes};

/// Stands for no number.
pub const NONE: u32 = u32::MAX;
const MOST_KEYS: usize = 1 << 31;
/// A table with fewer slots stays in the processor's cache.
const CACHED_SLOTS: usize = 1 << 15;
/// How many keys are fetched from memory together.
const LOOKAHEAD: usize = 64;

const MOST_PARTS: usize = 16;
/// A round of fewer rows is not worth threads, and one of more would hold too much of the input.
const FEWEST_SHARED_ROWS: usize = 1 << 13;
const MOST_ROUND_ROWS: usize = 1 << 16;

const EMPTY: u64 = u64::MAX;
/// No key starts with this.
const LONG: u64 = u64::MAX;

/// The rows of a batch whose keys are new, in order, and the part that each belongs to.
type NewKeys = (Vec<u32>, Vec<u8>);

/// The keys lie side by side, so millions of them take a few allocations.
pub struct KeyTable {
    /// The high half of a hash and then the number of its key, or [`EMPTY`].
    slots: Vec<u64>,
    /// Each short key. For a long one, [`LONG`] and where it starts and ends in `bytes`.
    keys: Vec<ShortKey>,
    bytes: Vec<u8>,
}

impl Default for KeyTable {
    fn default() -> Self {
        Self {
            slots: vec![EMPTY],
            keys: Vec::new(),
            bytes: Vec::new(),
        }
    }
}

impl KeyTable {
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// See [`key_bytes::read`].
    pub fn read_key(&self, number: usize) -> Option<Value> {
        match self.keys[number] {
            [LONG, start, end] => key_bytes::read(&mut &self.bytes[start as usize..end as usize]),
            short => key_bytes::read(&mut short.map(u64::to_ne_bytes).as_flattened()),
        }
    }

    /// The number of the key in each of these rows, and the rows whose keys are new.
    pub fn number(&mut self, keyed: &Keyed, rows: &[u32]) -> Result<[Vec<u32>; 2], Failure> {
        let (mut numbers, mut firsts) = (Vec::with_capacity(rows.len()), Vec::new());
        for rows in rows.chunks(LOOKAHEAD) {
            self.make_room(rows.len())?;
            self.fetch(rows.iter().map(|row| keyed.hashes[*row as usize]));
            for &row in rows {
                numbers.push(match self.search(keyed, row as usize) {
                    Ok(number) => number,
                    Err(empty) => {
                        firsts.push(row);
                        self.add(keyed, row as usize, empty)
                    }
                });
            }
        }
        Ok([numbers, firsts])
    }

    #[inline(always)]
    fn add(&mut self, keyed: &Keyed, row: usize, slot: usize) -> u32 {
        let number = self.len() as u32;
        self.slots[slot] = keyed.hashes[row] >> 32 << 32 | u64::from(number);
        self.keys.push(keyed.short_key(row).unwrap_or_else(|| {
            let start = self.bytes.len();
            self.bytes.extend_from_slice(keyed.key(row));
            [LONG, start as u64, self.bytes.len() as u64]
        }));
        number
    }

    /// The number of the key in each of these rows, or [`NONE`].
    pub fn find(&self, keyed: &Keyed, rows: &[u32]) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(rows.len());
        for rows in rows.chunks(LOOKAHEAD) {
            self.fetch(rows.iter().map(|row| keyed.hashes[*row as usize]));
            numbers.extend(
                rows.iter()
                    .map(|row| self.search(keyed, *row as usize).unwrap_or(NONE)),
            );
        }
        numbers
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        (((hash >> 32) * self.slots.len() as u64) >> 32) as usize
    }

    /// The number of the key in a row, or else the slot where it belongs.
    #[inline(always)]
    fn search(&self, keyed: &Keyed, row: usize) -> Result<u32, usize> {
        let (hash, short) = (keyed.hashes[row], keyed.short_key(row));
        let mut at = self.home(hash);
        loop {
            let slot = self.slots[at];
            if slot == EMPTY {
                return Err(at);
            }
            let is_it = slot >> 32 == hash >> 32
                && match (self.keys[slot as u32 as usize], short) {
                    ([a, b, c], Some([x, y, z])) => (a ^ x) | (b ^ y) | (c ^ z) == 0,
                    ([LONG, start, end], None) => {
                        self.bytes[start as usize..end as usize] == *keyed.key(row)
                    }
                    _ => false,
                };
            if is_it {
                return Ok(slot as u32);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// Touches what the searches for these hashes will read. A search waits for memory twice in a
    /// row, while the reads of each loop here are all under way at once.
    #[inline(always)]
    fn fetch(&self, hashes: impl Iterator<Item = u64>) {
        if self.slots.len() < CACHED_SLOTS {
            return;
        }
        let mut likely = [0; LOOKAHEAD];
        for (number, hash) in likely.iter_mut().zip(hashes) {
            let slot = self.slots[self.home(hash)];
            *number = slot as u32 as usize * usize::from(slot >> 32 == hash >> 32);
        }
        let keys = likely.iter().filter_map(|number| self.keys.get(*number));
        std::hint::black_box(keys.fold(0, |all, key| all ^ key[0] ^ key[2]));
    }

    #[inline]
    fn make_room(&mut self, more: usize) -> Result<(), Failure> {
        let len = self.len() + more;
        if len >= MOST_KEYS {
            return Err(Failure::limit("too many distinct keys: the limit is 2^31"));
        }
        // A table that is small enough to be cached can afford to be sparse, which shortens searches.
        let eighths_filled = if self.slots.len() < 8 * CACHED_SLOTS {
            2
        } else {
            6
        };
        if len * 8 > self.slots.len() * eighths_filled {
            self.grow((len * 8 / eighths_filled + 1).next_power_of_two());
        }
        Ok(())
    }

    fn grow(&mut self, size: usize) {
        let old = std::mem::replace(&mut self.slots, vec![EMPTY; size]);
        for slot in old.into_iter().filter(|slot| *slot != EMPTY) {
            let mut at = self.home(slot);
            while self.slots[at] != EMPTY {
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

    /// Takes in some batches, and has `feed` see each share of each. Gives what is new in each.
    pub fn absorb<T: Sync>(
        &mut self,
        round: &[(Keyed, T)],
        feed: impl Fn(&mut S, &Keyed, &T, &Share) -> Result<(), Failure> + Sync,
    ) -> Result<Vec<NewKeys>, Failure> {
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
