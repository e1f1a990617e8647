//! Standard output. It is buffered, and flushed before any wait or effect.

use std::io::{ErrorKind, IsTerminal};
use std::os::fd::AsFd;
use std::sync::{LazyLock, Mutex};

use super::progress::Hush;
use super::{table, wait};
use crate::value::{Failure, Severity, Value, lock, show};

const BUFFER_BYTES: usize = 32 << 10;

static BUFFER: Mutex<Vec<u8>> = Mutex::new(Vec::new());

pub fn is_terminal() -> bool {
    static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| std::io::stdout().is_terminal());
    *IS_TERMINAL
}

/// Prints a value as a statement does. On a terminal, a list of records is a table.
pub fn print(value: Value) -> Result<(), Failure> {
    let mut items = match value {
        Value::List(list) if is_terminal() => list.into_iter(),
        value => return print_plainly(value),
    };
    match items.next().transpose()? {
        Some(Value::Record(first)) => table::print(first, items),
        first => {
            print_plainly(first.into_iter().collect())?;
            print_plainly(items.into_list().into())
        }
    }
}

pub(super) fn print_plainly(value: Value) -> Result<(), Failure> {
    let mut bytes = show::printed(value)?;
    // A command that writes here itself flushes the buffer as it starts.
    bytes.send_to(std::io::stdout().as_fd());
    let mut reader = bytes.into_reader();
    while let Some(chunk) = reader.next_chunk()? {
        write(&chunk)?;
    }
    Ok(())
}

pub fn write(bytes: &[u8]) -> Result<(), Failure> {
    let mut buffer = lock(&BUFFER);
    if buffer.len() + bytes.len() < BUFFER_BYTES && !is_terminal() {
        buffer.extend_from_slice(bytes);
        return Ok(());
    }
    send(&mut buffer)?;
    write_through(bytes)
}

pub fn flush() -> Result<(), Failure> {
    send(&mut lock(&BUFFER))
}

pub(super) fn has_lost_its_reader() -> bool {
    wait::is_broken(std::io::stdout())
}

/// For a thread that must not get stuck behind another, which is writing already.
pub(super) fn flush_unless_busy() -> Result<(), Failure> {
    BUFFER
        .try_lock()
        .map_or(Ok(()), |mut buffer| send(&mut buffer))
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
    wait::write_all(std::io::stdout(), bytes).map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => Failure::exit(0),
        _ => Failure::io("cannot write the output", &error).at_least(Severity::Limit),
    })
}
