use serde_json::{Value as Json, json};

use super::{ask, assert_answers, converse, each, open, range, text, uri};
use crate::common::Scratch;

fn edit(edit: &Json) -> String {
    format!("{} {}", range(edit), text(&edit["newText"]))
}

#[test]
fn errors_and_warnings_are_found_past_each_other() {
    let scratch = Scratch::new().with("my café/lib.fsh", "\ndef f = nosuch");
    let script = "1\nload lib\r\n\"😀\" ∘ lenn\n{a: 1} | omit(.a | str)\n1 | lines\nlines | split(\"\\\\s+\")\nmap(";
    let said = converse(&scratch, json!({}), &open(&scratch, script));
    let found = &said[0]["params"]["diagnostics"];
    let shown = each(found, |one| format!("{}/{}", range(one), one["severity"]));
    for expected in [
        "1:0-1:8/1",
        "2:7-2:11/1",
        "4:4-4:9/1",
        "5:14-5:20/2",
        "6:3-6:4/1",
    ] {
        assert!(shown.contains(expected), "{expected} in {shown}");
    }
    assert!(found.to_string().contains("help: did you mean `len`?"));
    let loaded = (found.as_array().unwrap().iter()).find(|one| range(one) == "1:0-1:8");
    let cause = &loaded.unwrap()["relatedInformation"][0]["location"];
    assert_eq!(
        (text(&cause["uri"]), &*range(cause)),
        (uri(&scratch, "lib.fsh"), "1:8-1:14")
    );
}

#[test]
fn hover_gives_the_type_at_the_stage() {
    let shown = |hover: &Json| {
        format!(
            "{} {}",
            range(hover),
            text(&hover["contents"]["value"]).lines().nth(1).unwrap()
        )
    };
    let cases = [
        (
            "lines | ma‸p(len) | sum",
            "0:8-0:16 [string...] -> [int...]",
        ),
        ("lines | map(l‸en) | sum", "0:12-0:15 string -> int"),
        ("\"😀\" ∘ le‸n ∘ succ", "0:7-0:10 string -> int"),
        ("[1] | len ‸+ 1 | str", "0:6-0:13 [int] -> int"),
        (
            "1 | i‸f . > 0 then \"a\" else \"b\" end | len",
            "0:4-0:34 int -> string",
        ),
        (
            "[{a: 1}] | filter(.‸a >\ndef f = 1",
            "0:18-0:20 {a: int} -> int",
        ),
        ("def dou‸ble = . * 2", "0:4-0:10 number -> number"),
        ("let x = [1]\n$‸x", "1:0-1:2 [int]"),
        (
            "open(\"t.csv\") | map(.‸n)",
            "0:20-0:22 {n: int, ...} -> int",
        ),
        ("nos‸uch | len", ""),
    ];
    assert_answers(
        &Scratch::new().with("t.csv", "n\n1\n"),
        "hover",
        shown,
        &cases,
    );
}

#[test]
fn hover_gives_the_doc() {
    let texts = [
        "# Doubles it.\ndef double = . * 2\n3 | dou‸ble",
        "[1] | le‸n",
    ];
    let answers = ask(&Scratch::new(), "hover", texts.into_iter());
    assert!(text(&answers[0]["contents"]["value"]).ends_with("`double`\n\nDoubles it."));
    assert!(text(&answers[1]["contents"]["value"]).contains("Counts the components"));
}

#[test]
fn definitions_are_found_across_load() {
    let scratch = Scratch::new()
        .with("my café/lib.fsh", "load \"deep/er.fsh\"\n\"😀\"; let n = 1")
        .with("my café/deep/er.fsh", "# Triples.\r\ndef triple = . * 3");
    let shown = |found: &Json| {
        format!(
            "{} {}",
            text(&found["uri"]).replace(&uri(&scratch, ""), ""),
            range(found)
        )
    };
    let cases = [
        ("load lib\n1 | tri‸ple", "deep/er.fsh 1:4-1:10"),
        ("load lib\n$‸n", "lib.fsh 1:10-1:11"),
        ("load \"li‸b.fsh\"", "lib.fsh 0:0-0:0"),
        ("map(lat‸er |\ndef later = 1", "a.fsh 1:4-1:9"),
        ("def f = 1\ndef f = 2\n‸f\ndef f = 3", "a.fsh 1:4-1:5"),
        ("def f(p, q) = p | ‸q", "a.fsh 0:9-0:10"),
        ("1 as $v | $‸v", "a.fsh 0:6-0:7"),
        ("le‸n", ""),
    ];
    assert_answers(&scratch, "definition", shown, &cases);
}

#[test]
fn formatting_is_that_of_fmt() {
    let cases = [
        ("\"😀\"|len # a", "0:0-0:12 \"😀\" | len  # a\n"),
        ("1|succ\r\n2\r\n", "0:0-2:0 1 | succ\r\n2\r\n"),
        ("1 | succ\n", ""),
        ("1|map(", ""),
    ];
    assert_answers(
        &Scratch::new(),
        "formatting",
        |edits| each(edits, edit),
        &cases,
    );
}

#[test]
fn the_canonical_form_is_offered_where_nothing_is_lost() {
    let scratch = Scratch::new();
    let edits = |action: &Json| each(&action["edit"]["changes"][uri(&scratch, "a.fsh")], edit);
    let cases = [
        (
            "1\n(lines | map(num)) | ‸map(succ) # a",
            "1:0-1:30 lines | map(num | succ)",
        ),
        ("def ‸f = map(num) ∘ map(succ)", "0:8-0:28 map(num | succ)"),
        ("lines ‸| len", ""),
        ("lines | map(num) # a comment\n  | ‸map(succ)", ""),
        ("let x = 1\nlet x = 2\n$x | i‸d\nlet x = 3", ""),
        ("def f = nosuch\nf | i‸d", ""),
    ];
    assert_answers(
        &scratch,
        "codeAction",
        |actions| each(actions, edits),
        &cases,
    );
}

#[test]
fn no_effect_runs() {
    let scratch = Scratch::new();
    let texts = [
        "let x = $(touch a)\n$x | .‸b",
        "pure touch\nprove $(touch a) === id\n$(touch b) | id | .‸b",
        "{a: 1} | save(\"a.json\") as $x | \"\" | >\"b\" | .‸a",
        "def f = mkdir\n\"a\" | f | &$(touch b) | [1, .] | apply | .‸a",
    ];
    for method in [
        "completion",
        "hover",
        "definition",
        "codeAction",
        "formatting",
    ] {
        ask(&scratch, method, texts.into_iter());
    }
    assert_eq!(scratch.bash("ls -A").ok(), "");
}
