//! Records: named components, in the order they were first given.

use std::sync::OnceLock;

use foldhash::{HashMap, HashMapExt};
use rpds::{HashTrieMapSync, RedBlackTreeMapSync};
use triomphe::Arc;

use super::{Failure, Text, Value, stack};
use crate::source::nearest_name;

/// Up to this many keys, a search is a scan and an update is a copy.
const FEW_KEYS: usize = 24;

/// Distinct names, shared by all the rows of a table.
#[derive(Clone, Default)]
pub struct Keys(Arc<KeyList>);

#[derive(Clone, Default)]
struct KeyList {
    names: Vec<Text>,
    positions: OnceLock<HashMap<Text, usize>>,
    sorted: OnceLock<Box<[usize]>>,
}

impl Keys {
    /// The names must be distinct.
    pub fn new(names: Vec<Text>) -> Self {
        Self(Arc::new(KeyList {
            names,
            ..KeyList::default()
        }))
    }

    /// The same names, held apart, so that threads do not contend for the count of references.
    pub fn copy(&self) -> Self {
        Self::new(self.names().to_vec())
    }

    pub fn names(&self) -> &[Text] {
        &self.0.names
    }

    #[inline]
    pub fn position(&self, name: &Text) -> Option<usize> {
        let KeyList {
            names, positions, ..
        } = &*self.0;
        if names.len() <= FEW_KEYS {
            return names.iter().position(|candidate| candidate == name);
        }
        let positions = positions.get_or_init(|| names.iter().cloned().zip(0..).collect());
        positions.get(name).copied()
    }

    /// The positions, in the order of their names.
    pub fn sorted_positions(&self) -> &[usize] {
        self.0.sorted.get_or_init(|| {
            let mut positions: Box<[usize]> = (0..self.names().len()).collect();
            positions.sort_unstable_by_key(|position| &self.names()[*position]);
            positions
        })
    }

    /// The name must be a new one.
    pub fn push(&mut self, name: Text) {
        let KeyList {
            names,
            positions,
            sorted,
        } = Arc::make_mut(&mut self.0);
        sorted.take();
        if let Some(positions) = positions.get_mut() {
            positions.insert(name.clone(), names.len());
        }
        names.push(name);
    }
}

impl PartialEq for Keys {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.names() == other.names()
    }
}

#[derive(Clone)]
pub struct Record(Repr);

#[derive(Clone)]
enum Repr {
    Row(Arc<Row>),
    Table(Arc<Table>),
}

#[derive(Clone, Default)]
struct Row {
    keys: Keys,
    values: Vec<Value>,
}

/// A large record that has been updated while something else held it.
#[derive(Clone, Default)]
struct Table {
    serials: HashTrieMapSync<Text, u64>,
    entries: RedBlackTreeMapSync<u64, (Text, Value)>,
}

impl Table {
    fn insert(&mut self, name: Text, value: Value) {
        let serial = self.serials.get(&name).copied().unwrap_or_else(|| {
            let serial = self.entries.last().map_or(0, |(last, _)| last + 1);
            self.serials.insert_mut(name.clone(), serial);
            serial
        });
        self.entries.insert_mut(serial, (name, value));
    }
}

impl Record {
    /// There must be one value for each key.
    #[inline]
    pub fn new(keys: Keys, values: Vec<Value>) -> Self {
        debug_assert_eq!(keys.names().len(), values.len());
        Self(Repr::Row(Arc::new(Row { keys, values })))
    }

