//! Named programs.

use std::sync::{Arc, OnceLock};

use rpds::VectorSync;

use super::{Effects, Name, Op, Primitive, Term};
use crate::source::Span;
use crate::value::Program;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DefinitionId(pub usize);

#[derive(Clone)]
pub struct Definition {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Body,
    pub span: Span,
    /// The comment lines just above it.
    pub doc: String,
    /// Stays by name in a canonical form, as a typed module does.
    pub is_opaque: bool,
    /// The entry of the library that it was made from, for one call.
    pub entry: Option<&'static Primitive>,
}

#[derive(Clone)]
pub enum Body {
    Term(Term),
    /// Written in another notation. It takes no parameters.
    Native(Program),
    /// Declared for checking and rewriting only; running it fails.
    Virtual,
}

impl Definition {
    pub fn new(name: Name, parameters: Vec<Name>, body: Body, span: Span) -> Self {
        Self {
            name,
            parameters,
            body,
            span,
            doc: String::new(),
            is_opaque: false,
            entry: None,
        }
    }

    pub fn term(&self) -> Option<&Term> {
        match &self.body {
            Body::Term(term) => Some(term),
            Body::Native(_) | Body::Virtual => None,
        }
    }
}

/// Every definition so far, shadowed ones too. Cloning is cheap.
#[derive(Clone, Default)]
pub struct Definitions(VectorSync<(Definition, Arc<OnceLock<Effects>>)>);

impl Definitions {
    /// A recursive definition is added as [`Body::Virtual`] first, to learn its id.
    pub fn add(&mut self, definition: Definition) -> DefinitionId {
        self.0.push_back_mut((definition, Arc::default()));
        DefinitionId(self.0.len() - 1)
    }

    /// Callers keep the effects already inferred for them, so complete a group before asking.
    pub fn replace(&mut self, id: DefinitionId, definition: Definition) {
        self.0.set_mut(id.0, (definition, Arc::default()));
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = DefinitionId> + use<> {
        (0..self.0.len()).map(DefinitionId)
    }

    /// A call with a hole for each parameter, named as that is.
    pub fn generic_call(&self, id: DefinitionId) -> Term {
        let Definition {
            parameters, span, ..
        } = &self[id];
        let hole = |name: &Name| Term::leaf(Op::Hole(name.clone()), span.clone());
        Term::new(
            Op::Call(id),
            parameters.iter().map(hole).collect(),
            span.clone(),
        )
    }

    /// The entry of the library that the term calls, whether it is written in Rust or in fsh.
    pub fn entry_called(&self, term: &Term) -> Option<&'static Primitive> {
        match term.op() {
            Op::Primitive(primitive) => Some(primitive),
            Op::Call(id) => self[*id].entry,
            _ => None,
        }
    }

    /// The definitions that running `term` can reach, each once.
    pub fn reachable(&self, term: &Term) -> Vec<DefinitionId> {
        let mut found = indexmap::IndexSet::<DefinitionId, foldhash::fast::RandomState>::default();
        found.extend(term.calls());
        let mut next = 0;
        while let Some(&id) = found.get_index(next) {
            found.extend(self[id].term().into_iter().flat_map(Term::calls));
            next += 1;
        }
        found.into_iter().collect()
    }

    /// Every part of `term`, and of the definitions that it can reach.
    pub fn reached_parts<'a>(&'a self, term: &'a Term) -> impl Iterator<Item = &'a Term> {
        let bodies = (self.reachable(term).into_iter()).filter_map(|id| self[id].term());
        std::iter::once(term).chain(bodies).flat_map(Term::subterms)
    }

    pub(super) fn known_effects(&self, id: DefinitionId) -> &OnceLock<Effects> {
        &self.0[id.0].1
    }
}

impl std::ops::Index<DefinitionId> for Definitions {
    type Output = Definition;

    fn index(&self, id: DefinitionId) -> &Definition {
        &self.0[id.0].0
    }
}

impl Term {
    /// The definitions that the term names directly.
    pub fn calls(&self) -> impl Iterator<Item = DefinitionId> {
        self.subterms().filter_map(|term| match term.op() {
            Op::Call(id) => Some(*id),
            _ => None,
        })
    }
}
