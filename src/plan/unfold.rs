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
            op if *op == Op::Id || !body.reads_input() => {
                let body = as_input(body, variable);
                let is_pure = definitions.effects(&body.stages()[0]) == Effects::Pure;
                match is_pure && !mentions(&body, variable) {
                    true => joined([value, &body]),
                    false => term.clone(),
                }
            }
            _ => term.clone(),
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

/// The term with `id` for the variable, wherever it stands at the start of a branch.
fn as_input(term: &Term, variable: &Variable) -> Term {
    match (term.op(), term.args()) {
        (Op::Local(own), _) if own == variable => Term::leaf(Op::Id, term.span().clone()),
        (Op::Compose, [first, after @ ..]) => joined([&as_input(first, variable), &joined(after)]),
        (Op::Bind(own), _) if own == variable => term.clone(),
        (op, _) if hands_on_input(op) => term.map_args(|arg| as_input(arg, variable)),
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
