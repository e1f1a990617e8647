//! Sinks: a file is written beside its target, and takes its place when the statement succeeds.

use std::collections::BTreeSet;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::fs::{Access, AtFlags, CWD};
use rustix::io::Errno;

use super::disk::Flush;
use super::feedback::Guarded;
use super::progress::Hush;
use super::{descriptors, files, scope, signals, stdout, threads, wait};
use crate::value::{Failure, Outcome, Severity, Value, lock, meter};

const MOST_LINKS: usize = 40;
/// A draft without a name leaves nothing behind, even after `kill -9`, but it holds a descriptor.
const MOST_NAMELESS_DRAFTS: usize = 64;
const PARTS_OF_LIMIT: u64 = 8;

static DRAFTS: AtomicUsize = AtomicUsize::new(0);

/// Writes the value as printing would.
pub fn sink(path: &Path, append: bool, value: Value) -> Outcome {
    let write = || {
        let bytes = threads::printed(value)?;
        let file = open(path, append)?;
        let _hush = file.is_terminal().then(|| Hush::and_erase(true));
        let mut reader = Guarded::new(bytes, file.as_fd());
        while let Some(chunk) = reader.next_chunk()? {
            match wait::write_all(&file, &chunk) {
                Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
                written => written.map_err(|error| cannot_write(path, &error))?,
            }
        }
        Ok(Value::Status(0))
    };
    write().map_err(|failure: Failure| failure.at_least(Severity::Effect))
}

/// Writes content that was made from the file as it was, and so must not replace another draft.
pub fn sink_edit(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let file = open_draft(path, false, true)?;
    wait::write_all(&file, bytes).map_err(|error| cannot_write(path, &error))
}

/// Where to write for `path`. Unless that is the file itself, the statement now holds the draft.
pub fn open(path: &Path, append: bool) -> Result<File, Failure> {
    open_draft(path, append, false)
}

fn open_draft(path: &Path, append: bool, is_edit: bool) -> Result<File, Failure> {
    let failure = |error| cannot_write(path, &error);
    signals::survive_size_limit();
    let existing = match fs::metadata(path) {
        Ok(metadata) => Some(metadata),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(failure(error)),
    };
    let target = match follow_links(path).map_err(failure)? {
        Target::Descriptor(number) => return open_descriptor(path, number),
        Target::Path(target) => target,
    };
    if append || existing.as_ref().is_some_and(|found| !found.is_file()) {
        return files::open(File::options().append(true).create(true), path).map_err(failure);
    }
    let (mut draft, file) = Draft::create(path, target, existing.as_ref()).map_err(|error| {
        let is_writable = rustix::fs::access(path, Access::WRITE_OK).is_ok();
        match error.kind() {
            ErrorKind::PermissionDenied if is_writable => failure(error).with_help(
                "`>` makes a new file beside the old one, so the folder must be writable too",
            ),
            _ => failure(error),
        }
    })?;
    draft.is_edit = is_edit;
    scope::hold_draft(draft)?;
    Ok(file)
}

/// `/dev/stdout` and its like go on from where the descriptor is, even if it leads to a file.
fn open_descriptor(path: &Path, number: u32) -> Result<File, Failure> {
    stdout::flush()?;
    let opened = match number {
        1 => io::stdout().as_fd().try_clone_to_owned().map(File::from),
        2 => io::stderr().as_fd().try_clone_to_owned().map(File::from),
        _ => OpenOptions::new().append(true).open(path),
    };
    opened.map_err(|error| cannot_write(path, &error))
}

pub(super) fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::io(format_args!("cannot write {}", path.display()), error).at_least(Severity::Effect)
}

enum Target {
    /// Absolute, and not a symbolic link.
    Path(PathBuf),
    Descriptor(u32),
}

fn follow_links(path: &Path) -> io::Result<Target> {
    if path.as_os_str().is_empty() {
        return Err(Errno::NOENT.into());
    }
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let folder = path.parent().unwrap_or(&path);
        if (folder == Path::new("/dev/fd") || folder == Path::new("/proc/self/fd"))
            && let Some(number) = path
                .file_name()
                .and_then(|name| name.to_str()?.parse().ok())
        {
            return Ok(Target::Descriptor(number));
        }
        match fs::read_link(&path) {
            Ok(link) => path = folder.join(link),
            Err(_) => return Ok(Target::Path(path)),
        }
    }
    Err(Errno::LOOP.into())
}

/// The folders in which drafts have been renamed, until they are flushed.
#[derive(Default)]
pub(super) struct Folders(BTreeSet<PathBuf>);

impl Folders {
    pub(super) fn flush(self) -> Result<(), Failure> {
        let mut flush = Flush::of(self.0.len());
        for folder in &self.0 {
            // One that has gone since, or that may only be written, cannot be flushed.
            let flushed = File::open(folder).map_or(Ok(()), |folder| flush.add(&folder));
            flushed.map_err(|error| cannot_write(folder, &error))?;
        }
        Ok(())
    }
}

