//! `prove`: a proof, a counterexample, or an account of what was tried.

mod arithmetic;
mod attempt;
mod cases;
pub mod changes;
mod commands;
mod commuting;
mod fixed_point;
mod induction;
mod layout;
mod polynomial;
mod proof;
mod report;
mod search;
mod tactic;
#[cfg(test)]
mod tests;
pub mod trial;
mod written_type;

use std::sync::Arc;

pub use attempt::Limits;
pub use commuting::commuting_calls;
pub use layout::Style;
pub use trial::{LawReport, Plan, test_law, with_rule};
pub use written_type::doubts;

use crate::algebra::explain;
use crate::algebra::facts::{Facts, Knowledge};
use crate::algebra::rule::{Instance, Law, Standing};
use crate::algebra::{Algebra, World};
use crate::source::{Diagnostic, Span};
use crate::term::inline::Inliner;
use crate::term::types::Type;
use crate::term::{Definitions, Direction, Effects, Kernel, Name, Op, Rule, Term};
use attempt::{Side, attempt};
use proof::Proof;
use trial::{Beyond, Claim, Counterexample, Role, Standard, Tally};

/// How many inputs are tried before the search for a proof, and after it has failed.
const FIRST_TRIAL: Plan = Plan {
    seed: 1,
    cases: 400,
};
const SECOND_TRIAL: Plan = Plan {
    seed: 2,
    cases: 4000,
};
const GUIDED_TRIAL: Plan = Plan {
    seed: 5,
    cases: 6000,
};
const TRY_ENDS: &str = "whatever `try` works out comes to an end";

pub struct Finding {
    /// The type of the inputs that it speaks of.
    input: Type,
    /// The holes that are taken to give a bool or fail, as their places demand.
    predicates: Vec<Name>,
    verdict: Verdict,
    /// The inputs of that type that were run.
    tally: Tally,
    /// Without `--on`: the type that inference gave, and what was found outside it.
    inferred: Option<Type>,
    beyond: Beyond,
    runs_commands: bool,
}

enum Verdict {
    Proved(Success),
    Refuted(Counterexample),
    /// What was tried, a line for each thing.
    Unknown(Vec<String>),
}

struct Success {
    proof: Proof,
    /// The proof is of both sides followed by `reverse`, so it says nothing of where a list breaks off.
    is_up_to_failure: bool,
    /// The user's rules that it needs and that are not proved themselves.
    assumptions: Vec<String>,
    /// What the rules that it uses take for granted.
    provisos: Vec<String>,
}

/// Settles whether `left` and `right` agree on every input of type `on`. Without that, it is the
/// type that both accept, and whatever else their tests are there for.
pub fn prove(
    world: World,
    left: &Term,
    right: &Term,
    on: Option<Type>,
) -> Result<Finding, Diagnostic> {
    let (input, inferred) = match on {
        Some(input) => (input, None),
        None => trial::common_input(world, left, right).map(|both| (both.clone(), Some(both)))?,
    };
    let [left, right] = &[left, right].map(|side| commands::with_pure_filters(world, side));
    let sides = [left, right].map(|side| Side::new(world.definitions, side));
    let instance = Instance {
        left: sides[0].term.clone(),
        right: sides[1].term.clone(),
        conditions: Vec::new(),
    };
    let mut claim = Claim::new(world, instance, input);
    let predicates = claim
        .holes
        .iter()
        .filter(|(_, role)| *role == Role::Predicate);
    let predicates: Vec<Name> = predicates.map(|(name, _)| name.clone()).collect();
    let obstacle = claim.obstacle();
    let (mut tally, mut beyond, mut tried) = (Tally::default(), Beyond::default(), Vec::new());
    let at_random = |claim: &Claim, plan| {
        trial::search(std::slice::from_ref(claim), plan, Standard::UpToFailure)
    };
    let mut refute = |search: fn(&Claim, Plan) -> Tally, claim: &Claim, plan| {
        obstacle.is_none().then_some(())?;
        let more = search(claim, plan);
        tally.tried += more.tried;
        tally.gave_value += more.gave_value;
        more.counterexample
    };
    let mut counterexample = refute(at_random, &claim, FIRST_TRIAL);
    if inferred.is_some() && obstacle.is_none() && counterexample.is_none() {
        beyond = trial::explore(&claim);
        counterexample = beyond.counterexample.take();
        if let Some(widened) = beyond.widened.take() {
            claim.input = widened;
            counterexample = counterexample.or_else(|| refute(at_random, &claim, FIRST_TRIAL));
        }
    }
    let knowledge = Knowledge {
        input: Facts::of_type(&claim.input),
        predicates: predicates.clone(),
        ..Knowledge::default()
    };
    let verdict = (counterexample.map(Verdict::Refuted))
        .or_else(|| {
            find_proof(world, &sides, knowledge, Limits::USUAL, &mut tried).map(Verdict::Proved)
        })
        .or_else(|| commands::settle(&claim, &sides))
        .or_else(|| refute(at_random, &claim, SECOND_TRIAL).map(Verdict::Refuted))
        .or_else(|| refute(trial::guided_search, &claim, GUIDED_TRIAL).map(Verdict::Refuted));
    let verdict = verdict.unwrap_or_else(|| {
        tried.push(match obstacle {
            Some(obstacle) => format!("no input was tried, since {obstacle}"),
            None => report::inputs_tried(&tally),
        });
        Verdict::Unknown(tried)
    });
    Ok(Finding {
        runs_commands: claim.runs_commands,
        input: claim.input,
        predicates,
        verdict,
        tally,
        inferred,
        beyond,
    })
}

