//! Ending on a signal without leaving a process or a temporary file behind.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, OnceLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::process::tree;
use super::{ShellState, threads};
use crate::value::{lock, meter};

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
        let wanted: Vec<i32> = [SIGINT, SIGTERM, SIGHUP]
            .into_iter()
            .filter(is_heeded)
            .collect();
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
    while HAS_HEARD_SIGNAL.load(Ordering::SeqCst) && !SURVIVES_CTRL_C.load(Ordering::Relaxed) {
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

/// For a file, or a folder with all that is in it.
pub fn remove_on_signal(path: &Path) {
    watch();
    lock(&TEMPORARY_FILES).insert(path.to_owned());
}

pub fn forget_temporary(path: &Path) {
    lock(&TEMPORARY_FILES).remove(path);
}

fn handle(signal: i32) {
    if signal == SIGINT && KEYS.get().is_some() {
        return;
    }
    if signal == SIGINT && SURVIVES_CTRL_C.load(Ordering::Relaxed) {
        return meter::set_interrupted(true);
    }
    let _ending = hold();
    meter::set_interrupted(true);
    tree::end_all_children(signal == SIGINT);
    // Held to the end, so that no other thread makes another.
    let files = lock(&TEMPORARY_FILES);
    for path in files.iter() {
        let _ = std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path));
    }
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
