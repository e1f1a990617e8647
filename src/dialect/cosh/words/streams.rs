//! Reading and writing files, pipes and sockets.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::fd::OwnedFd;
use std::path::Path;
use std::rc::{Rc, Weak};

use rustix::io::Errno;

use super::Run::{One, Two, Zero};
use super::{Argument, Effect, Word, action, change, generator, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::session::complain;
use crate::dialect::cosh::value::{Generator, Object, Outcome, Produce, Value};
use crate::os::{stdout, wait};
use crate::value::{CHUNK_BYTES, Failure, Text};

pub const WORDS: &[Word] = &[
    word("open", Two(open)).with(Effect::Changes),
    change("tempfile", Zero(temporary_file)),
    word("readline", One(|_, from| with_reader(&from, Reader::line))),
    word("read", Two(read)),
    change("writeline", Two(|_, to, line| write(&to, &line.text()?))),
    change(
        "write",
        Two(|_, to, bytes| {
            write(
                &to,
                &bytes
                    .to_bytes()
                    .ok_or_else(|| bytes.must_be("list of bytes"))?,
            )
        }),
    ),
    action("close", One(close)),
    generator("f<", One(|_, path| Ok(read_file(path, Reader::line)))),
    generator("b<", One(|_, path| Ok(read_file(path, Reader::byte)))),
    change("f>", Two(write_file)).library(),
    change("b>", Two(write_file)).library(),
];

/// As a generator, it gives lines.
pub struct Reader {
    /// `None` at the end, or once closed.
    descriptor: Option<OwnedFd>,
    buffer: Vec<u8>,
    /// Where the unread bytes start.
    start: usize,
    /// There is no newline between `start` and here.
    searched: usize,
}

pub struct Writer {
    kind: &'static str,
    file: RefCell<Option<BufWriter<File>>>,
}

/// The open writers, so that all can be flushed before another process looks at their files.
#[derive(Default)]
pub struct Writers(Vec<Weak<Writer>>);

impl Reader {
    pub fn new(descriptor: impl Into<OwnedFd>) -> Self {
        Self {
            descriptor: Some(descriptor.into()),
            buffer: Vec::new(),
            start: 0,
            searched: 0,
        }
    }

    pub fn descriptor(&self) -> Option<&OwnedFd> {
        self.descriptor.as_ref()
    }

    /// Gives up the descriptor, if nothing has been read ahead from it.
    pub fn take_descriptor(&mut self) -> Option<OwnedFd> {
        self.descriptor.take_if(|_| self.start == self.buffer.len())
    }

    pub fn line(&mut self) -> Outcome<Option<Value>> {
        loop {
            let line = self.buffered_line();
            if line.is_some() || self.descriptor.is_none() {
                return Ok(line);
            }
            self.fill()?;
        }
    }

    /// The next line, if all of it has been read already.
    pub fn buffered_line(&mut self) -> Option<Value> {
        self.searched = self.searched.max(self.start);
        let end = match memchr::memchr(b'\n', &self.buffer[self.searched..]) {
            Some(offset) => self.searched + offset + 1,
            None if self.descriptor.is_none() && self.start < self.buffer.len() => {
                self.buffer.len()
            }
            None => {
                self.searched = self.buffer.len();
                return None;
            }
        };
        let start = std::mem::replace(&mut self.start, end);
        Some(Value::lossy(&self.buffer[start..end]))
    }

    pub fn byte(&mut self) -> Outcome<Option<Value>> {
        Ok(self.exactly(1)?.first().copied().map(Value::Byte))
    }

    /// The next `count` bytes, or fewer at the end.
    pub fn exactly(&mut self, count: usize) -> Outcome<&[u8]> {
        while self.buffer.len() - self.start < count && self.descriptor.is_some() {
            self.fill()?;
        }
        let start = self.start;
        self.start += count.min(self.buffer.len() - start);
        Ok(&self.buffer[start..self.start])
    }

    pub fn has_buffered_line(&self) -> bool {
        self.buffer[self.searched.max(self.start)..].contains(&b'\n')
    }

    pub fn has_buffered(&self) -> bool {
        self.start < self.buffer.len()
    }

    /// Waits for more bytes, or for the end.
    pub fn fill(&mut self) -> Outcome<()> {
        let Some(descriptor) = &self.descriptor else {
            return Ok(());
        };
        self.buffer.drain(..self.start);
        self.searched = self
            .searched
            .saturating_sub(std::mem::take(&mut self.start));
        self.buffer.reserve(CHUNK_BYTES / 2);
        wait::until_readable(descriptor)?;
        match rustix::io::read(descriptor, rustix::buffer::spare_capacity(&mut self.buffer)) {
            Ok(0) => self.descriptor = None,
            Ok(_) | Err(Errno::INTR | Errno::AGAIN) => {}
            Err(error) => return Err(Failure::io("unable to read", &error.into())),
        }
        Ok(())
    }
}

/// Waits until one of the readers can be filled, and says which. `None` if all are at their end.
pub fn first_ready<'a>(readers: impl Iterator<Item = &'a Reader>) -> Outcome<Option<usize>> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let open = readers.enumerate().filter_map(|(position, reader)| {
        Some((position, PollFd::new(reader.descriptor()?, PollFlags::IN)))
    });
    let (positions, mut polled): (Vec<_>, Vec<_>) = open.unzip();
    let patience = Timespec::try_from(wait::PATIENCE).unwrap_or_default();
    while !polled.is_empty() {
        wait::prepare()?;
        match poll(&mut polled, Some(&patience)) {
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(Failure::io("unable to read", &error.into())),
        }
        if let Some(ready) = polled.iter().position(|one| !one.revents().is_empty()) {
            return Ok(Some(positions[ready]));
        }
    }
    Ok(None)
}

