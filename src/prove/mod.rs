//! `prove`: a proof, a counterexample, or an account of what was tried.

mod arithmetic;
mod cases;
mod polynomial;
mod report;
mod search;
mod tactic;
pub mod trial;
mod written_type;

use std::sync::Arc;

use foldhash::HashMap;

pub use trial::{LawReport, Plan, test_law, with_rule};
pub use written_type::doubts;

use crate::algebra::explain::{self, Step};
use crate::algebra::facts::{Facts, Knowledge, kind};
use crate::algebra::lower::{Sugar, lower};
use crate::algebra::raise::raise;
use crate::algebra::rule::{Instance, Law, Standing, shipped};
use crate::algebra::tree::Tree;
use crate::algebra::{Algebra, MOST_NODES, World, canonical_with, effects_of};
use crate::source::Diagnostic;
use crate::term::inline::Inliner;
use crate::term::types::Type;
use crate::term::{DefinitionId, Definitions, Effects, Kernel, Name, Op, Term};
use search::{Goal, Proof, Prover, Strategy};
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
/// The nodes that the graphs of all the attempts at one proof may hold together.
pub const NODES_PER_PROOF: usize = 48_000;
/// Induction is tried on this many of the lists in the input.
const MOST_INDUCTIONS: usize = 3;
/// Case analysis by itself looks this many components into a list.
const FURTHEST_REACH: usize = 3;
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

/// One side of a claim, and the steps from how it was written to its applied form.
struct Side {
    term: Term,
    tree: Tree,
    opening: Vec<Step>,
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
    let mut refute = |claim: &Claim, plan| {
        obstacle.is_none().then_some(())?;
        let more = trial::search(std::slice::from_ref(claim), plan, Standard::UpToFailure);
        tally.tried += more.tried;
        tally.gave_value += more.gave_value;
        more.counterexample
    };
    let mut counterexample = refute(&claim, FIRST_TRIAL);
    if inferred.is_some() && obstacle.is_none() && counterexample.is_none() {
        beyond = trial::explore(&claim);
        counterexample = beyond.counterexample.take();
        if let Some(widened) = beyond.widened.take() {
            claim.input = widened;
            counterexample = counterexample.or_else(|| refute(&claim, FIRST_TRIAL));
        }
    }
    let knowledge = Knowledge {
        input: Facts::of_type(&claim.input),
        predicates: predicates.clone(),
        ..Knowledge::default()
    };
    let verdict = (counterexample.map(Verdict::Refuted))
        .or_else(|| {
            find_proof(world, &sides, knowledge, NODES_PER_PROOF, &mut tried).map(Verdict::Proved)
        })
        .or_else(|| refute(&claim, SECOND_TRIAL).map(Verdict::Refuted));
    let verdict = verdict.unwrap_or_else(|| {
        tried.push(match obstacle {
            Some(obstacle) => format!("no input was tried, since {obstacle}"),
            None => report::inputs_tried(&tally),
        });
        Verdict::Unknown(tried)
    });
    Ok(Finding {
        input: claim.input,
        predicates,
        verdict,
        tally,
        inferred,
        beyond,
    })
}

/// Seeks a proof with no input tried first, which would hide a false one. If there is one, says
/// whether it also covers the output before a failure.
#[cfg(test)]
pub fn proof_is_exact(
    world: World,
    left: &Term,
    right: &Term,
    input: &Type,
    most_nodes: usize,
) -> Option<bool> {
    let sides = [left, right].map(|side| Side::new(world.definitions, side));
    let knowledge = Knowledge {
        input: Facts::of_type(input),
        ..Knowledge::default()
    };
    find_proof(world, &sides, knowledge, most_nodes, &mut Vec::new())
        .map(|success| !success.is_up_to_failure)
}

/// A form that the prover would take to be equal to `term`. No generator would think of it, if it is wrong.
#[cfg(test)]
pub fn believed_equal(world: World, term: &Term, input: &Type) -> Term {
    let goal = Goal {
        left: Side::new(world.definitions, term).tree,
        right: Tree::argument(),
        knowledge: Knowledge {
            input: Facts::of_type(input),
            ..Knowledge::default()
        },
    };
    let form = Prover::new(world.definitions, &world.algebra.declared, NODES_PER_PROOF)
        .simplest_left(&goal);
    // Inside a body, a proof calls its input `$input`.
    match form.free_locals().first() {
        Some(&input) => Term::bind(input.clone(), Term::compose([]), form.clone()),
        None => form,
    }
}

