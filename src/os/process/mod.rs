//! External commands. No shell is started, and no word is ever split.

mod crowd;
mod feed;
pub mod list;
mod output;
mod running;
pub mod tree;

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub(super) use crowd::has_room_to_spare;
pub use feed::Feed;
pub(super) use running::Running;
pub use running::exit_code;

use super::feedback::{self, Inputs, Spool};
use super::{environment, files, scope, sink};
use crate::source::Span;
use crate::value::{Failure, Fd, Outcome, Severity, Value};

static ARE_FORBIDDEN: AtomicBool = AtomicBool::new(false);

/// For a process that only looks at scripts: from now on no command starts, even one declared pure.
pub fn forbid() {
    ARE_FORBIDDEN.store(true, Ordering::Relaxed);
}

#[derive(Default)]
pub struct Invocation {
    /// The program, then its arguments.
    pub words: Vec<OsString>,
    pub environment: Vec<(OsString, OsString)>,
    /// In the order written.
    pub redirects: Vec<Redirection>,
    pub ignores_status: bool,
    /// It is declared free of effects, so its failure matters only if its output is read.
    pub is_pure: bool,
    /// The pipes that the words name, from [`Self::add_pipe`].
    pub pipes: Vec<(OwnedFd, Feed)>,
    /// The stage to blame.
    pub span: Span,
}

pub enum Redirection {
    Read(PathBuf),
    /// Without `append` it is a sink: the file changes when the statement succeeds.
    Write {
        descriptor: u8,
        append: bool,
        path: PathBuf,
    },
    Duplicate {
        descriptor: u8,
        onto: u8,
    },
}

impl Invocation {
    /// Starts the command on `input`, and gives its output as an `fd`.
    pub fn start(self, input: Value) -> Outcome {
        let output = self.defer(input)?;
        scope::start_deferred();
        Ok(output)
    }

    /// Like [`Self::start`], but the command waits until its output is read or sent somewhere, or
    /// until this thread's next effect or wait. So it can write straight to a file or a terminal.
    pub fn defer(self, input: Value) -> Outcome {
        let span = self.span.clone();
        if ARE_FORBIDDEN.load(Ordering::Relaxed) {
            return Err(Failure::limit("no command may run here").at(&span));
        }
        let command = Running::new(self, input)
            .map_err(|failure| failure.at(&span).at_least(Severity::Effect))?;
        scope::hold_command(&command);
        Ok(Fd::new(output::Output::new(command)).into())
    }

    /// The name under which the command can read `value`.
    pub fn add_pipe(&mut self, value: Value) -> Result<OsString, Failure> {
        let (descriptor, feed) = Feed::start(value)?;
        let name = format!("/dev/fd/{}", descriptor.as_raw_fd());
        self.pipes.push((descriptor, feed));
        Ok(name.into())
    }

    /// The command with its words and environment, for a caller that runs it in its own way.
    pub fn command(&self) -> Command {
        let mut command = Command::new(self.program());
        command.args(self.words.iter().skip(1));
        environment::apply_to(&mut command);
        command.envs(self.environment.iter().map(|(name, value)| (name, value)));
        if !self.pipes.is_empty() {
            let kept: Vec<i32> = self
                .pipes
                .iter()
                .map(|(pipe, _)| pipe.as_raw_fd())
                .collect();
            let keep_open = move || {
                for descriptor in &kept {
                    // SAFETY: it only clears a flag, on a descriptor that this process has open.
                    unsafe { libc::fcntl(*descriptor, libc::F_SETFD, 0) };
                }
                Ok(())
            };
            // SAFETY: the closure neither allocates nor locks, so it may run after a fork.
            unsafe { command.pre_exec(keep_open) };
        }
        command
    }

    /// Why the command could not start, with the exit code that a POSIX shell gives.
    pub fn cannot_start(&self, error: &io::Error) -> Failure {
        let name = self.program().display();
        let path = std::path::Path::new(self.program());
        let name_is_file = path.components().count() > 1 && path.is_file();
        let failure = match error.kind() {
            ErrorKind::NotFound if name_is_file => Failure::new(format!(
                "cannot run {name}: the interpreter that it names is missing"
            ))
            .with_exit_code(126),
            _ if error.raw_os_error() == Some(libc::ENOEXEC) => {
                Failure::io(format_args!("cannot run {name}"), error)
                    .with_help("a script needs a first line such as `#!/bin/sh`")
                    .with_exit_code(126)
            }
            ErrorKind::NotFound => {
                let failure =
                    Failure::new(format!("command not found: {name}")).with_exit_code(127);
                let help = self.program().to_str().and_then(instead_of_built_in);
                help.into_iter().fold(failure, Failure::with_help)
            }
            _ => Failure::io(format_args!("cannot run {name}"), error).with_exit_code(126),
        };
        failure.at(&self.span).at_least(Severity::Effect)
    }

