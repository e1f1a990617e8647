//! CSV and TSV, which differ only in their separator.

mod cells;
pub mod edit;
mod faults;
mod grid;
pub mod infer;
mod layout;
mod page;
mod read;
mod sample;
mod table;
mod titles;
mod write;

#[cfg(feature = "workbooks")]
pub use read::{Header, count_titles};
pub use table::distinct;
#[cfg(any(feature = "workbooks", feature = "parquet"))]
pub use write::cell;
pub use write::write;

use super::OPTIONS;
use crate::library::data::records;
use crate::term::Run::{Blocks, Plain};
use crate::term::{Extent, Gives, Looks, Primitive, Topic};
use crate::value::{Demand, Failure, Outcome, Text, Value};

const RECORDS: &str = "text -> [{string...}...]";
const ROWS: &str = "text -> [any...]";
const TABLE: &str = "[a...] | {...} -> fd";

pub static TOPIC: Topic = Topic {
    title: "CSV and TSV",
    primitives: &[
        Primitive::new("from_csv", RECORDS, Blocks(from_csv))
            .doc(
                "Reads a table with a header as a stream of records. It finds the encoding, the \
                 separator and the header; cells stay text.",
            )
            .examples(&[(
                r#""zip;n\n00501;2\n" | from_csv"#,
                r#"{zip: "00501", n: "2"}"#,
            )]),
        Primitive::new("from_csv", ROWS, Blocks(from_csv))
            .parameters(OPTIONS)
            .doc(
                "Reads a table with the options `sep`, `header`, `skip`, `last_line`, `comment`, \
                 `quote`, `trim`, `ragged`, `row_names`, `keep_blank`, `infer`, `convert` and `encoding`.",
            )
            .examples(&[
                (r#""1,2\n" | from_csv({header: false})"#, r#"["1", "2"]"#),
                (
                    r#""a,b,c\n1.10,007,\n" | from_csv({infer: true})"#,
                    r#"{a: 1.10, b: "007", c: null}"#,
                ),
                (
                    r#""a;b\n1,5;x\n" | from_csv({convert: {a: &num({decimal: ","})}})"#,
                    r#"{a: 1.5, b: "x"}"#,
                ),
            ]),
        Primitive::new("from_tsv", RECORDS, Blocks(from_tsv))
            .doc(
                "Reads a table as `from_csv` does, but takes tabs as the separator wherever the \
                 header has one.",
            )
            .examples(&[(r#""a\tb\n1,5\tx\n" | from_tsv"#, r#"{a: "1,5", b: "x"}"#)]),
        Primitive::new("from_tsv", ROWS, Blocks(from_tsv))
            .parameters(OPTIONS)
            .doc("Reads a table separated by tabs, with the options of `from_csv`.")
            .examples(&[(
                r#""\"a\" b\tc\n" | from_tsv({header: false, quote: false}) | 1st"#,
                "\"a\" b\nc",
            )]),
        Primitive::new("to_csv", TABLE, Plain(to_csv))
            .in_batches(|input, arguments, sharing| {
                write::write(input, arguments.first(), b',', Some(sharing))
            })
            .reads(Extent::InStep, Looks::Inside, Gives::Other)
            .doc(
                "Writes records under a header, or lists as rows, as a stream. `null` is an \
                 empty cell, and a nested value is JSON.",
            )
            .examples(&[(r#"[{a: 1, b: "x,y"}] | to_csv"#, "a,b\n1,\"x,y\"")]),
        Primitive::new("to_csv", TABLE, Plain(to_csv))
            .in_batches(|input, arguments, sharing| {
                write::write(input, arguments.first(), b',', Some(sharing))
            })
            .parameters(OPTIONS)
            .reads(Extent::InStep, Looks::Nowhere, Gives::Unknown)
            .doc(
                "Writes a table with the options `sep`, `columns`, `header`, `quote_all`, \
                 `crlf`, `bom` and `spreadsheet`, which keeps formulas as text.",
            )
            .examples(&[(r#"[{a: "=1+1"}] | to_csv({spreadsheet: true})"#, "a\n'=1+1")]),
        Primitive::new("to_tsv", TABLE, Plain(to_tsv))
            .in_batches(|input, arguments, sharing| {
                write::write(input, arguments.first(), b'\t', Some(sharing))
            })
            .reads(Extent::InStep, Looks::Inside, Gives::Other)
            .doc("Writes a table with tabs between its cells.")
            .examples(&[(
                r#"[{a: 1, b: "x,y"}] | to_tsv | show"#,
                r#""a\tb\n1\tx,y\n""#,
            )]),
        Primitive::new("to_tsv", TABLE, Plain(to_tsv))
            .in_batches(|input, arguments, sharing| {
                write::write(input, arguments.first(), b'\t', Some(sharing))
            })
            .parameters(OPTIONS)
            .reads(Extent::InStep, Looks::Nowhere, Gives::Unknown)
            .doc("Writes a table with tabs, with the options of `to_csv`.")
            .examples(&[(
                "[{a: 1, b: 2}] | to_tsv({header: false}) | show",
                r#""1\t2\n""#,
            )]),
    ],
};

pub fn from_csv(input: Value, arguments: &[Value], demand: &Demand) -> Outcome {
    read::read(input, arguments.first(), false, demand)
}

pub fn from_tsv(input: Value, arguments: &[Value], demand: &Demand) -> Outcome {
    read::read(input, arguments.first(), true, demand)
}

fn to_csv(input: Value, arguments: &[Value]) -> Outcome {
    write::write(input, arguments.first(), b',', None)
}

fn to_tsv(input: Value, arguments: &[Value]) -> Outcome {
    write::write(input, arguments.first(), b'\t', None)
}

/// Reads the option `sep` or `comment`.
fn separator(option: &Value) -> Result<u8, Failure> {
    match *option.to_text()? {
        [byte] if byte.is_ascii() && !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err(Failure::new(
            "expected one ASCII character, not a quote or a line end",
        )),
    }
}

/// Reads an option that is a list of names.
pub fn names(option: &Value) -> Result<Vec<Text>, Failure> {
    records::names(std::slice::from_ref(option))
}
