//! From terms to applied form.

use super::tree::{Operator, Tree, reads_input};
use crate::term::{Op, Term, Variable};
use crate::value::stack;

/// `f^n` is written out when that takes no more nodes than this.
const MOST_UNROLLED_NODES: u64 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sugar {
    /// Powers and `as` stay, since they run well as they are.
    Kept,
    /// Small powers are written out, and variables are replaced where that is possible.
    Removed,
}

/// The value that `term` gives for `input`.
pub fn lower(term: &Term, input: &Tree, sugar: Sugar) -> Tree {
    stack::guard(|| {
        let body = |arg| lower(arg, &Tree::argument(), sugar);
        let node = |children| {
            let operator = Operator::Stage(term.op().clone());
            Tree::new(operator, children, term.span().clone())
        };
        match (term.op(), term.args()) {
            (Op::Id | Op::Compose, stages) => {
                (stages.iter()).fold(input.clone(), |value, stage| lower(stage, &value, sugar))
            }
            (Op::Power(times), [step]) if sugar == Sugar::Removed => {
                let step = body(step);
                match times.saturating_mul(step.size.into()) <= MOST_UNROLLED_NODES {
                    true => (0..*times).fold(input.clone(), |value, _| step.on(&value)),
                    false => node(vec![input.clone(), step]),
                }
            }
            (Op::Bind(variable), [value, scope]) if sugar == Sugar::Removed => {
                let (value, scope) = (body(value), body(scope));
                substitute(variable, &value.on(input), &scope, input)
                    .unwrap_or_else(|| node(vec![input.clone(), value, scope]))
            }
            (op, args) if reads_input(op) => node(
                std::iter::once(input.clone())
                    .chain(args.iter().map(body))
                    .collect(),
            ),
            (_, args) => node(args.iter().map(|arg| lower(arg, input, sugar)).collect()),
        }
    })
}

/// `scope` run on `input`, with `value` for `variable`. A value that depends on the argument
/// cannot go into a body, which has an argument of its own; and work is not moved into one.
pub fn substitute(variable: &Variable, value: &Tree, scope: &Tree, input: &Tree) -> Option<Tree> {
    let local = Operator::Stage(Op::Local(variable.clone()));
    let is_fixed = !value.is_open
        && (value.is_literal || value.children.is_empty() || value.mentions(&Operator::Input));
    if is_fixed {
        let swap = |tree: &Tree| (tree.operator == local).then(|| value.clone());
        return Some(scope.replace_everywhere(swap).on(input));
    }
    let mut is_in_body = false;
    let replaced = scope.replace_values(|tree| {
        is_in_body |= tree.bodies().iter().any(|body| body.mentions(&local));
        match tree.operator {
            Operator::Argument => Some(input.clone()),
            _ => (tree.operator == local).then(|| value.clone()),
        }
    });
    (!is_in_body).then_some(replaced)
}
