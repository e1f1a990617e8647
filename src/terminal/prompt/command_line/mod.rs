//! Lines that are not fsh, such as `git status` or `cat f | lines | len`.
//!
//! A line is cut into pipelines (`steps`). Each is translated to fsh just before it runs, so it
//! sees the folder, the aliases and the `$?` that the one before has left.

mod built_in;
mod called;
mod look;
mod mistyped;
mod run;
mod steps;
mod translate;
mod words;

use std::sync::Arc;

pub use self::called::Meaning;
use self::look::{Look, look};
pub use self::look::{defines, expand_home, starts_with_program, variable};
use self::steps::{Step, steps};
pub use self::words::recall;
use super::tokens::{Kind, first_word, tokens};
use crate::shell::{Error, Shell};
use crate::source::Source;
use crate::syntax;

#[derive(Clone)]
pub struct CommandLine {
    pub shell: Shell,
    /// The scripts that have run to their end.
    pub done: Vec<Arc<Source>>,
    source: Arc<Source>,
    setting: Setting,
    /// `$?`
    status: i32,
    /// A word such as `ls`, which is both, is the program.
    prefers_commands: bool,
    /// Those that are being expanded, and so stand for programs.
    open_aliases: Vec<String>,
    /// How many substitutions are open around it.
    depth: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Setting {
    /// The prompt, and its start-up file.
    Prompt,
    /// After `-c`.
    Called { stops_on_failure: bool },
}

impl CommandLine {
    pub fn at_prompt(shell: Shell, source: Arc<Source>, status: i32) -> Self {
        Self {
            prefers_commands: source.path.is_none() && source.text.starts_with(' '),
            shell,
            done: Vec::new(),
            source,
            setting: Setting::Prompt,
            status,
            open_aliases: Vec::new(),
            depth: 0,
        }
    }

    /// The whole text as a script, if it is fsh. It is an error if nothing in it is a sound
    /// command either: fsh with a mistake does not run in part.
    pub fn as_script(&mut self) -> Result<Option<Arc<Source>>, Error> {
        let text = &self.source.clone().text;
        let steps = steps(text, &self.shell);
        let is_plain = steps
            .first()
            .is_some_and(|first| self.is_plainly_commands(first));
        let as_fsh = match self.check(text) {
            Ok(()) if !is_plain => return Ok(Some(self.source_of(text, 0))),
            checked => checked.err(),
        };
        if let [Step { stages, .. }] = &steps[..]
            && let [stage] = &stages[..]
            && stage
                .chars()
                .all(|part| part.is_alphanumeric() || "_-".contains(part))
            && look(stage, &self.shell) == Look::Unknown
        {
            return Err(self.not_found(stage));
        }
        let mut commands = self.rehearse(&steps);
        commands.retain(|(has_command, _)| *has_command);
        let is_commands = |step: &Step<'_>| {
            let mut looks = step.stages.iter().map(|stage| look(stage, &self.shell));
            looks.all(|look| look == Look::Command) && !self.starts_with_own_name(step)
        };
        let are_commands = steps.len() > 1 && steps.iter().all(is_commands);
        if are_commands || commands.iter().any(|(_, checked)| checked.is_ok()) {
            // So the `false` of `false; echo $?` is the program.
            self.prefers_commands |= steps.first().is_some_and(is_commands);
            return Ok(None);
        }
        let as_commands = commands.into_iter().find_map(|(_, checked)| checked.err());
        let error = match !is_plain && self.resolves(text) {
            true => as_fsh,
            false => as_commands.or(as_fsh),
        };
        error.map_or(Ok(None), Err)
    }

    /// Checks each step and runs none. Gives whether it has a command, and what is wrong with it.
    fn rehearse(&self, steps: &[Step<'_>]) -> Vec<(bool, Result<(), Error>)> {
        let mut trial = self.clone();
        let rehearse = |step: &Step<'_>| match trial.translate(step) {
            _ if step
                .stages
                .iter()
                .any(|stage| trial.alias_of(stage, 0).is_some()) =>
            {
                (true, Ok(()))
            }
            Ok(script) => {
                let source = trial.source_of(&script.text, step.start);
                trial.prefers_commands |= script.has_command;
                (script.has_command, trial.shell.check(&source).map(drop))
            }
            Err(error) => (true, Err(error)),
        };
        steps.iter().map(rehearse).collect()
    }
}

/// Whether more lines have to follow.
pub fn is_unfinished(input: &str, shell: &Shell) -> bool {
    if look::parses(input) && !input.contains("<<") {
        return false;
    }
    let steps = steps(input, shell);
    let is_command = |stage: &String| match look(stage, shell) {
        Look::Command => !defines(shell, first_word(stage).0),
        Look::Unknown => look::has_arguments(stage),
        Look::Unclear | Look::Fsh => false,
    };
    let has_command = steps.iter().flat_map(|step| &step.stages).any(is_command);
    let last = steps
        .last()
        .and_then(|step| Some((step, step.stages.last()?)));
    let Some((step, stage)) = last.filter(|(step, _)| has_command || step.is_open) else {
        return syntax::is_unfinished(input);
    };
    // A here-document may belong to an earlier step of its line.
    let last = tokens(input)
        .into_iter()
        .rfind(|token| token.depth == 0 && !token.is_blank());
    let is_open = last.is_some_and(|last| match last.kind {
        Kind::Quoted { is_closed } | Kind::Document { is_closed } => !is_closed,
        _ => matches!(last.text, "\\" | "$(" | "<(" | "${"),
    });
    is_open
        || step.is_open
        || stage.is_empty()
        || (look(stage, shell) == Look::Fsh && syntax::is_unfinished(stage))
}
