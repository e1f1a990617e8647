//! Tells a command from a stage of fsh by how it starts.

use std::path::{Path, PathBuf};

use super::steps::steps;
use super::words::{assignment, words};
use crate::os::environment::{self, is_executable};
use crate::shell::Shell;
use crate::source::Source;
use crate::syntax::{self, FORMS, KEYWORDS, Parser};
use crate::terminal::prompt::tokens::{Kind, first_word, is_name_part, tokens};
use crate::value::Value;

#[derive(Clone, Copy, PartialEq)]
pub enum Look {
    /// It starts with a program, an alias or a shell's own word. It may be sound fsh as well.
    Command,
    /// It starts with a word that neither fsh nor `PATH` has.
    Unknown,
    /// Such as `$pager`: only the stages around it can tell.
    Unclear,
    Fsh,
}

/// The words that a shell handles itself, and that start a command when arguments follow.
const BUILT_INS: &[&str] = &[
    "!", ":", "alias", "cd", "command", "eval", "exec", "exit", "export", "hash", "logout", "read",
    "readonly", "set", "source", "trap", "type", "ulimit", "umask", "unalias", "unset", "wait",
];
/// Those that need no arguments.
const LONE_BUILT_INS: &[&str] = &[":", "alias", "cd", "exit", "logout", "ulimit", "umask"];

pub fn look(stage: &str, shell: &Shell) -> Look {
    if is_compound(stage, shell) || defines_function(stage) {
        return Look::Command;
    }
    if has_call(stage) {
        return Look::Fsh;
    }
    let words: Vec<&str> = words(stage).collect();
    let settings = words.iter().take_while(|word| assignment(word).is_some());
    let (settings, words) = words.split_at(settings.count());
    let is_environment = |setting: &&str| setting.starts_with(char::is_uppercase);
    match (look_of_words(words, shell), settings) {
        (look, []) => look,
        _ if words.is_empty() && !settings.iter().any(is_environment) => Look::Unclear,
        (Look::Fsh, _) if !words.is_empty() => Look::Fsh,
        _ => Look::Command,
    }
}

fn look_of_words(words: &[&str], shell: &Shell) -> Look {
    let stage = &words.join(" ");
    let (word, rest) = first_word(stage);
    let is_command = match (word, words.get(1..).unwrap_or_default()) {
        // `sum + fee` and `sum as $total` are fsh with a mistake in it.
        (_, ["+" | "++" | "==" | "!=" | "<=" | ">=", ..]) if knows(shell, word) => false,
        (_, ["as", variable]) if variable.starts_with('$') => false,
        (".", [file, ..]) => (file.len() > 1 && file.contains('/')) || Path::new(file).is_file(),
        _ if alias(shell, word).is_some() || is_test(stage) => true,
        _ if BUILT_INS.contains(&word) => !rest.is_empty() || LONE_BUILT_INS.contains(&word),
        // An earlier command may make the file.
        _ if ["/", "./", "../", "~/"]
            .iter()
            .any(|to| word.starts_with(to)) =>
        {
            word.len() > 2
        }
        _ => is_program(word) || (has_arguments(stage) && is_program(&spelling(words[0]))),
    };
    let name = word.split(|part| !is_name_part(part)).next();
    let name = name.unwrap_or_default();
    let is_redirection = stage.trim_start_matches('2').starts_with(['<', '>']);
    if is_command {
        Look::Command
    } else if name.starts_with(char::is_alphabetic) || name.starts_with('_') {
        match knows(shell, name) && (name == word || parses(word)) {
            true => Look::Fsh,
            false => Look::Unknown,
        }
    } else if is_redirection && !stage.contains(['"', '\'']) {
        Look::Unclear
    } else if stage.starts_with(['$', '"', '\'', '\\', '`']) {
        let is_one_word = words.len() == 1 && !stage.contains(['(', '{']);
        let is_fsh = || parses(stage) || syntax::is_unfinished(stage);
        match is_one_word || has_shell_argument(stage) || !is_fsh() {
            true => Look::Unclear,
            false => Look::Fsh,
        }
    } else {
        Look::Fsh
    }
}

/// Whether the first word, after any `NAME=value`, names a program.
pub fn starts_with_program(line: &str) -> bool {
    let name = words(line).find(|word| assignment(word).is_none());
    is_program(first_word(name.unwrap_or_default()).0)
}

fn is_program(name: &str) -> bool {
    if name.contains('/') {
        return is_executable(&expand_home(name));
    }
    // `[` is a program too, but here it starts a list.
    name.starts_with(is_name_part) && environment::find_program(name).is_some()
}

/// The program that `"cc"`, `\ls` or `$EDITOR` stands for.
fn spelling(word: &str) -> String {
    let word = word.replace(['"', '\'', '\\', '{', '}'], "");
    let Some(variable) = word.strip_prefix('$') else {
        return word;
    };
    let rest = variable.trim_start_matches(is_name_part);
    let name = &variable[..variable.len() - rest.len()];
    let value = environment::get(name).unwrap_or_default();
    first_word(&value.to_string_lossy()).0.to_owned() + rest
}

