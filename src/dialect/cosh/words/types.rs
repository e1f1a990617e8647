//! Asking for a value's type, and converting it. A conversion that is not possible gives null.

use dashu_int::IBig;

use super::Run::One;
use super::{Argument, Word, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Number, Outcome, Value};

macro_rules! predicate {
    ($name:literal, $kinds:pat) => {
        word(
            $name,
            One(|_, argument| Ok(matches!(argument.value, $kinds).into())),
        )
    };
}

pub const WORDS: &[Word] = &[
    predicate!("is-null", Value::Null),
    predicate!("is-bool", Value::Bool(_)),
    predicate!("is-byte", Value::Byte(_)),
    predicate!("is-int", Value::Int(_)),
    predicate!("is-bigint", Value::Big(_)),
    predicate!("is-float", Value::Float(_)),
    predicate!("is-str", Value::Text(_) | Value::Literal(_)),
    predicate!("is-list", Value::List(_)),
    predicate!("is-set", Value::Set(_)),
    predicate!("is-hash", Value::Hash(_)),
    predicate!("is-list-or-set", Value::List(_) | Value::Set(_)).library(),
    predicate!(
        "is-callable",
        Value::Callable(_) | Value::Text(_) | Value::Literal(_)
    ),
    word(
        "is-shiftable",
        One(|_, value| Ok(value.is_sequence().into())),
    ),
    word("bool", One(|_, value| Ok(value.is_true().into()))),
    word(
        "byte",
        One(|_, value| Ok(value.to_integer().map(Value::Byte).into())),
    ),
    word(
        "int",
        One(|_, value| Ok(whole(&value).map(Number::narrowest).into())),
    ),
    word("bigint", One(|_, value| Ok(whole(&value).into()))),
    word(
        "float",
        One(|_, value| Ok(value.to_number().map(|number| number.to_f64()).into())),
    ),
    word("str", One(string)),
];

/// A float is truncated, but a string must spell an integer.
fn whole(value: &Value) -> Option<IBig> {
    match value {
        Value::Float(float) => IBig::try_from(float.trunc()).ok(),
        _ => value.to_number()?.to_integer(),
    }
}

fn string(machine: &mut Machine, argument: Argument) -> Outcome {
    if argument.as_string().is_some() {
        return Ok(argument.value);
    }
    match argument.to_text() {
        Some(text) => Ok(text.into()),
        None => Ok(machine.listed(&argument)?.to_text().into()),
    }
}
