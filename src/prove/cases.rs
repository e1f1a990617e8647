//! Case analysis: picks a value that the two sides ask about, and lists what it could be.

use egg::Id;
use foldhash::{HashSet, HashSetExt};

use crate::algebra::builtin::{equate, exact};
use crate::algebra::explain::THIS_CASE;
use crate::algebra::facts::{Facts, Row, kind, kind_of, spellings};
use crate::algebra::graph::{self, Graph, Node, facts, simplest};
use crate::algebra::tree::Tree;
use crate::term::{Kernel, Literal, Op};
use crate::value::Label;

/// A larger value is not split on.
const LARGEST_SUBJECT: u32 = 512;

#[derive(Clone)]
pub enum Assumption {
    Is(Literal),
    IsNone(Vec<Literal>),
    Carries(Label),
    CarriesNone(Vec<Label>),
    Empty,
    NotEmpty,
    Fails,
    Succeeds,
}

/// Assumptions about one class, of which one must hold.
pub struct Split {
    pub subject: Id,
    pub assumptions: Vec<Assumption>,
    /// No stage asks the question, but one may get further once it is answered.
    is_speculative: bool,
}

impl Assumption {
    pub fn apply(&self, graph: &mut Graph, subject: Id) {
        let value = simplest(graph, subject).clone();
        let (assumed, equal) = match self {
            Self::Is(literal) => (
                Facts::of_literal(literal),
                Some(Tree::constant(literal.clone())),
            ),
            Self::IsNone(literals) => {
                let mut other = Facts::UNKNOWN;
                other.excluded.clone_from(literals);
                (other, None)
            }
            Self::Carries(label) => {
                let tag = vec![
                    value.then(Kernel::Untag),
                    Tree::constant(spellings(label).swap_remove(0)),
                ];
                let carrying =
                    Facts::labelled([(label.clone(), Facts::UNKNOWN)], Facts::IMPOSSIBLE);
                (carrying, Some(Tree::stage(Op::Tag, tag)))
            }
            Self::CarriesNone(labels) => {
                let mut other = Facts::UNKNOWN;
                other.branches = Row::new(
                    labels
                        .iter()
                        .map(|label| (label.clone(), Facts::IMPOSSIBLE)),
                    Facts::UNKNOWN,
                );
                (other, None)
            }
            Self::Empty => (
                Facts::tuple(Vec::new()),
                Some(Tree::stage(Op::Construct, Vec::new())),
            ),
            Self::NotEmpty => (
                Facts::list(vec![Facts::UNKNOWN], Facts::UNKNOWN, true),
                None,
            ),
            Self::Fails => (Facts::FAILS, Some(Tree::failure())),
            Self::Succeeds => (Facts::of_kinds(kind::ALL & !kind::FAILURE), None),
        };
        graph::assume(graph, subject, &assumed);
        if let Some(equal) = equal.filter(|_| !graph.analysis.is_contradictory) {
            let from = exact(graph, subject);
            equate(graph, from, &equal, THIS_CASE);
        }
    }

    /// What follows the subject in the heading of a case.
    pub fn describe(&self, known: &Facts) -> String {
        let shown = |literal: &Literal| format!("{:?}", literal.to_value());
        let listed = |words: Vec<String>| words.join(", ");
        match self {
            Self::Is(literal) => format!("gives {}", shown(literal)),
            Self::IsNone(_) if known.is(kind::BOOL | kind::FAILURE) => "fails".into(),
            Self::IsNone(literals) => format!(
                "gives none of {}",
                listed(literals.iter().map(shown).collect())
            ),
            Self::Carries(label) => format!("has label {label}"),
            Self::CarriesNone(labels) => format!(
                "has none of the labels {}",
                listed(labels.iter().map(Label::to_string).collect())
            ),
            Self::Empty => "is empty".into(),
            Self::NotEmpty => "is not empty".into(),
            Self::Fails => "fails".into(),
            Self::Succeeds => "does not fail".into(),
        }
    }
}

impl Split {
    pub fn of_list(subject: Id) -> Self {
        Self {
            subject,
            assumptions: vec![Assumption::Empty, Assumption::NotEmpty],
            is_speculative: false,
        }
    }

    /// The most promising split: of a value that the sides depend on, tests before the rest, and
    /// inner values before outer ones. It looks no more than `reach` components into a list.
    pub fn choose(graph: &Graph, goal: (Id, Id), reach: usize) -> Option<Self> {
        let relevant = reachable(graph, goal);
        let mut candidates = Vec::new();
        for class in graph::classes(graph)
            .into_iter()
            .filter(|class| !simplest(graph, *class).is_open)
        {
            let asked = graph[class]
                .nodes
                .iter()
                .flat_map(|node| asked_by(graph, class, node));
            candidates.extend(asked.map(|split| (relevant.contains(&class), split)));
        }
        candidates.retain(|(_, split)| {
            let subject = simplest(graph, split.subject);
            is_one_value(subject) && subject.size <= LARGEST_SUBJECT && rests_in(subject) <= reach
        });
        let rank = |(is_relevant, split): &(bool, Self)| {
            let subject = simplest(graph, split.subject);
            (
                split.is_speculative,
                !is_relevant,
                subject.size,
                subject.clone(),
                usize::MAX - split.assumptions.len(),
            )
        };
        candidates
            .into_iter()
            .min_by_key(rank)
            .map(|(_, split)| split)
    }

