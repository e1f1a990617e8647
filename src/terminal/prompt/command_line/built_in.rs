//! The commands that change the shell itself, such as `cd` and `alias`, as statements of fsh.

use super::CommandLine;
use super::look::{Look, look, variable};
use super::words::{assignment, words};
use crate::os::environment;
use crate::shell::Error;
use crate::source::Diagnostic;
use crate::terminal::prompt::tokens::first_word;
use crate::value::show;

pub fn changes_shell(stage: &str) -> bool {
    let word = first_word(stage).0;
    matches!(
        word,
        "alias" | "cd" | "exit" | "export" | "logout" | "set" | "unalias" | "unset"
    ) || is_assignment(stage)
}

pub fn is_assignment(stage: &str) -> bool {
    !stage.is_empty() && words(stage).all(|word| assignment(word).is_some())
}

impl CommandLine {
    pub(super) fn built_in(&self, stage: &str) -> Result<Option<String>, Error> {
        if !changes_shell(stage) || look(stage, &self.shell) == Look::Fsh {
            return Ok(None);
        }
        // The word is expanded as any command's would be.
        let value =
            |word: &str| Ok::<_, Error>(format!("$(printf %s {})", self.word(word, false)?));
        let text = |name: &str| show::quoted(name.as_bytes());
        let aliases = match variable(&self.shell, "aliases") {
            Some(_) => "$aliases",
            None => "{}",
        };
        let set_alias = |word: &str| match word.split_once('=') {
            Some((name, word)) => Ok(format!("set({}, {} | str)", text(name), value(word)?)),
            None => Err(Error::from(Diagnostic::new(
                "`alias` takes words of the form NAME=text",
            ))),
        };
        let assign = |word: &str, exports: bool| match assignment(word) {
            Some((name, word)) => {
                let (value, is_bound) = (value(word)?, variable(&self.shell, name).is_some());
                let binding = format!("let {name} = {value} | str");
                Ok(
                    match (exports || environment::get(name).is_some(), is_bound) {
                        (false, _) => binding,
                        (true, false) => format!("setenv({}, {value})", text(name)),
                        // The variable hides the environment's from `$name`, so both change.
                        (true, true) => format!("{binding}\nsetenv({}, ${name})", text(name)),
                    },
                )
            }
            None if variable(&self.shell, word).is_some() => {
                Ok(format!("setenv({}, ${word})", text(word)))
            }
            None if environment::get(word).is_some() => Ok(String::new()),
            None => Err(Error::from(Diagnostic::new(
                "`export` takes words of the form NAME=value",
            ))),
        };
        let each =
            |words: &[&str], between: &str, statement: &dyn Fn(&str) -> Result<String, Error>| {
                let statements = words.iter().map(|word| statement(word));
                Ok::<_, Error>(statements.collect::<Result<Vec<_>, _>>()?.join(between))
            };
        Ok(Some(match &Vec::from_iter(words(stage))[..] {
            ["cd"] => "cd".to_owned(),
            ["cd", folder] => format!("cd({})", value(folder)?),
            ["cd", ..] => r#"error("`cd` takes one folder")"#.to_owned(),
            ["exit" | "logout"] => "exit".to_owned(),
            ["exit", code] => format!("exit({} | num)", value(code)?),
            ["export", settings @ ..] => each(settings, "\n", &|word| assign(word, true))?,
            ["unset", names @ ..] => {
                each(names, "\n", &|name| Ok(format!("unsetenv({})", text(name))))?
            }
            ["alias"] => aliases.to_owned(),
            ["alias", name] if !name.contains('=') => format!("{aliases} | .[{}]", text(name)),
            ["alias", settings @ ..] => format!(
                "let aliases = {aliases} | {}",
                each(settings, " | ", &set_alias)?
            ),
            ["unalias", names @ ..] if !names.is_empty() => {
                let removals = each(names, " | ", &|name| Ok(format!("omit({})", text(name))))?;
                format!("let aliases = {aliases} | {removals}")
            }
            ["set", "-o", mode @ ("vi" | "emacs")] => format!("let edit_mode = {}", text(mode)),
            settings if is_assignment(stage) && self.may_assign(stage) => {
                each(settings, "\n", &|word| assign(word, false))?
            }
            _ => return Ok(None),
        }))
    }

    /// On its own, `x=1` is more likely a `let` that lacks its keyword.
    fn may_assign(&self, stage: &str) -> bool {
        self.prefers_commands || look(stage, &self.shell) == Look::Command
    }
}
