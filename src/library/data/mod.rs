//! Programs over values in memory and streams of them.

use crate::term::Topic;

pub static TOPICS: &[&Topic] = &[];
