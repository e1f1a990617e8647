//! A bar on the terminal's standard error, for a source or a `pmap` that has run for a while.
//!
//! It is taken away before anything else is written to the terminal, and leaves no trace.

use std::fs::File;
use std::io::{IsTerminal, Seek, Write, stderr};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::{Duration, Instant};

use unicode_width::UnicodeWidthStr;

use super::jobs::Control;
use super::scope::Context;
use super::terminal;
use crate::value::lock;

const DELAY: Duration = Duration::from_secs(1);
const FRAME: Duration = Duration::from_millis(100);
/// The bar stays away for this long after other output, so that it does not flicker.
const QUIET_TIME: Duration = Duration::from_millis(250);
const WIDEST_BAR: usize = 30;
const ERASE_LINE: &str = "\r\x1b[K";

static IS_WANTED: LazyLock<bool> =
    LazyLock::new(|| stderr().is_terminal() && terminal::is_capable());
static HUSHES: AtomicUsize = AtomicUsize::new(0);
static SCREEN: Mutex<Screen> = Mutex::new(Screen {
    gauges: Vec::new(),
    has_painter: false,
    is_drawn: false,
    is_mid_line: false,
    written_at: None,
});

struct Screen {
    gauges: Vec<Arc<Gauge>>,
    has_painter: bool,
    is_drawn: bool,
    /// Output has left a line unfinished, which the bar would erase.
    is_mid_line: bool,
    written_at: Option<Instant>,
}

#[derive(Clone, Copy)]
pub enum Unit {
    Bytes,
    Items,
}

/// Work that may get a bar, until this is dropped.
pub struct Progress(Arc<Gauge>);

struct Gauge {
    name: String,
    unit: Unit,
    total: Option<u64>,
    done: AtomicU64,
    /// A file that a command reads for itself: its position says how far that has got.
    followed: OnceLock<File>,
    started_at: Instant,
    job: Option<Arc<Control>>,
}

impl Progress {
    /// `None` if there is nowhere to show a bar.
    pub fn start(name: &str, unit: Unit, total: Option<u64>) -> Option<Self> {
        if !*IS_WANTED {
            return None;
        }
        super::signals::watch();
        let gauge = Arc::new(Gauge {
            name: terminal::harmless(name.as_bytes()),
            unit,
            total: total.filter(|total| *total > 0),
            done: AtomicU64::new(0),
            followed: OnceLock::new(),
            started_at: Instant::now(),
            job: Context::current().job(),
        });
        let mut screen = lock(&SCREEN);
        screen.gauges.push(gauge.clone());
        if !screen.has_painter {
            screen.has_painter = std::thread::Builder::new().spawn(paint).is_ok();
        }
        Some(Self(gauge))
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
        let mut screen = lock(&SCREEN);
        screen.gauges.retain(|gauge| !Arc::ptr_eq(gauge, &self.0));
        if self.0.started_at.elapsed() > DELAY {
            screen.erase();
        }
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
        withdraw();
        lock(&SCREEN).is_mid_line = !ends_line;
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
    let mut screen = lock(&SCREEN);
    screen.erase();
    screen.written_at = Some(Instant::now());
}

fn paint() {
    loop {
        std::thread::sleep(FRAME);
        let mut screen = lock(&SCREEN);
        if screen.gauges.is_empty() {
            screen.has_painter = false;
            return;
        }
        screen.draw();
    }
}

impl Screen {
    fn draw(&mut self) {
        let is_quiet = self
            .written_at
            .is_none_or(|time| time.elapsed() > QUIET_TIME);
        if !is_quiet || self.is_mid_line || HUSHES.load(Ordering::SeqCst) > 0 {
            return;
        }
        let due = self.gauges.iter().filter(|gauge| gauge.is_due());
        if let Some(gauge) = due.min_by_key(|gauge| gauge.total.is_none()) {
            // The cursor goes back, so that a command's message starts at the margin.
            let line = gauge.line(terminal::width(stderr()) - 1);
            self.is_drawn = stderr()
                .write_all(format!("\r{line}\x1b[K\r").as_bytes())
                .is_ok();
        }
    }

    fn erase(&mut self) {
        if std::mem::take(&mut self.is_drawn) {
            let _ = stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}

impl Gauge {
    fn is_due(&self) -> bool {
        let is_foreground = || match &self.job {
            Some(job) => job.is_foreground(),
            None => !rustix::termios::tcgetpgrp(stderr())
                .is_ok_and(|group| group != rustix::process::getpgrp()),
        };
        self.started_at.elapsed() > DELAY && is_foreground()
    }

    fn line(&self, columns: usize) -> String {
        let position = self
            .followed
            .get()
            .and_then(|mut file| file.stream_position().ok());
        let done = position.unwrap_or(self.done.load(Ordering::Relaxed));
        let seconds = self.started_at.elapsed().as_secs_f64();
        let name = terminal::fitted(&self.name, columns / 3);
        let Some(total) = self.total else {
            let line = format!("{name}  {} in {seconds:.0} s", self.unit.amount(done));
            return terminal::fitted(&line, columns);
        };
        let share = (done as f64 / total as f64).min(1.0);
        let (done_text, total_text) = (self.unit.amount(done), self.unit.amount(total));
        let mut figures = format!("{:3.0}%  {done_text} of {total_text}", share * 100.0);
        if done > 0 {
            figures += &format!(", {:.0} s left", seconds / share - seconds);
        }
        let room = columns
            .saturating_sub(name.width() + figures.len() + 4)
            .min(WIDEST_BAR);
        let bar = "=".repeat((share * room as f64) as usize);
        terminal::fitted(&format!("{name} [{bar:room$}] {figures}"), columns)
    }
}

impl Unit {
    fn amount(self, count: u64) -> String {
        match (self, count.max(1).ilog(1000).min(4)) {
            (Self::Items, _) => count.to_string(),
            (Self::Bytes, 0) => format!("{count} B"),
            (Self::Bytes, power) => {
                let prefix = ["k", "M", "G", "T"][power as usize - 1];
                format!(
                    "{:.1} {prefix}B",
                    count as f64 / 1000_f64.powi(power as i32)
                )
            }
        }
    }
}
