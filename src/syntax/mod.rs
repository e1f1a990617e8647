//! From text to a tree with spans, and back.

use std::sync::Arc;

use crate::source::{Diagnostic, Source};
use crate::term::print::Spelling;

pub fn is_unfinished(_text: &str) -> bool {
    false
}

pub fn format(source: &Arc<Source>, _spelling: Spelling) -> Result<String, Diagnostic> {
    Ok(source.text.clone())
}
