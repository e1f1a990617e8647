//! Properties of the algebra as a whole.
