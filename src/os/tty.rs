//! The terminal device: its modes, and which process group has it.

use std::io::stdin;

use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use rustix::process::Pid;
use rustix::termios::{self, OptionalActions, Termios};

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
