//! Sorting by bytes, in memory and past `--memory`.

use proptest::prelude::*;
use proptest::sample::select;

use crate::common::{Scratch, seeded};

const KEYS: &[&str] = &[
    "null",
    "false",
    "true",
    "0",
    "-0.0",
    "1",
    "1.0",
    "-1.5",
    "9007199254740992",
    "9007199254740993",
    "9007199254740992.0",
    "-9007199254740993",
    "(2 | pow(70))",
    "(2 | pow(70) | succ)",
    "(2.0 | pow(70))",
    "(1e308 * 10)",
    "(10 | pow(400))",
    "(-1e308 * 10)",
    "\"\"",
    "\"\\u{0}\"",
    "\"\\u{1}\"",
    "\"a\"",
    "\"a\\u{0}\"",
    "\"abcdefghi\"",
    "\"abcdefghj\"",
    "[]",
    "[1]",
    "[1, 2]",
    "[[]]",
    "[\"a\", null]",
    "{}",
    "{a: 1, b: 2}",
    "{b: 2, a: 1}",
    "{a: 2}",
    "([1] | to_set)",
    "(1 | tag(2))",
    "(1 | tag(\"x\"))",
    "(\"1969-12-31T23:59:59.5\" | datetime)",
    "(\"1970-01-01\" | datetime)",
    "(\"10.0.0.1\" | ip)",
    "(\"::1\" | ip)",
];

proptest! {
    #![proptest_config(seeded::config(40))]

    #[test]
    fn keys_as_bytes_compare_as_the_keys_do(keys in prop::collection::vec(select(KEYS), 2..12)) {
        let script = format!(
            "let keys = [{}]; let all = range(300) | map([$keys.[. * 7 % ($keys | len)], id])
             $all | sort_by(1st); $all | map(1st) | tally; $all | uniq_by(1st)",
            keys.join(", ")
        );
        let printed = |flag| Scratch::new().fsh(&[flag, "-c", &script]).ok();
        prop_assert_eq!(printed("--no-opt"), printed("--plain"));
    }
}

const ROWS: &str = r#"range(40000) | map({k: . * 7919 % 1000, id: id, pad: "${id}" ++ "0123456789012345678901234567890123456789",
    odd: if . % 9000 == 0 then 0 | from_epoch elif . % 5000 == 0 then [null, 1.5] else "" end})"#;

#[test]
fn a_sort_past_its_memory_gives_the_same() {
    let scratch = Scratch::new().with("spill/kept", "");
    let program = format!("{ROWS} | sort_by(.k) | to_jsonl");
    let expected = scratch.fsh(&["--plain", "-c", &program]).ok();
    let spilled = format!("setenv(\"TMPDIR\", \"spill\"); {program}");
    for jobs in ["1", "3"] {
        assert!(
            scratch
                .fsh(&["--memory", "1M", "--jobs", jobs, "-c", &spilled])
                .ok()
                == expected
        );
    }
    assert_eq!(std::fs::read_dir(scratch.path("spill")).unwrap().count(), 1);
}

#[test]
fn a_sort_that_cannot_spill_says_where_and_why() {
    let program = format!("setenv(\"TMPDIR\", \"nowhere\"); {ROWS} | sort_by(.k) | to_jsonl | len");
    let error = Scratch::new()
        .fsh(&["--memory", "1M", "-c", &program])
        .failed(1);
    assert!(
        error.contains("cannot keep a part of a sort in $TMPDIR: No such file"),
        "{error}"
    );
    Scratch::new()
        .fsh(&["--memory", "1.5GiB", "-c", &program])
        .ok();
}

#[test]
fn a_size_that_is_none_is_refused() {
    for (size, cause) in [
        ("lots", "a number and a unit"),
        ("256", "the least size is 1M"),
    ] {
        let error = Scratch::new().fsh(&["--memory", size, "-c", "1"]).failed(2);
        assert!(error.contains(cause), "{error}");
    }
}
