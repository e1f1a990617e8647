//! The planner makes the same choices however a program is spelt, says what they are, and never
//! does work that the plain walk would not.

use crate::common::{Scratch, assert_prints};

/// The lines of `--explain` that are about the plan.
fn plan(program: &str) -> String {
    let definitions = "def how_many(p) = filter(p) | len
        def over(limit) = limit as $limit | filter(.n > $limit)
        def rows = from_jsonl
        def fib = if . < 2 then id else (. - 1 | fib) + (. - 2 | fib) end";
    let scratch = Scratch::new().with("d.fsh", definitions);
    let explained = scratch
        .fsh(&["rewrite", "--explain", "-l", "d.fsh", program])
        .ok();
    let (_, plan) = explained.split_once("plan:\n").unwrap_or_default();
    plan.to_owned()
}

#[test]
fn a_stream_that_is_passed_on_is_read_as_far_as_the_end_of_the_pipeline_reads() {
    let program = r#"lines | map(upper) | unlines | translate(" ", "\n") | raw_lines"#;
    assert!(plan(program).contains("in parallel, by blocks: lines | map(upper) | unlines"));
    assert!(!plan(&format!("{program} | take(2)")).contains("in parallel"));
}

#[test]
fn explain_shows_the_plan() {
    let programs = [
        "from_csv | map(.n | num) | variance",
        "from_csv | map(.n | num) | [len, sum, max]",
        "from_jsonl | group_by(.user.id) | sort_by(1st) | map(2nd | [count(.n > 1), map(.n) | median])",
        "from_csv | group_by(.k)",
        "lines | map(words | 2nd) | uniq | sort",
        "lines | map(num) | take(3)",
        "lines | map($(cat)) | len",
        "lines | map(num | fib) | take(3)",
        "from_jsonl | map(set(\"t\", .a * 2) | omit(\"b\")) | filter(.k == 1) | map(.t) | sum",
        "from_jsonl | map(pick(\"a\", \"b\")) | to_csv",
        "[from_jsonl, \"b\"< | from_csv] | inner_join(.k, .id) | filter(1st.n > 1) | map(2nd.name) | tally",
    ];
    insta::assert_snapshot!(
        programs
            .map(|program| format!("{program}\n{}", plan(program)))
            .join("\n")
    );
}

#[test]
fn equal_programs_get_one_plan() {
    let spellings: [&[&str]; 3] = [
        &[
            "from_jsonl | group_by(.k) | map(2nd | filter(.n > 1) | len)",
            "from_jsonl | group_by(.k) | map(2nd | count(.n > 1))",
            "rows | group_by(.k) | map(2nd | how_many(.n > 1))",
            "rows | group_by(.k) | map(2nd as $members | $members | over(1) | len)",
        ],
        &[
            "from_jsonl | filter(.n > 1) | len",
            "rows | over(1) | len",
            "from_jsonl as $rows | $rows | count(.n > 1)",
            "from_jsonl | 1 as $least | how_many(.n > $least)",
        ],
        &[
            "from_jsonl | {all: len, top: map(.n) | max}",
            "rows as $rows | {all: $rows | len, top: $rows | map(.n) | max}",
        ],
    ];
    for programs in spellings {
        let expected = plan(programs[0]);
        assert!(
            expected.contains("in parallel") && !expected.contains("holds"),
            "{expected}"
        );
        for program in programs {
            assert_eq!(plan(program), expected, "{program}");
        }
    }
}

const ENDLESS: &str = "def endless = if . == 0 then spin else id end; def spin = while(true, id)";

#[test]
fn work_on_a_group_that_is_not_asked_for_is_not_done() {
    for (each_group, output) in [
        (
            "map(1st and (2nd | map(endless) | sum) > 3)",
            "[false, true]",
        ),
        (
            "map(if 1st then 2nd | map(endless) | max else 0 end)",
            "[0, 7]",
        ),
        (
            "map([2nd | map(endless) | sum, 1st]) | map(2nd)",
            "[false, true]",
        ),
        ("filter(1st) | map(2nd | count(endless > 5))", "[1]"),
        (
            "map(1st and (2nd | map(range(. * 7 % 35 + 1000000000000 * (1 - ([., 1] | min))) | len) | sum) > 3)",
            "[false, true]",
        ),
        ("map(2nd | flat_map(iterate(succ)) | 1st)", "[0, 5]"),
    ] {
        let program = format!("{ENDLESS}; [0, 5, 7] | group_by(. > 0) | {each_group} | show");
        assert_prints(&[(&program, output)]);
    }
}

#[test]
fn no_block_runs_ahead_of_a_reader_that_stops() {
    let lines = "0000001\n".repeat(60_000) + "0\n";
    let scratch = Scratch::new().with("n", lines);
    for (stages, output) in [
        ("map(num | endless) | [take(50000) | sum]", "50000\n"),
        (
            "filter((num | endless) > 0) | {n: take(50000) | len} | .n",
            "50000\n",
        ),
        ("map(num | endless) | [len, 1st]", "60001\n1\n"),
        ("map(num | endless) | [sum, len] | 2nd", "60001\n"),
    ] {
        let program = format!("{ENDLESS}; \"n\"< | lines | {stages}");
        for flags in [
            &["--jobs", "3"][..],
            &["--jobs", "3", "--no-opt"],
            &["--plain"],
        ] {
            assert_eq!(
                scratch.fsh(&[flags, &["-c", &program]].concat()).ok(),
                output,
                "{stages}"
            );
        }
    }
}

#[test]
fn a_tabulated_definition_keeps_its_tail_calls() {
    let long_way_down =
        "def f = if . > 80 then pred | f elif . < 2 then id else (. - 1 | f) + (. - 2 | f) end";
    let through_a_helper =
        "def g = if . < 2 then id else one_less + (pred | one_less) end; def one_less = pred | g";
    for (program, output) in [
        (
            format!("{long_way_down}; 1100000 | f"),
            "23416728348467685\n",
        ),
        (format!("{through_a_helper}; 80 | g"), "23416728348467685\n"),
    ] {
        assert_eq!(Scratch::new().fsh(&["-c", &program]).ok(), output);
    }
}

#[test]
fn a_long_list_in_a_variable_is_shared_out() {
    let script = "let all = range(50000); $all | rest | filter(. % 3 == 0) | [len, sum, min_by(. % 7), last]";
    let expected = Scratch::new().fsh(&["--plain", "-c", script]).ok();
    assert_eq!(expected, "16666\n416658333\n21\n49998\n");
    assert_eq!(
        Scratch::new().fsh(&["--jobs", "3", "-c", script]).ok(),
        expected
    );
}

#[test]
fn work_that_needs_a_variable_waits_for_its_value() {
    for (stages, output) in [
        ("sum as $total | map(. / $total) | max", "0.5\n"),
        ("mean as $mean | count(. > $mean)", "1\n"),
        ("len as $size | fold($size, add)", "9\n"),
        ("max as $most | max_by($most - .)", "1\n"),
        (
            "group_by(. % 2) | map(2nd | min as $least | map(. - $least) | sum)",
            "2\n0\n",
        ),
    ] {
        let program = format!("lines | map(num) | {stages}");
        for flags in [&["--plain"][..], &["--no-opt"], &[]] {
            let ran = Scratch::new().fsh_on(&[flags, &["-c", &program]].concat(), "1\n2\n3\n");
            assert_eq!(ran.ok(), output, "{stages} with {flags:?}");
        }
    }
}
