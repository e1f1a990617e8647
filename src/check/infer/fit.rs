//! Matching the type of a value against what a program takes, which is called the pattern.

use std::collections::BTreeMap;

use super::lattice::{excused, join, limited, misfit_in};
use super::unknowns::Unknowns;
use crate::term::types::{Row, Type};
use crate::value::Label;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Never,
    Sometimes,
    Always,
}

impl Fit {
    /// For a value that is one of several things.
    fn of_any(fits: impl IntoIterator<Item = Self>) -> Self {
        let agreed = |all, next| if all == next { all } else { Self::Sometimes };
        fits.into_iter().reduce(agreed).unwrap_or(Self::Always)
    }
}

/// What the variables of a pattern stand for. A variable never constrains: where it occurs twice
/// it holds both types.
#[derive(Clone, Default)]
pub struct Bindings {
    types: BTreeMap<usize, Type>,
    /// A misfit that was met where the pattern looks at the value.
    pub needed_misfit: Option<usize>,
}

impl Bindings {
    /// `pattern`, with its variables replaced. One that matched nothing has no value.
    pub fn apply(&self, pattern: &Type) -> Type {
        limited(self.substitute(pattern))
    }

    fn substitute(&self, pattern: &Type) -> Type {
        match pattern {
            Type::Variable(number) => self.get(*number).cloned().unwrap_or(Type::Never),
            Type::Union(members) => {
                (members.iter()).fold(Type::Never, |all, next| join(&all, &self.substitute(next)))
            }
            _ => pattern.map_parts(|part| self.substitute(part)),
        }
    }

    pub fn get(&self, number: usize) -> Option<&Type> {
        self.types.get(&number)
    }

    pub fn bound_misfit(&self) -> Option<usize> {
        self.types.values().find_map(misfit_in)
    }

    pub fn excuse(&mut self) {
        self.types
            .values_mut()
            .for_each(|bound| *bound = excused(bound));
    }

    /// Lets every variable of `pattern` hold `actual` as well.
    pub fn widen(&mut self, pattern: &Type, actual: &Type) {
        for number in pattern.variables() {
            let bound = self.types.entry(number).or_insert(Type::Never);
            *bound = join(bound, actual);
        }
    }

    pub fn fit(&mut self, unknowns: &Unknowns, actual: &Type, pattern: &Type) -> Fit {
        match (unknowns.shape(actual), pattern) {
            (_, Type::Variable(_)) => self.widen(pattern, actual),
            (Type::Misfit(_), _) | (_, Type::Any) => {
                self.needed_misfit = self.needed_misfit.or(misfit_in(actual));
            }
            (Type::Never, _) => {}
            (Type::Any | Type::Variable(_), _) => {
                self.widen(pattern, &Type::Any);
                return Fit::Sometimes;
            }
            (Type::Union(members), _) => {
                return Fit::of_any(members.iter().map(|one| self.fit(unknowns, one, pattern)));
            }
            (_, Type::Union(members)) => {
                let fits = members.iter().map(|one| self.fit(unknowns, actual, one));
                return fits.max().unwrap_or(Fit::Never);
            }
            (shape, _) => return self.fit_kind(unknowns, shape, pattern),
        }
        Fit::Always
    }

    fn fit_kind(&mut self, unknowns: &Unknowns, actual: &Type, pattern: &Type) -> Fit {
        match (actual, pattern) {
            (Type::List(actual), Type::List(pattern)) => {
                self.fit_product(unknowns, actual, pattern)
            }
            (Type::Record(actual), Type::Record(pattern)) => {
                self.fit_product(unknowns, actual, pattern)
            }
            (Type::Labelled(actual), Type::Labelled(pattern)) => {
                self.fit_sum(unknowns, actual, pattern)
            }
            (Type::Set(actual), Type::Set(pattern)) => self.fit(unknowns, actual, pattern),
            (Type::Program(actual), Type::Program(pattern)) => {
                self.widen(&pattern.input, &Type::Any);
                self.fit(unknowns, &actual.output, &pattern.output)
            }
            _ if actual == pattern => Fit::Always,
            _ => Fit::Never,
        }
    }

    fn fit_product<Key: Clone + PartialEq>(
        &mut self,
        unknowns: &Unknowns,
        actual: &Row<Key>,
        pattern: &Row<Key>,
    ) -> Fit {
        let mut fit = Fit::Always;
        for (key, wanted) in pattern.known.iter() {
            let Some(component) = actual.get(key) else {
                return Fit::Never;
            };
            fit = fit.min(self.fit(unknowns, component, wanted));
            if actual.named(key).is_none() {
                fit = fit.min(Fit::Sometimes);
            }
        }
        let surplus = actual
            .known
            .iter()
            .filter(|(key, _)| pattern.named(key).is_none());
        let surplus: Vec<&Type> = surplus.map(|(_, component)| component).collect();
        let others = match (pattern.rest.as_deref(), actual.rest.as_deref()) {
            // A reader may stop before the component that does not fit, so one that does is enough.
            (Some(wanted), rest) => {
                let others = surplus.into_iter().chain(rest);
                Fit::of_any(others.map(|component| self.fit(unknowns, component, wanted)))
            }
            (None, _) if !surplus.is_empty() => Fit::Never,
            (None, Some(_)) => Fit::Sometimes,
            (None, None) => Fit::Always,
        };
        fit.min(others)
    }

    fn fit_sum(&mut self, unknowns: &Unknowns, actual: &Row<Label>, pattern: &Row<Label>) -> Fit {
        let known = actual.known.iter();
        let mut pairs: Vec<_> = known
            .map(|(label, bare)| (bare, pattern.get(label)))
            .collect();
        if let Some(bare) = actual.rest.as_deref() {
            let others = pattern
                .known
                .iter()
                .filter(|(label, _)| actual.named(label).is_none());
            pairs.extend(others.map(|(_, wanted)| (bare, Some(wanted))));
            pairs.push((bare, pattern.rest.as_deref()));
        }
        Fit::of_any(pairs.into_iter().map(|(bare, wanted)| {
            wanted.map_or(Fit::Never, |wanted| self.fit(unknowns, bare, wanted))
        }))
    }
}
