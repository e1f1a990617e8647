//! Strings: bytes in memory, usually UTF-8.

use std::borrow::{Borrow, Cow};
use std::ffi::OsStr;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Range};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use triomphe::Arc;

use super::{Value, meter};

const INLINE_BYTES: usize = 15;
/// Up to here a copy is as cheap as a shared slice.
const COPIED_BYTES: usize = 512;
/// A string never keeps alive a buffer of more than this many times its own size.
const MOST_PINNED: usize = 4;

#[derive(Clone)]
pub struct Text(Repr);

/// Every field is whole words, so a value moves as three words. Moves of odd sizes are slow to
/// read back, and cost more than inlining seven more bytes would save.
#[derive(Clone)]
#[repr(u64)]
enum Repr {
    /// All text that fits is kept this way.
    Inline(Inline),
    Short(Arc<[u8]>),
    Window(Arc<Window>),
}

/// The bytes, then zeros, and the length in the last byte.
#[derive(Clone, Copy, PartialEq)]
#[repr(align(8))]
struct Inline([u8; INLINE_BYTES + 1]);

impl Inline {
    /// From the first `len` bytes of a little-endian word.
    #[inline(always)]
    fn new(bytes: u128, len: usize) -> Self {
        let kept = bytes & !(u128::MAX << (8 * len));
        Self((kept | (len as u128) << (8 * INLINE_BYTES)).to_le_bytes())
    }
}

struct Window {
    buffer: Arc<Vec<u8>>,
    range: Range<usize>,
}

impl Text {
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        match &self.0 {
            Repr::Inline(Inline(bytes)) => {
                &bytes[..usize::from(bytes[INLINE_BYTES]) & INLINE_BYTES]
            }
            Repr::Short(bytes) => bytes,
            Repr::Window(window) => &window.buffer[window.range.clone()],
        }
    }

    /// The text, with each byte that is not UTF-8 replaced.
    pub fn to_str_lossy(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self)
    }

    pub fn as_os_str(&self) -> &OsStr {
        OsStr::from_bytes(self)
    }

    /// A large part shares the buffer and a small one is copied, so walking a string by its
    /// remainders is linear and a kept line does not pin its file.
    #[inline(always)]
    pub fn slice(&self, range: Range<usize>) -> Self {
        Self::short_slice(self, range.clone()).unwrap_or_else(|| self.long_slice(range))
    }

    /// Puts a slice in the place of a null. A short one goes there without passing through the stack.
    #[inline(always)]
    pub fn slice_into(&self, range: Range<usize>, place: &mut Value) {
        match Self::short_slice(self, range.clone()) {
            Some(short) => place.fill(Value::Text(short)),
            None => self.long_slice_into(range, place),
        }
    }

    #[inline(never)]
    fn long_slice_into(&self, range: Range<usize>, place: &mut Value) {
        place.fill(Value::Text(self.long_slice(range)));
    }

    /// Sixteen bytes are loaded whatever the length, which saves a call and its branches.
    #[inline(always)]
    fn short_slice(bytes: &[u8], range: Range<usize>) -> Option<Self> {
        let len = bytes[range.clone()].len();
        let at = range.start.min(bytes.len().checked_sub(16)?);
        let sixteen = bytes[at..]
            .first_chunk()
            .filter(|_| (1..=INLINE_BYTES).contains(&len))?;
        let from_start = u128::from_le_bytes(*sixteen) >> (8 * (range.start - at));
        Some(Self(Repr::Inline(Inline::new(from_start, len))))
    }

    fn long_slice(&self, range: Range<usize>) -> Self {
        let part = &self[range.clone()];
        match &self.0 {
            Repr::Window(window) if worth_sharing(part.len(), window.buffer.capacity()) => {
                let start = window.range.start + range.start;
                Self::window(window.buffer.clone(), start..start + part.len())
            }
            _ => part.into(),
        }
    }

    /// Grows in place when nothing else holds the text, so repeated joining is linear.
    pub fn concat(mut self, more: &[u8]) -> Self {
        if let Repr::Window(window) = &mut self.0
            && let Some(window) = Arc::get_mut(window)
            && let Some(buffer) = Arc::get_mut(&mut window.buffer)
        {
            meter::charge(more.len());
            buffer.truncate(window.range.end);
            buffer.extend_from_slice(more);
            window.range.end = buffer.len();
            return self;
        }
        [&self, more].concat().into()
    }

    /// Hashes like no slice does, but without a branch on the length of short text.
    #[inline(always)]
    pub(super) fn hash_quickly(&self, state: &mut impl Hasher) {
        match &self.0 {
            Repr::Inline(Inline(bytes)) => state.write_u128(u128::from_le_bytes(*bytes)),
            _ => state.write(self),
        }
    }

    #[inline(always)]
    pub(super) fn is_inline(&self) -> bool {
        matches!(self.0, Repr::Inline(_))
    }

    /// Whether the text is large, and something else holds it too.
    pub(super) fn is_large_and_shared(&self) -> bool {
        matches!(&self.0, Repr::Window(window) if !window.is_unique() && self.len() > 1 << 16)
    }

    fn window(buffer: Arc<Vec<u8>>, range: Range<usize>) -> Self {
        Self(Repr::Window(Arc::new(Window { buffer, range })))
    }

    #[inline(never)]
    fn allocate(bytes: &[u8]) -> Self {
        if bytes.len() <= COPIED_BYTES {
            return Self(Repr::Short(bytes.into()));
        }
        Self::owning(bytes.to_vec())
    }

    fn owning(bytes: Vec<u8>) -> Self {
        let range = 0..bytes.len();
        meter::charge(bytes.len());
        Self::window(Arc::new(bytes), range)
    }
}

