//! Stages that work on columns give what the plain walk gives, failures and all.

use std::fmt::Write;

use proptest::prelude::*;
use proptest::sample::select;

use crate::common::{Scratch, seeded};

/// Each is run on records with a number `n`, some text `t` and a date `at`, all as strings.
const PROGRAMS: &[&str] = &[
    ".n | num",
    "(.n | num) / 4 + 0.5",
    "(.n | num) * 4611686018427387904",
    "[(.n | num | floor) % 3, (.n | num | round) // 2, -(.n | num), .n | num | sqrt]",
    "(.n | num) >= 2.5 and .t != \"a\" or .t < .n",
    "if (.n | num) > 2 then .t else .n | num end",
    "try(.n | num, 0) as $n | {n: $n, twice: \"${$n * 2}:${.t | upper}\"}",
    ".t | [len, trim, lower, .[1:-1], starts_with(\"a\"), ends_with(\"b\")]",
    ".t | words | 2nd",
    ".t | [words, split(\" \"), split(\"a \"), split(re(' +')) | join(\"-\")]",
    ".t | [matches(\"a b\"), contains(\"\"), matches(re('b.*a')), matches(re('^a|\\bb$'))]",
    ".t | [replace(re('a*'), \"-\"), replace_first(\"a\", \"\"), translate(\"a-b \", \"x\", {squeeze: true})]",
    ".t | [captures(re('(\\w) (\\S+)')), named_captures(re('(?<x>a)(?<y>.)?')), find_all(re('\\w'))]",
    ".at | datetime | [id, start_of(\"month\"), start_of(\"hour\")]",
    "set(\"m\", .n) | update(\"t\", len) | omit(\"at\") | pick(\"t\", \"m\") | rename_keys({m: \"z\"})",
    "{r: id} | update([\"r\", \"n\"], num) | delete([\"r\", \"t\"]) | [get([\"r\", \"n\"]), .r | values]",
    "id ++ {t: .t ++ .n} | .[\"t\"]",
    "[.t | is_in([\"a\", \"a b\"]), {a: 1, \"a b\": 2}.[.t]?]",
    "set(\"m\", 1) | omit(\"n\") | .n",
    "pick(\"n\", \"t\") | .at",
    "id ++ {w: .t | words} | .x",
];

const ENDINGS: &[&str] = &[
    "",
    "| to_jsonl",
    "| map([id, 1]) | to_csv",
    "| tally",
    "| sort",
    "| uniq | len",
];

/// Plain cells come first, and are all that most files have.
const NUMBERS: &[&str] = &[
    "1",
    "2",
    "3",
    "2.5",
    "-0.0",
    "-7",
    "1e3",
    " 4",
    "9007199254740993",
    "x",
    "",
];
const TEXTS: &[&str] = &[
    "a",
    "a b",
    "b a  ab",
    " a\tb ",
    "",
    "é a",
    "a,\"b\"",
    "a\nb",
    "\u{feff}a b",
    "a\0\u{1}",
];
const DATES: &[&str] = &[
    "2024-01-31T10:20:30",
    "2024-02-01",
    "2024-02-01T01:00+05:30",
    "1 March 2024",
    "?",
];

fn table() -> impl Strategy<Value = String> {
    let cells = |all: &'static [&'static str], kinds: usize| select(&all[..kinds.min(all.len())]);
    (2..12usize, 2..12usize, 1..6usize).prop_flat_map(move |(numbers, texts, dates)| {
        let row = (
            cells(NUMBERS, numbers),
            cells(TEXTS, texts),
            cells(DATES, dates),
        );
        prop::collection::vec(row, 1..50).prop_map(|rows| {
            let mut csv = "n,t,at\n".to_owned();
            for (number, text, date) in rows {
                writeln!(csv, "{number},\"{}\",{date}", text.replace('"', "\"\"")).unwrap();
            }
            csv
        })
    })
}

