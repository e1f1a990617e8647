//! The columns of an edited table.

use foldhash::HashMap;
use indexmap::IndexSet;

use crate::library::formats::edit::same;
use crate::value::{Record, Text, Value};

pub struct Column {
    pub name: Text,
    /// The old column that it continues, under that name or another.
    pub from: Option<usize>,
}

/// They follow the keys of the new rows if those agree on an order, and otherwise stay as they were.
/// Where there were no rows or are none, nothing says that a column is to go.
pub fn columns(names: &[Text], old: &[Value], new: &[Value]) -> Vec<Column> {
    let rows = || new.iter().filter_map(|row| row.as_record().ok());
    let firsts = old
        .first()
        .and_then(|row| row.as_record().ok())
        .zip(rows().next());
    let kept = names.iter().filter(|_| firsts.is_none());
    let mut keys: IndexSet<&Text> = kept.chain(rows().flat_map(keys_of)).collect();
    let positions: HashMap<&Text, usize> = names.iter().zip(0..).collect();
    if !rows().all(|row| keys_of(row).map(|key| keys.get_index_of(key)).is_sorted()) {
        keys.sort_by_key(|key| positions.get(key).copied().unwrap_or(usize::MAX));
    }
    let dropped: Vec<usize> = (0..names.len())
        .filter(|from| !keys.contains(&names[*from]))
        .collect();
    let renamed = |name: &Text| {
        let (old, new) = firsts?;
        let value = new.find(name)?;
        let has_value = |from: &usize| old.find(&names[*from]).is_some_and(|old| same(old, value));
        dropped.iter().copied().find(has_value)
    };
    let column = |name: &&Text| Column {
        name: Text::clone(name),
        from: positions.get(name).copied().or_else(|| renamed(name)),
    };
    keys.iter().map(column).collect()
}

fn keys_of(row: &Record) -> impl Iterator<Item = &Text> {
    row.iter().map(|(name, _)| name)
}
