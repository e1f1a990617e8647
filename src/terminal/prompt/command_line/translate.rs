//! The fsh that one pipeline of a command line stands for.

use std::sync::Arc;

use super::built_in::changes_shell;
use super::look::{self, Look, defines, has_arguments, has_shell_argument, look};
use super::steps::{Step, steps};
use super::words::{Piece, assignment, expand_braces, pieces, words};
use super::{CommandLine, Setting};
use crate::library::data::escaping::quote_sh;
use crate::shell::Error;
use crate::source::{Diagnostic, Source};
use crate::terminal::prompt::last::{self, LAST};
use crate::terminal::prompt::tokens::{Kind, first_word, tokens};

const MOST_DEPTH: usize = 32;

pub struct Script {
    pub text: String,
    pub has_command: bool,
    pub has_fsh: bool,
}

/// One stage, or neighbouring commands.
enum Part {
    Commands(String),
    Fsh(String),
}

impl CommandLine {
    pub(super) fn translate(&self, step: &Step<'_>) -> Result<Script, Error> {
        if !self.is_plainly_commands(step) && self.check(step.text).is_ok() {
            return Ok(Script {
                text: step.text.to_owned(),
                has_command: false,
                has_fsh: true,
            });
        }
        let may_lead = self.prefers_commands || !self.starts_with_own_name(step);
        if let ([stage], true) = (&step.stages[..], may_lead)
            && let Some(text) = self.built_in(stage)?
        {
            return Ok(Script {
                text,
                has_command: true,
                has_fsh: false,
            });
        }
        let script = self.pipeline(step, may_lead)?;
        // In `ls | map(.name) | wc -l`, only fsh's `ls` fits.
        if self.setting == Setting::Prompt
            && script.has_fsh
            && self.check(&script.text).is_err()
            && let Ok(other) = self.pipeline(step, false)
            && self.check(&other.text).is_ok()
        {
            return Ok(other);
        }
        Ok(script)
    }

    /// A name that the user has defined is fsh, and so is the prompt's `last`.
    pub(super) fn starts_with_own_name(&self, step: &Step<'_>) -> bool {
        let word = first_word(&step.stages[0]).0;
        defines(&self.shell, word) || (word == LAST && self.setting == Setting::Prompt)
    }

    /// Whether it is commands even if it is sound fsh.
    pub(super) fn is_plainly_commands(&self, step: &Step<'_>) -> bool {
        let mut looks = step.stages.iter().map(|stage| look(stage, &self.shell));
        let first = &step.stages[0];
        if self.is_forced(step) {
            return looks.all(|look| look != Look::Fsh);
        }
        looks.next() == Some(Look::Command)
            && ((has_shell_argument(first) && !self.starts_with_own_name(step))
                || (self.prefers_commands && looks.all(|look| look == Look::Command)))
    }

    fn is_forced(&self, step: &Step<'_>) -> bool {
        self.prefers_commands && step.start == 0 && step.text.starts_with(' ')
    }

    /// Stages are commands for as long as they look like it. A later one is a command only if it
    /// is not sound fsh.
    fn pipeline(&self, step: &Step<'_>, mut is_leading: bool) -> Result<Script, Error> {
        let mut parts = Vec::new();
        for stage in &step.stages {
            let is_first = parts.is_empty();
            let is_command = match look(stage, &self.shell) {
                Look::Command => is_leading || !self.is_fsh_after(&parts, stage),
                Look::Unclear if is_first => {
                    let is_fsh = look::parses(stage) && !has_shell_argument(stage);
                    self.prefers_commands && (!is_fsh || self.is_plainly_commands(step))
                }
                Look::Unclear => is_leading,
                Look::Unknown if has_arguments(stage) || (is_first && self.prefers_commands) => {
                    return Err(self.not_found(stage));
                }
                Look::Unknown
                    if is_leading && !is_first && self.misspelt_program(stage).is_some() =>
                {
                    return Err(self.not_found(stage));
                }
                Look::Unknown | Look::Fsh => false,
            };
            is_leading &= is_command;
            match (is_command, parts.last_mut()) {
                (true, Some(Part::Commands(earlier))) => {
                    earlier.extend([" | ", &self.command(stage)?])
                }
                (true, _) => parts.push(Part::Commands(self.command(stage)?)),
                (false, _) => parts.push(Part::Fsh(stage.clone())),
            }
        }
        Ok(Script {
            text: joined(&parts, None),
            has_command: parts.iter().any(|part| matches!(part, Part::Commands(_))),
            has_fsh: parts.iter().any(|part| matches!(part, Part::Fsh(_))),
        })
    }

    fn is_fsh_after(&self, parts: &[Part], stage: &str) -> bool {
        let text = joined(parts, Some(stage));
        // A misfit stays one unless text arrives, or `lines | sum` would give a checksum.
        let is_misfit =
            || self.resolves(&text) && self.check(&joined(parts, Some("lines"))).is_err();
        defines(&self.shell, first_word(stage).0) || self.check(&text).is_ok() || is_misfit()
    }

