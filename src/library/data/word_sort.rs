//! A stable sort on every core. When the keys are all ints or all strings it compares machine
//! words that stand for them, and so seldom leaves the cache.

use std::cmp::Ordering;

use crate::os::threads;
use crate::value::{Key, Value, meter};

const FEWEST_WORDS: usize = 64;
const FEWEST_SHARED_WORDS: usize = 1 << 14;
/// The bytes of a string that its word holds. The last byte holds its length, up to one more.
const PREFIX_BYTES: usize = 15;

/// A word, and the position of its key.
type Entry = ([u64; 2], usize);

pub fn sort_by_key<T: Sync>(items: &mut Vec<T>, key: impl Fn(&T) -> &Key + Sync) {
    let values = || items.iter().map(|item| key(item).value());
    let entries = |word: &dyn Fn(&Value) -> Option<[u64; 2]>| {
        let words = values()
            .zip(0..)
            .map(|(value, index)| Some((word(value)?, index)));
        words.collect::<Option<Vec<Entry>>>()
    };
    let of_texts = || {
        let shared = shared_prefix_len(values())?;
        entries(&|value| Some(text_word(&as_bytes(value)?[shared..])))
    };
    let entries = (items.len() > FEWEST_WORDS).then(|| entries(&int_word).or_else(of_texts));
    let Some(mut entries) = entries.flatten() else {
        return items.sort_by(|left, right| key(left).cmp(key(right)));
    };
    let compare_keys = |left: &Entry, right: &Entry| key(&items[left.1]).cmp(key(&items[right.1]));
    let is_shared = entries.len() >= FEWEST_SHARED_WORDS && !meter::is_on_budget();
    sort_entries(
        &mut entries,
        if is_shared { threads::jobs() } else { 1 },
        &compare_keys,
    );
    let mut unsorted: Vec<Option<T>> = std::mem::take(items).into_iter().map(Some).collect();
    items.reserve_exact(entries.len());
    items.extend(
        entries
            .iter()
            .filter_map(|(_, index)| unsorted[*index].take()),
    );
}

fn sort_entries(
    entries: &mut [Entry],
    threads: usize,
    compare_keys: &(dyn Fn(&Entry, &Entry) -> Ordering + Sync),
) {
    let is_whole = |([_, last], _): &Entry| (last & 0xff) as usize <= PREFIX_BYTES;
    let compare = |left: &Entry, right: &Entry| match left.0 == right.0 && !is_whole(left) {
        true => compare_keys(left, right).then(left.1.cmp(&right.1)),
        false => left.cmp(right),
    };
    if threads < 2 || entries.len() < FEWEST_SHARED_WORDS {
        return entries.sort_unstable_by(compare);
    }
    let (lesser, _, greater) =
        entries.select_nth_unstable_by(entries.len() / threads * (threads / 2), compare);
    let is_shared = std::thread::scope(|scope| {
        let work = || sort_entries(lesser, threads / 2, compare_keys);
        let helper = std::thread::Builder::new().spawn_scoped(scope, work);
        sort_entries(greater, threads.div_ceil(2), compare_keys);
        helper.is_ok()
    });
    if !is_shared {
        sort_entries(lesser, 1, compare_keys);
    }
}

fn as_bytes(value: &Value) -> Option<&[u8]> {
    match value {
        Value::Text(text) => Some(text),
        _ => None,
    }
}

/// How many bytes all the strings start with, as the lines of a log do; `None` if one is no string.
fn shared_prefix_len<'a>(mut values: impl Iterator<Item = &'a Value>) -> Option<usize> {
    let first = as_bytes(values.next()?)?;
    values.try_fold(first.len(), |shared, value| {
        let pairs = first[..shared].iter().zip(as_bytes(value)?);
        Some(pairs.take_while(|(ours, theirs)| ours == theirs).count())
    })
}

fn int_word(value: &Value) -> Option<[u64; 2]> {
    match value {
        Value::Int(int) => Some([int.abs_diff(i64::MIN), 0]),
        _ => None,
    }
}

fn text_word(text: &[u8]) -> [u64; 2] {
    let mut bytes = [0; PREFIX_BYTES + 1];
    let len = text.len().min(PREFIX_BYTES);
    bytes[..len].copy_from_slice(&text[..len]);
    bytes[PREFIX_BYTES] = text.len().min(PREFIX_BYTES + 1) as u8;
    let word = u128::from_be_bytes(bytes);
    [(word >> 64) as u64, word as u64]
}
