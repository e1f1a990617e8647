//! The facts of what the primitives give. Of most, no more is known than their signature says.

use super::kind::*;
use super::transfer::{Bodies, branches, exactly, needing};
use super::{Facts, Row, label_of};
use crate::algebra::tree::reads_input;
use crate::term::{Literal, Op, Primitive, Run, Strictness};
use crate::value::Label;

/// Lengths are tracked up to this, so that the analysis ends even when its assumptions clash.
const LONGEST: usize = 256;

pub fn output(primitive: &'static Primitive, values: &[Facts], count: usize, run: Bodies) -> Facts {
    if !reads_input(&Op::Primitive(primitive)) {
        return without_input(primitive, values);
    }
    let [input] = values else {
        return Facts::UNKNOWN;
    };
    let is_value = |position: &usize| !primitive.takes_program(*position);
    let arguments = (0..count)
        .filter(is_value)
        .map(|position| run(position, input));
    let arguments: Vec<Facts> = arguments.collect();
    let is_strict = primitive.strictness == Strictness::Strict;
    if (is_strict && input.is(FAILURE)) || arguments.iter().any(|argument| argument.is(FAILURE)) {
        return Facts::FAILS;
    }
    let known = match primitive.run {
        Run::Pair(_) => {
            let of_pair = || of_pair(primitive.name, &input.item(0), &input.item(1));
            Some(exactly(input, 2, || {
                of_pair().unwrap_or_else(|| declared(primitive))
            }))
        }
        _ => of_list(primitive.name, input, &arguments, count, run)
            .map(|output| needing(input, LIST, || output))
            .or_else(|| of_other(primitive.name, input, &arguments, count, run)),
    };
    let may_fail = arguments.iter().any(|argument| argument.may_be(FAILURE));
    known.map_or_else(|| declared(primitive), |output| output.failing_if(may_fail))
}

fn declared(primitive: &Primitive) -> Facts {
    let output = primitive
        .signature
        .rsplit_once("-> ")
        .map(|(_, output)| output);
    let kinds = match output.filter(|_| !primitive.signature.contains(';')) {
        Some("bool") => BOOL,
        Some("int") => INT,
        Some("float" | "number") => NUMBER,
        Some("string" | "fd" | "text") => TEXT,
        Some(list) if list.starts_with('[') && list.ends_with(']') && !list.contains('|') => LIST,
        _ => ALL,
    };
    Facts::of_kinds(kinds | FAILURE)
}

fn without_input(primitive: &Primitive, arguments: &[Facts]) -> Facts {
    let ints = |each| {
        let are_ints = arguments.iter().all(|argument| argument.is(INT));
        Facts::list(Vec::new(), each, true).failing_if(!are_ints)
    };
    match (primitive.name, arguments) {
        ("fail" | "error", _) => Facts::FAILS,
        _ if arguments.iter().any(|argument| argument.is(FAILURE)) => Facts::FAILS,
        ("range", [_]) => ints(Facts::natural()),
        ("range", [_, _]) => ints(Facts::of_kinds(INT)),
        _ => declared(primitive),
    }
}

fn bool(value: bool) -> Facts {
    Facts::of_literal(&Literal::Bool(value))
}

fn count_of(argument: &Facts) -> Option<usize> {
    match argument.value.as_ref()? {
        Literal::Int(int) => int.try_into().ok(),
        _ => None,
    }
}

