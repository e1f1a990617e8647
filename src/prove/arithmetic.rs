//! Decides what follows from the ring laws of the ints, and from the comparisons that are assumed.

use std::collections::BTreeMap;

use egg::Id;

use super::polynomial::{Polynomial, are_contradictory};
use crate::algebra::builtin::{equate, exact};
use crate::algebra::facts::kind;
use crate::algebra::graph::{self, Graph, Node, facts, simplest};
use crate::algebra::tree::{Operator, Tree};
use crate::term::{Kernel, Literal, Op};

pub const REASON: &str = "integer arithmetic";
const MOST_INTS: usize = 400;
const MOST_ORDERED: usize = 48;

/// `left < right` or `left == right`, and its class.
struct Comparison {
    class: Id,
    is_equality: bool,
    left: Id,
    right: Id,
    holds: Option<bool>,
}

#[derive(Default)]
struct System {
    /// No value mentions a variable that has one.
    values: BTreeMap<Id, Polynomial>,
    /// Each is at least 0.
    inequalities: Vec<Polynomial>,
}

pub fn step(graph: &mut Graph) -> bool {
    let comparisons = comparisons(graph);
    if has_cycle_of_order(graph, &comparisons) {
        graph.analysis.is_contradictory = true;
        return true;
    }
    let is_int = |graph: &Graph, class: Id| facts(graph, class).is(kind::INT);
    let mut ints = graph::classes(graph);
    ints.retain(|class| is_int(graph, *class));
    ints.truncate(MOST_INTS);
    let mut system = System::default();
    for &class in &ints {
        system.define(graph, class);
    }
    let of_ints = |comparison: &&Comparison| {
        is_int(graph, comparison.left) && is_int(graph, comparison.right)
    };
    let comparisons: Vec<&Comparison> = comparisons.iter().filter(of_ints).collect();
    system.assume(&comparisons);
    if system.refutes(Polynomial::default()) {
        graph.analysis.is_contradictory = true;
        return true;
    }

    let mut changed = false;
    for comparison in comparisons
        .iter()
        .filter(|comparison| comparison.holds.is_none())
    {
        if let Some(holds) = system.decide(comparison) {
            let from = exact(graph, comparison.class);
            changed |= equate(graph, from, &Tree::constant(Literal::Bool(holds)), REASON);
        }
    }
    let mut first_with: BTreeMap<Polynomial, Id> = BTreeMap::new();
    for class in ints {
        let Some(value) = system.reduce(&Polynomial::variable(class)) else {
            continue;
        };
        let equal = match value.as_constant() {
            Some(constant) => Tree::constant(Literal::Int(constant)),
            None => simplest(graph, *first_with.entry(value).or_insert(class)).clone(),
        };
        if *simplest(graph, class) != equal {
            let from = exact(graph, class);
            changed |= equate(graph, from, &equal, REASON);
        }
    }
    changed
}

/// The two components of a stage's input, if it is a pair that is written out.
pub fn operands(graph: &Graph, node: &Node) -> Option<(Id, Id)> {
    graph[*node.values().first()?]
        .nodes
        .iter()
        .find_map(|pair| match (pair.operator.op()?, &pair.children[..]) {
            (Op::Construct, [left, right]) => Some((graph.find(*left), graph.find(*right))),
            _ => None,
        })
}

fn comparisons(graph: &Graph) -> Vec<Comparison> {
    let of_class = |class: Id| {
        graph[class].nodes.iter().filter_map(move |node| {
            let is_equality = match node.operator.kernel()? {
                Kernel::Lt => false,
                Kernel::Eq => true,
                _ => return None,
            };
            let (left, right) = operands(graph, node)?;
            let holds = facts(graph, class)
                .constant()
                .map(|holds| *holds == Literal::Bool(true));
            Some(Comparison {
                class,
                is_equality,
                left,
                right,
                holds,
            })
        })
    };
    graph::classes(graph)
        .into_iter()
        .flat_map(of_class)
        .collect()
}

