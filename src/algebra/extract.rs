//! Picks the best form of a class: the one that the user prefers, then the cheapest, then the one
//! that the shipped rules prefer, then the first in order.

use std::cmp::Ordering;

use egg::{CostFunction, Extractor, Id};

use super::graph::{Graph, Node};
use super::tree::Tree;

pub fn best(graph: &Graph, root: Id) -> Tree {
    let extractor = Extractor::new(graph, Preference(graph));
    extractor.find_best_cost(root).tree
}

struct Preference<'a>(&'a Graph);

#[derive(Clone, Debug, PartialEq)]
struct Candidate {
    /// How many of its nodes a rule of the user's, and a shipped rule, has replaced.
    replaced: [f64; 2],
    tree: Tree,
}

impl CostFunction<Node> for Preference<'_> {
    type Cost = Candidate;

    fn cost<C: FnMut(Id) -> Candidate>(&mut self, node: &Node, mut form_of: C) -> Candidate {
        let mut replaced = [0.0; 2];
        let children = node.children.iter().map(|child| {
            let form = form_of(*child);
            replaced = [0, 1].map(|author| replaced[author] + form.replaced[author]);
            form.tree
        });
        let tree = node.over(children.collect());
        let [by_user, by_shipped] = self.is_replaced(node, &tree);
        replaced[0] += f64::from(by_user);
        replaced[1] += f64::from(by_shipped);
        Candidate { replaced, tree }
    }
}

impl Preference<'_> {
    /// Whether a user's rule, and a shipped rule, would rather have another node. A shipped rule
    /// counts only against its left side, and a user's against all in the class but constants.
    fn is_replaced(&self, node: &Node, tree: &Tree) -> [bool; 2] {
        let graph = self.0;
        let Some(class) = graph.lookup(node.clone()).map(|id| &graph[id].data) else {
            return [false; 2];
        };
        let by_user = || class.replacements(graph).filter(|rule| rule.is_by_user);
        let is_work = !tree.is_literal && !tree.children.is_empty();
        let is_passed_over = is_work
            && by_user().next().is_some()
            && !by_user().any(|rule| rule.new.is_same(node, graph));
        [
            is_passed_over || by_user().any(|rule| rule.old.is_same(node, graph)),
            class.has_replaced(node, graph),
        ]
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let rank = |form: &Self| {
            let [by_user, by_shipped] = form.replaced;
            (by_user, form.tree.cost, by_shipped, form.tree.height)
        };
        let order = rank(self).partial_cmp(&rank(other))?;
        Some(order.then_with(|| self.tree.cmp(&other.tree)))
    }
}
