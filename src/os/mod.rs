//! The operating system: files, commands, and the statement that is a transaction over them.

pub mod environment;
pub mod files;
pub mod glob;
pub mod process;
pub mod scope;
pub mod signals;
mod sink;
pub mod stdout;
pub mod threads;
pub mod wait;

pub use files::stdin;
pub use scope::statement;
