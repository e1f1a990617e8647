//! Branches, fan-in and `pmap`: they run together, always finish, and take bounded memory.

use crate::common::{Scratch, assert_prints};

/// More than a shared stream keeps in memory.
const LARGE: &str = "$(head -c 12000000 /dev/zero)";

#[test]
fn the_commands_of_a_construction_or_product_run_together() {
    for branches in [
        "[$(cat p), $(tee p)]",
        "[id, id] | $(cat p) *** $(tee p)",
        r#"["p"<, $(tee p)]"#,
    ] {
        let program = format!(r#"$(mkfifo p); "met" | {branches} | 1st"#);
        assert_eq!(Scratch::new().fsh(&["-c", &program]).ok(), "met\n");
    }
}

#[test]
fn branches_may_stop_early_or_never_read() {
    let program =
        format!("{LARGE} | [$(head -c 1) | len, $(true) | len, $(wc -c) | num, len] | to_json");
    assert_prints(&[
        (&program, "[1,0,12000000,12000000]"),
        (
            "$(yes) | [$(head -n 1) | trim, lines | 1st] | to_json",
            r#"["y","y"]"#,
        ),
    ]);
}

#[test]
fn streams_rejoin_in_any_order_of_reading() {
    assert_prints(&[
        (
            &format!("{LARGE} | $(cat <(id) <(id) | wc -c) | num"),
            "24000000",
        ),
        (
            &format!("{LARGE} | [$(cat), $(cat)] | status($(cmp <(2nd) <(1st)))"),
            "0",
        ),
        (
            "$(yes ab) | $(paste <(id) <($(rev))) | lines | 1st",
            "ab\tba",
        ),
    ]);
}

#[test]
#[cfg(target_os = "linux")]
fn memory_does_not_grow_with_the_stream() {
    for branches in ["[$(wc -c), $(true), len]", "$(cat <(id) <(id) | wc -c)"] {
        let peak = "$(sh -c 'grep VmHWM /proc/$PPID/status') | words | 2nd";
        let program = format!("let all = $(head -c 300000000 /dev/zero) | {branches}; {peak}");
        let kilobytes: u32 = Scratch::new()
            .fsh(&["-c", &program])
            .ok()
            .trim()
            .parse()
            .unwrap();
        assert!(kilobytes < 100_000, "{branches} took {kilobytes} kB");
    }
}

/// If the others were not called off, the test would not end.
#[test]
fn a_failure_calls_off_the_rest() {
    for program in [
        "[$(sleep 1000), $(sh -c 'exit 5')]",
        "[$(sleep 1000) | len, $(sh -c 'exit 5') | len]",
        "[$(sh -c 'exit 5'), $(sleep 1000)] | 2nd",
        "[($(true); 0 | while(true, succ)), $(sh -c 'exit 5')]",
        r#"$(mkfifo p); ["p"<, $(sh -c 'exit 5')]"#,
        r#"$(mkfifo p); [1 | >"p", $(sh -c 'exit 5')]"#,
        "['sleep 1000', 'exit 5', 'touch late'] | pmap($(sh -c ${id}))",
    ] {
        let scratch = Scratch::new();
        assert!(
            scratch
                .fsh(&["--jobs", "2", "-c", program])
                .failed(5)
                .contains("status 5")
        );
        assert!(!scratch.path("late").exists());
    }
}

#[test]
fn a_failure_that_is_handled_calls_off_nothing() {
    let program =
        "[$(sh -c 'sleep 0.2; echo done'), $(false)?, $(false || true), try($(false))] | 1st";
    assert_prints(&[(program, "done")]);
}

#[test]
fn a_stream_outlives_the_branches_that_were_called_off() {
    let writer = "(echo a; until test -e failed; do sleep 0.02; done; sleep 0.3; echo b)";
    let failing = r#"$(sh -c "sleep 0.1; touch failed; false") | len"#;
    for reader in ["$(cat) | len", "[$(true) | len, lines | len]"] {
        let script = format!("{writer} | fsh -c 'try([{reader}, {failing}], lines)'");
        assert_eq!(Scratch::new().bash(&script).ok(), "a\nb\n", "{reader}");
    }
}

#[test]
fn pmap_keeps_the_order_and_each_failure_in_its_place() {
    assert_prints(&[
        (
            "[range(5000) | pmap(. * 2), range(5000) | map(. * 2)] | eq",
            "true",
        ),
        (
            "[2, 0, 1] | pmap($(sh -c 'sleep 0.0$0; echo $0' ${id}) | num) | to_json",
            "[2,0,1]",
        ),
        ("[1, 0, 2] | pmap(2 / .) | [len, 3rd] | to_json", "[3,1]"),
        (
            "0 | iterate(succ) | pmap(succ) | take(2) | to_json",
            "[1,2]",
        ),
    ]);
}

#[test]
fn pmap_runs_as_many_at_once_as_jobs_says_and_every_effect() {
    let meeting = "touch here$1; until test -e here0 -a -e here1 -a -e here2; do sleep 0.02; done";
    let scratch = Scratch::new().with("meet", meeting);
    scratch
        .fsh(&[
            "--jobs",
            "3",
            "-c",
            "range(30) | pmap($(sh meet ${id})) | 1st",
        ])
        .ok();
    assert!(scratch.path("here29").exists());
    let alone = "range(5) | pmap($(sh -c 'mkdir busy && sleep 0.02 && rmdir busy'))";
    scratch.fsh(&["--jobs", "1", "-c", alone]).ok();
}
