//! Pictures of programs.
