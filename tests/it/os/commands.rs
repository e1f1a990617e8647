//! External commands: their words, redirections and exit statuses.

use crate::common::{Scratch, assert_prints, run};

#[track_caller]
fn assert_exits(cases: &[(&str, i32)]) {
    for (program, status) in cases {
        let ran = run(program);
        assert_eq!(ran.status, *status, "{program}\n{}", ran.stderr);
    }
}

#[test]
fn a_value_is_always_one_word() {
    assert_prints(&[
        (
            r#"let v = '* ; $(x) "y"'; $(printf '<%s>' $v "$v" a$v)"#,
            r#"<* ; $(x) "y"><* ; $(x) "y"><a* ; $(x) "y">"#,
        ),
        (
            r#"["", "a b"] | $(printf '<%s>' $@{id} ${len})"#,
            "<><a b><2>",
        ),
        (r#"[] | $(printf '<%s>' x $@{id})"#, "<x>"),
        ("$(A='1 2' printenv A)", "1 2"),
    ]);
}

#[test]
fn globs_and_home_are_expanded_unless_quoted() {
    let scratch = Scratch::new()
        .with("b.x", "")
        .with("a.x", "")
        .with(".c.x", "");
    let printed = scratch
        .fsh(&["-c", "$(echo *.x '*.x' *.none ~/f '~')"])
        .ok();
    assert_eq!(
        printed,
        format!("a.x b.x *.x *.none {}/f ~\n", scratch.home().display())
    );
}

#[test]
fn bytes_that_are_not_utf8_survive_in_names_arguments_and_the_environment() {
    let script = r#"V=$'\xfe' fsh -c '$args | 1st as $name | "in" | >$name
        $(cat *); $(printf %s $@args $V | od -An -tx1)' $'\xff'; ls | od -An -tx1"#;
    assert_eq!(Scratch::new().bash(script).ok(), "in\n ff fe\n ff 0a\n");
}

#[test]
fn redirections_apply_in_order() {
    let scratch = Scratch::new()
        .with("both", "echo out; echo err >&2")
        .with("log", "old\n");
    let script =
        "$(sh both 2>&1 >o) | upper; $(sh both >all 2>&1); $(sh both >>log 2>e); $(rev <o)";
    assert_eq!(scratch.fsh(&["-c", script]).ok(), "ERR\ntuo\n");
    assert_eq!(
        ["all", "log", "e"].map(|file| scratch.read(file)),
        ["out\nerr\n", "old\nout\n", "err\n"]
    );
}

#[test]
fn connectors_choose_what_runs() {
    assert_prints(&[
        ("$(true && echo a || echo b)", "a"),
        ("$(false && echo a || echo b)", "b"),
        ("$(false | true || echo pipefail)", "pipefail"),
        ("$(no-such-program || echo b)", "b"),
        (r#""ab" | $(grep -q z || rev)"#, "ba"),
        ("$(echo a && false)? | trim", "a"),
    ]);
    assert_exits(&[
        ("$(true && sh -c 'exit 4')", 4),
        ("$(false || sh -c 'exit 4') | 0", 4),
    ]);
}

#[test]
fn an_exit_status_is_never_lost() {
    assert_exits(&[
        ("$(sh -c 'exit 3' | true)", 3),
        ("$(sh -c 'exit 3' | sh -c 'exit 4' | cat)", 4),
        ("$(sh -c 'exit 3') | 0", 3),
        ("[$(sh -c 'exit 3'), 1] | 2nd", 3),
        ("let unused = $(sh -c 'exit 3')", 3),
        ("$(sh -c 'echo a; echo b; exit 3') | lines | 1st", 3),
        ("$(sh -c 'echo a; sleep 0.3; exit 3' | head -n 1)", 3),
        ("$(true <($(sh -c 'exit 3')))", 3),
        ("$(sh -c 'exit 141')", 141),
        ("$(sh -c 'exit 141' | cat)", 141),
        ("$(sh -c 'kill -s PIPE $$') | len", 141),
        ("$(sh -c 'kill -s TERM $$')", 143),
    ]);
    let ignoring = "trap '' CHLD; fsh -c '$(sh -c \"exit 3\")'";
    assert_eq!(Scratch::new().bash(ignoring).status, 3);
}

#[test]
fn a_status_can_be_ignored_or_read() {
    assert_prints(&[
        ("$(sh -c 'echo a; exit 3')?", "a"),
        (
            "[status($(true)), status($(sh -c 'exit 3' | cat))] | to_json",
            "[0,3]",
        ),
        ("pure false; [$(false), 1] | 2nd", "1"),
        ("try($(false)) | untag", "`false` exited with status 1"),
    ]);
}

#[test]
fn a_command_that_is_cut_off_has_not_failed() {
    let deaf = r#"sh -c "trap '' PIPE; exec yes 2>&-""#;
    assert_prints(&[
        ("$(yes) | lines | 1st", "y"),
        ("$(yes | head -n 1)", "y"),
        (
            "$(sh -c 'while echo y; do sleep 0.05; done') | lines | 1st",
            "y",
        ),
        (&format!("$({deaf}) | lines | 1st"), "y"),
        (&format!("$({deaf} | head -n 1)"), "y"),
        ("0 | iterate(succ) | $(head -n 1)", "0"),
    ]);
}

#[test]
fn a_command_never_takes_part_of_its_input_for_the_whole() {
    let scratch = Scratch::new();
    let ran = scratch.fsh(&[
        "-c",
        "[1, fail] | $(sh -c 'cat >/dev/null; touch finished')",
    ]);
    assert!(ran.failed(1).contains("`fail`"));
    assert!(!scratch.path("finished").exists());
}

#[test]
fn what_cannot_start_says_why() {
    let scratch = Scratch::new()
        .with("plain", "")
        .with("bare", "true\n")
        .with("lost", "#!/nowhere\n");
    scratch.bash("chmod +x bare lost").ok();
    for (program, status, message) in [
        (
            "$(no-such-program)",
            127,
            "command not found: no-such-program",
        ),
        ("$(cd /tmp && pwd)", 127, "cd(\"folder\")"),
        ("$(./plain)", 126, "Permission denied"),
        ("$(./bare)", 126, "#!/bin/sh"),
        ("$(./lost)", 126, "interpreter"),
        ("$(cat <missing)", 1, "cannot read missing"),
    ] {
        let stderr = scratch.fsh(&["-c", program]).failed(status);
        assert!(stderr.contains(message), "{program}: {stderr}");
    }
}

#[test]
fn neighbours_are_joined_by_descriptors() {
    let scratch = Scratch::new().with("in", "x");
    let program =
        r#""in"< | $(sh -c 'test -f /dev/stdin && test -f /dev/stdout && echo direct') | >"out""#;
    scratch.fsh(&["-c", program]).ok();
    assert_eq!(scratch.read("out"), "direct\n");
}

#[test]
fn output_is_flushed_before_a_command_or_a_wait() {
    assert_prints(&[("1; $(echo 2); 3", "1\n2\n3")]);
    let script = "(echo a; until test -s out; do sleep 0.02; done) | fsh -c 'lines | map(upper)' >out; cat out";
    assert_eq!(Scratch::new().bash(script).ok(), "A\n");
}
