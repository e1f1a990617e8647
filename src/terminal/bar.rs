//! A bar on the terminal's standard error, for a source or a `pmap` that has run for a while.
//!
//! It is taken away before anything else is written to the terminal, and leaves no trace.

use std::io::{IsTerminal, Write, stderr};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};

use unicode_width::UnicodeWidthStr;

use super::text;
use crate::os::progress::{Gauge, Unit};
use crate::os::{signals, threads};
use crate::value::lock;

const DELAY: Duration = Duration::from_secs(1);
const FRAME: Duration = Duration::from_millis(100);
/// The bar stays away for this long after other output, so that it does not flicker.
const QUIET_TIME: Duration = Duration::from_millis(250);
const WIDEST_BAR: usize = 30;
const ERASE_LINE: &str = "\r\x1b[K";

static IS_WANTED: LazyLock<bool> = LazyLock::new(|| stderr().is_terminal() && text::is_capable());
static BAR: Mutex<Bar> = Mutex::new(Bar {
    gauges: Vec::new(),
    has_painter: false,
    is_drawn: false,
    is_mid_line: false,
    written_at: None,
});

struct Bar {
    gauges: Vec<Arc<Gauge>>,
    has_painter: bool,
    is_drawn: bool,
    /// Output has left a line unfinished, which the bar would erase.
    is_mid_line: bool,
    written_at: Option<Instant>,
}

pub fn add(gauge: &Arc<Gauge>) -> bool {
    if *IS_WANTED {
        signals::watch();
        let mut bar = lock(&BAR);
        bar.gauges.push(gauge.clone());
        bar.has_painter = bar.has_painter || threads::detach(paint).is_ok();
    }
    *IS_WANTED
}

pub fn remove(gauge: &Arc<Gauge>) {
    let mut bar = lock(&BAR);
    bar.gauges.retain(|other| !Arc::ptr_eq(other, gauge));
    if gauge.started_at.elapsed() > DELAY {
        bar.erase();
    }
}

pub fn erase(ends_line: Option<bool>) {
    let mut bar = lock(&BAR);
    bar.erase();
    bar.written_at = Some(Instant::now());
    bar.is_mid_line = ends_line.map_or(bar.is_mid_line, |ends_line| !ends_line);
}

fn paint() {
    loop {
        threads::idle(|| std::thread::sleep(FRAME));
        let mut bar = lock(&BAR);
        if bar.gauges.is_empty() {
            bar.has_painter = false;
            return;
        }
        bar.draw();
    }
}

impl Bar {
    fn draw(&mut self) {
        let is_quiet = self
            .written_at
            .is_none_or(|time| time.elapsed() > QUIET_TIME);
        if !is_quiet || self.is_mid_line {
            return;
        }
        let is_due =
            |gauge: &&Arc<Gauge>| gauge.started_at.elapsed() > DELAY && gauge.has_terminal();
        let due = self.gauges.iter().filter(is_due);
        if let Some(gauge) = due.min_by_key(|gauge| gauge.total.is_none()) {
            // The cursor goes back, so that a command's message starts at the margin.
            let line = line(gauge, text::width(stderr()) - 1);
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

fn line(gauge: &Gauge, columns: usize) -> String {
    let done = gauge.done();
    let seconds = gauge.started_at.elapsed().as_secs_f64();
    let name = text::fitted(&text::harmless(gauge.name.as_bytes()), columns / 3);
    let Some(total) = gauge.total else {
        let line = format!("{name}  {} in {seconds:.0} s", amount(gauge.unit, done));
        return text::fitted(&line, columns);
    };
    let share = (done as f64 / total as f64).min(1.0);
    let (done_text, total_text) = (amount(gauge.unit, done), amount(gauge.unit, total));
    let mut figures = format!("{:3.0}%  {done_text} of {total_text}", share * 100.0);
    if done > 0 {
        figures += &format!(", {:.0} s left", seconds / share - seconds);
    }
    let room = columns
        .saturating_sub(name.width() + figures.len() + 4)
        .min(WIDEST_BAR);
    let bar = "=".repeat((share * room as f64) as usize);
    text::fitted(&format!("{name} [{bar:room$}] {figures}"), columns)
}

fn amount(unit: Unit, count: u64) -> String {
    match (unit, count.max(1).ilog(1000).min(4)) {
        (Unit::Items, _) => count.to_string(),
        (Unit::Bytes, 0) => format!("{count} B"),
        (Unit::Bytes, power) => {
            let prefix = ["k", "M", "G", "T"][power as usize - 1];
            format!(
                "{:.1} {prefix}B",
                count as f64 / 1000_f64.powi(power as i32)
            )
        }
    }
}
