//! Finding words, 64 bytes at a time and with few branches for the processor to guess wrongly.

use std::ops::Range;

use super::scan::marks;

#[inline(always)]
pub fn is_space(byte: u8) -> bool {
    (byte == b' ') | (byte.wrapping_sub(b'\t') <= b'\r' - b'\t')
}

/// Where each word lies, in text that has no byte-order mark.
#[inline]
pub fn word_ranges(bytes: &[u8]) -> WordScanner<'_> {
    WordScanner::new(bytes, 0..bytes.len())
}

/// Finds the words in a range of a buffer. With `BY_BLANKS`, only a space, a tab or an LF ends one.
pub struct WordScanner<'a, const BY_BLANKS: bool = false> {
    buffer: &'a [u8],
    /// What lies after the 64 bytes in hand.
    unread: Range<usize>,
    /// A bit for each of those that starts or follows a word, and has not been reported.
    edges: u64,
    ends_in_word: bool,
}

impl<'a, const BY_BLANKS: bool> WordScanner<'a, BY_BLANKS> {
    #[inline(always)]
    pub fn new(buffer: &'a [u8], unread: Range<usize>) -> Self {
        Self {
            buffer,
            unread,
            edges: 0,
            ends_in_word: false,
        }
    }

    #[inline(always)]
    fn next_edge(&mut self) -> Option<usize> {
        while self.edges == 0 {
            if self.unread.is_empty() {
                return None;
            }
            let in_word = marks(self.buffer, self.unread.clone(), |byte| match BY_BLANKS {
                true => (byte != b' ') & (byte.wrapping_sub(b'\t') > b'\n' - b'\t'),
                false => !is_space(byte),
            });
            self.edges = in_word ^ (in_word << 1 | u64::from(self.ends_in_word));
            self.ends_in_word = in_word >> 63 == 1;
            self.unread.start += 64;
        }
        let edge = self.unread.start - 64 + self.edges.trailing_zeros() as usize;
        self.edges &= self.edges - 1;
        Some(edge)
    }
}

impl<const BY_BLANKS: bool> Iterator for WordScanner<'_, BY_BLANKS> {
    type Item = Range<usize>;

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        let start = self.next_edge()?;
        Some(start..self.next_edge().unwrap_or(self.unread.end))
    }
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
            let parts = bytes.split(|byte| b" \t\n\x0b\x0c\r".contains(byte));
            prop_assert_eq!(found, parts.filter(|part| !part.is_empty()).collect::<Vec<_>>());
        }
    }
}
