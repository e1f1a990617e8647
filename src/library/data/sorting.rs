//! Sorting, and the selections that give a part of what sorting would.

use super::grouping::key_of;
use super::numerals::parse_decimal;
use super::word_sort::sort_by_key;
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::{Cost, Primitive, Topic};
use crate::value::{Failure, Key, List, Outcome, Program, Value, meter};

/// A selection lets this many more candidates than it needs pile up between two sorts.
const SPARE_CANDIDATES: usize = 64;

const SAME: &str = "[a...] -> [a...]";
const ONE: &str = "[a...] -> a";
const KEY: &[&str] = &["f: a -> b"];

pub static TOPIC: Topic = Topic {
    title: "Sorting",
    primitives: &[
        Primitive::new("sort", SAME, Plain(|input, _| sort(input.into_list()?)))
            .cost(Cost::Sort)
            .promises(&[Total, SameLength, Finite])
            .doc(
                "Sorts any values: null, then bools, numbers, text (by its bytes), lists and \
                 records.",
            )
            .examples(&[(
                r#"["b", 10, 9.5, "B"] | sort | show"#,
                r#"[9.5, 10, "B", "b"]"#,
            )]),
        Primitive::new(
            "sort_by",
            SAME,
            Plain(|input, arguments| least(input, usize::MAX, Some(arguments[0].as_program()?))),
        )
        .parameters(KEY)
        .cost(Cost::Sort)
        .promises(&[Total, SameLength, Finite])
        .doc(
            "Sorts by what `f` gives, and keeps the order of ties. A list as the key sorts \
                 by several things.",
        )
        .examples(&[(r#"["bb", "c", "aa"] | sort_by([-len, id])"#, "aa\nbb\nc")]),
        Primitive::new("sort_with", SAME, Plain(sort_with))
            .parameters(&["p: [a, a] -> bool"])
            .cost(Cost::Sort)
            .doc(
                "Sorts by a test of whether the first of a pair must come before the second, and \
                 keeps the order of ties.",
            )
            .examples(&[(r#"["a", "c", "b"] | sort_with(gt)"#, "c\nb\na")]),
        Primitive::new("natural", "text -> [string | int...]", Plain(natural))
            .doc("Makes a sort key in which runs of digits count as numbers.")
            .examples(&[(r#"["v10", "v9"] | sort_by(natural)"#, "v9\nv10")]),
        Primitive::new(
            "least",
            SAME,
            Plain(|input, arguments| least(input, arguments[0].as_count()?, None)),
        )
        .parameters(&["n: int"])
        .cost(Cost::Selection)
        .promises(&[Total, UnlessNegative, NoLonger, Finite])
        .doc("Gives `sort | take(n)`, and holds only about `n` components.")
        .examples(&[("[5, 1, 4, 2] | least(2)", "1\n2")]),
        Primitive::new(
            "least_by",
            SAME,
            Plain(|input, arguments| {
                least(
                    input,
                    arguments[0].as_count()?,
                    Some(arguments[1].as_program()?),
                )
            }),
        )
        .parameters(&["n: int", "f: a -> b"])
        .cost(Cost::Selection)
        .promises(&[Total, UnlessNegative, NoLonger, Finite])
        .doc("Gives `sort_by(f) | take(n)`, and holds only about `n` components.")
        .examples(&[("[5, 1, 4, 2] | least_by(2, neg)", "5\n4")]),
        Primitive::new(
            "min",
            ONE,
            Plain(|input, _| Extreme::Least.of(input.into_list()?, None)),
        )
        .promises(&[Total, UnlessEmpty])
        .doc("Gives the component that `sort` puts first. It fails on the empty list.")
        .examples(&[("[5, 1, 4] | min", "1")]),
        Primitive::new(
            "max",
            ONE,
            Plain(|input, _| Extreme::Greatest.of(input.into_list()?, None)),
        )
        .promises(&[Total, UnlessEmpty])
        .doc("Gives the component that `sort` puts last. It fails on the empty list.")
        .examples(&[("[5, 1, 4] | max", "5")]),
        Primitive::new(
            "min_by",
            ONE,
            Plain(|input, arguments| {
                Extreme::Least.of(input.into_list()?, Some(arguments[0].as_program()?))
            }),
        )
        .parameters(KEY)
        .promises(&[Total, UnlessEmpty])
        .doc("Gives the component that `sort_by(f)` puts first.")
        .examples(&[(r#"["ccc", "a", "bb"] | min_by(len)"#, "a")]),
        Primitive::new(
            "max_by",
            ONE,
            Plain(|input, arguments| {
                Extreme::Greatest.of(input.into_list()?, Some(arguments[0].as_program()?))
            }),
        )
        .parameters(KEY)
        .promises(&[Total, UnlessEmpty])
        .doc("Gives the component that `sort_by(f)` puts last.")
        .examples(&[(r#"["ccc", "a", "bb"] | max_by(len)"#, "ccc")]),
    ],
};

pub fn sort(list: List) -> Outcome {
    let keys = list.into_iter().map(|item| Key::new(item?));
    let sorted = sort_keys(keys.collect::<Result<_, _>>()?);
    Ok(List::from_exact(sorted.into_iter().map(Key::into_value)).into())
}

/// A stable sort.
pub fn sort_keys(mut keys: Vec<Key>) -> Vec<Key> {
    sort_by_key(&mut keys, |key| key);
    keys
}

/// The key of an item, and the item if it is not its own key.
#[inline]
fn keyed(item: Value, program: Option<&Program>) -> Result<(Key, Option<Value>), Failure> {
    match program {
        Some(_) => Ok((key_of(program, &item)?, Some(item))),
        None => Ok((Key::new(item)?, None)),
    }
}

fn unkeyed((key, item): (Key, Option<Value>)) -> Value {
    item.unwrap_or_else(|| key.into_value())
}

fn least(input: Value, count: usize, program: Option<&Program>) -> Outcome {
    let most_candidates = count.saturating_mul(2).saturating_add(SPARE_CANDIDATES);
    let mut candidates = Vec::new();
    let narrow = |candidates: &mut Vec<(Key, Option<Value>)>| {
        sort_by_key(candidates, |(key, _)| key);
        candidates.truncate(count);
        candidates.last().map(|(key, _)| key.clone())
    };
    let mut bar = None;
    for item in input.into_list()? {
        let candidate = keyed(item?, program)?;
        if bar.as_ref().is_none_or(|bar| candidate.0 < *bar) {
            candidates.push(candidate);
        }
        if candidates.len() >= most_candidates {
            bar = narrow(&mut candidates);
        }
    }
    narrow(&mut candidates);
    Ok(List::from_exact(candidates.into_iter().map(unkeyed)).into())
}

#[derive(Clone, Copy)]
pub enum Extreme {
    Least,
    Greatest,
}

impl Extreme {
    /// Whether a later component takes the place of the best so far. Ties go as in a stable sort.
    #[inline]
    pub fn prefers(self, later: &Key, best: &Key) -> bool {
        match self {
            Self::Least => later < best,
            Self::Greatest => later >= best,
        }
    }

    pub fn of(self, list: List, program: Option<&Program>) -> Outcome {
        let mut best: Option<(Key, Option<Value>)> = None;
        for item in list {
            let candidate = keyed(item?, program)?;
            if best
                .as_ref()
                .is_none_or(|best| self.prefers(&candidate.0, &best.0))
            {
                best = Some(candidate);
            }
        }
        best.map(unkeyed).ok_or_else(|| {
            Failure::new(match self {
                Self::Least => "the empty list has no minimum",
                Self::Greatest => "the empty list has no maximum",
            })
        })
    }
}

fn sort_with(input: Value, arguments: &[Value]) -> Outcome {
    let precedes = arguments[0].as_program()?;
    let sorted = merge_sort(input.into_list()?.into_vec()?, &mut |left, right| {
        precedes
            .run(Value::pair(left.clone(), right.clone()))?
            .as_bool()
    });
    Ok(sorted?.into())
}

/// A stable sort by a test that may fail, or may not be an order at all.
pub fn merge_sort<T, E: From<Failure>>(
    mut items: Vec<T>,
    precedes: &mut impl FnMut(&T, &T) -> Result<bool, E>,
) -> Result<Vec<T>, E> {
    if items.len() < 2 {
        return Ok(items);
    }
    let mut merged = Vec::with_capacity(items.len());
    let later = items.split_off(items.len() / 2);
    let mut earlier = merge_sort(items, precedes)?.into_iter().peekable();
    let mut later = merge_sort(later, precedes)?.into_iter().peekable();
    while let (Some(left), Some(right)) = (earlier.peek(), later.peek()) {
        meter::tick()?;
        merged.extend(match precedes(right, left)? {
            true => later.next(),
            false => earlier.next(),
        });
    }
    merged.extend(earlier.chain(later));
    Ok(merged)
}

fn natural(input: Value, _: &[Value]) -> Outcome {
    let text = input.into_text()?;
    text.chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit())
        .map(|run| Ok(parse_decimal(run)?.unwrap_or_else(|| run.into())))
        .collect()
}
