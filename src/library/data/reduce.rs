//! Programs that make one value of a whole list.

use std::cell::Cell;

use super::arithmetic::{self, add, mul};
use super::flow::holds;
use super::percentile::Percentile;
use crate::library::batches;
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::reducer::{Batch, Reducer};
use crate::term::{Extent, Gives, Kernel, Looks, Primitive, Topic};
use crate::value::{Data, Decimal, Failure, List, Outcome, Program, Value, meter, stored};

const TOTAL: &str = "[int...] -> int; [number...] -> number";
const STATISTIC: &str = "[number...] -> number";
const PREDICATE: &[&str] = &["p: a -> bool"];

pub static TOPIC: Topic = Topic {
    title: "Summing up lists",
    primitives: &[
        Primitive::reducer::<Fold>("fold", "[a...] -> b | c")
            .parameters(&["start: b", "f: [b | c, a] -> c"])
            .kernel(Kernel::Fold)
            .lazy_in(0)
            .doc("Combines the components from the left: `f` gets `[so_far, item]`.")
            .examples(&[("[1, 2, 3] | fold(0, 1st * 10 + 2nd)", "123")]),
        Primitive::new("insert", "[a...] -> b | c", Plain(insert))
            .parameters(&["f: [a, b | c] -> c", "u: [a...] -> b"])
            .kernel(Kernel::Insert)
            .lazy_in(0)
            .reads(Extent::All, Looks::Nowhere, Gives::Unknown)
            .doc(
                "Combines the components from the right: `f` gets `[item, the rest combined]`, \
                 and `u` stands for the empty list. It is the report's `/`.",
            )
            .examples(&[("[10, 4, 1] | insert(sub, 0)", "7")]),
        Primitive::reducer::<Sum>("sum", TOTAL)
            .promises(&[Total])
            .doc("Adds up numbers, from the left.")
            .examples(&[("range(101) | sum", "5050")]),
        Primitive::reducer::<Product>("product", TOTAL)
            .promises(&[Total])
            .doc("Multiplies numbers together.")
            .examples(&[("range(1, 6) | product", "120")]),
        Primitive::defined("any", "[bool...] -> bool", "any(id)")
            .doc("Tests that some component is true, and stops at the first that is.")
            .examples(&[("[false, true] | any", "true")]),
        Primitive::defined("all", "[bool...] -> bool", "all(id)")
            .doc("Tests that every component is true, and stops at the first that is not.")
            .examples(&[("[false, true] | all", "false")]),
        Primitive::new(
            "any",
            "[a...] -> bool",
            Plain(|input, arguments| reaches(input, arguments[0].as_program()?, true)),
        )
        .parameters(PREDICATE)
        .promises(&[Total])
        .reads(Extent::Prefix, Looks::AtKey, Gives::Other)
        .in_batches(|input, arguments, _| batches::steps::reaches(input, arguments, true))
        .doc("Tests that `p` is true of some component.")
        .examples(&[("1 | iterate(succ) | any(. > 99)", "true")]),
        Primitive::new(
            "all",
            "[a...] -> bool",
            Plain(|input, arguments| reaches(input, arguments[0].as_program()?, false)),
        )
        .parameters(PREDICATE)
        .promises(&[Total])
        .reads(Extent::Prefix, Looks::AtKey, Gives::Other)
        .in_batches(|input, arguments, _| batches::steps::reaches(input, arguments, false))
        .doc("Tests that `p` is true of every component.")
        .examples(&[("[2, 4] | all(. % 2 == 0)", "true")]),
        Primitive::new(
            "find",
            "[a...] -> a | null",
            Plain(|input, arguments| Ok(find(input, arguments)?.map(|(_, item)| item).into())),
        )
        .parameters(PREDICATE)
        .promises(&[Total])
        .reads(Extent::Prefix, Looks::AtKey, Gives::One)
        .doc("Gives the first component of which `p` is true, or `null`.")
        .examples(&[("[1, 8, 9] | find(. > 5)", "8")]),
        Primitive::new(
            "find_index",
            "[a...] -> int | null",
            Plain(|input, arguments| Ok(find(input, arguments)?.map(|(index, _)| index).into())),
        )
        .parameters(PREDICATE)
        .promises(&[Total, Natural])
        .reads(Extent::Prefix, Looks::AtKey, Gives::Other)
        .doc("Gives the index of the first component of which `p` is true, or `null`.")
        .examples(&[("[1, 8, 9] | find_index(. > 5)", "1")]),
        Primitive::defined("count", "[a...] -> int", "filter(p) | len")
            .parameters(PREDICATE)
            .doc("Counts the components of which `p` is true.")
            .examples(&[("[1, 8, 9] | count(. > 5)", "2")]),
        Primitive::reducer::<Mean>("mean", STATISTIC)
            .doc("Gives the arithmetic mean.")
            .examples(&[("[1, 2, 6] | mean", "3")]),
        Primitive::defined("median", STATISTIC, "percentile(50)")
            .doc("Gives the middle number, or the mean of the two in the middle.")
            .examples(&[("[9, 1, 2, 5] | median", "3.5")]),
        Primitive::reducer::<Percentile>("percentile", STATISTIC)
            .parameters(&["percent: number"])
            .doc(
                "Gives the number that lies `percent` of the way along the sorted list, \
                 interpolating between neighbours.",
            )
            .examples(&[("range(101) | percentile(95)", "95")]),
        Primitive::reducer::<Variance>("variance", "[number...] -> float")
            .doc("Gives the variance of a sample, which divides by one less than its size.")
            .examples(&[("[2, 4, 6] | variance", "4.0")]),
        // `sqrt` refuses a variance that has overflowed.
        Primitive::defined("stddev", "[number...] -> float", "variance | try(sqrt, id)")
            .doc("Gives the standard deviation of a sample.")
            .examples(&[("[2, 4, 6] | stddev", "2.0")]),
    ],
};

