//! The reason why a recursion does work twice, as section 7 of the report gives it: two of its calls
//! are reached through programs that commute, so both orders arrive at the same input.

use super::attempt::{Limits, Side};
use super::trial::{Claim, Plan, Standard};
use super::{find_proof, tactic, trial};
use crate::algebra::World;
use crate::algebra::facts::{Facts, Knowledge};
use crate::algebra::raise::raise;
use crate::algebra::rule::Instance;
use crate::algebra::tree::Tree;
use crate::term::types::Type;
use crate::term::{DefinitionId, Op, Term};

const MOST_CALLS: usize = 4;
const TRIAL: Plan = Plan { seed: 1, cases: 32 };
const LIMITS: Limits = Limits {
    nodes: 4_000,
    steps: 50_000,
    ..Limits::USUAL
};

/// Two programs that lead to recursive calls of the definition, and a type on which they are proved
/// to commute.
pub fn commuting_calls(world: World, id: DefinitionId) -> Option<([Term; 2], Type)> {
    let mut ways = Vec::new();
    find_ways(&tactic::body_of(world.definitions, id)?, id, &mut ways);
    let is_closed = |way: &Term| {
        way.free_locals().is_empty()
            && !way
                .subterms()
                .any(|part| matches!(part.op(), Op::Parameter(..)))
    };
    let ways: Vec<Term> = ways
        .iter()
        .map(raise)
        .filter(is_closed)
        .take(MOST_CALLS)
        .collect();
    let pairs = (0..ways.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
    pairs.into_iter().find_map(|pair| {
        let [first, second] = pair.map(|at| ways[at].clone());
        let orders =
            [[&first, &second], [&second, &first]].map(|both| Term::compose(both.map(Term::clone)));
        // Floats round, so few steps commute on them.
        let input = without_floats(&trial::common_input(world, &orders[0], &orders[1]).ok()?);
        let knowledge = Knowledge {
            input: Facts::of_type(&input),
            ..Knowledge::default()
        };
        let sides = orders
            .each_ref()
            .map(|side| Side::new(world.definitions, side));
        let instance = Instance {
            left: sides[0].term.clone(),
            right: sides[1].term.clone(),
            conditions: Vec::new(),
        };
        // Most do not commute, and a run need not wait for a search to fail.
        let claim = Claim::new(world, instance, input.clone());
        claim.obstacle().is_none().then_some(())?;
        let tally = trial::search(&[claim], TRIAL, Standard::UpToFailure);
        (tally.counterexample.is_none() && tally.gave_value > 0).then_some(())?;
        let success = find_proof(world, &sides, knowledge, LIMITS, &mut Vec::new())?;
        success.is_outright().then_some(([first, second], input))
    })
}

/// The inputs of the recursive calls in a body and in the branches of its `if`s.
fn find_ways(body: &Tree, id: DefinitionId, ways: &mut Vec<Tree>) {
    body.replace_values(|value| {
        match (value.op(), value.values()) {
            (Some(Op::Call(callee)), [input]) if *callee == id && !ways.contains(input) => {
                ways.push(input.clone())
            }
            (Some(Op::Case(_)), [tag]) if tag.op() == Some(&Op::Tag) => {
                for branch in value.bodies() {
                    find_ways(&branch.on(&tag.children[0]), id, ways);
                }
            }
            _ => {}
        }
        None
    });
}

fn without_floats(written: &Type) -> Type {
    match written.members().contains(&Type::Int) {
        true => Type::Int,
        false => written.map_parts(without_floats),
    }
}
