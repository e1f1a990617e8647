//! A pattern as a rewrite of egg's: it searches, checks the conditions and merges the two sides.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use egg::{Applier, Id, PatternAst, Rewrite, SearchMatches, Searcher, Subst, Symbol, Var};

use foldhash::fast::FixedState;

use super::matching::{Binding, Match, Matcher};
use super::pattern::{Pattern, hole};
use super::{Check, Law, Standing, Vocabulary, words};
use crate::algebra::facts::Facts;
use crate::algebra::graph::{self, Graph, Node, Purpose, Replacement, Setting};
use crate::algebra::tree::{Operator, Tree};
use crate::term::{Direction, Effects, Op};
use crate::value::stack;

/// Every use of `laws` that could match in a graph with this vocabulary.
pub fn rewrites(
    laws: &[Arc<Law>],
    vocabulary: &Vocabulary,
    purpose: Purpose,
) -> Vec<Rewrite<Node, Setting>> {
    let mut rewrites = Vec::new();
    for law in laws {
        // A canonical form is the least of all the equal forms, so it needs both directions. The
        // two sides of a proof meet if both are rewritten the same way.
        let is_one_way = purpose != Purpose::Canonical && law.is_shipped();
        for arity in law.arities(&vocabulary.widths, &vocabulary.indices) {
            for pattern in law.patterns(arity).iter() {
                if (is_one_way && pattern.is_reversed) || !vocabulary.covers(&pattern.from) {
                    continue;
                }
                let rewriter = Rewriter {
                    law: law.clone(),
                    pattern: pattern.clone(),
                };
                // egg wants the names distinct; a proof shows the law's own.
                rewrites.extend(Rewrite::new(
                    rewrites.len().to_string(),
                    rewriter.clone(),
                    rewriter,
                ));
            }
        }
    }
    rewrites
}

/// What one use of the law can make of a class. Nothing is merged, so each result has just one form.
pub fn results(law: &Arc<Law>, graph: &mut Graph, class: Id) -> Vec<Id> {
    let vocabulary = Vocabulary::of_graph(graph);
    let mut results = Vec::new();
    for arity in law.arities(&vocabulary.widths, &vocabulary.indices) {
        for pattern in law.patterns(arity).iter() {
            let rewriter = Rewriter {
                law: law.clone(),
                pattern: pattern.clone(),
            };
            for found in &rewriter.matches(graph, class) {
                if rewriter.meets_conditions(graph, found) == Some(true) {
                    let mut builder = Builder {
                        graph,
                        found,
                        words_are_numbers: false,
                    };
                    results.extend(builder.build(&pattern.to, 0));
                }
            }
        }
    }
    results
}

/// One direction of a law at one arity, as both the searcher and the applier that egg asks for.
#[derive(Clone)]
struct Rewriter {
    law: Arc<Law>,
    pattern: Arc<Pattern>,
}

impl Searcher<Node, Setting> for Rewriter {
    /// Only says whether the class matches. What the holes stand for does not fit in a `Subst`, and
    /// is found again when the step is applied, by which time earlier steps may have improved it.
    fn search_eclass_with_limit(
        &self,
        graph: &Graph,
        class: Id,
        _: usize,
    ) -> Option<SearchMatches<'_, Node>> {
        (!self.matches(graph, class).is_empty()).then(|| SearchMatches {
            eclass: class,
            substs: vec![Subst::default()],
            ast: None,
        })
    }

    fn search_with_limit(&self, graph: &Graph, limit: usize) -> Vec<SearchMatches<'_, Node>> {
        let top = &self.pattern.from;
        let mut classes: Vec<Id> = match hole(top) {
            Some(_) => graph::classes(graph),
            None => (graph
                .classes_for_op(&top.operator.token())
                .into_iter()
                .flatten())
            .collect(),
        };
        classes.sort_unstable();
        let search = |class| self.search_eclass_with_limit(graph, class, limit);
        classes.into_iter().filter_map(search).take(limit).collect()
    }

    fn vars(&self) -> Vec<Var> {
        Vec::new()
    }
}

impl Applier<Node, Setting> for Rewriter {
    fn apply_one(
        &self,
        graph: &mut Graph,
        class: Id,
        _: &Subst,
        _: Option<&PatternAst<Node>>,
        _: Symbol,
    ) -> Vec<Id> {
        let mut changed = Vec::new();
        for found in self.matches(graph, class) {
            if !graph::is_full(graph) && self.apply(graph, class, &found) == Some(true) {
                changed.push(class);
            }
        }
        changed
    }
}