    /// The stage as the inside of `$(...)`.
    fn command(&self, stage: &str) -> Result<String, Error> {
        if self.needs_posix_shell(stage) {
            return Ok(self.through_posix_shell(stage));
        }
        // To `words`, the brackets of `[ -f x ]` make one word.
        let (start, stage) = match stage.strip_prefix("[ ") {
            Some(rest) => ("'[' ", rest),
            None => ("", stage),
        };
        let (mut expanded, mut is_setting) = (Vec::new(), true);
        for word in words(stage) {
            is_setting &= assignment(word).is_some();
            let spellings = match is_setting {
                true => vec![word.to_owned()],
                false => expand_braces(word)?,
            };
            for word in &spellings {
                expanded.push(self.word(word, pieces(word).count() == 1)?);
            }
        }
        Ok(start.to_owned() + &expanded.join(" "))
    }

    pub(super) fn needs_posix_shell(&self, stage: &str) -> bool {
        matches!(first_word(stage).0, "!" | ":" | "command" | "type")
            || look::is_compound(stage, &self.shell)
            || words(stage).any(|word| word == "&")
            || (tokens(stage).iter()).any(|token| matches!(token.kind, Kind::Document { .. }))
    }

    /// The shell is given `$?`, and the variables of fsh that the text names.
    fn through_posix_shell(&self, text: &str) -> String {
        let names = self.shell.scope.variables().map(|variable| &*variable.name);
        let is_named = |name: &&str| {
            let mut uses = text
                .split('$')
                .skip(1)
                .map(|rest| rest.trim_start_matches('{'));
            uses.any(|rest| {
                tokens(rest)
                    .first()
                    .is_some_and(|token| token.text == *name)
            })
        };
        let settings = names
            .filter(is_named)
            .map(|name| format!("{name}=${name} "));
        let text = match text.contains("$?") {
            true => format!("(exit {}); {text}", self.status),
            false => text.to_owned(),
        };
        format!(
            "{}/bin/sh -c {}",
            String::from_iter(settings),
            quoted(&text)
        )
    }

    /// Rewrites `$?` and the substitutions. With `splits`, their output is cut at spaces.
    pub(super) fn word(&self, word: &str, splits: bool) -> Result<String, Error> {
        let rewrite = |piece: Piece<'_>| {
            let inside = |opener, closer| piece.text.strip_prefix(opener)?.strip_suffix(closer);
            let output = if piece.text == "$?" {
                return Ok(piece.replaced_by(&format!("'{}'", self.status)));
            } else if inside("$((", "))").is_some() {
                self.output_of_posix_shell(&format!("echo {}", piece.text))
            } else if let Some(line) = inside("$(", ")").or(inside("`", "`")) {
                self.output_of(line)?
            } else if let Some(line) = inside("<(", ")").filter(|line| self.check(line).is_err()) {
                return Ok(format!("<({})", self.output_of(line)?));
            } else {
                return Ok(piece.text.to_owned());
            };
            Ok(match splits {
                true => format!("$@{{{output} | words}}"),
                false => format!(r#"${{{output} | replace(re('\n+\z'), "")}}"#),
            })
        };
        pieces(word).map(rewrite).collect()
    }

    fn output_of_posix_shell(&self, text: &str) -> String {
        format!(r#""" | $({})"#, self.through_posix_shell(text))
    }

    /// An expression for what the line writes. It gets no input, which leaves the terminal to the
    /// command around it.
    fn output_of(&self, line: &str) -> Result<String, Error> {
        if self.depth == MOST_DEPTH {
            let message = format!("nested too deep: the limit is {MOST_DEPTH} substitutions");
            return Err(Diagnostic::new(message).into());
        }
        let inner = Self {
            depth: self.depth + 1,
            prefers_commands: true,
            ..self.clone()
        };
        let line = line.trim_start();
        Ok(match &steps(line, &self.shell)[..] {
            [step] if !changes_shell(&step.stages[0]) => {
                let script = inner.translate(step)?;
                let printing = if script.has_fsh { "\n| $(cat)" } else { "" };
                format!(r#""" | {}{printing}"#, script.text)
            }
            // A `cd` in there must not move this shell.
            _ => self.output_of_posix_shell(line),
        })
    }

    pub(super) fn check(&self, text: &str) -> Result<(), Error> {
        self.shell.clone().check(&self.source_of(text, 0)).map(drop)
    }

    /// Whether its syntax and names are right, whatever its types are.
    pub(super) fn resolves(&self, text: &str) -> bool {
        let source = self.source_of(text, 0);
        self.shell.scope.clone().script(&source).is_ok()
    }

    /// Errors in it name the line of `start` in the whole input.
    pub(super) fn source_of(&self, text: &str, start: usize) -> Arc<Source> {
        let text = "\n".repeat(self.source.text[..start].matches('\n').count()) + text;
        match (self.setting, &self.source.path) {
            (Setting::Prompt, None) => last::script(&text, &self.shell.scope),
            _ => self.source.with_text(text),
        }
    }
}

pub fn quoted(word: &str) -> String {
    String::from_utf8_lossy(&quote_sh(word.as_bytes())).into_owned()
}

fn joined(parts: &[Part], next: Option<&str>) -> String {
    let texts = parts.iter().map(|part| match part {
        Part::Commands(commands) => format!("$({commands})"),
        Part::Fsh(stage) => stage.clone(),
    });
    Vec::from_iter(texts.chain(next.map(str::to_owned))).join(" | ")
}
