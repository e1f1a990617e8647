//! YAML 1.2.

pub mod edit;
mod events;
mod read;
mod write;

use super::{OPTIONS, document_options};
use crate::library::data::writing::{RowWriter, written};
use crate::term::Run::Plain;
use crate::term::{Primitive, Sharing, Topic};
use crate::value::{Column, Failure, Outcome, Value};

pub static TOPIC: Topic = Topic {
    title: "YAML",
    primitives: &[
        Primitive::new("from_yaml", "text -> any", Plain(from_yaml))
            .doc(
                "Reads a YAML document, with its aliases and `<<` merges. Several documents give \
                 a list.",
            )
            .examples(&[(
                r#""b: [1, no]\na: 007" | from_yaml"#,
                r#"{b: [1, "no"], a: "007"}"#,
            )]),
        Primitive::new("from_yaml", "text -> any", Plain(from_yaml))
            .parameters(OPTIONS)
            .doc("Reads YAML in the given `encoding`. With `decimals: true`, a number with a point and no \
                 exponent is a decimal.")
            .examples(&[(r#""\xe4\xe0" | from_yaml({encoding: "cp1251"})"#, "да")]),
        Primitive::new("from_yaml_all", "text -> [any...]", Plain(from_yaml_all))
            .doc("Reads YAML as a list of its documents, however many there are.")
            .examples(&[(r#""a: 1\n---\na: 2" | from_yaml_all | map(.a)"#, "1\n2")]),
        Primitive::new("to_yaml", "a -> string", Plain(to_yaml))
            .doc(
                "Writes a YAML document in block style. A string that any version of YAML might \
                 misread is quoted, and `{\"!Ref\": \"x\"}` is written with its tag. To change a file \
                 and keep its comments and layout, use `edit`.",
            )
            .examples(&[(
                r#"{a: [1, "no"], b: "x"} | to_yaml"#,
                "a:\n  - 1\n  - \"no\"\nb: x",
            )]),
        Primitive::new(
            "to_yaml_all",
            "[a...] -> fd",
            Plain(|input, _| to_yaml_all(input, None)),
        )
        .in_batches(|input, _, sharing| to_yaml_all(input, Some(sharing)))
        .doc("Writes each component as a YAML document, as a stream.")
        .examples(&[("[{a: 1}, {a: 2}] | to_yaml_all", "---\na: 1\n---\na: 2")]),
    ],
};

pub fn from_yaml(input: Value, arguments: &[Value]) -> Outcome {
    let mut documents = documents(input, arguments)?;
    Ok(match documents.len() {
        0 | 1 => documents.pop().into(),
        _ => documents.into(),
    })
}

fn from_yaml_all(input: Value, arguments: &[Value]) -> Outcome {
    Ok(documents(input, arguments)?.into())
}

fn documents(input: Value, arguments: &[Value]) -> Result<Vec<Value>, Failure> {
    let (charset, wants_decimals) = document_options(arguments)?;
    read::documents(&charset.read_all(input)?, wants_decimals)
}

pub fn to_yaml(input: Value, _: &[Value]) -> Outcome {
    write::document(input).map(Value::from)
}

#[derive(Clone)]
struct Documents;

impl RowWriter for Documents {
    fn write(&mut self, item: Value, out: &mut Vec<u8>) -> Result<(), Failure> {
        out.extend_from_slice(b"---\n");
        out.extend_from_slice(write::document(item)?.as_bytes());
        Ok(())
    }

    fn write_batch(&mut self, batch: &Column, out: &mut Vec<u8>) -> Option<()> {
        (0..batch.len())
            .try_for_each(|row| self.write(batch.get(row), out))
            .ok()
    }
}

fn to_yaml_all(input: Value, batches: Option<Sharing>) -> Outcome {
    Ok(written(input.into_list()?, Documents, batches).into())
}
