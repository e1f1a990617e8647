//! The steps that no rule can state: running constants, and cases of laws that depend on a name.

use egg::Id;

use super::datum::Datum;
use super::explain::KNOWN;
use super::facts::{Facts, kind};
use super::graph::{self, Graph, Node, Purpose, facts, simplest};
use super::raise::raise;
use super::tree::{Operator, Tree};
use crate::eval::Globals;
use crate::plan;
use crate::term::{Body, Definitions, Effects, Literal, Op, Term};
use crate::value::{Value, meter};

/// How long a constant may run, in steps of the evaluator.
const FOLDING_STEPS: u32 = 4096;
/// A constant that takes more nodes, or a text that takes more bytes, stays as it was written.
const LARGEST_LITERAL: u32 = 64;
const LONGEST_TEXT: usize = 1024;
/// A longer pipeline is run only as far as its first stages can be written out.
const TALLEST_FOLDED: u32 = 64;
/// After this many constants that could not be written out, no more are run.
const MOST_UNFOLDABLE: usize = 64;

/// Takes each step once wherever it applies, and says whether any did.
pub fn step(graph: &mut Graph) -> bool {
    let mut changed = false;
    for class in graph::classes(graph) {
        if graph::is_full(graph) {
            break;
        }
        for node in graph[class].nodes.clone() {
            changed |= step_node(graph, &node).unwrap_or(false);
        }
        changed |= fold(graph, class).unwrap_or(false);
        changed |= settle(graph, class).unwrap_or(false);
    }
    changed
}

/// Merges the value `from` with `to`, unless they are known to be equal.
pub fn equate(graph: &mut Graph, from: Id, to: &Tree, reason: &str) -> bool {
    let to = graph::add(graph, to, None);
    graph.find(from) != graph.find(to) && graph.union_trusted(from, to, reason)
}

/// An id of the class that egg will show as its simplest form, when it explains a merge.
pub fn exact(graph: &mut Graph, class: Id) -> Id {
    if !graph.are_explanations_enabled() {
        return class;
    }
    let tree = simplest(graph, class).clone();
    graph::add(graph, &tree, None)
}

/// Runs a constant, and writes out its value. The optimizer does not: the constant may never be
/// needed, and if it is, the evaluator runs it only once.
fn fold(graph: &mut Graph, class: Id) -> Option<bool> {
    (graph.analysis.purpose != Purpose::Optimize).then_some(())?;
    // Its inputs may just have been folded, which the analysis has yet to pass on.
    let node = &graph[class].data.simplest_node;
    let children = node
        .children
        .iter()
        .map(|child| simplest(graph, *child).clone());
    (!simplest(graph, class).is_open && !simplest(graph, class).is_literal).then_some(())?;
    let (tree, setting) = (node.over(children.collect()), &graph.analysis);
    let is_worth_trying =
        !(tree.is_open || tree.is_literal || facts(graph, class).is(kind::FAILURE))
            && tree.outer_variables == 0
            && tree.height <= TALLEST_FOLDED
            && setting.unfoldable.len() < MOST_UNFOLDABLE
            && !setting.unfoldable.contains(&tree)
            && tree
                .nodes()
                .all(|node| can_fold(&node.operator, &setting.definitions));
    is_worth_trying.then_some(())?;
    let term = raise(&tree);
    let program = plan::plain(&term, &setting.definitions, &Globals::default());
    let (outcome, datum) = meter::with_budget(FOLDING_STEPS, || {
        let outcome = program.run(Value::Null);
        (outcome.clone(), Datum::read(outcome))
    });
    // Written out, a lazy list would have all of its components worked on by the next stage.
    let keeps_laziness =
        || setting.purpose == Purpose::Prove || !outcome.is_ok_and(holds_lazy_list);
    let is_long = |node: &Tree| matches!(node.op(), Some(Op::Const(Literal::Text(text))) if text.len() > LONGEST_TEXT);
    let literal = datum.as_ref().and_then(Datum::to_tree).filter(|literal| {
        (literal.is_literal || setting.merges_failures)
            && literal.size <= LARGEST_LITERAL
            && !literal.nodes().any(is_long)
            && keeps_laziness()
    });
    let is_new = literal.is_some_and(|literal| {
        let from = match graph.are_explanations_enabled() {
            true => graph::add(graph, &tree, None),
            false => class,
        };
        equate(graph, from, &literal, "evaluation")
    });
    graph.analysis.unfoldable.extend((!is_new).then_some(tree));
    Some(is_new)
}

fn holds_lazy_list(value: Value) -> bool {
    match value {
        Value::List(list) => list.is_lazy() || list.into_iter().flatten().any(holds_lazy_list),
        Value::Record(record) => (record.iter()).any(|(_, field)| holds_lazy_list(field.clone())),
        Value::Labelled(labelled) => holds_lazy_list(labelled.into_parts().1),
        _ => false,
    }
}

pub fn can_fold(operator: &Operator, definitions: &Definitions) -> bool {
    let is_fixed = |op: &Op| match op {
        Op::Hole(_) | Op::Global(_) | Op::Unknown(_) | Op::Rewrite => false,
        Op::Call(id) => {
            !definitions[*id].is_opaque && !matches!(definitions[*id].body, Body::Virtual)
        }
        op => op.own_effects() == Effects::Pure,
    };
    match operator {
        Operator::Argument | Operator::Bind(_) | Operator::Variable(_) => true,
        Operator::Input => false,
        Operator::Stage(op @ Op::Call(_)) => {
            let call = Term::leaf(op.clone(), Default::default());
            super::effects_of(op, definitions) == Effects::Pure
                && definitions
                    .reached_parts(&call)
                    .all(|part| is_fixed(part.op()))
        }
        Operator::Stage(op) => is_fixed(op) && !matches!(op, Op::Parameter(..) | Op::Local(_)),
    }
}

