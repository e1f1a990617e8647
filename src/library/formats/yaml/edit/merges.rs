//! Mappings with `<<`, whose values have fields that are written elsewhere.

use foldhash::HashSet;

use super::Yaml;
use super::outline::Shape;
use crate::library::formats::edit::{Frame, Member, same};
use crate::value::{Part, Record, Text, Value};

const MERGE: &str = "<<";

impl Yaml<'_> {
    /// The two records as they are written: with the `<<`, and without the fields that it gives.
    pub fn unmerged(&self, frame: &Frame<usize>, old: &Record, new: &Record) -> (Value, Value) {
        let is_merge = |member: &&Member<usize>| self.source.at(&member.key) == MERGE;
        let merges: Vec<_> = frame.members.iter().filter(is_merge).collect();
        if merges.is_empty() {
            return (old.clone().into(), new.clone().into());
        }
        let changed: Vec<&Record> = merges
            .iter()
            .flat_map(|merge| self.changed_sources(merge.node))
            .collect();
        let written: HashSet<&Part> = frame.members.iter().map(|member| &member.path[0]).collect();
        let is_written = |name: &Text| written.contains(&Part::Field(name.clone()));
        let as_written = |record: &Record| -> Value {
            let mut fields = vec![(Text::from(MERGE), Value::Null)];
            for (name, value) in record.iter() {
                let mut given = changed
                    .iter()
                    .chain([&old])
                    .filter_map(|source| source.find(name));
                if is_written(name) || !given.any(|given| same(given, value)) {
                    fields.push((name.clone(), value.clone()));
                }
            }
            Record::from_iter(fields).into()
        };
        let is_unwanted = |name: &Text| {
            let is_still_given = changed.iter().all(|source| source.find(name).is_some());
            !is_written(name) && new.find(name).is_none() && is_still_given
        };
        // Only writing the others out can remove a field that is merged.
        match old.iter().any(|(name, _)| is_unwanted(name)) {
            true => (as_written(old), new.clone().into()),
            false => (as_written(old), as_written(new)),
        }
    }

    /// The new values of the anchors that a `<<` refers to, as far as they have changed.
    fn changed_sources(&self, node: usize) -> Vec<&Record> {
        let changed = |node: usize| match self.nodes[node].shape {
            Shape::Alias(anchor) => self.anchors.get(&anchor)?.as_record().ok(),
            _ => None,
        };
        match &self.nodes[node].shape {
            Shape::Block(list) | Shape::Flow(list) => list
                .members
                .iter()
                .filter_map(|item| changed(item.node))
                .collect(),
            _ => Vec::from_iter(changed(node)),
        }
    }
}
