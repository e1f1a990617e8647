//! From text to lists of its parts, and back.

use std::ops::Range;

use memchr::{memchr, memmem};

use super::blocks::{Cutter, after_byte, count_lines, texts_in};
use super::characters::{self, whole_characters};
use super::encoding::{Charset, is_marked};
use super::options::Options;
use super::patterns::Finder;
use super::scan::sparse_positions;
use super::text::spend_on;
use super::words::{is_space, word_ranges};
use super::writing::{RowWriter, written};
use crate::library::columns;
use crate::term::Promise::*;
use crate::term::Run::{Blocks, Partial, Plain};
use crate::term::{Cost, Extent, Gives, Kernel, Looks, Primitive, Sharing, Topic};
use crate::value::{
    Block, Column, Demand, Failure, List, Outcome, Part, Reader, Text, Value, show,
};

/// A list of up to this many parts is built without a vector in between.
const FEW_PARTS: usize = 24;

const PARTS: &str = "text -> [string...]";

pub static TOPIC: Topic = Topic {
    title: "Splitting and joining text",
    primitives: &[
        Primitive::new("lines", PARTS, Blocks(lines))
            .promises(&[Exact])
            .cost(Cost::Walk)
            .doc(
                "Splits text into lines, without their ends, LF or CRLF. It unpacks gzip and \
                 zstd, and honours and drops a byte-order mark; other bytes pass through.",
            )
            .examples(&[(r#""a\r\nb" | lines | show"#, r#"["a", "b"]"#)]),
        Primitive::new("lines", PARTS, Blocks(lines))
            .parameters(&["options: {...}"])
            .cost(Cost::Walk)
            .doc(
                "Splits text in the given `encoding` into lines. With `\"bytes\"`, nothing is \
                 unpacked and no byte-order mark is touched. With `keep_cr`, only LF ends a line.",
            )
            .examples(&[
                (r#""caf\xe9" | lines({encoding: "latin1"})"#, "café"),
                (
                    r#""a\r\nb" | lines({keep_cr: true}) | show"#,
                    r#"["a\r", "b"]"#,
                ),
            ]),
        Primitive::new(
            "unlines",
            "[a...] -> fd",
            Plain(|input, _| unlines(input, &[], None)),
        )
        .in_batches(|input, _, sharing| unlines(input, &[], Some(sharing)))
        .reads(Extent::InStep, Looks::Inside, Gives::Other)
        .doc("Writes each component as `str` does, with a newline after it.")
        .examples(&[(r#"["a", 1] | unlines | show"#, r#""a\n1\n""#)]),
        Primitive::new(
            "unlines",
            "[a...] -> fd",
            Plain(|input, arguments| unlines(input, arguments, None)),
        )
        .parameters(&["end: text"])
        .in_batches(|input, arguments, sharing| unlines(input, arguments, Some(sharing)))
        .reads(Extent::InStep, Looks::Inside, Gives::Other)
        .doc("Writes each component with `end` after it.")
        .examples(&[(r#"["a", 1] | unlines("\r\n") | show"#, r#""a\r\n1\r\n""#)]),
        Primitive::new(
            "words",
            PARTS,
            Partial(|input, _, demand| words(input, demand)),
        )
        .promises(&[Exact])
        .reads_streams()
        .on_columns(columns::text::words)
        .finds_component(|input, index| word_at(input, index).map(Value::from))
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
        .on_columns(columns::text::split)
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
        .on_columns(columns::text::join)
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
    let options = Options::new(arguments.first(), &["encoding", "keep_cr"])?;
    let ends = match options.flag("keep_cr")? {
        Some(true) => LineEnds::Lf,
        _ => LineEnds::LfOrCrlf,
    };
    line_blocks(input, Charset::Marked.or_option(&options)?, ends, demand)
}

/// What is dropped from the end of each line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineEnds {
    LfOrCrlf,
    Lf,
    Kept,
}

pub fn line_blocks(input: Value, charset: Charset, ends: LineEnds, demand: &Demand) -> Outcome {
    let file = input.file_name();
    let cutter = Cutter::new(charset.open(input)?, after_byte(b'\n'));
    let is_needed = *demand != Demand::NOTHING;
    let parse = move |block: Text| {
        let is_unfinished = block.last().is_some_and(|last| *last != b'\n');
        match is_needed {
            true => lines_of(&block, is_unfinished, ends),
            false => Column::same(
                count_lines(&block) + usize::from(is_unfinished),
                Value::Null,
            ),
        }
    };
    Ok((cutter.into_loose_blocks(file, |bytes| memchr(b'\n', bytes), parse)).into())
}

fn lines_of(block: &Text, is_unfinished: bool, dropped: LineEnds) -> Column {
    let (bytes, mut start) = (block.as_bytes(), 0);
    let mut ends = sparse_positions(bytes, b'\n');
    ends.extend(is_unfinished.then_some(bytes.len()));
    let line = |end: usize| {
        let has_lf = end < bytes.len();
        let last = match dropped {
            LineEnds::LfOrCrlf => {
                end - usize::from(has_lf && end > start && bytes[end - 1] == b'\r')
            }
            LineEnds::Lf => end,
            LineEnds::Kept => end + usize::from(has_lf),
        };
        std::mem::replace(&mut start, end + 1)..last
    };
    texts_in(block, ends.into_iter().map(line))
}

#[derive(Clone)]
struct Unlines {
    end: Text,
}

impl RowWriter for Unlines {
    fn write(&mut self, item: Value, out: &mut Vec<u8>) -> Result<(), Failure> {
        out.extend_from_slice(&show::bare(item)?);
        out.extend_from_slice(&self.end);
        Ok(())
    }

    fn write_batch(&mut self, batch: &Column, out: &mut Vec<u8>) -> Option<()> {
        let end = self.end.as_bytes();
        let write = |row| {
            show::write_bare(batch, row, out).map(|()| end.iter().for_each(|byte| out.push(*byte)))
        };
        (0..batch.len()).try_for_each(write).ok()
    }
}

fn unlines(input: Value, arguments: &[Value], batches: Option<Sharing>) -> Outcome {
    let end = arguments.first().map_or(Ok("\n".into()), Value::to_text)?;
    Ok(written(input.into_list()?, Unlines { end }, batches).into())
}

#[inline]
pub fn words(input: Value, demand: &Demand) -> Outcome {
    if let Value::Text(text) = &input
        && !is_marked(text)
    {
        return Ok(parts(text, || word_ranges(text), demand).into());
    }
    let after_space = |bytes: &[u8], fresh: usize| {
        let last = bytes[fresh..].iter().rposition(|byte| is_space(*byte))?;
        Some(fresh + last + 1)
    };
    let cutter = Cutter::new(Charset::Marked.open(input)?, after_space);
    let find = |bytes: &[u8]| bytes.iter().position(|byte| is_space(*byte));
    let parse = |block: Text| texts_in(&block, word_ranges(&block));
    Ok(cutter.into_loose_blocks(None, find, parse).into())
}

/// One of the `words` of a plain string, if it has that many.
#[inline]
pub fn word_at(input: &Value, index: usize) -> Option<Text> {
    match input {
        Value::Text(text) if !is_marked(text) => Some(text.slice(word_ranges(text).nth(index)?)),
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
    Ok(Value::List(match input {
        Value::Text(text) => parts(&text, || characters::ranges(&text), &Demand::Whole),
        other => {
            let blocks = Cutter::new(other.into_reader()?, whole_characters);
            let batch = |block: Text| Block::of(Ok(texts_in(&block, characters::ranges(&block))));
            blocks
                .into_blocks(move |block| Block::later(move || batch(block)))
                .into()
        }
    }))
}

/// What lies between the separators, of which the empty ones at either end do not count.
#[inline]
pub fn between(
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
