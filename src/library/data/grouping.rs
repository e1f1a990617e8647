//! Programs that gather equal components, or components with equal keys.

use super::flow::holds;
pub use super::groups::Groups;
use super::transform::{Verdict, produce, transform};
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::reducer::{self, Context, Merge, Reducer};
use crate::term::{Cost, Extent, Gives, Kernel, Looks, Primitive, Topic};
use crate::value::{Failure, Key, List, Outcome, Program, Step, Value, meter};

const SAME: &str = "[a...] -> [a...]";
const KEY: &[&str] = &["f: a -> b"];

pub static TOPIC: Topic = Topic {
    title: "Grouping",
    primitives: &[
        Primitive::new(
            "uniq",
            SAME,
            Plain(|input, _| uniq(input.into_list()?, None)),
        )
        .promises(&[Total, NoLonger])
        .reads(Extent::InStep, Looks::Inside, Gives::Some)
        .doc(
            "Keeps the first of each set of equal components, wherever the others are. The \
                 list need not be sorted, and may be endless.",
        )
        .known_as(&["unique"])
        .examples(&[("[3, 1, 3] | uniq", "3\n1")]),
        Primitive::new(
            "uniq_by",
            SAME,
            Plain(|input, arguments| {
                uniq(input.into_list()?, Some(arguments[0].as_program()?.clone()))
            }),
        )
        .parameters(KEY)
        .promises(&[Total, NoLonger])
        .reads(Extent::InStep, Looks::AtKey, Gives::Some)
        .doc("Keeps the first component for each value of `f`.")
        .examples(&[(r#"["a", "bc", "d"] | uniq_by(len)"#, "a\nbc")]),
        Primitive::reducer::<Tally>("tally", "[a...] -> [[a, int]...]")
            .cost(Cost::Sort)
            .promises(&[Total, Natural, NoLonger, Whole])
            .doc("Counts equal components, and gives `[item, count]` in order of first sight.")
            .examples(&[(r#"["b", "a", "b"] | tally"#, "[\"b\", 2]\n[\"a\", 1]")]),
        Primitive::new("group_by", "[a...] -> [[b, [a...]]...]", Plain(group_by))
            .parameters(KEY)
            .kernel(Kernel::GroupBy)
            .cost(Cost::Sort)
            .promises(&[Exact])
            .reads(Extent::All, Looks::AtKey, Gives::Groups)
            .doc(
                "Gathers the components for each value of `f`, and gives `[key, items]` in order \
                 of first sight.",
            )
            .examples(&[("[1, 2, 3] | group_by(. % 2)", "[1, [1, 3]]\n[0, [2]]")]),
        Primitive::new("runs_by", "[a...] -> [[b, [a...]]...]", Plain(runs_by))
            .parameters(KEY)
            .promises(&[Total])
            .reads(Extent::InStep, Looks::AtKey, Gives::Groups)
            .doc(
                "Gathers neighbours with one value of `f`, and gives `[key, items]`. It holds \
                 only one run in memory.",
            )
            .examples(&[(
                "[1, 1, 2, 1] | runs_by(id)",
                "[1, [1, 1]]\n[2, [2]]\n[1, [1]]",
            )]),
        Primitive::new("partition", "[a...] -> [[a...], [a...]]", Plain(partition))
            .parameters(&["p: a -> bool"])
            .promises(&[Total, Whole])
            .reads(Extent::All, Looks::AtKey, Gives::Unknown)
            .doc("Gives the components of which `p` is true, and those of which it is false.")
            .examples(&[("range(4) | partition(. < 1)", "[0]\n[1, 2, 3]")]),
    ],
};

/// What `program` gives for `item`, or the item itself without one.
#[inline]
pub fn key_of(program: Option<&Program>, item: &Value) -> Result<Key, Failure> {
    meter::tick()?;
    Key::new(program.map_or_else(|| Ok(item.clone()), |program| program.run_on(item))?)
}

pub fn uniq(list: List, key: Option<Program>) -> Outcome {
    let mut seen = Groups::<bool>::default();
    let has_effects = key.as_ref().is_some_and(|key| key.has_effects());
    let firsts = transform(list, has_effects, move |item| {
        let is_seen = seen.entry(key_of(key.as_ref(), &item)?.into_value())?;
        Ok(match std::mem::replace(is_seen, true) {
            true => Verdict::Skip,
            false => Verdict::Keep(item),
        })
    });
    Ok(firsts?.into())
}

#[derive(Default)]
struct Tally {
    /// In order of first sight, which keeps the common keys together in the cache.
    counts: Groups<usize>,
    /// Each block, with how many keys had been seen before it.
    blocks: Vec<(usize, usize)>,
}

impl Tally {
    fn enter(&mut self, block: usize) {
        if self.blocks.last().is_none_or(|(last, _)| *last != block) {
            self.blocks.push((block, self.counts.len()));
        }
    }
}

impl Reducer for Tally {
    const MERGE: Option<Merge<Self>> = Some(|own, mut others| {
        others.push(own);
        others.retain(|tally| !tally.blocks.is_empty());
        if others.len() < 2 {
            return Ok(others.pop().unwrap_or_default());
        }
        // Each run is the keys that one state first saw in one block.
        let mut runs = Vec::new();
        let mut tables = Vec::new();
        for Self { counts, blocks } in others {
            let ends = blocks
                .iter()
                .skip(1)
                .map(|(_, start)| *start)
                .chain([counts.len()]);
            let table = tables.len();
            runs.extend(
                (blocks.iter().zip(ends)).map(|((block, start), end)| (*block, table, end - start)),
            );
            tables.push(counts.into_entries().into_iter());
        }
        runs.sort_unstable();
        let mut merged = Self::default();
        for (_, table, len) in runs {
            for (key, count) in tables[table].by_ref().take(len) {
                *merged.counts.entry(key.into_value())? += count;
            }
        }
        Ok(merged)
    });

    fn start(_: &[Value]) -> Result<Self, Failure> {
        Ok(Self::default())
    }

    fn step(&mut self, item: Value, context: Context<'_>) -> Result<(), Failure> {
        self.enter(context.block);
        self.counts.entry(item).map(|count| *count += 1)
    }

    fn step_all(&mut self, items: List, context: Context<'_>) -> Result<(), Failure> {
        self.enter(context.block);
        reducer::for_each(items, |item| {
            self.counts.entry(item).map(|count| *count += 1)
        })
    }

    fn finish(self) -> Outcome {
        Ok(self.counts.into_list(Value::from).into())
    }
}

fn group_by(input: Value, arguments: &[Value]) -> Outcome {
    let groups = gather(input.into_list()?, arguments[0].as_program()?)?;
    Ok(groups.into_list(Value::from).into())
}

pub fn gather(list: List, key: &Program) -> Result<Groups<Vec<Value>>, Failure> {
    let mut groups = Groups::<Vec<Value>>::default();
    for item in list.unforced() {
        let item = item?;
        groups.entry(key.run_on(&item)?)?.push(item);
    }
    Ok(groups)
}

fn runs_by(input: Value, arguments: &[Value]) -> Outcome {
    let (list, program) = (input.into_list()?, arguments[0].as_program()?.clone());
    let at_once = !list.is_lazy() && !program.has_effects();
    let mut items = list.unforced();
    let mut run: Option<(Key, Vec<Value>)> = None;
    let finish = |(key, run): (Key, Vec<Value>)| Step::Item(Value::pair(key.into_value(), run));
    let next = move |wait: bool| {
        // The end of a run is an open-ended search.
        if !wait {
            return Step::Pending;
        }
        for item in &mut items {
            let keyed = item.and_then(|item| Ok((key_of(Some(&program), &item)?, item)));
            match (keyed, &mut run) {
                (Err(failure), _) => return Step::Broken(failure),
                (Ok((key, item)), Some((current, run))) if key == *current => run.push(item),
                (Ok((key, item)), run) => {
                    if let Some(ended) = run.replace((key, vec![item])) {
                        return finish(ended);
                    }
                }
            }
        }
        run.take().map_or(Step::End, finish)
    };
    Ok(produce(next, at_once)?.into())
}

fn partition(input: Value, arguments: &[Value]) -> Outcome {
    let predicate = arguments[0].as_program()?;
    let (mut chosen, mut others) = (Vec::new(), Vec::new());
    for item in input.into_list()?.unforced() {
        let item = item?;
        match holds(predicate, &item)? {
            true => chosen.push(item),
            false => others.push(item),
        }
    }
    Ok(Value::pair(chosen, others))
}
