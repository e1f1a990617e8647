//! Finding libraries, and the `.chc` format.
//!
//! A `.chc` file is two lines and then the text of a library that is known to compile:
//!
//! ```text
//! fsh cosh library 1
//! SHA-256 of the text, in hexadecimal
//! ```
//!
//! It holds no instructions, so the machine can change without any library going stale.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::value::Outcome;
use super::words::cannot_open;
use crate::library::data::bytes::hex;
use crate::os::environment;
use crate::source::Source;
use crate::value::Failure;

const MAGIC: &str = "fsh cosh library ";
const VERSION: &str = "1";
const USUAL_DIRECTORIES: [&str; 2] = ["/usr/local/lib/cosh", "/usr/lib/cosh"];

/// The content of a `.chc` file.
pub fn pack(text: &str) -> String {
    format!("{MAGIC}{VERSION}\n{}\n{text}", checksum(text))
}

/// Reads a script or a `.chc` file.
pub fn read(path: &Path) -> Outcome<Arc<Source>> {
    let name = path.display();
    let source = Source::read(path).map_err(|error| cannot_open(path, &error))?;
    let Some(packed) = source.text.strip_prefix(MAGIC) else {
        if path.extension().is_some_and(|extension| extension == "chc")
            || source.text.contains('\0')
        {
            let message = format!(
                "{name} is cosh's own bytecode, which fsh cannot run: use the source (the .ch file)"
            );
            return Err(Failure::new(message));
        }
        return Ok(source);
    };
    let (version, rest) = packed.split_once('\n').unwrap_or((packed, ""));
    if version != VERSION {
        let message = format!(
            "{name} is a library of version {version}, and this fsh reads version {VERSION}"
        );
        return Err(Failure::new(message));
    }
    match rest.split_once('\n') {
        Some((sum, text)) if sum == checksum(text) => Ok(Source::new(name.to_string(), text)),
        _ => Err(Failure::new(format!("{name} is damaged: compile it again"))),
    }
}

/// The file that `import` means by `name`, and its content.
///
/// cosh installs its bytecode beside the source, so a file that cannot be read is passed over if
/// a later one can.
pub fn find(name: &Path) -> Outcome<(PathBuf, Arc<Source>)> {
    let listed = environment::get("FSH_PATH").unwrap_or_default();
    let directories = std::iter::once(PathBuf::new())
        .chain(std::env::split_paths(&listed))
        .chain(USUAL_DIRECTORIES.map(PathBuf::from));
    let mut first_failure = None;
    for directory in directories {
        for extension in ["", ".chc", ".ch"] {
            let mut path = directory.join(name).into_os_string();
            path.push(extension);
            let path = PathBuf::from(path);
            if !path.is_file() {
                continue;
            }
            match read(&path) {
                Ok(source) => return Ok((path.canonicalize().unwrap_or(path), source)),
                Err(failure) => first_failure.get_or_insert(failure),
            };
        }
    }
    let missing = || {
        Failure::new(format!(
            "unable to open file: no library is named {}",
            name.display()
        ))
    };
    Err(first_failure.unwrap_or_else(missing))
}

fn checksum(text: &str) -> String {
    hex(&Sha256::digest(text))
}
