//! Short names for common programs. The words that read a program's output are in `listings`.

use std::ffi::OsString;

use super::Run::Stack;
use super::command_line::expand_tilde;
use super::commands::{run_to_end, start};
use super::{Argument, Word, action, change};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Outcome, Streams, Value};
use crate::os::process::Invocation;

/// `git.add` runs `git add` on values from the stack.
macro_rules! alias {
    ($name:literal, $takes:ident) => {
        change(
            $name,
            Stack(Takes::$takes.least(), |machine| {
                let invocation = command(machine, $name, Takes::$takes)?;
                run_to_end(machine, &invocation).map(drop)
            }),
        )
        .library()
    };
}

pub const WORDS: &[Word] = &[
    alias!("vim", UpToTwo),
    alias!("nano", UpToTwo),
    alias!("ssh", UpToTwo),
    alias!("scp", UpToTwo),
    alias!("zathura", UpToTwo),
    alias!("libreoffice", UpToTwo),
    alias!("git.add", One),
    alias!("git.branch", UpToTwo),
    // cosh passes `.` for an empty stack, which throws away every unstaged change.
    alias!("git.checkout", OneOrNone),
    alias!("git.clone", One),
    alias!("git.commit", Message),
    alias!("git.diff", UpToTwo),
    alias!("git.fetch", UpToTwo),
    alias!("git.init", OneOrHere),
    alias!("git.merge", UpToTwo),
    alias!("git.mv", UpToTwo),
    alias!("git.pull", UpToTwo),
    alias!("git.push", UpToTwo),
    alias!("git.rebase", UpToTwo),
    alias!("git.rm", One),
    alias!("git.show", OneOrHere),
    alias!("git.stash", UpToTwo),
    alias!("docker.cp", UpToTwo),
    alias!("docker.kill", UpToTwo),
    alias!("docker.network.prune", Nothing),
    alias!("docker.network.rm", One),
    alias!("docker.pull", UpToTwo),
    alias!("docker.rm", UpToTwo),
    alias!("docker.rmi", UpToTwo),
    alias!("docker.run", UpToTwo),
    alias!("docker.start", UpToTwo),
    alias!("docker.stop", UpToTwo),
    alias!("docker.volume.prune", Nothing),
    alias!("docker.volume.rm", One),
    action("docker.logs", Stack(1, docker_logs)).library(),
];

#[derive(Clone, Copy)]
enum Takes {
    Nothing,
    UpToTwo,
    /// One value, and the one below it if that is an option, as in `--cached notes git.rm`.
    One,
    OneOrNone,
    /// Like `One`, with `.` for an empty stack.
    OneOrHere,
    /// Like `One`, but the value is the argument of `-m`.
    Message,
}

impl Takes {
    const fn least(self) -> usize {
        matches!(self, Self::One | Self::Message) as usize
    }
}

pub fn invocation(words: impl IntoIterator<Item = impl Into<OsString>>) -> Invocation {
    Invocation {
        words: words.into_iter().map(Into::into).collect(),
        ..Invocation::default()
    }
}

fn command(machine: &mut Machine, name: &'static str, takes: Takes) -> Outcome<Invocation> {
    let is_option = |value: &Value| value.as_string().is_some_and(|text| text.starts_with(b"-"));
    let count = match (takes, machine.stack.as_slice()) {
        (Takes::Nothing, _) => 0,
        (Takes::UpToTwo, _) => 2,
        (_, [.., below, _]) if is_option(below) => 2,
        _ => 1,
    };
    let values = (machine.stack).split_off(machine.stack.len().saturating_sub(count));
    let text = |value| Argument::new(value, name, None).string();
    let given = values.into_iter().map(text).collect::<Outcome<Vec<_>>>()?;
    let mut words: Vec<String> = name.split('.').map(str::to_owned).collect();
    match (takes, given.as_slice()) {
        (Takes::OneOrHere, []) => words.push(".".to_owned()),
        (Takes::Message, [message]) => words.extend(["-m".to_owned(), message.clone()]),
        _ => words.extend(given.iter().map(|word| expand_tilde(word))),
    }
    Ok(invocation(words))
}

fn docker_logs(machine: &mut Machine) -> Outcome<()> {
    let invocation = command(machine, "docker.logs", Takes::One)?;
    let lines = start(machine, &invocation, Streams::Output)?;
    machine.push(lines);
    Ok(())
}
