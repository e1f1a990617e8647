//! Runs egg on a graph, with the laws that its operators call for.

use std::sync::Arc;
use std::time::Duration;

use egg::{Id, Runner, SimpleScheduler, StopReason};

use super::builtin;
use super::graph::{self, Graph, Node, Purpose, Setting};
use super::rule::{self, Law, Vocabulary, shipped};

/// How often the steps that are not rules are repeated within one round.
const MOST_BUILTIN_PASSES: usize = 4;

/// How often rules may be tried on a node, for each node that the search may add.
const TRIES_PER_NODE: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// The goal was reached, or the assumptions contradict each other.
    Done,
    Saturated,
    OutOfNodes,
    OutOfRounds,
}

#[derive(Clone, Copy)]
pub struct Search<'a> {
    /// The laws that the user has declared or loaded.
    pub declared: &'a [Arc<Law>],
    pub goal: Option<(Id, Id)>,
    /// Further steps, taken before each round. It says whether it changed anything.
    pub tactic: fn(&mut Graph) -> bool,
    pub most_rounds: usize,
    pub most_new_nodes: usize,
}

impl Search<'_> {
    pub fn run(self, graph: &mut Graph) -> Stop {
        graph.analysis.most_nodes = graph.total_size() + self.most_new_nodes;
        graph
            .analysis
            .tries_left
            .set(TRIES_PER_NODE * self.most_new_nodes);
        graph::without_clock(|| {
            let mut rounds_left = self.most_rounds;
            loop {
                let (stop, rounds) = self.run_with_present_laws(graph, rounds_left);
                rounds_left = rounds_left.saturating_sub(rounds);
                match stop {
                    _ if is_done(graph, self.goal) => return Stop::Done,
                    _ if graph::is_full(graph) => return Stop::OutOfNodes,
                    Some(StopReason::Saturated) => return Stop::Saturated,
                    _ if rounds_left == 0 => return Stop::OutOfRounds,
                    _ => {}
                }
            }
        })
    }

    /// Stops when the graph gains a new operator, since more laws may then apply.
    fn run_with_present_laws(
        self,
        graph: &mut Graph,
        rounds: usize,
    ) -> (Option<StopReason>, usize) {
        let Self { goal, tactic, .. } = self;
        let purpose = graph.analysis.purpose;
        graph.rebuild();
        if !is_done(graph, goal) {
            take_other_steps(graph, tactic);
        }
        let vocabulary = Vocabulary::of_graph(graph);
        let mut laws = self.declared.to_vec();
        laws.extend(shipped::laws(&vocabulary, purpose));
        let rewrites = rule::rewrites(&laws, &vocabulary, purpose);
        let before_each_round = move |runner: &mut Runner<Node, Setting>| {
            let (graph, is_first) = (&mut runner.egraph, runner.iterations.is_empty());
            if !is_first && !is_done(graph, goal) {
                take_other_steps(graph, tactic);
            }
            let goes_on =
                !is_done(graph, goal) && (is_first || Vocabulary::of_graph(graph) == vocabulary);
            goes_on.then_some(()).ok_or_else(String::new)
        };
        let mut runner = Runner::new(Setting::new(purpose, &graph.analysis.definitions))
            .with_scheduler(SimpleScheduler)
            .with_iter_limit(rounds)
            .with_node_limit(graph.analysis.most_nodes)
            .with_time_limit(Duration::MAX)
            .with_hook(before_each_round);
        std::mem::swap(&mut runner.egraph, graph);
        let runner = runner.run(&rewrites);
        *graph = runner.egraph;
        (
            runner.stop_reason,
            runner.iterations.len().saturating_sub(1).max(1),
        )
    }
}

fn take_other_steps(graph: &mut Graph, tactic: fn(&mut Graph) -> bool) {
    for _ in 0..MOST_BUILTIN_PASSES {
        let mut changed = graph.analysis.purpose != Purpose::UserRules && builtin::step(graph);
        graph.rebuild();
        changed |= tactic(graph);
        graph.rebuild();
        if !changed || graph.analysis.is_contradictory {
            return;
        }
    }
}

fn is_done(graph: &Graph, goal: Option<(Id, Id)>) -> bool {
    graph.analysis.is_contradictory
        || goal.is_some_and(|(left, right)| graph.find(left) == graph.find(right))
}
