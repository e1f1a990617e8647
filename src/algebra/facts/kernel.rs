//! The facts of what the kernel gives. Those of other primitives follow from their entries.

use super::kind::*;
use super::transfer::{Bodies, branches, exactly, needing};
use super::{Facts, Row, declared, label_of};
use crate::algebra::tree::reads_input;
use crate::term::Kernel::{self, *};
use crate::term::{Literal, Op, Primitive, Run, Strictness};
use crate::value::Label;

/// Lengths are tracked up to this, so that the analysis ends even when its assumptions clash.
const LONGEST: usize = 256;

pub fn output(primitive: &'static Primitive, values: &[Facts], count: usize, run: Bodies) -> Facts {
    let positions = || (0..count).filter(|position| !primitive.takes_program(*position));
    let (input, arguments) = match values {
        _ if !reads_input(&Op::Primitive(primitive)) => (&Facts::of_kinds(NULL), values.to_vec()),
        [input] => (
            input,
            positions().map(|position| run(position, input)).collect(),
        ),
        _ => return Facts::UNKNOWN,
    };
    let is_strict = primitive.strictness == Strictness::Strict;
    let needed =
        (positions().zip(&arguments)).filter(|(position, _)| !primitive.is_lazy_in(*position));
    let needed: Vec<&Facts> = needed.map(|(_, argument)| argument).collect();
    if (is_strict && input.is(FAILURE)) || needed.iter().any(|argument| argument.is(FAILURE)) {
        return Facts::FAILS;
    }
    let declared = || declared::output(primitive, input, &arguments, run);
    let output = match (primitive.run, primitive.kernel) {
        (Run::Pair(_), kernel) => exactly(input, 2, || {
            (kernel.and_then(|kernel| of_pair(kernel, &input.item(0), &input.item(1))))
                .unwrap_or_else(declared)
        }),
        (_, Some(kernel)) => of_list(kernel, input, &arguments, run)
            .map(|output| needing(input, LIST, || output))
            .or_else(|| of_other(kernel, input, &arguments, run))
            .unwrap_or_else(declared),
        (_, None) => declared(),
    };
    output.failing_if(needed.iter().any(|argument| argument.may_be(FAILURE)))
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

fn of_pair(kernel: Kernel, left: &Facts, right: &Facts) -> Option<Facts> {
    let are_total = left.is_total() && right.is_total();
    let is_either_failed = left.is(FAILURE) || right.is(FAILURE);
    Some(match kernel {
        Add | Mul => arithmetic(left, right, left.is_natural && right.is_natural),
        Sub => arithmetic(left, right, false),
        Idiv | Mod | Div => {
            let is_positive = count_of(right).is_some_and(|divisor| divisor > 0);
            let is_natural = is_positive && (kernel == Mod || left.is_natural);
            let mut quotient = arithmetic(left, right, is_natural);
            if kernel == Div && quotient.may_be(INT | DECIMAL) {
                quotient.kinds |= FLOAT;
            }
            quotient.failing_if(!is_positive)
        }
        Eq | Ne | Lt | Le | Gt | Ge | Compare if is_either_failed => Facts::FAILS,
        Eq | Ne => match differ(left, right) && are_total {
            true => bool(kernel == Ne),
            false => Facts::of_kinds(BOOL).failing_if(!are_total),
        },
        Lt | Le | Gt | Ge => {
            let is_ordered = |kinds| left.is(kinds) && right.is(kinds);
            let are_ordered = [NUMBER, TEXT, BOOL, LIST].into_iter().any(is_ordered);
            Facts::of_kinds(BOOL).failing_if(!(are_total && are_ordered))
        }
        Compare => Facts::natural().failing_if(!are_total),
        Append => continued(Facts::tuple(vec![left.clone()]), right, || {
            prepended(left, right)
        }),
        Concat if left.is(LIST | FAILURE) || right.is(LIST) => needing(left, LIST, || {
            continued(left.only(LIST), right, || joined(left, right))
        }),
        Concat if left.is(STRING) && right.is(STRING) => Facts::of_kinds(STRING),
        Concat if left.is(RECORD) && right.is(RECORD) && are_total => merged(left, right),
        Distl => needing(right, LIST, || {
            mapped(right, |item| Facts::tuple(vec![left.clone(), item.clone()]))
        }),
        Distr => needing(left, LIST, || {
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
            let others = match left.may_be(INT | DECIMAL) && right.may_be(INT | DECIMAL) {
                true => FLOAT | DECIMAL,
                false => FLOAT,
            };
            let mut output = Facts::of_kinds(ints | ((left.kinds | right.kinds) & others));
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

/// The list `start`, followed by `more`. Where that is no list, the whole breaks off after `start`.
fn continued(start: Facts, more: &Facts, whole: impl FnOnce() -> Facts) -> Facts {
    let broken = Facts {
        ends: false,
        holds_data: false,
        ..start
    };
    match (more.is(LIST), more.may_be(LIST)) {
        (true, _) => whole(),
        (false, true) => whole().join(&broken),
        (false, false) => broken,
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

/// Of two records of plain data, where a field fails only if its key is missing.
fn merged(old: &Facts, new: &Facts) -> Facts {
    let field = |old: &Facts, new: &Facts| {
        let either = match new.may_be(FAILURE) {
            true => new.only(!FAILURE).join(old),
            false => new.clone(),
        };
        either.holding_data(true)
    };
    let known = old.fields.known().iter().chain(new.fields.known());
    let mut keys: Vec<_> = known.map(|(key, _)| key).collect();
    keys.sort();
    keys.dedup();
    let of_key = |key| field(old.fields.get(key), new.fields.get(key));
    let fields = keys.into_iter().map(|key| (key.clone(), of_key(key)));
    Facts::record(
        fields.collect(),
        field(old.fields.others(), new.fields.others()),
    )
    .holding_data(true)
}

fn mapped(list: &Facts, change: impl Fn(&Facts) -> Facts) -> Facts {
    let each = match list.each_item() {
        none if none.kinds == 0 => none,
        item => change(&item),
    };
    list_of(each, list.least_len, list.most_len, list.ends)
}

/// A key as grouping gives it back: forced, with strings for its `fd`s.
fn keyed(item: &Facts) -> Facts {
    match item.may_be(FD | LIST | RECORD | LABELLED) {
        true => Facts::of_kinds(item.kinds & !FAILURE | if item.may_be(FD) { STRING } else { 0 })
            .holding_data(true),
        false => item.only(!(FAILURE | PROGRAM)),
    }
}

/// The primitives that take nothing but a list, given one.
fn of_list(kernel: Kernel, list: &Facts, arguments: &[Facts], run: Bodies) -> Option<Facts> {
    let (least, most, ends) = (list.least_len, list.most_len, list.ends);
    let each = || list.each_item();
    let on_each = || match each() {
        none if none.kinds == 0 => none,
        item => run(0, &item),
    };
    let limit = arguments.first();
    let is_count = limit.is_some_and(|limit| limit.is(INT) && limit.is_natural);
    let limit = limit.and_then(count_of);
    Some(match kernel {
        Rest if most == 0 => Facts::FAILS,
        Rest => {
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
        Reverse => list_of(each(), least, most, true).failing_if(!ends),
        Take => {
            let is_cut_short = limit.is_some_and(|limit| limit <= least);
            let (least, most) = (
                least.min(limit.unwrap_or(0)),
                most.min(limit.unwrap_or(most)),
            );
            list_of(each(), least, most, ends || is_cut_short).failing_if(!is_count)
        }
        Drop => {
            let least = limit.map_or(0, |limit| least.saturating_sub(limit));
            list_of(each(), least, most, ends).failing_if(!is_count || !ends)
        }
        Map => list_of(on_each(), least, most, ends),
        Filter => list_of(each(), 0, most, ends && on_each().is(BOOL)),
        FlatMap => {
            let inner = on_each();
            let ends = ends && inner.is(LIST) && (inner.ends || inner.kinds == 0);
            let each = if inner.may_be(LIST) {
                inner.each_item()
            } else {
                Facts::IMPOSSIBLE
            };
            list_of(each, 0, usize::MAX, ends)
        }
        GroupBy => {
            let group = Facts::tuple(vec![keyed(&on_each()), list_of(each(), 1, most, true)]);
            list_of(group, 0, most, true).failing_if(!ends || !on_each().is_total())
        }
        _ => return None,
    })
}

fn of_other(kernel: Kernel, input: &Facts, arguments: &[Facts], run: Bodies) -> Option<Facts> {
    let is_text = input.is(TEXT) && input.is_plain();
    let has_size = input.is(STRING | RECORD | LIST) && (input.ends || !input.may_be(LIST));
    let is_list = input.is(LIST | FAILURE);
    let under_label =
        |change: &dyn Fn(Option<&Label>, &Facts) -> Facts| branches(input, [], change);
    Some(match kernel {
        Fail | Error => Facts::FAILS,
        Len => match input.len().filter(|_| is_list) {
            Some(len) => Facts::of_literal(&Literal::Int(len.into())),
            None => Facts::natural(),
        }
        .failing_if(!has_size && !is_text),
        Empty if is_list && input.least_len > 0 => bool(false).failing_if(!input.is(LIST)),
        Empty if is_list && input.len() == Some(0) => bool(true).failing_if(!input.is(LIST)),
        Empty => Facts::of_kinds(BOOL).failing_if(!has_size && !is_text),
        Not => needing(input, BOOL, || match input.value {
            Some(Literal::Bool(value)) => bool(!value),
            _ => Facts::of_kinds(BOOL),
        }),
        Succ if input.is_natural => needing(input, INT, Facts::natural),
        Succ | Pred => needing(input, INT, || Facts::of_kinds(INT)),
        Neg => arithmetic(input, &Facts::natural(), false),
        Str => Facts::of_kinds(STRING).failing_if(!input.is_total()),
        Iterate => Facts::list(vec![input.clone()], Facts::UNKNOWN, false),
        Kernel::Label => needing(input, LABELLED, || match input.labels().as_deref() {
            Some([only]) => Facts::of_literal(&super::spellings(only)[0]),
            _ => Facts::of_kinds(INT | STRING),
        }),
        Untag => needing(input, LABELLED, || {
            Facts::any_of(
                under_label(&|_, inner| inner.clone())
                    .into_iter()
                    .map(|(_, inner)| inner),
            )
        }),
        Inside => needing(input, LABELLED, || {
            let mut outputs = under_label(&|_, inner| run(0, inner)).into_iter();
            let others = outputs.next().map_or(Facts::UNKNOWN, |(_, others)| others);
            Facts::labelled(
                outputs.filter_map(|(label, output)| Some((label?, output))),
                others,
            )
        }),
        Relabel => needing(input, LABELLED, || relabelled(input, arguments)),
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