impl System {
    fn reduce(&self, polynomial: &Polynomial) -> Option<Polynomial> {
        polynomial.substitute(|variable| self.values.get(&variable))
    }

    /// Takes in `zero = 0`. An equation that grows too large is left out, which is safe.
    fn equation(&mut self, zero: &Polynomial, preferred: Option<Id>) -> Option<()> {
        let zero = self
            .reduce(zero)
            .filter(|zero| *zero != Polynomial::default())?;
        let Some((variable, value)) = zero.clone().in_lowest_terms().solve(preferred) else {
            self.inequalities.extend([zero.negated(), zero]);
            return None;
        };
        let affected = self.values.iter().filter(|(_, old)| old.mentions(variable));
        let updated = affected.map(|(known, old)| {
            Some((
                *known,
                old.substitute(|other| (other == variable).then_some(&value))?,
            ))
        });
        let updated: Vec<_> = updated.collect::<Option<_>>()?;
        self.values.extend(updated);
        self.values.insert(variable, value);
        Some(())
    }

    /// Takes in what each node of an int says about it.
    fn define(&mut self, graph: &mut Graph, class: Id) {
        let own = Polynomial::variable(class);
        if let Some(Literal::Int(constant)) = facts(graph, class).constant() {
            self.equation(
                &own.minus(&Polynomial::constant(constant.clone())),
                Some(class),
            );
        } else if facts(graph, class).is_natural {
            self.inequalities.push(own.clone());
        }
        for node in graph[class].nodes.clone() {
            if let Some(value) = self.value_of(graph, &node) {
                self.equation(&own.minus(&value), Some(class));
            }
        }
    }

    fn value_of(&mut self, graph: &mut Graph, node: &Node) -> Option<Polynomial> {
        let int = |class: Id| {
            facts(graph, class)
                .is(kind::INT)
                .then(|| Polynomial::variable(graph.find(class)))
        };
        let kernel = node.operator.kernel()?;
        if kernel == Kernel::Neg {
            return Some(int(node.children[0])?.negated());
        }
        let (left, divisor) = operands(graph, node)?;
        let (left, right) = (int(left)?, int(divisor)?);
        match kernel {
            Kernel::Add => return Some(left.plus(&right)),
            Kernel::Sub => return Some(left.minus(&right)),
            Kernel::Mul => return left.times(&right),
            Kernel::Idiv | Kernel::Mod => {}
            _ => return None,
        }
        let Some(Literal::Int(divisor)) = facts(graph, divisor).constant().cloned() else {
            return None;
        };
        (divisor > 0.into()).then_some(())?;
        let divisor = Polynomial::constant(divisor);
        let quotient = graph::add_node(
            graph,
            Operator::of_kernel(Kernel::Idiv),
            node.children.clone(),
            &node.span.0,
        );
        let remainder = left.minus(&Polynomial::variable(graph.find(quotient)).times(&divisor)?);
        self.inequalities
            .extend([remainder.clone(), divisor.minus(&remainder).less_one()]);
        (kernel == Kernel::Mod).then_some(remainder)
    }

    fn assume(&mut self, comparisons: &[&Comparison]) {
        let mut nonzero = Vec::new();
        for comparison in comparisons {
            let gap = comparison.gap();
            match (comparison.is_equality, comparison.holds) {
                (_, None) => {}
                (true, Some(true)) => drop(self.equation(&gap, None)),
                (true, Some(false)) => nonzero.push(gap),
                (false, Some(true)) => self.inequalities.push(gap.less_one()),
                (false, Some(false)) => self.inequalities.push(gap.negated()),
            }
        }
        // What is not 0 and cannot be below it is above it; what cannot be above its bound is at it.
        for gap in nonzero
            .iter()
            .chain(&nonzero)
            .flat_map(|gap| [gap.clone(), gap.negated()])
        {
            if self.refutes(gap.negated().less_one()) {
                self.inequalities.push(gap.less_one());
            }
        }
        let mut bounds: Vec<Polynomial> = self
            .inequalities
            .iter()
            .filter_map(|bound| self.reduce(bound))
            .collect();
        bounds.sort();
        bounds.dedup();
        self.inequalities.clone_from(&bounds);
        for bound in bounds.iter().filter(|bound| bound.as_constant().is_none()) {
            if self.refutes(bound.less_one()) {
                self.equation(bound, None);
                self.inequalities.push(bound.negated());
            }
        }
    }

