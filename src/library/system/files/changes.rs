//! Making, changing and removing files.

use std::fs::{self, DirBuilder, OpenOptions, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW};

use super::{cannot, named, path, paths, permissions, transfer};
use crate::library::data::options::Options;
use crate::library::system::arguments::{choice, string};
use crate::library::system::{action, done, time, users};
use crate::os::{ShellState, environment, signals};
use crate::term::{Effects, Primitive, Run, Topic};
use crate::value::{Failure, Outcome, Value, lock};

const PATH: &str = "path: text | {path: text, ...}";
const FROM: &str = "from: text | {path: text, ...}";
const TO: &str = "to: text | {path: text, ...}";
const OPTIONS: &str = "options: {...}";

const fn maker(name: &'static str, run: fn(Value, &[Value]) -> Outcome) -> Primitive {
    Primitive {
        signature: "a -> string",
        ..action(name, run)
    }
}

pub static TOPIC: Topic = Topic {
    title: "Changing files",
    primitives: &[
        action("cp", transfer::cp)
            .parameters(&[FROM, TO])
            .doc(
                "Copies a file or a whole folder; into `to`, if that is a folder. Links inside \
                 a folder are copied as links. A file is replaced only once its copy is \
                 complete.",
            )
            .examples(&[("\"hello\" | >\"a\"\ncp(\"a\", \"b\")\n\"b\"<", "hello")]),
        action("cp", transfer::cp)
            .parameters(&[FROM, TO, OPTIONS])
            .doc(
                "Copies, failing rather than replace a file if `overwrite` is false. `preserve` \
                 keeps times, modes and owners.",
            )
            .examples(&[(
                "touch(\"a\"); touch(\"b\")\ntry(cp(\"a\", \"b\", {overwrite: false}), \"kept\")",
                "kept",
            )]),
        action("mv", transfer::mv)
            .parameters(&[FROM, TO])
            .doc(
                "Moves a file or a folder; into `to`, if that is a folder. Between file \
                 systems, nothing is removed until the whole copy is on disk.",
            )
            .examples(&[(
                "touch(\"a\"); mkdir(\"d\")\nmv(\"a\", \"d\")\n\"d/a\" | exists",
                "true",
            )]),
        action("mv", transfer::mv)
            .parameters(&[FROM, TO, OPTIONS])
            .doc(
                "Moves, failing rather than replace a file if `overwrite` is false. With `into: \
                 false`, `to` is the new path even if it is a folder.",
            )
            .examples(&[(
                "mkdir(\"a\"); mkdir(\"b\")\n\
                 mv(\"a\", \"b\", {into: false})\n\
                 walk(\".\") | map(.path)",
                ".\n./b",
            )]),
        Primitive::new(
            "rm",
            "text | {path: text, ...} -> status",
            Run::Plain(|file, _| rm(Value::Null, &[file])),
        )
        .effects(Effects::Acts)
        .doc("Removes the file or link that the input names.")
        .examples(&[(
            "touch(\"a.tmp\")\nglob(\"*.tmp\") | map(rm)\n\"a.tmp\" | exists",
            "false",
        )]),
        action("rm", rm)
            .parameters(&[PATH])
            .doc("Removes a file or a link.")
            .examples(&[("touch(\"a\"); rm(\"a\")\n\"a\" | exists", "false")]),
        action("rm", rm)
            .parameters(&[PATH, OPTIONS])
            .doc(
                "Removes a folder and all in it if `recursive`, never following a link. With \
                 `force`, a missing path is no failure.",
            )
            .examples(&[(
                "mkdir(\"d\"); touch(\"d/a\")\n\
                 rm(\"d\", {recursive: true, force: true})\n\
                 \"d\" | exists",
                "false",
            )]),
        action("mkdir", mkdir)
            .parameters(&[PATH])
            .doc("Makes a folder.")
            .examples(&[("mkdir(\"d\")\n\"d\" | is_dir", "true")]),
        action("mkdir", mkdir)
            .parameters(&[PATH, OPTIONS])
            .doc("Makes a folder; with `parents`, also those above it, and it may exist already.")
            .examples(&[(
                "mkdir(\"a/b/c\", {parents: true})\n\"a/b\" | is_dir",
                "true",
            )]),
        action("rmdir", rmdir)
            .parameters(&[PATH])
            .doc("Removes an empty folder.")
            .examples(&[("mkdir(\"d\"); rmdir(\"d\")\n\"d\" | exists", "false")]),
        action("touch", touch)
            .parameters(&[PATH])
            .doc("Sets a file's times to now, making it if it is missing.")
            .examples(&[("touch(\"a\")\n\"a\" | stat | .size", "0")]),
        action("touch", touch)
            .parameters(&[PATH, "time: datetime"])
            .doc("Sets a file's times, making it if it is missing.")
            .examples(&[(
                "touch(\"a\", 86400 | from_epoch)\n\"a\" | stat | .modified | to_epoch",
                "86400",
            )]),
        action("symlink", |_, arguments| {
            link(arguments, |target, link| {
                std::os::unix::fs::symlink(target, link)
            })
        })
        .parameters(&["target: text | {path: text, ...}", PATH])
        .doc(
            "Makes a symbolic link at `path`, or in it if it is a folder. The target is stored \
             as it is given.",
        )
        .examples(&[("\"hello\" | >\"a\"\nsymlink(\"a\", \"l\")\n\"l\"<", "hello")]),
        action("hard_link", |_, arguments| {
            link(arguments, |target, link| fs::hard_link(target, link))
        })
        .parameters(&["target: text | {path: text, ...}", PATH])
        .doc("Gives a file a further name.")
        .examples(&[(
            "touch(\"a\"); hard_link(\"a\", \"b\")\n\"a\" | stat | .links",
            "2",
        )]),
        action("chmod", chmod)
            .parameters(&[PATH, "mode: text"])
            .doc("Sets a file's mode, written like \"640\", \"rw-r-----\" or \"u+x,go-w\".")
            .examples(&[(
                "touch(\"a\"); chmod(\"a\", \"640\"); chmod(\"a\", \"u+x\")\n\"a\" | stat | .mode",
                "rwxr-----",
            )]),
        action("chown", chown)
            .parameters(&[PATH, "user: text | int | null", "group: text | int | null"])
            .doc("Sets a file's owner and group, each by name or number. Null leaves one as it is.")
            .examples(&[(
                "touch(\"a\"); chown(\"a\", user.uid, null)\n(\"a\" | stat | .uid) == user.uid",
                "true",
            )]),
        maker("temp_file", temp_file)
            .doc(
                "Makes an empty private file in `TMPDIR`, and gives its path. It stays until it \
                 is removed.",
            )
            .examples(&[(
                "let file = temp_file\n$file | stat | .mode\nrm($file)",
                "rw-------",
            )]),
        maker("temp_dir", temp_dir)
            .doc(
                "Makes an empty private folder in `TMPDIR`, and gives its path. It stays until \
                 it is removed.",
            )
            .examples(&[(
                "let folder = temp_dir\nls($folder) | len\nrmdir($folder)",
                "0",
            )]),
        maker("scratch_file", |_, _| scratch(temp_file))
            .doc("Makes a file as `temp_file` does, which is removed when the script ends.")
            .examples(&[("$(fsh -c scratch_file) | trim | exists", "false")]),
        maker("scratch_dir", |_, _| scratch(temp_dir))
            .doc(
                "Makes a folder as `temp_dir` does, which is removed with all that is in it when \
                 the script ends.",
            )
            .examples(&[("ls(scratch_dir) | len", "0")]),
        maker("storage_dir", storage_dir)
            .parameters(&["name: text", "kind: text"])
            .doc(
                "Makes a program's XDG folder of a kind (data, config, state or cache), and \
                 gives its path.",
            )
            .examples(&[(
                "setenv(\"XDG_CACHE_HOME\", pwd)\nstorage_dir(\"notes\", \"cache\") | basename",
                "notes",
            )]),
    ],
};

