//! Words that take a function, or the name of one.

use super::Run::{Three, Two};
use super::containers::take_from_stack;
use super::{Argument, Word, action, generator, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Generator, Outcome, Value};

pub const WORDS: &[Word] = &[
    generator("map", Two(map)),
    generator("grep", Two(grep)),
    generator("pairwise", Three(pairwise)),
    generator("slide", Two(slide)),
    generator("before", Two(before::<false>)),
    generator("beforei", Two(before::<true>)),
    generator("after", Two(after::<false>)),
    generator("afteri", Two(after::<true>)),
    action("for", Two(for_each)).library(),
    action("foldl", Three(fold)).library(),
    action("apply", Two(apply)).library(),
    word(
        "first",
        Two(|machine, values, test| Ok(find(machine, &values, &test, true)?.into())),
    )
    .library(),
    word("any", Two(search::<true, true>)).library(),
    word("none", Two(search::<true, false>)).library(),
    word("notall", Two(search::<false, true>)).library(),
    word("all", Two(search::<false, false>)).library(),
];

fn map(machine: &mut Machine, values: Argument, function: Argument) -> Outcome {
    let function = machine.resolve(&function)?;
    Ok(Generator::from_fn(move |machine| {
        let value = machine.next(&values)?;
        value
            .map(|value| machine.apply(&function, [value]))
            .transpose()
    }))
}

fn grep(machine: &mut Machine, values: Argument, test: Argument) -> Outcome {
    let test = machine.resolve(&test)?.into();
    Ok(Generator::from_fn(move |machine| {
        find(machine, &values, &test, true)
    }))
}

fn pairwise(
    machine: &mut Machine,
    lefts: Argument,
    rights: Argument,
    function: Argument,
) -> Outcome {
    let function = machine.resolve(&function)?;
    Ok(Generator::from_fn(move |machine| {
        let Some(left) = machine.next(&lefts)? else {
            return Ok(None);
        };
        let right = machine.next(&rights)?;
        right
            .map(|right| machine.apply(&function, [left, right]))
            .transpose()
    }))
}

fn slide(machine: &mut Machine, values: Argument, function: Argument) -> Outcome {
    let function = machine.resolve(&function)?;
    let mut previous = None;
    Ok(Generator::from_fn(move |machine| {
        while let Some(value) = machine.next(&values)? {
            if let Some(previous) = previous.replace(value.clone()) {
                return machine.apply(&function, [previous, value]).map(Some);
            }
        }
        Ok(None)
    }))
}

fn before<const KEEPS_MATCH: bool>(
    machine: &mut Machine,
    values: Argument,
    test: Argument,
) -> Outcome {
    let test = machine.resolve(&test)?;
    let mut has_matched = false;
    Ok(Generator::from_fn(move |machine| {
        if has_matched {
            return Ok(None);
        }
        let Some(value) = machine.next(&values)? else {
            return Ok(None);
        };
        has_matched = machine.holds(&test, value.clone())?;
        Ok((KEEPS_MATCH || !has_matched).then_some(value))
    }))
}

fn after<const KEEPS_MATCH: bool>(
    machine: &mut Machine,
    values: Argument,
    test: Argument,
) -> Outcome {
    let mut test = Some(machine.resolve(&test)?.into());
    Ok(Generator::from_fn(move |machine| {
        if let Some(test) = test.take() {
            let found = find(machine, &values, &test, true)?;
            if KEEPS_MATCH || found.is_none() {
                return Ok(found);
            }
        }
        machine.next(&values)
    }))
}

fn for_each(machine: &mut Machine, values: Argument, function: Argument) -> Outcome {
    let function = machine.resolve(&function)?;
    while let Some(value) = machine.next(&values)? {
        machine.push(value);
        machine.call(&function)?;
    }
    Ok(Value::Null)
}

fn fold(machine: &mut Machine, values: Argument, seed: Argument, function: Argument) -> Outcome {
    machine.push(seed.value);
    for_each(machine, values, function)
}

fn apply(machine: &mut Machine, function: Argument, count: Argument) -> Outcome {
    let function = machine.resolve(&function)?;
    for value in take_from_stack(machine, &count, 1)? {
        machine.push(value);
        machine.call(&function)?;
    }
    Ok(Value::Null)
}

/// The next value of which the test gives `answer`.
fn find(
    machine: &mut Machine,
    values: &Value,
    test: &Value,
    answer: bool,
) -> Outcome<Option<Value>> {
    let test = machine.resolve(test)?;
    while let Some(value) = machine.next(values)? {
        if machine.holds(&test, value.clone())? == answer {
            return Ok(Some(value));
        }
    }
    Ok(None)
}

/// Gives `IF_FOUND` if the test gives `ANSWER` of some value, and otherwise the opposite.
fn search<const ANSWER: bool, const IF_FOUND: bool>(
    machine: &mut Machine,
    values: Argument,
    test: Argument,
) -> Outcome {
    Ok((find(machine, &values, &test, ANSWER)?.is_some() == IF_FOUND).into())
}
