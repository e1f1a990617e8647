//! cosh's own command line, for when fsh is run under that name.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, Command, value_parser};

use super::compile::compile;
use super::machine::{Machine, rejection};
use super::prompt::Prompt;
use super::value::Outcome;
use super::{library, reported, run};
use crate::dialect::Conversation;
use crate::os::stdout;
use crate::shell::Error;
use crate::source::Source;
use crate::value::Failure;

pub fn main(arguments: &[OsString]) -> Result<Option<Box<dyn Conversation>>, Error> {
    let options = command().try_get_matches_from(arguments).map_err(|error| {
        // Help and the version are reported as errors too, with the exit code 0.
        Error::Exit(error.print().map_or(1, |()| error.exit_code()))
    })?;
    let words = options.get_many::<OsString>("words").into_iter().flatten();
    let words: Vec<OsString> = words.cloned().collect();
    let reads_configuration = !options.get_flag("no-cosh-conf");
    let mut machine = Machine::default();
    machine.names.omits_library = options.get_flag("no-rt");
    if let Some(code) = options.get_one::<String>("expression") {
        run(
            machine,
            &Source::new("-e", code),
            &words,
            reads_configuration,
        )?;
        return Ok(None);
    }
    let Some((file, arguments)) = words.split_first() else {
        return Ok(Some(Box::new(Prompt::new(machine, reads_configuration))));
    };
    let file = Path::new(file);
    if options.get_flag("compile") {
        let output = options.get_one::<PathBuf>("output").cloned();
        let output = output.unwrap_or_else(|| file.with_extension("chc"));
        reported(&mut machine, |machine| {
            write_library(machine, file, &output)
        })?;
    } else if options.get_flag("disassemble") {
        reported(&mut machine, |machine| {
            let script = compile(&library::read(file)?, &mut machine.names).map_err(rejection)?;
            stdout::write(script.listing(&machine.names).as_bytes())
        })?;
    } else {
        run(
            machine,
            &library::read(file)?,
            arguments,
            reads_configuration,
        )?;
    }
    Ok(None)
}

fn command() -> Command {
    let flag = |name: &'static str, help| {
        Arg::new(name)
            .long(name)
            .help(help)
            .action(ArgAction::SetTrue)
    };
    let on_file = |name, help| {
        flag(name, help)
            .requires("words")
            .conflicts_with("expression")
    };
    Command::new("cosh")
        .no_binary_name(true)
        .about("Runs cosh scripts, or cosh's prompt, on fsh")
        .version(concat!("0.3.0 (fsh ", env!("CARGO_PKG_VERSION"), ")"))
        .override_usage("cosh [OPTIONS] [FILE [ARG...]]")
        .args([
            Arg::new("expression")
                .short('e')
                .long("expression")
                .value_name("CODE")
                .allow_hyphen_values(true)
                .help("Run this code rather than a file"),
            on_file("compile", "Check a library and write it as a .chc file").short('c'),
            Arg::new("output")
                .short('o')
                .value_name("FILE")
                .value_parser(value_parser!(PathBuf))
                .requires("compile")
                .help("Where -c writes"),
            on_file("bytecode", "Run a .chc file"),
            on_file(
                "disassemble",
                "List the instructions that a file compiles to",
            ),
            flag("no-cosh-conf", "Skip cosh.conf"),
            flag("no-rt", "Leave out the library words, such as map and sum"),
            Arg::new("words")
                .value_name("FILE")
                .num_args(1..)
                .action(ArgAction::Append)
                .allow_negative_numbers(true)
                .value_parser(value_parser!(OsString))
                .help("A script, then the strings to push before it runs"),
        ])
}

fn write_library(machine: &mut Machine, file: &Path, output: &Path) -> Outcome<()> {
    let source = library::read(file)?;
    compile(&source, &mut machine.names).map_err(rejection)?;
    std::fs::write(output, library::pack(&source.text))
        .map_err(|error| Failure::io(format_args!("unable to write {}", output.display()), &error))
}
