//! Fixed-point induction, from section 7 of the report: two recursive definitions are equal if their
//! bodies are, once the calls in them are taken to be equal.
//!
//! A recursion is the limit of its body applied again and again to ⊥. Bodies that agree whatever
//! their calls stand for give the same at each round, and so in the limit.

use super::induction::{self, Budget};
use crate::algebra::facts::Knowledge;
use crate::algebra::{Algebra, MOST_NODES, World};
use crate::term::inline::Inliner;
use crate::term::{Body, Definition, DefinitionId, Definitions, Op, Term};

const FOR_TWO_BODIES: Budget = Budget {
    steps: 4_000,
    samples: 0,
};

/// Pairs of equal recursive definitions, of which only the left side reaches the first, and only
/// the right side the second.
pub fn equal_definitions(world: World, sides: [&Term; 2]) -> Vec<[DefinitionId; 2]> {
    let (definitions, mut inliner) = (world.definitions, Inliner::new(world.definitions, 0));
    let [mut ours, mut theirs] = sides.map(|side| definitions.reachable(side));
    let mut recursive = [&ours[..], &theirs[..]].concat();
    recursive.retain(|id| inliner.is_recursive(*id));
    let shared: Vec<DefinitionId> = ours
        .iter()
        .copied()
        .filter(|id| theirs.contains(id))
        .collect();
    for own in [&mut ours, &mut theirs] {
        own.retain(|id| recursive.contains(id) && !shared.contains(id));
    }
    // Namesakes go together, and the others in the order in which they are reached.
    let mut pairs = Vec::new();
    ours.retain(|id| {
        let namesake =
            (theirs.iter()).position(|other| definitions[*other].name == definitions[*id].name);
        pairs.extend(namesake.map(|at| [*id, theirs.remove(at)]));
        namesake.is_none()
    });
    pairs.extend(ours.into_iter().zip(theirs).map(<[_; 2]>::from));
    pairs.retain(|[ours, theirs]| {
        definitions[*ours].parameters.len() == definitions[*theirs].parameters.len()
    });

    // Nothing may be known of any call: not its body, nor a lemma about it.
    let (mut unknown, algebra) = (definitions.clone(), Algebra::default());
    for id in recursive.into_iter().filter(|_| !pairs.is_empty()) {
        let body = Body::Virtual;
        unknown.replace(
            id,
            Definition {
                body,
                ..definitions[id].clone()
            },
        );
    }
    let world = World {
        definitions: &unknown,
        algebra: &algebra,
        ..world
    };
    loop {
        let supposed = pairs.clone();
        pairs.retain(
            |pair| match pair.map(|id| body(definitions, id, &supposed)) {
                [Some(ours), Some(theirs)] if ours == theirs => true,
                [Some(ours), Some(theirs)] => {
                    [&ours, &theirs]
                        .iter()
                        .all(|body| definitions.effects(body) == crate::term::Effects::Pure)
                        && induction::prove(
                            world,
                            [&ours, &theirs],
                            &Knowledge::default(),
                            FOR_TWO_BODIES,
                            &|_| true,
                        )
                        .is_ok()
                }
                _ => false,
            },
        );
        if pairs.len() == supposed.len() {
            return pairs;
        }
    }
}

/// The body, with a hole for each parameter.
fn body(definitions: &Definitions, id: DefinitionId, pairs: &[[DefinitionId; 2]]) -> Option<Term> {
    let hole =
        |position: usize| Term::leaf(Op::Hole(format!("p{position}").into()), Default::default());
    let holes: Vec<Term> = (0..definitions[id].parameters.len()).map(hole).collect();
    let body = Inliner::new(definitions, MOST_NODES).unfold(id, &holes)?;
    Some(with_first_of_pairs(&body, pairs))
}

pub fn with_first_of_pairs(term: &Term, pairs: &[[DefinitionId; 2]]) -> Term {
    let term = term.map_args(|arg| with_first_of_pairs(arg, pairs));
    match pairs
        .iter()
        .find(|[_, second]| *term.op() == Op::Call(*second))
    {
        Some([first, _]) => Term::new(Op::Call(*first), term.args().to_vec(), term.span().clone()),
        None => term,
    }
}
