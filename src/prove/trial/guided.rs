//! A search for a counterexample that keeps each input which takes a new way through the programs,
//! and varies those.

use super::claim::{Claim, Counterexample, Outcome, Standard};
use super::documents::{Documents, scalar, table, text_datum, varied_text, written};
use super::generate::Generator;
use super::guards::{Events, Probes};
use super::{Allowance, Plan, Tally};
use crate::algebra::datum::{Datum, End};
use crate::term::types::Type;
use crate::term::{Literal, Primitive};

/// A long list counts as one more case for each so many components.
const COMPONENTS_PER_CASE: usize = 64;
/// Besides those that find a new way, this many inputs are kept that merely give a value.
const MOST_ORDINARY: usize = 16;

/// An input, or what a writer makes one of.
#[derive(Clone)]
struct Draft {
    content: Datum,
    writer: Option<&'static Primitive>,
}

pub fn guided_search(claim: &Claim, plan: Plan) -> Tally {
    let (probes, documents) = (Probes::new(claim), Documents::new(claim));
    let (mut generator, mut allowance) = (claim.generator(plan.seed), Allowance::new(claim, plan));
    let (mut kept, mut seen): (Vec<Draft>, _) = (Vec::new(), Events::default());
    let (mut tally, mut best) = (Tally::default(), None::<Counterexample>);
    while allowance.start_case(&mut generator) {
        let draft = match generator
            .pick(&kept)
            .cloned()
            .filter(|_| !generator.one_in(4))
        {
            Some(mut draft) => {
                for _ in 0..=generator.below(3) {
                    vary(
                        &mut generator,
                        &documents,
                        &mut draft.content,
                        draft.writer.is_some(),
                    );
                }
                Some(draft)
            }
            None => new_draft(claim, &documents, &mut generator),
        };
        let case = draft.as_ref().and_then(|Draft { content, writer }| {
            let input =
                writer.map_or_else(|| Some(content.clone()), |own| written(content, own))?;
            allowance.cases =
                (allowance.cases).saturating_sub(input.longest_list() / COMPONENTS_PER_CASE);
            claim.admits(&claim.input, &input).then_some(())?;
            claim.case_for(&mut generator, input)
        });
        let (Some(draft), Some(case)) = (draft, case) else {
            continue;
        };
        let (outcome, events) = probes.run(claim, &case);
        allowance.note(&outcome);
        let gave_value = matches!(outcome, Outcome::Agreed { gave_value: true });
        tally.tried += 1;
        tally.gave_value += usize::from(gave_value);
        let mut is_kept = !events.is_subset(&seen) || (gave_value && kept.len() < MOST_ORDINARY);
        seen.extend(events);
        // The probes are no part of the claim, so it is run once more without them.
        if let Outcome::Differed(_) = outcome
            && let Outcome::Differed(found) = claim.run(&case, Standard::UpToFailure)
            && best
                .as_ref()
                .is_none_or(|best| found.failures() < best.failures())
        {
            let patience = if found.failures() == 0 {
                0
            } else {
                plan.cases / 2
            };
            allowance.cases = allowance.cases.min(allowance.tried + patience);
            (best, is_kept) = (Some(with_least_content(claim, *found, draft.clone())), true);
        }
        if is_kept && draft.content.longest_list() < COMPONENTS_PER_CASE {
            kept.push(draft);
        }
    }
    tally.counterexample =
        best.map(|found| claim.shrink(found, Standard::UpToFailure, &claim.input));
    tally
}

/// A document is made smaller before it is written, since few changes to its text leave it readable.
fn with_least_content(claim: &Claim, mut found: Counterexample, draft: Draft) -> Counterexample {
    let Some(writer) = draft.writer else {
        return found;
    };
    let mut case = found.case.clone();
    case.input = draft.content;
    claim.least(case, |smaller| {
        let mut case = smaller.clone();
        let outcome = written(&case.input, writer).map(|input| {
            case.input = input;
            claim.run(&case, Standard::UpToFailure)
        });
        match outcome {
            Some(Outcome::Differed(other)) if other.failures() <= found.failures() => {
                found = *other
            }
            _ => return false,
        }
        true
    });
    found
}

fn new_draft(claim: &Claim, documents: &Documents, generator: &mut Generator) -> Option<Draft> {
    let takes_text = claim.admits(&claim.input, &text_datum(""));
    let (content, writer) = match generator.below(4) {
        0 | 1 if takes_text && let Some((content, writer)) = documents.draft(generator) => {
            (content, Some(writer))
        }
        2 if takes_text => (text_datum(table(generator)), None),
        _ => (claim.case(generator, Standard::UpToFailure)?.input, None),
    };
    Some(Draft { content, writer })
}

/// Makes one small change. Only in a document may a value become one of another kind.
fn vary(generator: &mut Generator, documents: &Documents, datum: &mut Datum, is_document: bool) {
    match datum {
        Datum::List(items, End::Ends) if !items.is_empty() => {
            let (at, other) = (generator.below(items.len()), generator.below(items.len()));
            match generator.below(10) {
                0 => drop(items.remove(at)),
                1 => items.swap(at, other),
                2 | 3 => {
                    let mut twin = items[at].clone();
                    vary(generator, documents, &mut twin, is_document);
                    items.insert(other + generator.below(2), twin);
                }
                4 if items[at].longest_list() < COMPONENTS_PER_CASE
                    && let Some(len) = generator.length_near_constant() =>
                {
                    let more = vec![items[at].clone(); len.saturating_sub(items.len())];
                    items.splice(at..at, more);
                }
                _ => vary(generator, documents, &mut items[at], is_document),
            }
        }
        Datum::Record(fields) => {
            let (at, name) = (
                generator.below(fields.len()),
                generator.pick(&documents.fields),
            );
            let missing = name.filter(|name| fields.iter().all(|(known, _)| known != *name));
            match (missing, generator.below(8)) {
                (Some(name), 0..=4) => fields.insert(at, (name.clone(), scalar(generator))),
                _ if fields.is_empty() => {}
                (_, 5) => drop(fields.remove(at)),
                _ => vary(generator, documents, &mut fields[at].1, is_document),
            }
        }
        Datum::Labelled(_, value) => vary(generator, documents, value, is_document),
        _ if is_document && generator.one_in(3) => *datum = scalar(generator),
        Datum::Constant(Literal::Text(text)) | Datum::Stream(text) => {
            let draft = generator
                .one_in(6)
                .then(|| documents.draft(generator))
                .flatten();
            let document = draft.and_then(|(content, writer)| written(&content, writer));
            *datum =
                document.unwrap_or_else(|| text_datum(varied_text(generator, &text.to_string())));
        }
        Datum::Constant(Literal::Int(int)) if generator.rng.bool() => {
            *int += generator.rng.i8(-1..=1)
        }
        Datum::Constant(Literal::Int(int)) => *int = generator.int(),
        Datum::Constant(Literal::Bool(value)) => *value ^= true,
        Datum::Constant(Literal::Float(_)) => {
            *datum = generator.value(&Type::Float).unwrap_or(Datum::int(0))
        }
        _ => *datum = scalar(generator),
    }
}
