//! The file system.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::Run::{One, Stack, Three, Two, Zero};
use super::{Argument, Effect, Word, action, change, generator, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::exchange::{self, call, record};
use crate::dialect::cosh::value::{Generator, Outcome, Value};
use crate::library::system::files::cannot;
use crate::library::system::files::paths::current_folder;
use crate::value as shared;

pub const WORDS: &[Word] = &[
    generator("ls", Zero(|machine| list_top(machine, "ls", &[]))),
    generator("lsh", Zero(|machine| list_top(machine, "lsh", &["hidden"]))),
    generator(
        "lsr",
        Zero(|machine| list_top(machine, "lsr", &["recursive"])),
    ),
    generator(
        "lshr",
        Zero(|machine| list_top(machine, "lshr", &["hidden", "recursive"])),
    ),
    word(
        "opendir",
        One(|machine, path| list(machine, &path, "dir-handle", &["hidden"])),
    ),
    word("readdir", One(read_directory)),
    action("cd", Stack(0, change_directory)),
    word("cwd", Zero(|_| call("pwd", &[]))),
    word("is-dir", One(|_, path| ask("is_dir", &path))),
    word("is-file", One(|_, path| ask("is_file", &path))),
    word("is-link", One(|_, path| ask("is_link", &path))),
    word("is-r", One(|_, path| ask("is_readable", &path))),
    word("is-w", One(|_, path| ask("is_writable", &path))),
    word("is-x", One(|_, path| ask("is_executable", &path))),
    word("readlink", One(|_, path| ask("readlink", &path))),
    word(
        "stat",
        One(|machine, path| describe(machine, &path, Path::metadata)),
    ),
    word(
        "lstat",
        One(|machine, path| describe(machine, &path, Path::symlink_metadata)),
    ),
    change("rm", One(|_, path| call("rm", &[file(&path)?]))),
    change(
        "rmf",
        One(|_, path| call("rm", &[file(&path)?, switches(&["force"])])),
    ),
    change(
        "rmrf",
        One(|_, path| call("rm", &[file(&path)?, switches(&["force", "recursive"])])),
    ),
    change("touch", One(|_, path| call("touch", &[file(&path)?]))),
    change("mkdir", One(|_, path| call("mkdir", &[file(&path)?]))),
    change("rmdir", One(|_, path| call("rmdir", &[file(&path)?]))),
    change(
        "cp",
        Two(|machine, from, to| transfer(machine, "cp", &from, &to)),
    ),
    change(
        "mv",
        Two(|machine, from, to| transfer(machine, "mv", &from, &to)),
    ),
    change(
        "rename",
        Two(|_, from, to| {
            call(
                "mv",
                &[file(&from)?, file(&to)?, record([("into", false.into())])],
            )
        }),
    ),
    change("link", Two(link)),
    change(
        "chmod",
        Two(|_, path, mode| {
            call(
                "chmod",
                &[
                    file(&path)?,
                    format!("{:04o}", mode.count()? & 0o7777).into(),
                ],
            )
        }),
    ),
    change(
        "chown",
        Three(|_, path, user, group| {
            call(
                "chown",
                &[file(&path)?, user.text()?.into(), group.text()?.into()],
            )
        }),
    ),
    word("tempdir", Zero(|_| call("temp_dir", &[]))).with(Effect::Changes),
    word(
        "get-storage-dir",
        Two(|_, name, kind| {
            call(
                "storage_dir",
                &[format!("cosh/{}", name.text()?).into(), kind.text()?.into()],
            )
        }),
    )
    .with(Effect::Changes)
    .library(),
];

fn file(path: &Argument) -> Outcome<shared::Value> {
    Ok(path.path()?.as_path().into())
}

fn switches(names: &[&str]) -> shared::Value {
    record(names.iter().map(|name| (*name, true.into())))
}

fn ask(primitive: &'static str, path: &Argument) -> Outcome {
    exchange::import(exchange::primitive(primitive, file(path)?, &[])?)
}

fn transfer(machine: &Machine, primitive: &'static str, from: &Argument, to: &Argument) -> Outcome {
    machine.session.writers.flush()?;
    call(primitive, &[file(from)?, file(to)?])
}

fn link(_: &mut Machine, target: Argument, path: Argument) -> Outcome {
    let target = absolute(&current_folder()?, &target.path()?);
    call("symlink", &[target.as_path().into(), file(&path)?])
}

fn absolute(directory: &Path, path: &Path) -> PathBuf {
    directory.join(path).components().collect()
}

/// Lists the directory on top of the stack, or the current one if the stack is empty.
fn list_top(machine: &mut Machine, word: &'static str, how: &[&str]) -> Outcome {
    let path = machine.stack.pop().unwrap_or_else(|| ".".into());
    list(machine, &Argument::new(path, word, None), "gen", how)
}

/// The paths become absolute if the current directory changes meanwhile.
fn list(machine: &Machine, path: &Argument, kind: &'static str, how: &[&str]) -> Outcome {
    let entries = exchange::primitive("ls", shared::Value::Null, &[file(path)?, switches(how)])?;
    let entries = std::rc::Rc::new(std::cell::RefCell::new(entries.into_list()?.into_iter()));
    let (directory, changes) = (
        current_folder().unwrap_or_default(),
        machine.session.directory_changes,
    );
    Ok(Generator::named(kind, move |machine| {
        let Some(entry) = entries.borrow_mut().next().transpose()? else {
            return Ok(None);
        };
        let mut path = entry
            .as_record()?
            .get("path")
            .cloned()
            .unwrap_or_default()
            .to_path()?;
        if machine.session.directory_changes != changes && current_folder()? != directory {
            path = absolute(&directory, &path);
        }
        Ok(Some(path.as_path().into()))
    }))
}

fn read_directory(machine: &mut Machine, handle: Argument) -> Outcome {
    if handle.kind() != "dir-handle" {
        return Err(handle.must_be("a directory handle"));
    }
    machine.shift(&handle)
}

/// With nothing on the stack, it goes home.
fn change_directory(machine: &mut Machine) -> Outcome<()> {
    let path = machine
        .stack
        .pop()
        .map(|path| file(&Argument::new(path, "cd", None)));
    machine.session.directory_changes += 1;
    call("cd", path.transpose()?.as_slice()).map(drop)
}

fn describe(
    machine: &Machine,
    path: &Argument,
    look: fn(&Path) -> std::io::Result<Metadata>,
) -> Outcome {
    machine.session.writers.flush()?;
    let path = path.path()?;
    let file = look(&path).map_err(cannot("examine", &path))?;
    Ok(Value::hash([
        ("dev", file.dev().into()),
        ("ino", file.ino().into()),
        ("mode", file.mode().into()),
        ("nlink", file.nlink().into()),
        ("uid", file.uid().into()),
        ("gid", file.gid().into()),
        ("rdev", file.rdev().into()),
        ("size", file.size().into()),
        ("atime", file.atime().into()),
        ("mtime", file.mtime().into()),
        ("ctime", file.ctime().into()),
        ("blksize", file.blksize().into()),
        ("blocks", file.blocks().into()),
    ]))
}
