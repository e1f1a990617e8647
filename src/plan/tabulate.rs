//! Decides which definitions should remember their results: section 7 of the report.
//!
//! When two recursive calls are reached through programs that commute, both orders arrive at the
//! same input, and the work doubles at each level. Remembering never changes a result, so it is
//! enough to see that happen on a few small inputs, which is quick. Where it does not, a proof may show it.

use std::sync::{Arc, Mutex};

use foldhash::HashSet;

use super::{CallsCommute, recursion};
use crate::check::infer::Types;
use crate::eval::Globals;
use crate::source::Span;
use crate::term::inline::Inliner;
use crate::term::types::Type;
use crate::term::{Body, Definition, DefinitionId, Definitions, Effects, Literal, Op, Term};
use crate::value::{Failure, Program, Record, Value, lock, meter, show};

/// How long the definition may run on one sample.
const STEPS: u32 = 2048;
/// The ints of a sample lie this far above the constants that may end the recursion.
const DEPTH: i64 = 12;
/// A statement that reaches more recursive definitions gets no tables.
const MOST_CANDIDATES: usize = 256;
const MOST_COPIED_NODES: usize = 20_000;

/// The definitions that are to get tables. Calls in `term` may be changed to calls of copies.
pub fn choose(
    term: &mut Term,
    definitions: &mut Definitions,
    globals: &Globals,
    types: &Types,
    commute: CallsCommute,
) -> Vec<DefinitionId> {
    if !(1..=MOST_CANDIDATES).contains(&recursion::may_loop(term, definitions).len()) {
        return Vec::new();
    }
    *term = specialize(
        &Inliner::new(definitions, MOST_COPIED_NODES).inline(term),
        definitions,
    );
    let mut chosen = Vec::new();
    let can_remember = |id: &DefinitionId| {
        definitions[*id].parameters.is_empty() && definitions.effects_of_body(*id) == Effects::Pure
    };
    for id in recursion::may_loop(term, definitions)
        .into_iter()
        .filter(can_remember)
    {
        if let Some(body) = definitions[id].term()
            && !chosen.contains(&id)
            && may_branch(definitions, id, body)
            && (repeats_work(definitions, globals, id, &samples(definitions, types, id))
                || commute(definitions, id))
        {
            // A tail call uses no table, so the others in the recursion need tables too.
            let leads_back = |other: &DefinitionId| {
                (definitions[*other].term())
                    .is_some_and(|body| definitions.reachable(body).contains(&id))
            };
            chosen.extend(
                definitions
                    .reachable(body)
                    .into_iter()
                    .filter(can_remember)
                    .filter(leads_back),
            );
        }
    }
    chosen
}

/// A table is kept by input alone. So each call that passes programs to a definition that may
/// branch becomes a call of a copy that has those programs in it.
fn specialize(term: &Term, definitions: &mut Definitions) -> Term {
    copy_for(term, definitions).unwrap_or_else(|| term.map_args(|arg| specialize(arg, definitions)))
}

fn copy_for(call: &Term, definitions: &mut Definitions) -> Option<Term> {
    fn replace(term: &Term, call: &Term, copy: DefinitionId) -> Term {
        match term == call {
            true => Term::leaf(Op::Call(copy), term.span().clone()),
            false => term.map_args(|arg| replace(arg, call, copy)),
        }
    }
    let (&Op::Call(id), [_, ..]) = (call.op(), call.args()) else {
        return None;
    };
    let is_fit = may_branch(definitions, id, definitions[id].term()?)
        && definitions.effects(call) == Effects::Pure
        && call.free_locals().is_empty();
    is_fit.then_some(())?;
    let body = Inliner::new(definitions, MOST_COPIED_NODES).unfold(id, call.args())?;
    let mut copy = Definition {
        parameters: Vec::new(),
        body: Body::Virtual,
        ..definitions[id].clone()
    };
    let copy_id = definitions.add(copy.clone());
    copy.body = Body::Term(replace(&body, call, copy_id));
    definitions.replace(copy_id, copy);
    Some(replace(call, call, copy_id))
}

/// Whether one run of `body` may lead back to the definition more than once.
fn may_branch(definitions: &Definitions, id: DefinitionId, body: &Term) -> bool {
    fn calls(term: &Term, weight: &impl Fn(DefinitionId) -> usize) -> usize {
        let args = term
            .args()
            .iter()
            .map(|arg| crate::value::stack::guard(|| calls(arg, weight)));
        match term.op() {
            Op::Case(_) | Op::Sum => args.max().unwrap_or(0),
            Op::Call(callee) => weight(*callee) + 2 * args.sum::<usize>().min(2),
            Op::Primitive(_) | Op::Power(_) => 2 * args.sum::<usize>().min(2),
            _ => args.sum(),
        }
    }
    let weight = |callee: DefinitionId| match definitions[callee].term() {
        _ if callee == id => 1,
        // A helper that leads back may do so any number of times.
        Some(helper) if definitions.reachable(helper).contains(&id) => {
            calls(helper, &|next| usize::from(!definitions[next].is_opaque))
        }
        _ => 0,
    };
    calls(body, &weight) > 1
}