impl Finding {
    /// Adds to what a proof takes for granted.
    pub fn assume(&mut self, provisos: Vec<String>) {
        if let Verdict::Proved(success) = &mut self.verdict {
            success.provisos.extend(provisos);
        }
    }

    /// The claim as a lemma for later proofs, if it is proved outright.
    pub fn as_lemma(&self, world: World, [left, right]: [&Term; 2], span: &Span) -> Option<Law> {
        let Verdict::Proved(success) = &self.verdict else {
            return None;
        };
        let is_pure = |side| world.definitions.effects(side) == Effects::Pure;
        (success.is_outright() && self.predicates.is_empty() && is_pure(left) && is_pure(right))
            .then_some(())?;
        let rule = Rule {
            name: format!("{} {}", proof::STATEMENT, span.position()?.0).into(),
            left: left.clone(),
            right: right.clone(),
            direction: Direction::Either,
            conditions: Vec::new(),
            span: span.clone(),
        };
        Law::new(
            &rule,
            world.definitions,
            Standing::Proved(self.input.clone()),
        )
        .ok()
    }
}

impl Success {
    fn is_outright(&self) -> bool {
        !self.is_up_to_failure && self.assumptions.is_empty() && self.provisos.is_empty()
    }
}

/// Seeks a proof with no input tried first, which would hide a false one. If there is one, says
/// whether it also covers the output before a failure.
#[cfg(test)]
pub fn proof_is_exact(
    world: World,
    left: &Term,
    right: &Term,
    input: &Type,
    limits: Limits,
) -> Option<bool> {
    let sides = [left, right].map(|side| Side::new(world.definitions, side));
    let knowledge = Knowledge {
        input: Facts::of_type(input),
        ..Knowledge::default()
    };
    find_proof(world, &sides, knowledge, limits, &mut Vec::new())
        .map(|success| !success.is_up_to_failure)
}

/// A form that the prover would take to be equal to `term`. No generator would think of it, if it is wrong.
#[cfg(test)]
pub fn believed_equal(world: World, term: &Term, input: &Type) -> Term {
    let goal = search::Goal {
        left: Side::new(world.definitions, term).tree,
        right: crate::algebra::tree::Tree::argument(),
        knowledge: Knowledge {
            input: Facts::of_type(input),
            ..Knowledge::default()
        },
    };
    let form = search::Prover::new(
        world.definitions,
        &world.algebra.declared,
        Limits::USUAL.nodes,
    )
    .simplest_left(&goal);
    // Inside a body, a proof calls its input `$input`.
    match form.free_locals().first() {
        Some(&input) => Term::bind(input.clone(), Term::compose([]), form.clone()),
        None => form,
    }
}

