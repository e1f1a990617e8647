//! Reading folders, a folder at a time.

use std::fs::{self, Metadata};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;

use super::entries::entry;
use super::{cannot, path, paths};
use crate::library::data::options::Options;
use crate::library::system::time;
use crate::value::{Failure, List, Outcome, Program, Value, meter};

pub fn ls(_: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.get(1), &["hidden", "recursive"])?;
    let folder = arguments.first().map(path).transpose()?;
    if folder
        .as_ref()
        .is_some_and(|folder| folder.as_os_str().is_empty())
    {
        return Err(cannot("list", Path::new(""))(rustix::io::Errno::NOENT));
    }
    let folder = folder.unwrap_or_default();
    let mut walk = Walk {
        shows_hidden: options.flag("hidden")?.unwrap_or(false),
        descends: options.flag("recursive")?.unwrap_or(false),
        shows_depth: false,
        ..Walk::new(&folder)?
    };
    walk.open(&folder, 0)?;
    walk.into_list()
}

pub fn walk(_: Value, arguments: &[Value]) -> Outcome {
    let root = path(&arguments[0])?;
    let metadata = root.metadata().map_err(cannot("walk", &root))?;
    let walk = Walk {
        keep: arguments
            .get(1)
            .map(Value::as_program)
            .transpose()?
            .cloned(),
        unopened: metadata.is_dir().then(|| (root.clone(), 0)),
        ..Walk::new(&root)?
    };
    let first = entry(&root, &metadata, &walk.zone, Some(0));
    Ok(walk.into_list()?.into_list()?.push_front(first).into())
}

pub fn glob(_: Value, arguments: &[Value]) -> Outcome {
    let zone = time::local_zone();
    let mut entries = Vec::new();
    for path in crate::os::glob::expand(&arguments[0].to_text()?)? {
        meter::tick()?;
        entries.extend(examine(&path, &path)?.map(|metadata| entry(&path, &metadata, &zone, None)));
    }
    Ok(entries.into())
}

/// `None` for a file that has gone since its folder was read.
fn examine(shown: &Path, actual: &Path) -> Result<Option<Metadata>, Failure> {
    match actual.symlink_metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        metadata => metadata.map(Some).map_err(cannot("examine", shown)),
    }
}

struct Walk {
    /// The current folder at the start, so that a later `cd` does not derail the walk.
    base: PathBuf,
    zone: TimeZone,
    shows_hidden: bool,
    shows_depth: bool,
    descends: bool,
    keep: Option<Program>,
    /// The folder that was given last. It is read only when the next entry is needed.
    unopened: Option<(PathBuf, usize)>,
    /// Paths and their depths; the next is last.
    unvisited: Vec<(PathBuf, usize)>,
}

impl Walk {
    fn new(root: &Path) -> Result<Self, Failure> {
        Ok(Self {
            base: if root.is_absolute() {
                PathBuf::new()
            } else {
                paths::current_folder()?
            },
            zone: time::local_zone(),
            shows_hidden: true,
            shows_depth: true,
            descends: true,
            keep: None,
            unopened: None,
            unvisited: Vec::new(),
        })
    }

    fn into_list(mut self) -> Outcome {
        let is_eager = !self.descends || self.keep.as_ref().is_some_and(|keep| keep.has_effects());
        let entries = std::iter::from_fn(move || self.next_entry().transpose());
        if is_eager {
            entries.collect()
        } else {
            Ok(List::on_demand(entries).into())
        }
    }

    fn open(&mut self, folder: &Path, depth: usize) -> Result<(), Failure> {
        let mut names = Vec::new();
        for entry in fs::read_dir(self.base.join(folder)).map_err(cannot("list", folder))? {
            meter::tick()?;
            names.push(entry.map_err(cannot("list", folder))?.file_name());
        }
        names.retain(|name| self.shows_hidden || !name.as_encoded_bytes().starts_with(b"."));
        names.sort_unstable();
        self.unvisited.extend(
            names
                .iter()
                .rev()
                .map(|name| (folder.join(name), depth + 1)),
        );
        Ok(())
    }

    fn next_entry(&mut self) -> Result<Option<Value>, Failure> {
        if let Some((folder, depth)) = self.unopened.take()
            && let Err(failure) = self.open(&folder, depth)
            // The reader may have just removed or moved the folder.
            && self.base.join(&folder).exists()
        {
            return Err(failure.with_help("to skip such folders, use `walk(root, is_readable)`"));
        }
        while let Some((path, depth)) = self.unvisited.pop() {
            meter::tick()?;
            let Some(metadata) = examine(&path, &self.base.join(&path))? else {
                continue;
            };
            let entry = entry(
                &path,
                &metadata,
                &self.zone,
                self.shows_depth.then_some(depth),
            );
            if let Some(keep) = &self.keep
                && !keep.run_on(&entry)?.as_bool()?
            {
                continue;
            }
            if self.descends && metadata.is_dir() {
                self.unopened = Some((path, depth));
            }
            return Ok(Some(entry));
        }
        Ok(None)
    }
}
