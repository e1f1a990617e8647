//! Everything that is settled before a script runs: names, then types.

pub mod infer;
mod resolve;

pub use resolve::{Loader, Scope};
