//! Proofs, refutations and the tests of laws, through the real binary.

use crate::common::Scratch;

const DEFINITIONS: &str = "
def each(f) = if empty then [] else [1st | f, rest | each(f)] | append end
def count = if empty then 0 else rest | count | succ end
def miscount = if empty then 0 elif len == 9 then 0 else rest | miscount | succ end
def backwards = if empty then [] else (rest | backwards) ++ [1st] end
def add_up = if 2nd | empty then 1st else [1st + (2nd | 1st), 2nd | rest] | add_up end
def glue = if 1st | empty then 2nd else [1st | 1st, [1st | rest, 2nd] | glue] | append end
def hindmost = if empty then null elif rest | empty then 1st else rest | hindmost end
def forever = forever
";

/// Each claim is `left === right`, and may go on with ` on type`.
#[track_caller]
fn assert_verdicts(verdict: &str, status: i32, claims: &[&str]) {
    let scratch = Scratch::new().with("d.fsh", DEFINITIONS);
    for claim in claims {
        let (left, rest) = claim.split_once(" === ").unwrap();
        let mut args = vec!["prove", "-l", "d.fsh", left];
        match rest.split_once(" on ") {
            Some((right, input)) => args.extend([right, "--on", input]),
            None => args.push(rest),
        }
        let ran = scratch.fsh(&args);
        assert!(
            ran.stdout.starts_with(verdict),
            "{claim}\n{}{}",
            ran.stdout,
            ran.stderr
        );
        assert_eq!(ran.status, status, "{claim}");
    }
}

#[test]
fn proofs_by_laws_and_cases() {
    assert_verdicts(
        "proved",
        0,
        &[
            "[2nd, 3rd, 1st]^3 === id on [a, b, c]",
            "relabel(2, 1) | relabel(2, 1) === id on <a, b>",
            "case(a: ?f, b: ?g) === case(b: ?g, a: ?f)",
            "if ?p then if ?q then ?f else ?g end else ?g end === if ?p and ?q then ?f else ?g end",
            "1st and (2nd or 3rd) === (1st and 2nd) or (1st and 3rd)",
            "filter(. > 0) | filter(. > 5) === filter(. > 5)",
            "sort | reverse | 1st === max",
            "concat | reverse === [2nd | reverse, 1st | reverse] | concat",
            "filter(?p) | reverse === reverse | filter(?p)",
        ],
    );
}

#[test]
fn proofs_about_ints() {
    assert_verdicts(
        "proved",
        0,
        &[
            "(1st + 2nd) * (1st - 2nd) === 1st * 1st - 2nd * 2nd on [int, int]",
            ". // 2 * 2 + . % 2 === id on int",
            ". * 2 % 2 === 0 on int",
            "succ | pred === id",
            "succ | succ === . + 2",
            ". > 0 === . >= 1 on int",
            "if 1st > 2nd then 1st else 2nd end === max on [int, int]",
            "map(succ) | map(. * 2) === map(. + . + 2) on [int...]",
        ],
    );
}

#[test]
fn proofs_by_induction() {
    assert_verdicts(
        "proved",
        0,
        &[
            "each(?f) | count === len on [a...]",
            "backwards === reverse on [a...]",
            "insert(add, 0) === sum on [int...]",
            "add_up === 1st + (2nd | sum) on [int, [int...]]",
            "map(. * 2) | sum === sum * 2 on [int...]",
            "glue | hindmost === if 2nd | empty then 1st else 2nd end | hindmost on [[int...], [int...]]",
        ],
    );
}

#[test]
fn refutations() {
    assert_verdicts(
        "refuted",
        1,
        &[
            ". + 1 - 1 === id",
            ". > 0 === . >= 1",
            "reverse | sort === sort",
            "take(50) === take(51)",
            ". * 3 == 21 === false on int",
            ". == \"needle\" === false",
            "miscount === len on [a...]",
            "fail | ?f === fail",
            "filter(?p) | filter(?q) === filter(?q) | filter(?p)",
            "if ?p then ?f else ?g end | ?h === if ?p then ?f | ?h else ?g | ?h end",
            "try(error(\"a\")) === try(error(\"b\"))",
        ],
    );
}

