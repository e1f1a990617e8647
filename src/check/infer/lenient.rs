//! Types for a program that is still being written, where a misfit is no reason to stop.

use foldhash::HashMap;

use super::fit::{Bindings, Fit};
use super::flow::Flow;
use super::lattice::excused;
use super::unknowns::Unknowns;
use super::{Types, Wires};
use crate::term::types::Type;
use crate::term::{Definitions, Term, Variable};

impl Types {
    /// Takes in `let variable = term`.
    pub fn assume(&mut self, definitions: &Definitions, variable: &Variable, term: &Term) {
        let mut flow = Flow::new(definitions);
        flow.refuel(term);
        let input = self.input.as_ref().unwrap_or(&Type::Any);
        let bound = excused(&flow.follow(self.top_level(), term, input));
        self.globals.insert_mut(variable.number, bound);
    }

    /// The wires as far as they can be followed. `seen` has what some stages gave on real data.
    pub fn lenient_wires(
        &self,
        definitions: &Definitions,
        term: &Term,
        seen: &[(Term, Type)],
    ) -> Wires {
        let mut flow = Flow::new(definitions);
        (flow.wires, flow.is_describing) = (Some(HashMap::default()), true);
        flow.seen = (seen.iter())
            .map(|(stage, output)| (stage.address(), output.clone()))
            .collect();
        flow.refuel(term);
        let input = (self.input.clone()).unwrap_or_else(|| flow.unknowns.fresh());
        let output = flow.follow(self.top_level(), term, &input);
        let signature = super::Signature {
            input: flow.unknowns.resolve(&input),
            output: flow.unknowns.resolve(&output),
        };
        flow.lettered_wires(term, &signature)
    }
}

impl Flow<'_> {
    /// What was seen to come out of `term`, if that says more than its inferred output.
    pub(super) fn or_seen(&self, term: &Term, inferred: Type) -> Type {
        let is_vague = |part: &Type| match part {
            Type::Record(row) => row.rest.is_some(),
            other => *other == Type::Any,
        };
        match self.seen.get(&term.address()) {
            Some(seen) if inferred.subtypes().any(is_vague) => seen.clone(),
            _ => inferred,
        }
    }
}

/// Whether a program that takes `wanted` may take a value of the type `given`.
pub fn may_fit(given: &Type, wanted: &Type) -> bool {
    Bindings::default().fit(&Unknowns::default(), given, wanted) != Fit::Never
}
