//! A canonical form runs as a statement, and means the same whatever has been shadowed.

use super::variables::output_of_both_forms;
use crate::common::{Scratch, assert_prints, run};

#[test]
fn a_shadowed_name_keeps_its_meaning_in_a_canonical_form() {
    let recursion = |end| format!("def walk = if empty then {end} else rest | walk end\n");
    let two_walks = format!("{}def old = walk\n{}", recursion(1), recursion(2));
    let two_lets = "let k = 1\ndef old = [$k, \"$k.\"]\nlet k = 2";
    let built_in = "def id = 0; def true = 0; def tag(p) = 0; def case(f, g) = 0";
    for (definitions, program, output) in [
        ("def max = 0", "sort | last", "9"),
        ("def least(n) = []", "sort | take(1)", "[4]"),
        ("def add = 0", "(if 1st > 0 then [1st] end | 1st) + 1", "10"),
        (&two_walks, "[old, walk]", "[1, 2]"),
        (two_lets, "[old, $k]", r#"[[1, "1."], 2]"#),
        (
            two_lets,
            "len as $k | map([old, $k]) | 1st",
            r#"[[1, "1."], 2]"#,
        ),
        ("let env = 0", "$TZ", r#""UTC""#),
        (built_in, "if 1st > 5 then [., 1 < 2] end", "[[9, 4], true]"),
    ] {
        let scratch = Scratch::new().with("d.fsh", definitions);
        assert_eq!(output_of_both_forms(&scratch, "[9, 4]", program), output);
    }
}

#[test]
fn an_earlier_meaning_can_be_named() {
    assert_prints(&[
        ("def len = len@1 + 100; [0] | len", "101"),
        (
            "def f = 1; def f = 2; def g(f) = [f, f@1, f@2]; g(3) | show",
            "[3, 2, 1]",
        ),
        (r#"let x = 1; let x = 2; "$x@1 ${$x@1}""#, "2@1 1"),
    ]);
    for (program, message) in [
        ("def len = 0; len@2", "the earliest is `len@1`"),
        ("len@99999999999999999999999", "nothing shadows `len`"),
        ("let x = 1; $x@1", "nothing shadows `$x`"),
        ("def f = 1; f@1", "unknown name `f@1`"),
    ] {
        let error = run(program).failed(2);
        assert!(error.contains(message), "{error}");
    }
    let formatted = Scratch::new().fsh_on(&["fmt", "-"], "map@1(f@2)+$x@1").ok();
    assert_eq!(formatted, "map@1(f@2) + $x@1\n");
}

#[test]
fn a_canonical_form_is_never_taken_for_another_statement() {
    let definitions = "def let = if empty then 0 else rest | let end
        def prove = if empty then 5 else rest | prove end";
    let scratch = Scratch::new().with("d.fsh", definitions);
    for (program, output) in [
        (r#"trim | [id, "k" ++ id] | gt"#, "true\n"),
        (r#"trim as $t | ($t > "z$t")"#, "false\n"),
        (r#"[lines | 1st, "a"] | gt"#, "true\n"),
        ("lines | let", "0\n"),
        ("[] | prove - 1", "4\n"),
        (r#"if empty then "7" | from_json | len else len end"#, "2\n"),
    ] {
        let form = scratch.fsh(&["rewrite", "-l", "d.fsh", program]).ok();
        let ran = scratch.fsh_on(&["-l", "d.fsh", "-c", &form], "m\n");
        assert_eq!(ran.ok(), output, "{form}");
    }
    for keyword in ["let | succ", "prove - 1"] {
        let form = scratch.fsh(&["rewrite", "-l", "d.fsh", keyword]).ok();
        assert_eq!(form, format!("({keyword})\n"));
    }
}
