//! The input of a program whose signature is wanted. It starts as a variable, and each stage that
//! looks at a part of it narrows that part.

use std::mem::discriminant;
use std::sync::Arc;

use super::lattice::{LARGEST_TYPE, join, rebuilt};
use crate::term::types::{Row, Signature, Type};

#[derive(Clone, Default)]
pub struct Unknowns {
    all: rpds::Vector<Unknown>,
    /// One was narrowed for a branch, so the input may be wider than they say.
    pub are_guessed: bool,
}

#[derive(Clone, Default)]
struct Unknown {
    /// Its components are unknowns of their own, so shapes form a tree.
    shape: Option<Type>,
    /// The program asks what kind of value it is, so what one branch needs says nothing about it.
    is_tested: bool,
    /// It is the rest of a list, and has been read as the type of all those components.
    is_read: bool,
    /// It is part of what a program takes, and this is what the program has been given there.
    given: Option<Type>,
}

/// Whether a stage runs for every input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Always,
    InBranch,
    /// Under `try`, where a program takes anything.
    Caught,
}

impl Unknowns {
    pub fn fresh(&mut self) -> Type {
        self.all.push_back_mut(Unknown::default());
        Type::Variable(self.all.len() - 1)
    }

    /// What is known of the top level of `actual`.
    pub fn shape<'a>(&'a self, actual: &'a Type) -> &'a Type {
        let unknown = self.get(actual);
        unknown
            .and_then(|unknown| unknown.shape.as_ref())
            .unwrap_or(actual)
    }

    fn get(&self, actual: &Type) -> Option<&Unknown> {
        match actual {
            Type::Variable(number) => self.all.get(*number),
            _ => None,
        }
    }

    fn update(&mut self, actual: &Type, change: impl FnOnce(&mut Unknown)) {
        if let Type::Variable(number) = actual
            && let Some(unknown) = self.all.get_mut(*number)
        {
            change(unknown);
        }
    }

    pub fn mark_tested(&mut self, actual: &Type) {
        for member in actual.members() {
            self.update(member, |unknown| unknown.is_tested = true);
        }
    }

    pub fn note_given(&mut self, taken: &Type, given: &Type) {
        self.update(taken, |unknown| {
            unknown.given = Some(join(unknown.given.as_ref().unwrap_or(&Type::Never), given));
        });
    }

    /// As [`Self::resolve`], with what each program was given in place of what it takes.
    pub fn link(&self, actual: &Type) -> Type {
        self.link_within(
            &self.resolve(actual),
            &mut Vec::new(),
            &mut (2 * LARGEST_TYPE),
        )
    }

    /// `open` holds the unknowns that are being replaced, since a program may be given itself.
    fn link_within(&self, resolved: &Type, open: &mut Vec<Type>, budget: &mut usize) -> Type {
        let given = self
            .get(resolved)
            .and_then(|unknown| unknown.given.as_ref());
        match given.filter(|_| !open.contains(resolved)) {
            None => rebuilt(resolved, |part| self.link_within(part, open, budget)),
            Some(given) => {
                open.push(resolved.clone());
                let linked = self.link_within(&self.resolve_within(given, budget), open, budget);
                open.pop();
                linked
            }
        }
    }

    /// Narrows the unknowns in `actual` to what `pattern` takes.
    pub fn require(&mut self, actual: &Type, pattern: &Type, reach: Reach) {
        let takes_all = |member: &Type| matches!(member, Type::Any | Type::Variable(_));
        if self.all.is_empty() || reach == Reach::Caught || pattern.members().iter().any(takes_all)
        {
            return;
        }
        for member in actual.members() {
            if let Some(unknown) = self.get(member) {
                if unknown.is_tested && reach == Reach::InBranch {
                    continue;
                }
                let narrowed = self.narrow(unknown.shape.clone(), pattern, reach);
                self.update(member, |unknown| unknown.shape = Some(narrowed));
                self.are_guessed |= reach == Reach::InBranch;
            }
            for shape in self.shape(member).clone().members() {
                match (shape, same_kind(shape, pattern)) {
                    (Type::List(row), Some(Type::List(wanted))) => {
                        self.require_row(row, wanted, reach);
                    }
                    (Type::Record(row), Some(Type::Record(wanted))) => {
                        self.require_row(row, wanted, reach);
                    }
                    (Type::Labelled(row), Some(Type::Labelled(wanted))) => {
                        self.require_row(row, wanted, reach);
                    }
                    (Type::Set(member), Some(Type::Set(wanted))) => {
                        self.require(member, wanted, reach);
                    }
                    _ => {}
                }
            }
        }
    }

    fn require_row<Key: Clone + PartialEq>(
        &mut self,
        row: &Row<Key>,
        pattern: &Row<Key>,
        reach: Reach,
    ) {
        for (key, component) in row.known.iter() {
            if let Some(wanted) = pattern.get(key) {
                self.require(component, wanted, reach);
            }
        }
        let Some(rest) = row.rest.as_deref() else {
            return;
        };
        let unnamed = pattern
            .known
            .iter()
            .filter(|(key, _)| row.named(key).is_none());
        for wanted in unnamed
            .map(|(_, wanted)| wanted)
            .chain(pattern.rest.as_deref())
        {
            self.require(rest, wanted, reach);
            self.update(rest, |unknown| unknown.is_read |= *wanted != Type::Any);
        }
    }

