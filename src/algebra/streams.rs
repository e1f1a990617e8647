//! Keeps the laws away from streams that have effects still to come.
//!
//! The laws speak of values: they may drop work whose result is not needed, and do work sooner or
//! later. But streams are lazy. A command fails only if its output is read to the end, and a lazy
//! list sees the files as they are when it is read. Call such a stream *live*. The one rule is that
//! a rewrite must read each live stream exactly as far, and as soon, as the program did.

use super::effects_of;
use super::facts::{Facts, Knowledge, kind};
use super::lower::{Sugar, lower};
use super::tree::{Tree, reads_input};
use crate::term::print::ignores_input;
use crate::term::{Definitions, Effects, Extent, Gives, Looks, Op, Reading, Term, Variable};

/// Where a value may hold a live stream.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Live {
    Nowhere,
    /// It may be one, but its components hold none.
    Outside,
    Anywhere,
}

/// What is known of the live streams of one statement.
#[derive(Clone)]
pub struct Streams<'a> {
    pub definitions: &'a Definitions,
    /// Whether the statement has any. In one that changes nothing, a file reads the same at any time.
    are_live: bool,
    /// What every value of the statement must be taken to hold.
    pub everywhere: Live,
    /// What the input of a definition may hold, wherever the statement calls it.
    pub in_definitions: Live,
    /// The variables that may hold one.
    pub variables: Vec<Variable>,
}

impl<'a> Streams<'a> {
    pub fn of(statement: &Term, definitions: &'a Definitions) -> Self {
        // `>path` changes its file only when the statement is over.
        let own_stages = own_stages(statement, definitions);
        let is_late_sink = |part: &Term| {
            *part.op() == Op::Sink { append: false }
                && (own_stages.iter()).any(|stage| std::ptr::eq(stage.op(), part.op()))
        };
        let is_noticed = |part: &Term| match part.op() {
            Op::Command(_) => true,
            Op::Parameter(..) => false,
            // Its body is among the parts.
            Op::Call(id) if definitions[*id].entry.is_some() => false,
            op => effects_of(op, definitions) == Effects::Acts && !is_late_sink(part),
        };
        // `map(exists)` runs at once on a list in memory and later on a lazy one, and a law that
        // is used before it may turn the one into the other.
        let reads = |part: &Term| effects_of(part.op(), definitions) == Effects::Reads;
        let passes_reader = |part: &Term| {
            let mut args = part.args().iter().enumerate();
            args.any(|(at, arg)| is_program(part.op(), at) && arg.subterms().any(reads))
        };
        let has = |test: &dyn Fn(&Term) -> bool| definitions.reached_parts(statement).any(test);
        let anywhere_if = |holds| if holds { Live::Anywhere } else { Live::Nowhere };
        let are_live = has(&is_noticed);
        Self {
            definitions,
            are_live,
            everywhere: anywhere_if(are_live && has(&passes_reader)),
            in_definitions: anywhere_if(are_live || has(&|part| *part.op() == Op::Quote)),
            variables: Vec::new(),
        }
    }

    /// Whether the operator itself may give a live stream.
    pub fn come_from(&self, op: &Op) -> bool {
        match op {
            Op::Local(variable) => self.variables.contains(variable),
            op => self.are_live && effects_of(op, self.definitions) != Effects::Pure,
        }
    }

    fn passes_effects(&self, stage: &Term) -> bool {
        let mut args = stage.args().iter().enumerate();
        args.any(|(at, arg)| {
            is_program(stage.op(), at) && arg.subterms().any(|part| self.come_from(part.op()))
        })
    }

    /// The input of the argument at `position` of a stage.
    pub fn given_to(&self, stage: &Term, position: usize, input: Live) -> Live {
        let makes_none = || !stage.subterms().any(|part| self.come_from(part.op()));
        let is_of_each = reading(stage).is_some_and(|own| own.extent == Extent::Alone);
        match input {
            // A quoted program may be run on anything, even in another statement.
            _ if *stage.op() == Op::Quote => Live::Anywhere,
            _ if !is_program(stage.op(), position) => input,
            Live::Nowhere if makes_none() => Live::Nowhere,
            Live::Outside if reading(stage).is_some() && makes_none() => Live::Nowhere,
            Live::Nowhere | Live::Outside if is_of_each => Live::Nowhere,
            _ => Live::Anywhere,
        }
    }

