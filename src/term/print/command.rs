//! Prints external commands.

use super::{Printer, Rank};
use crate::term::{Command, Connector, Op, Redirect, Term, Word, WordPart};
use crate::value::{show, stack};

/// Whether the term plainly gives the same for any input.
pub fn ignores_input(term: &Term) -> bool {
    let first = &term.stages()[0];
    match first.op() {
        Op::Const(_) | Op::Local(_) | Op::Global(_) | Op::Unknown(_) | Op::Quote | Op::Rewrite => {
            true
        }
        Op::Interpolate | Op::Construct | Op::Record(_) | Op::Source => {
            stack::guard(|| first.args().iter().all(ignores_input))
        }
        _ => false,
    }
}

fn command_of(term: &Term) -> Option<&Command> {
    match term.op() {
        Op::Command(command) => Some(command),
        _ => None,
    }
}

/// How many of the first stages are commands that mean the same in one `$(a | b)`.
pub(super) fn pipeline_length(stages: &[Term]) -> usize {
    let Some(first) = stages.first().and_then(command_of) else {
        return 0;
    };
    let joins = |stage: &&Term| {
        command_of(stage).is_some_and(|command| command.ignores_status == first.ignores_status)
            && stage.args().iter().all(ignores_input)
    };
    1 + stages[1..].iter().take_while(joins).count()
}

fn ignores_status(term: &Term) -> bool {
    command_of(term).is_some_and(|command| command.ignores_status)
}

impl Printer<'_> {
    pub(super) fn command_pipeline(&mut self, commands: &[Term]) {
        self.put("$(");
        self.separated(commands, " | ", Self::command);
        self.put(if commands.iter().all(ignores_status) {
            ")?"
        } else {
            ")"
        });
    }

    pub(super) fn command_list(&mut self, connectors: &[Connector], pipelines: &[Term]) {
        self.put("$(");
        for (index, pipeline) in pipelines.iter().enumerate() {
            self.put(
                match index
                    .checked_sub(1)
                    .and_then(|before| connectors.get(before))
                {
                    None => "",
                    Some(Connector::And) => " && ",
                    Some(Connector::Or) => " || ",
                },
            );
            if pipeline_length(pipeline.stages()) == pipeline.stages().len() {
                self.separated(pipeline.stages(), " | ", Self::command);
            } else {
                // A rule has put a program here, and only commands have a spelling in this place.
                self.enclosed("cat <(", std::slice::from_ref(pipeline), ")");
            }
        }
        self.put(
            if pipelines.iter().flat_map(Term::stages).any(ignores_status) {
                ")?"
            } else {
                ")"
            },
        );
    }

    fn command(&mut self, term: &Term) {
        let Some(command) = command_of(term) else {
            return;
        };
        let args = term.args();
        for (name, value) in &command.assignments {
            self.put(&format!("{name}="));
            self.word(value, args, false);
            self.put(" ");
        }
        self.separated(
            command.words.iter().enumerate(),
            " ",
            |printer, (index, word)| {
                printer.word(word, args, index == 0);
            },
        );
        for redirect in &command.redirects {
            let from = |descriptor| {
                if descriptor == 1 {
                    String::new()
                } else {
                    format!("{descriptor}")
                }
            };
            let (operator, path) = match redirect {
                Redirect::Read(path) => ("<".to_owned(), Some(path)),
                Redirect::Write {
                    descriptor,
                    append,
                    path,
                } => (
                    from(*descriptor) + if *append { ">>" } else { ">" },
                    Some(path),
                ),
                Redirect::Duplicate { descriptor, onto } => {
                    (format!("{}>&{onto}", from(*descriptor)), None)
                }
            };
            self.out.extend([" ", &operator]);
            if let Some(path) = path {
                self.word(path, args, false);
            }
        }
    }

    fn word(&mut self, word: &Word, args: &[Term], is_name: bool) {
        for (index, part) in word.iter().enumerate() {
            let following = match word.get(index + 1) {
                Some(WordPart::Literal(text)) => Some(text.as_bytes()),
                _ => None,
            };
            match part {
                WordPart::Literal(text) => match (&word[..index], text.strip_prefix(b"/")) {
                    // A `~` is the home folder only before a slash that is not quoted.
                    ([WordPart::Home(_)], Some(rest)) => {
                        self.put("/");
                        if !rest.is_empty() {
                            self.literal_word(rest, is_name);
                        }
                    }
                    _ => self.literal_word(text, is_name),
                },
                WordPart::Wildcard(text) => self.put(&text.to_str_lossy()),
                WordPart::Home(user) => self.put(&format!("~{user}")),
                WordPart::Value(position) => self.expansion("$", &args[*position], following),
                WordPart::Splice(position) => self.expansion("$@", &args[*position], following),
                WordPart::Pipe(position) => {
                    self.put("<(");
                    self.term(&args[*position], Rank::Pipe);
                    self.put(")");
                }
            }
        }
    }

    /// In the name of a command, a bare `=` would make an assignment.
    fn literal_word(&mut self, bytes: &[u8], is_name: bool) {
        let is_plain = |character: char| {
            character.is_alphanumeric()
                || "_-+./,:@%^!".contains(character)
                || (character == '=' && !is_name)
        };
        match std::str::from_utf8(bytes) {
            Ok(text) if !text.is_empty() && text.chars().all(is_plain) => self.put(text),
            Ok(text) => self.put(&format!("'{}'", text.replace('\'', r"'\''"))),
            Err(_) => self.put(&format!("${{{}}}", show::quoted(bytes))),
        }
    }
}
