//! The stack machine.

mod calls;
mod run;
mod scopes;

use std::rc::Rc;
use std::sync::Arc;

pub use run::{Ending, hash_of};
pub use scopes::Environment;

use super::code::Script;
use super::compile::compile;
use super::effects;
use super::names::Names;
use super::session::Session;
use super::value::{Outcome, Value, show};
use crate::os::stdout;
use crate::source::{Diagnostic, Source};
use crate::value::Failure;

#[derive(Default)]
pub struct Machine {
    pub stack: Vec<Value>,
    pub names: Names,
    pub session: Session,
    /// The slots of every frame, end to end.
    locals: Vec<Value>,
    callers: Vec<run::Caller>,
    scopes: Vec<scopes::Scope>,
    scope_count: u64,
    /// How many runs of the loop in [`run`] are under way, one inside another.
    run_depth: usize,
    /// The instruction of the top level that was under way at the latest failure.
    failed_at: usize,
}

impl Machine {
    /// A machine that sees the same functions and variables, and changes only its own.
    pub fn copy(&self) -> Box<Self> {
        let mut copy = Box::new(Self {
            stack: self.stack.clone(),
            names: self.names.clone(),
            locals: self.locals.clone(),
            scopes: self.scopes.clone(),
            scope_count: self.scope_count,
            run_depth: self.run_depth,
            ..Self::default()
        });
        for value in (copy.stack.iter_mut().chain(&mut copy.locals)).chain(copy.names.globals()) {
            *value = value.detached();
        }
        copy
    }

    /// Compiles the text whole, then runs it.
    pub fn run_source(&mut self, source: &Arc<Source>) -> Outcome<Ending> {
        let script = compile(source, &mut self.names).map_err(rejection)?;
        self.run_script(&script)
    }

    /// Runs a script or a line of the prompt, and then has `show` print what it leaves.
    pub fn run_top_level(
        &mut self,
        source: &Arc<Source>,
        show: impl FnOnce(&mut Self, Ending) -> Outcome<()>,
    ) -> Outcome<()> {
        let script = compile(source, &mut self.names).map_err(rejection)?;
        let (done, stopped_at) = match self.run_script(&script) {
            Ok(ending) => (show(self, ending), script.main.ops.len()),
            Err(failure) => (Err(failure), self.failed_at),
        };
        let may_change = || effects::may_still_change(&mut self.names, &script.main, stopped_at);
        done.map_err(|failure| stdout::losing(failure, may_change))
    }

    /// Runs another file, whose errors start with its name.
    pub fn include(&mut self, source: &Arc<Source>) -> Outcome<()> {
        self.session.included.push(source.clone());
        self.run_source(source).map(drop)
    }

    /// Like [`Self::include`], on a stack of the file's own.
    pub fn include_apart(&mut self, source: &Arc<Source>) -> Outcome<()> {
        let stack = std::mem::take(&mut self.stack);
        let outcome = self.include(source);
        self.stack = stack;
        outcome
    }

    pub fn run_script(&mut self, script: &Script) -> Outcome<Ending> {
        self.define(script);
        let main = Rc::clone(&script.main);
        self.run_frame(&main, &mut Vec::new(), 0, false)
    }

    pub fn define(&mut self, script: &Script) {
        for (name, function) in &script.functions {
            self.names[*name].function = Some(function.clone());
        }
    }

    #[inline]
    pub fn push(&mut self, value: impl Into<Value>) {
        self.stack.push(value.into());
    }

    /// The top value, which `word` needs.
    #[inline]
    pub fn pop_for(&mut self, word: &str) -> Outcome {
        self.stack.pop().ok_or_else(|| too_few(word, 1))
    }

    /// What was left on top since the stack was `height` high, or null if it has not grown.
    #[inline]
    pub fn result_above(&mut self, height: usize) -> Value {
        if self.stack.len() <= height {
            return Value::Null;
        }
        self.stack.pop().unwrap_or_default()
    }

    /// Takes the first value out of a sequence, or gives null.
    #[inline]
    pub fn shift(&mut self, sequence: &Value) -> Outcome {
        match sequence {
            Value::Generator(generator) => generator.shift(self),
            Value::List(list) => Ok(list.borrow_mut().pop_front().into()),
            Value::Set(set) => Ok(set.borrow_mut().take(|order| order.pop_front()).into()),
            _ => Err(Failure::new("shift argument does not support shift")),
        }
    }

    /// Like [`Self::shift`], for iteration, which any null ends.
    #[inline]
    pub fn next(&mut self, sequence: &Value) -> Outcome<Option<Value>> {
        crate::value::meter::tick()?;
        Ok(Some(self.shift(sequence)?).filter(|value| !value.is_null()))
    }

    /// Empties a sequence.
    pub fn drain(&mut self, sequence: &Value) -> Outcome<Vec<Value>> {
        std::iter::from_fn(|| self.next(sequence).transpose()).collect()
    }

    /// A list in place of a generator. An IP set is left whole; other values are left alone.
    pub fn listed(&mut self, value: &Value) -> Outcome {
        match value {
            Value::Generator(generator) if generator.kind == "ips" => {
                Ok(self.drain(&Value::Generator(generator.duplicate()))?.into())
            }
            Value::Generator(_) => Ok(self.drain(value)?.into()),
            _ => Ok(value.clone()),
        }
    }

    pub fn print_stack(&mut self) -> Outcome<()> {
        self.session.has_acted |= !self.stack.is_empty();
        let stack = self.stack.clone();
        stack.iter().try_for_each(|value| show::print(self, value))
    }
}

#[cold]
pub fn too_few(word: &str, wanted: usize) -> Failure {
    let count = [
        "one argument",
        "two arguments",
        "three arguments",
        "four arguments",
    ];
    let count = count.get(wanted - 1).unwrap_or(&"five arguments");
    Failure::new(format!("{word} requires {count}"))
}

#[cold]
pub fn too_few_for_generator(wanted: usize) -> Failure {
    let plural = if wanted == 1 { "" } else { "s" };
    Failure::new(format!("generator requires {wanted} argument{plural}"))
}

/// A syntax error, as the failure of the word that met it.
pub fn rejection(diagnostic: Diagnostic) -> Failure {
    let labels = diagnostic.labels.iter();
    let failure = labels.fold(Failure::new(diagnostic.message), |failure, (span, _)| {
        failure.at(span)
    });
    failure.with_exit_code(2)
}