impl Produce for Reader {
    fn next(&mut self, _: &mut Machine) -> Outcome<Option<Value>> {
        self.line()
    }
}

impl Object for Writer {
    fn kind(&self) -> &'static str {
        self.kind
    }
}

impl Writer {
    fn flush(&self) -> Outcome<()> {
        let flushed = self.file.borrow_mut().as_mut().map(Write::flush);
        flushed
            .unwrap_or(Ok(()))
            .map_err(|error| cannot_write(&error))
    }

    fn is_socket(&self) -> bool {
        self.kind == "socket-writer"
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if let Err(failure) = self.flush() {
            complain(failure.message());
        }
    }
}

impl Writers {
    pub fn open(&mut self, kind: &'static str, descriptor: impl Into<OwnedFd>) -> Value {
        let file = RefCell::new(Some(BufWriter::new(descriptor.into().into())));
        let writer = Rc::new(Writer { kind, file });
        self.0.retain(|writer| writer.strong_count() > 0);
        self.0.push(Rc::downgrade(&writer));
        Value::Object(writer)
    }

    pub fn flush(&self) -> Outcome<()> {
        let mut open = self.0.iter().filter_map(Weak::upgrade);
        open.try_for_each(|writer| writer.flush())
    }
}

fn open(machine: &mut Machine, path: Argument, mode: Argument) -> Outcome {
    match mode.text()?.as_bytes() {
        b"r" => Ok(Generator::of("file-reader", open_reader(machine, &path)?)),
        b"w" => {
            let file = create(machine, &path)?;
            Ok(machine.session.writers.open("file-writer", file))
        }
        _ => Err(mode.must_be("'r' or 'w'")),
    }
}

fn open_reader(machine: &Machine, path: &Argument) -> Outcome<Reader> {
    machine.session.writers.flush()?;
    let path = path.path()?;
    let file = File::open(&path).map_err(|error| cannot_open(&path, &error))?;
    if file.metadata().is_ok_and(|metadata| metadata.is_dir()) {
        return Err(cannot_open(&path, &ErrorKind::IsADirectory.into()));
    }
    Ok(Reader::new(file))
}

fn create(machine: &Machine, path: &Argument) -> Outcome<File> {
    machine.session.flush()?;
    let path = path.path()?;
    File::create(&path).map_err(|error| cannot_open(&path, &error))
}

pub fn cannot_open(path: &Path, error: &io::Error) -> Failure {
    let path = path.display();
    Failure::new(match error.kind() {
        ErrorKind::IsADirectory => format!("unable to open file: is a directory: {path}"),
        _ => format!("unable to open file: {error}: {path}"),
    })
}

fn cannot_write(error: &io::Error) -> Failure {
    Failure::io("unable to write", error)
}

fn temporary_file(machine: &mut Machine) -> Outcome {
    let kept = tempfile::NamedTempFile::new().and_then(|file| Ok(file.keep()?));
    let (file, path) =
        kept.map_err(|error| Failure::io("unable to open temporary file", &error))?;
    let writer = machine.session.writers.open("file-writer", file);
    machine.stack.extend([path.as_path().into(), writer]);
    Ok(Value::Null)
}

