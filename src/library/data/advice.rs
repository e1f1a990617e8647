//! What the checker says to those who use an operator as jq, awk or Python would.

use crate::term::types::Type;

pub const ON_IDIV: &str = "`//` divides; `default(x)` replaces a null";

pub fn on_add(found: &Type) -> Option<&'static str> {
    match found.parts().as_slice() {
        [Type::String | Type::Fd, Type::String | Type::Fd | Type::Any]
        | [Type::Any, Type::String | Type::Fd] => {
            Some("`++` joins texts, and `num` reads a number from text")
        }
        [Type::List(_), Type::List(_)] | [Type::Record(_), Type::Record(_)] => {
            Some("`++` joins lists and records")
        }
        [_, _] => None,
        _ => matches!(found, Type::List(_)).then_some("`sum` adds up a list"),
    }
}

pub fn on_sub(found: &Type) -> Option<&'static str> {
    matches!(found.parts().as_slice(), [Type::Scalar(_), Type::Scalar(_)])
        .then_some("`elapsed(unit)` gives the time between two datetimes")
}

pub fn on_idiv(found: &Type) -> Option<&'static str> {
    let is_number = |side: &Type| Type::number().members().contains(side);
    matches!(found.parts().as_slice(), [left, right] if **left == Type::Null || !is_number(right))
        .then_some(ON_IDIV)
}

pub fn on_neg(found: &Type) -> Option<&'static str> {
    (*found == Type::String)
        .then_some("`num` reads a number from text; to sort text downwards, `reverse` the result")
}
