//! Watches the tests written in a claim while it runs, to see which ways they come out.
//!
//! In `filter(. != null) | map(succ)`, inference gives `[number...]`, on which the test is always
//! true. An input on which it comes out false is one that the test is there for.

use std::sync::{Arc, Mutex};

use foldhash::HashSet;

use super::claim::{Case, Claim, Outcome, Standard};
use crate::algebra::World;
use crate::algebra::datum::Datum;
use crate::term::types::{Signature, Type};
use crate::term::{Body, Definition, Definitions, Literal, Op, Term};
use crate::value::{Program, Value, lock};

/// Something that happened at a place in the programs, which has a number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Event {
    /// A branch or a program argument was run.
    Entered(usize),
    Decided(usize, bool),
    /// A look-up gave null, for an input with or without a null of its own. Without, it found nothing.
    GaveNull(usize, bool),
}

pub type Events = HashSet<Event>;

/// The sides of a claim and their definitions, with a probe at each test.
pub struct Probes {
    definitions: Definitions,
    sides: Vec<Term>,
    events: Arc<Mutex<Events>>,
}

impl Probes {
    pub fn new(claim: &Claim) -> Self {
        let definitions = claim.world.definitions;
        let mut probes = Self {
            definitions: definitions.clone(),
            sides: Vec::new(),
            events: Arc::default(),
        };
        for side in [&claim.instance.left, &claim.instance.right] {
            for id in definitions.reachable(side) {
                if let Some(body) = definitions[id].term() {
                    let body = Body::Term(probes.watched(body));
                    let definition = definitions[id].clone();
                    (probes.definitions).replace(id, Definition { body, ..definition });
                }
            }
            let side = probes.watched(side);
            probes.sides.push(side);
        }
        probes
    }

    /// Runs a case of the claim that the probes were made for.
    pub fn run(&self, claim: &Claim, case: &Case) -> (Outcome, Events) {
        let world = World {
            definitions: &self.definitions,
            ..claim.world
        };
        let sides = [&self.sides[0], &self.sides[1]];
        let outcome = claim.compare(world, sides, case, Standard::UpToFailure);
        let events = std::mem::take(&mut *lock(&self.events)).into_iter();
        let events = events.map(|event| match event {
            Event::GaveNull(place, _) => Event::GaveNull(place, has_null(&case.input)),
            event => event,
        });
        (outcome, events.collect())
    }

    fn watched(&mut self, term: &Term) -> Term {
        let mut positions = 0..;
        let watched = term.map_args(|arg| {
            let arg = self.watched(arg);
            match positions.next().is_some_and(|at| is_branch(term.op(), at)) {
                // Before a constant, a probe would not be needed, and so would not run.
                true => Term::compose([arg, self.probe(|place, _| Some(Event::Entered(place)))]),
                false => arg,
            }
        });
        let probe = match answer_of(term.op()) {
            Some(Type::Bool) => self.probe(|place, output| match output {
                Value::Bool(holds) => Some(Event::Decided(place, *holds)),
                _ => None,
            }),
            Some(_) => self.probe(|place, output| {
                matches!(output, Value::Null).then_some(Event::GaveNull(place, false))
            }),
            None => return watched,
        };
        Term::compose([watched, probe])
    }

    /// A stage that notes what it sees, and passes it on.
    fn probe(&mut self, see: fn(usize, &Value) -> Option<Event>) -> Term {
        let (place, events) = (self.definitions.ids().count(), self.events.clone());
        let body = Body::Native(Program::from_fn(false, move |value| {
            lock(&events).extend(see(place, &value));
            Ok(value)
        }));
        let definition = Definition::new("probe".into(), Vec::new(), body, Default::default());
        Term::leaf(
            Op::Call(self.definitions.add(definition)),
            Default::default(),
        )
    }
}

/// Whether the argument at `position` runs only for some inputs.
fn is_branch(op: &Op, position: usize) -> bool {
    match op {
        Op::Case(_) | Op::Sum | Op::And | Op::Or => true,
        Op::Primitive(primitive) => primitive.takes_program(position),
        _ => false,
    }
}

/// How the stage answers a question, if it does: with a bool, or with null for "there is none".
fn answer_of(op: &Op) -> Option<Type> {
    let types = match op {
        Op::Field { optional: true, .. } => return Some(Type::Null),
        Op::Primitive(primitive) => primitive.types(),
        _ => return None,
    };
    let has_null = |written: &Type| written.members().contains(&Type::Null);
    types
        .alternatives
        .iter()
        .find_map(|Signature { input, output }| match output {
            Type::Bool => Some(Type::Bool),
            _ => (has_null(input) || has_null(output)).then_some(Type::Null),
        })
}

fn has_null(datum: &Datum) -> bool {
    match datum {
        Datum::List(items, _) => items.iter().any(has_null),
        Datum::Record(fields) => fields.iter().any(|(_, value)| has_null(value)),
        Datum::Labelled(_, value) => has_null(value),
        datum => matches!(datum, Datum::Constant(Literal::Null)),
    }
}
