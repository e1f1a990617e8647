//! Finds the ways in which a pattern fits a class.
//!
//! egg's own patterns stand only for values. A hole stands for a program, which may be run on
//! another input on the other side of the rule, so it is matched by cutting a pipeline in two.

use std::collections::VecDeque;

use egg::Id;

use super::pattern::{Pattern, hole};
use super::words::{self, Words};
use crate::algebra::graph::{Graph, Node, simplest};
use crate::algebra::tree::{Operator, Tree};
use crate::source::Span;
use crate::term::{Name, Op};
use crate::value::stack;

/// How far back along a pipeline the input of a hole is looked for.
const MOST_CUTS: usize = 16;
/// How many ways of fitting are followed at once.
const MOST_MATCHES: usize = 16;

#[derive(Clone, Default)]
pub struct Match {
    pub input: Option<Id>,
    pub holes: Vec<(Name, Binding)>,
    pub words: Words,
    /// The node that the top of the pattern fits.
    pub top: Option<Node>,
    /// The stages that were matched.
    pub span: Span,
    /// Holes in mid-pipeline. They are fitted last, when the rest has narrowed down their inputs.
    waiting: Vec<(Tree, Site)>,
}

/// A class that a part of the pattern is fitted to.
#[derive(Clone, Copy)]
struct Site {
    class: Id,
    /// How many `as` of the pattern are around that part.
    binders: usize,
}

#[derive(Clone)]
pub enum Binding {
    Value(Id),
    /// A body as it would be outside the rule, with its class if it has one yet.
    Program(Tree, Option<Id>),
}

pub struct Matcher<'a> {
    pub graph: &'a Graph,
    pub pattern: &'a Pattern,
    /// Passes over the nodes that have a preferred form. Otherwise fusing a pipeline would build
    /// every run of its stages.
    pub skips_replaced: bool,
}

impl Match {
    pub fn binding(&self, name: &Name) -> Option<&Binding> {
        let found = self.holes.iter().find(|(known, _)| known == name);
        found.map(|(_, binding)| binding)
    }
}

