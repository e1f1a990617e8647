//! Nested functions, which are found through their callers and use their parent's variables.
//!
//! Only the frames that matter to them are listed as scopes, so a program without nested
//! functions pays nothing.

use std::cell::RefCell;
use std::rc::Rc;

use super::Machine;
use crate::dialect::cosh::code::{Function, Variable};
use crate::dialect::cosh::names::Name;
use crate::dialect::cosh::value::Value;
use crate::value::stack;

/// How many of the innermost scopes a closure or a generator can take with it.
const MOST_KEPT_SCOPES: usize = 32;

#[derive(Clone)]
pub(super) struct Scope {
    function: Rc<Function>,
    base: usize,
    /// Tells one call of the function from another.
    number: u64,
}

/// The scopes in which a closure or a generator was made, for when it outlives them.
#[derive(Clone, Default)]
pub struct Environment(Option<Rc<[Kept]>>);

struct Kept {
    function: Rc<Function>,
    slots: RefCell<Vec<Value>>,
    number: u64,
}

impl Environment {
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }
}

impl Machine {
    pub(super) fn open_scope(&mut self, function: &Rc<Function>, base: usize) {
        self.scope_count += 1;
        self.scopes.push(Scope {
            function: function.clone(),
            base,
            number: self.scope_count,
        });
    }

    pub(super) fn nested_function(&self, name: Name) -> Option<&Rc<Function>> {
        let scopes = self.scopes.iter().rev();
        let mut nested = scopes.flat_map(|scope| scope.function.nested.iter().rev());
        nested.find(|entry| entry.0 == name).map(|entry| &entry.1)
    }

    pub(super) fn outer(&mut self, variable: Variable) -> Option<&mut Value> {
        let slot = self.scopes.iter().rev().find_map(|scope| {
            Some(scope.base + scope.function.variables.get_index_of(&variable)?)
        })?;
        self.locals.get_mut(slot)
    }

    pub(super) fn environment(&self) -> Environment {
        let keep = |scope: &Scope| Kept {
            function: scope.function.clone(),
            slots: RefCell::new(self.locals[scope.base..][..scope.function.variables.len()].into()),
            number: scope.number,
        };
        let innermost = &self.scopes[self.scopes.len().saturating_sub(MOST_KEPT_SCOPES)..];
        Environment((!innermost.is_empty()).then(|| innermost.iter().map(keep).collect()))
    }

    /// Runs `work` with those scopes of `environment` that have ended brought back.
    #[inline]
    pub fn within<T>(&mut self, environment: &Environment, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(kept) = &environment.0 else {
            return work(self);
        };
        let mut ended = Vec::new();
        for scope in kept.iter() {
            if !self
                .scopes
                .iter()
                .rev()
                .any(|open| open.number == scope.number)
            {
                ended.push((scope, self.locals.len()));
                self.scopes.push(Scope {
                    function: scope.function.clone(),
                    base: self.locals.len(),
                    number: scope.number,
                });
                self.locals.append(&mut scope.slots.borrow_mut());
            }
        }
        let result = work(self);
        for (scope, base) in ended.into_iter().rev() {
            self.scopes.pop();
            scope.slots.replace(self.locals.split_off(base));
        }
        result
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        stack::free_safely(self.slots.get_mut(), Vec::new);
    }
}
