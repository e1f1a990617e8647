//! How an entry says that it reads a list, and the other ways that it offers to run it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::calls::{Argument, Call, observed};
use crate::algebra::datum::{Datum, End};
use crate::term::{Extent, Gives, Looks, Reading};
use crate::value::{List, Program, Value};

/// The declared reading and the components, if the input is a list that ends.
fn read_list(call: &Call) -> Option<(Reading, &[Datum])> {
    match &call.input {
        Datum::List(items, End::Ends) => Some((call.entry.planning.reading?, items)),
        _ => None,
    }
}

fn list(items: impl IntoIterator<Item = Datum>) -> Datum {
    Datum::List(items.into_iter().collect(), End::Ends)
}

fn is_whole(output: &Datum) -> bool {
    !output.has_failure() && !matches!(output, Datum::List(_, End::GoesOn))
}

pub fn reads_as_far_as_it_says(call: &Call) -> Option<String> {
    let (reading, items) = read_list(call).filter(|_| is_whole(&call.output))?;
    let has_ended = Arc::new(AtomicBool::new(false));
    let (noted, values) = (
        has_ended.clone(),
        Vec::from_iter(items.iter().map(Datum::to_value)),
    );
    let end = std::iter::from_fn(move || {
        noted.store(true, Ordering::Relaxed);
        None
    });
    let input = List::on_demand(values.into_iter().map(Ok).chain(end));
    let mut had_ended = false;
    observed(|| {
        let output = call.entry.call(input.into(), &call.values());
        had_ended = has_ended.load(Ordering::Relaxed);
        output
    })?;
    match reading.extent {
        Extent::Prefix => None,
        Extent::All => (!had_ended).then(|| "it gives that before it has read all".into()),
        _ if !has_ended.load(Ordering::Relaxed) => Some("it does not read to the end".into()),
        Extent::InStep => None,
        Extent::Alone => {
            let mut joined = Vec::new();
            for item in items {
                match call.output_for(&list([item.clone()]))? {
                    Datum::List(outputs, End::Ends) => joined.extend(outputs),
                    other => return Some(format!("{item} alone gives {other}")),
                }
            }
            let joined = list(joined);
            (joined != call.output).then(|| format!("one at a time it gives {joined}"))
        }
    }
}

/// Puts each component in a box that only its program can open. If the primitive looks no further
/// than it says, the boxes come out where the components did.
pub fn looks_no_further_than_it_says(call: &Call) -> Option<String> {
    let (reading, items) = read_list(call).filter(|_| call.gave_value())?;
    let boxed = |item: &Datum| list([Datum::Failure("the lid".into()), item.clone()]);
    let all_boxed = |output: &Datum| match output {
        Datum::List(items, end) => Datum::List(items.iter().map(boxed).collect(), *end),
        other => other.clone(),
    };
    let expected = match (reading.gives, &call.output) {
        _ if reading.looks == Looks::Inside => return None,
        (Gives::Unknown, _) => return None,
        (Gives::Other | Gives::Mapped | Gives::Joined, output) => output.clone(),
        (Gives::Every | Gives::Some, output) => all_boxed(output),
        (Gives::One, output) => boxed(output),
        (Gives::Groups, Datum::List(groups, end)) => {
            let group = |group: &Datum| match group {
                Datum::List(pair, _) => list([pair[0].clone(), all_boxed(&pair[1])]),
                other => other.clone(),
            };
            Datum::List(groups.iter().map(group).collect(), *end)
        }
        (Gives::Groups, _) => return Some("those are no groups".into()),
    };
    let opening = |value: Value| match value {
        Value::Program(program) => {
            let open = move |input: Value| program.run(input.into_tuple::<2>()?[1].clone());
            Program::from_fn(false, open).into()
        }
        value => value,
    };
    let arguments: Vec<Value> = call.values().into_iter().map(opening).collect();
    let input = list(items.iter().map(boxed)).to_value();
    let found = observed(|| call.entry.call(input, &arguments))?;
    let found_none =
        reading.gives == Gives::One && found == call.output && found.to_string() == "null";
    (found != expected && !found_none).then(|| format!("in boxes it gives {found}"))
}

/// The planner works out ahead of time what is sure to be looked at.
pub fn looks_as_far_as_it_says(call: &Call) -> Option<String> {
    let (reading, items) = read_list(call).filter(|_| is_whole(&call.output))?;
    let fails = |item: &Datum| match (reading.looks, call.arguments.last()) {
        (Looks::AtKey, Some(Argument::Program(_, _, key))) => {
            observed(|| key.run(item.to_value())).is_some_and(|key| key.has_failure())
        }
        (Looks::Inside, _) => matches!(item, Datum::Failure(_)),
        _ => false,
    };
    (reading.extent != Extent::Prefix && items.iter().any(fails))
        .then(|| "it has passed over a failure".into())
}

pub fn gives_the_components_that_it_says(call: &Call) -> Option<String> {
    let (reading, items) = read_list(call)?;
    let mut left = items.to_vec();
    let mut take = |item: &Datum| {
        left.iter()
            .position(|own| own == item)
            .map(|at| left.remove(at))
    };
    let holds = match (reading.gives, &call.output) {
        (_, Datum::Failure(_)) => true,
        (Gives::Every | Gives::Some, Datum::List(outputs, _)) => {
            outputs.iter().all(|item| take(item).is_some())
                && (reading.gives == Gives::Some || outputs.len() == items.len())
        }
        (Gives::Every | Gives::Some, _) => false,
        (Gives::One, output) => take(output).is_some() || output.to_string() == "null",
        _ => true,
    };
    (!holds).then(|| format!("that is not {:?} of its components", reading.gives))
}

pub fn finds_the_right_component(call: &Call) -> Option<String> {
    let find = call.entry.planning.component?;
    (0..4).find_map(|index| {
        let found = Datum::read(Ok(find(&call.input.to_value(), index)?))?;
        let is_right =
            matches!(&call.output, Datum::List(items, _) if items.get(index) == Some(&found));
        (!is_right).then(|| format!("it finds {found} at {index}"))
    })
}
