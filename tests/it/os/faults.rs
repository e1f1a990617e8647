//! Signals, full disks, closed pipes and scarce descriptors: old files stay whole, and nothing is left.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::deadline::{Running, eventually};
use crate::common::pty::{CTRL_C, Terminal, heed_signals, process_in, state_of};
use crate::common::{FSH, Scratch, finish};

/// Each writes the id of a process to the file that it is given, which is outside the work folder.
fn scratch() -> Scratch {
    Scratch::new()
        .with("kept", "old\n")
        .with("../idle", "echo $$ >../$1; exec sleep 1000")
        .with(
            "../stubborn",
            "trap '' INT TERM HUP; sleep 1000 & echo $! >../$1; wait",
        )
        .with("../parent", "sleep 1000 & echo $! >../$1; wait")
}

#[track_caller]
fn assert_untouched(scratch: &Scratch) {
    assert_eq!(scratch.bash("ls -A; cat kept").ok(), "kept\nold\n");
}

fn start(scratch: &Scratch, program: &str) -> Running {
    let mut command = scratch.command(FSH);
    command
        .args(["--jobs", "2", "-c", program])
        .stdin(Stdio::null());
    // SAFETY: it makes only system calls.
    unsafe {
        command.pre_exec(|| {
            heed_signals();
            Ok(())
        })
    };
    Running::start(&mut command)
}

/// More sinks than can be kept without a name, then commands in branches and in a loop.
const BUSY: &str = r#"["new" | >"kept", range(100) | map(>"new${id}")] | [
    $(sh ../stubborn a),
    $(sh ../parent b) | len,
    ["c"] | pmap($(sh ../idle ${id})) | len,
    0 | while(true, $(true) | len)
]"#;

#[test]
fn ctrl_c_leaves_no_orphan_and_no_temporary_file() {
    let scratch = scratch();
    let mut terminal = Terminal::fsh(&scratch, &["-c", BUSY]);
    let children = ["../a", "../b", "../c"].map(|file| process_in(&scratch, file));
    terminal.press(CTRL_C);
    assert_eq!(terminal.finish().1.signal(), Some(libc::SIGINT));
    eventually("the children end", || children.map(state_of) == [None; 3]);
    assert_untouched(&scratch);
}

#[test]
fn so_does_a_signal_to_fsh_alone() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let scratch = scratch();
        let mut fsh = start(&scratch, BUSY);
        let children = ["../a", "../b", "../c"].map(|file| process_in(&scratch, file));
        kill_process(Pid::from_child(&fsh), signal).unwrap();
        assert_eq!(fsh.status().signal(), Some(signal.as_raw()));
        eventually("the children end", || children.map(state_of) == [None; 3]);
        assert_untouched(&scratch);
    }
}

#[test]
fn kill_in_the_middle_of_a_sink_leaves_the_old_file() {
    let scratch = scratch();
    let mut fsh = start(
        &scratch,
        r#"$(sh -c 'seq 100000; echo $$ >../a; exec yes') | lines | >"kept""#,
    );
    process_in(&scratch, "../a");
    fsh.kill().unwrap();
    fsh.status();
    assert_untouched(&scratch);
}

