//! One pass of the laws over a term. Stages with effects, and those that read a live stream, stay
//! where they are. The runs of stages between them go through the e-graph.

use std::sync::Arc;

use foldhash::HashMap;

use super::explain::{self, Step};
use super::graph::{self, Graph, Purpose, Setting};
use super::lower::{Sugar, lower};
use super::raise::raise;
use super::rule::{Law, Standing, Vocabulary, shipped};
use super::saturate::Search;
use super::streams::{Live, Streams, rewritable};
use super::tree::{Operator, Tree};
use super::{MOST_NODES, cost, effects_of, extract};
use crate::term::{Definitions, Effects, Kernel, Op, Term};

pub struct Simplifier<'a> {
    definitions: &'a Definitions,
    pub streams: Streams<'a>,
    declared: &'a [Arc<Law>],
    purpose: Purpose,
    /// The steps taken in each part, if they are wanted.
    pub trails: Option<Vec<Vec<Step>>>,
    pub used_rules: Vec<String>,
}

impl<'a> Simplifier<'a> {
    pub fn new(streams: Streams<'a>, declared: &'a [Arc<Law>], purpose: Purpose) -> Self {
        Self {
            definitions: streams.definitions,
            streams,
            declared,
            purpose,
            trails: None,
            used_rules: Vec::new(),
        }
    }

    pub fn whole(&mut self, term: &Term, input: Live) -> Term {
        if term.subterms().nth(MOST_NODES).is_some() {
            return term.clone();
        }
        let changed = self.across_effects(term);
        self.pipeline(changed.as_ref().unwrap_or(term), input).0
    }

    /// Whether the stage must run where it is, as often as it does.
    fn is_barrier(&self, stage: &Term) -> bool {
        stage.subterms().any(|part| {
            self.streams.come_from(part.op())
                || effects_of(part.op(), self.definitions) == Effects::Acts
                || *part.op() == Op::Rewrite
                || (self.purpose == Purpose::Optimize && *part.op() == Op::Quote)
        })
    }

    /// The best form of `term` for such an input, and where its output may be live.
    fn pipeline(&mut self, term: &Term, mut live: Live) -> (Term, Live) {
        let (mut done, mut rest) = (Vec::new(), term.stages());
        // How many stages of the rest come before the next barrier.
        let mut unbarred = 0;
        let mut follows_lazy_effects = false;
        while let Some(first) = rest.first() {
            live = live.max(self.streams.everywhere);
            let commands = match live == Live::Nowhere && self.picks_among_pure_commands(rest) {
                true => 2,
                false => self.pure_commands(rest),
            };
            if unbarred == 0 {
                unbarred = rest
                    .iter()
                    .take_while(|stage| !self.is_barrier(stage))
                    .count();
            }
            let (length, reading) = rewritable(&rest[..unbarred], live);
            let length = length.max(commands);
            let best;
            if length == 0 {
                (best, live) = self.inside(first, live);
                follows_lazy_effects |= self.definitions.acts_lazily(first);
            } else {
                let run = Term::compose(rest[..length].iter().cloned());
                let reads_alike = |best: &Term| {
                    commands > 0
                        || rewritable(best.stages(), live) == (best.stages().len(), reading)
                };
                let is_prompt = |term: &Term| term.stages().iter().all(Term::reads_at_once);
                let keeps_pace =
                    |best: &Term| !follows_lazy_effects || is_prompt(best) == is_prompt(&run);
                let form = self.best_form(&run).filter(reads_alike);
                best = form.filter(keeps_pace).unwrap_or(run);
                live = match reading {
                    _ if commands > 0 => Live::Outside,
                    Some(_) => Live::Nowhere,
                    None => live,
                };
            }
            unbarred = unbarred.saturating_sub(length.max(1));
            done.extend((*best.op() != Op::Id).then_some(best));
            rest = &rest[length.max(1)..];
        }
        (Term::compose(done), live)
    }

    /// How many stages are a pipeline of pure commands, perhaps with a file in front. These have
    /// laws of their own, which the optimizer does not use.
    fn pure_commands(&self, stages: &[Term]) -> usize {
        let fits = |(position, stage): &(usize, &Term)| {
            let is_pure = match stage.op() {
                Op::Command(command) => command.is_pure,
                op => *op == Op::Source && *position == 0,
            };
            is_pure && !stage.args().iter().any(|arg| self.is_barrier(arg))
        };
        let length = stages.iter().enumerate().take_while(fits).count();
        let has_command = (stages[..length].iter()).any(|stage| *stage.op() != Op::Source);
        match has_command && self.purpose != Purpose::Optimize {
            true => length,
            false => 0,
        }
    }

