//! Cutting a stream of bytes into blocks of whole lines, words or records.
//!
//! Cutting is quick and in order; what a block holds is found later, by whichever thread reads it.

use memchr::memrchr;

use crate::value::{CHUNK_BYTES, Cursor, Failure, Fd, List, Reader, Step, Text, Value};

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
        loop {
            let (chunk, taken) = &mut self.chunk;
            if *taken == chunk.len() {
                let Some(next) = self.reader.next_chunk()? else {
                    let last = std::mem::take(&mut self.unfinished);
                    return Ok((!last.is_empty()).then(|| last.into()));
                };
                (*chunk, *taken) = (next, 0);
            }
            let more = &chunk[*taken..chunk.len().min(*taken + 2 * CHUNK_BYTES)];
            *taken += more.len();
            let fresh = self.unfinished.len();
            self.unfinished.extend_from_slice(more);
            if let Some(end) = (self.boundary)(&self.unfinished, fresh) {
                let after = self.unfinished.split_off(end);
                return Ok(Some(std::mem::replace(&mut self.unfinished, after).into()));
            }
        }
    }

    /// The list of what `parse` makes of each block.
    pub fn into_blocks(mut self, mut parse: impl FnMut(Text) -> List + Send + 'static) -> List {
        List::lazy(move |wait: bool| {
            // Even a ready reader may hold only a part of a unit, and the rest would take waiting.
            if !wait {
                return Step::Pending;
            }
            match self.next_block() {
                Ok(Some(block)) => Step::Item(parse(block).into()),
                Ok(None) => Step::End,
                Err(failure) => Step::Broken(failure),
            }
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

/// The stream of what `write` makes of each component. What is ready goes out before any wait.
pub fn written(
    list: List,
    write: impl FnMut(Value, &mut Vec<u8>) -> Result<(), Failure> + Send + 'static,
) -> Fd {
    let mut writer = Writer {
        items: list.into_iter(),
        write,
        failure: None,
    };
    Fd::from_fn(move || writer.next_chunk())
}

struct Writer<W> {
    items: Cursor,
    write: W,
    /// Reported once the components before it are out.
    failure: Option<Failure>,
}

impl<W: FnMut(Value, &mut Vec<u8>) -> Result<(), Failure>> Writer<W> {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let mut out = Vec::new();
        while self.failure.is_none() && out.len() < CHUNK_BYTES / 2 {
            let start = out.len();
            match self.items.pull(out.is_empty()) {
                Step::Item(item) => {
                    let written = (self.write)(item, &mut out);
                    self.failure = written.inspect_err(|_| out.truncate(start)).err();
                }
                Step::Pending if out.is_empty() => {}
                Step::Pending | Step::End => break,
                Step::Broken(failure) => self.failure = Some(failure),
            }
        }
        match &self.failure {
            Some(failure) if out.is_empty() => Err(failure.clone()),
            _ => Ok((!out.is_empty()).then(|| out.into())),
        }
    }
}
