//! Readers and writers of file formats.

use crate::term::Topic;

pub static TOPICS: &[&Topic] = &[];
