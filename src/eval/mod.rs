//! The tree-walking interpreter. A term is first turned into a tree of specialised nodes.

mod branches;
mod bulk;
mod closure;
mod command;
mod compile;
mod depth;
mod effects;
mod need;
mod node;
mod operator;
pub mod portable;
mod primitive;
mod table;
mod unboxed;
mod walk;

use rpds::HashTrieMapSync;

use crate::os;
use crate::term::{Definitions, Term, Variable};
use crate::value::{List, Program, Record, Value};

/// The program that `term` stands for. Run it inside [`os::statement`] if it has effects.
pub fn compile(term: &Term, definitions: &Definitions, globals: &Globals) -> Program {
    compile::program(term, definitions, globals)
}

/// Whether running `term` may look at its input.
pub fn reads_input(term: &Term) -> bool {
    need::reads_input(term)
}

/// What will run on every core, a line for each part.
pub fn describe_plan(term: &Term, definitions: &Definitions) -> Vec<String> {
    bulk::describe(term, definitions)
}

/// The values of `let` variables. Cloning is cheap.
#[derive(Clone, Default)]
pub struct Globals(HashTrieMapSync<u64, Value>);

impl Globals {
    pub fn get(&self, variable: &Variable) -> Option<Value> {
        match self.0.get(&variable.number) {
            Some(value) => Some(value.clone()),
            None if *variable == Variable::args() => Some(List::default().into()),
            None if *variable == Variable::env() => Some(environment().into()),
            None => None,
        }
    }

    pub fn set(&mut self, variable: &Variable, value: Value) {
        self.0.insert_mut(variable.number, value);
    }
}

fn environment() -> Record {
    let variables = os::environment::all();
    let entries = variables.iter();
    entries
        .map(|(name, value)| (name.as_os_str(), value.as_os_str().into()))
        .collect()
}
