//! Programs that make one value of a whole list.

use super::arithmetic::{self, add, mul};
use super::flow::holds;
use super::sorting::sort_keys;
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::{Kernel, Primitive, Topic};
use crate::value::{Failure, Key, List, Outcome, Program, Value, meter, stored};

const TOTAL: &str = "[int...] -> int; [number...] -> number";
const STATISTIC: &str = "[number...] -> number";
const PREDICATE: &[&str] = &["p: a -> bool"];

pub static TOPIC: Topic = Topic {
    title: "Summing up lists",
    primitives: &[
        Primitive::new("fold", "[a...] -> b | c", Plain(fold))
            .parameters(&["start: b", "f: [b | c, a] -> c"])
            .kernel(Kernel::Fold)
            .doc("Combines the components from the left: `f` gets `[so_far, item]`.")
            .known_as(&["reduce"])
            .examples(&[("[1, 2, 3] | fold(0, 1st * 10 + 2nd)", "123")]),
        Primitive::new("insert", "[a...] -> b | c", Plain(insert))
            .parameters(&["f: [a, b | c] -> c", "u: [a...] -> b"])
            .kernel(Kernel::Insert)
            .doc(
                "Combines the components from the right: `f` gets `[item, the rest combined]`, \
                 and `u` stands for the empty list. It is the report's `/`.",
            )
            .examples(&[("[10, 4, 1] | insert(sub, 0)", "7")]),
        Primitive::new("sum", TOTAL, Plain(|input, _| sum(input.into_list()?)))
            .promises(&[Total])
            .doc("Adds up numbers, from the left.")
            .examples(&[("range(101) | sum", "5050")]),
        Primitive::new(
            "product",
            TOTAL,
            Plain(|input, _| fold_with(input.into_list()?, Value::Int(1), mul)),
        )
        .promises(&[Total])
        .doc("Multiplies numbers together.")
        .examples(&[("range(1, 6) | product", "120")]),
        Primitive::defined("any", "[bool...] -> bool", "any(id)")
            .doc("Tests that some component is true, and stops at the first that is.")
            .examples(&[("[false, true] | any", "true")]),
        Primitive::defined("all", "[bool...] -> bool", "all(id)")
            .doc("Tests that every component is true, and stops at the first that is not.")
            .examples(&[("[false, true] | all", "false")]),
        Primitive::new(
            "any",
            "[a...] -> bool",
            Plain(|input, arguments| reaches(input, arguments[0].as_program()?, true)),
        )
        .parameters(PREDICATE)
        .promises(&[Total])
        .doc("Tests that `p` is true of some component.")
        .examples(&[("1 | iterate(succ) | any(. > 99)", "true")]),
        Primitive::new(
            "all",
            "[a...] -> bool",
            Plain(|input, arguments| reaches(input, arguments[0].as_program()?, false)),
        )
        .parameters(PREDICATE)
        .promises(&[Total])
        .doc("Tests that `p` is true of every component.")
        .examples(&[("[2, 4] | all(. % 2 == 0)", "true")]),
        Primitive::new(
            "find",
            "[a...] -> a | null",
            Plain(|input, arguments| Ok(find(input, arguments)?.map(|(_, item)| item).into())),
        )
        .parameters(PREDICATE)
        .promises(&[Total])
        .doc("Gives the first component of which `p` is true, or `null`.")
        .examples(&[("[1, 8, 9] | find(. > 5)", "8")]),
        Primitive::new(
            "find_index",
            "[a...] -> int | null",
            Plain(|input, arguments| Ok(find(input, arguments)?.map(|(index, _)| index).into())),
        )
        .parameters(PREDICATE)
        .promises(&[Total, Natural])
        .doc("Gives the index of the first component of which `p` is true, or `null`.")
        .examples(&[("[1, 8, 9] | find_index(. > 5)", "1")]),
        Primitive::defined("count", "[a...] -> int", "filter(p) | len")
            .parameters(PREDICATE)
            .doc("Counts the components of which `p` is true.")
            .examples(&[("[1, 8, 9] | count(. > 5)", "2")]),
        Primitive::new("mean", STATISTIC, Plain(mean))
            .doc("Gives the arithmetic mean.")
            .known_as(&["avg"])
            .examples(&[("[1, 2, 6] | mean", "3")]),
        Primitive::defined("median", STATISTIC, "percentile(50)")
            .doc("Gives the middle number, or the mean of the two in the middle.")
            .examples(&[("[9, 1, 2, 5] | median", "3.5")]),
        Primitive::new(
            "percentile",
            STATISTIC,
            Plain(|input, arguments| percentile(input, arguments[0].as_f64()?)),
        )
        .parameters(&["percent: number"])
        .doc(
            "Gives the number that lies `percent` of the way along the sorted list, \
                 interpolating between neighbours.",
        )
        .examples(&[("range(101) | percentile(95)", "95")]),
        Primitive::new(
            "variance",
            "[number...] -> float",
            Plain(|input, _| Ok(variance(input)?.into())),
        )
        .doc("Gives the variance of a sample, which divides by one less than its size.")
        .examples(&[("[2, 4, 6] | variance", "4.0")]),
        // `sqrt` refuses a variance that has overflowed.
        Primitive::defined("stddev", "[number...] -> float", "variance | try(sqrt, id)")
            .doc("Gives the standard deviation of a sample.")
            .examples(&[("[2, 4, 6] | stddev", "2.0")]),
    ],
};

