//! JSON and JSON Lines.

pub mod edit;
mod parse;
mod stream;
mod write;

use super::place::Place;
use super::{OPTIONS, document_options};
use crate::library::data::blocks::{Cutter, LineCounter, after_byte, trace_rows};
use crate::library::data::options::Options;
use crate::library::data::writing::written;
use crate::term::Run::{Blocks, Partial, Plain};
use crate::term::{Extent, Gives, Looks, Primitive, Sharing, Topic};
use crate::value::{Block, Column, Demand, Outcome, Text, Value};
use parse::{Parser, Plan};
pub use write::write;

const MANY: &str = "text -> [any...]";

pub static TOPIC: Topic = Topic {
    title: "JSON",
    primitives: &[
        Primitive::new("from_json", "text -> any", Partial(from_json))
            .doc("Reads one JSON value. Ints are exact at any size, and keys keep their order.")
            .examples(&[(
                r#"'{"b": [1, 2.5], "a": null}' | from_json"#,
                "{b: [1, 2.5], a: null}",
            )]),
        Primitive::new("from_json", "text -> any", Partial(from_json))
            .parameters(OPTIONS)
            .doc("Reads JSON in the given `encoding`. With `decimals: true`, a number with a point and no \
                 exponent is a decimal.")
            .examples(&[(r#""\"\xe4\xe0\"" | from_json({encoding: "cp1251"})"#, "да"), (r#""[1.10]" | from_json({decimals: true})"#, "1.10")]),
        Primitive::new("from_jsonl", MANY, Blocks(from_jsonl))
            .doc("Reads one JSON value from each line that is not blank, as a stream.")
            .examples(&[(r#""[1]\n[2]\n" | from_jsonl | map(1st)"#, "1\n2")]),
        Primitive::new("from_jsonl", MANY, Blocks(from_jsonl))
            .parameters(OPTIONS)
            .doc("Reads JSON Lines with the options of `from_json`.")
            .examples(&[(r#""\"\xe4\xe0\"" | from_jsonl({encoding: "cp1251"})"#, "да")]),
        Primitive::new("from_json_values", MANY, Plain(stream::values))
            .doc(
                "Reads JSON values that follow one another, however they are laid out, as a \
                 stream.",
            )
            .examples(&[(r#""[\n1\n][2] 3" | from_json_values"#, "[1]\n[2]\n3")]),
        Primitive::new("from_json_items", MANY, Plain(stream::items))
            .doc(
                "Reads the components of one JSON array as a stream, so the array need not fit \
                 in memory.",
            )
            .examples(&[(r#""[1, [2], 3]" | from_json_items | take(2)"#, "1\n[2]")]),
        Primitive::new("to_json", "a -> string", Plain(to_json))
            .reads(Extent::All, Looks::Inside, Gives::Other)
            .doc(
                "Writes compact JSON. A set becomes an array, and a datetime or an address a \
                 string.",
            )
            .examples(&[(r#"{a: [1, "x"]} | to_json"#, r#"{"a":[1,"x"]}"#)]),
        Primitive::new("to_json", "a -> string", Plain(to_json))
            .parameters(OPTIONS)
            .reads(Extent::All, Looks::Inside, Gives::Other)
            .doc("Writes JSON with `indent` spaces for each level.")
            .examples(&[("{a: 1} | to_json({indent: 2})", "{\n  \"a\": 1\n}")]),
        Primitive::new(
            "to_jsonl",
            "[a...] -> fd",
            Plain(|input, _| to_jsonl(input, None)),
        )
        .in_batches(|input, _, sharing| to_jsonl(input, Some(sharing)))
        .reads(Extent::InStep, Looks::Inside, Gives::Other)
        .doc("Writes each component as a line of JSON, as a stream.")
        .examples(&[(r#"[{a: 1}, "b"] | to_jsonl"#, "{\"a\":1}\n\"b\"")]),
    ],
};

pub fn from_json(input: Value, arguments: &[Value], demand: &Demand) -> Outcome {
    let (charset, wants_decimals) = document_options(arguments)?;
    let mut parser =
        Parser::new(charset.read_all(input)?, Place::START).with_decimals(wants_decimals);
    let value = parser.value(&Plan::of(demand))?;
    match parser.peek() {
        None => Ok(value),
        Some(_) => Err(parser
            .invalid("more follows the value")
            .with_help("`from_jsonl` and `from_json_values` read several values")),
    }
}

pub fn from_jsonl(input: Value, arguments: &[Value], demand: &Demand) -> Outcome {
    let (charset, wants_decimals) = document_options(arguments)?;
    let demand = demand.clone();
    let (mut lines, file) = (LineCounter(1), input.file_name());
    let blocks = Cutter::new(charset.open(input)?, after_byte(b'\n'));
    let open = move |block: Text| {
        // Each block has keys of its own, or the threads would contend for their count.
        let (first_line, plan) = (lines.pass(&block), Plan::of(&demand));
        let (line_ends, file) = (lines.0 - first_line, file.clone());
        Block::later(move || {
            let (text, fault) = charset.mend_lines(block, first_line);
            let start =
                || Parser::new(text.clone(), Place::line(first_line)).with_decimals(wants_decimals);
            let traced = |batch: Column| {
                let has_row_a_line = batch.len() == line_ends && text.ends_with(b"\n");
                let text = text.clone();
                let find = move |row| lines_before(&text, row);
                batch.traced(trace_rows(file.as_ref(), first_line, has_row_a_line, find))
            };
            if let Some(batch) = start().columns(&plan).filter(|_| fault.is_none()) {
                return Block::of(Ok(traced(batch)));
            }
            let mut parser = start();
            let mut values = Vec::new();
            let mut lines = std::iter::from_fn(|| parser.line(&plan));
            let ending = lines.try_for_each(|value| value.map(|value| values.push(value)));
            Block::new(
                std::iter::once(Ok(traced(values.into()))).chain(ending.err().or(fault).map(Err)),
            )
        })
    };
    Ok(blocks.into_blocks(open).into())
}

/// How many lines stand before the one with this row of a block.
fn lines_before(block: &[u8], row: usize) -> Option<usize> {
    let lines = block
        .split(|byte| *byte == b'\n')
        .flat_map(|line| line.trim_ascii().split(|byte| *byte == b'\r'));
    let mut rows = lines
        .enumerate()
        .filter(|(_, line)| !line.trim_ascii().is_empty());
    rows.nth(row).map(|(before, _)| before)
}

pub fn to_json(input: Value, arguments: &[Value]) -> Outcome {
    let indent = super::indent(&Options::new(arguments.first(), &["indent"])?)?;
    let mut out = Vec::new();
    write(input, indent, &mut out)?;
    Ok(out.into())
}

pub fn to_jsonl(input: Value, batches: Option<Sharing>) -> Outcome {
    Ok(written(input.into_list()?, write::Lines, batches).into())
}
