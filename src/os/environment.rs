//! The environment that commands get.
//!
//! Each shell keeps its own changes. The environment of the process is never changed.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use rustix::fs::{Access, access};

use super::ShellState;
use crate::value::{Record, lock};

/// Each name once; `None` removes it.
pub(super) type Changes = Vec<(OsString, Option<OsString>)>;

pub fn get(name: impl AsRef<OsStr>) -> Option<OsString> {
    let name = name.as_ref();
    with_changes(
        |changes| match changes.iter().find(|(changed, _)| changed == name) {
            Some((_, value)) => value.clone(),
            None => std::env::var_os(name),
        },
    )
}

pub fn set(name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) {
    change(name.as_ref(), Some(value.as_ref().to_owned()));
}

pub fn remove(name: impl AsRef<OsStr>) {
    change(name.as_ref(), None);
}

pub fn all() -> Vec<(OsString, OsString)> {
    let changes = with_changes(|changes| changes.clone());
    let mut all: Vec<_> = std::env::vars_os()
        .filter(|(name, _)| changes.iter().all(|(changed, _)| changed != name))
        .collect();
    all.extend(
        changes
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?))),
    );
    all
}

pub fn as_record() -> Record {
    let all = all();
    let entries = all.iter().map(|(name, value)| (&**name, (&**value).into()));
    entries.collect()
}

/// A folder of the XDG base directory specification, under which a relative path does not count.
pub fn base_folder(variable: &str, in_home: &str) -> Option<PathBuf> {
    let given = get(variable).map(PathBuf::from);
    let usual = || Some(Path::new(&get("HOME")?).join(in_home));
    given.filter(|path| path.is_absolute()).or_else(usual)
}

pub fn apply_to(command: &mut std::process::Command) {
    for (name, value) in with_changes(|changes| changes.clone()) {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
}

fn change(name: &OsStr, value: Option<OsString>) {
    with_changes(|changes| {
        changes.retain(|(changed, _)| changed != name);
        changes.push((name.to_owned(), value));
    });
}

fn with_changes<T>(work: impl FnOnce(&mut Changes) -> T) -> T {
    ShellState::with(|state| work(&mut lock(&state.environment)))
}

pub fn program_folders() -> Vec<PathBuf> {
    std::env::split_paths(&get("PATH").unwrap_or_default()).collect()
}

pub fn is_executable(path: &Path) -> bool {
    path.is_file() && access(path, Access::EXEC_OK).is_ok()
}

/// The file that a command of this name would run.
pub fn find_program(name: &str) -> Option<PathBuf> {
    let paths = program_folders().into_iter();
    (paths.map(|folder| folder.join(name))).find(|path| is_executable(path))
}
