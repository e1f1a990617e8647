//! The optimizer and canonical forms read each stream as far and as soon as the plain walk does,
//! and do no work that it would not.

use crate::common::Scratch;

/// Writes more than a pipe holds, so it fails only if it is read to the end.
const FAILS_LATE: &str = "$(sh -c 'seq 200000; exit 7')";

const DEFINITIONS: &str = "pure sh '[-c script]'
    def stuck = if . < 0 then while(true, id) else id end
    def head_only = if false then head_only else [len, 1st] | 2nd end
    rule just_first: [len, 1st] | 2nd => 1st
    let quoted = &([len, 1st] | 2nd)
    let zero = 0";

/// The output and status of the program, which are the same plain, optimized and rewritten.
#[track_caller]
fn outcome(definitions: &str, program: &str) -> (String, i32) {
    let run = |args: &[&str]| {
        let scratch = Scratch::new().with("d.fsh", definitions).with("marker", "");
        let ran = scratch.fsh(&[&["-l", "d.fsh"], args].concat());
        (ran.stdout.trim_end().to_owned(), ran.status)
    };
    let plain = run(&["--plain", "-c", program]);
    assert_eq!(run(&["-c", program]), plain, "optimized: {program}");
    // A rule of the user's says what the canonical form is to be.
    if !definitions.contains("rule") {
        let scratch = Scratch::new().with("d.fsh", definitions);
        let form = scratch.fsh(&["rewrite", "-l", "d.fsh", program]).ok();
        assert_eq!(run(&["--plain", "-c", &form]), plain, "{form}");
    }
    plain
}

fn without(word: &str) -> String {
    let lines = DEFINITIONS.lines().filter(|line| !line.contains(word));
    lines.collect::<Vec<_>>().join("\n")
}

#[test]
fn no_reader_of_a_command_is_dropped() {
    for program in [
        "@ | len | 0",
        "@ | lines | map(num) | {all: sum, one: 1st} | .one",
        "@ | lines | if len | true then 0 end",
        "@ as $out | [$out | len, 0] | 2nd",
        "[@] | map([len, 0]) | map(2nd)",
        "[1] | map(@ | lines) | 1st | [len, 1st] | 2nd",
        "@ | lines | head_only",
        "@ | lines | [id, $quoted] | apply",
        "(0; @ | len | 0)",
        "@ | lines | sort | [1st, 0] | 2nd",
        "@ | lines | reverse | take(0)",
        "@ | lines | sort | take(0)",
    ] {
        let program = program.replace('@', FAILS_LATE);
        for definitions in [without("rule"), without("pure")] {
            assert_eq!(outcome(&definitions, &program).1, 7, "{program}");
        }
    }
}

#[test]
fn a_command_that_is_cut_off_stays_so() {
    let program = format!("{FAILS_LATE} | lines | map(num) | map(succ) | take(2)");
    assert_eq!(outcome("", &program), ("2\n3".into(), 0));
}

#[test]
fn the_first_of_two_failures_stays_the_one_that_counts() {
    for reader in [
        "sort | 1st",
        "sort | take(2)",
        "reverse | 1st",
        "sort_by(neg) | last",
    ] {
        let program = format!("{FAILS_LATE} | lines | map(1 / (num - 2)) | {reader}");
        assert_ne!(outcome("", &program).1, 0);
    }
}

#[test]
fn a_look_at_the_files_keeps_its_place_among_effects() {
    let then_remove = "map([id, \"marker\" | try(rm, 0)] | 1st) | uniq";
    for looks in [
        "range(600) | map(\"marker\" | exists) | reverse | reverse",
        "range(600) | reverse | reverse | map(\"marker\" | exists)",
        "range(600) | sort | take(500) | map(\"marker\" | exists)",
        "range(600) | tally | map(\"marker\" | exists)",
        "range(600) | reverse | uniq | enumerate | windows(2) | map(\"marker\" | exists)",
        "range(600) | group_by(id) | map(2nd | len) | map(\"marker\" | exists)",
    ] {
        let ran = outcome(&without("rule"), &format!("{looks} | {then_remove}"));
        assert_eq!(ran, ("true".into(), 0));
    }
}

#[test]
fn stages_that_pass_a_stream_on_are_still_fused() {
    let program = "$(ls) | lines | filter(?p) | filter(?q) | map(id) | [len, 1st] | 2nd";
    assert_eq!(
        Scratch::new().fsh(&["rewrite", program]).ok(),
        "$(ls) | lines | filter(?p and ?q) | [len, 1st] | 2nd\n"
    );
}

#[test]
fn stages_that_read_all_of_a_stream_are_still_improved() {
    for (program, form) in [
        (
            "$(ls) | lines | sort | take(2)",
            "$(ls) | lines | least(2)\n",
        ),
        ("rand | [abs, 0] | 1st", "rand | abs\n"),
    ] {
        assert_eq!(Scratch::new().fsh(&["rewrite", program]).ok(), form);
    }
}

#[test]
fn work_that_two_components_share_is_done_only_if_one_is_needed() {
    for program in [
        "-1 | [stuck | succ, stuck | pred] | map(7) | reverse",
        "-1 | [[stuck | succ, stuck | pred], 7] | reverse | [1st, 2nd | len + 5]",
        "-1 | [stuck, 7] | reverse | [2nd | succ, 2nd | pred, 1st] | drop(2) | [1st, 1st]",
    ] {
        assert_eq!(outcome(&without("rule"), program), ("7\n7".into(), 0));
    }
}

#[test]
fn a_constant_is_run_no_further_than_it_is_needed() {
    for (program, output) in [
        (
            "1 | iterate(pred) | take(4) | map(stuck + $zero) | 1st",
            "1",
        ),
        (
            "{from: 1 | iterate(pred) | take(4)} | [.from, $zero] | (map(stuck) *** id) | 1st | 1st",
            "1",
        ),
    ] {
        assert_eq!(outcome(&without("rule"), program), (output.into(), 0));
    }
}

#[test]
fn the_effects_in_a_lazy_list_come_before_a_later_failure() {
    for (stages, effects) in [
        ("rest | fail", 1),
        ("map(num) | sum", 2),
        ("map(num) | sum | [id] | 1st", 4),
        ("fail | (id as $l | fail)", 4),
    ] {
        let program = format!(r#"lines | map([id, "x" | >>"log"] | 1st) | {stages}"#);
        let form = Scratch::new().fsh(&["rewrite", &program]).ok();
        for args in [
            &["--plain", "-c", &program][..],
            &["-c", &program],
            &["--plain", "-c", &form],
        ] {
            let scratch = Scratch::new();
            scratch.fsh_on(args, "1\nb\n3\n4\n").failed(1);
            assert_eq!(scratch.read("log"), "x\n".repeat(effects), "{args:?}");
        }
    }
}
