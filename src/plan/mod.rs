//! Chooses how a term runs, and builds the nodes that do it.
//!
//! It is the one place that picks the fields that a reader builds, what runs in blocks on every
//! core, which reducers share a pass, what is delayed, and which definitions get tables. It goes by
//! what the primitives declare.

mod compile;
mod fields;
mod need;
mod recursion;
mod sieve;
mod tabulate;
mod unfold;
mod usage;

use crate::check::infer::Types;
use crate::eval::Globals;
use crate::term::{DefinitionId, Definitions, Term};
use crate::value::Program;

/// What the names in a term stand for, and how much the planner may do.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub definitions: &'a Definitions,
    pub globals: &'a Globals,
    pub strategy: Strategy<'a>,
    pub shortcut: Option<Shortcut<'a>>,
}

/// Given stages that start with a command: a program that stands for the first so many of them.
pub type Shortcut<'a> = &'a dyn Fn(&[Term]) -> Option<(Program, usize)>;

#[derive(Clone, Copy)]
pub enum Strategy<'a> {
    /// A node for each part of the term, and no short cut. It is the reference for the others.
    Plain,
    Planned,
    /// Definitions may also remember their results. The types help to find where that pays.
    Tabulated(&'a Types, CallsCommute<'a>),
}

/// Whether two of the recursive calls of a definition are proved to commute.
pub type CallsCommute<'a> = &'a dyn Fn(&Definitions, DefinitionId) -> bool;

/// The program that `term` stands for. Run it inside [`crate::os::statement`] if it has effects.
pub fn compile(term: &Term, setting: Setting<'_>) -> Program {
    compile::program(term, setting, None)
}

pub fn plain(term: &Term, definitions: &Definitions, globals: &Globals) -> Program {
    let setting = Setting {
        definitions,
        globals,
        strategy: Strategy::Plain,
        shortcut: None,
    };
    compile(term, setting)
}

/// The choices that [`compile`] makes, a line for each.
pub fn explain(term: &Term, setting: Setting<'_>) -> Vec<String> {
    let mut notes = Vec::new();
    compile::program(term, setting, Some(&mut notes));
    notes
}