/// A proof that leans on as few of the user's rules as it can.
fn find_proof(
    world: World,
    sides: &[Side; 2],
    knowledge: Knowledge,
    limits: Limits,
    tried: &mut Vec<String>,
) -> Option<Success> {
    let (mut success, mut used) = attempt(world, sides, &knowledge, limits, tried)?;
    let mut algebra = world.algebra.clone();
    (algebra.declared)
        .retain(|law| law.is_shipped() || used.iter().any(|(name, _)| *name == *law.rule.name));
    let mut settled = Vec::new();
    for (name, is_covered) in used.clone() {
        let mut fewer = algebra.clone();
        fewer.declared.retain(|law| *law.rule.name != name);
        // A rule that can be proved makes for a shorter proof than an induction in its place.
        let steps = match is_covered && is_settled(world, &name) {
            true => {
                settled.push(name.clone());
                0
            }
            false => limits.steps.min(Limits::FOR_A_RULE.steps),
        };
        let limits = Limits { steps, ..limits };
        let world = World {
            algebra: &fewer,
            ..world
        };
        if let Some(found) = attempt(world, sides, &knowledge, limits, &mut Vec::new()) {
            ((success, used), algebra) = (found, fewer);
        }
    }
    let mut names = success.proof.laws();
    names.extend(used.iter().map(|(name, _)| name.clone()));
    for law in &world.algebra.declared {
        if names.iter().any(|name| **name == *law.rule.name) {
            explain::add_new(&mut success.provisos, &trial::provisos(law));
        }
    }
    if may_try_for_ever(world.definitions, sides.each_ref().map(|side| &side.term)) {
        explain::add_new(&mut success.provisos, [&TRY_ENDS.into()]);
    }
    for (name, is_covered) in used {
        let is_proved = is_covered && settled.contains(&name);
        if !is_proved && !success.assumptions.contains(&name) {
            success.assumptions.push(name);
        }
    }
    Some(success)
}

/// Whether every rule of that name is proved.
fn is_settled(world: World, name: &str) -> bool {
    let mut laws = world.algebra.declared.iter().enumerate();
    laws.all(|(position, law)| *law.rule.name != *name || is_proved(world, position))
}

/// To a proof, a program that never ends is one that fails. But `try` catches only the latter.
pub fn may_try_for_ever(definitions: &Definitions, sides: [&Term; 2]) -> bool {
    let parts = || {
        sides
            .iter()
            .flat_map(|side| definitions.reached_parts(side))
    };
    let mut inliner = Inliner::new(definitions, 0);
    parts().any(|part| part.is(Kernel::Try) || part.is(Kernel::TryElse))
        && parts().any(|part| match part.op() {
            Op::Call(id) => inliner.is_recursive(*id),
            op => op.loops(),
        })
}

/// Whether the declared rule at `position` follows from the shipped laws and the rules before it,
/// for all the inputs that it is used on.
fn is_proved(world: World, position: usize) -> bool {
    let law: &Arc<Law> = &world.algebra.declared[position];
    let input = match &law.standing {
        Standing::Shipped | Standing::Proved(_) => return true,
        Standing::Unrefuted => Facts::UNKNOWN,
        Standing::OnlyOn(input) => Facts::of_type(input),
        Standing::UpToFailure => return false,
    };
    // A proof at some arities would not be one at all of them.
    let Some(instance) = law.only_instance() else {
        return false;
    };
    let earlier = Algebra {
        declared: world.algebra.declared[..position].to_vec(),
        // One of these may have been proved with the rule's help.
        proved: Vec::new(),
    };
    let world = World {
        algebra: &earlier,
        ..world
    };
    let sides = [&instance.left, &instance.right].map(|side| Side::new(world.definitions, side));
    let knowledge = Knowledge {
        input: under_conditions(&instance, input),
        ..Knowledge::default()
    };
    let success = find_proof(
        world,
        &sides,
        knowledge,
        Limits::FOR_A_RULE,
        &mut Vec::new(),
    );
    success.is_some_and(|success| success.is_outright())
}

/// The facts of the input, with what the law's conditions say of it.
fn under_conditions(instance: &Instance, input: Facts) -> Facts {
    let on_input = (instance.conditions.iter())
        .filter(|(_, args)| matches!(&args[..], [arg] if *arg.op() == Op::Id));
    on_input.fold(input, |input, (test, _)| input.meet(&test.establishes()))
}
