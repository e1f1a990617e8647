//! The other notations. Each adds syntax over the shared values, library and `os`.

mod cosh;
mod embedded;
pub mod sh;
mod wsh;
mod xh;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::check::{Loader, Scope};
use crate::library::Library;
use crate::shell::{Error, Options, Shell};
use crate::source::Source;
use crate::term::{Term, Topic};
use crate::value::Failure;

pub static DIALECTS: [&Dialect; 4] = [&cosh::DIALECT, &xh::DIALECT, &wsh::DIALECT, &sh::DIALECT];

static LOADERS: [Loader; 2] = [cosh::LOADER, xh::LOADER];
static TOPICS: [&Topic; 3] = [&cosh::TOPIC, &xh::TOPIC, &wsh::TOPIC];

type OnSource<T> = fn(&mut Shell, &Arc<Source>) -> Result<T, Error>;
type Lower = fn(&mut Shell, &[Arc<Source>], Aim) -> Result<Lowered, Error>;
type CommandLine = fn(Shell, &[OsString]) -> Result<Option<Box<dyn Conversation>>, Error>;
type ReadHistory = fn(PathBuf) -> Result<Vec<String>, Failure>;

pub struct Dialect {
    pub name: &'static str,
    /// `None` if it is used only when `--dialect` asks for it, whatever a file or fsh itself is called.
    pub extension: Option<&'static str>,
    /// Runs a script, whose arguments are [`Shell::args`]. The caller flushes the output.
    pub run: OnSource<()>,
    /// Reports what is wrong with a script, without running it.
    pub check: OnSource<()>,
    pub lower: Option<Lower>,
    pub prompt: Option<fn(Shell) -> Box<dyn Conversation>>,
    /// Takes the arguments when fsh is run under the dialect's name. It may ask for a prompt.
    pub command_line: Option<CommandLine>,
}

/// What code is lowered for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Show,
    /// To show how it would run here and now.
    Explain,
    Prove,
}

#[derive(Default)]
pub struct Lowered {
    /// One for each piece of code, and all for one input.
    pub terms: Vec<Term>,
    /// The type of that input, if the notation decides it.
    pub input: Option<String>,
    /// What the terms leave unsaid.
    pub notes: Vec<String>,
    /// They follow the code step by step, which teaches more than their canonical forms would.
    pub are_shown_as_they_are: bool,
}

/// One notation's side of the prompt. The line editor is shared.
pub trait Conversation {
    /// The text before the cursor.
    fn prompt(&self) -> String;

    /// Whether the input goes on in another line.
    fn is_unfinished(&self, input: &str) -> bool;

    /// The input with the line before it put in, if the notation has a word for that and it is used.
    fn recall(&self, _input: &str, _previous: Option<&str>) -> Result<Option<String>, Error> {
        Ok(None)
    }

    /// Runs one input. [`Error::Exit`] ends the conversation; any other error is only reported.
    fn answer(&mut self, input: &str) -> Result<(), Error>;

    /// The names to offer as completions.
    fn names(&self) -> Vec<String>;

    /// The shell that reads the input, if that is fsh. Completion then goes by types.
    fn shell(&self) -> Option<&Shell> {
        None
    }

    fn history_file(&self) -> Option<PathBuf>;

    /// Hands over the reader of history files, for a notation that has a word for its history.
    fn read_history_with(&mut self, _read: ReadHistory) {}

    /// Runs the start-up files, unless the user asked for none.
    fn configure(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Whether to end now, as the user has asked. It may say why not.
    fn agrees_to_end(&mut self) -> bool {
        true
    }

    /// Called when input that is not a terminal has all been answered.
    fn finish(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Whether the user has asked for vi's keys rather than those of Emacs.
    fn wants_vi_keys(&self) -> bool {
        false
    }
}

/// A shell that can `load` every notation, and has their primitives in its library.
pub fn shell(options: Options) -> Shell {
    Shell::new(Scope::new(Library::with(&TOPICS), &LOADERS), options)
}

impl Dialect {
    pub fn named(name: &str) -> Option<&'static Self> {
        DIALECTS.into_iter().find(|dialect| dialect.name == name)
    }

    pub fn of_file(path: &Path) -> Option<&'static Self> {
        let extension = path.extension()?;
        DIALECTS.into_iter().find(|dialect| {
            dialect
                .extension
                .is_some_and(|own| extension.eq_ignore_ascii_case(own))
        })
    }
}
