//! Bindings, and nodes as program values.

use std::sync::{Arc, OnceLock};

use super::node::{Code, Kind, Node};
use super::{Globals, batch};
use crate::term::{Definitions, Term, Variable};
use crate::value::{Column, Outcome, Program, Runnable, Value, stack};

const FEWEST_COSTLY_ROWS: usize = 32;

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

    /// Only what `node` needs, so that what runs it later keeps no stream alive in vain.
    pub fn kept_for(&self, node: &Node) -> Self {
        match (node.facts.bindings > 0, node.facts.has_calls) {
            (true, _) => self.clone(),
            (false, true) => Self::new(self.code.clone()),
            (false, false) => Self::default(),
        }
    }

    /// The values of the bindings, from the innermost.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        let innermost = self.innermost.as_deref();
        std::iter::successors(innermost, |binding| binding.outer.as_deref())
            .map(|binding| &binding.value)
    }

    #[inline]
    pub fn has_bindings(&self) -> bool {
        self.innermost.is_some()
    }

    #[inline]
    pub fn get(&self, distance: usize) -> &Value {
        self.values().nth(distance).unwrap_or(&Value::Null)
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
    /// Its output may be a delayed value. The library expects a program to give one that is worked
    /// out, unless it has said that it can wait.
    needs_forcing: bool,
    is_brisk: OnceLock<bool>,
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
    pub fn new(node: Node, origin: Origin, can_wait: bool) -> Self {
        Self {
            needs_forcing: !can_wait && node.may_give_delayed(),
            is_brisk: OnceLock::new(),
            node,
            origin,
        }
    }

    pub fn close(self: &Arc<Self>, env: &Env) -> Program {
        Program::new(Closure {
            template: self.clone(),
            env: env.kept_for(&self.node),
        })
    }

    #[inline(always)]
    fn deliver(&self, run: impl FnOnce() -> Outcome) -> Outcome {
        // Looking at an outcome means copying it, which costs a short program a tenth of its time.
        if !self.needs_forcing {
            return stack::deeper(run);
        }
        match stack::deeper(run) {
            Ok(Value::Delayed(delayed)) => delayed.into_value().needed(),
            outcome => outcome,
        }
    }
}

impl Runnable for Closure {
    fn run(&self, input: Value) -> Outcome {
        let node = &self.template.node;
        self.template.deliver(|| match &node.kind {
            Kind::Primitive(call) => call.run(input, &self.env, &node.span),
            _ => node.run(input, &self.env),
        })
    }

    fn run_on(&self, input: &Value) -> Outcome {
        let node = &self.template.node;
        self.template.deliver(|| node.run_on(input, &self.env))
    }

    fn run_batch(&self, inputs: &Column) -> Option<Column> {
        let node = &self.template.node;
        // A few rows of a costly program are better shared among threads.
        let is_fit = node.facts.behaviour.is_pure()
            && !self.may_loop()
            && !inputs.is_lone()
            && (inputs.len() >= FEWEST_COSTLY_ROWS || self.is_brisk());
        is_fit.then(|| batch::run(node, inputs, &self.env))?
    }

    fn is_brisk(&self) -> bool {
        let Template {
            is_brisk, origin, ..
        } = &*self.template;
        *is_brisk.get_or_init(|| origin.term.is_brisk())
    }

    fn has_effects(&self) -> bool {
        self.template.node.facts.behaviour.acts()
    }

    fn runs_commands(&self) -> bool {
        self.template.node.facts.behaviour.runs_commands
    }

    fn reads_input(&self) -> bool {
        self.template.node.facts.reads_input
    }

    fn may_loop(&self) -> bool {
        self.template.node.facts.behaviour.may_loop
    }
}
