//! The algebra's part in running a script.

use std::io::Write;
use std::sync::Arc;

use super::{Error, Shell};
use crate::algebra::{self, Algebra, World};
use crate::os::stdout;
use crate::prove::{self, Finding, Style};
use crate::source::{Diagnostic, Span};
use crate::term::print::Spelling;
use crate::term::types::Type;
use crate::term::{Definitions, Op, Statement, Term};
use crate::value::{Failure, meter};

/// What trying a statement has found.
pub enum Tried {
    /// The rules that are in force after it.
    Rules(Algebra),
    Proof(Box<Finding>),
    Nothing,
}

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

    fn written_type(&self, on: &Span) -> Result<Type, Diagnostic> {
        Type::parse(on.text()).map_err(|message| Diagnostic::at(on, message))
    }

    /// `on` is where the type of the inputs is written, if one is given.
    pub fn prove(&self, left: &Term, right: &Term, on: Option<&Span>) -> Result<Finding, Error> {
        let on = on.map(|on| self.written_type(on)).transpose()?;
        for doubt in (on.iter().filter(|_| self.options.warn))
            .flat_map(|on| prove::doubts(self.scope.library, on))
        {
            let _ = writeln!(std::io::stderr(), "warning: {doubt}");
        }
        let finding = prove::prove(self.world(), left, right, on)?;
        meter::check()?;
        Ok(finding)
    }

    /// Tries the rules and proofs of a script before it starts, since each can reject it. One that
    /// uses a variable must wait for its turn, and so gets `None`, as other statements do.
    pub(super) fn try_claims(
        &self,
        statements: &[Statement],
    ) -> impl Iterator<Item = Result<Option<Tried>, Error>> {
        let mut ahead = self.clone();
        // What is tried without an earlier rule is tried again with it.
        let mut has_every_rule = true;
        let try_one = move |statement: &Statement| {
            let sides = match statement {
                Statement::Rule(rule) => [&rule.left, &rule.right],
                Statement::Prove {
                    left, right, on, ..
                } => {
                    on.as_ref().map(|on| self.written_type(on)).transpose()?;
                    [left, right]
                }
                _ => return Ok(None),
            };
            let mut parts = sides
                .into_iter()
                .flat_map(|side| self.scope.definitions.reached_parts(side));
            if parts.any(|part| matches!(part.op(), Op::Global(_))) {
                has_every_rule &= !matches!(statement, Statement::Rule(_));
                return Ok(None);
            }
            let tried = ahead.try_claim(statement)?;
            ahead.learn(statement, &tried);
            Ok(has_every_rule.then_some(tried))
        };
        statements.iter().map(try_one)
    }

    pub(super) fn try_claim(&self, statement: &Statement) -> Result<Tried, Error> {
        Ok(match statement {
            Statement::Rule(rule) => {
                let algebra = prove::with_rule(self.world(), rule)?;
                meter::check()?;
                Tried::Rules(algebra)
            }
            Statement::Prove {
                left, right, on, ..
            } => Tried::Proof(Box::new(self.prove(left, right, on.as_ref())?)),
            _ => Tried::Nothing,
        })
    }

    /// Puts a rule in force, or keeps a proved claim as a lemma.
    fn learn(&mut self, statement: &Statement, tried: &Tried) {
        match (statement, tried) {
            (_, Tried::Rules(algebra)) => self.algebra.declared.clone_from(&algebra.declared),
            (
                Statement::Prove {
                    left, right, span, ..
                },
                Tried::Proof(finding),
            ) => {
                let lemma = finding.as_lemma(self.world(), [left, right], span);
                self.algebra.proved.extend(lemma.map(Arc::new));
            }
            _ => {}
        }
    }

    /// Takes in the statement, if it is a rule.
    pub fn declare(&mut self, statement: &Statement) -> Result<(), Error> {
        if let Statement::Rule(_) = statement {
            self.run_algebra(statement, self.try_claim(statement)?)?;
        }
        Ok(())
    }

    /// Declares a rule, or prints a proof or a canonical form.
    pub(super) fn run_algebra(
        &mut self,
        statement: &Statement,
        tried: Tried,
    ) -> Result<(), Failure> {
        self.learn(statement, &tried);
        match (statement, tried) {
            (Statement::Rewrite(term), _) => {
                let canonical = self.canonical(term);
                stdout::print(self.scope.rewritten_text(term, &canonical).into())?;
            }
            (Statement::Prove { span, .. }, Tried::Proof(finding)) => {
                let style = Style {
                    spelling: Spelling::Ascii,
                    is_verbose: false,
                };
                let text = finding.text(self.world(), style);
                let written = stdout::write(text.as_bytes());
                if finding.exit_code() != 0 {
                    let failure = Failure::new(format!("the claim is {}", finding.word()));
                    return Err(failure.at(span).with_exit_code(finding.exit_code()));
                }
                written?;
            }
            _ => {}
        }
        Ok(())
    }
}
