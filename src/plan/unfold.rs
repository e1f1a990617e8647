//! Takes out the names that stand between the stages of a pipeline, so that the planner meets the
//! same stages however the program is spelt.

use crate::term::{Definitions, Effects, Op, Strictness, Term, Variable};

/// A larger term keeps its variables, since each takes a search of its scope.
const MOST_NODES: usize = 2_000;

pub fn variables(term: &Term, definitions: &Definitions) -> Term {
    let binds = |part: &Term| matches!(part.op(), Op::Bind(_));
    // A variable completes the effects in its list before the next stage starts on its own.
    let is_fit = term.subterms().nth(MOST_NODES).is_none()
        && term.subterms().any(binds)
        && !definitions.acts_lazily(term);
    match is_fit {
        true => without_variables(term, definitions),
        false => term.clone(),
    }
}

fn without_variables(term: &Term, definitions: &Definitions) -> Term {
    let term = rebuilt(term, |arg| without_variables(arg, definitions));
    match (term.op(), term.args()) {
        (Op::Bind(variable), [value, body]) => match value.op() {
            Op::Const(_) | Op::Global(_) => substituted(body, variable, value),
            op => {
                let id = Term::leaf(Op::Id, value.span().clone());
                let is_pure = |body: &Term| definitions.effects(&body.stages()[0]) == Effects::Pure;
                let is_path =
                    |stage: &Term| matches!(stage.op(), Op::Project(_) | Op::Field { .. });
                let unbound = if *op == Op::Id || !body.reads_input() {
                    Some(as_input(body, variable, &id))
                        .filter(is_pure)
                        .map(|body| joined([value, &body]))
                } else {
                    // While a variable holds a part of the input, that part cannot be changed in place.
                    value
                        .stages()
                        .iter()
                        .all(is_path)
                        .then(|| as_input(body, variable, value))
                        .filter(is_pure)
                };
                unbound
                    .filter(|body| !mentions(body, variable))
                    .unwrap_or_else(|| term.clone())
            }
        },
        (Op::Compose, [before @ .., last]) => bound_first(&joined(before), last, definitions),
        _ => term,
    }
}

/// `a | c as $x | b` is `c as $x | a | b`, if `c` is pure and does not look at its input.
fn bound_first(before: &Term, last: &Term, definitions: &Definitions) -> Term {
    match (last.op(), last.args()) {
        (Op::Bind(variable), [value, body])
            if !value.reads_input()
                && definitions.effects(value) == Effects::Pure
                && !mentions(before, variable) =>
        {
            let body = bound_first(before, body, definitions);
            Term::bind(variable.clone(), value.clone(), body)
        }
        _ => joined([before, last]),
    }
}

/// The term with `value` for the variable, wherever that would get the term's own input.
fn as_input(term: &Term, variable: &Variable, value: &Term) -> Term {
    let within = |term: &Term| as_input(term, variable, value);
    match (term.op(), term.args()) {
        (Op::Local(own), _) if own == variable => value.clone(),
        (Op::Compose, [first, second, after @ ..]) => {
            let second = match (first.op(), second.op()) {
                (Op::Local(own), _) if own == variable => {
                    as_input(second, variable, &Term::leaf(Op::Id, first.span().clone()))
                }
                (Op::Tag, Op::Case(_)) => second.map_args(within),
                _ => second.clone(),
            };
            joined([&within(first), &second, &joined(after)])
        }
        (Op::Bind(own), _) if own == variable => term.clone(),
        (op, _) if hands_on_input(op) || *op == Op::Tag => term.map_args(within),
        (Op::Primitive(primitive), _) if !term.args().is_empty() => {
            let mut positions = 0..;
            term.map_args(|arg| {
                match positions
                    .next()
                    .is_some_and(|at| primitive.takes_program(at))
                {
                    true => arg.clone(),
                    false => within(arg),
                }
            })
        }
        _ => term.clone(),
    }
}

/// Whether all that the operator does with its input is give it to its arguments.
pub fn hands_on_input(op: &Op) -> bool {
    match op {
        Op::Construct | Op::Record(_) | Op::Interpolate | Op::And | Op::Or | Op::Bind(_) => true,
        Op::Primitive(primitive) => {
            primitive.strictness == Strictness::IgnoresInput && primitive.programs == 0
        }
        _ => false,
    }
}

fn substituted(term: &Term, variable: &Variable, constant: &Term) -> Term {
    match (term.op(), term.args()) {
        (Op::Local(own), _) if own == variable => {
            Term::leaf(constant.op().clone(), term.span().clone())
        }
        (Op::Bind(own), [value, body]) if own == variable => Term::bind(
            own.clone(),
            substituted(value, variable, constant),
            body.clone(),
        ),
        _ => term.map_args(|arg| substituted(arg, variable, constant)),
    }
}

fn mentions(term: &Term, variable: &Variable) -> bool {
    term.free_locals().contains(&variable)
}

fn rebuilt(term: &Term, change: impl FnMut(&Term) -> Term) -> Term {
    let term = term.map_args(change);
    match term.op() {
        Op::Compose => joined(term.args()),
        _ => term,
    }
}

/// The composition of the terms, without any `id`.
fn joined<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Term {
    let stages = terms.into_iter().flat_map(Term::stages);
    Term::compose(stages.filter(|stage| *stage.op() != Op::Id).cloned())
}