fn worth_sharing(len: usize, capacity: usize) -> bool {
    len > COPIED_BYTES && len * MOST_PINNED >= capacity
}

impl From<&[u8]> for Text {
    #[inline]
    fn from(bytes: &[u8]) -> Self {
        if bytes.len() > INLINE_BYTES {
            return Self::allocate(bytes);
        }
        // Two loads that overlap cover any length, without a call.
        let len = bytes.len();
        let word = if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
            let [first, last] = [first, last].map(|eight| u128::from(u64::from_le_bytes(*eight)));
            first | last << (8 * (len - 8))
        } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
            let [first, last] = [first, last].map(|four| u64::from(u32::from_le_bytes(*four)));
            u128::from(first | last << (8 * (len - 4)))
        } else {
            (bytes.iter().rev()).fold(0, |word, byte| word << 8 | u128::from(*byte))
        };
        Self(Repr::Inline(Inline::new(word, len)))
    }
}

impl From<Vec<u8>> for Text {
    fn from(bytes: Vec<u8>) -> Self {
        if !worth_sharing(bytes.len(), bytes.capacity()) {
            return bytes.as_slice().into();
        }
        Self::owning(bytes)
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        text.as_bytes().into()
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        text.into_bytes().into()
    }
}

impl From<&OsStr> for Text {
    fn from(text: &OsStr) -> Self {
        text.as_bytes().into()
    }
}

impl From<&Path> for Text {
    fn from(path: &Path) -> Self {
        path.as_os_str().into()
    }
}

impl Default for Text {
    fn default() -> Self {
        Self(Repr::Inline(Inline::new(0, 0)))
    }
}

impl Deref for Text {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl AsRef<[u8]> for Text {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Borrow<[u8]> for Text {
    fn borrow(&self) -> &[u8] {
        self
    }
}

impl PartialEq for Text {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Repr::Inline(ours), Repr::Inline(theirs)) => ours == theirs,
            _ => self.as_bytes() == other.as_bytes(),
        }
    }
}

impl Eq for Text {}

impl Ord for Text {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.as_bytes().cmp(other)
    }
}

impl PartialOrd for Text {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Text {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_bytes().hash(state);
    }
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.to_str_lossy())
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&super::show::quoted(self))
    }
}
