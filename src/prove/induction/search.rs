//! The search for a proof of one claim: simplify, split into cases, use the hypothesis, and make a
//! lemma of what is left.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;

use super::context::Context;
use super::expr::{Equation, Expr, Head, distinct_parts, variables};
use super::goal::{Claim, Goal, Hypothesis, Instance, Obstacle};
use super::measure::Measure;
use super::proof::{Ending, Proof, Reason};
use super::theory::{Lemma, Origin, Theory};
use crate::algebra::explain::add_new;
use crate::algebra::facts::{Facts, kind};
use crate::term::{Kernel, Op};
use crate::value::stack;

/// Induction is tried on this many measures.
const MOST_INDUCTIONS: usize = 4;
const MOST_STUCK: usize = 200;

/// How much more one branch of a search may do.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Lemmas, each for the proof of the one before.
    pub lemmas: u8,
    /// Cases on tests that must be settled, and on anything else.
    tests: u8,
    splits: u8,
    /// Uses of the hypothesis.
    uses: u8,
}

pub struct Search<'a> {
    pub theory: &'a Theory<'a>,
    /// The claims that have no proof so far: how deep its lemmas could go, and how many were known.
    failed: RefCell<HashMap<Claim, (u8, usize)>>,
    under_way: RefCell<Vec<Claim>>,
    /// The goals that needed a lemma.
    pub stuck: RefCell<Vec<Claim>>,
    /// Without an induction to prove it, no conjecture could say anything new.
    pub has_tried_induction: Cell<bool>,
}

impl Effort {
    pub fn with_lemmas(lemmas: u8) -> Self {
        Self {
            lemmas,
            tests: 14,
            splits: 3,
            uses: 3,
        }
    }
}

impl<'a> Search<'a> {
    pub fn new(theory: &'a Theory<'a>) -> Self {
        Self {
            theory,
            failed: RefCell::default(),
            under_way: RefCell::default(),
            stuck: RefCell::default(),
            has_tried_induction: Cell::new(false),
        }
    }

    /// Proves a claim by itself, with no hypothesis from outside, and gives its number as a lemma.
    pub fn lemma(&self, claim: &Claim, lemmas: u8) -> Option<usize> {
        let (claim, known) = (claim.renumbered(), &self.theory.lemmas);
        if let Some(number) = known.borrow().iter().position(|one| one.claim == claim) {
            return Some(number);
        }
        let count = known.borrow().len();
        let has_failed = (self.failed.borrow().get(&claim))
            .is_some_and(|(depth, known)| *depth >= lemmas && *known == count);
        (!has_failed && !self.under_way.borrow().contains(&claim)).then_some(())?;
        let Some(proof) = (0..lemmas)
            .find_map(|lemmas| self.theory.sparingly(|| self.prove(&claim, lemmas)))
            .or_else(|| self.prove(&claim, lemmas))
        else {
            let count = known.borrow().len();
            self.failed.borrow_mut().insert(claim, (lemmas, count));
            return None;
        };
        let origin = Origin::Found(proof);
        known.borrow_mut().push(Rc::new(Lemma { claim, origin }));
        Some(known.borrow().len() - 1)
    }

    pub fn prove(&self, claim: &Claim, lemmas: u8) -> Option<Proof> {
        self.under_way.borrow_mut().push(claim.renumbered());
        let goal = Goal {
            claim: claim.clone(),
            hypothesis: None,
        };
        let effort = Effort::with_lemmas(lemmas);
        let proof = self.simplified(goal, |goal, context| {
            let obstacles = goal.obstacles(context);
            let has_cases =
                (obstacles.iter()).any(|one| one.is_pressing && !one.subject.is_variable());
            let by_cases = |context: &mut Context<'a>, effort| self.finish(goal, context, effort);
            let is_implication = has_cases && goal.claim.sides[1].is_value;
            let quickly = Effort {
                lemmas: if is_implication { lemmas } else { 0 },
                splits: 1,
                ..effort
            };
            let at_once = match is_implication {
                true => by_cases(context, quickly),
                false => self.theory.sparingly(|| by_cases(context, quickly)),
            };
            at_once
                .or_else(|| self.by_induction(goal, context, &obstacles, effort))
                .or_else(|| (lemmas > quickly.lemmas).then(|| by_cases(context, effort))?)
        });
        self.under_way.borrow_mut().pop();
        proof
    }

