//! The tree-walking interpreter.