impl Matcher<'_> {
    pub fn matches(&self, class: Id) -> Vec<Match> {
        let top = Site { class, binders: 0 };
        let mut unfinished = self.fit(&self.pattern.from, top, Match::default());
        let mut finished = Vec::new();
        for _ in 0..MOST_MATCHES * self.pattern.from.size as usize {
            let Some(mut partial) = unfinished.pop() else {
                break;
            };
            match partial.waiting.pop() {
                Some((tree, site)) => {
                    unfinished.extend(self.cut(&tree, site, &partial).into_iter().rev())
                }
                None => finished.push(partial),
            }
        }
        finished
    }

    fn fit(&self, tree: &Tree, site: Site, mut partial: Match) -> Vec<Match> {
        let (graph, class) = (self.graph, site.class);
        let fits = match (&tree.operator, hole(tree)) {
            (Operator::Input, _) => {
                graph.find(*partial.input.get_or_insert(class)) == graph.find(class)
            }
            (_, Some((name, _))) if self.pattern.is_value_hole(name) => {
                self.bind(&mut partial, name, Binding::Value(class))
            }
            (_, Some((name, input))) if input.operator == Operator::Argument => {
                self.bind_whole(&mut partial, name, site)
            }
            (_, Some(_)) => {
                partial
                    .top
                    .get_or_insert_with(|| graph[class].data.simplest_node.clone());
                partial.waiting.push((tree.clone(), site));
                true
            }
            _ => return stack::guard(|| self.fit_nodes(tree, site, &partial)),
        };
        if fits { vec![partial] } else { Vec::new() }
    }

    fn fit_nodes(&self, tree: &Tree, site: Site, partial: &Match) -> Vec<Match> {
        let (class, tries_left) = (&self.graph[site.class], &self.graph.analysis.tries_left);
        let mut matches = Vec::new();
        tries_left.set(tries_left.get().saturating_sub(class.nodes.len()));
        if tries_left.get() == 0 {
            return matches;
        }
        for node in &class.nodes {
            let Some((mut partial, children)) = fit_operator(tree, node, partial) else {
                continue;
            };
            if self.skips_replaced && class.data.has_replaced(node, self.graph) {
                continue;
            }
            partial.top.get_or_insert_with(|| node.clone());
            if !tree.is_open && !tree.is_literal {
                partial.span = partial.span.to(&node.span.0);
            }
            let mut partials = vec![partial];
            for (position, child) in children.iter().enumerate() {
                let site = Site {
                    class: node.children[position],
                    binders: site.binders + tree.operator.binders_over(position),
                };
                let longer = partials.into_iter();
                let longer = longer.flat_map(|partial| self.fit(child, site, partial));
                partials = longer.take(MOST_MATCHES).collect();
            }
            matches.extend(partials);
            if matches.len() >= MOST_MATCHES {
                break;
            }
        }
        matches
    }

    /// Fits `input | ?hole` to a class, for each earlier value that the class is a program of.
    fn cut(&self, tree: &Tree, site: Site, partial: &Match) -> Vec<Match> {
        let Some((name, input)) = hole(tree) else {
            return Vec::new();
        };
        let whole = simplest(self.graph, site.class);
        let mut matches = Vec::new();
        for earlier in self.earlier_values(site.class) {
            let fitted = self.fit(
                input,
                Site {
                    class: earlier,
                    ..site
                },
                partial.clone(),
            );
            if fitted.is_empty() {
                continue;
            }
            let body = whole.as_body_over(simplest(self.graph, earlier));
            if let Some(body) = body.and_then(|body| body.outside_binders(site.binders)) {
                matches.extend(fitted.into_iter().filter_map(|mut partial| {
                    let binding = Binding::Program(body.clone(), None);
                    self.bind(&mut partial, name, binding).then_some(partial)
                }));
            }
        }
        // A hole can be a constant, whose input need not be in the graph at all.
        if matches.is_empty() && !whole.is_open && self.is_settled(input, partial) {
            let mut constant = partial.clone();
            if self.bind_whole(&mut constant, name, site) {
                matches.push(constant);
            }
        }
        matches
    }

    /// Whether `partial` already says what every part of `tree` stands for.
    fn is_settled(&self, tree: &Tree, partial: &Match) -> bool {
        tree.nodes().all(|node| match hole(node) {
            Some((name, _)) => partial.binding(name).is_some(),
            None => node.operator != Operator::Input || partial.input.is_some(),
        })
    }

    /// The class itself, then those that it is computed from, nearest first.
    fn earlier_values(&self, class: Id) -> Vec<Id> {
        let (mut found, mut pending) = (Vec::new(), VecDeque::from([class]));
        while let Some(class) = pending.pop_front().filter(|_| found.len() < MOST_CUTS) {
            let class = &self.graph[class];
            if !found.contains(&class.id) {
                found.push(class.id);
                pending.extend(class.data.simplest_node.values());
            }
        }
        found
    }

    /// Takes the class for the hole's program. A hole cannot see the variables of its rule.
    fn bind_whole(&self, partial: &mut Match, name: &Name, site: Site) -> bool {
        let class = (site.binders == 0).then_some(site.class);
        let body = simplest(self.graph, site.class).outside_binders(site.binders);
        body.is_some_and(|body| self.bind(partial, name, Binding::Program(body, class)))
    }

    fn bind(&self, partial: &mut Match, name: &Name, binding: Binding) -> bool {
        match (partial.binding(name), &binding) {
            (None, _) => {
                partial.holes.push((name.clone(), binding));
                true
            }
            (Some(Binding::Value(ours)), Binding::Value(theirs))
            | (Some(Binding::Program(_, Some(ours))), Binding::Program(_, Some(theirs))) => {
                self.graph.find(*ours) == self.graph.find(*theirs)
            }
            (Some(Binding::Program(ours, _)), Binding::Program(theirs, _)) => ours == theirs,
            _ => false,
        }
    }
}

/// Fits the top of `tree` to `node`, and gives the children that are left to fit.
fn fit_operator<'a>(tree: &'a Tree, node: &Node, partial: &Match) -> Option<(Match, &'a [Tree])> {
    if let (Some(Op::Command(wanted)), Some(Op::Command(command))) = (tree.op(), node.operator.op())
        && let Some(names) = words::names(tree.bodies())
    {
        let mut partial = partial.clone();
        node.bodies().is_empty().then_some(())?;
        words::fit(wanted, &names, command, &mut partial.words)?;
        return Some((partial, tree.values()));
    }
    let fits = tree.operator == node.operator && tree.children.len() == node.children.len();
    fits.then(|| (partial.clone(), tree.children.as_slice()))
}
