//! Finds, loads, checks and runs scripts, in whichever notation they are.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ArgMatches;

use super::arguments::SUBCOMMANDS;
use super::as_shell::Caller;
use crate::dialect::{Dialect, sh};
use crate::os;
use crate::shell::{self, Error, Shell};
use crate::source::{Diagnostic, Source};
use crate::term::types::Type;
use crate::term::{Effects, Statement};
use crate::terminal::prompt;
use crate::value::{Value, describe_io, show};

/// Which notation to read. In each place, no dialect means fsh's own.
#[derive(Clone, Copy)]
pub enum Notation {
    ByExtension,
    Chosen(Option<&'static Dialect>),
}

impl Notation {
    pub fn of_text(self) -> Option<&'static Dialect> {
        self.of_file(Path::new(""))
    }

    fn of_file(self, path: &Path) -> Option<&'static Dialect> {
        match self {
            Self::ByExtension => Dialect::of_file(path),
            Self::Chosen(dialect) => dialect,
        }
    }
}

/// With the arguments that follow it.
pub enum Script<'a> {
    Text(&'a OsString, &'a [OsString]),
    File(&'a OsString, &'a [OsString]),
}

impl Script<'_> {
    /// Runs the `libraries` first, but only when the script has been checked too.
    pub fn run(
        &self,
        mut shell: Shell,
        notation: Notation,
        libraries: &[PathBuf],
        caller: &Caller,
    ) -> Result<(), Error> {
        let (Self::Text(_, args) | Self::File(_, args)) = *self;
        shell.set_args(args.to_vec());
        caller.configure(&mut shell)?;
        let run_commands = |shell: &Shell, libraries: &[Statement]| match (self, notation) {
            (Self::Text(text, _), Notation::ByExtension) => {
                let done =
                    caller.run_commands(on_standard_input(shell.clone()), text, libraries)?;
                Some(done.map_err(Error::at_the_end))
            }
            _ => None,
        };
        let is_sh = notation
            .of_text()
            .is_some_and(|dialect| dialect.name == sh::DIALECT.name);
        let (source, dialect) = match *self {
            Self::Text(text, _) if is_sh && text.to_str().is_none() => {
                return Err(sh::hand_over(&["-c".as_ref(), text], args));
            }
            Self::Text(text, _) => {
                let Some(text) = text.to_str() else {
                    let error = Diagnostic::new("the program is not valid UTF-8").with_help(
                        "write such bytes as escapes in a string, or pass them in $args",
                    );
                    let statements = checked(&mut shell, libraries)?;
                    return run_commands(&shell, &statements).unwrap_or(Err(error.into()));
                };
                (Source::new("-c", text), notation.of_text())
            }
            Self::File(file, _) => {
                let path = Path::new(file);
                let source = read(path).map_err(|unread| with_advice(unread, path))?;
                (source, notation.of_file(path))
            }
        };
        crate::library::script::describe_with(&source);
        let mut statements = checked(&mut shell, libraries)?;
        let Some(dialect) = dialect else {
            let (before, mut shell) = (shell.clone(), on_standard_input(shell));
            let as_fsh = shell.check(&source);
            if (as_fsh.is_err() || caller.expects_commands())
                && let Some(done) = run_commands(&before, &statements)
            {
                return done;
            }
            statements.extend(as_fsh?);
            if let Self::Text(..) = self {
                shell.doubt_operands(&source, &statements);
            }
            return shell.run(&statements).map_err(Error::at_the_end);
        };
        if !statements.is_empty() {
            (dialect.check)(&mut shell.clone(), &source)?;
            shell.run(&statements)?;
        }
        (dialect.run)(&mut shell, &source).map_err(Error::at_the_end)
    }
}

pub fn on_standard_input(mut shell: Shell) -> Shell {
    shell.types.input = Some(Type::Fd);
    shell
}

