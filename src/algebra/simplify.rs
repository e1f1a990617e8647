//! The optimizer and canonical forms. Stages with effects stay where they are, and the runs of
//! stages between them go through the e-graph.

use std::sync::Arc;

use foldhash::HashMap;

use super::explain::{self, Step};
use super::graph::{self, Graph, Purpose, Setting};
use super::lower::{Sugar, lower};
use super::raise::raise;
use super::rule::{Law, Standing, Vocabulary, shipped};
use super::saturate::Search;
use super::tree::Tree;
use super::{MOST_NODES, World, cost, effects_of, extract, tabulate};
use crate::term::inline::Inliner;
use crate::term::{Body, Definitions, Effects, Op, Term};

/// The optimizer writes definitions out only if they add no more nodes than this.
const MOST_INLINED_TO_RUN: usize = 2_000;
/// A canonical form is rewritten again until it stays as it is, at most this often.
const MOST_PASSES: usize = 16;

/// The term to run, and the definitions to run it with.
pub fn optimize(world: World, term: &Term) -> (Term, Definitions) {
    let mut definitions = world.definitions.clone();
    if has_effects_on_demand(term, &definitions) {
        return (term.clone(), definitions);
    }
    // The laws of Unix commands hold for text files only, and a command may be given any bytes.
    let declared = world
        .algebra
        .declared
        .iter()
        .filter(|law| !law.is_shipped());
    let declared: Vec<Arc<Law>> = declared.cloned().collect();
    let improve = |world: World, term: &Term, declared: &[Arc<Law>]| {
        let inlined = Inliner::new(world.definitions, MOST_INLINED_TO_RUN).inline(term);
        Simplifier::new(world.definitions, declared, Purpose::Optimize).whole(&inlined)
    };
    let optimized = tabulate::specialize(&improve(world, term, &declared), &mut definitions);
    let specialized = definitions.clone();
    let world = World {
        definitions: &specialized,
        ..world
    };
    for id in world.definitions.reachable(&optimized) {
        let mut definition = world.definitions[id].clone();
        let Some(body) = definition.term() else {
            continue;
        };
        // A rule that leads to a definition must not make that definition call itself for ever.
        let leads_here = |law: &Arc<Law>| {
            let sides = [&law.rule.left, &law.rule.right].into_iter();
            sides
                .flat_map(|side| world.definitions.reachable(side))
                .any(|reached| reached == id)
        };
        let usable: Vec<Arc<Law>> = declared
            .iter()
            .filter(|law| !leads_here(law))
            .cloned()
            .collect();
        definition.body = Body::Term(improve(world, body, &usable));
        definition.is_tabulated = tabulate::pays(world, id);
        definitions.replace(id, definition);
    }
    (optimized, definitions)
}

/// Whether an endless list has effects, so that how many happen depends on how far it is read.
fn has_effects_on_demand(term: &Term, definitions: &Definitions) -> bool {
    definitions.reached_parts(term).any(|part| {
        matches!(part.op(), Op::Primitive(primitive) if primitive.may_not_end)
            && definitions.effects(part) == Effects::Acts
    })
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
        world.definitions,
        &world.algebra.declared,
        Purpose::Canonical,
    );
    let mut steps = Vec::new();
    explain::push(&mut steps, term.clone(), Vec::new());
    let mut forms = vec![term.clone()];
    let mut form = term.clone();
    for _ in 0..MOST_PASSES {
        let mut inliner = Inliner::new(world.definitions, MOST_NODES);
        let inlined = inliner.inline(&form);
        explain::append(
            &mut steps,
            explain::opening(&form, &inlined, &inliner.inlined, &inlined),
        );
        simplifier.trails = explains.then(Vec::new);
        form = simplifier.whole(&inlined);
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
    declared: &'a [Arc<Law>],
    purpose: Purpose,
    /// The steps taken in each part, if they are wanted.
    trails: Option<Vec<Vec<Step>>>,
    used_rules: Vec<String>,
}

impl<'a> Simplifier<'a> {
    fn new(definitions: &'a Definitions, declared: &'a [Arc<Law>], purpose: Purpose) -> Self {
        Self {
            definitions,
            declared,
            purpose,
            trails: None,
            used_rules: Vec::new(),
        }
    }