impl Rewriter {
    fn matches(&self, graph: &Graph, class: Id) -> Vec<Match> {
        let matcher = Matcher {
            graph,
            pattern: &self.pattern,
            skips_replaced: self.law.is_shipped() && graph.analysis.purpose != Purpose::Prove,
        };
        let mut matches = matcher.matches(class);
        matches.retain(|found| {
            !graph
                .analysis
                .applied
                .contains(&self.fingerprint(graph, class, found))
        });
        matches
    }

    fn fingerprint(&self, graph: &Graph, class: Id, found: &Match) -> u64 {
        let mut hasher = FixedState::default().build_hasher();
        (Arc::as_ptr(&self.pattern), graph.find(class), &found.words).hash(&mut hasher);
        found.input.map(|input| graph.find(input)).hash(&mut hasher);
        for (_, binding) in &found.holes {
            match binding {
                Binding::Value(id) => graph.find(*id).hash(&mut hasher),
                Binding::Program(body, _) => body.hash(&mut hasher),
            }
        }
        hasher.finish()
    }

    /// Whether the step merged two classes; `None` if it may not be taken.
    fn apply(&self, graph: &mut Graph, class: Id, found: &Match) -> Option<bool> {
        let is_covered = match &self.law.standing {
            Standing::Shipped | Standing::Unrefuted => true,
            Standing::OnlyOn(wanted) | Standing::Proved(wanted) => (found.input)
                .is_some_and(|input| graph::facts(graph, input).implies(&Facts::of_type(wanted))),
            Standing::UpToFailure => false,
        };
        let is_proved = matches!(self.law.standing, Standing::Proved(_));
        let is_allowed = match graph.analysis.purpose {
            _ if is_proved => is_covered,
            Purpose::Optimize => is_covered,
            Purpose::UserRules => self.keeps_effects(graph, found),
            Purpose::Canonical | Purpose::Prove => true,
        };
        (is_allowed && self.meets_conditions(graph, found)?).then_some(())?;

        let fingerprint = self.fingerprint(graph, class, found);
        graph.analysis.applied.insert(fingerprint);
        let mut builder = Builder {
            graph,
            found,
            words_are_numbers: false,
        };
        // egg explains a merge by the nodes that it is given, so give it the law's own left side.
        let from = match builder.graph.are_explanations_enabled() {
            true => builder.build(&self.pattern.from, 0)?,
            false => class,
        };
        let to = builder.build(&self.pattern.to, 0)?;
        let new = builder.top_node(&self.pattern.to, to);
        let name = Symbol::from(&*self.law.rule.name);
        let is_new = graph.find(class) != graph.find(to);
        graph.union_trusted(from, to, name);
        let is_preferred = self.law.rule.direction == Direction::PrefersRight
            && self.prefer(graph, class, found, new);
        let used = &mut graph.analysis.used_rules;
        let is_assumed = !self.law.is_shipped() && !is_proved;
        if (is_new || is_preferred) && is_assumed && !used.contains(&(name, is_covered)) {
            used.push((name, is_covered));
        }
        Some(is_new)
    }

    /// Notes that the matched node has a preferred form, unless that is known.
    fn prefer(&self, graph: &mut Graph, class: Id, found: &Match, new: Option<Node>) -> bool {
        let is_by_user = !self.law.is_shipped();
        // There is no new node if the right side is a part of the left. That wins on cost alone.
        let (Some(old), Some(new)) = (found.top.clone(), new) else {
            return false;
        };
        let mut known = graph[class].data.replacements.iter();
        if known.any(|known| {
            known.is_by_user == is_by_user
                && known.old.is_same(&old, graph)
                && known.new.is_same(&new, graph)
        }) {
            return false;
        }
        let replacement = Replacement {
            old,
            new,
            is_by_user,
        };
        graph[class].data.replacements.push(replacement);
        true
    }

    fn meets_conditions(&self, graph: &mut Graph, found: &Match) -> Option<bool> {
        for (test, args) in &self.pattern.conditions {
            let passes = match test.check() {
                Check::Program(check) => {
                    let passes = |program: Tree| check(&program, &graph.analysis.knowledge);
                    args.iter()
                        .all(|arg| program(arg, 0, found).is_some_and(passes))
                }
                Check::Written(check) => {
                    let args = args.iter().map(|arg| program(arg, 0, found));
                    check(&args.collect::<Option<Vec<_>>>()?)
                }
                Check::Values(check) => {
                    let mut builder = Builder {
                        graph,
                        found,
                        words_are_numbers: true,
                    };
                    let ids: Vec<Id> = args
                        .iter()
                        .map(|arg| builder.build(arg, 0))
                        .collect::<Option<_>>()?;
                    let facts = ids.iter().map(|id| graph::facts(graph, *id).clone());
                    test.passes(check, facts.collect())
                }
            };
            if !passes {
                return Some(false);
            }
        }
        Some(true)
    }

