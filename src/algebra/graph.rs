//! The e-graph: its nodes, and the analysis that keeps the facts of each class.
//!
//! A class is a value computed from the argument or the input. Two classes are merged only when
//! they are equal for every argument and for all values of their variables, so one body can serve
//! every place where it occurs.

use std::cell::Cell;

use egg::{Analysis, DidMerge, EGraph, Id, Language, Symbol};
use foldhash::{HashMap, HashMapExt, HashSet};

use super::facts::{Facts, Knowledge};
use super::tree::{Ignored, Operator, Tree};
use crate::source::Span;
use crate::term::Definitions;
use crate::value::stack;

pub type Graph = EGraph<Node, Setting>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub operator: Operator,
    pub children: Vec<Id>,
    pub span: Ignored<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Optimize,
    Canonical,
    Prove,
    /// The program has effects, so nothing but the user's own rules may touch it.
    UserRules,
}

/// The e-graph's analysis: what the graph is for, and what has been done in it.
#[derive(Clone)]
pub struct Setting {
    pub purpose: Purpose,
    pub definitions: Definitions,
    pub knowledge: Knowledge,
    /// Whether all failures count as equal. They do not if their messages may be shown.
    pub merges_failures: bool,
    pub most_nodes: usize,
    /// How many more nodes the rules may be tried on. A small graph can still match in many ways.
    pub tries_left: Cell<usize>,
    /// The user's rules that have changed something, each with whether its input was known to be
    /// one that the rule holds for.
    pub used_rules: Vec<(Symbol, bool)>,
    /// The constants that were run and gave nothing that can be written out.
    pub unfoldable: HashSet<Tree>,
    /// A hash of each match that was applied, to skip it next time. A collision only loses a step.
    pub applied: HashSet<u64>,
    /// The calls whose definitions were unfolded.
    pub unfolded: Vec<Node>,
    /// Two classes were merged that cannot be equal, so an assumption is false.
    pub is_contradictory: bool,
}

/// What the analysis keeps for each e-class.
#[derive(Clone, Debug)]
pub struct Class {
    pub facts: Facts,
    /// The simplest form seen so far, and its top node.
    pub simplest: Tree,
    pub simplest_node: Node,
    pub replacements: Vec<Replacement>,
}

/// A node that a `=>` rule has given a preferred form.
#[derive(Clone, Debug)]
pub struct Replacement {
    pub old: Node,
    pub new: Node,
    pub is_by_user: bool,
}

impl Setting {
    pub fn new(purpose: Purpose, definitions: &Definitions) -> Self {
        Self {
            purpose,
            definitions: definitions.clone(),
            knowledge: Knowledge::default(),
            merges_failures: purpose == Purpose::Prove,
            most_nodes: 0,
            tries_left: Cell::new(0),
            used_rules: Vec::new(),
            unfoldable: HashSet::default(),
            applied: HashSet::default(),
            unfolded: Vec::new(),
            is_contradictory: false,
        }
    }
}

impl Node {
    pub fn values(&self) -> &[Id] {
        &self.children[..self.operator.values_among(self.children.len())]
    }

    pub fn bodies(&self) -> &[Id] {
        &self.children[self.values().len()..]
    }

    pub fn over(&self, children: Vec<Tree>) -> Tree {
        Tree::new(self.operator.clone(), children, self.span.0.clone())
    }

    pub fn is_same(&self, other: &Self, graph: &Graph) -> bool {
        let mut pairs = self.children.iter().zip(&other.children);
        self.matches(other) && pairs.all(|(ours, theirs)| graph.find(*ours) == graph.find(*theirs))
    }
}

impl Class {
    /// The replacements, less any whose two sides have turned out to be one node.
    pub fn replacements(&self, graph: &Graph) -> impl Iterator<Item = &Replacement> {
        let all = self.replacements.iter();
        all.filter(|replacement| !replacement.old.is_same(&replacement.new, graph))
    }

    pub fn has_replaced(&self, node: &Node, graph: &Graph) -> bool {
        (self.replacements(graph)).any(|replacement| replacement.old.is_same(node, graph))
    }
}

impl Language for Node {
    type Discriminant = &'static str;

