//! The types of definitions with parameters, and of programs as values.

use crate::common::Scratch;

#[track_caller]
fn assert_types(cases: &[(&str, &str)]) {
    let scratch = Scratch::new();
    for (text, expected) in cases {
        let printed = scratch.fsh(&["type", text]).ok();
        let lines = printed.lines().filter(|line| !line.starts_with("effects:"));
        assert_eq!(lines.collect::<Vec<_>>().join(" "), *expected, "{text}");
    }
}

#[test]
fn a_definition_has_the_types_of_its_parameters() {
    assert_types(&[
        ("def twice(f) = f | f", "a -> a where f: a -> a"),
        (
            "def both(f, g) = f *** g; both",
            "[a, b] -> [c, d] where f: a -> c, g: b -> d",
        ),
        (
            "def both(f, g) = f *** g; both(?h, succ) | 1st",
            "[a, int] -> b where h: a -> b",
        ),
        (
            "def top($n, key) = sort_by(key) | take($n)",
            "[a...] -> [a...] where $n: int, key: a -> b",
        ),
        (
            "def ids(f) = f | map(.id)",
            "a -> [b...] where f: a -> [{id: b, ...}...]",
        ),
        ("def unused(f) = 1", "a -> int where f: b -> c"),
        ("def wrap(f) = [f] | f", "a -> b where f: a | [b] -> b"),
        (
            "def right(f, u) = if empty then u else [1st, rest | right(f, u)] | f end",
            "[a...] -> b where f: [a, b] -> b, u: [a...] -> b",
        ),
    ]);
}

#[test]
fn compose_and_apply_link_the_types_of_their_programs() {
    assert_types(&[
        ("compose", "[(a -> b), (b -> c)] -> (a -> c)"),
        ("apply", "[a, (a -> b)] -> b"),
        ("[&succ, &[id]] | compose", "a -> (int -> [int])"),
        ("[id, [&id, &id] | compose] | apply | succ", "int -> int"),
        (
            "[1st, [2nd, 3rd] | compose] | apply",
            "[a, (a -> b), (b -> c), d...] -> c",
        ),
        ("[id, id] | compose", "(a -> a) -> (a -> a)"),
        ("[id, id] | apply", "((a -> b) -> b) -> b"),
    ]);
    let report = Scratch::new()
        .fsh(&["type", "[&words, &succ] | compose"])
        .failed(2);
    assert!(
        report.contains("`compose` cannot take [string...]"),
        "{report}"
    );
}

#[test]
fn a_loaded_definition_is_found_by_its_name() {
    let scratch = Scratch::new().with("d.fsh", "# Runs it on each.\ndef each(f) = map(f)");
    assert_eq!(
        scratch.fsh(&["type", "-l", "d.fsh", "each"]).ok(),
        "[a...] -> [b...]\nwhere f: a -> b\n"
    );
    let page = scratch.fsh(&["help", "-l", "d.fsh", "each"]).ok();
    let expected = "each(f)\n  [a...] -> [b...]\n  where f: a -> b\n\n  Runs it on each.\n";
    assert!(page.starts_with(expected), "{page}");
}
