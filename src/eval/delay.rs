//! Work that nothing is certain to need. It is done at once if it must end, since that is cheaper
//! than putting it off, and a failure waits in its component anyway.

use std::sync::Arc;

use super::closure::Env;
use super::node::Node;
use crate::value::{Backlog, Delayed, Demand, Outcome, Value, stack};

/// A loop that keeps putting work off would fill the memory, so past this it is done at once.
const MOST_BACKLOG: Backlog = 10_000;

pub struct Delay {
    pub work: Arc<Node>,
    /// The parts of the input that the work looks at. Work that does not loop still has to wait if
    /// any of those is waiting.
    pub looks_at: Demand,
    /// A stream here may come from a command or a file, and must be read in its turn.
    pub follows_effects: bool,
}

impl Delay {
    pub fn run(&self, input: Value, env: &Env) -> Outcome {
        let facts = self.work.facts;
        if let Some(part) = self.work.look(&input, env) {
            return Ok(part.clone());
        }
        let input = if facts.reads_input {
            input
        } else {
            Value::Null
        };
        let variables = || env.values().take(facts.bindings);
        let backlog = variables()
            .map(|value| value.backlog(&Demand::Whole))
            .fold(input.backlog(&self.looks_at), Option::max);
        let waits = match backlog {
            _ if self.follows_effects && variables().chain([&input]).any(Value::is_stream) => false,
            Some(backlog) => backlog < MOST_BACKLOG,
            None => facts.behaviour.may_loop,
        };
        if !waits {
            return stack::deeper(|| self.work.run(input, env));
        }
        let (work, env) = (self.work.clone(), env.kept_for(&self.work));
        let later = move || work.run(input, &env);
        Ok(Value::Delayed(Delayed::new(backlog.unwrap_or(0), later)))
    }

    pub fn is_needless_for_ints(&self) -> bool {
        !self.work.facts.behaviour.may_loop && self.work.facts.bindings == 0
    }
}
