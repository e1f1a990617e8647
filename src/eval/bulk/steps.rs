//! A run of `map`, `filter` and `flat_map`, fused: each component goes through all of them in one loop.

use crate::eval::closure::Env;
use crate::eval::node::{Facts, Node};
use crate::library::data::flow::holds;
use crate::library::data::transform;
use crate::source::Span;
use crate::value::{Failure, List, Program, Value, meter, stack, stored};

/// A block that gives more components than this leaves the others to be made when they are read.
const MOST_MADE_AHEAD: usize = 1 << 17;
const BATCH: usize = 64;

/// Each has a node that gives its program until it is bound, and then that program.
pub struct Steps<P = Program>(pub Vec<Step<P>>);

pub struct Step<P> {
    pub kind: StepKind,
    pub program: P,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum StepKind {
    Map,
    Filter,
    FlatMap,
}

impl Steps<Node> {
    pub fn facts(&self) -> Facts {
        Facts::of(self.0.iter().map(|step| &step.program))
    }

    pub fn bind(&self, env: &Env) -> Result<Steps, Failure> {
        let bind = |step: &Step<Node>| {
            Ok(Step {
                kind: step.kind,
                program: step.program.program(env)?,
                span: step.span.clone(),
            })
        };
        self.0.iter().map(bind).collect::<Result<_, _>>().map(Steps)
    }
}

impl Steps {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// If so, the steps must not run past a component on which their reader fails.
    pub fn may_loop(&self) -> bool {
        self.0.iter().any(|step| step.program.may_loop())
    }

    /// Gives `emit` each component of the output.
    #[inline]
    pub fn feed_all(
        &self,
        items: List,
        mut emit: impl FnMut(Value) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        for item in items.unforced() {
            feed(&self.0, item?, &mut emit)?;
        }
        Ok(())
    }

    /// Gives `emit` the output a few components at a time, which is quicker for a reducer.
    pub fn feed_in_batches(
        &self,
        items: List,
        mut emit: impl FnMut(List) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut batch = Vec::with_capacity(BATCH);
        let ending = self.feed_all(items, |item| {
            batch.push(item);
            match batch.len() == BATCH {
                true => emit(std::mem::replace(&mut batch, Vec::with_capacity(BATCH)).into()),
                false => Ok(()),
            }
        });
        emit(batch.into()).and(ending)
    }

    /// Gives `emit` what one component comes to.
    #[inline]
    pub fn feed(
        &self,
        item: Value,
        mut emit: impl FnMut(Value) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        feed(&self.0, item, &mut emit)
    }

    /// The output. No work that may never end is done until it is read.
    pub fn lazily(&self, mut items: List) -> Result<List, Failure> {
        if self.may_loop() {
            items = List::on_demand(items.unforced());
        }
        for Step {
            kind,
            program,
            span,
        } in &self.0
        {
            let apply = match kind {
                StepKind::Map => transform::map,
                StepKind::Filter => transform::filter,
                StepKind::FlatMap => transform::flat_map,
            };
            let mut output = Value::List(apply(items, program.clone())?);
            output.set_origin(span);
            items = output.into_list()?;
        }
        Ok(items)
    }

    /// The output, made now as far as its first ⊥, at which its reader may well stop.
    pub fn ahead(&self, items: List) -> Result<List, Failure> {
        // What `flat_map` gives may have no end, so it has to be able to stop midway.
        let (mut items, steps) = match self.0.iter().any(|step| step.kind == StepKind::FlatMap) {
            true => (self.lazily(items)?.into_iter(), &Self(Vec::new())),
            false => (items.into_iter(), self),
        };
        let mut made = Vec::new();
        let rest = loop {
            if made.len() >= MOST_MADE_AHEAD || matches!(made.last(), Some(Value::Failed(_))) {
                break steps.lazily(items.into_list())?;
            }
            let keep = |output| {
                made.push(output);
                Ok(())
            };
            match items.next_unforced().map(|item| steps.feed(item?, keep)) {
                None => return Ok(made.into()),
                Some(Ok(())) => {}
                Some(Err(failure)) => break List::on_demand(std::iter::once(Err(failure))),
            }
        };
        Ok(List::on_demand(
            made.into_iter().map(Ok).chain(rest.unforced()),
        ))
    }
}

#[inline(always)]
fn feed(
    steps: &[Step<Program>],
    mut item: Value,
    emit: &mut impl FnMut(Value) -> Result<(), Failure>,
) -> Result<(), Failure> {
    for (
        position,
        Step {
            kind,
            program,
            span,
        },
    ) in steps.iter().enumerate()
    {
        let blame = |failure: Failure| failure.at(span);
        match kind {
            StepKind::Map => item = stored(program.run(item))?,
            StepKind::Filter if holds(program, &item).map_err(blame)? => {}
            StepKind::Filter => return Ok(()),
            StepKind::FlatMap => {
                let items = program
                    .run(item)
                    .and_then(Value::into_list)
                    .map_err(blame)?;
                return feed_each(&steps[position + 1..], items, emit);
            }
        }
    }
    emit(item)
}

#[inline(never)]
fn feed_each(
    steps: &[Step<Program>],
    mut items: List,
    emit: &mut impl FnMut(Value) -> Result<(), Failure>,
) -> Result<(), Failure> {
    meter::tick()?;
    stack::deeper(|| match items.as_mut_slice() {
        Some(items) => {
            (items.iter_mut()).try_for_each(|item| feed(steps, std::mem::take(item), emit))
        }
        None => items
            .unforced()
            .try_for_each(|item| feed(steps, item?, emit)),
    })
}
