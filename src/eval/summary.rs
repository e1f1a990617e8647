//! Any number of reducers, fed from one pass over a list or over each of its groups.

use std::sync::Arc;

use super::batching::Batching;
use super::closure::Env;
use super::node::{Facts, Node};
use super::primitive::PrimitiveCall;
use crate::library::batches::{self, Step, groups};
use crate::source::Span;
use crate::term::reducer::{self, Reducer};
use crate::term::{Gives, Looks, Primitive};
use crate::value::{Failure, List, Outcome, Value};

pub struct Summary {
    pub answers: Vec<Answer>,
    pub of: Subject,
}

pub enum Subject {
    /// It gives `[key, answers]` for each group.
    Groups {
        /// Gives the program that finds the key.
        key: Node,
        /// The groups are all put in memory, however many they are.
        at_once: bool,
    },
    List {
        batching: Batching,
        /// Gets the list of the answers.
        finish: Node,
        /// The stage as it is written, for an input that does not suit.
        otherwise: Node,
    },
}

/// `steps | total`
pub struct Answer {
    /// Each has the node that gives its program.
    pub steps: Vec<Step<Node>>,
    pub total: Total,
    pub span: Span,
}

pub enum Total {
    Reducer(PrimitiveCall),
    /// The first so many members, for a stage that is no reducer.
    Members(usize),
}

impl Summary {
    pub fn facts(&self) -> Facts {
        let of_answer = |answer: &Answer| {
            let steps = Facts::of(answer.steps.iter().flat_map(|step| &step.program));
            match &answer.total {
                Total::Reducer(call) => steps.and(call.facts()),
                Total::Members(_) => steps,
            }
        };
        let own = match &self.of {
            Subject::Groups { key, .. } => key.facts.reading(true),
            Subject::List { otherwise, .. } => otherwise.facts,
        };
        self.answers.iter().map(of_answer).fold(own, Facts::and)
    }

    pub fn run(&self, input: Value, env: &Env) -> Outcome {
        let answers = || {
            self.answers
                .iter()
                .map(|answer| answer.bind(env))
                .collect::<Result<Arc<_>, _>>()
        };
        match (&self.of, input) {
            (Subject::Groups { key, at_once }, input) => {
                let groups = groups::summarize(input.into_list()?, key.program(env)?, answers()?)?;
                match at_once {
                    true => groups.into_list()?.into_unforced_vec().map(Value::from),
                    false => Ok(groups),
                }
            }
            (
                Subject::List {
                    batching,
                    finish,
                    otherwise,
                },
                Value::List(mut list),
            ) => match batching.suits(&mut list) {
                true => finish.run(batches::of_list(list, answers()?)?.into(), env),
                false => otherwise.run(list.into(), env),
            },
            (Subject::List { otherwise, .. }, input) => otherwise.run(input, env),
        }
    }
}

/// The output of one reducer.
pub fn of_reducer(
    primitive: &Primitive,
    list: List,
    arguments: Vec<Value>,
    span: &Span,
) -> Outcome {
    let answer = reducing(primitive, Ok(arguments), span)?;
    batches::of_list(list, [answer].into())?
        .pop()
        .unwrap_or_default()
        .needed()
}

fn reducing(
    primitive: &Primitive,
    arguments: Result<Vec<Value>, Failure>,
    span: &Span,
) -> Result<batches::Answer, Failure> {
    let reading = primitive.planning.reading.map(|own| (own.looks, own.gives));
    let looks_at_key = matches!(reading, Some((Looks::AtKey, _)));
    let key = arguments.iter().flatten().last().filter(|_| looks_at_key);
    Ok(batches::Answer {
        steps: Vec::new(),
        start: (primitive.planning.reducer)
            .ok_or_else(|| Failure::new("this stage sums nothing up"))?,
        key: key.map(Value::as_program).transpose()?.cloned(),
        only_counts: reading == Some((Looks::Nowhere, Gives::Other)),
        arguments,
        span: span.clone(),
    })
}

impl Answer {
    fn bind(&self, env: &Env) -> Result<batches::Answer, Failure> {
        let bind = |step: &Step<Node>| {
            Ok(Step {
                kind: step.kind,
                program: step
                    .program
                    .as_ref()
                    .map(|node| node.program(env))
                    .transpose()?,
                span: step.span.clone(),
            })
        };
        let total = match &self.total {
            Total::Reducer(call) => reducing(
                call.primitive,
                call.arguments(&Value::Null, env),
                &self.span,
            )?,
            Total::Members(most) => batches::Answer::of::<Members>(vec![(*most).into()]),
        };
        let steps = self
            .steps
            .iter()
            .map(bind)
            .collect::<Result<_, Failure>>()?;
        Ok(batches::Answer { steps, ..total })
    }
}

/// Keeps as many members as its argument says.
struct Members(Vec<Value>);

impl Members {
    fn has_room(&self, arguments: &[Value]) -> bool {
        !matches!(arguments[0], Value::Int(most) if self.0.len() >= most as usize)
    }
}

impl Reducer for Members {
    const GIVES: Gives = Gives::Some;

    fn start(_: &[Value]) -> Result<Self, Failure> {
        Ok(Self(Vec::new()))
    }

    fn step(&mut self, item: Value, arguments: &[Value]) -> Result<(), Failure> {
        self.0.extend(self.has_room(arguments).then_some(item));
        Ok(())
    }

    #[inline]
    fn step_row(
        &mut self,
        batch: &reducer::Batch,
        row: usize,
        arguments: &[Value],
    ) -> Result<(), Failure> {
        self.0
            .extend(self.has_room(arguments).then(|| batch.items.get(row)));
        Ok(())
    }

    fn finish(self) -> Outcome {
        Ok(self.0.into())
    }

    fn break_off(self, failure: Failure) -> Outcome {
        Ok(List::on_demand(self.0.into_iter().map(Ok).chain([Err(failure)])).into())
    }
}