    /// Whether the stages start like `[$(sort), 1] | 2nd`. Nobody reads the commands that are not
    /// picked, so they are only ever cut off.
    fn picks_among_pure_commands(&self, stages: &[Term]) -> bool {
        let [list, pick, ..] = stages else {
            return false;
        };
        let are_commands = |arg: &Term| self.pure_commands(arg.stages()) == arg.stages().len();
        matches!(
            (list.op(), pick.op()),
            (Op::Construct, Op::Project(_)) | (Op::Record(_), Op::Field { .. })
        ) && list.args().iter().any(are_commands)
            && (list.args().iter()).all(|arg| are_commands(arg) || !self.is_barrier(arg))
    }

    /// Leaves the stage in its place, and improves its arguments.
    fn inside(&mut self, stage: &Term, input: Live) -> (Term, Live) {
        if matches!(stage.op(), Op::Rewrite | Op::CommandList(_)) {
            return (
                stage.clone(),
                self.streams.after(stage, input, Live::Nowhere),
            );
        }
        let (mut position, mut arguments) = (0, Live::Nowhere);
        let improved = stage.map_args(|arg| {
            let (arg, output) = self.pipeline(arg, self.streams.given_to(stage, position, input));
            if let (Op::Bind(variable), 0, true) = (stage.op(), position, output != Live::Nowhere) {
                self.streams.variables.push(variable.clone());
            }
            (position, arguments) = (position + 1, arguments.max(output));
            arg
        });
        (improved, self.streams.after(stage, input, arguments))
    }

    fn best_form(&mut self, term: &Term) -> Option<Term> {
        if self.purpose == Purpose::Optimize {
            return self.fastest(term);
        }
        let tree = lower(term, &Tree::argument(), Sugar::Removed);
        Some(self.search(term, &tree, self.purpose, self.declared)?.0)
    }

    fn fastest(&mut self, term: &Term) -> Option<Term> {
        if term.args().is_empty() && self.declared.is_empty() {
            return None;
        }
        let tree = lower(term, &Tree::argument(), Sugar::Kept);
        let needs_graph = !self.declared.is_empty()
            || tree.nodes().any(invites_builtin_step)
            || !shipped::laws(&Vocabulary::of_tree(&tree), Purpose::Optimize).is_empty();
        let (best, is_by_user) = match needs_graph {
            true => self.search(term, &tree, Purpose::Optimize, self.declared)?,
            false => (raise(&tree), false),
        };
        // The laws also win a tie, since costs do not tell that `take` shortens a list. But not by
        // merging the ends of branches, after which a failure would point into the wrong one.
        let (old_cost, new_cost) = (cost::of_term(term), cost::of_term(&best));
        let is_faster = match (old_cost - new_cost).abs() < cost::ROUNDING {
            true => best != raise(&tree) && best.subterms().count() >= term.subterms().count(),
            false => new_cost < old_cost,
        };
        ((is_by_user || is_faster) && !carries_streams(&best)).then(|| with_spans_of(term, &best))
    }

    /// Saturates, and extracts. Also says whether a rule of the user's had a hand in it.
    fn search(
        &mut self,
        term: &Term,
        tree: &Tree,
        purpose: Purpose,
        declared: &[Arc<Law>],
    ) -> Option<(Term, bool)> {
        let mut setting = Setting::new(purpose, self.definitions);
        let has = |kernel| term.subterms().any(|part| part.is(kernel));
        setting.merges_failures = purpose == Purpose::Canonical
            && has(Kernel::Fail)
            && ![Kernel::Error, Kernel::Try, Kernel::TryElse]
                .into_iter()
                .any(has);
        let mut graph = Graph::new(setting);
        if self.trails.is_some() {
            graph = graph.with_explanations_enabled();
        }
        let root = graph::add(&mut graph, tree, None);
        let (most_rounds, spare_nodes) = match self.purpose {
            Purpose::Optimize => (8, 256),
            _ => (24, 2048),
        };
        let search = Search {
            declared,
            goal: None,
            tactic: |_| false,
            most_rounds,
            most_new_nodes: spare_nodes + 4 * graph.total_size(),
        };
        search.run(&mut graph);
        let best_tree = extract::best(&graph, root);
        // Only a false rule of the user's can bring about either of these.
        if graph.analysis.is_contradictory || best_tree.outer_variables > 0 {
            return None;
        }
        let best = raise(&best_tree);
        if let Some(trails) = &mut self.trails {
            let mut steps = explain::opening(term, term, &[], &raise(tree));
            let best = graph::add(&mut graph, &best_tree, None);
            explain::append(&mut steps, explain::steps(&mut graph, root, best));
            trails.push(steps);
        }
        let used = &graph.analysis.used_rules;
        self.used_rules
            .extend(used.iter().map(|(name, _)| name.to_string()));
        Some((best, !used.is_empty()))
    }

