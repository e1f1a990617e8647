//! Makes a lemma of a stuck goal, by leaving out what it does not seem to depend on.

use super::context::Context;
use super::expr::{Binding, Equation, Expr, Head, distinct_parts};
use super::goal::{Claim, Goal};
use super::proof::{Ending, Proof, Reason};
use super::samples::Mask;
use super::search::{Effort, Search};
use super::totality::loosened;
use crate::algebra::explain::add_new;
use crate::algebra::facts::{Facts, kind};
use crate::term::Kernel;

/// A lemma takes over no more than this many conditions, of the latest so many.
const MOST_CONDITIONS: (u32, usize) = (3, 9);
/// How many lemmas are tried for one goal.
const MOST_CANDIDATES: usize = 4;

/// The facts of a variable that is to stand for this value and all that are like it.
pub fn sort_of(facts: &Facts) -> Facts {
    fn any_int(mut facts: Facts) -> Facts {
        facts.is_natural = false;
        facts
    }
    let loose = loosened(facts);
    match loose.len() {
        _ if !loose.is(kind::LIST) || !loose.ends => any_int(loose),
        Some(len @ 2..=16) => Facts::tuple((0..len).map(|at| sort_of(&loose.item(at))).collect()),
        _ if loose.most_len == 0 => loose,
        _ => Facts::list(Vec::new(), sort_of(&loose.each_item()), true)
            .holding_data(loose.is_plain()),
    }
}

impl Search<'_> {
    pub fn seems_true(&self, claim: &Claim) -> bool {
        let holds = |equation: &Equation, sample| {
            let [left, right] = equation
                .each_ref()
                .map(|side| self.theory.value(side, sample));
            Some(left? == right?)
        };
        (0..self.theory.samples.count).all(|sample| {
            holds(&claim.sides, sample) != Some(false)
                || (claim.conditions.iter()).any(|one| holds(one, sample) != Some(true))
        })
    }

    pub fn by_lemma(&self, goal: &Goal, context: &mut Context, effort: Effort) -> Option<Proof> {
        let lemmas = effort.lemmas.checked_sub(1)?;
        self.note_stuck(&goal.claim);
        let mut candidates = Vec::new();
        for binding in generalizations(&goal.claim, context) {
            if candidates.len() < MOST_CANDIDATES {
                add_new(
                    &mut candidates,
                    &self.with_fewest_conditions(goal.claim.replace(&binding)),
                );
            }
        }
        // Each candidate has the goal as an instance, or else says that its conditions clash.
        let ending = candidates.iter().find_map(|(candidate, is_clash)| {
            let number = self.lemma(candidate, lemmas)?;
            Some(match is_clash {
                true => Ending::Impossible(vec![Reason::Lemma(number)]),
                false => Ending::Lemma(number),
            })
        });
        ending
            .map(Proof::ending)
            .or_else(|| self.by_accumulator(goal, context, effort))
    }

    /// The claim under just those conditions that the samples show it to need. If some conditions
    /// are never met together, the claim that they cannot be, and `true`.
    fn with_fewest_conditions(&self, claim: Claim) -> Option<(Claim, bool)> {
        let (most, latest) = MOST_CONDITIONS;
        let conditions = &claim.conditions[claim.conditions.len().saturating_sub(latest)..];
        if conditions.is_empty() {
            return self.seems_true(&claim).then_some((claim, false));
        }
        let met: Vec<Mask> = conditions
            .iter()
            .map(|one| self.theory.test(one).0)
            .collect();
        let (_, refuted) = self.theory.test(&claim.sides);
        let mut subsets: Vec<u32> = (0..1 << met.len()).collect();
        subsets.retain(|subset| subset.count_ones() <= most);
        subsets.sort_by_key(|subset| subset.count_ones());
        subsets.into_iter().find_map(|subset| {
            let chosen = || (0..met.len()).filter(|at| subset >> at & 1 == 1);
            let all_met = chosen().fold(Mask::MAX, |all, at| all & met[at]);
            (all_met & refuted == 0).then_some(())?;
            let mut conditions: Vec<Equation> = chosen().map(|at| conditions[at].clone()).collect();
            let denied = conditions
                .iter()
                .rposition(|[_, value]| value.as_bool().is_some());
            let denied = denied.filter(|_| all_met == 0);
            let sides = match denied {
                Some(at) => {
                    let [test, value] = conditions.remove(at);
                    [test, Expr::bool(!value.as_bool()?)]
                }
                None => claim.sides.clone(),
            };
            Some((Claim { conditions, sides }, denied.is_some()))
        })
    }

    /// A loop that starts from a constant: what it gives from any start is likely to be the other side,
    /// with that start in place of the constant or joined to it by one of the operations at hand.
    fn by_accumulator(&self, goal: &Goal, context: &mut Context, effort: Effort) -> Option<Proof> {
        let (sides, mut operations) = (&goal.claim.sides, self.operations());
        let pair = Expr::nil();
        operations
            .extend([Kernel::Add, Kernel::Mul, Kernel::Concat].map(|one| pair.with(one, &pair)));
        operations.retain(|one| one.pair().is_some() && one.children.len() == 1);
        for side in 0..2 {
            let sort = sort_of(&context.facts(&sides[side]));
            let starts = distinct_parts([&sides[side]])
                .into_iter()
                .filter(|part| part.is_value);
            for start in starts.collect::<Vec<_>>() {
                let any = self.theory.fresh_variable(sort.clone());
                let general = with_start(&sides[side], &start, &any);
                if general == sides[side] || !context.admits(&vec![(any.clone(), start.clone())]) {
                    continue;
                }
                let other = &sides[1 - side];
                let both = Claim::of([general.clone(), with_start(other, &start, &any)]);
                if side == 0
                    && both.sides[1] != *other
                    && self.seems_true(&both)
                    && let Some(number) = self.lemma(&both, effort.lemmas - 1)
                {
                    return Some(Proof::ending(Ending::Lemma(number)));
                }
                let orders = [[any.clone(), other.clone()], [other.clone(), any.clone()]];
                for joined in operations
                    .iter()
                    .flat_map(|one| orders.clone().map(|both| one.with_operands(both.into())))
                {
                    let claim = Claim::of([general.clone(), joined.clone()]);
                    let is_likely = context.facts(&joined).is_total() && self.seems_true(&claim);
                    let Some(number) = is_likely
                        .then(|| self.lemma(&claim, effort.lemmas - 1))
                        .flatten()
                    else {
                        continue;
                    };
                    let mut next = sides.clone();
                    next[side] = joined.replace(&[(any.clone(), start.clone())]);
                    if let Some(proof) = self.solve(
                        goal.with_sides(next.clone()),
                        Effort::with_lemmas(effort.lemmas - 1),
                    ) {
                        return Some(proof.after(sides.clone(), next, vec![Reason::Lemma(number)]));
                    }
                }
            }
        }
        None
    }

    /// The shapes of the stages in the stuck goals.
    fn operations(&self) -> Vec<Expr> {
        let (stuck, mut shapes) = (self.stuck.borrow(), Vec::new());
        for part in distinct_parts(stuck.iter().flat_map(Claim::exprs)) {
            add_new(&mut shapes, part.op().map(|_| part.shape()).as_ref());
        }
        shapes
    }
}

