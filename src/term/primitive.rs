//! The one declaration of a library program. The checker, the optimizer, the evaluator, help,
//! completion, the reference pages and the example tests all read it.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{Checking, Cost, Effects, Kernel, Planning, Promise};
use crate::value::{Demand, Failure, Outcome, Value};

/// A page of the library.
pub struct Topic {
    pub title: &'static str,
    pub primitives: &'static [Primitive],
}

/// Primitives are told apart by name and number of parameters.
pub struct Primitive {
    pub name: &'static str,
    /// Each is `name: type`. One with a program type (`f: a -> b`) arrives as a
    /// [`Value::Program`]; any other is first run on the input, and arrives as its output, which is
    /// not ⊥ unless it is [lazy in](Self::lazy_in) it.
    /// A last one whose name ends in `...` takes one or more arguments.
    pub parameters: &'static [&'static str],
    /// Bit `n` is set if parameter `n` is a program.
    pub programs: u8,
    pub is_variadic: bool,
    /// `input -> output`, sharing its variables with the parameters.
    pub signature: &'static str,
    pub run: Run,
    /// The body of an entry that is written in fsh. A call of it becomes the call of a
    /// definition, so nothing after the checker meets such an entry.
    pub body: Option<&'static str>,
    pub kernel: Option<Kernel>,
    pub promises: &'static [Promise],
    pub cost: Cost,
    pub effects: Effects,
    pub strictness: Strictness,
    pub checking: Checking,
    pub planning: Planning,
    /// A sentence that starts with a verb, then any details.
    pub doc: &'static str,
    /// Programs, each with what it prints (less the last newline).
    pub examples: &'static [(&'static str, &'static str)],
    /// It runs a program that it gets as data: its effects are unknown, but a ⊥ from it is only ⊥.
    pub runs_data: bool,
    /// Its lazy output may have no end, so it is not run to the end for the sake of effects.
    pub may_not_end: bool,
}

#[derive(Clone, Copy)]
pub enum Run {
    /// From the input and the arguments.
    Plain(fn(Value, &[Value]) -> Outcome),
    /// From the two components of a pair, which may be ⊥; `[f, g] | add` builds no pair.
    Pair(fn(Value, Value) -> Outcome),
    /// Like `Plain`, told which parts of the output are needed. The others may be left out or
    /// null, unless a needed one is missing: then the value is built whole, for the message.
    Partial(fn(Value, &[Value], &Demand) -> Outcome),
    /// A reader. It gives a list of [blocks](crate::value::Blocks), each of which can be parsed on
    /// any thread. The demand is what is needed of each component, as for `Partial`.
    Blocks(fn(Value, &[Value], &Demand) -> Outcome),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    /// ⊥ in gives ⊥ out, so it is never called with ⊥. Components may still be ⊥.
    Strict,
    /// It may give a value for ⊥.
    Lenient,
    /// Only its arguments look at the input; it is called with null.
    IgnoresInput,
}

impl Primitive {
    /// A pure, strict primitive without parameters.
    pub const fn new(name: &'static str, signature: &'static str, run: Run) -> Self {
        Self {
            name,
            parameters: &[],
            programs: 0,
            is_variadic: false,
            signature,
            run,
            body: None,
            kernel: None,
            promises: &[],
            cost: Cost::Pass,
            effects: Effects::Pure,
            strictness: Strictness::Strict,
            checking: Checking::NOTHING,
            planning: Planning::NOTHING,
            doc: "",
            examples: &[],
            runs_data: false,
            may_not_end: false,
        }
    }

    /// An entry that is written in fsh. Its body may name its parameters, which it gets as any
    /// definition does: as programs.
    pub const fn defined(name: &'static str, signature: &'static str, body: &'static str) -> Self {
        let run = Run::Plain(|_, _| Err(Failure::new("this runs only as a part of a program")));
        Self {
            body: Some(body),
            ..Self::new(name, signature, run)
        }
    }

    /// How each is passed is settled here, while fsh is compiled.
    pub const fn parameters(mut self, parameters: &'static [&'static str]) -> Self {
        self.parameters = parameters;
        let mut position = 0;
        while position < parameters.len() {
            let mut unread = parameters[position].as_bytes();
            while let [_, rest @ ..] = unread {
                match unread {
                    [b'.', b':', ..] => self.is_variadic = true,
                    [b'-', b'>', ..] => self.programs |= 1 << position,
                    _ => {}
                }
                unread = rest;
            }
            position += 1;
        }
        self
    }

    pub const fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = Some(kernel);
        self
    }

    pub const fn doc(self, doc: &'static str) -> Self {
        Self { doc, ..self }
    }

    pub const fn examples(self, examples: &'static [(&'static str, &'static str)]) -> Self {
        Self { examples, ..self }
    }

    pub const fn effects(self, effects: Effects) -> Self {
        Self { effects, ..self }
    }

    pub const fn lenient(self) -> Self {
        Self {
            strictness: Strictness::Lenient,
            ..self
        }
    }

    pub const fn ignores_input(self) -> Self {
        Self {
            strictness: Strictness::IgnoresInput,
            ..self
        }
    }

    pub const fn runs_data(self) -> Self {
        Self {
            runs_data: true,
            effects: Effects::Acts,
            ..self
        }
    }

    pub const fn may_not_end(self) -> Self {
        Self {
            may_not_end: true,
            ..self
        }
    }

    pub fn accepts(&self, arguments: usize) -> bool {
        arguments == self.parameters.len()
            || (self.is_variadic && arguments > self.parameters.len())
    }

    /// The name and the type of the parameter that takes the argument at `position`.
    pub fn parameter(&self, position: usize) -> Option<(&'static str, &'static str)> {
        self.parameters
            .get(position)
            .or(self.parameters.last())?
            .split_once(": ")
    }

    /// Whether the argument at `position` is passed as a program rather than run on the input.
    pub fn takes_program(&self, position: usize) -> bool {
        let position = position.min(self.parameters.len().saturating_sub(1));
        self.programs & (1 << position) != 0
    }

    /// How a call is written: `take(n)`.
    pub fn usage(&self) -> String {
        let names = (0..self.parameters.len()).filter_map(|position| self.parameter(position));
        match names.map(|(name, _)| name).collect::<Vec<_>>().join(", ") {
            names if names.is_empty() => self.name.to_owned(),
            names => format!("{}({names})", self.name),
        }
    }

    /// Runs it on an input and on arguments that are already values and programs.
    pub fn call(&self, input: Value, arguments: &[Value]) -> Outcome {
        self.call_for(input, arguments, &Demand::Whole)
    }

    #[inline(always)]
    pub fn call_for(&self, input: Value, arguments: &[Value], demand: &Demand) -> Outcome {
        let input = match self.strictness {
            Strictness::Strict => input.needed()?,
            Strictness::Lenient => input,
            Strictness::IgnoresInput => Value::Null,
        };
        match self.run {
            Run::Plain(run) => run(input, arguments),
            Run::Pair(run) => {
                let [first, second] = input.into_unforced_tuple()?;
                run(self.operand(0, first), self.operand(1, second))
            }
            Run::Partial(run) | Run::Blocks(run) => run(input, arguments, demand),
        }
    }

    fn identity(&self) -> (&'static str, usize) {
        (self.name, self.parameters.len())
    }
}

impl PartialEq for Primitive {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Primitive {}

impl Ord for Primitive {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.identity().cmp(&other.identity())
    }
}

impl PartialOrd for Primitive {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Primitive {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Debug for Primitive {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.usage())
    }
}
