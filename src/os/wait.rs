//! Waiting for the outside world, without holding back output or missing Ctrl-C.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use super::{scope, stdout};
use crate::value::{Failure, meter};

/// How long a wait may go without noticing that it has been called off.
pub const PATIENCE: Duration = Duration::from_millis(40);

/// Does what must not be put off while this thread waits, and fails if it should stop instead.
pub fn prepare() -> Result<(), Failure> {
    meter::check()?;
    scope::start_deferred();
    stdout::flush_unless_busy()
}

pub fn is_readable(descriptor: impl AsFd) -> bool {
    is_ready(descriptor.as_fd(), PollFlags::IN, Duration::ZERO)
}

pub fn is_readable_within(descriptor: impl AsFd, time: Duration) -> bool {
    is_ready(descriptor.as_fd(), PollFlags::IN, time)
}

pub fn is_writable_within(descriptor: impl AsFd, time: Duration) -> bool {
    is_ready(descriptor.as_fd(), PollFlags::OUT, time)
}

/// Whether the other end of a pipe or socket has been closed.
pub fn is_broken(descriptor: impl AsFd) -> bool {
    is_ready(descriptor.as_fd(), PollFlags::empty(), Duration::ZERO)
}

pub fn until_readable(descriptor: impl AsFd) -> Result<(), Failure> {
    let mut patience = Duration::ZERO;
    while !is_readable_within(&descriptor, patience) {
        prepare()?;
        patience = PATIENCE;
    }
    Ok(())
}

/// Asks until there is an answer, less and less often.
pub fn until<T>(mut answer: impl FnMut() -> Option<T>) -> Result<T, Failure> {
    let mut pause = Duration::from_micros(20);
    loop {
        if let Some(answer) = answer() {
            return Ok(answer);
        }
        prepare()?;
        std::thread::sleep(pause);
        pause = (pause + pause / 4).min(PATIENCE / 8);
    }
}

pub fn sleep(time: Duration) -> Result<(), Failure> {
    let started_at = Instant::now();
    while let Some(left) = time.checked_sub(started_at.elapsed()) {
        prepare()?;
        std::thread::sleep(left.min(PATIENCE));
    }
    Ok(())
}

/// Like [`until`], for an answer that comes when a child ends. Linux can wake us just then.
pub(super) fn for_process<T>(
    child: Option<u32>,
    mut answer: impl FnMut() -> Option<T>,
) -> Result<T, Failure> {
    if let Some(answer) = answer() {
        return Ok(answer);
    }
    if let Some(ending) = child.and_then(ending_of) {
        prepare()?;
        while !is_readable_within(&ending, PATIENCE) {
            if let Some(answer) = answer() {
                return Ok(answer);
            }
            prepare()?;
        }
    }
    until(answer)
}

#[cfg(target_os = "linux")]
fn ending_of(process: u32) -> Option<OwnedFd> {
    use rustix::process::{Pid, PidfdFlags, pidfd_open};
    let has_room = super::process::has_room_to_spare();
    pidfd_open(
        Pid::from_raw(process as i32).filter(|_| has_room)?,
        PidfdFlags::empty(),
    )
    .ok()
}

#[cfg(not(target_os = "linux"))]
fn ending_of(_process: u32) -> Option<OwnedFd> {
    None
}

/// Writes everything, also to a descriptor that someone else has made non-blocking.
pub fn write_all(descriptor: impl AsFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match rustix::io::write(&descriptor, bytes) {
            Ok(count) => bytes = &bytes[count..],
            Err(Errno::INTR | Errno::AGAIN) => {
                meter::check()?;
                is_writable_within(&descriptor, PATIENCE);
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

/// An error counts as ready: the read or write that follows will report it.
fn is_ready(descriptor: BorrowedFd<'_>, events: PollFlags, time: Duration) -> bool {
    let timeout = Timespec::try_from(time).unwrap_or_default();
    let polled = poll(&mut [PollFd::new(&descriptor, events)], Some(&timeout));
    !matches!(polled, Ok(0) | Err(Errno::INTR))
}
