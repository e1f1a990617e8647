//! What primitives do to a whole column at once.
//!
//! Each function gives `None` unless it is sure of every row, and never makes a failure of its own.
//! The rows then go to the primitive one by one, so messages and odd cases have one home.

pub mod numbers;
pub mod records;
pub mod text;

use crate::value::{Column, Text, Value};

/// The arguments, if they are the same for every row.
pub fn fixed(arguments: &[Column]) -> Option<Vec<Value>> {
    let fixed = |argument: &Column| match argument.as_same()? {
        Value::Failed(_) => None,
        value => Some(value.clone()),
    };
    arguments.iter().map(fixed).collect()
}

pub fn fixed_text(argument: &Column) -> Option<&Text> {
    match argument.as_same()? {
        Value::Text(text) => Some(text),
        _ => None,
    }
}

/// What is in each option, if none is empty. With no early exit, the loop takes several at a time.
#[inline(always)]
fn all<T: Default>(outputs: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    let mut is_complete = true;
    let unwrap = |output: Option<T>| {
        is_complete &= output.is_some();
        output.unwrap_or_default()
    };
    let outputs = outputs.map(unwrap).collect();
    is_complete.then_some(outputs)
}
