//! Small values for the variables of a conjecture. They only spare the search the false ones.

use std::cell::RefCell;

use fastrand::Rng;
use foldhash::HashMap;

use super::expr::{Equation, Expr, Head, variables};
use super::theory::Theory;
use super::translate::Writer;
use crate::algebra::builtin::can_fold;
use crate::algebra::datum::{Datum, End};
use crate::algebra::facts::{Facts, kind, kind_of};
use crate::algebra::tree::Operator;
use crate::eval::Globals;
use crate::plan;
use crate::term::{Kernel, Literal, Name, Op, Term};
use crate::value::{Program, meter};

/// How long one stage may run on one sample, in steps of the evaluator.
const STEPS: u32 = 4096;
const LARGEST_VALUE: u32 = 256;

/// A bit for each sample.
pub type Mask = u128;

pub struct Samples {
    /// No more than a `Mask` has bits.
    pub count: usize,
    /// The constants of the claim, which its tests are likely to be about.
    constants: Vec<Literal>,
    holes: Vec<(Name, Term)>,
    of_variables: RefCell<HashMap<(Expr, usize), Expr>>,
    programs: RefCell<HashMap<Expr, Program>>,
    outputs: RefCell<HashMap<Expr, Option<Expr>>>,
}

impl Samples {
    pub fn new(count: usize, constants: Vec<Literal>, holes: Vec<(Name, Term)>) -> Self {
        Self {
            count,
            constants,
            holes,
            of_variables: RefCell::default(),
            programs: RefCell::default(),
            outputs: RefCell::default(),
        }
    }

    fn any_with(&self, facts: &Facts, rng: &mut Rng, depth: usize) -> Expr {
        let usual = [
            kind::INT,
            kind::LIST,
            kind::STRING,
            kind::RECORD,
            kind::BOOL,
            kind::FLOAT,
        ];
        // A claim that asks whether a value is a list may be about trees.
        let is_nested =
            self.constants.contains(&Literal::Text("list".into())) && depth < 3 && rng.u8(..3) > 0;
        let mut usual = is_nested.then_some(kind::LIST).into_iter().chain(usual);
        let chosen = usual.find(|one| facts.may_be(*one));
        let mut constants = self.constants.clone();
        constants.retain(|constant| Some(kind_of(constant)) == chosen);
        Expr::constant(
            match (chosen, rng.choice(constants).filter(|_| rng.bool())) {
                _ if let Some(value) = facts.constant() => value.clone(),
                (Some(kind::INT), near) => {
                    let int = match near {
                        Some(Literal::Int(near)) => near + rng.i8(-1..=1),
                        _ => rng.i8(-1..=3).into(),
                    };
                    Literal::Int(if facts.is_natural {
                        &int * int.signum()
                    } else {
                        int
                    })
                }
                (Some(kind::BOOL), _) => Literal::Bool(rng.bool()),
                (_, Some(constant)) => constant,
                (Some(kind::FLOAT), _) => {
                    Literal::Float((f64::from(rng.i8(-9..30)) / 10.0).to_bits())
                }
                (Some(kind::STRING), _) => {
                    Literal::Text(["", "a", "b", "ab"][rng.usize(..4)].into())
                }
                (Some(kind::LIST), _) => {
                    let len = [0, 1, 1, 2, 2, 3, 3, 4][rng.usize(..if depth == 0 { 8 } else { 6 })];
                    let len = if is_nested && rng.bool() { 3 } else { len };
                    let len = len.max(facts.least_len.min(16)).min(facts.most_len);
                    let items =
                        (0..len).map(|index| self.any_with(&facts.item(index), rng, depth + 1));
                    return Expr::list(items.collect());
                }
                (Some(kind::RECORD), _) => {
                    let fields = facts.fields.known().iter();
                    let (keys, values): (Vec<_>, _) = fields
                        .map(|(key, field)| (key.clone(), self.any_with(field, rng, depth + 1)))
                        .unzip();
                    return Expr::stage(Op::Record(keys.into()), values);
                }
                _ => Literal::Null,
            },
        )
    }
}

