//! Kinds of value that the library adds.

use std::any::Any;
use std::cmp::Ordering;

pub trait Scalar: Any + Send + Sync {
    /// The name of the type, as signatures spell it.
    fn kind(&self) -> &'static str;

    /// How the value is printed, and what `str` and the formats write.
    fn text(&self) -> String;

    /// An fsh expression, without effects, that gives this value. `show` writes it, and it is how
    /// the value travels to another machine.
    fn source(&self) -> String;

    /// The order among values of the same kind; `other.downcast()` gives the Rust type.
    fn compare(&self, other: &dyn Scalar) -> Ordering {
        self.source().cmp(&other.source())
    }

    /// The same for any two values that compare equal.
    fn hash_code(&self) -> u64 {
        use std::hash::BuildHasher;
        foldhash::fast::FixedState::default().hash_one(self.source())
    }
}

impl dyn Scalar {
    pub fn downcast<T: Scalar>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}
