//! Running one pipeline: its translated parts on threads, and the others through /bin/sh.

use std::ffi::OsString;
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek};
use std::os::fd::{AsFd, OwnedFd};
use std::process::{Child, Command, Stdio};

use super::script::{self, Variables};
use super::{no_shell, plan, quoted, real_shell, text_of};
use crate::os::threads::{self, Task};
use crate::os::{self, files, process, stdout, wait};
use crate::shell::{Error, Options, compile_translation};
use crate::unix::{Part, Translation, View};
use crate::value::{Failure, Severity, Value};

/// On less input than this, the optimizer takes more time than it saves.
const OPTIMIZED_BYTES: u64 = 64 << 10;

pub struct Runner<'a> {
    pub options: &'a Options,
    pub variables: &'a Variables,
    /// From `$0`.
    pub args: &'a [OsString],
}

/// A part that is translated, with all that it needs to run on a thread of its own.
struct Job {
    translation: Translation,
    options: Options,
    /// `None` for fsh's own standard input.
    input: Option<OwnedFd>,
    output: OwnedFd,
    /// The same commands for real.
    real: Command,
}

impl Runner<'_> {
    /// Gives its status.
    pub fn pipeline(&self, commands: &[script::Command]) -> Result<i32, Failure> {
        let (parts, path) = plan(commands, self.variables, View::Process);
        let is_real = |part: &Part| part.translation.is_err();
        let output = (!parts.iter().all(is_real))
            .then(|| open_output(&parts, path))
            .flatten();
        let Some(output) = output else {
            return status_of(&mut self.real(commands));
        };
        let (mut parts, mut output) = (parts.into_iter().peekable(), Some(output));
        let (mut children, mut tasks, mut input, mut status) = (Vec::new(), Vec::new(), None, 0);
        while let Some(Part {
            mut calls,
            translation,
        }) = parts.next()
        {
            while let Some(next) = parts.next_if(|next| translation.is_err() && is_real(next)) {
                calls.end = next.calls.end;
            }
            let is_last = parts.peek().is_none();
            let (next_input, output) = match output.take_if(|_| is_last) {
                Some(output) => (None, output),
                None => io::pipe()
                    .map(|(from, to)| (Some(from.into()), to.into()))
                    .map_err(no_shell)?,
            };
            let input: Option<OwnedFd> = std::mem::replace(&mut input, next_input);
            let mut real = self.real(&commands[calls]);
            let Ok(translation) = translation else {
                let child = real
                    .stdin(input.map_or(Stdio::inherit(), Stdio::from))
                    .stdout(output)
                    .spawn();
                // The command holds our ends of its pipes open.
                drop(real);
                match (child.map_err(no_shell)?, is_last) {
                    (child, true) => status = code_of(child)?,
                    (child, false) => children.push(child),
                }
                continue;
            };
            let job = Job {
                translation,
                options: self.options.clone(),
                input,
                output,
                real,
            };
            match is_last {
                true => status = job.run(),
                false => tasks.push(Task::spawn(move || job.run())?),
            }
        }
        for task in tasks {
            task.join();
        }
        children
            .into_iter()
            .try_for_each(|child| code_of(child).map(drop))?;
        Ok(status)
    }

    fn real(&self, commands: &[script::Command]) -> Command {
        let assignments = self
            .variables
            .assigned
            .iter()
            .map(|(name, value)| format!("{name}={}; ", quoted(value)));
        let mut command = real_shell();
        command
            .arg("-c")
            .arg(String::from_iter(assignments) + &text_of(commands))
            .args(self.args);
        command
    }
}