    /// Applies the user's rules to a whole program with effects, as rules over typed modules need.
    /// Applied form knows nothing of effects, so it is used only where it happens to keep them.
    fn across_effects(&mut self, term: &Term) -> Option<Term> {
        let is_usable = |law: &&Arc<Law>| match self.purpose {
            // A rule without effects knows nothing of the live streams here.
            Purpose::Optimize => {
                law.standing == Standing::Unrefuted
                    && self.definitions.effects(&law.rule.left) != Effects::Pure
            }
            _ => !law.is_shipped(),
        };
        let declared: Vec<Arc<Law>> = self.declared.iter().filter(is_usable).cloned().collect();
        if declared.is_empty() || !self.is_barrier(term) {
            return None;
        }
        let tree = lower(term, &Tree::argument(), Sugar::Kept);
        let keeps_effects = |term: &Term, tree: &Tree| {
            let in_tree = self.effects_in(tree);
            in_tree.is_some() && in_tree == Some(self.effects_as_written(term))
        };
        // A stage whose output is not used has no place in a tree, but it may read a live stream.
        let written = (term.subterms()).filter(|part| !matches!(part.op(), Op::Id | Op::Compose));
        let lowered = (tree.nodes()).filter(|node| node.operator != Operator::Argument);
        (written.count() == lowered.count()).then_some(())?;
        (keeps_effects(term, &tree) && keeps_effects(&raise(&tree), &tree)).then_some(())?;
        let (best, is_changed) = self.search(term, &tree, Purpose::UserRules, &declared)?;
        let best_tree = lower(&best, &Tree::argument(), Sugar::Kept);
        (is_changed && self.effects_in(&best_tree) == Some(self.effects_as_written(&best)))
            .then_some(best)
    }

    fn has_effects(&self, op: &Op) -> bool {
        effects_of(op, self.definitions) != Effects::Pure
    }

    /// The stages with effects, each after its arguments.
    fn effects_as_written(&self, term: &Term) -> Vec<Op> {
        let args = term.args().iter();
        let mut ops: Vec<Op> = crate::value::stack::guard(|| {
            args.flat_map(|arg| self.effects_as_written(arg)).collect()
        });
        ops.extend(self.has_effects(term.op()).then(|| term.op().clone()));
        ops
    }

    /// The same for a tree in which no value is shared. `None` if it is too large to spell out.
    fn effects_in(&self, tree: &Tree) -> Option<Vec<Op>> {
        (tree.size as usize <= MOST_NODES).then_some(())?;
        let (mut ops, mut pending) = (Vec::new(), vec![tree]);
        while let Some(tree) = pending.pop() {
            ops.extend(tree.op().filter(|op| self.has_effects(op)).cloned());
            pending.extend(&tree.children);
        }
        ops.reverse();
        Some(ops)
    }
}

/// Whether no law but a built-in step applies: to a field of a record that is written out.
fn invites_builtin_step(tree: &Tree) -> bool {
    match (tree.op(), tree.values()) {
        (Some(Op::Field { .. }), [record]) => matches!(record.op(), Some(Op::Record(_))),
        _ => false,
    }
}

/// Whether a stream is put in a list to share it. The branches of a construction read a shared
/// stream in step only when it is their very input.
fn carries_streams(term: &Term) -> bool {
    let may_stream = |part: &Term| match part.op() {
        Op::Primitive(primitive) => primitive.types().may_stream(),
        op => *op == Op::Source,
    };
    let mut parts = term.subterms();
    parts.any(|part| {
        *part.op() == Op::Construct && !part.span().is_known() && part.subterms().any(may_stream)
    })
}

/// Equal stages share one span in the e-graph, so each unchanged stage is given its own back.
fn with_spans_of(original: &Term, changed: &Term) -> Term {
    fn restore(term: &Term, originals: &HashMap<(usize, usize), &Term>) -> Term {
        let range = term.span().range();
        match originals.get(&(range.start, range.end)) {
            Some(original) if *original == term => (*original).clone(),
            _ => term.map_args(|arg| restore(arg, originals)),
        }
    }
    let placed = original.subterms().map(|part| {
        let range = part.span().range();
        ((range.start, range.end), part)
    });
    restore(changed, &placed.collect())
}
