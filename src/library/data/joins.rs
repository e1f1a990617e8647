//! Joining two lists by key.

use super::grouping::{Groups, key_of};
use super::transform::map_with;
use crate::library::batches;
use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{List, Outcome, Value};

const KEYS: &[&str] = &["f: a -> c", "g: b -> d"];

pub static TOPIC: Topic = Topic {
    title: "Joins",
    primitives: &[
        Primitive::new(
            "inner_join",
            "[[a...], [b...]] -> [[a, b]...]",
            Plain(|input, keys| join(input, keys, Kept::Matched)),
        )
        .parameters(KEYS)
        .in_batches(|input, keys, sharing| batches::join::join(input, keys, sharing, Kept::Matched))
        .joins()
        .doc(
            "Pairs each component of the first list with each of the second for which `g` \
                 gives what `f` does. The first list may be a stream; `map(concat)` merges the \
                 pairs.",
        )
        .examples(&[(
            r#"[[{id: 1}, {id: 2}], [{of: 2, n: 5}]] | inner_join(.id, .of) | map(concat)"#,
            "{id: 2, of: 2, n: 5}",
        )]),
        Primitive::new(
            "left_join",
            "[[a...], [b...]] -> [[a, b | null]...]",
            Plain(|input, keys| join(input, keys, Kept::Left)),
        )
        .parameters(KEYS)
        .in_batches(|input, keys, sharing| batches::join::join(input, keys, sharing, Kept::Left))
        .joins()
        .doc(
            "Joins two lists, and pairs a component of the first that has no match with \
                 `null`.",
        )
        .examples(&[("[[1, 2], [2, 3]] | left_join(id, id)", "[1, null]\n[2, 2]")]),
        Primitive::new(
            "outer_join",
            "[[a...], [b...]] -> [[a | null, b | null]...]",
            Plain(|input, keys| join(input, keys, Kept::All)),
        )
        .parameters(KEYS)
        .in_batches(|input, keys, sharing| batches::join::join(input, keys, sharing, Kept::All))
        .joins()
        .doc(
            "Gives the left join, and then `[null, item]` for what had no match in the \
                 second list.",
        )
        .examples(&[(
            "[[1, 2], [2, 3]] | outer_join(id, id)",
            "[1, null]\n[2, 2]\n[null, 3]",
        )]),
    ],
};

#[derive(Clone, Copy, PartialEq)]
pub enum Kept {
    Matched,
    Left,
    All,
}

fn join(input: Value, keys: &[Value], kept: Kept) -> Outcome {
    let [left, right] = input.into_tuple()?;
    let (left, right) = (left.into_list()?, right.into_list()?.into_unforced_vec()?);
    let (left_key, right_key) = (keys[0].as_program()?.clone(), keys[1].as_program()?);
    let mut positions = Groups::<Vec<usize>>::default();
    for (position, item) in right.iter().enumerate() {
        positions.entry(right_key.run_on(item)?)?.push(position);
    }
    let has_effects = left_key.has_effects();
    let mut is_matched = vec![false; right.len()];
    // Components are wrapped, so that a bare null can mark the end of the first list.
    let wrapped = map_with(left, false, |item| Ok(List::from([item]).into()))?;
    let pairs = map_with(
        wrapped.push_back(Value::Null),
        has_effects,
        move |wrapped| {
            if let Value::Null = wrapped {
                let rest = right
                    .iter()
                    .zip(&is_matched)
                    .filter(|(_, is_matched)| kept == Kept::All && !**is_matched);
                return Ok(rest
                    .map(|(item, _)| Value::pair(Value::Null, item.clone()))
                    .collect());
            }
            let [item] = wrapped.into_unforced_tuple()?;
            let Some(matches) = positions.get(&key_of(Some(&left_key), &item)?) else {
                let alone = (kept != Kept::Matched).then(|| Value::pair(item, Value::Null));
                return Ok(alone.into_iter().collect());
            };
            matches
                .iter()
                .for_each(|position| is_matched[*position] = true);
            Ok(matches
                .iter()
                .map(|position| Value::pair(item.clone(), right[*position].clone()))
                .collect())
        },
    );
    Ok(pairs?.joined().untraced().into())
}
