use serde_json::Value as Json;

use super::{CURSOR, ask, assert_answers, each, range, text};
use crate::common::Scratch;

fn labels(items: &Json) -> String {
    each(items, |item| text(&item["label"]))
}

#[test]
fn fields_come_from_types_and_from_files() {
    let columns = r#"region qty "unit price""#;
    let scratch = Scratch::new()
        .with("t.csv", "region,qty,unit price\nnorth,1,2.5\n")
        .with(
            "my café/beside.json",
            r#"{"users": [{"a": {"x": 1}}, {"a": {"y": 2}}]}"#,
        );
    let cases = [
        ("{a: 1, b: {c: 2}} | .b.‸", "c"),
        ("ls | map(.mod‸) | sort", "mode modified"),
        ("def f = filter(.age > 3) | map(.‸", "age"),
        (r#"open("t.csv") | filter(.‸"#, columns),
        (r#""t.csv"< | from_csv | .‸"#, columns),
        (r#"open("t.csv") | map(."unit p‸"#, r#""unit price""#),
        (r#"open("t.csv") | map(if .q‸"#, "qty"),
        (r#"open("t.csv") | map("${.q‸"#, "qty"),
        (r#"open("t.csv") | aggregate({reg‸"#, "region"),
        (
            r#"open("t.csv") | aggregate({region}, {n: len}) | sort_by(.‸"#,
            "region n",
        ),
        (r#"open("t.csv") | filter(.qty > 9) | map(.‸"#, columns),
        (r#"open("t.csv") | filter(misspelt(1)) | map(.‸"#, columns),
        (r#"open("t.csv") as $rows | $rows | map(.‸"#, columns),
        (
            "let t = open(\"t.csv\")\ndef f = (\ndef g = 1\n$t\n  | map(.‸\n  | sum",
            columns,
        ),
        (r#"open("beside.json") | .users | map(.a.‸"#, "x y"),
        (r#"open("missing.csv") | map(.‸"#, ""),
    ];
    assert_answers(&scratch, "completion", labels, &cases);
}

#[test]
fn names_and_variables_are_those_in_scope() {
    let scratch = Scratch::new().with("my café/lib.fsh", "def zz_loaded = id");
    let cases = [
        ("def zz_a = lines\ndef zz_b = . + 1\n1 | zz‸", "zz_b zz_a"),
        (
            "def zz_a = lines\ndef zz_b = . + 1\n\"\" | zz‸",
            "zz_a zz_b",
        ),
        ("[1] | map(zz‸\ndef zz_later = 1", "zz_later"),
        ("load missing\nload lib\nzz‸", "zz_loaded"),
        ("def f(zz_own) = zz‸", "zz_own"),
        ("let za = 1\n2 as $zb | $z‸\nlet zc = 3", "za zb"),
        ("1 # ma‸", ""),
        ("\"ma‸", ""),
        ("$(echo ma‸", ""),
    ];
    assert_answers(&scratch, "completion", labels, &cases);
}

#[test]
fn an_item_replaces_its_word_and_tells_its_type() {
    let shown = |items: &Json| {
        each(items, |item| {
            format!("{} {}", range(&item["textEdit"]), text(&item["detail"]))
        })
    };
    assert_answers(
        &Scratch::new(),
        "completion",
        shown,
        &[("{é1: \"😀\"} ∘ .é‸", "0:14-0:15 string")],
    );
}

#[test]
fn only_the_start_of_a_regular_file_is_read() {
    let scratch = Scratch::new();
    let files =
        "(echo id,name; seq -f %g,abc 200000) >big.csv; truncate -s 100G big.csv; mkfifo pipe.csv";
    scratch.bash(files).ok();
    let cases = [
        (r#"open("big.csv") | sort_by(.id) | map(.‸"#, "id name"),
        (r#"open("pipe.csv") | map(.‸"#, ""),
        ("1 | iterate(succ) | sort | .‸", ""),
    ];
    assert_answers(&scratch, "completion", labels, &cases);
}

#[test]
fn every_start_of_a_script_gets_an_answer() {
    let script = "def f(p) = if p then [.a, \"é${.b}\"] else {c} end # 😀\nlet x = $(ls 'a' $HOME) ∘ f(1st) as $y | ◁.[0:], 2▷";
    let starts = script.char_indices().map(|(at, _)| script.split_at(at));
    let texts = starts.flat_map(|(start, rest)| {
        [
            format!("{start}{CURSOR}"),
            format!("{start}{CURSOR}{rest} ("),
        ]
    });
    let texts: Vec<String> = texts.collect();
    for method in ["completion", "hover", "definition"] {
        let answers = ask(&Scratch::new(), method, texts.iter().map(String::as_str));
        assert_eq!(answers.len(), texts.len());
    }
}
