//! Programs as values: they can be run and composed, never compared or inspected.

use std::any::Any;
use std::sync::Arc;

use super::{Column, Outcome, Value, stack, stored};

pub trait Runnable: Any + Send + Sync {
    /// The input may be ⊥, and so may an `Ok` output.
    fn run(&self, input: Value) -> Outcome;

    /// The same for an input that the caller keeps, which often saves a clone.
    fn run_on(&self, input: &Value) -> Outcome {
        self.run(input.clone())
    }

    /// The outputs for a batch of inputs, ⊥ ones included. `None` if they have to be worked out one
    /// by one: a run takes long, may not end, or makes something large.
    fn run_batch(&self, _inputs: &Column) -> Option<Column> {
        None
    }

    /// Whether a run takes about as long as reading its input does.
    fn is_brisk(&self) -> bool {
        false
    }

    /// Whether a run may have effects, and so must not be skipped, repeated or done early.
    fn has_effects(&self) -> bool;

    /// Whether a run may start commands, even ones that are declared free of effects.
    fn runs_commands(&self) -> bool {
        self.has_effects()
    }

    /// Whether a run may look at its input.
    fn reads_input(&self) -> bool {
        true
    }

    /// Whether it has a loop or a recursion, and so may never end.
    fn may_loop(&self) -> bool {
        false
    }
}

#[derive(Clone)]
pub struct Program(Arc<dyn Runnable>);

struct Function<F> {
    run: F,
    has_effects: bool,
}

impl<F: Fn(Value) -> Outcome + Send + Sync + 'static> Runnable for Function<F> {
    fn run(&self, input: Value) -> Outcome {
        stack::deeper(|| (self.run)(input))
    }

    fn has_effects(&self) -> bool {
        self.has_effects
    }
}

impl Program {
    pub fn new(runnable: impl Runnable) -> Self {
        Self(Arc::new(runnable))
    }

    pub fn from_fn(
        has_effects: bool,
        run: impl Fn(Value) -> Outcome + Send + Sync + 'static,
    ) -> Self {
        Self::new(Function { run, has_effects })
    }

    /// This program, then `next`.
    pub fn then(self, next: Self) -> Self {
        let has_effects = self.has_effects() || next.has_effects();
        Self::from_fn(has_effects, move |input| next.run(stored(self.run(input))?))
    }

    /// What is behind the program, for the part of fsh that made it.
    pub fn downcast<T: Runnable>(&self) -> Option<&T> {
        (&*self.0 as &dyn Any).downcast_ref()
    }
}

impl std::ops::Deref for Program {
    type Target = dyn Runnable;

    #[inline]
    fn deref(&self) -> &dyn Runnable {
        &*self.0
    }
}

impl Drop for Program {
    #[inline]
    fn drop(&mut self) {
        stack::free_safely(&mut self.0, || {
            Arc::new(Function {
                run: Ok,
                has_effects: false,
            })
        });
    }
}