impl Side {
    fn new(definitions: &Definitions, written: &Term) -> Self {
        let mut inliner = Inliner::new(definitions, MOST_NODES);
        let term = inliner.inline(written);
        let tree = lower(&term, &Tree::argument(), Sugar::Removed);
        let opening = explain::opening(written, &term, &inliner.inlined, &raise(&tree));
        Self {
            term,
            tree,
            opening,
        }
    }
}

/// A proof that leans on as few of the user's rules as it can.
fn find_proof(
    world: World,
    sides: &[Side; 2],
    knowledge: Knowledge,
    most_nodes: usize,
    tried: &mut Vec<String>,
) -> Option<Success> {
    let (mut success, mut used) = attempt(world, sides, &knowledge, most_nodes, tried)?;
    let mut declared = world.algebra.declared.clone();
    declared.retain(|law| law.is_shipped() || used.iter().any(|(name, _)| *name == *law.rule.name));
    for (name, _) in used.clone() {
        let fewer = Algebra {
            declared: declared
                .iter()
                .filter(|law| *law.rule.name != name)
                .cloned()
                .collect(),
        };
        if let Some(found) = attempt(
            World {
                algebra: &fewer,
                ..world
            },
            sides,
            &knowledge,
            most_nodes,
            &mut Vec::new(),
        ) {
            ((success, used), declared) = (found, fewer.declared);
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
        success.provisos.push(TRY_ENDS.into());
    }
    for (name, is_covered) in used {
        let mut named = world
            .algebra
            .declared
            .iter()
            .enumerate()
            .filter(|(_, law)| *law.rule.name == name);
        let is_settled = is_covered && named.all(|(position, _)| is_proved(world, position));
        if !is_settled && !success.assumptions.contains(&name) {
            success.assumptions.push(name);
        }
    }
    Some(success)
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
        Standing::Shipped => return true,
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
    };
    let world = World {
        algebra: &earlier,
        ..world
    };
    let sides = [&instance.left, &instance.right].map(|side| Side::new(world.definitions, side));
    let on_input = instance
        .conditions
        .iter()
        .filter(|(_, args)| matches!(&args[..], [arg] if *arg.op() == Op::Id));
    let input = on_input.fold(input, |input, (test, _)| input.meet(&test.establishes()));
    let knowledge = Knowledge {
        input,
        ..Knowledge::default()
    };
    let success = find_proof(world, &sides, knowledge, NODES_PER_PROOF, &mut Vec::new());
    success.is_some_and(|success| {
        !success.is_up_to_failure && success.assumptions.is_empty() && success.provisos.is_empty()
    })
}

