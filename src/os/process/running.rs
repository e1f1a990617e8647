//! The life of one command: deferred, running, ended.

use std::io::IsTerminal;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use rustix::fs::{FileType, fstat};

use super::output::{Parting, Pipe};
use super::{Feed, Invocation, Stream, crowd, feed, tree};
use crate::os::feedback::{Inputs, Spool};
use crate::os::progress::Hush;
use crate::os::scope::{self, Context};
use crate::os::{signals, stdout, wait};
use crate::source::Span;
use crate::value::{Failure, Severity, Value, lock, meter};

pub struct Running {
    name: String,
    pub(super) made_at: Instant,
    span: Span,
    ignores_status: bool,
    life: Mutex<Life>,
    feeds: Mutex<Vec<Feed>>,
    /// What it may be reading, and what it will append, until it has ended.
    files: Mutex<Option<(Arc<Inputs>, Vec<Spool>)>>,
    pub(super) pipe: Mutex<Pipe>,
    pub(super) has_reader: AtomicBool,
    parting: Mutex<Parting>,
    /// Its failure is for whoever reads its output, and does not by itself fail the statement.
    pub(in crate::os) is_excused: AtomicBool,
    verdict: OnceLock<Result<(), Failure>>,
}

enum Life {
    Deferred(Box<Launch>),
    Running {
        child: Child,
        /// No progress bar is drawn over a command that writes to the terminal.
        _hush: Option<Hush>,
    },
    Ended(Result<ExitStatus, Failure>),
}

struct Launch {
    invocation: Invocation,
    streams: [Stream; 3],
    input: Option<OwnedFd>,
}

impl Running {
    pub(super) fn new(invocation: Invocation, mut input: Value) -> Result<Arc<Self>, Failure> {
        // A descriptor that is handed over is counted already, so this command needs no more room.
        let can_take = invocation.reads_input() && !matches!(&input, Value::Fd(fd) if fd.is_lent());
        let handed = can_take.then(|| Feed::hand_over(&mut input)).flatten();
        crowd::admit(handed.is_some(), || {
            let inputs = invocation.inputs(handed.as_ref().map(|(descriptor, _)| descriptor));
            let mut spools = Vec::new();
            let streams = invocation.open_streams(&mut spools)?;
            let (input, feed) = match (handed, &streams[0]) {
                (None, Stream::Input) => Some(Feed::start(input)?).unzip(),
                (handed, _) => handed.unzip(),
            };
            Ok(Arc::new(Self {
                name: invocation.program().display().to_string(),
                made_at: Instant::now(),
                span: invocation.span.clone(),
                ignores_status: invocation.ignores_status,
                is_excused: invocation.is_pure.into(),
                life: Mutex::new(Life::Deferred(Box::new(Launch {
                    invocation,
                    streams,
                    input,
                }))),
                feeds: Mutex::new(feed.into_iter().collect()),
                files: Mutex::new(Some((inputs, spools))),
                pipe: Mutex::default(),
                has_reader: false.into(),
                parting: Mutex::default(),
                verdict: OnceLock::new(),
            }))
        })
    }

    /// Starts the command with a pipe for its output, unless it has started.
    pub fn start(&self) {
        self.start_with(|| {
            let (read_end, write_end) = feed::pipe()?;
            *lock(&self.pipe) = Pipe::Open(read_end);
            Ok(write_end)
        });
    }

    /// Starts the command with this output, and says whether it had still to start.
    pub(super) fn start_with(&self, output: impl FnOnce() -> Result<OwnedFd, Failure>) -> bool {
        let mut life = lock(&self.life);
        if !matches!(*life, Life::Deferred(_)) {
            return false;
        }
        let stopped = Life::Ended(Err(Failure::interrupted()));
        if let Life::Deferred(launch) = std::mem::replace(&mut *life, stopped) {
            let started = output().and_then(|output| self.spawn(*launch, &output));
            *life = started.unwrap_or_else(|failure| {
                lock(&self.feeds).iter().for_each(Feed::close);
                Life::Ended(Err(failure))
            });
        }
        if !self.has_reader.load(Ordering::Relaxed) {
            scope::watch_unread_commands();
        }
        true
    }

