//! The types that the entry of a primitive declares.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use super::{Signature, Type};
use crate::term::Primitive;

pub struct Declared {
    pub parameters: Vec<Type>,
    pub alternatives: Vec<Signature>,
}

thread_local! {
    static PARSED: RefCell<HashMap<*const Primitive, Rc<Declared>>> = RefCell::default();
}

impl Primitive {
    /// Parsed when they are first asked for, so that start-up pays only for the names in use.
    pub fn types(&'static self) -> Rc<Declared> {
        // The tests of the library rule out a type that does not parse.
        let parse = || {
            let parameters = (0..self.parameters.len())
                .map(|position| Type::parse(self.parameter(position)?.1).ok());
            let alternatives = Signature::parse_alternatives(self.signature);
            let unknown = Signature {
                input: Type::Any,
                output: Type::Any,
            };
            Rc::new(Declared {
                parameters: parameters.map(|one| one.unwrap_or(Type::Any)).collect(),
                alternatives: alternatives.unwrap_or_else(|_| vec![unknown]),
            })
        };
        PARSED.with_borrow_mut(|parsed| parsed.entry(self).or_insert_with(parse).clone())
    }
}

impl Declared {
    /// The type of the argument at `position`. The last parameter may take several.
    pub fn parameter(&self, position: usize) -> Option<&Type> {
        self.parameters.get(position).or(self.parameters.last())
    }

    /// Whether its input may be a list of any length.
    pub fn takes_list(&self) -> bool {
        let mut inputs = self.alternatives.iter().flat_map(|one| one.input.members());
        inputs.any(Type::is_open_list)
    }

    /// Whether a lazy list or a byte stream may go in or come out.
    pub fn may_stream(&self) -> bool {
        let sides = (self.alternatives.iter()).flat_map(|one| [&one.input, &one.output]);
        (sides.flat_map(Type::subtypes)).any(|part| part.is_open_list() || *part == Type::Fd)
    }
}

impl Type {
    fn is_open_list(&self) -> bool {
        matches!(self, Self::List(row) if row.rest.is_some())
    }
}