#[test]
fn recursion_that_outgrows_a_limit_on_memory_is_an_error() {
    let ran = Scratch::new().bash(r#"ulimit -d 300000; fsh -c 'def f = [f, 1] | sum; 1 | f'"#);
    assert!(ran.failed(1).contains("there is no memory for more stack"));
}

/// The limit on the size of files makes a write fail half way, as a full disk does.
#[test]
fn a_write_that_fails_half_way_leaves_the_old_file() {
    let scratch = scratch();
    let ran = scratch.bash(r#"ulimit -f 16; fsh -c '[1 | >"small", range(50000) | >"kept"]'"#);
    assert!(ran.failed(1).contains("cannot write kept: File too large"));
    let ran = scratch.bash("ulimit -f 16 -c 0; fsh -c '$(seq 50000 >kept)'");
    assert!(
        ran.failed(128 + libc::SIGXFSZ)
            .contains("`seq` was ended by SIGXFSZ")
    );
    assert_untouched(&scratch);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported_before_any_sink_lands() {
    let scratch = scratch();
    for script in [
        r#"fsh -c '[1 | >"kept", 1 | >"/dev/full"]'"#,
        r#"fsh -c '[1 | >"kept", 2]' >/dev/full"#,
    ] {
        assert!(
            scratch
                .bash(script)
                .failed(1)
                .contains("No space left on device")
        );
    }
    assert_untouched(&scratch);
}

#[test]
fn a_stream_that_cannot_be_spilled_says_where() {
    let script =
        "head -c 20000000 /dev/zero | TMPDIR=/nowhere fsh -c '$(cat <(id) <(id)) | >\"kept\"'";
    let scratch = scratch();
    assert!(scratch.bash(script).failed(1).contains("TMPDIR"));
    assert_untouched(&scratch);
}

#[test]
fn a_child_that_dies_mid_stream_lands_nothing() {
    let scratch = scratch();
    for rest in [
        r#">"kept""#,
        r#"lines | map(upper) | >"kept""#,
        "$(sort >kept)",
    ] {
        let program = format!("$(sh -c 'seq 20000; kill -9 $$') | {rest}");
        assert!(
            scratch
                .fsh(&["-c", &program])
                .failed(137)
                .contains("`sh` was ended by SIGKILL")
        );
    }
    assert_untouched(&scratch);
}

#[test]
fn a_reader_that_closes_early_ends_fsh_quietly() {
    let scratch = scratch();
    for endless in [
        "0 | iterate(id)",
        "$(yes 0)",
        "$(yes 0 | cat)",
        "[$(yes 0), $(sleep 1000)]",
    ] {
        let ran = scratch.bash(&format!(
            r#"set -o pipefail; fsh -c '{endless}; 1 | >"kept"' | head -n 1"#
        ));
        assert_eq!(
            (&*ran.stdout, &*ran.stderr, ran.status),
            ("0\n", "", 141),
            "{endless}"
        );
    }
    assert_untouched(&scratch);
}

#[test]
#[cfg(target_os = "linux")]
fn an_unwritable_folder_or_file_is_reported() {
    const CAP_DAC_OVERRIDE: libc::c_ulong = 1;
    for (locked, message) in [
        (".", "the folder must be writable"),
        ("kept", "cannot write kept: Permission denied"),
    ] {
        let scratch = scratch();
        scratch.bash(&format!("chmod a-w {locked}")).ok();
        let mut command = scratch.command(FSH);
        // SAFETY: one system call. It makes root heed permissions, and is refused to anyone else.
        unsafe {
            command.pre_exec(|| {
                libc::prctl(libc::PR_CAPBSET_DROP, CAP_DAC_OVERRIDE);
                Ok(())
            })
        };
        let stderr = finish(command.args(["-c", r#"1 | >"kept""#]), b"").failed(1);
        assert!(stderr.contains(message), "{stderr}");
        scratch.bash("chmod u+w .").ok();
        assert_untouched(&scratch);
    }
}

#[test]
fn descriptors_do_not_run_out() {
    let wide = |branch: &str| format!("[{}] | map(num) | sum", vec![branch; 150].join(", "));
    for (program, expected) in [
        ("range(1000) | map(>\"f${id}\") | len", "1000"),
        (
            "range(150) | map($(echo 1)) | reverse | map(num) | sum",
            "150",
        ),
        ("range(150) | pmap($(cat <(id) >f${id})) | len", "150"),
        (
            "range(150) | map(\"small\"<) | reverse | map(len) | sum",
            "150",
        ),
        (
            "range(150) | map(\"large\"<) | reverse | map(len) | sum",
            "30000000",
        ),
        (&wide("$(echo 1)"), "150"),
        (&wide("$(echo 1 | cat) | trim"), "150"),
        (&format!("1{}", " | $(cat)".repeat(150)), "1"),
    ] {
        let scratch = Scratch::new()
            .with("small", "x")
            .with("large", "x".repeat(200_000))
            .with("script", program);
        // Standard input stays open and silent, so each command's feed has to be closed for it.
        let ran = scratch.bash("mkfifo quiet; ulimit -n 64; fsh script 0<>quiet");
        assert_eq!(ran.stdout.trim(), expected, "{program}\n{}", ran.stderr);
    }
}
