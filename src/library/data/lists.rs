//! Building lists, and taking them apart.

use std::collections::VecDeque;
use std::ops::Range;

use super::transform::{self, Verdict, map_with};
use super::{arithmetic, characters, logic, patterns, text};
use crate::library::{batches, columns};
use crate::term::Promise::*;
use crate::term::Run::{Pair, Plain};
use crate::term::reducer::{self, Batch, Reducer};
use crate::term::{Cost, Extent, Gives, Kernel, Looks, Primitive, Topic, Typing};
use crate::value::{Column, Cursor, Failure, Key, List, Outcome, Producer, Step, Value, meter};

/// A range of up to this many ints is built at once.
const SHORT_RANGE: i64 = 16;

const SAME: &str = "[a...] -> [a...]";

pub static TOPIC: Topic = Topic {
    title: "Lists",
    primitives: &[
        Primitive::new(
            "len",
            "[a...] | text | {...} | set(a) -> int",
            Plain(|input, _| Ok(len(input)?.into())),
        )
        .kernel(Kernel::Len)
        .cost(Cost::Walk)
        .reduces_as::<Len>()
        .on_columns(columns::text::len)
        .doc("Counts the components of a list, record or set, or the characters of text.")
        .typing(Typing::LooksAtShape)
        .examples(&[("[7, 8, 9] | len", "3"), (r#""naïve" | len"#, "5")]),
        Primitive::new(
            "empty",
            "[a...] | text | {...} | set(a) -> bool",
            Plain(|input, _| Ok(is_empty(&input)?.into())),
        )
        .kernel(Kernel::Empty)
        .cost(Cost::Step)
        .reads(Extent::Prefix, Looks::Nowhere, Gives::Other)
        .doc(
            "Tests that `len` would be 0, reading no more than one component. It is the \
                 report's `null`.",
        )
        .typing(Typing::LooksAtShape)
        .examples(&[("0 | iterate(succ) | empty", "false")]),
        Primitive::new("rest", "[a, b...] -> [b...]", Plain(rest))
            .kernel(Kernel::Rest)
            .cost(Cost::FewSteps)
            .reads(Extent::InStep, Looks::Nowhere, Gives::Some)
            .doc("Drops the first component. It fails on the empty list.")
            .examples(&[("[1, 2, 3] | rest", "2\n3")]),
        Primitive::new("append", "[a, [b...]] -> [a, b...]", Pair(append))
            .kernel(Kernel::Append)
            .cost(Cost::FewSteps)
            .lazy_in(0)
            .lazy_in(1)
            .doc("Puts the first component at the front of the second, a list.")
            .examples(&[("[0, [1, 2]] | append | show", "[0, 1, 2]")]),
        Primitive::new(
            "push",
            "[a...] -> [a | b...]; set(a) -> set(a | b)",
            Plain(push),
        )
        .parameters(&["x: b"])
        .promises(&[Total])
        .lazy_in(0)
        .doc("Adds `x` at the end of a list, or to a set.")
        .examples(&[("[1, 2] | push(3) | show", "[1, 2, 3]")]),
        Primitive::new("concat", CONCAT, Pair(concat))
            .kernel(Kernel::Concat)
            .lazy_in(1)
            .on_columns(columns::records::concat)
            .doc(
                "Joins two texts, lists, records or patterns: the operator `++`. Of two records \
                 the second wins a shared key. If either text is an `fd`, so is the result.",
            )
            .examples(&[
                ("[[1], [2]] | concat | show", "[1, 2]"),
                ("{a: 1} ++ {b: 2}", "{a: 1, b: 2}"),
            ]),
        Primitive::new("last", "[a...] -> a", Plain(last))
            .reduces_as::<Last>()
            .promises(&[Total, UnlessEmpty])
            .doc("Gives the last component.")
            .examples(&[("range(5) | last", "4")]),
        Primitive::new(
            "take",
            SAME,
            Plain(
                |input, arguments| Ok(take(input.into_list()?, arguments[0].as_count()?)?.into()),
            ),
        )
        .parameters(&["n: int"])
        .kernel(Kernel::Take)
        .cost(Cost::Walk)
        .reads(Extent::Prefix, Looks::Nowhere, Gives::Some)
        .doc("Keeps the first `n` components, and reads no further.")
        .examples(&[("1 | iterate(. * 2) | take(3)", "1\n2\n4")]),
        Primitive::new(
            "drop",
            SAME,
            Plain(|input, arguments| Ok(input.into_list()?.skip(arguments[0].as_count()?)?.into())),
        )
        .parameters(&["n: int"])
        .kernel(Kernel::Drop)
        .cost(Cost::Walk)
        .reads(Extent::InStep, Looks::Nowhere, Gives::Some)
        .doc("Leaves out the first `n` components.")
        .examples(&[("range(4) | drop(2)", "2\n3")]),
        Primitive::new(
            "take_last",
            SAME,
            Plain(|input, arguments| {
                Ok(take_last(input.into_list()?, arguments[0].as_count()?)?.into())
            }),
        )
        .parameters(&["n: int"])
        .promises(&[Total, UnlessNegative, NoLonger])
        .reduces_as::<LastFew>()
        .doc("Keeps the last `n` components.")
        .examples(&[("range(100) | take_last(2)", "98\n99")]),
        Primitive::new(
            "drop_last",
            SAME,
            Plain(|input, arguments| {
                Ok(drop_last(input.into_list()?, arguments[0].as_count()?)?.into())
            }),
        )
        .parameters(&["n: int"])
        .promises(&[Total, UnlessNegative, NoLonger])
        .reads(Extent::InStep, Looks::Nowhere, Gives::Some)
        .doc("Leaves out the last `n` components.")
        .examples(&[("range(4) | drop_last(2)", "0\n1")]),
        Primitive::new("reverse", SAME, Plain(reverse))
            .kernel(Kernel::Reverse)
            .reads(Extent::All, Looks::Nowhere, Gives::Every)
            .in_batches(batches::order::reverse)
            .doc("Reverses a list.")
            .examples(&[("[1, 2] | reverse", "2\n1")]),
        Primitive::new(
            "range",
            "a -> [int...]",
            Plain(|_, arguments| range(Value::Int(0), arguments[0].clone(), Value::Int(1))),
        )
        .parameters(&["n: int"])
        .ignores_input()
        .promises(&[Total, Natural, Whole])
        .doc("Counts from 0 up to, but not including, `n`.")
        .examples(&[("range(3)", "0\n1\n2")]),
        Primitive::new(
            "range",
            "a -> [int...]",
            Plain(|_, arguments| range(arguments[0].clone(), arguments[1].clone(), Value::Int(1))),
        )
        .parameters(&["from: int", "to: int"])
        .ignores_input()
        .promises(&[Total, Whole])
        .doc("Counts from `from` up to, but not including, `to`.")
        .examples(&[("range(2, 4)", "2\n3")]),
        Primitive::new(
            "range",
            "a -> [int...]",
            Plain(|_, arguments| {
                range(
                    arguments[0].clone(),
                    arguments[1].clone(),
                    arguments[2].clone(),
                )
            }),
        )
        .parameters(&["from: int", "to: int", "step: int"])
        .ignores_input()
        .doc("Counts in steps, which may be negative.")
        .examples(&[("range(10, 0, -4)", "10\n6\n2")]),
        Primitive::new("distl", "[a, [b...]] -> [[a, b]...]", Pair(distribute_left))
            .kernel(Kernel::Distl)
            .lazy_in(0)
            .doc("Pairs the first component with each component of the second.")
            .examples(&[("[0, [1, 2]] | distl", "[0, 1]\n[0, 2]")]),
        Primitive::new(
            "distr",
            "[[a...], b] -> [[a, b]...]",
            Pair(distribute_right),
        )
        .kernel(Kernel::Distr)
        .lazy_in(1)
        .doc("Pairs each component of the first component with the second.")
        .examples(&[("[[1, 2], 0] | distr", "[1, 0]\n[2, 0]")]),
        Primitive::new("transpose", "[[a...]...] -> [[a...]...]", Plain(transpose))
            .reads(Extent::All, Looks::Nowhere, Gives::Unknown)
            .doc("Turns rows into columns. The rows must be of one length.")
            .examples(&[("[[1, 2], [3, 4]] | transpose", "[1, 3]\n[2, 4]")]),
        Primitive::new("zip", "[[a...], [b...]] -> [[a, b]...]", Pair(zip))
            .promises(&[Total])
            .doc("Pairs the components of two lists, as far as the shorter goes.")
            .examples(&[(
                r#"[["a", "b"], 1 | iterate(succ)] | zip"#,
                "[\"a\", 1]\n[\"b\", 2]",
            )]),
        Primitive::new(
            "flatten",
            "[a...] -> [any...]",
            Plain(|input, _| Ok(flatten(input.into_list()?, usize::MAX).into())),
        )
        .reads(Extent::InStep, Looks::Nowhere, Gives::Unknown)
        .doc("Replaces each list inside a list by its components, at any depth.")
        .examples(&[("[1, [[2], 3], []] | flatten | show", "[1, 2, 3]")]),
        Primitive::new(
            "flatten",
            "[a...] -> [any...]",
            Plain(|input, arguments| {
                Ok(flatten(input.into_list()?, arguments[0].as_count()?).into())
            }),
        )
        .parameters(&["depth: int"])
        .reads(Extent::InStep, Looks::Nowhere, Gives::Unknown)
        .doc("Flattens no more than `depth` levels.")
        .examples(&[("[1, [[2], 3]] | flatten(1) | show", "[1, [2], 3]")]),
    ],
};

const CONCAT: &str = "[string, string] -> string; [text, text] -> text; \
    [[a...], [b...]] -> [a | b...]; [{...}, {...}] -> {...}; \
    [pattern, pattern | text] -> pattern; [text, pattern] -> pattern";

#[inline]
pub fn len(value: Value) -> Result<usize, Failure> {
    match value {
        Value::List(list) => list.count(),
        Value::Text(text) => Ok(characters::count(&text)),
        Value::Fd(fd) => characters::count_stream(fd.into_reader()),
        Value::Record(record) => Ok(record.len()),
        Value::Set(set) => Ok(set.len()),
        other => Err(Failure::expected("a list, text, record or set", &other)),
    }
}

#[inline]
pub fn is_empty(value: &Value) -> Result<bool, Failure> {
    match value.forced() {
        Value::List(list) => list.is_empty(),
        Value::Text(text) => Ok(text.is_empty()),
        Value::Fd(fd) => Ok(fd.clone().into_reader().next_chunk()?.is_none()),
        other => Ok(len(other.clone())? == 0),
    }
}

fn rest(input: Value, _: &[Value]) -> Outcome {
    let list = input.into_list()?;
    if list.is_empty()? {
        return Err(Failure::new("the empty list has no rest"));
    }
    Ok(list.skip(1)?.into())
}

#[inline]
pub fn append(item: Value, list: Value) -> Outcome {
    Ok(List::eventually(list).push_front(item).into())
}

fn push(input: Value, arguments: &[Value]) -> Outcome {
    let item = arguments[0].clone();
    match input {
        Value::Set(mut set) => {
            set.insert(Key::new(item)?);
            Ok(set.into())
        }
        other => Ok(other.into_list()?.push_back(item).into()),
    }
}

pub fn concat(left: Value, right: Value) -> Outcome {
    let (left, right) = match left.needed()? {
        // The second list is not looked at until the first has been read.
        left @ Value::List(_) if !matches!(right, Value::List(_)) => {
            (left, List::eventually(right).into())
        }
        left => (left, right.needed()?),
    };
    match (left, right) {
        (left @ (Value::Text(_) | Value::Fd(_)), right @ (Value::Text(_) | Value::Fd(_))) => {
            text::concat(left, right)
        }
        (Value::List(left), Value::List(right)) => {
            let shorter = left.known_len().min(right.known_len());
            text::spend_on(shorter.unwrap_or(0).saturating_mul(size_of::<Value>()))?;
            Ok(left.concat(right)?.into())
        }
        (Value::Record(mut left), Value::Record(right)) => {
            for (name, value) in right.unforced() {
                left.insert(name.clone(), value.clone());
            }
            Ok(left.into())
        }
        (left, right) if patterns::is_pattern(&left) || patterns::is_pattern(&right) => {
            patterns::sequence(&left, &right)
        }
        (left, right) => {
            let message = format!("cannot join {} and {}", left.kind(), right.kind());
            Err(Failure::about(message, &Value::pair(left, right)))
        }
    }
}

pub struct Len(usize);

impl Reducer for Len {
    const LOOKS: Looks = Looks::Nowhere;

    fn start(_: &[Value]) -> Result<Self, Failure> {
        Ok(Self(0))
    }

    fn step(&mut self, _: Value, _: &[Value]) -> Result<(), Failure> {
        self.0 += 1;
        Ok(())
    }

    #[inline(always)]
    fn step_row(&mut self, _: &Batch, _: usize, _: &[Value]) -> Result<(), Failure> {
        self.0 += 1;
        Ok(())
    }

    fn finish(self) -> Outcome {
        Ok(self.0.into())
    }
}

/// A list in memory is not walked.
fn last(input: Value, _: &[Value]) -> Outcome {
    Last(take_last(input.into_list()?, 1)?.into_item(0)?).finish()
}

struct Last(Option<Value>);

impl Reducer for Last {
    const LOOKS: Looks = Looks::Nowhere;
    const GIVES: Gives = Gives::One;

    fn start(_: &[Value]) -> Result<Self, Failure> {
        Ok(Self(None))
    }

    fn step(&mut self, item: Value, _: &[Value]) -> Result<(), Failure> {
        self.0 = Some(item);
        Ok(())
    }

    fn step_batch(&mut self, batch: &Batch, arguments: &[Value]) -> Result<(), Failure> {
        self.step_rows(batch, batch.items.len().saturating_sub(1), arguments)
    }

    fn finish(self) -> Outcome {
        (self.0).ok_or_else(|| Failure::new("the empty list has no last component"))
    }
}

struct LastFew(usize, VecDeque<Value>);

impl Reducer for LastFew {
    const LOOKS: Looks = Looks::Nowhere;
    const GIVES: Gives = Gives::Some;

    fn start(arguments: &[Value]) -> Result<Self, Failure> {
        Ok(Self(arguments[0].as_count()?, VecDeque::new()))
    }

    fn step(&mut self, item: Value, _: &[Value]) -> Result<(), Failure> {
        let Self(count, kept) = self;
        kept.push_back(item);
        if kept.len() > *count {
            kept.pop_front();
        }
        Ok(())
    }

    fn step_batch(&mut self, batch: &Batch, arguments: &[Value]) -> Result<(), Failure> {
        self.step_rows(batch, batch.items.len().saturating_sub(self.0), arguments)
    }

    fn finish(self) -> Outcome {
        Ok(Vec::from(self.1).into())
    }
}

pub fn take(list: List, count: usize) -> Result<List, Failure> {
    match list.known_len() {
        Some(len) if len <= count => return Ok(list),
        Some(_) => return list.unforced().take(count).collect(),
        None if count == 0 => return Ok(List::default()),
        None => {}
    }
    let mut left = count;
    Ok(List::lazy(list.into_iter().in_step(move |items, wait| {
        let step = if left > 0 {
            items.pull_unforced(wait)
        } else {
            Step::End
        };
        left -= usize::from(matches!(step, Step::Item(_)));
        if left == 0 {
            // Letting go at once is what stops a command that is writing the list.
            items.close();
        }
        step
    })))
}

pub fn take_last(list: List, count: usize) -> Result<List, Failure> {
    if let Some(len) = list.known_len() {
        return list.skip(len.saturating_sub(count));
    }
    reducer::run::<LastFew>(list.into(), &[count.into()])?.into_list()
}

pub fn drop_last(list: List, count: usize) -> Result<List, Failure> {
    let mut delayed = VecDeque::new();
    transform::transform(list, false, move |item| {
        delayed.push_back(item);
        let due = (delayed.len() > count).then(|| delayed.pop_front());
        Ok(due.flatten().map_or(Verdict::Skip, Verdict::Keep))
    })
}

fn reverse(input: Value, _: &[Value]) -> Outcome {
    let items = input.into_list()?.into_unforced_vec()?;
    Ok(List::from_exact(items.into_iter().rev()).into())
}

struct Counter(Range<i64>);

impl Producer for Counter {
    fn pull(&mut self, _: bool) -> Step {
        self.0
            .next()
            .map_or(Step::End, |int| Value::Int(int).into())
    }

    fn batched_len(&self) -> usize {
        self.0.size_hint().0
    }

    fn next_batch(&mut self, most: usize) -> Option<Column> {
        let ints = self.0.start..self.0.end.min(self.0.start.saturating_add(most as i64));
        self.0.start = ints.end;
        (!ints.is_empty()).then(|| Vec::from_iter(ints).into())
    }
}

pub fn range(from: Value, to: Value, step: Value) -> Outcome {
    if let (&Value::Int(from), &Value::Int(to), Value::Int(1)) = (&from, &to, &step) {
        let ints = from..to;
        if to.saturating_sub(from) <= SHORT_RANGE {
            return Ok(ints.map(Value::Int).collect());
        }
        return Ok(List::lazy(Counter(ints)).into());
    }
    from.as_integer().and(to.as_integer())?;
    let before_end = 0i8.cmp(&i8::try_from(step.as_integer()?.signum()).unwrap_or(0));
    if before_end.is_eq() {
        return Err(Failure::new("the step of a range cannot be 0"));
    }
    let mut next = from;
    Ok(List::lazy(move |_| match logic::order(&next, &to) {
        Ok(order) if order == before_end => arithmetic::add(next.clone(), step.clone())
            .map(|after| std::mem::replace(&mut next, after))
            .into(),
        _ => Step::End,
    })
    .into())
}

fn distribute_left(shared: Value, list: Value) -> Outcome {
    let pair = move |item| Ok(Value::pair(shared.clone(), item));
    Ok(map_with(list.into_list()?, false, pair)?.into())
}

fn distribute_right(list: Value, shared: Value) -> Outcome {
    let pair = move |item| Ok(Value::pair(item, shared.clone()));
    Ok(map_with(list.into_list()?, false, pair)?.into())
}

fn transpose(input: Value, _: &[Value]) -> Outcome {
    let rows = input.into_list()?.into_iter().map(|row| row?.into_list());
    side_by_side(rows.collect::<Result<_, _>>()?, true)
}

pub fn zip(left: Value, right: Value) -> Outcome {
    side_by_side(vec![left.into_list()?, right.into_list()?], false)
}

/// The first components of all the rows, then the second ones, and so on.
fn side_by_side(rows: Vec<List>, must_be_even: bool) -> Outcome {
    let is_in_memory = !rows.iter().any(List::is_lazy);
    let mut rows: Vec<Cursor> = rows.into_iter().map(List::into_iter).collect();
    let mut column = Vec::new();
    let mut ended = 0;
    let columns = move |wait| {
        while let Some(row) = rows.get_mut(column.len() + ended) {
            match row.pull_unforced(wait) {
                Step::Item(item) => column.push(item),
                Step::End if must_be_even => ended += 1,
                step => return step,
            }
        }
        match (column.len(), ended) {
            (0, _) => Step::End,
            (_, 0) => Step::Item(List::from_exact(column.drain(..)).into()),
            _ => Step::Broken(Failure::new("the rows to transpose differ in length")),
        }
    };
    Ok(transform::produce(columns, is_in_memory)?.into())
}

pub fn flatten(list: List, depth: usize) -> List {
    let mut open = vec![list.into_iter()];
    List::lazy(move |wait| {
        for _ in transform::search(wait) {
            if let Err(failure) = meter::tick() {
                return Step::Broken(failure);
            }
            let may_open = open.len() <= depth;
            let pull = if may_open {
                Cursor::pull
            } else {
                Cursor::pull_unforced
            };
            match open.last_mut().map(|items| pull(items, wait)) {
                Some(Step::Item(Value::List(inner))) if may_open => open.push(inner.into_iter()),
                Some(Step::Item(Value::Failed(failure))) if may_open => {
                    return Step::Broken(failure);
                }
                Some(Step::End) => drop(open.pop()),
                Some(step) => return step,
                None => return Step::End,
            }
        }
        Step::Pending
    })
}
