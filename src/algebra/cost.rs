//! A rough model of running time, in units of one projection.

use super::tree::{Operator, Tree};
use crate::term::{Cost, Kernel, Op, Term};
use crate::value::stack;

/// How often a program that is passed to a primitive is taken to run.
const REPEATS: f64 = 8.0;
/// Work that costs no more than this is quicker done twice than carried along in a list.
pub const NOT_WORTH_SHARING: f64 = 8.0;
/// Costs that are closer than this are the same.
pub const ROUNDING: f64 = 1e-6;

/// Less than any work, but a shorter constant is still preferred.
pub fn of_literal(size: u32) -> f64 {
    0.25 + f64::from(size) / 1024.0
}

pub fn of_node(operator: &Operator, children: &[Tree]) -> f64 {
    let op = match operator {
        Operator::Argument => return 0.0,
        // A constant is simpler than the input that it is assumed to equal.
        Operator::Input => return 1.0,
        Operator::Variable(_) => return 0.5,
        Operator::Bind(_) => return 2.0 + children.iter().map(|child| child.cost).sum::<f64>(),
        Operator::Stage(op) => op,
    };
    let (values, bodies) = children.split_at(operator.values_among(children.len()));
    let values: f64 = values.iter().map(|value| value.cost).sum();
    let bodies = bodies.iter().enumerate();
    let bodies = bodies.map(|(position, body)| runs(op, position) * body.cost);
    of_op(op) + values + bodies.sum::<f64>()
}

/// Unlike a tree, a term says what is computed once and what twice. Of its branches, one runs.
pub fn of_term(term: &Term) -> f64 {
    let args = term.args().iter().enumerate();
    let args =
        args.map(|(position, arg)| runs(term.op(), position) * stack::guard(|| of_term(arg)));
    let ways = match term.op() {
        Op::Case(_) => term.args().len().max(1),
        _ => 1,
    };
    of_op(term.op()) + args.sum::<f64>() / ways as f64
}

fn runs(op: &Op, position: usize) -> f64 {
    match op {
        Op::Primitive(primitive) if primitive.takes_program(position) => REPEATS,
        Op::Power(times) => *times as f64,
        _ => 1.0,
    }
}

pub fn of_op(op: &Op) -> f64 {
    match op {
        Op::Id | Op::Compose => 0.0,
        Op::Const(_) => of_literal(1),
        Op::Local(_) | Op::Global(_) => 0.5,
        Op::Project(_) | Op::Field { .. } | Op::Tag | Op::And | Op::Or | Op::Power(_) => 1.0,
        Op::Sum => 1.5,
        Op::Construct | Op::Record(_) | Op::Product | Op::Case(_) | Op::Bind(_) => 2.0,
        Op::Source => 64.0,
        Op::Command(_) | Op::CommandList(_) => 1024.0,
        _ if op.kernel() == Some(Kernel::Fail) => 0.5,
        Op::Primitive(primitive) => match primitive.cost {
            Cost::Step => 1.0,
            Cost::FewSteps => 2.0,
            Cost::Walk => 12.0,
            // Less than it takes, to make up for what it saves.
            Cost::Distinct => 4.0,
            Cost::Brief | Cost::Pass => 32.0,
            Cost::Selection => 48.0,
            Cost::Sort => 128.0,
        },
        _ => 16.0,
    }
}
