//! An entry that is written in fsh is used like any other.

use crate::common::Scratch;

fn run(program: &str) -> String {
    Scratch::new().fsh(&["-c", program]).ok()
}

#[test]
fn its_body_does_not_see_the_names_of_the_user() {
    let script = "def filter(p) = []\ndef len = -1\ndef p = false\n[1, 5, 9] | count(. > 1)";
    assert_eq!(run(script), "2\n");
    assert_eq!(run("def count(p) = 0\n[1] | count(true)"), "0\n");
}

#[test]
fn errors_point_at_the_call() {
    let errors = ["3 | count(. > 0)", r#""[]" | from_json | median"#].map(|program| {
        let ran = Scratch::new().fsh(&["--plain", "-c", program]);
        format!("{}status {}", ran.stderr, ran.status)
    });
    insta::assert_snapshot!(errors.join("\n\n"));
}

#[test]
fn a_rule_may_name_it() {
    let rule = "rule evens: range(?n) | count(. % 2 == 0) => (?n + 1) // 2 when natural(?n)";
    let script = format!("{rule}\nrewrite range(1000000000) | count(. % 2 == 0)");
    assert_eq!(run(&script), "500000000\n");
}

#[test]
fn the_prover_knows_it_by_its_body_and_a_primitive_by_its_equation() {
    for (left, right) in [
        ("count(?p)", "filter(?p) | len"),
        ("mean", "sum / len"),
        ("tally", "group_by(id) | map([1st, 2nd | len])"),
        (
            "str | repeat(2)",
            r#"str as $t | range(2) | map($t) | join("")"#,
        ),
    ] {
        let verdict = Scratch::new().fsh(&["prove", left, right]).ok();
        assert!(verdict.starts_with("proved"), "{verdict}");
    }
}

#[test]
fn a_deviation_that_overflows_is_infinite() {
    assert_eq!(run("[1e200, -1e200] | stddev"), "inf\n");
}
