//! What a primitive tells the checker, beyond its signature.

use super::Primitive;
use super::types::Type;

/// Says what the user may have meant, given the type of an input that does not fit.
pub type Advice = fn(&Type) -> Option<&'static str>;

#[derive(Clone, Copy)]
pub struct Checking {
    pub typing: Typing,
    pub advice: Advice,
    pub seeks: Seeks,
}

/// How types pass through a primitive, where its signature cannot say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Typing {
    BySignature,
    /// It never looks inside the components of its input, so a ⊥ there goes unnoticed.
    LooksAtShape,
    /// It looks at the shape to tell kinds of value apart, so the branches after it may take
    /// different kinds.
    TestsKind,
    /// It compares a pair, which tells kinds apart as `. == null` does.
    TestsEquality,
    /// It gives no value, whatever its input.
    NeverReturns,
    /// A reader may stop at its input, without its step ever having run.
    Repeats,
    /// It repeats a step while a test holds. Both are checked as the branches of an `if` are.
    RepeatsWhile,
    /// Given the empty list, it gives that, and does not run its program.
    StopsAtEmpty,
}

/// What a test for a member compares, so that the checker can warn if the two never match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seeks {
    Nothing,
    ArgumentInInput,
    InputInArgument,
}

impl Checking {
    pub const NOTHING: Self = Self {
        typing: Typing::BySignature,
        advice: |_| None,
        seeks: Seeks::Nothing,
    };
}

impl Primitive {
    pub const fn typing(mut self, typing: Typing) -> Self {
        self.checking.typing = typing;
        self
    }

    pub const fn advice(mut self, advice: Advice) -> Self {
        self.checking.advice = advice;
        self
    }

    pub const fn seeks(mut self, seeks: Seeks) -> Self {
        self.checking.seeks = seeks;
        self
    }
}
