//! What an induction is on: something that cannot get smaller for ever.

use super::context::Context;
use super::expr::{Expr, Head};
use crate::algebra::facts::{Facts, kind};
use crate::algebra::tree::reads_input;
use crate::term::{Kernel, Op, Promise};

/// An int counts down to a bound, which may be as low as this.
const LOWEST_BOUND: i32 = -1_000_000;

/// It names some values by their positions.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    /// The length of a list, or an int.
    Falls(usize),
    /// How far an int is below another, or below 0.
    Rises(usize, Option<usize>),
    /// The size of a tree, in which each list, record and component counts.
    Nests(usize),
}

impl Measure {
    /// Those that values with these facts allow, the likeliest first.
    pub fn all(values: &[Facts]) -> Vec<Self> {
        let among =
            |test: fn(&Facts) -> bool| (0..values.len()).filter(move |at| test(&values[*at]));
        let ints = || among(|value| value.is(kind::INT));
        let bounds = |at| (ints().filter(move |other| *other != at).map(Some)).chain([None]);
        let falls = among(|value| value.is(kind::LIST) || value.is(kind::INT)).map(Self::Falls);
        let rises = ints().flat_map(|at| bounds(at).map(move |bound| Self::Rises(at, bound)));
        let nests = among(|value| {
            value.is_total() && value.may_be(kind::LIST | kind::RECORD) && !value.is(kind::LIST)
        });
        falls.chain(rises).chain(nests.map(Self::Nests)).collect()
    }

    /// The expression that is to get smaller, if the values that it needs are there.
    pub fn of(self, value: impl Fn(usize) -> Option<Expr>) -> Option<Expr> {
        match self {
            Self::Falls(at) | Self::Nests(at) => value(at),
            Self::Rises(at, None) => Some(value(at)?.then(Kernel::Neg)),
            Self::Rises(at, Some(bound)) => Some(value(bound)?.with(Kernel::Sub, &value(at)?)),
        }
    }
}

impl Context<'_> {
    /// Whether the measure has gone down from `old` to `new`. An int must start above a fixed bound.
    pub fn is_smaller(&mut self, measure: Measure, new: &Expr, old: &Expr) -> bool {
        let old = self.normal(old);
        if let Measure::Nests(_) = measure {
            return self.facts(&old).is_total() && self.is_inside(new, &old);
        }
        if self.is(new, kind::INT) && self.is(&old, kind::INT) {
            return [[new.clone(), old.clone()], [Expr::int(LOWEST_BOUND), old]]
                .iter()
                .all(|pair| self.decide(Kernel::Lt, pair) == Some(true));
        }
        self.is_finite(&old) && self.is_shorter(new, &old)
    }

    fn is_inside(&mut self, part: &Expr, whole: &Expr) -> bool {
        let is_taken_out = matches!(part.op(), Some(Op::Project(_) | Op::Field { .. }))
            || part.kernel() == Some(Kernel::Rest);
        if is_taken_out && self.facts(part).is_total() {
            let outer = &part.children[0];
            return self.is(outer, kind::LIST | kind::RECORD)
                && (outer == whole || self.is_inside(outer, whole));
        }
        whole.head == Head::Cons
            && (whole.children.iter()).any(|child| child == part || self.is_inside(part, child))
    }

    fn is_shorter(&mut self, new: &Expr, old: &Expr) -> bool {
        let (mut base, mut lead) = (old.clone(), 0);
        while let Some(shorter) = base.with_one_less() {
            (base, lead) = (shorter, lead + 1);
        }
        // `old` is longer than `new` by at least `lead`, plus the length of `base` less that of `part`.
        let mut part = new;
        while self.is_finite(part) {
            if lead > 0 && (*part == base || part.head == Head::Nil) {
                return true;
            }
            (part, lead) = match (&part.head, part.kernel()) {
                (Head::Cons, _) => (&part.children[1], lead - 1),
                (_, Some(Kernel::Rest)) => (&part.children[0], lead + 1),
                (Head::Stage(op), _) if never_lengthens(op) => (&part.children[0], lead),
                _ => break,
            };
        }
        false
    }
}

fn never_lengthens(op: &Op) -> bool {
    use Kernel::{Drop, Filter, Map, Reverse, Take};
    let says_so = |promise: &Promise| matches!(promise, Promise::NoLonger | Promise::SameLength);
    matches!(op.kernel(), Some(Filter | Map | Take | Drop | Reverse))
        || matches!(op, Op::Primitive(own) if reads_input(op) && own.promises.iter().any(says_so))
}
