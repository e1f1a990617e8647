//! Statements at the prompt as jobs, which can be interrupted, stopped and put in the background.
//!
//! A job is a thread, with the threads that it starts, and a process group for its commands.
//! While that group has the terminal, Ctrl-C and Ctrl-Z go to it and not to fsh. So the group has
//! a *sentinel*, an idle process whose death or stop tells fsh which key was pressed.

use std::io::{self, IsTerminal};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, getpgrp, kill_process_group, waitid};
use rustix::termios::Termios;

use super::scope::Context;
use super::threads::Task;
use super::{signals, tty, wait};
use crate::value::meter::Cancel;
use crate::value::{Failure, lock};

/// Its input ends only when fsh does, and then it hangs up on the job.
const SENTINEL: &str = "trap '' QUIT; read _; kill -s HUP 0";
const GLANCE: Duration = Duration::from_millis(10);
/// A program on the terminal that outlives Ctrl-C or Ctrl-Z by this long has dealt with the key.
const REACTION_TIME: Duration = Duration::from_millis(300);
/// A job that is stuck in a system call for this long after its end is left behind.
const ENDING_TIME: Duration = Duration::from_secs(2);

pub struct Job<T> {
    control: Arc<Control>,
    /// With the folder that the job has moved to, if it has.
    result: Receiver<(T, Option<PathBuf>)>,
    /// How the terminal was set before the job began, until it is first attended to.
    own_modes: Option<Termios>,
    /// How its programs had set the terminal when it was stopped.
    modes: Option<Termios>,
}

pub enum Status<T> {
    Running,
    Stopped,
    Finished(T),
    /// It was ended, and gave no result.
    Lost,
}

/// The part of a job that its own threads use.
pub struct Control {
    cancel: Cancel,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    is_foreground: bool,
    is_stopped: bool,
    group: Option<Group>,
}

struct Group {
    id: Pid,
    sentinel: Child,
    /// Each command, and whether it writes straight to the terminal.
    members: Vec<(Pid, bool)>,
}

impl<T: Send + 'static> Job<T> {
    /// A job in the foreground must be given to [`Self::attend`] next.
    pub fn start(
        is_foreground: bool,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Self, Failure> {
        let own_modes = tty::modes().filter(|_| is_foreground);
        let control = Arc::new(Control {
            cancel: Cancel::nested(),
            state: Mutex::new(State {
                is_foreground,
                ..State::default()
            }),
        });
        let (sender, result) = mpsc::channel();
        let (has_begun, beginning) = mpsc::channel();
        let run = move || {
            keep_own_folder();
            let _ = has_begun.send(());
            let folder = std::env::current_dir().ok();
            let output = work();
            let moved = std::env::current_dir().ok();
            let _ = sender.send((output, moved.filter(|now| Some(now) != folder.as_ref())));
        };
        Task::spawn_in(Context::of_job(&control), control.cancel.clone(), run)?;
        let _ = beginning.recv();
        Ok(Self {
            control,
            result,
            own_modes,
            modes: None,
        })
    }

    /// Gives the job the terminal until it finishes or is stopped.
    pub fn attend(&mut self) -> Status<T> {
        let own_modes = self.own_modes.take().or_else(tty::modes);
        self.modes.take().iter().for_each(tty::set_modes);
        self.control.resume(true);
        let status = self.watch();
        let mut state = lock(&self.control.state);
        state.is_foreground = false;
        if state.group.is_some() {
            tty::give_to(getpgrp());
        }
        drop(state);
        super::progress::withdraw();
        if let Status::Stopped = status {
            self.modes = tty::modes();
            own_modes.iter().for_each(tty::set_modes);
        }
        status
    }

    fn watch(&self) -> Status<T> {
        let mut interrupted_at = None;
        loop {
            match self.result.recv_timeout(GLANCE) {
                Ok((output, folder)) => {
                    // If the folder has gone since, the prompt stays where it is.
                    let _ = folder.map(std::env::set_current_dir);
                    return Status::Finished(output);
                }
                Err(RecvTimeoutError::Disconnected) => return Status::Lost,
                Err(RecvTimeoutError::Timeout) => {}
            }
            if signals::take_ctrl_c() {
                return self.end();
            }
            if self.control.has_heard_ctrl_c() {
                interrupted_at = Some(Instant::now());
            }
            if interrupted_at.is_some() && !self.control.has_program_on_terminal() {
                return self.end();
            }
            interrupted_at.take_if(|time| time.elapsed() > REACTION_TIME);
            if signals::take_ctrl_z() || self.control.has_stopped_process() {
                self.control.stop();
                return Status::Stopped;
            }
        }
    }

    /// How a job that is not in the foreground is doing. A result is given only once.
    pub fn status(&self) -> Status<T> {
        match self.result.recv_timeout(Duration::ZERO) {
            Ok((output, _)) => return Status::Finished(output),
            Err(RecvTimeoutError::Disconnected) => return Status::Lost,
            Err(RecvTimeoutError::Timeout) => {}
        }
        if self.control.has_stopped_process() {
            self.control.stop();
        }
        match lock(&self.control.state).is_stopped {
            true => Status::Stopped,
            false => Status::Running,
        }
    }

    pub fn resume_in_background(&self) {
        self.control.resume(false);
    }

    /// Calls the job off, and waits while it ends its commands and drops its sinks.
    pub fn end(&self) -> Status<T> {
        self.control.cancel.set();
        self.control.signal(Signal::CONT);
        let result = self.result.recv_timeout(ENDING_TIME);
        // What a command has left in the background has no parent left to be found by.
        self.control.signal(Signal::KILL);
        result.map_or(Status::Lost, |(output, _)| Status::Finished(output))
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.control.cancel.set();
        if let Some(mut group) = lock(&self.control.state).group.take() {
            let _ = group.sentinel.kill().and_then(|()| group.sentinel.wait());
        }
    }
}

