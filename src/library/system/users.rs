//! Users, groups and the machine's name.

use std::collections::BTreeMap;
use std::sync::Mutex;

use nix::unistd::{Gid, Group, Uid, User};

use super::arguments::string;
use super::{record, sample};
use crate::term::Topic;
use crate::value::{Failure, Outcome, Value, lock};

const USER: &str =
    "a -> {name: string, uid: int, gid: int, group: string | null, home: string, shell: string}";

pub static TOPIC: Topic = Topic {
    title: "Users",
    primitives: &[
        sample("user", USER, |_, _| current().map(describe))
            .doc("Describes the user that fsh runs as.")
            .examples(&[("user.uid == ($(id -u) | num)", "true")]),
        sample("user", USER, |_, arguments| {
            find_user(&arguments[0]).map(describe)
        })
        .parameters(&["who: text | int"])
        .doc("Describes the user with that name or number.")
        .examples(&[("user(0) | .name", "root")]),
        sample(
            "user_group",
            "a -> {name: string, gid: int, members: [string...]}",
            group,
        )
        .parameters(&["which: text | int"])
        .doc("Describes the group with that name or number.")
        .examples(&[("user_group(0) | .gid", "0")]),
        sample("hostname", "a -> string", hostname)
            .doc("Gives the machine's name.")
            .examples(&[("hostname == ($(uname -n) | trim)", "true")]),
    ],
};

pub fn id(number: &Value) -> Result<u32, Failure> {
    // The largest number means "no change" to the system.
    let id = u32::try_from(number.as_i64()?)
        .ok()
        .filter(|id| *id != u32::MAX);
    id.ok_or_else(|| Failure::about("this cannot be the number of a user or a group", number))
}

pub fn current() -> Result<User, Failure> {
    find_user(&Uid::effective().as_raw().into())
}

pub fn find_user(who: &Value) -> Result<User, Failure> {
    let found = match who {
        Value::Int(_) => User::from_uid(Uid::from_raw(id(who)?)),
        _ => User::from_name(&string(who)?),
    };
    found
        .ok()
        .flatten()
        .ok_or_else(|| Failure::about("there is no such user", who))
}

pub fn find_group(which: &Value) -> Result<Group, Failure> {
    let found = match which {
        Value::Int(_) => Group::from_gid(Gid::from_raw(id(which)?)),
        _ => Group::from_name(&string(which)?),
    };
    found
        .ok()
        .flatten()
        .ok_or_else(|| Failure::about("there is no such group", which))
}

/// Each look-up reads a file or asks a server, and a listing repeats the same few.
type Names = Mutex<BTreeMap<u32, Value>>;

/// Null if the number has no name.
pub fn user_name(uid: u32) -> Value {
    static NAMES: Names = Names::new(BTreeMap::new());
    let look_up = || find_user(&uid.into()).ok().map(|user| user.name).into();
    lock(&NAMES).entry(uid).or_insert_with(look_up).clone()
}

/// Null if the number has no name.
pub fn group_name(gid: u32) -> Value {
    static NAMES: Names = Names::new(BTreeMap::new());
    let look_up = || find_group(&gid.into()).ok().map(|group| group.name).into();
    lock(&NAMES).entry(gid).or_insert_with(look_up).clone()
}

fn describe(user: User) -> Value {
    record! {
        name: user.name,
        uid: user.uid.as_raw(),
        gid: user.gid.as_raw(),
        group: group_name(user.gid.as_raw()),
        home: user.dir.as_path(),
        shell: user.shell.as_path(),
    }
}

fn group(_: Value, arguments: &[Value]) -> Outcome {
    let group = find_group(&arguments[0])?;
    Ok(record! {
        name: group.name,
        gid: group.gid.as_raw(),
        members: group.mem.into_iter().map(Value::from).collect::<Value>(),
    })
}

fn hostname(_: Value, _: &[Value]) -> Outcome {
    Ok(rustix::system::uname().nodename().to_bytes().into())
}