    fn by_induction(
        &self,
        goal: &Goal,
        context: &mut Context,
        obstacles: &[Obstacle],
        effort: Effort,
    ) -> Option<Proof> {
        let variables = goal.claim.variables();
        let measures = likely_measures(&variables, context, obstacles);
        measures.into_iter().find_map(|measure| {
            self.has_tried_induction.set(true);
            let mut goal = Goal {
                claim: goal.claim.clone(),
                hypothesis: Some(Hypothesis {
                    claim: Rc::new(goal.claim.clone()),
                    here: variables
                        .iter()
                        .map(|one| (one.clone(), one.clone()))
                        .collect(),
                    measure,
                    used: Vec::new(),
                }),
            };
            let subject = measure.of(|at| variables.get(at).cloned())?;
            let proof = match measure {
                Measure::Falls(_) if context.is(&subject, kind::LIST) => self
                    .split(&goal, context, &subject, effort)
                    .or_else(|| self.by_last(&goal, &subject, effort))?,
                Measure::Nests(at) => {
                    // The components of a value may be of more kinds than the value is.
                    let any = Facts::of_kinds(kind::ALL & !kind::FAILURE).holding_data(true);
                    let any = Expr::variable(subject.as_variable()?.number, any.into());
                    let hypothesis = goal.hypothesis.as_mut()?;
                    hypothesis.claim =
                        Rc::new(goal.claim.replace(&[(subject.clone(), any.clone())]));
                    hypothesis.here[at].0 = any.clone();
                    self.solve(goal.given(&subject, &any), effort)?
                }
                _ => self.solve(goal, effort)?,
            };
            Some(Proof::ending(Ending::Induction(subject, Box::new(proof))))
        })
    }

    /// Cases on whether a list has a last component, which is the one that a fold takes in last.
    fn by_last(&self, goal: &Goal, list: &Expr, effort: Effort) -> Option<Proof> {
        let folds =
            |part: &Expr| part.kernel() == Some(Kernel::Fold) && part.children[0].contains(list);
        let facts = &list.as_variable()?.facts;
        (facts.least_len == 0 && distinct_parts(&goal.claim.sides).iter().any(folds))
            .then_some(())?;
        let front = self.theory.fresh(Facts::clone(facts));
        let last = Expr::list(vec![self.theory.fresh(facts.each_item())]);
        self.by_cases(
            goal,
            list,
            vec![Expr::nil(), front.with(Kernel::Concat, &last)],
            effort,
        )
    }

    pub fn solve(&self, goal: Goal, effort: Effort) -> Option<Proof> {
        self.simplified(goal, |goal, context| self.finish(goal, context, effort))
    }

