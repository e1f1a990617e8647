//! Cutting a stream of bytes into blocks of whole lines, words or records.
//!
//! Cutting is quick and in order; what a block holds is found later, by whichever thread reads it.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};
use std::task::Poll;

use memchr::memrchr;

use crate::value::column::{Bounds, Texts};
use crate::value::provenance::{Passage, Provenance};
use crate::value::{
    Block, Blocks, CHUNK_BYTES, Column, Failure, Fd, Reader, Stretch, Text, lock, meter,
};

/// Finds where the last whole unit of some bytes ends.
///
/// It gets all that has not been cut off yet, and the offset of the bytes that it has not seen.
pub trait Boundary: FnMut(&[u8], usize) -> Option<usize> + Send + 'static {}

impl<F: FnMut(&[u8], usize) -> Option<usize> + Send + 'static> Boundary for F {}

/// The boundary after each `separator`.
pub fn after_byte(separator: u8) -> impl Boundary {
    move |bytes: &[u8], fresh: usize| memrchr(separator, &bytes[fresh..]).map(|at| fresh + at + 1)
}

pub struct Cutter<B> {
    reader: Reader,
    boundary: B,
    /// The last chunk, and how much of it has been taken: a string is one chunk of any size.
    chunk: (Text, usize),
    unfinished: Vec<u8>,
}

impl<B: Boundary> Cutter<B> {
    pub fn new(reader: Reader, boundary: B) -> Self {
        Self {
            reader,
            boundary,
            chunk: Default::default(),
            unfinished: Vec::new(),
        }
    }

    /// The next block, never empty. Only the last may end with an unfinished unit.
    pub fn next_block(&mut self) -> Result<Option<Text>, Failure> {
        match self.poll_block(true)? {
            Poll::Ready(block) => Ok(block),
            Poll::Pending => Ok(None),
        }
    }

    fn poll_block(&mut self, wait: bool) -> Result<Poll<Option<Text>>, Failure> {
        loop {
            let (chunk, taken) = &mut self.chunk;
            if *taken == chunk.len() {
                if !wait && !self.reader.is_ready() {
                    return Ok(Poll::Pending);
                }
                let Some(next) = self.reader.next_chunk()? else {
                    let last = std::mem::take(&mut self.unfinished);
                    return Ok(Poll::Ready((!last.is_empty()).then(|| last.into())));
                };
                (*chunk, *taken) = (next, 0);
            }
            let more = &chunk[*taken..chunk.len().min(*taken + 2 * CHUNK_BYTES)];
            *taken += more.len();
            let fresh = self.unfinished.len();
            self.reader.check_held(fresh + more.len())?;
            self.unfinished.extend_from_slice(more);
            if let Some(end) = (self.boundary)(&self.unfinished, fresh) {
                let after = self.unfinished.split_off(end);
                let block = std::mem::replace(&mut self.unfinished, after);
                return Ok(Poll::Ready(Some(block.into())));
            }
        }
    }

    /// The blocks that `open` makes, in order, of the text of each.
    pub fn into_blocks(mut self, mut open: impl FnMut(Text) -> Block + Send + 'static) -> Blocks {
        Blocks::of_reader(move |wait| Ok(self.poll_block(wait)?.map(|text| text.map(&mut open))))
    }

    /// The same where any separator that `find` finds ends a unit, and `parse` needs nothing of the
    /// blocks before. Then even the reading of a file is left to the thread that takes the block.
    /// With the name of a `file`, each unit is one of its lines.
    pub fn into_loose_blocks(
        mut self,
        file: Option<Text>,
        find: fn(&[u8]) -> Option<usize>,
        parse: impl Fn(Text) -> Column + Copy + Send + 'static,
    ) -> Blocks {
        let mut is_by_position = false;
        let ledger = file.map(Ledger::new);
        let next_parser = move || {
            let trace = ledger.as_ref().map(Ledger::next_block);
            move |text| {
                let batch = parse(text);
                let provenance = trace.map(|trace| trace(batch.len()));
                Block::of(Ok(batch.traced(provenance)))
            }
        };
        Blocks::of_reader(move |wait| {
            let is_between_chunks = self.chunk.1 == self.chunk.0.len();
            let stretch = is_between_chunks.then(|| self.reader.next_stretch(2 * CHUNK_BYTES));
            if let Some(stretch) = stretch.flatten() {
                let is_first = !std::mem::replace(&mut is_by_position, true);
                let start = is_first.then(|| std::mem::take(&mut self.unfinished));
                let parse = next_parser();
                let read =
                    move || whole_units(&stretch, start, find).map_or_else(Block::failing, parse);
                return Ok(Poll::Ready(Some(Block::later(read))));
            }
            let open = |text| {
                let parse = next_parser();
                Block::later(move || parse(text))
            };
            Ok(self.poll_block(wait)?.map(|text| text.map(open)))
        })
    }

