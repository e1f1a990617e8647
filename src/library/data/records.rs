//! Records as wholes: their keys and values, choosing, renaming and merging.

use foldhash::HashSet;

use super::flow::holds;
use super::splitting::join;
use crate::library::columns::records::rearranged;
use crate::term::Promise::*;
use crate::term::Run::{Pair, Plain};
use crate::term::{Extent, Fields, Gives, Looks, Primitive, Topic};
use crate::value::{Failure, Outcome, Program, Record, Text, Value, meter, show, stack, stored};

const SAME: &str = "{...} -> {...}";
const NAMES: &[&str] = &["keys...: text | [text...]"];

pub static TOPIC: Topic = Topic {
    title: "Records",
    primitives: &[
        Primitive::new(
            "keys",
            "{...} -> [string...]",
            Plain(|input, _| each(&input, |name, _| name.into())),
        )
        .promises(&[Total, Whole])
        .doc("Lists the keys, in their order.")
        .examples(&[("{b: 1, a: 2} | keys", "b\na")]),
        Primitive::new("values", "{a...} -> [a...]", Plain(values))
            .promises(&[Total])
            .on_columns(|records, arguments, _| rearranged(records, arguments, values))
            .doc("Lists the values.")
            .examples(&[("{b: 1, a: 2} | values", "1\n2")]),
        Primitive::new(
            "entries",
            "{a...} -> [[string, a]...]",
            Plain(|input, _| each(&input, Value::pair)),
        )
        .promises(&[Total])
        .doc("Lists `[key, value]` for each key.")
        .examples(&[("{b: 1} | entries", "[\"b\", 1]")]),
        Primitive::new("from_entries", "[[a, b]...] -> {b...}", Plain(from_entries))
            .reads(Extent::All, Looks::Nowhere, Gives::Unknown)
            .doc(
                "Makes a record of `[key, value]` pairs. A key is written as `str` does; a \
                 repeated one keeps its last value.",
            )
            .examples(&[(r#"["x", "y", "x"] | tally | from_entries"#, "{x: 2, y: 1}")]),
        Primitive::new("pick", SAME, Plain(pick))
            .parameters(NAMES)
            .fields(Fields::Kept)
            .on_columns(|records, arguments, _| rearranged(records, arguments, pick))
            .doc("Keeps these keys, in this order. It fails if one is missing.")
            .examples(&[(r#"{a: 1, b: 2, c: 3} | pick("c", "a")"#, "{c: 3, a: 1}")]),
        Primitive::new("omit", SAME, Plain(omit))
            .parameters(NAMES)
            .fields(Fields::Removed)
            .on_columns(|records, arguments, _| rearranged(records, arguments, omit))
            .doc("Leaves out these keys, where they are there.")
            .examples(&[(r#"{a: 1, b: 2} | omit("a")"#, "{b: 2}")]),
        Primitive::new("rename_keys", SAME, Plain(rename_keys))
            .parameters(&["names: {...}"])
            .on_columns(|records, arguments, _| rearranged(records, arguments, rename_keys))
            .doc(
                "Renames keys in place, by a record from old names to new ones. It fails if an \
                 old one is missing or a new one is taken.",
            )
            .examples(&[(r#"{a: 1, b: 2} | rename_keys({a: "id"})"#, "{id: 1, b: 2}")]),
        Primitive::new("map_keys", "{a...} -> {a...}", Plain(map_keys))
            .parameters(&["f: string -> text"])
            .doc("Applies `f` to each key. It fails if two become the same.")
            .examples(&[("{ID: 1} | map_keys(lower)", "{id: 1}")]),
        Primitive::new("map_values", "{a...} -> {b...}", Plain(map_values))
            .parameters(&["f: a -> b"])
            .lazy_in(0)
            .doc("Applies `f` to each value.")
            .examples(&[(r#"{a: "1", b: "2"} | map_values(num)"#, "{a: 1, b: 2}")]),
        Primitive::new("filter_values", "{a...} -> {a...}", Plain(filter_values))
            .parameters(&["p: a -> bool"])
            .doc("Keeps the keys whose values satisfy `p`.")
            .examples(&[("{a: 1, b: null} | filter_values(. != null)", "{a: 1}")]),
        Primitive::new("sort_keys", SAME, Plain(sort_keys))
            .on_columns(|records, arguments, _| rearranged(records, arguments, sort_keys))
            .doc("Puts the keys in order.")
            .examples(&[("{b: 1, a: 2} | sort_keys", "{a: 2, b: 1}")]),
        Primitive::new("merge", "[{...}, {...}] -> {...}", Pair(merge))
            .doc(
                "Joins two records as `++` does, but merges the records that both have under one \
                 key.",
            )
            .examples(&[(
                "[{db: {host: 1, port: 2}}, {db: {port: 3}}] | merge",
                "{db: {host: 1, port: 3}}",
            )]),
        Primitive::new(
            "leaves",
            "a -> [[[int | string...], any]...]",
            Plain(leaves),
        )
        .doc(
            "Lists `[path, value]` for everything in nested lists and records that has no \
                 components.",
        )
        .examples(&[("{a: [7], b: 8} | leaves", "[[\"a\", 0], 7]\n[[\"b\"], 8]")]),
        Primitive::new("flatten_keys", SAME, Plain(flatten_keys))
            .parameters(&["separator: text"])
            .doc(
                "Makes a flat record, fit for a table, whose keys are the paths joined by a \
                 separator.",
            )
            .examples(&[(
                r#"{user: {id: 1, tags: ["x"]}} | flatten_keys("_")"#,
                r#"{user_id: 1, user_tags_0: "x"}"#,
            )]),
        Primitive::new("descendants", "a -> [any...]", Plain(descendants))
            .doc(
                "Lists the input and everything inside its lists and records, each before its \
                 components.",
            )
            .examples(&[("{a: [1]} | descendants", "{a: [1]}\n[1]\n1")]),
        Primitive::new(
            "map_deep",
            "a -> any",
            Plain(|input, arguments| map_deep(input, arguments[0].as_program()?)),
        )
        .parameters(&["f: any -> b"])
        .doc("Applies `f` to everything in nested lists and records, from the inside out.")
        .examples(&[(
            r#"{a: [1, "x"]} | map_deep(if kind == "int" then succ end)"#,
            r#"{a: [2, "x"]}"#,
        )]),
    ],
};

fn each(input: &Value, describe: impl Fn(Text, Value) -> Value) -> Outcome {
    let entries = input.as_record()?.unforced();
    Ok(entries
        .map(|(name, value)| describe(name.clone(), value.clone()))
        .collect())
}

fn values(input: Value, _: &[Value]) -> Outcome {
    each(&input, |_, value| value)
}

fn collect(entries: impl Iterator<Item = Result<(Text, Value), Failure>>) -> Outcome {
    entries.collect::<Result<Record, _>>().map(Value::Record)
}

/// A record in which no entry may hide another.
fn collect_distinct(entries: impl Iterator<Item = Result<(Text, Value), Failure>>) -> Outcome {
    let mut seen = HashSet::default();
    collect(entries.map(|entry| match entry? {
        (name, value) if seen.insert(name.clone()) => Ok((name, value)),
        (name, _) => Err(Failure::new(format!("two keys would both be {name:?}"))),
    }))
}

fn from_entries(input: Value, _: &[Value]) -> Outcome {
    collect(input.into_list()?.into_iter().map(|entry| {
        let [name, value] = entry?.into_unforced_tuple()?;
        Ok((show::bare(name)?, value))
    }))
}

/// The texts in the arguments, each of which is one or a list of them.
pub fn names(arguments: &[Value]) -> Result<Vec<Text>, Failure> {
    let mut names = Vec::new();
    for argument in arguments {
        match argument {
            Value::List(list) => {
                for name in list.clone() {
                    names.push(name?.into_text()?);
                }
            }
            name => names.push(name.to_text()?),
        }
    }
    Ok(names)
}

fn pick(input: Value, arguments: &[Value]) -> Outcome {
    let record = input.into_record()?;
    collect(
        names(arguments)?
            .into_iter()
            .map(|name| match record.find_unforced(&name) {
                Some(value) => Ok((name, value.clone())),
                None => Err(record.missing(&name)),
            }),
    )
}

fn omit(input: Value, arguments: &[Value]) -> Outcome {
    let mut record = input.into_record()?;
    names(arguments)?
        .iter()
        .for_each(|name| record.remove(name));
    Ok(record.into())
}

fn with_keys(record: &Record, rename: impl Fn(&Text) -> Result<Text, Failure>) -> Outcome {
    collect_distinct(
        record
            .unforced()
            .map(|(name, value)| Ok((rename(name)?, value.clone()))),
    )
}

fn rename_keys(input: Value, arguments: &[Value]) -> Outcome {
    let (record, renamed) = (input.as_record()?, arguments[0].as_record()?);
    if let Some((old, _)) = renamed
        .iter()
        .find(|(old, _)| record.find_unforced(old).is_none())
    {
        return Err(record.missing(old));
    }
    with_keys(record, |name| {
        renamed
            .find(name)
            .map_or_else(|| Ok(name.clone()), Value::to_text)
    })
}

fn map_keys(input: Value, arguments: &[Value]) -> Outcome {
    let program = arguments[0].as_program()?;
    with_keys(input.as_record()?, |name| {
        program.run(name.clone().into())?.into_text()
    })
}

fn map_values(input: Value, arguments: &[Value]) -> Outcome {
    let program = arguments[0].as_program()?;
    Ok(input
        .into_record()?
        .map_values(|value| stored(program.run(value)))?
        .into())
}

fn filter_values(input: Value, arguments: &[Value]) -> Outcome {
    let predicate = arguments[0].as_program()?;
    collect(input.as_record()?.unforced().filter_map(|(name, value)| {
        let kept =
            holds(predicate, value).map(|holds| holds.then(|| (name.clone(), value.clone())));
        kept.transpose()
    }))
}

fn sort_keys(input: Value, _: &[Value]) -> Outcome {
    let mut entries: Vec<_> = input.as_record()?.unforced().collect();
    entries.sort_unstable_by_key(|(name, _)| *name);
    collect(
        entries
            .into_iter()
            .map(|(name, value)| Ok((name.clone(), value.clone()))),
    )
}

fn merge(left: Value, right: Value) -> Outcome {
    let mut merged = left.into_record()?;
    for (name, theirs) in right.as_record()?.unforced() {
        meter::tick()?;
        let ours = merged
            .find_unforced(name)
            .filter(|_| matches!(theirs.forced(), Value::Record(_)));
        let value = match ours.map(Value::forced) {
            Some(ours @ (Value::Record(_) | Value::Failed(_))) => stored(stack::deeper(|| {
                merge(ours.clone(), theirs.forced().clone())
            }))?,
            _ => theirs.clone(),
        };
        merged.insert(name.clone(), value);
    }
    Ok(merged.into())
}

/// Shows `see` the value and all inside it, each with its path.
fn visit(
    value: &Value,
    path: &mut Vec<Value>,
    see: &mut impl FnMut(&[Value], &Value) -> Result<(), Failure>,
) -> Result<(), Failure> {
    meter::tick()?;
    see(path, value)?;
    let mut descend = |step: Value, inner: &Value| {
        path.push(step);
        stack::deeper(|| visit(inner, path, see))?;
        path.pop();
        Ok(())
    };
    match value {
        Value::Failed(failure) => Err(failure.clone()),
        Value::Record(record) => record
            .iter()
            .try_for_each(|(name, inner)| descend(name.clone().into(), inner)),
        Value::List(list) => {
            let mut items = list.clone().into_iter().enumerate();
            items.try_for_each(|(index, inner)| descend(index.into(), &inner?))
        }
        _ => Ok(()),
    }
}

fn paths_to_leaves(input: &Value) -> Result<Vec<(Vec<Value>, Value)>, Failure> {
    let mut found = Vec::new();
    visit(input, &mut Vec::new(), &mut |path, value| {
        let is_leaf = match value {
            Value::List(list) => list.is_empty()?,
            Value::Record(record) => record.is_empty(),
            _ => true,
        };
        found.extend(is_leaf.then(|| (path.to_vec(), value.clone())));
        Ok(())
    })?;
    Ok(found)
}

fn leaves(input: Value, _: &[Value]) -> Outcome {
    let leaves = paths_to_leaves(&input)?.into_iter();
    Ok(leaves.map(|(path, leaf)| Value::pair(path, leaf)).collect())
}

fn flatten_keys(input: Value, arguments: &[Value]) -> Outcome {
    if input.as_record()?.is_empty() {
        return Ok(input);
    }
    let separator = arguments[0].to_text()?;
    collect_distinct(
        paths_to_leaves(&input)?
            .into_iter()
            .map(|(path, leaf)| Ok((join(path.into(), &separator)?.into_text()?, leaf))),
    )
}

fn descendants(input: Value, _: &[Value]) -> Outcome {
    let mut found = Vec::new();
    visit(&input, &mut Vec::new(), &mut |_, value| {
        found.push(value.clone());
        Ok(())
    })?;
    Ok(found.into())
}

fn map_deep(value: Value, program: &Program) -> Outcome {
    meter::tick()?;
    let inner = |value| stored(stack::deeper(|| map_deep(value, program)));
    program.run(match value.needed()? {
        Value::List(list) => list
            .into_iter()
            .map(|item| inner(item?))
            .collect::<Outcome>()?,
        Value::Record(record) => record.map_values(inner)?.into(),
        simple => simple,
    })
}
