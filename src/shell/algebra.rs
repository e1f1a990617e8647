//! The algebra's part in running a script.

use super::{Error, Shell};
use crate::term::{Definitions, Statement, Term};

impl Shell {
    pub fn optimize(&mut self, term: &Term) -> (Term, Definitions) {
        (term.clone(), self.scope.definitions.clone())
    }

    pub fn canonical(&mut self, term: &Term) -> Term {
        term.clone()
    }

    pub fn run_algebra(&mut self, _statement: &Statement) -> Result<(), Error> {
        Ok(())
    }
}
