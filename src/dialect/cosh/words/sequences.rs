//! Words over lists, sets and generators alike. Iterating over a list or a set empties it.

use std::collections::VecDeque;
use std::rc::Rc;

use foldhash::HashSet;

use super::Run::{One, Two};
use super::{Argument, Word, action, generator, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Generator, Operator, Outcome, Produce, Value, key};
use crate::library::data::sorting::merge_sort;
use crate::value::{Failure, stack};

pub const WORDS: &[Word] = &[
    word("shift", One(|machine, sequence| machine.shift(&sequence))),
    action("shift-all", One(shift_all)),
    word(
        "take",
        Two(|machine, sequence, count| take(machine, &sequence, count.count()?)),
    ),
    word(
        "take-all",
        One(|machine, sequence| take_all(machine, sequence.value)),
    ),
    word("r", One(|machine, value| reify(machine, &value))),
    generator("range", One(|_, end| Ok(range(end.integer()?)))),
    generator("uniq", One(|_, sequence| Ok(unique(sequence)))),
    generator("flatten", One(|_, sequences| Ok(flatten(sequences.value)))),
    word(
        "sum",
        One(|machine, numbers| Ok(total(machine, &numbers, Operator::Add, 0)?.0)),
    )
    .library(),
    word(
        "product",
        One(|machine, numbers| Ok(total(machine, &numbers, Operator::Multiply, 1)?.0)),
    )
    .library(),
    word("avg", One(average)).library(),
    word(
        "min",
        One(|machine, values| extreme(machine, &values, Operator::Less)),
    )
    .library(),
    word(
        "max",
        One(|machine, values| extreme(machine, &values, Operator::Greater)),
    )
    .library(),
    word("sort", One(sort)),
    word("sortp", Two(sort_with)),
];

/// What `++` makes of two sequences.
struct Chain(VecDeque<Value>);

impl Produce for Chain {
    fn next(&mut self, machine: &mut Machine) -> Outcome<Option<Value>> {
        while let Some(first) = self.0.front() {
            match machine.next(first)? {
                None => self.0.pop_front(),
                value => return Ok(value),
            };
        }
        Ok(None)
    }
}

/// A chain on the left grows in place, so that appending in a loop stays linear.
pub fn chain(left: Value, right: Value) -> Outcome {
    if let Value::Generator(generator) = &left
        && let Some(mut chain) = generator.producer::<Chain>()
    {
        if matches!(&right, Value::Generator(other) if Rc::ptr_eq(generator, other)) {
            return Err(Failure::new(
                "++ cannot be used to append generator to itself",
            ));
        }
        chain.0.push_back(right);
        generator.reopen();
        return Ok(left.clone());
    }
    Ok(Generator::of("multi-gen", Chain([left, right].into())))
}

fn shift_all(machine: &mut Machine, sequence: Argument) -> Outcome {
    let values = machine.drain(&sequence)?;
    machine.stack.extend(values);
    Ok(Value::Null)
}

fn take(machine: &mut Machine, sequence: &Value, count: usize) -> Outcome {
    let values = std::iter::from_fn(|| machine.next(sequence).transpose());
    values.take(count).collect()
}

pub fn take_all(machine: &mut Machine, sequence: Value) -> Outcome {
    match sequence {
        Value::List(_) => Ok(sequence),
        _ => Ok(machine.drain(&sequence)?.into()),
    }
}

/// A copy with a list for every generator.
pub fn reify(machine: &mut Machine, value: &Value) -> Outcome {
    match value {
        Value::List(list) => {
            list.visit(|items| items.iter().map(|item| reify(machine, item)).collect())
        }
        Value::Hash(hash) => Ok(Value::Hash(hash.map_values(|item| reify(machine, item))?)),
        Value::Generator(generator) if generator.kind != "ips" => stack::deeper(|| {
            let mut items = Vec::new();
            while let Some(item) = machine.next(value)? {
                items.push(reify(machine, &item)?);
            }
            Ok(items.into())
        }),
        _ => value.deep_copy(),
    }
}

fn range(end: i64) -> Value {
    let mut numbers = 0..end;
    Generator::from_fn(move |_| Ok(numbers.next().map(Value::from)))
}

fn unique(sequence: Argument) -> Value {
    let mut seen = HashSet::default();
    Generator::from_fn(move |machine| {
        while let Some(value) = machine.next(&sequence)? {
            let text = key(&value).or_else(|| value.to_text());
            if seen.insert(text.ok_or_else(|| sequence.must_be("a generator over strings"))?) {
                return Ok(Some(value));
            }
        }
        Ok(None)
    })
}

fn flatten(sequences: Value) -> Value {
    let mut current = Value::from(Vec::new());
    Generator::from_fn(move |machine| {
        loop {
            if let Some(value) = machine.next(&current)? {
                return Ok(Some(value));
            }
            match machine.next(&sequences)? {
                Some(next) if next.is_sequence() => current = next,
                other => return Ok(other),
            }
        }
    })
}

/// The result, and how many numbers went into it.
fn total(
    machine: &mut Machine,
    numbers: &Value,
    operator: Operator,
    start: i32,
) -> Outcome<(Value, usize)> {
    let (mut total, mut count) = (Value::Int(start), 0);
    while let Some(number) = machine.next(numbers)? {
        total = operator.apply(&total, &number)?;
        count += 1;
    }
    Ok((total, count))
}

fn average(machine: &mut Machine, numbers: Argument) -> Outcome {
    match total(machine, &numbers, Operator::Add, 0)? {
        (_, 0) => Ok(Value::Null),
        (sum, count) => Operator::Divide.apply(&sum, &Value::Float(count as f64)),
    }
}

fn extreme(machine: &mut Machine, values: &Value, beats: Operator) -> Outcome {
    let mut best = Value::Null;
    while let Some(value) = machine.next(values)? {
        if best.is_null() || beats.apply(&value, &best)?.is_true() {
            best = value;
        }
    }
    Ok(best)
}

fn sort(machine: &mut Machine, sequence: Argument) -> Outcome {
    sort_in_place(machine, &sequence, |_, mut items| {
        if items.iter().all(|item| item.as_string().is_some()) {
            items.sort_by(|left, right| left.as_string().cmp(&right.as_string()));
            return Ok(items);
        }
        merge_sort(items, &mut |left, right| {
            Ok(Operator::Compare.order(left, right)?.is_lt())
        })
    })
}

fn sort_with(machine: &mut Machine, sequence: Argument, function: Argument) -> Outcome {
    let compare = machine.resolve(&function)?;
    sort_in_place(machine, &sequence, |machine, items| {
        merge_sort(items, &mut |left, right| {
            let order = machine.apply(&compare, [left.clone(), right.clone()])?;
            let order = order.to_number().filter(|_| !order.is_null());
            Ok(order
                .ok_or_else(|| function.fails("must return -1, 0 or 1"))?
                .to_f64()
                < 0.0)
        })
    })
}

fn sort_in_place(
    machine: &mut Machine,
    sequence: &Argument,
    sort: impl FnOnce(&mut Machine, Vec<Value>) -> Outcome<Vec<Value>>,
) -> Outcome {
    let listed = sequence.with(machine.listed(sequence)?);
    let items = listed.list()?.borrow().clone();
    listed.list()?.replace(sort(machine, items.into())?.into());
    Ok(listed.value)
}
