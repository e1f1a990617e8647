//! cosh scripts, run by the real binary.

mod algebra;
mod details;
mod forking;
mod language;
mod network;
mod programs;
mod records;
mod system;

use crate::common::{Ran, Scratch};

/// Hidden, so that it is in no listing.
const SCRIPT: &str = ".test.ch";

fn run_in(scratch: &Scratch, script: &str) -> Ran {
    scratch.fsh(&["--dialect", "cosh", "-c", script])
}

/// Each script must print its text, in which ` / ` stands for a line end.
#[track_caller]
fn assert_prints(cases: &[(&str, &str)]) {
    for (script, expected) in cases {
        let ran = Scratch::new().with(SCRIPT, script).fsh(&[SCRIPT]);
        let printed = ran.stdout.lines().collect::<Vec<_>>().join(" / ");
        assert_eq!(
            (printed.as_str(), ran.status),
            (*expected, 0),
            "{script}\n{}",
            ran.stderr
        );
    }
}
