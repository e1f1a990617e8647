//! Files and standard input as streams.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, IsTerminal, Seek};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::io::Errno;

use super::progress::{Progress, Unit};
pub use super::sink::{open as open_sink, sink, sink_edit};
use super::threads::Task;
use super::{descriptors, jobs, wait};
use crate::value::{ByteSource, CHUNK_BYTES, Failure, Fd, Outcome, ReadAt, Stretch, Text};

/// Sources that wait to be read may hold one part in this many of the descriptors.
const PARTS_OF_LIMIT: u64 = 8;

static OPEN_SOURCES: AtomicUsize = AtomicUsize::new(0);

/// The file as it is now: what is appended to it later is left out.
pub fn source(path: &Path) -> Outcome {
    let name = path.display().to_string();
    let failure = |error| Failure::io(format_args!("cannot read {name}"), &error);
    let file = open(File::options().read(true), path).map_err(failure)?;
    let metadata = file.metadata().map_err(failure)?;
    if metadata.is_dir() {
        return Err(failure(Errno::ISDIR.into()));
    }
    let is_small = metadata.is_file() && metadata.len() <= CHUNK_BYTES as u64;
    let is_crowded = metadata.is_file()
        && !descriptors::is_within_share(OPEN_SOURCES.load(Ordering::Relaxed), PARTS_OF_LIMIT);
    let closed = (is_crowded && !is_small).then(|| std::path::absolute(path));
    let closed = closed.transpose().map_err(failure)?;
    let size = size(&metadata);
    let wants_progress = !is_small && !file.is_terminal();
    let mut source = Source::new(name.clone(), file, size, false);
    source.wants_progress = wants_progress;
    if let Some(path) = closed {
        (source.file, source.closed) = (None, Some((path, identity(&metadata))));
    }
    let source = Fd::new(source).named(Some(name.into()));
    if is_small && (size.is_none() || is_crowded) {
        source.clone().drain()?;
    }
    Ok(source.into())
}

/// Opening a FIFO waits for its other end. That is left to a thread, so that it can be called off.
pub(super) fn open(options: &OpenOptions, path: &Path) -> io::Result<File> {
    if !path
        .metadata()
        .is_ok_and(|found| found.file_type().is_fifo())
    {
        return options.open(path);
    }
    let (options, path) = (options.clone(), path.to_owned());
    let opener = Task::spawn(move || options.open(path))?;
    wait::until(|| opener.is_finished().then_some(()))?;
    opener.join()
}

/// Files in /proc claim to be empty, so a size of zero promises nothing.
fn size(metadata: &Metadata) -> Option<u64> {
    Some(metadata.len()).filter(|size| metadata.is_file() && *size > 0)
}

fn bytes_left(mut file: &File) -> Option<u64> {
    size(&file.metadata().ok()?)?.checked_sub(file.stream_position().ok()?)
}

pub fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

/// Standard input, from where its last reader stopped. A file ends where it did at the first read.
pub fn stdin() -> Fd {
    let Ok(descriptor) = io::stdin().as_fd().try_clone_to_owned() else {
        return Text::default().into();
    };
    let name = "standard input";
    of_descriptor(name, descriptor).named(Some(name.into()))
}

pub fn of_descriptor(name: &str, descriptor: OwnedFd) -> Fd {
    let file = File::from(descriptor);
    let is_device = |metadata: Metadata| metadata.file_type().is_char_device();
    let is_shared = file.is_terminal() || file.metadata().is_ok_and(is_device);
    let mut source = Source::new(name.into(), file, None, is_shared);
    source.is_unmeasured = true;
    Fd::new(source)
}

/// The next bytes of a file or a pipe, at most `most` of them; `None` at the end.
pub(super) fn read_chunk(descriptor: impl AsFd, most: usize) -> io::Result<Option<Text>> {
    let mut buffer = Vec::with_capacity(most);
    loop {
        wait::until_readable(&descriptor)?;
        let read = || rustix::io::read(&descriptor, rustix::buffer::spare_capacity(&mut buffer));
        match jobs::in_turn(&descriptor.as_fd(), read)? {
            Ok(0) => return Ok(None),
            Ok(_) => return Ok(Some(buffer.into())),
            Err(Errno::INTR | Errno::AGAIN) => {}
            Err(error) => return Err(error.into()),
        }
    }
}

