//! `--dialect sh`, and `$(...)` after `load unix`.

mod differential;
mod proofs;

use crate::common::{Ran, Scratch};

fn sample() -> Scratch {
    (Scratch::new().with("f", "b 2\na 10\nb 2\nc x\n"))
        .with("open", "one\ntwo")
        .with("a b", "spaced\n")
}

/// Runs `outer` with `SH` standing for each of the two shells, which must agree.
#[track_caller]
fn agreed(outer: &str, text: &str) -> Ran {
    let [real, ours] = ["sh", "fsh --dialect sh"].map(|shell| {
        let script = format!("text=$(cat text); {}", outer.replace("SH", shell));
        sample().with("text", text).bash(&script)
    });
    assert_eq!(ours, real, "{text}");
    ours
}

fn notes(scratch: &Scratch, setting: &str, text: &str) -> String {
    let script =
        format!("{setting} fsh rewrite --explain --dialect sh \"$(cat text)\" | grep '^#'");
    std::fs::write(scratch.path("text"), text).unwrap();
    scratch.bash(&script).ok()
}

#[test]
fn the_language_of_the_shell_keeps_its_meaning() {
    for text in [
        "grep -c zzz f || sort f && wc -l <f; # a comment\n\n sort -r f |\n head -1",
        "IN=f; N=\"a b\"; cat $IN \"$N\" | sort; printf '%s\\n' \"$N\" | rev",
        "cat $1 \"${2}\" | tac; echo $0 $2",
        "cat ?  o* | sort; cat '?' nothing* | wc -l",
        "grep -v ^$ f | sed s/2$/x/ | grep -c x$",
        "sort f >f; wc -c <f",
        "sort f >>f; cat f",
        "sort f >no/such; echo next",
        "sort <missing | wc -l; grep a missing",
        "sort f | no-such-command",
        "cat f | sort >&2",
        "sort f; cd /; pwd",
        "grep zzz f; x=1",
        "sort f | while read a b; do echo $b; done; exit 3",
        "cat f | sort 'unclosed",
        "yes | tr y n | cut -c1 | head -n 2",
        "seq 100000 | tee copy | sed -n 2p; wc -l <copy",
        "awk '{print $2 / (NR - 3)}' f | cat",
        "sort f | sh -c 'exit 7'",
    ] {
        agreed("SH -c \"$text\" sh f open", text);
    }
}

#[test]
fn a_script_file_gets_its_arguments_and_keeps_its_carriage_returns() {
    assert_eq!(agreed("SH text open", "sort -r $1").ok(), "two\none\n");
    assert_eq!(agreed("SH text", "sort f\r\n").status, 2);
}

#[test]
fn standard_input_is_left_where_the_real_commands_leave_it() {
    for text in [
        "head -n 1",
        "sort | head -n 1",
        "sed 1q",
        "wc -l; wc -l",
        "grep -m1 b",
        "awk '{print 1 / (NR - 2)}'",
    ] {
        agreed("{ read first; SH -c \"$text\"; echo rest; cat; } <f", text);
    }
}

#[test]
fn an_output_that_is_full_or_closed_gives_the_real_status() {
    for text in ["sort f", "cat f | cut -c1", "sed s/a/b/ f", "grep b f"] {
        assert_ne!(
            agreed("SH -c \"$text\" >/dev/full 2>/dev/null", text).status,
            0
        );
    }
    let closed = "seq 200000 >many; SH -c \"$text\" | head -n 1; echo ${PIPESTATUS[0]}";
    assert_eq!(agreed(closed, "cat many | rev").ok(), "1\n141\n");
}

#[test]
fn what_one_step_of_a_command_makes_is_heeded_by_the_next() {
    for text in [
        r"sed -e s/a/é/ -e 's/\b/|/' f",
        r#"awk '{printf "%.1f\n", int(-$2 / 4)}' f"#,
    ] {
        agreed("LC_ALL=C.UTF-8 SH -c \"$text\"", text);
    }
}

#[test]
fn the_real_commands_take_over_after_what_a_definition_has_written() {
    let outer = "{ seq 300000; echo 0x10; seq 5; } >many; SH -c \"$text\" | cksum";
    agreed(outer, "awk '{print $1 + 1}' many | cut -c 1-4");
}

