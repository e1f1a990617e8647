//! `options` and `assert`.

use crate::common::{Ran, Scratch, assert_prints, run};

const SCRIPT: &str = r#"#!/usr/bin/env fsh
# Lists the biggest.
#
#   big.fsh --top 3 .

# Not a part of the help.
let o = options({top: 10, out: "-", dry_run: false, colour: true, tag: [], n: [1], who: null, v: false})
$o
"#;

fn called_with(words: &str) -> Ran {
    let words: Vec<_> = ["big.fsh"].into_iter().chain(words.split(' ')).collect();
    Scratch::new().with("big.fsh", SCRIPT).fsh(&words)
}

#[test]
fn options_are_parsed_by_their_defaults() {
    for (words, fields) in [
        ("--top 3", "top: 3,"),
        ("--top=3 --top -4", "top: -4,"),
        ("--out 007", r#"out: "007","#),
        ("--out=--a=b", r#"out: "--a=b","#),
        ("--dry-run", "dry_run: true,"),
        ("--dry_run a", "dry_run: true,"),
        (
            "--dry-run --no-dry-run --no_colour",
            "dry_run: false, colour: false,",
        ),
        ("--colour=false", "colour: false,"),
        ("--tag a --tag=b", r#"tag: ["a", "b"], n: [1], who: null,"#),
        ("-n 2 -vn3 --who me", r#"n: [2, 3], who: "me", v: true,"#),
        (
            "a -v - -5 -- --help --",
            r#"v: true, args: ["a", "-", "-5", "--help", "--"]}"#,
        ),
    ] {
        let printed = called_with(words).ok();
        assert!(printed.contains(fields), "{words}: {printed}");
    }
    assert_prints(&[(
        r#"options({a: 0.5, b: 1 | decimal}, ["-a2", "-b", "1.50"])"#,
        "{a: 2.0, b: 1.50, args: []}",
    )]);
}

#[test]
fn help_is_the_opening_comment_and_the_options() {
    let help = called_with("a --help").ok();
    assert_eq!(called_with("-h").ok(), help);
    insta::assert_snapshot!(help);
}

#[test]
fn bad_usage_exits_2() {
    for (words, message) in [
        ("--tpo 3", "did you mean `--top`?"),
        ("-vz", "unknown option `-z`"),
        ("--no-top", "unknown option `--no-top`"),
        ("--top", "`--top` needs a value"),
        ("--out --dry-run", "`--out` needs a value"),
        ("--top 1.5", r#"`--top` takes an int, not "1.5""#),
        ("--colour=never", "takes true or false"),
    ] {
        let error = called_with(words).failed(2);
        assert!(error.contains(message), "{words}: {error}");
    }
}

#[test]
fn a_bad_default_is_not_bad_usage() {
    assert!(
        run("options({args: 1})")
            .failed(1)
            .contains("holds the operands")
    );
    assert!(
        run("options({a: {}})")
            .failed(1)
            .contains("cannot have this default")
    );
}

#[test]
fn an_assertion_is_tested_whether_or_not_its_output_is_needed() {
    let error = run("[1, -2] | map(assert(. > 0)) | len").failed(1);
    assert!(error.contains("the value is -2"), "{error}");
    let error = run(r#"7 | assert(. < 5, "${id} is too many") | "fine""#).failed(1);
    assert!(error.contains("error: 7 is too many"), "{error}");
    assert_prints(&[
        ("1 | assert(. > 0, fail)", "1"),
        ("1 | iterate(succ) | assert(pid > 0) | 2nd", "2"),
    ]);
    let guard = run("assert($args | empty); 1");
    assert!(guard.stderr.contains("copies standard input"), "{guard:?}");
}

#[test]
fn a_script_may_define_these_names() {
    let script = "def options(a) = 1; def assert(p) = 2; def finally(f, g) = 3";
    assert_prints(&[(
        &format!("{script}; options(0) + assert(0) + finally(0, 0)"),
        "6",
    )]);
}
