//! Canonical forms, the user's rules and the optimizer, through the real binary.

use crate::common::{Scratch, assert_prints, run, run_on};

#[track_caller]
fn canonical(scratch: &Scratch, args: &[&str]) -> String {
    let printed = scratch.fsh(&[&["rewrite"], args].concat()).ok();
    printed.trim_end().to_owned()
}

#[test]
fn canonical_forms() {
    let scratch = Scratch::new();
    let expressions = [
        "?f | id | [id] | 1st",
        "[?f | ?g, ?f | ?h, ?k]",
        "{a: ?f, b: ?g} | .b",
        "tag(\"x\") | case(y: ?f, _: ?g)",
        "if 1 < 2 then ?f else ?g end",
        "case(?f | succ, ?g | succ)",
        "case(?f | ?h, ?g | ?h)",
        "tag(?p) | case(?f, tag(?p) | case(?g, ?h))",
        "relabel(2, 3, 1) | inside(?g) | case(?a, ?b, ?c)",
        "filter(?p) | filter(?q) | map(?f) | map(?g)",
        "lines | map(words) | filter(5th == \"200\") | map(6th | num)",
        "sort_by(?f) | take(3)",
        "lines | map(?f) | len",
        "map(?f) | len",
        "reverse | reverse",
        "len + 1 + 2",
        ". + 1 + 2",
        "[fail, ?r] | add",
        "1 // 0",
        "range(1000000000000) | sum",
        "[$(rm x), 1] | 2nd",
        "$(ls) | lines | id | map(?f) | map(?g) | >\"out\"",
    ];
    let line = |expression| format!("{expression}\n    {}\n", canonical(&scratch, &[expression]));
    insta::assert_snapshot!(expressions.map(line).concat());
}

#[test]
fn expressions_that_the_laws_make_equal_print_the_same() {
    let scratch = Scratch::new();
    for (left, right) in [
        (
            "?f +++ ?g +++ ?h",
            "case(?f | tag(1), ?g | tag(2), ?h | tag(3))",
        ),
        (
            "(?a *** ?b *** ?c) | (?f *** id *** ?h)",
            "(?a | ?f) *** ?b *** (?c | ?h)",
        ),
        ("[?a, ?b] | (?f *** ?g) | [2nd, 1st]", "[?b | ?g, ?a | ?f]"),
        ("map(?f) | reverse | map(?g)", "reverse | map(?f | ?g)"),
        ("filter(?f | ?p) | map(?f)", "map(?f) | filter(?p)"),
        (
            "tag(?p) | case(tag(?p) | ?f, ?g)",
            "tag(?p) | case(tag(1) | ?f, ?g)",
        ),
        ("?f as $x | [$x, $x]", "?f | [id, id]"),
        ("1 + len", "len + 1"),
    ] {
        assert_eq!(canonical(&scratch, &[left]), canonical(&scratch, &[right]));
    }
}

#[test]
fn long_and_widely_shared_programs_stay_small() {
    let scratch = Scratch::new();
    let stages: Vec<String> = (0..200).map(|number| format!("?f{number}")).collect();
    let maps = format!("map({})", stages.join(") | map("));
    assert_eq!(
        canonical(&scratch, &[&maps]),
        format!("map({})", stages.join(" | "))
    );
    let counting = format!("0 | {}", ["succ"; 2000].join(" | "));
    assert_eq!(canonical(&scratch, &[&counting]), "2000");
    let steps = ["[[1st, 2nd] | ?f, 1st]"; 40].join(" | ");
    assert!(canonical(&scratch, &[&steps]).len() < 2 * steps.len());
}

#[test]
fn a_rule_prefers_its_right_side_even_when_that_is_longer() {
    let scratch = Scratch::new().with(
        "rules.fsh",
        "rule spelled: neg => . * -1\nrule by_hand: sort | last => sort | reverse | 1st",
    );
    let form = |expression| canonical(&scratch, &["-l", "rules.fsh", expression]);
    assert_eq!(form("map(neg)"), "map(. * -1)");
    assert_eq!(form("?f | sort | last"), "?f | sort | reverse | 1st");
}

#[test]
fn a_false_rule_is_rejected_with_its_counterexample() {
    insta::assert_snapshot!(
        run("rule early: filter(?p) | take(1) => take(1) | filter(?p)").failed(2)
    );
}

