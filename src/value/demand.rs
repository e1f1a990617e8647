//! How much of a value the rest of a pipeline looks at, so that a reader can skip building the rest.

use super::Text;

#[derive(Clone, Debug, PartialEq)]
pub enum Demand {
    Whole,
    /// The value is only ever asked for these parts. With none, it is never looked at.
    Parts(Vec<(Part, Demand)>),
    /// If the value is a list, this much of any component; otherwise all of it.
    Each(Box<Demand>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Field(Text),
    /// From 0.
    Item(usize),
}

impl Demand {
    pub const NOTHING: Self = Self::Parts(Vec::new());
}
