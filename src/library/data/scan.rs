//! Searching several bytes at a time. Fields are short, so a call to `memchr` would cost more than
//! the search.

use std::ops::Range;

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

/// A bit for each byte that passes the test, which must have no branch in it.
#[inline(always)]
fn marks_of(bytes: &[u8; 16], test: impl Fn(u8) -> bool) -> u64 {
    let mut marks = [0u8; 16];
    for (mark, byte) in marks.iter_mut().zip(bytes) {
        *mark = if test(*byte) { u8::MAX } else { 0 };
    }
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2, and the load is of the array's own sixteen bytes.
    unsafe {
        use std::arch::x86_64::{_mm_loadu_si128, _mm_movemask_epi8};
        _mm_movemask_epi8(_mm_loadu_si128(marks.as_ptr().cast())) as u64
    }
    #[cfg(not(target_arch = "x86_64"))]
    marks.as_chunks().0.iter().rev().fold(0, |bits, eight| {
        // Multiplying gathers the high bit of each byte in the top byte.
        let high_bits = u64::from_le_bytes(*eight) & (ONES * 0x80);
        bits << 8 | high_bits.wrapping_mul(0x0002_0408_1020_4081) >> 56
    })
}

/// A bit for each of the first 64 bytes of a range that passes the test. What lies beyond the
/// range in the buffer is read too, and then ignored, which is quicker than stopping short.
#[inline(always)]
pub fn marks(buffer: &[u8], range: Range<usize>, test: impl Fn(u8) -> bool) -> u64 {
    let (rest, padded) = (&buffer[range.start..], &mut None);
    let chunk: &[u8; 64] = match rest.first_chunk() {
        Some(chunk) => chunk,
        None => padded.insert(pad(rest)),
    };
    let mut bits = 0;
    for (at, sixteen) in chunk.as_chunks().0.iter().enumerate() {
        bits |= marks_of(sixteen, &test) << (16 * at);
    }
    bits & !u64::MAX.unbounded_shl(range.len().min(64) as u32)
}

#[inline(never)]
fn pad(bytes: &[u8]) -> [u8; 64] {
    let mut padded = [0; 64];
    padded[..bytes.len()].copy_from_slice(bytes);
    padded
}

/// Where a byte lies that comes about once in 64, as a line end does. Two places are noted for each
/// 64 bytes whether or not they are needed, since the processor could not guess how many are.
pub fn sparse_positions(bytes: &[u8], sought: u8) -> Vec<usize> {
    let (mut positions, mut found) = (vec![0; bytes.len().min(1 << 18) / 32 + 64], 0);
    for start in (0..bytes.len()).step_by(64) {
        if positions.len() < found + 64 {
            positions.resize(2 * positions.len(), 0);
        }
        let mut bits = marks(bytes, start..bytes.len(), |byte| byte == sought);
        loop {
            for _ in 0..2 {
                positions[found] = start + bits.trailing_zeros() as usize;
                found += usize::from(bits != 0);
                bits &= bits.wrapping_sub(1);
            }
            if bits == 0 {
                break;
            }
        }
    }
    positions.truncate(found);
    positions
}

/// Whether any byte in a range passes the test.
#[inline(always)]
pub fn has_marked(buffer: &[u8], range: Range<usize>, test: impl Fn(u8) -> bool + Copy) -> bool {
    match buffer[range.start..].first_chunk() {
        Some(sixteen) if range.len() <= 16 => {
            marks_of(sixteen, test) & !(u64::MAX << range.len()) != 0
        }
        _ => marked_positions(buffer, range, test).next().is_some(),
    }
}

/// Where the bytes in a range lie that pass the test.
#[inline(always)]
pub fn marked_positions<T: Fn(u8) -> bool>(
    buffer: &[u8],
    unread: Range<usize>,
    test: T,
) -> Marked<'_, T> {
    Marked {
        buffer,
        unread,
        test,
        bits: 0,
    }
}

pub struct Marked<'a, T> {
    buffer: &'a [u8],
    /// What lies after the 64 bytes in hand.
    unread: Range<usize>,
    test: T,
    bits: u64,
}

impl<T: Fn(u8) -> bool + Copy> Iterator for Marked<'_, T> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.bits == 0 {
            if self.unread.is_empty() {
                return None;
            }
            self.bits = marks(self.buffer, self.unread.clone(), self.test);
            self.unread.start += 64;
        }
        let position = self.unread.start - 64 + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(position)
    }
}