    fn spawn(&self, launch: Launch, output: &OwnedFd) -> Result<Life, Failure> {
        let Launch {
            invocation,
            streams,
            input,
        } = launch;
        stdout::flush_unless_busy()
            .map_err(|failure| stdout::losing(failure, || !invocation.is_pure))?;
        signals::watch();
        meter::check()?;
        if let Stream::File(file) = &streams[1] {
            self.note_target(file.as_fd());
        }
        let hush = output.is_terminal().then(|| Hush::and_erase(true));
        let spawn = || {
            // Taken first, so that only one command at a time holds these copies.
            let _not_ending = signals::hold();
            let [stdin, stdout, stderr] = streams.map(|to| to.descriptor(input.as_ref(), output));
            let mut command = invocation.command();
            command.stdin(stdin?).stdout(stdout?).stderr(stderr?);
            match Context::current().job() {
                Some(job) => job.spawn(&mut command, hush.is_some()),
                None => command.spawn(),
            }
        };
        let child = spawn().map_err(|error| invocation.cannot_start(&error))?;
        let mut feeds = lock(&self.feeds);
        feeds.extend(invocation.pipes.into_iter().map(|(_, feed)| feed));
        feeds.iter().for_each(|feed| feed.set_reader(child.id()));
        Ok(Life::Running { child, _hush: hush })
    }

    pub(super) fn note(&self, parting: Parting) {
        let mut own = lock(&self.parting);
        *own = parting.max(*own);
    }

    /// Notes that the output goes to `target`, and not to a pipe of fsh's own.
    pub(super) fn note_target(&self, target: BorrowedFd<'_>) {
        let Ok(found) = fstat(target) else { return };
        if let FileType::Fifo | FileType::Socket = FileType::from_raw_mode(found.st_mode) {
            let stdout = fstat(std::io::stdout());
            self.note(
                match stdout
                    .is_ok_and(|own| (own.st_dev, own.st_ino) == (found.st_dev, found.st_ino))
                {
                    true => Parting::WithStdout,
                    false => Parting::Possible,
                },
            );
        }
    }

    /// Waits for the command, and keeps its output for whoever still holds it.
    pub fn finish(&self) -> Result<(), Failure> {
        self.start();
        self.run_aside()?;
        match self.wait() {
            Err(failure) if failure.is_catchable() && self.is_excused.load(Ordering::Relaxed) => {
                Ok(())
            }
            // It has ended by itself. Whoever prints next finds that the output is closed.
            Err(failure) if self.has_lost_stdout(&failure) => Ok(()),
            verdict => verdict,
        }
    }

    fn has_lost_stdout(&self, failure: &Failure) -> bool {
        stdout::is_closed(failure) && *lock(&self.parting) == Parting::WithStdout
    }

    /// Lets the command run to its end, whether or not its output is being read.
    pub(super) fn run_aside(&self) -> Result<(), Failure> {
        wait::for_process(self.process(), || match Pipe::set_aside(self) {
            Ok(()) => self.poll().map(|_| Ok(())),
            failed => Some(failed),
        })?
    }

    pub(super) fn holds_descriptors(&self) -> bool {
        let is_starting = matches!(
            self.life.try_lock().as_deref(),
            Ok(Life::Deferred(_)) | Err(_)
        );
        let is_fed = || {
            self.feeds
                .try_lock()
                .map_or(true, |feeds| feeds.iter().any(Feed::holds_descriptor))
        };
        is_starting || Pipe::is_held(&self.pipe) || is_fed()
    }

    /// Whether it has started, and its output still has no reader.
    pub(super) fn is_unread(&self) -> bool {
        let has_started = matches!(
            self.life.try_lock().as_deref(),
            Ok(Life::Running { .. } | Life::Ended(_))
        );
        has_started && !self.has_reader.load(Ordering::Relaxed)
    }

    /// A failure that will end the statement, but that no reader is about to find.
    pub fn unseen_failure(&self) -> Option<Failure> {
        if !self.is_unread() || self.is_excused.load(Ordering::Relaxed) {
            return None;
        }
        let failure = self.poll()?.and_then(|status| self.judge(status)).err()?;
        // fsh kills a command whose input has failed. `wait` reports that cause instead.
        Some(failure).filter(|failure| failure.is_catchable() && !was_killed(failure))
    }