/// Reads the part of a file that lies before `end`.
fn read_at(name: String, file: File, end: u64) -> Arc<ReadAt> {
    Arc::new(move |range, bytes| {
        let (mut at, end) = (range.start, range.end.min(end));
        while at < end {
            let wanted = (end - at) as usize;
            bytes.reserve(wanted);
            let count =
                match rustix::io::pread(&file, &mut bytes.spare_capacity_mut()[..wanted], at) {
                    Ok(([], _)) => break,
                    Ok((filled, _)) => filled.len(),
                    Err(Errno::INTR) => continue,
                    Err(error) => {
                        return Err(Failure::io(
                            format_args!("cannot read {name}"),
                            &error.into(),
                        ));
                    }
                };
            // SAFETY: the read has filled that many of the spare bytes.
            unsafe { bytes.set_len(bytes.len() + count) };
            at += count as u64;
        }
        Ok(())
    })
}

struct Source {
    name: String,
    file: Option<File>,
    /// Where to find a file that was closed to save a descriptor, and how to know it again.
    closed: Option<(PathBuf, (u64, u64))>,
    /// The bytes still to come, if that is known.
    left: Option<u64>,
    is_unmeasured: bool,
    /// A device has no content to read twice, so commands may read it as well.
    is_shared: bool,
    /// The time is counted from the first read.
    wants_progress: bool,
    progress: Option<Progress>,
    by_position: Option<Arc<ReadAt>>,
}

impl Source {
    fn new(name: String, file: File, left: Option<u64>, is_shared: bool) -> Self {
        OPEN_SOURCES.fetch_add(1, Ordering::Relaxed);
        Self {
            name,
            file: Some(file),
            closed: None,
            left,
            is_unmeasured: false,
            is_shared,
            wants_progress: false,
            progress: None,
            by_position: None,
        }
    }

    fn reopen(&mut self) -> io::Result<()> {
        if let Some((path, expected)) = &self.closed {
            let file = File::open(path)?;
            if identity(&file.metadata()?) != *expected {
                return Err(io::Error::other(
                    "it was replaced while it waited to be read",
                ));
            }
            (self.file, self.closed) = (Some(file), None);
        }
        Ok(())
    }

    fn unreadable(&self, error: &io::Error) -> Failure {
        Failure::io(format_args!("cannot read {}", self.name), error)
    }

    fn start_progress(&mut self) {
        if std::mem::take(&mut self.wants_progress) {
            self.progress = Progress::start(&self.name, Unit::Bytes, self.left);
        }
    }
}

impl ByteSource for Source {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        self.reopen().map_err(|error| self.unreadable(&error))?;
        self.start_progress();
        if std::mem::take(&mut self.is_unmeasured) {
            self.left = self.file.as_ref().and_then(bytes_left);
        }
        let most = self.left.unwrap_or(u64::MAX).min(CHUNK_BYTES as u64);
        let Some(file) = self.file.as_ref().filter(|_| most > 0) else {
            return Ok(None);
        };
        let chunk = read_chunk(file, most as usize).map_err(|error| self.unreadable(&error))?;
        if let (Some(left), Some(chunk)) = (&mut self.left, &chunk) {
            *left = left.saturating_sub(chunk.len() as u64);
        }
        if let (Some(progress), Some(chunk)) = (&self.progress, &chunk) {
            progress.advance(chunk.len());
        }
        Ok(chunk)
    }

    fn is_ready(&mut self) -> bool {
        self.left.is_some() || self.file.as_ref().is_none_or(wait::is_readable)
    }

    fn next_stretch(&mut self, most: usize) -> Option<Stretch> {
        let (mut file, left) = (self.file.as_ref()?, self.left.filter(|left| *left > 0)?);
        if self.by_position.is_none() {
            let end = file.stream_position().ok()? + left;
            self.by_position = Some(read_at(self.name.clone(), file.try_clone().ok()?, end));
        }
        let len = left.min(most as u64);
        let end = file.seek(io::SeekFrom::Current(len as i64)).ok()?;
        self.left = Some(left - len);
        (self.progress.iter()).for_each(|progress| progress.advance(len as usize));
        Some(Stretch {
            range: end - len..end,
            file: self.by_position.clone()?,
        })
    }

    fn take_descriptor(&mut self) -> Option<OwnedFd> {
        self.reopen().ok()?;
        let file = self.file.take()?;
        if self.left.is_some() {
            self.start_progress();
            self.progress
                .iter()
                .for_each(|progress| progress.follow(&file));
        }
        Some(file.into())
    }

    fn shared_descriptor(&self) -> Option<OwnedFd> {
        let file = self.file.as_ref().filter(|_| self.is_shared)?;
        file.try_clone().ok().map(OwnedFd::from)
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        OPEN_SOURCES.fetch_sub(1, Ordering::Relaxed);
    }
}
