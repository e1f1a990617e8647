//! The prompt.

use crate::dialect::Conversation;
use crate::shell::{Error, Shell};

/// The conversation of fsh's own notation.
pub fn conversation(_shell: Shell) -> Box<dyn Conversation> {
    unimplemented!()
}

/// Reads and answers until the input ends. With `configure`, the start-up files run first.
pub fn run(_conversation: Box<dyn Conversation>, _configure: bool) -> Result<(), Error> {
    Ok(())
}
