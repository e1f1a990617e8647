//! Programs that compare each component with its neighbours only, and so suit sorted lists.

use std::cmp::Ordering;

use super::transform::{Verdict, transform};
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::{Extent, Gives, Looks, Primitive, Topic};
use crate::value::{Cursor, Failure, Key, List, Outcome, Step, Value};

/// So many components are looked at before a reader that will not wait is answered.
const MOST_UNASKED: usize = 64;

pub static TOPIC: Topic = Topic {
    title: "Neighbours in a list",
    primitives: &[
        Primitive::new("uniq_runs", "[a...] -> [a...]", Plain(uniq_runs))
            .promises(&[Total, NoLonger])
            .reads(Extent::InStep, Looks::Inside, Gives::Some)
            .doc("Keeps the first of each run of equal components, as the command `uniq` does.")
            .examples(&[("[3, 3, 1, 3] | uniq_runs", "3\n1\n3")]),
        Primitive::new("tally_runs", "[a...] -> [[a, int]...]", Plain(tally_runs))
            .promises(&[Total, Natural, NoLonger])
            .reads(Extent::InStep, Looks::Inside, Gives::Other)
            .doc(
                "Gives `[item, count]` for each run of equal components, as `uniq -c` counts them.",
            )
            .examples(&[("[3, 3, 1, 3] | tally_runs", "[3, 2]\n[1, 1]\n[3, 1]")]),
        Primitive::new(
            "align",
            "[[a...], [b...]] -> [[a | null, b | null]...]",
            Plain(align),
        )
        .doc(
            "Walks a pair of sorted lists side by side, as `comm` does. It pairs equal \
                 components, and any other with `null`.",
        )
        .examples(&[("[[1, 2], [2, 3]] | align", "[1, null]\n[2, 2]\n[null, 3]")]),
    ],
};

fn uniq_runs(input: Value, _: &[Value]) -> Outcome {
    let mut last = None;
    let firsts = transform(input.into_list()?, false, move |item| {
        let key = Key::new(item.clone())?;
        if last.as_ref() == Some(&key) {
            return Ok(Verdict::Skip);
        }
        last = Some(key);
        Ok(Verdict::Keep(item))
    });
    Ok(firsts?.into())
}

fn tally_runs(input: Value, _: &[Value]) -> Outcome {
    let (mut items, mut run) = (input.into_list()?.into_iter(), None::<(Key, usize)>);
    let counted = |(key, count): (Key, usize)| Step::Item(Value::pair(key.into_value(), count));
    let next = move |wait: bool| {
        for _ in 0..MOST_UNASKED {
            let key = match items.pull(wait) {
                Step::Item(item) => Key::new(item),
                Step::End => return run.take().map_or(Step::End, counted),
                other => return other,
            };
            match (key, &mut run) {
                (Err(failure), _) => return Step::Broken(failure),
                (Ok(key), Some((current, count))) if key == *current => *count += 1,
                (Ok(key), run) => {
                    if let Some(ended) = run.replace((key, 1)) {
                        return counted(ended);
                    }
                }
            }
        }
        Step::Pending
    };
    Ok(List::lazy(next).into())
}

fn align(input: Value, _: &[Value]) -> Outcome {
    let [left, right] = input.into_unforced_tuple()?;
    let mut lists: [Cursor; 2] = [
        left.into_list()?.into_iter(),
        right.into_list()?.into_iter(),
    ];
    let mut heads: [Option<Key>; 2] = [None, None];
    let mut next = move || -> Result<Option<Value>, Failure> {
        for (head, list) in heads
            .iter_mut()
            .zip(&mut lists)
            .filter(|(head, _)| head.is_none())
        {
            *head = list.next().map(|item| Key::new(item?)).transpose()?;
        }
        let order = match &heads {
            [None, None] => return Ok(None),
            [Some(left), Some(right)] => left.cmp(right),
            [Some(_), None] => Ordering::Less,
            [None, Some(_)] => Ordering::Greater,
        };
        let left = heads[0].take_if(|_| order.is_le()).map(Key::into_value);
        let right = heads[1].take_if(|_| order.is_ge()).map(Key::into_value);
        Ok(Some(Value::pair(left, right)))
    };
    Ok(List::on_demand(std::iter::from_fn(move || next().transpose())).into())
}
