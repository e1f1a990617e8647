//! Arithmetic and comparisons on columns.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::all;
use crate::library::data::arithmetic::{EXACT_INTS, reserve_scale, small_ratio};
use crate::library::data::numerals::{small_decimal, small_float, small_int};
use crate::value::{Column, Data, Decimal, Demand, Value};

fn ints(column: &Column) -> Option<Cow<'_, [i64]>> {
    match column.data() {
        Data::Ints(ints) => Some(ints.into()),
        Data::Same(Value::Int(int)) => Some(vec![*int; column.len()].into()),
        _ => None,
    }
}

fn only_floats(column: &Column) -> Option<Cow<'_, [f64]>> {
    match column.data() {
        Data::Floats(floats) => Some(floats.into()),
        Data::Same(Value::Float(float)) => Some(vec![*float; column.len()].into()),
        _ => None,
    }
}

/// The coefficients and the scale of decimals, or of ints.
fn scaled(column: &Column) -> Option<(Cow<'_, [i64]>, u32)> {
    match column.data() {
        Data::Decimals(all, scale) => Some((all.into(), *scale)),
        Data::Same(Value::Decimal(decimal)) => {
            let (coefficient, scale) = decimal.as_small()?;
            Some((vec![coefficient; column.len()].into(), scale))
        }
        _ => Some((ints(column)?, 0)),
    }
}

/// Pairs of decimals, or of a decimal and an int, as `combine` makes of their coefficients and scales.
#[inline(always)]
fn on_decimals(
    pairs: &Column,
    scale: fn(u32, u32) -> Option<u32>,
    combine: impl Fn((i64, u32), (i64, u32)) -> Option<i64>,
) -> Option<Column> {
    let [left, right] = pairs.as_pair()?;
    let ((left, ours), (right, theirs)) = (scaled(left)?, scaled(right)?);
    // Without a point on either side, they may both be ints.
    (ours > 0 || theirs > 0).then_some(())?;
    let all = zipped(&left, &right, |left, right| {
        combine((left, ours), (right, theirs))
    })?;
    Some(Column::decimals(all, scale(ours, theirs)?))
}

#[inline(always)]
fn on_aligned(pairs: &Column, combine: impl Fn(i64, i64) -> Option<i64>) -> Option<Column> {
    on_decimals(
        pairs,
        |ours, theirs| Some(ours.max(theirs)),
        |left, right| {
            Decimal::aligned_small(left, right).and_then(|(left, right, _)| combine(left, right))
        },
    )
}

/// Any numbers that floats can stand for exactly.
fn floats(column: &Column) -> Option<Cow<'_, [f64]>> {
    let exact = |int: i64| (int.unsigned_abs() <= EXACT_INTS).then_some(int as f64);
    let of_value = |value: &Value| match value {
        Value::Float(float) => Some(*float),
        Value::Int(int) => exact(*int),
        _ => None,
    };
    only_floats(column).or_else(|| match column.data() {
        Data::Values(values) => all(values.iter().map(of_value)).map(Cow::from),
        _ => all(ints(column)?.iter().map(|int| exact(*int))).map(Cow::from),
    })
}

#[inline(always)]
fn zipped<T: Copy, U: Default>(
    left: &[T],
    right: &[T],
    combine: impl Fn(T, T) -> Option<U>,
) -> Option<Vec<U>> {
    all(left
        .iter()
        .zip(right)
        .map(|(left, right)| combine(*left, *right)))
}

#[inline(always)]
fn arithmetic(
    pairs: &Column,
    on_ints: impl Fn(i64, i64) -> Option<i64>,
    on_floats: impl Fn(f64, f64) -> Option<f64>,
) -> Option<Column> {
    let [left, right] = pairs.as_pair()?;
    if let (Some(left), Some(right)) = (ints(left), ints(right)) {
        return zipped(&left, &right, on_ints).map(Column::from);
    }
    let (left, right) = match (only_floats(left), only_floats(right)) {
        (Some(left), own) => (left, own.or_else(|| floats(right))?),
        (None, right) => (floats(left)?, right?),
    };
    zipped(&left, &right, on_floats).map(Column::from)
}

pub fn add(pairs: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    arithmetic(pairs, i64::checked_add, |left, right| Some(left + right))
        .or_else(|| on_aligned(pairs, i64::checked_add))
}

pub fn sub(pairs: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    arithmetic(pairs, i64::checked_sub, |left, right| Some(left - right))
        .or_else(|| on_aligned(pairs, i64::checked_sub))
}

pub fn mul(pairs: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let scale = |ours, theirs| reserve_scale(ours as usize + theirs as usize).ok();
    arithmetic(pairs, i64::checked_mul, |left, right| Some(left * right))
        .or_else(|| on_decimals(pairs, scale, |left, right| left.0.checked_mul(right.0)))
}

