//! Copying the process, which is safe only while no other thread can hold a lock. The copy has just
//! the thread that made it, so a lock that another held would never be released there.

use std::io;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::value::lock;

/// How long a thread that has done its work may take to end, or to become idle.
const SETTLING_TIME: Duration = Duration::from_millis(50);
/// After waiting in vain, nobody waits for this long, so that a loop does not spend its time here.
const IMPATIENT_TIME: Duration = Duration::from_secs(1);

/// How many threads are in [`idle`]. None can leave it while this is locked.
static IDLE: Mutex<usize> = Mutex::new(0);
static GAVE_UP_AT: Mutex<Option<Instant>> = Mutex::new(None);

pub enum Side {
    Parent { child: u32 },
    Child,
}

/// Runs a wait during which this thread holds no lock, so that it does not prevent a fork.
pub fn idle<T>(wait: impl FnOnce() -> T) -> T {
    *lock(&IDLE) += 1;
    let result = wait();
    *lock(&IDLE) -= 1;
    result
}

/// `None` if another thread is at work, or if the system does not say. The child must end by `_exit`.
pub fn fork_if_alone() -> io::Result<Option<Side>> {
    let started_at = Instant::now();
    while let Ok(threads) = std::fs::read_dir("/proc/self/task") {
        let mut idle = lock(&IDLE);
        if threads.count() == *idle + 1 {
            // SAFETY: every other thread is idle, and stays so until the lock is released.
            return match unsafe { libc::fork() } {
                -1 => Err(io::Error::last_os_error()),
                0 => {
                    *idle = 0;
                    Ok(Some(Side::Child))
                }
                child => Ok(Some(Side::Parent {
                    child: child as u32,
                })),
            };
        }
        drop(idle);
        let mut gave_up_at = lock(&GAVE_UP_AT);
        if started_at.elapsed() > SETTLING_TIME {
            *gave_up_at = Some(Instant::now());
        }
        if gave_up_at.is_some_and(|time| time.elapsed() < IMPATIENT_TIME) {
            break;
        }
        drop(gave_up_at);
        std::thread::sleep(SETTLING_TIME / 50);
    }
    Ok(None)
}
