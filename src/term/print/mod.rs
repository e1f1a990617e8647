//! Terms as text that parses back to the same term.
