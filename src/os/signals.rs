//! Ending, on a signal or not, without leaving a clean-up, a process or a temporary file behind.

use std::collections::BTreeSet;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, OnceLock};
use std::time::{Duration, Instant};

use signal_hook::consts::{
    SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
};
use signal_hook::iterator::Signals;

use super::process::tree;
use super::{ShellState, guard, threads};
use crate::value::{lock, meter};

/// The signals before whose end fsh cleans up.
pub const FATAL: [i32; 8] = [
    SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU,
];
/// A signal often comes twice, as from `timeout`. Only one that is later than this is a second request.
const ECHO_TIME: Duration = Duration::from_secs(1);

static TEMPORARY_FILES: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
static SURVIVES_CTRL_C: AtomicBool = AtomicBool::new(false);
static ENDING: Mutex<()> = Mutex::new(());
/// Set by the handler itself, before the thread that does the work has woken.
static HAS_HEARD_SIGNAL: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static KEYS: OnceLock<Keys> = OnceLock::new();

/// Whether each has been pressed since it was last asked about.
#[derive(Default)]
struct Keys {
    ctrl_c: Arc<AtomicBool>,
    ctrl_z: Arc<AtomicBool>,
}

/// From now on Ctrl-C and Ctrl-Z are only noted, for whoever attends to the foreground job.
pub fn leave_keys_to_jobs() {
    let Keys { ctrl_c, ctrl_z } = KEYS.get_or_init(Keys::default);
    watch();
    for (signal, flag) in [(SIGINT, ctrl_c), (SIGQUIT, ctrl_c), (SIGTSTP, ctrl_z)] {
        // It refuses only signals that cannot be caught.
        let _ = signal_hook::flag::register(signal, flag.clone());
    }
}

pub(super) fn take_ctrl_c() -> bool {
    KEYS.get()
        .is_some_and(|keys| keys.ctrl_c.swap(false, Ordering::SeqCst))
}

pub(super) fn take_ctrl_z() -> bool {
    KEYS.get()
        .is_some_and(|keys| keys.ctrl_z.swap(false, Ordering::SeqCst))
}

/// What was pressed while a line was being edited is not meant for its job.
pub fn forget_keys() {
    take_ctrl_c();
    take_ctrl_z();
}

/// From now on Ctrl-C stops the statement, by [`meter::set_interrupted`], rather than fsh.
pub fn survive_ctrl_c() {
    SURVIVES_CTRL_C.store(true, Ordering::Relaxed);
    watch();
}

/// Called before there is anything to clean up. Until then, signals do what they always do.
pub fn watch() {
    static WATCHING: Once = Once::new();
    install(&WATCHING, || {
        if !is_heeded(&libc::SIGCHLD) {
            // SAFETY: the default action has no handler. While it is ignored, statuses are lost.
            unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
        }
        let wanted: Vec<i32> = FATAL.into_iter().filter(is_heeded).collect();
        let Ok(mut signals) = Signals::new(&wanted) else {
            return;
        };
        let handler = threads::detach(move || {
            let mut signals = signals.forever();
            while let Some(signal) = threads::idle(|| signals.next()) {
                handle(signal);
            }
        });
        for signal in wanted.into_iter().filter(|_| handler.is_ok()) {
            let _ = signal_hook::flag::register(signal, HAS_HEARD_SIGNAL.clone());
        }
    });
}

/// Never returns if a signal is ending fsh: exiting first would cut its cleaning up short.
pub(super) fn wait_if_ending() {
    let goes_on = || SURVIVES_CTRL_C.load(Ordering::Relaxed) || meter::is_shielded();
    while HAS_HEARD_SIGNAL.load(Ordering::SeqCst) && !goes_on() {
        std::thread::park();
    }
}

/// A file that grows past `ulimit -f` is then an error that can be reported, like a full disk.
pub fn survive_size_limit() {
    static CAUGHT: Once = Once::new();
    install(&CAUGHT, || {
        drop(signal_hook::flag::register(SIGXFSZ, Arc::default()))
    });
}

/// A shell inside another program leaves the signals to its host.
fn install(once: &Once, handlers: impl FnOnce()) {
    if ShellState::with(|state| state.handles_signals) {
        once.call_once(handlers);
    }
}

/// While this is held, no signal ends fsh. Once one has begun to, this never returns.
pub fn hold() -> MutexGuard<'static, ()> {
    lock(&ENDING)
}

/// For a file, or a folder with all that is in it. [`leave`] removes it too.
pub fn remove_on_signal(path: &Path) {
    watch();
    lock(&TEMPORARY_FILES).insert(path.to_owned());
}

pub fn forget_temporary(path: &Path) {
    lock(&TEMPORARY_FILES).remove(path);
}

pub fn remove_temporary(path: &Path) {
    remove(path);
    forget_temporary(path);
}

/// Also a folder with read-only folders inside.
fn remove(path: &Path) {
    fn open_up(path: &Path) {
        if path.symlink_metadata().is_ok_and(|found| found.is_dir()) {
            let _ = fs::set_permissions(path, Permissions::from_mode(0o700));
            let entries = fs::read_dir(path).into_iter().flatten().flatten();
            entries.for_each(|entry| open_up(&entry.path()));
        }
    }
    if fs::remove_file(path).is_err() && fs::remove_dir_all(path).is_err() {
        open_up(path);
        let _ = fs::remove_dir_all(path);
    }
}

/// Called last of all. Work that was called off, or left in the background, may not have cleaned up.
pub fn leave() {
    guard::finish_all();
    lock(&TEMPORARY_FILES).iter().for_each(|path| remove(path));
}

fn handle(signal: i32) {
    static FIRST_HEARD: OnceLock<Instant> = OnceLock::new();
    if matches!(signal, SIGINT | SIGQUIT) && KEYS.get().is_some() {
        return;
    }
    if signal == SIGINT && SURVIVES_CTRL_C.load(Ordering::Relaxed) {
        return meter::set_interrupted(true);
    }
    if let Some(first) = FIRST_HEARD.get() {
        if first.elapsed() > ECHO_TIME {
            die(signal);
        }
        return;
    }
    FIRST_HEARD.get_or_init(Instant::now);
    // On a thread of its own, so that this one can hear a second signal.
    let clean_up = move || {
        guard::finish_all();
        die(signal);
    };
    if !guard::are_pending() || threads::detach(clean_up).is_err() {
        die(signal);
    }
}

fn die(signal: i32) {
    let _ending = hold();
    meter::set_interrupted(true);
    tree::end_all_children(signal == SIGINT);
    // Held to the end, so that no other thread makes another.
    let files = lock(&TEMPORARY_FILES);
    files.iter().for_each(|path| remove(path));
    super::progress::withdraw();
    // Dying of the signal, rather than exiting, tells a calling shell to stop as well.
    let _ = signal_hook::low_level::emulate_default_handler(signal);
}

/// A signal that was ignored at start-up, as under `nohup`, stays ignored.
fn is_heeded(signal: &i32) -> bool {
    // SAFETY: with no new action, `sigaction` only fills in `current`, for which zeros are valid.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(*signal, std::ptr::null(), &raw mut current);
        current.sa_sigaction != libc::SIG_IGN
    }
}