/// Puts each draft in the place of its target, once all are on the disk.
pub(super) fn commit(mut drafts: Vec<Draft>, folders: &Mutex<Folders>) -> Result<(), Failure> {
    if drafts.is_empty() {
        return Ok(());
    }
    let mut targets = BTreeSet::new();
    if let Some(second) =
        (drafts.iter()).find(|draft| !targets.insert(&draft.target) && draft.is_edit)
    {
        let message = format!(
            "an edit of {} would undo an earlier change in its statement",
            second.name()
        );
        let help = "make all the changes in one `edit`, or one after another, as in (a; b)";
        return Err(Failure::new(message)
            .with_help(help)
            .at_least(Severity::Effect));
    }
    let mut flush = Flush::of(drafts.len());
    drafts
        .iter()
        .try_for_each(|draft| draft.flush(&mut flush))?;
    meter::check()?;
    let _uninterrupted = signals::hold();
    drafts.iter_mut().try_for_each(Draft::prepare)?;
    let parents = drafts.iter().filter_map(|draft| draft.target.parent());
    lock(folders).0.extend(parents.map(Path::to_owned));
    drafts.into_iter().try_for_each(Draft::commit)
}

/// The new content of a file. Dropping it leaves the file as it was.
pub(super) struct Draft {
    written_as: PathBuf,
    target: PathBuf,
    file: DraftFile,
    is_edit: bool,
}

enum DraftFile {
    Nameless(File),
    Named(PathBuf),
    Committed,
}

impl Draft {
    fn create(path: &Path, target: PathBuf, old: Option<&Metadata>) -> io::Result<(Self, File)> {
        if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(Errno::ISDIR.into());
        }
        if old.is_some() {
            rustix::fs::access(&target, Access::WRITE_OK)?;
        }
        let mut options = OpenOptions::new();
        options
            .write(true)
            .mode(if old.is_some() { 0o600 } else { 0o666 });
        let (file, own) = match open_nameless(&options, &target) {
            Some(file) => (file.try_clone()?, DraftFile::Nameless(file)),
            None => {
                let name = temporary_name(&target);
                (
                    options.create_new(true).open(&name)?,
                    DraftFile::Named(name),
                )
            }
        };
        DRAFTS.fetch_add(1, Ordering::Relaxed);
        let draft = Self {
            written_as: path.to_owned(),
            target,
            file: own,
            is_edit: false,
        };
        if let Some(old) = old {
            // Only root may give a file away; anyone else keeps at least the group, if they can.
            let _ = std::os::unix::fs::fchown(&file, Some(old.uid()), Some(old.gid()))
                .or_else(|_| std::os::unix::fs::fchown(&file, None, Some(old.gid())));
            file.set_permissions(old.permissions())?;
        }
        Ok((draft, file))
    }

    pub(super) fn name(&self) -> std::path::Display<'_> {
        self.written_as.display()
    }

    fn flush(&self, flush: &mut Flush) -> Result<(), Failure> {
        let flushed = match &self.file {
            DraftFile::Nameless(file) => flush.add(file),
            // The mode that it has taken over may allow only one of the two.
            DraftFile::Named(name) => File::open(name)
                .or_else(|_| File::options().write(true).open(name))
                .and_then(|file| flush.add(&file)),
            DraftFile::Committed => Ok(()),
        };
        flushed.map_err(|error| cannot_write(&self.written_as, &error))
    }

    /// Does all that can run out of space, so that no target changes unless every one can.
    fn prepare(&mut self) -> Result<(), Failure> {
        if let DraftFile::Nameless(file) = &self.file {
            let name = temporary_name(&self.target);
            let link = format!("/proc/self/fd/{}", file.as_raw_fd());
            rustix::fs::linkat(CWD, link, CWD, &name, AtFlags::SYMLINK_FOLLOW)
                .map_err(|error| cannot_write(&self.written_as, &error.into()))?;
            self.file = DraftFile::Named(name);
        }
        Ok(())
    }

    fn commit(mut self) -> Result<(), Failure> {
        if let DraftFile::Named(name) = &self.file {
            fs::rename(name, &self.target)
                .map_err(|error| cannot_write(&self.written_as, &error))?;
            signals::forget_temporary(name);
            self.file = DraftFile::Committed;
        }
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        DRAFTS.fetch_sub(1, Ordering::Relaxed);
        if let DraftFile::Named(name) = &self.file {
            let _ = fs::remove_file(name);
            signals::forget_temporary(name);
        }
    }
}

#[cfg(target_os = "linux")]
fn open_nameless(options: &OpenOptions, target: &Path) -> Option<File> {
    let can_be_named_later = Path::new("/proc/self/fd").exists();
    let drafts = DRAFTS.load(Ordering::Relaxed);
    let has_room =
        drafts < MOST_NAMELESS_DRAFTS && descriptors::is_within_share(drafts, PARTS_OF_LIMIT);
    if !has_room || !can_be_named_later {
        return None;
    }
    let mut options = options.clone();
    options.custom_flags(libc::O_TMPFILE);
    options.open(target.parent()?).ok()
}

#[cfg(not(target_os = "linux"))]
fn open_nameless(_options: &OpenOptions, _target: &Path) -> Option<File> {
    None
}

/// A fresh name beside `target`, which is removed if a signal ends fsh.
fn temporary_name(target: &Path) -> PathBuf {
    let name = target.with_file_name(format!(".fsh-{:016x}", fastrand::u64(..)));
    signals::remove_on_signal(&name);
    name
}
