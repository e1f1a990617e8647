//! One direction of a law at one arity, in applied form.

use foldhash::{HashMap, HashMapExt};

use super::{Check, Instance, Test};
use crate::algebra::lower::{Sugar, lower};
use crate::algebra::tree::{Operator, Tree};
use crate::term::{Direction, Name, Op};

pub struct Pattern {
    pub from: Tree,
    pub to: Tree,
    pub conditions: Vec<(Test, Vec<Tree>)>,
    /// The holes that are only ever run on the rule's input. Such a hole matches any value at all,
    /// since it might be the constant program that gives that value.
    value_holes: Vec<Name>,
    pub is_reversed: bool,
}

impl Pattern {
    /// `None` if the law is of no use in this direction.
    pub fn new(instance: &Instance, is_reversed: bool, direction: Direction) -> Option<Self> {
        // The rule's input may match a value that depends on the argument. So it goes in last,
        // when no variable is left to carry it into a body, which has an argument of its own.
        let on_input = |term| lower(term, &Tree::argument(), Sugar::Removed).on(&Tree::input());
        let conditions = instance.conditions.iter().map(|(test, args)| {
            let lowered = |arg| match test.check() {
                Check::Values(_) => on_input(arg),
                _ => lower(arg, &Tree::argument(), Sugar::Removed),
            };
            (*test, args.iter().map(lowered).collect())
        });
        let mut pattern = Self {
            from: on_input(&instance.left),
            to: on_input(&instance.right),
            conditions: conditions.collect(),
            value_holes: Vec::new(),
            is_reversed,
        };
        if is_reversed {
            std::mem::swap(&mut pattern.from, &mut pattern.to);
        }
        pattern.find_value_holes();
        let is_tame = direction == Direction::PrefersRight || !pattern.matches_too_much();
        (pattern.from != pattern.to && pattern.binds_all() && is_tame).then_some(pattern)
    }

    fn trees(&self) -> impl Iterator<Item = &Tree> {
        let arguments = self.conditions.iter().flat_map(|(_, args)| args);
        [&self.from, &self.to].into_iter().chain(arguments)
    }

    fn find_value_holes(&mut self) {
        let mut is_value: HashMap<&Name, bool> = HashMap::new();
        for (name, input) in self.trees().flat_map(Tree::nodes).filter_map(hole) {
            *is_value.entry(name).or_insert(true) &= input.operator == Operator::Input;
        }
        let value_holes = is_value.into_iter().filter(|(_, is_value)| *is_value);
        let mut value_holes: Vec<Name> = value_holes.map(|(name, _)| name.clone()).collect();
        value_holes.sort();
        self.value_holes = value_holes;
    }

    pub fn is_value_hole(&self, name: &Name) -> bool {
        self.value_holes.binary_search(name).is_ok()
    }

    fn uses_input(&self, tree: &Tree) -> bool {
        let is_input = |child: &Tree| child.operator == Operator::Input;
        let hides_input =
            |node: &Tree| hole(node).is_some_and(|(name, _)| self.is_value_hole(name));
        is_input(tree)
            || (tree.nodes()).any(|node| !hides_input(node) && node.children.iter().any(is_input))
    }

    /// Whether the side to match has an operator to search for, and every hole that the rule uses.
    fn binds_all(&self) -> bool {
        let names = |tree: &Tree| -> Vec<Op> {
            let ops = tree.nodes().filter_map(|node| node.op());
            (ops.filter(|op| matches!(op, Op::Hole(_) | Op::Unknown(_)))
                .cloned())
            .collect()
        };
        let mut bound = names(&self.from);
        bound.sort();
        let is_bound = |tree| {
            names(tree)
                .iter()
                .all(|name| bound.binary_search(name).is_ok())
                && (self.uses_input(&self.from) || !self.uses_input(tree))
        };
        let mut top = &self.from;
        while let Some((_, input)) = hole(top) {
            top = input;
        }
        top.operator != Operator::Input && self.trees().all(is_bound)
    }

    /// Whether every pipeline would match in many ways, as it would `?f | ?g`, or every constant
    /// would be turned back into work.
    fn matches_too_much(&self) -> bool {
        let holes: Vec<(&Name, &Tree)> = self.from.nodes().filter_map(hole).collect();
        let is_unique = |name: &Name| holes.iter().filter(|(other, _)| *other == name).count() == 1;
        let is_arbitrary_cut = |(outer, input): &(&Name, &Tree)| {
            hole(input).is_some_and(|(inner, _)| is_unique(outer) && is_unique(inner))
        };
        let is_constant = self.from.is_literal || self.from.children.is_empty();
        hole(&self.from).is_some() || is_constant || holes.iter().any(is_arbitrary_cut)
    }
}

/// The name and the input of a hole.
pub fn hole(tree: &Tree) -> Option<(&Name, &Tree)> {
    match (tree.op()?, tree.values()) {
        (Op::Hole(name), [input]) => Some((name, input)),
        _ => None,
    }
}
