//! Inferred signatures, and what the checker does and does not reject.

use proptest::prelude::*;

use crate::common::seeded;
use crate::common::{Scratch, assert_prints};

const DEFINITIONS: &str = "
def twice(f) = f | f
def total = if empty then 0 else 1st + (rest | total) end
def each(f) = if empty then [] else [1st | f, rest | each(f)] | append end
def even = if . == 0 then true else pred | odd end
def odd = if . == 0 then false else pred | even end
def nest = [id] | nest
";

#[test]
fn signatures() {
    let scratch = Scratch::new().with("d.fsh", DEFINITIONS);
    for (expression, signature) in [
        ("id", "a -> a"),
        ("fail", "a -> b"),
        ("?f", "a -> any"),
        ("[2nd, 1st]", "[a, b, c...] -> [b, a]"),
        ("succ *** [id, null]", "[int, a] -> [int, [a, null]]"),
        ("rest", "[a, b...] -> [b...]"),
        (
            "{x: .a.b, y: .\"odd key\" | trim}",
            "{a: {b: a, ...}, \"odd key\": text, ...} -> {x: a, y: string}",
        ),
        (
            "filter(.ok) | map(.name)",
            "[{ok: bool, name: a, ...}...] -> [a...]",
        ),
        ("[1, \"a\"] | reverse", "a -> [(int | string)...]"),
        ("succ +++ words", "<int, text> -> <int, [string...]>"),
        ("case(ok: id, _: null)", "<ok: a, ...> -> a | null"),
        (".a?", "{...} | null -> any"),
        ("lt", "[a, b] -> bool"),
        (
            "[id, &[id]] | apply",
            "a -> [a]\neffects: changes or samples the world",
        ),
        ("tag(3)", "a -> <3: a>"),
        ("&succ", "a -> (int -> int)"),
        ("1 as $x | [$x, id]", "a -> [int, a]"),
        ("fold([], [2nd, 1st] | append)", "[a...] -> [a...]"),
        ("try(words)", "a -> <[string...], string>"),
        ("if . == null then 0 else words | len end", "a -> int"),
        ("if empty then null else 1st end", "[a...] -> null | a"),
        ("twice([id])", "a -> [[a]]"),
        ("twice(twice([id]))", "a -> [[[[a]]]]"),
        ("total", "[number...] -> number"),
        ("each([id])", "[a...] -> [[a]...]"),
        ("even", "int -> bool"),
        (
            "def swap = [2nd, 1st]; swap | swap",
            "[a, b, c...] -> [a, b]",
        ),
        ("nest", "a -> any"),
        ("\"f\"<", "a -> fd\neffects: reads the world"),
        (
            "map(>\"f\")",
            "[a...] -> [status...]\neffects: changes or samples the world",
        ),
    ] {
        let printed = scratch.fsh(&["type", "-l", "d.fsh", expression]).ok();
        assert_eq!(printed.trim_end(), signature, "{expression}");
    }
}

#[test]
fn a_program_that_no_input_fits_has_no_type() {
    let scratch = Scratch::new();
    for expression in ["[abs, lines]", "[1st, .a]", "map(.a + (.a | len))"] {
        let report = scratch.fsh(&["type", expression]).failed(2);
        assert!(report.contains("no input fits every stage"), "{report}");
    }
    scratch
        .fsh(&["type", "[if $args | empty then abs else 0 end, len]"])
        .ok();
}

