//! Polynomials with int coefficients, whose variables are classes of the e-graph.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, Gcd, UnsignedAbs};
use egg::Id;

const MOST_TERMS: usize = 256;
const HIGHEST_DEGREE: usize = 16;
/// Deciding inequalities gives up when it has derived this many.
const MOST_INEQUALITIES: usize = 256;

/// Sorted variables; none for the constant term.
type Monomial = Vec<Id>;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial(BTreeMap<Monomial, IBig>);

impl Polynomial {
    pub fn constant(value: impl Into<IBig>) -> Self {
        Self::default().plus_term(Vec::new(), value.into())
    }

    pub fn variable(class: Id) -> Self {
        Self::default().plus_term(vec![class], IBig::ONE)
    }

    fn plus_term(mut self, monomial: Monomial, coefficient: IBig) -> Self {
        let sum = self.0.remove(&monomial).unwrap_or_default() + coefficient;
        if sum != IBig::ZERO {
            self.0.insert(monomial, sum);
        }
        self
    }

    /// `self + factor * other`
    fn plus_multiple(&self, factor: &IBig, other: &Self) -> Self {
        let terms = other.0.iter();
        terms.fold(self.clone(), |sum, (monomial, coefficient)| {
            sum.plus_term(monomial.clone(), coefficient * factor)
        })
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.plus_multiple(&IBig::ONE, other)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus_multiple(&IBig::NEG_ONE, other)
    }

    pub fn negated(&self) -> Self {
        Self::default().minus(self)
    }

    pub fn less_one(&self) -> Self {
        self.minus(&Self::constant(1))
    }

    /// `None` if the product is too large.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let mut product = Self::default();
        for (ours, our_coefficient) in &self.0 {
            for (theirs, their_coefficient) in &other.0 {
                let mut monomial = [&ours[..], &theirs[..]].concat();
                monomial.sort_unstable();
                (monomial.len() <= HIGHEST_DEGREE && product.0.len() < MOST_TERMS).then_some(())?;
                product = product.plus_term(monomial, our_coefficient * their_coefficient);
            }
        }
        Some(product)
    }

    /// The variables and the coefficient of each term.
    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, &IBig)> {
        self.0.iter()
    }

    pub fn as_constant(&self) -> Option<IBig> {
        let is_constant = self.0.keys().all(Vec::is_empty);
        is_constant.then(|| self.0.values().next().cloned().unwrap_or_default())
    }

    /// The polynomial with a value for each variable that has one.
    pub fn substitute<'a>(&self, value_of: impl Fn(Id) -> Option<&'a Self>) -> Option<Self> {
        let mut sum = Self::default();
        for (monomial, coefficient) in &self.0 {
            let product = monomial
                .iter()
                .try_fold(Self::constant(1), |product, variable| {
                    match value_of(*variable) {
                        Some(value) => product.times(value),
                        None => product.times(&Self::variable(*variable)),
                    }
                });
            sum = sum.plus_multiple(coefficient, &product?);
        }
        Some(sum)
    }

    pub fn mentions(&self, variable: Id) -> bool {
        self.0.keys().any(|monomial| monomial.contains(&variable))
    }

    /// Solves `self = 0` for `preferred` if it can, or else for the latest variable that it can.
    pub fn solve(&self, preferred: Option<Id>) -> Option<(Id, Self)> {
        let solve_for = |variable: Id| {
            let coefficient = self
                .0
                .get(&vec![variable])
                .filter(|coefficient| (*coefficient).unsigned_abs().is_one())?;
            let others = self.plus_multiple(&-coefficient, &Self::variable(variable));
            (!others.mentions(variable)).then(|| {
                (
                    variable,
                    Self::default().plus_multiple(&-coefficient, &others),
                )
            })
        };
        let variables = self
            .0
            .keys()
            .rev()
            .filter_map(|monomial| monomial.first().copied());
        preferred.into_iter().chain(variables).find_map(solve_for)
    }

    /// The monomials that are squares, and so not negative.
    pub fn squares(&self) -> impl Iterator<Item = Self> {
        let is_square = |monomial: &&Monomial| {
            !monomial.is_empty()
                && monomial
                    .chunks(2)
                    .all(|pair| matches!(pair, [left, right] if left == right))
        };
        self.0
            .keys()
            .filter(is_square)
            .map(|monomial| Self::default().plus_term(monomial.clone(), IBig::ONE))
    }

    /// The simplest form of `self = 0`.
    pub fn in_lowest_terms(self) -> Self {
        let tightened = self.clone().tightened();
        // Tightening rounds the constant term, unless it divides exactly.
        match tightened.negated() == self.negated().tightened() {
            true => tightened,
            false => self,
        }
    }

    /// The strongest form of `self >= 0` among the ints.
    fn tightened(mut self) -> Self {
        let coefficients = self.0.iter().filter(|(monomial, _)| !monomial.is_empty());
        let divisor = coefficients
            .map(|(_, coefficient)| coefficient.unsigned_abs())
            .reduce(|left, right| left.gcd(right));
        if let Some(divisor) = divisor.map(IBig::from) {
            self.0
                .values_mut()
                .for_each(|coefficient| *coefficient = (&*coefficient).div_euclid(&divisor));
            self.0.retain(|_, coefficient| *coefficient != IBig::ZERO);
        }
        self
    }
}

/// Whether no ints make all of these at least 0, by Fourier and Motzkin's elimination. Each
/// monomial counts as a variable of its own, so `false` only means that no reason was found.
pub fn are_contradictory(inequalities: impl IntoIterator<Item = Polynomial>) -> bool {
    let mut inequalities: Vec<Polynomial> = inequalities
        .into_iter()
        .map(Polynomial::tightened)
        .collect();
    loop {
        if inequalities
            .iter()
            .filter_map(Polynomial::as_constant)
            .any(|constant| constant < IBig::ZERO)
        {
            return true;
        }
        inequalities.retain(|inequality| inequality.as_constant().is_none());
        inequalities.sort();
        inequalities.dedup();
        let bounds = |monomial: &Monomial, is_lower: bool| {
            let with_coefficient = inequalities
                .iter()
                .filter_map(|inequality| Some((inequality, inequality.0.get(monomial)?)));
            with_coefficient
                .filter(|(_, coefficient)| (**coefficient > IBig::ZERO) == is_lower)
                .collect::<Vec<_>>()
        };
        let monomials = inequalities
            .iter()
            .flat_map(|inequality| inequality.0.keys());
        let pairs =
            |monomial: &&Monomial| bounds(monomial, true).len() * bounds(monomial, false).len();
        let Some(monomial) = monomials
            .filter(|monomial| !monomial.is_empty())
            .min_by_key(pairs)
        else {
            return false;
        };
        if inequalities.len() + pairs(&monomial) > MOST_INEQUALITIES {
            return false;
        }
        let others = inequalities
            .iter()
            .filter(|inequality| !inequality.0.contains_key(monomial));
        let mut next: Vec<Polynomial> = others.cloned().collect();
        for (lower, positive) in bounds(monomial, true) {
            for (upper, negative) in bounds(monomial, false) {
                let scaled = Polynomial::default().plus_multiple(&-negative, lower);
                next.push(scaled.plus_multiple(positive, upper).tightened());
            }
        }
        inequalities = next;
    }
}
