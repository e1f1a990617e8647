//! Printing, other scripts, the environment, chance, and the state of the shell itself.

use std::time::Duration;

use super::Run::{One, Stack, Two, Zero};
use super::command_line::expand_tilde;
use super::sequences::take_all;
use super::{Argument, Effect, Word, action, change, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Generator, Hash, Outcome, Value, show};
use crate::dialect::cosh::{library, session};
use crate::os::{environment, stdout, wait};
use crate::value::Failure;

pub const WORDS: &[Word] = &[
    action("print", One(|_, value| print(&value, b""))).with(Effect::Prints),
    action("println", One(|_, value| print(&value, b"\n"))).with(Effect::Prints),
    action(".s", Stack(0, Machine::print_stack)),
    action(".ss", Stack(1, print_top)),
    action("import", One(import)).with(Effect::Changes),
    action(
        "source",
        One(|machine, path| Ok(machine.include(&library::read(&path.path()?)?)?.into())),
    )
    .with(Effect::Changes),
    change("exit", One(|_, code| Err(Failure::exit(code.integer()?)))),
    action("toggle-mode", Stack(0, toggle_mode)),
    action("last", Stack(0, last)),
    word("history", Zero(history)),
    word("env", Zero(|_| Ok(variables()))),
    word("getenv", One(|_, name| Ok(variable(&name.string()?)))),
    action("setenv", Two(|_, name, value| set_variable(&name, &value))),
    word(
        "expand-tilde",
        One(|_, path| Ok(expand_tilde(&path.string()?).into())),
    ),
    word("rand", One(|_, limit| random(&limit))),
    word("shuffle", One(shuffle)).library(),
    action("sleep", One(sleep)),
];

fn print(value: &Argument, end: &[u8]) -> Outcome {
    let text = value.to_text().ok_or_else(|| value.must_be("a string"))?;
    Ok(stdout::write(&text.concat(end))?.into())
}

fn print_top(machine: &mut Machine) -> Outcome<()> {
    let top = machine.stack.last().cloned().unwrap_or_default();
    show::print(machine, &top)
}

fn import(machine: &mut Machine, name: Argument) -> Outcome {
    let (path, source) = library::find(&name.path()?)?;
    if machine.session.imported.insert(path.clone())
        && let Err(failure) = machine.include_apart(&source)
    {
        machine.session.imported.remove(&path);
        return Err(failure);
    }
    Ok(Value::Null)
}

fn toggle_mode(machine: &mut Machine) -> Outcome<()> {
    machine.session.is_persistent ^= true;
    Ok(())
}

fn last(machine: &mut Machine) -> Outcome<()> {
    machine.stack.extend(machine.session.last.iter().cloned());
    Ok(())
}

fn history(machine: &mut Machine) -> Outcome {
    let file = session::history_file().zip(machine.session.read_history);
    let entries = file.map(|(file, read)| read(file)).transpose()?;
    let mut entries = entries.unwrap_or_default().into_iter();
    Ok(Generator::from_fn(move |_| {
        Ok(entries.next().map(Value::from))
    }))
}

fn variables() -> Value {
    let entries = environment::all().into_iter().map(|(name, value)| {
        let name = name.to_string_lossy().as_ref().into();
        (name, Value::lossy(value.as_encoded_bytes()))
    });
    Value::Hash(Hash::new(entries.collect()))
}

fn variable(name: &str) -> Value {
    environment::get(name)
        .map(|value| Value::lossy(value.as_encoded_bytes()))
        .into()
}

fn set_variable(name: &Argument, value: &Argument) -> Outcome {
    let (key, text) = (name.string()?, value.string()?);
    if key.is_empty() || key.contains(['=', '\0']) {
        return Err(name.must_be("valid variable name"));
    }
    if text.contains('\0') {
        return Err(value.fails("cannot hold a null character"));
    }
    environment::set(key, text);
    Ok(Value::Null)
}

fn random(argument: &Argument) -> Outcome {
    match argument.number()?.to_f64() {
        limit if limit > 0.0 => Ok((fastrand::f64() * limit).into()),
        _ => Err(argument.must_be("positive number")),
    }
}

fn shuffle(machine: &mut Machine, sequence: Argument) -> Outcome {
    let list = sequence.with(take_all(machine, sequence.value.clone())?);
    fastrand::shuffle(list.list()?.borrow_mut().make_contiguous());
    Ok(list.value)
}

fn sleep(machine: &mut Machine, seconds: Argument) -> Outcome {
    let duration = Duration::try_from_secs_f64(seconds.number()?.to_f64());
    let duration = duration.map_err(|_| seconds.must_be("non-negative number"))?;
    machine.session.flush()?;
    Ok(wait::sleep(duration)?.into())
}
