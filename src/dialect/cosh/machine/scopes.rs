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
        // Of several calls of one function, only the latest can be seen.
        let visible = innermost.iter().enumerate().filter(|(position, scope)| {
            let mut later = innermost[position + 1..].iter();
            !later.any(|other| Rc::ptr_eq(&other.function, &scope.function))
        });
        let kept = visible.map(|(_, scope)| keep(scope));
        Environment((!innermost.is_empty()).then(|| kept.collect()))
    }

    /// Runs `work` in the scopes of `environment`. Those that have ended are brought back, and
    /// those that a later call of the same function hides are put in front of it.
    #[inline]
    pub fn within<T>(&mut self, environment: &Environment, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(kept) = &environment.0 else {
            return work(self);
        };
        let height = self.scopes.len();
        let mut ended = Vec::new();
        for scope in kept.iter() {
            let calls = self.scopes.iter().rev();
            let calls = calls.filter(|open| Rc::ptr_eq(&open.function, &scope.function));
            let base = match (calls.enumerate()).find(|(_, open)| open.number == scope.number) {
                Some((0, _)) => continue,
                Some((_, hidden)) => hidden.base,
                None => {
                    let base = self.locals.len();
                    ended.push((scope, base));
                    self.locals.append(&mut scope.slots.borrow_mut());
                    base
                }
            };
            self.scopes.push(Scope {
                function: scope.function.clone(),
                base,
                number: scope.number,
            });
        }
        let result = work(self);
        self.scopes.truncate(height);
        for (scope, base) in ended.into_iter().rev() {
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
