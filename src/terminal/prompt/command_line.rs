//! Lines typed as in a POSIX shell, such as `git status`, and the fsh that they stand for.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::tokens::{Kind, Token, first_word, is_name_part, split, tokens};
use crate::os::environment::{self, is_executable};
use crate::source::Source;
use crate::syntax::Parser;
use crate::value::show;

/// Whether the first word, after any `NAME=value`, names a program.
pub fn starts_with_program(line: &str) -> bool {
    let name = words(line).find(|word| assignment(word).is_none());
    let name = first_word(name.unwrap_or_default()).0;
    if name.contains('/') {
        return is_executable(&expand_home(name));
    }
    // `[` is a program too, but here it starts a list.
    name.starts_with(is_name_part) && environment::find_program(name).is_some()
}

/// Whether it starts with one of the words that change the shell itself, used as in a command.
pub fn starts_with_built_in(line: &str) -> bool {
    let (word, rest) = first_word(line);
    let is_fsh = rest.is_empty() || rest.starts_with(['(', '|']);
    matches!(word, "cd" | "export" | "unset" | "exit") && !is_fsh
}

/// Whether an option, a path or a pattern follows the first word. `ls -1` is not a subtraction.
pub fn has_shell_argument(line: &str) -> bool {
    let second = words(line).nth(1).unwrap_or_default();
    second.starts_with(['-', '+', '*', '/']) && second.contains(is_name_part)
}

/// A script for each part between `;`s or line ends.
pub fn scripts(line: &str) -> Vec<Arc<Source>> {
    let ends_part = |previous: &str, token: &Token<'_>| {
        let goes_on = matches!(previous, "|" | "&&" | "||");
        token.text == ";" || (token.kind == Kind::Space && token.text.contains('\n') && !goes_on)
    };
    let line = without_comments(line);
    let parts = split(&line, ends_part)
        .into_iter()
        .filter(|part| !part.trim().is_empty());
    parts
        .map(|part| Source::new("command", script(part)))
        .collect()
}

/// Whether the line, which is not sound fsh, is better taken for a command than for a mistake.
pub fn is_plausible(line: &str) -> bool {
    let stages = split(line, |_, token| token.text == "|");
    let has_fsh_stage =
        || parses(&Source::new("", line)) && !stages.into_iter().all(starts_with_program);
    // The grammar of commands has the best advice about `echo $(date)`.
    let substitutes = !first_word(line).1.starts_with(['|', '(']) && line.contains("$(");
    substitutes || is_unfinished(line) || (scripts(line).iter().all(parses) && !has_fsh_stage())
}

fn parses(source: &Arc<Source>) -> bool {
    let mut parser = Parser::new(source, false);
    std::iter::from_fn(|| parser.next_statement().transpose()).all(|read| read.is_ok())
}

pub fn is_unfinished(line: &str) -> bool {
    let line = without_comments(line);
    let last = tokens(&line)
        .into_iter()
        .rfind(|token| token.kind != Kind::Space);
    last.is_some_and(|last| {
        let is_open = last.kind == Kind::Quoted { is_closed: false };
        is_open || matches!(last.text, "|" | "&&" | "||" | "\\")
    })
}

/// Each side of `&&` is a statement of its own where it can be, so that it sees the files that
/// the one before has written, and so that it may be a `cd`.
fn script(part: &str) -> String {
    if split(part, |_, token| token.text == "||").len() > 1 {
        return statement(part);
    }
    let sides = split(part, |_, token| token.text == "&&").into_iter();
    sides.map(statement).collect::<Vec<_>>().join("\n")
}

fn statement(command: &str) -> String {
    // The word is expanded as any command's would be.
    let expanded = |word: &str| format!("$(printf %s {word})");
    let set = |word: &&str| {
        let (name, value) = assignment(word)?;
        Some(format!("setenv(\"{name}\", {})", expanded(value)))
    };
    let unset = |name: &&str| format!("unsetenv({})", show::quoted(name.as_bytes()));
    let words: Vec<&str> = words(command).collect();
    match words.as_slice() {
        [word @ ("cd" | "exit")] => (*word).to_owned(),
        ["cd", folder] => format!("cd({})", expanded(folder)),
        ["cd", ..] => r#"error("`cd` takes one folder")"#.to_owned(),
        ["exit", code] => format!("exit({} | num)", expanded(code)),
        ["export", settings @ ..] => match settings.iter().map(set).collect::<Option<Vec<_>>>() {
            Some(settings) => settings.join("\n"),
            None => r#"error("`export` takes words of the form NAME=value")"#.to_owned(),
        },
        ["unset", names @ ..] => names.iter().map(unset).collect::<Vec<_>>().join("\n"),
        _ => format!("$({})", command.trim_start()),
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    let words = split(line, |_, token| token.kind == Kind::Space);
    words.into_iter().filter(|word| !word.is_empty())
}

fn assignment(word: &str) -> Option<(&str, &str)> {
    word.split_once('=')
        .filter(|(name, _)| show::is_name(name.as_bytes()))
}

fn without_comments(line: &str) -> String {
    let kept = tokens(line)
        .into_iter()
        .filter(|token| token.kind != Kind::Comment);
    kept.map(|token| token.text).collect()
}

pub fn expand_home(path: &str) -> PathBuf {
    match (path.strip_prefix("~/"), environment::get("HOME")) {
        (Some(rest), Some(home)) => Path::new(&home).join(rest),
        _ => path.into(),
    }
}
