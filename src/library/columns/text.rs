//! Programs on text, for a column of strings. A part of a string is only a range of the same buffer.

use std::ops::Range;

use super::{fixed, fixed_text};
use crate::library::data::access::Ends;
use crate::library::data::encoding::is_marked;
use crate::library::data::patterns::Finder;
use crate::library::data::scan::marked_positions;
use crate::library::data::splitting::between;
use crate::library::data::words::WordScanner;
use crate::library::data::{characters, text};
use crate::value::column::{Bounds, Texts, TextsBuilder};
use crate::value::{Column, Data, Demand, Part, Text, Value, show};

pub fn len(column: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let lens: Vec<i64> = match column.data() {
        Data::Texts(texts) => texts
            .iter()
            .map(|text| characters::count(text) as i64)
            .collect(),
        Data::Lists(starts, _) => starts
            .windows(2)
            .map(|ends| i64::from(ends[1] - ends[0]))
            .collect(),
        Data::Records(_, fields) => return Some(Column::same(column.len(), fields.len().into())),
        _ => return None,
    };
    Some(lens.into())
}

#[inline(always)]
pub fn narrowed(column: &Column, part: impl Fn(&[u8]) -> Range<usize>) -> Option<Column> {
    Some(column.as_texts()?.narrowed(part).into())
}

/// Tests each string against the one argument.
#[inline(always)]
pub fn tested(
    column: &Column,
    arguments: &[Column],
    test: impl Fn(&[u8], &[u8]) -> bool,
) -> Option<Column> {
    let (texts, other) = (column.as_texts()?, fixed_text(&arguments[0])?.as_bytes());
    Some(Vec::from_iter(texts.iter().map(|text| test(text, other))).into())
}

/// A change of case, which for ASCII is `quickly` for each byte.
#[inline(always)]
pub fn in_case(
    column: &Column,
    quickly: impl Fn(&u8) -> u8,
    change: fn(&[u8]) -> Text,
) -> Option<Column> {
    let changed = column.as_texts()?.rewritten(|text, out| {
        match text.is_ascii() {
            true => out.extend(text.iter().map(&quickly)),
            false => out.extend_from_slice(&change(text)),
        }
        Some(())
    });
    changed.map(Column::from)
}

pub fn str(column: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    match column.data() {
        Data::Texts(_) => Some(column.clone()),
        _ => joined(column.len(), std::slice::from_ref(column)),
    }
}

/// For each row the parts end to end, each as `str` writes it.
pub fn joined(len: usize, parts: &[Column]) -> Option<Column> {
    let mut built = TextsBuilder::for_rows(len);
    for row in 0..len {
        let write = |out: &mut Vec<u8>| {
            parts
                .iter()
                .try_for_each(|part| show::write_bare(part, row, out))
        };
        built.push(write)?.ok()?;
    }
    Some(built.finish().into())
}

pub fn join(lists: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let separator = fixed_text(&arguments[0])?;
    let (items, owners) = lists.flattened()?;
    let (mut built, mut next) = (TextsBuilder::for_rows(lists.len()), 0);
    for row in 0..lists.len() as u32 {
        let write = |out: &mut Vec<u8>| {
            let first = next;
            while owners.get(next) == Some(&row) {
                out.extend_from_slice(if next > first { separator } else { b"" });
                show::write_bare(&items, next, out).ok()?;
                next += 1;
            }
            Some(())
        };
        built.push(write)??;
    }
    Some(built.finish().into())
}

/// For each string, the list of the ranges of the buffer that `find` gives for its own range.
#[inline(always)]
pub fn parts<'a, I: Iterator<Item = Range<usize>>>(
    texts: &'a Texts,
    demand: &Demand,
    find: impl Fn(&'a [u8], Range<usize>) -> I,
) -> Option<Column> {
    let (buffer, most) = (&*texts.buffer, items_needed(demand).unwrap_or(usize::MAX));
    let mut starts = Vec::with_capacity(texts.len() + 1);
    let mut found = Vec::with_capacity(texts.len() * most.min(8));
    starts.push(0);
    for bounds in &texts.bounds {
        let (mut parts, end) = (
            find(buffer, bounds.range()),
            found.len().saturating_add(most),
        );
        while found.len() < end
            && let Some(part) = parts.next()
        {
            found.push(Bounds::of(part));
        }
        starts.push(u32::try_from(found.len()).ok()?);
    }
    Some(Column::new(
        texts.len(),
        Data::Lists(starts, texts.with(found).into()),
    ))
}

/// How many components of a list are needed, if not all.
fn items_needed(demand: &Demand) -> Option<usize> {
    let Demand::Parts(parts) = demand else {
        return None;
    };
    parts.iter().try_fold(0, |most, (part, _)| match part {
        Part::Item(index) => Some(most.max(index.saturating_add(1))),
        Part::Field(_) => None,
    })
}

pub fn words(column: &Column, _: &[Column], demand: &Demand) -> Option<Column> {
    let texts = column
        .as_texts()
        .filter(|texts| !texts.iter().any(is_marked))?;
    parts(texts, demand, |buffer, range| {
        <WordScanner>::new(buffer, range)
    })
}

pub fn split(column: &Column, arguments: &[Column], demand: &Demand) -> Option<Column> {
    let texts = column.as_texts()?;
    if let Some(&[separator]) = fixed_text(&arguments[0]).map(Text::as_bytes) {
        return parts(texts, demand, |buffer, Range { mut start, end }| {
            let ends = marked_positions(buffer, start..end, move |byte| byte == separator);
            (ends.chain([end])).map(move |end| std::mem::replace(&mut start, end + 1)..end)
        });
    }
    let finder = Finder::prepared(arguments[0].as_same()?)?;
    (finder.literal() != Some(b"")).then_some(())?;
    parts(texts, demand, |buffer, Range { start, end }| {
        let parts = between(end - start, finder.find_all(&buffer[start..end]));
        parts.map(move |part| start + part.start..start + part.end)
    })
}

/// Of strings, with ends that are the same for all.
pub fn slice(triples: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let Data::Tuples(parts) = triples.data() else {
        return None;
    };
    let (texts, ends) = parts.split_first()?;
    let [from, to] = <[Value; 2]>::try_from(fixed(ends)?).ok()?;
    let ends = Ends::of(from, to).ok()?;
    narrowed(texts, |text| ends.in_text(text))
}

pub fn trim(column: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    narrowed(column, text::trimmed)
}

/// Of printable ASCII, where each byte fills a column.
pub fn pad_left(column: &Column, arguments: &[Column], demand: &Demand) -> Option<Column> {
    let width = usize::from(u8::try_from(arguments[0].as_same()?.as_count().ok()?).ok()?);
    let padded = str(column, &[], demand)?
        .as_texts()?
        .rewritten(|text, out| {
            out.resize(out.len() + width.saturating_sub(text.len()), b' ');
            out.extend_from_slice(text);
            text.iter()
                .all(|byte| matches!(byte, b' '..=b'~'))
                .then_some(())
        });
    padded.map(Column::from)
}
