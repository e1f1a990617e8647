//! Arithmetic on machine numbers, without a value for each step.
//!
//! A formula has no effect and no loop. So where it meets anything unusual, such as an overflow or a
//! text, it just gives up, and the ordinary walk starts again from the top.

use super::closure::Env;
use super::node::{Kind, Node};
use super::operator::{Small, Sort};
use crate::value::{Keys, Value};

/// A construction of up to this many formulas is worked out in place.
const MOST_IN_PLACE: usize = 8;
/// A formula is walked with no check of the stack.
const MOST_DEPTH: usize = 8;

impl Node {
    /// Whether it is made only of arithmetic, tests, and parts of its input and variables.
    pub fn is_formula(&self) -> bool {
        self.is_formula_within(MOST_DEPTH)
    }

    fn is_formula_within(&self, depth: usize) -> bool {
        let is_inner = |node: &Self| depth > 0 && node.is_formula_within(depth - 1);
        match &self.kind {
            Kind::Binary(operator, _) | Kind::WithConstant(operator, ..) => operator.is_in_formula,
            Kind::Pipeline(parts)
            | Kind::Logic {
                operands: parts, ..
            } => parts.iter().all(is_inner),
            Kind::Select(test, arms) => {
                arms.starts_in_order && is_inner(test) && arms.nodes.iter().all(is_inner)
            }
            Kind::Const(value) => Small::of(value).is_some(),
            Kind::Id | Kind::Local(_) | Kind::Project(_) | Kind::Field { .. } => true,
            _ => false,
        }
    }

    #[inline(always)]
    fn operand_figure(&self, input: &Value, env: &Env) -> Option<Small> {
        match self.look(input, env) {
            Some(part) => Small::of(part),
            None => self.figure(input, env),
        }
    }

    /// The output of a formula, if all goes as usual.
    pub(super) fn figure(&self, input: &Value, env: &Env) -> Option<Small> {
        match &self.kind {
            Kind::Binary(operator, operands) if let [left, right] = operands.nodes() => operator
                .on_figures(
                    left.operand_figure(input, env)?,
                    right.operand_figure(input, env)?,
                ),
            Kind::WithConstant(operator, operand, constant) => {
                operator.on_figures(operand.operand_figure(input, env)?, Small::of(constant)?)
            }
            Kind::Pipeline(stages) => {
                let (mut part, mut stages) = (input, stages.iter());
                while let Some(stage) = stages.next() {
                    let Some(inner) = stage.look(part, env) else {
                        let next = |figure: Small, stage: &Self| {
                            stage.operand_figure(&figure.to_value(), env)
                        };
                        return stages.try_fold(stage.figure(part, env)?, next);
                    };
                    part = inner;
                }
                Small::of(part)
            }
            Kind::Select(test, arms) => {
                let holds = test.operand_figure(input, env)?.as_bool()?;
                arms.nodes[usize::from(!holds)].operand_figure(input, env)
            }
            Kind::Logic { stops_at, operands } => {
                for operand in operands {
                    if operand.operand_figure(input, env)?.as_bool()? == *stops_at {
                        return Some(Small::bool(*stops_at));
                    }
                }
                Some(Small::bool(!stops_at))
            }
            _ => None,
        }
    }
}

/// Turns the state of a loop into the next one, a list or a record of these formulas, where it is.
#[inline]
pub fn rebuild(state: &mut Value, keys: Option<&Keys>, formulas: &[Node], env: &Env) -> Option<()> {
    places(state, keys).filter(|places| places.len() == formulas.len())?;
    let mut figures = [Small::int(0); MOST_IN_PLACE];
    for (figure, formula) in figures.get_mut(..formulas.len())?.iter_mut().zip(formulas) {
        *figure = formula.operand_figure(state, env)?;
    }
    for (place, figure) in places(state, keys)?.iter_mut().zip(&figures) {
        match (&mut *place, figure.sort) {
            (Value::Int(old), Sort::Int) => *old = figure.word,
            (Value::Float(old), Sort::Float) => *old = f64::from_bits(figure.word as u64),
            _ => *place = figure.to_value(),
        }
    }
    Some(())
}

#[inline(always)]
fn places<'a>(state: &'a mut Value, keys: Option<&Keys>) -> Option<&'a mut [Value]> {
    match (state, keys) {
        (Value::List(list), None) => list.as_mut_slice(),
        (Value::Record(record), Some(keys)) => record
            .as_row_mut()
            .filter(|(own, _)| *own == keys)
            .map(|(_, values)| values),
        _ => None,
    }
}