fn of_pair(name: &str, left: &Facts, right: &Facts) -> Option<Facts> {
    let are_total = left.is_total() && right.is_total();
    let is_either_failed = left.is(FAILURE) || right.is(FAILURE);
    Some(match name {
        "add" | "mul" => arithmetic(left, right, left.is_natural && right.is_natural),
        "sub" => arithmetic(left, right, false),
        "idiv" | "mod" | "div" => {
            let is_positive = count_of(right).is_some_and(|divisor| divisor > 0);
            let is_natural = is_positive && (name == "mod" || left.is_natural);
            let mut quotient = arithmetic(left, right, is_natural);
            if name == "div" && quotient.may_be(INT) {
                quotient.kinds |= FLOAT;
            }
            quotient.failing_if(!is_positive)
        }
        "eq" | "ne" | "lt" | "le" | "gt" | "ge" | "compare" | "concat" if is_either_failed => {
            Facts::FAILS
        }
        "eq" | "ne" => match differ(left, right) && are_total {
            true => bool(name == "ne"),
            false => Facts::of_kinds(BOOL).failing_if(!are_total),
        },
        "lt" | "le" | "gt" | "ge" => {
            let is_ordered = |kinds| left.is(kinds) && right.is(kinds);
            let are_ordered = [NUMBER, TEXT, BOOL, LIST].into_iter().any(is_ordered);
            Facts::of_kinds(BOOL).failing_if(!(are_total && are_ordered))
        }
        "compare" => Facts::natural().failing_if(!are_total),
        "append" => needing(right, LIST, || prepended(left, right)),
        "concat" if left.is(LIST | FAILURE) || right.is(LIST | FAILURE) => {
            needing(left, LIST, || needing(right, LIST, || joined(left, right)))
        }
        "concat" if left.is(STRING) && right.is(STRING) => Facts::of_kinds(STRING),
        "distl" => needing(right, LIST, || {
            mapped(right, |item| Facts::tuple(vec![left.clone(), item.clone()]))
        }),
        "distr" => needing(left, LIST, || {
            mapped(left, |item| Facts::tuple(vec![item.clone(), right.clone()]))
        }),
        _ => return None,
    })
}

fn arithmetic(left: &Facts, right: &Facts, is_natural: bool) -> Facts {
    needing(left, NUMBER, || {
        needing(right, NUMBER, || {
            let ints = if left.may_be(INT) && right.may_be(INT) {
                INT
            } else {
                0
            };
            let mut output = Facts::of_kinds(ints | ((left.kinds | right.kinds) & FLOAT));
            output.is_natural = is_natural && ints != 0;
            output
        })
    })
}

/// Whether two values that hold only data cannot be equal.
fn differ(left: &Facts, right: &Facts) -> bool {
    let widened = |kinds: Kinds| {
        let related = [NUMBER, TEXT]
            .into_iter()
            .filter(|related| related & kinds != 0);
        related.fold(kinds, |kinds, related| kinds | related)
    };
    match widened(left.kinds) & right.kinds {
        0 => true,
        LIST => left.most_len < right.least_len || right.most_len < left.least_len,
        _ => false,
    }
}

/// A list of `least..=most` components that are all like `each`.
fn list_of(each: Facts, least: usize, most: usize, ends: bool) -> Facts {
    let mut list = Facts::list(Vec::new(), each, ends);
    list.most_len = list.most_len.min(most);
    list.least_len = least.min(list.most_len);
    list
}

fn longer(len: usize, more: usize) -> (usize, usize) {
    match len.saturating_add(more) {
        sum @ ..=LONGEST => (sum, sum),
        _ => (LONGEST, usize::MAX),
    }
}

fn prepended(first: &Facts, list: &Facts) -> Facts {
    let known = list
        .items
        .known()
        .iter()
        .filter(|(index, _)| *index < LONGEST);
    let shifted = known.map(|(index, _)| (index + 1, list.item(*index)));
    Facts {
        ends: list.ends,
        least_len: longer(list.least_len, 1).0,
        most_len: longer(list.most_len, 1).1,
        items: Row::new(
            shifted.chain([(0, first.clone())]),
            list.inner(list.items.others()),
        ),
        ..Facts::of_kinds(LIST)
    }
}

fn joined(left: &Facts, right: &Facts) -> Facts {
    let least = longer(left.least_len, if left.ends { right.least_len } else { 0 }).0;
    let most = longer(left.most_len, right.most_len).1;
    list_of(
        left.each_item().join(&right.each_item()),
        least,
        most,
        left.ends && right.ends,
    )
}

fn mapped(list: &Facts, change: impl Fn(&Facts) -> Facts) -> Facts {
    let each = match list.each_item() {
        none if none.kinds == 0 => none,
        item => change(&item),
    };
    list_of(each, list.least_len, list.most_len, list.ends)
}