    /// Whether `extra >= 0` cannot be.
    fn refutes(&self, extra: Polynomial) -> bool {
        let all = self.inequalities.iter().chain([&extra]);
        let reduced: Vec<Polynomial> = all
            .filter_map(|inequality| self.reduce(inequality))
            .collect();
        let squares: Vec<Polynomial> = reduced.iter().flat_map(Polynomial::squares).collect();
        are_contradictory(reduced.into_iter().chain(squares))
    }

    fn decide(&self, comparison: &Comparison) -> Option<bool> {
        let gap = comparison.gap();
        let (is_positive, is_never_positive) =
            (self.refutes(gap.negated()), self.refutes(gap.less_one()));
        match comparison.is_equality {
            false => (is_positive || is_never_positive).then_some(is_positive),
            true if is_never_positive && self.refutes(gap.negated().less_one()) => Some(true),
            true => (is_positive
                || self.refutes(gap.clone())
                || are_contradictory(
                    self.reduce(&gap)
                        .into_iter()
                        .flat_map(|gap| [gap.negated(), gap]),
                ))
            .then_some(false),
        }
    }
}

impl Comparison {
    fn gap(&self) -> Polynomial {
        Polynomial::variable(self.right).minus(&Polynomial::variable(self.left))
    }
}

/// Whether the assumed comparisons put some value below itself. Values of any kind are in one order.
fn has_cycle_of_order(graph: &Graph, comparisons: &[Comparison]) -> bool {
    let assumed = || {
        comparisons
            .iter()
            .filter(|comparison| comparison.holds.is_some())
    };
    let mut values: Vec<Id> = assumed()
        .flat_map(|comparison| [comparison.left, comparison.right])
        .collect();
    values.sort_unstable();
    values.dedup();
    let count = values.len();
    if count > MOST_ORDERED {
        return false;
    }
    let position = |class: Id| values.binary_search(&class).unwrap_or(0);
    // `Some(is_strict)` where the row is known to be at most the column.
    let mut order = vec![vec![None; count]; count];
    for (low, high) in (0..count).flat_map(|low| (0..count).map(move |high| (low, high))) {
        let constant = |position: usize| {
            facts(graph, values[position])
                .constant()
                .map(Literal::to_value)
        };
        let known = constant(low)
            .zip(constant(high))
            .and_then(|(low, high)| low.compare(&high).ok());
        order[low][high] = known
            .filter(|known| known.is_le())
            .map(|known| known.is_lt());
    }
    for comparison in assumed() {
        let (left, right) = (position(comparison.left), position(comparison.right));
        let edges: &[_] = match (comparison.is_equality, comparison.holds == Some(true)) {
            (true, true) => &[(left, right, false), (right, left, false)],
            (true, false) => &[],
            (false, true) => &[(left, right, true)],
            (false, false) => &[(right, left, false)],
        };
        for &(low, high, is_strict) in edges {
            order[low][high] = order[low][high].max(Some(is_strict));
        }
    }
    for middle in 0..count {
        for (low, high) in (0..count).flat_map(|low| (0..count).map(move |high| (low, high))) {
            let through = order[low][middle]
                .zip(order[middle][high])
                .map(|(first, second)| first || second);
            order[low][high] = order[low][high].max(through);
        }
    }
    let is_forced_equal = |comparison: &Comparison| {
        let (left, right) = (position(comparison.left), position(comparison.right));
        comparison.is_equality
            && comparison.holds == Some(false)
            && order[left][right].and(order[right][left]).is_some()
    };
    (0..count).any(|value| order[value][value] == Some(true)) || assumed().any(is_forced_equal)
}