/// Merges a class with its value, if the facts allow only one: `[1, f] | len` is 2.
fn settle(graph: &mut Graph, class: Id) -> Option<bool> {
    let known = facts(graph, class);
    let (value, reason) = match known.constant() {
        _ if simplest(graph, class).is_literal || known.kinds == 0 => return None,
        Some(literal) => (Tree::constant(literal.clone()), KNOWN),
        None if known.is(kind::LIST) && known.len() == Some(0) => {
            (Tree::stage(Op::Construct, Vec::new()), KNOWN)
        }
        None if known.is(kind::FAILURE) && graph.analysis.merges_failures => {
            (Tree::failure(), "strictness")
        }
        None => return None,
    };
    (*simplest(graph, class) != value).then_some(())?;
    let from = exact(graph, class);
    Some(equate(graph, from, &value, reason))
}

fn step_node(graph: &mut Graph, node: &Node) -> Option<bool> {
    let (from, to, reason) = match &node.operator {
        Operator::Stage(Op::Field { .. }) => select_field(graph, node)?,
        Operator::Stage(op @ Op::Case(labels)) if *op != Op::numbered_case(labels.len()) => {
            select_branch(graph, node)?
        }
        Operator::Bind(_) => bind(graph, node).or_else(|| specialize(graph, node))?,
        _ => specialize(graph, node)?,
    };
    let from = graph.add_uncanonical(from);
    Some(graph.find(from) != graph.find(to) && graph.union_trusted(from, to, reason))
}

/// A node, a class that it equals, and the name of the law that says so.
type Equality = (Node, Id, &'static str);

/// `node` with one node of its input's class picked out, so that an explanation shows that one.
fn reading(graph: &mut Graph, node: &Node, input: Node) -> Node {
    let mut node = node.clone();
    node.children[0] = graph.add_uncanonical(input);
    node
}

/// Law II for records.
fn select_field(graph: &mut Graph, node: &Node) -> Option<Equality> {
    let Op::Field { name, .. } = node.operator.op()? else {
        return None;
    };
    let (record, field) = graph[node.children[0]].nodes.iter().find_map(|record| {
        let Op::Record(names) = record.operator.op()? else {
            return None;
        };
        Some((
            record.clone(),
            record.children[names.iter().position(|known| known == name)?],
        ))
    })?;
    Some((reading(graph, node, record), field, "II"))
}

/// Law IV for named labels and `_`.
fn select_branch(graph: &mut Graph, node: &Node) -> Option<Equality> {
    let Op::Case(labels) = node.operator.op()? else {
        return None;
    };
    let input = &graph[node.children[0]];
    let carried = &input.data.facts;
    carried.is(kind::LABELLED).then_some(())?;
    let is_possible = |label| carried.branches.get(label).kinds != 0;
    let mut possible =
        (0..labels.len()).filter(|branch| labels[*branch].as_ref().is_some_and(is_possible));
    let branch = match (possible.next(), carried.labels()) {
        (None, _) => labels.iter().position(Option::is_none)?,
        (Some(branch), Some(carried)) if carried.len() == 1 => branch,
        _ => return None,
    };
    let tag = input
        .nodes
        .iter()
        .find(|tag| tag.operator.op() == Some(&Op::Tag))?
        .clone();
    let body = simplest(graph, node.bodies()[branch]).clone();
    let to = graph::add(graph, &body, Some(tag.children[0]));
    Some((reading(graph, node, tag), to, "IV"))
}

fn bind(graph: &mut Graph, node: &Node) -> Option<Equality> {
    let &[input, value, scope] = &node.children[..] else {
        return None;
    };
    let value = Some(simplest(graph, value)).filter(|value| !value.is_open)?;
    (graph.analysis.purpose != Purpose::Optimize || value.is_literal).then_some(())?;
    let scope = simplest(graph, scope).with_value(value, &Tree::argument())?;
    Some((
        node.clone(),
        graph::add(graph, &scope, Some(input)),
        "substitution",
    ))
}

/// Law XV for arguments: in `f | take(g)`, `g` may be replaced by what `f | g` is known to give.
fn specialize(graph: &mut Graph, node: &Node) -> Option<Equality> {
    let (&input, purpose) = (node.values().first()?, graph.analysis.purpose);
    (simplest(graph, input).operator != Operator::Argument).then_some(())?;
    let mut specialized = node.clone();
    for (position, body) in node.bodies().iter().enumerate() {
        let body = simplest(graph, *body).clone();
        if !body.is_open || !node.operator.runs_on_input(position) {
            continue;
        }
        let gives = |input: &Facts| graph.analysis.knowledge.run(&body, input);
        if purpose == Purpose::Optimize && gives(facts(graph, input)).constant().is_none() {
            continue;
        }
        let value = graph::add(graph, &body, Some(input));
        let found = simplest(graph, value);
        if found.is_literal || (purpose == Purpose::Prove && !found.is_open) {
            specialized.children[position + 1] = value;
        }
    }
    (specialized != *node).then(|| (node.clone(), graph.add_uncanonical(specialized), "XV"))
}