impl Theory<'_> {
    /// The samples in which the sides are seen to be the same, and those in which they differ.
    pub fn test(&self, [left, right]: &Equation) -> (Mask, Mask) {
        let (mut same, mut different) = (0, 0);
        for sample in 0..self.samples.count {
            match self.value(left, sample).zip(self.value(right, sample)) {
                Some((left, right)) if left == right => same |= 1 << sample,
                Some(_) => different |= 1 << sample,
                None => {}
            }
        }
        (same, different)
    }

    /// `None` if it takes too long, or cannot be written out.
    pub fn value(&self, expr: &Expr, sample: usize) -> Option<Expr> {
        if expr.is_value {
            return Some(expr.clone());
        }
        self.spend(1).then_some(())?;
        match &expr.head {
            Head::Variable(variable) => {
                let mut rng = Rng::with_seed(expr.hash ^ (sample as u64).wrapping_mul(0x9e37_79b9));
                let mut known = self.samples.of_variables.borrow_mut();
                let any = || self.samples.any_with(&variable.facts, &mut rng, 0);
                Some(
                    known
                        .entry((expr.clone(), sample))
                        .or_insert_with(any)
                        .clone(),
                )
            }
            Head::Program if !expr.has_variables => Some(expr.clone()),
            Head::Program => {
                let valued = |one: Expr| Some((one.clone(), self.value(&one, sample)?));
                let binding = variables([expr]).into_iter().map(valued);
                Some(expr.replace(&binding.collect::<Option<Vec<_>>>()?))
            }
            Head::If => {
                let holds = self.value(&expr.children[0], sample)?.as_bool()?;
                self.value(&expr.children[if holds { 1 } else { 2 }], sample)
            }
            head => {
                let children = expr.children.iter().map(|child| self.value(child, sample));
                let children = crate::value::stack::guard(|| children.collect::<Option<_>>())?;
                self.output(&Expr::new(head.clone(), children))
            }
        }
    }

    /// What a stage without variables gives, if that is certain.
    pub fn constant_value(&self, stage: &Expr) -> Option<Expr> {
        fn is_fixed(theory: &Theory, expr: &Expr) -> bool {
            let can_run = |op: &Op| can_fold(&Operator::Stage(op.clone()), theory.definitions);
            expr.is_value
                || (expr.op().is_none_or(can_run)
                    && expr.children.iter().all(|child| is_fixed(theory, child)))
        }
        let is_ready = |child: &Expr| child.is_value || child.is_program();
        (stage.children.iter().all(is_ready) && is_fixed(self, stage)).then_some(())?;
        self.output(stage)
    }

    /// Runs a stage whose children are constants and programs.
    pub fn output(&self, stage: &Expr) -> Option<Expr> {
        if stage.is_value || stage.op().is_none() {
            return Some(stage.clone()).filter(|stage| stage.is_value);
        }
        if let Some(known) = self.samples.outputs.borrow().get(stage) {
            return known.clone();
        }
        // The values go in as one list, so that the same program serves for all of them.
        let (all, mut values) = (Expr::variable(0, Facts::UNKNOWN.into()), Vec::new());
        let general = stage.map(|child| with_slots(child, &all, &mut values));
        let general = general.program_of(&all);
        let plan = || {
            self.spend(4 * general.size as usize);
            let mut writer = Writer::default();
            writer.holes.clone_from(&self.samples.holes);
            plan::plain(
                &writer.term(&general, None),
                self.definitions,
                &Globals::default(),
            )
        };
        let mut programs = self.samples.programs.borrow_mut();
        let program = programs.entry(general.clone()).or_insert_with(plan).clone();
        let input = Datum::List(values, End::Ends).to_value();
        let output = meter::with_budget(STEPS, || Datum::read(program.run(input)));
        let output = output.and_then(|output| expr_of(&output));
        let size = output.as_ref().map_or(STEPS / 2, |output| output.size);
        self.spend((stage.size + size) as usize / 2);
        let output = output.filter(|output| output.size <= LARGEST_VALUE);
        (self.samples.outputs.borrow_mut()).insert(stage.clone(), output.clone());
        output
    }
}

/// `expr` with a component of `all` for each constant, which is added to `values`.
fn with_slots(expr: &Expr, all: &Expr, values: &mut Vec<Datum>) -> Expr {
    if !expr.is_value {
        return expr.map(|child| with_slots(child, all, values));
    }
    values.push(datum_of(expr));
    all.component(values.len() - 1)
}

fn datum_of(value: &Expr) -> Datum {
    match (value.op(), value.items()) {
        (_, Some(items)) => Datum::List(items.iter().map(datum_of).collect(), End::Ends),
        (Some(Op::Const(literal)), _) => Datum::Constant(literal.clone()),
        (Some(Op::Record(keys)), _) => Datum::Record(
            (keys
                .iter()
                .cloned()
                .zip(value.children.iter().map(datum_of)))
            .collect(),
        ),
        _ => {
            debug_assert!(value.kernel() == Some(Kernel::Fail));
            Datum::Failure(String::new())
        }
    }
}

fn expr_of(datum: &Datum) -> Option<Expr> {
    Some(match datum {
        Datum::Constant(literal) => Expr::constant(literal.clone()),
        Datum::List(items, End::Ends) => {
            Expr::list(items.iter().map(expr_of).collect::<Option<_>>()?)
        }
        Datum::Record(fields) => {
            let values = fields.iter().map(|(_, value)| expr_of(value));
            let keys = fields.iter().map(|(key, _)| key.clone()).collect();
            Expr::stage(Op::Record(keys), values.collect::<Option<_>>()?)
        }
        Datum::Failure(_) => Expr::failure(),
        _ => return None,
    })
}
