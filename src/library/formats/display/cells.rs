//! The columns that records are shown in. A nested record is spread over columns such as `db.host`.

use foldhash::{HashMap, HashSet};

use super::text::harmless;
use crate::value::{Record, Text, Value};

/// A record that lies deeper, or would need more columns, is shown whole in one.
const DEEPEST_PATH: usize = 3;
const MOST_SPREAD_KEYS: usize = 12;

/// The keys that lead to a cell.
pub type Path = Vec<Text>;

pub fn heading(path: &Path) -> String {
    Vec::from_iter(path.iter().map(|name| harmless(name))).join(".")
}

/// The keys that have been spread out so far, under the path of their record.
#[derive(Default)]
pub struct Spreader(HashMap<Path, HashSet<Text>>);

impl Spreader {
    pub fn cells(&mut self, row: &Record) -> Vec<(Path, Value)> {
        let mut cells = Vec::with_capacity(row.len());
        self.add(row, &[], &mut cells);
        cells
    }

    fn add(&mut self, record: &Record, outer: &[Text], cells: &mut Vec<(Path, Value)>) {
        for (name, value) in record.iter() {
            let path = [outer, std::slice::from_ref(name)].concat();
            match value {
                Value::Record(inner) if self.makes_room(&path, inner) => {
                    self.add(inner, &path, cells);
                }
                // The columns that a record would have filled stay blank.
                Value::Null if self.0.get(&path).is_some_and(|keys| !keys.is_empty()) => {}
                _ => cells.push((path, value.clone())),
            }
        }
    }

    fn makes_room(&mut self, path: &Path, record: &Record) -> bool {
        let keys = self.0.entry(path.clone()).or_default();
        let names = record.unforced().map(|(name, _)| name);
        let new = Vec::from_iter(names.filter(|name| !keys.contains(*name)).cloned());
        let fits = path.len() < DEEPEST_PATH && keys.len() + new.len() <= MOST_SPREAD_KEYS;
        keys.extend(new.into_iter().filter(|_| fits));
        fits && !record.is_empty()
    }
}
