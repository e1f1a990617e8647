use serde_json::json;

use super::Workbench;

#[test]
fn the_banner_has_a_proof_or_a_counterexample() {
    let bench = Workbench::new();
    let mut report = String::new();
    for (opened, text) in [
        ("lines|len", "lines | len  # how many"),
        ("def f = sort | 1st\nlines | f", "def f = min\nlines | f"),
        ("lines", "lines | rest"),
        ("lines | len", "lines | take(9) | len"),
        ("let n = 2\nlines | take($n)", "let n = 3\nlines | take($n)"),
        (
            "open(\"in.csv\") | save(\"a.csv\")",
            "open(\"in.csv\") | reverse | save(\"a.csv\")",
        ),
        (
            "open(\"in.csv\") | map(.cents)",
            "open(\"in.csv\") | take(3) | map(.cents)",
        ),
        (
            "let all = lines\n$all | len",
            "let all = lines | rest\n$all | len",
        ),
        (
            "let x = lines\nlet y = words\n$x",
            "let y = lines\nlet x = words\n$x",
        ),
        ("def f = reverse", "def f = sort"),
        ("lines | save(\"a\")", "lines | save(\"b\")"),
        ("lines", "lines\nwords"),
        ("lines", "lines | sum +"),
    ] {
        let verdict = bench.ask("verdict", json!({"opened": opened, "text": text}));
        let said =
            ["word", "detail", "refusal"].map(|key| verdict[key].as_str().unwrap_or_default());
        report += &format!("{opened:?} to {text:?}\n  {}\n", said.join(" ").trim());
    }
    insta::assert_snapshot!(report);
}
