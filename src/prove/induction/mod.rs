//! Proofs by induction, with the lemmas that they need.
//!
//! The e-graph knows one input. An induction needs claims about *all* values of some variables, so
//! here the sides become expressions over variables ([`expr`]). They are simplified by the
//! definitions and by the equations of the library ([`context`]), and [`search`] splits into cases
//! wherever that gets stuck. What is left becomes a lemma ([`generalize`]), or calls for one
//! ([`explore`]).
//!
//! Three things keep it sound. A variable only ever stands for a value that has its facts
//! ([`totality`]). The hypothesis is used only where its measure is smaller. A lemma is proved with
//! no hypothesis but its own, before its first use. Samples decide only what is worth trying.

mod context;
mod explore;
mod expr;
mod generalize;
mod goal;
mod kernel;
mod measure;
mod order;
mod programs;
mod proof;
mod records;
mod samples;
mod search;
mod theory;
mod totality;
mod translate;
mod unfold;

use std::rc::Rc;

use super::proof::Proof;
use super::trial::Role;
use crate::algebra::World;
use crate::algebra::facts::{Facts, Knowledge, kind};
use crate::algebra::rule::{Law, Standing};
use crate::term::types::{Row, Type};
use crate::term::{Literal, Op, Term};
use explore::{Explorer, MOST_STAGES};
use expr::Expr;
use goal::Claim;
use proof::{Presenter, as_test};
use samples::Samples;
use search::Search;
use theory::{Lemma, Origin, Theory};
use translate::{Names, Writer};

/// How many lemmas may rest on one another before any is conjectured.
const DEEPEST_LEMMA: u8 = 4;

#[derive(Clone, Copy)]
pub struct Budget {
    pub steps: usize,
    /// How many samples a conjecture must pass, up to 128.
    pub samples: usize,
}

/// Why there is no proof.
#[derive(Default)]
pub struct Stuck {
    /// The sides and the type of a claim that would have helped.
    pub goal: Option<([Term; 2], Type)>,
    pub is_cut_short: bool,
}

/// The sides must have their definitions written out, but for the recursive ones. `may_use` picks
/// the shipped laws that serve beside the equations.
pub fn prove(
    world: World,
    sides: [&Term; 2],
    knowledge: &Knowledge,
    budget: Budget,
    may_use: &dyn Fn(&Law) -> bool,
) -> Result<Proof, Stuck> {
    let knowledge = Knowledge {
        outputs: Default::default(),
        ..knowledge.clone()
    };
    let samples = samples_for(world, sides, &knowledge, budget.samples);
    let theory = Theory::new(world.definitions, knowledge, samples, may_use);
    theory.steps_left.set(budget.steps);
    let input = theory.fresh(theory.knowledge.input.clone());
    let claim = claim_of(&theory, sides, &input).ok_or_else(Stuck::default)?;
    take_in_statements(world, &theory);

    let search = Search::new(&theory);
    let attempt =
        |lemmas, share| theory.within(budget.steps / share, || search.prove(&claim, lemmas));
    let direct =
        (0..=DEEPEST_LEMMA).find_map(|lemmas| attempt(lemmas, if lemmas == 0 { 32 } else { 10 }));
    let goal = search
        .stuck
        .borrow()
        .iter()
        .find_map(|goal| stated(&theory, goal, &claim));
    let proof = direct.or_else(|| {
        search.has_tried_induction.get().then_some(())?;
        let mut explorer = Explorer::new(&search);
        for stages in 1..=MOST_STAGES {
            theory.within(budget.steps / 3, || explorer.build(&search, stages));
            loop {
                match explorer.prove(&search, || attempt(1, 200)) {
                    Ok(proof) => return Some(proof),
                    Err(true) => {}
                    Err(false) => break,
                }
            }
            if let Some(proof) = attempt(3, 16) {
                return Some(proof);
            }
        }
        None
    });
    let is_cut_short = theory.is_spent();
    // Some case must be possible. If none is, an equation is false, and that proves nothing.
    let proof = proof.map(|proof| Presenter::present(&theory, &input, &proof));
    proof
        .filter(|proof| !proof.is_vacuous())
        .ok_or(Stuck { goal, is_cut_short })
}