    fn program(&self) -> &OsStr {
        self.words.first().map_or(OsStr::new(""), |word| word)
    }

    fn reads_input(&self) -> bool {
        let replaces_input = |redirect: &Redirection| {
            matches!(
                redirect,
                Redirection::Read(_)
                    | Redirection::Write { descriptor: 0, .. }
                    | Redirection::Duplicate { descriptor: 0, .. }
            )
        };
        !self.redirects.iter().any(replaces_input)
    }

    /// Tells the statement which files the command may read.
    fn inputs(&self, input: Option<&OwnedFd>) -> Arc<Inputs> {
        let redirected = self.redirects.iter().filter_map(|redirect| match redirect {
            Redirection::Read(path) => Some(path.as_os_str().to_owned()),
            _ => None,
        });
        let words = self.words.iter().cloned().chain(redirected).collect();
        Inputs::declare(words, self.pipes.iter().map(|(pipe, _)| pipe).chain(input))
    }

    /// Opens the redirections, and says where descriptors 0, 1 and 2 of the command lead.
    fn open_streams(&self, spools: &mut Vec<Spool>) -> Result<[Stream; 3], Failure> {
        let mut streams = [Stream::Input, Stream::Output, Stream::Errors];
        for redirect in &self.redirects {
            let (descriptor, stream) = match redirect {
                Redirection::Read(path) => {
                    let file = files::open(File::options().read(true), path).map_err(|error| {
                        Failure::io(format_args!("cannot read {}", path.display()), &error)
                    })?;
                    (0, Stream::File(file.into()))
                }
                Redirection::Write {
                    descriptor,
                    append,
                    path,
                } => {
                    let mut file = Arc::new(sink::open(path, *append)?);
                    if feedback::would_feed_back(file.as_fd()) {
                        let spool = Spool::new(path, file)?;
                        file = spool.file.clone();
                        spools.push(spool);
                    }
                    (*descriptor, Stream::File(file))
                }
                Redirection::Duplicate { descriptor, onto } => {
                    (*descriptor, streams[usize::from(*onto).min(2)].clone())
                }
            };
            streams[usize::from(descriptor).min(2)] = stream;
        }
        Ok(streams)
    }
}

/// What to write for a word that a POSIX shell handles itself, since no shell is started.
fn instead_of_built_in(name: &str) -> Option<&'static str> {
    Some(match name {
        "cd" => r#"write `(cd("folder"); $(command))`, or `$(sh -c 'cd folder && command')`"#,
        "export" => r#"write `$(NAME=value command)`, or the statement `setenv("NAME", value)`"#,
        "unset" => r#"write the statement `unsetenv("NAME")`"#,
        "exit" => "write `exit(code)`, outside `$(...)`",
        "." | "source" | "alias" | "command" | "eval" | "exec" | "read" | "set" | "trap"
        | "type" | "ulimit" | "umask" | "wait" | "for" | "while" | "if" | "case" | "{" | "!" => {
            "that word belongs to a POSIX shell, and none is started: write `$(sh -c '...')`"
        }
        _ => return None,
    })
}

/// The processor time that fsh and its finished commands have used: in programs, and in the system.
pub fn processor_times() -> [Duration; 2] {
    let [own, commands] = [libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN].map(|whose| {
        // SAFETY: `getrusage` only fills in `usage`, for which zeros are valid.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(whose, &raw mut usage);
            usage
        };
        [usage.ru_utime, usage.ru_stime]
            .map(|time| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000))
    });
    [own[0] + commands[0], own[1] + commands[1]]
}

#[derive(Clone)]
enum Stream {
    /// The input of the stage.
    Input,
    /// The output of the stage.
    Output,
    /// The standard error of fsh.
    Errors,
    File(Arc<File>),
}

impl Stream {
    fn descriptor(&self, input: Option<&OwnedFd>, output: &OwnedFd) -> io::Result<OwnedFd> {
        match self {
            Self::Input => input.unwrap_or(output).try_clone(),
            Self::Output => output.try_clone(),
            Self::Errors => io::stderr().as_fd().try_clone_to_owned(),
            Self::File(file) => file.as_fd().try_clone_to_owned(),
        }
    }
}