    /// Simplifies the goal, and leaves the rest to `finish` if there is any.
    fn simplified(
        &self,
        mut goal: Goal,
        finish: impl FnOnce(&Goal, &mut Context<'a>) -> Option<Proof>,
    ) -> Option<Proof> {
        (!self.theory.is_spent()).then_some(())?;
        let before = goal.claim.sides.clone();
        let mut opened = Vec::new();
        let mut context = match goal.simplify(self.theory, &mut opened) {
            Ok(context) => context,
            Err(reasons) => return Some(Proof::ending(Ending::Impossible(reasons))),
        };
        let is_done = context.holds(&goal.claim.sides);
        let mut reasons = context.reasons.clone();
        let after = goal.claim.sides.clone();
        // A constant goes on the right.
        let is_swapped = after[0].is_value && !is_done;
        if is_swapped {
            goal.claim.sides.reverse();
        }
        let proof = match is_done {
            true => Proof::ending(Ending::Same),
            false => stack::guard(|| finish(&goal, &mut context))?,
        };
        add_new(
            &mut reasons,
            context.reasons.iter().filter(|one| one.is_lemma()),
        );
        let proof = if is_swapped { proof.mirrored() } else { proof };
        let name =
            |proof, (variable, value)| Proof::ending(Ending::Cases(variable, vec![(value, proof)]));
        Some(
            opened
                .into_iter()
                .rfold(proof.after(before, after, reasons), name),
        )
    }

    fn finish(&self, goal: &Goal, context: &mut Context<'a>, effort: Effort) -> Option<Proof> {
        let [left, right] = &goal.claim.sides;
        if left.is_constructed() && left.head == right.head {
            let parts = match left.items().zip(right.items()) {
                Some((ours, theirs)) if ours.len() == theirs.len() => differing(ours, &theirs),
                _ => differing(left.children.clone(), &right.children),
            };
            return self.by_parts(goal, parts, effort);
        }
        if let (Some(Kernel::Not), Some(holds)) = (left.kernel(), right.as_bool()) {
            return self.by_parts(
                goal,
                vec![[left.children[0].clone(), Expr::bool(!holds)]],
                effort,
            );
        }
        if let (Some(Kernel::Eq), Some(true), Some(pair)) =
            (left.kernel(), right.as_bool(), left.pair())
            && context.is(left, kind::BOOL)
        {
            let is_only_way = context.equal_means_same(&pair);
            let proof = self.by_parts(goal, vec![pair], effort);
            if proof.is_some() || is_only_way {
                return proof;
            }
        }
        let instances = if effort.uses > 0 {
            goal.instances(context)
        } else {
            Vec::new()
        };
        let mut obstacles = goal.obstacles(context);
        // Such an induction does not start with cases, and its calls could be split on for ever.
        let counts_down = goal
            .hypothesis
            .as_ref()
            .is_some_and(|own| match own.measure {
                Measure::Falls(at) => context.is(&own.here[at].0, kind::INT),
                Measure::Rises(..) => true,
                Measure::Nests(_) => {
                    let size = |one: &Obstacle| {
                        (
                            !one.is_pressing,
                            one.subject.is_variable(),
                            one.subject.size,
                        )
                    };
                    obstacles.sort_by_key(size);
                    true
                }
            });
        let must_be_settled = |one: &&Obstacle| {
            one.is_pressing && !(one.is_in_call && (counts_down || one.subject.is_variable()))
        };
        if let Some(test) = obstacles.iter().find(must_be_settled) {
            let at_once = Effort {
                tests: 0,
                splits: 0,
                lemmas: 0,
                ..effort
            };
            return self
                .by_hypothesis(goal, context, &instances, at_once)
                .or_else(|| {
                    let tests = effort.tests.checked_sub(1)?;
                    self.split(goal, context, &test.subject, Effort { tests, ..effort })
                });
        }
        let modest = Effort {
            lemmas: 0,
            ..effort
        };
        // Further uses of the hypothesis seldom make the goal easier.
        let is_used = (goal.hypothesis.as_ref()).is_some_and(|own| !own.used.is_empty());
        let mut attempt = |effort| {
            let at_once = || {
                self.by_congruence(goal, context, effort)
                    .or_else(|| self.by_lemma(goal, context, effort))
            };
            (is_used.then(|| self.theory.sparingly(at_once)).flatten())
                .or_else(|| self.by_hypothesis(goal, context, &instances, effort))
                .or_else(|| self.by_congruence(goal, context, effort))
                .or_else(|| self.by_lemma(goal, context, effort))
                .or_else(|| self.by_lemma_from_hypothesis(goal, context, &instances, effort))
                .or_else(|| self.by_guess(goal, context, &obstacles, &instances, effort))
        };
        match effort.lemmas {
            0 => attempt(effort),
            _ => self
                .theory
                .sparingly(|| attempt(modest))
                .or_else(|| attempt(effort)),
        }
    }

    /// Splits on something that may or may not help: a variable that a call is waiting for, or a
    /// condition of the hypothesis.
    fn by_guess(
        &self,
        goal: &Goal,
        context: &mut Context,
        obstacles: &[Obstacle],
        instances: &[Instance],
        effort: Effort,
    ) -> Option<Proof> {
        let effort = Effort {
            splits: effort.splits.checked_sub(1)?,
            ..effort
        };
        let pressing = obstacles.iter().find(|one| one.is_pressing);
        // A call that has been given a list in part may need just one more case to get going.
        let is_near = |part: &Expr| {
            part.op().is_some()
                && !part.is_constructed()
                && part.operands().iter().any(Expr::is_list_form)
        };
        let may_split_list = effort.lemmas == 0
            && ((goal.hypothesis.as_ref())
                .is_none_or(|own| matches!(own.measure, Measure::Nests(_)))
                || distinct_parts(goal.claim.exprs()).iter().any(is_near));
        let other = (obstacles.iter()).find(|one| may_split_list || !one.subject.is_variable());
        let pending = instances.iter().filter_map(|one| one.pending.as_ref());
        let mut tests = pending.filter(|[_, value]| value.as_bool().is_some());
        let test =
            tests.find_map(|[test, _]| Some(context.normal(test)).filter(|test| !test.is_value));
        let subjects = pressing
            .or(other)
            .map(|one| one.subject.clone())
            .into_iter()
            .chain(test);
        subjects
            .into_iter()
            .find_map(|subject| self.split(goal, context, &subject, effort))
    }

    /// Cases on whether a variable is an empty list, or on what a test gives.
    fn split(
        &self,
        goal: &Goal,
        context: &mut Context,
        subject: &Expr,
        effort: Effort,
    ) -> Option<Proof> {
        let subject = match subject.children.first() {
            Some(list)
                if subject.kernel() == Some(Kernel::Empty)
                    && list.is_variable()
                    && context.is_finite(list) =>
            {
                list
            }
            _ => subject,
        };
        let values = match subject.as_variable() {
            Some(list) if context.is_finite(subject) => {
                vec![Expr::nil(), self.theory.fresh_nonempty(&list.facts)]
            }
            _ => context.outcomes(subject)?,
        };
        self.by_cases(goal, subject, values, effort)
    }

    fn by_cases(
        &self,
        goal: &Goal,
        subject: &Expr,
        values: Vec<Expr>,
        effort: Effort,
    ) -> Option<Proof> {
        let mut cases = Vec::new();
        for value in values {
            let case = match subject.is_variable() {
                true => goal.given(subject, &value),
                false => goal.assuming([subject.clone(), value.clone()]),
            };
            cases.push((value, self.solve(case, effort)?));
        }
        Some(Proof::ending(Ending::Cases(subject.clone(), cases)))
    }

    fn by_parts(&self, goal: &Goal, parts: Vec<Equation>, effort: Effort) -> Option<Proof> {
        let proofs = parts
            .into_iter()
            .map(|part| self.solve(goal.with_sides(part), effort));
        Some(Proof::ending(Ending::Parts(proofs.collect::<Option<_>>()?)))
    }

    /// One stage gives the same for the same operands, and for programs that agree on what they are given.
    fn by_congruence(&self, goal: &Goal, context: &mut Context, effort: Effort) -> Option<Proof> {
        let [left, right] = &goal.claim.sides;
        let (ours, theirs) = (left.operands(), right.operands());
        let is_alike = matches!(left.op(), Some(op) if !matches!(op, Op::Const(_)))
            && ours.len() == theirs.len()
            && left.with_operands(theirs.clone()) == *right;
        is_alike.then_some(())?;
        let mut parts = Vec::new();
        for (at, (ours, theirs)) in ours.iter().zip(&theirs).enumerate() {
            if ours != theirs && ours.is_program() {
                matches!(left.op()?, Op::Primitive(_) | Op::Call(_)).then_some(())?;
                let position = at + left.children.len() - left.operands().len();
                let given = context.given_to(left, position);
                let failure = given.may_be(kind::FAILURE).then(Expr::failure);
                let inputs = [self.theory.fresh(given.only(!kind::FAILURE))]
                    .into_iter()
                    .chain(failure);
                parts.extend(inputs.map(|input| [ours.run(&input), theirs.run(&input)]));
            } else if ours != theirs {
                parts.push([ours.clone(), theirs.clone()]);
            }
        }
        let holds = |part: &Equation| self.seems_true(&goal.with_sides(part.clone()).claim);
        parts
            .iter()
            .all(holds)
            .then(|| self.by_parts(goal, parts, effort))?
    }

    fn by_hypothesis(
        &self,
        goal: &Goal,
        context: &mut Context,
        instances: &[Instance],
        effort: Effort,
    ) -> Option<Proof> {
        let effort = Effort {
            uses: effort.uses.checked_sub(1)?,
            ..effort
        };
        let ready = || {
            instances
                .iter()
                .filter(|one| one.pending.is_none())
                .map(|one| &one.sides)
        };
        let attempt = |mut next: Goal, used: &[&Equation]| {
            next.hypothesis
                .as_mut()?
                .used
                .extend(used.iter().copied().cloned());
            let after = next.claim.sides.clone();
            let proof = self.solve(next, effort)?;
            Some(proof.after(goal.claim.sides.clone(), after, vec![Reason::Hypothesis]))
        };
        // What it says of bools is best kept as conditions, which a lemma can then take over.
        let (facts, equations): (Vec<_>, Vec<_>) =
            ready().partition(|sides| sides.iter().any(|side| side.as_bool().is_some()));
        let assuming = |all: &[&Equation]| {
            let next = (all.iter()).fold(goal.clone(), |goal, one| goal.assuming((*one).clone()));
            (!all.is_empty()).then(|| attempt(next, all))?
        };
        let ways = [(0, 0), (1, 1), (0, 1), (1, 0)].into_iter();
        let mut uses = ways.flat_map(|way| equations.iter().map(move |sides| (way, *sides)));
        let rewritten = uses.find_map(|((side, from), sides)| {
            let mut next = goal.claim.sides.clone();
            let is_plain = sides[from].is_value || (sides[from].is_variable() && side != from);
            (!is_plain && next[side].contains(&sides[from])).then_some(())?;
            next[side] = next[side].replace(&[(sides[from].clone(), sides[1 - from].clone())]);
            attempt(goal.with_sides(next), &[sides])
        });
        rewritten.or_else(|| assuming(&facts)).or_else(|| {
            // Arithmetic can use an equation whose sides are not in the goal.
            let mut sums = equations.clone();
            sums.retain(|[left, right]| right.head != Head::If && context.is(left, kind::INT));
            assuming(&sums)
        })
    }

    /// Where the hypothesis fits nowhere in the goal, a lemma may still lead from the one to the other.
    fn by_lemma_from_hypothesis(
        &self,
        goal: &Goal,
        context: &mut Context,
        instances: &[Instance],
        effort: Effort,
    ) -> Option<Proof> {
        let instance = instances.iter().find(|one| one.pending.is_none())?;
        let proof = self.by_lemma(&goal.assuming(instance.sides.clone()), context, effort)?;
        let sides = &goal.claim.sides;
        Some(proof.after(sides.clone(), sides.clone(), vec![Reason::Hypothesis]))
    }

    pub fn note_stuck(&self, claim: &Claim) {
        let mut stuck = self.stuck.borrow_mut();
        if stuck.len() < MOST_STUCK {
            add_new(&mut stuck, [&claim.renumbered()]);
        }
    }
}

/// The measures on the variables that the most calls are waiting for.
fn likely_measures(all: &[Expr], context: &mut Context, obstacles: &[Obstacle]) -> Vec<Measure> {
    let is_hidden = obstacles.iter().any(|one| !one.is_in_call);
    let facts: Vec<Facts> = all.iter().map(|one| context.facts(one)).collect();
    let waiting = |measure: &Measure| {
        let waits = |one: &&Obstacle| {
            let (subject, asks) = (&one.subject, |at: usize| {
                one.is_in_call && one.subject.contains(&all[at])
            });
            match *measure {
                Measure::Falls(at) if facts[at].is(kind::LIST) => *subject == all[at],
                Measure::Falls(at) => asks(at),
                Measure::Rises(at, bound) => {
                    let is_alone = || variables([subject]).len() == 1;
                    asks(at) && bound.map_or_else(is_alone, asks)
                }
                Measure::Nests(at) => {
                    one.is_in_call && subject.contains(&all[at].then(Kernel::Kind))
                }
            }
        };
        obstacles.iter().filter(waits).count()
    };
    let mut measures = Measure::all(&facts);
    measures.retain(|measure| match *measure {
        Measure::Falls(at) if facts[at].is(kind::LIST) => {
            facts[at].ends && (is_hidden || waiting(measure) > 0)
        }
        _ => waiting(measure) > 0,
    });
    measures.sort_by_key(|measure| std::cmp::Reverse(waiting(measure)));
    measures.truncate(MOST_INDUCTIONS);
    measures
}

fn differing(ours: Vec<Expr>, theirs: &[Expr]) -> Vec<Equation> {
    let pairs = ours.into_iter().zip(theirs.iter().cloned());
    pairs
        .filter(|(ours, theirs)| ours != theirs)
        .map(Equation::from)
        .collect()
}