fn rm(_: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.get(1), &["recursive", "force"])?;
    let (is_recursive, is_forced) = (
        options.flag("recursive")?.unwrap_or(false),
        options.flag("force")?.unwrap_or(false),
    );
    let path = path(&arguments[0])?;
    if matches!(paths::split(&path).1, b"." | b".." | b"/") {
        return Err(Failure::new(format!("refusing to remove {}", named(&path))));
    }
    let is_folder = without_final_slash(&path)
        .symlink_metadata()
        .is_ok_and(|it| it.is_dir());
    if is_folder && !is_recursive {
        return Err(
            Failure::new(format!("cannot remove {}: it is a folder", named(&path)))
                .with_help("use `rmdir(path)` or `rm(path, {recursive: true})`"),
        );
    }
    match path.symlink_metadata().and_then(|_| remove_all(&path)) {
        Err(error) if is_forced && error.kind() == ErrorKind::NotFound => done(),
        removed => removed.map_err(cannot("remove", &path)).and(done()),
    }
}

/// With a final slash, the system would take a link for the folder behind it.
pub(super) fn without_final_slash(path: &Path) -> &Path {
    path.components().as_path()
}

pub(super) fn remove_all(path: &Path) -> io::Result<()> {
    let path = without_final_slash(path);
    if path.symlink_metadata()?.is_dir() {
        fs::remove_dir_all(path)
    } else {
        fs::remove_file(path)
    }
}

fn mkdir(_: Value, arguments: &[Value]) -> Outcome {
    let has_parents = Options::new(arguments.get(1), &["parents"])?
        .flag("parents")?
        .unwrap_or(false);
    let path = path(&arguments[0])?;
    let made = DirBuilder::new().recursive(has_parents).create(&path);
    made.map_err(cannot("make the folder", &path)).and(done())
}

fn rmdir(_: Value, arguments: &[Value]) -> Outcome {
    let path = path(&arguments[0])?;
    fs::remove_dir(&path)
        .map_err(cannot("remove the folder", &path))
        .and(done())
}

