//! Files and folders. A program that asks about one takes its path as input; one that lists or
//! changes something takes arguments. Wherever a path is wanted, an entry will do.

pub mod changes;
pub mod entries;
pub mod paths;
mod permissions;
mod transfer;
mod walk;

use std::io;
use std::path::{Path, PathBuf};

use crate::value::{Failure, Value};

/// Text, or the `path` of a record.
pub fn path(value: &Value) -> Result<PathBuf, Failure> {
    match value {
        Value::Record(entry) => entry
            .get("path")
            .ok_or_else(|| entry.missing(&"path".into()))?,
        path => path,
    }
    .to_path()
}

/// For `map_err`: "cannot `verb` `path`: cause".
pub fn cannot<E: Into<io::Error>>(verb: &str, path: &Path) -> impl Fn(E) -> Failure {
    move |error| Failure::io(format_args!("cannot {verb} {}", named(path)), &error.into())
}

/// Quoted, so that an empty name, or one with spaces or control characters, can be seen.
fn named(path: &Path) -> String {
    crate::value::show::quoted(path.as_os_str().as_encoded_bytes())
}
