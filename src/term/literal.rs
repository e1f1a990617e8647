//! Constants. Unlike values, `1` and `1.0` are different literals.

use dashu_int::IBig;

use crate::value::{Text, Value};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Literal {
    Null,
    Bool(bool),
    Int(IBig),
    /// The bits of a finite `f64`.
    Float(u64),
    Text(Text),
}

impl Literal {
    pub fn to_value(&self) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Bool(bool) => Value::Bool(*bool),
            Self::Int(int) => int.clone().into(),
            Self::Float(bits) => Value::Float(f64::from_bits(*bits)),
            Self::Text(text) => Value::Text(text.clone()),
        }
    }

    /// The literal that gives `value`, if there is one.
    pub fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Null => Some(Self::Null),
            Value::Bool(bool) => Some(Self::Bool(*bool)),
            Value::Int(_) | Value::Big(_) => value.as_integer().ok().map(Self::Int),
            Value::Float(float) if float.is_finite() => Some(Self::Float(float.to_bits())),
            Value::Text(text) => Some(Self::Text(text.clone())),
            _ => None,
        }
    }
}
