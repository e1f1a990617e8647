//! What a user is told about a script that cannot be read or resolved.

use crate::common::Scratch;

fn transcript(programs: &[&str]) -> String {
    let scratch = Scratch::new();
    let reports: Vec<_> = programs
        .iter()
        .map(|program| scratch.fsh(&["--dialect", "fsh", "-c", program]).failed(2))
        .collect();
    reports.join("\n")
}

#[test]
fn brackets_and_quotes() {
    insta::assert_snapshot!(transcript(&[
        "1\n[2, (3",
        "map([1, 2)",
        "[1,\n 2\n 3]",
        "[1,",
        "1)",
        "'a",
        "\"a ${len\"",
        "\"one\nlen\n\"two words\"",
        "if true 1 end",
        "if true then 1 else 2 else 3 end",
        "$<rewrite id",
    ]));
}

#[test]
fn statements() {
    insta::assert_snapshot!(transcript(&[
        "def if = 1",
        "def f 1",
        "def f(a b) = 1",
        "def f(a, a) = 1",
        "let x\n1",
        "law x id === id",
        "rule x: id",
        "rule x: id => id when 1",
        "prove id => id",
        "pure sort '[-k'",
        "load unx",
        "load \"missing.fsh\"",
    ]));
}

#[test]
fn habits_from_other_languages() {
    insta::assert_snapshot!(transcript(&[
        "lines | sort > \"out.txt\"",
        "x = 1",
        "take 3",
        "not true",
        "true && false",
        "1 < 2 < 3",
        ".[]",
        "{.a, .b}",
        "(1, 2)",
        "$1",
        "‘a’",
        "1 \u{200b}+ 2",
        "length",
        "{/echo a}",
        "typeset /fs",
    ]));
}

#[test]
fn literals() {
    insta::assert_snapshot!(transcript(&[
        "11st",
        "0th",
        "10kb",
        "1e999",
        r#""\d""#,
        r#""\ud800""#,
        "{a: 1, a: 2}",
        "case(_: 1, 2)",
        "id^x",
        "(id^***2000)^***2000",
    ]));
}

#[test]
fn names() {
    insta::assert_snapshot!(transcript(&[
        "sort_yb(id)",
        "def double = . * 2\ndoubel",
        "def f(a) = a\nf",
        "len(1, 2)",
        "let count = 1\n$cuont",
        "let total = 1\ntotal",
        "(1 as $x | 2) + $x",
        "def f(p) = \"$p\"",
        "from_csv(header: false)",
        "$(echo $env.HOME)",
        "uname",
        "?f",
        "[1, ...]",
    ]));
}

#[test]
fn commands() {
    insta::assert_snapshot!(transcript(&[
        "$(a | )",
        "$(a; b)",
        "$(a &)",
        "$(echo $(date))",
        "$(a >)",
        "$(a 3>f)",
        "$(a 2>&x)",
    ]));
}
