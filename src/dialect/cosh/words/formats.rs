//! JSON, YAML, XML, base64 and digests.

use super::Run::One;
use super::streams::data_bytes;
use super::xml::{from_xml, to_xml};
use super::{Argument, Word, generator, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Generator, Number, Outcome, Value, exchange};
use crate::library::data::bytes;
use crate::value::{self as shared, Failure, Text};

pub const WORDS: &[Word] = &[
    word(
        "from-json",
        One(|machine, text| read(machine, &text, "JSON", from_json)),
    ),
    word(
        "from-yaml",
        One(|machine, text| read(machine, &text, "YAML", from_yaml)),
    ),
    word(
        "from-xml",
        One(|machine, text| read(machine, &text, "XML", from_xml)),
    ),
    word("to-json", One(|_, value| to_json(&value).map(Value::from))),
    // JSON is YAML too.
    word("to-yaml", One(|_, value| to_json(&value).map(Value::from))),
    word(
        "to-xml",
        One(|_, element| to_xml(&element).map(Value::from)),
    ),
    word("md5", One(digest::<md5::Md5>)),
    word("sha1", One(digest::<sha1::Sha1>)),
    word("sha256", One(digest::<sha2::Sha256>)),
    word("sha512", One(digest::<sha2::Sha512>)),
    generator(
        "b64e",
        One(|machine, data| recode(machine, &data, "to_base64", |byte| Value::lossy(&[byte]))),
    ),
    generator(
        "b64d",
        One(|machine, data| recode(machine, &data, "from_base64", Value::Byte)),
    ),
];

fn read(
    machine: &mut Machine,
    text: &Argument,
    format: &str,
    parse: fn(Text) -> Outcome,
) -> Outcome {
    let invalid = |failure: Failure| match failure.is_catchable() {
        true => text.fails(format_args!("is not valid {format}: {failure}")),
        false => failure,
    };
    parse(data_bytes(machine, text)?.into()).map_err(invalid)
}

/// The keys of each hash are sorted.
pub fn from_json(text: Text) -> Outcome {
    let parsed = exchange::import(exchange::primitive("from_json", text.into(), &[])?)?;
    let mut unsorted = vec![parsed.clone()];
    while let Some(value) = unsorted.pop() {
        match value {
            Value::List(list) => unsorted.extend(list.borrow().iter().cloned()),
            Value::Hash(hash) => {
                hash.borrow_mut().sort_unstable_keys();
                unsorted.extend(hash.borrow().values().cloned());
            }
            _ => {}
        }
    }
    Ok(parsed)
}

fn from_yaml(text: Text) -> Outcome {
    exchange::import(exchange::primitive("from_yaml", text.into(), &[])?)
}

pub fn to_json(value: &Value) -> Outcome<Text> {
    let data = exchange::export_with(value, &mut |value| match value {
        // A whole float is written as it is printed, without a fraction.
        Value::Float(float) => match Number::parse_integer(float.to_string().as_bytes(), 10) {
            Some(whole) => exchange::export(&whole.into()),
            None => Ok((*float).into()),
        },
        _ => Ok(value
            .to_text()
            .unwrap_or_else(|| format!("v[{}]", value.kind()).into())
            .into()),
    })?;
    exchange::primitive("to_json", data, &[])?.into_text()
}

fn digest<D: sha2::Digest>(machine: &mut Machine, data: Argument) -> Outcome {
    Ok(Value::bytes(&bytes::digest::<D>(
        data_bytes(machine, &data)?.into(),
    )?))
}

/// A generator over the bytes that a primitive makes of the data.
fn recode(
    machine: &mut Machine,
    data: &Argument,
    primitive: &'static str,
    item: fn(u8) -> Value,
) -> Outcome {
    let input = shared::Value::from(data_bytes(machine, data)?);
    let output = exchange::primitive(primitive, input, &[])?.into_text()?;
    let mut positions = 0..;
    Ok(Generator::from_fn(move |_| {
        Ok(positions
            .next()
            .and_then(|at| output.get(at))
            .copied()
            .map(item))
    }))
}
