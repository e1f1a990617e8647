//! Advice on syntax errors, for the habits that people bring from other languages.

use super::{Rule, idioms};

/// Where the grammar missed something.
pub(super) struct Miss<'a> {
    pub rule: Rule,
    /// The construct of the innermost open bracket.
    pub inside: Option<Rule>,
    pub last: &'a str,
    pub found: &'a str,
    /// The text before what was found, and the text from there on.
    pub before: &'a str,
    pub rest: &'a str,
}

impl Miss<'_> {
    pub fn hint(&self) -> Option<String> {
        let Self {
            rule, last, found, ..
        } = *self;
        let wants_operand = rule == Rule::no_operand;
        let advice = match (self.inside, found) {
            (_, "“" | "”" | "„" | "‘" | "’") => {
                "write strings with straight quotes: \"...\" or '...'"
            }
            (Some(Rule::command), ";") => {
                "join commands with `&&`, or write each in its own `$(...)`"
            }
            (Some(Rule::command), "&") => "the commands of `[$(a), $(b)]` run at the same time",
            (Some(Rule::command), "$(" | "`") => {
                "to use a command's output as a word, write `${$(command) | trim}`"
            }
            (Some(Rule::command), "<") => {
                "a command reads the stage's input: `\"text\" | $(command)`"
            }
            (Some(Rule::command | Rule::module), _) if rule == Rule::no_close => {
                "put it in single quotes to make it part of a word"
            }
            (Some(Rule::group), "/") if wants_operand => "module calls need `load alphabet` first",
            (Some(Rule::group), ",") => {
                "each field of a record needs a name: `{a: .a, b: .b}`, or `{a, b}` for short"
            }
            (Some(Rule::group | Rule::record), ":") => {
                "a key is a name or a fixed string; `set(key, value)` computes one"
            }
            (Some(Rule::index), "]") if wants_operand => return idioms::advice_on(".[]"),
            (Some(Rule::named_pipe), _) => "it holds fsh, so a command is written `<($(sort a))`",
            (_, "$") if self.rest[1..].starts_with(|next: char| next.is_ascii_digit()) => {
                return idioms::advice_on("$1");
            }
            (_, "=") if self.rest.starts_with("=~") => return idioms::advice_on("=~"),
            (_, ".") if self.before.ends_with('.') || self.rest.starts_with("..") => {
                return idioms::advice_on("..");
            }
            (_, "@" | "?" | "~" | "/" | "in" | "like" | "catch") if last != "for" => {
                return idioms::advice_on(found);
            }
            (Some(Rule::arguments), ";") => "arguments are separated by commas",
            (Some(Rule::conditional), "fi" | "endif") => "a conditional closes with `end`",
            (_, "`") => "run a command with `$(...)`",
            (_, "$@") => "`$@name` belongs in a string or a command; elsewhere write `$name`",
            (_, "&&") => "write `and`",
            (_, "||") => "write `or`",
            (_, "!") => "`not` is a stage: `p | not`",
            (_, "=") if matches!(rule, Rule::no_end | Rule::no_close | Rule::no_then) => {
                "`==` compares, `let x = ...` binds a value, and `def f = ...` names a program"
            }
            (_, "===") if !wants_operand => {
                "`==` compares values; `prove f === g` compares programs"
            }
            (_, "=>") if rule == Rule::no_equivalence => "`=>` belongs in a `rule`",
            (None, ")" | "]" | "}" | "▷" | "⟩" | "▶" | "end") => "nothing is open here",
            _ if last == "." && found.starts_with(|first: char| first.is_ascii_digit()) => {
                "an index goes in brackets, as in `.[0]`, and such a key in quotes: `.\"0\"`"
            }
            _ if last == "not" && found == "in" => return idioms::advice_on("in"),
            _ if last == "not" => "`not` is a stage: `p | not`",
            _ if matches!(rule, Rule::no_end | Rule::no_close) => return self.on_words(),
            _ => return None,
        };
        Some(advice.to_owned())
    }

    /// A stage that is written as a command is: a name, and words after it.
    fn on_words(&self) -> Option<String> {
        let start = self
            .before
            .rfind(['|', '(', '[', ';', '\n'])
            .map_or(0, |at| at + 1);
        let stage = self.before[start..].trim_start();
        let is_name = |character: char| character.is_alphanumeric() || "_-".contains(character);
        let name = &stage[..stage.find(|next| !is_name(next)).unwrap_or(stage.len())];
        if !name.starts_with(char::is_alphabetic) || !stage[name.len()..].starts_with(' ') {
            return None;
        }
        let has_option = stage[name.len()..].trim_start().starts_with('-');
        let known = idioms::advice_on(&format!("{name} {}", self.found));
        Some(match known.or_else(|| idioms::advice_on(name)) {
            Some(advice) if !has_option => advice,
            _ if super::DIRECTIVES.contains(&name) => {
                format!("`{name}` is a statement after `load alphabet`")
            }
            _ if has_option => format!("to run it as a command, write `$({name} ...)`"),
            _ if self.inside.is_some() => return None,
            _ => format!(
                "join stages with `|`, pass arguments as `{name}(...)`, or run a command as `$({name} ...)`"
            ),
        })
    }
}
