//! Primitives on pairs, with a short cut for the small values that most programs compute with.

use crate::term::{Effects, Kernel, OnColumns, Primitive, Run};
use crate::value::{Outcome, Value};

#[derive(Clone, Copy)]
pub struct Operator {
    short_cut: Option<Kernel>,
    primitive: &'static Primitive,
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
        })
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
