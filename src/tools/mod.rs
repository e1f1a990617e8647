//! What shows programs to people, and runs none of their effects.

pub mod draw;
pub mod help;
pub mod insight;
pub mod lsp;
pub mod workbench;