thread_local! {
    /// A fold of numbers would otherwise spend most of its time on making pairs.
    static SPARE_PAIR: Cell<Value> = const { Cell::new(Value::Null) };
}

struct Fold(Value);

impl Reducer for Fold {
    const LOOKS: Looks = Looks::Nowhere;
    const GIVES: Gives = Gives::Unknown;

    fn start(arguments: &[Value]) -> Result<Self, Failure> {
        Ok(Self(arguments[0].clone()))
    }

    #[inline]
    fn step(&mut self, item: Value, arguments: &[Value]) -> Result<(), Failure> {
        let (step, so_far) = (arguments[1].as_program()?, std::mem::take(&mut self.0));
        // A container is handed over, so that the step can change it in place.
        if !so_far.owns_nothing() || !item.owns_nothing() {
            self.0 = stored(step.run(Value::pair(so_far, item)))?;
            return Ok(());
        }
        let mut pair = SPARE_PAIR.take();
        match pair.as_list_mut().and_then(List::as_mut_slice) {
            Some([first, second]) => (*first, *second) = (so_far, item),
            _ => pair = Value::pair(so_far, item),
        }
        self.0 = stored(step.run_on(&pair))?;
        SPARE_PAIR.set(pair);
        Ok(())
    }

    fn finish(self) -> Outcome {
        Ok(self.0)
    }
}

/// The numbers so far, added up or multiplied together.
struct Running<const IS_PRODUCT: bool>(Value);

type Sum = Running<false>;
type Product = Running<true>;

impl<const IS_PRODUCT: bool> Reducer for Running<IS_PRODUCT> {
    fn start(_: &[Value]) -> Result<Self, Failure> {
        Ok(Self(Value::Int(IS_PRODUCT.into())))
    }

    #[inline]
    fn step(&mut self, item: Value, _: &[Value]) -> Result<(), Failure> {
        let combine = if IS_PRODUCT { mul } else { add };
        self.0 = combine(std::mem::take(&mut self.0), item.into_forced())?;
        Ok(())
    }

    #[inline(always)]
    fn step_row(&mut self, batch: &Batch, row: usize, arguments: &[Value]) -> Result<(), Failure> {
        match (&mut self.0, batch.items.data()) {
            (Value::Float(sum), Data::Floats(floats)) if !IS_PRODUCT => *sum += floats[row],
            (Value::Int(sum), Data::Ints(ints))
                if !IS_PRODUCT && let Some(next) = sum.checked_add(ints[row]) =>
            {
                *sum = next;
            }
            (Value::Decimal(sum), Data::Decimals(all, scale))
                if !IS_PRODUCT && let Some(next) = small_sum(sum, (all[row], *scale)) =>
            {
                *sum = next;
            }
            _ => return self.step(batch.items.get(row), arguments),
        }
        Ok(())
    }