proptest! {
    #![proptest_config(seeded::config(300))]

    #[test]
    fn columns_change_nothing(csv in table(), program in select(PROGRAMS), ending in select(ENDINGS)) {
        let program = format!("from_csv({{trim: false}}) | map({program}) {ending}");
        let run = |flag| Scratch::new().fsh_on(&[flag, "-c", &program], &csv);
        let plain = run("--plain");
        prop_assert!(plain.status < 2, "{}", plain.stderr);
        prop_assert_eq!(run("--no-opt"), plain);
    }

    /// One uneven row has its whole block read row by row, by other code.
    #[test]
    fn a_regular_table_reads_as_an_irregular_one_does(
        rows in prop::collection::vec(
            (prop::array::uniform3(select(&["", " ", "a", " b", "\"\"", "\"c,\n\"", "\"d\"\"\"", "e\"f", "\"g\" "][..])),
             select(&["\n", "\r\n", "\r\r\n", "\n\n"][..])),
            1..12,
        ),
    ) {
        let rows = rows.iter().map(|(cells, end)| cells.join(",") + end);
        let csv = format!("x,y,z\n1,2,3\n{}", String::from_iter(rows));
        let read = |csv: &str, then: &str| {
            let program = format!("from_csv({{sep: \",\", skip: 0, trim: false, ragged: true}}) {then}");
            Scratch::new().fsh_on(&["-c", &program], csv).ok()
        };
        prop_assert_eq!(read(&csv, ""), read(&format!("{csv}uneven\n"), "| drop_last(1)"));
    }
}

#[test]
fn a_file_that_threads_read_by_position_loses_nothing() {
    let long = "x".repeat(700_000);
    let lines = (0..60_000).map(|line| match line % 20_000 {
        7_000 => format!("{long} {line}\r\n"),
        _ => format!("line {line}\n"),
    });
    let text = String::from_iter(lines) + "last\r";
    let scratch = Scratch::new().with("f", &text);
    let run = |program| scratch.fsh(&["--jobs", "3", "-c", program]).ok();
    assert!(run("\"f\"< | lines({keep_cr: true})") == text.clone() + "\n");
    assert!(run("\"f\"< | lines") == text.replace("\r\n", "\n") + "\n");
    assert!(
        run("\"f\"< | words | join(\" \")")
            == Vec::from_iter(text.split_whitespace()).join(" ") + "\n"
    );
    assert_eq!(
        run("\"f\"< | [lines | len, lines | count(matches(\"99\"))]"),
        format!(
            "60001\n{}\n",
            text.lines().filter(|line| line.contains("99")).count()
        )
    );
}

#[test]
fn a_table_in_a_variable_is_an_ordinary_list() {
    let rows = (0..20_000).map(|row| format!("{row},k{}\n", row % 3));
    let scratch = Scratch::new().with("t.csv", format!("n,k\n{}", String::from_iter(rows)));
    let script = r#"let t = "t.csv"< | from_csv
        $t | [len, .[12345].n, last.n, drop(19999), push(1) | len, set(0, 1) | take(2), count(.k == "k1")] | show
        [$t, $t] | inner_join(.n, .n) | len"#;
    assert_eq!(
        scratch.fsh(&["-c", script]).ok(),
        "[20000, \"12345\", \"19999\", [{n: \"19999\", k: \"k1\"}], 20001, [1, {n: \"1\", k: \"k1\"}], 6667]\n20000\n"
    );
}

#[test]
fn a_failure_points_into_its_own_branch() {
    let program = "from_csv | map(if .t == \"a\" then .t | num else .n | num end) | sum";
    let failed = Scratch::new().fsh_on(&["-c", program], "n,t\n1,b\n2,a\n");
    assert!(failed.stderr.contains("-c:1:39"), "{}", failed.stderr);
}

#[test]
fn an_early_test_hides_no_failure() {
    let scratch = Scratch::new()
        .with(
            "a",
            "{\"k\": 1, \"n\": 1}\n{\"k\": 2, \"n\": 5}\n{\"k\": 9}\n{\"n\": 0}\n",
        )
        .with("b", "k,m\n1,x\n2,y\n");
    for stages in [
        "[id, \"b\"< | from_csv] | inner_join(.k, .k | num) | filter(1st.n > 2)",
        "[take(3), \"b\"< | from_csv] | inner_join(.k, .k | num) | map(concat) | filter(.n > 2)",
        "[take(3), \"b\"< | from_csv] | left_join(.k, .k | num) | filter(2nd.m == \"y\")",
        "[take(2), \"b\"< | from_csv] | inner_join(.k, .k | num) | map(concat) | filter(.mm == \"y\")",
        "map(set(\"t\", .k + 1)) | filter(.n > 2)",
    ] {
        let run = |flag| scratch.fsh(&[flag, "-c", &format!("\"a\"< | from_jsonl | {stages}")]);
        let plain = run("--plain");
        assert!(plain.status < 2, "{}", plain.stderr);
        assert_eq!(run("--no-opt"), plain, "{stages}");
    }
}