/// `None` if the output cannot be opened, or is one of the inputs. The real commands then say so.
fn open_output(parts: &[Part], path: Option<(String, bool)>) -> Option<OwnedFd> {
    let of_descriptor =
        |descriptor: &dyn AsFd| File::from(descriptor.as_fd().try_clone_to_owned()?).metadata();
    let identity = |found: io::Result<Metadata>| {
        found
            .ok()
            .filter(Metadata::is_file)
            .map(|file| files::identity(&file))
    };
    let target = identity(path.as_ref().map_or_else(
        || of_descriptor(&io::stdout()),
        |(path, _)| std::fs::metadata(path),
    ));
    let translations = parts
        .iter()
        .filter_map(|part| part.translation.as_ref().ok());
    let named = translations
        .flat_map(Translation::files_read)
        .map(std::fs::metadata);
    let mut inputs = named.chain([of_descriptor(&io::stdin())]).map(identity);
    (target.is_none() || inputs.all(|input| input != target)).then_some(())?;
    match path {
        // Opening a FIFO waits for its reader, which may be waiting for the first command.
        Some((path, _))
            if target.is_none() && path != "/dev/null" && std::fs::exists(&path).ok()? =>
        {
            None
        }
        Some((path, append)) => File::options()
            .create(true)
            .write(true)
            .append(append)
            .truncate(!append)
            .open(path)
            .ok()
            .map(OwnedFd::from),
        None => io::stdout().as_fd().try_clone_to_owned().ok(),
    }
}

pub fn status_of(command: &mut Command) -> Result<i32, Failure> {
    code_of(command.spawn().map_err(no_shell)?)
}

fn code_of(mut child: Child) -> Result<i32, Failure> {
    child.wait().map(process::exit_code).map_err(no_shell)
}

impl Job {
    fn run(mut self) -> i32 {
        let reads_stdin = self.input.is_none() && self.translation.files.is_empty();
        let stdin = reads_stdin
            .then(|| io::stdin().as_fd().try_clone_to_owned().ok())
            .flatten()
            .map(File::from);
        let start = stdin
            .as_ref()
            .and_then(|mut file| file.stream_position().ok());
        let can_start_again = !self.translation.files.is_empty() || start.is_some();
        let mut written = 0;
        let failure = match os::statement(|| self.by_definitions(&mut written)) {
            Ok(status) => return status,
            Err(failure) if can_start_again && failure.severity() < Severity::Limit => {
                let rewound = stdin.zip(start).map_or(Ok(0), |(mut file, start)| {
                    file.seek(io::SeekFrom::Start(start))
                });
                match rewound
                    .map_err(no_shell)
                    .and_then(|_| self.for_real(written))
                {
                    Ok(status) => return status,
                    Err(failure) => failure,
                }
            }
            Err(failure) => failure,
        };
        match stdout::is_closed(&failure) {
            true => stdout::CLOSED_CODE,
            false => Error::from(failure.with_exit_code(self.translation.trouble)).report(),
        }
    }

    fn write(&self, bytes: &[u8]) -> Result<(), Failure> {
        wait::write_all(&self.output, bytes).map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => stdout::closed(),
            _ => Failure::io("cannot write the output", &error).at_least(Severity::Limit),
        })
    }

    fn by_definitions(&mut self, written: &mut u64) -> Result<i32, Failure> {
        let size = |file| std::fs::metadata(file).map_or(0, |found| found.len());
        let files = &self.translation.files;
        let is_small = !files.is_empty() && files.iter().map(size).sum::<u64>() < OPTIMIZED_BYTES;
        let program = compile_translation(&self.translation, &self.options, !is_small)?;
        let input = match (self.translation.open_files(), self.input.take()) {
            (Some(files), _) => files?,
            (None, Some(pipe)) => files::of_descriptor("a pipe", pipe).into(),
            (None, None) => Value::from(os::stdin()),
        };
        let mut output = threads::printed(program.run(input)?)?.into_reader();
        let mut unseen = self.translation.empty_handed.map(str::as_bytes);
        while let Some(chunk) = output.next_chunk()? {
            self.write(&chunk)?;
            *written += chunk.len() as u64;
            unseen = unseen.and_then(|unseen| unseen.strip_prefix(chunk.as_bytes()));
        }
        Ok(i32::from(unseen == Some(&[])))
    }

    /// Where a definition has given up, the real commands take over, past what is `written` already.
    fn for_real(&mut self, written: u64) -> Result<i32, Failure> {
        let mut child = self.real.stdout(Stdio::piped()).spawn().map_err(no_shell)?;
        if let Some(mut pipe) = child.stdout.take() {
            io::copy(&mut (&mut pipe).take(written), &mut io::sink()).map_err(no_shell)?;
            let mut rest = files::of_descriptor("a pipe", pipe.into()).into_reader();
            while let Some(chunk) = rest.next_chunk()? {
                self.write(&chunk)?;
            }
        }
        code_of(child)
    }
}
