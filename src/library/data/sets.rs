//! Sets, and lists used as sets.

use foldhash::HashSet;

use super::grouping::{key_of, uniq};
use super::patterns::occurs;
use super::transform::{Verdict, transform};
use crate::library::{batches, columns};
use crate::term::Run::{Pair, Plain};
use crate::term::{Extent, Gives, Looks, Primitive, Seeks, Topic};
use crate::value::{Failure, Key, List, Outcome, Set, Value};

const BOTH: &str =
    "[set(a), set(b) | [b...]] -> set(a | b); [[a...], set(b) | [b...]] -> [a | b...]";
const FIRST: &str = "[set(a), set(b) | [b...]] -> set(a); [[a...], set(b) | [b...]] -> [a...]";

pub static TOPIC: Topic = Topic {
    title: "Sets",
    primitives: &[
        Primitive::new(
            "to_set",
            "[a...] | set(a) -> set(a)",
            Plain(|input, _| to_set(input)),
        )
        .reads(Extent::All, Looks::Inside, Gives::Other)
        .in_batches(|input, _, sharing| to_set(batches::groups::uniq(input, &[], sharing)?))
        .doc("Makes a set of the components. A set is kept in the order of `sort`.")
        .examples(&[("[3, 1, 3] | to_set", "1\n3")]),
        Primitive::new(
            "to_list",
            "[a...] | set(a) -> [a...]",
            Plain(|input, _| members(input).map(Value::List)),
        )
        .doc("Lists the members of a set.")
        .examples(&[("[3, 1] | to_set | to_list | 1st", "1")]),
        Primitive::new(
            "contains",
            "[a...] | set(a) | text -> bool",
            Plain(contains),
        )
        .parameters(&["x: b"])
        .seeks(Seeks::ArgumentInInput)
        .on_columns(super::patterns::columns::matches)
        .doc("Tests that a list or set has a member, or that text has a part.")
        .examples(&[
            ("[1, 2] | contains(2)", "true"),
            (r#""shell" | contains("hel")"#, "true"),
        ]),
        Primitive::new(
            "is_in",
            "a -> bool",
            Plain(|input, arguments| has_member(&arguments[0], input)),
        )
        .parameters(&["collection: set(b) | [b...]"])
        .seeks(Seeks::InputInArgument)
        .on_columns(columns::records::is_in)
        .doc("Tests that the input is a member of a set or list.")
        .examples(&[("range(5) | filter(is_in([1, 3]))", "1\n3")]),
        Primitive::new("remove", "set(a) -> set(a)", Plain(remove))
            .parameters(&["x: b"])
            .doc("Takes a member out of a set, if it is there. `push` puts one in.")
            .examples(&[("[1, 2] | to_set | remove(1)", "2")]),
        Primitive::new("union", BOTH, Pair(union))
            .doc(
                "Gives what is in either. Like the three below, it gives a set if the first is \
                 one, and otherwise a list without repeats, in the order met.",
            )
            .examples(&[("[[3, 1], [1, 2]] | union", "3\n1\n2")]),
        Primitive::new(
            "intersection",
            FIRST,
            Pair(|left, right| select(left, right, true)),
        )
        .doc("Gives what is in both. The first may be a stream.")
        .examples(&[("[[3, 1], [1, 2]] | intersection", "1")]),
        Primitive::new(
            "difference",
            FIRST,
            Pair(|left, right| select(left, right, false)),
        )
        .doc("Gives what is in the first and not in the second. The first may be a stream.")
        .examples(&[("[[3, 1], [1, 2]] | difference", "3")]),
        Primitive::new("symmetric_difference", BOTH, Pair(symmetric_difference))
            .doc("Gives what is in just one of the two.")
            .examples(&[("[[3, 1], [1, 2]] | symmetric_difference", "3\n2")]),
    ],
};

fn members(collection: Value) -> Result<List, Failure> {
    match collection {
        Value::Set(set) => Ok(set.to_list()),
        Value::List(list) => Ok(list),
        other => Err(Failure::expected("a list or set", &other)),
    }
}

fn keys<C: FromIterator<Key>>(collection: Value) -> Result<C, Failure> {
    members(collection)?
        .into_iter()
        .map(|item| Key::new(item?))
        .collect()
}

fn to_set(input: Value) -> Outcome {
    match input {
        Value::Set(_) => Ok(input),
        other => keys::<Set>(other).map(Value::Set),
    }
}

fn contains(input: Value, arguments: &[Value]) -> Outcome {
    match input {
        Value::Text(_) | Value::Fd(_) => occurs(input, &arguments[0]).map(Value::Bool),
        Value::Set(_) => has_member(&input, arguments[0].clone()),
        other => has_item(members(other)?, &arguments[0]),
    }
}

fn has_member(collection: &Value, sought: Value) -> Outcome {
    match collection {
        Value::Set(set) => Ok(set.contains(&Key::new(sought)?).into()),
        other => has_item(members(other.clone())?, &sought),
    }
}

fn has_item(list: List, sought: &Value) -> Outcome {
    for item in list {
        if item?.equals(sought)? {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

fn remove(input: Value, arguments: &[Value]) -> Outcome {
    let mut set = input.into_set()?;
    set.remove(&Key::new(arguments[0].clone())?);
    Ok(set.into())
}

fn union(left: Value, right: Value) -> Outcome {
    let Value::Set(mut set) = left else {
        return uniq(members(left)?.concat(members(right)?)?, None);
    };
    keys::<Vec<Key>>(right)?
        .into_iter()
        .for_each(|member| set.insert(member));
    Ok(set.into())
}

/// The members of `left` that are in `right`, or those that are not.
fn select(left: Value, right: Value, is_in_right: bool) -> Outcome {
    let is_set = matches!(left, Value::Set(_));
    let (items, mut known) = (members(left)?, keys::<HashSet<Key>>(right)?);
    let selected = transform(items, false, move |item| {
        // Changing the answer for a member that is kept leaves out its repeats.
        let key = key_of(None, &item)?;
        let is_kept = if is_in_right {
            known.remove(&key)
        } else {
            known.insert(key)
        };
        Ok(if is_kept {
            Verdict::Keep(item)
        } else {
            Verdict::Skip
        })
    })?;
    if is_set {
        to_set(selected.into())
    } else {
        Ok(selected.into())
    }
}

fn symmetric_difference(left: Value, right: Value) -> Outcome {
    let only_left = select(left.clone(), right.clone(), false)?;
    union(only_left, select(right, left, false)?)
}
