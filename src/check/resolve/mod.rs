//! From a syntax tree to terms, with every name resolved.
