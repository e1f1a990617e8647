//! The optimizer: simplifies a statement, and each definition that it can reach.

use std::sync::Arc;

use super::World;
use super::graph::Purpose;
use super::rule::Law;
use super::simplify::Simplifier;
use super::streams::{Live, Streams};
use crate::term::inline::Inliner;
use crate::term::{Body, Definitions, Kernel, Term};

/// Definitions are written out only if they add no more nodes than this.
const MOST_INLINED: usize = 2_000;

/// The term to run, and the definitions to run it with.
pub fn optimize(world: World, term: &Term) -> (Term, Definitions) {
    let mut definitions = world.definitions.clone();
    let mut streams = Streams::of(term, world.definitions);
    // `try(f)` makes a value of a message, which the laws are free to change wherever it arises.
    if (world.definitions.reached_parts(term)).any(|part| part.is(Kernel::Try)) {
        streams.everywhere = Live::Anywhere;
    }
    // The laws of Unix commands hold for text files only, and a command may be given any bytes.
    let mut declared = world.algebra.declared.clone();
    declared.retain(|law| !law.is_shipped());
    let improve = |term: &Term, declared: &[Arc<Law>], input| {
        let inlined = Inliner::new(world.definitions, MOST_INLINED).inline(term);
        Simplifier::new(streams.clone(), declared, Purpose::Optimize).whole(&inlined, input)
    };
    let optimized = improve(term, &declared, Live::Nowhere);
    for id in world.definitions.reachable(&optimized) {
        let mut definition = world.definitions[id].clone();
        let Some(body) = definition.term() else {
            continue;
        };
        // Rules must not close a circle of calls. So what they can lead to gets no new calls.
        let calls = |law: &Arc<Law>| {
            let sides = [&law.rule.left, &law.rule.right];
            sides.map(|side| world.definitions.reachable(side)).concat()
        };
        let mut usable = declared.clone();
        if declared.iter().any(|law| calls(law).contains(&id)) {
            usable.retain(|law| calls(law).is_empty());
        }
        definition.body = Body::Term(improve(body, &usable, streams.in_definitions));
        definitions.replace(id, definition);
    }
    (optimized, definitions)
}
