//! The ways to seek a proof, in the order in which they are tried.

use std::sync::Arc;

use foldhash::HashMap;

use super::fixed_point::{equal_definitions, with_first_of_pairs};
use super::induction::{self, Budget, Stuck};
use super::layout::{Layout, Style};
use super::proof::{LEMMA, Lemma, Proof};
use super::search::{Goal, Prover, Strategy};
use super::{Success, TRY_ENDS, may_try_for_ever, tactic};
use crate::algebra::explain::{self, Step};
use crate::algebra::facts::{Facts, Knowledge, kind};
use crate::algebra::lower::{Sugar, lower};
use crate::algebra::raise::raise;
use crate::algebra::rule::{Law, shipped};
use crate::algebra::tree::Tree;
use crate::algebra::{MOST_NODES, World, canonical_with, effects_of};
use crate::term::inline::Inliner;
use crate::term::print::Spelling;
use crate::term::{DefinitionId, Definitions, Effects, Kernel, Op, Term};

/// The e-graph tries induction on this many of the lists in the input.
const MOST_INDUCTIONS: usize = 3;
/// Case analysis by itself looks this many components into a list.
const FURTHEST_REACH: usize = 3;
/// The first try of each kind gets this small a part of the limits, so that an easy proof is quick.
const FIRST_SHARE: usize = 24;

pub const STUCK: &str = "stuck at:";

#[derive(Clone, Copy)]
pub struct Limits {
    /// The nodes that the e-graphs of all the attempts at one proof may hold together.
    pub nodes: usize,
    /// The steps of the search by induction and lemmas.
    pub steps: usize,
    pub samples: usize,
}

impl Limits {
    pub const USUAL: Self = Self {
        nodes: 48_000,
        steps: 8_000_000,
        samples: 128,
    };

    /// A proof may look into many rules, so each gets less.
    pub const FOR_A_RULE: Self = Self {
        steps: 900_000,
        samples: 48,
        ..Self::USUAL
    };
}

/// One side of a claim, and the steps from how it was written to its applied form.
pub struct Side {
    pub term: Term,
    pub tree: Tree,
    opening: Vec<Step>,
}

/// A proof, and the user's rules that had a hand in it, each with whether its input was of its type.
type Found = (Success, Vec<(String, bool)>);

