//! When the reader of the output leaves, status 0 means that no effect is left undone.

use crate::common::Scratch;

/// The status of fsh, whose reader takes one byte, and the files that it leaves.
#[track_caller]
fn cut_short(file: &str, script: &str) -> (i32, String) {
    let scratch = Scratch::new().with(file, script);
    let ran = scratch.bash(&format!(
        "fsh {file} | head -c 1 >/dev/null; status=${{PIPESTATUS[0]}}; rm {file}; ls; exit $status"
    ));
    assert_eq!(ran.stderr, "", "{script}");
    (ran.status, ran.stdout.trim().to_owned())
}

#[track_caller]
fn assert_ends(file: &str, cases: &[(&str, i32, &str)]) {
    for (script, status, files) in cases {
        let expected = (*status, (*files).to_owned());
        assert_eq!(cut_short(file, script), expected, "{script}");
    }
}

#[test]
fn losing_only_output_is_a_success() {
    assert_ends(
        "s.fsh",
        &[
            ("0 | iterate(succ); 1 + 1", 0, ""),
            ("(0 | iterate(succ); 2)", 0, ""),
            ("$(yes)", 0, ""),
            ("$(yes | cat)?", 0, ""),
            ("$(yes) | lines | map(upper)", 0, ""),
            ("0 | iterate(succ) | $(cat)", 0, ""),
            (r#"1 | >"f"; 0 | iterate(succ)"#, 0, "f"),
            (r#"(1 | >"f"; 0 | iterate(succ))"#, 0, "f"),
            (
                r#"[1 | >>"f", $(touch g), 0] | last | iterate(succ)"#,
                0,
                "f\ng",
            ),
            ("$(sh -c 'yes; touch f') | lines", 0, "f"),
        ],
    );
}

#[test]
fn losing_an_effect_is_status_141() {
    assert_ends(
        "s.fsh",
        &[
            (r#"range(500000) | [>"f", id] | 2nd"#, 141, ""),
            ("0 | iterate(succ); $(touch f)", 141, ""),
            ("def mark = $(touch f)\n$(yes); let x = mark", 141, ""),
            (r#"(0 | iterate(succ); 1 | >"f")"#, 141, ""),
            ("0 | iterate(succ); exit(3)", 141, ""),
            ("0 | iterate(succ); prove 1 === 2", 141, ""),
            ("$(yes && touch f)", 141, ""),
            ("[$(yes), $(sleep 1000)]", 141, ""),
            (r#"range(500000) | map([>>"f", id] | 2nd)"#, 141, "f"),
            (r#"0 | iterate([>>"f", succ] | 2nd) | $(cat)"#, 141, "f"),
            (
                "def each(f) = map(f)\nrange(500000) | each(if . > 400000 then $(touch f) end)",
                141,
                "",
            ),
        ],
    );
}

#[test]
fn the_other_notations_tell_the_two_apart() {
    assert_ends(
        "s.ch",
        &[
            ("9000000 range", 0, ""),
            ("f touch; 9000000 range; println for", 0, "f"),
            ("{yes};", 0, ""),
            ("9000000 range; println for; f touch", 141, ""),
            (
                ": mark f touch; ,,\n9000000 range; println for; mark",
                141,
                "",
            ),
            (
                "9000000 range; [dup; 8000000 >; if; f touch; then] map",
                141,
                "",
            ),
            ("begin; f touch; x println; 0 until", 141, "f"),
            ("9000000 range; /dev/stdout f>; f touch", 141, ""),
        ],
    );
    let endless = "while {echo 1} {print line}\n";
    let acting = format!("{endless}fsh {{\\$(touch f)}}\n");
    assert_ends("s.xh", &[(endless, 0, ""), (&acting, 141, "")]);
    let long = "a line of a template\n".repeat(10_000);
    let acting = format!("{long}$@[ $$ last\n$>f\n$]\n");
    assert_ends("s.wsh", &[(&long, 0, ""), (&acting, 141, "")]);
}

#[test]
fn a_verdict_is_not_lost_with_the_output() {
    let unread = "mkfifo p; exec 3<>p 4>p 3<&-;";
    let status = |call: &str| {
        Scratch::new()
            .bash(&format!("{unread} fsh {call} >&4"))
            .status
    };
    assert_eq!(status("prove 1 2"), 141);
    assert_eq!(status("prove 1 1"), 0);
    assert_eq!(status("help --markdown"), 0);
}
