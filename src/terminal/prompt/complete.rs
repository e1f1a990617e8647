//! What the Tab key offers: names, fields, variables, programs or paths, by where the cursor is.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustyline::completion::Pair;

use super::command_line::{self, expand_home, starts_with_program};
use super::tokens::{Kind, Token, first_word, is_name_part, tokens};
use crate::os::environment::{self, is_executable, program_folders};
use crate::shell::Shell;
use crate::terminal::text;
use crate::tools::insight;
use crate::value::show;

/// Where the text to replace starts, and what could take its place.
type Completions = (usize, Vec<Pair>);

/// Completes the end of `input`. Variables are among the `names`, with their `$`. A notation other
/// than fsh has no `shell`.
pub fn complete(input: &str, names: &BTreeSet<String>, shell: Option<&Shell>) -> Completions {
    let tokens = tokens(input);
    let name_start = input.trim_end_matches(is_name_part).len();
    let before_name = &input[..name_start];
    let names = || names.iter().map(String::as_str);
    let known = || shell.map_or_else(Completions::default, |shell| by_type(shell, input));
    if before_name.ends_with('$') || before_name.ends_with("$@") {
        let own = names().filter_map(|name| name.strip_prefix('$'));
        let bound = known().1.into_iter().map(|pair| pair.replacement);
        let all = own
            .map(str::to_owned)
            .chain(bound)
            .chain(environment_names());
        return among(input, name_start, all);
    }
    match tokens.last() {
        Some(last) if last.kind == Kind::Comment => return (0, Vec::new()),
        Some(last) if last.kind == (Kind::Quoted { is_closed: false }) => {
            let is_expression =
                last.text.rfind("${") > last.text.rfind('}') || input[..last.start].ends_with('.');
            return if is_expression {
                known()
            } else {
                in_quotes(last, shell)
            };
        }
        _ => {}
    }
    let word_start = tokens
        .iter()
        .rfind(|token| ends_word(token))
        .map_or(0, Token::end);
    let word = &input[word_start..];
    let role = WordRole::of(input, &tokens, word_start);
    let as_path = || {
        (
            word_start,
            bare_paths(word, role == WordRole::Folder, shell),
        )
    };
    let mut attempts = match role {
        WordRole::Folder => vec![as_path()],
        _ if word.contains('/') => vec![as_path()],
        WordRole::Program => vec![among(input, word_start, programs())],
        WordRole::Argument => vec![as_path(), known()],
        WordRole::Either if before_name.ends_with('.') => vec![known()],
        WordRole::Either => vec![among(
            input,
            word_start,
            names().map(str::to_owned).chain(programs()),
        )],
        WordRole::Expression => vec![known()],
    };
    // Other notations have names with more in them than letters, and no commands.
    attempts.push(among(input, word_start, names()));
    if name_start < input.len() && !before_name.ends_with(['.', '/']) {
        attempts.push(among(input, name_start, names()));
    }
    if word.is_empty() && role == WordRole::Folder {
        attempts.truncate(1);
    }
    attempts.push(as_path());
    let found = attempts.into_iter().find(|(_, found)| !found.is_empty());
    found.unwrap_or_default()
}

#[derive(Clone, Copy, PartialEq)]
enum WordRole {
    Expression,
    /// The first word of a command.
    Program,
    /// The first word of a stage, in a line that may yet be fsh or a command.
    Either,
    Argument,
    Folder,
}

