//! Generators: values made one at a time, on request.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::rc::Rc;

use super::{Outcome, Value};
use crate::dialect::cosh::machine::{Environment, Machine};
use crate::source::Span;
use crate::value::{Failure, Text, meter, stack};

pub struct Generator {
    /// The name of the type, as it is printed.
    pub kind: &'static str,
    /// Where it was made, which is where its errors are reported.
    pub origin: OnceCell<Span>,
    pub environment: OnceCell<Environment>,
    is_finished: Cell<bool>,
    producer: RefCell<Option<Box<dyn Produce>>>,
}

pub trait Produce: Any {
    /// The next value, or `None` once there will be no more.
    fn next(&mut self, machine: &mut Machine) -> Outcome<Option<Value>>;

    /// A producer that goes on from the same position by itself, if there can be one.
    fn duplicate(&self) -> Option<Box<dyn Produce>> {
        None
    }

    /// The string form, if there is one.
    fn text(&self) -> Option<Text> {
        None
    }
}

/// A copy has its own variables, and shares the containers and generators that they hold.
#[derive(Clone)]
struct Copyable<F>(F);

impl<F> Produce for Copyable<F>
where
    F: FnMut(&mut Machine) -> Outcome<Option<Value>> + Clone + 'static,
{
    fn next(&mut self, machine: &mut Machine) -> Outcome<Option<Value>> {
        self.0(machine)
    }

    fn duplicate(&self) -> Option<Box<dyn Produce>> {
        Some(Box::new(self.clone()))
    }
}

struct Unique<I>(I);

impl<I: Iterator<Item = Outcome> + 'static> Produce for Unique<I> {
    fn next(&mut self, _: &mut Machine) -> Outcome<Option<Value>> {
        self.0.next().transpose()
    }
}

impl Generator {
    pub fn of(kind: &'static str, producer: impl Produce) -> Value {
        Value::Generator(Rc::new(Self {
            kind,
            origin: OnceCell::new(),
            environment: OnceCell::new(),
            is_finished: Cell::new(false),
            producer: RefCell::new(Some(Box::new(producer))),
        }))
    }

    pub fn named(
        kind: &'static str,
        next: impl FnMut(&mut Machine) -> Outcome<Option<Value>> + Clone + 'static,
    ) -> Value {
        Self::of(kind, Copyable(next))
    }

    pub fn from_fn(
        next: impl FnMut(&mut Machine) -> Outcome<Option<Value>> + Clone + 'static,
    ) -> Value {
        Self::named("gen", next)
    }

    /// A generator that `clone` does not copy.
    pub fn over(items: impl Iterator<Item = Outcome> + 'static) -> Value {
        Self::of("gen", Unique(items))
    }

    /// The next value, or null at the end.
    pub fn shift(&self, machine: &mut Machine) -> Outcome {
        if self.is_finished.get() {
            return Ok(Value::Null);
        }
        meter::tick()?;
        let Ok(mut producer) = self.producer.try_borrow_mut() else {
            return Err(Failure::new("generator cannot read from itself"));
        };
        let Some(producer) = producer.as_mut() else {
            return Ok(Value::Null);
        };
        let next = stack::deeper(|| match self.environment.get() {
            None => producer.next(machine),
            Some(environment) => machine.within(environment, |machine| producer.next(machine)),
        });
        match next {
            Ok(Some(value)) => Ok(value),
            ended => {
                self.is_finished.set(true);
                let blame =
                    |failure: Failure| self.origin.get().iter().fold(failure, |f, at| f.at(at));
                ended.map(Value::from).map_err(blame)
            }
        }
    }

    /// What is behind the generator, for the words that made it. `None` while it is running.
    pub fn producer<T: Produce>(&self) -> Option<RefMut<'_, T>> {
        RefMut::filter_map(self.producer.try_borrow_mut().ok()?, |producer| {
            (producer.as_deref_mut()? as &mut dyn Any).downcast_mut()
        })
        .ok()
    }

    /// Lets a finished generator be asked again, after its producer was given more.
    pub fn reopen(&self) {
        self.is_finished.set(false);
    }

    pub(super) fn text(&self) -> Option<Text> {
        self.producer.try_borrow().ok()?.as_ref()?.text()
    }

    /// A copy, or the generator itself if it cannot be copied.
    pub fn duplicate(self: &Rc<Self>) -> Rc<Self> {
        let producer = self.producer.try_borrow().ok();
        match producer.and_then(|producer| producer.as_ref()?.duplicate()) {
            None => self.clone(),
            copy => Rc::new(Self {
                kind: self.kind,
                origin: self.origin.clone(),
                environment: self.environment.clone(),
                is_finished: self.is_finished.clone(),
                producer: RefCell::new(copy),
            }),
        }
    }
}

impl Drop for Generator {
    fn drop(&mut self) {
        stack::free_safely(self.producer.get_mut(), || None);
    }
}

impl Value {
    /// The producer of a generator, if it is a `T`.
    pub fn producer<T: Produce>(&self) -> Option<RefMut<'_, T>> {
        match self {
            Self::Generator(generator) => generator.producer(),
            _ => None,
        }
    }
}
