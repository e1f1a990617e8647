//! The formatter. It settles spacing, indentation and spelling, and wraps long pipelines. The
//! writer's line breaks stay.

mod layout;
mod tokens;
mod wrap;

use std::sync::Arc;

use super::{Parsed, Parser};
use crate::source::Source;
use crate::term::print::Spelling;

pub fn format(source: &Arc<Source>, spelling: Spelling) -> Parsed<String> {
    // Whoever loads this file may have loaded the modules. What could be a module expression is
    // kept as it is, which is right under either reading.
    let tokens = tokens::read(Parser::new(source, true), spelling)
        .or_else(|_| tokens::read(Parser::new(source, false), spelling))?;
    Ok(layout::lay_out(&source.text, &tokens))
}
