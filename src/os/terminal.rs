//! The terminal: its size, its modes, who has it, and text that is safe to show on it.

use std::fmt::Write as _;
use std::io::stdin;
use std::os::fd::AsFd;

use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use rustix::process::Pid;
use rustix::termios::{self, OptionalActions, Termios};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

const USUAL_WIDTH: usize = 80;

pub fn width(terminal: impl AsFd) -> usize {
    match termios::tcgetwinsize(terminal) {
        Ok(size) if size.ws_col > 0 => size.ws_col.into(),
        _ => USUAL_WIDTH,
    }
}

/// Whether it can do more than print lines.
pub fn is_capable() -> bool {
    super::environment::get("TERM").is_none_or(|name| name != "dumb")
}

pub fn wants_colour() -> bool {
    is_capable() && super::environment::get("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub fn modes() -> Option<Termios> {
    termios::tcgetattr(stdin()).ok()
}

pub fn set_modes(modes: &Termios) {
    even_from_background(|| termios::tcsetattr(stdin(), OptionalActions::Drain, modes));
}

pub(super) fn give_to(group: Pid) {
    even_from_background(|| termios::tcsetpgrp(stdin(), group));
}

/// A terminal that has gone, or that does not control fsh, refuses; nothing more can be done.
fn even_from_background(change: impl FnOnce() -> rustix::io::Result<()>) {
    let before = SigSet::from(Signal::SIGTTOU).thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let _ = change();
    let _ = before.and_then(|mask| mask.thread_set_mask());
}

/// The bytes as one line, with escapes for whatever a terminal would obey rather than show.
pub fn harmless(bytes: &[u8]) -> String {
    let mut line = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            let moves_text = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            match character.is_control() || moves_text {
                true => line.extend(character.escape_default()),
                false => line.push(character),
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(line, "\\x{byte:02x}");
        }
    }
    line
}

/// The text, cut short with `…` if it takes more than `columns`.
pub fn fitted(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.to_owned();
    }
    let mut used = 0;
    let fits = |character: &char| {
        used += character.width().unwrap_or(0);
        used < columns
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
