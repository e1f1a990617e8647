//! The inputs outside an inferred type. Nobody wrote that type, so it must not hide a difference.

use super::claim::{Case, Claim, Counterexample, Outcome, Standard};
use super::generate::Generator;
use super::guards::{Events, Probes};
use super::{Allowance, Plan, common_input};
use crate::algebra::datum::Datum;
use crate::term::types::{Row, Type};
use crate::term::{Literal, Op, Term};

/// The cases that show what the tests do on the type, and those outside it.
const INSIDE: Plan = Plan {
    seed: 3,
    cases: 200,
};
const OUTSIDE: Plan = Plan {
    seed: 4,
    cases: 600,
};
/// Inputs are also made for each of this many parts of the sides by itself.
const MOST_PARTS: usize = 32;
/// At most this many inputs are made small and added to the type.
const MOST_WIDENINGS: usize = 24;

#[derive(Default)]
pub struct Beyond {
    /// The inferred type, and the inputs that a test or the counterexample adds to it.
    pub widened: Option<Type>,
    /// An input outside the inferred type that a test is there for.
    pub guarded: Option<Datum>,
    pub counterexample: Option<Counterexample>,
    /// An input outside the type, for which one side gives a value and the other fails.
    pub accepts_more: Option<Counterexample>,
}

pub fn explore(claim: &Claim) -> Beyond {
    let mut beyond = Beyond::default();
    if matches!(claim.input, Type::Any | Type::Variable(_)) {
        return beyond;
    }
    let (probes, mut usual) = (Probes::new(claim), Events::default());
    let (mut generator, mut allowance) =
        (claim.generator(INSIDE.seed), Allowance::new(claim, INSIDE));
    while allowance.start_case(&mut generator) {
        if let Some(case) = claim.case(&mut generator, Standard::UpToFailure) {
            let (outcome, events) = probes.run(claim, &case);
            allowance.note(&outcome);
            usual.extend(events);
        }
    }

    let (mut covered, mut widenings) = (claim.input.clone(), 0);
    let types = types_of_parts(claim);
    let (mut generator, mut allowance) = (
        claim.generator(OUTSIDE.seed),
        Allowance::new(claim, OUTSIDE),
    );
    while allowance.start_case(&mut generator) && beyond.counterexample.is_none() {
        let input = stray_input(&mut generator, &claim.input, &types);
        let input = input.filter(|input| !claim.admits(&covered, input));
        let Some(case) = input.and_then(|input| claim.case_for(&mut generator, input)) else {
            continue;
        };
        let (outcome, events) = probes.run(claim, &case);
        allowance.note(&outcome);
        match outcome {
            Outcome::Differed(found) if found.failures() == 0 => {
                let found = claim.shrink(*found, Standard::UpToFailure, &Type::Any);
                covered = widened(claim, &covered, &found.case.input);
                beyond.counterexample = Some(found);
            }
            _ if !events.is_subset(&usual) && widenings < MOST_WIDENINGS => {
                widenings += 1;
                let Some(case) = least_guarded(claim, &probes, case, &mut usual) else {
                    continue;
                };
                covered = widened(claim, &covered, &case.input);
                beyond.guarded.get_or_insert(case.input.clone());
                if let Outcome::Differed(found) = claim.run(&case, Standard::UpToFailure) {
                    beyond.counterexample = Some(*found);
                }
            }
            Outcome::Differed(found) if found.failures() == 1 => {
                beyond.accepts_more.get_or_insert(*found);
            }
            _ => {}
        }
    }
    let outside = |found: &Counterexample| !claim.admits(&covered, &found.case.input);
    beyond.accepts_more = beyond.accepts_more.take().filter(outside).map(|found| {
        claim.shrink_while(found, Standard::UpToFailure, |smaller| {
            smaller.failures() == 1 && outside(smaller)
        })
    });
    beyond.widened = (covered != claim.input).then_some(covered);
    beyond
}

/// The least case that still makes a test come out in a new way. `None` if that turns out to be of
/// the type, where the test is then not constant after all.
fn least_guarded(claim: &Claim, probes: &Probes, case: Case, usual: &mut Events) -> Option<Case> {
    let least = claim.least(case, |case| !probes.run(claim, case).1.is_subset(usual));
    if claim.admits(&claim.input, &least.input) {
        usual.extend(probes.run(claim, &least).1);
        return None;
    }
    Some(least)
}

/// What each part of the sides takes. A part that nothing needs narrows the type of the whole too.
fn types_of_parts(claim: &Claim) -> Vec<Type> {
    let sides = [&claim.instance.left, &claim.instance.right];
    let parts = sides
        .into_iter()
        .flat_map(|side| side.subterms().take(MOST_PARTS));
    let is_closed = |part: &&Term| {
        !part
            .subterms()
            .any(|part| matches!(part.op(), Op::Local(_)))
    };
    let parts = sides.into_iter().chain(parts.filter(is_closed));
    let mut types = vec![Type::Any];
    for input in parts.filter_map(|part| common_input(claim.world, part, part).ok()) {
        if !types.contains(&input) {
            types.push(input);
        }
    }
    types
}