impl Control {
    /// Starts a command in the job's process group.
    pub(super) fn spawn(&self, command: &mut Command, is_on_terminal: bool) -> io::Result<Child> {
        let mut state = lock(&self.state);
        let is_foreground = state.is_foreground;
        let group = match &mut state.group {
            Some(group) => group,
            none => {
                let group = none.insert(Group::new()?);
                if is_foreground {
                    tty::give_to(group.id);
                }
                group
            }
        };
        let child = command.process_group(group.id.as_raw_pid()).spawn()?;
        group.members.retain(|(process, _)| is_alive(*process));
        group
            .members
            .push((Pid::from_child(&child), is_on_terminal));
        Ok(child)
    }

    pub(super) fn is_foreground(&self) -> bool {
        lock(&self.state).is_foreground
    }

    fn resume(&self, is_foreground: bool) {
        let mut state = lock(&self.state);
        state.is_foreground = is_foreground;
        if let Some(group) = state.group.as_ref().filter(|_| is_foreground) {
            tty::give_to(group.id);
        }
        if std::mem::take(&mut state.is_stopped) {
            state.group.iter().for_each(Group::resume);
            self.cancel.set_paused(false);
        }
    }

    fn stop(&self) {
        self.cancel.set_paused(true);
        let mut state = lock(&self.state);
        if !std::mem::replace(&mut state.is_stopped, true) {
            state.group.iter().for_each(Group::stop);
        }
    }

    fn signal(&self, signal: Signal) {
        if let Some(group) = &lock(&self.state).group {
            group.signal(signal);
        }
    }

    fn has_heard_ctrl_c(&self) -> bool {
        let mut state = lock(&self.state);
        state.group.as_mut().is_some_and(Group::replace_sentinel)
    }

    fn has_program_on_terminal(&self) -> bool {
        let state = lock(&self.state);
        let mut members = state.group.iter().flat_map(|group| &group.members);
        members.any(|(process, is_on_terminal)| *is_on_terminal && is_alive(*process))
    }

    fn has_stopped_process(&self) -> bool {
        let state = lock(&self.state);
        state
            .group
            .iter()
            .flat_map(Group::processes)
            .any(is_stopped)
    }
}

/// Runs `read` once this thread may read `file`: at once, unless a job is reading the terminal.
pub(super) fn in_turn<T>(file: &impl IsTerminal, read: impl FnOnce() -> T) -> Result<T, Failure> {
    let Some(job) = Context::current().job().filter(|_| file.is_terminal()) else {
        return Ok(read());
    };
    let state = wait::until(|| Some(lock(&job.state)).filter(|state| state.is_foreground))?;
    tty::give_to(getpgrp());
    let result = read();
    if let Some(group) = &state.group {
        tty::give_to(group.id);
    }
    Ok(result)
}

impl Group {
    fn new() -> io::Result<Self> {
        let sentinel = start_sentinel(0)?;
        Ok(Self {
            id: Pid::from_child(&sentinel),
            sentinel,
            members: Vec::new(),
        })
    }

    /// Whether the sentinel had died. Until it is waited for, it keeps the group in being.
    fn replace_sentinel(&mut self) -> bool {
        let has_died = !is_alive(Pid::from_child(&self.sentinel));
        if has_died && let Ok(next) = start_sentinel(self.id.as_raw_pid()) {
            let _ = std::mem::replace(&mut self.sentinel, next).wait();
        }
        has_died
    }

    fn processes(&self) -> impl Iterator<Item = Pid> {
        let members = self.members.iter().map(|(process, _)| *process);
        members.chain([Pid::from_child(&self.sentinel)])
    }

    /// Full-screen programs get the time to put the terminal back as they found it.
    fn stop(&self) {
        if !is_stopped(Pid::from_child(&self.sentinel)) {
            self.signal(Signal::TSTP);
        }
        let is_busy = |process| is_alive(process) && !is_stopped(process);
        let asked_at = Instant::now();
        while self.processes().any(is_busy) && asked_at.elapsed() < REACTION_TIME {
            std::thread::sleep(GLANCE / 10);
        }
        self.signal(Signal::STOP);
    }

    /// Another shell among the commands will have moved to a group of its own.
    fn resume(&self) {
        self.signal(Signal::CONT);
        for process in self.processes().filter(|process| is_stopped(*process)) {
            let _ = rustix::process::kill_process(process, Signal::CONT);
        }
    }

    fn signal(&self, signal: Signal) {
        // It may hold a process that is another user's.
        let _ = kill_process_group(self.id, signal);
    }
}

fn start_sentinel(group: i32) -> io::Result<Child> {
    Command::new("/bin/sh")
        .args(["-c", SENTINEL])
        .env_clear()
        .current_dir("/")
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .process_group(group)
        .spawn()
}

fn is_alive(child: Pid) -> bool {
    matches!(has_become(child, WaitIdOptions::EXITED), Ok(false))
}

fn is_stopped(child: Pid) -> bool {
    matches!(has_become(child, WaitIdOptions::STOPPED), Ok(true))
}

/// Only looks: the exit status is left for the command's owner.
fn has_become(child: Pid, state: WaitIdOptions) -> rustix::io::Result<bool> {
    let options = state | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    Ok(waitid(WaitId::Pid(child), options)?.is_some())
}

/// So that `cd` at the prompt does not move a job in the background. A system that refuses leaves
/// one folder for all.
fn keep_own_folder() {
    #[cfg(target_os = "linux")]
    // SAFETY: it only gives this thread its own current folder, root and umask.
    unsafe {
        libc::unshare(libc::CLONE_FS);
    }
}