/// `-` is standard input.
pub fn read(path: &Path) -> Result<Arc<Source>, Diagnostic> {
    let path = if path == "-" {
        Path::new("/dev/stdin")
    } else {
        path
    };
    Source::read(path).map_err(|error| {
        Diagnostic::new(format!(
            "cannot read {}: {}",
            path.display(),
            describe_io(&error)
        ))
    })
}

/// A script that is not there is often a one-liner without `-c`, or a misspelt subcommand.
fn with_advice(unread: Diagnostic, path: &Path) -> Diagnostic {
    let word = path.to_string_lossy();
    if path.exists() {
        unread
    } else if word.contains(['|', '(', '[', '"']) {
        unread.with_help("to run a program given as text, put `-c` before it")
    } else {
        unread.suggesting(&word, SUBCOMMANDS)
    }
}

/// Opens the prompt. Without one, or without a terminal, standard input is a script.
pub fn converse(
    mut shell: Shell,
    notation: Notation,
    libraries: &[PathBuf],
    caller: &Caller,
) -> Result<(), Error> {
    let conversation = match notation.of_text().map(|dialect| dialect.prompt) {
        Some(Some(conversation)) => conversation,
        None if caller.is_interactive || std::io::stdin().is_terminal() => prompt::conversation,
        _ => return Script::File(&"-".into(), &[]).run(shell, notation, libraries, caller),
    };
    let statements = checked(&mut shell, libraries)?;
    shell.run(&statements)?;
    prompt::run(conversation(shell), caller.wants_config)
}

/// The `load` statement that `-l` stands for.
fn loading(library: &Path) -> Arc<Source> {
    let name = library.as_os_str().as_encoded_bytes();
    let statement = match show::is_name(name) && !library.is_file() {
        true => format!("load {}", library.display()),
        false => format!("load {}", show::quoted(name)),
    };
    Source::new("-l", statement)
}

fn checked(shell: &mut Shell, libraries: &[PathBuf]) -> Result<Vec<Statement>, Error> {
    let mut statements = Vec::new();
    for library in libraries {
        statements.extend(shell.check(&loading(library))?);
    }
    Ok(statements)
}

/// For the commands that only look at programs: takes in definitions, rules and constants, and
/// runs nothing that prints or touches the world.
pub fn load_declarations(shell: &mut Shell, libraries: &[PathBuf]) -> Result<(), Error> {
    for statement in checked(shell, libraries)? {
        match &statement {
            Statement::Let(variable, term)
                if shell.scope.definitions.effects(term) == Effects::Pure =>
            {
                let program = shell.compile(term);
                let value = os::statement(|| program.run("".into())?.force());
                shell
                    .globals
                    .set(variable, value.unwrap_or_else(Value::Failed));
            }
            _ => shell.declare(&statement)?,
        }
    }
    Ok(())
}

pub fn check(shell: &Shell, notation: Notation, matches: &ArgMatches) -> Result<(), Error> {
    for_each_file(matches, |path| {
        let source = read(path)?;
        match notation.of_file(path) {
            Some(dialect) => (dialect.check)(&mut shell.clone(), &source),
            None => {
                let found = on_standard_input(shell.clone())
                    .diagnose(&source)
                    .diagnostics;
                let is_strict = matches.get_flag("strict");
                let fails = found.iter().any(|one| is_strict || !one.is_warning);
                found.into_iter().for_each(shell::show);
                if fails { Err(Error::Exit(2)) } else { Ok(()) }
            }
        }
    })
}

/// Goes on after an error, so that one run reports on every file, and exits with the gravest code.
pub fn for_each_file(
    matches: &ArgMatches,
    mut visit: impl FnMut(&Path) -> Result<(), Error>,
) -> Result<(), Error> {
    let files = matches.get_many::<PathBuf>("files").into_iter().flatten();
    let codes = files.filter_map(|path| Some(visit(path).err()?.report()));
    codes.max().map_or(Ok(()), |code| Err(Error::Exit(code)))
}
