//! Shuffling the stack, and calling what is on it.

use super::Run::{One, Stack, Zero};
use super::{Word, action, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Outcome, Value};
use crate::value::Failure;

pub const FUNCALL: Word = action("funcall", Stack(1, funcall));

pub const WORDS: &[Word] = &[
    action("dup", Stack(1, copy::<0>)),
    action("over", Stack(2, copy::<1>)),
    action("drop", Stack(1, remove::<0>)),
    action("nip", Stack(2, remove::<1>)).library(),
    action("swap", Stack(2, swap)),
    action("rot", Stack(3, rotate)),
    action("id", Stack(0, |_| Ok(()))).library(),
    action("clear", Stack(0, clear)),
    word("depth", Zero(|machine| Ok(machine.stack.len().into()))),
    word("clone", One(|_, value| value.deep_copy())),
    FUNCALL,
    word(
        "to-function",
        One(|machine, name| Ok(machine.resolve(&name)?.into())),
    ),
    action(
        "error",
        One(|_, message| Err(Failure::new(message.string()?))),
    ),
];

fn copy<const DEPTH: usize>(machine: &mut Machine) -> Outcome<()> {
    match &machine.stack[machine.stack.len() - 1 - DEPTH] {
        &Value::Int(int) => machine.stack.push(Value::Int(int)),
        other => machine.stack.push(other.clone()),
    }
    Ok(())
}

fn remove<const DEPTH: usize>(machine: &mut Machine) -> Outcome<()> {
    machine.stack.swap_remove(machine.stack.len() - 1 - DEPTH);
    Ok(())
}

fn swap(machine: &mut Machine) -> Outcome<()> {
    if let [.., below, top] = machine.stack.as_mut_slice() {
        std::mem::swap(below, top);
    }
    Ok(())
}

fn rotate(machine: &mut Machine) -> Outcome<()> {
    if let [.., bottom, middle, top] = machine.stack.as_mut_slice() {
        std::mem::swap(bottom, middle);
        std::mem::swap(middle, top);
    }
    Ok(())
}

fn clear(machine: &mut Machine) -> Outcome<()> {
    machine.stack.clear();
    Ok(())
}

fn funcall(machine: &mut Machine) -> Outcome<()> {
    let function = machine.pop_for("funcall")?;
    let function = machine.resolve(&function)?;
    machine.call(&function)
}
