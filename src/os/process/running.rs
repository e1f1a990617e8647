//! The life of one command: deferred, running, ended.

use std::io::IsTerminal;
use std::os::fd::OwnedFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use super::output::Pipe;
use super::{Feed, Invocation, Stream, feed, tree};
use crate::os::progress::Hush;
use crate::os::scope::Context;
use crate::os::{files, signals, stdout, wait};
use crate::source::Span;
use crate::value::{Failure, Severity, Value, lock, meter};

/// From this many commands at once, the default limit on descriptors is too near.
const MANY_COMMANDS: usize = 64;

static LIVE_COMMANDS: AtomicUsize = AtomicUsize::new(0);

pub struct Running {
    name: String,
    span: Span,
    ignores_status: bool,
    life: Mutex<Life>,
    feeds: Mutex<Vec<Feed>>,
    pub(super) pipe: Mutex<Pipe>,
    /// It was still writing when its reader had had enough.
    pub(super) was_cut_off: AtomicBool,
    /// Its failure is dealt with by a `&&` or `||`, and does not by itself fail the statement.
    pub(in crate::os) is_excused: AtomicBool,
    verdict: OnceLock<Result<(), Failure>>,
}

enum Life {
    Deferred(Box<Launch>),
    /// No progress bar is drawn over a command that writes to the terminal.
    Running(
        Child,
        #[expect(dead_code, reason = "held for its drop")] Option<Hush>,
    ),
    Ended(Result<ExitStatus, Failure>),
}

struct Launch {
    invocation: Invocation,
    streams: [Stream; 3],
    input: Option<OwnedFd>,
}

impl Running {
    pub(super) fn new(invocation: Invocation, input: Value) -> Result<Arc<Self>, Failure> {
        if LIVE_COMMANDS.load(Ordering::Relaxed) > MANY_COMMANDS {
            files::raise_descriptor_limit();
        }
        let streams = invocation.open_streams()?;
        let (input, feed) = match streams[0] {
            Stream::Input => Some(Feed::start(input)?).unzip(),
            _ => (None, None),
        };
        LIVE_COMMANDS.fetch_add(1, Ordering::Relaxed);
        Ok(Arc::new(Self {
            name: invocation.program().display().to_string(),
            span: invocation.span.clone(),
            ignores_status: invocation.ignores_status,
            life: Mutex::new(Life::Deferred(Box::new(Launch {
                invocation,
                streams,
                input,
            }))),
            feeds: Mutex::new(feed.into_iter().collect()),
            pipe: Mutex::default(),
            was_cut_off: AtomicBool::new(false),
            is_excused: AtomicBool::new(false),
            verdict: OnceLock::new(),
        }))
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
            *life = started.unwrap_or_else(|failure| Life::Ended(Err(failure)));
        }
        true
    }

    fn spawn(&self, launch: Launch, output: &OwnedFd) -> Result<Life, Failure> {
        let Launch {
            invocation,
            streams,
            input,
        } = launch;
        stdout::flush_unless_busy()?;
        signals::watch();
        meter::check()?;
        let hush = output.is_terminal().then(|| Hush::and_erase(true));
        let spawn = || {
            let [stdin, stdout, stderr] = streams.map(|to| to.descriptor(input.as_ref(), output));
            let mut command = invocation.command();
            command.stdin(stdin?).stdout(stdout?).stderr(stderr?);
            let _not_ending = signals::hold();
            match Context::current().job() {
                Some(job) => job.spawn(&mut command, hush.is_some()),
                None => command.spawn(),
            }
        };
        let child = spawn().map_err(|error| invocation.cannot_start(&error))?;
        let mut feeds = lock(&self.feeds);
        feeds.extend(invocation.pipes.into_iter().map(|(_, feed)| feed));
        feeds
            .iter()
            .for_each(|feed| feed.set_reader(Some(child.id())));
        Ok(Life::Running(child, hush))
    }

    /// Waits for the command, and keeps its output for whoever still holds it.
    pub fn finish(&self) -> Result<(), Failure> {
        self.start();
        Pipe::set_aside(&self.pipe)?;
        match self.wait() {
            Err(failure) if failure.is_catchable() && self.is_excused.load(Ordering::Relaxed) => {
                Ok(())
            }
            verdict => verdict,
        }
    }

    pub fn has_succeeded(&self) -> bool {
        matches!(self.verdict.get(), Some(Ok(())))
    }

    /// Waits for the command, and for those that wrote its input.
    pub(super) fn wait(&self) -> Result<(), Failure> {
        if let Some(verdict) = self.verdict.get() {
            return verdict.clone();
        }
        let ended = wait::until(|| self.poll())?;
        let judge = || {
            if ended
                .as_ref()
                .is_ok_and(|status| status.signal() == Some(libc::SIGINT))
            {
                return Err(Failure::interrupted());
            }
            let feeds = std::mem::take(&mut *lock(&self.feeds));
            let fed = feeds.into_iter().try_for_each(Feed::verdict);
            match (fed, ended.and_then(|status| self.judge(status))) {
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
            if command.poll().is_none()
                && let Life::Running(child, _) = &*lock(&command.life)
            {
                processes.push(child.id());
            }
        }
        tree::end(&processes);
        for command in commands {
            lock(&command.feeds)
                .iter()
                .for_each(|feed| feed.set_reader(None));
            if let Life::Running(child, _) = &mut *lock(&command.life) {
                // One that cannot be killed, being another user's, is not waited for.
                let _ = child.kill().and_then(|()| child.wait());
            }
        }
    }

    fn poll(&self) -> Option<Result<ExitStatus, Failure>> {
        let mut life = lock(&self.life);
        if let Life::Running(child, _) = &mut *life {
            let ended = child.try_wait().transpose()?;
            lock(&self.feeds)
                .iter()
                .for_each(|feed| feed.set_reader(None));
            *life = Life::Ended(ended.map_err(|error| Failure::io("cannot wait", &error)));
        }
        match &*life {
            Life::Ended(ended) => Some(ended.clone()),
            _ => None,
        }
    }

    fn judge(&self, status: ExitStatus) -> Result<(), Failure> {
        let signal = status.signal();
        let code = status.code().unwrap_or(128 + signal.unwrap_or(0));
        let was_cut_off = code == 128 + libc::SIGPIPE || self.was_cut_off.load(Ordering::Relaxed);
        if code == 0 || was_cut_off || self.ignores_status {
            return Ok(());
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

fn was_killed(failure: &Failure) -> bool {
    failure.exit_code() == Some(128 + libc::SIGKILL)
}

impl Drop for Running {
    fn drop(&mut self) {
        LIVE_COMMANDS.fetch_sub(1, Ordering::Relaxed);
    }
}
