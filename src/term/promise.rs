//! What a primitive tells the optimizer and the prover, beyond its signature.

use super::Primitive;

/// Something that is certain of a primitive. Of one that promises nothing, only the kind of its
/// output is known, and it may fail on any input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Promise {
    /// Its signature holds at every depth, though any part may be ⊥. A type variable stands for
    /// the very values that came in under it, at most with their streams read. An input of a kind
    /// that the signature does not name fails.
    Exact,
    /// As `Exact`, and nothing in its output is ⊥ or endless if its input, its arguments and the
    /// outputs of its programs fit the signature and have no such part.
    Total,
    /// `Total` does not hold for the empty list.
    UnlessEmpty,
    /// `Total` does not hold for an argument below 0.
    UnlessNegative,
    /// `Total` holds only for arguments with which it gives a value for the empty text.
    UnlessMalformed,
    /// Where its signature says that it gives an `int`, that is never below 0.
    Natural,
    /// It fails as a whole or not at all: the lists that it makes end, and a part of its output is ⊥
    /// only if it came in so.
    Whole,
    /// The list that it gives has as many components as its input.
    SameLength,
    /// The list that it gives has no more components than its input.
    NoLonger,
}

/// How long a call takes, roughly, without the programs that it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    /// About as long as a projection.
    Step,
    FewSteps,
    /// It works on one number or one short text, and takes no time to speak of.
    Brief,
    /// It walks a list, and does nothing with the components.
    Walk,
    /// It does some work on each part of its input. This is the default.
    Pass,
    /// It hashes all of its input and keeps one of each kind, so later stages have far less to do.
    Distinct,
    /// It keeps a few components in order.
    Selection,
    /// It sorts or hashes all of its input.
    Sort,
}

impl Primitive {
    pub const fn promises(mut self, promises: &'static [Promise]) -> Self {
        self.promises = promises;
        self
    }

    pub const fn cost(mut self, cost: Cost) -> Self {
        self.cost = cost;
        self
    }
}
