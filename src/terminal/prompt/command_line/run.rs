//! Runs the pipelines of a command line in turn, and expands their aliases.

use super::built_in::changes_shell;
use super::look::{self, Look, alias, look};
use super::mistyped::NOT_FOUND;
use super::steps::{After, Step, steps};
use super::translate::Script;
use super::{CommandLine, Setting, words};
use crate::os;
use crate::shell::Error;
use crate::terminal::prompt::tokens::first_word;
use crate::value::{Failure, Severity, Value};

type Deliver<'a> = &'a mut dyn FnMut(Value) -> Result<(), Failure>;

impl CommandLine {
    pub fn run(&mut self, deliver: Deliver<'_>) -> Result<(), Error> {
        self.run_text(&self.source.clone().text, deliver)
    }

    /// As in any shell, a failure before `;` is only reported.
    fn run_text(&mut self, text: &str, deliver: Deliver<'_>) -> Result<(), Error> {
        let mut outcome = Ok(());
        let steps = steps(text, &self.shell);
        for list in steps.chunk_by(|_, next| next.after != After::Anything) {
            let joined = self.as_one_statement(list);
            let mut ends_in_failure = false;
            for step in joined.as_ref().map_or(list, std::slice::from_ref) {
                match (step.after, &outcome) {
                    (After::Success, Err(_)) | (After::Failure, Ok(())) => {
                        ends_in_failure = false;
                        continue;
                    }
                    (After::Failure, Err(error)) if is_answer(error) => {}
                    (_, Err(error)) => {
                        error.report();
                    }
                    (_, Ok(())) => {}
                }
                outcome = self.run_step(step, deliver);
                self.status = outcome.as_ref().map_or_else(Error::exit_code, |()| 0);
                match &outcome {
                    // Ctrl-C, `exit` and a closed output end the whole line.
                    Err(error) if error.diagnostic().is_none() => return outcome,
                    outcome => ends_in_failure = outcome.is_err(),
                }
            }
            if ends_in_failure
                && self.setting
                    == (Setting::Called {
                        stops_on_failure: true,
                    })
            {
                break;
            }
        }
        outcome
    }

    /// Commands around `||` are one statement, so `diff a b >patch || true` keeps its file.
    fn as_one_statement<'a>(&self, list: &[Step<'a>]) -> Option<Step<'a>> {
        let is_plain = |stage: &String| {
            look(stage, &self.shell) == Look::Command
                && !(changes_shell(stage) || self.needs_posix_shell(stage) || stage.contains("$?"))
                && !look::is_test(stage)
                && self.alias_of(stage, 0).is_none()
        };
        let has_alternative = list.iter().any(|step| step.after == After::Failure);
        let is_one = has_alternative && list.iter().flat_map(|step| &step.stages).all(is_plain);
        let written = |step: &Step<'_>| match step.after {
            After::Anything => step.stages.join(" | "),
            After::Success => format!(" && {}", step.stages.join(" | ")),
            After::Failure => format!(" || {}", step.stages.join(" | ")),
        };
        is_one.then(|| Step {
            // This is never sound fsh.
            text: "||",
            stages: vec![list.iter().map(written).collect()],
            ..list[0].clone()
        })
    }

    fn run_step(&mut self, step: &Step<'_>, deliver: Deliver<'_>) -> Result<(), Error> {
        if let Some((text, names)) = self.expand_aliases(step)? {
            let outer = self.open_aliases.len();
            self.open_aliases.extend(names);
            self.prefers_commands = true;
            let outcome = self.run_text(text.trim_start(), deliver);
            self.open_aliases.truncate(outer);
            return outcome;
        }
        let Script {
            text,
            has_command,
            has_fsh,
        } = self.translate(step)?;
        self.prefers_commands |= has_command;
        let source = self.source_of(
            &text,
            if self.open_aliases.is_empty() {
                step.start
            } else {
                0
            },
        );
        match self.shell.run_on(&source, os::stdin().into(), deliver) {
            Ok(()) => self.done.push(source),
            Err(Error::Failed(failure)) if !has_fsh => return Err(without_place(failure).into()),
            failed => return failed,
        }
        Ok(())
    }

    /// The step with the text of each alias in its place, and their names, if it has any.
    fn expand_aliases(&self, step: &Step<'_>) -> Result<Option<(String, Vec<String>)>, Error> {
        let (mut stages, mut names) = (step.stages.clone(), Vec::new());
        for (position, stage) in stages.iter_mut().enumerate() {
            if let Some(text) = self.alias_of(stage, position) {
                let (name, arguments) = first_word(stage);
                names.push(name.to_owned());
                *stage = words::apply_alias(name, &text, arguments)?;
            }
        }
        let is_fsh = || !self.is_plainly_commands(step) && self.check(step.text).is_ok();
        Ok((!names.is_empty() && !is_fsh()).then(|| (stages.join(" | "), names)))
    }

    /// An alias for `sort` leaves the `sort` of `... | lines | sort` alone.
    pub(super) fn alias_of(&self, stage: &str, position: usize) -> Option<String> {
        let word = first_word(stage).0;
        let text = alias(&self.shell, word)?;
        let is_fsh = look::has_call(stage)
            || (position > 0
                && look::knows(&self.shell, stage)
                && look::starts_with_program(stage));
        (!is_fsh && !self.open_aliases.iter().any(|open| open == word)).then_some(text)
    }
}

/// Whether a command has said no by its status, which is nothing to report before `||`.
fn is_answer(error: &Error) -> bool {
    matches!(error, Error::Failed(failure) if failure.exit_code().is_some_and(|code| code != NOT_FOUND))
}

/// The user has never seen the script that the failure of a command points into.
fn without_place(failure: Failure) -> Failure {
    if failure.severity() >= Severity::Interrupt {
        return failure;
    }
    let plain = Failure::new(failure.message()).at_least(failure.severity());
    let plain = failure
        .exit_code()
        .into_iter()
        .fold(plain, Failure::with_exit_code);
    (failure.to_diagnostic().help.into_iter()).fold(plain, Failure::with_help)
}
