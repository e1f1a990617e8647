//! The primitives, a file a topic.

pub mod control;
pub mod data;
pub mod formats;
pub mod system;

use crate::term::{Primitive, Topic};

/// The standard topics, and any that the other notations add.
///
/// Look-ups scan static tables, so that start-up builds no index.
#[derive(Clone, Copy, Default)]
pub struct Library {
    extra: &'static [&'static Topic],
}

impl Library {
    pub const fn with(extra: &'static [&'static Topic]) -> Self {
        Self { extra }
    }

    pub fn topics(self) -> impl Iterator<Item = &'static Topic> {
        [
            data::TOPICS,
            control::TOPICS,
            formats::TOPICS,
            system::TOPICS,
            self.extra,
        ]
        .into_iter()
        .flatten()
        .copied()
    }

    pub fn primitives(self) -> impl Iterator<Item = &'static Primitive> {
        self.topics().flat_map(|topic| topic.primitives)
    }

    /// Every primitive of that name; they differ in their number of parameters.
    pub fn named(self, name: &str) -> impl Iterator<Item = &'static Primitive> {
        self.primitives()
            .filter(move |primitive| primitive.name == name)
    }

    pub fn find(self, name: &str, arguments: usize) -> Option<&'static Primitive> {
        self.named(name)
            .find(|primitive| primitive.accepts(arguments))
    }
}
