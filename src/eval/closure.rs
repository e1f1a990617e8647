//! Bindings, and nodes as program values.

use std::sync::Arc;

use super::Globals;
use super::node::{Code, Kind, Node};
use crate::term::{Definitions, Term, Variable};
use crate::value::{Outcome, Program, Runnable, Value, stack};

/// What a node runs in.
#[derive(Clone, Default)]
pub struct Env {
    pub code: Arc<Code>,
    innermost: Option<Arc<Binding>>,
}

/// A variable's value, or a parameter's program.
struct Binding {
    value: Value,
    outer: Option<Arc<Binding>>,
}

impl Env {
    pub fn new(code: Arc<Code>) -> Self {
        Self {
            code,
            innermost: None,
        }
    }

    pub fn bind(self, value: Value) -> Self {
        let outer = self.innermost;
        Self {
            code: self.code,
            innermost: Some(Arc::new(Binding { value, outer })),
        }
    }

    #[inline]
    pub fn has_bindings(&self) -> bool {
        self.innermost.is_some()
    }

    #[inline]
    pub fn get(&self, distance: usize) -> &Value {
        let mut bindings = std::iter::successors(self.innermost.as_deref(), |binding| {
            binding.outer.as_deref()
        });
        bindings
            .nth(distance)
            .map_or(&Value::Null, |binding| &binding.value)
    }
}

impl Drop for Binding {
    fn drop(&mut self) {
        stack::free_safely(&mut self.outer, || None);
    }
}

/// A program value, less its bindings.
pub struct Template {
    pub node: Node,
    pub origin: Origin,
}

/// What a program was compiled from, so that it can be written out for another machine.
pub struct Origin {
    pub term: Term,
    pub definitions: Definitions,
    pub globals: Globals,
    /// What each binding that the term reaches stands for, from the innermost.
    pub bindings: Vec<Bound>,
}

pub enum Bound {
    Variable(Variable),
    Parameter(usize),
}

pub struct Closure {
    pub template: Arc<Template>,
    pub env: Env,
}

impl Template {
    /// The closure holds only what the node needs, so that it keeps no stream alive in vain.
    pub fn close(self: &Arc<Self>, env: &Env) -> Program {
        let facts = self.node.facts;
        let env = match (facts.bindings > 0, facts.has_calls) {
            (true, _) => env.clone(),
            (false, true) => Env::new(env.code.clone()),
            (false, false) => Env::default(),
        };
        Program::new(Closure {
            template: self.clone(),
            env,
        })
    }
}

impl Runnable for Closure {
    fn run(&self, input: Value) -> Outcome {
        let node = &self.template.node;
        stack::deeper(|| match &node.kind {
            Kind::Primitive(call) => call.run(input, &self.env, &node.span),
            _ => node.run(input, &self.env),
        })
    }

    fn run_on(&self, input: &Value) -> Outcome {
        stack::deeper(|| self.template.node.run_on(input, &self.env))
    }

    fn has_effects(&self) -> bool {
        self.template.node.facts.conduct.acts()
    }

    fn runs_commands(&self) -> bool {
        self.template.node.facts.conduct.runs_commands
    }
}
