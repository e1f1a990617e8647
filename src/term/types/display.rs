//! Writes types in the notation that `parse` reads.

use std::fmt::{self, Display, Formatter};

use super::{Row, Signature, Type};
use crate::value::{Label, Text, show};

impl Display for Signature {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} -> {}", self.input, self.output)
    }
}

impl Display for Type {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => formatter.write_str("any"),
            Self::Never | Self::Misfit(_) => formatter.write_str("never"),
            Self::Variable(number) => {
                let letter = char::from(b'a' + (number % 26) as u8);
                match number / 26 {
                    0 => write!(formatter, "{letter}"),
                    round => write!(formatter, "{letter}{round}"),
                }
            }
            Self::Null => formatter.write_str("null"),
            Self::Bool => formatter.write_str("bool"),
            Self::Int => formatter.write_str("int"),
            Self::Float => formatter.write_str("float"),
            Self::Decimal => formatter.write_str("decimal"),
            Self::String => formatter.write_str("string"),
            Self::Fd => formatter.write_str("fd"),
            Self::Status => formatter.write_str("status"),
            Self::Scalar(kind) => formatter.write_str(kind),
            Self::List(row) => write!(formatter, "[{}]", components(row, "any...", |_, _| None)),
            Self::Record(row) => {
                let fields = components(row, "...", |_, name| Some(key(name)));
                write!(formatter, "{{{fields}}}")
            }
            Self::Labelled(row) => {
                let others = if row.known.is_empty() {
                    "any..."
                } else {
                    "..."
                };
                let cases = components(row, others, |position, label| match label {
                    Label::Number(number) if *number == position + 1 => None,
                    Label::Number(number) => Some(number.to_string()),
                    Label::Name(name) => Some(key(name)),
                });
                write!(formatter, "<{cases}>")
            }
            Self::Set(member) => write!(formatter, "set({member})"),
            Self::Program(signature) => write!(formatter, "({signature})"),
            Self::Union(members) => formatter.write_str(&alternatives(members).join(" | ")),
        }
    }
}

/// `others` is how a rest of `any` is written.
fn components<Key>(
    row: &Row<Key>,
    others: &str,
    name: impl Fn(usize, &Key) -> Option<String>,
) -> String {
    let known = row.known.iter().enumerate();
    let known = known.map(|(position, (key, component))| match name(position, key) {
        Some(name) => format!("{name}: {component}"),
        None => component.to_string(),
    });
    let rest = row.rest.as_deref().map(|rest| match rest {
        Type::Any => others.to_owned(),
        Type::Union(members) if alternatives(members).len() > 1 => format!("({rest})..."),
        _ => format!("{rest}..."),
    });
    known.chain(rest).collect::<Vec<_>>().join(", ")
}

fn key(name: &Text) -> String {
    if show::is_name(name) && name.is_ascii() {
        name.to_str_lossy().into_owned()
    } else {
        show::quoted(name)
    }
}

/// The members of a union, with `number` and `text` for the kinds that make them up.
fn alternatives(members: &[Type]) -> Vec<String> {
    let has = |first, second| members.contains(&first) && members.contains(&second);
    let mut names = Vec::new();
    for member in members {
        let name = match member {
            Type::Int | Type::Float | Type::Decimal if has(Type::Int, Type::Float) => {
                "number".to_owned()
            }
            Type::String | Type::Fd if has(Type::String, Type::Fd) => "text".to_owned(),
            other => other.to_string(),
        };
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}
