//! Types: the sets of values that a program takes and gives.

mod declared;
mod display;
mod parse;

use std::sync::Arc;

pub use declared::Declared;

use super::Name;
use crate::value::{Label, Text};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Not known until the program runs.
    Any,
    /// No value: the output of `fail`, or a component of `[]`.
    Never,
    /// Like `Never`, where the checker knows the reason. It never leaves the checker.
    Misfit(usize),
    /// `a` is 0, `b` is 1, and so on.
    Variable(usize),
    Null,
    Bool,
    Int,
    Float,
    Decimal,
    String,
    Fd,
    Status,
    /// `pattern`, `datetime`, `ip`, or another kind that the library defines.
    Scalar(Name),
    /// `[a, b]`, `[a...]`, `[a, b...]`: the keys are the positions, from 0, without gaps.
    List(Row<usize>),
    /// `{name: a}`, `{name: a, ...}`, `{a...}`
    Record(Row<Text>),
    /// `<a, b>`, `<ok: a, ...>`, `<a...>`: a value carries just one of the labels.
    Labelled(Row<Label>),
    Set(Arc<Type>),
    Program(Arc<Signature>),
    /// Two or more, none of them a union. `number` and `text` are unions.
    Union(Arc<[Type]>),
}

/// The components of a list, record or labelled stream.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Row<Key> {
    pub known: Arc<[(Key, Type)]>,
    /// The type of every other component, if there may be others.
    pub rest: Option<Arc<Type>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub input: Type,
    pub output: Type,
}

impl Type {
    pub fn number() -> Self {
        Self::Union(Arc::new([Self::Int, Self::Float, Self::Decimal]))
    }

    pub fn text() -> Self {
        Self::Union(Arc::new([Self::String, Self::Fd]))
    }

    pub fn list(items: impl IntoIterator<Item = Self>, rest: Option<Self>) -> Self {
        Self::List(Row::new(items.into_iter().enumerate(), rest))
    }

    /// `<a, b, ...>`: a labelled stream with a case for each label from 1.
    pub fn numbered(cases: impl IntoIterator<Item = Self>) -> Self {
        Self::Labelled(Row::new((1..).map(Label::Number).zip(cases), None))
    }

    pub fn program(input: Self, output: Self) -> Self {
        Self::Program(Arc::new(Signature { input, output }))
    }

    /// The union of `members` as they are, without merging those of one kind.
    pub fn union(members: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for member in members {
            for member in member.members() {
                if !flat.contains(member) {
                    flat.push(member.clone());
                }
            }
        }
        match flat.as_slice() {
            [] => Self::Never,
            [only] => only.clone(),
            _ => Self::Union(flat.into()),
        }
    }

    /// The members of a union, or else the type alone.
    pub fn members(&self) -> &[Self] {
        match self {
            Self::Union(members) => members,
            _ => std::slice::from_ref(self),
        }
    }

    /// The types directly inside this one, in the order they are written.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::List(row) => row.types().collect(),
            Self::Record(row) => row.types().collect(),
            Self::Labelled(row) => row.types().collect(),
            Self::Set(member) => vec![member],
            Self::Program(signature) => vec![&signature.input, &signature.output],
            Self::Union(members) => members.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// This type and every type inside it, parents first.
    pub fn subtypes(&self) -> impl Iterator<Item = &Self> {
        let (mut first, mut pending) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            let next = first.take().or_else(|| pending.pop())?;
            pending.extend(next.parts().into_iter().rev());
            Some(next)
        })
    }

    /// The number of each variable in the type, as often as it occurs.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.subtypes().filter_map(|part| match part {
            Self::Variable(number) => Some(*number),
            _ => None,
        })
    }

    pub fn mentions(&self, variable: usize) -> bool {
        self.variables().any(|number| number == variable)
    }

    /// The same shape, with each part put through `change`.
    pub fn map_parts(&self, mut change: impl FnMut(&Self) -> Self) -> Self {
        match self {
            Self::List(row) => Self::List(row.map(change)),
            Self::Record(row) => Self::Record(row.map(change)),
            Self::Labelled(row) => Self::Labelled(row.map(change)),
            Self::Set(member) => Self::Set(Arc::new(change(member))),
            Self::Program(signature) => {
                Self::program(change(&signature.input), change(&signature.output))
            }
            Self::Union(members) => Self::union(members.iter().map(change)),
            leaf => leaf.clone(),
        }
    }
}

impl<Key: Clone + PartialEq> Row<Key> {
    pub fn new(known: impl IntoIterator<Item = (Key, Type)>, rest: Option<Type>) -> Self {
        Self {
            known: known.into_iter().collect(),
            rest: rest.map(Arc::new),
        }
    }

    /// The component that is written out under `key`.
    pub fn named(&self, key: &Key) -> Option<&Type> {
        let found = self.known.iter().find(|(known, _)| known == key);
        found.map(|(_, component)| component)
    }

    /// The type of the component under `key`, if there may be one.
    pub fn get(&self, key: &Key) -> Option<&Type> {
        self.named(key).or(self.rest.as_deref())
    }

    pub fn types(&self) -> impl Iterator<Item = &Type> {
        let known = self.known.iter().map(|(_, component)| component);
        known.chain(self.rest.as_deref())
    }

    pub fn map(&self, mut change: impl FnMut(&Type) -> Type) -> Self {
        let known = self.known.iter();
        let known: Vec<_> = known.map(|(key, old)| (key.clone(), change(old))).collect();
        Self::new(known, self.rest.as_deref().map(change))
    }
}
