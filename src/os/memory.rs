//! How much memory may be taken: by a sort before it uses the disk, or by a whole process.

use std::path::Path;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::ShellState;

/// With less, a sort would spend its time on the bookkeeping of tiny runs.
pub const LEAST_BYTES: usize = 1 << 20;
const UNITS: &str = "KMGT";

/// What `--memory` says, or else half of what the machine has or this process's cgroup allows.
pub fn allowance() -> usize {
    let half = || (cgroup_limit().unwrap_or(usize::MAX).min(installed()) / 2).max(LEAST_BYTES);
    ShellState::with(|state| *state.memory.get_or_init(half))
}

/// For a process that only looks at scripts: past so many GiB it ends, and leaves no core file.
pub fn confine(gibibytes: u64) {
    for (resource, most) in [
        (Resource::Data, gibibytes << 30),
        (Resource::Fsize, gibibytes << 30),
        (Resource::Core, 0),
    ] {
        let current = Some(
            getrlimit(resource)
                .current
                .map_or(most, |own| own.min(most)),
        );
        // To lower a limit is always allowed.
        let _ = setrlimit(
            resource,
            Rlimit {
                current,
                maximum: current,
            },
        );
    }
}

fn installed() -> usize {
    // SAFETY: `sysconf` only reads a number.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    usize::try_from(pages).map_or(usize::MAX, |pages| {
        pages.saturating_mul(rustix::param::page_size())
    })
}

fn cgroup_limit() -> Option<usize> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    least_limit(&groups, Path::new("/sys/fs/cgroup"))
}

/// The least limit of the groups that `groups` lists, and of those that hold them.
fn least_limit(groups: &str, root: &Path) -> Option<usize> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let limit = |group: &Path| {
            let written = std::fs::read_to_string(root.join(group).join(file)).ok()?;
            written.trim().parse().ok()
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(limit).min()
    };
    groups.lines().filter_map(limit_of).min()
}

/// Reads a size such as `256M`, `1.5G` or `64MiB`. Each unit is 1024 of the one before.
pub fn parse_size(written: &str) -> Result<usize, String> {
    let upper = written.to_ascii_uppercase();
    let size = (upper.strip_suffix("IB").or(upper.strip_suffix('B'))).unwrap_or(&upper);
    let (number, power) = match UNITS.chars().position(|unit| size.ends_with(unit)) {
        Some(unit) => (&size[..size.len() - 1], unit + 1),
        None => (size, 0),
    };
    let number = number
        .parse::<f64>()
        .ok()
        .filter(|number| number.is_finite());
    match number.map(|number| (number * 1024f64.powi(power as i32)) as usize) {
        None => Err("expected a number and a unit, K, M, G or T, as in 512M".to_owned()),
        Some(..LEAST_BYTES) => Err("the least size is 1M".to_owned()),
        Some(bytes) => Ok(bytes),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_is_the_least_of_a_group_and_those_that_hold_it() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/memory.max", "5000\n"),
            ("a/b/memory.max", "max\n"),
            ("memory/c/memory.limit_in_bytes", "7000\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(least_limit("0::/a/b\n", root.path()), Some(5000));
        assert_eq!(
            least_limit("3:cpu:/a\n4:memory:/c\n", root.path()),
            Some(7000)
        );
        assert_eq!(least_limit("0::/\n", root.path()), None);
    }
}
