//! Ints as polynomials, and the comparisons that follow from those that are assumed.

use dashu_int::IBig;
use dashu_int::ops::Abs;

use super::context::Context;
use super::expr::{Equation, Expr};
use super::proof::Reason;
use crate::algebra::facts::kind;
use crate::prove::arithmetic::REASON;
use crate::prove::polynomial::{Polynomial, are_contradictory};
use crate::term::{Kernel, Literal};
use crate::value::stack;

/// What is known of ints, or of the order of other values. Those are totally ordered, so any few of
/// them can be numbered in order, and the numbers obey the same comparisons. But ints must not be
/// mixed in with them, since there are floats between one int and the next.
#[derive(Default)]
struct System {
    of_ints: bool,
    /// The values that the variables of the polynomials stand for.
    atoms: Vec<Expr>,
    /// Each is at least 0.
    bounds: Vec<Polynomial>,
    nonzero: Vec<Polynomial>,
}

impl System {
    fn refutes(&self, extra: Polynomial) -> bool {
        are_contradictory(self.bounds.iter().cloned().chain([extra]))
    }
}

impl Context<'_> {
    /// The one way to write this sum or product of ints, unless it is written so.
    pub fn as_polynomial(&mut self, expr: &Expr) -> Option<Expr> {
        self.is(expr, kind::INT).then_some(())?;
        let mut system = System {
            of_ints: true,
            ..System::default()
        };
        self.polynomial(expr, &mut system)?;
        system.atoms.sort_by_key(|atom| (atom.size, atom.hash));
        let polynomial = self.polynomial(expr, &mut system)?;
        let mut terms: Vec<_> = polynomial.terms().collect();
        terms.sort_by_key(|(atoms, factor)| (**factor < IBig::ZERO, atoms.is_empty()));
        let mut sum: Option<Expr> = None;
        for (atoms, factor) in terms {
            let is_taken_away = *factor < IBig::ZERO && sum.is_some();
            let factor = if is_taken_away {
                factor.abs()
            } else {
                factor.clone()
            };
            let factor = (factor != IBig::ONE || atoms.is_empty()).then(|| Expr::int(factor));
            let atoms = atoms
                .iter()
                .map(|atom| system.atoms[usize::from(*atom)].clone());
            let term = (atoms.chain(factor)).reduce(|all, one| all.with(Kernel::Mul, &one))?;
            let sign = if is_taken_away {
                Kernel::Sub
            } else {
                Kernel::Add
            };
            sum = Some(sum.map_or(term.clone(), |sum| sum.with(sign, &term)));
        }
        let sum = Some(sum.unwrap_or_else(|| Expr::int(0))).filter(|sum| sum != expr)?;
        self.note(Reason::Law(REASON));
        Some(sum)
    }

    fn polynomial(&mut self, expr: &Expr, system: &mut System) -> Option<Polynomial> {
        use Kernel::{Add, Mul, Neg, Pred, Sub, Succ};
        let operands = expr.operands();
        match (expr.kernel(), expr.literal()) {
            _ if !system.of_ints => {}
            (_, Some(Literal::Int(int))) => return Some(Polynomial::constant(int.clone())),
            (Some(kernel @ (Add | Sub | Mul | Neg | Succ | Pred)), _)
                if operands.iter().all(|operand| self.is(operand, kind::INT)) =>
            {
                let parts = operands.iter().map(|part| self.polynomial(part, system));
                let parts: Vec<Polynomial> = stack::guard(|| parts.collect::<Option<_>>())?;
                return match (kernel, &parts[..]) {
                    (Add, [left, right]) => Some(left.plus(right)),
                    (Sub, [left, right]) => Some(left.minus(right)),
                    (Mul, [left, right]) => left.times(right),
                    (Neg, [only]) => Some(only.negated()),
                    (Succ, [only]) => Some(only.plus(&Polynomial::constant(1))),
                    (Pred, [only]) => Some(only.less_one()),
                    _ => None,
                };
            }
            _ => {}
        }
        let known = system.atoms.iter().position(|atom| atom == expr);
        let atom = Polynomial::variable(known.unwrap_or(system.atoms.len()).into());
        if known.is_none() {
            system.atoms.push(expr.clone());
            if system.of_ints && self.facts(expr).is_natural {
                system.bounds.push(atom.clone());
            }
        }
        Some(atom)
    }

    fn are_ints(&mut self, pair: &Equation) -> bool {
        pair.iter().all(|side| self.is(side, kind::INT))
    }

    /// How far the second is above the first.
    fn gap(&mut self, [low, high]: &Equation, system: &mut System) -> Option<Polynomial> {
        Some((self.polynomial(high, system)?).minus(&self.polynomial(low, system)?))
    }

    fn system(&mut self, of_ints: bool) -> System {
        let mut system = System {
            of_ints,
            ..System::default()
        };
        for [left, right] in self.assumed.clone() {
            let (kernel, holds, pair) = match (left.kernel(), right.as_bool(), left.pair()) {
                (Some(kernel @ (Kernel::Lt | Kernel::Eq)), Some(holds), Some(pair)) => {
                    (kernel, holds, pair)
                }
                _ if of_ints => (Kernel::Eq, true, [left, right]),
                _ => continue,
            };
            // A comparison of lists can give a bool although there is a ⊥ further on in them.
            let is_fit = self.are_ints(&pair) == of_ints
                && pair.iter().all(|side| self.facts(side).is_total());
            let Some(gap) = is_fit.then(|| self.gap(&pair, &mut system)).flatten() else {
                continue;
            };
            match (kernel, holds) {
                (Kernel::Eq, true) => system.bounds.extend([gap.negated(), gap]),
                (Kernel::Eq, false) => system.nonzero.push(gap),
                (_, true) => system.bounds.push(gap.less_one()),
                (_, false) => system.bounds.push(gap.negated()),
            }
        }
        // What is not 0 and cannot be below it is above it.
        let nonzero = system.nonzero.clone();
        for gap in nonzero.iter().flat_map(|gap| [gap.clone(), gap.negated()]) {
            if system.refutes(gap.negated().less_one()) {
                system.bounds.push(gap.less_one());
            }
        }
        self.theory.spend(8 * system.bounds.len());
        system
    }

    /// Whether the latest assumption is a comparison that cannot hold with the others.
    pub fn is_out_of_order(&mut self) -> bool {
        let Some(latest) = self.assumed.last().cloned() else {
            return false;
        };
        let of_ints = match (latest[0].kernel(), latest[0].pair()) {
            (Some(Kernel::Lt | Kernel::Eq), Some(pair)) => self.are_ints(&pair),
            _ if self.are_ints(&latest) => true,
            _ => return false,
        };
        self.comparing(|context| context.system(of_ints).refutes(Polynomial::default()))
    }

    /// What `==` or `<` gives, if that follows. It must be known not to fail.
    pub fn decide(&mut self, kernel: Kernel, pair: &Equation) -> Option<bool> {
        self.comparing(|context| context.decide_by_system(kernel, pair))
    }

    fn comparing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let was_comparing = std::mem::replace(&mut self.is_comparing, true);
        let result = work(self);
        self.is_comparing = was_comparing;
        result
    }

    fn decide_by_system(&mut self, kernel: Kernel, pair: &Equation) -> Option<bool> {
        if pair[0] == pair[1] {
            return Some(kernel == Kernel::Eq);
        }
        let of_ints = self.are_ints(pair);
        let mut system = self.system(of_ints);
        let gap = self.gap(pair, &mut system)?;
        let is_never_above = system.refutes(gap.less_one());
        let holds = match kernel {
            _ if system.refutes(gap.negated()) => kernel == Kernel::Lt,
            Kernel::Lt => is_never_above.then_some(false)?,
            _ if system.refutes(gap.clone()) => false,
            _ => (is_never_above && system.refutes(gap.negated().less_one())).then_some(true)?,
        };
        self.note(Reason::Law(if of_ints {
            REASON
        } else {
            "the order of values"
        }));
        Some(holds)
    }
}
