//! Finding words, 64 bytes at a time and with few branches for the processor to guess wrongly.

use std::ops::Range;

use super::scan::ONES;

const HIGH_BITS: u64 = ONES * 0x80;

#[inline(always)]
pub fn is_space(byte: u8) -> bool {
    byte == b' ' || (b'\t'..=b'\r').contains(&byte)
}

/// Where each word lies, in text that has no byte-order mark.
#[inline]
pub fn word_ranges(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut scanner = WordScanner::default();
    std::iter::from_fn(move || scanner.next_word(bytes))
}

/// A place in some text, which must be the same at every call.
#[derive(Default)]
pub struct WordScanner {
    /// Where the 64 bytes in hand end.
    end: usize,
    /// A bit for each of them that starts or follows a word, and has not been reported.
    edges: u64,
    ends_in_word: bool,
}

impl WordScanner {
    #[inline(always)]
    pub fn next_word(&mut self, bytes: &[u8]) -> Option<Range<usize>> {
        let start = self.next_edge(bytes)?;
        Some(start..self.next_edge(bytes).unwrap_or(bytes.len()))
    }

    #[inline(always)]
    fn next_edge(&mut self, bytes: &[u8]) -> Option<usize> {
        while self.edges == 0 {
            if self.end >= bytes.len() {
                return None;
            }
            let in_word = word_bits(bytes, self.end);
            self.edges = in_word ^ (in_word << 1 | u64::from(self.ends_in_word));
            self.ends_in_word = in_word >> 63 == 1;
            self.end += 64;
        }
        let edge = self.end - 64 + self.edges.trailing_zeros() as usize;
        self.edges &= self.edges - 1;
        Some(edge)
    }
}

/// A bit for each of the 64 bytes from `start` that is there and is not white space.
#[inline]
fn word_bits(bytes: &[u8], start: usize) -> u64 {
    let end = bytes.len().min(start + 64);
    let Some(last) = bytes[..end].last_chunk() else {
        let bits = bytes[start..end].iter().rev();
        return bits.fold(0, |bits, byte| bits << 1 | u64::from(!is_space(*byte)));
    };
    let (eights, tail) = bytes[start..end].as_chunks();
    let of_tail = eight_word_bits(last) >> (8 - tail.len());
    let eights = eights.iter().rev();
    eights.fold(of_tail, |bits, eight| bits << 8 | eight_word_bits(eight))
}

#[inline(always)]
fn eight_word_bits(eight: &[u8; 8]) -> u64 {
    /// Multiplying by this gathers the high bit of each byte in the top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let bytes = u64::from_le_bytes(*eight);
    let low = bytes & !HIGH_BITS;
    let at_least = |least: u8| low + ONES * u64::from(0x80 - least);
    let spaces = (at_least(b'\t') ^ at_least(b'\r' + 1)) | (at_least(b' ') ^ at_least(b' ' + 1));
    ((!spaces | bytes) & HIGH_BITS).wrapping_mul(GATHER) >> 56
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded::config(256))]

        #[test]
        fn words_are_what_lies_between_white_space(
            bytes in prop::collection::vec(prop_oneof![any::<u8>(), 8..15u8, 31..34u8], 0..200),
        ) {
            let found: Vec<_> = word_ranges(&bytes).map(|range| &bytes[range]).collect();
            let parts = bytes.split(|byte| is_space(*byte));
            prop_assert_eq!(found, parts.filter(|part| !part.is_empty()).collect::<Vec<_>>());
        }
    }
}
