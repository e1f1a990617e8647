//! Strings.

use bstr::ByteSlice;

use super::Run::{One, Two};
use super::command_line::{Piece, substitute};
use super::{Argument, Word, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Outcome, Value};
use crate::library::data::text::{change_first, lower, upper};

pub const WORDS: &[Word] = &[
    word("chomp", One(|_, text| chomp(&text))).library(),
    word("chr", One(|_, code| character(&code))),
    word("ord", One(|_, character| code(&character))),
    word("nb", Two(|_, text, index| nth_byte(&text, &index))),
    word("lc", One(|_, text| Ok(lower(&text.text()?).into()))),
    word("uc", One(|_, text| Ok(upper(&text.text()?).into()))),
    word(
        "lcfirst",
        One(|_, text| Ok(change_first(&text.text()?, lower).into())),
    ),
    word(
        "ucfirst",
        One(|_, text| Ok(change_first(&text.text()?, upper).into())),
    ),
    word(
        "split",
        Two(|_, text, separator| Ok(split(&text.string()?, &separator.string()?))),
    ),
    word(
        "join",
        Two(|machine, items, separator| join(machine, &items, &separator, true)),
    ),
    word(
        "joinr",
        Two(|machine, items, separator| join(machine, &items, &separator, false)),
    )
    .library(),
    word("basename", One(|_, path| basename(&path))).library(),
    word("dirname", One(|_, path| path.through("dirname"))).library(),
    word(
        "no-upwards",
        One(|_, name| Ok((!matches!(&*name.text()?, b"." | b"..")).into())),
    )
    .library(),
    word(
        "fmt",
        One(|machine, template| format(machine, &template, false)),
    ),
    word(
        "fmtq",
        One(|machine, template| format(machine, &template, true)),
    ),
];

fn chomp(argument: &Argument) -> Outcome {
    let text = argument.text()?;
    let kept = text.len() - usize::from(text.ends_with(b"\n"));
    Ok(text.slice(0..kept).into())
}

fn character(code: &Argument) -> Outcome {
    let number = code
        .to_integer()
        .ok_or_else(|| code.must_be("u32 integer"))?;
    let character = char::from_u32(number).ok_or_else(|| code.must_be("character"))?;
    Ok(character.to_string().into())
}

fn code(argument: &Argument) -> Outcome {
    let text = argument.text()?;
    let mut characters = text.chars();
    match (characters.next(), characters.next()) {
        (Some(only), None) => Ok(u32::from(only).into()),
        _ => Err(argument.must_be("one character in length")),
    }
}

fn nth_byte(text: &Argument, index: &Argument) -> Outcome {
    let byte = text.text()?.get(index.count()?).copied();
    Ok(byte.map(Value::Byte).into())
}

fn basename(path: &Argument) -> Outcome {
    let name = path.through("basename")?;
    let is_root = name.as_string().is_some_and(|name| **name == *b"/");
    Ok(if is_root { "".into() } else { name })
}

pub fn reversed(argument: &Argument) -> Outcome {
    let text = argument.to_text();
    let text = text.ok_or_else(|| argument.must_be("list or string"))?;
    let mut clusters: Vec<&str> = text.graphemes().collect();
    clusters.reverse();
    Ok(clusters.concat().into())
}

/// A field in double quotes may hold the separator. A lone quote opens none, and is an empty field.
fn split(text: &str, separator: &str) -> Value {
    let parts: Vec<&str> = text.split(separator).collect();
    let closes = |part: &str| part.ends_with('"') && !part.ends_with("\\\"");
    let last_close = parts.iter().rposition(|part| closes(part));
    let mut fields = Vec::new();
    let mut next = 0;
    while let Some(part) = parts.get(next) {
        let end = match part.strip_prefix('"') {
            Some("") => Some(next),
            Some(inside) if closes(inside) => Some(next),
            Some(_) => (next + 1..=last_close.unwrap_or(0)).find(|end| closes(parts[*end])),
            None => None,
        };
        fields.push(match end {
            Some(end) => {
                let quoted = parts[next..=end].join(separator);
                quoted.get(1..quoted.len() - 1).unwrap_or("").into()
            }
            None => Value::from(*part),
        });
        next = end.unwrap_or(next) + 1;
    }
    fields.into()
}

fn join(machine: &mut Machine, items: &Argument, separator: &Argument, quotes: bool) -> Outcome {
    let separator = separator.text()?;
    let mut joined = Vec::new();
    let mut is_first = true;
    while let Some(item) = machine.next(items)? {
        let text = item.to_text();
        let text = text.ok_or_else(|| items.must_be("a generator over strings"))?;
        if !std::mem::take(&mut is_first) {
            joined.extend_from_slice(&separator);
        }
        if quotes
            && !separator.is_empty()
            && (text.contains_str(&separator) || text.contains(&b'"'))
        {
            joined.extend([b"\"", &*text.replace("\"", "\\\""), b"\""].concat());
        } else {
            joined.extend_from_slice(&text);
        }
    }
    Ok(Value::Text(joined.into()))
}

fn format(machine: &mut Machine, template: &Argument, quotes: bool) -> Outcome {
    let written = |piece| match piece {
        Piece::Value(text) if quotes && text.contains(char::is_whitespace) => {
            format!("\"{}\"", text.replace('"', "\\\""))
        }
        Piece::Value(text) | Piece::Template(text) => text,
    };
    let pieces = substitute(machine, &template.string()?)?;
    Ok(pieces.into_iter().map(written).collect::<String>().into())
}
