//! Works out each answer in a copy of the process. Whatever a file makes it do, such as waiting on
//! a pipe that it loads or filling the memory, ends only that copy.

use std::fs::File;
use std::io::{self, Write};

use rustix::process::{Pid, WaitOptions, waitpid};
use serde_json::Value as Json;

use crate::os::memory;
use crate::os::threads::{Side, fork_if_alone};

const MOST_SECONDS: u32 = 10;
const MOST_GIB: u64 = 2;

/// The error says why there is no answer.
pub fn apart(work: impl FnOnce() -> Json) -> Result<Json, String> {
    let failed = |error: io::Error| format!("cannot start a process: {error}");
    let (reader, mut writer) = io::pipe().map_err(failed)?;
    match fork_if_alone().map_err(failed)? {
        None => Ok(work()),
        Some(Side::Child) => {
            drop(reader);
            let answer =
                || confine().and_then(|()| writer.write_all(work().to_string().as_bytes()));
            // Not even a panic may bring the copy back to serving.
            let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(answer));
            // SAFETY: it has no preconditions. Nothing is freed or flushed twice this way.
            unsafe { libc::_exit(0) }
        }
        Some(Side::Parent { child }) => {
            drop(writer);
            let answer = io::read_to_string(reader).unwrap_or_default();
            let _ = waitpid(Pid::from_raw(child as i32), WaitOptions::empty());
            serde_json::from_str(&answer).map_err(|_| {
                format!("the work failed, or needs more than {MOST_SECONDS} s or {MOST_GIB} GiB")
            })
        }
    }
}

/// Sets the limits, and puts the editor's streams and its terminal out of reach.
fn confine() -> io::Result<()> {
    // SAFETY: the default action, which ends the process, needs no handler.
    unsafe {
        libc::signal(libc::SIGALRM, libc::SIG_DFL);
        libc::alarm(MOST_SECONDS);
    }
    memory::confine(MOST_GIB);
    rustix::process::setsid()?;
    let nothing = File::options().read(true).write(true).open("/dev/null")?;
    rustix::stdio::dup2_stdin(&nothing)?;
    Ok(rustix::stdio::dup2_stdout(&nothing)?)
}
