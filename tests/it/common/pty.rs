//! Runs a program on a real pseudo-terminal, types at it, and waits for what it shows.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus};
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{Winsize, tcsetwinsize};

use super::deadline::{Running, eventually, patience};
use super::{FSH, Scratch, finish};

pub const CTRL_C: &str = "\x03";
pub const CTRL_D: &str = "\x04";
pub const CTRL_R: &str = "\x12";
pub const CTRL_Z: &str = "\x1a";
pub const UP: &str = "\x1b[A";
/// The editor turns bracketed paste on when it starts to read a line, and off when it has one.
const EDITOR_STARTS: &str = "\x1b[?2004h";
const EDITOR_ENDS: &str = "\x1b[?2004l";

pub struct Terminal {
    master: File,
    child: Running,
    unread: Vec<u8>,
}

impl Terminal {
    /// With 60 columns.
    pub fn start(mut command: Command) -> Self {
        let master =
            openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        let size = Winsize {
            ws_row: 24,
            ws_col: 60,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        tcsetwinsize(&master, size).unwrap();
        let name = ptsname(&master, Vec::new()).unwrap();
        let mut options = File::options();
        std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NOCTTY);
        let slave = || {
            options
                .clone()
                .read(true)
                .write(true)
                .open(OsStr::from_bytes(name.as_bytes()))
                .unwrap()
        };
        command
            .env("TERM", "xterm")
            .stdin(slave())
            .stdout(slave())
            .stderr(slave());
        let take_terminal = || {
            rustix::process::setsid()?;
            heed_signals();
            Ok(rustix::process::ioctl_tiocsctty(rustix::stdio::stdin())?)
        };
        // SAFETY: the closure makes only system calls.
        let child = Running::start(unsafe { command.pre_exec(take_terminal) });
        Self {
            master: master.into(),
            child,
            unread: Vec::new(),
        }
    }

    pub fn fsh(scratch: &Scratch, args: &[&str]) -> Self {
        let mut command = scratch.command(FSH);
        command.args(args);
        Self::start(command)
    }

    /// fsh, once it shows its prompt.
    #[track_caller]
    pub fn prompt(scratch: &Scratch) -> Self {
        let mut terminal = Self::fsh(scratch, &[]);
        terminal.until_prompt();
        terminal
    }

    pub fn press(&mut self, keys: &str) {
        self.master.write_all(keys.as_bytes()).unwrap();
    }

    /// Types a line, and returns once the editor has passed it on.
    #[track_caller]
    pub fn submit(&mut self, line: &str) {
        self.press(&format!("{line}\r"));
        self.until(EDITOR_ENDS);
        self.until("\n");
    }

    /// Types a line, and gives the lines that are shown before the next prompt.
    #[track_caller]
    pub fn ask(&mut self, line: &str) -> String {
        self.submit(line);
        self.until_prompt()
    }

    #[track_caller]
    pub fn until_prompt(&mut self) -> String {
        plain(&self.until(EDITOR_STARTS))
    }

    /// Everything that comes before `wanted`, with its escape sequences.
    #[track_caller]
    pub fn until(&mut self, wanted: &str) -> String {
        let deadline = Instant::now() + patience();
        loop {
            if let Some(at) = memchr::memmem::find(&self.unread, wanted.as_bytes()) {
                let shown: Vec<u8> = self.unread.drain(..at + wanted.len()).take(at).collect();
                return String::from_utf8_lossy(&shown).into_owned();
            }
            let is_open = self.read(deadline);
            assert!(
                is_open,
                "no {wanted:?} in {:?}",
                String::from_utf8_lossy(&self.unread)
            );
        }
    }

    /// Everything up to the program's end, with its escape sequences.
    #[track_caller]
    pub fn finish(mut self) -> (String, ExitStatus) {
        let deadline = Instant::now() + patience();
        while self.read(deadline) {}
        let shown = String::from_utf8_lossy(&self.unread).into_owned();
        assert!(Instant::now() < deadline, "it did not end, after {shown:?}");
        (shown, self.child.status())
    }

    fn read(&mut self, deadline: Instant) -> bool {
        let left = Timespec::try_from(deadline.saturating_duration_since(Instant::now())).unwrap();
        if poll(&mut [PollFd::new(&self.master, PollFlags::IN)], Some(&left)) == Ok(0) {
            return false;
        }
        let mut buffer = [0; 4096];
        let count = self.master.read(&mut buffer).unwrap_or(0);
        self.unread.extend_from_slice(&buffer[..count]);
        count > 0 && Instant::now() < deadline
    }
}

/// A test that was itself started in the background has inherited some signals as ignored.
pub fn heed_signals() {
    for signal in [
        libc::SIGINT,
        libc::SIGQUIT,
        libc::SIGHUP,
        libc::SIGTSTP,
        libc::SIGTTIN,
        libc::SIGTTOU,
    ] {
        // SAFETY: the default action needs no handler.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
}

/// The text without colours, other escape sequences, and space at its ends.
pub fn plain(shown: &str) -> String {
    let sequences = regex::bytes::Regex::new(r"(?-u)\x1b\[[0-9;?]*[a-zA-Z]|\r").unwrap();
    let text = sequences.replace_all(shown.as_bytes(), &b""[..]);
    String::from_utf8_lossy(&text)
        .trim_end()
        .trim_start_matches('\n')
        .to_owned()
}

/// The process whose id a command is about to write to this file.
#[track_caller]
pub fn process_in(scratch: &Scratch, file: &str) -> u32 {
    let read = || std::fs::read_to_string(scratch.path(file)).unwrap_or_default();
    eventually(file, || read().ends_with('\n'));
    read().trim().parse().unwrap()
}

/// The letter that `ps` gives its state, or `None` if it has ended.
pub fn state_of(process: u32) -> Option<char> {
    let arguments = ["-o", "stat=", "-p", &process.to_string()];
    let listed = finish(Command::new("ps").args(arguments), b"").stdout;
    let state = listed.trim().chars().next();
    state.filter(|state| *state != 'Z')
}
