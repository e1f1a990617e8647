//! Paths as text, and the current folder.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::{cannot, path};
use crate::library::system::{done, users};
use crate::os::{environment, glob};
use crate::term::{Effects, Primitive, Run, Topic};
use crate::value::{Failure, Outcome, Value};

const OF_PATH: &str = "text | {path: text, ...} -> string";

pub static TOPIC: Topic = Topic {
    title: "Paths",
    primitives: &[
        Primitive::new(
            "basename",
            OF_PATH,
            Run::Plain(|it, _| Ok(split(&path(&it)?).1.into())),
        )
        .doc("Gives the last name in a path, ignoring a final slash.")
        .examples(&[(r#""/usr/lib/" | basename"#, "lib")]),
        Primitive::new(
            "dirname",
            OF_PATH,
            Run::Plain(|it, _| Ok(split(&path(&it)?).0.into())),
        )
        .doc("Gives the path without its last name, or `.` if there is no more.")
        .examples(&[(r#"["/usr/lib/", "notes.txt"] | map(dirname)"#, "/usr\n.")]),
        Primitive::new(
            "extension",
            OF_PATH,
            Run::Plain(|it, _| Ok(path(&it)?.extension().unwrap_or_default().into())),
        )
        .doc(
            "Gives what follows the last dot in the name, or nothing. A leading dot does not \
             count.",
        )
        .examples(&[(r#""backup.tar.gz" | extension"#, "gz")]),
        Primitive::new(
            "stem",
            OF_PATH,
            Run::Plain(|it, _| Ok(path(&it)?.file_stem().unwrap_or_default().into())),
        )
        .doc("Gives the last name without its extension.")
        .examples(&[(r#""old/backup.tar.gz" | stem"#, "backup.tar")]),
        Primitive::new("join_path", "a -> string", Run::Plain(join_path))
            .parameters(&["parts...: text | {path: text, ...}"])
            .ignores_input()
            .doc("Joins parts with slashes. One that starts with a slash replaces those before it.")
            .examples(&[(r#"join_path("a/", "b", "c.txt")"#, "a/b/c.txt")]),
        Primitive::new("matches_glob", "text -> bool", Run::Plain(matches_glob))
            .parameters(&["pattern: text"])
            .doc(
                "Tests the whole text against a shell pattern, in which slashes and dots are \
                 ordinary.",
            )
            .examples(&[(r#""main.rs" | matches_glob("*.[rc]s")"#, "true")]),
        Primitive::new("realpath", OF_PATH, Run::Plain(realpath))
            .effects(Effects::Reads)
            .doc("Gives the absolute path of a file that exists, with no link, `.` or `..` in it.")
            .examples(&[(r#""/.././" | realpath"#, "/")]),
        Primitive::new("expand_tilde", OF_PATH, Run::Plain(expand_tilde))
            .effects(Effects::Reads)
            .doc("Replaces a leading `~` or `~user` by the home folder.")
            .examples(&[(
                "setenv(\"HOME\", \"/srv\")\n\"~/notes\" | expand_tilde",
                "/srv/notes",
            )]),
        Primitive::new(
            "pwd",
            "a -> string",
            Run::Plain(|_, _| Ok(current_folder()?.as_path().into())),
        )
        .ignores_input()
        .effects(Effects::Reads)
        .doc("Gives the current folder.")
        .examples(&[("cd(\"/\")\npwd", "/")]),
        Primitive::new(
            "cd",
            "a -> status",
            Run::Plain(|_, _| change_folder(&home()?)),
        )
        .ignores_input()
        .effects(Effects::Acts)
        .doc("Goes to the home folder.")
        .examples(&[("setenv(\"HOME\", \"/\")\ncd\npwd", "/")]),
        Primitive::new("cd", "a -> status", Run::Plain(cd))
            .parameters(&["folder: text | {path: text, ...}"])
            .ignores_input()
            .effects(Effects::Acts)
            .doc(
                "Changes the current folder of the whole shell. `cd(\"-\")` goes back, and `~` \
                 is expanded.",
            )
            .examples(&[("mkdir(\"inner\")\ncd(\"inner\")\npwd | basename", "inner")]),
    ],
};

/// The folder and the last name, as dirname(1) and basename(1) give them.
pub(super) fn split(path: &Path) -> (&[u8], &[u8]) {
    fn without_slashes(bytes: &[u8]) -> &[u8] {
        // The first slash stays: it may be the root.
        &bytes[..bytes
            .trim_end_with(|it| it == '/')
            .len()
            .max(bytes.len().min(1))]
    }
    match without_slashes(path.as_os_str().as_bytes()) {
        b"/" => (b"/", b"/"),
        bytes => match bytes.rfind_byte(b'/') {
            Some(slash) => (without_slashes(&bytes[..=slash]), &bytes[slash + 1..]),
            None => (b".", bytes),
        },
    }
}

fn join_path(_: Value, parts: &[Value]) -> Outcome {
    Ok(parts
        .iter()
        .map(path)
        .collect::<Result<PathBuf, _>>()?
        .as_path()
        .into())
}

fn matches_glob(text: Value, arguments: &[Value]) -> Outcome {
    Ok(glob::matches(&arguments[0].to_text()?, &text.into_text()?).into())
}

fn realpath(file: Value, _: &[Value]) -> Outcome {
    let path = path(&file)?;
    Ok(path
        .canonicalize()
        .map_err(cannot("resolve", &path))?
        .as_path()
        .into())
}

fn home() -> Result<PathBuf, Failure> {
    match environment::get("HOME").filter(|home| !home.is_empty()) {
        Some(home) => Ok(home.into()),
        None => users::current().map(|user| user.dir),
    }
}

fn with_home(path: PathBuf) -> Result<PathBuf, Failure> {
    let Some(after_tilde) = path.as_os_str().as_bytes().strip_prefix(b"~") else {
        return Ok(path);
    };
    let (name, rest) =
        after_tilde.split_at(after_tilde.find_byte(b'/').unwrap_or(after_tilde.len()));
    let mut expanded = OsString::from(match name {
        b"" => home()?,
        name => match users::find_user(&name.into()) {
            Ok(user) => user.dir,
            Err(_) => return Ok(path),
        },
    });
    expanded.push(std::ffi::OsStr::from_bytes(rest));
    Ok(expanded.into())
}

fn expand_tilde(file: Value, _: &[Value]) -> Outcome {
    Ok(with_home(path(&file)?)?.as_path().into())
}

pub fn current_folder() -> Result<PathBuf, Failure> {
    std::env::current_dir().map_err(|error| Failure::io("cannot find the current folder", &error))
}

fn cd(_: Value, arguments: &[Value]) -> Outcome {
    let folder = path(&arguments[0])?;
    if folder.is_dir() {
        return change_folder(&folder);
    }
    if folder == Path::new("-") {
        let previous = environment::get("OLDPWD");
        let previous = previous.ok_or_else(|| Failure::new("there is no folder to go back to"))?;
        return change_folder(previous.as_ref());
    }
    change_folder(&with_home(folder)?)
}

fn change_folder(folder: &Path) -> Outcome {
    let previous = current_folder();
    std::env::set_current_dir(folder).map_err(cannot("enter", folder))?;
    for (variable, folder) in [("OLDPWD", previous), ("PWD", current_folder())] {
        if let Ok(folder) = folder {
            environment::set(variable, folder);
        }
    }
    done()
}
