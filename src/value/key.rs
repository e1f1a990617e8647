//! Values that can be sorted and hashed without failing.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};

use super::order::{programs_are_opaque, sorted_entries};
use super::{Failure, Value, meter, stack};

/// A value that is wholly in memory, with no ⊥, `fd` or program in it.
#[derive(Clone, Debug)]
pub struct Key(Value);

impl Key {
    #[inline(always)]
    pub fn new(value: Value) -> Result<Self, Failure> {
        match value {
            Value::Int(_) | Value::Text(_) => Ok(Self(value)),
            _ => value.force_with(&comparable).map(Self),
        }
    }

    /// As `BuildHasher::hash_one`, but certain to be inlined.
    #[inline(always)]
    #[expect(clippy::manual_hash_one, reason = "the call shows in profiles")]
    pub fn hash_with(&self, hasher: &impl BuildHasher) -> u64 {
        let mut state = hasher.build_hasher();
        self.hash(&mut state);
        state.finish()
    }

    #[inline]
    pub fn value(&self) -> &Value {
        &self.0
    }

    #[inline]
    pub fn into_value(self) -> Value {
        self.0
    }
}

fn comparable(leaf: Value) -> Result<Value, Failure> {
    match leaf {
        Value::Fd(fd) => fd.into_text().map(Value::Text),
        Value::Program(_) => Err(programs_are_opaque()),
        leaf => Ok(leaf),
    }
}

impl Ord for Key {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // Only the meter can stop a comparison of keys, and a sort needs the true answer even then.
        let unmetered = |_| meter::paused(|| self.0.compare(&other.0));
        self.0
            .compare(&other.0)
            .or_else(unmetered)
            .unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Value::Text(left), Value::Text(right)) => left == right,
            (Value::Int(left), Value::Int(right)) => left == right,
            _ => are_equal(self, other),
        }
    }
}

/// Kept apart, so that the common cases are small enough to be inlined in a hash table's search.
#[inline(never)]
fn are_equal(left: &Key, right: &Key) -> bool {
    left.cmp(right).is_eq()
}

impl Eq for Key {}

impl Hash for Key {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Value::Text(text) => text.hash_quickly(state),
            Value::Int(int) => int.hash(state),
            value => hash(value, state),
        }
    }
}

fn hash<H: Hasher>(value: &Value, state: &mut H) {
    let mut hash_all = |values: &[Value]| {
        state.write_usize(values.len());
        stack::guard(|| values.iter().for_each(|value| hash(value, state)));
    };
    match value {
        Value::List(list) => match list.as_slice() {
            Some(items) => hash_all(items),
            None => hash_all(&list.clone().into_vec().unwrap_or_default()),
        },
        Value::Record(record) => {
            let (names, values) = sorted_entries(record);
            hash_all(&values);
            names.hash(state);
        }
        Value::Set(set) => hash_all(set.to_list().as_slice().unwrap_or_default()),
        Value::Labelled(labelled) => {
            hash_all(std::slice::from_ref(labelled.value()));
            labelled.label().hash(state);
        }
        Value::Text(text) => text.hash(state),
        Value::Bool(bool) => bool.hash(state),
        Value::Int(int) => int.hash(state),
        // A float hashes as the int that it equals, if there is one.
        Value::Float(float) if float.fract() == 0.0 => match dashu_int::IBig::try_from(*float) {
            Ok(int) => hash(&int.into(), state),
            Err(_) => float.to_bits().hash(state),
        },
        Value::Float(float) if !float.is_nan() => float.to_bits().hash(state),
        Value::Big(big) => big.hash(state),
        Value::Decimal(decimal) => match (decimal.beside_float(), decimal.to_whole()) {
            (_, Some(int)) => hash(&int.into(), state),
            ((float, Ordering::Equal), None) => hash(&float.into(), state),
            _ => decimal.floor_and_fraction().hash(state),
        },
        Value::Scalar(scalar) => scalar.key().hash(state),
        _ => {}
    }
}