#[derive(Default)]
struct Watch {
    calls: usize,
    /// The inputs whose runs have ended, after making calls of their own.
    finished: HashSet<Vec<u8>>,
    has_repeated: bool,
    body: Option<Program>,
}

fn repeats_work(
    definitions: &Definitions,
    globals: &Globals,
    id: DefinitionId,
    samples: &[Value],
) -> bool {
    let watch = Arc::new(Mutex::new(Watch::default()));
    let watched = {
        let watch = watch.clone();
        Program::from_fn(false, move |input| run_watched(&watch, input))
    };
    let mut definitions = definitions.clone();
    let mut definition = definitions[id].clone();
    let Body::Term(body) = std::mem::replace(&mut definition.body, Body::Native(watched.clone()))
    else {
        return false;
    };
    definitions.replace(id, definition);
    let program = super::plain(&body, &definitions, globals);
    let has_repeated = samples.iter().any(|sample| {
        *lock(&watch) = Watch {
            body: Some(program.clone()),
            ..Watch::default()
        };
        let _ = meter::with_budget(STEPS, || watched.run(sample.clone())?.force());
        lock(&watch).has_repeated
    });
    // The watch and the program hold each other.
    lock(&watch).body = None;
    has_repeated
}

fn run_watched(watch: &Mutex<Watch>, input: Value) -> Result<Value, Failure> {
    let key = show::shown(&input)?.to_vec();
    let (body, calls_before) = {
        let mut watch = lock(watch);
        watch.calls += 1;
        watch.has_repeated |= watch.finished.contains(&key);
        (
            watch.body.clone().filter(|_| !watch.has_repeated),
            watch.calls,
        )
    };
    meter::spend(key.len() as u32 / 16)?;
    let output = body
        .ok_or_else(|| Failure::limit("enough has been seen"))?
        .run(input);
    let mut watch = lock(watch);
    if watch.calls > calls_before {
        watch.finished.insert(key);
    }
    output
}

/// Inputs of the definition's type with nothing twice in them, so that a repeat is its own doing.
fn samples(definitions: &Definitions, types: &Types, id: DefinitionId) -> Vec<Value> {
    let call = Term::leaf(Op::Call(id), Span::default());
    let inferred = types.clone().infer(definitions, &call);
    let input = inferred.map_or(Type::Any, |signature| signature.input);
    let constants = definitions
        .reached_parts(&call)
        .filter_map(|part| match part.op() {
            Op::Const(Literal::Int(int)) => i64::try_from(int).ok().filter(|int| *int < 256),
            _ => None,
        });
    let largest = constants.max().unwrap_or(0);
    let mut samples = Vec::new();
    for (first, step) in [
        (2 * DEPTH, -DEPTH / 2),
        (DEPTH / 2, DEPTH / 2),
        (largest + 2 * DEPTH, -DEPTH),
        (0, 1),
    ] {
        for member in input.members() {
            for unknown in [Type::Int, Type::list([], Some(Type::Int))] {
                let sample = Sampler {
                    next: first,
                    step,
                    unknown,
                }
                .sample(member);
                if !samples
                    .iter()
                    .any(|other| sample.equals(other).unwrap_or(false))
                {
                    samples.push(sample);
                }
            }
        }
    }
    samples
}

struct Sampler {
    next: i64,
    step: i64,
    /// What stands in for a type that is not known.
    unknown: Type,
}

impl Sampler {
    fn sample(&mut self, wanted: &Type) -> Value {
        const ITEMS: usize = 6;
        match wanted {
            Type::Any | Type::Variable(_) => self.sample(&self.unknown.clone()),
            Type::Union(members) => self.sample(
                members
                    .iter()
                    .find(|member| **member == Type::Int)
                    .unwrap_or(&members[0]),
            ),
            Type::Bool => true.into(),
            Type::String | Type::Fd => {
                let first = b'a' + (self.int().unsigned_abs() % 20) as u8;
                (first..)
                    .take(ITEMS)
                    .map(char::from)
                    .collect::<String>()
                    .into()
            }
            Type::List(row) => {
                let mut items: Vec<Value> = row
                    .known
                    .iter()
                    .map(|(_, item)| self.sample(item))
                    .collect();
                // A list whose first few components are named is most likely a tuple.
                if let Some(rest) = row.rest.as_deref().filter(|_| items.len() < 2) {
                    let mut small = Self {
                        next: self.int() % 4 + 1,
                        step: 1,
                        unknown: Type::Int,
                    };
                    items.extend((0..ITEMS).map(|_| small.sample(rest)));
                }
                items.into()
            }
            Type::Record(row) => {
                let fields = row
                    .known
                    .iter()
                    .map(|(name, field)| (name.clone(), self.sample(field)));
                fields.collect::<Record>().into()
            }
            _ => self.int().into(),
        }
    }

    fn int(&mut self) -> i64 {
        self.next += self.step;
        (self.next - self.step).abs()
    }
}
