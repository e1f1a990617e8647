//! Copying and moving. Whatever fails, and whenever, each file is whole in one place or the other:
//! a copy is written beside its target and renamed, and a move removes its source last.

use std::fs::{self, DirBuilder, File, Metadata, OpenOptions, Permissions};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::{self as unix, DirBuilderExt, FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{Access, AtFlags, CWD, Mode, RenameFlags, Timespec, Timestamps};
use rustix::io::Errno;

use super::changes::{remove_all, without_final_slash};
use super::{cannot, named, path};
use crate::library::data::options::Options;
use crate::library::system::done;
use crate::os::signals;
use crate::value::{Failure, Outcome, Value, meter, stack};

/// Ctrl-C is noticed between steps of this size.
const STEP_BYTES: u64 = 16 << 20;
const DRAFT_PREFIX: &str = ".fsh-";

pub fn cp(_: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.get(2), &["overwrite", "preserve"])?;
    let copier = Copier {
        overwrites: options.flag("overwrite")?.unwrap_or(true),
        preserves: options.flag("preserve")?.unwrap_or(false),
        syncs: false,
    };
    let from = path(&arguments[0])?;
    let to = destination(&from, path(&arguments[1])?);
    let source = from.metadata().map_err(cannot("copy", &from))?;
    if source.is_dir() {
        refuse_nesting("copy", &from, &to)?;
        return copier.folder(&from, &source, &to).and(done());
    }
    match to.metadata() {
        Ok(target) if is_same(&source, &target) => Err(same_file(&from, &to)),
        Ok(target) if !target.is_file() && !target.is_dir() => {
            let device = OpenOptions::new().write(true).open(&to);
            device
                .and_then(|mut device| pour(&from, &mut device))
                .map_err(failed("copy", &from, &to))
        }
        // The copy goes to the file behind a link, and the link stays.
        Ok(_) if to.is_symlink() => copier.file(
            &from,
            &source,
            &to.canonicalize().map_err(cannot("resolve", &to))?,
        ),
        _ => copier.file(&from, &source, &to),
    }
    .and(done())
}

pub fn mv(_: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.get(2), &["overwrite", "into"])?;
    let overwrites = options.flag("overwrite")?.unwrap_or(true);
    let (from, mut to) = (path(&arguments[0])?, path(&arguments[1])?);
    let from = without_final_slash(&from);
    if options.flag("into")?.unwrap_or(true) {
        to = destination(from, to);
    }
    let source = from.symlink_metadata().map_err(cannot("move", from))?;
    refuse_same_file(from, &source, &to)?;
    if source.is_dir() {
        refuse_nesting("move", from, &to)?;
    }
    match rename(from, &to, overwrites) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => {
            move_by_copy(from, &source, &to, overwrites)
        }
        renamed => renamed.map_err(failed("move", from, &to)),
    }
    .and(done())
}

/// `to`, or the place in it for `from` if it is a folder.
pub fn destination(from: &Path, to: PathBuf) -> PathBuf {
    // As for cp(1), `folder/.` stands for what is in the folder.
    let is_contents = super::paths::split(from).1 == b".";
    match from.file_name() {
        Some(name) if to.is_dir() && !is_contents => to.join(name),
        _ => to,
    }
}

fn is_same(left: &Metadata, right: &Metadata) -> bool {
    (left.dev(), left.ino()) == (right.dev(), right.ino())
}

fn same_file(from: &Path, to: &Path) -> Failure {
    Failure::new(format!(
        "{} and {} are the same file",
        named(from),
        named(to)
    ))
}

/// A link put in place of the file that it leads to would leave only the link.
fn refuse_same_file(from: &Path, source: &Metadata, to: &Path) -> Result<(), Failure> {
    let Ok(target) = to.symlink_metadata() else {
        return Ok(());
    };
    if is_same(source, &target)
        || from
            .metadata()
            .is_ok_and(|behind| is_same(&behind, &target))
    {
        return Err(same_file(from, to));
    }
    Ok(())
}