    fn whole(&mut self, term: &Term) -> Term {
        if term.subterms().nth(MOST_NODES).is_some() {
            return term.clone();
        }
        match self.across_effects(term) {
            Some(changed) => self.between_barriers(&changed),
            None => self.between_barriers(term),
        }
    }

    /// The steps of one pass. Those of a part can be shown in place only if it is the whole.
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
        let acts = |part: &Term| {
            *part.op() == Op::Rewrite || effects_of(part.op(), self.definitions) == Effects::Acts
        };
        // Even a pure command ends the statement when it fails, whether or not it is read.
        let runs_command = |part: &Term| matches!(part.op(), Op::Command(_));
        stage.subterms().any(acts)
            || (self.purpose == Purpose::Optimize
                && (stage.subterms().any(shows_messages)
                    || (self.definitions.effects(stage) == Effects::Reads
                        && self.definitions.reached_parts(stage).any(runs_command))))
    }

    fn between_barriers(&mut self, term: &Term) -> Term {
        let (mut stages, mut run) = (Vec::new(), Vec::new());
        for stage in term.stages() {
            if !self.is_barrier(stage) {
                run.push(stage.clone());
                continue;
            }
            stages.extend(self.run(std::mem::take(&mut run)));
            let is_sealed =
                matches!(stage.op(), Op::Rewrite | Op::CommandList(_)) || shows_messages(stage);
            stages.push(match is_sealed {
                true => stage.clone(),
                false => stage.map_args(|arg| self.between_barriers(arg)),
            });
        }
        stages.extend(self.run(run));
        Term::compose(stages)
    }

    /// The best form of a run of stages without effects; `None` if that is `id`.
    fn run(&mut self, stages: Vec<Term>) -> Option<Term> {
        let term = (!stages.is_empty()).then(|| Term::compose(stages))?;
        let best = match self.purpose {
            Purpose::Optimize => self.fastest(&term),
            _ => {
                let tree = lower(&term, &Tree::argument(), Sugar::Removed);
                self.search(&term, &tree, self.purpose, self.declared)
                    .map(|(best, _)| best)
            }
        };
        Some(best.unwrap_or(term)).filter(|best| *best.op() != Op::Id)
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
        let pays = cost::of_term(&best) < cost::of_term(term)
            || (best != *term && moves_work_later(term, &best));
        ((is_by_user || pays) && !carries_streams(&best)).then(|| with_places_of(term, &best))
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
        let has = |name| term.subterms().any(|part| part.is_primitive(name));
        setting.merges_failures =
            purpose == Purpose::Canonical && has("fail") && !has("error") && !has("try");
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
            Purpose::Optimize => law.standing == Standing::Unrefuted,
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

/// `try(f)` makes a value of the message, which the laws are free to change.
fn shows_messages(term: &Term) -> bool {
    term.is_primitive("try") && term.args().len() == 1
}

/// A field of a record that is written out. Constants need no graph: the evaluator runs each once.
fn invites_builtin_step(tree: &Tree) -> bool {
    match (tree.op(), tree.values()) {
        (Some(Op::Field { .. }), [record]) => matches!(record.op(), Some(Op::Record(_))),
        _ => false,
    }
}

/// The cost model does not know that `take` and its like shorten a list.
fn moves_work_later(term: &Term, best: &Term) -> bool {
    let early_maps = |term: &Term| {
        let pairs = term.subterms().flat_map(|part| part.stages().windows(2));
        let shortens = |stage: &Term| ["take", "drop"].iter().any(|name| stage.is_primitive(name));
        pairs
            .filter(|pair| pair[0].is_primitive("map") && shortens(&pair[1]))
            .count()
    };
    cost::of_term(best) == cost::of_term(term) && early_maps(best) < early_maps(term)
}

/// Whether a stream is put in a list to share it. The branches of a construction read a shared
/// stream in step only when it is their very input.
fn carries_streams(term: &Term) -> bool {
    let may_stream = |part: &Term| match part.op() {
        Op::Primitive(primitive) => ["...", "text", "fd"]
            .iter()
            .any(|word| primitive.signature.contains(word)),
        op => *op == Op::Source,
    };
    let mut parts = term.subterms();
    parts.any(|part| {
        *part.op() == Op::Construct && !part.span().is_known() && part.subterms().any(may_stream)
    })
}

/// The e-graph keeps one place for equal stages, so each unchanged stage gets its own back.
fn with_places_of(original: &Term, changed: &Term) -> Term {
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
