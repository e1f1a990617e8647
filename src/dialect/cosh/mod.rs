//! cosh, a concatenative shell. Its scripts are compiled to flat code for a stack machine, whose
//! words call the shared library.

mod bridge;
mod code;
mod command;
mod compile;
mod effects;
mod library;
mod lower;
mod machine;
mod names;
mod prompt;
mod session;
mod tokens;
mod value;
mod words;

use std::ffi::OsString;
use std::sync::Arc;

pub use bridge::{LOADER, TOPIC};

use super::Dialect;
use crate::os::stdout;
use crate::shell::Error;
use crate::source::Source;
use crate::value::Severity;
use machine::{Ending, Machine};
use names::Names;
use value::{Outcome, Value};

pub static DIALECT: Dialect = Dialect {
    name: "cosh",
    extension: Some("ch"),
    run: |shell, source| run(Machine::default(), source, shell.args(), true),
    check: |_, source| Ok(compile::compile(source, &mut Names::default()).map(drop)?),
    lower: Some(bridge::lower),
    prompt: Some(|_| Box::new(prompt::Prompt::new(Machine::default(), true))),
    command_line: Some(|_, arguments| command::main(arguments)),
};

/// Runs a script, and prints the stack that it leaves.
fn run(
    mut machine: Machine,
    source: &Arc<Source>,
    arguments: &[OsString],
    reads_configuration: bool,
) -> Result<(), Error> {
    reported(&mut machine, |machine| {
        if reads_configuration {
            configure(machine)?;
        }
        let strings = arguments
            .iter()
            .map(|argument| Value::lossy(argument.as_encoded_bytes()));
        machine.stack.extend(strings);
        machine.run_top_level(source, |machine, ending| {
            match ending == Ending::Finished && !machine.session.is_persistent {
                true => machine.print_stack(),
                false => Ok(()),
            }
        })
    })
}

/// Runs `cosh.conf`, if the user has one.
fn configure(machine: &mut Machine) -> Outcome<()> {
    match session::configuration_file().filter(|file| file.is_file()) {
        Some(file) => {
            let configured = machine.include_apart(&library::read(&file)?);
            configured.map_err(|failure| stdout::losing(failure, || true))
        }
        None => Ok(()),
    }
}

/// Does some work and writes out its output. A failure is reported in cosh's own form, and
/// ends a script but not a prompt.
fn reported(
    machine: &mut Machine,
    work: impl FnOnce(&mut Machine) -> Outcome<()>,
) -> Result<(), Error> {
    let outcome = work(machine);
    let failure = match (outcome, machine.session.flush()) {
        (Ok(()), Ok(())) => return Ok(()),
        (Err(exit), Err(failure)) if exit.severity() > failure.severity() => failure,
        (Err(failure), _) | (_, Err(failure)) => failure,
    };
    if failure.severity() >= Severity::Interrupt {
        return Err(failure.into());
    }
    session::complain(&machine.session.describe(&failure));
    machine.session.error_code = Some(failure.exit_code().unwrap_or(1));
    if machine.session.is_interactive {
        return Ok(());
    }
    machine.session.ending()
}
