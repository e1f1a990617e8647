//! Calling a primitive: its arguments, and the order of the effects that it may have.

use std::sync::OnceLock;

use super::closure::Env;
use super::effects;
use super::node::{Conduct, Facts, Kind, Node};
use crate::library::data::{splitting, transform};
use crate::os::scope;
use crate::source::Span;
use crate::term::{Effects, Primitive, Run, Strictness};
use crate::value::{Demand, Failure, Outcome, Severity, Value, stored};

pub struct PrimitiveCall {
    primitive: &'static Primitive,
    arguments: Box<[Node]>,
    /// The arguments, if they are the same for every input and have been worked out.
    fixed: Option<OnceLock<Box<[Value]>>>,
    demand: Demand,
    /// What the arguments that are passed as programs do.
    programs: Conduct,
    /// The stages after it read its output at once, so effects in that output may wait for them.
    streams: bool,
}

impl PrimitiveCall {
    pub fn new(
        primitive: &'static Primitive,
        arguments: Vec<Node>,
        demand: Demand,
        programs: Conduct,
        streams: bool,
    ) -> Self {
        // A kept closure that makes calls would keep the code that keeps it.
        let is_fixed = |node: &Node| {
            let holds_code = node.facts.has_calls && matches!(node.kind, Kind::Closure(_));
            node.facts.is_constant() && !holds_code
        };
        Self {
            primitive,
            fixed: arguments.iter().all(is_fixed).then(OnceLock::new),
            arguments: arguments.into(),
            demand,
            programs,
            streams,
        }
    }

    pub fn facts(&self) -> Facts {
        let facts = Facts::of(&self.arguments)
            .doing(self.programs)
            .doing(Conduct::of(self.primitive.effects));
        facts.reading(facts.reads_input || self.primitive.strictness != Strictness::IgnoresInput)
    }

    #[inline]
    pub fn run(&self, input: Value, env: &Env, span: &Span) -> Outcome {
        let is_plain = self.primitive.effects == Effects::Pure && !self.programs.acts();
        let outcome = match self.fixed.as_ref().and_then(OnceLock::get) {
            Some(arguments) if is_plain => self.primitive.call_for(input, arguments, &self.demand),
            _ => self.run_in_full(input, env),
        };
        match outcome {
            Ok(mut output) => {
                output.set_origin(span);
                Ok(output)
            }
            Err(failure) => Err(failure.at(span)),
        }
    }

    /// The blocks of a reader, each of which blames the reader for what goes wrong in it.
    pub fn run_blocks(&self, input: Value, env: &Env, span: &Span) -> Outcome {
        let arguments = self.arguments(&input, env)?;
        let mut blocks = match self.primitive.run {
            Run::Blocks(read) => read(input.needed()?, &arguments, &self.demand)?,
            _ => splitting::word_blocks(input)?.into(),
        };
        blocks.set_origin(span);
        let span = span.clone();
        let stamp = move |mut block: Value| {
            block.set_origin(&span);
            Ok(block)
        };
        transform::map_with(blocks.into_list()?, false, stamp).map(Value::List)
    }

    #[inline(never)]
    fn run_in_full(&self, mut input: Value, env: &Env) -> Outcome {
        let primitive = self.primitive;
        let call = || {
            let arguments = self.arguments(&input, env)?;
            if primitive.strictness == Strictness::IgnoresInput {
                input = Value::Null;
            }
            if primitive.effects != Effects::Pure {
                scope::before_effect()?;
            }
            if self.programs.acts() {
                return effects::call_in_order(primitive, input, arguments, self.streams);
            }
            primitive.call_for(input, &arguments, &self.demand)
        };
        match primitive.effects == Effects::Acts && !primitive.runs_data {
            true => call().map_err(|failure| failure.at_least(Severity::Effect)),
            false => call(),
        }
    }

    fn arguments(&self, input: &Value, env: &Env) -> Result<Vec<Value>, Failure> {
        // An argument with effects runs even if one before it has failed.
        let outputs = self
            .arguments
            .iter()
            .map(|node| stored(node.run_on(input, env)));
        let outputs: Vec<Value> = outputs.collect::<Result<_, _>>()?;
        let arguments: Vec<Value> = outputs
            .into_iter()
            .map(Value::needed)
            .collect::<Result<_, _>>()?;
        let can_be_kept = |(node, value): (&Node, &Value)| {
            matches!(node.kind, Kind::Closure(_) | Kind::Const(_)) || value.is_settled()
        };
        if let Some(fixed) = &self.fixed
            && fixed.get().is_none()
            && self.arguments.iter().zip(&arguments).all(can_be_kept)
        {
            fixed.get_or_init(|| arguments.as_slice().into());
        }
        Ok(arguments)
    }
}
