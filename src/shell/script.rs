//! Running the statements of a script in order, after all that can reject it.

use std::sync::Arc;

use super::algebra::Tried;
use super::error::show;
use super::{Error, Shell};
use crate::os::{self, stdout};
use crate::source::Source;
use crate::term::{Body, Effects, Kernel, Op, Statement, Term};
use crate::value::{Failure, Value};

type Deliver<'a> = &'a mut dyn FnMut(Value) -> Result<(), Failure>;

impl Shell {
    /// Runs a script, and gives the output of each statement to `deliver`, within its transaction.
    /// If the script fails, the shell is as it was before.
    pub fn run_on(
        &mut self,
        source: &Arc<Source>,
        input: Value,
        deliver: Deliver,
    ) -> Result<(), Error> {
        let before = self.clone();
        let run = || {
            self.warnings.clear();
            let statements = self.check(source)?;
            self.run_statements(&statements, input, deliver)
        };
        before.state.enter(run).inspect_err(|_| *self = before)
    }

    /// Runs checked statements on standard input, and prints the output of each.
    pub fn run(&mut self, statements: &[Statement]) -> Result<(), Error> {
        self.run_statements(statements, os::stdin().into(), &mut stdout::print)
    }

    fn run_statements(
        &mut self,
        statements: &[Statement],
        mut input: Value,
        deliver: Deliver,
    ) -> Result<(), Error> {
        let tried = self.try_claims(statements).collect::<Result<Vec<_>, _>>()?;
        self.warnings.drain(..).for_each(show);
        let last_reader = statements
            .iter()
            .rposition(|statement| statement.run_on_input().is_some_and(Term::reads_input));
        for ((position, statement), tried) in statements.iter().enumerate().zip(tried) {
            // The input is kept only while a later statement may read it.
            let input = match Some(position) < last_reader {
                true => input.clone(),
                false => std::mem::take(&mut input),
            };
            let (earlier, later) = (&statements[..position], &statements[position + 1..]);
            match statement {
                Statement::Run(term) => self.run_term(term, later, input, &mut *deliver)?,
                Statement::Let(variable, term) => {
                    let value = self.run_term(term, later, input, os::threads::kept)?;
                    self.globals.set(variable, value);
                }
                _ => self.run_claim(statement, tried, earlier, later)?,
            }
        }
        Ok(stdout::flush()?)
    }

    fn run_claim(
        &mut self,
        statement: &Statement,
        tried: Option<Tried>,
        earlier: &[Statement],
        later: &[Statement],
    ) -> Result<(), Error> {
        let leaves_trace = |statement: &Statement| match statement {
            Statement::Let(_, term) => self.scope.definitions.effects(term) == Effects::Acts,
            other => !matches!(other, Statement::Rule(_)),
        };
        let tried = match tried.map_or_else(|| self.try_claim(statement), Ok) {
            Err(error) if earlier.iter().any(leaves_trace) => return Err(error.after_effects()),
            tried => tried?,
        };
        let done = self.run_algebra(statement, tried);
        Ok(done.map_err(|failure| stdout::losing(failure, || self.have_effects(later)))?)
    }

    fn run_term<T>(
        &mut self,
        term: &Term,
        later: &[Statement],
        input: Value,
        finish: impl FnOnce(Value) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let program = self.compile(term);
        let run = || {
            let output = (program.run(input))
                .map_err(|failure| stdout::losing(failure, || self.changes_world(term)))?;
            let result = finish(output)
                .map_err(|failure| stdout::losing(failure, || self.has_lazy_effects(term)))?;
            // Output that cannot be written must fail the statement before its sinks land.
            stdout::flush().map(|()| result)
        };
        let run = || run().map_err(|failure| stdout::losing(failure, || self.have_effects(later)));
        os::statement(run).map_err(|failure| failure.during(term.span()))
    }

    /// Whether leaving them out loses more than output. A proof decides the exit status.
    fn have_effects(&self, statements: &[Statement]) -> bool {
        statements.iter().any(|statement| match statement {
            Statement::Run(term) | Statement::Let(_, term) => self.changes_world(term),
            Statement::Prove { .. } => true,
            Statement::Rule(_) | Statement::Rewrite(_) => false,
        })
    }

    /// Whether the term may have an effect other than printing.
    fn changes_world(&self, term: &Term) -> bool {
        self.scope.definitions.reached_parts(term).any(|part| match part.op() {
            Op::Sequence => false,
            Op::Call(id) => {
                matches!(&self.scope.definitions[*id].body, Body::Native(code) if code.has_effects())
            }
            op => op.own_effects() == Effects::Acts,
        })
    }

    /// Whether effects may wait in the term's output, as those of `map($(rm ${id}))` do.
    fn has_lazy_effects(&self, term: &Term) -> bool {
        let may_run_later = |op: &Op, position| match op {
            _ if matches!(op.kernel(), Some(Kernel::Try | Kernel::TryElse)) => false,
            Op::Primitive(primitive) if crate::library::script::cleans_up(primitive) => false,
            Op::Primitive(primitive) => primitive.takes_program(position),
            op => matches!(op, Op::Call(_)),
        };
        self.scope.definitions.reached_parts(term).any(|part| {
            let mut args = part.args().iter().enumerate();
            args.any(|(at, arg)| may_run_later(part.op(), at) && self.changes_world(arg))
        })
    }
}
