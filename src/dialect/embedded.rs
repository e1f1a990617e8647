//! fsh expressions inside another notation.