fn with_reader(
    from: &Argument,
    read: impl FnOnce(&mut Reader) -> Outcome<Option<Value>>,
) -> Outcome {
    let reader = from.producer::<Reader>();
    Ok(read(&mut *reader.ok_or_else(|| from.must_be("a file reader"))?)?.into())
}

fn read(_: &mut Machine, from: Argument, count: Argument) -> Outcome {
    let count = count.count()?;
    with_reader(&from, |reader| {
        // A socket's peer may be waiting for an answer to fewer bytes than were asked for.
        let mut count = count;
        if from.kind() == "socket-reader" {
            if !reader.has_buffered() {
                reader.fill()?;
            }
            count = count
                .min(reader.buffer.len() - reader.start)
                .max(count.min(1));
        }
        let bytes = reader.exactly(count)?;
        Ok((count == 0 || !bytes.is_empty()).then(|| Value::bytes(bytes)))
    })
}

fn write(to: &Argument, bytes: &[u8]) -> Outcome {
    let writer: &Writer = to.object("a file writer")?;
    let written = writer
        .file
        .borrow_mut()
        .as_mut()
        .map(|file| file.write_all(bytes));
    let written = written.ok_or_else(|| to.fails("has been closed"))?;
    written.map_err(|error| cannot_write(&error))?;
    if writer.is_socket() {
        writer.flush()?;
    }
    Ok(Value::Null)
}

fn close(_: &mut Machine, handle: Argument) -> Outcome {
    if let Some(mut reader) = handle.producer::<Reader>() {
        (reader.descriptor, reader.start) = (None, reader.buffer.len());
        return Ok(Value::Null);
    }
    let writer: &Writer = handle.object("a file reader or writer")?;
    writer.flush()?;
    if let Some(socket) = writer.file.take().filter(|_| writer.is_socket()) {
        // The peer may have gone already, which leaves nothing to close.
        let _ = rustix::net::shutdown(socket.get_ref(), rustix::net::Shutdown::Write);
    }
    Ok(Value::Null)
}

/// The file is opened by the first `shift`.
fn read_file(path: Argument, item: fn(&mut Reader) -> Outcome<Option<Value>>) -> Value {
    let mut reader: Option<Rc<RefCell<Reader>>> = None;
    Generator::from_fn(move |machine| {
        if reader.is_none() {
            reader = Some(Rc::new(RefCell::new(open_reader(machine, &path)?)));
        }
        reader
            .as_ref()
            .map_or(Ok(None), |reader| item(&mut reader.borrow_mut()))
    })
}

fn write_file(machine: &mut Machine, data: Argument, path: Argument) -> Outcome {
    if !data.is_sequence() {
        data.text()?;
    }
    let mut file = BufWriter::new(create(machine, &path)?);
    write_data(machine, &data, &mut file)?;
    Ok(file.flush().map_err(|error| cannot_write(&error))?.into())
}

/// Writes a string, or a sequence (possibly nested) of strings and bytes, adding nothing.
pub fn write_data(machine: &mut Machine, data: &Argument, out: &mut impl Write) -> Outcome<()> {
    let mut pieces = Pieces::of(data.clone());
    while let Some(piece) = pieces.next(machine)? {
        out.write_all(&piece).map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => stdout::closed(),
            _ => cannot_write(&error),
        })?;
    }
    Ok(())
}

/// The strings and bytes in some data.
pub struct Pieces {
    data: Argument,
    /// The sequences that are being read, the innermost last.
    open: Vec<Value>,
}

impl Pieces {
    pub fn of(data: Argument) -> Self {
        let open = vec![Value::from(vec![data.value.clone()])];
        Self { data, open }
    }

    pub fn next(&mut self, machine: &mut Machine) -> Outcome<Option<Text>> {
        while let Some(innermost) = self.open.last() {
            match machine.next(innermost)? {
                None => drop(self.open.pop()),
                Some(Value::Byte(byte)) => return Ok(Some([byte].as_slice().into())),
                Some(sequence) if sequence.is_sequence() => self.open.push(sequence),
                Some(other) => {
                    let unfit = || self.data.must_be("string, or strings and bytes");
                    return other.to_text().ok_or_else(unfit).map(Some);
                }
            }
        }
        Ok(None)
    }
}

/// The bytes that [`write_data`] writes. A list is left as it is.
pub fn data_bytes(machine: &mut Machine, data: &Argument) -> Outcome<Vec<u8>> {
    let copy = match &data.value {
        Value::List(_) => data.with(data.deep_copy()?),
        _ => data.clone(),
    };
    let mut bytes = Vec::new();
    write_data(machine, &copy, &mut bytes)?;
    Ok(bytes)
}