    fn of_values(graph: &Graph, subject: Id, mut literals: Vec<Literal>) -> Option<Self> {
        let known = facts(graph, subject);
        literals
            .retain(|literal| known.may_be(kind_of(literal)) && !known.excluded.contains(literal));
        literals.retain(|literal| known.value.as_ref().is_none_or(|value| value == literal));
        (known.constant().is_none() && !literals.is_empty()).then_some(())?;
        let others = (!known.is(kind::BOOL) || literals.len() < 2)
            .then(|| Assumption::IsNone(literals.clone()));
        Some(Self {
            subject,
            assumptions: literals
                .into_iter()
                .map(Assumption::Is)
                .chain(others)
                .collect(),
            is_speculative: false,
        })
    }

    fn of_labels(graph: &Graph, subject: Id, named: Vec<Label>) -> Option<Self> {
        let known = facts(graph, subject);
        let mut labels = known
            .labels()
            .map_or(named, |labels| labels.into_iter().cloned().collect());
        labels.retain(|label| known.may_be(kind::LABELLED) && known.branches.get(label).kinds != 0);
        let is_complete = known.is(kind::LABELLED) && known.labels().is_some();
        let others = (!is_complete).then(|| Assumption::CarriesNone(labels.clone()));
        (!labels.is_empty()).then(|| Self {
            subject,
            assumptions: labels
                .into_iter()
                .map(Assumption::Carries)
                .chain(others)
                .collect(),
            is_speculative: false,
        })
    }
}

/// Whether the value is the same throughout the proof. That of a variable bound inside a body is not.
fn is_one_value(value: &Tree) -> bool {
    !value.is_open && value.outer_variables == 0
}

/// The most times that `rest` is taken on the way to a value.
fn rests_in(value: &Tree) -> usize {
    let below = value.values().iter().map(rests_in).max().unwrap_or(0);
    below + usize::from(value.operator.kernel() == Some(Kernel::Rest))
}

/// The splits that would let `node` be taken further.
fn asked_by(graph: &Graph, class: Id, node: &Node) -> Vec<Split> {
    let bools = |subject| {
        Split::of_values(
            graph,
            subject,
            vec![Literal::Bool(true), Literal::Bool(false)],
        )
    };
    let (Some(op), Some(&input)) = (node.operator.op(), node.values().first()) else {
        return Vec::new();
    };
    let numbered = |count: usize| (1..=count).map(Label::Number).collect::<Vec<_>>();
    let kernel = op.kernel();
    let labels = match op {
        Op::Case(labels) => Some(labels.iter().flatten().cloned().collect()),
        Op::Sum => Some(numbered(node.bodies().len())),
        _ if kernel == Some(Kernel::Relabel) => Some(numbered(node.bodies().len())),
        _ if matches!(kernel, Some(Kernel::Inside | Kernel::Label | Kernel::Untag)) => {
            Some(Vec::new())
        }
        _ => None,
    };
    if let Some(labels) = labels {
        let mut tags = graph[input]
            .nodes
            .iter()
            .filter(|tag| tag.operator.op() == Some(&Op::Tag))
            .peekable();
        if tags.peek().is_none() {
            return Split::of_labels(graph, input, labels).into_iter().collect();
        }
        let literals = || {
            labels
                .iter()
                .flat_map(|label| spellings(label).into_iter().rev())
                .collect()
        };
        return tags
            .filter_map(|tag| Split::of_values(graph, tag.children[1], literals()))
            .collect();
    }
    let mut splits: Vec<Split> = match op {
        Op::And | Op::Or => node
            .bodies()
            .iter()
            .filter_map(|operand| bools(*operand))
            .collect(),
        _ if kernel == Some(Kernel::Not) => bools(input).into_iter().collect(),
        _ if facts(graph, class).is(kind::BOOL | kind::FAILURE) => {
            bools(class).into_iter().collect()
        }
        _ => Vec::new(),
    };
    let is_pair = matches!(op, Op::Primitive(primitive) if matches!(primitive.run, crate::term::Run::Pair(_)));
    let operands = super::arithmetic::operands(graph, node).filter(|_| is_pair);
    let consumed = operands.map_or(vec![input], |(left, right)| vec![left, right]);
    let takes_apart = match op {
        Op::Primitive(primitive) => {
            primitive.types().takes_list()
                || matches!(kernel, Some(Kernel::Concat | Kernel::Distl | Kernel::Distr))
        }
        op => matches!(op, Op::Call(_) | Op::Project(_)),
    };
    for subject in consumed {
        let known = facts(graph, subject);
        let assumptions = if takes_apart && is_open_ended(known) {
            vec![Assumption::Empty, Assumption::NotEmpty]
        } else if [kind::INT, kind::LIST].contains(&(known.kinds ^ kind::FAILURE))
            && op != &Op::Construct
        {
            vec![Assumption::Succeeds, Assumption::Fails]
        } else {
            continue;
        };
        splits.push(Split {
            subject,
            assumptions,
            is_speculative: true,
        });
    }
    splits
}

/// Whether the value is a finite list that may or may not be empty.
pub fn is_open_ended(list: &Facts) -> bool {
    list.is(kind::LIST) && list.ends && list.least_len == 0 && list.most_len > 0
}

/// The classes that any form of either side is computed from.
pub fn reachable(graph: &Graph, (left, right): (Id, Id)) -> HashSet<Id> {
    let (mut found, mut pending) = (HashSet::new(), vec![left, right]);
    while let Some(class) = pending.pop() {
        let class = &graph[class];
        // A constant is also the value of all that was ever found to equal it.
        if !class.data.simplest.is_open
            && !class.data.simplest.children.is_empty()
            && found.insert(class.id)
        {
            pending.extend(
                class
                    .nodes
                    .iter()
                    .flat_map(|node| node.children.iter().copied()),
            );
        }
    }
    found
}
