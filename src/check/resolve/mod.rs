//! Names, and lowering of the tree to terms.

use std::sync::Arc;

use rpds::HashTrieMapSync;

use crate::library::Library;
use crate::source::{Diagnostic, Source};
use crate::term::print::{Spelling, print};
use crate::term::{Definition, DefinitionId, Definitions, Name, Statement, Term, Variable};

#[derive(Clone)]
pub struct Scope {
    pub definitions: Definitions,
    pub library: Library,
    loaders: &'static [Loader],
    names: HashTrieMapSync<Name, DefinitionId>,
    globals: HashTrieMapSync<Name, Variable>,
}

/// Reads the files of another notation, for `load "file.extension"`.
pub struct Loader {
    /// Without the dot.
    pub extension: &'static str,
    pub load: fn(&Arc<Source>, &mut Scope) -> Result<(), Diagnostic>,
}

impl Scope {
    pub fn new(library: Library, loaders: &'static [Loader]) -> Self {
        Self { definitions: Definitions::default(), library, loaders, names: Default::default(), globals: Default::default() }
    }

    pub fn script(&mut self, _source: &Arc<Source>) -> Result<Vec<Statement>, Diagnostic> {
        Err(Diagnostic::new("there is no parser yet"))
    }

    pub fn expression(&mut self, _source: &Arc<Source>) -> Result<Term, Diagnostic> {
        Err(Diagnostic::new("there is no parser yet"))
    }

    pub fn define(&mut self, definition: Definition) -> DefinitionId {
        let name = definition.name.clone();
        let id = self.definitions.add(definition);
        self.names.insert_mut(name, id);
        id
    }

    pub fn bind(&mut self, name: &str) -> Variable {
        let variable = Variable::fresh(name);
        self.globals.insert_mut(name.into(), variable.clone());
        variable
    }

    pub fn visible(&self) -> impl Iterator<Item = DefinitionId> {
        self.names.values().copied()
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.globals.values()
    }

    pub fn rewritten_text(&self, _original: &Term, canonical: &Term) -> String {
        print(canonical, &self.definitions, Spelling::Ascii)
    }

    pub fn convert(&self, term: Term, _to: &str) -> Result<Term, Diagnostic> {
        Ok(term)
    }
}
