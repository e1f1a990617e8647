//! Shares of the limit on open descriptors, so that no number of files or commands exhausts it.

use std::sync::Once;

use rustix::process::{Resource, getrlimit, setrlimit};

/// Whether `held` is less than one part in `parts` of the limit.
///
/// The limit is raised only when it is in the way, since commands inherit it, and some programs
/// cannot cope with a high one.
pub(super) fn is_within_share(held: usize, parts: u64) -> bool {
    static RAISED: Once = Once::new();
    let is_within = || {
        let limit = getrlimit(Resource::Nofile).current;
        limit.is_none_or(|limit| (held as u64) < limit.div_ceil(parts))
    };
    is_within() || {
        RAISED.call_once(|| {
            let mut limit = getrlimit(Resource::Nofile);
            limit.current = limit.maximum.or(limit.current);
            // The old limit stays if this is refused.
            let _ = setrlimit(Resource::Nofile, limit);
        });
        is_within()
    }
}
