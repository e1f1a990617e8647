//! The environment that commands get.
//!
//! Changes are kept here, since changing the environment of the process is unsafe with threads.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::value::lock;

/// Each name once; `None` removes it.
static CHANGES: Mutex<Vec<(OsString, Option<OsString>)>> = Mutex::new(Vec::new());

pub fn get(name: impl AsRef<OsStr>) -> Option<OsString> {
    let name = name.as_ref();
    match lock(&CHANGES).iter().find(|(changed, _)| changed == name) {
        Some((_, value)) => value.clone(),
        None => std::env::var_os(name),
    }
}

pub fn set(name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) {
    change(name.as_ref(), Some(value.as_ref().to_owned()));
}

pub fn remove(name: impl AsRef<OsStr>) {
    change(name.as_ref(), None);
}

pub fn all() -> Vec<(OsString, OsString)> {
    let changes = lock(&CHANGES).clone();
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

/// A folder of the XDG base directory specification, under which a relative path does not count.
pub fn base_folder(variable: &str, in_home: &str) -> Option<PathBuf> {
    let given = get(variable).map(PathBuf::from);
    let usual = || Some(Path::new(&get("HOME")?).join(in_home));
    given.filter(|path| path.is_absolute()).or_else(usual)
}

pub fn apply_to(command: &mut std::process::Command) {
    for (name, value) in lock(&CHANGES).iter() {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
}

fn change(name: &OsStr, value: Option<OsString>) {
    let mut changes = lock(&CHANGES);
    changes.retain(|(changed, _)| changed != name);
    changes.push((name.to_owned(), value));
}
