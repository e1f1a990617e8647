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

    /// Adds bytes that compare as the values of this kind do, and that begin those of no other.
    fn write_key(&self, bytes: &mut Vec<u8>) {
        super::key_bytes::write_text(self.source().as_bytes(), bytes);
    }
}

impl dyn Scalar {
    pub fn key(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(40);
        self.write_key(&mut bytes);
        bytes
    }

    pub fn downcast<T: Scalar>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}
