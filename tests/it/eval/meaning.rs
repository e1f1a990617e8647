//! What programs mean: failure as a value, laziness, recursion, and the order of effects.

use crate::common::{Scratch, assert_prints, run};

#[test]
fn a_failure_waits_until_it_is_needed() {
    assert_prints(&[
        ("[error(\"x\"), 5] | 2nd", "5"),
        ("{a: 1 // 0, b: 2} | .b", "2"),
        ("[4, 0] | (8 // .) *** (8 // .) | 1st", "2"),
        ("fail | [1, 2] | sum", "3"),
        ("fail as $x | 7", "7"),
        ("fail | tag(2) | case(id, 9)", "9"),
        ("fail | if true then 1 else id end", "1"),
        ("0 | tag(1) | (1 // .) +++ id | label", "1"),
        ("true or fail", "true"),
        ("def first(f, g) = f; 3 | first(succ, fail)", "4"),
    ]);
    for program in [
        "[1, fail] | 2nd",
        "fail | tag(id)",
        "\"${fail}\"",
        "fail or true",
    ] {
        assert!(run(program).failed(1).contains("fail"), "{program}");
    }
}

#[test]
fn a_failure_points_at_its_stage_and_shows_the_value() {
    let script = "def half = . // 2\n'[4, \"six\"]' | from_json | map(half) | sum";
    insta::assert_snapshot!(run(script).failed(1));
}

#[test]
fn a_lazy_stage_is_blamed_for_what_it_does_later() {
    let ran = crate::common::run_on("lines | filter(id) | map(len) | sum", "x\n").stderr;
    assert!(ran.contains("filter"), "{ran}");
    let ran = crate::common::run_on("from_jsonl | filter(id) | len", "true\n3\n").failed(1);
    assert!(ran.contains("-c:1:14"), "{ran}");
}

#[test]
fn variables_and_parameters_keep_their_scope() {
    assert_prints(&[
        ("1 as $x | 2 as $y | [10] | map(. + $x * $y) | 1st", "12"),
        (
            "def twice(f) = 100 as $x | f | f; 1 as $x | 0 | twice(. + $x)",
            "2",
        ),
        (
            "def both(f, g) = [f, g] | show; def flip(f, g) = both(g, f); 3 | flip(succ, pred)",
            "[2, 4]",
        ),
        (
            "def adder = . as $n | &(. + $n); [1, 5 | adder] | apply",
            "6",
        ),
        (
            "def power(f) = if . == 0 then f else pred | power(f | succ) end; 5000 | power(0)",
            "5000",
        ),
        ("let x = 1; def f = $x; let y = f + 1; [$x, $y] | sum", "3"),
    ]);
}

#[test]
fn tail_calls_take_no_stack() {
    assert_prints(&[
        (
            "def down = if . == 0 then \"done\" else pred | down end; 1100000 | down",
            "done",
        ),
        (
            "def a = if 1st == 0 then 2nd else pred *** id | b end; def b = 2nd as $s | a; [520000, \"s\"] | a",
            "s",
        ),
    ]);
}

#[test]
fn recursion_goes_deep_and_then_stops_with_an_error() {
    let depth = "def depth = if empty then 0 else 1 + (rest | depth) end";
    assert_prints(&[(&format!("{depth}; range(210000) | depth"), "210000")]);
    let endless = Scratch::new().fsh(&["--no-opt", "-c", "def f = 1 + f; 0 | try(f, 0)"]);
    assert!(
        endless
            .failed(1)
            .contains("the limit is 1000000 nested calls")
    );
}

#[test]
fn deep_values_are_printed_compared_and_freed() {
    assert_prints(&[
        ("0 | [id]^100000 | show | len", "200001"),
        ("[0 | {a: id}^100000, 0 | {a: id}^100000] | eq", "true"),
        ("0 | tag(1)^100000 | [id] | uniq | len", "1"),
        ("range(3) | map(succ)^50000 | sum", "150003"),
        ("[0, &id | ([id, &succ] | compose)^50000] | apply", "50000"),
    ]);
}

#[test]
fn many_lazy_lists_join_from_either_side() {
    let lists = "range(30000) | map(iterate(succ) | take_while(. < 0) | push(1))";
    for join in ["fold([], concat)", "insert(concat, [])"] {
        assert_prints(&[(&format!("{lists} | {join} | sum"), "30000")]);
    }
}

#[test]
fn machine_ints_overflow_into_big_ones() {
    assert_prints(&[
        (
            "def f = if . == 0 then 1 else . * (pred | f) end; 25 | f",
            "15511210043330985984000000",
        ),
        (
            "[70, 1] | while(1st > 0, [1st - 1, 2nd * 2]) | 2nd",
            "1180591620717411303424",
        ),
        (
            "def f = [1st // 2nd, 1st % 2nd]; [[-7, 2], [7, -2], [-9223372036854775808, -1]] | map(f) | show",
            "[[-4, 1], [-4, -1], [9223372036854775808, 0]]",
        ),
        (
            "def f = [1st, 2nd // 0, \"x\", succ *** pred]; [1, 2] | f | [1st, 3rd, 4th] | show",
            "[1, \"x\", [2, 1]]",
        ),
    ]);
}

#[test]
fn a_table_tells_apart_inputs_that_are_only_equal() {
    let count = "def f = if . < 2 then id else (. - 1 | f) + (. - 2 | f) end";
    assert_prints(&[(
        &format!("{count}; [10, 10.0] | map(f) | show"),
        "[55, 55.0]",
    )]);
}

#[test]
fn every_statement_gets_the_whole_input() {
    let ran = crate::common::run_on(
        "lines | len\n\"between\"\n(words | len; lines | 1st)",
        "a b\nc\n",
    );
    assert_eq!(ran.ok(), "2\nbetween\n3\na b\n");
}

/// The log that `program` leaves, with and without the optimizer.
fn log_of(program: &str) -> String {
    let logs = [&["-c"][..], &["--no-opt", "-c"]].map(|flags| {
        let scratch = Scratch::new().with("log", "");
        let script = format!("def note = [>>\"log\", id] | 2nd\n{program}");
        scratch.fsh(&[flags, &[&script]].concat()).ok();
        scratch.read("log").replace('\n', " ")
    });
    assert_eq!(logs[0], logs[1], "{program}");
    logs[0].trim().to_owned()
}

#[test]
fn effects_happen_once_and_in_order() {
    for (program, log) in [
        ("range(3) | map(note) | 9 | note", "0 1 2 9"),
        ("range(3) | map(note) | take(1)", "0 1 2"),
        ("range(3) | map(note) | [sum, len] | 0", "0 1 2"),
        ("range(3) | map(note) as $x | 9 | note", "0 1 2 9"),
        ("range(2) | map(range(2) | map(note)) | 0", "0 1 0 1"),
        ("range(3) | filter(note > 0) | 0", "0 1 2"),
        ("[1 | note, 2 | note, 3 | note] | 1st", "1 2 3"),
        ("def again(f) = [f, f] | 0; 1 | again(note)", "1 1"),
        ("range(2) | map(5 | note) | 0", "5 5"),
        ("0 | iterate(succ | note) | take(3)", "1 2"),
        ("$(sh -c 'sleep 0.05; echo 1 >>log') | 2 | note", "1 2"),
        (
            "[3, 1] | map($(sh -c 'sleep 0.0$0; echo $0 >>log' ${id})) | 9 | note",
            "3 1 9",
        ),
        ("[1, &note] | apply | 2 | note", "1 2"),
    ] {
        assert_eq!(log_of(program), log, "{program}");
    }
}