    fn step_batch(&mut self, batch: &Batch, arguments: &[Value]) -> Result<(), Failure> {
        match (&mut self.0, batch.items.data()) {
            (Value::Float(sum), Data::Floats(floats)) if !IS_PRODUCT => {
                *sum = floats.iter().fold(*sum, |sum, float| sum + float);
                Ok(())
            }
            _ => self.step_rows(batch, 0, arguments),
        }
    }

    fn finish(self) -> Outcome {
        Ok(self.0)
    }
}

#[inline(always)]
fn small_sum(sum: &Decimal, item: (i64, u32)) -> Option<Decimal> {
    let (sum, item, scale) = Decimal::aligned_small(sum.as_small()?, item)?;
    Some(Decimal::small(sum.checked_add(item)?, scale))
}

fn insert(input: Value, arguments: &[Value]) -> Outcome {
    let (step, unit) = (arguments[0].as_program()?, arguments[1].as_program()?);
    let mut items = Vec::new();
    // Where a list breaks off its remainder is ⊥, which `f` need not look at.
    let end = input
        .into_list()?
        .unforced()
        .try_for_each(|item| item.map(|item| items.push(item)))
        .and_then(|()| unit.run(List::default().into()));
    items.into_iter().try_rfold(stored(end)?, |combined, item| {
        meter::tick()?;
        stored(step.run(Value::pair(item, combined)))
    })
}

/// `decisive` if some component gives it, and otherwise its opposite.
fn reaches(input: Value, predicate: &Program, decisive: bool) -> Outcome {
    for item in input.into_list()?.unforced() {
        if predicate.run(item?)?.as_bool()? == decisive {
            return Ok(decisive.into());
        }
    }
    Ok((!decisive).into())
}

fn find(input: Value, arguments: &[Value]) -> Result<Option<(usize, Value)>, Failure> {
    let predicate = arguments[0].as_program()?;
    let (mut items, mut index) = (input.into_list()?.into_iter(), 0);
    while let Some(item) = items.next_unforced().transpose()? {
        if items.on_last(|| holds(predicate, &item))? {
            return Ok(Some((index, item)));
        }
        index += 1;
    }
    Ok(None)
}

struct Mean {
    total: Sum,
    count: usize,
}

impl Reducer for Mean {
    fn start(arguments: &[Value]) -> Result<Self, Failure> {
        Sum::start(arguments).map(|total| Self { total, count: 0 })
    }

    #[inline]
    fn step(&mut self, item: Value, arguments: &[Value]) -> Result<(), Failure> {
        self.count += 1;
        self.total.step(item, arguments)
    }

    #[inline(always)]
    fn step_row(&mut self, batch: &Batch, row: usize, arguments: &[Value]) -> Result<(), Failure> {
        self.count += 1;
        self.total.step_row(batch, row, arguments)
    }

    fn finish(self) -> Outcome {
        match self.count {
            0 => Err(Failure::new("the empty list has no mean")),
            count => arithmetic::div(self.total.0, count.into()),
        }
    }
}

/// By Welford's method, which reads the list once and does not lose small differences.
#[derive(Default)]
struct Variance {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Reducer for Variance {
    fn start(_: &[Value]) -> Result<Self, Failure> {
        Ok(Self::default())
    }

    fn step(&mut self, item: Value, _: &[Value]) -> Result<(), Failure> {
        let number = arithmetic::number(item.into_forced())?.as_f64()?;
        let distance = number - self.mean;
        self.count += 1.0;
        self.mean += distance / self.count;
        self.squares += distance * (number - self.mean);
        Ok(())
    }

    fn finish(self) -> Outcome {
        match self.count < 2.0 {
            true => Err(Failure::new("the variance needs at least two numbers")),
            false => Ok((self.squares / (self.count - 1.0)).into()),
        }
    }
}
