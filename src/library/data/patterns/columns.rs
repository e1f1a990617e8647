//! Matching a pattern against a column of strings.

use std::ops::Range;

use super::Finder;
use super::replacement::{Piece, Replacement};
use crate::library::columns::text::parts;
use crate::value::column::{Bounds, Texts};
use crate::value::{Column, Data, Demand, Keys, Text, Value};

/// One search covers about this many bytes, which bounds what a far-reaching pattern can waste.
const SEARCHED_BYTES: usize = 16 << 10;
const WALKED_ROWS: usize = 48;
/// With more hits than one in this many strings, it is quicker to test each string by itself.
const ROWS_FOR_EACH_HIT: usize = 4;
/// So many strings of this mean length are worth an automaton of their own.
const MANY_ROWS: usize = 1000;
const WORD_BYTES: usize = 16;

fn finder(arguments: &[Column]) -> Option<Finder> {
    Finder::prepared(arguments[0].as_same()?)
}

pub fn matches(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let (texts, finder) = (column.as_texts()?, finder(arguments)?);
    let are_words = texts.len() >= MANY_ROWS
        && texts.iter().map(<[u8]>::len).sum::<usize>() <= WORD_BYTES * texts.len();
    if let Some(matcher) = are_words.then(|| finder.word_matcher()).flatten() {
        return Some(Vec::from_iter(texts.iter().map(|text| matcher.is_in(text))).into());
    }
    let mut hits = vec![false; texts.len()];
    let searched = match finder.ignores_context() && is_dense(&texts.bounds) {
        true => search_buffer(texts, &finder, &mut hits),
        false => 0,
    };
    let each = hits.iter_mut().zip(texts.iter()).skip(searched);
    each.for_each(|(hit, text)| *hit = finder.is_in(text));
    Some(hits.into())
}

/// Whether the strings lie in order, and near enough that to search between them costs little.
fn is_dense(bounds: &[Bounds]) -> bool {
    let is_in_order = bounds
        .windows(2)
        .fold(true, |is, pair| is & (pair[0].end <= pair[1].start));
    let ends = bounds.first().zip(bounds.last()).filter(|_| is_in_order);
    ends.is_some_and(|(first, last)| (last.end - first.start) as usize / bounds.len() < 512)
}

/// Searches the buffer rather than each string, and says how many strings that has settled.
fn search_buffer(texts: &Texts, finder: &Finder, hits: &mut [bool]) -> usize {
    let (buffer, bounds) = (&*texts.buffer, &texts.bounds);
    let (mut row, mut found, mut far) = (0, 0, 0);
    while row < bounds.len() && found <= row / ROWS_FOR_EACH_HIT + 8 {
        let start = bounds[row].start as usize;
        if row >= far {
            let is_near = |own: &Bounds| (own.start as usize) < start + SEARCHED_BYTES;
            far = row + bounds[row..].partition_point(is_near);
        }
        let near = &bounds[row..far];
        let Some(hit) = finder.find(&buffer[..near[near.len() - 1].end as usize], start) else {
            row += near.len();
            continue;
        };
        // Where hits are many, the next is a few rows on, and a walk is quicker than a bisection.
        let is_before = |own: &Bounds| (own.end as usize) < hit.start;
        row += match near.get(WALKED_ROWS).is_some_and(is_before) {
            true => near.partition_point(is_before),
            false => near.iter().take_while(|own| is_before(own)).count(),
        };
        let own = bounds[row].range();
        hits[row] = (own.start <= hit.start && hit.end <= own.end) || finder.is_in(&buffer[own]);
        (row, found) = (row + 1, found + 1);
    }
    row
}

pub fn replace<const MOST: usize>(
    column: &Column,
    arguments: &[Column],
    _: &Demand,
) -> Option<Column> {
    let (texts, finder) = (column.as_texts()?, finder(arguments)?);
    let new = Replacement::of(arguments[1].as_same()?).ok()?;
    let mut capturer = match new.uses_groups() {
        true => Some(finder.capturer(texts.iter().all(<[u8]>::is_ascii))?),
        false => None,
    };
    let mut groups = Vec::new();
    let replaced = texts.rewritten(|text, out| {
        let mut copied = 0;
        for found in finder.find_all(text).take(MOST) {
            out.extend_from_slice(&text[copied..found.start]);
            groups.clear();
            match &mut capturer {
                Some(capturer) => groups.extend(capturer.search(text, Some(found.clone()))?),
                None => groups.push(Some(found.clone())),
            }
            for piece in &new.0 {
                out.extend_from_slice(match piece {
                    Piece::Text(part) => part,
                    Piece::Group(number) => &text[groups.get(*number)?.clone().unwrap_or(0..0)],
                });
            }
            Texts::can_hold(out).then_some(())?;
            copied = found.end;
        }
        out.extend_from_slice(&text[copied..]);
        Some(())
    });
    replaced.map(Column::from)
}

pub fn find_all(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let finder = finder(arguments)?;
    parts(
        column.as_texts()?,
        &Demand::Whole,
        |buffer, Range { start, end }| {
            (finder.find_all(&buffer[start..end]))
                .map(move |found| start + found.start..start + found.end)
        },
    )
}

/// What `matched` makes of the name and the column of each group, and `unmatched` in the other rows.
fn captured(
    column: &Column,
    arguments: &[Column],
    unmatched: Value,
    matched: impl FnOnce(Vec<(Option<Text>, Column)>) -> Data,
) -> Option<Column> {
    let (texts, finder) = (column.as_texts()?, finder(arguments)?);
    let mut capturer = finder.capturer(texts.iter().all(<[u8]>::is_ascii))?;
    let mut groups = vec![Vec::with_capacity(texts.len()); capturer.names().count()];
    let (mut rows, mut others) = (Vec::new(), Vec::new());
    for ((text, bounds), row) in texts.iter().zip(&texts.bounds).zip(0..) {
        let Some(found) = capturer.search(text, None) else {
            others.push(row);
            continue;
        };
        rows.push(row);
        for (group, range) in groups.iter_mut().zip(found) {
            let (Range { start, end }, offset) = (range?, bounds.start as usize);
            group.push(Bounds::of(offset + start..offset + end));
        }
    }
    let names = capturer.names().map(|name| name.map(Text::from));
    let groups = names.zip(groups.into_iter().map(|bounds| texts.with(bounds).into()));
    let matched = Column::new(rows.len(), matched(groups.collect()));
    let unmatched = Column::same(others.len(), unmatched);
    Some(Column::interleave(vec![
        (rows, matched),
        (others, unmatched),
    ]))
}

pub fn captures(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    captured(column, arguments, Vec::<Value>::new().into(), |groups| {
        Data::Tuples(groups.into_iter().map(|(_, group)| group).collect())
    })
}

pub fn named_captures(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    captured(column, arguments, Value::Null, |groups| {
        let named = groups
            .into_iter()
            .filter_map(|(name, group)| Some((name?, group)));
        let (names, fields) = named.unzip();
        Data::Records(Keys::new(names), fields)
    })
}
