//! From text to lists of its parts, and back.

use std::ops::Range;

use memchr::{memchr, memmem};

use super::blocks::{Cutter, after_byte, written};
use super::characters::{self, whole_characters};
use super::encoding::{Charset, may_be_marked};
use super::options::Options;
use super::patterns::Finder;
use super::text::spend_on;
use super::words::{WordScanner, is_space, word_ranges};
use crate::term::Promise::*;
use crate::term::Run::{Blocks, Partial, Plain};
use crate::term::{Cost, Extent, Gives, Kernel, Looks, Primitive, Topic};
use crate::value::{Demand, Failure, List, Outcome, Part, Reader, Step, Text, Value, show};

/// A list of up to this many parts is built without a vector in between.
const FEW_PARTS: usize = 24;

const PARTS: &str = "text -> [string...]";

pub static TOPIC: Topic = Topic {
    title: "Splitting and joining text",
    primitives: &[
        Primitive::new("lines", PARTS, Blocks(lines))
            .promises(&[Exact])
            .only_cuts()
            .doc(
                "Splits text into lines, without their ends, LF or CRLF. A byte-order mark is \
                 honoured and dropped; other bytes pass through.",
            )
            .examples(&[(r#""a\r\nb" | lines | show"#, r#"["a", "b"]"#)]),
        Primitive::new("lines", PARTS, Blocks(lines))
            .parameters(&["options: {...}"])
            .only_cuts()
            .doc(
                "Splits text in the given `encoding` into lines. With `\"bytes\"`, not even a \
                 byte-order mark is touched.",
            )
            .examples(&[(r#""caf\xe9" | lines({encoding: "latin1"})"#, "café")]),
        Primitive::new("unlines", "[a...] -> fd", Plain(unlines))
            .reads(Extent::InStep, Looks::Inside, Gives::Other)
            .doc("Writes each component as `str` does, with a newline after it.")
            .examples(&[(r#"["a", 1] | unlines | show"#, r#""a\n1\n""#)]),
        Primitive::new(
            "words",
            PARTS,
            Partial(|input, _, demand| words(input, demand)),
        )
        .promises(&[Exact])
        .in_blocks(|input| word_blocks(input).map(Value::List))
        .finds_component(|input, index| word_at(input, index).map(Value::from))
        .only_cuts()
        .cost(Cost::Brief)
        .doc("Splits text at runs of ASCII white space.")
        .examples(&[(r#"" to  be\n" | words | show"#, r#"["to", "be"]"#)]),
        Primitive::new("chars", PARTS, Plain(|input, _| chars(input)))
            .promises(&[Total])
            .doc("Splits text into characters. A byte that is not UTF-8 is a character of its own.")
            .examples(&[(r#""né" | chars"#, "n\né")]),
        Primitive::new(
            "split",
            PARTS,
            Partial(|input, arguments, demand| split(input, &arguments[0], demand)),
        )
        .parameters(&["separator: text | pattern"])
        .cost(Cost::Brief)
        .doc(
            "Splits text at each separator, and keeps empty parts. The empty separator gives \
                 the characters.",
        )
        .examples(&[(r#""a,,b" | split(",") | show"#, r#"["a", "", "b"]"#)]),
        Primitive::new("split", PARTS, Plain(split_at_most))
            .parameters(&["separator: text | pattern", "n: int"])
            .doc("Splits text into at most `n` parts. The last holds all that is left.")
            .examples(&[(r#""key=a=b" | split("=", 2)"#, "key\na=b")]),
        Primitive::new(
            "join",
            "[a...] -> string",
            Plain(|input, arguments| join(input.into_list()?, &arguments[0].to_text()?)),
        )
        .parameters(&["separator: text"])
        .kernel(Kernel::Join)
        .reads(Extent::All, Looks::Inside, Gives::Other)
        .doc("Joins the components, each as `str` writes it, with a separator between them.")
        .examples(&[(r#"["a", 1] | join(", ")"#, "a, 1")]),
        Primitive::new(
            "concat_all",
            "[text...] -> string; [[a...]...] -> [a...]",
            Plain(concat_all),
        )
        .reads(Extent::InStep, Looks::Nowhere, Gives::Unknown)
        .doc(
            "Joins texts end to end, or lists. The empty list gives the empty text; \
                 `flatten(1)` always gives a list.",
        )
        .examples(&[(r#"["f", "sh"] | concat_all"#, "fsh")]),
    ],
};

fn lines(input: Value, arguments: &[Value], demand: &Demand) -> Outcome {
    let charset = Charset::Marked.or_option(&Options::new(arguments.first(), &["encoding"])?)?;
    let is_needed = *demand != Demand::NOTHING;
    let blocks = Cutter::new(charset.open(input)?, after_byte(b'\n'));
    Ok(Value::List(blocks.into_blocks(move |block| {
        let mut start = 0;
        List::lazy(move |_| match next_line(&block, &mut start) {
            Some(line) if is_needed => Step::Item(Value::Text(block.slice(line))),
            Some(_) => Step::Item(Value::Null),
            None => Step::End,
        })
    })))
}

/// The line at `start`, without its end. `start` moves to the line after it.
#[inline]
pub fn next_line(bytes: &[u8], start: &mut usize) -> Option<Range<usize>> {
    let from = *start;
    let rest = bytes.get(from..).filter(|rest| !rest.is_empty())?;
    let Some(len) = memchr(b'\n', rest) else {
        *start = bytes.len();
        return Some(from..bytes.len());
    };
    *start += len + 1;
    Some(from..from + len - usize::from(rest[..len].ends_with(b"\r")))
}

fn unlines(input: Value, _: &[Value]) -> Outcome {
    Ok(Value::Fd(written(input.into_list()?, |item, out| {
        out.extend_from_slice(&show::bare(item)?);
        out.push(b'\n');
        Ok(())
    })))
}

#[inline]
pub fn words(input: Value, demand: &Demand) -> Outcome {
    if let Value::Text(text) = &input
        && !may_be_marked(text)
    {
        return Ok(parts(text, || word_ranges(text), demand).into());
    }
    Ok(word_blocks(input)?.joined().into())
}

/// The words of a stream, as a list of blocks that any thread may read.
pub fn word_blocks(input: Value) -> Result<List, Failure> {
    let after_space = |bytes: &[u8], fresh: usize| {
        let last = bytes[fresh..].iter().rposition(|byte| is_space(*byte))?;
        Some(fresh + last + 1)
    };
    let blocks = Cutter::new(Charset::Marked.open(input)?, after_space);
    Ok(blocks.into_blocks(|block| {
        let mut scanner = WordScanner::default();
        List::lazy(move |_| match scanner.next_word(&block) {
            Some(word) => Step::Item(block.slice(word).into()),
            None => Step::End,
        })
    }))
}

/// One of the `words` of a plain string, if it has that many.
#[inline]
pub fn word_at(input: &Value, index: usize) -> Option<Text> {
    match input {
        Value::Text(text) if !may_be_marked(text) => {
            Some(text.slice(word_ranges(text).nth(index)?))
        }
        _ => None,
    }
}

/// The parts of `text` at `ranges()`, as far as they are needed.
#[inline]
fn parts<I: Iterator<Item = Range<usize>>>(
    text: &Text,
    ranges: impl Fn() -> I,
    demand: &Demand,
) -> List {
    let part = |range: Range<usize>| Value::Text(text.slice(range));
    if let Some(wanted) = wanted_items(demand) {
        let len = (u32::BITS - wanted.leading_zeros()) as usize;
        let mut list = List::nulls(len);
        let mut found = 0;
        for (item, range) in list
            .as_mut_slice()
            .unwrap_or_default()
            .iter_mut()
            .zip(ranges())
        {
            if wanted >> found & 1 == 1 {
                text.slice_into(range, item);
            }
            found += 1;
        }
        if found == len {
            return list;
        }
    }
    let mut ranges = ranges();
    let mut found = [const { 0..0 }; FEW_PARTS];
    let mut len = 0;
    for (place, range) in found.iter_mut().zip(&mut ranges) {
        *place = range;
        len += 1;
    }
    match len {
        FEW_PARTS => found.into_iter().chain(ranges).map(part).collect(),
        len => {
            let mut list = List::nulls(len);
            for (item, range) in list
                .as_mut_slice()
                .unwrap_or_default()
                .iter_mut()
                .zip(&found)
            {
                text.slice_into(range.clone(), item);
            }
            list
        }
    }
}

/// A bit for each component that is needed, if only some of the first few are.
#[inline]
fn wanted_items(demand: &Demand) -> Option<u32> {
    let Demand::Parts(parts) = demand else {
        return None;
    };
    parts.iter().try_fold(0, |wanted, (part, _)| match part {
        Part::Item(index) if *index < FEW_PARTS => Some(wanted | 1 << index),
        _ => None,
    })
}

pub fn chars(input: Value) -> Outcome {
    let split = |text: Text| parts(&text, || characters::ranges(&text), &Demand::Whole);
    Ok(Value::List(match input {
        Value::Text(text) => split(text),
        other => {
            let blocks = Cutter::new(other.into_reader()?, whole_characters);
            blocks.into_blocks(split).joined()
        }
    }))
}

/// What lies between the separators, of which the empty ones at either end do not count.
#[inline]
fn between(
    len: usize,
    separators: impl Iterator<Item = Range<usize>>,
) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    separators
        .filter(move |separator| separator.end > 0 && separator.start < len)
        .chain(std::iter::once(len..len))
        .map(move |separator| std::mem::replace(&mut start, separator.end)..separator.start)
}

fn split_at_byte(text: &Text, separator: u8, demand: &Demand) -> List {
    let separators = || memchr::memchr_iter(separator, text).map(|at| at..at + 1);
    parts(text, || between(text.len(), separators()), demand)
}

pub fn split(input: Value, separator: &Value, demand: &Demand) -> Outcome {
    let finder = Finder::of(separator)?;
    let list = match (finder.literal(), input) {
        (Some([]), input) => return chars(input),
        (Some(&[byte]), Value::Text(text)) => split_at_byte(&text, byte, demand),
        (Some(literal), Value::Fd(fd)) => split_stream(fd.into_reader(), literal),
        (_, input) => {
            let text = input.into_text()?;
            parts(
                &text,
                || between(text.len(), finder.find_all(&text)),
                demand,
            )
        }
    };
    Ok(list.into())
}

/// Splits at a literal, a block at a time.
fn split_stream(reader: Reader, literal: &[u8]) -> List {
    let finder = memmem::Finder::new(literal).into_owned();
    let (len, searcher) = (literal.len(), finder.clone());
    let after_separator = move |bytes: &[u8], fresh: usize| {
        let from = fresh.saturating_sub(len - 1);
        Some(from + searcher.find_iter(&bytes[from..]).last()? + len)
    };
    let mut blocks = Cutter::new(reader, after_separator);
    let mut has_ended = false;
    let mut next_parts = move || {
        let block = match has_ended {
            true => return Ok(None),
            false => blocks.next_block()?.unwrap_or_default(),
        };
        let separators = finder.find_iter(&block).map(|at| at..at + len);
        let mut ranges: Vec<_> = between(block.len(), separators).collect();
        // What follows the last separator of a block is in the next one.
        has_ended = ranges.len() == 1;
        ranges.truncate(ranges.len() - usize::from(!has_ended));
        let parts = ranges.into_iter().map(|range| block.slice(range).into());
        Ok(Some(List::from_exact(parts).into()))
    };
    List::on_demand(std::iter::from_fn(move || next_parts().transpose())).joined()
}

fn split_at_most(input: Value, arguments: &[Value]) -> Outcome {
    let (text, finder) = (input.into_text()?, Finder::of(&arguments[0])?);
    let Some(last) = arguments[1].as_count()?.checked_sub(1) else {
        return Err(Failure::new("the number of parts must be at least 1"));
    };
    let ranges = between(text.len(), finder.find_all(&text)).zip(0..=last);
    let ranges = ranges.map(|(range, index)| match index == last {
        true => range.start..text.len(),
        false => range,
    });
    Ok(ranges.map(|range| text.slice(range).into()).collect())
}

pub fn join(list: List, separator: &[u8]) -> Outcome {
    joined(list, separator, show::bare)
}

fn joined(list: List, separator: &[u8], write: fn(Value) -> Result<Text, Failure>) -> Outcome {
    let mut out = Vec::new();
    for (index, item) in list.into_iter().enumerate() {
        let text = write(item?)?;
        spend_on(text.len() + separator.len())?;
        if index > 0 {
            out.extend_from_slice(separator);
        }
        out.extend_from_slice(&text);
    }
    Ok(out.into())
}

fn concat_all(input: Value, _: &[Value]) -> Outcome {
    let list = input.into_list()?;
    match list.get(0)?.map(Value::into_forced) {
        Some(Value::List(_)) => Ok(list.joined().into()),
        _ => joined(list, b"", Value::into_text),
    }
}