fn touch(_: Value, arguments: &[Value]) -> Outcome {
    let path = path(&arguments[0])?;
    let time = match arguments.get(1) {
        Some(time) => {
            let nanoseconds = time::as_datetime(time)?.since_epoch().as_nanos();
            let tv_nsec = nanoseconds.rem_euclid(1_000_000_000) as _;
            Timespec {
                tv_sec: nanoseconds.div_euclid(1_000_000_000) as i64,
                tv_nsec,
            }
        }
        None => Timespec {
            tv_sec: 0,
            tv_nsec: UTIME_NOW,
        },
    };
    if !path.exists() {
        OpenOptions::new()
            .append(true)
            .create(true)
            .open(&path)
            .map_err(cannot("make", &path))?;
    }
    let times = Timestamps {
        last_access: time,
        last_modification: time,
    };
    let touched = rustix::fs::utimensat(CWD, &path, &times, AtFlags::empty());
    touched.map_err(cannot("touch", &path)).and(done())
}

fn link(arguments: &[Value], make: fn(&Path, &Path) -> io::Result<()>) -> Outcome {
    let target = path(&arguments[0])?;
    let link = transfer::destination(&target, path(&arguments[1])?);
    make(&target, &link)
        .map_err(cannot("make the link", &link))
        .and(done())
}

fn chmod(_: Value, arguments: &[Value]) -> Outcome {
    let path = path(&arguments[0])?;
    let metadata = path
        .metadata()
        .map_err(cannot("change the mode of", &path))?;
    let change = string(&arguments[1])?;
    let mode = permissions::changed(metadata.permissions().mode(), metadata.is_dir(), &change);
    let mode = mode.ok_or_else(|| {
        Failure::about("this is not a file mode", &arguments[1])
            .with_help("write it like \"640\", \"rw-r-----\" or \"u+x,go-w\"")
    })?;
    let changed = fs::set_permissions(&path, Permissions::from_mode(mode));
    changed
        .map_err(cannot("change the mode of", &path))
        .and(done())
}

fn chown(_: Value, arguments: &[Value]) -> Outcome {
    let path = path(&arguments[0])?;
    let id = |who: &Value, by_name: fn(&Value) -> Result<u32, Failure>| match who {
        Value::Null => Ok(None),
        Value::Int(_) => users::id(who).map(Some),
        _ => by_name(who).map(Some),
    };
    let user = id(&arguments[1], |name| {
        Ok(users::find_user(name)?.uid.as_raw())
    })?;
    let group = id(&arguments[2], |name| {
        Ok(users::find_group(name)?.gid.as_raw())
    })?;
    let changed = std::os::unix::fs::chown(&path, user, group);
    changed
        .map_err(cannot("change the owner of", &path))
        .and(done())
}

fn temporary(make: fn(&mut tempfile::Builder, &Path) -> io::Result<PathBuf>) -> Outcome {
    let folder = environment::get("TMPDIR").filter(|folder| !folder.is_empty());
    let folder = folder.map_or_else(|| PathBuf::from("/tmp"), PathBuf::from);
    let made = make(tempfile::Builder::new().prefix("fsh-"), &folder);
    Ok(made.map_err(cannot("write in", &folder))?.as_path().into())
}

fn temp_file(_: Value, _: &[Value]) -> Outcome {
    temporary(|builder, folder| Ok(builder.tempfile_in(folder)?.keep()?.1))
}

fn temp_dir(_: Value, _: &[Value]) -> Outcome {
    temporary(|builder, folder| {
        Ok(builder
            .permissions(Permissions::from_mode(0o700))
            .tempdir_in(folder)?
            .keep())
    })
}

/// What goes with its shell, for one that ends before its process does.
#[derive(Default)]
struct Scratch(Mutex<Vec<PathBuf>>);

impl Drop for Scratch {
    fn drop(&mut self) {
        (lock(&self.0).iter()).for_each(|path| signals::remove_temporary(path));
    }
}

fn scratch(make: fn(Value, &[Value]) -> Outcome) -> Outcome {
    signals::watch();
    let _uninterrupted = signals::hold();
    let made = make(Value::Null, &[])?;
    let path = made.to_path()?;
    signals::remove_on_signal(&path);
    lock(&ShellState::part::<Scratch>().0).push(path);
    Ok(made)
}

fn storage_dir(_: Value, arguments: &[Value]) -> Outcome {
    let kinds = [
        ("data", ("XDG_DATA_HOME", ".local/share")),
        ("config", ("XDG_CONFIG_HOME", ".config")),
        ("state", ("XDG_STATE_HOME", ".local/state")),
        ("cache", ("XDG_CACHE_HOME", ".cache")),
    ];
    let (variable, in_home) = choice("kind of storage", &string(&arguments[1])?, kinds)?;
    let base = environment::base_folder(variable, in_home);
    let base = base.ok_or_else(|| Failure::new(format!("neither {variable} nor HOME is set")))?;
    let folder = base.join(arguments[0].to_path()?);
    let made = DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&folder);
    made.map_err(cannot("make the folder", &folder))?;
    Ok(folder.as_path().into())
}
