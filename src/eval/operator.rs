//! Primitives on pairs, with a short cut for the small values that most programs compute with.

use std::cmp::Ordering;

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
    pub fn on_figures(self, left: Small, right: Small) -> Option<Small> {
        if (left.sort, right.sort) == (Sort::Int, Sort::Int) {
            return match self.short_cut? {
                Kernel::Div => Small::of(&small_ratio(left.word, right.word)?),
                _ => self.on_ints(left.word, right.word),
            };
        }
        let (left, right) = (
            left.as_float()?,
            right.as_float().filter(|_| self.takes_pair())?,
        );
        let test =
            |holds: fn(Ordering) -> bool| left.partial_cmp(&right).map(holds).map(Small::bool);
        match self.short_cut? {
            Kernel::Add => Some(Small::float(left + right)),
            Kernel::Sub => Some(Small::float(left - right)),
            Kernel::Mul => Some(Small::float(left * right)),
            Kernel::Div if right != 0.0 => Some(Small::float(left / right)),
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
    Float,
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

    #[inline(always)]
    pub fn float(float: f64) -> Self {
        Self {
            sort: Sort::Float,
            word: float.to_bits() as i64,
        }
    }

    #[inline(always)]
    pub fn of(value: &Value) -> Option<Self> {
        match *value {
            Value::Int(int) => Some(Self::int(int)),
            Value::Float(float) => Some(Self::float(float)),
            Value::Bool(bool) => Some(Self::bool(bool)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn as_bool(self) -> Option<bool> {
        (self.sort == Sort::Bool).then_some(self.word != 0)
    }

    /// A number, if a float can stand for it exactly.
    #[inline(always)]
    fn as_float(self) -> Option<f64> {
        match self.sort {
            Sort::Float => Some(f64::from_bits(self.word as u64)),
            Sort::Int if self.word.unsigned_abs() <= EXACT_INTS => Some(self.word as f64),
            _ => None,
        }
    }

    /// For a number or a bool.
    #[inline(always)]
    pub fn to_value(self) -> Value {
        match self.sort {
            Sort::Bool => Value::Bool(self.word != 0),
            Sort::Float => Value::Float(f64::from_bits(self.word as u64)),
            _ => Value::Int(self.word),
        }
    }
}
