//! Ending a process together with everything that it started.

use std::time::{Duration, Instant};

use foldhash::{HashMap, HashMapExt};
use rustix::process::{Pid, Signal, kill_process};

/// How long a process has to clean up after itself before it is killed.
const GRACE: Duration = Duration::from_millis(200);

/// Asks these processes and their descendants to end, and kills those that will not.
pub fn end(roots: &[u32]) {
    if !roots.is_empty() {
        end_exactly(with_descendants(roots));
    }
}

/// Ctrl-C ends a shell before fsh can look, and what that ran in the background is left an orphan.
/// `with_orphans` finds those by their process group, if fsh leads that group.
pub fn end_all_children(with_orphans: bool) {
    let own = std::process::id();
    let mut roots = vec![own];
    if with_orphans && let Some(Relations { session, .. }) = relations(own) {
        let is_elsewhere = |parent| relations(parent).is_none_or(|its| its.session != session);
        let orphans = all_processes().filter(|(process, its)| {
            its.group == own && *process != own && is_elsewhere(its.parent)
        });
        roots.extend(orphans.map(|(process, _)| process));
    }
    end_exactly(with_descendants(&roots).split_off(1));
}

/// Kills a process and its descendants at once.
pub fn kill(root: u32) {
    send(&with_descendants(&[root]), Signal::KILL);
}

fn end_exactly(mut processes: Vec<u32>) {
    send(&processes, Signal::TERM);
    // One that is stopped would not hear.
    send(&processes, Signal::CONT);
    let deadline = Instant::now() + GRACE;
    loop {
        processes.retain(|process| relations(*process).is_some());
        if processes.is_empty() || Instant::now() > deadline {
            break;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    if !processes.is_empty() {
        send(&with_descendants(&processes), Signal::KILL);
    }
}

fn send(processes: &[u32], signal: Signal) {
    for process in processes.iter().filter_map(|id| Pid::from_raw(*id as i32)) {
        // It may have ended by itself meanwhile.
        let _ = kill_process(process, signal);
    }
}

/// Parents come before their children. Without `/proc`, no descendants are found.
fn with_descendants(roots: &[u32]) -> Vec<u32> {
    let mut children: HashMap<u32, Vec<u32>> = HashMap::new();
    for (process, Relations { parent, .. }) in all_processes() {
        children.entry(parent).or_default().push(process);
    }
    let mut found = roots.to_vec();
    let mut next = 0;
    while let Some(parent) = found.get(next) {
        found.extend(children.remove(parent).unwrap_or_default());
        next += 1;
    }
    found
}

struct Relations {
    parent: u32,
    group: u32,
    session: u32,
}

fn all_processes() -> impl Iterator<Item = (u32, Relations)> {
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let processes = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    processes.filter_map(|process| Some((process, relations(process)?)))
}

/// `None` if the process has ended.
fn relations(process: u32) -> Option<Relations> {
    let stat = std::fs::read(format!("/proc/{process}/stat")).ok()?;
    // The name, in brackets, may hold any byte; the state and the relations follow it.
    let after_name = str::from_utf8(&stat[memchr::memrchr(b')', &stat)? + 1..]).ok()?;
    let mut fields = after_name.split_whitespace();
    fields.next().filter(|state| !matches!(*state, "Z" | "X"))?;
    let mut number = || fields.next()?.parse().ok();
    Some(Relations {
        parent: number()?,
        group: number()?,
        session: number()?,
    })
}
