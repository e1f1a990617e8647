//! What the text after `-c` means, when make, ssh or an editor may have written it for a shell.

use std::sync::Arc;

use super::built_in::is_assignment;
use super::look::{self, Look, look};
use super::steps::{After, Step, steps};
use super::translate::quoted;
use super::{CommandLine, Setting};
use crate::shell::{Error, Shell};
use crate::source::Source;
use crate::terminal::prompt::tokens::first_word;

pub enum Meaning {
    /// A script, whether or not it is sound.
    Fsh,
    /// This text for a POSIX shell.
    Posix(String),
    /// Commands and stages of fsh, all of which have been checked.
    Mixed,
}

impl CommandLine {
    /// `prefers_commands` if the options show that the caller takes fsh for a POSIX shell.
    pub fn called(
        shell: Shell,
        source: Arc<Source>,
        prefers_commands: bool,
        stops_on_failure: bool,
    ) -> Self {
        Self {
            setting: Setting::Called { stops_on_failure },
            prefers_commands,
            ..Self::at_prompt(shell, source, 0)
        }
    }

    pub fn meaning(&self) -> Result<Meaning, Error> {
        let (text, shell) = (&self.source.text, &self.shell);
        let steps = steps(text, shell);
        let stages = || steps.iter().flat_map(|step| &step.stages);
        let is_preferred =
            self.prefers_commands && stages().all(|stage| look(stage, shell) == Look::Command);
        // `fsh -c mkdir` lacks an argument, and has no unknown name.
        let has_known_names = stages().all(|stage| look::knows(shell, stage)) && look::parses(text);
        let first =
            stages().find(|stage| !is_assignment(stage) || look(stage, shell) == Look::Command);
        let Some(first) =
            first.filter(|_| is_preferred || !(has_known_names || self.resolves(text)))
        else {
            return self.with_way_to_program(&steps).map(|()| Meaning::Fsh);
        };
        let is_posix = stages().any(|stage| look::defines_function(stage))
            || !steps
                .iter()
                .any(|step| self.needs_fsh(step, steps.len() == 1));
        let has_condition = steps.iter().any(|step| step.after != After::Anything);
        let word = first_word(first).0;
        match look(first, shell) {
            // Perl has a program of this name.
            _ if word == "prove" && !look::has_shell_argument(first) => return Ok(Meaning::Fsh),
            Look::Command => {}
            // No fsh has `&&` or `||`, and `tool --version || fallback` must go on.
            Look::Unknown | Look::Unclear
                if is_posix
                    && (self.prefers_commands || (has_condition && look::has_arguments(first))) => {
            }
            Look::Unknown if look::has_arguments(first) && !self.has_advice(word) => {
                // It starts with no program, so it keeps the status of any other rejected text.
                let error = self.not_found(first);
                return Err(match self.prefers_commands {
                    true => error,
                    false => error.diagnostic().map_or(error, Error::Rejected),
                });
            }
            _ => return Ok(filter_of_editor(text).map_or(Meaning::Fsh, Meaning::Posix)),
        }
        if is_posix {
            return Ok(Meaning::Posix(text.clone()));
        }
        let trial = Self {
            prefers_commands: true,
            ..self.clone()
        };
        (trial.rehearse(&steps).into_iter()).try_for_each(|(_, checked)| checked)?;
        Ok(Meaning::Mixed)
    }

    /// `ls -1` is a subtraction with a type error, and whoever wrote it wants to hear of a way out.
    fn with_way_to_program(&self, steps: &[Step<'_>]) -> Result<(), Error> {
        let text = &self.source.text;
        let first = steps.first().map_or("", |step| &step.stages[0]);
        if look::has_shell_argument(first)
            && look::starts_with_program(first)
            && let Err(Error::Rejected(error)) = self.check(text)
        {
            let help = format!("this is read as fsh; to run the program, write `command {first}`");
            return Err(error.with_help(help).into());
        }
        Ok(())
    }

    /// Runs a text whose meaning is [`Meaning::Mixed`].
    pub fn run_mixed(mut self) -> Result<(), Error> {
        self.prefers_commands = true;
        self.run(&mut crate::os::stdout::print)
            .map_err(Error::after_effects)
    }

    /// An unknown word after a pipe is a misspelt stage, unless an earlier command may install it.
    fn needs_fsh(&self, step: &Step<'_>, is_alone: bool) -> bool {
        let needs_fsh = |(position, stage): (usize, &String)| match look(stage, &self.shell) {
            Look::Fsh => {
                let is_statement = matches!(first_word(stage).0, "def" | "let");
                position > 0 || is_statement || look::has_call(stage) || look::parses(stage)
            }
            Look::Unknown => position > 0 && is_alone,
            Look::Command => self.alias_of(stage, position).is_some(),
            Look::Unclear => false,
        };
        step.stages.iter().enumerate().any(needs_fsh)
    }
}

/// vim runs a filter as `(FILTER) </tmp/in >/tmp/out`. A POSIX shell makes the redirections, and
/// another fsh gets the filter.
fn filter_of_editor(text: &str) -> Option<String> {
    let (filter, redirections) = look::group(text).filter(|_| text.starts_with('('))?;
    let only_redirections = regex::Regex::new(r"^(\s*(2?[<>]\s*/[\w/.-]+|2>&1))+\s*$").ok()?;
    only_redirections.is_match(redirections).then_some(())?;
    let fsh = quoted(std::env::current_exe().ok()?.to_str()?);
    Some(format!("exec {fsh} -c {} {redirections}", quoted(filter)))
}
