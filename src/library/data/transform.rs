//! Programs that make a list from a list, a component at a time, and so work on endless ones.

use std::collections::VecDeque;

use super::flow::holds;
use super::lists::is_empty;
use crate::library::batches::{order, steps};
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::{Extent, Gives, Kernel, Looks, Primitive, Topic, Typing};
use crate::value::{
    Failure, List, Outcome, Producer, Program, Severity, Step, Value, meter, stored,
};

/// How many components a list passes over in search of one that nobody needs yet.
const SEARCH_AHEAD: usize = 256;

const SAME: &str = "[a...] -> [a...]";
const PREDICATE: &[&str] = &["p: a -> bool"];

pub static TOPIC: Topic = Topic {
    title: "Transforming lists",
    primitives: &[
        Primitive::new(
            "map",
            "[a...] -> [b...]",
            Plain(|input, arguments| with_program(input, arguments, map)),
        )
        .parameters(&["f: a -> b"])
        .kernel(Kernel::Map)
        .promises(&[Exact])
        .reads(Extent::Alone, Looks::Nowhere, Gives::Mapped)
        .in_batches(steps::map)
        .doc("Applies `f` to each component: `f^⊗*`. A failure stays in its component.")
        .examples(&[
            ("[1, 2] | map(. * 10)", "10\n20"),
            ("[1, 0] | map(1 / .) | len", "2"),
        ]),
        Primitive::new(
            "filter",
            SAME,
            Plain(|input, arguments| with_program(input, arguments, filter)),
        )
        .parameters(PREDICATE)
        .kernel(Kernel::Filter)
        .promises(&[Exact])
        .reads(Extent::Alone, Looks::AtKey, Gives::Some)
        .in_batches(steps::filter)
        .doc(
            "Keeps the components of which `p` is true. If `p` fails, the list breaks off \
                 there.",
        )
        .examples(&[("range(5) | filter(. % 2 == 1)", "1\n3")]),
        Primitive::new(
            "flat_map",
            "[a...] -> [b...]",
            Plain(|input, arguments| with_program(input, arguments, flat_map)),
        )
        .parameters(&["f: a -> [b...]"])
        .kernel(Kernel::FlatMap)
        .promises(&[Exact])
        .reads(Extent::Alone, Looks::Nowhere, Gives::Joined)
        .in_batches(steps::flat_map)
        .doc("Applies `f` to each component, and joins the lists that it gives.")
        .examples(&[(r#"["a b", "c"] | flat_map(words)"#, "a\nb\nc")]),
        Primitive::new(
            "take_while",
            SAME,
            Plain(|input, arguments| with_program(input, arguments, take_while)),
        )
        .parameters(PREDICATE)
        .promises(&[Total, NoLonger])
        .reads(Extent::Prefix, Looks::AtKey, Gives::Some)
        .doc("Keeps components up to the first of which `p` is false.")
        .examples(&[("1 | iterate(. * 3) | take_while(. < 10)", "1\n3\n9")]),
        Primitive::new(
            "drop_while",
            SAME,
            Plain(|input, arguments| with_program(input, arguments, drop_while)),
        )
        .parameters(PREDICATE)
        .promises(&[Total, NoLonger])
        .reads(Extent::Prefix, Looks::AtKey, Gives::Some)
        .doc("Leaves out components up to the first of which `p` is false.")
        .examples(&[("[1, 5, 2] | drop_while(. < 3)", "5\n2")]),
        Primitive::new("enumerate", "[a...] -> [[int, a]...]", Plain(enumerate))
            .promises(&[Total, SameLength])
            .reads(Extent::InStep, Looks::Nowhere, Gives::Unknown)
            .in_batches(order::enumerate)
            .doc("Pairs each component with its index, from 0.")
            .examples(&[(r#"["a", "b"] | enumerate"#, "[0, \"a\"]\n[1, \"b\"]")]),
        Primitive::new("windows", "[a...] -> [[a...]...]", Plain(windows))
            .parameters(&["n: int"])
            .reads(Extent::InStep, Looks::Nowhere, Gives::Unknown)
            .in_batches(order::windows)
            .doc("Gives every run of `n` neighbouring components.")
            .examples(&[("range(3) | windows(2)", "[0, 1]\n[1, 2]")]),
        Primitive::new("chunks", "[a...] -> [[a...]...]", Plain(chunks))
            .parameters(&["n: int"])
            .reads(Extent::InStep, Looks::Nowhere, Gives::Unknown)
            .doc("Cuts a list into lists of `n` components. The last may be shorter.")
            .examples(&[("range(3) | chunks(2)", "[0, 1]\n[2]")]),
        Primitive::new("scan", "[a...] -> [c...]", Plain(scan))
            .parameters(&["start: b", "f: [b | c, a] -> c"])
            .reads(Extent::InStep, Looks::Nowhere, Gives::Unknown)
            .lazy_in(0)
            .doc("Gives what `fold` has so far after each component.")
            .examples(&[("[5, 1, 2] | scan(0, add)", "5\n6\n8")]),
        Primitive::new("iterate", "a -> [a | b...]", Plain(iterate))
            .parameters(&["f: a | b -> b"])
            .lenient()
            .may_not_end()
            .kernel(Kernel::Iterate)
            .lazy_in(0)
            .doc("Gives the input, `f` of it, `f` of that, and so on without end.")
            .typing(Typing::Repeats)
            .examples(&[("1 | iterate(. * 10) | take(3)", "1\n10\n100")]),
        Primitive::new("unfold", "a -> [b...]", Plain(unfold))
            .parameters(&["f: a | c -> [b, c]"])
            .may_not_end()
            .doc(
                "Takes items off the input until it is empty: `f` gives `[item, remainder]`. It \
                 is the report's `filter`.",
            )
            .typing(Typing::StopsAtEmpty)
            .examples(&[(r#""abcd" | unfold([.[:2], .[2:]])"#, "ab\ncd")]),
    ],
};

/// What becomes of one component.
pub enum Verdict {
    Keep(Value),
    Skip,
    Stop,
}

/// The list that `judge` makes of each component in turn; an `Err` breaks it off there.
///
/// A list in memory gives a list in memory, unless `judge` has effects, which wait for a reader.
pub fn transform(
    list: List,
    has_effects: bool,
    mut judge: impl FnMut(Value) -> Result<Verdict, Failure> + Send + 'static,
) -> Result<List, Failure> {
    let is_in_memory = !has_effects && !list.is_lazy();
    let next = list.into_iter().in_step(move |items, wait| {
        if has_effects && !wait {
            return Step::Pending;
        }
        for _ in search(wait) {
            let item = match items.pull_unforced(wait) {
                Step::Item(item) => item,
                step => return step,
            };
            match items.on_last(|| judge(item)) {
                Ok(Verdict::Keep(item)) => return Step::Item(item),
                Ok(Verdict::Skip) => {}
                Ok(Verdict::Stop) => return Step::End,
                Err(failure) => return Step::Broken(failure),
            }
        }
        Step::Pending
    });
    produce(next, is_in_memory)
}

/// The rounds that a producer may spend looking for its next component.
#[inline]
pub fn search(wait: bool) -> std::ops::Range<usize> {
    0..if wait { usize::MAX } else { SEARCH_AHEAD }
}

/// The list that `producer` gives: built now if `at_once`, else lazy. No program can tell which.
pub fn produce(mut producer: impl Producer, at_once: bool) -> Result<List, Failure> {
    if !at_once {
        return Ok(List::lazy(producer));
    }
    let mut items = Vec::new();
    loop {
        meter::tick()?;
        match producer.pull(true) {
            Step::Item(item) => items.push(item),
            Step::Pending => {}
            Step::End => return Ok(items.into()),
            Step::Broken(failure) => return broken_off(items, failure),
        }
    }
}

fn with_program(
    input: Value,
    arguments: &[Value],
    run: impl FnOnce(List, Program) -> Result<List, Failure>,
) -> Outcome {
    run(input.into_list()?, arguments[0].as_program()?.clone()).map(Value::List)
}

/// `map`, with a Rust function for the program.
pub fn map_with(
    list: List,
    has_effects: bool,
    mut change: impl FnMut(Value) -> Outcome + Send + 'static,
) -> Result<List, Failure> {
    let Some(len) = list.known_len().filter(|_| !has_effects) else {
        return transform(list, has_effects, move |item| {
            stored(change(item)).map(Verdict::Keep)
        });
    };
    let mut items = list.into_iter();
    List::try_from_fn(len, |_| {
        meter::tick()?;
        stored(change(
            items.next_unforced().transpose()?.unwrap_or_default(),
        ))
    })
}

pub fn map(list: List, program: Program) -> Result<List, Failure> {
    if program.may_loop() && !program.has_effects() && !list.is_lazy() {
        return as_far_as_failure(list.unforced().map(move |item| {
            meter::tick()?;
            stored(program.run(item?))
        }));
    }
    map_with(list, program.has_effects(), move |item| program.run(item))
}

/// The list in memory, as far as its first ⊥. A reader may well stop there, so the components after
/// it, which may never end, wait to be read.
pub fn as_far_as_failure(
    mut outputs: impl Iterator<Item = Outcome> + Send + 'static,
) -> Result<List, Failure> {
    let mut made = Vec::new();
    while !matches!(made.last(), Some(Value::Failed(_))) {
        match outputs.next() {
            Some(Err(failure)) => return broken_off(made, failure),
            Some(Ok(output)) => made.push(output),
            None => return Ok(made.into()),
        }
    }
    Ok(List::on_demand(made.into_iter().map(Ok).chain(outputs)))
}

/// The list that breaks off after these components, unless the failure is graver than ⊥.
fn broken_off(items: Vec<Value>, failure: Failure) -> Result<List, Failure> {
    match failure.severity() {
        Severity::Bottom => Ok(List::on_demand(
            items.into_iter().map(Ok).chain([Err(failure)]),
        )),
        _ => Err(failure),
    }
}

pub fn filter(list: List, predicate: Program) -> Result<List, Failure> {
    transform(list, predicate.has_effects(), move |item| {
        Ok(match holds(&predicate, &item)? {
            true => Verdict::Keep(item),
            false => Verdict::Skip,
        })
    })
}

pub fn flat_map(list: List, program: Program) -> Result<List, Failure> {
    // Each inner list is made when its turn comes: together they may not fit in memory.
    let list = if list.is_lazy() {
        list
    } else {
        List::lazy(list.into_iter())
    };
    Ok(map(list, program)?.joined())
}

pub fn take_while(list: List, predicate: Program) -> Result<List, Failure> {
    transform(list, predicate.has_effects(), move |item| {
        Ok(match holds(&predicate, &item)? {
            true => Verdict::Keep(item),
            false => Verdict::Stop,
        })
    })
}

pub fn drop_while(list: List, predicate: Program) -> Result<List, Failure> {
    let mut is_dropping = true;
    transform(list, predicate.has_effects(), move |item| {
        is_dropping = is_dropping && holds(&predicate, &item)?;
        Ok(match is_dropping {
            true => Verdict::Skip,
            false => Verdict::Keep(item),
        })
    })
}

fn enumerate(input: Value, _: &[Value]) -> Outcome {
    let mut indexes = 0usize..;
    let number = move |item| Ok(Value::pair(indexes.next(), item));
    Ok(map_with(input.into_list()?, false, number)?.into())
}

fn positive_size(size: &Value) -> Result<usize, Failure> {
    match size.as_count()? {
        0 => Err(Failure::new("the size must be at least 1")),
        size => Ok(size),
    }
}

pub fn windows(input: Value, arguments: &[Value]) -> Outcome {
    let size = positive_size(&arguments[0])?;
    let mut window = VecDeque::new();
    let slide = move |item| {
        window.push_back(item);
        if window.len() < size {
            return Ok(Verdict::Skip);
        }
        let full = List::from_exact(window.iter().cloned());
        window.pop_front();
        Ok(Verdict::Keep(full.into()))
    };
    Ok(transform(input.into_list()?.untraced(), false, slide)?.into())
}

fn chunks(input: Value, arguments: &[Value]) -> Outcome {
    let size = positive_size(&arguments[0])?;
    let list = input.into_list()?;
    let is_in_memory = !list.is_lazy();
    let (mut items, mut chunk) = (list.into_iter(), Vec::new());
    let next = move |wait| {
        while chunk.len() < size {
            match items.pull_unforced(wait) {
                Step::Item(item) => chunk.push(item),
                Step::End if !chunk.is_empty() => break,
                step => return step,
            }
        }
        Step::Item(List::from_exact(chunk.drain(..)).into())
    };
    Ok(produce(next, is_in_memory)?.into())
}

fn scan(input: Value, arguments: &[Value]) -> Outcome {
    let (mut so_far, step) = (arguments[0].clone(), arguments[1].as_program()?.clone());
    let totals = map_with(input.into_list()?, step.has_effects(), move |item| {
        so_far = stored(step.run(Value::pair(std::mem::take(&mut so_far), item)))?;
        Ok(so_far.clone())
    });
    Ok(totals?.untraced().into())
}

fn iterate(mut state: Value, arguments: &[Value]) -> Outcome {
    let step = arguments[0].as_program()?.clone();
    let has_effects = step.has_effects();
    let mut is_first = true;
    Ok(List::lazy(move |wait: bool| {
        if has_effects && !wait {
            return Step::Pending;
        }
        if !std::mem::take(&mut is_first) {
            match stored(step.run(std::mem::take(&mut state))) {
                Ok(next) => state = next,
                Err(failure) => return Step::Broken(failure),
            }
        }
        Step::Item(state.clone())
    })
    .into())
}

fn unfold(mut remainder: Value, arguments: &[Value]) -> Outcome {
    let step = arguments[0].as_program()?.clone();
    let has_effects = step.has_effects();
    Ok(List::lazy(move |wait: bool| {
        if !wait && (has_effects || remainder.is_stream()) {
            return Step::Pending;
        }
        let taken = match is_empty(&remainder) {
            Ok(true) => return Step::End,
            Ok(false) => step.run(std::mem::take(&mut remainder)),
            Err(failure) => Err(failure),
        };
        let item = taken
            .and_then(Value::into_unforced_tuple)
            .map(|[item, left]| {
                remainder = left;
                item
            });
        item.into()
    })
    .into())
}
