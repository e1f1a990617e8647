//! The built-in words: a file a family, a row a word.

mod aliases;
mod argument;
mod command_line;
mod commands;
mod containers;
mod database;
mod feeder;
mod files;
mod fork;
mod formats;
mod higher_order;
mod ip;
mod listings;
mod network;
mod numbers;
mod parallel;
mod patterns;
mod processes;
mod sequences;
mod shell;
mod stack;
mod streams;
mod text;
mod time;
mod types;
mod xml;

pub use argument::Argument;
pub use commands::{run_in_foreground, run_to_end, start_command};
pub use ip::{export_set as export_ip_set, import as import_ip};
pub use patterns::Pattern;
pub use processes::Jobs;
pub use sequences::reify;
pub use stack::FUNCALL;
pub use streams::{Writers, cannot_open};
pub use time::{compare_datetimes, import as import_datetime};

use super::machine::{Machine, too_few, too_few_for_generator};
use super::value::{Generator, Operator, Outcome};

/// The words that do nothing but compute, or call the function that they are given.
const COMPUTING: &[&[Word]] = &[
    stack::WORDS,
    numbers::WORDS,
    types::WORDS,
    text::WORDS,
    patterns::WORDS,
    containers::WORDS,
    sequences::WORDS,
    higher_order::WORDS,
    formats::WORDS,
    ip::WORDS,
];

const ACTING: &[&[Word]] = &[
    shell::WORDS,
    time::WORDS,
    files::WORDS,
    streams::WORDS,
    commands::WORDS,
    processes::WORDS,
    parallel::WORDS,
    network::WORDS,
    database::WORDS,
    aliases::WORDS,
    listings::WORDS,
];

pub struct Word {
    pub name: &'static str,
    pub run: Run,
    pub gives: Gives,
    pub effect: Effect,
    /// A core word cannot be redefined, and is there even with `--no-rt`.
    pub is_core: bool,
}

/// The arguments are taken off the stack first. The last one was on top.
#[derive(Clone, Copy)]
pub enum Run {
    Zero(fn(&mut Machine) -> Outcome),
    One(fn(&mut Machine, Argument) -> Outcome),
    Two(fn(&mut Machine, Argument, Argument) -> Outcome),
    Three(fn(&mut Machine, Argument, Argument, Argument) -> Outcome),
    Four(fn(&mut Machine, [Argument; 4]) -> Outcome),
    /// Works on the stack itself, which holds at least that many values.
    Stack(usize, fn(&mut Machine) -> Outcome<()>),
    Operator(Operator),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gives {
    Value,
    Nothing,
    /// A generator, in which a wrong argument waits until the first `shift`.
    Generator,
}

/// What a word does that can be seen from outside the script.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    None,
    Prints,
    Changes,
}

pub fn all() -> impl Iterator<Item = &'static Word> {
    COMPUTING.iter().chain(ACTING).copied().flatten()
}

pub fn find(name: &[u8]) -> Option<&'static Word> {
    all().find(|word| word.name.as_bytes() == name)
}

pub fn find_computing(name: &[u8]) -> Option<&'static Word> {
    let mut computing = COMPUTING.iter().copied().flatten();
    computing.find(|word| word.name.as_bytes() == name)
}

/// A core word that pushes its result.
const fn word(name: &'static str, run: Run) -> Word {
    Word {
        name,
        run,
        gives: Gives::Value,
        effect: Effect::None,
        is_core: true,
    }
}

/// A core word without a result.
const fn action(name: &'static str, run: Run) -> Word {
    Word {
        gives: Gives::Nothing,
        ..word(name, run)
    }
}

/// A core word that changes the world, and has no result.
const fn change(name: &'static str, run: Run) -> Word {
    action(name, run).with(Effect::Changes)
}

/// A library word that behaves as a generator function does.
const fn generator(name: &'static str, run: Run) -> Word {
    Word {
        gives: Gives::Generator,
        ..word(name, run).library()
    }
}

impl Word {
    const fn with(self, effect: Effect) -> Self {
        Self { effect, ..self }
    }

    const fn library(self) -> Self {
        Self {
            is_core: false,
            ..self
        }
    }

    pub fn only_computes(&self) -> bool {
        find_computing(self.name.as_bytes()).is_some()
    }

    pub fn arity(&self) -> usize {
        match self.run {
            Run::Zero(_) => 0,
            Run::One(_) => 1,
            Run::Two(_) | Run::Operator(_) => 2,
            Run::Three(_) => 3,
            Run::Four(_) => 4,
            Run::Stack(arity, _) => arity,
        }
    }

    #[inline(always)]
    pub fn call(&'static self, machine: &mut Machine) -> Outcome<()> {
        match self.run {
            Run::Stack(arity, run) if machine.stack.len() >= arity => run(machine),
            _ => self.call_with_arguments(machine),
        }
    }

    fn call_with_arguments(&'static self, machine: &mut Machine) -> Outcome<()> {
        if machine.stack.len() < self.arity() {
            return Err(match self.gives {
                Gives::Generator => too_few_for_generator(self.arity()),
                _ => too_few(self.name, self.arity()),
            });
        }
        let outcome = match self.run {
            Run::Zero(run) => run(machine),
            Run::One(run) => {
                let [only] = self.arguments(machine);
                run(machine, only)
            }
            Run::Two(run) => {
                let [first, second] = self.arguments(machine);
                run(machine, first, second)
            }
            Run::Three(run) => {
                let [first, second, third] = self.arguments(machine);
                run(machine, first, second, third)
            }
            Run::Four(run) => {
                let arguments = self.arguments(machine);
                run(machine, arguments)
            }
            Run::Stack(_, run) => return run(machine),
            Run::Operator(operator) => return machine.operate(operator),
        };
        machine.session.has_acted |= outcome.is_ok() && self.effect != Effect::None;
        match self.gives {
            Gives::Value => machine.stack.push(outcome?),
            Gives::Nothing => drop(outcome?),
            Gives::Generator => machine.push_generator(
                outcome.unwrap_or_else(|failure| Generator::from_fn(move |_| Err(failure.clone()))),
            ),
        }
        Ok(())
    }

    #[inline]
    fn arguments<const N: usize>(&'static self, machine: &mut Machine) -> [Argument; N] {
        let mut values = machine.stack.drain(machine.stack.len() - N..);
        std::array::from_fn(|index| {
            let value = values.next().unwrap_or_default();
            Argument::new(value, self.name, (N > 1).then_some(index))
        })
    }
}
