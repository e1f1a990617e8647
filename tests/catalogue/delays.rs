//! A delayed value can be wherever ⊥ can, and must be worked out only where ⊥ would be noticed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::calls::{Argument, Call, observed};
use crate::algebra::datum::{Datum, End};
use crate::value::{Delayed, Failure, Keys, Labelled, List, Record, Value};

/// The primitives that may work out a part and then do without it.
const EAGER: &[(&str, &[&str])] = &[
    (
        "it finishes each step before the next, so that no chain of work piles up",
        &["fold", "insert", "map_deep"],
    ),
    ("it evaluates each component fully", &["pmap"]),
    (
        "it must see whether the value of a shared key is a record",
        &["merge"],
    ),
    ("it catches failures", &["try", "status"]),
    (
        "it reads its whole path before the first step",
        &["get", "has", "set", "update", "delete"],
    ),
];

/// The value with every part of it delayed. Working out a part that is ⊥ sets `has_failed`.
fn delayed(datum: &Datum, has_failed: &Arc<AtomicBool>) -> Value {
    let (value, has_failed) = (with_parts_delayed(datum, has_failed), has_failed.clone());
    Value::Delayed(Delayed::new(0, move || {
        has_failed.fetch_or(matches!(value, Value::Failed(_)), Ordering::Relaxed);
        Ok(value)
    }))
}

fn with_parts_delayed(datum: &Datum, has_failed: &Arc<AtomicBool>) -> Value {
    let part = |part| delayed(part, has_failed);
    match datum {
        Datum::List(items, End::Ends) => Vec::from_iter(items.iter().map(part)).into(),
        Datum::List(items, End::BreaksOff) => {
            let items = Vec::from_iter(items.iter().map(part).map(Ok));
            List::on_demand(
                items
                    .into_iter()
                    .chain([Err(Failure::new("the list breaks off"))]),
            )
            .into()
        }
        Datum::Record(fields) => {
            let (names, values) = fields
                .iter()
                .map(|(name, field)| (name.clone(), part(field)))
                .unzip();
            Record::new(Keys::new(names), values).into()
        }
        Datum::Labelled(label, value) => Labelled::new(label.clone(), part(value)).into(),
        other => other.to_value(),
    }
}

pub fn works_out_what_it_needs_and_no_more(call: &Call) -> Option<String> {
    if call.entry.body.is_some() {
        return None;
    }
    let has_failed = Arc::default();
    let mut arguments = call.values();
    for (position, argument) in call.arguments.iter().enumerate() {
        arguments[position] = match argument {
            Argument::Value(value) if call.entry.is_lazy_in(position) => {
                delayed(value, &has_failed)
            }
            Argument::Value(value) => with_parts_delayed(value, &has_failed),
            Argument::Program(..) => continue,
        };
    }
    let mut failed_at_once = false;
    let found = observed(|| {
        let output = call
            .entry
            .call(delayed(&call.input, &has_failed), &arguments);
        failed_at_once = has_failed.load(Ordering::Relaxed);
        output
    })?;
    if found != call.output {
        return Some(format!("with its parts delayed it gives {found}"));
    }
    let is_needless = match &found {
        Datum::Failure(_) | Datum::List(_, End::BreaksOff | End::GoesOn) => false,
        // A part that is only passed on is left to whoever reads it.
        _ if call.entry.programs == 0 && failed_at_once => true,
        _ => !found.has_failure() && has_failed.load(Ordering::Relaxed),
    };
    let is_excused = EAGER
        .iter()
        .any(|(_, names)| names.contains(&call.entry.name));
    (is_needless && !is_excused).then(|| "it works out a part that it does not need".into())
}
