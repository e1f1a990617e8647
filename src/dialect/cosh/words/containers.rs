//! Lists, hashes and sets.

use std::collections::VecDeque;

use super::Run::{Four, One, Three, Two};
use super::{Argument, Word, action, ip, sequences, text, word};
use crate::dialect::cosh::machine::{Machine, hash_of};
use crate::dialect::cosh::value::{Generator, Hash, Members, Outcome, Set, Value};
use crate::library::system::ip::IpSet;
use crate::value::{Failure, Text};

pub const WORDS: &[Word] = &[
    word(
        "get",
        Two(|machine, container, key| get(machine, &container, &key)),
    ),
    word(
        "set",
        Three(|machine, container, key, value| {
            set(
                container.with(machine.listed(&container)?),
                &key,
                value.value,
            )
        }),
    ),
    word(
        "len",
        One(|machine, value| Ok(length(machine, &value)?.into())),
    ),
    word(
        "empty",
        One(|machine, value| Ok((length(machine, &value)? == 0).into())),
    ),
    word("exists", Two(|_, container, key| exists(&container, &key))),
    action("delete", Two(|_, container, key| delete(&container, &key))),
    word("push", Two(|_, container, item| push(container, item))),
    word("unshift", Two(|_, list, value| unshift(list, value.value))),
    word("pop", One(|machine, container| pop(machine, &container))),
    word("reverse", One(|machine, value| reverse(machine, &value))),
    word("++", Two(|_, left, right| append(left, right))),
    word(
        "keys",
        One(|_, hash| entries(&hash, "keys-gen", |key, _| key.into())),
    ),
    word(
        "values",
        One(|_, hash| entries(&hash, "values-gen", |_, value| value)),
    ),
    word(
        "each",
        One(|_, hash| {
            entries(&hash, "each-gen", |key, value| {
                vec![key.into(), value].into()
            })
        }),
    ),
    word(
        "mlist",
        One(|machine, count| Ok(take_from_stack(machine, &count, 1)?.into())),
    )
    .library(),
    word(
        "mset",
        One(|machine, count| set_of(take_from_stack(machine, &count, 1)?)),
    )
    .library(),
    word(
        "mhash",
        One(|machine, count| hash_of(take_from_stack(machine, &count, 2)?.as_chunks().0.iter())),
    )
    .library(),
    word("lr", Four(replace_with_result)).library(),
    word("hr", Four(replace_with_result)).library(),
    word(
        "union",
        Two(|_, left, right| combine(&left, &right, Combination::Union)),
    ),
    word(
        "isect",
        Two(|_, left, right| combine(&left, &right, Combination::Intersection)),
    ),
    word(
        "diff",
        Two(|_, left, right| combine(&left, &right, Combination::Difference)),
    ),
    word(
        "symdiff",
        Two(|_, left, right| combine(&left, &right, Combination::SymmetricDifference)),
    ),
];

