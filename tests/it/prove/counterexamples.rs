//! Counterexamples that have to get through a reader, a pattern or a length.

use crate::common::Scratch;

/// Each is refuted by two different values, which running the sides on the printed input gives again.
#[test]
fn a_counterexample_reproduces_when_it_is_pasted() {
    let scratch = Scratch::new();
    for [left, right, input] in [
        ["from_json | .a", "from_json | .b", "string"],
        ["from_toml | .zq.a", "from_toml | .zq.b", "string"],
        [
            "from_csv | count((.n | num) > 100)",
            "from_csv | count((.n | num) >= 100)",
            "string",
        ],
        [
            r#"from_jsonl | count(.kind == "up")"#,
            r#"from_jsonl | count((.kind | lower) == "up")"#,
            "string",
        ],
        [
            r#"lines | count(matches("^E[0-9]{3} x$"))"#,
            r#"lines | count(matches("^E[0-8]{3} x$"))"#,
            "string",
        ],
        [
            r#"lines | map(split(";") | .[2]?)"#,
            r#"lines | map(split(";") | .[3]?)"#,
            "string",
        ],
        [r#"lower == "k""#, r#". == "k" or . == "K""#, "string"],
        ["take(1000) | len", "len", "[int...]"],
        [r#"contains("\$x")"#, "false", "string"],
    ] {
        let verdict = scratch.fsh(&["prove", "--on", input, left, right]);
        assert_eq!(
            verdict.status, 1,
            "{left}\n{}{}",
            verdict.stdout, verdict.stderr
        );
        let row = |caption| {
            verdict
                .stdout
                .lines()
                .find_map(|line| line.strip_prefix(caption))
                .unwrap()
        };
        for (side, caption) in [(left, "  left:  "), (right, "  right: ")] {
            let pasted = format!("{} | [{side}] | show", row("  input: "));
            assert_eq!(
                scratch.fsh(&["-c", &pasted]).ok(),
                format!("[{}]\n", row(caption))
            );
        }
    }
}