/// `expr` with `any` wherever a whole operand is `start`, outside its programs.
fn with_start(expr: &Expr, start: &Expr, any: &Expr) -> Expr {
    if expr == start {
        return any.clone();
    }
    if !expr.has_variables || expr.is_program() {
        return expr.clone();
    }
    let changed = expr
        .operands()
        .into_iter()
        .enumerate()
        .map(|(position, operand)| {
            match expr.head == Head::Cons && position == 1 && operand.is_value {
                true => operand,
                false => crate::value::stack::guard(|| with_start(&operand, start, any)),
            }
        });
    expr.with_operands(changed.collect())
}

/// Ways to put variables for the values that occur more than once, the boldest first. The last is none.
fn generalizations(claim: &Claim, context: &mut Context) -> Vec<Binding> {
    let all: Vec<Expr> = claim.exprs().flat_map(Expr::parts).collect();
    let mut repeated: Binding = Vec::new();
    for part in distinct_parts(&claim.sides)
        .into_iter()
        .chain(distinct_parts(claim.exprs()))
    {
        let is_candidate = part.op().is_some()
            && part.has_variables
            && !part.is_constructed()
            && all.iter().filter(|other| **other == part).count() > 1
            && repeated.iter().all(|(known, _)| *known != part);
        if !is_candidate {
            continue;
        }
        let facts = context.facts(&part);
        let mut sort = sort_of(&facts);
        sort.is_natural = facts.is_natural;
        if facts.implies(&sort) && !facts.is(kind::BOOL) {
            repeated.push((part, context.theory.fresh(sort)));
        }
    }
    let is_on_both_sides =
        |(part, _): &(Expr, Expr)| claim.sides.iter().all(|side| side.contains(part));
    let common = repeated
        .iter()
        .filter(|one| is_on_both_sides(one))
        .cloned()
        .collect();
    let mut ways = vec![repeated.clone()];
    add_new(&mut ways, [&common]);
    for one in repeated {
        add_new(&mut ways, [&vec![one]]);
    }
    ways.retain(|way| !way.is_empty());
    ways.push(Vec::new());
    ways
}
