//! Programs that reach the machine and the network, and the kinds of value they bring.

use crate::term::Topic;

pub static TOPICS: &[&Topic] = &[];
