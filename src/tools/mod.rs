//! What shows programs to people without running them.

pub mod draw;
pub mod help;
pub mod insight;
pub mod lsp;
