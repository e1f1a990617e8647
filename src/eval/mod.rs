//! The tree-walking interpreter, and the operators that a plan can use. It decides nothing: the
//! planner builds the nodes.

mod batch;
pub mod batching;
pub mod branches;
pub mod closure;
pub mod command;
mod costly;
pub mod delay;
mod depth;
mod effects;
mod formula;
pub mod node;
pub mod operator;
pub mod portable;
pub mod primitive;
pub mod summary;
pub mod table;
mod unboxed;
mod walk;

use rpds::HashTrieMapSync;

use crate::os;
use crate::term::Variable;
use crate::value::{List, Record, Value};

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