    /// The output of a stage, from its input and the most that any of its arguments gives.
    pub fn after(&self, stage: &Term, input: Live, arguments: Live) -> Live {
        match stage.op() {
            Op::Command(_) | Op::CommandList(_) | Op::Source if self.are_live => Live::Outside,
            Op::Quote if input == Live::Nowhere && !self.are_live => Live::Nowhere,
            Op::Primitive(_) if gives_scalar(stage) => Live::Nowhere,
            op if self.come_from(op) || arguments != Live::Nowhere => Live::Anywhere,
            // The effects in `map(f)` happen as its list is read, whatever `f` gives.
            _ if input == Live::Nowhere && self.passes_effects(stage) => Live::Outside,
            op if input == Live::Nowhere || !reads_input(op) => Live::Nowhere,
            _ => match reading(stage).filter(|_| input == Live::Outside) {
                Some(own) if own.extent == Extent::All => Live::Nowhere,
                Some(_) => Live::Outside,
                None => Live::Anywhere,
            },
        }
    }
}

/// The stages of the statement itself, with those of the library's entries, such as `save`, that
/// it calls as stages. Each such call has a body of its own.
fn own_stages<'a>(statement: &'a Term, definitions: &'a Definitions) -> Vec<&'a Term> {
    let (mut stages, mut next) = (Vec::from_iter(statement.stages()), 0);
    while let Some(stage) = stages.get(next) {
        let inner = match (stage.op(), stage.args()) {
            (Op::Bind(_), [_, body]) => Some(body),
            (Op::Call(id), _) => definitions[*id].entry.and(definitions[*id].term()),
            _ => None,
        };
        stages.extend(inner.into_iter().flat_map(Term::stages));
        next += 1;
    }
    stages
}

fn gives_scalar(stage: &Term) -> bool {
    let tree = lower(stage, &Tree::argument(), Sugar::Kept);
    let output = Knowledge::default().run(&tree, &Facts::UNKNOWN);
    output.is(kind::FAILURE | kind::NULL | kind::BOOL | kind::NUMBER | kind::STRING)
}

/// Whether the argument is run on something other than the stage's input or a part of it.
fn is_program(op: &Op, position: usize) -> bool {
    match op {
        Op::Primitive(primitive) => primitive.takes_program(position),
        op => matches!(op, Op::Call(_) | Op::Power(_)),
    }
}

/// How the stage reads a list, if it says, and none of its arguments reads that list too.
fn reading(stage: &Term) -> Option<Reading> {
    let mut args = stage.args().iter().enumerate();
    let reads_alone = args.all(|(at, arg)| is_program(stage.op(), at) || ignores_input(arg));
    match stage.op() {
        Op::Primitive(_) if !reads_alone => None,
        Op::Primitive(primitive) if primitive.is_reader() => Some(Reading {
            extent: Extent::InStep,
            looks: Looks::Inside,
            gives: Gives::Other,
        }),
        Op::Primitive(primitive) => primitive.planning.reading,
        _ => None,
    }
}

/// Whether the stage reads its input only as far as its own output is read.
fn passes_on(stage: &Term) -> bool {
    let is_in_step = |own: Reading| matches!(own.extent, Extent::Alone | Extent::InStep);
    *stage.op() == Op::Id || reading(stage).is_some_and(is_in_step)
}

/// How many of these pure stages may be rewritten together. If those read all of a live input, it
/// also gives how far they look into its components. Otherwise they only pass it on.
pub fn rewritable(stages: &[Term], input: Live) -> (usize, Option<Looks>) {
    let passing = stages.iter().take_while(|stage| passes_on(stage)).count();
    match (input, stages.get(passing).and_then(reading)) {
        (Live::Nowhere, _) => (stages.len(), None),
        (Live::Outside, Some(own)) if own.extent == Extent::All => (stages.len(), Some(own.looks)),
        (Live::Outside, _) => (passing, None),
        (Live::Anywhere, _) => {
            let identities = stages.iter().take_while(|stage| *stage.op() == Op::Id);
            (identities.count(), None)
        }
    }
}
