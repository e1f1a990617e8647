//! The primitives, a file a topic.

pub mod batches;
pub mod columns;
pub mod control;
pub mod data;
pub mod formats;
pub mod script;
pub mod system;

use crate::source::Span;
use crate::term::{Kernel, Op, Primitive, Term, Topic};

const STANDARD: [&[&Topic]; 5] = [
    data::TOPICS,
    control::TOPICS,
    script::TOPICS,
    formats::TOPICS,
    system::TOPICS,
];

/// The entry of each member of the kernel, found while fsh is compiled.
static KERNEL: [Option<&Primitive>; Kernel::COUNT] = {
    let mut entries = [None; Kernel::COUNT];
    let mut groups: &[&[&Topic]] = &STANDARD;
    while let [group, later @ ..] = groups {
        let mut topics = *group;
        while let [topic, later @ ..] = topics {
            let mut primitives = topic.primitives;
            while let [primitive, later @ ..] = primitives {
                if let Some(kernel) = primitive.kernel {
                    assert!(entries[kernel as usize].is_none(), "declared twice");
                    entries[kernel as usize] = Some(primitive);
                }
                primitives = later;
            }
            topics = later;
        }
        groups = later;
    }
    entries
};

impl Kernel {
    pub fn primitive(self) -> &'static Primitive {
        KERNEL[self as usize].expect("each member of the kernel has an entry")
    }

    /// A call of it.
    pub fn term(self, args: impl IntoIterator<Item = Term>, span: &Span) -> Term {
        Term::new(
            Op::Primitive(self.primitive()),
            args.into_iter().collect(),
            span.clone(),
        )
    }
}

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
        STANDARD.into_iter().chain([self.extra]).flatten().copied()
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
