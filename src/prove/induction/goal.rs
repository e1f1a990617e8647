//! What is left to show in one case of a proof, and what the induction hypothesis says there.

use std::rc::Rc;

use super::context::Context;
use super::expr::{Binding, Equation, Expr, Head, distinct_parts, variables};
use super::measure::Measure;
use super::proof::Reason;
use super::theory::Theory;
use super::totality::shape_shown;
use super::unfold::Unfolding;
use crate::algebra::explain::add_new;
use crate::algebra::facts::kind;
use crate::term::{Kernel, Literal, Op};

/// How often the conditions are simplified by one another, or a variable is replaced.
const MOST_PASSES: usize = 12;
const MOST_MATCHES: usize = 24;

/// For all values of its variables that meet the conditions, the sides are the same.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Claim {
    pub conditions: Vec<Equation>,
    pub sides: Equation,
}

#[derive(Clone)]
pub struct Goal {
    pub claim: Claim,
    pub hypothesis: Option<Hypothesis>,
}

/// The claim of an induction, which holds wherever its measure is smaller than it is here.
#[derive(Clone)]
pub struct Hypothesis {
    pub claim: Rc<Claim>,
    /// What each of its variables is in this case.
    pub here: Binding,
    pub measure: Measure,
    /// The instances that have been used.
    pub used: Vec<Equation>,
}

/// The hypothesis for some values.
pub struct Instance {
    pub sides: Equation,
    /// A condition of it that has not been shown.
    pub pending: Option<Equation>,
}

/// Something that keeps a goal from getting simpler.
pub struct Obstacle {
    /// A test, or a variable that is a list.
    pub subject: Expr,
    /// It is in an `if` of the goal, or in a call that has got past its first test.
    pub is_pressing: bool,
    pub is_in_call: bool,
}

impl Claim {
    pub fn of(sides: Equation) -> Self {
        let conditions = Vec::new();
        Self { conditions, sides }
    }

    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.sides.iter().chain(self.conditions.iter().flatten())
    }

    pub fn variables(&self) -> Vec<Expr> {
        variables(self.exprs())
    }

    pub fn replace(&self, binding: &[(Expr, Expr)]) -> Self {
        let replace = |sides: &Equation| sides.each_ref().map(|side| side.replace(binding));
        Self {
            conditions: self.conditions.iter().map(replace).collect(),
            sides: replace(&self.sides),
        }
    }

    /// The same claim with its variables numbered from 0, so that it is known when it is met again.
    pub fn renumbered(&self) -> Self {
        let renumber = |(number, old): (usize, Expr)| {
            let new = Expr::variable(number, old.as_variable()?.facts.clone());
            Some((old, new))
        };
        let binding = self
            .variables()
            .into_iter()
            .enumerate()
            .filter_map(renumber);
        self.replace(&binding.collect::<Binding>())
    }
}

impl Goal {
    pub fn with_sides(&self, sides: Equation) -> Self {
        let mut goal = self.clone();
        goal.claim.sides = sides;
        goal
    }

    pub fn assuming(&self, condition: Equation) -> Self {
        let mut goal = self.clone();
        goal.claim.conditions.push(condition);
        goal
    }

    /// The goal in the case that `variable` is `value`.
    pub fn given(&self, variable: &Expr, value: &Expr) -> Self {
        let binding = [(variable.clone(), value.clone())];
        let mut hypothesis = self.hypothesis.clone();
        for (_, here) in hypothesis.iter_mut().flat_map(|own| &mut own.here) {
            *here = here.replace(&binding);
        }
        Self {
            claim: self.claim.replace(&binding),
            hypothesis,
        }
    }