/// A component as sorting gives it back: forced, with strings for its `fd`s.
fn keyed(item: &Facts) -> Facts {
    match item.may_be(FD | LIST | RECORD | LABELLED) {
        true => Facts::of_kinds(item.kinds & !FAILURE | if item.may_be(FD) { STRING } else { 0 })
            .holding_data(true),
        false => item.only(!(FAILURE | PROGRAM)),
    }
}

/// The primitives that take nothing but a list, given one.
fn of_list(
    name: &str,
    list: &Facts,
    arguments: &[Facts],
    count: usize,
    run: Bodies,
) -> Option<Facts> {
    let (least, most, ends) = (list.least_len, list.most_len, list.ends);
    let each = || list.each_item();
    let on_each = || match each() {
        none if none.kinds == 0 => none,
        item => run(count - 1, &item),
    };
    let limit = arguments.first();
    let is_count = limit.is_some_and(|limit| limit.is(INT) && limit.is_natural);
    let limit = limit.and_then(count_of);
    Some(match (name, count) {
        ("rest", 0) if most == 0 => Facts::FAILS,
        ("rest", 0) => {
            let known = list.items.known().iter();
            let shifted =
                known.filter_map(|(index, _)| Some((index.checked_sub(1)?, list.item(*index))));
            let rest = Facts {
                ends,
                least_len: least.saturating_sub(1),
                most_len: if most == usize::MAX { most } else { most - 1 },
                items: Row::new(shifted, list.inner(list.items.others())),
                ..Facts::of_kinds(LIST)
            };
            rest.failing_if(least == 0)
        }
        ("last", 0) => each().failing_if(least == 0 || !ends),
        ("reverse", 0) => list_of(each(), least, most, true).failing_if(!ends),
        ("take", 1) => {
            let is_cut_short = limit.is_some_and(|limit| limit <= least);
            let (least, most) = (
                least.min(limit.unwrap_or(0)),
                most.min(limit.unwrap_or(most)),
            );
            list_of(each(), least, most, ends || is_cut_short).failing_if(!is_count)
        }
        ("drop", 1) => {
            let least = limit.map_or(0, |limit| least.saturating_sub(limit));
            list_of(each(), least, most, ends).failing_if(!is_count || !ends)
        }
        ("map", 1) => list_of(on_each(), least, most, ends),
        ("filter" | "take_while" | "drop_while", 1) => {
            list_of(each(), 0, most, ends && on_each().is(BOOL))
        }
        ("flat_map", 1) => {
            let inner = on_each();
            let ends = ends && inner.is(LIST) && (inner.ends || inner.kinds == 0);
            let each = if inner.may_be(LIST) {
                inner.each_item()
            } else {
                Facts::IMPOSSIBLE
            };
            list_of(each, 0, usize::MAX, ends)
        }
        ("uniq", 0) => list_of(each(), 0, most, list.only(LIST).is_plain()),
        ("sort", 0) => {
            list_of(keyed(&each()), least, most, true).failing_if(!list.only(LIST).is_plain())
        }
        ("sort_by", 1) => {
            list_of(each(), least, most, true).failing_if(!ends || !on_each().is_total())
        }
        ("least", 1) => list_of(keyed(&each()), 0, most, true)
            .failing_if(!is_count || !list.only(LIST).is_plain()),
        ("min" | "max", 0) => keyed(&each()).failing_if(least == 0 || !list.only(LIST).is_plain()),
        ("tally", 0) => {
            let pair = Facts::tuple(vec![keyed(&each()), Facts::natural()]);
            list_of(pair, 0, most, true).failing_if(!list.only(LIST).is_plain())
        }
        ("group_by", 1) => {
            let group = Facts::tuple(vec![keyed(&on_each()), list_of(each(), 1, most, true)]);
            list_of(group, 0, most, true).failing_if(!ends || !on_each().is_total())
        }
        ("sum" | "product", 0) => {
            let each = each();
            Facts::of_kinds(INT | (each.kinds & FLOAT)).failing_if(!ends || !each.is(NUMBER))
        }
        ("any" | "all", 0) => Facts::of_kinds(BOOL).failing_if(!ends || !each().is(BOOL)),
        ("any" | "all", 1) => Facts::of_kinds(BOOL).failing_if(!ends || !on_each().is(BOOL)),
        _ => return None,
    })
}

