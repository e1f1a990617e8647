//! The characters of text. A byte that is not part of valid UTF-8 counts as one character.

use std::ops::Range;

use super::blocks::Cutter;
use crate::value::{Failure, Reader};

/// The length in bytes of the first character, or 0 at the end.
#[inline]
pub fn first_len(bytes: &[u8]) -> usize {
    match bytes.first() {
        None => 0,
        Some(byte) if byte.is_ascii() => 1,
        Some(_) => bstr::decode_utf8(bytes).0.map_or(1, char::len_utf8),
    }
}

/// Where each character lies.
pub fn ranges(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end;
        end += first_len(&bytes[start..]);
        (end > start).then_some(start..end)
    })
}

#[inline]
pub fn count(bytes: &[u8]) -> usize {
    if bytes.is_ascii() {
        return bytes.len();
    }
    let chunks = bytes.utf8_chunks();
    chunks
        .map(|chunk| chunk.valid().chars().count() + chunk.invalid().len())
        .sum()
}

pub fn count_stream(reader: Reader) -> Result<usize, Failure> {
    let mut blocks = Cutter::new(reader, whole_characters);
    let mut total = 0;
    while let Some(block) = blocks.next_block()? {
        total += count(&block);
    }
    Ok(total)
}

/// Where the character at `index` starts, or the end if there are too few.
pub fn offset(bytes: &[u8], index: usize) -> usize {
    let most = index.min(bytes.len());
    if bytes[..most].is_ascii() {
        return most;
    }
    let found = ranges(bytes).nth(index);
    found.map_or(bytes.len(), |range| range.start)
}

/// Whether `offset` is not in the middle of a character.
pub fn is_boundary(bytes: &[u8], offset: usize) -> bool {
    (offset.saturating_sub(3)..offset).all(|start| start + first_len(&bytes[start..]) <= offset)
}

/// A [`Boundary`](super::blocks::Boundary) that holds back a character which may be unfinished.
pub fn whole_characters(bytes: &[u8], _: usize) -> Option<usize> {
    let tail = bytes.len().saturating_sub(3);
    let unfinished = (tail..bytes.len()).rfind(|start| {
        let wanted = bytes[*start].leading_ones() as usize;
        wanted > 1 && start + wanted > bytes.len()
    });
    Some(unfinished.unwrap_or(bytes.len())).filter(|end| *end > 0)
}
