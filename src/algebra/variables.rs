//! Moves trees in and out of the scope of an `as`.
//!
//! A variable is a de Bruijn index: the number of `as` between it and the one that binds it. In
//! `f as $x | g as $y | [$x, $y]`, `$y` is 0 and `$x` is 1. There are no names to clash, and a tree
//! that is put under more or fewer `as` is renumbered to mean what it meant.

use foldhash::{HashMap, HashMapExt};

use super::tree::{Operator, Tree};
use crate::term::Op;
use crate::value::stack;

impl Tree {
    /// The same value, for use under `count` more `as`.
    pub fn under_binders(&self, count: usize) -> Self {
        self.replace_outer_variables(|index| Some(Self::variable(index + count)))
            .expect("every variable is replaced")
    }

    /// The same value, for use outside the nearest `count` `as`, unless it needs one of them.
    pub fn outside_binders(&self, count: usize) -> Option<Self> {
        self.replace_outer_variables(|index| index.checked_sub(count).map(Self::variable))
    }

    /// The body of a definition, with these bodies for its parameters.
    pub fn with_arguments(&self, arguments: &[Self]) -> Self {
        self.rebuild(&mut |tree, binders, children| match (tree.op(), children) {
            (Some(Op::Parameter(position, _)), [input]) => {
                Some(arguments.get(*position)?.under_binders(binders).on(input))
            }
            _ => None,
        })
    }

    /// `value as $x | self` without the `as`, run on `input`. Both `value` and `self` are bodies.
    ///
    /// A value that depends on the argument cannot go into an inner body, which has an argument of
    /// its own. Nor is work moved into one, where it would be done again for each component.
    pub fn with_value(&self, value: &Self, input: &Self) -> Option<Self> {
        let on_input = value.on(input);
        let fits_anywhere = !on_input.is_open
            && (on_input.is_literal
                || on_input.children.is_empty()
                || on_input.mentions(&Operator::Input));
        let value = if fits_anywhere { &on_input } else { value };
        (fits_anywhere || !self.has_body_with_nearest_variable()).then_some(())?;
        let scope = self.replace_outer_variables(|index| {
            Some((index.checked_sub(1)).map_or_else(|| value.clone(), Self::variable))
        });
        Some(scope?.on(input))
    }

    fn has_body_with_nearest_variable(&self) -> bool {
        let mut is_found = false;
        self.replace_values(|tree| {
            let mut bodies = tree.children.iter().enumerate().skip(tree.values().len());
            is_found |= bodies.any(|(position, body)| {
                let wanted = tree.operator.binders_over(position);
                let keep = |index| (index != wanted).then(|| Self::variable(index));
                body.replace_outer_variables(keep).is_none()
            });
            (is_found || tree.outer_variables == 0).then(|| tree.clone())
        });
        is_found
    }

    /// Replaces each variable that is bound outside the tree. `value_of` numbers variables as the
    /// top of the tree does, and can refuse one.
    fn replace_outer_variables(&self, value_of: impl Fn(usize) -> Option<Self>) -> Option<Self> {
        if self.outer_variables == 0 {
            return Some(self.clone());
        }
        let mut is_refused = false;
        let replaced = self.rebuild(&mut |tree, binders, _| {
            let Operator::Variable(index) = tree.operator else {
                return None;
            };
            let value = value_of(index.checked_sub(binders)?);
            is_refused |= value.is_none();
            value.map(|value| match value.operator {
                Operator::Variable(index) => Self::variable(index + binders),
                _ => value.under_binders(binders),
            })
        });
        (!is_refused).then_some(replaced)
    }

    /// Offers each node to `swap`, children first, with the number of `as` above it in this tree.
    fn rebuild(&self, swap: &mut Swap) -> Self {
        fn visit(
            tree: &Tree,
            binders: usize,
            swap: &mut Swap,
            done: &mut HashMap<(usize, usize), Tree>,
        ) -> Tree {
            if let Some(known) = done.get(&(tree.address(), binders)) {
                return known.clone();
            }
            let children = tree.children.iter().enumerate().map(|(position, child)| {
                let binders = binders + tree.operator.binders_over(position);
                stack::guard(|| visit(child, binders, swap, done))
            });
            let children: Vec<Tree> = children.collect();
            let new =
                swap(tree, binders, &children).unwrap_or_else(|| tree.with_children(children));
            done.insert((tree.address(), binders), new.clone());
            new
        }
        visit(self, 0, swap, &mut HashMap::new())
    }
}

/// From a node, the number of `as` above it and its new children, to what replaces it.
type Swap<'a> = dyn FnMut(&Tree, usize, &[Tree]) -> Option<Tree> + 'a;
