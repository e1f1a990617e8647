//! The phases in order, and what persists between statements.
