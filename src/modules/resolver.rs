//! What modules need from the language around them.

use std::path::Path;
use std::sync::Arc;

use super::{Modules, Resolved};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::tree::Expr;
use crate::term::{Definitions, Term, Variable};

/// The resolver of names, at the place in a script where a module expression or directive stands.
/// The other files of this folder add the methods that lower those.
pub trait Resolver {
    fn modules(&mut self) -> &mut Modules;

    fn definitions(&mut self) -> &mut Definitions;

    /// Whether the place is a statement that runs, rather than a definition or a claim.
    fn will_run(&self) -> bool;

    /// Whether `?name` stands for any module expression here.
    fn allows_holes(&self) -> bool;

    fn warn(&mut self, warning: Diagnostic);

    /// Lowers an expression of fsh.
    fn embedded(&mut self, expression: &Expr) -> Resolved<Term>;

    /// Lowers something in which one more variable may be used.
    fn with_variable(
        &mut self,
        variable: &Variable,
        lower: &dyn Fn(&mut dyn Resolver) -> Resolved<Term>,
    ) -> Resolved<Term>;

    /// Finds the file of a typeset as `load` would.
    fn typeset_file(&self, name: &str, path: &Path, place: &Span) -> Resolved<Arc<Source>>;

    /// Resolves the file of a typeset, starting from `modules` and with none of the script's names.
    /// Its definitions are kept, and the modules that it ends with are given.
    fn read_typeset(
        &mut self,
        source: &Arc<Source>,
        modules: Modules,
        place: &Span,
    ) -> Resolved<Modules>;
}
