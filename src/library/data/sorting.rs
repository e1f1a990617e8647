//! Sorting, and the selections that give a part of what sorting would.

use std::cmp::Ordering;

use super::grouping::key_of;
use super::numerals::parse_decimal;
use crate::library::batches;
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::reducer::{Batch, Reducer};
use crate::term::{Cost, Extent, Gives, Looks, Primitive, Topic};
use crate::value::{Failure, Key, List, Outcome, Value, meter};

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
            .promises(&[Total, SameLength, Whole])
            .reads(Extent::All, Looks::Inside, Gives::Every)
            .in_batches(batches::sort::sort)
            .doc(
                "Sorts any values: null, then bools, numbers, text (by its bytes), lists and \
                 records.",
            )
            .examples(&[(
                r#"["b", 10, 9.5, "B"] | sort | show"#,
                r#"[9.5, 10, "B", "b"]"#,
            )]),
        Primitive::new("sort_by", SAME, Plain(sort_by))
            .parameters(KEY)
            .cost(Cost::Sort)
            .promises(&[Total, SameLength, Whole])
            .reads(Extent::All, Looks::AtKey, Gives::Every)
            .in_batches(batches::sort::sort)
            .doc(
                "Sorts by what `f` gives, and keeps the order of ties. A list as the key sorts \
                 by several things.",
            )
            .examples(&[(r#"["bb", "c", "aa"] | sort_by([-len, id])"#, "aa\nbb\nc")]),
        Primitive::new("sort_with", SAME, Plain(sort_with))
            .parameters(&["p: [a, a] -> bool"])
            .cost(Cost::Sort)
            .reads(Extent::All, Looks::Nowhere, Gives::Unknown)
            .doc(
                "Sorts by a test of whether the first of a pair must come before the second, and \
                 keeps the order of ties.",
            )
            .examples(&[(r#"["a", "c", "b"] | sort_with(gt)"#, "c\nb\na")]),
        Primitive::new("natural", "text -> [string | int...]", Plain(natural))
            .doc("Makes a sort key in which runs of digits count as numbers.")
            .examples(&[(r#"["v10", "v9"] | sort_by(natural)"#, "v9\nv10")]),
        Primitive::reducer::<Selection<false, false>>("least", SAME)
            .parameters(&["n: int"])
            .cost(Cost::Selection)
            .promises(&[Total, UnlessNegative, NoLonger, Whole])
            .doc("Gives `sort | take(n)`, and holds only about `n` components.")
            .examples(&[("[5, 1, 4, 2] | least(2)", "1\n2")]),
        Primitive::reducer::<Selection<false, true>>("least_by", SAME)
            .parameters(&["n: int", "f: a -> b"])
            .cost(Cost::Selection)
            .promises(&[Total, UnlessNegative, NoLonger, Whole])
            .doc("Gives `sort_by(f) | take(n)`, and holds only about `n` components.")
            .examples(&[("[5, 1, 4, 2] | least_by(2, neg)", "5\n4")]),
        Primitive::reducer::<Selection<true, false>>("greatest", SAME)
            .parameters(&["n: int"])
            .cost(Cost::Selection)
            .promises(&[Total, UnlessNegative, NoLonger, Whole])
            .doc("Gives `sort | take_last(n)`, and holds only about `n` components.")
            .examples(&[("[5, 1, 4, 2] | greatest(2)", "4\n5")]),
        Primitive::reducer::<Selection<true, true>>("greatest_by", SAME)
            .parameters(&["n: int", "f: a -> b"])
            .cost(Cost::Selection)
            .promises(&[Total, UnlessNegative, NoLonger, Whole])
            .doc("Gives `sort_by(f) | take_last(n)`, and holds only about `n` components.")
            .examples(&[(r#"["ccc", "a", "bb"] | greatest_by(2, len)"#, "bb\nccc")]),
        Primitive::reducer::<Min<false>>("min", ONE)
            .promises(&[Total, UnlessEmpty])
            .doc("Gives the component that `sort` puts first. It fails on the empty list.")
            .examples(&[("[5, 1, 4] | min", "1")]),
        Primitive::reducer::<Max<false>>("max", ONE)
            .promises(&[Total, UnlessEmpty])
            .doc("Gives the component that `sort` puts last. It fails on the empty list.")
            .examples(&[("[5, 1, 4] | max", "5")]),
        Primitive::reducer::<Min<true>>("min_by", ONE)
            .parameters(KEY)
            .promises(&[Total, UnlessEmpty])
            .doc("Gives the component that `sort_by(f)` puts first.")
            .examples(&[(r#"["ccc", "a", "bb"] | min_by(len)"#, "a")]),
        Primitive::reducer::<Max<true>>("max_by", ONE)
            .parameters(KEY)
            .promises(&[Total, UnlessEmpty])
            .doc("Gives the component that `sort_by(f)` puts last.")
            .examples(&[(r#"["ccc", "a", "bb"] | max_by(len)"#, "ccc")]),
    ],
};

fn sort(list: List) -> Outcome {
    let keys = list.into_iter().map(|item| Key::new(item?));
    let mut keys: Vec<Key> = keys.collect::<Result<_, _>>()?;
    keys.sort();
    Ok(List::from_exact(keys.into_iter().map(Key::into_value)).into())
}

fn sort_by(input: Value, arguments: &[Value]) -> Outcome {
    let program = arguments[0].as_program()?;
    let mut items = Vec::<(Key, Value)>::new();
    input.into_list()?.for_each(|item| {
        items.push((key_of(Some(program), &item)?, item));
        Ok(())
    })?;
    items.sort_by(|(left, _), (right, _)| left.cmp(right));
    Ok(List::from_exact(items.into_iter().map(|(_, item)| item)).into())
}

/// A component that may be selected. It is its own key, unless a program gives the key.
struct Candidate<const HAS_PROGRAM: bool> {
    key: Key,
    item: Value,
}

impl<const HAS_PROGRAM: bool> Candidate<HAS_PROGRAM> {
    const LOOKS: Looks = if HAS_PROGRAM {
        Looks::AtKey
    } else {
        Looks::Inside
    };

    #[inline]
    fn new(item: Value, arguments: &[Value]) -> Result<Self, Failure> {
        let (key, item) = match arguments.last().filter(|_| HAS_PROGRAM) {
            Some(program) => (key_of(Some(program.as_program()?), &item)?, item),
            None => (Key::new(item)?, Value::Null),
        };
        Ok(Self { key, item })
    }

    /// The one in a row, unless it is plain to see that it `loses` when compared with `rival`.
    #[inline(always)]
    fn in_row(
        (batch, row): (&Batch, usize),
        arguments: &[Value],
        rival: Option<&Key>,
        loses: impl Fn(Ordering) -> bool,
    ) -> Result<Option<Self>, Failure> {
        let keys = if HAS_PROGRAM {
            batch.keys.as_ref()
        } else {
            Some(&batch.items)
        };
        let order = keys
            .zip(rival)
            .and_then(|(keys, rival)| keys.compare(row, rival.value()));
        match order.is_some_and(loses) {
            true => Ok(None),
            false => Self::of_row(batch, row, arguments).map(Some),
        }
    }

    #[inline(never)]
    fn of_row(batch: &Batch, row: usize, arguments: &[Value]) -> Result<Self, Failure> {
        let item = batch.items.get(row);
        match &batch.keys {
            Some(keys) => Key::new(keys.get(row)).map(|key| Self { key, item }),
            None => Self::new(item, arguments),
        }
    }

    fn into_item(self) -> Value {
        if HAS_PROGRAM {
            self.item
        } else {
            self.key.into_value()
        }
    }
}

/// The components that a stable sort puts first, or those that it puts last.
struct Selection<const IS_LAST: bool, const HAS_PROGRAM: bool> {
    count: usize,
    candidates: Vec<Candidate<HAS_PROGRAM>>,
    /// The worst key among `count` that have been seen, which a candidate has to beat.
    bar: Option<Key>,
}

impl<const IS_LAST: bool, const HAS_PROGRAM: bool> Selection<IS_LAST, HAS_PROGRAM> {
    fn narrow(&mut self) {
        (self.candidates).sort_by(|left, right| left.key.cmp(&right.key));
        let spare = self.candidates.len().saturating_sub(self.count);
        match IS_LAST {
            true => drop(self.candidates.drain(..spare)),
            false => self.candidates.truncate(self.count),
        }
    }

    fn consider(&mut self, candidate: Candidate<HAS_PROGRAM>) {
        if self
            .bar
            .as_ref()
            .is_none_or(|bar| (candidate.key >= *bar) == IS_LAST)
        {
            self.candidates.push(candidate);
        }
        let most = self.count.saturating_mul(2);
        if self.candidates.len() >= most.saturating_add(SPARE_CANDIDATES) {
            self.narrow();
            let worst = if IS_LAST {
                self.candidates.first()
            } else {
                self.candidates.last()
            };
            self.bar = worst.map(|worst| worst.key.clone());
        }
    }
}

impl<const IS_LAST: bool, const HAS_PROGRAM: bool> Reducer for Selection<IS_LAST, HAS_PROGRAM> {
    const LOOKS: Looks = Candidate::<HAS_PROGRAM>::LOOKS;
    const GIVES: Gives = Gives::Some;

    fn start(arguments: &[Value]) -> Result<Self, Failure> {
        Ok(Self {
            count: arguments[0].as_count()?,
            candidates: Vec::new(),
            bar: None,
        })
    }

    #[inline]
    fn step(&mut self, item: Value, arguments: &[Value]) -> Result<(), Failure> {
        Candidate::new(item, arguments).map(|candidate| self.consider(candidate))
    }

    #[inline(always)]
    fn step_row(&mut self, batch: &Batch, row: usize, arguments: &[Value]) -> Result<(), Failure> {
        let found = Candidate::in_row((batch, row), arguments, self.bar.as_ref(), |order| {
            order.is_ge() != IS_LAST
        });
        found.map(|found| found.into_iter().for_each(|found| self.consider(found)))
    }

    fn finish(mut self) -> Outcome {
        self.narrow();
        Ok(List::from_exact(self.candidates.into_iter().map(Candidate::into_item)).into())
    }
}

/// The component that a stable sort puts first, or the one that it puts last.
pub struct Extreme<const IS_LAST: bool, const HAS_PROGRAM: bool>(Option<Candidate<HAS_PROGRAM>>);

pub type Min<const HAS_PROGRAM: bool> = Extreme<false, HAS_PROGRAM>;
pub type Max<const HAS_PROGRAM: bool> = Extreme<true, HAS_PROGRAM>;

impl<const IS_LAST: bool, const HAS_PROGRAM: bool> Extreme<IS_LAST, HAS_PROGRAM> {
    #[inline]
    fn consider(&mut self, later: Candidate<HAS_PROGRAM>) {
        if (self.0.as_ref()).is_none_or(|best| (later.key >= best.key) == IS_LAST) {
            self.0 = Some(later);
        }
    }
}

impl<const IS_LAST: bool, const HAS_PROGRAM: bool> Reducer for Extreme<IS_LAST, HAS_PROGRAM> {
    const LOOKS: Looks = Candidate::<HAS_PROGRAM>::LOOKS;
    const GIVES: Gives = Gives::One;

    fn start(_: &[Value]) -> Result<Self, Failure> {
        Ok(Self(None))
    }

    #[inline]
    fn step(&mut self, item: Value, arguments: &[Value]) -> Result<(), Failure> {
        Candidate::new(item, arguments).map(|candidate| self.consider(candidate))
    }

    #[inline(always)]
    fn step_row(&mut self, batch: &Batch, row: usize, arguments: &[Value]) -> Result<(), Failure> {
        let best = self.0.as_ref().map(|best| &best.key);
        let found = Candidate::in_row((batch, row), arguments, best, |order| {
            order.is_ge() != IS_LAST
        });
        found.map(|found| found.into_iter().for_each(|found| self.consider(found)))
    }

    fn finish(self) -> Outcome {
        let missing = if IS_LAST { "maximum" } else { "minimum" };
        let best = self.0.map(Candidate::into_item);
        best.ok_or_else(|| Failure::new(format!("the empty list has no {missing}")))
    }
}

fn sort_with(input: Value, arguments: &[Value]) -> Outcome {
    let precedes = arguments[0].as_program()?;
    let sorted = merge_sort(
        input.into_list()?.into_unforced_vec()?,
        &mut |left, right| {
            precedes
                .run(Value::pair(left.clone(), right.clone()))?
                .as_bool()
        },
    );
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