/// A proof, and the user's rules that had a hand in it.
fn attempt(
    world: World,
    sides: &[Side; 2],
    knowledge: &Knowledge,
    most_nodes: usize,
    tried: &mut Vec<String>,
) -> Option<(Success, Vec<(String, bool)>)> {
    let parts = || sides.iter().flat_map(|side| side.term.subterms());
    let success = |proof, is_up_to_failure| Success {
        proof,
        is_up_to_failure,
        assumptions: Vec::new(),
        provisos: Vec::new(),
    };
    if parts().nth(2 * MOST_NODES).is_some() || knowledge.input.kinds == 0 {
        tried.push(
            "no proof was sought: the programs are too large, or no input has this type".into(),
        );
        return None;
    }
    if parts().any(|part| effects_of(part.op(), world.definitions) == Effects::Acts) {
        let [left, right] = sides
            .each_ref()
            .map(|side| canonical_with(world, &side.term, true));
        if left.0 != right.0 {
            tried.push("the sides have effects, so only their canonical forms were compared, and those differ".into());
            return None;
        }
        let mut steps = left.1;
        explain::append(&mut steps, explain::reversed(&right.1));
        let used = left.2.into_iter().chain(right.2).map(|name| (name, false));
        return Some((
            success(Proof::Steps(at_least_one(steps)), false),
            used.collect(),
        ));
    }

    let knowledge = Knowledge {
        outputs: outputs(world.definitions, sides),
        ..knowledge.clone()
    };
    let goal = Goal {
        left: sides[0].tree.clone(),
        right: sides[1].tree.clone(),
        knowledge,
    };
    let may_break_off = |side: &Tree| {
        let output = goal.knowledge.run(side, &goal.knowledge.input);
        output
            .is(kind::LIST | kind::FAILURE)
            .then(|| !output.ends || output.may_be(kind::FAILURE))
    };
    let mut goals = vec![goal.clone()];
    if let (Some(left), Some(right)) = (may_break_off(&goal.left), may_break_off(&goal.right))
        && (left || right)
        && !(sides
            .iter()
            .flat_map(|side| world.definitions.reached_parts(&side.term)))
        .any(|part| matches!(part.op(), Op::Primitive(primitive) if primitive.may_not_end))
    {
        goals.push(Goal {
            left: goal.left.then(Kernel::Reverse),
            right: goal.right.then(Kernel::Reverse),
            ..goal.clone()
        });
    }
    let lists = goal.lists();
    let strategies = |reach| {
        let inductions = lists
            .iter()
            .take(MOST_INDUCTIONS)
            .map(|path| Some(path.as_slice()));
        std::iter::once(None)
            .chain(inductions)
            .map(move |induction| Strategy { induction, reach })
    };
    let deepest = Strategy {
        induction: None,
        reach: FURTHEST_REACH,
    };
    let strategies: Vec<_> = strategies(0)
        .chain(strategies(1).skip(1))
        .chain([deepest])
        .collect();
    let mut laws = shipped::algorithms_between(&goal.left, &goal.right);
    laws.extend_from_slice(&world.algebra.declared);
    let (mut is_cut_short, mut nodes_left) = (false, most_nodes);
    for strategy in strategies {
        for (position, goal) in goals.iter().enumerate() {
            let mut prover = Prover::new(world.definitions, &laws, nodes_left);
            nodes_left -= prover.nodes_left;
            if let Some(mut proof) = prover.prove(goal, strategy) {
                if let (Proof::Steps(steps), 0) = (&mut proof, position) {
                    *steps = from_side_to_side(sides, std::mem::take(steps));
                }
                let used = prover
                    .used_rules
                    .iter()
                    .map(|(name, is_covered)| (name.to_string(), *is_covered));
                let mut used: Vec<_> = used.collect();
                used.sort();
                used.dedup();
                return Some((success(proof, position > 0), used));
            }
            is_cut_short |= prover.is_cut_short;
            nodes_left += prover.nodes_left;
        }
    }
    let means = match lists.is_empty() {
        true => "the laws and case analysis",
        false => "the laws, case analysis and induction",
    };
    tried.push(match is_cut_short {
        true => format!("{means} found no proof before the budget was spent"),
        false => format!("{means} found no proof"),
    });
    None
}

/// The steps between the applied forms, led in from the left side and out to the right.
fn from_side_to_side([left, right]: &[Side; 2], middle: Vec<Step>) -> Vec<Step> {
    let mut steps = left.opening.clone();
    explain::append(&mut steps, middle);
    explain::append(&mut steps, explain::reversed(&right.opening));
    at_least_one(steps)
}

fn at_least_one(mut steps: Vec<Step>) -> Vec<Step> {
    if let [only] = steps.as_slice() {
        let laws = vec!["I: the sides differ at most in their brackets".into()];
        steps.push(Step {
            term: only.term.clone(),
            laws,
        });
    }
    steps
}

/// The kinds of value that each definition can give: the least that are closed under its body.
fn outputs(definitions: &Definitions, sides: &[Side; 2]) -> HashMap<DefinitionId, kind::Kinds> {
    // These would have a recursion that never ends give a failure, for `try` to catch.
    if may_try_for_ever(definitions, sides.each_ref().map(|side| &side.term)) {
        return HashMap::default();
    }
    let called = sides
        .iter()
        .flat_map(|side| definitions.reachable(&side.term));
    let bodies: Vec<_> = called
        .filter_map(|id| Some((id, tactic::body_of(definitions, id)?)))
        .collect();
    let mut knowledge = Knowledge {
        outputs: bodies.iter().map(|(id, _)| (*id, kind::FAILURE)).collect(),
        ..Knowledge::default()
    };
    loop {
        let before = knowledge.outputs.clone();
        for (id, body) in &bodies {
            let kinds = knowledge.run(body, &Facts::UNKNOWN).kinds;
            knowledge
                .outputs
                .entry(*id)
                .and_modify(|known| *known |= kinds);
        }
        if knowledge.outputs == before {
            return before;
        }
    }
}
