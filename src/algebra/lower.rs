//! From terms to applied form.

use super::tree::{Ignored, Operator, Tree, reads_input};
use crate::term::{Op, Term, Variable};
use crate::value::stack;

/// `f^n` is written out when that takes no more nodes than this.
const MOST_UNROLLED_NODES: u64 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sugar {
    /// Powers stay, and so does an `as` whose variable is used, since they run well as they are.
    Kept,
    /// Small powers are written out, and variables are replaced where that is possible.
    Removed,
}

/// The value that `term` gives for `input`.
pub fn lower(term: &Term, input: &Tree, sugar: Sugar) -> Tree {
    let bound = Vec::new();
    Lowerer { sugar, bound }.value(term, input)
}

struct Lowerer<'a> {
    sugar: Sugar,
    /// The variables in scope, outermost first.
    bound: Vec<&'a Variable>,
}

impl<'a> Lowerer<'a> {
    fn body(&mut self, term: &'a Term) -> Tree {
        self.value(term, &Tree::argument())
    }

    fn value(&mut self, term: &'a Term, input: &Tree) -> Tree {
        let node = |operator, children| Tree::new(operator, children, term.span().clone());
        let stage = |children| node(Operator::Stage(term.op().clone()), children);
        stack::guard(|| match (term.op(), term.args()) {
            (Op::Id | Op::Compose, stages) => {
                (stages.iter()).fold(input.clone(), |value, stage| self.value(stage, &value))
            }
            (Op::Power(times), [step]) if self.sugar == Sugar::Removed => {
                let step = self.body(step);
                match times.saturating_mul(step.size.into()) <= MOST_UNROLLED_NODES {
                    true => (0..*times).fold(input.clone(), |value, _| step.on(&value)),
                    false => stage(vec![input.clone(), step]),
                }
            }
            (Op::Bind(variable), [value, scope]) => {
                let value = self.body(value);
                self.bound.push(variable);
                let scope = self.body(scope);
                self.bound.pop();
                let substituted = match self.sugar {
                    Sugar::Removed => scope.with_value(&value, input),
                    Sugar::Kept => scope.outside_binders(1).map(|scope| scope.on(input)),
                };
                let bind = Operator::Bind(Ignored(variable.name.clone()));
                substituted.unwrap_or_else(|| node(bind, vec![input.clone(), value, scope]))
            }
            (Op::Local(variable), _)
                if let Some(index) = self.bound.iter().rev().position(|own| *own == variable) =>
            {
                node(Operator::Variable(index), Vec::new())
            }
            (op, args) if reads_input(op) => {
                let bodies = args.iter().map(|arg| self.body(arg));
                stage(std::iter::once(input.clone()).chain(bodies).collect())
            }
            (_, args) => stage(args.iter().map(|arg| self.value(arg, input)).collect()),
        })
    }
}
