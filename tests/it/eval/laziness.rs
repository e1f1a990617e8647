//! Work that might never end is done only if something needs it.

use crate::common::{Scratch, run};

const DEFINITIONS: &str = "
    def down = (pred | down) + 1
    def spin = while(true, id)
    def from = [id, succ | from] | append
    def triangle = if . == 0 then 0 else . + (pred | triangle) end
";

/// Each program prints the same however it is run.
fn assert_gives(cases: &[(&str, &str)]) {
    let script: Vec<String> = (cases
        .iter()
        .map(|(program, _)| format!("({program}) | show")))
    .collect();
    let script = format!("{DEFINITIONS}\n{}", script.join("\n"));
    for flags in [&["--plain"][..], &["--no-opt"], &[]] {
        let ran = Scratch::new().fsh(&[flags, &["-c", &script]].concat());
        let mut printed = ran.stdout.lines();
        for (program, expected) in cases {
            assert_eq!(
                printed.next(),
                Some(*expected),
                "{program} with {flags:?}: {}",
                ran.stderr
            );
        }
    }
}

#[test]
fn what_nothing_needs_may_never_end() {
    let cases = [
        ("[NEVER, 7] | reverse | 1st", "7"),
        ("{a: NEVER, b: 7} | .b", "7"),
        ("{a: NEVER, b: 7} | keys", r#"["a", "b"]"#),
        ("{a: NEVER} ++ {b: 7} | omit(\"a\")", "{b: 7}"),
        ("[id, 6] | (NEVER) *** succ | 2nd", "7"),
        ("NEVER | 7", "7"),
        ("NEVER | [succ, 7] | 2nd", "7"),
        ("NEVER | tag(2) | case(id, 7)", "7"),
        ("NEVER as $x | if true then 7 else $x end", "7"),
        ("NEVER as $x | [$x + 1, 7] | last", "7"),
        ("[NEVER, 6] | [1st * 2, 2nd + 1] | .[1]", "7"),
        ("[NEVER, 6] | map(succ) | rest", "[7]"),
        ("[1, 2] | map(NEVER) | len", "2"),
        ("[1, 2] | map(succ | [0, id] | 1st | NEVER) | len", "2"),
        ("[1, 2] | map(NEVER) | map(id) | len", "2"),
        ("\"a\" | lines | map(len) | count((NEVER) > 0) | 7", "7"),
        ("[7, NEVER] | filter(. > 0) | 1st", "7"),
        ("[7, 0] | filter(. > 0 or (NEVER) > 0) | take(1)", "[7]"),
        (
            "[7, 0] | flat_map(if . > 0 then [id] else [NEVER] | sort end) | 1st",
            "7",
        ),
        (r#"if "x" | >"a" | true then NEVER else 1 end | 7"#, "7"),
        ("[1] | push(1 | NEVER) | len", "2"),
        ("{} | set(\"a\", 1 | NEVER) | has(\"a\")", "true"),
        ("{a: 1} | map_values(NEVER) | len", "1"),
        ("{a: 1} | update(\"a\", NEVER) | len", "1"),
        ("[7] | fold(1 | NEVER, 2nd)", "7"),
        ("[NEVER, 7] | fold(0, 2nd)", "7"),
        ("[7, NEVER] | insert(1st, 0)", "7"),
        ("tag(1) | inside(NEVER) | label", "1"),
        ("[NEVER, [7]] | distl | map(2nd)", "[7]"),
        ("[[NEVER], [7]] | zip | map(2nd)", "[7]"),
        ("[NEVER, 1, 2] | enumerate | map(1st)", "[0, 1, 2]"),
        ("iterate(NEVER) | take(3) | len", "3"),
        (
            "[NEVER, 0] | while(2nd < 12000, [1st, 2nd + 1]) | 2nd",
            "12000",
        ),
        ("[[NEVER, 2], [7, 1]] | sort_by(2nd) | 1st", "[7, 1]"),
        (
            "[[NEVER, 2], [NEVER, 2]] | group_by(2nd) | map(2nd | len)",
            "[2]",
        ),
        ("[1, NEVER] == [2, NEVER]", "false"),
    ];
    for never in ["down", "spin", "(iterate(succ) | len)"] {
        let cases = cases
            .map(|(program, output)| (format!("1 | {}", program.replace("NEVER", never)), output));
        assert_gives(
            &cases
                .each_ref()
                .map(|(program, output)| (program.as_str(), *output)),
        );
    }
}

#[test]
fn an_argument_that_nothing_needs_may_fail() {
    assert_gives(&[
        ("[1] | push(fail) | len", "2"),
        ("{} | set(\"a\", fail) | keys", r#"["a"]"#),
        ("[7] | fold(fail, 2nd)", "7"),
        ("[7] | scan(fail, 2nd)", "[7]"),
        ("[7, fail] | append | 1st", "7"),
        ("[7] ++ fail | 1st", "7"),
    ]);
    for program in [
        "[1] | push(fail)",
        "[] | fold(fail, 2nd)",
        "[7, fail] | append | len",
    ] {
        assert!(
            run(program).failed(1).contains("reached `fail`"),
            "{program}"
        );
    }
}

#[test]
fn a_recursion_can_define_an_endless_list() {
    assert_gives(&[
        ("5 | from | take(3)", "[5, 6, 7]"),
        ("0 | from | drop(50000) | 1st", "50000"),
        ("1 | from | map(triangle) | find(. > 20)", "21"),
        ("1 | from | [len, take(2)] | 2nd", "[1, 2]"),
    ]);
    let programs = [
        ("def ones = [1] ++ ones; 0 | ones | take(2)", "1\n1\n"),
        (
            "def naturals = [0] ++ (naturals | map(succ)); 0 | naturals | .[9]",
            "9\n",
        ),
        (
            "def sieve = 1st as $p | [$p] ++ (rest | filter(. % $p != 0) | sieve); 2 | from | sieve | .[99]",
            "541\n",
        ),
        (
            "def tree = {at: id, left: . * 2 | tree, right: . * 2 + 1 | tree}; 1 | tree | .left.right.at",
            "5\n",
        ),
    ];
    for (program, output) in programs {
        assert_eq!(run(&format!("{DEFINITIONS}\n{program}")).ok(), output);
    }
    let printed = format!("fsh -c '{DEFINITIONS}\n1 | from | map(. * 2)' | head -n 2");
    assert_eq!(Scratch::new().bash(&printed).ok(), "2\n4\n");
}

#[test]
fn a_delayed_value_is_like_any_other() {
    assert_gives(&[
        (
            "[3, 2] | map(triangle) | [sort, to_json, join(\"-\"), id == [6, 3]]",
            r#"[[3, 6], "[6,3]", "6-3", true]"#,
        ),
        (
            "[{a: 3 | triangle}] | [to_csv, to_yaml, flatten, map(values)]",
            r#"["a\n6\n", "- a: 6\n", [{a: 6}], [[6]]]"#,
        ),
        (
            "[[3 | triangle]] | [flatten, concat_all, transpose, to_set]",
            "[[6], [6], [[6]], [[6]] | to_set]",
        ),
        ("[1 | from | take(2), 0] | try(1st) | untag", "[1, 2]"),
        ("3 | triangle | $(cat) | trim", r#""6""#),
        (
            "range(12000) | fold([0, 0], [1st.[0] + (2 | triangle), 2nd]) | [1st, 0] | max",
            "36000",
        ),
    ]);
}

#[test]
fn a_reader_of_a_command_is_not_put_off() {
    let program = "$(sh -c 'seq 3; exit 3') | lines | [map(num | triangle) | sum, 7] | 2nd";
    for flags in [&["--plain"][..], &[]] {
        let script = format!("{DEFINITIONS}\n{program}");
        Scratch::new()
            .fsh(&[flags, &["-c", &script]].concat())
            .failed(3);
    }
}

#[test]
fn a_failure_is_met_before_a_later_component_that_never_ends() {
    let each = "map(if . == 0 then fail else spin end)";
    assert_gives(&[
        (&format!("try([0, 1, 2] | {each} | take(2), 7)"), "7"),
        (&format!("try([0, 1] | {each} | sum, 7)"), "7"),
        (&format!("[0, 0, 1] | {each} | len"), "3"),
    ]);
    for stages in [
        "map(if . == 0 then fail else spin end) | sort | last",
        "filter(. == 0 or spin > 0) | sort_by(fail) | last",
        "filter(. == 0 or spin > 0) | map(fail)",
    ] {
        let script = format!("{DEFINITIONS}\nlines | map(num) | {stages}");
        let ran = Scratch::new().fsh_on(&["-c", &script], "0\n1\n");
        assert!(ran.failed(1).contains("reached `fail`"), "{stages}");
    }
}
