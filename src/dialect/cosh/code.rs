//! Compiled functions. They are flat, so that a generator can stop and go on at any instruction.

use std::fmt;
use std::rc::Rc;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::names::{Name, Names};
use super::value::{Operator, Value, show};
use super::words::Word;
use crate::source::Span;
use crate::value::Text;

/// A compiled file or line.
pub struct Script {
    pub main: Rc<Function>,
    /// Its top-level functions, in the order written.
    pub functions: Vec<(Name, Rc<Function>)>,
}

#[derive(Default)]
pub struct Function {
    pub name: Text,
    pub span: Span,
    /// The last one is always [`Op::End`].
    pub ops: Vec<Op>,
    /// Where each instruction was written.
    pub spans: Vec<Span>,
    /// The variable in each slot of a frame.
    pub variables: IndexSet<Variable, RandomState>,
    /// How many of the first slots are copies of the surrounding variables.
    pub captured: usize,
    pub nested: Vec<(Name, Rc<Function>)>,
    /// Whether other functions look for names or variables in its frames.
    pub is_scope: bool,
    pub generator: Option<Parameters>,
}

/// How many values a generator function takes from the stack.
#[derive(Clone, Copy)]
pub struct Parameters {
    pub most: usize,
    pub required: usize,
}

/// A local variable. Each declaration has its own number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(pub u32);

/// Where a variable is kept.
#[derive(Clone, Copy, Debug)]
pub enum Storage {
    Slot(usize),
    /// In the frame of a function that this one is nested in.
    Outer(Variable),
    Global(Name),
}

#[derive(Clone, Copy, Debug)]
pub enum Container {
    List,
    Hash,
    Set,
}

pub enum Op {
    Push(Value),
    Word(&'static Word),
    Operate(Operator),
    /// An operator whose right operand is a literal int.
    OperateWith(Operator, i32),
    Call(Name),
    /// Calls the name if it is defined, and otherwise pushes the string.
    CallOrPush(Name, Value),
    Closure(Rc<Function>),
    Load(Storage),
    /// `@@`
    LoadCopy(Storage),
    Store(Storage),
    /// `var`, or `varm` if repeatable, at the top level.
    Declare {
        name: Name,
        is_repeatable: bool,
    },
    /// Notes in a slot how high the stack is where a container starts.
    Mark(usize),
    /// Gathers what was pushed since the mark in a slot.
    Gather(Container, usize),
    Jump(usize),
    /// Jumps if the top value is false.
    If(usize),
    /// Jumps back if the top value is false.
    Until(usize),
    Yield,
    Return,
    End,
}

impl Script {
    /// The instructions of every function, for people to read.
    pub fn listing(&self, names: &Names) -> String {
        let mut listing = String::new();
        let mut pending: Vec<_> = self.functions.iter().rev().map(|entry| &entry.1).collect();
        pending.push(&self.main);
        while let Some(function) = pending.pop() {
            listing += &format!("== {} ==\n", function.name);
            for (position, op) in function.ops.iter().enumerate() {
                listing += &format!("{position:4} {}\n", Listed(op, names));
                if let Op::Closure(closure) = op {
                    pending.push(closure);
                }
            }
            pending.extend(function.nested.iter().map(|entry| &entry.1));
        }
        listing
    }
}

struct Listed<'a>(&'a Op, &'a Names);

impl fmt::Display for Listed<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |name: &Name| &self.1[*name].text;
        let storage = |storage: &Storage| match storage {
            Storage::Slot(slot) => format!("local {slot}"),
            Storage::Outer(variable) => format!("outer {}", variable.0),
            Storage::Global(global) => format!("global {}", name(global)),
        };
        match self.0 {
            Op::Push(value) => write!(out, "push {}", show::brief(value)),
            Op::Word(word) => write!(out, "word {}", word.name),
            Op::Operate(operator) => write!(out, "word {}", operator.name()),
            Op::OperateWith(operator, int) => write!(out, "word {} with {int}", operator.name()),
            Op::Call(callee) => write!(out, "call {}", name(callee)),
            Op::CallOrPush(callee, _) => write!(out, "call or push {}", name(callee)),
            Op::Closure(function) => write!(out, "closure {}", function.name),
            Op::Load(from) => write!(out, "load {}", storage(from)),
            Op::LoadCopy(from) => write!(out, "load a copy of {}", storage(from)),
            Op::Store(to) => write!(out, "store {}", storage(to)),
            Op::Declare { name: global, .. } => write!(out, "declare {}", name(global)),
            Op::Mark(slot) => write!(out, "mark {slot}"),
            Op::Gather(container, slot) => write!(out, "gather {container:?} from {slot}"),
            Op::Jump(target) => write!(out, "jump {target}"),
            Op::If(target) | Op::Until(target) => write!(out, "jump {target} if false"),
            Op::Yield => out.write_str("yield"),
            Op::Return => out.write_str("return"),
            Op::End => out.write_str("end"),
        }
    }
}
