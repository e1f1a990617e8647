//! The laws at work: optimizing and canonical forms.
//!
//! A term is put in applied form ([`tree`]) and added to an e-graph ([`graph`]), whose analysis
//! keeps what is established about each value ([`facts`]). The files of rules/ and the user's own
//! rules ([`rule`]) then drive egg's saturation. [`simplify`] extracts the best form,
//! wherever [`streams`] finds that no effect can tell.

pub mod builtin;
mod canonical;
mod cost;
pub mod datum;
pub mod explain;
mod extract;
pub mod facts;
pub mod graph;
pub mod lower;
mod optimize;
pub mod raise;
pub mod rule;
pub mod saturate;
mod simplify;
mod single_step;
mod streams;
#[cfg(test)]
mod tests;
pub mod tree;
mod variables;

use std::sync::Arc;

pub use canonical::{canonical, canonical_with, explain_canonical};
pub use explain::show_steps;
pub use optimize::optimize;
pub use rule::shipped::FILES as SHIPPED_FILES;
pub use single_step::single_steps;

use crate::check::Scope;
use crate::check::infer::Types;
use crate::eval::Globals;
use crate::term::{Definitions, Effects, Op};
use rule::Law;

/// A program with more nodes is run and printed as it is, and definitions add no more than this.
pub const MOST_NODES: usize = 20_000;

/// The rules that the user has declared or loaded.
#[derive(Clone, Default)]
pub struct Algebra {
    pub declared: Vec<Arc<Law>>,
    /// The `prove` statements so far, which only later proofs use.
    pub proved: Vec<Arc<Law>>,
}

/// What the names in a program stand for, and the rules in force.
#[derive(Clone, Copy)]
pub struct World<'a> {
    pub algebra: &'a Algebra,
    pub scope: &'a Scope,
    pub definitions: &'a Definitions,
    pub globals: &'a Globals,
    pub types: &'a Types,
}

/// The effects of one operator, with those of the definition that it calls.
pub fn effects_of(op: &Op, definitions: &Definitions) -> Effects {
    match op {
        Op::Parameter(..) => Effects::Acts,
        Op::Call(id) => definitions.effects_of_body(*id),
        op => op.own_effects(),
    }
}
