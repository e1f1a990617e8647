//! `fsh fmt` on long lines.

use proptest::prelude::*;

use crate::common::{Scratch, seeded};

const LONG: &str = r#"# The best regions.
def best = from_csv | filter(.status == "paid") | group_by(.region) | map({region: 1st, total: 2nd | map(.cents | num) | sum, top: 2nd | map(.cents | num) | sort | reverse | take(3)}) | sort_by(.total)  # by total
def short = lines | len  # A comment at the end does not count towards the length of the line, however long it is.
lines | map(if . == "a line that is rather long" then upper | trim | chars | reverse | join("") elif empty then lower else words | len end)
[1111111111, 1111111111, 1111111111, 1111111111, 1111111111, 1111111111, 1111111111, 1111111111, 1111111111]
"a text that takes up most of a line, and so leaves no room for a second statement" | len as $n | $n; $(ls | wc -l)
"#;

#[test]
fn long_pipelines_are_wrapped() {
    insta::assert_snapshot!(Scratch::new().fsh_on(&["fmt", "-"], LONG).ok());
}

/// Programs from an int to an int, on one line.
fn programs() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(vec!["succ", ". * 3 % 1000003", "-id", "str | len"]);
    leaf.prop_map(str::to_owned)
        .prop_recursive(5, 60, 4, |inner| {
            let forms = vec![
                "F | G | H",
                "(F) as $x | (G) + $x | H",
                "[F, G, H] | sum",
                "{a: F, b: G} | .a + .b | H",
                "if (F) > 2 then G elif . == 0 then 1 else H end",
                "tag((F) > 0) | case(G, H)",
                "↑((F) > 0) ∘ ◁G, H▷",
                "([] | map(F); G | H)",
                "[F] | (G | H)^⊗* | 1st",
            ];
            let form = prop::sample::select(forms);
            (form, [inner.clone(), inner.clone(), inner]).prop_map(|(form, [f, g, h])| {
                form.replace('F', &f).replace('G', &g).replace('H', &h)
            })
        })
}

#[test]
fn wrapping_keeps_meaning_and_comments_and_is_done_once() {
    let lines = seeded::samples(60, programs()).into_iter();
    let script: String = lines
        .map(|program| format!("7 | {program} # note\n"))
        .collect();
    let scratch = Scratch::new();
    let run = |script: &str| scratch.fsh_on(&["--plain", "-"], script).ok();
    for fmt in [&["fmt", "-"][..], &["fmt", "--unicode", "-"]] {
        let wrapped = scratch.fsh_on(fmt, &script).ok();
        assert!(wrapped.lines().count() > 2 * script.lines().count());
        assert_eq!(wrapped.matches("# note").count(), script.lines().count());
        assert_eq!(scratch.fsh_on(fmt, &wrapped).ok(), wrapped);
        assert_eq!(run(&wrapped), run(&script));
    }
}

#[test]
fn a_respelt_sign_neither_indents_its_statement_nor_joins_its_neighbour() {
    let scratch = Scratch::new();
    let formatted = |script| scratch.fsh_on(&["fmt"], script).ok();
    assert_eq!(formatted("1\n↑true ◀1, 2▶"), "1\ntag(true) | case(1, 2)\n");
    assert_eq!(formatted("[& &, > >, - -1]"), "[& &, > >, --1]\n");
}
