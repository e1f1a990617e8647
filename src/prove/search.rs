//! The search for a proof: saturate, and if the sides have not met, split into cases.

use std::sync::Arc;

use egg::{Id, Symbol};

use super::cases::{Assumption, Split, is_open_ended, reachable};
use super::proof::{HYPOTHESIS, Outcome, Proof};
use super::tactic;
use crate::algebra::builtin::exact;
use crate::algebra::explain;
use crate::algebra::facts::{Facts, Knowledge, given_to_program, kind};
use crate::algebra::graph::{self, Graph, Node, Purpose, Setting, facts, simplest};
use crate::algebra::rule::Law;
use crate::algebra::saturate::{Search, Stop};
use crate::algebra::tree::{Operator, Tree};
use crate::term::{Definitions, Kernel, Op, Term};

/// The nodes that the graphs of all the cases of one attempt may hold together.
const NODES_PER_ATTEMPT: usize = 12_000;
const NODES_PER_SATURATION: usize = 1_500;
const ROUNDS_PER_SATURATION: usize = 24;
const DEEPEST_SPLIT: usize = 16;

const DEEPEST_LEMMA: usize = 3;
const LEMMA: &str = "the lemma";

pub struct Prover<'a> {
    definitions: &'a Definitions,
    declared: &'a [Arc<Law>],
    pub nodes_left: usize,
    /// The user's rules that were used, with whether each use was one that the rule's claim covers.
    pub used_rules: Vec<(Symbol, bool)>,
    /// Whether some limit cut the search short.
    pub is_cut_short: bool,
    lemma_depth: usize,
}

/// Two bodies that should give the same for every input with the facts in `knowledge`.
#[derive(Clone)]
pub struct Goal {
    pub left: Tree,
    pub right: Tree,
    pub knowledge: Knowledge,
}

#[derive(Clone, Copy)]
pub struct Strategy<'a> {
    /// The goal may be assumed for inputs whose list at this path is shorter.
    pub induction: Option<&'a [usize]>,
    /// How far into a list the cases may look. A recursive definition asks without end.
    pub reach: usize,
}

#[derive(Clone)]
struct Branch<'a> {
    graph: Graph,
    sides: (Id, Id),
    goal: &'a Goal,
    strategy: Strategy<'a>,
    depth: usize,
    tried_lemmas: Vec<(Tree, Tree)>,
}

impl Goal {
    /// The paths, by projections from the input, to the lists that an induction could be on.
    pub fn lists(&self) -> Vec<Vec<usize>> {
        let (mut lists, mut pending) =
            (Vec::new(), vec![(Vec::new(), self.knowledge.input.clone())]);
        while let Some((path, value)) = pending.pop() {
            if !value.is(kind::LIST) || !value.ends || path.len() > 2 {
                continue;
            }
            let components = (0..value.least_len.min(8)).rev();
            pending.extend(
                components.map(|index| ([&path[..], &[index]].concat(), value.item(index))),
            );
            if value.len().is_none() {
                lists.push(path);
            }
        }
        lists
    }
}

impl<'a> Prover<'a> {
    pub fn new(definitions: &'a Definitions, declared: &'a [Arc<Law>], most_nodes: usize) -> Self {
        Self {
            definitions,
            declared,
            nodes_left: most_nodes.min(NODES_PER_ATTEMPT),
            used_rules: Vec::new(),
            is_cut_short: false,
            lemma_depth: 0,
        }
    }

    fn start<'b>(&self, goal: &'b Goal, strategy: Strategy<'b>) -> Branch<'b> {
        let mut setting = Setting::new(Purpose::Prove, self.definitions);
        setting.knowledge = goal.knowledge.clone();
        let mut graph = Graph::new(setting).with_explanations_enabled();
        let mut add = |side: &Tree| graph::add(&mut graph, &side.on(&Tree::input()), None);
        let sides = (add(&goal.left), add(&goal.right));
        Branch {
            graph,
            sides,
            goal,
            strategy,
            depth: 0,
            tried_lemmas: Vec::new(),
        }
    }

    /// The simplest form that a search for a proof takes to be equal to the left side.
    #[cfg(test)]
    pub fn simplest_left(&mut self, goal: &Goal) -> Term {
        let strategy = Strategy {
            induction: None,
            reach: 0,
        };
        let mut branch = self.start(goal, strategy);
        self.saturate(&mut branch, tactic::step);
        explain::readable(simplest(&branch.graph, branch.sides.0))
    }

    pub fn prove(&mut self, goal: &Goal, strategy: Strategy) -> Option<Proof> {
        // Some case must be possible. If none is, a rule is false, and that proves nothing.
        (self.search(goal, strategy)).filter(|proof| !proof.is_vacuous())
    }

