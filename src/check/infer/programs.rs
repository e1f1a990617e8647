//! Follows a type through a program that is known only by its own type: a value or a hole.
//!
//! Only a signature is made this way. The type of a program may say less than the program takes,
//! so it is no ground for rejecting a script.

use super::fit::{Bindings, Fit};
use super::flow::{Flow, Place};
use super::lattice::{either, limited, rebuilt};
use crate::term::types::Type;
use crate::term::{Kernel, Term};

impl Flow<'_> {
    /// The output of `apply` or `compose`, whose declared types cannot say what reaches a program.
    pub fn linked(&mut self, place: Place, stage: &Term, input: &Type) -> Option<Type> {
        if !self.is_describing || !(stage.is(Kernel::Apply) || stage.is(Kernel::Compose)) {
            return None;
        }
        let Type::List(pair) = self.unknowns.shape(input).clone() else {
            return None;
        };
        let (first, second) = (pair.get(&0)?, pair.get(&1)?);
        if stage.is(Kernel::Apply) {
            return Some(self.give(place, stage, second, first));
        }
        let Type::Program(first) = self.unknowns.shape(first).clone() else {
            return None;
        };
        Some(match self.give(place, stage, second, &first.output) {
            misfit @ Type::Misfit(_) => misfit,
            output => limited(Type::program(first.input.clone(), output)),
        })
    }

    /// What a program of this type gives for the input.
    pub fn give(&mut self, place: Place, stage: &Term, program: &Type, input: &Type) -> Type {
        let signature = match self.unknowns.shape(program).clone() {
            Type::Program(signature) => signature,
            Type::Union(members) => {
                let outputs = members
                    .iter()
                    .map(|one| self.give(place, stage, one, input));
                return either(&outputs.collect::<Vec<_>>());
            }
            failure @ (Type::Never | Type::Misfit(_)) => return failure,
            _ => return Type::Any,
        };
        let taken = self.unknowns.resolve(&signature.input);
        self.unknowns.require(input, &taken, place.reach);
        let mut bindings = Bindings::default();
        if bindings.fit(&self.unknowns, input, &taken) == Fit::Never {
            return Type::Misfit(self.misfit(place, stage, None, input, vec![taken]));
        }
        for number in taken.variables() {
            if let Some(given) = bindings.get(number).filter(|given| **given != Type::Never) {
                self.unknowns.note_given(&Type::Variable(number), given);
            }
        }
        limited(self.instance(&signature.output, &bindings))
    }

    /// `output`, with what the program was given in place of what it takes.
    fn instance(&self, output: &Type, bindings: &Bindings) -> Type {
        let is_bound = |number| bindings.get(number).is_some();
        match output {
            Type::Variable(number) if let Some(given) = bindings.get(*number) => given.clone(),
            // Any other unknown stays one, for later stages to narrow.
            _ if !self.unknowns.resolve(output).variables().any(is_bound) => output.clone(),
            _ => rebuilt(self.unknowns.shape(output), |part| {
                self.instance(part, bindings)
            }),
        }
    }
}