#[test]
fn faults_in_the_notation_of_a_rule_are_reported() {
    for (rule, message) in [
        (
            "rule r: map(id) => id when lsit(input)",
            "did you mean `list`?",
        ),
        (
            "rule r: map(id) => id when length(input)",
            "takes 2 arguments",
        ),
        ("rule r: map(...) => id", "nothing can be repeated here"),
    ] {
        assert!(run(rule).failed(2).contains(message), "{rule}");
    }
}

#[test]
fn the_optimizer_uses_a_rule_only_where_it_was_seen_to_hold() {
    let rule = "rule twice: reverse | reverse => id\n";
    run_on(&format!("{rule}from_json | reverse | reverse"), "5").failed(1);
    assert_eq!(
        run(&format!("{rule}rewrite ?f | reverse | reverse")).ok(),
        "?f\n"
    );
}

#[test]
fn a_rule_does_not_make_its_right_side_call_itself() {
    let script = "def top = if len < 3 then max else [1st, rest | top] | max end
        rule own: max => top when ints(input)
        range(5) | max";
    assert_prints(&[(script, "4")]);
}

#[test]
fn two_rules_do_not_make_their_right_sides_call_each_other() {
    let script = "def top = if empty then [0] | top else map(neg) | min | neg end
        def bottom = if empty then [0] | bottom else map(neg) | max | neg end
        rule up: max => top when nonempty(input) and ints(input)
        rule down: min => bottom when nonempty(input) and ints(input)
        [1, 4] | max";
    assert_prints(&[(script, "4")]);
}

#[test]
fn rules_apply_to_modules_among_effects() {
    let script = r#"load alphabet
        type /string /fd /status
        declare tidy 'fd -> fd'
        rule once: {(fd); tidy {tidy $1}} => {(fd); tidy $1}
        echo ${rewrite {/read f | /filter "{wc} | tidy | tidy | /print 1}}"#;
    assert_prints(&[(script, r#"{/read f|/filter "{wc}|tidy|/print 1} -> status"#)]);
}

#[test]
fn the_optimizer_keeps_failures_messages_and_effects() {
    assert_prints(&[
        (
            "try([] | sort | 1st) | untag",
            "the list has no 1st component",
        ),
        (
            "[] | sort | 1st | try(id) | untag",
            "the list has no 1st component",
        ),
        (
            "[1, 0, 2] | filter(2 // . > 0) | filter(. > 0) | take(1)",
            "1",
        ),
        (
            "0 | iterate(succ) | map(succ) | map(. * 2) | take(2) | sum",
            "6",
        ),
    ]);
    run("[1, 0] | filter(1 // . > 0) | reverse | reverse | 1st").failed(1);
    run("pure false ''\n[$(false), 1] | 2nd");
    let stderr = run("[1, 0] | map(id) | map(. * 2) | map(6 // .) | sum").failed(1);
    assert!(stderr.contains("-c:1:37"), "{stderr}");
}

/// Each of these would not end if the optimizer did nothing.
#[test]
fn the_optimizer_pays() {
    let scratch = Scratch::new();
    for (program, output) in [
        ("[0 | iterate(succ) | sum, 2] | 2nd", "2"),
        (
            "def fib = if . < 2 then id else [. - 1, . - 2] | map(fib) | sum end; 90 | fib",
            "2880067194370816120",
        ),
        (
            "def choose = if .k == 0 or .k == .n then 1 else
                ({n: .n - 1, k: .k - 1} | choose) + ({n: .n - 1, k: .k} | choose) end
            {n: 60, k: 30} | choose",
            "118264581564861424",
        ),
        (
            "def f(g) = if . == 0 then 1 else (pred | f(g)) + (pred | f(g)) end; 60 | f(id)",
            "1152921504606846976",
        ),
    ] {
        assert_eq!(scratch.fsh(&["-c", program]).ok().trim_end(), output);
    }
}

#[test]
fn a_definition_that_repeats_no_work_is_not_tabulated() {
    let halves = "def halves = if len < 2 then id else (take(len // 2) | halves) ++ (drop(len // 2) | halves) end";
    let scratch = Scratch::new().with("d.fsh", halves);
    assert!(!canonical(&scratch, &["-l", "d.fsh", "--explain", "halves"]).contains("remembers"));
}
