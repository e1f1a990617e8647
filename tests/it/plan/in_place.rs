//! Changing a value where it is, and sharing costly work, cannot be seen from outside.

use crate::common::Scratch;

fn assert_as_plain(program: &str) {
    let run = |flags: &[&str]| Scratch::new().fsh(&[flags, &["-c", program]].concat());
    let plain = run(&["--plain"]);
    assert!(plain.status < 2, "{}", plain.stderr);
    assert_eq!(run(&["--no-opt", "--jobs", "3"]), plain, "{program}");
}

#[test]
fn another_holder_never_sees_a_change() {
    let script = r#"let start = range(40) | fold({}, 2nd as $n | 1st | set("k${$n}", [$n]))
        let set = [1] | to_set
        range(60) | scan($start, 2nd as $n | 1st | update("k${$n % 50}", default([]) | push($n))) | map(values | flatten | len) | [1st, last]
        range(9) | scan($set, 2nd as $n | 1st | push($n)) | map(len) | show
        [$start | values | flatten | len, $set | len] | show"#;
    assert_eq!(
        Scratch::new().fsh(&["-c", script]).ok(),
        "41\n100\n[2, 2, 3, 4, 5, 6, 7, 8, 9]\n[40, 1]\n"
    );
}

#[test]
fn the_state_of_a_loop_is_what_the_plain_walk_has() {
    for program in [
        "{xs: [], n: 0} | while(.n < 30, {xs: .n as $n | .xs | push($n), n: .n + 1})",
        "{xs: [], n: 0} | while(.n < 30, {xs: .xs | push(1), n: .xs | len})",
        "[{xs: [], n: 0}] | map(while(.n < 3, {xs: .xs | push(1), n: get(\"n\") + 1}))",
        "'{\"xs\": [1], \"n\": 0}' | from_json | while(.n < 3, {xs: .xs | push(1), n: .m})",
        "range(50) | fold({}, 1st as $all | (2nd % 7 | str) as $k | $all | set($k, ($all | get($k) | default(0)) + 1))",
        "[1, 2.0] | iterate([2nd, 1st + 2nd]) | take(5)",
        "{a: 1, b: 0.5} | while(.b < 1e30, {a: .a * 1000, b: .b * .a})",
    ] {
        assert_as_plain(program);
    }
}

#[test]
fn costly_work_on_several_threads_keeps_its_order_and_its_failures() {
    let definitions = "def fib = if . < 2 then id else (. - 1 | fib) + (. - 2 | fib) end
        def sorted = if empty then [] else 1st as $p | rest | [filter(. < $p) | sorted, filter(. >= $p) | sorted] | 1st ++ [$p] ++ 2nd end";
    for program in [
        "[20, 3, 19, 0] | map(100 // fib)",
        "range(22) | filter(fib % 2 == 0)",
        "[20, 19] | fib *** (fib | 1 // (. - 4181))",
        "20 | {a: fib, b: pred | fib}",
        "range(3000) | map(. * 7919 % 3001) | sorted | windows(2) | all(lt)",
        "10 | [fib | str | repeat(9999999999), while(true, id)]",
    ] {
        assert_as_plain(&format!("{definitions}\n{program}"));
    }
}
