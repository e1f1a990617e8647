//! Stages with effects: each runs exactly once, in order, whether or not its output is read.

use super::closure::Env;
use super::node::Node;
use crate::library::{control, script};
use crate::os::scope::{self, Commands};
use crate::os::{self, files};
use crate::term::Primitive;
use crate::value::{
    Cursor, Failure, List, Outcome, Producer, Program, Severity, Step, Value, stored,
};

/// The first half of `(a; b)`.
pub fn run_statement(node: &Node, input: Value, env: &Env) -> Result<(), Failure> {
    os::statement(|| os::stdout::print(node.run(input, env)?.into_forced()))
        .map_err(|failure| failure.at(&node.span).at_least(Severity::Effect))
}

pub fn source(path: &Node, input: Value, env: &Env) -> Outcome {
    let path = path.run(input, env)?.to_path()?;
    scope::before_effect()?;
    files::source(&path)
}

pub fn sink(path: &Node, append: bool, input: Value, env: &Env) -> Outcome {
    let path = path.run_on(&input, env).and_then(|path| path.to_path());
    let path = path.map_err(|failure| failure.at_least(Severity::Effect))?;
    scope::finish_abandoned()?;
    files::sink(&path, append, input.into_forced())
}

pub fn run_native(program: &Program, input: Value) -> Outcome {
    if program.has_effects() {
        scope::before_effect()?;
    }
    program.run(input.into_forced())
}

/// Calls a primitive, such as `map`, that is given a program with effects.
pub fn call_in_order(
    primitive: &Primitive,
    input: Value,
    mut arguments: Vec<Value>,
    streams: bool,
) -> Outcome {
    if script::cleans_up(primitive) {
        return primitive.call(input, &arguments);
    }
    let commands = Commands::default();
    if !control::orders_its_own_effects(primitive) {
        for argument in &mut arguments {
            if let Value::Program(program) = argument
                && program.has_effects()
            {
                *program = one_at_a_time(program.clone(), commands.clone());
            }
        }
    }
    match primitive.call(input, &arguments)? {
        Value::List(list) if list.is_lazy() && !primitive.may_not_end => {
            if streams {
                return Ok(List::lazy(RunToEnd(Some(list.into_iter()))).into());
            }
            complete(list.drain())?;
            commands.finish()?;
            Ok(list.into())
        }
        output => Ok(output),
    }
}

/// Each run waits for the commands of the run before.
fn one_at_a_time(program: Program, commands: Commands) -> Program {
    Program::from_fn(true, move |input| {
        commands.finish()?;
        commands.record(|| program.run(input))
    })
}

/// A list that breaks off with ⊥ has had all its effects.
fn complete(drained: Result<(), Failure>) -> Result<(), Failure> {
    stored(drained.map(|()| Value::Null)).map(drop)
}

/// A list whose components have effects, which happen even if its reader leaves early.
struct RunToEnd(Option<Cursor>);

impl Producer for RunToEnd {
    fn pull(&mut self, wait: bool) -> Step {
        let step = self
            .0
            .as_mut()
            .map_or(Step::End, |items| items.pull_unforced(wait));
        if let Step::End | Step::Broken(_) = step {
            self.0 = None;
        }
        step
    }
}

impl Drop for RunToEnd {
    fn drop(&mut self) {
        if let Some(mut rest) = self.0.take() {
            scope::abandon(move || complete(rest.skip_items(usize::MAX).map(drop)));
        }
    }
}
