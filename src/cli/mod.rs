//! The command `fsh`: from arguments to an exit code.

mod algebra;
mod arguments;
mod as_shell;
mod changed;
mod draw;
mod format;
mod manual;
mod scripts;
mod tools;
mod workbench;

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::ArgMatches;

use self::as_shell::Caller;
use self::scripts::{Notation, Script};
use crate::dialect::{self, Dialect};
use crate::os::{self, ShellState};
use crate::shell::{Error, Options, secrets, worker};
use crate::terminal::{Terminal, prompt};

pub fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().collect();
    ShellState::of_process(&Terminal).enter(|| {
        let result = run(&arguments).and_then(|()| {
            os::stdout::flush().map_err(|failure| Error::from(failure).at_the_end())
        });
        let code = result.map_or_else(|error| error.report(), |()| 0);
        os::signals::leave();
        // Leaving from here saves closing the connections one by one.
        std::process::exit(code)
    })
}

fn run(arguments: &[OsString]) -> Result<(), Error> {
    let name = arguments.first().map(Path::new).and_then(Path::file_name);
    let named = name.and_then(OsStr::to_str).and_then(Dialect::named);
    let impersonated = named.filter(|dialect| dialect.extension.is_some());
    let arguments = &match impersonated {
        Some(_) => arguments.to_vec(),
        None => as_shell::respelt(arguments),
    };
    let rest = arguments.get(1..).unwrap_or_default();
    let (addressed, rest) = match cosh_arguments(rest) {
        Some(for_cosh) => (Dialect::named("cosh"), for_cosh),
        None => (impersonated, rest),
    };
    if let Some(command_line) = addressed.and_then(|dialect| dialect.command_line) {
        let conversation =
            command_line(dialect::shell(Options::default()), rest).map_err(Error::at_the_end)?;
        return conversation.map_or(Ok(()), |conversation| prompt::run(conversation, true));
    }
    let notation =
        impersonated.map_or(Notation::ByExtension, |named| Notation::Chosen(Some(named)));
    if let [option, name, rest @ ..] = rest
        && option == "--dialect"
        && let Some(chosen) = name.to_str().and_then(Dialect::named)
        && let Some(script) = plain_script(rest)
    {
        let notation = Notation::Chosen(Some(chosen));
        return script.run(
            dialect::shell(Options::default()),
            notation,
            &[],
            &Caller::default(),
        );
    }
    if let Some(script) = plain_script(rest) {
        return script.run(
            dialect::shell(Options::default()),
            notation,
            &[],
            &Caller::default(),
        );
    }
    match arguments::command().try_get_matches_from(arguments) {
        Ok(matches) => dispatch(&matches, notation),
        // Help and the version arrive as errors too.
        Err(shown) if !shown.use_stderr() => Ok(os::stdout::write(shown.to_string().as_bytes())?),
        Err(error) => {
            let (shown, hidden) = (error.to_string(), secrets::hidden(&error.to_string()));
            let _ = match shown == hidden {
                true => error.print(),
                false => std::io::stderr().write_all(hidden.as_bytes()),
            };
            Err(Error::Exit(error.exit_code()))
        }
    }
}

/// The arguments, if they can only be meant for cosh, whose options fsh takes under any name.
fn cosh_arguments(arguments: &[OsString]) -> Option<&[OsString]> {
    const COSH_OPTIONS: [&str; 6] = [
        "-e",
        "--expression",
        "--no-cosh-conf",
        "--no-rt",
        "--bytecode",
        "--disassemble",
    ];
    let arguments = match arguments {
        [option, name, rest @ ..] if option == "--dialect" && name == "cosh" => rest,
        all => all,
    };
    let is_for_cosh = match arguments {
        [compile, library, output, _] if compile == "-c" && output == "-o" => {
            library.as_encoded_bytes().ends_with(b".ch")
        }
        [first, ..] => COSH_OPTIONS.iter().any(|option| first == option),
        [] => false,
    };
    is_for_cosh.then_some(arguments)
}

/// A call without options, which starts sooner if the parser for them is never built.
fn plain_script(arguments: &[OsString]) -> Option<Script<'_>> {
    match arguments {
        [flag, program, args @ ..] if flag == "-c" => Some(Script::Text(program, args)),
        [file, args @ ..] => {
            let is_file = !file.as_encoded_bytes().starts_with(b"-")
                && !arguments::SUBCOMMANDS.iter().any(|name| file == name);
            is_file.then_some(Script::File(file, args))
        }
        [] => None,
    }
}

fn dispatch(matches: &ArgMatches, by_default: Notation) -> Result<(), Error> {
    let shared = arguments::Shared::of(matches);
    let notation = shared.notation.unwrap_or(by_default);
    let caller = Caller::of(matches);
    caller.log_in();
    let mut shell = dialect::shell(shared.options);
    let Some((name, matches)) = matches.subcommand() else {
        let words = |name| {
            matches
                .get_many::<OsString>(name)
                .into_iter()
                .flatten()
                .cloned()
        };
        let words: Vec<OsString> = words("program").chain(words("file")).collect();
        return match words.split_first() {
            Some((text, args)) if matches.contains_id("program") => {
                Script::Text(text, args).run(shell, notation, &shared.libraries, &caller)
            }
            Some((file, args)) => {
                Script::File(file, args).run(shell, notation, &shared.libraries, &caller)
            }
            None => scripts::converse(shell, notation, &shared.libraries, &caller),
        };
    };
    scripts::load_declarations(&mut shell, &shared.libraries)?;
    let dialect = notation.of_text();
    let done = match name {
        "check" => scripts::check(&shell, notation, matches),
        "type" => tools::show_type(&mut shell, dialect, matches),
        "draw" => draw::run(&mut shell, dialect, matches),
        "fmt" => format::run(matches),
        "help" => tools::help(&shell, matches),
        "completions" => manual::completions(matches),
        "lsp" => crate::tools::lsp::serve(scripts::on_standard_input(shell)),
        "manual" => manual::page(),
        "workbench" => workbench::run(matches),
        "worker" if matches.get_flag("workbench") => {
            crate::tools::workbench::answer(scripts::on_standard_input(shell))
        }
        "worker" => worker::serve(shell),
        _ => match algebra::run(name, matches, &mut shell, dialect)? {
            0 => Ok(()),
            code => Err(exit_after_output(code)),
        },
    };
    match name {
        // These may have verdicts or files still to come.
        "prove" | "laws" | "fmt" | "worker" => done,
        _ => done.map_err(Error::at_the_end),
    }
}

/// Output that cannot be written is graver than any verdict in it.
fn exit_after_output(code: i32) -> Error {
    os::stdout::flush().map_or_else(Error::from, |()| Error::Exit(code))
}
