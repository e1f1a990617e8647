//! The optimizer and canonical forms. Stages with effects, and those that read a live stream, stay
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
use super::{MOST_NODES, World, cost, effects_of, extract};
use crate::term::inline::Inliner;
use crate::term::{Body, Definitions, Effects, Kernel, Op, Statement, Term};

/// The optimizer writes definitions out only if they add no more nodes than this.
const MOST_INLINED_TO_RUN: usize = 2_000;
/// A canonical form is rewritten again until it stays as it is, at most this often.
const MOST_PASSES: usize = 16;

/// The term to run, and the definitions to run it with.
pub fn optimize(world: World, term: &Term) -> (Term, Definitions) {
    let mut definitions = world.definitions.clone();
    let mut streams = Streams::of(term, world.definitions);
    // `try(f)` makes a value of a message, which the laws are free to change wherever it arises.
    if (world.definitions.reached_parts(term)).any(|part| part.is(Kernel::Try)) {
        streams.everywhere = Live::Anywhere;
    }
    // The laws of Unix commands hold for text files only, and a command may be given any bytes.
    let declared = world
        .algebra
        .declared
        .iter()
        .filter(|law| !law.is_shipped());
    let declared: Vec<Arc<Law>> = declared.cloned().collect();
    let improve = |world: World, term: &Term, declared: &[Arc<Law>], input| {
        let inlined = Inliner::new(world.definitions, MOST_INLINED_TO_RUN).inline(term);
        let streams = Streams {
            definitions: world.definitions,
            ..streams.clone()
        };
        Simplifier::new(streams, declared, Purpose::Optimize).whole(&inlined, input)
    };
    let optimized = improve(world, term, &declared, Live::Nowhere);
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
        definition.body = Body::Term(improve(world, body, &usable, streams.in_definitions));
        definitions.replace(id, definition);
    }
    (optimized, definitions)
}

pub fn canonical(world: World, term: &Term) -> Term {
    canonical_with(world, term, false).0
}

/// The steps that lead to the canonical form.
pub fn explain_canonical(world: World, term: &Term) -> Vec<Step> {
    canonical_with(world, term, true).1
}

/// Also gives the names of the user's rules that were used.
pub fn canonical_with(world: World, term: &Term, explains: bool) -> (Term, Vec<Step>, Vec<String>) {
    let mut simplifier = Simplifier::new(
        Streams::of(term, world.definitions),
        &world.algebra.declared,
        Purpose::Canonical,
    );
    let mut steps = Vec::new();
    explain::push(&mut steps, term.clone(), Vec::new());
    let mut forms = vec![term.clone()];
    let mut form = term.clone();
    let is_checked = |form: &Term| {
        let statement = [Statement::Rewrite(form.clone())];
        (world.types.clone().check(world.definitions, &statement)).is_ok()
    };
    for _ in 0..MOST_PASSES {
        let mut inliner = Inliner::new(world.definitions, MOST_NODES);
        let inlined = inliner.inline(&form);
        simplifier.trails = explains.then(Vec::new);
        let next = simplifier.whole(&inlined, Live::Nowhere);
        // Folding can show the checker a misfit in a branch that never runs, and so stop the rest.
        if !is_checked(&next) && is_checked(&form) {
            break;
        }
        explain::append(
            &mut steps,
            explain::opening(&form, &inlined, &inliner.inlined, &inlined),
        );
        form = next;
        explain::append(&mut steps, simplifier.steps(&inlined, &form));
        // If the passes go round in a circle, any form on it leads to the same least one.
        if let Some(start) = forms.iter().position(|earlier| *earlier == form) {
            let rank = |form: &&Term| lower(form, &Tree::argument(), Sugar::Kept);
            form = forms[start..]
                .iter()
                .min_by_key(rank)
                .unwrap_or(&form)
                .clone();
            explain::push(&mut steps, form.clone(), Vec::new());
            break;
        }
        forms.push(form.clone());
    }
    (form, steps, simplifier.used_rules)
}

struct Simplifier<'a> {
    definitions: &'a Definitions,
    streams: Streams<'a>,
    declared: &'a [Arc<Law>],
    purpose: Purpose,
    /// The steps taken in each part, if they are wanted.
    trails: Option<Vec<Vec<Step>>>,
    used_rules: Vec<String>,
}

impl<'a> Simplifier<'a> {
    fn new(streams: Streams<'a>, declared: &'a [Arc<Law>], purpose: Purpose) -> Self {
        Self {
            definitions: streams.definitions,
            streams,
            declared,
            purpose,
            trails: None,
            used_rules: Vec::new(),
        }
    }

    fn whole(&mut self, term: &Term, input: Live) -> Term {
        if term.subterms().nth(MOST_NODES).is_some() {
            return term.clone();
        }
        let changed = self.across_effects(term);
        self.pipeline(changed.as_ref().unwrap_or(term), input).0
    }

    /// The steps of one pass. If it rewrote several runs of stages, they are shown as one step.
    fn steps(&mut self, before: &Term, after: &Term) -> Vec<Step> {
        let mut trails = self.trails.take().unwrap_or_default();
        trails.retain(|trail| trail.len() > 1);
        let is_whole = |trail: &[Step]| {
            trail.first().is_some_and(|step| step.term == *before)
                && trail.last().is_some_and(|step| step.term == *after)
        };
        if let [trail] = trails.as_slice()
            && is_whole(trail)
        {
            return trail.clone();
        }
        let mut laws = Vec::new();
        explain::add_new(
            &mut laws,
            trails.iter().flatten().flat_map(|step| &step.laws),
        );
        let mut steps = Vec::new();
        explain::push(&mut steps, before.clone(), Vec::new());
        explain::push(&mut steps, after.clone(), laws);
        steps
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
        while let Some(first) = rest.first() {
            live = live.max(self.streams.everywhere);
            let commands = self.pure_commands(rest);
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
            } else {
                let run = Term::compose(rest[..length].iter().cloned());
                let reads_alike = |best: &Term| {
                    commands > 0
                        || rewritable(best.stages(), live) == (best.stages().len(), reading)
                };
                best = self.best_form(&run).filter(reads_alike).unwrap_or(run);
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
        // The laws also win a tie, since costs do not tell that `take` shortens a list.
        let (old_cost, new_cost) = (cost::of_term(term), cost::of_term(&best));
        let is_faster = new_cost < old_cost || (new_cost == old_cost && best != raise(&tree));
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
