//! Asking about files: listings, and what is known of one.

use std::fs::{self, FileType, Metadata};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use jiff::tz::TimeZone;
use rustix::fs::{Access, AtFlags, CWD};

use super::{cannot, path, paths, permissions, walk};
use crate::library::system::{record, time, users};
use crate::term::{Effects, Primitive, Run, Topic};
use crate::value::{Outcome, Value};

const LISTING: &str = "a -> [{path: string, name: string, type: string, size: int, mode: string, modified: \
     datetime}...]";
const TREE: &str = "a -> [{path: string, name: string, type: string, size: int, mode: string, modified: \
     datetime, depth: int}...]";
const DETAILS: &str = "text | {path: text, ...} -> {path: string, name: string, type: string, size: int, mode: \
     string, modified: datetime, ...}";
const TEST: &str = "text | {path: text, ...} -> bool";

const fn listing(name: &'static str, signature: &'static str, run: Run) -> Primitive {
    Primitive::new(name, signature, run)
        .ignores_input()
        .effects(Effects::Reads)
}

const fn question(
    name: &'static str,
    signature: &'static str,
    run: fn(Value, &[Value]) -> Outcome,
) -> Primitive {
    Primitive::new(name, signature, Run::Plain(run)).effects(Effects::Reads)
}

pub static TOPIC: Topic = Topic {
    title: "Listing files",
    primitives: &[
        listing("ls", LISTING, Run::Plain(walk::ls))
            .doc(
                "Lists the current folder by name, without hidden files. An entry's `type` is \
                 file, dir, link, fifo, socket or device; links are not followed.",
            )
            .examples(&[(
                "\"hello\" | >\"a.txt\"\nls | map({name: .name, size: .size})",
                "{name: \"a.txt\", size: 6}",
            )]),
        listing("ls", LISTING, Run::Plain(walk::ls))
            .parameters(&["folder: text | {path: text, ...}"])
            .doc("Lists a folder. Each path starts with the folder as it was given.")
            .examples(&[(
                "mkdir(\"d\"); touch(\"d/a\")\nls(\"d\") | map(.path)",
                "d/a",
            )]),
        listing("ls", LISTING, Run::Plain(walk::ls))
            .parameters(&["folder: text | {path: text, ...}", "options: {...}"])
            .doc(
                "Lists a folder, with its `hidden` files or, if `recursive`, all that is below \
                 it.",
            )
            .examples(&[(
                "touch(\".profile\")\nls(\".\", {hidden: true}) | map(.name)",
                ".profile",
            )]),
        listing("walk", TREE, Run::Plain(walk::walk))
            .parameters(&["root: text | {path: text, ...}"])
            .doc(
                "Lists a whole tree lazily: the root, at `depth` 0, then depth first by name, \
                 hidden files included. Only the root is followed if it is a link.",
            )
            .examples(&[(
                "mkdir(\"d\"); touch(\"d/a\"); touch(\"e\")\nwalk(\".\") | map(.path)",
                ".\n./d\n./d/a\n./e",
            )]),
        listing("walk", TREE, Run::Plain(walk::walk))
            .parameters(&[
                "root: text | {path: text, ...}",
                "keep: {path: string, name: string, type: string, size: int, mode: string, \
                 modified: datetime, depth: int} -> bool",
            ])
            .doc(
                "Lists a tree without the entries that fail a test, and never looks below \
                 those. The root stays.",
            )
            .examples(&[(
                "mkdir(\".git\"); touch(\".git/HEAD\"); touch(\"a\")\n\
                 walk(\".\", .name != \".git\" and .depth <= 2) | map(.path)",
                ".\n./a",
            )]),
        listing("glob", LISTING, Run::Plain(walk::glob))
            .parameters(&["pattern: text"])
            .doc(
                "Lists the files that match a shell pattern, by path. `**` is any number of \
                 folders.",
            )
            .examples(&[(
                "mkdir(\"src\"); touch(\"src/a.c\"); touch(\"b.c\")\nglob(\"**/*.c\") | map(.path)",
                "b.c\nsrc/a.c",
            )]),
        question("stat", DETAILS, |file, _| details(&file, Path::metadata))
            .doc(
                "Describes a file, following links. Beyond an entry's keys there are \
                 `accessed`, `changed`, `user`, `group`, `uid`, `gid`, `mode_bits`, `links`, \
                 `inode`, `device`, `special_device`, `block_size` and `blocks`.",
            )
            .examples(&[(r#""." | stat | .type"#, "dir")]),
        question("lstat", DETAILS, |file, _| {
            details(&file, Path::symlink_metadata)
        })
        .doc("Describes a file as `stat` does, but a link as itself.")
        .examples(&[("symlink(\"nowhere\", \"l\")\n\"l\" | lstat | .type", "link")]),
        question("readlink", "text | {path: text, ...} -> string", readlink)
            .doc("Gives the target of a symbolic link, as it is stored.")
            .examples(&[("symlink(\"../a\", \"l\")\n\"l\" | readlink", "../a")]),
        question("exists", TEST, |file, _| {
            Ok(path(&file)?.symlink_metadata().is_ok().into())
        })
        .doc("Tests whether there is anything at a path, even a broken link.")
        .examples(&[(r#""missing" | exists"#, "false")]),
        question("is_file", TEST, |file, _| Ok(path(&file)?.is_file().into()))
            .doc("Tests whether a path leads to a regular file.")
            .examples(&[(r#""." | is_file"#, "false")]),
        question("is_dir", TEST, |file, _| Ok(path(&file)?.is_dir().into()))
            .doc("Tests whether a path leads to a folder.")
            .examples(&[(r#""." | is_dir"#, "true")]),
        question("is_link", TEST, |file, _| {
            Ok(path(&file)?.is_symlink().into())
        })
        .doc("Tests whether a path is a symbolic link.")
        .examples(&[("symlink(\".\", \"l\")\n\"l\" | is_link", "true")]),
        question("is_readable", TEST, |file, _| may(&file, Access::READ_OK))
            .doc("Tests whether this user may read a file.")
            .examples(&[(r#""." | is_readable"#, "true")]),
        question("is_writable", TEST, |file, _| may(&file, Access::WRITE_OK))
            .doc("Tests whether this user may write a file that exists.")
            .examples(&[(r#""missing" | is_writable"#, "false")]),
        question("is_executable", TEST, |file, _| may(&file, Access::EXEC_OK))
            .doc("Tests whether this user may run a file or enter a folder.")
            .examples(&[(
                "touch(\"f\"); chmod(\"f\", \"+x\")\n\"f\" | is_executable",
                "true",
            )]),
    ],
};

fn type_name(file_type: FileType) -> &'static str {
    match file_type {
        _ if file_type.is_file() => "file",
        _ if file_type.is_dir() => "dir",
        _ if file_type.is_symlink() => "link",
        _ if file_type.is_fifo() => "fifo",
        _ if file_type.is_socket() => "socket",
        _ => "device",
    }
}

/// The keys of an entry, followed by `$more`.
macro_rules! entry {
    ($path:expr, $metadata:expr, $zone:expr, { $($more:tt)* }) => {
        record! {
            path: $path,
            name: paths::split($path).1,
            type: type_name($metadata.file_type()),
            size: $metadata.len(),
            mode: permissions::letters($metadata.mode()),
            modified: time::from_system($metadata.mtime(), $metadata.mtime_nsec(), $zone),
            $($more)*
        }
    };
}

pub(super) fn entry(
    path: &Path,
    metadata: &Metadata,
    zone: &TimeZone,
    depth: Option<usize>,
) -> Value {
    match depth {
        Some(depth) => entry!(path, metadata, zone, { depth: depth, }),
        None => entry!(path, metadata, zone, {}),
    }
}

fn details(file: &Value, look: fn(&Path) -> std::io::Result<Metadata>) -> Outcome {
    let path = path(file)?;
    let metadata = look(&path).map_err(cannot("examine", &path))?;
    let zone = time::local_zone();
    Ok(entry!(path.as_path(), metadata, &zone, {
        accessed: time::from_system(metadata.atime(), metadata.atime_nsec(), &zone),
        changed: time::from_system(metadata.ctime(), metadata.ctime_nsec(), &zone),
        user: users::user_name(metadata.uid()),
        group: users::group_name(metadata.gid()),
        uid: metadata.uid(),
        gid: metadata.gid(),
        mode_bits: metadata.mode(),
        links: metadata.nlink(),
        inode: metadata.ino(),
        device: metadata.dev(),
        special_device: metadata.rdev(),
        block_size: metadata.blksize(),
        blocks: metadata.blocks(),
    }))
}

fn readlink(link: Value, _: &[Value]) -> Outcome {
    let path = path(&link)?;
    Ok(fs::read_link(&path)
        .map_err(cannot("read the link", &path))?
        .as_path()
        .into())
}

fn may(file: &Value, access: Access) -> Outcome {
    Ok(
        rustix::fs::accessat(CWD, path(file)?, access, AtFlags::EACCESS)
            .is_ok()
            .into(),
    )
}
