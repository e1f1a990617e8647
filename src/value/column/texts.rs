//! A column of strings: ranges of one buffer, such as the block of a file that they were read from.

use std::ops::{Deref, Range};
use std::sync::Arc;

use crate::value::Text;

/// Strings that come to more than this are not worth copying into one buffer.
const MOST_BUILT_BYTES: usize = 1 << 30;

#[derive(Clone, Copy, Default)]
pub struct Bounds {
    pub start: u32,
    pub end: u32,
}

impl Bounds {
    /// The range must lie in a buffer that [`Texts::can_hold`].
    #[inline(always)]
    pub fn of(range: Range<usize>) -> Self {
        let (start, end) = (range.start as u32, range.end as u32);
        Self { start, end }
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone)]
pub struct Texts {
    pub buffer: Buffer,
    pub bounds: Vec<Bounds>,
}

/// Text that has its bytes at hand, since they are asked for in every row.
#[derive(Clone)]
pub struct Buffer {
    text: Arc<Text>,
    bytes: *const [u8],
}

// SAFETY: the pointer is only ever read, and is to bytes that `text` holds and never changes.
unsafe impl Send for Buffer {}
unsafe impl Sync for Buffer {}

impl Deref for Buffer {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: the text lies behind an `Arc`, so it stays where it was when the pointer was taken.
        unsafe { &*self.bytes }
    }
}

impl Texts {
    pub fn new(buffer: Text, bounds: Vec<Bounds>) -> Self {
        let text = Arc::new(buffer);
        let bytes = std::ptr::from_ref(text.as_bytes());
        let buffer = Buffer { text, bytes };
        Self { buffer, bounds }
    }

    pub fn can_hold(buffer: &[u8]) -> bool {
        buffer.len() <= MOST_BUILT_BYTES
    }

    pub fn copied(texts: impl ExactSizeIterator<Item = impl AsRef<[u8]>>) -> Option<Self> {
        let mut built = TextsBuilder::for_rows(texts.len());
        for text in texts {
            Self::can_hold(text.as_ref()).then_some(())?;
            built.push(|out| out.extend_from_slice(text.as_ref()))?;
        }
        Some(built.finish())
    }

    pub fn len(&self) -> usize {
        self.bounds.len()
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> &[u8] {
        &self.buffer[self.bounds[row].range()]
    }

    #[inline(always)]
    pub fn text(&self, row: usize) -> Text {
        self.buffer.text.slice(self.bounds[row].range())
    }

    /// Adds the string in a row to `out`.
    #[inline(always)]
    pub fn write(&self, row: usize, out: &mut Vec<u8>) {
        copy(&self.buffer, self.bounds[row].range(), out);
    }

    #[inline(always)]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        let buffer = &*self.buffer;
        self.bounds.iter().map(|bounds| &buffer[bounds.range()])
    }

    /// Other strings of the same buffer.
    pub fn with(&self, bounds: Vec<Bounds>) -> Self {
        let buffer = self.buffer.clone();
        Self { buffer, bounds }
    }

    /// A part of each string.
    #[inline]
    pub fn narrowed(&self, part: impl Fn(&[u8]) -> Range<usize>) -> Self {
        let narrow = |(text, bounds): (&[u8], &Bounds)| {
            let (part, start) = (part(text), bounds.start as usize);
            Bounds::of(start + part.start..start + part.end)
        };
        self.with(self.iter().zip(&self.bounds).map(narrow).collect())
    }

    /// What `write` makes of each string.
    #[inline]
    pub fn rewritten(
        &self,
        mut write: impl FnMut(&[u8], &mut Vec<u8>) -> Option<()>,
    ) -> Option<Self> {
        let mut built = TextsBuilder::for_rows(self.len());
        for text in self.iter() {
            built.push(|out| write(text, out))??;
        }
        Some(built.finish())
    }
}

/// Adds a range of `buffer` to `out`. Copying a fixed number of bytes and dropping the spare ones
/// is quicker than a call, for the short strings that tables are made of.
#[inline(always)]
pub fn copy(buffer: &[u8], range: Range<usize>, out: &mut Vec<u8>) {
    const SHORT: usize = 32;
    match buffer[range.start..].first_chunk::<SHORT>() {
        Some(chunk) if range.len() <= SHORT => {
            let end = out.len() + range.len();
            out.extend_from_slice(chunk);
            out.truncate(end);
        }
        _ => out.extend_from_slice(&buffer[range]),
    }
}

pub struct TextsBuilder {
    bytes: Vec<u8>,
    bounds: Vec<Bounds>,
}

impl TextsBuilder {
    pub fn for_rows(rows: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(rows * 16),
            bounds: Vec::with_capacity(rows),
        }
    }

    /// Adds the string that `write` appends. `None` if the buffer has become too large.
    #[inline(always)]
    pub fn push<T>(&mut self, write: impl FnOnce(&mut Vec<u8>) -> T) -> Option<T> {
        let start = self.bytes.len();
        let written = write(&mut self.bytes);
        self.bounds.push(Bounds::of(start..self.bytes.len()));
        Texts::can_hold(&self.bytes).then_some(written)
    }

    pub fn finish(self) -> Texts {
        Texts::new(self.bytes.into(), self.bounds)
    }
}
