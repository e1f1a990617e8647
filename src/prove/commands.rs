//! Claims about Unix commands, settled through their definitions.
//!
//! A proof about the definitions holds under their provisos. A counterexample to the definitions
//! counts only once the real commands have shown it too.

use std::sync::Arc;

use super::attempt::Side;
use super::proof::Proof;
use super::trial::{Claim, Counterexample, Outcome, Standard};
use super::{Success, Verdict, prove};
use crate::algebra::World;
use crate::algebra::datum::Datum;
use crate::algebra::explain::add_new;
use crate::term::types::Type;
use crate::term::{Command, Op, Term};
use crate::unix::{self, Call, Translation, View};
use crate::value::Text;

/// Inputs with about so many lines are tried for each number in a command, up to this one.
const MOST_LINES: usize = 1000;

/// After `load unix`, a command that has a definition is known to be pure.
pub fn with_pure_filters(world: World, term: &Term) -> Term {
    match (term.op(), Call::of(term)) {
        _ if !world.scope.has_loaded("unix") => term.clone(),
        (Op::Command(command), Some(call)) if call.is_understood() => {
            let command = Command {
                is_pure: true,
                ..Command::clone(command)
            };
            Term::leaf(Op::Command(Arc::new(command)), term.span().clone())
        }
        _ => term.map_args(|arg| with_pure_filters(world, arg)),
    }
}

pub fn settle(claim: &Claim, sides: &[Side; 2], may_run: bool) -> Option<Verdict> {
    (claim.runs_commands && claim.world.scope.has_loaded("unix")).then_some(())?;
    let confirm = |input: Text| {
        may_run
            .then(|| confirmed(claim, input))
            .flatten()
            .map(Verdict::Refuted)
    };
    if let Some(refuted) = inputs_round_counts(claim).into_iter().find_map(confirm) {
        return Some(refuted);
    }
    let [left, right] = differing_runs(sides)?.map(translated);
    let ((left, left_fails), (right, right_fails)) = (left?, right?);
    (left.files == right.files).then_some(())?;
    let mut provisos = Vec::new();
    for proviso in left.provisos.iter().chain(&right.provisos) {
        add_new(&mut provisos, [&proviso.to_string()]);
    }
    let mut goals = vec![[left.term().ok()?, right.term().ok()?]];
    goals.extend((left_fails != right_fails).then_some([left_fails, right_fails]));
    let mut proofs = Vec::new();
    for (sides, law) in goals
        .into_iter()
        .zip(["the definitions of the commands", "when grep fails"])
    {
        match prove(claim.world, &sides[0], &sides[1], Some(Type::Fd))
            .ok()?
            .verdict
        {
            Verdict::Proved(success) if success.assumptions.is_empty() => {
                add_new(&mut provisos, &success.provisos);
                let (laws, rest) = (vec![law.into()], Box::new(success.proof));
                proofs.push(Proof::Reduced { sides, laws, rest });
            }
            Verdict::Refuted(found) => match found.case.input {
                Datum::Stream(input) | Datum::Constant(crate::term::Literal::Text(input)) => {
                    return confirm(input);
                }
                _ => return None,
            },
            _ => return None,
        }
    }
    let proof = if proofs.len() == 1 {
        proofs.pop()?
    } else {
        Proof::Parts(proofs)
    };
    Some(Verdict::Proved(Success {
        proof,
        is_up_to_failure: false,
        assumptions: Vec::new(),
        provisos,
    }))
}

/// The stages of each side, without what both start and end with that has no definition.
fn differing_runs(sides: &[Side; 2]) -> Option<[&[Term]; 2]> {
    let is_defined = |stage: &Term| Call::of(stage).is_some_and(|call| call.is_understood());
    let [left, right] = sides.each_ref().map(|side| side.term.stages());
    let is_shared = |(ours, theirs): &(&Term, &Term)| ours == theirs;
    let after_last = |pairs: Vec<(&Term, &Term)>| {
        let shared = pairs.into_iter().take_while(is_shared).collect::<Vec<_>>();
        shared
            .iter()
            .rposition(|(stage, _)| !is_defined(stage))
            .map_or(0, |at| at + 1)
    };
    let before = after_last(left.iter().zip(right).collect());
    let (left, right) = (&left[before..], &right[before..]);
    let after = after_last(left.iter().rev().zip(right.iter().rev()).collect());
    let runs = [left, right].map(|side| &side[..side.len() - after]);
    (!runs.contains(&&[][..])).then_some(runs)
}

/// The translation of the commands, and a test of whether they fail.
fn translated(stages: &[Term]) -> Option<(Translation, Term)> {
    let calls: Vec<_> = stages
        .iter()
        .map(|stage| Call::of(stage).ok_or("it is no plain command"))
        .collect();
    let [only] = <[_; 1]>::try_from(unix::plan(&calls, View::Assumed, false)).ok()?;
    let translation = only.translation.ok()?;
    let counts =
        |at: usize| matches!(stages[at].op(), Op::Command(command) if !command.ignores_status);
    let fails = translation.failure_test(counts).ok()?;
    Some((translation, fails))
}

fn confirmed(claim: &Claim, input: Text) -> Option<Counterexample> {
    let input = Some(Datum::Stream(input)).filter(|input| claim.admits(&claim.input, input))?;
    let case = claim.case_for(&mut claim.generator(1), input)?;
    match claim.run(&case, Standard::UpToFailure) {
        Outcome::Differed(found) => Some(claim.shrink(*found, Standard::UpToFailure, &claim.input)),
        _ => None,
    }
}

/// For each count that a command names, so many lines with no end to the last. Some definitions
/// assume that end, and so could not show what its lack does.
fn inputs_round_counts(claim: &Claim) -> Vec<Text> {
    let words = claim
        .parts()
        .filter_map(Call::of)
        .flat_map(|call| call.words);
    let numbers = |word: String| -> Vec<usize> {
        let digits = word.split(|next: char| !next.is_ascii_digit());
        digits.filter_map(|digits| digits.parse().ok()).collect()
    };
    let counts: std::collections::BTreeSet<usize> = words
        .flat_map(numbers)
        .filter(|count| *count <= MOST_LINES)
        .collect();
    let lines = |count| {
        Vec::from_iter((1..=count).map(|line| format!("{line}")))
            .join("\n")
            .into()
    };
    counts.into_iter().map(lines).collect()
}
