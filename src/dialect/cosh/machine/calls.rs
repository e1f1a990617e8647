//! Calling words, functions, closures and generator functions.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Ending, Machine, too_few_for_generator};
use crate::dialect::cosh::code::{Function, Parameters};
use crate::dialect::cosh::names::Name;
use crate::dialect::cosh::value::{Callable, Closure, Generator, Outcome, Produce, Value};
use crate::dialect::cosh::words;
use crate::value::{Failure, stack};

/// A generator function, between two `yield`s.
#[derive(Clone)]
struct Suspended {
    function: Rc<Function>,
    slots: Vec<Value>,
    /// What the first `shift` pushes.
    arguments: Vec<Value>,
    /// `None` once it has returned.
    next: Option<usize>,
    is_scope: bool,
}

impl Machine {
    /// What a name that is no core word means here.
    #[inline(always)]
    pub(super) fn look_up(&self, name: Name) -> Option<Callable> {
        let meaning = &self.names[name];
        let nested = meaning.is_nested.then(|| self.nested_function(name));
        match nested.flatten().or(meaning.function.as_ref()) {
            Some(function) => Some(Callable::Function(function.clone())),
            None => meaning.word.map(Callable::Word),
        }
    }

    /// The function that a value is, or names.
    pub fn resolve(&mut self, value: &Value) -> Outcome<Callable> {
        if let Value::Callable(callable) = value {
            return Ok(callable.clone());
        }
        let name = value.as_string().map(|text| self.names.intern(text));
        let found = name.and_then(|name| {
            let core = self.names[name].core_word().map(Callable::Word);
            core.or_else(|| self.look_up(name))
        });
        found.ok_or_else(|| Failure::new("function not found"))
    }

    pub fn call(&mut self, callable: &Callable) -> Outcome<()> {
        match callable {
            Callable::Word(word) => stack::deeper(|| word.call(self)),
            Callable::Function(function) => match function.generator {
                Some(parameters) => self.instantiate(function, parameters),
                None => self
                    .run_frame(function, &mut Vec::new(), 0, false)
                    .map(drop),
            },
            Callable::Closure(closure) => self.call_closure(closure),
            Callable::Command(command) => {
                let generator = words::start_command(self, command)?;
                self.push(generator);
                Ok(())
            }
        }
    }

    /// Calls a function on some values. The result is null if the stack did not grow.
    #[inline]
    pub fn apply<const N: usize>(&mut self, function: &Callable, values: [Value; N]) -> Outcome {
        let height = self.stack.len();
        self.stack.extend(values);
        self.call(function)?;
        Ok(self.result_above(height))
    }

    /// Whether a predicate holds of a value.
    #[inline]
    pub fn holds(&mut self, predicate: &Callable, value: Value) -> Outcome<bool> {
        self.stack.push(value);
        self.call(predicate)?;
        Ok(self.pop_for("if")?.is_true())
    }

    fn call_closure(&mut self, closure: &Closure) -> Outcome<()> {
        // A copy, since the closure may call itself.
        let mut captured = closure.captured.borrow().clone();
        let is_scope = !closure.environment.is_empty();
        let ending = self.within(&closure.environment, |machine| {
            machine.run_frame(&closure.function, &mut captured, 0, is_scope)
        });
        closure.captured.replace(captured);
        ending.map(drop)
    }

    /// Makes a closure in the frame of `parent`, whose slots start at `base`.
    pub(super) fn close_over(
        &mut self,
        function: &Rc<Function>,
        parent: &Function,
        base: usize,
    ) -> Value {
        let captured = function.variables.iter().take(function.captured);
        let captured = captured.map(|variable| match parent.variables.get_index_of(variable) {
            Some(slot) => self.locals[base + slot].clone(),
            None => self.outer(*variable).cloned().unwrap_or(Value::Int(0)),
        });
        let closure = Closure {
            function: function.clone(),
            captured: RefCell::new(captured.collect()),
            environment: self.environment(),
        };
        Callable::Closure(Rc::new(closure)).into()
    }

    fn instantiate(&mut self, function: &Rc<Function>, parameters: Parameters) -> Outcome<()> {
        if self.stack.len() < parameters.required {
            return Err(too_few_for_generator(parameters.required));
        }
        let first = self.stack.len().saturating_sub(parameters.most);
        let mut arguments = self.stack.split_off(first);
        arguments.push(arguments.len().into());
        let captured = function.variables.iter().take(function.captured);
        let mut slots: Vec<_> = captured
            .map(|variable| self.outer(*variable).cloned().unwrap_or(Value::Int(0)))
            .collect();
        slots.resize(function.variables.len(), Value::Int(0));
        let suspended = Suspended {
            function: function.clone(),
            slots,
            arguments,
            next: Some(0),
            is_scope: !self.scopes.is_empty(),
        };
        self.push_generator(Generator::of("gen", suspended));
        Ok(())
    }

    /// Pushes a generator that will see the nested functions that are visible now.
    pub fn push_generator(&mut self, generator: Value) {
        if let Value::Generator(generator) = &generator
            && !self.scopes.is_empty()
        {
            generator.environment.get_or_init(|| self.environment());
        }
        self.stack.push(generator);
    }
}

impl Produce for Suspended {
    fn next(&mut self, machine: &mut Machine) -> Outcome<Option<Value>> {
        let Some(start) = self.next.take() else {
            return Ok(None);
        };
        let height = machine.stack.len();
        machine.stack.append(&mut self.arguments);
        match machine.run_frame(&self.function, &mut self.slots, start, self.is_scope)? {
            Ending::Yielded(next) => self.next = Some(next),
            Ending::Finished | Ending::Returned => self.slots.clear(),
        }
        Ok(Some(machine.result_above(height)))
    }

    fn duplicate(&self) -> Option<Box<dyn Produce>> {
        Some(Box::new(self.clone()))
    }
}
