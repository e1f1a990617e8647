//! Short names for common programs.

use std::ffi::OsString;

use super::Run::{One, Stack, Zero};
use super::command_line::expand_tilde;
use super::commands::{run_to_end, start};
use super::formats::from_json;
use super::{Argument, Word, change, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Generator, Outcome, Streams, Value};
use crate::os::process::Invocation;

/// `git.add` runs `git add` on up to two values from the stack.
macro_rules! alias {
    ($name:literal) => {
        change($name, Stack(0, |machine| run_alias(machine, $name))).library()
    };
}

pub const WORDS: &[Word] = &[
    alias!("vim"),
    alias!("nano"),
    alias!("ssh"),
    alias!("scp"),
    alias!("zathura"),
    alias!("libreoffice"),
    word(
        "gr",
        One(|machine, pattern| lines(machine, &["grep", "-ri", "-e", &pattern.string()?, "."])),
    )
    .library(),
    alias!("git.add"),
    alias!("git.branch"),
    alias!("git.checkout"),
    alias!("git.clone"),
    alias!("git.commit"),
    alias!("git.diff"),
    alias!("git.fetch"),
    alias!("git.init"),
    alias!("git.merge"),
    alias!("git.mv"),
    alias!("git.pull"),
    alias!("git.push"),
    alias!("git.rebase"),
    alias!("git.rm"),
    alias!("git.show"),
    alias!("git.stash"),
    word("git.log", Zero(git_log)).library(),
    word("git.status", Zero(git_status)).library(),
    alias!("docker.cp"),
    alias!("docker.kill"),
    alias!("docker.logs"),
    alias!("docker.pull"),
    alias!("docker.rm"),
    alias!("docker.rmi"),
    alias!("docker.run"),
    alias!("docker.start"),
    alias!("docker.stop"),
    word("docker.ps", Zero(|machine| docker(machine, &["ps"]))).library(),
    word(
        "docker.psa",
        Zero(|machine| docker(machine, &["ps", "--all"])),
    )
    .library(),
    word(
        "docker.images",
        Zero(|machine| docker(machine, &["images"])),
    )
    .library(),
];

fn invocation(words: impl IntoIterator<Item = impl Into<OsString>>) -> Invocation {
    Invocation {
        words: words.into_iter().map(Into::into).collect(),
        ..Invocation::default()
    }
}

fn run_alias(machine: &mut Machine, name: &'static str) -> Outcome<()> {
    let mut words: Vec<String> = name.split('.').map(str::to_owned).collect();
    for value in machine
        .stack
        .split_off(machine.stack.len().saturating_sub(2))
    {
        words.push(expand_tilde(&Argument::new(value, name, None).string()?));
    }
    run_to_end(machine, &invocation(words)).map(drop)
}

fn lines(machine: &mut Machine, words: &[&str]) -> Outcome {
    start(machine, &invocation(words), Streams::Output)
}

/// A generator over what `parse` makes of each line that a command prints.
fn parsed_lines(machine: &mut Machine, words: &[&str], parse: fn(&str) -> Outcome) -> Outcome {
    let lines = lines(machine, words)?;
    Ok(Generator::from_fn(move |machine| {
        let line = machine.next(&lines)?.and_then(|line| line.to_text());
        line.map(|line| parse(line.to_str_lossy().trim_end_matches('\n')))
            .transpose()
    }))
}

fn git_log(machine: &mut Machine) -> Outcome {
    let command = ["git", "log", "--format=%H%x00%an <%ae>%x00%aI%x00%s"];
    parsed_lines(machine, &command, |line| {
        let keys = ["commit", "author", "date", "subject"].into_iter();
        Ok(Value::hash(keys.zip(line.split('\0').map(Value::from))))
    })
}

fn git_status(machine: &mut Machine) -> Outcome {
    let command = ["git", "-c", "core.quotePath=false", "status", "--porcelain"];
    parsed_lines(machine, &command, |line| {
        let (state, path) = line.split_at_checked(3).unwrap_or((line, ""));
        Ok(Value::hash([
            ("state", state.trim().into()),
            ("path", path.into()),
        ]))
    })
}

fn docker(machine: &mut Machine, listing: &[&str]) -> Outcome {
    let command = [
        &["docker"],
        listing,
        &["--no-trunc", "--format", "{{json .}}"],
    ]
    .concat();
    parsed_lines(machine, &command, |line| from_json(line.into()))
}