    pub fn len(&self) -> usize {
        match &self.0 {
            Repr::Row(row) => row.values.len(),
            Repr::Table(table) => table.entries.size(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, name: impl AsRef<[u8]>) -> Option<&Value> {
        self.find(&name.as_ref().into())
    }

    /// [`Self::get`], for a name that is at hand as text.
    #[inline]
    pub fn find(&self, name: &Text) -> Option<&Value> {
        self.find_unforced(name).map(Value::forced)
    }

    #[inline]
    pub fn find_unforced(&self, name: &Text) -> Option<&Value> {
        match &self.0 {
            Repr::Row(row) => row.values.get(row.keys.position(name)?),
            Repr::Table(table) => Some(&table.entries.get(table.serials.get(name)?)?.1),
        }
    }

    /// The failure to give when the record has no such key.
    #[cold]
    pub fn missing(&self, name: &Text) -> Failure {
        let message = format!("the record has no key {name:?}");
        let failure = Failure::about(message, &self.clone().into());
        let known = self
            .unforced()
            .take(256)
            .filter_map(|(name, _)| std::str::from_utf8(name).ok());
        match nearest_name(&name.to_str_lossy(), known) {
            Some(nearest) => failure.with_help(format!("did you mean `{nearest}`?")),
            None => failure,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Text, &Value)> {
        self.unforced().map(|(name, value)| (name, value.forced()))
    }

    pub fn unforced(&self) -> impl Iterator<Item = (&Text, &Value)> {
        let (row, table) = match &self.0 {
            Repr::Row(row) => (Some(row.keys.names().iter().zip(&row.values)), None),
            Repr::Table(table) => (None, Some(table.entries.values())),
        };
        let entries = table
            .into_iter()
            .flatten()
            .map(|(name, value)| (name, value));
        row.into_iter().flatten().chain(entries)
    }

    /// The keys and their values, unless the record is held in another way.
    #[inline]
    pub fn as_row(&self) -> Option<(&Keys, &[Value])> {
        match &self.0 {
            Repr::Row(row) => Some((&row.keys, &row.values)),
            Repr::Table(_) => None,
        }
    }

    /// The same to be changed in place, if nothing else holds the record.
    #[inline]
    pub fn as_row_mut(&mut self) -> Option<(&Keys, &mut [Value])> {
        match &mut self.0 {
            Repr::Row(row) => Arc::get_mut(row).map(|row| (&row.keys, &mut row.values[..])),
            Repr::Table(_) => None,
        }
    }

    /// A key that is there keeps its place; a new one goes last.
    pub fn insert(&mut self, name: Text, value: Value) {
        if let Repr::Row(row) = &mut self.0 {
            let is_small = row.values.len() < FEW_KEYS;
            match row.keys.position(&name) {
                Some(position) if is_small || row.is_unique() => {
                    Arc::make_mut(row).values[position] = value;
                    return;
                }
                None if is_small || (row.is_unique() && row.keys.0.is_unique()) => {
                    let row = Arc::make_mut(row);
                    row.keys.push(name);
                    row.values.push(value);
                    return;
                }
                _ => {}
            }
        }
        self.edit_table(|table| table.insert(name, value));
    }

    pub fn remove(&mut self, name: &Text) {
        if let Repr::Row(row) = &mut self.0
            && row.values.len() <= FEW_KEYS
        {
            if let Some(position) = row.keys.position(name) {
                let row = Arc::make_mut(row);
                let names = row.keys.names();
                row.keys = Keys::new([&names[..position], &names[position + 1..]].concat());
                row.values.remove(position);
            }
            return;
        }
        self.edit_table(|table| {
            if let Some(serial) = table.serials.get(name).copied() {
                table.serials.remove_mut(name);
                table.entries.remove_mut(&serial);
            }
        });
    }

    fn edit_table(&mut self, edit: impl FnOnce(&mut Table)) {
        if let Repr::Table(table) = &mut self.0 {
            return edit(Arc::make_mut(table));
        }
        let mut table = Table::default();
        for (name, value) in self.unforced() {
            table.insert(name.clone(), value.clone());
        }
        edit(&mut table);
        self.0 = Repr::Table(Arc::new(table));
    }

    /// `change` may be given a delayed value.
    pub fn map_values(
        mut self,
        mut change: impl FnMut(Value) -> Result<Value, Failure>,
    ) -> Result<Self, Failure> {
        let Repr::Row(row) = &mut self.0 else {
            return self
                .unforced()
                .map(|(name, value)| Ok((name.clone(), change(value.clone())?)))
                .collect();
        };
        for value in &mut Arc::make_mut(row).values {
            *value = change(std::mem::take(value))?;
        }
        Ok(self)
    }

    pub(super) fn is_shared(&self) -> bool {
        !matches!(&self.0, Repr::Row(row) if row.is_unique())
    }
}

impl Default for Record {
    fn default() -> Self {
        Self(Repr::Row(Arc::default()))
    }
}

impl Drop for Record {
    #[inline]
    fn drop(&mut self) {
        stack::free_safely(&mut self.0, || Repr::Row(Arc::default()));
    }
}

/// A repeated name keeps its first place and its last value.
impl<Name: Into<Text>> FromIterator<(Name, Value)> for Record {
    fn from_iter<I: IntoIterator<Item = (Name, Value)>>(entries: I) -> Self {
        let (mut names, mut values) = (Vec::<Text>::new(), Vec::new());
        let mut positions = HashMap::new();
        for (name, value) in entries {
            let name = name.into();
            let position = if names.len() < FEW_KEYS {
                names.iter().position(|other| *other == name)
            } else {
                let indexed = positions.len();
                positions.extend(names[indexed..].iter().cloned().zip(indexed..));
                positions.get(&name).copied()
            };
            match position {
                Some(position) => values[position] = value,
                None => {
                    names.push(name);
                    values.push(value);
                }
            }
        }
        Self::new(Keys::new(names), values)
    }
}