#[test]
fn a_translated_pipeline_starts_no_program() {
    // Copies without their loader are the same programs to look at, and cannot run.
    let script = "mkdir bin; for name in cat sort uniq head; do sed 's/ld-linux/no-linux/' $(which $name) >bin/$name; done
        chmod +x bin/*; fsh=$(which fsh); export PATH=$PWD/bin
        $fsh --dialect sh -c 'cat f | sort | uniq -c | sort -rn | head -n 1'
        $fsh -c 'load unix; $(sort f | uniq -d)'
        $fsh -c '$(sort f | uniq -d)' 2>/dev/null || echo real";
    assert_eq!(sample().bash(script).ok(), "      2 b 2\nb 2\nreal\n");
}

#[test]
fn a_real_command_reads_a_translated_one_through_a_pipe() {
    // With several counts, `wc` pads them only for a pipe.
    let printed = sample().fsh(&["-c", "load unix; $(cat f) | $(wc)"]).ok();
    assert_eq!(printed, sample().bash("cat f | wc").ok());
}

#[test]
fn the_most_frequent_lines_are_a_tally_and_a_selection() {
    let script = "LC_ALL=C fsh rewrite --explain --dialect sh 'sort f | uniq -c | sort -rn | head'";
    let explained = sample().bash(script).ok();
    let (_, plan) = explained.split_once("plan:").unwrap();
    assert!(plan.contains("raw_lines | tally | map("), "{explained}");
    assert!(plan.contains("greatest_by(10, "), "{explained}");
    assert!(!plan.contains("sort_by"), "{explained}");
}

#[test]
fn explain_says_why_a_command_runs_for_real() {
    let scratch = sample()
        .with("binary", "a\0\n")
        .with("latin", b"caf\xe9\n")
        .with("bin/sort", "#!/bin/sh\n# GNU coreutils\n");
    scratch.bash("chmod +x bin/sort; seq 300000 >many").ok();
    let cases = [
        ("", "sort -V f | uniq"),
        ("", "grep -v ^$ f"),
        ("", "grep a binary | wc -l"),
        ("", "grep a latin"),
        ("LC_ALL=C", "grep a latin"),
        ("LC_ALL=en_US.UTF-8", "cut -f1 f | sort | LC_ALL=C uniq"),
        ("POSIXLY_CORRECT=1", "cat f"),
        ("PATH=$PWD/bin:$PATH", "sort f"),
        ("", r"grep '\(a\)\1' f"),
        ("", "sed -E 's/a|ab/x/' f"),
        ("", "sed -E 's/ab|a/x/' f"),
        ("", "awk '{n[$1]++} END {for (k in n) print k}' f"),
        ("", "awk '{n[$1]++} END {for (k in n) print k}' f | sort"),
        ("", "comm -12 f open"),
        ("", "grep 1 many | head"),
        ("", "tail -n 1 many"),
        ("", "sort missing"),
        ("", "for f in *; do sort $f; done"),
    ];
    let explained = cases
        .map(|(setting, text)| format!("{setting} {text}\n{}", notes(&scratch, setting, text)));
    insta::assert_snapshot!(explained.join("\n"));
}

#[test]
fn a_printed_translation_runs_and_gives_the_same_output() {
    let printed = [
        "tr -cs a-z '\\n' <f | sort | uniq -c | sort -k1,1nr -k2 | head -3",
        "sed -e 's/\\(.\\) \\(.*\\)/\\2=\\1/' -e '$d' f",
        "cat open | rev | tac",
        "awk 'NR > 1 && $2 > 1 {s += $2; n++} END {print s / n}' f",
        "cut -d' ' -f2 f | fold -w1 | sort -ru >out; cat out",
        "sort -u f | comm -23 - 'a b'",
    ]
    .map(|text| {
        let scratch = sample();
        let program = scratch.fsh(&["rewrite", "--dialect", "sh", text]).ok();
        assert_eq!(
            scratch.fsh(&["-c", &program]).ok(),
            agreed("SH -c \"$text\"", text).ok()
        );
        format!("$ {text}\n{program}")
    });
    insta::assert_snapshot!(printed.join("\n"));
}

#[test]
fn commands_in_a_script_keep_their_rule_for_statuses() {
    for program in [
        "$(grep zzz f | wc -l) | str",
        "$(grep -c zzz f)",
        "$(grep zzz f | wc -l)?",
        "[status($(cat f | grep b | grep a)), status($(grep b f | sort))]",
        "[\"b\", \"a\"] | $(sort | fold | tr a-z A-Z)",
        "[\"x y\", \"z\"] | map($(cut -d' ' -f2) | str)",
        "$(sort missing | uniq)",
        "($(sort f) | >\"f\"; $(head -n 1 f))",
    ] {
        let program = format!("load unix; {program}");
        assert_eq!(
            sample().fsh(&["-c", &program]),
            sample().fsh(&["--no-opt", "-c", &program]),
            "{program}"
        );
    }
}
