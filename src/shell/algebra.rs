//! The algebra's part in running a script.

use super::{Error, Shell};
use crate::algebra::{self, World};
use crate::os;
use crate::prove::{self, Finding};
use crate::source::{Diagnostic, Span};
use crate::term::print::Spelling;
use crate::term::types::Type;
use crate::term::{Definitions, Statement, Term};
use crate::value::{Failure, meter};

impl Shell {
    pub fn world(&self) -> World<'_> {
        World {
            algebra: &self.algebra,
            scope: &self.scope,
            definitions: &self.scope.definitions,
            globals: &self.globals,
            types: &self.types,
        }
    }

    /// The term to run, and the definitions to run it with.
    pub fn optimize(&mut self, term: &Term) -> (Term, Definitions) {
        algebra::optimize(self.world(), term)
    }

    pub fn canonical(&mut self, term: &Term) -> Term {
        algebra::canonical(self.world(), term)
    }

    /// `on` is where the type of the inputs is written, if one is given.
    pub fn prove(&self, left: &Term, right: &Term, on: Option<&Span>) -> Result<Finding, Error> {
        let parse =
            |on: &Span| Type::parse(on.text()).map_err(|message| Diagnostic::at(on, message));
        let finding = prove::prove(self.world(), left, right, on.map(parse).transpose()?)?;
        meter::check()?;
        Ok(finding)
    }

    /// Declares a rule, or prints a proof or a canonical form.
    pub fn run_algebra(&mut self, statement: &Statement) -> Result<(), Error> {
        match statement {
            Statement::Rule(rule) => {
                let algebra = prove::with_rule(self.world(), rule)?;
                meter::check()?;
                self.algebra = algebra;
            }
            Statement::Rewrite(term) => {
                let canonical = self.canonical(term);
                os::stdout::print(self.scope.rewritten_text(term, &canonical).into())?;
            }
            Statement::Prove {
                left,
                right,
                on,
                span,
            } => {
                let finding = self.prove(left, right, on.as_ref())?;
                os::stdout::write(finding.text(self.world(), Spelling::Ascii).as_bytes())?;
                if finding.exit_code() != 0 {
                    let failure = Failure::new(format!("the claim is {}", finding.word()));
                    return Err(failure.at(span).with_exit_code(finding.exit_code()).into());
                }
            }
            Statement::Run(_) | Statement::Let(..) => {}
        }
        Ok(())
    }
}
