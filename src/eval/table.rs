//! Remembered results of a definition without effects, in bounded memory.

use std::sync::Mutex;

use foldhash::HashMap;

use crate::value::{Outcome, Value, codec, lock, stored};

/// An input that takes more than this to write down is not remembered.
const KEY_BYTES: usize = 16 << 10;
const KEY_DEPTH: usize = 16;
/// When the recent results weigh this much, the older ones are forgotten.
const GENERATION_BYTES: usize = 48 << 20;
const ENTRY_BYTES: usize = 64;

#[derive(Default)]
pub struct Table(Mutex<Generations>);

#[derive(Default)]
struct Generations {
    recent: HashMap<Vec<u8>, Value>,
    recent_bytes: usize,
    older: HashMap<Vec<u8>, Value>,
}

impl Table {
    pub fn recall_or(&self, input: Value, run: impl FnOnce(Value) -> Outcome) -> Outcome {
        let mut key = Vec::new();
        if write_key(&input, KEY_DEPTH, &mut key).is_none() {
            return run(input);
        }
        if let Some(output) = self.recall(&key) {
            return Ok(output);
        }
        let output = stored(run(input))?;
        lock(&self.0).remember(key, output.clone());
        Ok(output)
    }

    fn recall(&self, key: &[u8]) -> Option<Value> {
        let mut generations = lock(&self.0);
        if let Some(output) = generations.recent.get(key) {
            return Some(output.clone());
        }
        let (key, output) = generations.older.remove_entry(key)?;
        generations.remember(key, output.clone());
        Some(output)
    }
}

impl Generations {
    fn remember(&mut self, key: Vec<u8>, output: Value) {
        if self.recent_bytes > GENERATION_BYTES {
            self.older = std::mem::take(&mut self.recent);
            self.recent_bytes = 0;
        }
        self.recent_bytes += ENTRY_BYTES + key.len() + codec::weight(&output);
        self.recent.insert(key, output);
    }
}

/// Writes bytes that only an indistinguishable value shares: `1` is not `1.0` here.
fn write_key(value: &Value, levels: usize, key: &mut Vec<u8>) -> Option<()> {
    let mut write = |kind: u8, bytes: &[u8]| {
        (key.len() + bytes.len() <= KEY_BYTES).then(|| {
            key.push(kind);
            key.extend_from_slice(&(bytes.len() as u16).to_le_bytes());
            key.extend_from_slice(bytes);
        })
    };
    match value {
        Value::Null => write(0, &[]),
        Value::Bool(bool) => write(1, &[u8::from(*bool)]),
        Value::Int(int) => write(2, &int.to_le_bytes()),
        Value::Big(big) => write(3, &big.to_le_bytes()),
        Value::Float(float) => write(4, &float.to_le_bytes()),
        Value::Text(text) => write(5, text),
        Value::Decimal(decimal) => write(8, decimal.to_string().as_bytes()),
        Value::List(list) => {
            write(6, &list.known_len()?.to_le_bytes())?;
            let mut items = list.clone().unforced();
            items.try_for_each(|item| write_key(&item.ok()?, levels.checked_sub(1)?, key))
        }
        Value::Record(record) => {
            write(7, &record.len().to_le_bytes())?;
            record.unforced().try_for_each(|(name, value)| {
                write_key(&name.clone().into(), 0, key)?;
                write_key(value, levels.checked_sub(1)?, key)
            })
        }
        Value::Delayed(delayed) => write_key(delayed.peek()?, levels, key),
        _ => None,
    }
}
