//! The facts that the optimizer and the prover draw from an entry.

use super::calls::{Argument, Call};
use crate::algebra::datum::{Datum, End};
use crate::algebra::facts::{Facts, Knowledge, given_to_program, kind};
use crate::algebra::lower::{Sugar, lower};
use crate::algebra::tree::{Operator, Tree, reads_input};
use crate::term::Op;

/// Ways to know a value: exactly, by its type, and by its kind alone.
const VIEWS: [fn(&Datum) -> Facts; 3] = [Datum::facts, by_type, |value| {
    Facts::of_kinds(value.facts().kinds)
}];

fn by_type(value: &Datum) -> Facts {
    match value {
        Datum::List(items, end) => {
            let each = Facts::any_of(items.iter().map(by_type));
            Facts::list(Vec::new(), each, *end == End::Ends)
        }
        Datum::Constant(_) if value.facts().is_natural => Facts::natural(),
        Datum::Constant(_) => Facts::of_kinds(value.facts().kinds),
        _ => value.facts(),
    }
}

/// `Facts::implies` knows too little of a list that was not read to its end.
fn allows(facts: &Facts, value: &Datum) -> bool {
    match value {
        Datum::List(items, end) => {
            let mut each = items.iter().take(8).enumerate();
            facts.may_be(kind::LIST)
                && (*end != End::Ends || items.len() >= facts.least_len)
                && (*end != End::BreaksOff || (items.len() >= facts.least_len && !facts.ends))
                && items.len() <= facts.most_len
                && !(facts.only(kind::LIST).is_plain() && value.has_failure())
                && each.all(|(index, item)| allows(&facts.item(index), item))
        }
        Datum::Record(_) | Datum::Labelled(..) if !value.has_failure() => {
            value.facts().holding_data(true).implies(facts)
        }
        _ => value.facts().implies(facts),
    }
}

fn predicted(call: &Call, view: fn(&Datum) -> Facts) -> Facts {
    let knowledge = Knowledge::default();
    let run = |position: usize, input: &Facts| match &call.arguments[position] {
        Argument::Value(value) => view(value),
        Argument::Program(_, term, _) => {
            knowledge.run(&lower(term, &Tree::argument(), Sugar::Kept), input)
        }
    };
    let (op, count) = (Op::Primitive(call.entry), call.arguments.len());
    let values: Vec<Facts> = match reads_input(&op) {
        true => vec![view(&call.input)],
        false => (0..count)
            .map(|position| run(position, &Facts::UNKNOWN))
            .collect(),
    };
    knowledge.output(&Operator::Stage(op), &values, count, &run)
}

pub fn keeps_its_promises(call: &Call) -> Option<String> {
    let mut predictions = VIEWS.into_iter().map(|view| predicted(call, view));
    let wrong = predictions.find(|facts| !allows(facts, &call.output))?;
    Some(format!("it was held certain that {wrong:?}"))
}

pub fn gives_its_programs_what_is_expected(call: &Call) -> Option<String> {
    let (_, surprise) = call.given.iter().find(|(position, given)| {
        !allows(
            &given_to_program(call.entry, *position, &call.input.facts()),
            given,
        )
    })?;
    Some(format!("it runs its program on {surprise}"))
}