    fn search(&mut self, goal: &Goal, strategy: Strategy) -> Option<Proof> {
        let mut branch = self.start(goal, strategy);
        let Some(path) = strategy.induction else {
            // The laws by themselves give the proof that is easiest to read.
            self.saturate(&mut branch, |_| false)?;
            return self.close(branch);
        };
        let subject = graph::add(&mut branch.graph, &at(&Tree::input(), path), None);
        let mut split = Split::of_list(subject);
        if !is_open_ended(facts(&branch.graph, subject)) {
            split.assumptions = vec![Assumption::NotEmpty];
        }
        Some(Proof::Induction {
            subject: explain::readable(simplest(&branch.graph, subject)),
            rest: Box::new(self.split(&branch, &split)?),
        })
    }

    fn saturate(&mut self, branch: &mut Branch, tactic: fn(&mut Graph) -> bool) -> Option<Stop> {
        let search = Search {
            declared: self.declared,
            goal: Some(branch.sides),
            tactic,
            most_rounds: ROUNDS_PER_SATURATION,
            most_new_nodes: NODES_PER_SATURATION,
        };
        self.is_cut_short |= self.nodes_left == 0;
        (self.nodes_left > 0 && crate::value::meter::check().is_ok()).then_some(())?;
        let stop = search.run(&mut branch.graph);
        self.is_cut_short |= matches!(stop, Stop::OutOfNodes | Stop::OutOfRounds);
        self.nodes_left = self.nodes_left.saturating_sub(branch.graph.total_size());
        self.used_rules.extend(&branch.graph.analysis.used_rules);
        Some(stop)
    }

    fn close(&mut self, mut branch: Branch) -> Option<Proof> {
        let mut stop = self.saturate(&mut branch, tactic::step)?;
        while stop != Stop::Done && branch.use_hypothesis() {
            stop = self.saturate(&mut branch, tactic::step)?;
        }
        let (left, right) = branch.sides;
        if branch.graph.analysis.is_contradictory {
            return Some(Proof::Impossible(Vec::new()));
        }
        if stop == Stop::Done {
            return Some(Proof::Steps(explain::steps(&mut branch.graph, left, right)));
        }
        if let Some((bodies, lemma)) = self.lemma(&mut branch) {
            let rest = Box::new(self.close(branch)?);
            return Some(Proof::Bodies {
                bodies,
                lemma: Box::new(lemma),
                rest,
            });
        }
        self.is_cut_short |= branch.depth == DEEPEST_SPLIT;
        let split = Split::choose(&branch.graph, branch.sides, branch.strategy.reach);
        self.split(&branch, &split.filter(|_| branch.depth < DEEPEST_SPLIT)?)
    }

    fn split(&mut self, branch: &Branch, split: &Split) -> Option<Proof> {
        let mut cases = Vec::new();
        // The last case is the most general, and so the first to show that there is no proof.
        for assumption in split.assumptions.iter().rev() {
            let mut case = branch.clone();
            case.depth += 1;

            assumption.apply(&mut case.graph, split.subject);
            cases.push((
                Outcome::Words(assumption.describe(facts(&branch.graph, split.subject))),
                self.close(case)?,
            ));
        }
        cases.reverse();
        let subject = explain::readable(simplest(&branch.graph, split.subject));
        Some(Proof::Cases { subject, cases })
    }

    /// Looks for two stages on one value that differ only in a body, and proves the bodies equal.
    fn lemma(&mut self, branch: &mut Branch) -> Option<((Term, Term), Proof)> {
        (self.lemma_depth < DEEPEST_LEMMA).then_some(())?;
        for (ours, theirs, position) in near_pairs(&branch.graph, branch.sides) {
            let body = |node: &Node| simplest(&branch.graph, node.bodies()[position]).clone();
            let bodies = (body(&ours), body(&theirs));
            if branch.tried_lemmas.contains(&bodies)
                || [&bodies.0, &bodies.1]
                    .iter()
                    .any(|body| body.mentions(&Operator::Input))
            {
                continue;
            }
            branch.tried_lemmas.push(bodies.clone());
            let knowledge = Knowledge {
                input: given_to_body(&branch.graph, &ours, position),
                ..branch.goal.knowledge.clone()
            };
            let goal = Goal {
                left: bodies.0.clone(),
                right: bodies.1.clone(),
                knowledge,
            };
            // A lemma that is false must leave the rest of the proof its share.
            let kept = self.nodes_left - self.nodes_left / 4;
            (self.nodes_left, self.lemma_depth) = (self.nodes_left - kept, self.lemma_depth + 1);
            let lemma = self.prove(
                &goal,
                Strategy {
                    induction: None,
                    reach: 0,
                },
            );
            (self.nodes_left, self.lemma_depth) = (self.nodes_left + kept, self.lemma_depth - 1);
            if let Some(lemma) = lemma {
                let graph = &mut branch.graph;
                let (ours, theirs) = (graph.add_uncanonical(ours), graph.add_uncanonical(theirs));
                graph.union_trusted(ours, theirs, LEMMA);
                return Some((
                    (explain::readable(&bodies.0), explain::readable(&bodies.1)),
                    lemma,
                ));
            }
        }
        None
    }
}

