//! Programs that decide how another program runs: catching its failure, or sharing it out.

use std::borrow::Borrow;
use std::sync::OnceLock;

use crate::os::progress::{Progress, Unit};
use crate::os::threads::{self, Ordered};
use crate::os::{ShellState, scope};
use crate::term::Promise::*;
use crate::term::{Kernel, Primitive, Run, Topic};
use crate::value::meter::{self, Cancel};
use crate::value::provenance::{Provenance, Row, Watch};
use crate::value::{Advice, Failure, Label, Labelled, List, Outcome, Program, Value, stored};

pub const TOPICS: &[&Topic] = &[&Topic {
    title: "Failure and parallel work",
    primitives: &[
        Primitive::new("try", "a -> <b, string>", Run::Plain(try_labelled))
            .parameters(&["f: (a -> b)"])
            .lenient()
            .kernel(Kernel::Try)
            .doc(
                "Evaluates `f` fully and labels its output 1, or its failure's message 2. \
                 If it fails, its commands are ended and its sinks change no file.",
            )
            .examples(&[(
                r#"try(error("no")) | case("fine", "failed: " ++ .)"#,
                "failed: no",
            )]),
        Primitive::new("try", "a -> b | c", Run::Plain(try_else))
            .parameters(&["f: (a -> b)", "otherwise: (a -> c)"])
            .lenient()
            .kernel(Kernel::TryElse)
            .on_columns(super::columns::records::try_else)
            .doc("Evaluates `f` fully, and if that fails, runs `otherwise` on the input instead.")
            .examples(&[(r#"["7", "x"] | map(try(num, 0)) | sum"#, "7")]),
        Primitive::new("status", "a -> int", Run::Plain(status))
            .parameters(&["f: (a -> b)"])
            .lenient()
            .doc(
                "Runs `f`, drops its output, and gives the exit status of the command that \
                 failed in it, or 0.",
            )
            .examples(&[("status($(sh -c 'exit 3'))", "3")]),
        Primitive::new("pmap", "[a...] -> [b...]", Run::Plain(pmap))
            .parameters(&["f: (a -> b)"])
            .kernel(Kernel::Pmap)
            .promises(&[Exact])
            .doc(
                "Runs `f` on each component, as many at once as `--jobs` says, and keeps their \
                 order. Each output is evaluated fully. An effect that fails calls off the rest. \
                 With `--hosts`, the work is done on those machines.",
            )
            .examples(&[("range(4) | pmap(. * .) | to_json", "[0,1,4,9]")]),
    ],
}];

type Mapper = dyn Fn(&Program, List) -> Outcome + Send + Sync;

/// Where a shell sends the work of `pmap`, if not to its own threads.
type Elsewhere = OnceLock<Box<Mapper>>;

/// Whether the primitive must be given its programs as they are, not made to take turns.
pub fn orders_its_own_effects(primitive: &Primitive) -> bool {
    TOPICS
        .iter()
        .any(|topic| topic.primitives.contains(primitive))
}

/// Runs `work`, which runs `program`, as a transaction. The outer failure is one not to catch.
fn attempt<I: Borrow<Value>>(
    program: &Program,
    input: I,
    work: impl FnOnce(I) -> Outcome,
) -> Result<Outcome, Failure> {
    let outcome = if program.has_effects() || program.runs_commands() {
        scope::finish_abandoned()?;
        // Branches that are called off in there must not break the stream for its other readers.
        input.borrow().advise(&Advice::Outlast(Cancel::nested()));
        scope::attempt(|| work(input))
    } else {
        work(input)
    };
    match outcome {
        Err(failure) if !failure.is_catchable() => Err(failure),
        outcome => Ok(outcome),
    }
}

fn try_labelled(input: Value, arguments: &[Value]) -> Outcome {
    let program = arguments[0].as_program()?;
    let (number, value) = match attempt(program, input, |input| program.run(input)?.force())? {
        Ok(output) => (1, output),
        Err(failure) => (2, failure.message().into()),
    };
    Ok(Labelled::new(Label::Number(number), value).into())
}

fn try_else(input: Value, arguments: &[Value]) -> Outcome {
    let program = arguments[0].as_program()?;
    attempt(program, &input, |input| program.run_on(input)?.force())?
        .or_else(|_| arguments[1].as_program()?.run(input))
}

fn status(input: Value, arguments: &[Value]) -> Outcome {
    let program = arguments[0].as_program()?;
    let run = |input| match program.run(input)? {
        Value::Fd(fd) => fd.drain().map(|()| Value::Null),
        output => output.force(),
    };
    match attempt(program, input, run)? {
        Ok(Value::Status(code)) => Ok(code.into()),
        Ok(_) => Ok(0.into()),
        Err(failure) => failure.exit_code().map(Value::from).ok_or(failure),
    }
}

fn pmap(input: Value, arguments: &[Value]) -> Outcome {
    let program = arguments[0].as_program()?.clone();
    let list = input.into_list()?;
    let has_effects = program.has_effects();
    let elsewhere = ShellState::part::<Elsewhere>();
    if meter::is_on_budget() {
        if elsewhere.get().is_some() {
            return Err(Failure::limit(
                "work for other hosts is not done ahead of time",
            ));
        }
        let outputs = list.into_iter().map(move |item| run_whole(&program, item?));
        return Ok(List::on_demand(outputs).into());
    }
    scope::before_effect()?;
    if let Some(elsewhere) = elsewhere.get() {
        return elsewhere(&program, list);
    }
    let total = list.known_len().map(|len| len as u64);
    let progress = Progress::start("pmap", Unit::Items, total);
    let work = move |(item, row): (Outcome, Option<Provenance>)| {
        let watch = Watch::new(row.is_some());
        let output = run_whole(&program, item?.into_forced());
        watch.blame(|| Some(row.as_ref()?.row(0)));
        progress.iter().for_each(|progress| progress.advance(1));
        output
    };
    let mut items = list.into_iter();
    Ok(Value::List(match threads::jobs() {
        1 => List::on_demand(std::iter::from_fn(move || {
            Some(work((items.next()?, items.last_row().and_then(Row::alone))))
        })),
        _ => List::lazy(Ordered::start(
            Box::new(move |wait| {
                items
                    .poll(wait)
                    .map(|item| Some((item?, items.last_row().and_then(Row::alone))))
            }),
            !has_effects,
            work,
        )),
    }))
}

/// What `pmap` does with one component, wherever that is.
pub fn run_whole(program: &Program, item: Value) -> Outcome {
    let run = || stored(program.run(item).and_then(Value::force));
    match program.has_effects() {
        true => scope::attempt(run),
        false => run(),
    }
}

/// Has every `pmap` of this shell done by `map`, rather than on this machine's threads.
pub fn share_out_with(map: impl Fn(&Program, List) -> Outcome + Send + Sync + 'static) {
    ShellState::part::<Elsewhere>().get_or_init(|| Box::new(map));
}