/// Most often a value of the type with one thing wrong.
fn stray_input(generator: &mut Generator, usual: &Type, others: &[Type]) -> Option<Datum> {
    if generator.one_in(3) {
        let other = generator.pick(others)?;
        return generator.value(other);
    }
    let mut input = generator.value(usual)?;
    spoil(generator, &mut input)?;
    Some(input)
}

fn spoil(generator: &mut Generator, datum: &mut Datum) -> Option<()> {
    let choice = generator.below(6);
    match (datum, choice) {
        (datum, 0) => *datum = generator.value(&Type::Any)?,
        (Datum::List(items, _), 1) => items.truncate(generator.below(items.len())),
        (Datum::List(items, _), 2) => items.push(generator.value(&Type::Any)?),
        (Datum::List(items, _), _) => {
            let position = generator.below(items.len());
            spoil(generator, items.get_mut(position)?)?;
        }
        (Datum::Record(fields), _) if !fields.is_empty() => {
            let position = generator.below(fields.len());
            match choice {
                1 | 2 => drop(fields.remove(position)),
                _ => spoil(generator, &mut fields[position].1)?,
            }
        }
        (Datum::Labelled(label, _), 1 | 2) => *label = generator.label(),
        (Datum::Labelled(_, value), _) => spoil(generator, value)?,
        (datum, 1 | 2) => *datum = Datum::Constant(Literal::Null),
        (datum, _) => *datum = generator.value(&Type::Any)?,
    }
    Some(())
}

/// `narrow`, changed only where it must be to hold `datum`.
fn widened(claim: &Claim, narrow: &Type, datum: &Datum) -> Type {
    if claim.admits(narrow, datum) {
        return narrow.clone();
    }
    let mut members = narrow.members().to_vec();
    let mut alike = members.iter_mut();
    let same_kind = alike.find_map(|member| {
        *member = match (&*member, datum) {
            (Type::List(row), Datum::List(items, _)) => {
                Type::List(widened_row(claim, row, items.iter().enumerate(), true))
            }
            (Type::Record(row), Datum::Record(fields)) => {
                let fields = fields.iter().map(|(name, value)| (name.clone(), value));
                Type::Record(widened_row(claim, row, fields, true))
            }
            (Type::Labelled(row), Datum::Labelled(label, value)) => {
                Type::Labelled(widened_row(claim, row, [(label.clone(), &**value)], false))
            }
            _ => return None,
        };
        Some(())
    });
    members.extend(same_kind.is_none().then(|| kind_of(datum)));
    match members.contains(&Type::Any) {
        true => Type::Any,
        false => Type::union(members),
    }
}

/// If `are_required`, a known key that `parts` lacks is no longer known.
fn widened_row<'a, Key: Clone + PartialEq>(
    claim: &Claim,
    row: &Row<Key>,
    parts: impl IntoIterator<Item = (Key, &'a Datum)>,
    are_required: bool,
) -> Row<Key> {
    let mut parts: Vec<_> = parts.into_iter().collect();
    let (mut known, mut rest) = (Vec::new(), row.rest.as_deref().cloned());
    for (key, narrow) in row.known.iter() {
        match parts.iter().position(|(given, _)| given == key) {
            Some(at) => known.push((key.clone(), widened(claim, narrow, parts.remove(at).1))),
            None if !are_required => known.push((key.clone(), narrow.clone())),
            None if rest.as_ref().is_none_or(|rest| rest == narrow) => rest = Some(narrow.clone()),
            None => rest = Some(Type::Any),
        }
    }
    for (_, part) in parts {
        rest = Some(rest.map_or(Type::Any, |narrow| widened(claim, &narrow, part)));
    }
    Row::new(known, rest)
}

fn kind_of(datum: &Datum) -> Type {
    match datum {
        Datum::Constant(Literal::Null) => Type::Null,
        Datum::Constant(Literal::Bool(_)) => Type::Bool,
        Datum::Constant(Literal::Int(_)) => Type::Int,
        Datum::Constant(Literal::Float(_)) => Type::Float,
        Datum::Constant(Literal::Text(_)) => Type::String,
        Datum::Other(crate::value::Value::Decimal(_)) => Type::Decimal,
        Datum::Stream(_) => Type::Fd,
        Datum::List(..) => Type::list([], Some(Type::Any)),
        Datum::Record(_) => Type::Record(Row::new([], Some(Type::Any))),
        Datum::Labelled(..) => Type::Labelled(Row::new([], Some(Type::Any))),
        Datum::Other(_) | Datum::Failure(_) => Type::Any,
    }
}
