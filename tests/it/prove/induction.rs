//! Proofs that need induction, lemmas or earlier claims, and how they read.

use crate::common::Scratch;

const RECURSIONS: &str = include_str!("../../scripts/recursions.fsh");

fn with_definitions() -> Scratch {
    let definitions = RECURSIONS.lines().filter(|line| line.starts_with("def"));
    Scratch::new().with("d.fsh", definitions.collect::<Vec<_>>().join("\n"))
}

fn prove(claim: &str, options: &[&str]) -> crate::common::Ran {
    let (left, rest) = claim.split_once(" === ").unwrap();
    let (right, input) = rest.split_once(" on ").unwrap();
    with_definitions().fsh(
        &[
            &["prove", "-l", "d.fsh", "--on", input],
            options,
            &["--", left, right],
        ]
        .concat(),
    )
}

#[test]
fn each_claim_is_proved_by_itself_in_lines_that_fit() {
    for claim in RECURSIONS
        .lines()
        .filter_map(|line| line.strip_prefix("prove "))
    {
        let ran = prove(claim, &[]);
        assert_eq!(ran.status, 0, "{claim}\n{}{}", ran.stdout, ran.stderr);
        let reads_well = |line: &str| line.chars().count() <= 100 && !line.contains("case(");
        assert!(ran.stdout.lines().all(reads_well), "{}", ran.stdout);
    }
}

#[test]
fn a_proof_states_its_lemmas_first() {
    insta::assert_snapshot!(prove("[id, []] | onto === reverse on [a...]", &[]).ok());
}

#[test]
fn impossible_cases_are_shown_only_on_request() {
    let claim = "if rising and len > 1 then 1st <= 2nd else true end === true on [int...]";
    assert!(!prove(claim, &[]).ok().contains("cannot be"));
    assert!(prove(claim, &["--verbose"]).ok().contains("cannot be"));
}

#[test]
fn a_proved_statement_is_a_lemma_on_its_type_only() {
    let first = "load \"d.fsh\"\nprove onto === (1st | reverse) ++ 2nd on [[int...], [int...]]\n";
    let last_proof = |claim: &str| {
        let printed = with_definitions()
            .fsh(&["-c", &format!("{first}prove {claim}")])
            .ok();
        printed.rsplit("proved for").next().unwrap().to_owned()
    };
    assert!(
        last_proof("[id, [1]] | onto === reverse ++ [1] on [int...]")
            .contains("the claim on line 2")
    );
    assert!(
        !last_proof("[id, []] | onto === reverse on [string...]").contains("the claim on line")
    );
}

#[test]
fn a_rule_that_needs_a_lemma_is_no_assumption() {
    let script = "load \"d.fsh\"
        rule unflip: flip | flip => id when ints(input)
        prove flip | flip | sort === sort on [int...]";
    let printed = with_definitions().fsh(&["-c", script]).ok();
    assert!(
        printed.contains("unflip") && !printed.contains("assumption"),
        "{printed}"
    );
}

#[test]
fn unknown_shows_a_claim_that_can_be_stated() {
    let ran = prove(
        "map(.amount * .amount * .amount % 3) | sum === map(.amount % 3) | sum on [{amount: int, remark: string}...]",
        &[],
    );
    let lines = ran.stdout.lines();
    assert!(
        lines.clone().all(|line| line.chars().count() <= 100),
        "{}",
        ran.stdout
    );
    let (_, stuck) = ran.stdout.split_once("stuck at: ").expect(&ran.stdout);
    let goes_on = stuck
        .lines()
        .take_while(|line| line.ends_with('\\'))
        .count();
    assert!(goes_on > 0, "{stuck}");
    let stuck: Vec<&str> = stuck.lines().take(goes_on + 1).collect();
    let again = with_definitions().fsh(&["-c", &stuck.join("\n")]);
    assert!(again.stdout.starts_with("unknown"), "{}", again.stderr);
}

#[test]
fn explain_says_why_a_table_helps() {
    let script = "def paths = if 1st == 0 or 2nd == 0 then 1 else ([1st - 1, 2nd] | paths) + ([1st, 2nd - 1] | paths) end";
    let explained = Scratch::new()
        .with("d.fsh", script)
        .fsh(&["rewrite", "--explain", "-l", "d.fsh", "paths"])
        .ok();
    assert!(
        explained.contains("`[1st - 1, 2nd]` and `[1st, 2nd - 1]` are proved to commute"),
        "{explained}"
    );
}

#[test]
fn a_proof_gives_a_table_where_small_inputs_repeat_no_work() {
    let script = "def f = if . < 1000 then 1 else (. - 300 | f) + (. - 600 | f) end";
    let scratch = Scratch::new().with("d.fsh", script);
    let explained = scratch
        .fsh(&["rewrite", "--explain", "-l", "d.fsh", "f"])
        .ok();
    assert!(
        explained.contains("`. - 300` and `. - 600` are proved to commute"),
        "{explained}"
    );
    assert_eq!(
        scratch.fsh(&["-l", "d.fsh", "-c", "(30000 | f) > 1"]).ok(),
        "true\n"
    );
}
