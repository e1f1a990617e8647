//! The other ways that an entry offers to run it: on batches, on columns, and as accumulators.

use std::collections::BTreeMap;

use super::calls::{Argument, Call, observed};
use crate::algebra::datum::{Datum, End};
use crate::term::reducer::Batch;
use crate::term::{Fields, Primitive, Sharing};
use crate::value::{Block, Blocks, Column, Data, Demand, Failure, Outcome, Value, meter};

/// Generated text is seldom a date, so tests/it/plan/columns.rs tries these.
const SELDOM_REACHED: &[&str] = &["datetime", "start_of"];

/// The values as unboxed as they can be.
fn column(values: &[Datum]) -> Column {
    let parts = |value: &Datum| match value {
        Datum::List(items, End::Ends) => Some(items.clone()),
        _ => None,
    };
    let lists: Option<Vec<Vec<Datum>>> = values.iter().map(parts).collect();
    let data = match lists {
        Some(lists)
            if lists.iter().all(|list| list.len() == lists[0].len()) && !lists.is_empty() =>
        {
            let part = |at: usize| Vec::from_iter(lists.iter().map(|list| list[at].clone()));
            Data::Tuples((0..lists[0].len()).map(|at| column(&part(at))).collect())
        }
        Some(lists) => {
            let ends = (0..=lists.len()).map(|end| lists[..end].concat().len() as u32);
            Data::Lists(
                ends.collect(),
                match lists.concat() {
                    none if none.is_empty() => Column::boxed(Vec::new()),
                    items => column(&items),
                },
            )
        }
        None => return Column::from(Vec::from_iter(values.iter().map(Datum::to_value))).unboxed(),
    };
    Column::new(values.len(), data)
}

fn is_light(value: &Datum) -> bool {
    match value {
        Datum::List(items, end) => *end == End::Ends && items.iter().all(is_light),
        Datum::Record(fields) => fields.iter().all(|(_, field)| is_light(field)),
        Datum::Labelled(_, inner) => is_light(inner),
        other => !matches!(other, Datum::Stream(_)),
    }
}

fn batches(items: &[Datum], size: usize) -> Vec<Column> {
    let of_chunk = |chunk: &[Datum]| match chunk.iter().all(is_light) {
        true => vec![column(chunk)],
        false => chunk
            .iter()
            .map(|item| Column::boxed(vec![item.to_value()]))
            .collect(),
    };
    items.chunks(size).flat_map(of_chunk).collect()
}

fn in_blocks(list: &Datum, size: usize) -> Option<Value> {
    let Datum::List(items, end @ (End::Ends | End::BreaksOff)) = list else {
        return None;
    };
    let ending = (*end == End::BreaksOff).then(|| Err(Failure::new("the list breaks off")));
    let batches = batches(items, size).into_iter().map(Ok).chain(ending);
    Some(Blocks::of(batches.map(Block::of)).into())
}

fn differs(call: &Call, how: &str, run: impl FnOnce() -> Outcome) -> Option<String> {
    let found = observed(run).filter(|found| *found != call.output)?;
    Some(format!("{how} it gives {found}"))
}

pub fn gives_the_same_in_batches(call: &Call) -> Option<String> {
    let run = call.entry.planning.in_batches?;
    [1, 2, 5].into_iter().find_map(|size| {
        let input = match &call.input {
            Datum::List(sides, End::Ends) if call.entry.planning.is_join => sides
                .iter()
                .map(|side| in_blocks(side, size))
                .collect::<Option<_>>()?,
            list => in_blocks(list, size).filter(|_| !call.entry.planning.is_join)?,
        };
        differs(call, &format!("in batches of {size}"), || {
            run(input, &call.values(), Sharing::WhenWorthIt)
        })
    })
}

/// As after `group_by`, with another group's components in between.
pub fn reduces_alike_in_groups_and_in_batches(call: &Call) -> Option<String> {
    let (make, Datum::List(items, end @ (End::Ends | End::BreaksOff))) =
        (call.entry.planning.reducer?, &call.input)
    else {
        return None;
    };
    let feed = |size: usize, group: u32| {
        let mut states = make(call.values());
        for items in batches(items, size) {
            let groups = (group > 0).then(|| vec![group; items.len()]);
            if group > 0 {
                states.step(0, Value::Int(7))?;
            }
            states.step_batch(&Batch { items, keys: None }, groups.as_deref())?;
        }
        if *end == End::BreaksOff {
            states.stop(group as usize, Failure::new("the list breaks off"))?;
        }
        states.finish(group as usize)
    };
    [(1, 1), (3, 1), (2, 0), (9, 0)]
        .into_iter()
        .find_map(|(size, group)| {
            differs(
                call,
                &format!("in batches of {size}, as group {group},"),
                || feed(size, group),
            )
        })
}

