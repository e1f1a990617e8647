//! Between cosh's values and those of the shared library.

use std::cell::RefCell;

use foldhash::HashMap;

use super::{Entries, Hash, Members, Outcome, Set, Value};
use crate::dialect::cosh::words::{export_ip_set, import_datetime, import_ip};
use crate::library::Library;
use crate::term::Primitive;
use crate::value::{self as shared, Failure, Keys, Record, stack};

/// Runs a primitive of the shared library.
pub fn primitive(
    name: &'static str,
    input: shared::Value,
    arguments: &[shared::Value],
) -> Outcome<shared::Value> {
    find_primitive(name, arguments.len())?
        .call(input, arguments)?
        .needed()
}

/// Runs a primitive that ignores its input.
pub fn call(name: &'static str, arguments: &[shared::Value]) -> Outcome {
    import(primitive(name, shared::Value::Null, arguments)?)
}

/// A record, such as the options of a primitive.
pub fn record<'a>(entries: impl IntoIterator<Item = (&'a str, shared::Value)>) -> shared::Value {
    entries.into_iter().collect::<Record>().into()
}

/// A hash with only the listed keys, in their order. A key written `old:new` is renamed.
pub fn renamed(hash: &Value, keys: &str) -> Value {
    let Value::Hash(hash) = hash else {
        return Value::Null;
    };
    Value::hash(keys.split(' ').map(|key| {
        let (old, new) = key.split_once(':').unwrap_or((key, key));
        (new, hash.borrow().get(old.as_bytes()).cloned().into())
    }))
}

pub fn find_primitive(name: &'static str, arguments: usize) -> Outcome<&'static Primitive> {
    thread_local! {
        static FOUND: RefCell<HashMap<(&'static str, usize), Option<&'static Primitive>>> = RefCell::default();
    }
    let search = || Library::default().find(name, arguments);
    let found =
        FOUND.with_borrow_mut(|found| *found.entry((name, arguments)).or_insert_with(search));
    found.ok_or_else(|| Failure::new(format!("this build of fsh has no {name}")))
}

/// A generator must have been made a list first.
pub fn export(value: &Value) -> Outcome<shared::Value> {
    export_with(value, &mut |value| match value {
        Value::Float(float) => Ok((*float).into()),
        Value::Byte(byte) => Ok(i32::from(*byte).into()),
        Value::Big(big) => Ok(dashu_int::IBig::clone(big).into()),
        Value::Set(set) => primitive(
            "to_set",
            export(&set.borrow().items().iter().cloned().collect())?,
            &[],
        ),
        _ => match value {
            Value::Object(object) => object.export(),
            _ => export_ip_set(value),
        }
        .ok_or_else(|| Failure::new(format!("fsh has no value like cosh's {}", value.kind()))),
    })
}

/// `other` converts whatever is not null, a bool, an int, a string, a list or a hash.
pub fn export_with(
    value: &Value,
    other: &mut dyn FnMut(&Value) -> Outcome<shared::Value>,
) -> Outcome<shared::Value> {
    match value {
        Value::Null => Ok(shared::Value::Null),
        Value::Bool(bool) => Ok((*bool).into()),
        Value::Int(int) => Ok((*int).into()),
        Value::Text(text) => Ok(text.clone().into()),
        Value::Literal(literal) => Ok(literal.text.clone().into()),
        Value::List(list) => {
            list.visit(|items| items.iter().map(|item| export_with(item, other)).collect())
        }
        Value::Hash(hash) => hash.visit(|entries| {
            let values = entries.values().map(|item| export_with(item, other));
            let values = values.collect::<Outcome<_>>()?;
            Ok(Record::new(Keys::new(entries.into_keys().collect()), values).into())
        }),
        _ => stack::deeper(|| other(value)),
    }
}

pub fn import(value: shared::Value) -> Outcome {
    import_with(value, &|value| {
        let imported = import_ip(&value).or_else(|| import_datetime(&value).ok());
        imported
            .ok_or_else(|| Failure::new(format!("cosh has no value like fsh's {}", value.kind())))
    })
}

/// `other` converts labelled streams, programs and scalars.
pub fn import_with(value: shared::Value, other: &dyn Fn(shared::Value) -> Outcome) -> Outcome {
    let inner = |value| stack::deeper(|| import_with(value, other));
    Ok(match value.needed()? {
        shared::Value::Null => Value::Null,
        shared::Value::Bool(bool) => bool.into(),
        shared::Value::Int(int) => int.into(),
        shared::Value::Status(status) => status.into(),
        shared::Value::Big(big) => dashu_int::IBig::clone(&big).into(),
        shared::Value::Float(float) => float.into(),
        shared::Value::Decimal(decimal) => decimal.to_f64().into(),
        shared::Value::Text(text) if std::str::from_utf8(&text).is_ok() => text.into(),
        text @ (shared::Value::Text(_) | shared::Value::Fd(_)) => Value::lossy(&text.into_text()?),
        shared::Value::List(list) => list
            .into_iter()
            .map(|item| inner(item?))
            .collect::<Outcome>()?,
        shared::Value::Set(set) => {
            let members = set.iter().map(|member| inner(member.value().clone()));
            Value::Set(Set::new(Members::of(
                members.collect::<Outcome<Vec<_>>>()?,
            )?))
        }
        shared::Value::Record(record) => {
            let entries = record
                .iter()
                .map(|(key, item)| Ok((key.clone(), inner(item.clone())?)));
            Value::Hash(Hash::new(entries.collect::<Outcome<Entries>>()?))
        }
        value => other(value)?,
    })
}
