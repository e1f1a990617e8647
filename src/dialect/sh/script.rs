//! Reading a shell's text, and expanding its words as a POSIX shell does.

use std::ffi::OsString;

use pest::Parser as _;

use crate::os::{environment, glob};
use crate::unix::{Call, Reason};

/// Words that change the shell itself, or that are syntax. Those of bash are here too, for a
/// /bin/sh that is bash.
const SHELLS_OWN: &str = "! { } [[ case do done elif else esac fi for function if in select then time until while \
    . alias bg break builtin cd chdir command continue coproc declare enable eval exec exit export fc fg getopts hash \
    jobs let local mapfile popd pushd read readarray readonly return set shift shopt source times trap type \
    typeset ulimit umask unalias unset wait";

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/sh.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Pipelines, each with the status that it waits for: success, failure, or none for the first.
pub struct List<'a> {
    pub text: &'a str,
    pub pipelines: Vec<(Option<bool>, Vec<Command<'a>>)>,
    pub variables: Variables,
}

#[derive(Clone)]
pub struct Command<'a>(Pair<'a>);

/// What the words of a command may name.
#[derive(Clone, Default)]
pub struct Variables {
    /// Set by the text so far, the latest last.
    pub assigned: Vec<(String, String)>,
    /// From `$1`.
    pub operands: Vec<OsString>,
}

/// A command with its words expanded.
pub struct Expanded {
    pub call: Call,
    /// `>file`, or `>>file` if appending.
    pub output: Option<(String, bool)>,
}

/// `None` unless all of the text is understood.
pub fn parse<'a>(text: &'a str, operands: &[OsString]) -> Option<Vec<List<'a>>> {
    let mut variables = Variables {
        assigned: Vec::new(),
        operands: operands.to_vec(),
    };
    let mut lists = Vec::new();
    for list in Grammar::parse(Rule::script, text)
        .ok()?
        .filter(|list| list.as_rule() == Rule::list)
    {
        let (text, mut waits_for, mut pipelines) = (list.as_str(), None, Vec::new());
        for part in list.into_inner() {
            match part.as_rule() {
                Rule::connector => waits_for = Some(part.as_str() == "&&"),
                _ => pipelines.push((waits_for, Vec::from_iter(part.into_inner().map(Command)))),
            }
        }
        let commands: Vec<&Command> = pipelines
            .iter()
            .flat_map(|(_, commands)| commands)
            .collect();
        match commands[..] {
            [only] if only.parts().all(|part| part.as_rule() == Rule::assignment) => {
                for assignment in only.parts() {
                    let setting = variables.setting(assignment)?;
                    // Such a variable would change how the shell or a command behaves.
                    let is_special = is_shells_own_variable(&setting.0)
                        || environment::get(&setting.0).is_some();
                    (!is_special && setting.0 != "PATH")
                        .then(|| variables.assigned.push(setting))?;
                }
            }
            _ if commands
                .iter()
                .all(|command| command.has_plain_name(&variables)) =>
            {
                lists.push(List {
                    text,
                    pipelines,
                    variables: variables.clone(),
                });
            }
            _ => return None,
        }
    }
    // The status of a text that ends with an assignment is 0, not that of its last pipeline.
    let last = lists.last()?;
    (last.variables.assigned.len() == variables.assigned.len()).then_some(lists)
}

fn is_shells_own_variable(name: &str) -> bool {
    let names = [
        "IFS", "LINENO", "OLDPWD", "OPTIND", "PPID", "PS1", "PS2", "PS4", "PWD", "SHLVL", "_",
    ];
    names.contains(&name) || name.starts_with("BASH")
}

impl<'a> Command<'a> {
    fn parts(&self) -> impl Iterator<Item = Pair<'a>> + use<'a> {
        self.0.clone().into_inner()
    }

