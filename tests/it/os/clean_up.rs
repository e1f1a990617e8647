//! `finally`, and the files that go when the script ends.

use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::deadline::{Running, eventually};
use crate::common::{FSH, Scratch};

/// The names of the files in the working folder.
fn left_in(scratch: &Scratch) -> String {
    scratch.bash("ls -A | xargs").ok().trim().to_owned()
}

#[test]
fn the_clean_up_follows_every_end() {
    for (program, stdout, status, left) in [
        (r#"finally(1, touch("c"))"#, "1\n", 0, "c"),
        (r#"finally(fail, "x" | >"c")"#, "", 1, "c"),
        (r#"finally(exit(3), touch("c")); touch("no")"#, "", 3, "c"),
        (
            "finally($(sh -c 'echo a; exit 4'), $(echo c))",
            "a\nc\n",
            4,
            "",
        ),
        (
            "finally(finally($(echo a), $(echo b)), $(echo c))",
            "a\nb\nc\n",
            0,
            "",
        ),
        ("finally(1, 2)", "1\n", 0, ""),
        ("finally(1, fail)", "", 1, ""),
        ("finally(exit, $(sh -c 'exit 5'))", "", 5, ""),
        ("finally(fail, exit(7))", "", 7, ""),
        // Sinks land before the clean-up, or not at all.
        (r#"finally("x" | >"t", mv("t", "c"))"#, "", 0, "c"),
        (r#"finally(["x" | >"t", $(false)], touch("c"))"#, "", 1, "c"),
        // The clean-up's input.
        (r#""c" | finally(len, touch(.))"#, "1\n", 0, "c"),
        (
            "range(2) | map(str) | finally(len, map(touch(.)))",
            "2\n",
            0,
            "0 1",
        ),
        (
            "range(2) | map(1 / .) | finally(sum, ($(touch a); $(touch b)))",
            "",
            1,
            "a b",
        ),
        (
            "$(echo a) | finally(len, ($(cat); $(touch c)))",
            "2\n",
            0,
            "c",
        ),
        ("$(echo a) | finally(len, touch(trim))", "", 1, ""),
        // A stream is passed on as it comes.
        (
            r#""a" | >"t"; finally("t"< | lines, rm("t")) | len"#,
            "1\n",
            0,
            "",
        ),
        (
            r#"finally(1 | iterate(succ), touch("c")) | 2nd"#,
            "2\n",
            0,
            "c",
        ),
        (
            r#"finally($(yes), touch("c")) | $(head -n 1)"#,
            "y\n",
            0,
            "c",
        ),
        (
            r#"try(finally($(yes), touch("c")) | lines | map(num), "c" | exists)"#,
            "true\n",
            0,
            "c",
        ),
        (
            r#"[1, 2] | map((mkdir("l"); finally($(echo), rmdir("l")))) | reverse | len"#,
            "2\n",
            0,
            "",
        ),
    ] {
        for flag in ["--no-warn", "--plain"] {
            let scratch = Scratch::new();
            let ran = scratch.fsh(&[flag, "-c", program]);
            let found = (&*ran.stdout, ran.status, &*left_in(&scratch));
            assert_eq!(
                found,
                (stdout, status, left),
                "{flag} {program}\n{}",
                ran.stderr
            );
        }
    }
}

#[test]
fn two_failures_are_both_reported() {
    let ran = Scratch::new().fsh(&["-c", r#"finally($(sh -c 'exit 4'), error("second"))"#]);
    let error = ran.failed(4);
    assert!(
        error.contains("error: second") && error.contains("status 4"),
        "{error}"
    );
}

#[test]
fn a_clean_up_outlives_the_reader_of_the_output() {
    for work in ["1 | iterate(succ)", "$(yes)", "finally($(yes), 0)"] {
        let scratch = Scratch::new();
        let program = format!(r#"finally({work}, ("bye"; $(echo bye); touch("c")))"#);
        scratch
            .bash(&format!("set -o pipefail; fsh -c '{program}' | head -n 1"))
            .ok();
        assert_eq!(left_in(&scratch), "c", "{work}");
    }
}

/// Starts a program, with pipes that nobody attends to, and waits until it has made `ready`.
fn start(scratch: &Scratch, program: &str) -> Running {
    let mut command = scratch.command(FSH);
    command
        .args(["-c", program])
        .env("TMPDIR", scratch.path(""));
    let running = Running::start(command.stdin(Stdio::piped()).stdout(Stdio::piped()));
    eventually("it is ready", || scratch.path("ready").exists());
    running
}

fn send(running: &Running, signal: Signal) {
    kill_process(Pid::from_child(running), signal).unwrap();
}

#[test]
fn a_signal_ends_fsh_only_after_its_clean_ups() {
    for (signal, work) in [
        (Signal::TERM, "$(sleep 600)"),
        (Signal::INT, "lines | len"),
        (Signal::HUP, "1 | while(true, succ)"),
        (Signal::USR1, "sleep(600)"),
        // This gets stuck in a write.
        (Signal::TERM, "(1 | iterate(succ); 0)"),
    ] {
        let scratch = Scratch::new();
        let inner = format!(r#"finally((touch("ready"); {work}), ($(true); $(touch inner)))"#);
        let program =
            format!(r#"let d = scratch_dir; finally({inner}, "inner"< >"outer"); touch("no")"#);
        let mut running = start(&scratch, &program);
        send(&running, signal);
        assert_eq!(running.status().signal(), Some(signal.as_raw()), "{work}");
        assert_eq!(left_in(&scratch), "inner outer ready", "{work}");
    }
}

#[test]
fn only_a_later_signal_cuts_a_clean_up_short() {
    let program =
        r#"finally(1, $(sh -c 'touch ready; until rm go; do sleep 0.01; done 2>&-; touch c'))"#;
    let scratch = Scratch::new();
    let mut running = start(&scratch, program);
    send(&running, Signal::TERM);
    std::fs::write(scratch.path("go"), "").unwrap();
    running.status();
    assert_eq!(left_in(&scratch), "c ready");

    let scratch = Scratch::new();
    let mut running = start(&scratch, program);
    eventually("it gives up", || {
        send(&running, Signal::TERM);
        running.try_wait().unwrap().is_some()
    });
    assert_eq!(left_in(&scratch), "ready");
}

#[test]
fn scratch_files_go_when_the_script_ends() {
    let make = r#"let d = scratch_dir; mkdir("$d/a"); touch("$d/a/b"); chmod("$d/a", "500")
        let f = scratch_file; cd("/"); [$d, $f] | all(exists)"#;
    for (ending, status) in [("", 0), ("fail", 1), ("exit(3)", 3)] {
        let scratch = Scratch::new().with("s.fsh", format!("{make}\n{ending}"));
        let ran = scratch.bash("TMPDIR=. fsh s.fsh");
        assert_eq!(
            (&*ran.stdout, ran.status),
            ("true\n", status),
            "{}",
            ran.stderr
        );
        assert_eq!(left_in(&scratch), "s.fsh");
    }
}

#[test]
fn scratch_files_go_with_an_embedded_shell() {
    let mut shell = f_shell::Shell::new();
    let made = shell.run("scratch_file", ()).unwrap();
    let path = std::path::Path::new(made.as_str().unwrap());
    assert!(path.exists());
    drop(shell);
    assert!(!path.exists());
}