pub fn keeps_firsts_as_it_says(call: &Call) -> Option<String> {
    let (true, Datum::List(items, End::Ends), Datum::List(_, End::Ends)) =
        (call.entry.planning.keeps_firsts, &call.input, &call.output)
    else {
        return None;
    };
    differs(call, "the first for each key, but", || {
        let (mut keys, mut kept) = (Vec::<Value>::new(), Vec::new());
        for item in items.iter().map(Datum::to_value) {
            let key = match call.arguments.first() {
                Some(Argument::Program(_, _, program)) => program.run(item.clone())?,
                _ => item.clone(),
            };
            if !keys.iter().any(|seen| seen.equals(&key).is_ok_and(|is| is)) {
                keys.push(key);
                kept.push(item);
            }
        }
        Ok(kept.into())
    })
}

/// A field that no argument names, and that is ⊥, changes nothing but its own place.
pub fn touches_only_the_fields_that_it_names(call: &Call) -> Option<String> {
    let (fields, Datum::Record(given), Datum::Record(expected)) =
        (call.entry.planning.fields?, &call.input, &call.output)
    else {
        return None;
    };
    // The empty path names the record itself.
    if matches!(call.arguments.first(), Some(Argument::Value(Datum::List(path, _))) if path.is_empty())
    {
        return None;
    }
    let other = [("some other".into(), Datum::Failure("unnamed".into()))];
    let found = call.output_for(&Datum::Record([&other[..], given].concat()))?;
    let kept = if fields == Fields::Kept {
        &[][..]
    } else {
        &other
    };
    (found != Datum::Record([kept, expected].concat()))
        .then(|| format!("with another field it gives {found}"))
}

/// Gives the entry columns of inputs that are alike, and holds each output to its own code.
pub fn faults_on_columns(entry: &'static Primitive, calls: &[Call]) -> Option<String> {
    let run = entry.planning.on_columns?;
    let mut alike = BTreeMap::<String, Vec<Datum>>::new();
    let calls = Vec::from_iter(calls.iter().filter(|call| is_light(&call.input)));
    for call in &calls {
        (alike.entry(shape(&call.input)).or_default()).push(call.input.clone());
    }
    let mut has_answered = SELDOM_REACHED.contains(&entry.name);
    for (number, call) in calls.iter().enumerate() {
        let others = alike[&shape(&call.input)]
            .iter()
            .cycle()
            .skip(number)
            .take(number % 3);
        let inputs = Vec::from_iter([&call.input; 2].into_iter().chain(others).cloned());
        let arguments = Vec::from_iter(
            call.values()
                .into_iter()
                .map(|value| Column::same(inputs.len(), value)),
        );
        let mut columns = vec![column(&inputs)];
        // As a constant operand is given.
        if let (Data::Tuples(parts), 2) = (columns[0].data(), inputs.len()) {
            let fixed = |(at, part): (usize, &Column)| {
                if at > 0 {
                    Column::same(2, part.get(0))
                } else {
                    part.clone()
                }
            };
            columns.push(Column::new(
                2,
                Data::Tuples(parts.iter().enumerate().map(fixed).collect()),
            ));
        }
        let answer = |column: &Column| {
            meter::with_budget(10_000, || run(column, &arguments, &Demand::Whole))
        };
        for outputs in columns.iter().filter_map(answer) {
            has_answered = true;
            for (row, input) in inputs.iter().enumerate() {
                let (found, expected) = (observed(|| Ok(outputs.get(row))), call.output_for(input));
                if let Some((found, expected)) = found
                    .zip(expected)
                    .filter(|(found, expected)| found != expected)
                {
                    return Some(format!(
                        "{call}: in a column {input} gives {found}, not {expected}"
                    ));
                }
            }
        }
    }
    (!has_answered).then(|| format!("{entry:?}: it gave no column, so that is untested"))
}

fn shape(value: &Datum) -> String {
    match value {
        Datum::List(items, _) if items.len() < 4 => {
            format!("{:?}", Vec::from_iter(items.iter().map(shape)))
        }
        Datum::Record(fields) => {
            format!("{:?}", Vec::from_iter(fields.iter().map(|(name, _)| name)))
        }
        other => other.to_value().kind().to_owned(),
    }
}
