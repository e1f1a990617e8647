//! Checking a script: up to its first error before a run, or for all that is wrong with it.

use std::sync::Arc;

use super::{Error, Shell};
use crate::check::warn;
use crate::source::{Diagnostic, Findings, Source};
use crate::term::Statement;

pub struct Diagnosis {
    /// Those whose syntax and names are sound.
    pub statements: Vec<Statement>,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

impl Shell {
    /// Parses and checks a script, and takes in its definitions. Nothing runs, and the warnings
    /// wait for the run.
    pub fn check(&mut self, source: &Arc<Source>) -> Result<Vec<Statement>, Error> {
        let mut findings = Findings::to_first_error().with_warnings(self.options.warn);
        let statements = self.examine(source, &mut findings)?;
        self.warnings.extend(findings.into_list());
        Ok(statements)
    }

    /// Checks a script past its errors, and tries its rules and claims.
    pub fn diagnose(&mut self, source: &Arc<Source>) -> Diagnosis {
        let mut found = self.diagnose_text(source);
        if found.diagnostics.iter().all(|one| one.is_warning) {
            let tried = self.try_claims(&found.statements);
            (found.diagnostics).extend(tried.filter_map(|claim| claim.err()?.cause()));
        }
        found
    }

    /// The same without the rules and claims, whose tests run the commands that are declared pure.
    pub fn diagnose_text(&mut self, source: &Arc<Source>) -> Diagnosis {
        let mut findings = Findings::of_every_error().with_warnings(self.options.warn);
        let examined = self.examine(source, &mut findings);
        let mut diagnostics = findings.into_list();
        let statements = examined.unwrap_or_else(|last| {
            diagnostics.push(last.with_note("there are so many errors that the check ends here"));
            Vec::new()
        });
        Diagnosis {
            statements,
            diagnostics,
        }
    }

    /// Warns if a one-liner has operands, and none of its statements looks at them.
    pub fn doubt_operands(&mut self, source: &Arc<Source>, statements: &[Statement]) {
        let warning =
            warn::unused_operands(&self.scope.definitions, statements, source, &self.args);
        self.warnings.extend(warning.filter(|_| self.options.warn));
    }

    fn examine(
        &mut self,
        source: &Arc<Source>,
        findings: &mut Findings,
    ) -> Result<Vec<Statement>, Diagnostic> {
        let statements = self.scope.script_with(source, findings)?;
        let definitions = &self.scope.definitions;
        self.types.check_with(definitions, &statements, findings)?;
        warn::guards(definitions, &statements, findings);
        warn::counts_as_comments(source, findings);
        Ok(statements)
    }
}
