//! Files and standard input as streams.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::io::Errno;
use rustix::process::{Resource, getrlimit, setrlimit};

use super::progress::{Progress, Unit};
pub use super::sink::{open as open_sink, sink};
use super::{jobs, wait};
use crate::value::{ByteSource, CHUNK_BYTES, Failure, Fd, Outcome, Text};

/// With more sources open than this, a small file is read at once and closed.
const MOST_IDLE_SOURCES: usize = 64;

static OPEN_SOURCES: AtomicUsize = AtomicUsize::new(0);

/// The file as it is now: what is appended to it later is left out.
pub fn source(path: &Path) -> Outcome {
    let name = path.display().to_string();
    let failure = |error| Failure::io(format_args!("cannot read {name}"), &error);
    let file = File::open(path).map_err(failure)?;
    let metadata = file.metadata().map_err(failure)?;
    if metadata.is_dir() {
        return Err(failure(Errno::ISDIR.into()));
    }
    // Files in /proc claim to be empty, so a size of zero promises nothing.
    let size = Some(metadata.len()).filter(|size| metadata.is_file() && *size > 0);
    let is_small = metadata.len() <= CHUNK_BYTES as u64;
    let mut source = Source::new(name, file, size, false);
    source.wants_progress = match metadata.is_file() {
        true => !is_small,
        false => !source.file.as_ref().is_some_and(File::is_terminal),
    };
    let source = Fd::new(source);
    let is_crowded = OPEN_SOURCES.load(Ordering::Relaxed) > MOST_IDLE_SOURCES;
    if is_crowded {
        raise_descriptor_limit();
    }
    if metadata.is_file() && (size.is_none() || (is_crowded && is_small)) {
        source.clone().drain()?;
    }
    Ok(source.into())
}

/// Standard input, from where its last reader stopped.
pub fn stdin() -> Fd {
    let Ok(descriptor) = io::stdin().as_fd().try_clone_to_owned() else {
        return Text::default().into();
    };
    let file = File::from(descriptor);
    let is_device = |metadata: std::fs::Metadata| metadata.file_type().is_char_device();
    let is_shared = file.is_terminal() || file.metadata().is_ok_and(is_device);
    Fd::new(Source::new("standard input".into(), file, None, is_shared))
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

/// Takes all the descriptors that the system allows, once many are in use.
pub(super) fn raise_descriptor_limit() {
    static RAISED: Once = Once::new();
    RAISED.call_once(|| {
        let mut limit = getrlimit(Resource::Nofile);
        limit.current = limit.maximum.or(limit.current);
        // The old limit stays if this is refused.
        let _ = setrlimit(Resource::Nofile, limit);
    });
}

struct Source {
    name: String,
    file: Option<File>,
    /// The bytes still to come, if that is known.
    left: Option<u64>,
    /// A device has no content to read twice, so commands may read it as well.
    is_shared: bool,
    /// The time is counted from the first read.
    wants_progress: bool,
    progress: Option<Progress>,
}

impl Source {
    fn new(name: String, file: File, left: Option<u64>, is_shared: bool) -> Self {
        OPEN_SOURCES.fetch_add(1, Ordering::Relaxed);
        Self {
            name,
            file: Some(file),
            left,
            is_shared,
            wants_progress: false,
            progress: None,
        }
    }

    fn start_progress(&mut self) {
        if std::mem::take(&mut self.wants_progress) {
            self.progress = Progress::start(&self.name, Unit::Bytes, self.left);
        }
    }
}

impl ByteSource for Source {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        self.start_progress();
        let most = self.left.unwrap_or(u64::MAX).min(CHUNK_BYTES as u64);
        let Some(file) = self.file.as_ref().filter(|_| most > 0) else {
            return Ok(None);
        };
        let chunk = read_chunk(file, most as usize)
            .map_err(|error| Failure::io(format_args!("cannot read {}", self.name), &error))?;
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

    fn take_descriptor(&mut self) -> Option<OwnedFd> {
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