impl WordRole {
    fn of(input: &str, tokens: &[Token<'_>], word_start: usize) -> Self {
        let before = tokens.iter().filter(|token| token.start < word_start);
        let before: Vec<_> = before.filter(|token| token.kind != Kind::Space).collect();
        let Some(previous) = before
            .last()
            .filter(|_| input[..word_start].trim() != "time")
        else {
            return if input.starts_with(' ') {
                Self::Program
            } else {
                Self::Either
            };
        };
        let depth = previous.depth + usize::from(previous.opens());
        let opener = before
            .iter()
            .rfind(|token| token.opens() && token.depth + 1 == depth);
        let starts_stage = matches!(previous.text, "$(" | "|" | "&&" | "||" | ";");
        let is_command = opener.map_or(input.starts_with(' '), |opener| opener.text == "$(");
        match (is_command, starts_stage) {
            _ if opener.is_none() && first_word(input).0 == "cd" && before.len() == 1 => {
                Self::Folder
            }
            (true, true) => Self::Program,
            (true, false) => Self::Argument,
            _ if opener.is_some() || !starts_with_program(input) => Self::Expression,
            (false, true) => Self::Either,
            (false, false) => Self::Argument,
        }
    }
}

fn ends_word(token: &Token<'_>) -> bool {
    let is_separator = matches!(
        token.text,
        "|" | "&&" | "||" | ";" | "<" | ">" | "=" | "," | "&"
    );
    token.kind == Kind::Space || token.opens() || is_separator
}

fn among(input: &str, start: usize, all: impl Iterator<Item = impl AsRef<str>>) -> Completions {
    let fitting = all.filter(|name| name.as_ref().starts_with(&input[start..]));
    let fitting: BTreeSet<String> = fitting.map(|name| name.as_ref().to_owned()).collect();
    (start, fitting.into_iter().map(pair).collect())
}

/// Fields, or names with those first that take what flows there.
fn by_type(shell: &Shell, input: &str) -> Completions {
    let (start, found) = insight::completions(shell, input, input.len());
    (start, found.into_iter().map(|one| pair(one.text)).collect())
}

fn pair(name: String) -> Pair {
    Pair {
        display: text::harmless(name.as_bytes()),
        replacement: name,
    }
}

/// Those that `$NAME` can spell.
fn environment_names() -> impl Iterator<Item = String> {
    let names = environment::all()
        .into_iter()
        .filter_map(|(name, _)| name.into_string().ok());
    names.filter(|name| show::is_name(name.as_bytes()) && *name == name.to_uppercase())
}

fn programs() -> impl Iterator<Item = String> {
    let entries = program_folders()
        .into_iter()
        .flat_map(std::fs::read_dir)
        .flatten()
        .flatten();
    let executables = entries.filter(|entry| is_executable(&entry.path()));
    executables.map(|entry| as_word(entry.file_name().as_bytes()))
}

/// A file's name is closed with the quote, and a folder's is left open.
fn in_quotes(quoted: &Token<'_>, shell: Option<&Shell>) -> Completions {
    let (quote, typed) = quoted.text.split_at(1);
    let (variable, base, typed) = match quote {
        "'" => ("", PathBuf::new(), typed.to_owned()),
        _ => split_variable(typed, shell),
    };
    let spell = |path: &[u8]| match quote {
        "'" => str::from_utf8(path)
            .ok()
            .filter(|path| !path.contains('\''))
            .map(str::to_owned),
        _ => Some(show::escaped(path)),
    };
    // Nothing expands `~` in quotes, so it is written out.
    let typed = expand_home(&typed);
    let found = entries(&base, typed.as_os_str().as_bytes());
    let pairs = found.into_iter().filter_map(|entry| {
        let ending = if entry.is_folder { "/" } else { quote };
        Some(entry.pair(format!("{variable}{}{ending}", spell(&entry.path)?)))
    });
    (quoted.start + 1, pairs.collect())
}

fn bare_paths(word: &str, only_folders: bool, shell: Option<&Shell>) -> Vec<Pair> {
    let (start, base, typed) = match word.strip_prefix("~/") {
        Some(rest) => ("~/", expand_home("~/"), without_backslashes(rest)),
        None => split_variable(word, shell),
    };
    let found = entries(&base, typed.as_bytes()).into_iter();
    let wanted = found.filter(|entry| entry.is_folder || !only_folders);
    let pair = |entry: Entry| {
        let ending = if entry.is_folder { "/" } else { " " };
        entry.pair(format!("{start}{}{ending}", as_word(&entry.path)))
    };
    wanted.map(pair).collect()
}

/// The `$name/` or `${$name}/` that a path starts with, the folder that it stands for, and the rest
/// without its escapes. The first two are empty for any other path.
fn split_variable<'a>(path: &'a str, shell: Option<&Shell>) -> (&'a str, PathBuf, String) {
    let split = || {
        let (variable, rest) = path.split_at(path.find('/')? + 1);
        let name = variable
            .strip_prefix('$')?
            .trim_matches(['{', '$', '}', '/']);
        let own = shell.and_then(|shell| command_line::variable(shell, name)?.to_path().ok());
        let folder = own.or_else(|| environment::get(name).map(PathBuf::from))?;
        Some((variable, folder, without_backslashes(rest)))
    };
    split().unwrap_or_else(|| ("", PathBuf::new(), without_backslashes(path)))
}

struct Entry {
    /// With the folder as it was typed.
    path: Vec<u8>,
    name_start: usize,
    is_folder: bool,
}

impl Entry {
    fn pair(&self, replacement: String) -> Pair {
        let name = text::harmless(&self.path[self.name_start..]);
        let display = if self.is_folder { name + "/" } else { name };
        Pair {
            display,
            replacement,
        }
    }
}

/// The files whose paths from `base` start with `typed`. Hidden ones need their dot.
fn entries(base: &Path, typed: &[u8]) -> Vec<Entry> {
    let name_start = memchr::memrchr(b'/', typed).map_or(0, |slash| slash + 1);
    let (folder, start) = typed.split_at(name_start);
    let path = base.join(OsStr::from_bytes(folder)).join(".");
    let entry = |entry: std::fs::DirEntry| {
        let name = entry.file_name();
        let is_hidden = name.as_bytes().starts_with(b".") && start.is_empty();
        (name.as_bytes().starts_with(start) && !is_hidden).then(|| Entry {
            path: [folder, name.as_bytes()].concat(),
            name_start,
            is_folder: entry.path().is_dir(),
        })
    };
    let listing = std::fs::read_dir(path).into_iter().flatten().flatten();
    let mut found: Vec<Entry> = listing.filter_map(entry).collect();
    found.sort_by(|left, right| left.path.cmp(&right.path));
    found
}

/// One word of a command that gives exactly these bytes.
fn as_word(bytes: &[u8]) -> String {
    let Some(text) = str::from_utf8(bytes)
        .ok()
        .filter(|text| !text.contains(char::is_control))
    else {
        return format!("${{{}}}", show::quoted(bytes));
    };
    let is_special = |character| " \"#$&'()*;<>?[\\]`{|}~".contains(character);
    let escape = |character| {
        is_special(character)
            .then_some('\\')
            .into_iter()
            .chain([character])
    };
    text.chars().flat_map(escape).collect()
}

fn without_backslashes(text: &str) -> String {
    let parts: Vec<String> = text
        .split(r"\\")
        .map(|part| part.replace('\\', ""))
        .collect();
    parts.join("\\")
}