#[inline]
pub fn fold_with(
    list: List,
    start: Value,
    mut step: impl FnMut(Value, Value) -> Outcome,
) -> Outcome {
    list.into_iter().try_fold(start, |so_far, item| {
        meter::tick()?;
        step(so_far, item?)
    })
}

pub fn sum(list: List) -> Outcome {
    fold_with(list, Value::Int(0), add)
}

fn fold(input: Value, arguments: &[Value]) -> Outcome {
    let step = arguments[1].as_program()?;
    fold_with(input.into_list()?, arguments[0].clone(), |so_far, item| {
        stored(step.run(Value::pair(so_far, item)))
    })
}

fn insert(input: Value, arguments: &[Value]) -> Outcome {
    let (step, unit) = (arguments[0].as_program()?, arguments[1].as_program()?);
    let mut items = Vec::new();
    // Where a list breaks off its remainder is ⊥, which `f` need not look at.
    let end = input
        .into_list()?
        .into_iter()
        .try_for_each(|item| item.map(|item| items.push(item)))
        .and_then(|()| unit.run(List::default().into()));
    items.into_iter().try_rfold(stored(end)?, |combined, item| {
        meter::tick()?;
        stored(step.run(Value::pair(item, combined)))
    })
}

/// `decisive` if some component gives it, and otherwise its opposite.
fn reaches(input: Value, predicate: &Program, decisive: bool) -> Outcome {
    for item in input.into_list()? {
        if predicate.run(item?)?.as_bool()? == decisive {
            return Ok(decisive.into());
        }
    }
    Ok((!decisive).into())
}

fn find(input: Value, arguments: &[Value]) -> Result<Option<(usize, Value)>, Failure> {
    let predicate = arguments[0].as_program()?;
    for (index, item) in input.into_list()?.into_iter().enumerate() {
        let item = item?;
        if holds(predicate, &item)? {
            return Ok(Some((index, item)));
        }
    }
    Ok(None)
}

fn mean(input: Value, _: &[Value]) -> Outcome {
    let mut count = 0usize;
    let total = fold_with(input.into_list()?, Value::Int(0), |total, item| {
        count += 1;
        add(total, item)
    })?;
    if count == 0 {
        return Err(Failure::new("the empty list has no mean"));
    }
    arithmetic::div(total, count.into())
}

fn percentile(input: Value, percent: f64) -> Outcome {
    if !(0.0..=100.0).contains(&percent) {
        return Err(Failure::about(
            "a percentile is from 0 to 100",
            &percent.into(),
        ));
    }
    let numbers = input.into_list()?.into_iter();
    let numbers = numbers.map(|item| Key::new(arithmetic::number(item?)?));
    let sorted = sort_keys(numbers.collect::<Result<_, _>>()?);
    let Some(last) = sorted.len().checked_sub(1) else {
        return Err(Failure::new("the empty list has no median or percentile"));
    };
    let rank = last as f64 * percent / 100.0;
    let (below, above) = (
        &sorted[rank as usize],
        &sorted[(rank.ceil() as usize).min(last)],
    );
    if below == above {
        return Ok(below.value().clone());
    }
    let (below, above) = (below.value().as_f64()?, above.value().as_f64()?);
    Ok((below + (above - below) * rank.fract()).into())
}

/// By Welford's method, which reads the list once and does not lose small differences.
fn variance(input: Value) -> Result<f64, Failure> {
    let (mut count, mut mean, mut squares) = (0.0, 0.0, 0.0);
    for item in input.into_list()? {
        let number = arithmetic::number(item?)?.as_f64()?;
        let distance = number - mean;
        count += 1.0;
        mean += distance / count;
        squares += distance * (number - mean);
    }
    if count < 2.0 {
        return Err(Failure::new("the variance needs at least two numbers"));
    }
    Ok(squares / (count - 1.0))
}
