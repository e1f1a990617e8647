//! No variable is captured: not by another copy of its `as`, by a rule, or in a proof.

use crate::common::{Scratch, assert_prints, run};

/// What `program` prints for `input`, which its canonical form must print too.
#[track_caller]
pub fn output_of_both_forms(scratch: &Scratch, input: &str, program: &str) -> String {
    let form = scratch.fsh(&["rewrite", "-l", "d.fsh", program]).ok();
    let output = |flags: &[&str], program: &str| {
        let statement = format!("{input} | ({program}) | show");
        let args = [flags, &["-l", "d.fsh", "-c", &statement]].concat();
        scratch.fsh(&args).ok().trim_end().to_owned()
    };
    let expected = output(&["--no-opt"], program);
    assert_eq!(output(&[], program), expected, "optimized");
    assert_eq!(output(&["--no-opt"], form.trim_end()), expected, "{form}");
    expected
}

#[test]
fn two_copies_of_one_binding_stay_apart() {
    let scratch = Scratch::new().with(
        "d.fsh",
        "def again(f) = f | f
        def both = (id as $x | [0] | map($x))^***2
        def around(f) = len as $n | map(f + $n)",
    );
    let nested = "id as $all | len as $n | map($n + ($all | max))";
    for (input, program, output) in [
        ("[5, 1]", format!("again({nested})"), "[9, 9]"),
        ("[5, 1]", format!("({nested})^2"), "[9, 9]"),
        ("[1, 2]", "both".into(), "[[1], [2]]"),
        ("[5, 1]", "max as $n | around($n)".into(), "[7, 7]"),
    ] {
        assert_eq!(output_of_both_forms(&scratch, input, &program), output);
    }
}

#[test]
fn a_rule_that_binds_a_variable_keeps_the_meaning() {
    let scratch = Scratch::new().with(
        "d.fsh",
        "rule pair_up: [1st, 2nd] | distl => 1st as $key | 2nd | map([$key, id]) when length(input, 2) and list(2nd)
        rule name_it: map([?f, id]) | reverse => id as $all | $all | reverse | map(id as $item | [0] | map($item | [?f, id]) | 1st)",
    );
    for (program, output) in [
        (
            "map([len, [7]] | [1st, 2nd] | distl)",
            "[[[1, 7]], [[2, 7]]]",
        ),
        (
            "len as $n | map(map([$n, id]) | reverse)",
            "[[[2, 4]], [[2, 6], [2, 5]]]",
        ),
    ] {
        let printed = output_of_both_forms(&scratch, "[[4], [5, 6]]", program);
        assert_eq!(printed, output);
    }
}

#[test]
fn a_rule_matches_a_variable_of_any_name_but_a_hole_cannot_see_it() {
    let rule = "rule unused: len as $n | map([$n, ?f] | 2nd | [$n, id]) => [len, map(?f)] | distl when finite_or_fails(input)\n";
    let form = |program: &str| run(&format!("{rule}rewrite reverse | {program}")).ok();
    assert_eq!(
        form("len as $k | map([$k, neg] | 2nd | [$k, id])"),
        "reverse | [len, map(neg)] | distl\n"
    );
    assert!(!form("len as $k | map([$k, . + $k] | 2nd | [$k, id])").contains("distl"));
    assert_prints(&[(
        &format!("{rule}[1, 2] | reverse | len as $k | map([$k, . + $k] | 2nd | [$k, id]) | show"),
        "[[2, 4], [2, 3]]",
    )]);
}

#[test]
fn programs_that_differ_only_in_the_names_of_variables_are_equal() {
    let claim = "prove len as $a | map([$a, id]) | $(sort) === len as $b | map([$b, id]) | $(sort)";
    assert!(run(claim).ok().starts_with("proved"));
}

/// No generated input is long enough to refute the claims, so only the proof's own care can.
#[test]
fn unfolding_a_call_in_a_proof_keeps_the_variables_of_its_arguments() {
    let scratch = Scratch::new().with(
        "d.fsh",
        "def each(f) = if empty then [] else (len as $own | map([$own, f])) | take(1) ++ ([] | each(f)) end",
    );
    let side = |inner| format!("if len > 300 then map(id as $x | [1] | {inner}) else [] end");
    let (left, right) = (side("each($x)"), side("each(1)"));
    let ran = scratch.fsh(&["prove", "-l", "d.fsh", &left, &right, "--on", "[int...]"]);
    assert!(matches!(ran.status, 1 | 3), "{}", ran.stdout);
}

#[test]
fn the_value_of_an_unused_variable_is_not_worked_out() {
    let for_ages = "id as $l | map($l | map(succ) | uniq | len) | sum";
    let program = format!("range(1000000) | reverse | ({for_ages}) as $unused | len");
    assert_eq!(Scratch::new().fsh(&["-c", &program]).ok(), "1000000\n");
}
