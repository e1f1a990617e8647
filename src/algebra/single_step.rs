//! One use of one law, for someone who rewrites by hand.

use std::sync::Arc;

use super::graph::{self, Graph, Purpose, Setting};
use super::lower::{Sugar, lower};
use super::raise::raise;
use super::rule::{self, Law, Vocabulary, shipped};
use super::tree::Tree;
use super::{MOST_NODES, World};
use crate::term::Term;
use crate::term::inline::Inliner;

/// How often a law may be tried on a node.
const MOST_TRIES: usize = 100_000;

/// Each law whose one side ends where the term does, with what it makes of the term. The term must
/// have no effects.
pub fn single_steps(world: World, term: &Term) -> Vec<(Arc<Law>, Term)> {
    let mut steps = steps_as_written(world, term);
    // Laws have their definitions written out. So is the term, where that leads to a shorter one.
    let inlined = Inliner::new(world.definitions, MOST_NODES).inline(term);
    if inlined != *term {
        let is_shorter = |result: &Term| result.subterms().count() < term.subterms().count();
        steps.extend(
            steps_as_written(world, &inlined)
                .into_iter()
                .filter(|(_, result)| is_shorter(result)),
        );
    }
    steps
}

fn steps_as_written(world: World, term: &Term) -> Vec<(Arc<Law>, Term)> {
    let tree = lower(term, &Tree::argument(), Sugar::Kept);
    let mut start = Graph::new(Setting::new(Purpose::Canonical, world.definitions));
    let root = graph::add(&mut start, &tree, None);
    start.rebuild();
    start.analysis.tries_left.set(MOST_TRIES);
    let mut laws = world.algebra.declared.clone();
    laws.extend(shipped::laws(
        &Vocabulary::of_graph(&start),
        Purpose::Canonical,
    ));
    let mut steps = Vec::new();
    for law in laws {
        let mut graph = start.clone();
        for result in rule::results(&law, &mut graph, root) {
            let result = graph::simplest(&graph, result);
            if *result != tree && result.outer_variables == 0 {
                steps.push((law.clone(), raise(result)));
            }
        }
    }
    steps
}