    pub fn text(&self) -> &'a str {
        let end = self.parts().last().map_or(0, |last| last.as_span().end());
        &self.0.get_input()[self.0.as_span().start()..end]
    }

    fn has_plain_name(&self, variables: &Variables) -> bool {
        let name = self.parts().find(|part| part.as_rule() == Rule::word);
        let name = name.and_then(|name| variables.spelling(name.into_inner(), false));
        name.is_some_and(|name| {
            !name.is_pattern && !SHELLS_OWN.split(' ').any(|own| own == name.text)
        })
    }

    pub fn expanded(&self, variables: &Variables) -> Result<Expanded, Reason> {
        let (mut call, mut output) = (Call::default(), None);
        let unexpanded = "only the shell can expand its words";
        for part in self.parts() {
            match part.as_rule() {
                Rule::assignment => call
                    .settings
                    .push(variables.setting(part).ok_or(unexpanded)?),
                Rule::word => call.words.extend(variables.words(part).ok_or(unexpanded)?),
                _ => {
                    let mut parts = part.into_inner();
                    let (direction, path) = parts.next().zip(parts.next()).ok_or(unexpanded)?;
                    let path = variables
                        .spelling(path.into_inner(), false)
                        .filter(|path| !path.is_pattern);
                    let path = path.ok_or(unexpanded)?.text;
                    match direction.as_str() {
                        "<" if call.input.is_none() => call.input = Some(path),
                        append @ (">" | ">>") if output.is_none() => {
                            output = Some((path, append == ">>"))
                        }
                        // A definition writes no message.
                        "2>" if path == "/dev/null" => {}
                        _ => return Err("only the shell can make its redirections"),
                    }
                }
            }
        }
        Ok(Expanded { call, output })
    }
}

#[derive(Default)]
struct Spelling {
    text: String,
    /// The same, with a backslash before each quoted character that a pattern would heed.
    pattern: String,
    is_pattern: bool,
}

impl Spelling {
    fn push(&mut self, text: &str, is_quoted: bool) {
        self.text += text;
        for character in text.chars() {
            let is_wild = "*?[]".contains(character);
            self.pattern
                .extend(((is_wild && is_quoted) || "\\{}".contains(character)).then_some('\\'));
            self.pattern.push(character);
            self.is_pattern |= is_wild && !is_quoted && character != ']';
        }
    }
}

impl Variables {
    /// `None` for one that is not set, since the shell may have a value of its own for it.
    fn value(&self, variable: Pair) -> Option<String> {
        let name = variable.into_inner().next()?.as_str();
        let assigned = self.assigned.iter().rfind(|(own, _)| own == name);
        let value = match (name.parse::<usize>(), assigned) {
            (Ok(position), _) => self.operands.get(position - 1).cloned(),
            (_, Some((_, value))) => Some(value.into()),
            _ => environment::get(name).filter(|_| !is_shells_own_variable(name)),
        };
        value?.into_string().ok()
    }

    fn setting(&self, assignment: Pair) -> Option<(String, String)> {
        let mut parts = assignment.into_inner();
        let name = parts.next()?.as_str().to_owned();
        Some((name, self.spelling(parts, true)?.text))
    }

    /// `None` if the shell would split the word or drop it, or expand a tilde or braces in it.
    fn spelling<'a>(
        &self,
        pieces: impl Iterator<Item = Pair<'a>>,
        is_whole: bool,
    ) -> Option<Spelling> {
        let mut spelling = Spelling::default();
        for piece in pieces {
            match (piece.as_rule(), piece.as_str()) {
                (Rule::bare, bare) if bare.contains(['~', '{']) => return None,
                (Rule::bare, bare) => spelling.push(bare, false),
                (Rule::escaped, escaped) => spelling.push(&escaped[1..], true),
                (Rule::phrase, _) => {
                    spelling.push(&self.spelling(piece.into_inner(), true)?.text, true)
                }
                (Rule::variable, _) => {
                    let value = self.value(piece)?;
                    let is_one_word = !value.is_empty() && !value.contains([' ', '\t', '\n', '\\']);
                    (is_whole || is_one_word).then(|| spelling.push(&value, false))?;
                }
                (_, quoted) => spelling.push(quoted, true),
            }
        }
        Some(spelling)
    }

    fn words(&self, word: Pair) -> Option<Vec<String>> {
        let Spelling {
            text,
            pattern,
            is_pattern,
        } = self.spelling(word.into_inner(), false)?;
        if !is_pattern {
            return Some(vec![text]);
        }
        // Shells differ on `.` and `..`, on `[^a]` and `**`, and on classes and wide characters.
        let is_plain = |name: &str| name.is_ascii() && !name.contains("**");
        let is_hidden = |part: &str| part.starts_with('.') && part.contains(['*', '?', '[']);
        (is_plain(&text) && !text.contains("[^") && !text.split('/').any(is_hidden))
            .then_some(())?;
        let found = glob::expand(pattern.as_bytes()).ok()?.into_iter();
        let mut found: Vec<String> = found
            .map(|path| {
                path.into_os_string()
                    .into_string()
                    .ok()
                    .filter(|path| path.is_ascii())
            })
            .collect::<Option<_>>()?;
        found.sort();
        let is_in_order = found.len() <= 1 || crate::unix::sorts_by_bytes();
        is_in_order.then(|| if found.is_empty() { vec![text] } else { found })
    }
}
