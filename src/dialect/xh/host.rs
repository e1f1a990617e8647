//! What xh takes from fsh: output, patterns and programs.

use std::io::Write;
use std::sync::{Arc, Mutex};

use bstr::ByteSlice;
use foldhash::HashMap;

use super::format;
use super::globals::first;
use super::interpreter::{Interpreter, Reply};
use super::perl::Perl;
use super::phrase::Phrase;
use crate::dialect::embedded::{self, Embedded};
use crate::library::data::patterns::{self, Finder};
use crate::os;
use crate::shell::Shell;
use crate::value::{Failure, Program, Text, Value, lock};

/// A script may compute any number of patterns and programs.
const MOST_REMEMBERED: usize = 1024;

#[derive(Clone)]
pub struct Host {
    compiled: Arc<Mutex<Compiled>>,
    /// Started by the first call of `perl`.
    pub perl: Arc<Mutex<Option<Perl>>>,
    /// The top level of a library runs while a script is only being checked.
    pub is_loading: bool,
    pub warns: bool,
}

struct Compiled {
    shell: Shell,
    programs: HashMap<Text, Program>,
    patterns: HashMap<Text, Value>,
}

impl Host {
    pub fn new(shell: Shell) -> Self {
        let (programs, patterns) = Default::default();
        Self {
            warns: shell.options.warn,
            compiled: Arc::new(Mutex::new(Compiled {
                shell,
                programs,
                patterns,
            })),
            perl: Arc::default(),
            is_loading: false,
        }
    }

    pub fn print(&self, line: &[u8]) -> Result<(), Failure> {
        let line = [line, b"\n"].concat();
        if !self.is_loading {
            return os::stdout::write(&line);
        }
        let written = std::io::stderr().write_all(&line);
        written.map_err(|error| Failure::io("cannot write to standard error", &error))
    }

    pub fn matches(&self, pattern: &Phrase, text: &Phrase) -> Result<bool, Failure> {
        let compile = || patterns::regex(from_perl(pattern.bytes()));
        let pattern = remembered(&mut lock(&self.compiled).patterns, pattern, compile)?;
        Ok(Finder::of(&pattern)?.is_in(text.bytes()))
    }

    fn program(&self, expression: &Phrase) -> Result<Program, Failure> {
        let Compiled {
            shell, programs, ..
        } = &mut *lock(&self.compiled);
        remembered(programs, expression, || {
            let mut embedded = Embedded::default();
            embedded.push(
                &expression.bytes().to_str_lossy(),
                expression.origin().clone(),
            );
            let term = embedded.check(shell).map_err(embedded::failure)?;
            Ok(shell.compile(&term))
        })
    }
}

/// Respells what Perl and fsh's patterns both accept but read differently, and `\Z`.
fn from_perl(mut pattern: &[u8]) -> Text {
    let mut respelled = Vec::new();
    let mut is_in_class = false;
    loop {
        let (written, meant): (usize, Option<&[u8]>) = match pattern {
            [] => return respelled.into(),
            [b'\\', b'<' | b'>', ..] => (2, Some(&pattern[1..2])),
            [b'\\', b'Z', ..] => (2, Some(br"\n?\z")),
            [b'\\', _, ..] => (2, None),
            [b'$', ..] if !is_in_class => (1, Some(br"\n?$")),
            [b'[', b':', ..] if is_in_class => (pattern.find(":]").map_or(1, |at| at + 2), None),
            [b'[', ..] if is_in_class => (1, Some(br"\[")),
            [b'[', rest @ ..] => {
                is_in_class = true;
                // A `]` that comes first is a member.
                match rest {
                    [b'^', b']', ..] => (3, None),
                    [b']', ..] => (2, None),
                    _ => (1, None),
                }
            }
            [other, ..] => {
                is_in_class &= *other != b']';
                (1, None)
            }
        };
        respelled.extend_from_slice(meant.unwrap_or(&pattern[..written]));
        pattern = &pattern[written..];
    }
}

fn remembered<T: Clone>(
    known: &mut HashMap<Text, T>,
    text: &Phrase,
    compile: impl FnOnce() -> Result<T, Failure>,
) -> Result<T, Failure> {
    if let Some(compiled) = known.get(text.bytes()) {
        return Ok(compiled.clone());
    }
    if known.len() >= MOST_REMEMBERED {
        known.clear();
    }
    compile().inspect(|compiled| drop(known.insert(text.bytes().clone(), compiled.clone())))
}

/// `fsh {EXPR} value ...`
pub fn run_program(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [expression] = first(arguments);
    let program = interpreter.host.program(&expression)?;
    let is_loading = interpreter.host.is_loading;
    if is_loading && program.has_effects() {
        return Err(Failure::new(
            "a library may not run a program with effects while it loads",
        ));
    }
    let string = |value: &Phrase| Value::from(value.bytes().clone());
    let input = match arguments.get(1..).unwrap_or_default() {
        [] if is_loading => Value::from(""),
        [] => os::stdin().into(),
        [only] => string(only),
        several => several.iter().map(string).collect(),
    };
    os::statement(|| match embedded::received(program.run(input)?)? {
        Value::Bool(false) => Ok(Phrase::default()),
        output => format::as_text(output).map(Phrase::from),
    })
}