#[test]
fn a_misfit_shows_both_sides_and_nothing_runs() {
    let scratch = Scratch::new();
    let reports = [
        "true | words",
        "[1] | 2nd",
        "{colour: 1} | .color",
        "[{a: 1}] | .a",
        ".a",
        "sort",
        "words | upper",
        "words | map(. - 1) | sum",
        "from_csv | filter(.age > 30)",
        "[1] | id *** id",
        "\"a\" | case(1, 2)",
        "tag(3) | id +++ id",
        "range(3) | take(\"2\")",
        "lines | filter(len)",
        "if 0.5 then 1 end",
        "1 and true",
        "[1]<",
        "let n = 1\n$n | words",
        "def unused = 1 | words",
        "def second_word = words | 2nd\n[] | second_word",
        "def twice(f) = f | f\n\"a b\" | twice(words)",
        "if eof then 0 else len | words end",
        "[true | words] | to_json",
        "[[1]] | 1st^3",
        "[1 | words, 2] | 2nd",
        "lines | map(. * 2) | len",
        "eof or len",
        "if eof then 0 elif eof then 1 elif eof then 2 | words else 3 end",
        "[1, &words] | apply",
        "[1, 2, 3] | add",
        "\"a\" + \"b\"",
        "{a: 1} | .b? // 0",
        "now - now",
        "lines | sort_by(-id)",
        "lines | to_set | map(upper)",
        "{a: 1} | map(succ)",
    ]
    .map(|program| {
        let ran = scratch.fsh(&["-c", &format!("\"ran\"\n{program}")]);
        assert_eq!(ran.stdout, "", "{program}");
        ran.failed(2)
    });
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn what_can_run_is_accepted() {
    assert_prints(&[
        // Failures that nothing needs, or that are caught.
        (
            "def safe = [empty, 1st] | if 1st then 0 else 2nd end\n[] | safe",
            "0",
        ),
        ("[] | unfold([1st, rest]) | len", "0"),
        ("try(1 | words | 3, 0)", "3"),
        ("try([] | 1st, 0)", "0"),
        ("try(if true then 1 | words end) | label", "2"),
        // Branches that the input never takes.
        ("[] | if empty then 0 else 1st end", "0"),
        ("5 | if is_simple then id else 1st end", "5"),
        ("null | . != null and .a > 1", "false"),
        (
            "let x = 5\nif $x | is_simple then $x else $x | 1st end",
            "5",
        ),
        ("5 | tag(1) | succ +++ words | untag", "6"),
        ("5 | while(is_simple | not, 1st)", "5"),
        ("5 | iterate(words) | 1st", "5"),
        // Types that mix, or that change on the way.
        ("[1, \"a b\"] | reverse | 1st | words | len", "2"),
        ("[1, \"a\"] | map(succ) | 1st", "2"),
        ("5 | while(is_simple, [id]) | 1st", "5"),
        ("5 | iterate([id]) | 3rd | 1st | 1st", "5"),
        (
            "5 | loop(if is_simple then [id] else 1st | [\"a\"] end) | 1st | upper",
            "A",
        ),
        ("range(3) | fold(0, [1st]) | 1st | 1st | 1st", "0"),
        ("5 | [id]^20 | 1st^20", "5"),
        (
            "def both(f) = [1 | f, \"a\" | f]\nboth([id]) | (1st | 1st | succ) | str ++ \"!\"",
            "2!",
        ),
        (
            "def wrap = if 1st == 0 then 2nd else pred *** [id] | wrap end\n[9, 5] | wrap | 1st^9",
            "5",
        ),
        (
            "def grow(f) = if . == 0 then f else pred | grow([f]) end\n2 | grow(7) | 1st | 1st",
            "7",
        ),
    ]);
}

#[test]
fn types_and_calls_that_would_explode_are_checked() {
    let doubling: String = (1..200)
        .map(|n| format!("def d{n} = d{0} | d{0}\n", n - 1))
        .collect();
    let passing: String = (1..200)
        .map(|n| format!("def p{n}(f) = p{}(f | f)\n", n - 1))
        .collect();
    for script in [
        format!("1{}", " | [id, id]".repeat(2000)),
        format!("def d0 = [id, id]\n{doubling}1 | d199"),
        format!("def p0(f) = f\n{passing}1 | p199([id])"),
        format!("1 | {}[id]{}", "loop(".repeat(60), ")".repeat(60)),
        format!("1 | {}[id]{}", "(".repeat(60), ")^9".repeat(60)),
        format!("[{}] | 4000000000th", ["[1, \"a\"]"; 5000].join(", ")),
    ] {
        let scratch = Scratch::new().with("s.fsh", &script);
        scratch.fsh(&["check", "s.fsh"]).ok();
        let (definitions, last) = script.rsplit_once('\n').unwrap_or(("", &script));
        let printed = scratch
            .with("d.fsh", definitions)
            .fsh(&["type", "-l", "d.fsh", last])
            .ok();
        assert!(printed.len() < 5000, "{printed}");
    }
}

#[test]
fn a_malformed_type_is_refused_with_its_place() {
    let deep = "[".repeat(1000);
    for (written, cause) in [
        ("[a, b", "expected `]` at the end"),
        ("{a: int, a: int}", "not yet used at column 10"),
        ("int int", "column 5"),
        (&deep, "100 deep"),
    ] {
        let report = Scratch::new()
            .fsh(&["prove", "id", "id", "--on", written])
            .failed(2);
        assert!(report.contains(cause), "{report}");
    }
}

/// Pipelines in which every list has a component, and each branch fits some input. `f «g»` stands
/// for a composition.
fn pipelines() -> impl Strategy<Value = String> {
    let stages = [
        "id",
        "1",
        "0.5",
        "\"a b\"",
        "true",
        "1st",
        "2nd",
        ".a",
        ".a?",
        "succ",
        "len",
        "words",
        "upper",
        "reverse",
        "append",
        "add",
        "concat",
        "is_simple",
        "not",
        "untag",
        "tag(2)",
        "str",
        "[id, 1]",
    ];
    let stage = || prop::sample::select(stages.to_vec()).prop_map(String::from);
    let choice = (stage(), stage()).prop_flat_map(|(f, g)| {
        prop::sample::select(vec![
            format!("if is_simple then {f} else {g} end"),
            format!("case({f}, {g})"),
            format!("({f} +++ {g})"),
        ])
    });
    prop_oneof![3 => stage(), 1 => choice].prop_recursive(3, 10, 2, |inner| {
        (inner.clone(), inner).prop_flat_map(|(f, g)| {
            prop::sample::select(vec![
                format!("({f} «{g}»)"),
                format!("([{f}, {g}] «2nd»)"),
                format!("[{f}, {g}]"),
                format!("({{a: {f}}} «{g}»)"),
                format!("(({f}) *** ({g}))"),
                format!("([{f}, id] «map({g})»)"),
                format!("([{f}, id] «fold(1, {g})»)"),
                format!("({f})^2"),
            ])
        })
    })
}

proptest! {
    #![proptest_config(seeded::config(200))]

    /// The checker lets anything through under `try`, which shows what it would have done. There
    /// every composition needs all of its left side, so that no failure goes unseen.
    #[test]
    fn whatever_is_rejected_would_have_failed(pipeline in pipelines()) {
        let scratch = Scratch::new();
        let program = format!("[1, \"a b\"] | {pipeline}");
        let checked = scratch.fsh_on(&["check"], program.replace('«', "| ").replace('»', ""));
        if checked.status != 0 {
            let program = program.replace('«', "| if show | eof then fail else ").replace('»', " end");
            let outcome = scratch.fsh(&["--no-opt", "-c", &format!("try({program}) | label")]);
            prop_assert_eq!(outcome.ok(), "2\n", "{}", checked.stderr);
        }
    }
}