    fn discriminant(&self) -> &'static str {
        self.operator.token()
    }

    fn matches(&self, other: &Self) -> bool {
        self.operator == other.operator && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

impl Analysis<Node> for Setting {
    type Data = Class;

    fn make(graph: &mut Graph, node: &Node, _: Id) -> Class {
        let knowledge = &graph.analysis.knowledge;
        let values = node.values().iter();
        let values: Vec<Facts> = values.map(|id| graph[*id].data.facts.clone()).collect();
        let run = |position: usize, input: &Facts| {
            let body = &graph[node.bodies()[position]].data;
            match body.simplest.is_open && *input != Facts::UNKNOWN {
                true => knowledge.run(&body.simplest, input).meet(&body.facts),
                false => body.facts.clone(),
            }
        };
        let children = node.children.iter();
        Class {
            facts: knowledge.output(&node.operator, &values, node.bodies().len(), &run),
            simplest: node.over((children.map(|id| graph[*id].data.simplest.clone())).collect()),
            simplest_node: node.clone(),
            replacements: Vec::new(),
        }
    }

    fn merge(&mut self, ours: &mut Class, theirs: Class) -> DidMerge {
        let facts = match ours.facts == theirs.facts {
            true => theirs.facts.clone(),
            false => ours.facts.meet(&theirs.facts),
        };
        self.is_contradictory |= facts.kinds == 0;
        let mut changed = DidMerge(facts != ours.facts, facts != theirs.facts);
        ours.facts = facts;
        ours.replacements.extend(theirs.replacements);
        let rank = |tree: &Tree| (tree.is_open, !tree.is_literal, tree.cost, tree.height);
        if rank(&theirs.simplest) < rank(&ours.simplest) {
            (ours.simplest, ours.simplest_node) = (theirs.simplest, theirs.simplest_node);
            changed.0 = true;
        } else {
            changed.1 |= rank(&ours.simplest) < rank(&theirs.simplest);
        }
        changed
    }
}

/// Adds `tree`, with `argument` in place of its argument if there is one.
pub fn add(graph: &mut Graph, tree: &Tree, argument: Option<Id>) -> Id {
    fn add_once(
        graph: &mut Graph,
        tree: &Tree,
        argument: Option<Id>,
        added: &mut HashMap<(usize, Option<Id>), Id>,
    ) -> Id {
        let argument = argument.filter(|_| tree.is_open);
        if let (Operator::Argument, Some(id)) = (&tree.operator, argument) {
            return id;
        }
        if let Some(id) = added.get(&(tree.address(), argument)) {
            return *id;
        }
        let values = tree.values().len();
        let children = tree.children.iter().enumerate().map(|(position, child)| {
            let argument = argument.filter(|_| position < values);
            stack::guard(|| add_once(graph, child, argument, added))
        });
        let node = Node {
            operator: tree.operator.clone(),
            children: children.collect(),
            span: Ignored(tree.span.clone()),
        };
        let id = graph.add_uncanonical(node);
        added.insert((tree.address(), argument), id);
        id
    }
    add_once(graph, tree, argument, &mut HashMap::new())
}

/// Adds a stage over classes that are there already.
pub fn add_node(graph: &mut Graph, operator: Operator, children: Vec<Id>, span: &Span) -> Id {
    graph.add_uncanonical(Node {
        operator,
        children,
        span: Ignored(span.clone()),
    })
}

/// The classes in the order they were made, which puts an input before the stages that read it.
pub fn classes(graph: &Graph) -> Vec<Id> {
    let mut ids: Vec<Id> = graph.classes().map(|class| class.id).collect();
    ids.sort_unstable();
    ids
}

pub fn facts(graph: &Graph, id: Id) -> &Facts {
    &graph[id].data.facts
}

pub fn simplest(graph: &Graph, id: Id) -> &Tree {
    &graph[id].data.simplest
}

/// Takes `assumed` to hold of a class from now on.
pub fn assume(graph: &mut Graph, id: Id, assumed: &Facts) -> bool {
    let mut class = graph[id].data.clone();
    if class.facts.implies(assumed) {
        return false;
    }
    class.facts = class.facts.meet(assumed);
    graph.analysis.is_contradictory |= class.facts.kinds == 0;
    graph.set_analysis_data(id, class);
    true
}

pub fn is_full(graph: &Graph) -> bool {
    graph.total_size() > graph.analysis.most_nodes || graph.analysis.tries_left.get() == 0
}

/// Runs egg without its clock, whose first reading takes longer than the rest of fsh's start-up.
/// So no limit of egg's can count seconds either.
pub fn without_clock<T>(work: impl FnOnce() -> T) -> T {
    quanta::with_clock(&quanta::Clock::mock().0, work)
}