impl Side {
    pub fn new(definitions: &Definitions, written: &Term) -> Self {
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

pub fn attempt(
    world: World,
    sides: &[Side; 2],
    knowledge: &Knowledge,
    limits: Limits,
    tried: &mut Vec<String>,
) -> Option<Found> {
    let mut parts = sides.iter().flat_map(|side| side.term.subterms());
    if parts.nth(2 * MOST_NODES).is_some() || knowledge.input.kinds == 0 {
        tried.push(
            "no proof was sought: the programs are too large, or no input has this type".into(),
        );
        return None;
    }
    let pairs = equal_definitions(world, [&sides[0].term, &sides[1].term]);
    if pairs.is_empty() {
        return attempt_as_written(world, sides, knowledge, limits, tried);
    }
    let sides = (sides.each_ref())
        .map(|side| Side::new(world.definitions, &with_first_of_pairs(&side.term, &pairs)));
    let (mut success, used) = attempt_as_written(world, &sides, knowledge, limits, tried)?;
    let lemma = |pair: &[DefinitionId; 2]| Lemma {
        name: LEMMA.into(),
        conditions: Vec::new(),
        sides: pair.map(|id| {
            let parameters = world.definitions[pair[0]].parameters.iter();
            let holes = parameters.map(|name| {
                Term::leaf(Op::Hole(name.replace('$', "_").into()), Default::default())
            });
            Term::new(Op::Call(id), holes.collect(), Default::default())
        }),
        proof: Proof::FixedPoint,
    };
    let rest = match sides[0].term == sides[1].term {
        true => Proof::Steps(Vec::new()),
        false => success.proof,
    };
    success.proof = Proof::WithLemmas {
        lemmas: pairs.iter().map(lemma).collect(),
        rest: Box::new(rest),
    };
    Some((success, used))
}

fn success(proof: Proof, is_up_to_failure: bool) -> Success {
    Success {
        proof,
        is_up_to_failure,
        assumptions: Vec::new(),
        provisos: Vec::new(),
    }
}

fn attempt_as_written(
    world: World,
    sides: &[Side; 2],
    knowledge: &Knowledge,
    limits: Limits,
    tried: &mut Vec<String>,
) -> Option<Found> {
    let parts = || sides.iter().flat_map(|side| side.term.subterms());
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

    let mut graphs = Graphs::new(world, sides, knowledge, limits.nodes);
    let mut stuck = Stuck::default();
    let mut by_induction = |steps| {
        let (terms, samples) = (sides.each_ref().map(|side| &side.term), limits.samples);
        let proof = induction::prove(world, terms, knowledge, Budget { steps, samples }, &|_| {
            true
        });
        let mut success = success(proof.map_err(|why| stuck = why).ok()?, false);
        // It takes `try` to catch whatever keeps a hole from giving a value.
        if parts().any(|part| part.is(Kernel::TryElse))
            && parts().any(|part| matches!(part.op(), Op::Hole(_)))
        {
            success.provisos.push(TRY_ENDS.into());
        }
        Some((success, Vec::new()))
    };
    let lists = graphs.goals[0].lists();
    let strategies = |reach| {
        let inductions = lists.iter().take(MOST_INDUCTIONS);
        std::iter::once(None)
            .chain(inductions.map(|path| Some(path.as_slice())))
            .map(move |induction| Strategy { induction, reach })
    };
    let deepest = Strategy {
        induction: None,
        reach: FURTHEST_REACH,
    };
    let mut all = strategies(0).chain(strategies(1).skip(1)).chain([deepest]);
    let found = (strategies(0).next())
        .and_then(|by_laws| graphs.prove(by_laws, Limits::USUAL.nodes / FIRST_SHARE))
        .or_else(|| by_induction(limits.steps / FIRST_SHARE))
        .or_else(|| {
            graphs.nodes_left = limits.nodes;
            // Of the user's own recursions the laws know little.
            let is_recursive = parts().any(|part| matches!(part.op(), Op::Call(_)));
            let mut by_graphs = || all.find_map(|strategy| graphs.prove(strategy, limits.nodes));
            match is_recursive && world.algebra.declared.is_empty() {
                true => by_induction(limits.steps).or_else(by_graphs),
                false => by_graphs().or_else(|| by_induction(limits.steps)),
            }
        });
    if found.is_some() {
        return found;
    }
    let means = match lists.is_empty() {
        true => "the laws and case analysis",
        false => "the laws, case analysis and induction",
    };
    tried.push(match graphs.is_cut_short || stuck.is_cut_short {
        true => format!("{means} found no proof before the budget was spent"),
        false => format!("{means} found no proof"),
    });
    let style = Style {
        spelling: Spelling::Ascii,
        is_verbose: false,
    };
    let layout = Layout {
        scope: world.scope,
        style,
    };
    let claim = |(sides, input)| format!("{STUCK} prove {} on {input}", layout.equation(&sides));
    tried.extend(stuck.goal.map(claim));
    None
}

/// The search by laws and cases, in e-graphs.
struct Graphs<'a> {
    world: World<'a>,
    sides: &'a [Side; 2],
    /// The claim, and perhaps the weaker one that ignores where a list breaks off.
    goals: Vec<Goal>,
    laws: Vec<Arc<Law>>,
    nodes_left: usize,
    is_cut_short: bool,
}

impl<'a> Graphs<'a> {
    fn new(world: World<'a>, sides: &'a [Side; 2], knowledge: &Knowledge, nodes: usize) -> Self {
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
        let mut laws = shipped::algorithms_between(&goal.left, &goal.right);
        laws.extend(
            world
                .algebra
                .declared
                .iter()
                .chain(&world.algebra.proved)
                .cloned(),
        );
        Self {
            world,
            sides,
            goals,
            laws,
            nodes_left: nodes,
            is_cut_short: false,
        }
    }

    fn prove(&mut self, strategy: Strategy, most_nodes: usize) -> Option<Found> {
        for (position, goal) in self.goals.iter().enumerate() {
            let mut prover = Prover::new(
                self.world.definitions,
                &self.laws,
                self.nodes_left.min(most_nodes),
            );
            self.nodes_left -= prover.nodes_left;
            if let Some(mut proof) = prover.prove(goal, strategy) {
                if let (Proof::Steps(steps), 0) = (&mut proof, position) {
                    *steps = from_side_to_side(self.sides, std::mem::take(steps));
                }
                let used = prover.used_rules.iter();
                let mut used: Vec<_> = used
                    .map(|(name, is_covered)| (name.to_string(), *is_covered))
                    .collect();
                used.sort();
                used.dedup();
                return Some((success(proof, position > 0), used));
            }
            self.is_cut_short |= prover.is_cut_short;
            self.nodes_left += prover.nodes_left;
        }
        None
    }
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
