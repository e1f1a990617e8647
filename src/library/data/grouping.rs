//! Programs that gather equal components, or components with equal keys.

use super::flow::holds;
pub use super::groups::Groups;
use super::transform::{Verdict, produce, transform};
use crate::library::batches;
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::reducer::Reducer;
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
        .cost(Cost::Distinct)
        .promises(&[Total, NoLonger])
        .reads(Extent::InStep, Looks::Inside, Gives::Some)
        .keeps_firsts()
        .in_batches(batches::groups::uniq)
        .doc(
            "Keeps the first of each set of equal components, wherever the others are. The \
                 list need not be sorted, and may be endless.",
        )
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
        .keeps_firsts()
        .in_batches(batches::groups::uniq)
        .doc("Keeps the first component for each value of `f`.")
        .examples(&[(r#"["a", "bc", "d"] | uniq_by(len)"#, "a\nbc")]),
        Primitive::reducer::<Tally>("tally", "[a...] -> [[a, int]...]")
            .cost(Cost::Distinct)
            .promises(&[Total, Natural, NoLonger, Whole])
            .in_batches(batches::groups::tally)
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
        Primitive::defined(
            "aggregate",
            "[a...] -> [{...}...]",
            "group_by(keys) | map({} ++ 1st ++ (2nd | summary))",
        )
        .parameters(&["keys: a -> {...}", "summary: [a...] -> {...}"])
        .doc(
            "Gives a row for each distinct record that `keys` gives, in order of first sight, \
             followed by the fields that `summary` gives for the rows of that group. For a \
             lone key that is also the name of a program, write `{id,}`.",
        )
        .examples(&[(
            "[{k: 1, n: 2}, {k: 1, n: 3}] | aggregate({k}, {rows: len, total: map(.n) | sum})",
            "{k: 1, rows: 2, total: 5}",
        )]),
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

struct Tally(Groups<usize>);

impl Reducer for Tally {
    fn start(_: &[Value]) -> Result<Self, Failure> {
        Ok(Self(Groups::default()))
    }

    #[inline]
    fn step(&mut self, item: Value, _: &[Value]) -> Result<(), Failure> {
        self.0.entry(item).map(|count| *count += 1)
    }

    fn finish(self) -> Outcome {
        Ok(self.0.into_list(Value::from).into())
    }
}

fn group_by(input: Value, arguments: &[Value]) -> Outcome {
    let groups = gather(input.into_list()?, arguments[0].as_program()?)?;
    Ok(groups.into_list(Value::from).into())
}

pub fn gather(list: List, key: &Program) -> Result<Groups<Vec<Value>>, Failure> {
    let mut groups = Groups::<Vec<Value>>::default();
    list.for_each(|item| {
        groups.entry(key.run_on(&item)?)?.push(item);
        Ok(())
    })?;
    Ok(groups)
}

fn runs_by(input: Value, arguments: &[Value]) -> Outcome {
    let (list, program) = (input.into_list()?, arguments[0].as_program()?.clone());
    let at_once = !list.is_lazy() && !program.has_effects();
    let mut items = list.into_iter();
    let mut run: Option<(Key, Vec<Value>)> = None;
    let finish = |(key, run): (Key, Vec<Value>)| Step::Item(Value::pair(key.into_value(), run));
    let next = move |wait: bool| {
        // The end of a run is an open-ended search.
        if !wait {
            return Step::Pending;
        }
        while let Some(item) = items.next_unforced() {
            let keyed = |item| Ok((key_of(Some(&program), &item)?, item));
            let keyed = item.and_then(|item| items.on_last(|| keyed(item)));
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
    input.into_list()?.for_each(|item| {
        match holds(predicate, &item)? {
            true => chosen.push(item),
            false => others.push(item),
        }
        Ok(())
    })?;
    Ok(Value::pair(chosen, others))
}
