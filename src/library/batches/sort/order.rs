//! Putting packed rows in order, eight bytes of their keys at a time.
//!
//! An entry carries those eight bytes with it, so sorting the entries seldom leaves the cache. Where
//! they tie, the next eight are fetched. Where a key has ended, the row's place in the input follows.

use std::ops::Range;

use super::rows::{Chunk, Row};
use crate::os::threads;
use crate::value::{Failure, meter};

const FEWEST_SHARED_ENTRIES: usize = 1 << 14;
const SAMPLE: usize = 63;

#[derive(Clone, Copy)]
struct Entry {
    word: u64,
    chunk: u32,
    offset: u32,
}

#[derive(Default)]
pub struct Held {
    chunks: Vec<Vec<u8>>,
    entries: Vec<Entry>,
    bytes: usize,
}

/// Entries whose keys agree before `depth`, and whose words are from there. `None` is past the key.
struct Task<'a> {
    entries: &'a mut [Entry],
    depth: Option<usize>,
}

impl Held {
    pub fn add(&mut self, Chunk { bytes, rows }: Chunk) {
        let chunk = self.chunks.len() as u32;
        let entry = |(word, offset)| Entry {
            word,
            chunk,
            offset,
        };
        self.entries.extend(rows.into_iter().map(entry));
        self.bytes += bytes.len();
        self.chunks.push(bytes);
    }

    pub fn size(&self) -> usize {
        self.bytes + size_of_val(self.entries.as_slice())
    }

    pub fn clear(&mut self) {
        self.chunks.clear();
        self.entries.clear();
        self.bytes = 0;
    }

    pub fn sort(&mut self) -> Result<(), Failure> {
        let (chunks, len) = (&self.chunks, self.entries.len());
        let threads = threads::sharers().min(len / FEWEST_SHARED_ENTRIES).max(1);
        let most = if threads > 1 { len / threads / 3 } else { len };
        let (entries, depth) = (self.entries.as_mut_slice(), Some(0));
        let (mut large, mut small) = (vec![Task { entries, depth }], Vec::new());
        loop {
            small.extend(large.extract_if(.., |task| task.entries.len() <= most));
            if large.is_empty() {
                break;
            }
            meter::check()?;
            let splitters = threads.min(large.len());
            let split = threads::each(large, splitters, |task| task.split(chunks));
            large = split.into_iter().flatten().collect();
        }
        small.sort_by_key(|task| std::cmp::Reverse(task.entries.len()));
        threads::each(small, threads, |task| task.finish(chunks))
            .into_iter()
            .collect()
    }

    /// Runs of entries whose rows take about so many bytes.
    pub fn pieces(&self, bytes: usize) -> impl Iterator<Item = Range<usize>> + Send + use<> {
        let len = self.entries.len();
        let step = (bytes / (self.bytes / len.max(1)).max(1)).max(1);
        (0..len)
            .step_by(step)
            .map(move |start| start..len.min(start + step))
    }

    /// The rows of these entries, side by side.
    pub fn gathered(&self, entries: Range<usize>) -> Vec<u8> {
        let entries = &self.entries[entries];
        fetch(entries, &self.chunks);
        let rows: Vec<&[u8]> = entries
            .iter()
            .map(|entry| entry.row(&self.chunks).whole)
            .collect();
        rows.concat()
    }
}

impl Entry {
    #[inline(always)]
    fn row(self, chunks: &[Vec<u8>]) -> Row<'_> {
        Row::first(&chunks[self.chunk as usize][self.offset as usize..])
    }
}

/// Touches the start of each row. With nothing else in the loop, many reads are under way at once.
#[inline]
fn fetch(entries: &[Entry], chunks: &[Vec<u8>]) {
    let first_byte = |entry: &Entry| chunks[entry.chunk as usize][entry.offset as usize];
    std::hint::black_box(entries.iter().fold(0, |all, entry| all ^ first_byte(entry)));
}

/// Eight bytes of a key, with zeros for those that it lacks.
#[inline(always)]
pub fn word(key: &[u8], depth: usize) -> u64 {
    let rest = &key[depth..];
    match (rest.first_chunk(), key.last_chunk()) {
        (Some(eight), _) => u64::from_be_bytes(*eight),
        (None, Some(last)) => u64::from_be_bytes(*last) << (8 * (8 - rest.len())),
        (None, None) => (rest.iter().zip((0..8).rev()))
            .fold(0, |word, (byte, at)| word | u64::from(*byte) << (8 * at)),
    }
}

impl<'a> Task<'a> {
    /// For entries whose words are all the same. No key begins another, so they end together.
    fn deeper(entries: &'a mut [Entry], depth: Option<usize>, chunks: &[Vec<u8>]) -> Self {
        let goes_on = |depth: &usize| entries[0].row(chunks).key.len() > *depth;
        let depth = depth.map(|depth| depth + 8).filter(goes_on);
        for some in entries.chunks_mut(256) {
            let Some(depth) = depth else {
                let place = |entry: &Entry| u64::from(entry.chunk) << 32 | u64::from(entry.offset);
                some.iter_mut().for_each(|entry| entry.word = place(entry));
                continue;
            };
            fetch(some, chunks);
            some.iter_mut()
                .for_each(|entry| entry.word = word(entry.row(chunks).key, depth));
        }
        Self { entries, depth }
    }

    /// The entries below, at and above a middling word.
    fn split(self, chunks: &[Vec<u8>]) -> [Self; 3] {
        let Self { entries, depth } = self;
        let mut sample: [u64; SAMPLE] =
            std::array::from_fn(|at| entries[at * entries.len() / SAMPLE].word);
        let pivot = *sample.select_nth_unstable(SAMPLE / 2).1;
        let (below, others) = partition(entries, |word| word < pivot);
        let (equal, above) = partition(others, |word| word == pivot);
        let [below, above] = [below, above].map(|entries| Self { entries, depth });
        [below, Self::deeper(equal, depth, chunks), above]
    }

    fn finish(self, chunks: &[Vec<u8>]) -> Result<(), Failure> {
        let mut tasks = vec![self];
        while let Some(Self { entries, depth }) = tasks.pop() {
            meter::spend(u32::try_from(entries.len()).unwrap_or(u32::MAX))?;
            entries.sort_unstable_by_key(|entry| entry.word);
            let ties = entries.chunk_by_mut(|left, right| left.word == right.word);
            let ties = ties.filter(|tied| tied.len() > 1);
            tasks.extend(ties.map(|tied| Self::deeper(tied, depth, chunks)));
        }
        Ok(())
    }
}

/// The entries whose words pass the test, and the others.
#[inline(always)]
fn partition(entries: &mut [Entry], test: impl Fn(u64) -> bool) -> (&mut [Entry], &mut [Entry]) {
    let mut passed = 0;
    for at in 0..entries.len() {
        let passes = test(entries[at].word);
        entries.swap(passed, at);
        passed += usize::from(passes);
    }
    entries.split_at_mut(passed)
}