impl Branch<'_> {
    /// Assumes the goal for each value in the graph that is an input with a shorter list.
    fn use_hypothesis(&mut self) -> bool {
        let (Some(path), graph) = (self.strategy.induction, &mut self.graph) else {
            return false;
        };
        let mut list = at(&Tree::input(), path);
        let (mut shorter, mut inputs) = (Vec::new(), Vec::new());
        for _ in 0..2 {
            let class = graph::add(graph, &list, None);
            if facts(graph, class).least_len == 0 {
                break;
            }
            list = list.then(Kernel::Rest);
            shorter.push(graph::add(graph, &list, None));
            inputs.extend(
                with_list(&Tree::input(), &self.goal.knowledge.input, path, &list)
                    .map(|input| graph::add(graph, &input, None)),
            );
        }
        // Other components, such as an accumulator, may be any values of their types.
        let called = graph
            .classes()
            .flat_map(|class| &class.nodes)
            .filter(|node| matches!(node.operator.op(), Some(Op::Call(_))));
        inputs.extend(called.map(|call| call.children[0]));
        let mut changed = false;
        for input in inputs {
            if simplest(graph, input).is_open
                || !facts(graph, input).implies(&self.goal.knowledge.input)
            {
                continue;
            }
            let own_list = at(simplest(graph, input), path);
            let own_list = component_at(graph, input, path)
                .unwrap_or_else(|| graph::add(graph, &own_list, None));
            if shorter
                .iter()
                .any(|shorter| graph.find(*shorter) == graph.find(own_list))
            {
                let input = exact(graph, input);
                let (left, right) = (
                    graph::add(graph, &self.goal.left, Some(input)),
                    graph::add(graph, &self.goal.right, Some(input)),
                );
                changed |= graph.find(left) != graph.find(right)
                    && graph.union_trusted(left, right, HYPOTHESIS);
            }
        }
        changed
    }
}

fn at(value: &Tree, path: &[usize]) -> Tree {
    path.iter()
        .fold(value.clone(), |value, index| value.component(*index))
}

/// The same, where the lists along the path are written out.
fn component_at(graph: &Graph, value: Id, path: &[usize]) -> Option<Id> {
    path.iter().try_fold(value, |value, index| {
        let mut lists = graph[value]
            .nodes
            .iter()
            .filter(|node| node.operator.op() == Some(&Op::Construct));
        lists.next()?.children.get(*index).copied()
    })
}

/// `value` with `list` in place of what is at `path`.
fn with_list(value: &Tree, known: &Facts, path: &[usize], list: &Tree) -> Option<Tree> {
    let Some((&index, path)) = path.split_first() else {
        return Some(list.clone());
    };
    let mut components: Vec<Tree> = (0..known.least_len)
        .map(|index| value.component(index))
        .collect();
    *components.get_mut(index)? =
        with_list(&value.component(index), &known.item(index), path, list)?;
    Some(Tree::stage(Op::Construct, components))
}

/// Pairs of stages under the two sides that are alike but for the body at one position.
fn near_pairs(graph: &Graph, (left, right): (Id, Id)) -> Vec<(Node, Node, usize)> {
    let stages = |side: Id| {
        let mut classes: Vec<Id> = reachable(graph, (side, side)).into_iter().collect();
        classes.sort_unstable();
        let nodes = classes
            .into_iter()
            .flat_map(|class| graph[class].nodes.iter().map(move |node| (class, node)));
        let has_program = |node: &Node| {
            matches!(
                node.operator.op(),
                Some(Op::Primitive(_) | Op::Call(_) | Op::Power(_))
            ) && !node.bodies().is_empty()
        };
        nodes
            .filter(|(_, node)| has_program(node))
            .collect::<Vec<_>>()
    };
    let (ours, theirs) = (stages(left), stages(right));
    let pairs = ours
        .iter()
        .flat_map(|ours| theirs.iter().map(move |theirs| (*ours, *theirs)));
    let near = pairs.filter_map(|((our_class, ours), (their_class, theirs))| {
        (our_class != their_class && egg::Language::matches(ours, theirs)).then_some(())?;
        let mut differing = (0..ours.children.len()).filter(|child| {
            graph.find(ours.children[*child]) != graph.find(theirs.children[*child])
        });
        let position = differing
            .next()?
            .checked_sub(1)
            .filter(|position| !ours.operator.runs_on_input(*position))?;
        differing
            .next()
            .is_none()
            .then(|| (ours.clone(), theirs.clone(), position))
    });
    near.collect()
}

/// What is known of the inputs that a stage gives to its body at `position`.
fn given_to_body(graph: &Graph, node: &Node, position: usize) -> Facts {
    let Some(Op::Primitive(primitive)) = node.operator.op() else {
        return Facts::UNKNOWN;
    };
    let given = given_to_program(primitive, position, facts(graph, node.children[0]));
    if given.kinds == 0 {
        Facts::UNKNOWN
    } else {
        given
    }
}
