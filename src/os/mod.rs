//! The operating system: files, commands, and the statement that is a transaction over them.

mod descriptors;
mod disk;
pub mod environment;
mod feedback;
pub mod files;
pub mod glob;
mod guard;
pub mod hosts;
pub mod jobs;
pub mod memory;
pub mod process;
pub mod progress;
pub mod scope;
pub mod signals;
mod sink;
mod state;
pub mod stdout;
pub mod threads;
pub mod tty;
pub mod wait;

pub use files::stdin;
pub use guard::Guard;
pub use scope::statement;
pub use state::{Screen, ShellState};
