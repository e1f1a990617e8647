//! Makes small changes to true claims about recursions, and to the recursions themselves.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;

use super::{FAMILIES, SCRIPTS_PER_CLAIM, run_cases};
use crate::algebra::rule::Instance;
use crate::prove::trial::{Claim, Outcome, Standard};
use crate::prove::{self, Limits};
use crate::source::Source;
use crate::term::types::Type;
use crate::term::{Statement, Term};

const SCRIPT: &str = include_str!("../../../tests/scripts/recursions.fsh");

const LIMITS: Limits = Limits {
    nodes: 0,
    steps: 80_000,
    samples: 24,
};

/// Some make a recursion fail or go on for ever, or let in floats.
const CHANGES: &[(&str, &[&str])] = &[
    ("1st", &["2nd", "id"]),
    ("2nd", &["1st"]),
    ("rest", &["id", "rest | rest", "reverse"]),
    ("[]", &["[0]", "fail", "id"]),
    ("true", &["false", "fail"]),
    ("false", &["true"]),
    ("<=", &["<", ">=", "=="]),
    (" < ", &[" <= "]),
    (" > ", &[" >= ", " != "]),
    (" == ", &[" != ", " <= "]),
    (" + ", &[" - ", " * "]),
    (" and ", &[" or "]),
    (" 0", &[" 1", " -1", " 0.0"]),
    (" 1 ", &[" 2 ", " 0 "]),
    ("pred", &["succ", "id", ". - 2"]),
    ("| flip", &["", "| order"]),
    ("| size", &["| sum", "| rest | size"]),
    ("| append", &["| 2nd", "| append | reverse"]),
    ("max", &["min"]),
    ("== 2", &["== 1", ">= 2"]),
    ("| turn", &["", "| [id, id] | turn"]),
    (" >= ", &[" > ", " == "]),
    ("\"m\"", &["\"n\"", "\"k\""]),
    ("m: int, ", &[""]),
    ("bool", &["string", "float"]),
    ("int", &["number", "a"]),
];

fn changed(line: &str, rng: &mut Rng) -> String {
    let places = CHANGES
        .iter()
        .flat_map(|(old, new)| line.match_indices(old).map(move |found| (found, *new)));
    let Some(((at, old), new)) = rng.choice(places.collect::<Vec<_>>()) else {
        return line.into();
    };
    format!(
        "{}{}{}",
        &line[..at],
        new[rng.usize(..new.len())],
        &line[at + old.len()..]
    )
}

/// The definitions and one claim, with a change to the claim or to a definition that it names.
fn mutant(rng: &mut Rng) -> String {
    let lines = |start| SCRIPT.lines().filter(move |line| line.starts_with(start));
    let mut all: Vec<String> = lines("def").map(String::from).collect();
    let claim = rng.choice(lines("prove").collect::<Vec<_>>()).unwrap();
    let is_named = |at: &usize| claim.contains(all[*at].split([' ', '(']).nth(1).unwrap());
    let mut named: Vec<usize> = (0..all.len()).filter(is_named).collect();
    named.push(all.len());
    all.push(claim.into());
    let at = rng.choice(named).unwrap();
    all[at] = changed(&all[at], rng);
    all.join("\n")
}

/// No input is tried first, and in half of the cases hardly any lemma is tested either.
#[test]
fn no_false_claim_about_recursions_is_proved() {
    let (false_claims, cases) = (AtomicUsize::new(0), |asked: usize| {
        (asked / SCRIPTS_PER_CLAIM).max(120)
    });
    let cases = run_cases("recursions", &FAMILIES[0], cases, 16, |bench, rng| {
        let (mut shell, script) = (bench.plain.clone(), mutant(rng));
        let Ok(Some(Statement::Prove {
            left, right, on, ..
        })) = (shell.scope.script(&Source::new("mutant", &*script))).map(|mut all| all.pop())
        else {
            return Ok(false);
        };
        let on = on.unwrap();
        let Ok(input) = Type::parse(on.text()) else {
            return Ok(false);
        };
        let samples = if rng.bool() { 1 } else { LIMITS.samples };
        let limits = Limits { samples, ..LIMITS };
        let is_proved =
            prove::proof_is_exact(shell.world(), &left, &right, &input, limits).is_some();
        let claim = |left: &Term, right: &Term| {
            let (left, right, conditions) = (left.clone(), right.clone(), Vec::new());
            Claim::new(
                shell.world(),
                Instance {
                    left,
                    right,
                    conditions,
                },
                input.clone(),
            )
        };
        let (both, each) = (
            claim(&left, &right),
            [&left, &right].map(|side| claim(side, side)),
        );
        let mut generator = both.generator(rng.u64(..));
        let witness = (0..if is_proved { 100 } else { 12 }).find_map(|number| {
            generator.start_case(number * 3);
            let case = both.case(&mut generator, Standard::Typed)?;
            let gives_value = |side: &Claim| {
                matches!(
                    side.run(&case, Standard::UpToFailure),
                    Outcome::Agreed { gave_value: true }
                )
            };
            // A recursion on a large int may outlast its budget and still end.
            let written = case.input.to_string().len();
            let is_small = match on.text() {
                "[int, int]" => written < 9,
                _ => written < 3 || case.input.longest_list() > 0,
            };
            match both.run(&case, Standard::UpToFailure) {
                Outcome::Differed(_) => Some(case.input),
                Outcome::Unfinished if is_small && each.iter().any(gives_value) => Some(case.input),
                _ => None,
            }
        });
        false_claims.fetch_add(usize::from(witness.is_some()), Relaxed);
        match witness.filter(|_| is_proved) {
            Some(input) => Err(format!("proved, but false for {input}:\n{script}")),
            None => Ok(is_proved),
        }
    });
    let false_claims = false_claims.into_inner();
    println!("recursions: {false_claims} were seen to be false");
    assert!(3 * false_claims >= cases);
}

#[test]
fn a_recursion_that_may_not_end_is_not_taken_to_give_a_value() {
    let script = "def down = if . == 0 then 0 else pred | down end
        def spin = if empty then 0 else reverse | spin end
        def stop = if empty then 0 else rest | stop end
        def chase = if 1st >= 2nd then 0 else [1st + 1, 2nd + 1] | chase end
        def grow = if kind == \"list\" then [id] | map(grow) | sum else 0 end
        prove down === 0 on int
        prove chase * 0 === 0 on [int, int]
        prove grow * 0 === 0 on a
        prove spin * 0 === 0 on [int...]
        prove stop * 0 === 0 on [int...]";
    let mut shell = super::Bench::new(&FAMILIES[0]).plain.clone();
    let statements = shell.check(&Source::new("loops", script)).unwrap();
    let is_proved = |statement: &Statement| {
        let Statement::Prove {
            left,
            right,
            on: Some(on),
            ..
        } = statement
        else {
            unreachable!("the script has only claims");
        };
        let input = Type::parse(on.text()).unwrap();
        prove::proof_is_exact(shell.world(), left, right, &input, LIMITS).is_some()
    };
    assert_eq!(
        Vec::from_iter(statements.iter().map(is_proved)),
        [false, false, false, false, true]
    );
}
