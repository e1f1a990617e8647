//! Without `--on`, the inferred type hides no difference and no input that a test is there for.

use crate::common::{Ran, Scratch};

const DEFINITIONS: &str = "
def or_zero = if . == null then 0 else id end
def total = if empty then 0 else 1st + (rest | total) end
";

fn prove(claim: &str, options: &[&str]) -> Ran {
    let (left, right) = claim.split_once(" === ").unwrap();
    let args = [&["prove", "-l", "d.fsh", left, right], options].concat();
    Scratch::new().with("d.fsh", DEFINITIONS).fsh(&args)
}

/// Each claim is refuted, with that input.
#[track_caller]
fn assert_refuted(claims: &[(&str, &str)]) {
    for (claim, input) in claims {
        let ran = prove(claim, &[]);
        let shown = ran.stdout.contains(&format!("input: {input}"));
        assert!(
            ran.status == 1 && shown,
            "{claim}\n{}{}",
            ran.stdout,
            ran.stderr
        );
    }
}

#[test]
fn different_values_refute_whatever_the_type() {
    assert_refuted(&[
        ("[neg | 0, 1st] === [neg | 0, last]", "["),
        ("[abs | 0, .a.b] === [abs | 0, .a.c]", "{a: {"),
        ("try(succ, 1) === try(succ, 2)", ""),
    ]);
}

#[test]
fn a_guard_is_not_proved_needless() {
    assert_refuted(&[
        ("map(or_zero * 2) === map(. * 2)", "[null]"),
        ("if empty then null else 1st end === 1st", "[]"),
        ("len > 1 and 2nd > 0 === 2nd > 0", "["),
        ("filter(has(\"n\")) | map(.n) === map(.n)", "["),
        ("if kind == \"text\" then id else abs end === abs", "\""),
        (".n | default(0) | abs === .n | abs", "{n: null}"),
        ("[.n?, .n | 0] === [.n, 0]", "{}"),
        (".[0]? === 1st", "[]"),
        ("try(2nd, 0) === 2nd", ""),
        ("case(ok: id, _: 0) === case(ok: id)", ""),
    ]);
}

#[test]
fn a_proof_covers_what_a_guard_is_there_for() {
    let proof = prove(
        "filter(. != null) | map(abs) === filter(. == null | not) | map(abs)",
        &[],
    );
    insta::assert_snapshot!(proof.ok());
    // The sides differ only for a null beside a number that no search would guess.
    let rare = "if 1st == null then 2nd * 2nd * 2nd % 1000003 == 12345 else 1st + 2nd > 0 end";
    let claim = format!("{rare} === 1st != null and 1st + 2nd > 0");
    assert_ne!(prove(&claim, &[]).status, 0);
    assert_eq!(prove(&claim, &["--on", "[int, int]"]).status, 0);
}

#[test]
fn a_side_that_only_accepts_more_is_proved_and_shown() {
    for (claim, side) in [
        ("map(?f) | len === len", "right"),
        ("id === neg | neg", "left"),
        (
            "filter(. > 0) | reverse | reverse | len === filter(. > 0) | len",
            "",
        ),
        ("map(succ | pred) | last === last", "right"),
    ] {
        let printed = prove(claim, &[]).ok();
        let note = printed.lines().find(|line| line.contains("note:"));
        let expected = format!("  note: the {side} side accepts more: for the input ");
        assert_eq!(
            note.map(|note| note.starts_with(&expected)),
            (!side.is_empty()).then_some(true),
            "{printed}"
        );
    }
    assert!(
        prove("id === neg | neg", &["--json"])
            .ok()
            .contains(r#""accepts_more":{"input":"#)
    );
    assert!(
        !prove("id === neg | neg", &["--on", "int"])
            .ok()
            .contains("note:")
    );
}

#[test]
fn only_inputs_that_give_a_value_count() {
    let failing = prove("sha256 | from_toml | .a === sha256 | from_toml | .b", &[]);
    assert!(
        failing
            .stdout
            .contains("none of 8408 generated inputs gave a value"),
        "{}",
        failing.stdout
    );
    let vacuous = prove("[fail, id] | add === fail", &[]).ok();
    assert!(vacuous.contains("note: none of 400"), "{vacuous}");
    let counted = prove("succ === . + 1", &["--json", "--on", "int"]).ok();
    assert!(
        counted.contains(r#""inputs_tried":400,"gave_value":400"#),
        "{counted}"
    );
}

#[test]
fn a_type_that_is_not_known_is_pointed_out() {
    for (written, help) in [
        ("[strng...]", "did you mean `string`?"),
        ("{ok: boolean}", "did you mean `bool`?"),
        ("Float", "did you mean `float`?"),
        ("list", "`[a...]`"),
    ] {
        let warned = prove("id === id", &["--on", written]).stderr;
        assert!(warned.contains(help), "{warned}");
    }
    assert_eq!(
        prove("id === id", &["--on", "[datetime, ip, pattern]"]).stderr,
        ""
    );
}