    /// The top level of what is both `shape` and `pattern`, or `shape` if nothing is.
    fn narrow(&mut self, shape: Option<Type>, pattern: &Type, reach: Reach) -> Type {
        let shape = shape.unwrap_or_else(|| {
            Type::union(pattern.members().iter().map(|member| self.loosest(member)))
        });
        let kept = shape.members().iter().filter_map(|member| {
            Some(match (member, same_kind(member, pattern)?) {
                (Type::List(row), Type::List(wanted)) => {
                    Type::List(self.extend(row, wanted, reach))
                }
                (Type::Record(row), Type::Record(wanted)) => {
                    Type::Record(self.extend(row, wanted, reach))
                }
                (Type::Labelled(row), Type::Labelled(wanted)) => {
                    Type::Labelled(self.extend(row, wanted, reach))
                }
                _ => member.clone(),
            })
        });
        match Type::union(kept) {
            Type::Never => shape,
            narrowed => narrowed,
        }
    }

    /// Any value of the same kind as `pattern`.
    fn loosest(&mut self, pattern: &Type) -> Type {
        match pattern {
            Type::List(_) => Type::list([], Some(self.fresh())),
            Type::Record(_) => Type::Record(Row::new([], Some(self.fresh()))),
            Type::Labelled(_) => Type::Labelled(Row::new([], Some(self.fresh()))),
            _ => pattern.map_parts(|_| self.fresh()),
        }
    }

    /// Writes out the components that `pattern` names.
    fn extend<Key: Clone + PartialEq>(
        &mut self,
        row: &Row<Key>,
        pattern: &Row<Key>,
        reach: Reach,
    ) -> Row<Key> {
        let Some(rest) = row.rest.as_deref() else {
            return row.clone();
        };
        let is_read = self.get(rest).is_some_and(|unknown| unknown.is_read);
        // In `if empty then 0 else 1st end`, only some inputs have a first component.
        if (is_read && reach == Reach::InBranch) || pattern.known.len() > LARGEST_TYPE / 2 {
            return row.clone();
        }
        let mut known = row.known.to_vec();
        for (key, _) in pattern
            .known
            .iter()
            .filter(|(key, _)| row.named(key).is_none())
        {
            known.push((
                key.clone(),
                if is_read { rest.clone() } else { self.fresh() },
            ));
        }
        Row::new(known, pattern.rest.is_some().then(|| rest.clone()))
    }

    /// `actual`, with all that is known of its unknowns written in.
    pub fn resolve(&self, actual: &Type) -> Type {
        self.resolve_within(actual, &mut (2 * LARGEST_TYPE))
    }

    fn resolve_within(&self, actual: &Type, budget: &mut usize) -> Type {
        let Some(left) = budget.checked_sub(1) else {
            return Type::Any;
        };
        *budget = left;
        rebuilt(self.shape(actual), |part| self.resolve_within(part, budget))
    }
}

fn same_kind<'a>(shape: &Type, pattern: &'a Type) -> Option<&'a Type> {
    pattern.members().iter().find(|member| match shape {
        Type::Scalar(_) => *member == shape,
        _ => discriminant(*member) == discriminant(shape),
    })
}

/// Gives the variables of a signature the letters from `a`, in the order they are written.
pub struct Lettering {
    letters: Vec<usize>,
    /// The variables that occur more than once.
    shared: Vec<usize>,
}

impl Lettering {
    pub fn of(signature: &Signature) -> Self {
        let (mut seen, mut shared) = (Vec::new(), Vec::new());
        for number in signature
            .input
            .variables()
            .chain(signature.output.variables())
        {
            if seen.contains(&number) {
                &mut shared
            } else {
                &mut seen
            }
            .push(number);
        }
        Self {
            letters: Vec::new(),
            shared,
        }
    }

    pub fn apply(&mut self, resolved: &Type) -> Type {
        match resolved {
            Type::Variable(number) => {
                let known = self.letters.iter().position(|letter| letter == number);
                Type::Variable(known.unwrap_or_else(|| {
                    self.letters.push(*number);
                    self.letters.len() - 1
                }))
            }
            Type::Misfit(_) => Type::Never,
            Type::Record(row) => Type::Record(self.apply_to_row(row)),
            Type::Labelled(row) if !row.known.is_empty() => Type::Labelled(self.apply_to_row(row)),
            _ => resolved.map_parts(|part| self.apply(part)),
        }
    }

    /// A rest that nothing else mentions needs no letter: it is written `...`.
    fn apply_to_row<Key: Clone + PartialEq>(&mut self, row: &Row<Key>) -> Row<Key> {
        let mut row = row.clone();
        if let Some(Type::Variable(number)) = row.rest.as_deref()
            && !self.shared.contains(number)
        {
            row.rest = Some(Arc::new(Type::Any));
        }
        row.map(|component| self.apply(component))
    }
}