#[derive(Clone, Copy)]
pub enum Combination {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

fn get(machine: &mut Machine, container: &Argument, key: &Argument) -> Outcome {
    if !(container.is_sequence() || matches!(container.value, Value::Hash(_) | Value::Null)) {
        return Err(container.must_be("list, set, hash or generator"));
    }
    let container = machine.listed(container)?;
    if key.is_sequence() {
        return members(machine, key)?
            .into_iter()
            .map(|one| follow(machine, &container, &key.with(one)))
            .collect();
    }
    follow(machine, &container, key)
}

/// The elements of a sequence, or else the value alone. Only a generator is used up.
pub fn members(machine: &mut Machine, value: &Value) -> Outcome<VecDeque<Value>> {
    Ok(match machine.listed(value)? {
        Value::List(list) => list.borrow().clone(),
        Value::Set(set) => set.borrow().items().clone(),
        one => [one].into(),
    })
}

/// The whole key is tried before it is split at dots.
fn follow(machine: &mut Machine, container: &Value, key: &Argument) -> Outcome {
    if let Some(found) = element(container, key) {
        return Ok(found);
    }
    let path = key.to_text();
    let Some(path) = path.filter(|path| path.contains(&b'.')) else {
        return Ok(Value::Null);
    };
    let mut steps = path.split(|byte| *byte == b'.');
    steps.try_fold(container.clone(), |container, step| {
        Ok(element(&machine.listed(&container)?, &Value::Text(step.into())).into())
    })
}

fn element(container: &Value, key: &Value) -> Option<Value> {
    match container {
        Value::List(list) => list.borrow().get(key.to_integer()?).cloned(),
        Value::Set(set) => set.borrow().items().get(key.to_integer()?).cloned(),
        Value::Hash(hash) => hash.borrow().get(&key.to_text()?).cloned(),
        _ => None,
    }
}

/// A dotted path leads through lists; a hash takes what is left of it as one key.
fn set(container: Argument, key: &Argument, value: Value) -> Outcome {
    let path = key.to_text();
    let mut path = path.ok_or_else(|| key.must_be("list index or hash key"))?;
    let mut target = container.value.clone();
    while let Value::List(list) = &target {
        let dot = path.iter().position(|byte| *byte == b'.');
        let step = Value::Text(path.slice(0..dot.unwrap_or(path.len())));
        let index: i64 = step.to_integer().ok_or_else(|| key.must_be("list index"))?;
        let mut items = list.borrow_mut();
        let item = usize::try_from(index)
            .ok()
            .and_then(|index| items.get_mut(index));
        let item = item.ok_or_else(|| key.fails("must fall within list bounds"))?;
        let Some(dot) = dot else {
            *item = value;
            return Ok(container.value);
        };
        let inner = item.clone();
        drop(items);
        (target, path) = (inner, path.slice(dot + 1..path.len()));
    }
    let Value::Hash(hash) = target else {
        return Err(container.must_be("list or hash"));
    };
    hash.borrow_mut().insert(path, value);
    Ok(container.value)
}

fn replace_with_result(machine: &mut Machine, arguments: [Argument; 4]) -> Outcome {
    let [container, from, function, to] = arguments;
    let container = container.with(machine.listed(&container)?);
    let (old, function) = (
        get(machine, &container, &from)?,
        machine.resolve(&function)?,
    );
    let new = machine.apply(&function, [old])?;
    set(container, &to, new)
}

fn length(machine: &mut Machine, argument: &Argument) -> Outcome<usize> {
    match &argument.value {
        Value::List(list) => Ok(list.borrow().len()),
        Value::Set(set) => Ok(set.borrow().items().len()),
        Value::Hash(hash) => Ok(hash.borrow().len()),
        Value::Generator(generator) if generator.kind == "ips" => {
            let prefixes = argument.with(machine.listed(argument)?);
            length(machine, &prefixes)
        }
        Value::Generator(_) => {
            let mut count = 0;
            while machine.next(argument)?.is_some() {
                count += 1;
            }
            Ok(count)
        }
        other => {
            let length = other.to_text().map(|text| text.len());
            length.ok_or_else(|| argument.must_be("list, set, hash, string or generator"))
        }
    }
}

fn exists(container: &Argument, key: &Argument) -> Outcome {
    match &container.value {
        Value::Hash(hash) => Ok(hash.borrow().contains_key(&key.text()?).into()),
        Value::Set(set) => Ok(set.borrow().contains(key).into()),
        Value::Generator(generator) if generator.kind == "ips" => ip::contains(container, key),
        _ => Err(container.must_be("set or hash")),
    }
}

fn delete(container: &Argument, key: &Argument) -> Outcome {
    match &container.value {
        Value::Hash(hash) => drop(hash.borrow_mut().swap_remove(&key.text()?)),
        Value::Set(set) => set.borrow_mut().remove(key),
        Value::Generator(generator) if generator.kind == "ips" => {
            ip::change(container, key, IpSet::difference)?;
        }
        _ => return Err(container.must_be("set or hash")),
    }
    Ok(Value::Null)
}

fn push(container: Argument, item: Argument) -> Outcome {
    match &container.value {
        Value::List(list) => list.borrow_mut().push_back(item.value),
        Value::Set(set) => set.borrow_mut().insert(item.value)?,
        Value::Generator(generator) if generator.kind == "ips" => {
            ip::change(&container, &item, IpSet::union)?;
            generator.reopen();
        }
        Value::Generator(_) => return sequences::chain(container.value, vec![item.value].into()),
        _ => return Err(container.must_be("list or set")),
    }
    Ok(container.value)
}

fn unshift(list: Argument, value: Value) -> Outcome {
    if matches!(&list.value, Value::Generator(generator) if generator.kind != "ips") {
        return sequences::chain(vec![value].into(), list.value);
    }
    list.list()?.borrow_mut().push_front(value);
    Ok(list.value)
}

fn pop(machine: &mut Machine, container: &Argument) -> Outcome {
    match &container.value {
        Value::Generator(generator) if generator.kind == "ips" => Ok(ip::pop(container).into()),
        Value::Generator(_) => {
            let mut values = std::iter::from_fn(|| machine.next(container).transpose());
            values.try_fold(Value::Null, |_, value| value)
        }
        Value::Set(set) => Ok(set.borrow_mut().take(|order| order.pop_back()).into()),
        _ => Ok(container.list()?.borrow_mut().pop_back().into()),
    }
}

fn reverse(machine: &mut Machine, argument: &Argument) -> Outcome {
    match machine.listed(argument)? {
        Value::List(list) => Ok(list.borrow().iter().rev().cloned().collect()),
        _ => text::reversed(argument),
    }
}

fn append(left: Argument, right: Argument) -> Outcome {
    if left.is_sequence() && right.is_sequence() {
        return sequences::chain(left.value, right.value);
    }
    if let (Value::Hash(left), Value::Hash(right)) = (&left.value, &right.value) {
        let mut entries = left.borrow().clone();
        entries.extend(right.borrow().clone());
        return Ok(Value::Hash(Hash::new(entries)));
    }
    let (Some(start), Some(end)) = (left.to_text(), right.to_text()) else {
        return Err(Failure::new("++ requires two strings, hashes or sequences"));
    };
    // A string that nothing else holds grows in place.
    drop(left);
    Ok(start.concat(&end).into())
}

fn entries(hash: &Argument, kind: &'static str, item: fn(Text, Value) -> Value) -> Outcome {
    let hash = hash.hash()?.clone();
    let mut positions = 0..;
    Ok(Generator::named(kind, move |_| {
        let entries = hash.borrow();
        let entry = positions
            .next()
            .and_then(|position| entries.get_index(position));
        Ok(entry.map(|(key, value)| item(key.clone(), value.clone())))
    }))
}

/// Removes `count` groups of `size` values.
pub fn take_from_stack(
    machine: &mut Machine,
    count: &Argument,
    size: usize,
) -> Outcome<Vec<Value>> {
    let first = machine
        .stack
        .len()
        .checked_sub(count.count()?.saturating_mul(size));
    let first = first.ok_or_else(|| count.fails("is more than the stack holds"))?;
    Ok(machine.stack.split_off(first))
}

fn set_of(values: impl IntoIterator<Item = Value>) -> Outcome {
    Ok(Value::Set(Set::new(Members::of(values)?)))
}

fn combine(left: &Argument, right: &Argument, how: Combination) -> Outcome {
    let (ours, theirs) = match (&left.value, &right.value) {
        (Value::Set(ours), Value::Set(theirs)) => (ours.borrow(), theirs.borrow()),
        (Value::Set(_), _) => return Err(right.must_be("set")),
        _ => return ip::combine(left, right, how),
    };
    let (keeps_only_ours, keeps_common, keeps_only_theirs) = match how {
        Combination::Union => (true, true, true),
        Combination::Intersection => (false, true, false),
        Combination::Difference => (true, false, false),
        Combination::SymmetricDifference => (true, false, true),
    };
    let first = ours
        .items()
        .iter()
        .filter(|value| match theirs.contains(value) {
            true => keeps_common,
            false => keeps_only_ours,
        });
    let second = theirs.items().iter();
    let second = second.filter(|value| keeps_only_theirs && !ours.contains(value));
    set_of(first.chain(second).cloned())
}
