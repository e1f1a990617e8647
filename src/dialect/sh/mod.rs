//! `--dialect sh`: the text of a POSIX shell, with its meaning. It is a translator, not a shell: what
//! has a definition in `unix` runs here, and everything else is handed to /bin/sh as it was written.

mod lower;
mod run;
mod script;

use std::ffi::{OsStr, OsString};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;

use super::Dialect;
use crate::library::data::escaping::quote_sh;
use crate::os::{environment, stdout};
use crate::shell::{Error, Shell};
use crate::source::Source;
use crate::unix::{self, Part, View};
use crate::value::Failure;
use script::Variables;

pub static DIALECT: Dialect = Dialect {
    name: "sh",
    extension: None,
    run,
    check: |_, source| match run::status_of(real_shell().args(["-nc", &source.text]))? {
        0 => Ok(()),
        code => Err(Error::Exit(code)),
    },
    lower: Some(lower::lower),
    prompt: None,
    command_line: None,
};

pub fn real_shell() -> Command {
    let mut command = Command::new("/bin/sh");
    environment::apply_to(command.arg0("sh"));
    command
}

/// Makes this process /bin/sh. It returns only if that cannot be done.
pub fn hand_over(script: &[&OsStr], args: &[OsString]) -> Error {
    let failure = stdout::flush().err();
    failure
        .unwrap_or_else(|| no_shell(real_shell().args(script).args(args).exec()))
        .into()
}

fn no_shell(error: std::io::Error) -> Failure {
    Failure::io("cannot run /bin/sh", &error).with_exit_code(127)
}

fn run(shell: &mut Shell, source: &Arc<Source>) -> Result<(), Error> {
    let file = source
        .path
        .as_deref()
        .filter(|path| *path != "/dev/stdin" && path.is_file());
    // After `-c`, the first argument is `$0`.
    let name = source
        .path
        .as_deref()
        .map(|path| path.as_os_str().to_owned());
    let args: Vec<OsString> = name
        .into_iter()
        .chain(shell.args().iter().cloned())
        .collect();
    // fsh decodes a script and mends its line ends, and a shell does neither.
    let is_as_written = file
        .is_none_or(|path| std::fs::read(path).is_ok_and(|bytes| bytes == source.text.as_bytes()));
    let lists = script::parse(&source.text, args.get(1..).unwrap_or_default());
    let has_definitions = |list: &script::List| {
        let mut commands = list.pipelines.iter().flat_map(|(_, commands)| commands);
        commands.any(|command| {
            command
                .expanded(&list.variables)
                .is_ok_and(|own| own.call.is_understood())
        })
    };
    let Some(lists) = lists
        .filter(|lists| is_as_written && !shell.options.plain && lists.iter().any(has_definitions))
    else {
        return Err(match file {
            Some(_) => hand_over(&[], &args),
            None => hand_over(&["-c".as_ref(), source.text.as_ref()], &args),
        });
    };
    stdout::flush()?;
    let mut status = 0;
    for list in &lists {
        let runner = run::Runner {
            options: &shell.options,
            variables: &list.variables,
            args: &args,
        };
        for (waits_for, commands) in &list.pipelines {
            if waits_for.is_none_or(|success| success == (status == 0)) {
                status = runner.pipeline(commands)?;
            }
        }
    }
    Err(Error::Exit(status))
}

/// The parts of a pipeline, and the file that it writes if its last command is translated.
fn plan(
    commands: &[script::Command],
    variables: &Variables,
    view: View,
) -> (Vec<Part>, Option<(String, bool)>) {
    let mut output = None;
    let call = |(at, command): (usize, &script::Command)| {
        let expanded = command.expanded(variables)?;
        if at + 1 < commands.len() && expanded.output.is_some() {
            return Err("it writes a file, and not to the next command");
        }
        output = expanded.output;
        Ok(expanded.call)
    };
    let calls: Vec<_> = commands.iter().enumerate().map(call).collect();
    let parts = unix::plan(&calls, view, false);
    let is_translated = parts.last().is_some_and(|last| last.translation.is_ok());
    (parts, output.filter(|_| is_translated))
}

fn quoted(word: &str) -> String {
    String::from_utf8_lossy(&quote_sh(word.as_bytes())).into_owned()
}

fn text_of(commands: &[script::Command]) -> String {
    Vec::from_iter(commands.iter().map(script::Command::text)).join(" | ")
}
