//! External commands.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::process::Stdio;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::Run::{One, Stack};
use super::command_line::{command_list, simple_command, substitute};
use super::feeder::Feeder;
use super::parallel::Results;
use super::processes::Job;
use super::streams::{Reader, cannot_open, data_bytes, first_ready};
use super::{Argument, Effect, Word, action, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::session::complain;
use crate::dialect::cosh::value::{Callable, Command, Generator, Outcome, Produce, Streams, Value};
use crate::os::process::{Invocation, Redirection};
use crate::os::wait;
use crate::value::Failure;

/// How long `status` waits for a command that has closed its output but not yet exited.
const TIME_TO_EXIT: Duration = Duration::from_secs(1);

macro_rules! starter {
    ($name:literal, $streams:ident) => {
        word(
            $name,
            One(|machine, line| start_line(machine, &line, Streams::$streams)),
        )
        .with(Effect::Changes)
    };
}

pub const WORDS: &[Word] = &[
    word(
        "exec",
        One(|machine, line| Ok(run_in_foreground(machine, &line.string()?)?.into())),
    )
    .with(Effect::Changes),
    starter!("cmd", Output),
    starter!("cmd/o", Output),
    starter!("cmd/e", Error),
    starter!("cmd/oe", Both),
    starter!("cmd/eo", Both),
    starter!("cmd/c", Numbered),
    starter!("cmd/b", Bytes),
    action("|", Stack(2, pipe)),
    word("status", One(status)),
];

/// A running command, as a generator.
struct Output {
    job: Rc<Job>,
    streams: Streams,
    /// One, or for [`Streams::Numbered`] standard error and then standard output.
    readers: Vec<Reader>,
    feeder: Feeder,
}

/// Runs commands joined by `&&` on the shell's own streams, and gives the last status.
pub fn run_in_foreground(machine: &mut Machine, line: &str) -> Outcome<i32> {
    let pieces = substitute(machine, line)?;
    for invocation in command_list(&pieces)? {
        let status = run_to_end(machine, &invocation)?;
        if status != 0 {
            return Ok(status);
        }
    }
    Ok(0)
}

pub fn run_to_end(machine: &mut Machine, invocation: &Invocation) -> Outcome<i32> {
    let [output, errors] = redirected(&invocation.redirects)?;
    let streams = [Stdio::inherit(), output.into(), errors.into()];
    Job::new(spawn(machine, invocation, streams)?).wait()
}

pub fn start_command(machine: &mut Machine, command: &Command) -> Outcome {
    let pieces = substitute(machine, &command.template.to_str_lossy())?;
    start(machine, &simple_command(&pieces)?, command.streams)
}

fn start_line(machine: &mut Machine, line: &Argument, streams: Streams) -> Outcome {
    let template = line.text()?;
    start_command(machine, &Command { template, streams })
}

pub fn start(machine: &mut Machine, invocation: &Invocation, streams: Streams) -> Outcome {
    start_on(machine, invocation, streams, Stdio::inherit(), Feeder::Done)
}

fn start_on(
    machine: &mut Machine,
    invocation: &Invocation,
    streams: Streams,
    input: Stdio,
    feeder: Feeder,
) -> Outcome {
    let mut readers = Vec::new();
    let mut open = || -> io::Result<io::PipeWriter> {
        let (reader, writer) = io::pipe()?;
        readers.push(Reader::new(reader));
        Ok(writer)
    };
    let mut connect = || -> io::Result<[Stdio; 2]> {
        let first = open()?;
        Ok(match streams {
            Streams::Output | Streams::Bytes => [first.into(), Stdio::null()],
            Streams::Error => [Stdio::null(), first.into()],
            Streams::Both => [first.try_clone()?.into(), first.into()],
            Streams::Numbered => [open()?.into(), first.into()],
        })
    };
    let [output, errors] = connect().map_err(|error| cannot_run(&error))?;
    let process = spawn(machine, invocation, [input, output, errors])?;
    let description = invocation.words.join(" ".as_ref());
    let job = machine
        .session
        .jobs
        .add(process, Some(description.display().to_string()));
    let output = Output {
        job,
        streams,
        readers,
        feeder,
    };
    Ok(Generator::of("command-gen", output))
}

fn spawn(machine: &mut Machine, invocation: &Invocation, streams: [Stdio; 3]) -> Outcome<u32> {
    machine.session.flush()?;
    machine.session.has_acted = true;
    let [input, output, errors] = streams;
    let child = invocation
        .command()
        .stdin(input)
        .stdout(output)
        .stderr(errors)
        .spawn();
    child.map(|child| child.id()).map_err(|error| {
        let failure = invocation.cannot_start(&error);
        Failure::new(format!("unable to run command: {failure}"))
            .with_exit_code(failure.exit_code().unwrap_or(1))
    })
}

/// Where standard output and standard error lead. cosh has no transactions: a file is truncated
/// at once, and written directly.
fn redirected(redirects: &[Redirection]) -> Outcome<[OwnedFd; 2]> {
    let copy = |descriptor: BorrowedFd| {
        descriptor
            .try_clone_to_owned()
            .map_err(|error| cannot_run(&error))
    };
    let mut streams = [copy(io::stdout().as_fd())?, copy(io::stderr().as_fd())?];
    let position = |descriptor: &u8| usize::from(*descriptor == 2);
    for redirect in redirects {
        match redirect {
            Redirection::Write {
                descriptor,
                append,
                path,
            } => {
                let file = File::options()
                    .create(true)
                    .write(true)
                    .append(*append)
                    .truncate(!append)
                    .open(path);
                streams[position(descriptor)] =
                    file.map_err(|error| cannot_open(path, &error))?.into();
            }
            Redirection::Duplicate { descriptor, onto } => {
                streams[position(descriptor)] = copy(streams[position(onto)].as_fd())?;
            }
            Redirection::Read(_) => {}
        }
    }
    Ok(streams)
}

pub fn cannot_run(error: &io::Error) -> Failure {
    Failure::io("unable to run command", error)
}

/// The command's substitutions are taken from the stack before its input is.
fn pipe(machine: &mut Machine) -> Outcome<()> {
    let command = Argument::new(machine.pop_for("|")?, "|", Some(1));
    let Value::Callable(Callable::Command(command)) = &command.value else {
        return Err(command.must_be("command"));
    };
    let pieces = substitute(machine, &command.template.to_str_lossy())?;
    let invocation = simple_command(&pieces)?;
    let source = Argument::new(machine.pop_for("|")?, "|", Some(0));
    let (input, feeder) = feed(machine, source)?;
    let output = start_on(machine, &invocation, command.streams, input.into(), feeder)?;
    machine.push(output);
    Ok(())
}

/// A descriptor from which the source can be read, and what writes to it.
fn feed(machine: &mut Machine, mut source: Argument) -> Outcome<(OwnedFd, Feeder)> {
    if let Some(mut upstream) = source.producer::<Output>()
        && let [only] = upstream.readers.as_mut_slice()
        && let Some(descriptor) = only.take_descriptor()
    {
        return Ok((descriptor, std::mem::take(&mut upstream.feeder)));
    }
    if !matches!(source.value, Value::Generator(_)) {
        let bytes = data_bytes(machine, &source)?;
        if bytes.len() <= rustix::pipe::PIPE_BUF {
            let filled = io::pipe()
                .and_then(|(reader, mut writer)| writer.write_all(&bytes).map(|()| reader));
            return Ok((
                filled.map_err(|error| cannot_run(&error))?.into(),
                Feeder::Done,
            ));
        }
        source.value = Value::Text(bytes.into());
    }
    Feeder::start(machine, &source)
}

pub fn status(_: &mut Machine, generator: Argument) -> Outcome {
    if let Some(mut results) = generator.producer::<Results>() {
        return results.status_or_end();
    }
    let output = generator.producer::<Output>();
    let mut output = output.ok_or_else(|| generator.must_be("command generator"))?;
    if output
        .readers
        .iter()
        .all(|reader| reader.descriptor().is_none())
    {
        let deadline = Instant::now() + TIME_TO_EXIT;
        wait::until(|| (output.job.status().is_some() || Instant::now() > deadline).then_some(()))?;
    }
    output.feeder.end()?;
    output.job.status_or_end()
}

impl Produce for Output {
    fn next(&mut self, _: &mut Machine) -> Outcome<Option<Value>> {
        self.feed()?;
        let item = match (self.streams, self.readers.as_mut_slice()) {
            (Streams::Bytes, [only]) => only.byte()?,
            (_, [only]) => only.line()?,
            (_, both) => numbered_line(both)?,
        };
        if item.is_none() {
            self.feeder.verdict()?;
        }
        Ok(item)
    }
}

impl Output {
    /// Gives the feeder its turns until the command has written an item, or has all its input.
    fn feed(&mut self) -> Outcome<()> {
        let has_item = |reader: &Reader| match self.streams {
            Streams::Bytes => reader.has_buffered(),
            _ => reader.has_buffered_line(),
        };
        while self.feeder.needs_turns() && !self.readers.iter().any(has_item) {
            let is_ready =
                |reader: &&mut Reader| reader.descriptor().is_some_and(wait::is_readable);
            match self.readers.iter_mut().find(is_ready) {
                Some(reader) => reader.fill()?,
                None => self.feeder.take_turn()?,
            }
        }
        Ok(())
    }
}

impl Drop for Output {
    /// The command gets its input even if nobody reads its output.
    fn drop(&mut self) {
        self.readers.clear();
        if let Err(failure) = self.feed()
            && failure.is_catchable()
        {
            complain(failure.message());
        }
    }
}

fn numbered_line(readers: &mut [Reader]) -> Outcome<Option<Value>> {
    loop {
        for (number, reader) in [2, 1].into_iter().zip(readers.iter_mut()) {
            if let Some(line) = reader.buffered_line() {
                return Ok(Some(vec![Value::Int(number), line].into()));
            }
        }
        match first_ready(readers.iter())? {
            Some(ready) => readers[ready].fill()?,
            None => return Ok(None),
        }
    }
}
