//! Assignment to paths, `del`, and parameters that are values.

use crate::common::{Scratch, assert_prints, run};

#[test]
fn assignment_gives_a_changed_copy() {
    assert_prints(&[
        ("{a: 1} | .b.c = .a", "{a: 1, b: {c: 1}}"),
        ("{a: 1} | [.a = 2, id] | show", "[{a: 2}, {a: 1}]"),
        (r#"{} | ."x y".'z' = 1"#, r#"{"x y": {z: 1}}"#),
        (
            r#"{k: "n", t: {}} | .t.[.k] = 1 | .t."${.k}2" = 2 | .t"#,
            "{n: 1, n2: 2}",
        ),
        (
            "[[1, 2], 3] | .[0][-1] = 9 | 2nd |= neg | show",
            "[[1, 9], -3]",
        ),
        ("{a: 1} | .b |= [id]", "{a: 1, b: [null]}"),
        ("{a: {n: 1}, by: 5} | .a.n += .by | .a", "{n: 6}"),
        ("[7] | 1st -= 1 | 1st *= 3 | 1st /= 2 | 1st %= 5", "4"),
        ("{a: [1]} | .a ++= [2]", "{a: [1, 2]}"),
        ("{a: 1} | .b = .a == 2 or true | .b", "true"),
        ("{a: [1, 2]} | .a |= succ *** neg", "{a: [2, -2]}"),
        ("{a: {}} | .a |= (.b = 1)", "{a: {b: 1}}"),
        ("{a:1}|.a|=succ|.b=-1", "{a: 2, b: -1}"),
        ("[1] | . = [2]", "2"),
    ]);
}

#[test]
fn del_counts_the_components_of_its_input() {
    assert_prints(&[
        ("[5, 6, 7, 8] | del(.[0], .[2]) | show", "[6, 8]"),
        ("[5, 6, 7] | del(.[-1], .[2], .[9], .[-9]) | show", "[5, 6]"),
        (
            "[[1, 2], [3, 4]] | del(.[0], .[1].[0], .[0].[1]) | show",
            "[[4]]",
        ),
        (r#"{k: "a", a: 1, b: 2} | del(.k, .[.k])"#, "{b: 2}"),
        ("{a: {b: 1}, c: 2} | del(.a, .a.b, .x.y)", "{c: 2}"),
        (
            "range(1000000000000) | del(1st, 3rd) | take(2) | show",
            "[1, 3]",
        ),
        ("def del(f) = [f]; {a: 1} | del(.a)", "1"),
        ("{del: 1} | {del}", "{del: 1}"),
    ]);
}

#[test]
fn a_missing_place_is_not_guessed() {
    assert!(
        run(r#""{}" | from_json | .n += 1"#)
            .failed(1)
            .contains("\"n\"")
    );
    assert!(run("[1] | .[1] = 2").failed(1).contains("no index 1"));
    assert!(run("{} | .a.[0] = 2").failed(1).contains("no index 0"));
}

#[test]
fn a_parameter_with_a_dollar_sign_is_a_value() {
    assert_prints(&[
        (
            "def above($n) = filter(. > $n); [1, 2, 9] | above(mean)",
            "9",
        ),
        (
            "def f($max, g) = map(g + $max) | max; [1, 2] | f(len, neg)",
            "1",
        ),
        ("def f($a, $b) = $a - $b; 1 as $a | f(5, $a)", "4"),
        (
            "def sum_to($n) = if $n == 0 then 0 else $n + sum_to($n - 1) end; sum_to(1000)",
            "500500",
        ),
        ("def f($unused) = 1; f(fail)", "1"),
        (r#"Def ($who)greet ≡ "hi $who"; ("you")greet"#, "hi you"),
    ]);
}

#[test]
fn a_value_parameter_and_a_computed_key_run_once() {
    let scratch = Scratch::new();
    let program = r#"def noted = ("x" | >>"log"; 0)
        def pair($n) = [$n, $n]
        null | pair(noted) | .[noted] += 1 | show"#;
    assert_eq!(scratch.fsh(&["-c", program]).ok(), "[1, 0]\n");
    assert_eq!(scratch.read("log"), "x\nx\n");
}

#[test]
fn the_formatter_and_the_prover_know_the_forms() {
    let scratch = Scratch::new();
    assert_eq!(
        scratch
            .fsh_on(&["fmt", "-"], "def f( $n )=.a[0]+=$n|.b|=del(.c,.d)")
            .ok(),
        "def f($n) = .a.[0] += $n | .b |= del(.c, .d)\n"
    );
    scratch
        .fsh(&["-c", "prove .a = 1 | .a = 2 === .a = 2 on {...}"])
        .ok();
}

#[test]
fn what_is_not_a_path_is_refused() {
    let programs = [
        "$args.[0] = 1",
        "len |= succ",
        ".[1:] = []",
        "del(\"a\")",
        "del(.)",
        ".a = .b = 1",
        "[{a: 1}] | filter(.a = 1)",
        "def f($a, $a) = 1",
    ];
    insta::assert_snapshot!(programs.map(|program| run(program).failed(2)).join("\n"));
}
