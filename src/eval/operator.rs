//! Primitives on pairs, with a short cut for the small values that most programs compute with.

use crate::term::{Primitive, Run};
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
        let is_plain = primitive.effects == crate::term::Effects::Pure;
        is_plain.then_some(Self { short_cut, run })
    }

    /// What `run` would give, if that is quick to say.
    #[inline(always)]
    pub fn quickly(self, left: &Value, right: &Value) -> Option<Value> {
        match (left, right) {
            (Value::Int(left), Value::Int(right)) => self.on_ints(*left, *right),
            (Value::Text(left), Value::Text(right)) => match self.short_cut {
                ShortCut::Equal => Some(Value::Bool(left == right)),
                ShortCut::Unequal => Some(Value::Bool(left != right)),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline(always)]
    pub fn on_ints(self, left: i64, right: i64) -> Option<Value> {
        match self.short_cut {
            ShortCut::Add => left.checked_add(right).map(Value::Int),
            ShortCut::Subtract => left.checked_sub(right).map(Value::Int),
            ShortCut::Multiply => left.checked_mul(right).map(Value::Int),
            ShortCut::Quotient if right > 0 => Some(Value::Int(left.div_euclid(right))),
            ShortCut::Remainder if right > 0 => Some(Value::Int(left.rem_euclid(right))),
            ShortCut::Equal => Some(Value::Bool(left == right)),
            ShortCut::Unequal => Some(Value::Bool(left != right)),
            ShortCut::Less => Some(Value::Bool(left < right)),
            ShortCut::AtMost => Some(Value::Bool(left <= right)),
            ShortCut::Greater => Some(Value::Bool(left > right)),
            ShortCut::AtLeast => Some(Value::Bool(left >= right)),
            ShortCut::Quotient | ShortCut::Remainder | ShortCut::None => None,
        }
    }
}