    /// Simplifies the goal, and gives the context of its conditions. An error is the reasons why
    /// they cannot all hold. `opened` gets each variable that is given new variables for its parts.
    pub fn simplify<'a>(
        &mut self,
        theory: &'a Theory<'a>,
        opened: &mut Binding,
    ) -> Result<Context<'a>, Vec<Reason>> {
        let (mut context, mut quiet_passes) = (Context::new(theory), 0);
        for _ in 0..MOST_PASSES {
            let reasons = std::mem::take(&mut context.reasons);
            context = Context::new(theory);
            context.reasons = reasons;
            // Each is simplified by those before it, so the passes go each way in turn.
            if !(self.claim.conditions.iter().rev()).all(|condition| context.assume(condition)) {
                return Err(context.reasons);
            }
            self.claim.conditions.clone_from(&context.assumed);
            if let Some([variable, value]) = self.solved_variable(&mut context) {
                let is_new = |part: &Expr| !self.claim.exprs().any(|old| old.contains(part));
                if variables([&value]).iter().any(is_new) {
                    opened.push((variable.clone(), value.clone()));
                }
                (*self, quiet_passes) = (self.given(&variable, &value), 0);
                context.assumed.clear();
                continue;
            }
            quiet_passes += 1;
            if quiet_passes == 2 || self.claim.conditions.len() < 2 {
                break;
            }
        }
        self.claim.sides = self.claim.sides.each_ref().map(|side| context.normal(side));
        Ok(context)
    }

    /// A variable whose value the conditions give, in whole or in part.
    fn solved_variable(&self, context: &mut Context) -> Option<Equation> {
        self.claim.conditions.iter().find_map(|[left, right]| {
            if left.is_variable() && !right.contains(left) {
                return Some([left.clone(), right.clone()]);
            }
            if left.kernel() == Some(Kernel::Lt) {
                return pinned_int(context, left);
            }
            let variable = left.children.first()?;
            let facts = &variable.as_variable()?.facts;
            let shown = facts.meet(&shape_shown(left, right, facts)?);
            let is_usable = shown.kinds != 0 && (shown.ends || !shown.may_be(kind::LIST));
            is_usable.then(|| [variable.clone(), context.theory.fresh(shown)])
        })
    }

    pub fn obstacles(&self, context: &mut Context) -> Vec<Obstacle> {
        let mut found = Vec::new();
        for expr in self.claim.exprs() {
            find_obstacles(context, expr, false, &mut found);
        }
        // Two bools may agree in each case without being written alike.
        for side in &self.claim.sides {
            let is_call = matches!(context.unfold(side), Unfolding::Stuck { .. });
            let is_compared_to_constant = self.claim.sides[1].is_value;
            if !side.is_value
                && !is_call
                && !is_compared_to_constant
                && context.is(side, kind::BOOL)
            {
                note_test(context, side, true, false, &mut found);
            }
        }
        found
    }

    /// The instances of the hypothesis that speak of values in the goal.
    pub fn instances(&self, context: &mut Context) -> Vec<Instance> {
        let Some(hypothesis) = &self.hypothesis else {
            return Vec::new();
        };
        let is_call =
            |part: &Expr| part.has_variables && part.op().is_some() && !part.is_constructed();
        let [mut patterns, mut targets] =
            [&*hypothesis.claim, &self.claim].map(|claim| distinct_parts(claim.exprs()));
        patterns.retain(is_call);
        targets.retain(is_call);
        let mut partial = Vec::new();
        let Hypothesis { here, measure, .. } = hypothesis;
        let measured = |binding: &Binding| {
            let bound = |at: usize| binding.iter().find(|(variable, _)| *variable == here[at].0);
            measure.of(|at| Some(bound(at)?.1.clone()))
        };
        let mut is_viable = |binding: &Binding| {
            let both = measured(binding).zip(measured(here));
            both.is_none_or(|(new, old)| context.is_smaller(*measure, &new, &old))
                && context.admits(binding)
        };
        extend_match(
            &patterns,
            &targets,
            Binding::new(),
            &mut is_viable,
            &mut partial,
        );

        // A variable that no match has bound is as it is here, or the rest of that.
        let mut bindings: Vec<Binding> = Vec::new();
        for (binding, takes_rest) in partial.iter().flat_map(|one| [(one, false), (one, true)]) {
            let complete = here.iter().enumerate().map(|(at, (variable, here))| {
                let value = match binding.iter().find(|(own, _)| own == variable) {
                    Some((_, value)) => Some(value.clone()),
                    None if takes_rest || *measure == Measure::Falls(at) => here.with_one_less(),
                    None => None,
                };
                (variable.clone(), value.unwrap_or_else(|| here.clone()))
            });
            add_new(&mut bindings, [&complete.collect()]);
        }
        bindings.retain(is_viable);

        let mut instances: Vec<Instance> = Vec::new();
        for binding in bindings {
            let claim = hypothesis.claim.replace(&binding);
            let mut sides = claim.sides.each_ref().map(|side| context.normal(side));
            // What both sides start with may be missing from the goal.
            while sides
                .iter()
                .all(|side| side.head == Head::Cons && context.is(&side.children[1], kind::LIST))
                && sides[0].children[0] == sides[1].children[0]
            {
                sides = sides.map(|side| side.children[1].clone());
            }
            let is_new = sides[0] != sides[1]
                && !hypothesis.used.contains(&sides)
                && instances
                    .iter()
                    .all(|old| old.sides != sides || old.pending.is_some());
            if is_new {
                let pending = claim.conditions.into_iter().find(|one| !context.holds(one));
                instances.push(Instance { sides, pending });
            }
        }
        instances
    }
}

