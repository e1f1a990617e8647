//! Searching eight bytes at a time. Fields are short, so a call to `memchr` would cost more than
//! the search.

pub const ONES: u64 = u64::MAX / 0xff;

/// Marks the bytes that are less than `limit`. Only the first mark is to be trusted.
#[inline(always)]
pub fn below(word: u64, limit: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES * 0x80)
}

/// Marks the bytes that equal `byte`. Only the first mark is to be trusted.
#[inline(always)]
pub fn equal(word: u64, byte: u8) -> u64 {
    below(word ^ (ONES * u64::from(byte)), 1)
}

/// The first byte at or after `from` that `mark` marks, or the end.
#[inline(always)]
pub fn first_marked(bytes: &[u8], mut from: usize, mark: impl Fn(u64) -> u64) -> usize {
    while let Some(eight) = bytes.get(from..).and_then(<[u8]>::first_chunk) {
        match mark(u64::from_le_bytes(*eight)) {
            0 => from += 8,
            marks => return from + marks.trailing_zeros() as usize / 8,
        }
    }
    while bytes
        .get(from)
        .is_some_and(|byte| mark(u64::from(*byte)) & 0x80 == 0)
    {
        from += 1;
    }
    from
}
