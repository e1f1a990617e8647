//! The signature and the strictness of an entry.

use super::calls::{Argument, Call};
use crate::algebra::datum::Datum;
use crate::term::types::{Signature, Type};
use crate::term::{Primitive, Strictness};

pub fn is_well_written(entry: &'static Primitive) -> Option<String> {
    if Signature::parse_alternatives(entry.signature).is_err() {
        return Some("its signature does not parse".into());
    }
    (0..entry.parameters.len()).find_map(|position| {
        let parsed = entry
            .parameter(position)
            .and_then(|(_, written)| Type::parse(written).ok());
        let is_program = parsed.map(|parsed| matches!(parsed, Type::Program(_)));
        (is_program != Some(entry.takes_program(position)))
            .then(|| format!("`{}` is not `name: type`", entry.parameters[position]))
    })
}

/// Whether the value is of the type, down to `depth`. ⊥ is of every type.
fn is_of(value: &Datum, written: &Type, depth: usize) -> bool {
    let inner = |part: &Datum, written: Option<&Type>| {
        written.is_some_and(|written| depth == 0 || is_of(part, written, depth - 1))
    };
    match (value, written) {
        (Datum::Failure(_), _) | (_, Type::Any | Type::Variable(_)) => true,
        (_, Type::Union(members)) => members.iter().any(|one| is_of(value, one, depth)),
        (Datum::List(items, _), Type::List(row)) => {
            (items.iter().enumerate()).all(|(index, item)| inner(item, row.get(&index)))
        }
        (Datum::Record(fields), Type::Record(row)) => {
            (fields.iter()).all(|(name, field)| inner(field, row.get(name)))
        }
        (Datum::Labelled(label, value), Type::Labelled(row)) => inner(value, row.get(label)),
        (_, Type::Set(_)) => value.to_value().kind() == "set",
        (_, Type::Program(_)) => value.to_value().kind() == "program",
        _ => value.to_value().kind() == written.to_string(),
    }
}

/// The calls that run, but that a signature leaves out so as to catch more mistakes.
fn is_left_out(call: &Call) -> bool {
    match (call.entry.name, &call.arguments[..]) {
        // The empty path leads to the whole input, of whatever kind.
        ("get" | "has" | "set" | "update", [Argument::Value(Datum::List(path, _)), ..]) => {
            path.is_empty()
        }
        // Nothing can be deleted from a text, but it passes if the index is beyond its end.
        ("delete", _) => is_of(&call.input, &Type::text(), 0),
        _ => false,
    }
}

/// Otherwise the checker refuses a program that would run.
pub fn takes_what_it_says(call: &Call) -> Option<String> {
    let types = call.entry.types();
    let takes_input = (types.alternatives.iter()).any(|one| is_of(&call.input, &one.input, 0));
    (!call.output.has_failure() && !takes_input && !is_left_out(call))
        .then(|| "its signature does not allow that call".into())
}

/// The checker goes by the first alternative that the input fits.
pub fn gives_what_it_says(call: &Call) -> Option<String> {
    let types = call.entry.types();
    let mut alternatives = types.alternatives.iter();
    let Signature { output, .. } = alternatives.find(|one| is_of(&call.input, &one.input, 8))?;
    (!call.input.has_failure() && !is_of(&call.output, output, 8) && !is_left_out(call))
        .then(|| format!("that is no {output}"))
}

/// A strict primitive is never called with ⊥, and one that ignores its input never with that. But
/// the body of an entry that is written in fsh is.
pub fn is_as_strict_as_it_says(call: &Call) -> Option<String> {
    let is_strict = call.entry.strictness == Strictness::Strict;
    (is_strict && matches!(call.input, Datum::Failure(_)) && call.gave_value())
        .then(|| "it is not strict".into())
}
