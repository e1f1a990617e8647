//! How far a source or a `pmap` has got, for the shell's [`Screen`] to show as a bar.

use std::fs::File;
use std::io::{Seek, stderr};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::jobs::Control;
use super::scope::Context;
use super::{Screen, ShellState};

static HUSHES: AtomicUsize = AtomicUsize::new(0);

#[derive(Clone, Copy)]
pub enum Unit {
    Bytes,
    Items,
}

/// Work that may get a bar, until this is dropped.
pub struct Progress(Arc<Gauge>, &'static dyn Screen);

pub struct Gauge {
    pub name: String,
    pub unit: Unit,
    pub total: Option<u64>,
    pub started_at: Instant,
    done: AtomicU64,
    /// A file that a command reads for itself: its position says how far that has got.
    followed: OnceLock<File>,
    job: Option<Arc<Control>>,
}

impl Progress {
    /// `None` if there is nowhere to show a bar.
    pub fn start(name: &str, unit: Unit, total: Option<u64>) -> Option<Self> {
        let screen = ShellState::with(|state| state.screen)?;
        let gauge = Arc::new(Gauge {
            name: name.to_owned(),
            unit,
            total: total.filter(|total| *total > 0),
            started_at: Instant::now(),
            done: AtomicU64::new(0),
            followed: OnceLock::new(),
            job: Context::current().job(),
        });
        screen.add_bar(&gauge).then(|| Self(gauge, screen))
    }

    pub fn advance(&self, amount: usize) {
        self.0.done.fetch_add(amount as u64, Ordering::Relaxed);
    }

    pub(super) fn follow(&self, file: &File) {
        let _ = file.try_clone().map(|file| self.0.followed.set(file));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.1.remove_bar(&self.0);
    }
}

impl Gauge {
    pub fn done(&self) -> u64 {
        let file = self.followed.get();
        let position = file.and_then(|mut file| file.stream_position().ok());
        position.unwrap_or(self.done.load(Ordering::Relaxed))
    }

    /// Whether the work is in the foreground, and nothing else is writing to the terminal.
    pub fn has_terminal(&self) -> bool {
        let is_foreground = || match &self.job {
            Some(job) => job.is_foreground(),
            None => !rustix::termios::tcgetpgrp(stderr())
                .is_ok_and(|group| group != rustix::process::getpgrp()),
        };
        HUSHES.load(Ordering::SeqCst) == 0 && is_foreground()
    }
}

/// While one of these is held, no bar is drawn.
pub(super) struct Hush(());

impl Hush {
    /// For a writer to something else, which may be a pager that has the terminal.
    pub(super) fn new() -> Self {
        HUSHES.fetch_add(1, Ordering::SeqCst);
        Self(())
    }

    /// For a writer to the terminal. `ends_line` says where it will leave the cursor.
    pub(super) fn and_erase(ends_line: bool) -> Self {
        let hush = Self::new();
        erase(Some(ends_line));
        hush
    }
}

impl Drop for Hush {
    fn drop(&mut self) {
        HUSHES.fetch_sub(1, Ordering::SeqCst);
    }
}

/// Takes the bar away for a moment, since something else is about to be written.
pub fn withdraw() {
    erase(None);
}

fn erase(ends_line: Option<bool>) {
    if let Some(screen) = ShellState::with(|state| state.screen) {
        screen.erase_bar(ends_line);
    }
}
