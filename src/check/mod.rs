//! Everything that is settled before a script runs: names, then types.

pub mod infer;
pub mod resolve;