pub fn div(pairs: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let [left, right] = pairs.as_pair()?;
    match (ints(left), ints(right)) {
        (Some(left), Some(right)) => zipped(&left, &right, small_ratio).map(Column::from),
        _ => arithmetic(
            pairs,
            |_, _| None,
            |left, right| (right != 0.0).then_some(left / right),
        ),
    }
}

pub fn idiv(pairs: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    arithmetic(
        pairs,
        |left, right| (right > 0).then(|| left.div_euclid(right)),
        |_, _| None,
    )
}

pub fn modulo(pairs: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    arithmetic(
        pairs,
        |left, right| (right > 0).then(|| left.rem_euclid(right)),
        |_, _| None,
    )
}

pub fn neg(numbers: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    match numbers.data() {
        Data::Floats(floats) => Some(Vec::from_iter(floats.iter().map(|float| -float)).into()),
        _ => all(ints(numbers)?.iter().map(|int| int.checked_neg())).map(Column::from),
    }
}

/// A function that gives floats, and fails where they are not finite.
#[inline(always)]
pub fn real(numbers: &Column, function: impl Fn(f64) -> f64) -> Option<Column> {
    let finite = |float: &f64| Some(function(*float)).filter(|output| output.is_finite());
    all(floats(numbers)?.iter().map(finite)).map(Column::from)
}

#[inline(always)]
pub fn rounded(numbers: &Column, round: impl Fn(f64) -> f64) -> Option<Column> {
    let int = |float: &f64| (float.abs() <= EXACT_INTS as f64).then(|| round(*float) as i64);
    all(floats(numbers)?.iter().map(int)).map(Column::from)
}

/// `succ` and `pred`.
pub fn step<const BY: i64>(numbers: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    all(ints(numbers)?.iter().map(|int| int.checked_add(BY))).map(Column::from)
}

/// Whether each pair is in an order that is wanted: less, equal or greater.
pub fn compare<const LESS: bool, const EQUAL: bool, const GREATER: bool>(
    pairs: &Column,
    _: &[Column],
    _: &Demand,
) -> Option<Column> {
    let wanted = |order: Ordering| {
        (LESS && order.is_lt()) | (EQUAL && order.is_eq()) | (GREATER && order.is_gt())
    };
    let of_texts = |left: &[u8], right: &[u8]| match LESS == GREATER {
        true => (left == right) == EQUAL,
        false => wanted(left.cmp(right)),
    };
    let [left, right] = pairs.as_pair()?;
    let holds: Vec<bool> = match (left.data(), right.data()) {
        // A column of one kind has no null in it.
        (kind, Data::Same(Value::Null))
            if LESS == GREATER
                && !matches!(kind, Data::Values(_) | Data::Same(_))
                && left.is_settled() =>
        {
            vec![!EQUAL; pairs.len()]
        }
        (Data::Texts(left), Data::Same(Value::Text(right))) => {
            let right = right.as_bytes();
            left.iter().map(|left| of_texts(left, right)).collect()
        }
        (Data::Texts(left), Data::Texts(right)) => (left
            .iter()
            .zip(right.iter())
            .map(|(left, right)| of_texts(left, right)))
        .collect(),
        _ => match (ints(left), ints(right)) {
            (Some(left), Some(right)) => {
                zipped(&left, &right, |left, right| Some(wanted(left.cmp(&right))))?
            }
            _ => zipped(&comparable(left)?, &comparable(right)?, |left, right| {
                left.partial_cmp(&right).map(wanted)
            })?,
        },
    };
    Some(holds.into())
}

/// Floats that are in the same order as these numbers.
fn comparable(column: &Column) -> Option<Cow<'_, [f64]>> {
    floats(column).or_else(|| {
        let (coefficients, scale) = scaled(column)?;
        let float = |coefficient: &i64| Decimal::small(*coefficient, scale).short_float();
        all(coefficients.iter().map(float)).map(Cow::from)
    })
}

pub fn not(bools: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let Data::Bools(bools) = bools.data() else {
        return None;
    };
    Some(Vec::from_iter(bools.iter().map(|bool| !bool)).into())
}

pub fn num(texts: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let Some(texts) = texts.as_texts() else {
        return matches!(
            texts.data(),
            Data::Ints(_) | Data::Floats(_) | Data::Decimals(..)
        )
        .then(|| texts.clone());
    };
    let mut ints = Vec::with_capacity(texts.len());
    ints.extend(texts.iter().map_while(small_int));
    if ints.len() == texts.len() {
        return Some(ints.into());
    }
    let mut floats = Vec::with_capacity(texts.len());
    floats.extend(texts.iter().map_while(small_float));
    (floats.len() == texts.len()).then(|| floats.into())
}

pub fn decimal(column: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    match column.as_texts() {
        Some(texts) => Column::of_decimals(texts.iter().map(small_decimal)),
        None => scaled(column).map(|(all, scale)| Column::decimals(all.into_owned(), scale)),
    }
}
