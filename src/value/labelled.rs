//! A value with a label, which picks the branch that it takes.

use std::fmt;

use triomphe::Arc;

use super::{Failure, Text, Value, stack};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    /// From 1.
    Number(usize),
    Name(Text),
}

impl Label {
    /// The label that `tag` makes of a value.
    #[inline]
    pub fn of(value: Value) -> Result<Self, Failure> {
        match value.into_forced() {
            Value::Bool(bool) => Ok(bool.into()),
            Value::Int(number) if number > 0 => Ok(Self::Number(number as usize)),
            text @ (Value::Text(_) | Value::Fd(_)) => text.into_text().map(Self::Name),
            other => Err(Failure::expected(
                "a label (a bool, a positive int or a name)",
                &other,
            )),
        }
    }
}

impl From<bool> for Label {
    #[inline]
    fn from(bool: bool) -> Self {
        Self::Number(if bool { 1 } else { 2 })
    }
}

impl From<Label> for Value {
    fn from(label: Label) -> Self {
        match label {
            Label::Number(number) => number.into(),
            Label::Name(name) => name.into(),
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Name(name) => write!(formatter, "{name:?}"),
        }
    }
}

#[derive(Clone)]
pub struct Labelled(Arc<(Label, Value)>);

impl Labelled {
    /// The value may be ⊥.
    pub fn new(label: Label, value: Value) -> Self {
        Self(Arc::new((label, value)))
    }

    pub fn label(&self) -> &Label {
        &self.0.0
    }

    pub fn value(&self) -> &Value {
        self.0.1.forced()
    }

    pub fn unforced(&self) -> &Value {
        &self.0.1
    }

    /// The value may be delayed.
    pub fn into_parts(mut self) -> (Label, Value) {
        match Arc::get_mut(&mut self.0) {
            Some((label, value)) => (label.clone(), std::mem::take(value)),
            None => (self.label().clone(), self.unforced().clone()),
        }
    }
}

impl Drop for Labelled {
    fn drop(&mut self) {
        stack::free_safely(&mut self.0, || Arc::new((Label::Number(1), Value::Null)));
    }
}
