//! From applied form back to terms, computing what is shared once.

use std::collections::BinaryHeap;

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::cost;
use super::tree::{Operator, Tree};
use crate::term::{Op, Term, Variable};
use crate::value::stack;

/// A taller value that only one component uses goes in front, so a long pipeline stays flat.
const TALLEST_NESTED: u32 = 8;

/// Each `as` gets a fresh variable, which can capture none that is bound outside.
pub fn raise(tree: &Tree) -> Term {
    // Only a part of a proof has outer variables. They are the same each time that it is shown.
    let outer = (0..tree.outer_variables as u64)
        .rev()
        .map(|index| Variable {
            name: "outer".into(),
            number: u64::MAX - index,
        });
    body(tree, &mut outer.collect())
}

/// `bound` holds the variables in scope, outermost first.
fn body(tree: &Tree, bound: &mut Vec<Variable>) -> Term {
    pipeline(
        &share(tree, &mut HashMap::new(), &mut HashSet::new()),
        bound,
    )
}

/// Makes equal values one allocation, so that comparing them takes no time.
fn share(tree: &Tree, done: &mut HashMap<usize, Tree>, distinct: &mut HashSet<Tree>) -> Tree {
    if let Some(known) = done.get(&tree.address()) {
        return known.clone();
    }
    let values = tree.values().iter();
    let values = values.map(|value| stack::guard(|| share(value, done, distinct)));
    let rebuilt = tree.with_children(values.chain(tree.bodies().iter().cloned()).collect());
    let shared = distinct.get(&rebuilt).cloned().unwrap_or(rebuilt);
    distinct.insert(shared.clone());
    done.insert(tree.address(), shared.clone());
    shared
}

fn pipeline(tree: &Tree, bound: &mut Vec<Variable>) -> Term {
    let mut stages = Vec::new();
    let mut next = Some(tree.clone());
    while let Some(tree) = next.take() {
        let op = match &tree.operator {
            Operator::Argument | Operator::Input => break,
            Operator::Bind(name) => Op::Bind(Variable::fresh(&name.0)),
            Operator::Variable(index) => Op::Local(bound[bound.len() - 1 - index].clone()),
            Operator::Stage(op) => op.clone(),
        };
        let args = stack::guard(|| {
            if !tree.operator.reads_input() {
                let (prefix, stage) = split_off_prefix(&tree);
                next = prefix;
                let values = stage.values().iter();
                return values.map(|value| pipeline(value, bound)).collect();
            }
            next = tree.values().first().cloned();
            let (Op::Bind(variable), [value, scope]) = (&op, tree.bodies()) else {
                return tree.bodies().iter().map(|own| body(own, bound)).collect();
            };
            let value = body(value, bound);
            bound.push(variable.clone());
            let scope = body(scope, bound);
            bound.pop();
            vec![value, scope]
        });
        stages.push(Term::new(op, args, tree.span.clone()));
    }
    Term::compose(stages.into_iter().rev())
}

/// What the components of `tree` have in common, and `tree` as a program over that:
/// `[f | g, f | h]` gives `f` and `[g, h]`.
fn split_off_prefix(tree: &Tree) -> (Option<Tree>, Tree) {
    let region = Region::under(tree);
    let worth_sharing = region.worth_sharing();
    if worth_sharing.is_empty() {
        let is_wanted = |base: &Tree| {
            (region.is_shared(base) && !is_part_of_argument(base)) || base.height > TALLEST_NESTED
        };
        return match region.base.clone().filter(is_wanted) {
            Some(base) => over(tree, &[base]),
            None => (None, tree.clone()),
        };
    }
    let (mut carried, mut seen) = (Vec::new(), HashSet::new());
    let mut pending: Vec<&Tree> = tree.values().iter().rev().collect();
    while let Some(value) = pending.pop() {
        if !seen.insert(value) {
            continue;
        }
        match worth_sharing.contains(value) || region.base.as_ref() == Some(value) {
            true => carried.push(value.clone()),
            false => pending.extend(value.values().iter().rev()),
        }
    }
    over(tree, &carried)
}

/// Whether the value is one projection or field of the argument: `[1st.a, 1st.b]` reads well as it is.
fn is_part_of_argument(value: &Tree) -> bool {
    matches!(value.op(), Some(Op::Project(_) | Op::Field { .. }))
        && value.height == 1
        && value.is_open
}

/// A stage that computes `carried`, in a list if they are several, and `tree` over its output.
fn over(tree: &Tree, carried: &[Tree]) -> (Option<Tree>, Tree) {
    let argument = Tree::argument();
    let (prefix, readers): (_, HashMap<_, _>) = match carried {
        [only] => (only.clone(), [(only, argument)].into_iter().collect()),
        _ => {
            let readers = (0..).map(|index| argument.component(index));
            let list = Tree::stage(Op::Construct, carried.to_vec());
            (list, carried.iter().zip(readers).collect())
        }
    };
    let stage = tree.replace_values(|value| readers.get(value).cloned());
    (Some(prefix), stage)
}

/// The values between a node and the nearest value that all the rest are computed from.
struct Region {
    /// Tallest first.
    values: Vec<Tree>,
    base: Option<Tree>,
    /// The component that uses each value, or `None` if several do.
    users: HashMap<Tree, Option<usize>>,
}

impl Region {
    fn under(tree: &Tree) -> Self {
        let mut region = Self {
            values: Vec::new(),
            base: None,
            users: HashMap::new(),
        };
        let mut tallest = BinaryHeap::new();
        for (component, value) in tree.values().iter().enumerate() {
            tallest.extend(region.visit(value, Some(component)));
        }
        while let Some((_, value)) = tallest.pop() {
            if tallest.is_empty() && (value.is_open || region.is_shared(&value)) {
                region.base = Some(value);
                break;
            }
            let user = region.users[&value];
            for below in value.values() {
                tallest.extend(region.visit(below, user));
            }
            region.values.push(value);
        }
        region
    }

    /// Notes a use, and gives the value with its height if it is new. Constants are never shared.
    fn visit(&mut self, value: &Tree, user: Option<usize>) -> Option<(u32, Tree)> {
        if !value.is_open && (value.is_literal || value.children.is_empty()) {
            return None;
        }
        let Some(known) = self.users.get_mut(value) else {
            self.users.insert(value.clone(), user);
            return Some((value.height, value.clone()));
        };
        *known = known.filter(|known| Some(*known) == user);
        None
    }

    fn is_shared(&self, value: &Tree) -> bool {
        self.users.get(value) == Some(&None)
    }

    fn worth_sharing(&self) -> HashSet<&Tree> {
        let mut work: HashMap<&Tree, f64> = HashMap::new();
        for value in self.values.iter().rev() {
            let below = value.values().iter().filter_map(|below| work.get(below));
            let bodies = value.bodies().iter().map(|body| body.cost);
            let own = value.op().map_or(0.0, cost::of_op);
            work.insert(value, own + below.sum::<f64>() + bodies.sum::<f64>());
        }
        let is_worth =
            |value: &&Tree| self.is_shared(value) && work[value] > cost::NOT_WORTH_SHARING;
        self.values.iter().filter(is_worth).collect()
    }
}
