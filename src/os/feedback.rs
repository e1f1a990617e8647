//! Appending to a file that a command is reading, which would feed it its own output for ever.
//!
//! fsh's own readers stop at the size that a file had. A command cannot be made to, so what is to be
//! appended is held back until the command has ended.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::{BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustix::fs::{FileType, OFlags, Stat, fcntl_getfl, fstat, stat};

use super::scope;
use super::sink::cannot_write;
use crate::value::{Failure, Fd, Reader, Text};

/// What may stand beside a file's name inside a word, as in `if=f` or `sh -c 'sort <f'`.
const SEPARATORS: &[u8] = b" \t\n'\"<>;|&=()";

/// The files that a command may be reading: those it was given open, and those its words name.
pub(super) struct Inputs {
    open: Vec<Stat>,
    words: Vec<OsString>,
    named: OnceLock<Vec<Stat>>,
}

impl Inputs {
    /// They count for the statement until the result is dropped.
    pub(super) fn declare<'a>(
        words: Vec<OsString>,
        open: impl Iterator<Item = &'a OwnedFd>,
    ) -> Arc<Self> {
        let inputs = Arc::new(Self {
            open: open.flat_map(fstat).collect(),
            words,
            named: OnceLock::new(),
        });
        scope::add_inputs(&inputs);
        inputs
    }

    fn include(&self, file: &Stat) -> bool {
        let named = self.named.get_or_init(|| {
            let words = self.words.iter().map(|word| word.as_bytes());
            let parts = (words.clone()).flat_map(|word| word.split(|at| SEPARATORS.contains(at)));
            let names = words.chain(parts).map(OsStr::from_bytes);
            names.flat_map(stat).collect()
        });
        let mut files = self.open.iter().chain(named);
        files.any(|own| (own.st_dev, own.st_ino) == (file.st_dev, file.st_ino))
    }
}

/// Whether writing to `target` appends to a file that a command of this statement may be reading.
pub(super) fn would_feed_back(target: BorrowedFd<'_>) -> bool {
    let inputs = scope::inputs();
    let is_read = |file: Stat| {
        FileType::from_raw_mode(file.st_mode).is_file()
            && inputs.iter().any(|inputs| inputs.include(&file))
    };
    !inputs.is_empty()
        && fcntl_getfl(target).is_ok_and(|flags| flags.contains(OFlags::APPEND))
        && fstat(target).is_ok_and(is_read)
}

/// The bytes that fsh itself is to write to a target. A command writes its own, where that is safe.
pub(super) struct Guarded<'a> {
    bytes: Reader,
    /// `None` once all the bytes have been read ahead.
    target: Option<BorrowedFd<'a>>,
}

impl<'a> Guarded<'a> {
    pub(super) fn new(mut bytes: Fd, target: BorrowedFd<'a>) -> Self {
        bytes.send_to(target);
        let (bytes, target) = (bytes.into_reader(), Some(target));
        Self { bytes, target }
    }

    /// A lazy list may start a command at any time, so each chunk is a new question.
    pub(super) fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let chunk = self.bytes.next_chunk()?;
        if chunk.is_some()
            && self
                .target
                .take_if(|target| would_feed_back(*target))
                .is_some()
        {
            let nothing = Fd::from(Text::default()).into_reader();
            let mut unread = std::mem::replace(&mut self.bytes, nothing);
            let rest = Fd::from_fn(move || unread.next_chunk());
            self.bytes = rest.clone().into_reader();
            // A failure comes again, after the bytes before it.
            let _ = rest.drain();
        }
        Ok(chunk)
    }
}

/// Stands in for the file of a command's `>>`.
pub(super) struct Spool {
    pub(super) file: Arc<File>,
    path: PathBuf,
    target: Arc<File>,
}

impl Spool {
    pub(super) fn new(path: &Path, target: Arc<File>) -> Result<Self, Failure> {
        let file = tempfile::tempfile().map_err(|error| cannot_write(path, &error))?;
        let (file, path) = (Arc::new(file), path.to_owned());
        Ok(Self { file, path, target })
    }

    pub(super) fn append(mut self) -> Result<(), Failure> {
        let copied = (self.file.rewind()).and_then(|()| io::copy(&mut self.file, &mut self.target));
        copied
            .map(drop)
            .map_err(|error| cannot_write(&self.path, &error))
    }
}
