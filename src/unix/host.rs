//! What this machine would run for a command: which program, and in which locale.

use std::ffi::OsString;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use memchr::memmem;

use super::Reason;
use crate::os::environment;
use crate::value::lock;

/// A larger program is none of the filters.
const LARGEST_PROGRAM: u64 = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Locale {
    C,
    Utf8,
    Other,
}

impl Locale {
    /// The locale of a command that has these variables before its name.
    pub fn with(settings: &[(String, String)]) -> Result<Self, Reason> {
        let is_for_locale = |name: &str| name == "LANG" || name.starts_with("LC_");
        if !settings.iter().all(|(name, _)| is_for_locale(name)) {
            return Err("it is given variables");
        }
        if ["POSIXLY_CORRECT", "_POSIX2_VERSION"].map(environment::get) != [None, None] {
            return Err("the environment changes how it reads its arguments");
        }
        let get = |name: &str| {
            let own = settings.iter().rfind(|(own, _)| own == name);
            let value = own
                .map(|(_, value)| value.into())
                .or_else(|| environment::get(name));
            value.filter(|value: &OsString| !value.is_empty())
        };
        let of = |category| {
            Self::named(
                get("LC_ALL")
                    .or_else(|| get(category))
                    .or_else(|| get("LANG")),
            )
        };
        // If the locale of any one category is missing, a program stays in C for all of them.
        let others = [
            "LC_COLLATE",
            "LC_NUMERIC",
            "LC_MESSAGES",
            "LC_TIME",
            "LC_MONETARY",
            "LC_PAPER",
            "LC_NAME",
            "LC_ADDRESS",
            "LC_TELEPHONE",
            "LC_MEASUREMENT",
            "LC_IDENTIFICATION",
        ];
        Ok(match of("LC_CTYPE") {
            _ if others
                .into_iter()
                .any(|category| of(category) == Self::Other) =>
            {
                Self::Other
            }
            Self::Utf8
                if get("LOCPATH").is_some() || !Path::new("/usr/lib/locale/C.utf8").is_dir() =>
            {
                Self::Other
            }
            locale => locale,
        })
    }

    fn named(name: Option<OsString>) -> Self {
        match name.as_ref().map(|name| name.as_encoded_bytes()) {
            None | Some(b"C" | b"POSIX") => Self::C,
            Some(b"C.UTF-8" | b"C.utf8") => Self::Utf8,
            Some(_) => Self::Other,
        }
    }

    pub fn proviso(self) -> Option<&'static str> {
        Some(match self {
            Self::Utf8 => "the locale is C.UTF-8",
            Self::C | Self::Other => "the locale is C",
        })
    }
}

/// Whether the first program of this name on PATH is compiled, under that name or as a variant such
/// as `mawk`, and has all these texts in it. Reading it is quicker than asking it, and runs nothing.
pub fn is_installed(name: &str, marks: &[&str]) -> bool {
    /// A file's device and inode, and the time of its last change.
    type Identity = (u64, u64, i64, i64);
    static KNOWN: Mutex<Vec<(Identity, bool)>> = Mutex::new(Vec::new());
    let Some((path, found)) = on_path(name) else {
        return false;
    };
    let identity = (found.dev(), found.ino(), found.ctime(), found.ctime_nsec());
    // A link may lead to another program of the same makers.
    let target = std::fs::read_link(&path)
        .and_then(|_| path.canonicalize())
        .unwrap_or(path);
    if found.len() > LARGEST_PROGRAM
        || !target
            .as_os_str()
            .as_encoded_bytes()
            .ends_with(name.as_bytes())
    {
        return false;
    }
    let mut known = lock(&KNOWN);
    if let Some((_, answer)) = known.iter().find(|(own, _)| *own == identity) {
        return *answer;
    }
    let answer = std::fs::read(target).is_ok_and(|bytes| {
        let has = |mark: &&str| memmem::find(&bytes, mark.as_bytes()).is_some();
        bytes.starts_with(b"\x7fELF") && marks.iter().all(has)
    });
    known.push((identity, answer));
    answer
}

fn on_path(name: &str) -> Option<(PathBuf, std::fs::Metadata)> {
    // Without PATH, a shell searches folders of its own choice.
    environment::get("PATH")?;
    let path = environment::find_program(name)?;
    path.metadata().ok().map(|found| (path, found))
}
