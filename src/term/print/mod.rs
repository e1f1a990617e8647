//! Terms as text that parses back.

use super::{Definitions, Term};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spelling {
    #[default]
    Ascii,
    Typeset,
}

pub fn print(term: &Term, _definitions: &Definitions, _spelling: Spelling) -> String {
    format!("{:?}", term.op())
}
