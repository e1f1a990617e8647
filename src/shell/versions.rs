//! Two versions of a script in one shell, to be compared part by part.

use std::sync::Arc;

use super::{Error, Shell};
use crate::prove::changes::{Change, Variables, Version, changes};
use crate::source::Source;
use crate::term::Term;

impl Shell {
    /// Checks the old version and the new, and gives a shell with the definitions of both.
    pub fn with_versions(
        &self,
        [old, new]: [&Arc<Source>; 2],
    ) -> Result<(Self, [Version; 2]), Error> {
        let mut shell = self.clone();
        let mut load = |source| -> Result<Version, Error> {
            // Each version sees only its own names, but the definitions of both are numbered together.
            let definitions = shell.scope.definitions.clone();
            shell.scope = self.scope.clone();
            shell.scope.definitions = definitions;
            let statements = shell.check(source)?;
            let is_own = |id: &_| self.scope.visible().all(|other| other != *id);
            let named = shell.scope.visible().filter(is_own).collect();
            Ok(Version { named, statements })
        };
        let versions = [load(old)?, load(new)?];
        Ok((shell, versions))
    }

    /// Gives `judge` the old program and the new for each part. It says whether they are equal.
    pub fn compare(
        &mut self,
        versions: &[Version; 2],
        mut judge: impl FnMut(&Self, &Change, [Option<Term>; 2]) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        for statement in &versions[1].statements {
            self.declare(statement)?;
        }
        let mut variables = Variables::constants(&self.scope.definitions, versions);
        variables.fill_definitions(&mut self.scope.definitions);
        for change in changes(&self.scope.definitions, versions) {
            let sides = (change.sides.each_ref())
                .map(|side| side.as_ref().map(|side| variables.fill(side)));
            if judge(self, &change, sides)?
                && let Some(both) = change.binds
            {
                variables.identify(both);
                variables.fill_definitions(&mut self.scope.definitions);
            }
        }
        Ok(())
    }
}
