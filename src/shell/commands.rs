//! After `load unix`, running the commands of `$(...)` by their definitions.

use std::sync::Mutex;

use foldhash::HashMap;

use super::{Options, Shell};
use crate::check::Scope;
use crate::library::Library;
use crate::os::threads;
use crate::plan;
use crate::source::Span;
use crate::term::{Op, Term};
use crate::unix::{self, Call, Reason, Translation, View};
use crate::value::{Failure, Fd, Outcome, Program, Severity, Value, lock};

/// With `optimizes` it takes a little longer to start, which only a large input repays.
pub fn compile_translation(
    translation: &Translation,
    options: &Options,
    optimizes: bool,
) -> Result<Program, Failure> {
    let term = translation
        .term()
        .map_err(|error| Failure::new(error.message))?;
    let options = Options {
        optimize: options.optimize && optimizes,
        hosts: None,
        ..options.clone()
    };
    Ok(Shell::new(Scope::new(Library::default(), &[]), options).compile(&term))
}

/// One program for the commands that the stages start with, and how many those are.
pub fn shortcut(shell: &Shell, stages: &[Term]) -> Option<(Program, usize)> {
    let calls: Vec<Call> = stages.iter().map_while(Call::of).collect();
    calls.iter().any(Call::is_understood).then_some(())?;
    let command = |stage: &Term| RealCommand {
        program: plan::plain(stage, &shell.scope.definitions, &shell.globals),
        ignores_status: matches!(stage.op(), Op::Command(command) if command.ignores_status),
        span: stage.span().clone(),
    };
    let len = calls.len();
    let pipeline = Pipeline {
        commands: stages[..len].iter().map(command).collect(),
        calls: calls.into_iter().map(Ok).collect(),
        options: shell.options.clone(),
        compiled: Mutex::default(),
    };
    Some((
        Program::from_fn(true, move |input| pipeline.run(input)),
        len,
    ))
}

struct RealCommand {
    program: Program,
    ignores_status: bool,
    span: Span,
}

struct Pipeline {
    calls: Vec<Result<Call, Reason>>,
    commands: Vec<RealCommand>,
    options: Options,
    /// By the text of the translation.
    compiled: Mutex<HashMap<String, Program>>,
}

impl Pipeline {
    /// The files and the environment may have changed since the last run, so each run decides anew.
    fn run(&self, mut value: Value) -> Outcome {
        let heeds_statuses = self.commands.iter().any(|command| !command.ignores_status);
        for part in unix::plan(&self.calls, View::Stage, heeds_statuses) {
            let last = part.calls.end - 1;
            let command = &self.commands[last];
            let Ok(translation) = part.translation else {
                value = command.program.run(value)?;
                continue;
            };
            let input = translation
                .open_files()
                .unwrap_or_else(|| threads::printed(value).map(Value::from))?;
            let output = threads::printed(self.compile(&translation)?.run(input)?)?;
            let failing = match (translation.empty_handed, &self.calls[last]) {
                (Some(nothing), Ok(call)) if !command.ignores_status => {
                    let failure = Failure::new(format!("`{}` exited with status 1", call.words[0]));
                    let failure = failure.with_exit_code(1).at(&command.span);
                    Some((nothing.as_bytes(), failure.at_least(Severity::Effect)))
                }
                _ => None,
            };
            value = piped(output, failing).into();
        }
        Ok(value)
    }

    fn compile(&self, translation: &Translation) -> Result<Program, Failure> {
        let (text, mut compiled) = (translation.text(), lock(&self.compiled));
        if !compiled.contains_key(&text) {
            compiled.insert(
                text.clone(),
                compile_translation(translation, &self.options, true)?,
            );
        }
        Ok(compiled[&text].clone())
    }
}

/// The same bytes as a stream, since a command such as `wc` can tell a file from a pipe. If they
/// are just the bytes in `failing`, its failure follows.
fn piped(output: Fd, mut failing: Option<(&'static [u8], Failure)>) -> Fd {
    let mut reader = output.into_reader();
    Fd::from_fn(move || match (reader.next_chunk()?, failing.take()) {
        (Some(chunk), Some((unseen, failure))) => {
            failing = (unseen.strip_prefix(chunk.as_bytes())).map(|unseen| (unseen, failure));
            Ok(Some(chunk))
        }
        (None, Some(([], failure))) => Err(failure),
        (chunk, _) => Ok(chunk),
    })
}
