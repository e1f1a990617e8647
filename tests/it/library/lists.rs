//! The library's numbers, lists, records and sets: their edges, their laziness and their ⊥.

use proptest::prelude::*;

use crate::common::seeded::samples;
use crate::common::{Scratch, assert_prints, run};

/// Each expression, with what `show` writes of it, on a list in memory and on a lazy one.
#[track_caller]
fn assert_shows_on(list: &str, cases: &[(&str, &str)]) {
    let lazily =
        format!("{list} as $list | 0 | iterate(succ) | take($list | len) | map($list.[.])");
    let programs: Vec<_> = cases
        .iter()
        .map(|(program, _)| format!("({program} | show)"))
        .collect();
    let shown: Vec<_> = cases.iter().map(|(_, shown)| *shown).collect();
    for input in [list, &lazily] {
        let printed = run(&format!("{input} | [{}]", programs.join(", "))).ok();
        assert_eq!(printed.lines().collect::<Vec<_>>(), shown, "on {input}");
    }
}

#[test]
fn arithmetic_is_exact_at_the_edges() {
    assert_prints(&[
        (
            "(-9223372036854775807 - 1) | [neg, . / -1, . // -1, . % -1, abs] | uniq",
            "9223372036854775808\n0",
        ),
        ("9223372036854775808 - 1 | kind", "int"),
        (
            "[7 // -2, 7 % -2, 7.5 // 2, -7.5 % 2] | show",
            "[-4, -1, 3.0, 0.5]",
        ),
        (
            "(10 | pow(400)) as $big | [$big / ($big * 4), ($big * 3 + 1) / $big] | show",
            "[0.25, 3.0]",
        ),
        (
            "[0, 1, -1] | map([pow(0), pow(99999999999999999999)]) | show",
            "[[1, 0], [1, 1], [1, -1]]",
        ),
        (
            "[-1 | shift_right(999), -6 | bit_and(255), 1e20 | int] | show",
            "[-1, 250, 100000000000000000000]",
        ),
        (
            "[0.5, -0.004, 9.995, 1e21] | map(fixed(2))",
            "0.50\n0.00\n10.00\n1000000000000000000000.00",
        ),
        (
            r#"[-1234567, 5, 0.00012, "é"] | format("%,d %+04d %.1e %3s%%")"#,
            "-1,234,567 +005 1.2e-04   é%",
        ),
        (r#"["-0x1F", "+7"] | map(from_base(16))"#, "-31\n7"),
        (
            r#"["\u{a0}1\r\n", "+2", ".5", "−3", "1E2"] | map(num) | show"#,
            "[1, 2, 0.5, -3, 100.0]",
        ),
        (
            r#"["", "1_0", "0x1", "nan", "inf", "1 2", "--1", "1e999"] | map(try(num, 0)) | sum"#,
            "0",
        ),
        (
            r#"["1,5", "1,234", "12,34,567"] | map(try(num({thousands: ","}), 0)) | show"#,
            "[0, 1234, 1234567]",
        ),
    ]);
}

#[test]
fn division_rounds_down_for_ints_of_any_size() {
    let int = || prop_oneof![-9i128..9, any::<i64>().prop_map(i128::from), any::<i128>()];
    let pairs = samples(300, (int(), int().prop_filter("zero", |int| *int != 0)));
    let input: String = pairs
        .iter()
        .map(|(left, right)| format!("[{left},{right}]\n"))
        .collect();
    let expected = pairs.iter().map(|(left, right)| {
        let quotient = left / right - i128::from(left % right != 0 && (*left < 0) != (*right < 0));
        format!(
            "[{quotient}, {}]\n",
            left.wrapping_sub(quotient.wrapping_mul(*right))
        )
    });
    let printed = crate::common::run_on("from_jsonl | map([idiv, mod])", input).ok();
    assert_eq!(printed, expected.collect::<String>());
}

#[test]
fn no_program_can_tell_how_a_list_is_stored() {
    assert_shows_on(
        "[3, 1, 4, 1, 5]",
        &[
            (
                "[.[1:3], .[-2:], .[:-3], .[-4:2], .[-3:-1], .[3:1], .[9:]]",
                "[[1, 4], [1, 5], [3, 1], [1], [4, 1], [], []]",
            ),
            (
                "[.[-1], .[-5], .[-6]?, .[5]?, last]",
                "[5, 3, null, null, 5]",
            ),
            (
                "[take(0), take(9) | len, drop(9), take_last(0), drop_last(9)]",
                "[[], 5, [], [], []]",
            ),
            (
                "[set(-1, 0), delete(1), delete(7) | len, update(0, succ) | 1st]",
                "[[3, 1, 4, 1, 0], [3, 4, 1, 5], 5, 4]",
            ),
            (
                "[windows(6), chunks(2), runs_by(. > 2) | len]",
                "[[], [[3, 1], [4, 1], [5]], 5]",
            ),
            (
                "[id, rest] | [zip | last, try(transpose, 0)]",
                "[[1, 5], 0]",
            ),
            (
                "[uniq, tally | 2nd, least(2), median, mean]",
                "[[3, 1, 4, 5], [1, 2], [1, 1], 3, 2.8]",
            ),
            (
                "[id, [1, 9]] | [union, intersection, difference, symmetric_difference]",
                "[[3, 1, 4, 5, 9], [1], [3, 4, 5], [3, 4, 5, 9]]",
            ),
            (
                "[id, [1, 1, 9]] | outer_join(id, id) | drop(4)",
                "[[1, 1], [1, 1], [5, null], [null, 9]]",
            ),
        ],
    );
}

#[test]
fn a_failure_stays_in_its_component() {
    assert_shows_on(
        "[2, 0, 1]",
        &[
            (
                "map(2 // .) | [len, 1st, 3rd, reverse | 1st, rest | rest, enumerate | 2nd | 1st]",
                "[3, 1, 2, 2, [2], 1]",
            ),
            (
                "map(2 // .) | [fold(0, 2nd), insert(1st, fail), set(1, 7), any(. == 1)]",
                "[2, 1, [1, 7, 2], true]",
            ),
            (
                "map(2 // .) | [try(sum, 0), try(sort | len, 0), try(max, 0), try(least(1), 0)]",
                "[0, 0, 0, 0]",
            ),
            (
                "filter(2 // . > 0) | [1st, take(1), empty, try(len, 0), insert(1st, 0)]",
                "[2, [2], false, 0, 2]",
            ),
            (
                "[fail, id] | [append | len, distl | map(2nd)]",
                "[4, [2, 0, 1]]",
            ),
            (
                "tag(2) | inside(fail) | [label, relabel(2, 1) | label]",
                "[2, 1]",
            ),
            ("iterate(fail) | take(3) | len", "3"),
        ],
    );
}

#[test]
fn endless_lists_are_read_only_as_far_as_needed() {
    let stages = [
        "rest",
        "drop(2)",
        "drop_last(2)",
        "push(1)",
        ".[1:]",
        "uniq",
        "enumerate",
        "windows(2)",
        "chunks(2)",
        "scan(0, add)",
        "flatten",
        "flat_map([id])",
        "runs_by(. // 2)",
        "drop_while(. < 5)",
        "[id, id] | transpose",
        "[id, id] | concat",
        "[id, [1]] | difference",
        "[id, [1]] | left_join(id, id)",
        "unfold([1st, rest])",
        "unlines | upper | lines",
        "unlines | words",
        "unlines | chars",
        "unlines | split(\"\\n\")",
        "unlines | to_bytes",
        "unlines | replace(\"1\", \"x\") | lines",
        "to_jsonl | from_jsonl",
        "to_jsonl | from_json_values",
        "map({a: id, b: id}) | to_csv | from_csv",
    ];
    let firsts = stages.map(|stage| format!("(0 | iterate(succ) | {stage} | take(3) | len)"));
    assert_prints(&[
        (&format!("[{}] | uniq", firsts.join(", ")), "3"),
        (
            "0 | iterate(succ) | filter(. < 100) | [take(100) | len, 100th]",
            "100\n99",
        ),
        (r#"0 | iterate(succ) | unlines | matches("777")"#, "true"),
    ]);
}

#[test]
fn effects_run_once_for_each_component_in_order() {
    let scratch = Scratch::new();
    let program = r#"range(3) | map((str | >>"log"; id)) | filter((str | >>"log"; true)) | 1st"#;
    assert_eq!(scratch.fsh(&["-c", program]).ok(), "0\n");
    let mut log: Vec<_> = scratch.read("log").lines().map(str::to_owned).collect();
    assert_eq!(log[0], "0");
    log.sort();
    assert_eq!(log, ["0", "0", "1", "1", "2", "2"]);
}

#[test]
fn updates_share_what_they_do_not_change() {
    // With a copy at each step, each of these would move hundreds of millions of components.
    assert_prints(&[
        (
            "range(30000) | fold([], 2nd as $x | 1st | push($x)) | [len, last]",
            "30000\n29999",
        ),
        (
            "range(30000) | fold([], [2nd, 1st] | append) | while(len > 1, rest)",
            "0",
        ),
        (
            r#"range(10000) | fold({}, 2nd as $x | 1st | set("k$x", $x)) | .k777"#,
            "777",
        ),
    ]);
}

#[test]
fn sorting_is_stable_and_selections_agree_with_it() {
    let text = prop_oneof!["[ab\\x00]{0,3}", "aaaaaaaaaaaaaaaa[ab]{0,2}"];
    let texts = samples(400, text)
        .into_iter()
        .map(|text| format!("{text:?}").replace("\\0", "\\u0000"));
    let ints = samples(400, prop_oneof![-5i64..5, any::<i64>()])
        .into_iter()
        .map(|int| int.to_string());
    let mixed = samples(400, "1|1\\.0|2|null|\\[1\\]|\"a\"");
    let program = "from_jsonl | [
        (sort | show) == (sort_with(compare == 1) | show),
        (enumerate | sort_by(2nd) | show) == (enumerate | sort_with(map(2nd) | compare == 1) | show),
        (enumerate | least_by(70, 2nd)) == (enumerate | sort_with(map(2nd) | compare == 1) | take(70)),
        ([min, max] | show) == (sort | [1st, last] | show)
    ] | all";
    for lines in [texts.collect(), ints.collect(), mixed] {
        assert_eq!(
            crate::common::run_on(program, lines.join("\n")).ok(),
            "true\n"
        );
    }
}

#[test]
fn paths_reach_into_nested_values() {
    assert_prints(&[
        (
            r#"{a: [{b: 1}]} | update(["a", -1, "b"], succ) | set(["c", "d"], 0)"#,
            "{a: [{b: 2}], c: {d: 0}}",
        ),
        (
            r#"{a: null} | [get(["a", "b"]), has(["a", "b"]), delete(["x", "y"])] | show"#,
            "[null, false, {a: null}]",
        ),
        (r#"{a: [1, 2]} | delete(["a", 0])"#, "{a: [2]}"),
        (
            r#""añb" | [.[1], .[-1], .[3]?, .[1:]] | show"#,
            r#"["ñ", "b", null, "ñb"]"#,
        ),
    ]);
}

#[test]
fn failures_say_what_went_wrong() {
    let programs = [
        "1.5 % 0",
        r#"'["1", 2]' | from_json | add"#,
        r#"'["1", 2]' | from_json | lt"#,
        "2 | pow(9999999999)",
        r#""ab" | repeat(9999999999)"#,
        "-1 | sqrt",
        r#""1.234,5" | num"#,
        r#""1" | num({decmal: ","})"#,
        "range(0) | max",
        "range(3) | set(3, 0)",
        "range(1, 2, 0)",
        r#"{a: 1, b: 2} | rename_keys({a: "b"})"#,
        r#"{name: 1} | pick("nmae")"#,
        r#"[1, 2] | format("%d")"#,
        r#""a" | matches(re('a(b'))"#,
        r#""abc" | cut(span("0123456789"))"#,
        r#""é€" | encode("koi8-r")"#,
    ];
    insta::assert_snapshot!(programs.map(|program| run(program).failed(1)).join("\n"));
}

#[test]
fn a_default_runs_only_for_null() {
    assert_prints(&[
        (r#"{a: 1} | .a? | default(error("no a"))"#, "1"),
        (r#"{} | try(.a? | default(error("no a"))) | untag"#, "no a"),
    ]);
}
