//! Bracketed text as a format of fsh: `from_xh` and `to_xh`.

use std::ops::Range;

use super::split::{self, Cut};
use crate::library::data::blocks::count_lines;
use crate::library::data::encoding::Charset;
use crate::library::data::options::Options;
use crate::library::data::text::chomped;
use crate::term::{Primitive, Run, Topic};
use crate::value::{
    CHUNK_BYTES, Failure, Fd, List, Outcome, Reader, Step, Text, Value, meter, show, stack,
};

pub static TOPIC: Topic = Topic {
    title: "xh's bracketed text",
    primitives: &[
        Primitive::new("from_xh", "text -> [string...]", Run::Plain(from_xh))
            .doc("Reads the words of a text. A word may hold brackets, and loses one layer if they enclose all of it.")
            .examples(&[(r#""a {b (c d)} {}" | from_xh | show"#, r#"["a", "b (c d)", ""]"#)]),
        Primitive::new("from_xh", "text -> [string...]", Run::Plain(from_xh))
            .parameters(&["options: {...}"])
            .doc("Reads bracketed text `by` \"words\", \"lines\" or \"path\", in an `encoding` if one is given.")
            .examples(&[(r#""/usr/bin" | from_xh({by: "path"}) | show"#, r#"["/usr", "/bin"]"#)]),
        Primitive::new("to_xh", "[any...] -> fd", Run::Plain(to_xh))
            .doc("Writes a list as words, in braces where needed. An inner list is a list of words, and a record one of pairs.")
            .examples(&[(r#"["a", "b c", [1, 2], {k: 3}] | to_xh"#, "a {b c} {1 2} {{k 3}}")]),
        Primitive::new("to_xh", "[any...] -> fd", Run::Plain(to_xh))
            .parameters(&["options: {...}"])
            .doc("Writes a list as bracketed text, `by` \"words\", \"lines\" or \"path\".")
            .examples(&[(r#"[["a", "b c"], ["d"]] | to_xh({by: "lines"})"#, "a {b c}\nd")]),
    ],
};

fn cut_of(options: &Options) -> Result<Cut, Failure> {
    let cut = options.get("by", |by| match &*by.to_text()? {
        b"words" => Ok(Cut::Words),
        b"lines" => Ok(Cut::Lines),
        b"path" => Ok(Cut::Path),
        _ => Err(Failure::new(r#"expected "words", "lines" or "path""#)),
    });
    Ok(cut?.unwrap_or(Cut::Words))
}

fn from_xh(input: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.first(), &["by", "encoding"])?;
    let mut items = Items {
        cut: cut_of(&options)?,
        reader: Some(Charset::Marked.or_option(&options)?.open(input)?),
        unfinished: Vec::new(),
        line: 1,
    };
    let blocks = std::iter::from_fn(move || items.next_block().transpose());
    Ok(List::on_demand(blocks).joined().into())
}

struct Items {
    cut: Cut,
    /// Until it ends.
    reader: Option<Reader>,
    /// From the start of the last item, which more input may change.
    unfinished: Vec<u8>,
    line: usize,
}

impl Items {
    fn next_block(&mut self) -> Result<Option<Value>, Failure> {
        let Some(reader) = &mut self.reader else {
            return self.last_block();
        };
        // Doubling keeps the rescans of one huge item linear.
        let held = self.unfinished.len();
        let wanted = if held < CHUNK_BYTES {
            held + 1
        } else {
            held * 2
        };
        while self.unfinished.len() < wanted {
            let Some(chunk) = reader.next_chunk()? else {
                self.reader = None;
                break;
            };
            self.unfinished.extend_from_slice(&chunk);
        }
        let mut places: Vec<_> = places(&self.unfinished, self.cut).collect();
        let taken = places
            .pop()
            .map_or(self.unfinished.len(), |last| last.start);
        let block = places
            .into_iter()
            .map(|place| item(&self.unfinished[place]))
            .collect();
        self.line += count_lines(&self.unfinished[..taken]);
        self.unfinished.drain(..taken);
        Ok(Some(block))
    }

    fn last_block(&mut self) -> Result<Option<Value>, Failure> {
        let text = std::mem::take(&mut self.unfinished);
        if let Some(at) = split::unmatched(&text) {
            let (bracket, line) = (text[at] as char, self.line + count_lines(&text[..at]));
            return Err(Failure::new(format!(
                "the `{bracket}` on line {line} has no partner"
            )));
        }
        // The line end of a file is no part of its last component.
        let text = match self.cut {
            Cut::Path => chomped(&text),
            _ => &text,
        };
        let block = places(text, self.cut).map(|place| item(&text[place]));
        Ok((!text.is_empty()).then(|| block.collect()))
    }
}

/// As xh cuts, except that CR LF is one line break.
fn places(text: &[u8], cut: Cut) -> impl Iterator<Item = Range<usize>> {
    let is_inside_break = |place: &Range<usize>| {
        place.is_empty()
            && text[..place.start].ends_with(b"\r")
            && text[place.end..].starts_with(b"\n")
    };
    split::split(text, cut).filter(move |place| !is_inside_break(place))
}

fn item(boxed: &[u8]) -> Value {
    let text = if split::is_group(boxed) {
        &boxed[1..boxed.len() - 1]
    } else {
        boxed
    };
    unprotected(text).map_or_else(|| text.into(), Value::from)
}

/// Whether `to_xh` escapes the brackets and backslashes of this text. It does so if braces could
/// not hold the text, and also if reading would mistake the text for one that had been escaped.
fn needs_protection(text: &[u8]) -> bool {
    !split::is_sealed(text) || unprotected(text).is_some()
}

/// The text that `to_xh` protected to give `text`, if there is one.
fn unprotected(text: &[u8]) -> Option<Vec<u8>> {
    memchr::memchr(b'\\', text)?;
    let (mut bytes, mut plain) = (text.iter().copied(), Vec::new());
    while let Some(byte) = bytes.next() {
        plain.push(match byte {
            b'\\' => bytes.next().filter(|next| split::is_special(*next))?,
            _ if split::is_special(byte) => return None,
            _ => byte,
        });
    }
    needs_protection(&plain).then_some(plain)
}

fn to_xh(input: Value, arguments: &[Value]) -> Outcome {
    let cut = cut_of(&Options::new(arguments.first(), &["by"])?)?;
    let mut items = input.into_list()?.into_iter();
    let (mut is_first, mut ending) = (true, None);
    let next_chunk = move || {
        let mut out = Vec::new();
        while ending.is_none() && out.len() < CHUNK_BYTES / 2 {
            match items.pull(out.is_empty()) {
                Step::Item(item) => {
                    let written = write_item(item, cut, std::mem::take(&mut is_first), &mut out);
                    ending = written.err().map(Err);
                }
                Step::Pending if out.is_empty() => {}
                Step::Pending => break,
                Step::Broken(failure) => ending = Some(Err(failure)),
                Step::End => {
                    out.extend((cut != Cut::Lines && !is_first).then_some(b'\n'));
                    ending = Some(Ok(None));
                }
            }
        }
        ending
            .clone()
            .filter(|_| out.is_empty())
            .unwrap_or(Ok(Some(out.into())))
    };
    Ok(Fd::from_fn(next_chunk).into())
}

fn write_item(item: Value, cut: Cut, is_first: bool, out: &mut Vec<u8>) -> Result<(), Failure> {
    let mut text = as_text(item)?;
    if needs_protection(&text) {
        text = split::escaped(&text).into();
    }
    let has_break = text.iter().copied().any(split::is_line_break);
    let is_bare = !has_break
        && !split::is_group(&text)
        && split::split(&text, cut).next() == Some(0..text.len())
        && match cut {
            Cut::Words => true,
            // A trailing blank would take the next line's indentation with it.
            Cut::Lines => text.trim_ascii_end().len() == text.len(),
            Cut::Path => is_first || text.starts_with(b"/"),
        };
    out.extend((cut == Cut::Words && !is_first).then_some(b' '));
    out.extend((!is_bare).then_some(b'{'));
    out.extend_from_slice(&text);
    out.extend((!is_bare).then_some(b'}'));
    out.extend((cut == Cut::Lines).then_some(b'\n'));
    Ok(())
}

/// The text that stands for a value in xh.
pub fn as_text(value: Value) -> Result<Text, Failure> {
    let words = match value {
        Value::Null => return Ok(Text::default()),
        Value::List(list) => list,
        Value::Set(set) => set.to_list(),
        Value::Record(record) => {
            let pairs = record
                .iter()
                .map(|(name, value)| Value::pair(name.clone(), value.clone()));
            pairs.collect()
        }
        value => return show::bare(value),
    };
    let mut out = Vec::new();
    for (index, word) in words.into_iter().enumerate() {
        meter::tick()?;
        stack::deeper(|| write_item(word?, Cut::Words, index == 0, &mut out))?;
    }
    Ok(out.into())
}
