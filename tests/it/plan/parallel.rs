//! Pipelines that run in blocks, on any number of threads, give what the plain walk gives.

use std::fmt::Write;

use proptest::prelude::*;
use proptest::sample::select;

use crate::common::seeded;
use crate::common::{Ran, Scratch};

/// Enough, with their padding, for several blocks.
const ROWS: usize = 2500;

/// Each gives records with a key `k` and a number `n`.
const READERS: &[(&str, &str)] = &[
    ("\"in.jsonl\"< | from_jsonl", ""),
    ("\"in.csv\"< | from_csv", "| map({k: .k, n: .n | num})"),
    (
        "\"in.txt\"< | lines",
        "| rest | map(words | {k: 1st, n: 2nd | num})",
    ),
    (
        "\"in.txt\"< | lines",
        "| drop(900) | map(split(\" \") | {k: .[0], n: .[1] | num})",
    ),
];

const STEPS: &[&str] = &[
    "filter(.n % 3 != 0)",
    "filter(.k == \"k4\")",
    "filter(.n < 0)",
    "filter(100 // (.n - 1777) != 5)",
    "map({k: .k, n: .n * 0.1})",
    "map({k: .k, n: if .n > 2000 then 0.1 else .n end})",
    "map({k: .k, n: 5000 // (.n - 2100)})",
    "map({k: .n % 700, n: .n})",
    "flat_map([id, {k: \"more\", n: .n % 5}])",
];

const ENDINGS: &[&str] = &[
    "len",
    "map(.n)",
    "map(.n) | sum",
    "map(.n) | min",
    "map(.n) | sort",
    "sort_by([.k, -.n]) | to_csv",
    "uniq_by([.k, .n % 9]) | to_jsonl",
    "map(.n) | windows(3) | map(1st - 3rd) | uniq",
    "enumerate | reverse | map(1st + (2nd | .n)) | unlines",
    "group_by({k: .k, odd: .n % 2}) | map([1st, 2nd | map(.n % 40) | uniq | filter(. > 3) | len])",
    "[id, range(9) | map({k: \"k${id}\", m: . * .})] | outer_join(.k, .k)",
    "[id, range(9) | map({k: \"k${. % 5}\", m: id})] | inner_join(.k, .k) | map(concat) | filter(.n % 5 == 1)",
    "map(.k) | tally",
    "map(.n % 2) | tally",
    "max_by(.n % 10) | .n",
    "min_by(.k) | .n",
    "map(.n) | [sum, len]",
    "map(.n) | variance",
    "map(.n % 7) | least(5)",
    "least_by(3, .k) | map(.n)",
    "{n: count(.n > 9), last: last | .n, low: min_by(.k) | .n, ks: map(.k) | tally}",
    "[try(map(1 // (.n - 2200)) | sum, 0), len]",
    "group_by(.k) | sort_by(2nd | len) | take(3) | map(2nd | map(.n) | median)",
    "group_by(.k) | map(if (2nd | len) > 300 then 2nd | map(.n) | stddev else 2nd | take(2) | map(.n) end)",
    "group_by(.k) | max_by(2nd | map(.n) | uniq | len) | [1st, 2nd | len]",
    "group_by(.n % 50) | len",
    "group_by(.k) | map([1st, 2nd | len])",
    "group_by(.k) | map({k: 1st, all: 2nd | map(.n) | [sum, mean, max, 1st]})",
    "group_by(.k) | map(id *** (filter(.n > 2490) | map(.n) | min) | try(2nd, \"none\"))",
    "group_by(.n % 4) | map(2nd | flat_map([.n, 1]) | fold(7, (1st * 3 + 2nd) % 1000))",
    "group_by(.k) | map(\"${1st}: ${2nd | max_by(.n % 7) | .n}\")",
];

fn files(broken_row: Option<usize>) -> Scratch {
    let [mut jsonl, mut csv, mut text] = ["", "k,n,pad\n", "k n\n"].map(String::from);
    let pad = "x".repeat(300);
    for row in 0..ROWS {
        let key = row * row % 11;
        let number = if Some(row) == broken_row {
            "?".to_owned()
        } else {
            row.to_string()
        };
        writeln!(jsonl, r#"{{"pad": "{pad}", "k": "k{key}", "n": {number}}}"#).unwrap();
        writeln!(csv, "k{key},{number},\"{pad}\n,\"").unwrap();
        writeln!(text, "k{key} {number} {pad}").unwrap();
    }
    Scratch::new()
        .with("in.jsonl", jsonl)
        .with("in.csv", csv)
        .with("in.txt", text)
}

/// What must not differ: the output, the exit code, and the words of the first failure.
fn outcome(ran: Ran) -> (String, i32, Option<String>) {
    assert!(ran.status < 2, "{}", ran.stderr);
    (
        ran.stdout,
        ran.status,
        ran.stderr.lines().next().map(String::from),
    )
}

proptest! {
    #![proptest_config(seeded::config(80))]

    #[test]
    fn threads_change_nothing(
        (reader, records) in select(READERS),
        steps in prop::collection::vec(select(STEPS), 0..3),
        ending in select(ENDINGS),
        broken_row in prop::option::weighted(0.2, 0..ROWS),
    ) {
        let stages = [&steps[..], &[ending]].concat().join(" | ");
        let program = format!("{reader} {records} | {stages}");
        let scratch = files(broken_row);
        let expected = outcome(scratch.fsh(&["--plain", "-c", &program]));
        for jobs in ["1", "3"] {
            let ran = scratch.fsh(&["--no-opt", "--jobs", jobs, "-c", &program]);
            prop_assert_eq!(&outcome(ran), &expected, "{} on {} threads", program, jobs);
        }
    }
}

#[test]
fn explain_shows_what_runs_in_parallel() {
    let explain = |program| Scratch::new().fsh(&["rewrite", "--explain", program]).ok();
    let counted = explain("lines | flat_map(words) | tally | take(3)");
    assert!(
        counted.contains("in parallel, by blocks: lines | flat_map(words)"),
        "{counted}"
    );
    assert!(counted.contains("flat_map(words) | tally\n"), "{counted}");
    let grouped = explain("from_csv | group_by(.a) | map(2nd | len)");
    assert!(grouped.contains("one accumulator a group"), "{grouped}");
    for sequential in ["lines | map(num) | take(3)", "lines | map($(cat)) | len"] {
        assert!(!explain(sequential).contains("in parallel"), "{sequential}");
    }
}

#[test]
fn an_endless_block_does_not_hold_back_its_output() {
    let script = "yes 1 | fsh -c 'lines | flat_map(num | iterate(succ))' | head -2";
    assert_eq!(Scratch::new().bash(script).ok(), "1\n2\n");
}

#[test]
fn a_long_sort_is_stable_on_any_number_of_threads() {
    let keys = [
        "(. * 7919) % 1000 - 500",
        "\"2026-12-21 ${(. * 7919) % 1000}\"",
        "(\"x\" | repeat(14)) as $x | \"${. % 3}$x${(. * 7919) % 100}\"",
        ". % 4 as $n | \"\\u{0}\" | repeat($n)",
    ];
    for key in keys {
        // `sort_with` is a merge sort of its own.
        let program = format!("range(17000) | [sort_by({key}), sort_with(map({key}) | lt)] | eq");
        let ran = Scratch::new().fsh(&["--no-opt", "--jobs", "3", "-c", &program]);
        assert_eq!(ran.ok(), "true\n", "{key}");
    }
}