#[test]
fn what_cannot_be_settled_is_unknown() {
    assert_verdicts(
        "unknown",
        3,
        &[
            "forever === 1",
            "now | 1 === 1",
            "(. * . * .) % 1000003 == 12345 and . > 1 === false on int",
        ],
    );
}

#[test]
fn a_proof_names_the_rules_that_it_assumes_and_no_others() {
    let script = format!(
        "{DEFINITIONS}
        rule counted: count => len when finite(input)
        rule unproved: uniq | reverse | len => reverse | uniq | len when data(input)
        prove reverse | reverse | count === len on [a...]
        prove sort | count === len on [int...]
        prove uniq | reverse | len === reverse | uniq | len"
    );
    let printed = Scratch::new().fsh(&["-c", &script]).ok();
    let assumptions: Vec<&str> = printed
        .lines()
        .filter(|line| line.contains("assumption"))
        .collect();
    assert_eq!(
        assumptions,
        ["  assumption: your rule `unproved`, which is not proved here"]
    );
    assert!(printed.contains("counted"), "{printed}");
}

#[test]
fn a_refutation_runs_only_the_commands_declared_pure() {
    let scratch = Scratch::new();
    let ran = scratch.fsh(&["prove", "-l", "unix", "$(tee made | sort)", "$(sort -r)"]);
    assert_eq!((ran.status, scratch.path("made").exists()), (3, false));
    assert_eq!(
        scratch
            .fsh(&["prove", "-l", "unix", "$(sort -o made)", "$(sort)"])
            .status,
        3
    );
    assert!(!scratch.path("made").exists());
    assert_eq!(
        scratch
            .fsh(&["prove", "-l", "unix", "$(sort | wc -l)", "$(wc -l)"])
            .status,
        1
    );
}

#[test]
fn a_law_that_needs_a_locale_waits_for_it() {
    let rewrite = |locale| {
        let command = format!("env LC_ALL={locale} fsh rewrite -l unix '$(sort | uniq)'");
        Scratch::new().bash(&command).ok()
    };
    assert_eq!(rewrite("C"), "$(sort -u)\n");
    assert_eq!(rewrite("en_US.UTF-8"), "$(sort | uniq)\n");
}

#[test]
fn the_shipped_laws_hold_and_none_is_vacuous() {
    let printed = Scratch::new().fsh(&["laws"]).ok();
    assert!(
        printed.contains(" laws, 0 false, 0 never gave a value"),
        "{printed}"
    );
}

#[test]
fn the_laws_of_a_file_are_reported_one_by_one() {
    let laws = "law sound: map(?f) | rest === rest | map(?f)
        law typed: reverse | reverse === id
        law unsound: take(3) | reverse === reverse | take(3)
        law idle: succ === pred when fails(input)
        law acts: now | 1 === 1";
    let scratch = Scratch::new().with("mine.fsh", laws);
    let ran = scratch.fsh(&["laws", "mine.fsh", "--seed", "5", "--cases", "100"]);
    assert_eq!(ran.status, 1);
    insta::assert_snapshot!(ran.stdout);
    assert!(
        scratch
            .fsh(&["laws", "mine.fsh", "--strict"])
            .stdout
            .contains("2 false")
    );
}

#[test]
fn a_proof_says_what_its_laws_assume() {
    let heading = |left, right| {
        let printed = Scratch::new()
            .fsh(&["prove", "-l", "unix", left, right])
            .ok();
        let heading = printed.lines().next().unwrap();
        heading
            .split_once(", assuming that ")
            .map(|(_, assumed)| assumed.to_owned())
    };
    assert_eq!(
        heading("$(grep -v q | wc -l)", "$(grep -cv q)").unwrap(),
        "the input is text"
    );
    assert_eq!(
        heading("$(sort | tac)", "$(sort -r)").unwrap(),
        "the locale sorts by bytes"
    );
    assert_eq!(heading("$(cat | sort | sort | cat)", "$(sort)"), None);
    assert_eq!(
        heading("$(LC_ALL=C sort | LC_ALL=C uniq)", "$(LC_ALL=C sort -u)"),
        None
    );
}