/// An int of a comparison that the conditions leave one value, if that is near a constant in it.
fn pinned_int(context: &mut Context, comparison: &Expr) -> Option<Equation> {
    let [variable] = variables([comparison]).try_into().ok()?;
    (context.is(&variable, kind::INT) && context.assumed.len() > 1).then_some(())?;
    let parts = comparison.parts();
    let constants = parts.iter().filter_map(|part| match part.literal()? {
        Literal::Int(int) => Some([int - 1, int.clone(), int + 1]),
        _ => None,
    });
    let mut guesses = constants
        .flatten()
        .map(|int| [variable.clone(), Expr::int(int)]);
    guesses.find(|guess| context.decide(Kernel::Eq, guess) == Some(true))
}

/// Each way to match some of the patterns to targets, those that match the most first.
fn extend_match(
    patterns: &[Expr],
    targets: &[Expr],
    binding: Binding,
    is_viable: &mut dyn FnMut(&Binding) -> bool,
    found: &mut Vec<Binding>,
) {
    let is_bound = |variable: &Expr| binding.iter().any(|(own, _)| own == variable);
    let next = (patterns.iter()).position(|pattern| !variables([pattern]).iter().all(is_bound));
    let Some(next) = next.filter(|_| found.len() < MOST_MATCHES) else {
        return found.push(binding);
    };
    for target in targets {
        let mut extended = binding.clone();
        if patterns[next].matches(target, &mut extended) && is_viable(&extended) {
            extend_match(&patterns[next + 1..], targets, extended, is_viable, found);
        }
    }
    extend_match(&patterns[next + 1..], targets, binding, is_viable, found);
}

fn find_obstacles(
    context: &mut Context,
    expr: &Expr,
    is_pressing: bool,
    found: &mut Vec<Obstacle>,
) {
    if !expr.has_variables || expr.is_program() || !context.theory.spend(1) {
        return;
    }
    crate::value::stack::guard(|| {
        if expr.head == Head::If {
            return note_test(context, &expr.children[0], true, false, found);
        }
        if let Unfolding::Stuck { test, has_begun } = context.unfold(expr) {
            note_test(context, &test, is_pressing || has_begun, true, found);
        } else if expr.kernel() == Some(Kernel::Rest) && expr.children[0].head == Head::Cons {
            // The list breaks off if its rest fails.
            let rest = expr.children[0].children[1].then(Kernel::Kind);
            note_test(context, &rest, true, false, found);
        } else if matches!(expr.op(), Some(Op::Project(_)))
            || matches!(expr.kernel(), Some(Kernel::Rest | Kernel::Empty))
        {
            note_list(context, &expr.children[0], true, found);
        }
        for operand in expr.operands() {
            find_obstacles(context, &operand, false, found);
        }
    })
}

fn note_test(
    context: &mut Context,
    test: &Expr,
    is_pressing: bool,
    is_in_call: bool,
    found: &mut Vec<Obstacle>,
) {
    let mut test = test;
    while test.head == Head::If || test.kernel() == Some(Kernel::Not) {
        test = &test.children[0];
    }
    let is_of_list =
        test.kernel() == Some(Kernel::Empty) && context.is(&test.children[0], kind::LIST);
    // Whether a filter keeps anything is a test like any other, once a call has got as far as that.
    let is_search = || is_pressing && test.children[0].kernel() == Some(Kernel::Filter);
    if is_of_list && is_in_call && !is_search() {
        return note_list(context, &test.children[0], is_pressing, found);
    }
    // What is inside the test may settle it.
    if context.depth < 4 && test.kernel() != Some(Kernel::Kind) {
        context.depth += 1;
        let mut inner = Vec::new();
        find_obstacles(context, test, false, &mut inner);
        context.depth -= 1;
        inner.retain(|inner| !inner.subject.is_variable() && inner.is_pressing);
        found.extend(inner);
    }
    let subject = context.as_question(test);
    if context.outcomes(&subject).is_some() {
        found.push(Obstacle {
            subject,
            is_pressing,
            is_in_call,
        });
    }
}

fn note_list(context: &mut Context, list: &Expr, is_pressing: bool, found: &mut Vec<Obstacle>) {
    if list.is_variable() && context.is_finite(list) {
        found.push(Obstacle {
            subject: list.clone(),
            is_pressing,
            is_in_call: true,
        });
    } else if context.depth < 8 {
        context.depth += 1;
        find_obstacles(context, list, is_pressing, found);
        context.depth -= 1;
    }
}