fn failed(verb: &str, from: &Path, to: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| {
        Failure::io(
            format_args!("cannot {verb} {} to {}", named(from), named(to)),
            &error,
        )
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn refuse_nesting(verb: &str, from: &Path, to: &Path) -> Result<(), Failure> {
    let source = from.canonicalize().map_err(cannot(verb, from))?;
    let target = to.canonicalize().or_else(|_| folder_of(to).canonicalize());
    if target.is_ok_and(|target| target.starts_with(source)) {
        return Err(Failure::new(format!(
            "cannot {verb} {} into itself",
            named(from)
        )));
    }
    Ok(())
}

fn rename(from: &Path, to: &Path, overwrites: bool) -> io::Result<()> {
    if overwrites {
        return fs::rename(from, to);
    }
    match rustix::fs::renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE) {
        // Some file systems cannot test and rename in one step.
        Err(Errno::INVAL | Errno::NOSYS) if to.symlink_metadata().is_err() => fs::rename(from, to),
        Err(Errno::INVAL | Errno::NOSYS) => Err(Errno::EXIST.into()),
        renamed => Ok(renamed?),
    }
}

fn move_by_copy(
    from: &Path,
    source: &Metadata,
    to: &Path,
    overwrites: bool,
) -> Result<(), Failure> {
    let failed = failed("move", from, to);
    if from.file_name().is_none() {
        return Err(failed(Errno::BUSY.into()));
    }
    let (drafts, _watched) = watched(|drafts| drafts.tempdir_in(folder_of(to))).map_err(&failed)?;
    let draft = drafts.path().join("draft");
    Copier {
        overwrites: false,
        preserves: true,
        syncs: true,
    }
    .any(from, source, &draft)?;
    rename(&draft, to, overwrites).map_err(&failed)?;
    File::open(folder_of(to))
        .and_then(|folder| folder.sync_all())
        .map_err(&failed)?;
    remove_all(from).map_err(|error| {
        cannot("remove", from)(error).with_help(format!("its copy, {}, is complete", named(to)))
    })
}

/// While this lives, a signal that ends fsh removes the draft first.
struct Watched(PathBuf);

impl Drop for Watched {
    fn drop(&mut self) {
        signals::forget_temporary(&self.0);
    }
}

fn watched<Draft: AsRef<Path>>(
    make: impl FnOnce(&mut tempfile::Builder) -> io::Result<Draft>,
) -> io::Result<(Draft, Watched)> {
    signals::watch();
    let _uninterrupted = signals::hold();
    let draft = make(tempfile::Builder::new().prefix(DRAFT_PREFIX))?;
    signals::remove_on_signal(draft.as_ref());
    let path = draft.as_ref().to_owned();
    Ok((draft, Watched(path)))
}

fn pour(from: &Path, to: &mut File) -> io::Result<()> {
    let from = File::open(from)?;
    while io::copy(&mut (&from).take(STEP_BYTES), to)? > 0 {
        meter::check()?;
    }
    Ok(())
}

struct Copier {
    overwrites: bool,
    preserves: bool,
    syncs: bool,
}

impl Copier {
    /// Follows no link, on either side.
    fn any(&self, from: &Path, source: &Metadata, to: &Path) -> Result<(), Failure> {
        meter::check()?;
        let kind = source.file_type();
        refuse_same_file(from, source, to)?;
        if kind.is_dir() {
            return stack::deeper(|| self.folder(from, source, to));
        }
        if kind.is_file() {
            return self.file(from, source, to);
        }
        let make = |draft: &Path| match kind {
            _ if kind.is_symlink() => unix::symlink(fs::read_link(from)?, draft),
            _ if kind.is_fifo() => Ok(rustix::fs::mkfifoat(
                CWD,
                draft,
                Mode::from_raw_mode(source.mode() & 0o777),
            )?),
            _ => Err(io::Error::other("it is a socket or a device")),
        };
        let draft = tempfile::Builder::new()
            .prefix(DRAFT_PREFIX)
            .make_in(folder_of(to), make);
        draft
            .and_then(|draft| self.settle(draft.into_temp_path(), source, to))
            .map_err(failed("copy", from, to))
    }

    fn folder(&self, from: &Path, source: &Metadata, to: &Path) -> Result<(), Failure> {
        let failed = failed("copy", from, to);
        let names = fs::read_dir(from).and_then(|entries| {
            entries
                .map(|entry| Ok(entry?.file_name()))
                .collect::<io::Result<Vec<_>>>()
        });
        let mut names = names.map_err(&failed)?;
        names.sort_unstable();
        let is_new = !to.symlink_metadata().is_ok_and(|target| target.is_dir());
        if is_new {
            // The owner must be able to fill it, whatever its mode is to be.
            DirBuilder::new()
                .mode(source.mode() & 0o777 | 0o700)
                .create(to)
                .map_err(&failed)?;
        }
        for name in names {
            let inner = from.join(&name);
            let metadata = inner.symlink_metadata().map_err(cannot("copy", &inner))?;
            self.any(&inner, &metadata, &to.join(name))?;
        }
        let finish = || {
            if self.syncs {
                File::open(to)?.sync_all()?;
            }
            if self.preserves {
                return preserve(source, to);
            }
            if is_new && source.mode() & 0o700 != 0o700 {
                let mode = to.metadata()?.mode() & (source.mode() | !0o700);
                fs::set_permissions(to, Permissions::from_mode(mode))?;
            }
            Ok(())
        };
        finish().map_err(failed)
    }

    fn file(&self, from: &Path, source: &Metadata, to: &Path) -> Result<(), Failure> {
        let copy = || {
            let replaced = to.symlink_metadata().ok().filter(Metadata::is_file);
            if replaced.is_some() {
                if !self.overwrites {
                    return Err(Errno::EXIST.into());
                }
                rustix::fs::accessat(CWD, to, Access::WRITE_OK, AtFlags::EACCESS)?;
            }
            let mode = replaced.as_ref().unwrap_or(source).mode() & 0o777;
            let (mut draft, _watched) = watched(|drafts| {
                drafts
                    .permissions(Permissions::from_mode(mode))
                    .tempfile_in(folder_of(to))
            })?;
            pour(from, draft.as_file_mut())?;
            if let Some(replaced) = &replaced {
                take_owner_and_mode(replaced, draft.path())?;
            }
            if self.syncs || replaced.is_some() {
                draft.as_file().sync_all()?;
            }
            self.settle(draft.into_temp_path(), source, to)
        };
        copy().map_err(failed("copy", from, to))
    }

    fn settle(
        &self,
        mut draft: tempfile::TempPath,
        source: &Metadata,
        to: &Path,
    ) -> io::Result<()> {
        if self.preserves {
            preserve(source, &draft)?;
        }
        rename(&draft, to, self.overwrites)?;
        draft.disable_cleanup(true);
        Ok(())
    }
}

/// Only root may give a file away. A file that stays ours must not run as us for others.
fn take_owner_and_mode(model: &Metadata, path: &Path) -> io::Result<()> {
    let is_owned_alike = unix::lchown(path, Some(model.uid()), Some(model.gid())).is_ok();
    if !is_owned_alike {
        unix::lchown(path, None, Some(model.gid())).ok();
    }
    if model.is_symlink() {
        return Ok(());
    }
    let mode = model.mode() & if is_owned_alike { 0o7777 } else { 0o1777 };
    fs::set_permissions(path, Permissions::from_mode(mode))
}

fn preserve(source: &Metadata, path: &Path) -> io::Result<()> {
    take_owner_and_mode(source, path)?;
    let times = Timestamps {
        last_access: Timespec {
            tv_sec: source.atime(),
            tv_nsec: source.atime_nsec(),
        },
        last_modification: Timespec {
            tv_sec: source.mtime(),
            tv_nsec: source.mtime_nsec(),
        },
    };
    Ok(rustix::fs::utimensat(
        CWD,
        path,
        &times,
        AtFlags::SYMLINK_NOFOLLOW,
    )?)
}
