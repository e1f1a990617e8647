//! Calling a primitive: its arguments, and the order of the effects that it may have.

use std::sync::OnceLock;

use super::batching::{self, Batching};
use super::closure::Env;
use super::effects;
use super::node::{Behaviour, Facts, Kind, Node};
use crate::os::scope;
use crate::source::Span;
use crate::term::{Effects, Op, Primitive, Strictness};
use crate::value::{Demand, Failure, List, Outcome, Severity, Step, Value, stored};

pub struct PrimitiveCall {
    pub primitive: &'static Primitive,
    pub arguments: Box<[Node]>,
    /// The arguments, if they are the same for every input and have been worked out.
    pub fixed: Option<OnceLock<Box<[Value]>>>,
    pub demand: Demand,
    /// What the arguments that are passed as programs do.
    pub programs: Behaviour,
    /// The stages after it read its output at once, so effects in that output may wait for them.
    pub streams: bool,
    pub pace: Pace,
    pub batching: Option<Batching>,
    /// It is a reader, and all that it gives will be read.
    pub reads_ahead: bool,
}

/// When a primitive that makes a list from a list works on a component.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    /// When it likes: at once for a list in memory, and a little ahead of the reader of a lazy one.
    Free,
    /// Only when the reader asks, since the work might never end.
    OnDemand,
    /// Likewise, but only if the list has delayed work in it.
    OnDemandIfDelayed,
}

impl PrimitiveCall {
    pub fn facts(&self) -> Facts {
        let primitive = self.primitive;
        let own = Behaviour::of_operator(&Op::Primitive(primitive));
        let facts = Facts::of(&self.arguments).doing(self.programs).doing(own);
        facts.reading(facts.reads_input || primitive.strictness != Strictness::IgnoresInput)
    }

    #[inline]
    pub fn run(&self, input: Value, env: &Env, span: &Span) -> Outcome {
        let outcome = match &self.batching {
            Some(batching) => self.run_batched(batching, input, env, span),
            None => self.run_as_it_is(input, env),
        };
        match outcome {
            Ok(mut output) => {
                output.set_origin(span);
                if self.reads_ahead {
                    batching::read_ahead(&mut output);
                }
                Ok(output)
            }
            Err(failure) => Err(failure.at(span)),
        }
    }

    #[inline(never)]
    fn run_batched(
        &self,
        batching: &Batching,
        mut input: Value,
        env: &Env,
        span: &Span,
    ) -> Outcome {
        match batching.suits_input(self.primitive, &mut input) {
            true => {
                let arguments = self.arguments(&input, env)?;
                batching.call(self.primitive, input, arguments, span)
            }
            false => self.run_as_it_is(input, env),
        }
    }

    #[inline(always)]
    fn run_as_it_is(&self, input: Value, env: &Env) -> Outcome {
        let is_plain = self.primitive.effects == Effects::Pure
            && !self.programs.acts()
            && self.pace == Pace::Free;
        match self.fixed.as_ref().and_then(OnceLock::get) {
            Some(arguments) if is_plain => self.primitive.call_for(input, arguments, &self.demand),
            _ => self.run_in_full(input, env),
        }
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
            let waits = match self.pace {
                Pace::Free => false,
                Pace::OnDemand => true,
                Pace::OnDemandIfDelayed => input.backlog(&Demand::Whole).is_some(),
            };
            match (waits, primitive.may_not_end) {
                (false, _) => primitive.call_for(input, &arguments, &self.demand),
                (true, false) => primitive.call(on_demand(input.needed()?), &arguments),
                (true, true) => primitive.call(input, &arguments).map(on_demand),
            }
        };
        match primitive.effects == Effects::Acts && !primitive.runs_data {
            true => call().map_err(|failure| failure.at_least(Severity::Effect)),
            false => call(),
        }
    }

    pub(super) fn arguments(&self, input: &Value, env: &Env) -> Result<Vec<Value>, Failure> {
        if let Some(arguments) = self.fixed.as_ref().and_then(OnceLock::get) {
            return Ok(arguments.to_vec());
        }
        let mut arguments = Vec::with_capacity(self.arguments.len());
        // An argument with effects runs even if one before it has failed.
        for node in &self.arguments {
            arguments.push(stored(node.run_on(input, env))?);
        }
        for (position, value) in arguments.iter_mut().enumerate() {
            if matches!(value, Value::Failed(_) | Value::Delayed(_))
                && !self.primitive.is_lazy_in(position)
            {
                *value = std::mem::take(value).needed()?;
            }
        }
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

fn on_demand(value: Value) -> Value {
    match value {
        Value::List(list) => List::lazy(list.into_iter().in_step(|items, wait| match wait {
            true => items.next_unforced().map_or(Step::End, Step::from),
            false => Step::Pending,
        }))
        .into(),
        other => other,
    }
}
