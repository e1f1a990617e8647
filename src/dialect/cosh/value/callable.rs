//! Values that `funcall` runs.

use std::cell::RefCell;
use std::rc::Rc;

use super::Value;
use crate::dialect::cosh::code::Function;
use crate::dialect::cosh::machine::Environment;
use crate::dialect::cosh::words::Word;
use crate::value::{Text, stack};

#[derive(Clone)]
pub enum Callable {
    Word(&'static Word),
    Function(Rc<Function>),
    Closure(Rc<Closure>),
    Command(Rc<Command>),
}

pub struct Closure {
    pub function: Rc<Function>,
    /// Its copies of the variables around it, which keep their changes between calls.
    pub captured: RefCell<Vec<Value>>,
    pub environment: Environment,
}

/// `{...}`
pub struct Command {
    /// The command line, before values are substituted.
    pub template: Text,
    pub streams: Streams,
}

/// What the generator of a command gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Streams {
    Output,
    Error,
    Both,
    /// The lines of both, each in a pair after the number of its stream.
    Numbered,
    /// The bytes of standard output.
    Bytes,
}

impl Callable {
    /// See [`Value::detached`].
    pub fn detached(&self) -> Self {
        let Self::Closure(closure) = self else {
            return self.clone();
        };
        let copy = |value: &Value| value.deep_copy().unwrap_or_else(|_| value.clone());
        let captured = closure.captured.borrow().iter().map(copy).collect();
        Self::Closure(Rc::new(Closure {
            function: closure.function.clone(),
            captured: RefCell::new(captured),
            environment: closure.environment.clone(),
        }))
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Word(word) if word.is_core => "core-fn",
            Self::Word(_) | Self::Function(_) => "named-fn",
            Self::Closure(_) => "anon-fn",
            Self::Command(_) => "command",
        }
    }
}

impl Streams {
    pub fn from_flags(flags: &str) -> Option<Self> {
        let has = |flag| flags.contains(flag);
        flags
            .chars()
            .all(|flag| "oecb".contains(flag))
            .then(|| match () {
                () if has('b') => Self::Bytes,
                () if has('c') => Self::Numbered,
                () if has('e') && has('o') => Self::Both,
                () if has('e') => Self::Error,
                () => Self::Output,
            })
    }
}

impl Drop for Closure {
    fn drop(&mut self) {
        stack::free_safely(self.captured.get_mut(), Vec::new);
    }
}
