//! From a command as written to the words that it runs with.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::sync::Arc;

use super::branches::Branches;
use super::closure::Env;
use super::node::Node;
use crate::os::process::{Invocation, Redirection, list};
use crate::os::{environment, glob, scope};
use crate::term::{Command, Connector, Op, Redirect, Term, Word, WordPart};
use crate::value::{Failure, Outcome, Program, Severity, Text, Value, show};

pub fn run(
    node: &Node,
    command: &Command,
    branches: &Branches,
    input: Value,
    env: &Env,
) -> Outcome {
    let start = || {
        let mut arguments = branches.run(input, env)?.into_vec()?;
        let stdin = arguments.pop().unwrap_or_default();
        scope::before_effect()?;
        let mut expander = Expander {
            arguments,
            invocation: Invocation {
                ignores_status: command.ignores_status,
                is_pure: command.is_pure,
                span: node.span.clone(),
                ..Invocation::default()
            },
        };
        expander.command(command)?;
        expander.invocation.defer(stdin)
    };
    start().map_err(|failure| failure.at_least(Severity::Effect))
}

/// `a && b || c`
pub struct CommandList {
    pub connectors: Arc<[Connector]>,
    /// Each gives a program.
    pub pipelines: Vec<Node>,
    pub ignores_status: bool,
    /// Its output is read at once, so the later pipelines may wait for that.
    pub streams: bool,
}

impl CommandList {
    pub fn run(&self, input: Value, env: &Env) -> Outcome {
        let programs = self.pipelines.iter().map(|pipeline| pipeline.program(env));
        let programs: Vec<Program> = programs.collect::<Result<_, _>>()?;
        let follows_success = self.connectors.iter().map(|to| *to == Connector::And);
        let steps = std::iter::once(true).chain(follows_success).zip(programs);
        let output = list::start(steps.collect(), input, self.ignores_status);
        if !self.streams {
            output.clone().drain()?;
        }
        Ok(output.into())
    }
}

/// The pipeline without its `?`, which speaks of the whole list: connectors see every status.
pub fn heeding_status(pipeline: &Term) -> Term {
    let (op, args) = match (pipeline.op(), pipeline.args()) {
        (Op::Command(command), args) => {
            let command = Command {
                ignores_status: false,
                ..Command::clone(command)
            };
            (Op::Command(Arc::new(command)), args.to_vec())
        }
        (Op::Compose, _) => return pipeline.map_args(heeding_status),
        (op @ Op::Bind(_), [value, body]) => {
            (op.clone(), vec![value.clone(), heeding_status(body)])
        }
        _ => return pipeline.clone(),
    };
    Term::new(op, args, pipeline.span().clone())
}

struct Expander {
    arguments: Vec<Value>,
    invocation: Invocation,
}

/// A word so far, and the same as a pattern in which only its unquoted wildcards are special.
#[derive(Clone, Default)]
struct Spelling {
    text: Vec<u8>,
    pattern: Vec<u8>,
}

impl Expander {
    fn command(&mut self, command: &Command) -> Result<(), Failure> {
        for (name, word) in &command.assignments {
            let spellings = self.spellings(word)?.into_iter();
            let words: Vec<Vec<u8>> = spellings.map(|spelling| spelling.text).collect();
            let value = OsString::from_vec(words.join(&b' '));
            self.invocation
                .environment
                .push((name.as_os_str().into(), value));
        }
        for word in &command.words {
            let words = self.words(word)?;
            self.invocation.words.extend(words);
        }
        if self.invocation.words.is_empty() {
            return Err(Failure::new("the command has no words"));
        }
        for redirect in &command.redirects {
            let redirection = self.redirection(redirect)?;
            self.invocation.redirects.push(redirection);
        }
        Ok(())
    }

    fn redirection(&mut self, redirect: &Redirect) -> Result<Redirection, Failure> {
        Ok(match *redirect {
            Redirect::Read(ref path) => Redirection::Read(self.path(path)?),
            Redirect::Write {
                descriptor,
                append,
                ref path,
            } => Redirection::Write {
                descriptor,
                append,
                path: self.path(path)?,
            },
            Redirect::Duplicate { descriptor, onto } => Redirection::Duplicate { descriptor, onto },
        })
    }

    fn path(&mut self, word: &Word) -> Result<PathBuf, Failure> {
        match <[OsString; 1]>::try_from(self.words(word)?) {
            Ok([path]) => Ok(path.into()),
            Err(paths) => Err(Failure::new(format!(
                "a redirection needs one path, and this gives {}",
                paths.len()
            ))),
        }
    }

    /// As in a POSIX shell, a pattern that matches no file stands for itself.
    fn words(&mut self, word: &Word) -> Result<Vec<OsString>, Failure> {
        let is_pattern = word
            .iter()
            .any(|part| matches!(part, WordPart::Wildcard(_)));
        let mut words = Vec::new();
        for Spelling { text, pattern } in self.spellings(word)? {
            let matches = match is_pattern {
                true => glob::expand(&pattern)?,
                false => Vec::new(),
            };
            words.extend(matches.is_empty().then(|| OsString::from_vec(text)));
            words.extend(matches.into_iter().map(OsString::from));
        }
        Ok(words)
    }

    fn spellings(&mut self, word: &Word) -> Result<Vec<Spelling>, Failure> {
        let mut spellings = vec![Spelling::default()];
        for part in word {
            let is_wild = matches!(part, WordPart::Wildcard(_));
            let texts = self.texts(part)?;
            let extend = |start: &Spelling| {
                let longer = texts
                    .iter()
                    .map(|text| start.clone().followed_by(text, is_wild));
                longer.collect::<Vec<_>>()
            };
            spellings = spellings.iter().flat_map(extend).collect();
        }
        Ok(spellings)
    }

    fn texts(&mut self, part: &WordPart) -> Result<Vec<Text>, Failure> {
        let text = match part {
            WordPart::Literal(text) | WordPart::Wildcard(text) => text.clone(),
            WordPart::Home(user) => home(user),
            WordPart::Value(argument) => show::bare(self.arguments[*argument].clone())?,
            WordPart::Pipe(argument) => {
                let value = std::mem::take(&mut self.arguments[*argument]);
                self.invocation.add_pipe(value)?.as_os_str().into()
            }
            WordPart::Splice(argument) => {
                let list = match self.arguments[*argument].clone() {
                    Value::Set(set) => set.to_list(),
                    other => other.into_list()?,
                };
                return list.into_iter().map(|item| show::bare(item?)).collect();
            }
        };
        Ok(vec![text])
    }
}

impl Spelling {
    fn followed_by(mut self, text: &[u8], is_wild: bool) -> Self {
        self.text.extend_from_slice(text);
        for byte in text {
            let is_special = b"*?[]\\{}".contains(byte);
            self.pattern
                .extend((is_special && !is_wild).then_some(b'\\'));
            self.pattern.push(*byte);
        }
        self
    }
}

/// An unknown user's `~name` stands for itself.
fn home(user: &Text) -> Text {
    use nix::unistd::{User, getuid};
    let own = environment::get("HOME").filter(|_| user.is_empty());
    let listed = || {
        let entry = match user.is_empty() {
            true => User::from_uid(getuid()),
            false => User::from_name(&user.to_str_lossy()),
        };
        Some(entry.ok()??.dir.into_os_string())
    };
    match own.or_else(listed) {
        Some(folder) => folder.as_os_str().into(),
        None => Text::from("~").concat(user),
    }
}
