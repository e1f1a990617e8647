//! Standard output. It is buffered, and flushed before any wait or effect.

use std::io::{ErrorKind, IsTerminal};
use std::os::fd::AsFd;
use std::sync::LazyLock;

use super::progress::Hush;
use super::{ShellState, feedback, threads, wait};
use crate::value::{Failure, Severity, Value, lock, meter};

const BUFFER_BYTES: usize = 32 << 10;

/// What a shell reports for a death by SIGPIPE.
pub const CLOSED_CODE: i32 = 128 + libc::SIGPIPE;
const CLOSED: &str = "the reader of the output has left";

/// The failure that ends a script whose output nobody reads any more. It may end with status 0,
/// unless someone on its way out knows of an effect that is left undone: see [`losing`].
pub fn closed() -> Failure {
    let failure = Failure::new(CLOSED).at_least(Severity::Exit);
    failure.with_exit_code(CLOSED_CODE)
}

pub fn is_closed(failure: &Failure) -> bool {
    failure.severity() == Severity::Exit && failure.message() == CLOSED
}

/// Makes the status of a [`closed`] output final if an effect is left undone.
pub fn losing(failure: Failure, is_effect_undone: impl FnOnce() -> bool) -> Failure {
    match is_closed(&failure) && is_effect_undone() {
        true => Failure::exit(CLOSED_CODE),
        false => failure,
    }
}

pub fn is_terminal() -> bool {
    static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| std::io::stdout().is_terminal());
    *IS_TERMINAL
}

/// Prints a value as a statement does. On a terminal, a list of records is a table.
pub fn print(value: Value) -> Result<(), Failure> {
    let (mut items, screen) = match (value, ShellState::with(|state| state.screen)) {
        (Value::List(list), Some(screen)) if is_terminal() => (list.into_iter(), screen),
        (value, _) => return print_plainly(value),
    };
    match items.next().transpose()? {
        Some(Value::Record(first)) => screen.print_table(first, items),
        first => {
            print_plainly(first.into_iter().collect())?;
            print_plainly(items.into_list().into())
        }
    }
}

pub fn print_plainly(value: Value) -> Result<(), Failure> {
    // A command that writes here itself flushes the buffer as it starts.
    let stdout = std::io::stdout();
    let mut output = feedback::Guarded::new(threads::printed(value)?, stdout.as_fd());
    while let Some(chunk) = output.next_chunk()? {
        write(&chunk)?;
    }
    Ok(())
}

pub fn write(bytes: &[u8]) -> Result<(), Failure> {
    ShellState::with(|state| {
        let mut buffer = lock(&state.output);
        if buffer.len() + bytes.len() < BUFFER_BYTES && !is_terminal() {
            buffer.extend_from_slice(bytes);
            return Ok(());
        }
        send(&mut buffer)?;
        write_through(bytes)
    })
}

pub fn flush() -> Result<(), Failure> {
    ShellState::with(|state| send(&mut lock(&state.output)))
}

pub(super) fn has_lost_its_reader() -> bool {
    wait::is_broken(std::io::stdout())
}

/// For a thread that must not get stuck behind another, which is writing already.
pub(super) fn flush_unless_busy() -> Result<(), Failure> {
    ShellState::with(|state| {
        let buffer = state.output.try_lock();
        buffer.map_or(Ok(()), |mut buffer| send(&mut buffer))
    })
}

fn send(buffer: &mut Vec<u8>) -> Result<(), Failure> {
    let written = write_through(buffer);
    buffer.clear();
    written
}

fn write_through(bytes: &[u8]) -> Result<(), Failure> {
    let _hush = match bytes.last() {
        None => return Ok(()),
        Some(last) if is_terminal() => Hush::and_erase(*last == b'\n'),
        Some(_) => Hush::new(),
    };
    let written = wait::write_all(std::io::stdout(), bytes);
    // A clean-up goes on although nobody can see what it prints.
    let is_unseen = |error: &std::io::Error| error.kind() == ErrorKind::BrokenPipe || is_terminal();
    if written.as_ref().is_err_and(is_unseen) && meter::is_shielded() {
        return Ok(());
    }
    written.map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => closed(),
        _ => Failure::io("cannot write the output", &error).at_least(Severity::Limit),
    })
}
