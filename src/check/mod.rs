//! Everything that is settled before a script runs: names, then types.

pub mod infer;
mod modules;
mod resolve;
mod usage;

pub use resolve::{Loader, Scope};