#[test]
fn a_rule_that_assumes_something_serves_proofs_and_never_a_run() {
    let rule =
        r#"rule short: take(40000) | sum => sum when assuming("lists are short") and list(input)"#;
    let scratch = Scratch::new().with("r.fsh", rule);
    let proof = scratch.fsh(&["prove", "--json", "-l", "r.fsh", "take(40000) | sum", "sum"]);
    assert!(proof.ok().contains(r#""provided":["lists are short"]"#));
    let total = "range(40001) | map(1) | take(40000) | sum";
    assert_eq!(scratch.fsh(&["-l", "r.fsh", "-c", total]).ok(), "40000\n");
    let unsaid = scratch.fsh(&["-c", "rule r: id => id when assuming(3)"]);
    assert!(unsaid.failed(2).contains("takes a string"));
}

#[test]
fn a_cat_stays_before_a_command_that_can_tell_a_file_from_a_pipe() {
    let scratch = Scratch::new().with("notes", "one two\nthree\n");
    for (written, canonical) in [
        ("$(cat notes | wc -lw)", "$(cat notes | wc -lw)"),
        ("\"notes\"< | $(cat | cat | wc)", "\"notes\"< | $(cat | wc)"),
        ("$(cat notes | wc -l)", "\"notes\"< | $(wc -l)"),
        (
            "$(cat notes | tr -d e | cat | wc)",
            "\"notes\"< | $(tr -d e | wc)",
        ),
        ("$(grep -v '' | wc -l)", "$(grep -v '' | wc -l)"),
    ] {
        let rewritten = scratch.fsh(&["rewrite", "-l", "unix", written]).ok();
        assert_eq!(rewritten.trim_end(), canonical);
        assert_eq!(
            scratch.fsh(&["-c", written]),
            scratch.fsh(&["-c", canonical])
        );
    }
}

#[test]
fn proofs_by_the_equations_of_the_library() {
    assert_verdicts(
        "proved",
        0,
        &[
            "mean === sum / len",
            "partition(. > 0) | 1st === filter(. > 0) on [int...]",
            "map(succ) | variance === map(. + 1) | variance on [int...]",
            "variance === fold({count: 0, mean: 0.0, squares: 0.0}, 2nd as $x | 1st | ($x - .mean) as $d \
             | (.mean + $d / (.count + 1)) as $m | {count: .count + 1, mean: $m, squares: .squares + $d * ($x - $m)}) \
             | if .count < 2 then fail else .squares / (.count - 1) end",
        ],
    );
    let script = "def how_many(p) = filter(p) | len
        prove count(?p) === filter(?p) | len
        prove group_by(?k) | map(2nd | count(?p)) === group_by(?k) | map(2nd | filter(?p) | len)
        prove group_by(.k) | map([1st, 2nd | how_many(.n > 0)]) === group_by(.k) | map([1st, 2nd | count(.n > 0)])";
    let printed = Scratch::new().fsh(&["-c", script]).ok();
    assert_eq!(printed.matches("proved").count(), 3);
}

#[test]
fn try_does_not_catch_a_program_that_never_ends() {
    assert_verdicts("unknown", 3, &["try(forever, 7) === 7 on int"]);
    let scratch = Scratch::new().with("d.fsh", DEFINITIONS);
    let heading = |left| {
        let proof = scratch.fsh(&["prove", "-l", "d.fsh", left, "try(fail, 7)", "--on", "int"]);
        proof.ok().lines().next().unwrap().to_owned()
    };
    assert!(heading("try(forever + fail, 7)").ends_with("`try` works out comes to an end"));
    assert!(!heading("try(1 + fail, 7)").contains("assuming"));
}

/// `${rewrite}` keeps the prover from trying inputs, which would refute the claim.
#[test]
fn a_rule_that_makes_every_case_impossible_proves_nothing() {
    let once = "id as $l | [0] | flat_map($l)";
    let ran = Scratch::new().fsh(&[
        "-c",
        &format!(
            "rule once: {once} => flat_map([id])
            prove {{a: ${{rewrite id}}, b: [2]}} | .b | ({once}) === fail | .b | ({once}) on [int...]"
        ),
    ]);
    assert!(ran.stdout.starts_with("unknown"), "{}", ran.stdout);
}
