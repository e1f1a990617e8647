//! The steps that only a proof takes: it looks inside definitions, and reasons back from a test
//! that is assumed to have come out one way.

use egg::Id;

use super::arithmetic::{self, operands};
use crate::algebra::MOST_NODES;
use crate::algebra::builtin::{equate, exact};
use crate::algebra::explain::THIS_CASE;
use crate::algebra::facts::{Facts, kind};
use crate::algebra::graph::{self, Graph, Node, facts, simplest};
use crate::algebra::lower::{Sugar, lower};
use crate::algebra::tree::Tree;
use crate::term::inline::Inliner;
use crate::term::{DefinitionId, Definitions, Kernel, Literal, Op};

const MOST_UNFOLDINGS: usize = 32;
const WIDEST_WRITTEN_OUT: usize = 32;

pub fn step(graph: &mut Graph) -> bool {
    let mut changed = false;
    for class in graph::classes(graph) {
        if graph::is_full(graph) {
            break;
        }
        changed |= write_out_list(graph, class).unwrap_or(false);
        for node in graph[class].nodes.clone() {
            changed |= unfold(graph, &node)
                .or_else(|| learn_length(graph, class, &node))
                .or_else(|| reason_back(graph, class, &node))
                .unwrap_or(false);
        }
    }
    graph.rebuild();
    changed | arithmetic::step(graph)
}

/// A list of known length is the list of its components.
fn write_out_list(graph: &mut Graph, class: Id) -> Option<bool> {
    let len = facts(graph, class)
        .len()
        .filter(|len| (1..=WIDEST_WRITTEN_OUT).contains(len))?;
    let is_written_out = graph[class]
        .nodes
        .iter()
        .any(|node| node.operator.op() == Some(&Op::Construct));
    let list = simplest(graph, class).clone();
    (facts(graph, class).is(kind::LIST) && !is_written_out && !list.is_open).then_some(())?;
    let components = Tree::stage(
        Op::Construct,
        (0..len).map(|index| list.component(index)).collect(),
    );
    let from = exact(graph, class);
    Some(equate(graph, from, &components, "whole_list"))
}

/// The body of a definition, with [`Op::Parameter`] for its parameters.
pub fn body_of(definitions: &Definitions, id: DefinitionId) -> Option<Tree> {
    let body = Inliner::new(definitions, MOST_NODES).unfold(id, &[])?;
    Some(lower(&body, &Tree::argument(), Sugar::Removed))
}

/// Only a call on a value of the proof is unfolded. The calls in its branches wait until a case
/// has picked the branch.
fn unfold(graph: &mut Graph, node: &Node) -> Option<bool> {
    let (Op::Call(id), unfolded) = (node.operator.op()?, &graph.analysis.unfolded) else {
        return None;
    };
    let is_due = !simplest(graph, node.children[0]).is_open
        && unfolded.len() < MOST_UNFOLDINGS
        && !unfolded.iter().any(|earlier| earlier.is_same(node, graph));
    is_due.then_some(())?;
    graph.analysis.unfolded.push(node.clone());
    let arguments: Vec<Tree> = node
        .bodies()
        .iter()
        .map(|body| simplest(graph, *body).clone())
        .collect();
    let body = body_of(&graph.analysis.definitions, *id)?.with_arguments(&arguments);
    let (from, to) = (
        graph.add_uncanonical(node.clone()),
        graph::add(graph, &body, Some(node.children[0])),
    );
    let reason = format!("the definition of {}", graph.analysis.definitions[*id].name);
    Some(graph.union_trusted(from, to, reason))
}

/// The length of a list, from that of its rest or from what `len` is known to give.
fn learn_length(graph: &mut Graph, class: Id, node: &Node) -> Option<bool> {
    let (output, &list) = (facts(graph, class), node.values().first()?);
    let len = match (node.operator.kernel()?, output.constant()) {
        (Kernel::Rest, _) if output.is(kind::LIST) => output.len()? + 1,
        (Kernel::Len, Some(Literal::Int(len))) if facts(graph, list).is(kind::LIST) => {
            len.try_into().ok()?
        }
        _ => return None,
    };
    (len <= WIDEST_WRITTEN_OUT)
        .then(|| graph::assume(graph, list, &Facts::tuple(vec![Facts::UNKNOWN; len])))
}

fn reason_back(graph: &mut Graph, class: Id, node: &Node) -> Option<bool> {
    let (&Literal::Bool(holds), &input) = (facts(graph, class).constant()?, node.values().first()?)
    else {
        return None;
    };
    match node.operator.kernel()? {
        Kernel::Not => Some(graph::assume(
            graph,
            input,
            &Facts::of_literal(&Literal::Bool(!holds)),
        )),
        Kernel::Empty if facts(graph, input).is(kind::LIST | kind::FAILURE) => {
            let list = match holds {
                true => Facts::tuple(Vec::new()),
                false => Facts::list(vec![Facts::UNKNOWN], Facts::UNKNOWN, false),
            };
            Some(graph::assume(graph, input, &list))
        }
        Kernel::Eq if holds => {
            let (left, right) = operands(graph, node)?;
            let is_same =
                |ours, theirs| equals_only_itself(facts(graph, ours), facts(graph, theirs));
            (left != right && (is_same(left, right) || is_same(right, left))).then_some(())?;
            let (left, right) = (exact(graph, left), exact(graph, right));
            Some(graph.union_trusted(left, right, THIS_CASE))
        }
        _ => None,
    }
}

/// Whether `other` must be this very value if it is equal to it. `1.0` is equal to `1`.
pub fn equals_only_itself(value: &Facts, other: &Facts) -> bool {
    value.is(kind::NULL | kind::BOOL)
        || (value.is(kind::INT) && !other.may_be(kind::FLOAT | kind::DECIMAL))
        || (value.is(kind::STRING) && !other.may_be(kind::FD))
        || (value.is(kind::LIST) && value.len() == Some(0))
}
