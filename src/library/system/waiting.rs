//! Waiting for a server so that Ctrl-C still works, also inside a client that knows nothing of it.

use std::os::fd::AsFd;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Instant;

use crate::os::threads::detach;
use crate::os::wait;
use crate::value::Failure;

/// Runs a call that may block for long. On Ctrl-C its thread is left behind.
pub fn aside<T: Send + 'static>(call: impl FnOnce() -> T + Send + 'static) -> Result<T, Failure> {
    let (sender, receiver) = mpsc::channel();
    detach(move || drop(sender.send(call())))?;
    receive(&receiver)?.ok_or_else(Failure::interrupted)
}

/// `None` once the sender has gone.
pub fn receive<T>(receiver: &Receiver<T>) -> Result<Option<T>, Failure> {
    loop {
        match receiver.recv_timeout(wait::PATIENCE) {
            Ok(message) => return Ok(Some(message)),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            Err(RecvTimeoutError::Timeout) => wait::prepare()?,
        }
    }
}

pub fn is_readable_by(socket: impl AsFd, deadline: Instant) -> Result<bool, Failure> {
    while let Some(left) = deadline.checked_duration_since(Instant::now()) {
        if wait::is_readable_within(&socket, left.min(wait::PATIENCE)) {
            return Ok(true);
        }
        wait::prepare()?;
    }
    Ok(false)
}

/// Runs a call that is worth a moment even after Ctrl-C, such as telling a server to stop.
#[cfg(any(feature = "postgres", feature = "mysql"))]
pub fn briefly(call: impl FnOnce() + Send + 'static) {
    at_most(std::time::Duration::from_secs(1), call).ok();
}

/// `None` if the call takes longer, and then its thread is left behind.
#[cfg(any(feature = "postgres", feature = "mysql"))]
pub fn at_most<T: Send + 'static>(
    limit: std::time::Duration,
    call: impl FnOnce() -> T + Send + 'static,
) -> Result<Option<T>, Failure> {
    let (sender, receiver) = mpsc::channel();
    detach(move || drop(sender.send(call())))?;
    Ok(receiver.recv_timeout(limit).ok())
}
