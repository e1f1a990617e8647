//! Finds the syntax of Inferno's shell that `sh` would not run as Inferno does.

use super::{commands, redirection};
use crate::source::Diagnostic;
use crate::syntax::{Pair, Rule};
use crate::value::{show, stack};

/// Commands of Inferno's shell and of its module `std`, which `sh` would look for on the `PATH`.
const BUILT_IN: &[&str] = &[
    "@", "~", "and", "apply", "builtin", "fn", "getlines", "load", "loaded", "no", "or", "pctl",
    "raise", "rescue", "run", "status", "subfn", "unload", "whatis",
];
/// In `sh` a command follows each of these.
const KEYWORDS: &[&str] = &["!", "do", "elif", "else", "if", "then", "until", "while"];

/// What can mean nothing else is an error. What may have been written for `sh` is a warning.
#[derive(Default)]
pub struct Doubts(pub Vec<Diagnostic>);

impl Doubts {
    fn refuse(&mut self, word: &Pair, what: &str) {
        let message = format!(
            "`{}` is {what} of Inferno's shell, which fsh does not run",
            word.as_str()
        );
        let help = "write it for a POSIX shell, as `sh -c '...'`";
        self.0.push(Diagnostic::new(message).with_help(help));
    }

    fn warn(&mut self, word: &Pair, how: &str, help: &str) {
        let message = format!("`{}` is not run as Inferno would: {how}", word.as_str());
        self.0.push(Diagnostic {
            is_warning: true,
            ..Diagnostic::new(message).with_help(help)
        });
    }

    pub fn block(&mut self, block: Pair) {
        for (separator, words) in commands(block) {
            self.command(separator, &words);
            words.iter().for_each(|word| self.word(word));
        }
    }

    fn command(&mut self, separator: &str, words: &[Pair]) {
        let [first, others @ ..] = words else { return };
        let (name, second) = (first.as_str(), others.first().map_or("", Pair::as_str));
        let is_block = |word: &Pair| word.as_str().starts_with('{');
        let is_control = matches!(name, "if" | "for" | "while") || BUILT_IN.contains(&name);
        let is_redirected =
            (second.trim_start_matches(char::is_numeric)).starts_with(['<', '>', '&']);
        let may_nest =
            KEYWORDS.contains(&name) || words.iter().any(|word| word.as_str().contains("$("));
        let list = others.iter().find(|word| word.as_str().starts_with('('));
        let (variable, value) = name.split_once('=').unwrap_or_default();
        let is_name = |text: &str| show::is_name(text.as_bytes());
        if separator == "|" && name.strip_prefix('[').is_some_and(|rest| !rest.is_empty()) {
            self.refuse(first, "the descriptor of a pipe");
        } else if is_control && others.iter().any(is_block) {
            self.refuse(first, "a control command");
        } else if is_block(first) && !others.is_empty() && !is_redirected {
            self.refuse(first, "a block with arguments");
        } else if let Some(list) = list.filter(|_| !may_nest) {
            self.refuse(list, "the start of a list");
        } else if variable.strip_suffix(':').is_some_and(is_name) || second.starts_with(":=") {
            self.refuse(first, "a local variable");
        } else if BUILT_IN.contains(&name) {
            let help = "for a program of that name, put `env` before it";
            self.warn(first, "Inferno's built-in commands are missing", help);
        } else if second.starts_with('=') && !matches!(name, "echo" | "tr") {
            let help = "write `name=value` without blanks, or quote an argument `'='`";
            self.warn(first, "it is a command here, and nothing is assigned", help);
        } else if is_name(variable) && (!others.is_empty() || value.contains(['`', '*', '?'])) {
            let help = "to set the environment of a command, put `env` before it";
            self.warn(first, "a variable holds one word here, never a list", help);
        }
    }

    fn word(&mut self, word: &Pair) {
        let pieces: Vec<Pair> = word.clone().into_inner().collect();
        let mut before = "";
        for (index, piece) in pieces.iter().enumerate() {
            let text = piece.as_str();
            match piece.as_rule() {
                Rule::shell_characters => self.characters(word, text, index, pieces.len()),
                Rule::shell_block if before.ends_with('$') => self.refuse(word, "a substitution"),
                Rule::shell_block if before.ends_with(['<', '>']) => {
                    self.refuse(word, "a pipe with a name")
                }
                Rule::shell_block if before == "\"" && pieces.len() > 2 => {
                    self.refuse(word, "a joined output")
                }
                Rule::shell_block if before == "\"" => {
                    let help = "`\"$(...)\"` in `sh -c '...'` says so";
                    self.warn(word, "the output loses its last line ends", help);
                }
                Rule::shell_block
                    if before.ends_with('`')
                        && (pieces.len() > 2 || before != "`" && !before.ends_with("=`")) =>
                {
                    self.joined_list(word);
                }
                Rule::shell_quoted | Rule::shell_variable if before.ends_with('$') => {
                    self.refuse(word, "a form of variable");
                }
                Rule::shell_variable if text == "$*" && pieces.len() > 1 => self.joined_list(word),
                Rule::shell_variable if matches!(text, "$0" | "$apid" | "$ifs" | "$status") => {
                    let help =
                        "test a command with `&&` or `||`, and give your own variables other names";
                    self.warn(word, "Inferno's own variables are missing", help);
                }
                _ => {}
            }
            // Any other block is only an argument.
            let is_run = index == 0 || before.ends_with(['`', '"']);
            if piece.as_rule() == Rule::shell_block && is_run {
                stack::guard(|| self.block(piece.clone()));
            }
            before = text;
        }
    }

    fn joined_list(&mut self, word: &Pair) {
        let help = "join single words, such as `$1`";
        self.warn(
            word,
            "only the word at each end of a list is joined to its neighbour",
            help,
        );
    }

    /// Unquoted text: the piece of the word at `index`, of `count`.
    fn characters(&mut self, word: &Pair, text: &str, index: usize, count: usize) {
        let text = super::without_carets(text, index, count);
        let has = |parts: &[&str]| parts.iter().any(|part| text.contains(part));
        let follows = |mark: &str, test: fn(char) -> bool| {
            text.split(mark)
                .skip(1)
                .any(|after| after.starts_with(test))
        };
        let after_digits = text.trim_start_matches(|first: char| first.is_ascii_digit());
        let quote = "quote it if it is only text";
        if follows("$#", char::is_alphanumeric) {
            self.refuse(word, "a form of variable");
        } else if has(&["=(", "^(", ")^", ")="]) {
            self.refuse(word, "a list");
        } else if has(&["<[", ">["]) && redirection(text).is_none() {
            self.refuse(word, "a redirection");
        } else if text.contains('^') {
            self.warn(word, "this `^` stays in the word, and joins nothing", quote);
        } else if text.contains('(') && !text.contains("$(") {
            self.warn(
                word,
                "brackets make no list here",
                "group commands with `{...}`",
            );
        } else if index == 0 && text.starts_with('~') {
            self.warn(
                word,
                "`~` is a home folder here",
                "write `$HOME`, or quote it",
            );
        } else if index == 0
            && after_digits.len() < text.len()
            && after_digits.starts_with(['<', '>'])
        {
            let help = "write `>[2]file` or `>[2=1]`, or put a blank after the number";
            self.warn(word, "the number is a descriptor here", help);
        }
    }
}
