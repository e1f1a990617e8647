//! Names that a later definition or `let` has taken over. `min@1` is what `min` meant before its
//! last definition, so that any term has a spelling in any scope.

use rpds::{ListSync, RedBlackTreeMapSync};

use super::{Resolved, Scope};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::{Parser, tree};
use crate::term::print::{Notation, Printer};
use crate::term::{DefinitionId, Name, Op, Term, Variable};

/// The earlier meanings of each name, latest first. A variable has no number of parameters.
pub type Shadowed = RedBlackTreeMapSync<(Name, Option<usize>), ListSync<Op>>;

/// The name in `name` or `name@n`, and how many of its meanings are passed over.
pub fn split(written: &str) -> (&str, usize) {
    let parts = written.split_once('@');
    parts.map_or((written, 0), |(name, count)| {
        (name, count.parse().unwrap_or(usize::MAX))
    })
}

pub fn too_far_back(span: &Span, name: &str, times: usize) -> Diagnostic {
    let help = match times {
        0 => format!("nothing shadows `{name}`, so leave out the `@`"),
        _ => format!("the earliest is `{name}@{times}`"),
    };
    Diagnostic::at(span, format!("`{name}` has no meaning that far back")).with_help(help)
}

impl Scope {
    /// Gives a definition its name, which it takes from any earlier one.
    pub(super) fn name(&mut self, key: (Name, usize), id: DefinitionId) {
        if let Some(earlier) = self.names.get(&key) {
            self.shadow((key.0.clone(), Some(key.1)), Op::Call(*earlier));
        }
        self.names.insert_mut(key, id);
    }

    /// Makes a new global `$name`.
    pub fn bind(&mut self, name: &str) -> Variable {
        let variable = Variable::fresh(name);
        if let Some(earlier) = self.globals.get(name) {
            self.shadow((name.into(), None), Op::Global(earlier.clone()));
        }
        self.globals.insert_mut(name.into(), variable.clone());
        variable
    }

    fn shadow(&mut self, key: (Name, Option<usize>), meaning: Op) {
        let earlier = self.shadowed.get(&key).cloned().unwrap_or_default();
        self.shadowed.insert_mut(key, earlier.push_front(meaning));
    }

    /// What the user has called `name`, latest first: definitions, or else variables.
    pub(super) fn meanings(
        &self,
        name: &str,
        parameters: Option<usize>,
    ) -> impl Iterator<Item = Op> {
        let latest = match parameters {
            Some(count) => self.names.get(&(name.into(), count)).copied().map(Op::Call),
            None => self.globals.get(name).cloned().map(Op::Global),
        };
        let earlier = self.shadowed.get(&(name.into(), parameters));
        latest
            .into_iter()
            .chain(earlier.into_iter().flatten().cloned())
    }

    /// The variable that `$name@skipped` stands for.
    pub(super) fn shadowed_global(&self, name: &str, skipped: usize, span: &Span) -> Resolved<Op> {
        let earlier = || self.meanings(name, None).skip(1).count();
        let found = self.meanings(name, None).nth(skipped);
        found.ok_or_else(|| too_far_back(span, &format!("${name}"), earlier()))
    }

    /// Text that means `term` in this scope, and can stand as a statement.
    pub fn print(&self, term: &Term, notation: impl Into<Notation>) -> String {
        let times_shadowed = |name: &str, term: &Term| {
            let parameters = (!matches!(term.op(), Op::Global(_))).then(|| term.args().len());
            let meanings = self.meanings(name, parameters);
            meanings.take_while(|meaning| meaning != term.op()).count()
        };
        let text = Printer::print(term, &self.definitions, notation.into(), &times_shadowed);
        // Unbracketed, `str > "a"` is refused as a misplaced sink, and `let | f` starts a `let`.
        let source = Source::new("", &*text);
        match Parser::new(&source, self.modules.is_some()).next_statement() {
            Ok(Some(tree::Statement::Run(_))) => text,
            _ => format!("({text})"),
        }
    }
}