fn claim_of(theory: &Theory, sides: [&Term; 2], input: &Expr) -> Option<Claim> {
    let [left, right] = sides.map(|side| theory.translate(side, input, &mut Names::default()));
    Some(Claim::of([left?, right?]))
}

fn samples_for(world: World, sides: [&Term; 2], knowledge: &Knowledge, count: usize) -> Samples {
    let (mut constants, mut holes) = (Vec::new(), Vec::new());
    for part in sides
        .iter()
        .flat_map(|side| world.definitions.reached_parts(side))
    {
        match part.op() {
            Op::Const(literal) if !constants.contains(literal) => constants.push(literal.clone()),
            Op::Hole(name) => {
                let gives_bool = |(own, output): &(_, Facts)| own == name && output.is(kind::BOOL);
                let is_predicate =
                    knowledge.predicates.contains(name) || knowledge.holes.iter().any(gives_bool);
                let role = if is_predicate {
                    Role::Predicate
                } else {
                    Role::Any
                };
                holes.extend(role.typical().map(|program| (name.clone(), program)));
            }
            _ => {}
        }
    }
    Samples::new(count, constants, holes)
}

/// The `prove` statements before this one are lemmas. Their holes stand for the holes of the same names.
fn take_in_statements(world: World, theory: &Theory) {
    for law in &world.algebra.proved {
        let Standing::Proved(input) = &law.standing else {
            continue;
        };
        let input = theory.fresh(Facts::of_type(input));
        if let Some(mut claim) = claim_of(theory, [&law.rule.left, &law.rule.right], &input) {
            let mut context = context::Context::new(theory);
            claim.sides = claim.sides.each_ref().map(|side| context.normal(side));
            let origin = Origin::Stated(law.rule.name.to_string());
            let claim = claim.renumbered();
            theory
                .lemmas
                .borrow_mut()
                .push(Rc::new(Lemma { claim, origin }));
        }
    }
}

/// A goal as a claim about one input, unless it is the claim that was made.
fn stated(theory: &Theory, goal: &Claim, made: &Claim) -> Option<([Term; 2], Type)> {
    let mut context = context::Context::new(theory);
    let made = Claim::of(made.sides.each_ref().map(|side| context.normal(side)));
    (made.renumbered() != *goal).then_some(())?;
    let (variables, input) = (goal.variables(), theory.fresh_variable(Facts::UNKNOWN));
    let types = variables
        .iter()
        .map(|one| type_of(&one.as_variable()?.facts));
    let types = types.collect::<Option<Vec<_>>>()?;
    let components = variables
        .into_iter()
        .zip((0..).map(|index| input.component(index)));
    let goal = goal.replace(&components.collect::<Vec<_>>());
    let sides = goal.sides.each_ref().map(|side| {
        let guarded = goal
            .conditions
            .iter()
            .rfold(side.clone(), |side, condition| {
                Expr::choice(as_test(condition), side, Expr::constant(Literal::Null))
            });
        Writer::default().term(&guarded.program_of(&input), None)
    });
    Some((sides, Type::list(types, None)))
}

/// A type whose values have these facts, as near as a type can say.
fn type_of(facts: &Facts) -> Option<Type> {
    facts.is_total().then_some(())?;
    Some(match facts.kinds {
        kind::NULL => Type::Null,
        kind::BOOL => Type::Bool,
        kind::INT => Type::Int,
        kind::FLOAT => Type::Float,
        kind::DECIMAL => Type::Decimal,
        numbers if numbers != 0 && facts.is(kind::NUMBER) => Type::number(),
        kind::STRING => Type::String,
        kind::LIST => {
            let first = (0..facts.least_len.min(16)).map(|index| type_of(&facts.item(index)));
            let first = first.collect::<Option<Vec<_>>>()?;
            let rest = (facts.most_len > first.len()).then(|| type_of(&facts.item(first.len())));
            Type::list(first, rest.map_or(Some(None), |rest| rest.map(Some))?)
        }
        kind::RECORD => {
            let fields = facts.fields.known().iter();
            let fields =
                fields.filter_map(|(key, _)| Some((key.clone(), type_of(&facts.field(key))?)));
            let is_open = !facts.fields.others().is(kind::FAILURE);
            Type::Record(Row::new(fields, is_open.then_some(Type::Any)))
        }
        _ => Type::Any,
    })
}
