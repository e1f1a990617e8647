//! What the branches of a construction may do beyond taking turns.

use super::Compiler;
use crate::eval::node::{Facts, Kind, Node};
use crate::plan::unfold::hands_on_input;
use crate::term::{Op, Term};
use crate::value::{Part, stack};

/// A wider construction is not looked into for parts to lend.
const MOST_LENDING_BRANCHES: usize = 16;

impl Compiler<'_> {
    /// Whether they are worth a thread each. In an inner loop, only a recursion or a loop can be.
    pub(super) fn are_costly(&self, terms: &[Term], nodes: &[Node]) -> bool {
        let is_costly = |(term, node): &(&Term, &Node)| match node.kind {
            Kind::Delay(_) => false,
            _ => node.facts.behaviour.may_loop || (!self.is_repeated && !term.is_brisk()),
        };
        // Threads would work out again what a table is about to be told.
        Facts::of(nodes).behaviour.is_pure()
            && self.tables.is_empty()
            && !self.follows_effects
            && terms.iter().zip(nodes).filter(is_costly).count() > 1
    }

    /// The parts of the input that each branch reads, if one of them may change a part in place.
    pub(super) fn parts_to_lend(&self, terms: &[Term]) -> Option<Box<[Vec<Part>]>> {
        let (_, earlier) = terms
            .split_last()
            .filter(|_| terms.len() <= MOST_LENDING_BRANCHES)?;
        (self.is_repeated && earlier.iter().any(|term| !term.is_quick())).then_some(())?;
        terms.iter().map(parts_read).collect()
    }
}

/// The parts of its input that a term reads, if it reads no more than some.
fn parts_read(term: &Term) -> Option<Vec<Part>> {
    let of_all = |terms: &[Term]| {
        let parts: Vec<Vec<Part>> =
            stack::guard(|| terms.iter().map(parts_read).collect::<Option<_>>())?;
        Some(parts.concat())
    };
    match (term.op(), term.args()) {
        (Op::Const(_) | Op::Local(_) | Op::Global(_), _) => Some(Vec::new()),
        (Op::Project(position), _) => Some(vec![Part::Item(position - 1)]),
        (Op::Field { name, .. }, _) => Some(vec![Part::Field(name.clone())]),
        (Op::Compose, [tag, case, ..])
            if *tag.op() == Op::Tag && matches!(case.op(), Op::Case(_)) =>
        {
            of_all(&[tag.args(), case.args()].concat())
        }
        (Op::Compose, stages) => of_all(&stages[..1]),
        (op, args) if hands_on_input(op) => of_all(args),
        _ => None,
    }
}
