//! Everything that is settled before a script runs: names, then types, then warnings.

pub mod infer;
mod resolve;
pub mod warn;

pub use resolve::{Loader, Scope, loaded_file};
