//! Primitives on pairs, with a short cut for the small values that most programs compute with.

use crate::library::data::arithmetic;
use crate::term::{Effects, Primitive, Run};
use crate::value::{Outcome, Value};

#[derive(Clone, Copy)]
pub struct Operator {
    short_cut: ShortCut,
    pub run: fn(Value, Value) -> Outcome,
}

#[derive(Clone, Copy)]
enum ShortCut {
    Add,
    Subtract,
    Multiply,
    Quotient,
    Remainder,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    None,
}

impl Operator {
    /// For `succ` and `pred`, which take only ints.
    pub const ADD: Self = Self {
        short_cut: ShortCut::Add,
        run: |int, step| arithmetic::add(arithmetic::int(int)?, step),
    };
    pub const SUBTRACT: Self = Self {
        short_cut: ShortCut::Subtract,
        run: |int, step| arithmetic::sub(arithmetic::int(int)?, step),
    };

    pub fn of(primitive: &Primitive) -> Option<Self> {
        let Run::Pair(run) = primitive.run else {
            return None;
        };
        let short_cut = match primitive.name {
            "add" => ShortCut::Add,
            "sub" => ShortCut::Subtract,
            "mul" => ShortCut::Multiply,
            "idiv" => ShortCut::Quotient,
            "mod" => ShortCut::Remainder,
            "eq" => ShortCut::Equal,
            "ne" => ShortCut::Unequal,
            "lt" => ShortCut::Less,
            "le" => ShortCut::AtMost,
            "gt" => ShortCut::Greater,
            "ge" => ShortCut::AtLeast,
            _ => ShortCut::None,
        };
        let is_plain = primitive.effects == Effects::Pure;
        is_plain.then_some(Self { short_cut, run })
    }

    /// What `run` would give, if that is quick to say.
    #[inline(always)]
    pub fn quickly(self, left: &Value, right: &Value) -> Option<Value> {
        match (left, right) {
            (Value::Int(left), Value::Int(right)) => {
                self.on_ints(*left, *right).map(Small::to_value)
            }
            (Value::Text(left), Value::Text(right)) => match self.short_cut {
                ShortCut::Equal => Some(Value::Bool(left == right)),
                ShortCut::Unequal => Some(Value::Bool(left != right)),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline(always)]
    pub fn on_ints(self, left: i64, right: i64) -> Option<Small> {
        match self.short_cut {
            ShortCut::Add => left.checked_add(right).map(Small::int),
            ShortCut::Subtract => left.checked_sub(right).map(Small::int),
            ShortCut::Multiply => left.checked_mul(right).map(Small::int),
            ShortCut::Quotient if right > 0 => Some(Small::int(left.div_euclid(right))),
            ShortCut::Remainder if right > 0 => Some(Small::int(left.rem_euclid(right))),
            ShortCut::Equal => Some(Small::bool(left == right)),
            ShortCut::Unequal => Some(Small::bool(left != right)),
            ShortCut::Less => Some(Small::bool(left < right)),
            ShortCut::AtMost => Some(Small::bool(left <= right)),
            ShortCut::Greater => Some(Small::bool(left > right)),
            ShortCut::AtLeast => Some(Small::bool(left >= right)),
            ShortCut::Quotient | ShortCut::Remainder | ShortCut::None => None,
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
