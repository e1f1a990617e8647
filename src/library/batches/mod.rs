//! How the primitives on lists run a batch at a time, on every core.
//!
//! Each is a second way to run an entry of the library, which the planner picks for a list that is
//! long or comes from a reader. It gives what the entry's own code gives, failures included.

mod answers;
pub mod groups;
pub mod join;
mod keys;
pub mod order;
pub mod sort;
pub mod steps;
mod table;

pub use answers::{Answer, Step, StepKind, of_list};

/// A shorter list in memory is not worth batches.
pub const FEWEST_ROWS: usize = 256;