    /// The stream of what `change` makes of each block.
    pub fn into_fd(
        mut self,
        mut change: impl FnMut(Text) -> Result<Text, Failure> + Send + 'static,
    ) -> Fd {
        Fd::from_fn(move || self.next_block()?.map(&mut change).transpose())
    }
}

/// The bytes after the first separator in a stretch, through the first one beyond it. With a
/// `start`, they are that and then the stretch from its beginning.
fn whole_units(
    stretch: &Stretch,
    start: Option<Vec<u8>>,
    find: fn(&[u8]) -> Option<usize>,
) -> Result<Text, Failure> {
    let (
        Range {
            start: from,
            end: to,
        },
        is_first,
    ) = (stretch.range.clone(), start.is_some());
    let mut bytes = start.unwrap_or_default();
    let (held, mut more) = (bytes.len(), 1 << 10);
    (stretch.file)(from..to + more, &mut bytes)?;
    let mut searched = bytes.len().min(held + (to - from) as usize);
    let first = if is_first {
        Some(0)
    } else {
        find(&bytes[..searched]).map(|at| at + 1)
    };
    let Some(first) = first else {
        return Ok(Text::default());
    };
    let end = loop {
        if let Some(at) = find(&bytes[searched..]) {
            break searched + at + 1;
        }
        meter::check()?;
        (searched, more) = (bytes.len(), more * 2);
        let next = from + (searched - held) as u64;
        (stretch.file)(next..next + more, &mut bytes)?;
        if bytes.len() == searched {
            break searched;
        }
    };
    Ok(Text::from(bytes).slice(first..end))
}

/// The strings in these ranges of a block.
#[inline(always)]
pub fn texts_in(block: &Text, ranges: impl Iterator<Item = Range<usize>>) -> Column {
    if !Texts::can_hold(block) {
        return Column::boxed(ranges.map(|range| block.slice(range).into()).collect());
    }
    let bounds = ranges.map(Bounds::of).collect();
    Texts::new(block.clone(), bounds).into()
}

/// Numbers the lines of blocks that are counted out of turn, by the threads that parse them.
struct Ledger {
    file: Text,
    /// The first line of the first block that has not been counted, and the blocks from there on.
    open: Mutex<(usize, VecDeque<Arc<Entry>>)>,
}

#[derive(Default)]
struct Entry {
    lines: OnceLock<usize>,
    first_line: OnceLock<usize>,
}

impl Ledger {
    fn new(file: Text) -> Arc<Self> {
        let open = Mutex::new((1, VecDeque::new()));
        Arc::new(Self { file, open })
    }

    /// Gives what is to be called with the number of lines in the next block.
    fn next_block(self: &Arc<Self>) -> impl FnOnce(usize) -> Provenance + use<> {
        let (ledger, entry) = (self.clone(), Arc::<Entry>::default());
        lock(&self.open).1.push_back(entry.clone());
        move |lines| {
            entry.lines.get_or_init(|| lines);
            let (line, entries) = &mut *lock(&ledger.open);
            while let Some(counted) = entries.pop_front_if(|entry| entry.lines.get().is_some()) {
                counted.first_line.get_or_init(|| *line);
                *line += counted.lines.get().unwrap_or(&0);
            }
            let find = move |row| Some(entry.first_line.get()? + row);
            Passage::new(ledger.file.clone(), "line", find).into()
        }
    }
}

/// Where the rows of a block came from. As a rule each is one line, from the `first`. If not, the block is
/// kept, for `find` to count the lines before a row that has failed.
pub fn trace_rows(
    file: Option<&Text>,
    first: usize,
    has_row_a_line: bool,
    find: impl Fn(usize) -> Option<usize> + Send + Sync + 'static,
) -> Option<Provenance> {
    let file = file?.clone();
    Some(Provenance::from(match has_row_a_line {
        true => Passage::new(file, "line", move |row| Some(first + row)),
        false => Passage::new(file, "line", move |row| Some(first + find(row)?)),
    }))
}

/// Gives each block of lines the number of its first line.
pub struct LineCounter(pub usize);

impl LineCounter {
    pub fn pass(&mut self, block: &[u8]) -> usize {
        let first = self.0;
        self.0 += count_lines(block);
        first
    }
}

pub fn count_lines(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count()
}
