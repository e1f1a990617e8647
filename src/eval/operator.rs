//! Primitives on pairs, with a short cut for the small values that most programs compute with.

use std::cmp::Ordering;

use super::formula::Figure;
use crate::library::data::arithmetic::{EXACT_INTS, small_ratio};
use crate::term::{Effects, Kernel, OnColumns, Primitive, Run};
use crate::value::{Outcome, Value};

#[derive(Clone, Copy)]
pub struct Operator {
    short_cut: Option<Kernel>,
    primitive: &'static Primitive,
    /// It computes, and its operands are [formulas](super::formula).
    pub is_in_formula: bool,
}

impl Operator {
    /// `succ` and `pred` count as operators whose second operand is 1.
    pub fn of(primitive: &'static Primitive) -> Option<Self> {
        let short_cut = match (primitive.kernel, primitive.run) {
            (Some(Kernel::Succ), _) => Some(Kernel::Add),
            (Some(Kernel::Pred), _) => Some(Kernel::Sub),
            (kernel, Run::Pair(_)) => kernel,
            _ => return None,
        };
        let is_plain = primitive.effects == Effects::Pure && primitive.parameters.is_empty();
        is_plain.then_some(Self {
            short_cut,
            primitive,
            is_in_formula: false,
        })
    }

    pub fn on_formulas(self, are_formulas: bool) -> Self {
        let is_in_formula =
            are_formulas && (self.computes() || self.short_cut == Some(Kernel::Div));
        Self {
            is_in_formula,
            ..self
        }
    }

    pub fn takes_pair(self) -> bool {
        matches!(self.primitive.run, Run::Pair(_))
    }

    pub fn on_columns(self) -> Option<OnColumns> {
        self.primitive.planning.on_columns
    }

    /// It is arithmetic or a comparison.
    pub fn computes(self) -> bool {
        self.on_ints(1, 1).is_some()
    }

    #[inline]
    pub fn run(self, left: Value, right: Value) -> Outcome {
        let primitive = self.primitive;
        match primitive.run {
            Run::Pair(run) => run(primitive.operand(0, left), primitive.operand(1, right)),
            _ => primitive.call(left, &[]),
        }
    }

    /// What `run` would give, if that is quick to say.
    #[inline(always)]
    pub fn quickly(self, left: &Value, right: &Value) -> Option<Value> {
        match (left, right) {
            (Value::Int(left), Value::Int(right)) => {
                self.on_ints(*left, *right).map(Small::to_value)
            }
            (Value::Text(left), Value::Text(right)) => match self.short_cut? {
                Kernel::Eq => Some(Value::Bool(left == right)),
                Kernel::Ne => Some(Value::Bool(left != right)),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline(always)]
    pub fn on_figures(self, left: Figure, right: Figure) -> Option<Figure> {
        let exact = |int: i64| (int.unsigned_abs() <= EXACT_INTS).then_some(int as f64);
        let (left, right) = match (left, right) {
            (Figure::Int(left), Figure::Int(right)) => {
                return match self.on_ints(left, right) {
                    Some(Small {
                        sort: Sort::Bool,
                        word,
                    }) => Some(Figure::Bool(word != 0)),
                    Some(small) => Some(Figure::Int(small.word)),
                    None => Figure::of(
                        &small_ratio(left, right)
                            .filter(|_| self.short_cut == Some(Kernel::Div))?,
                    ),
                };
            }
            (Figure::Float(left), Figure::Float(right)) => (left, right),
            (Figure::Int(left), Figure::Float(right)) => (exact(left)?, right),
            (Figure::Float(left), Figure::Int(right)) if self.takes_pair() => (left, exact(right)?),
            _ => return None,
        };
        let test = |holds: fn(Ordering) -> bool| {
            left.partial_cmp(&right)
                .map(|order| Figure::Bool(holds(order)))
        };
        match self.short_cut? {
            Kernel::Add => Some(Figure::Float(left + right)),
            Kernel::Sub => Some(Figure::Float(left - right)),
            Kernel::Mul => Some(Figure::Float(left * right)),
            Kernel::Div if right != 0.0 => Some(Figure::Float(left / right)),
            Kernel::Eq => test(Ordering::is_eq),
            Kernel::Ne => test(Ordering::is_ne),
            Kernel::Lt => test(Ordering::is_lt),
            Kernel::Le => test(Ordering::is_le),
            Kernel::Gt => test(Ordering::is_gt),
            Kernel::Ge => test(Ordering::is_ge),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn on_ints(self, left: i64, right: i64) -> Option<Small> {
        match self.short_cut? {
            Kernel::Add => left.checked_add(right).map(Small::int),
            Kernel::Sub => left.checked_sub(right).map(Small::int),
            Kernel::Mul => left.checked_mul(right).map(Small::int),
            Kernel::Idiv if right > 0 => Some(Small::int(left.div_euclid(right))),
            Kernel::Mod if right > 0 => Some(Small::int(left.rem_euclid(right))),
            Kernel::Eq => Some(Small::bool(left == right)),
            Kernel::Ne => Some(Small::bool(left != right)),
            Kernel::Lt => Some(Small::bool(left < right)),
            Kernel::Le => Some(Small::bool(left <= right)),
            Kernel::Gt => Some(Small::bool(left > right)),
            Kernel::Ge => Some(Small::bool(left >= right)),
            _ => None,
        }
    }
}

/// An output that fits in two registers, or says where it is.
#[derive(Clone, Copy)]
pub struct Small {
    pub sort: Sort,
    pub word: i64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Int,
    Bool,
    Ints,
    Spilled,
}

impl Small {
    pub const INTS: Self = Self {
        sort: Sort::Ints,
        word: 0,
    };
    pub const SPILLED: Self = Self {
        sort: Sort::Spilled,
        word: 0,
    };

    #[inline(always)]
    pub fn int(word: i64) -> Self {
        Self {
            sort: Sort::Int,
            word,
        }
    }

    #[inline(always)]
    pub fn bool(bool: bool) -> Self {
        Self {
            sort: Sort::Bool,
            word: bool.into(),
        }
    }

    /// For an int or a bool.
    #[inline(always)]
    pub fn to_value(self) -> Value {
        match self.sort {
            Sort::Bool => Value::Bool(self.word != 0),
            _ => Value::Int(self.word),
        }
    }
}
