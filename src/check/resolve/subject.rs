//! Finds the program that a text asks about, for a command that describes it and does not run it.

use std::sync::Arc;

use super::load::{Item, Reader};
use super::statement::key;
use super::{Lowering, Names, Purpose, Resolved, Scope};
use crate::source::{Diagnostic, Findings, Source};
use crate::syntax::tree::Statement as Written;
use crate::term::{Statement, Term};

impl Scope {
    /// A call with holes of the definition `name`, if that name cannot be used without arguments.
    pub fn scenario(&self, name: &str) -> Option<Term> {
        let ((_, count), id) = self.names.iter().find(|((own, _), _)| **own == *name)?;
        let is_program = *count == 0 || self.library.find(name, 0).is_some();
        (!is_program).then(|| self.definitions.generic_call(*id))
    }

    /// The last statement of a script, and the others. It is an expression, which may have holes,
    /// or a definition, or the name of one.
    pub fn subject(&mut self, source: &Arc<Source>) -> Resolved<(Term, Vec<Statement>)> {
        let findings = &mut Findings::to_first_error();
        let mut items = Reader::new(self, findings).read(source)?;
        let last = items.pop_if(|item| matches!(item, Item::Statement(Written::Run(_))));
        let mut others = Vec::new();
        self.resolve(&items, &mut others, findings)?;
        let term = match last.as_ref().or(items.last()) {
            Some(Item::Statement(Written::Definition(written))) => {
                self.definitions.generic_call(self.names[&key(written)])
            }
            Some(Item::Statement(Written::Run(tree))) => match self.scenario(tree.span.text()) {
                Some(call) => call,
                None => {
                    Lowering::new(self, Names::new_sync(), Purpose::Reasoning).expression(tree)?
                }
            },
            _ => {
                return Err(Diagnostic::new(
                    "the text must end in an expression or a definition",
                ));
            }
        };
        Ok((term, others))
    }
}
