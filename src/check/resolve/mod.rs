//! Resolves names and lowers the tree to terms.

mod alphabet;
mod command;
mod expression;
mod load;
mod names;
mod operator;
mod paths;
mod purity;
mod shadows;
mod statement;
mod subject;
mod symbols;
#[cfg(test)]
mod tests;
mod unknown;

use std::sync::Arc;

use rpds::{ListSync, RedBlackTreeMapSync};

use crate::library::Library;
use crate::modules::Modules;
use crate::source::{Diagnostic, Findings, Source};
use crate::syntax::Parser;
use crate::syntax::usage::Usage;
use crate::term::{Definition, DefinitionId, Definitions, Name, Statement, Term, Variable};
use expression::{Lowering, Purpose};
use load::Reader;
pub use load::{Loader, loaded_file};

type Resolved<T> = Result<T, Diagnostic>;

/// Definitions are told apart by name and number of parameters, as primitives are.
type Names = RedBlackTreeMapSync<(Name, usize), DefinitionId>;

/// What the names mean at some point of a session. Cloning is cheap.
#[derive(Clone)]
pub struct Scope {
    pub definitions: Definitions,
    pub library: Library,
    loaders: &'static [Loader],
    names: Names,
    globals: RedBlackTreeMapSync<Name, Variable>,
    shadowed: shadows::Shadowed,
    /// The uses of commands that are declared free of effects.
    pure_commands: ListSync<(Name, Usage<String>)>,
    /// The shipped libraries that are loaded.
    libraries: ListSync<&'static str>,
    /// None until `load alphabet`.
    modules: Option<Arc<Modules>>,
    /// Found while names were resolved, and not yet taken.
    warnings: ListSync<Diagnostic>,
}

impl Scope {
    pub fn new(library: Library, loaders: &'static [Loader]) -> Self {
        let globals = [Variable::args(), Variable::env()];
        Self {
            definitions: Definitions::default(),
            library,
            loaders,
            names: Names::new_sync(),
            globals: globals
                .into_iter()
                .map(|global| (global.name.clone(), global))
                .collect(),
            shadowed: RedBlackTreeMapSync::new_sync(),
            pure_commands: ListSync::new_sync(),
            libraries: ListSync::new_sync(),
            modules: None,
            warnings: ListSync::new_sync(),
        }
    }

    /// Parses a script and what it loads, adds its definitions, and gives what is left to do.
    /// After an error the scope is as it was.
    pub fn script(&mut self, source: &Arc<Source>) -> Resolved<Vec<Statement>> {
        self.script_with(source, &mut Findings::to_first_error())
    }

    /// The same, but it leaves out the statements whose errors `findings` has room for.
    pub fn script_with(
        &mut self,
        source: &Arc<Source>,
        findings: &mut Findings,
    ) -> Resolved<Vec<Statement>> {
        let script = Reader::new(self, findings).read(source)?;
        let mut scope = self.clone();
        let mut statements = Vec::new();
        scope.resolve(&script, &mut statements, findings)?;
        let warnings = std::mem::take(&mut scope.warnings);
        (warnings.iter()).for_each(|warning| findings.warn(warning.clone()));
        *self = scope;
        Ok(statements)
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push_front_mut(warning);
    }

    /// One expression, which may have holes such as `?f` in it.
    pub fn expression(&mut self, source: &Arc<Source>) -> Resolved<Term> {
        // Only a module call starts this way, so on its own it needs no `load`.
        if source.text.trim_start().starts_with("{/") {
            self.load_alphabet()?;
        }
        let tree = Parser::new(source, self.modules.is_some()).whole_expression()?;
        Lowering::new(self, Names::new_sync(), Purpose::Reasoning).expression(&tree)
    }

    /// Adds a definition under its name, which it takes from any earlier one.
    pub fn define(&mut self, definition: Definition) -> DefinitionId {
        let key = (definition.name.clone(), definition.parameters.len());
        let id = self.definitions.add(definition);
        self.name(key, id);
        id
    }

    /// The definitions that are not shadowed, in order of name.
    pub fn visible(&self) -> impl Iterator<Item = DefinitionId> {
        self.names.values().copied()
    }

    pub fn has_loaded(&self, library: &str) -> bool {
        self.libraries.iter().any(|loaded| *loaded == library)
    }

    pub fn has_modules(&self) -> bool {
        self.modules.is_some()
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.globals.values()
    }
}