    /// Whether no effect that the rule does not spell out is dropped, repeated or reordered.
    fn keeps_effects(&self, graph: &Graph, found: &Match) -> bool {
        let definitions = &graph.analysis.definitions;
        let acts = |tree: &Tree| {
            let mut ops = tree.nodes().filter_map(|node| node.op());
            ops.any(|op| crate::algebra::effects_of(op, definitions) != Effects::Pure)
        };
        let value_acts = |id: &Id| acts(graph::simplest(graph, *id));
        let acting = |side: &Tree| {
            let (mut acting, mut pending) = (Vec::new(), vec![side]);
            while let Some(tree) = pending.pop() {
                match hole(tree).and_then(|(name, _)| found.binding(name)) {
                    Some(Binding::Value(id)) => acting.extend(Some(*id).filter(value_acts)),
                    Some(Binding::Program(body, _)) if acts(body) => return None,
                    _ if tree.operator == Operator::Input => {
                        acting.extend(found.input.filter(value_acts))
                    }
                    _ => pending.extend(&tree.children),
                }
            }
            Some(acting)
        };
        acting(&self.pattern.from).is_some_and(|before| Some(before) == acting(&self.pattern.to))
    }
}

/// The program that `tree` stands for in a match.
fn program(tree: &Tree, binders: usize, found: &Match) -> Option<Tree> {
    let children = tree.children.iter().enumerate().map(|(position, child)| {
        let binders = binders + tree.operator.binders_over(position);
        stack::guard(|| program(child, binders, found))
    });
    let children: Vec<Tree> = children.collect::<Option<_>>()?;
    match hole(tree) {
        Some((name, _)) => match found.binding(name)? {
            Binding::Program(body, _) => Some(body.under_binders(binders).on(children.first()?)),
            Binding::Value(_) => None,
        },
        None => Some(tree.with_children(children)),
    }
}

/// Adds a side of a rule to the graph, with what a match has bound.
struct Builder<'a> {
    graph: &'a mut Graph,
    found: &'a Match,
    words_are_numbers: bool,
}

impl Builder<'_> {
    /// `binders` is the number of the rule's own `as` around `tree`.
    fn build(&mut self, tree: &Tree, binders: usize) -> Option<Id> {
        if let Some((name, input)) = hole(tree) {
            let is_whole = input.operator == Operator::Argument
                && binders == 0
                && !self.graph.are_explanations_enabled();
            return match self.found.binding(name)? {
                Binding::Value(id) => Some(*id),
                Binding::Program(_, Some(id)) if is_whole => Some(*id),
                Binding::Program(body, _) => {
                    let input = match body.is_open {
                        true => Some(self.build(input, binders)?),
                        false => None,
                    };
                    Some(graph::add(self.graph, &body.under_binders(binders), input))
                }
            };
        }
        let bound = &self.found.words;
        let (operator, children) = match (&tree.operator, words::names(tree.bodies())) {
            (Operator::Input, _) => return self.found.input,
            (Operator::Stage(Op::Unknown(name)), _) => {
                let word = words::constant(bound, name, self.words_are_numbers)?;
                (Operator::Stage(Op::Const(word)), &[][..])
            }
            (Operator::Stage(Op::Command(command)), Some(names)) => (
                Operator::Stage(words::fill(command, &names, bound)?),
                tree.values(),
            ),
            (operator, _) => (operator.clone(), tree.children.as_slice()),
        };
        let children = children.iter().enumerate().map(|(position, child)| {
            let binders = binders + operator.binders_over(position);
            stack::guard(|| self.build(child, binders))
        });
        let children = children.collect::<Option<_>>()?;
        // A failure in a new stage points at the stages that it replaced.
        Some(graph::add_node(
            self.graph,
            operator,
            children,
            &self.found.span,
        ))
    }

    /// The node at the top of a side that was built as `id`, unless the side is a bare value.
    fn top_node(&self, tree: &Tree, id: Id) -> Option<Node> {
        let is_spelled_out = tree.operator != Operator::Input && hole(tree).is_none();
        let ends_in_program = hole(tree).is_some_and(|(name, _)| {
            matches!(self.found.binding(name), Some(Binding::Program(..)))
        });
        (is_spelled_out || ends_in_program).then(|| self.graph.id_to_node(id).clone())
    }
}
