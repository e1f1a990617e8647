//! Claims about Unix commands, settled through their definitions.
//!
//! A proof about the definitions holds under their provisos. A counterexample to the definitions
//! counts only once the real commands have shown it too.

use std::sync::Arc;

use super::attempt::{Limits, Side};
use super::proof::Proof;
use super::trial::{self, Claim, Counterexample, Outcome, Standard};
use super::{GUIDED_TRIAL, Success, Verdict, find_proof};
use crate::algebra::World;
use crate::algebra::datum::Datum;
use crate::algebra::explain::add_new;
use crate::algebra::facts::{Facts, Knowledge};
use crate::algebra::rule::Instance;
use crate::term::types::Type;
use crate::term::{Command, Literal, Op, Term};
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

pub fn settle(claim: &Claim, sides: &[Side; 2]) -> Option<Verdict> {
    let world = claim.world;
    (claim.runs_commands && world.scope.has_loaded("unix")).then_some(())?;
    let [left, right] = differing_runs(sides)?.map(translated);
    let ((left, left_fails), (right, right_fails)) = (left?, right?);
    (left.files == right.files).then_some(())?;
    let mut goals = vec![(
        [left.term().ok()?, right.term().ok()?],
        "the definitions of the commands",
    )];
    goals.extend(
        (left_fails != right_fails).then_some(([left_fails, right_fails], "the status of grep")),
    );

    let suspects = inputs_round_counts(claim).into_iter();
    let mut suspects = suspects.chain(
        goals
            .iter()
            .filter_map(|(sides, _)| differing_input(world, sides)),
    );
    if claim.obstacle().is_none()
        && let Some(found) = suspects.find_map(|input| confirmed(claim, input))
    {
        return Some(Verdict::Refuted(found));
    }
    let mut provisos = Vec::new();
    for proviso in left.provisos.iter().chain(&right.provisos) {
        add_new(&mut provisos, [&proviso.to_string()]);
    }
    let mut proofs = Vec::new();
    for (whole, law) in goals {
        let (sides, success) =
            proof_of(world, &whole).filter(|(_, found)| found.assumptions.is_empty())?;
        add_new(&mut provisos, &success.provisos);
        let (laws, rest) = (vec![law.into()], Box::new(success.proof));
        proofs.push(Proof::Reduced { sides, laws, rest });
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

/// The definitions run far more cases in a given time than the real commands do.
fn differing_input(world: World, [left, right]: &[Term; 2]) -> Option<Text> {
    (left != right).then_some(())?;
    let (left, right) = (left.clone(), right.clone());
    let claim = Claim::new(
        world,
        Instance {
            left,
            right,
            conditions: Vec::new(),
        },
        Type::text(),
    );
    match trial::guided_search(&claim, GUIDED_TRIAL)
        .counterexample?
        .case
        .input
    {
        Datum::Stream(input) | Datum::Constant(Literal::Text(input)) => Some(input),
        _ => None,
    }
}

/// The stages where the sides differ are tried first, by themselves, since less is sooner proved.
fn proof_of(world: World, whole: &[Term; 2]) -> Option<([Term; 2], Success)> {
    let [left, right] = whole.each_ref().map(Term::stages);
    let before = left
        .iter()
        .zip(right)
        .take_while(|(ours, theirs)| ours == theirs)
        .count();
    let ends = left[before..]
        .iter()
        .rev()
        .zip(right[before..].iter().rev());
    let after = ends.take_while(|(ours, theirs)| ours == theirs).count();
    let attempt = |(before, after, limits): (usize, usize, Limits)| {
        let start = Term::compose(left[..before].to_vec());
        let input = match before {
            0 => Type::Fd,
            _ => {
                world
                    .types
                    .clone()
                    .infer(world.definitions, &start)
                    .ok()?
                    .output
            }
        };
        let terms =
            [left, right].map(|side| Term::compose(side[before..side.len() - after].to_vec()));
        let sides = terms
            .each_ref()
            .map(|side| Side::new(world.definitions, side));
        let knowledge = Knowledge {
            input: Facts::of_type(&input),
            ..Knowledge::default()
        };
        find_proof(world, &sides, knowledge, limits, &mut Vec::new())
            .map(|success| (terms, success))
    };
    let by_laws = Limits {
        nodes: Limits::USUAL.nodes / 8,
        steps: 0,
        ..Limits::USUAL
    };
    let inner = (left != right).then_some([(before, after, by_laws), (before, 0, by_laws)]);
    inner
        .into_iter()
        .flatten()
        .chain([(0, 0, Limits::FOR_A_RULE)])
        .find_map(attempt)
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
