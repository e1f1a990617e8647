//! `prove --changed`, on two versions of a script.

use crate::common::{Ran, Scratch};

fn compare(old: &str, new: &str, options: &[&str]) -> Ran {
    let scratch = Scratch::new().with("old.fsh", old).with("new.fsh", new);
    let ran = scratch.fsh(&[&["prove", "--changed", "old.fsh", "new.fsh"], options].concat());
    assert!(!scratch.path("made").exists());
    ran
}

#[test]
fn each_part_gets_a_line() {
    let old = "let limit = 10
        def big = filter(. > $limit)
        def walk(f) = if empty then [] else [1st | f, rest | walk(f)] | append end
        def gone = 1
        def how_many = filter(. > 0) | len
        lines | sort | 1st | >\"made\"";
    let new = "let limit = 11
        def big = filter(. > $limit)
        def walk(g) = if empty then [] else [1st | g, rest | walk(g)] | append end
        def how_many = count(. > 0)
        def fresh = 2
        lines | min | >\"made\"";
    let ran = compare(old, new, &[]);
    insta::assert_snapshot!(ran.stdout);
    assert_eq!(ran.status, 1);
    let json = compare(old, new, &["--json"]).stdout;
    assert!(
        json.contains(r#"{"name":"def fresh","verdict":"added"}"#),
        "{json}"
    );
    assert_eq!(json.lines().count(), ran.stdout.lines().count());
}

#[test]
fn the_exit_status_is_the_gravest_verdict() {
    for (old, new, status) in [
        ("def f = succ\n1", "def f = . + 1\ndef g = 2\n1", 0),
        ("1", "1\n2", 1),
        ("def f = now | 1", "def f = 1", 3),
        ("def f = now | 1\n1", "def f = 1\n2", 1),
        ("def f = .a", "def f = succ", 1),
        ("1", "def", 2),
        // The new version must not see the names of the old.
        ("def min = 0\n[1] | min", "[1] | min", 1),
        (
            "let n = lines | len\n$n + 1",
            "let m = lines | len\n$m + 1",
            0,
        ),
        ("let n = lines | len\n$n", "let n = words | len\n$n", 1),
    ] {
        let ran = compare(old, new, &[]);
        assert_eq!(
            ran.status, status,
            "{old}\n{new}\n{}{}",
            ran.stdout, ran.stderr
        );
    }
}
