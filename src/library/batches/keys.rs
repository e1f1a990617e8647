//! The keys of a batch, as bytes for a hash table or a sort.

use std::hash::{BuildHasher, Hasher};
use std::sync::LazyLock;

use foldhash::fast::RandomState;

use super::steps::outputs;
use crate::library::data::grouping::key_of;
use crate::value::{Column, Failure, Program, Value, key_bytes};

static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

const SHORT_BYTES: usize = 24;

pub type ShortKey = [u64; SHORT_BYTES / 8];

/// A batch, as far as its components have keys.
pub struct Keyed {
    pub items: Column,
    pub keys: Column,
    /// Why the component after these has none.
    pub ending: Option<Failure>,
    /// Empty until it has been [`Self::hashed`].
    pub hashes: Vec<u64>,
    /// With [`SHORT_BYTES`] to spare after the last key.
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Keyed {
    /// Without a program, each component is its own key.
    pub fn new(items: Column, program: Option<&Program>) -> Self {
        if let Some(keys) = outputs(program, &items) {
            return Self::with_keys(items, keys, None);
        }
        let mut keys = Vec::new();
        let key = |row| items.on_row(row, || key_of(program, &items.get(row)));
        let add = |row| key(row).map(|key| keys.push(key.into_value()));
        let ending = (0..items.len()).try_for_each(add).err();
        Self::with_keys(items, keys.into(), ending)
    }

    pub fn with_keys(items: Column, keys: Column, ending: Option<Failure>) -> Self {
        let mut bytes = Vec::with_capacity(keys.len() * 16 + 32);
        let mut starts = Vec::with_capacity(keys.len() + 1);
        starts.push(0);
        let write =
            |row| key_bytes::write_row(&keys, row, &mut bytes).map(|()| starts.push(bytes.len()));
        let ending = (0..keys.len()).try_for_each(write).err().or(ending);
        bytes.extend([0; SHORT_BYTES]);
        Self {
            items: match ending {
                Some(_) => items.slice(0..starts.len() - 1),
                None => items,
            },
            keys,
            ending,
            hashes: Vec::new(),
            bytes,
            starts,
        }
    }

    pub fn hashed(mut self) -> Self {
        let state = &*HASHER;
        let hash = |row| {
            let mut hasher = state.build_hasher();
            match self.short_key(row) {
                Some(words) => words.into_iter().for_each(|word| hasher.write_u64(word)),
                None => hasher.write(self.key(row)),
            }
            hasher.finish()
        };
        self.hashes = (0..self.len()).map(hash).collect();
        self
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// The key and then zeros, if it is short. No other key has the same, since none begins another.
    #[inline(always)]
    pub fn short_key(&self, row: usize) -> Option<ShortKey> {
        const MASKS: [[u8; SHORT_BYTES]; 2] = [[u8::MAX; SHORT_BYTES], [0; SHORT_BYTES]];
        let (start, end) = (self.starts[row], self.starts[row + 1]);
        let mask = &MASKS.as_flattened()[SHORT_BYTES.checked_sub(end - start)?..];
        let (mask, bytes) = (
            words(mask.first_chunk()?),
            words(self.bytes[start..].first_chunk()?),
        );
        Some([bytes[0] & mask[0], bytes[1] & mask[1], bytes[2] & mask[2]])
    }

    #[inline(always)]
    pub fn key(&self, row: usize) -> &[u8] {
        &self.bytes[self.starts[row]..self.starts[row + 1]]
    }
}

#[inline(always)]
fn words(bytes: &[u8; SHORT_BYTES]) -> ShortKey {
    let eights = bytes.as_chunks().0;
    [
        u64::from_ne_bytes(eights[0]),
        u64::from_ne_bytes(eights[1]),
        u64::from_ne_bytes(eights[2]),
    ]
}

/// The program of a `_by` form. Without one, a component is its own key.
pub fn key_program(arguments: &[Value]) -> Result<Option<Program>, Failure> {
    let program = arguments.first().map(Value::as_program).transpose()?;
    Ok(program.cloned())
}
