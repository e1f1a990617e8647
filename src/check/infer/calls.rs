//! Calls of definitions. A body is followed afresh for each type that it is given, which makes
//! every definition, and every parameter, polymorphic.

use foldhash::HashMap;

use super::flow::{Flow, Place};
use super::lattice::{excused, join};
use crate::term::types::Type;
use crate::term::{DefinitionId, Op, Term};

/// Calls nested deeper than this give `any`.
const DEEPEST_CALL: usize = 64;
/// How often a loop or a recursion is followed in search of a type that no longer grows.
pub const MOST_ROUNDS: usize = 4;

pub struct Call<'a> {
    id: DefinitionId,
    pub term: &'a Term,
    caller: Place<'a>,
    /// Its position among [`Calls::open`].
    depth: usize,
}

#[derive(Default)]
pub struct Calls {
    open: Vec<Recursion>,
    /// The outputs of calls without arguments, by input.
    finished: HashMap<(DefinitionId, Type), Type>,
}

/// What is assumed of a call while its body is followed.
struct Recursion {
    output: Type,
    /// What the body passes to itself, if it does.
    input: Option<Type>,
    /// Its output rests on what is assumed of a call further out.
    is_provisional: bool,
}

impl<'a> Place<'a> {
    /// The calls whose bodies this place lies in, from the innermost.
    pub fn calls(self) -> impl Iterator<Item = &'a Call<'a>> {
        std::iter::successors(self.call, |call| call.caller.call)
    }
}

impl Flow<'_> {
    pub fn parameter(&mut self, place: Place, position: usize, input: &Type) -> Type {
        let Some(call) = place.call.filter(|_| self.fuel > 0) else {
            return Type::Any;
        };
        let place = Place {
            origin: place.origin,
            reach: place.reach,
            ..call.caller
        };
        let arg = call.term.args().get(position);
        arg.map_or(Type::Any, |arg| self.follow(place, arg, input))
    }

    pub fn call(&mut self, place: Place, term: &Term, id: DefinitionId, input: &Type) -> Type {
        if let Some(outer) = place.calls().find(|call| call.id == id) {
            return self.recursive_call(place, term, outer, input);
        }
        let key = (id, input.clone());
        if let Some(output) = self.calls.finished.get(&key) {
            return output.clone();
        }
        let depth = self.calls.open.len();
        let can_follow = self.fuel > 0 && depth < DEEPEST_CALL;
        let Some(body) = self.definitions[id].term().filter(|_| can_follow) else {
            return Type::Any;
        };
        let call = Call {
            id,
            term,
            caller: place,
            depth,
        };
        let inside = Place {
            call: Some(&call),
            locals: None,
            globals: None,
            ..place
        };
        self.calls.open.push(Recursion {
            output: Type::Never,
            input: None,
            is_provisional: false,
        });
        let output = self.settle(inside, body, depth, input);
        let is_provisional = self
            .calls
            .open
            .pop()
            .is_some_and(|call| call.is_provisional);
        // A misfit names the call that led to it, and describing narrows unknowns as it goes.
        let is_reusable = !is_provisional && !self.is_describing && output == excused(&output);
        if is_reusable && term.args().is_empty() {
            self.calls.finished.insert(key, output.clone());
        }
        output
    }

    fn recursive_call(&mut self, place: Place, term: &Term, outer: &Call, input: &Type) -> Type {
        let passes_on = |(position, arg): (usize, &Term)| {
            matches!(arg.op(), Op::Parameter(passed, _) if *passed == position)
                && place.call.is_some_and(|call| call.depth == outer.depth)
        };
        if !term.args().iter().enumerate().all(passes_on) {
            return Type::Any;
        }
        for inner in &mut self.calls.open[outer.depth + 1..] {
            inner.is_provisional = true;
        }
        let recursion = &mut self.calls.open[outer.depth];
        recursion.input = Some(join(
            recursion.input.as_ref().unwrap_or(&Type::Never),
            input,
        ));
        recursion.output.clone()
    }

    /// Follows a body until what it takes and gives covers its own recursive calls.
    fn settle(&mut self, place: Place, body: &Term, depth: usize, input: &Type) -> Type {
        let unknowns = self.unknowns.clone();
        let mut taken = input.clone();
        for _ in 0..MOST_ROUNDS {
            let output = self.follow(place, body, &taken);
            let Some(passed) = self.calls.open[depth].input.take() else {
                return output;
            };
            let mut assumed = self.calls.open[depth].output.clone();
            let input_grew = self.grow(&mut taken, &excused(&passed));
            if !self.grow(&mut assumed, &excused(&output)) && !input_grew {
                return output;
            }
            self.calls.open[depth].output = assumed;
        }
        self.unknowns = unknowns;
        self.calls.open[depth].output = Type::Any;
        self.follow(place, body, input)
    }

    /// Widens `assumed` to hold `found`, and tells whether it had to.
    pub fn grow(&self, assumed: &mut Type, found: &Type) -> bool {
        let wider = join(assumed, found);
        let grew = self.unknowns.resolve(&wider) != self.unknowns.resolve(assumed);
        if grew {
            *assumed = wider;
        }
        grew
    }
}