fn of_other(
    name: &str,
    input: &Facts,
    arguments: &[Facts],
    count: usize,
    run: Bodies,
) -> Option<Facts> {
    let is_text = input.is(TEXT) && input.is_plain();
    let has_size = input.is(STRING | RECORD | LIST) && (input.ends || !input.may_be(LIST));
    let is_list = input.is(LIST | FAILURE);
    let under_label =
        |change: &dyn Fn(Option<&Label>, &Facts) -> Facts| branches(input, [], change);
    Some(match (name, count) {
        ("len", 0) => match input.len().filter(|_| is_list) {
            Some(len) => Facts::of_literal(&Literal::Int(len.into())),
            None => Facts::natural(),
        }
        .failing_if(!has_size && !is_text),
        ("empty", 0) if is_list && input.least_len > 0 => bool(false).failing_if(!input.is(LIST)),
        ("empty", 0) if is_list && input.len() == Some(0) => bool(true).failing_if(!input.is(LIST)),
        ("empty", 0) => Facts::of_kinds(BOOL).failing_if(!has_size && !is_text),
        ("push", 1) if is_list => needing(input, LIST, || {
            joined(input, &Facts::tuple(vec![arguments[0].only(!FAILURE)]))
        }),
        ("not", 0) => needing(input, BOOL, || match input.value {
            Some(Literal::Bool(value)) => bool(!value),
            _ => Facts::of_kinds(BOOL),
        }),
        ("succ", 0) if input.is_natural => needing(input, INT, Facts::natural),
        ("succ" | "pred", 0) => needing(input, INT, || Facts::of_kinds(INT)),
        ("neg", 0) => arithmetic(input, &Facts::natural(), false),
        ("abs", 0) => arithmetic(input, &Facts::natural(), true),
        ("str" | "show", 0) => Facts::of_kinds(STRING).failing_if(!input.is_total()),
        ("upper" | "lower" | "trim", 0) if is_text => Facts::of_kinds(TEXT).holding_data(true),
        ("lines" | "words" | "chars", 0) if input.is(TEXT | FAILURE) && input.is_plain() => {
            Facts::list(Vec::new(), Facts::of_kinds(STRING), true).failing_if(!is_text)
        }
        ("iterate", 1) => Facts::list(vec![input.clone()], Facts::UNKNOWN, false),
        ("label", 0) => needing(input, LABELLED, || match input.labels().as_deref() {
            Some([only]) => Facts::of_literal(&super::spellings(only)[0]),
            _ => Facts::of_kinds(INT | STRING),
        }),
        ("untag", 0) => needing(input, LABELLED, || {
            Facts::any_of(
                under_label(&|_, inner| inner.clone())
                    .into_iter()
                    .map(|(_, inner)| inner),
            )
        }),
        ("inside", 1) => needing(input, LABELLED, || {
            let mut outputs = under_label(&|_, inner| run(0, inner)).into_iter();
            let others = outputs.next().map_or(Facts::UNKNOWN, |(_, others)| others);
            Facts::labelled(
                outputs.filter_map(|(label, output)| Some((label?, output))),
                others,
            )
        }),
        ("relabel", _) => needing(input, LABELLED, || relabelled(input, arguments)),
        _ => return None,
    })
}

fn relabelled(input: &Facts, labels: &[Facts]) -> Facts {
    let old: Vec<Label> = (1..=labels.len()).map(Label::Number).collect();
    let outputs = branches(input, &old, |label, inner| {
        let Some(new) = old.iter().position(|old| Some(old) == label) else {
            return Facts::FAILS;
        };
        match labels[new].value.as_ref().and_then(label_of) {
            Some(new) => Facts::labelled([(new, inner.clone())], Facts::IMPOSSIBLE),
            None => Facts::of_kinds(LABELLED | FAILURE),
        }
    });
    Facts::any_of(outputs.into_iter().map(|(_, output)| output))
}