/// `for ... done`, `(cd d; make)` and the like, which only a POSIX shell runs.
pub fn is_compound(stage: &str, shell: &Shell) -> bool {
    let has = |closer: &str| tokens(stage).iter().any(|token| token.text == closer);
    match (stage.split_whitespace().next(), group(stage)) {
        (Some("for" | "while" | "until"), _) => has("done"),
        (Some("if"), _) => has("fi"),
        (Some("case"), _) => has("esac"),
        (_, Some((inside, _))) if stage.starts_with('(') || inside.contains([';', '\n']) => {
            let stages = steps(inside, shell)
                .into_iter()
                .flat_map(|step| step.stages);
            let looks: Vec<Look> = stages.map(|stage| look(&stage, shell)).collect();
            let first = looks.iter().find(|look| **look != Look::Unclear);
            first == Some(&Look::Command) && !looks.contains(&Look::Fsh)
        }
        _ => false,
    }
}

/// What is inside the `(...)` or `{ ... }` that the stage starts with, and what follows it.
pub fn group(stage: &str) -> Option<(&str, &str)> {
    /// Deeper brackets are left to fsh's parser, which reads them in linear time.
    const MOST_DEPTH: usize = 8;
    let tokens = stage.starts_with(['(', '{']).then(|| tokens(stage))?;
    (tokens.iter().all(|token| token.depth <= MOST_DEPTH)).then_some(())?;
    let close = tokens[1..].iter().find(|token| token.depth == 0)?;
    Some((&stage[1..close.start], &stage[close.end()..]))
}

pub fn defines_function(stage: &str) -> bool {
    let body = stage.trim_start_matches(is_name_part).trim_start();
    (body.strip_prefix("()")).is_some_and(|body| body.trim_start().starts_with(['{', '(']))
}

/// `[ -f x ]`, which is no list.
pub fn is_test(stage: &str) -> bool {
    let is_operator = |word: &str| {
        let is_option = word.starts_with('-') && word.ends_with(char::is_alphabetic);
        is_option || matches!(word, "=" | "!=") || word.starts_with("\"$")
    };
    stage.starts_with("[ ")
        && stage.split_whitespace().any(is_operator)
        && tokens(stage).iter().all(|token| token.text != ",")
}

/// `name(...)`, which no shell accepts.
pub fn has_call(stage: &str) -> bool {
    (tokens(stage).windows(2))
        .any(|pair| pair[0].kind == Kind::Name && pair[1].text == "(" && pair[1].depth == 0)
}

/// Whether an option, a path or a pattern follows the first word. `ls -1` is not a subtraction.
pub fn has_shell_argument(stage: &str) -> bool {
    let second = words(stage).nth(1).unwrap_or_default();
    second.starts_with(['-', '+', '*', '/']) && second.contains(is_name_part)
}

/// Whether the first word is followed by what would be an argument, and not an operator of fsh.
pub fn has_arguments(stage: &str) -> bool {
    let second = words(stage).nth(1).unwrap_or_default();
    let is_word =
        second.starts_with(is_name_part) || second.starts_with(['"', '\'', '$', '~', '.']);
    (is_word || has_shell_argument(stage))
        && !matches!(second, "and" | "or" | "as")
        && words(stage).all(|word| word != "=")
}

pub fn parses(text: &str) -> bool {
    let source = Source::new("", text);
    let mut parser = Parser::new(&source, false);
    std::iter::from_fn(|| parser.next_statement().transpose()).all(|read| read.is_ok())
}

pub fn knows(shell: &Shell, name: &str) -> bool {
    KEYWORDS.iter().chain(FORMS).any(|word| *word == name)
        || shell.scope.library.named(name).next().is_some()
        || defines(shell, name)
}

pub fn defines(shell: &Shell, name: &str) -> bool {
    let scope = &shell.scope;
    (scope.visible()).any(|id| *scope.definitions[id].name == *name)
}

pub fn variable(shell: &Shell, name: &str) -> Option<Value> {
    let variable = (shell.scope.variables()).find(|variable| *variable.name == *name)?;
    shell.globals.get(variable)
}

/// The aliases are the fields of `$aliases`. A definition hides one.
pub fn alias(shell: &Shell, name: &str) -> Option<String> {
    let aliases = variable(shell, "aliases")?.into_record().ok()?;
    let text = aliases.get(name)?.to_text().ok()?;
    (!defines(shell, name)).then(|| text.to_str_lossy().into_owned())
}

pub fn expand_home(path: &str) -> PathBuf {
    match (path.strip_prefix("~/"), environment::get("HOME")) {
        (Some(rest), Some(home)) => Path::new(&home).join(rest),
        _ => path.into(),
    }
}