    pub fn has_succeeded(&self) -> bool {
        matches!(self.verdict.get(), Some(Ok(())))
    }

    /// Waits for the command, and for those that wrote its input.
    pub(super) fn wait(&self) -> Result<(), Failure> {
        if let Some(verdict) = self.verdict.get() {
            return verdict.clone();
        }
        let own = wait::for_process(self.process(), || self.poll())?
            .and_then(|status| self.judge(status));
        let judge = || {
            if own
                .as_ref()
                .is_err_and(|own| own.severity() == Severity::Interrupt)
            {
                return own;
            }
            let spools = lock(&self.files).take().map(|(_, spools)| spools);
            spools.into_iter().flatten().try_for_each(Spool::append)?;
            let feeds = std::mem::take(&mut *lock(&self.feeds));
            match (feeds.into_iter().try_for_each(Feed::verdict), own) {
                // As with `pipefail`, the last command to fail gives the status.
                (Err(earlier), Err(own)) if earlier.is_catchable() && !was_killed(&own) => Err(own),
                (fed, own) => fed.and(own),
            }
        };
        self.verdict.get_or_init(judge).clone()
    }

    /// Ends the commands and everything that they started.
    pub fn end_all(commands: &[Arc<Self>]) {
        let mut processes = Vec::new();
        for command in commands {
            command.start_with(|| Err(Failure::interrupted()));
            if command.poll().is_none() {
                processes.extend(command.process());
            }
        }
        tree::end(&processes);
        for command in commands {
            let mut life = lock(&command.life);
            lock(&command.feeds).iter().for_each(Feed::close);
            if let Life::Running { child, .. } = &mut *life {
                // One that cannot be killed, being another user's, is not waited for.
                let _ = child.kill().and_then(|()| child.wait());
                *life = Life::Ended(Err(Failure::interrupted()));
            }
        }
    }

    fn process(&self) -> Option<u32> {
        match &*lock(&self.life) {
            Life::Running { child, .. } => Some(child.id()),
            _ => None,
        }
    }

    pub(super) fn poll(&self) -> Option<Result<ExitStatus, Failure>> {
        let mut life = lock(&self.life);
        if let Life::Running { child, .. } = &mut *life {
            let ended = child.try_wait().transpose()?;
            lock(&self.feeds).iter().for_each(Feed::close);
            *life = Life::Ended(ended.map_err(|error| Failure::io("cannot wait", &error)));
        }
        match &*life {
            Life::Ended(ended) => Some(ended.clone()),
            _ => None,
        }
    }

    fn judge(&self, status: ExitStatus) -> Result<(), Failure> {
        let signal = status.signal();
        let code = exit_code(status);
        // A shell reports the death of its last command in this way too.
        let is_broken_pipe = code == 128 + libc::SIGPIPE;
        match *lock(&self.parting) {
            _ if signal == Some(libc::SIGINT) => return Err(Failure::interrupted()),
            Parting::WithStdout if is_broken_pipe && meter::is_shielded() => return Ok(()),
            Parting::WithStdout if is_broken_pipe && stdout::has_lost_its_reader() => {
                return Err(stdout::closed());
            }
            _ if code == 0 || self.ignores_status => return Ok(()),
            Parting::Possible | Parting::CutOff if is_broken_pipe => return Ok(()),
            Parting::CutOff if signal.is_none() => return Ok(()),
            _ => {}
        }
        let name = &self.name;
        let message = match signal.map(nix::sys::signal::Signal::try_from) {
            Some(Ok(signal)) => format!("`{name}` was ended by {signal}"),
            _ => format!("`{name}` exited with status {code}"),
        };
        let failure = Failure::new(message).with_exit_code(code);
        Err(failure.at(&self.span).at_least(Severity::Effect))
    }
}

/// As a shell reports it.
pub fn exit_code(status: ExitStatus) -> i32 {
    status.code().unwrap_or(128 + status.signal().unwrap_or(0))
}

fn was_killed(failure: &Failure) -> bool {
    failure.exit_code() == Some(128 + libc::SIGKILL)
}
