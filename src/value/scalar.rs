//! Kinds of value that the library adds.

use std::any::Any;

pub trait Scalar: Any + Send + Sync {
    /// The name of the type, as signatures spell it.
    fn kind(&self) -> &'static str;

    /// How the value is printed, and what `str` and the formats write.
    fn text(&self) -> String;

    /// An fsh expression, without effects, that gives this value. `show` writes it, and it is how
    /// the value travels to another machine.
    fn source(&self) -> String;

    /// Bytes that compare as the values of this kind do.
    fn sort_key(&self) -> Vec<u8> {
        self.source().into_bytes()
    }
}

impl dyn Scalar {
    pub fn downcast<T: Scalar>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}
