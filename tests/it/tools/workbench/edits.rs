use serde_json::json;

use super::{Workbench, place};

const TALL: &str = "lines  # all\n  # why\n  | sort  # up\n  | take( 2 )\n";

#[test]
fn an_edit_keeps_the_comments_and_the_spelling_of_the_rest() {
    let bench = Workbench::new();
    for (text, part, verb, draft, expected) in [
        (
            TALL,
            "lines",
            "ahead",
            "upper",
            "upper | lines  # all\n  # why\n  | sort  # up\n  | take( 2 )\n",
        ),
        (
            TALL,
            "sort",
            "behind",
            "uniq",
            "lines  # all\n  # why\n  | sort  # up\n  | uniq\n  | take( 2 )\n",
        ),
        (
            TALL,
            "sort",
            "later",
            "",
            "lines  # all\n  # why\n  | take( 2 )\n  | sort  # up\n",
        ),
        (
            TALL,
            "take( 2 )",
            "delete",
            "",
            "lines  # all\n  # why\n  | sort  # up\n",
        ),
        (
            TALL,
            "lines",
            "delete",
            "",
            "# all\n  # why\n  sort  # up\n  | take( 2 )\n",
        ),
        ("\"é#\" ∘ len", "\"é#\"", "instead", "\"b\"", "\"b\" ∘ len"),
        (
            "lines | len",
            "lines",
            "behind",
            "rest # skip",
            "lines | rest # skip\n | len",
        ),
        ("a | .b + 1 | c", ".b + 1", "earlier", "", ".b + 1 | a | c"),
        ("a as $x | b | $x", "b", "earlier", "", "b | a as $x | $x"),
        ("f(a) * g(b)", "g(b)", "behind", "c", "f(a) * (g(b) | c)"),
        ("{a, b}", "b", "behind", "num", "{a, b: .b | num}"),
        ("{a, b}", "a", "delete", "", "{b}"),
        (
            "[a, b # last\n]",
            "[a, b # last\n]",
            "branch",
            "c",
            "[a, b, c # last\n]",
        ),
        ("{a: 1}", "{a: 1}", "branch", "b: 2", "{a: 1, b: 2}"),
        ("lines | len", "len", "branch", "1st", "lines | [len, 1st]"),
        ("[a, b, c]", "b", "delete", "", "[a, c]"),
        ("map(b)", "b", "delete", "", "map(id)"),
        ("[id, b]", "id", "ahead", "c", "[c, b]"),
        ("def f = a | b\nf", "a", "later", "", "def f = b | a\nf"),
    ] {
        let edit = json!({"text": text, "place": place(text, part), "verb": verb, "draft": draft});
        assert_eq!(
            bench.ask("editing", edit)["text"],
            expected,
            "{verb} {part} in {text}"
        );
    }
}

#[test]
fn an_edit_that_cannot_be_made_is_refused() {
    let bench = Workbench::new();
    for (place, verb, draft) in [
        ([0, 3], "earlier", ""),
        ([0, 3], "behind", "map("),
        ([2, 99], "delete", ""),
    ] {
        let edit = json!({"text": "len", "place": place, "verb": verb, "draft": draft});
        assert!(bench.ask("editing", edit)["refusal"].is_string(), "{verb}");
    }
}

#[test]
fn completions_fit_the_type_on_the_wire() {
    let bench = Workbench::new();
    let first = |text: &str, draft: &str| {
        let edit =
            json!({"text": text, "place": place(text, text), "verb": "behind", "draft": draft});
        bench.ask("completions", edit)["completions"][0]["text"].take()
    };
    assert_eq!(first("[1, 2, 3]", "su"), "sum");
    assert_eq!(first("5", "su"), "succ");
    assert_eq!(first("[{price: 1}]", "map(.p"), "price");
}

#[test]
fn each_law_that_is_offered_gives_a_script_that_is_proved_equal() {
    let bench = Workbench::new();
    let mut report = String::new();
    for (text, part) in [
        (
            "lines | map(trim) # one\n  | map( upper ) # two\n  | len",
            "map( upper )",
        ),
        ("lines | [sort | 1st, len] | 2nd", "[sort | 1st, len]"),
        ("lines ∘ sort ∘ sort", "sort"),
        ("words | if map(. == \"a\") | any then 1 else 0 end", "any"),
        ("lines as $all | $all | sort_by(len) | 1st", "1st"),
        (
            "open(\"in.csv\") | map(.cents) | take(2) | save(\"out.json\")",
            "take(2)",
        ),
        (
            "rule mine: reverse | len => len when list_or_fails(input)\nlines | reverse | len ",
            "len ",
        ),
        ("lines | map($(cat)) | len", "len"),
        ("def f(g) = lines | map(g) | len\nf(upper)", "map(g)"),
    ] {
        report += &format!("{text:?} at {part:?}\n");
        let start = text.rfind(part).unwrap();
        let answer = bench.ask(
            "laws",
            json!({"text": text, "place": [start, start + part.trim().len()]}),
        );
        for offer in answer["offers"].as_array().unwrap() {
            let mut edit = offer["edit"].clone();
            edit["text"] = text.into();
            let edited = &bench.ask("editing", edit)["text"];
            let verdict = bench.ask("verdict", json!({"opened": text, "text": edited}));
            assert_eq!(verdict["word"], "proved", "{edited}");
            report += &format!("  {} {edited}\n", offer["law"]);
        }
    }
    insta::assert_snapshot!(report);
}
