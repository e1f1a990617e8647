//! Which words of a header name one column, and which words of a row stand under it.

use bstr::ByteSlice;

use super::Line;
use super::words::{MEASURES, Span, joined, words};
use crate::value::{Failure, Text};

pub struct Header {
    /// The first column may have none, as in the output of `free`.
    pub names: Vec<Option<Text>>,
    /// Where the names stand, by each of the measures.
    places: [Vec<Span>; MEASURES.len()],
    /// Then all measures give the same places.
    is_ascii: bool,
    are_flush_right: Vec<bool>,
    /// The word that each cell starts with, if that is the same in all the rows that line up.
    first_words: Option<Vec<usize>>,
    /// No row lines up, so nothing speaks against a word for each cell but the last.
    may_be_words: bool,
}

/// Without a sample, one space between two names and an indented first name mean nothing.
pub fn needs_sample(header: &[u8]) -> bool {
    (words(header, MEASURES[0]).iter().enumerate())
        .any(|(index, word)| word.is_close || (index == 0 && word.start > 0))
}

impl Header {
    pub fn new(
        top: &Line,
        names: Option<Vec<Text>>,
        sample: &[Line],
        may_be_title: bool,
    ) -> Result<Self, Failure> {
        let own = words(&top.text, MEASURES[0]);
        let rows = Vec::from_iter(sample.iter().map(|line| Sampled::new(line, &own)));
        let continues = match names {
            Some(names) => given(top, &own, &names)?,
            None => guessed(&top.text, &own, &rows),
        };
        let wide_gaps = |words: &[Span]| words.iter().skip(1).filter(|word| !word.is_close).count();
        let is_sentence = wide_gaps(&own) == 0 && continues.contains(&true);
        if may_be_title && is_sentence && rows.first().is_some_and(|row| wide_gaps(&row.words) > 1)
        {
            let line = top.number;
            return Err(
                Failure::new(format!("line {line} could be a title, or the header")).with_help(
                    format!("{{skip: {line}}} takes it as a title, and {{skip: 0}} as the header"),
                ),
            );
        }
        let mut places =
            MEASURES.map(|measure| joined(&words(&top.text, measure), |index| continues[index]));
        let name = |place: &Span| Some(top.text.slice(place.bytes.clone()));
        let mut names = Vec::from_iter(places[0].iter().map(name));
        let has_label = |row: &Sampled| {
            let (label, under) = (&row.words[0], places[0][0].among(&row.words));
            let is_apart =
                !under.is_empty() && (label.start == 0 || !row.words[under.start].is_close);
            label.end < places[0][0].start && is_apart
        };
        if rows.iter().any(has_label) {
            names.insert(0, None);
            let margin = Span {
                end: 1,
                ..Span::default()
            };
            (places.iter_mut()).for_each(|places| places.insert(0, margin.clone()));
        }
        let is_flush_right = |place: &Span| {
            let first_word = |row: &Sampled| row.words[place.among(&row.words)].first().cloned();
            let firsts = Vec::from_iter(rows.iter().filter_map(first_word));
            let flush = firsts.iter().filter(|word| word.end == place.end).count();
            flush * 2 > firsts.len() && firsts.iter().any(|word| word.is_flush_right_with(place))
        };
        let mut header = Self {
            is_ascii: top.text.is_ascii(),
            are_flush_right: places[0].iter().map(is_flush_right).collect(),
            names,
            places,
            first_words: None,
            may_be_words: false,
        };
        let first_words = |line: &Line| {
            let cells = header.lined_up(&line.text)?;
            let words = words(&line.text, MEASURES[0]);
            let before =
                |cell: Span| words.partition_point(|word| word.bytes.start < cell.bytes.start);
            Some(
                cells
                    .into_iter()
                    .map(|cell| cell.map(before))
                    .collect::<Option<Vec<_>>>(),
            )
        };
        let all = Vec::from_iter(sample.iter().filter_map(first_words));
        header.may_be_words = all.is_empty();
        let is_regular = all.windows(2).all(|two| two[0] == two[1]);
        header.first_words = all.into_iter().next().flatten().filter(|_| is_regular);
        Ok(header)
    }

    /// A value that is too wide for its column pushes the rest of its row out of line. Such a row
    /// is cut after the same words as the others, or else at its wide gaps.
    pub fn cut(&self, line: &Line) -> Result<Vec<Text>, Failure> {
        let width = self.names.len();
        let cells = self.lined_up(&line.text).or_else(|| {
            let words = words(&line.text, MEASURES[0]);
            let whole = |cells: Vec<Span>| {
                (cells.len() == width).then(|| Vec::from_iter(cells.into_iter().map(Some)))
            };
            let by_words = |firsts: &[usize]| {
                whole(joined(&words, |index| {
                    firsts.binary_search(&index).is_err()
                }))
            };
            let by_places = || self.under(&self.places[0], &words);
            (self.first_words.as_deref().and_then(by_words))
                .or_else(|| whole(joined(&words, |index| words[index].is_close)))
                .or_else(|| by_places().filter(|cells| cells.iter().all(Option::is_some)))
                .or_else(|| by_words(&Vec::from_iter(0..width)).filter(|_| self.may_be_words))
                .or_else(by_places)
        });
        let cells = cells.ok_or_else(|| {
            let message = format!("line {} does not line up with the header", line.number);
            Failure::about(message, &line.text.clone().into())
                .with_help("`names` lists the names in the header, and `skip` drops lines above it")
        })?;
        let text = |cell: Option<Span>| line.text.slice(cell.unwrap_or_default().bytes);
        Ok(cells.into_iter().map(text).collect())
    }

    /// The cells, if by some measure each starts or ends where its name does. A wrong measure
    /// tends to run cells together.
    fn lined_up(&self, line: &[u8]) -> Option<Vec<Option<Span>>> {
        let measures = if line.is_ascii() && self.is_ascii {
            &MEASURES[..1]
        } else {
            &MEASURES
        };
        let fitting = measures
            .iter()
            .zip(&self.places)
            .filter_map(|(measure, places)| {
                let cells = self.under(places, &words(line, *measure))?;
                let fits = |(cell, place): (&Option<Span>, &Span)| {
                    cell.as_ref().is_none_or(|cell| cell.lines_up_with(place))
                };
                cells.iter().zip(places).all(fits).then_some(cells)
            });
        fitting.min_by_key(|cells| cells.iter().filter(|cell| cell.is_none()).count())
    }

    /// The words under each name. `None` if a word is under two.
    fn under(&self, places: &[Span], words: &[Span]) -> Option<Vec<Option<Span>>> {
        let mut cells = vec![None::<Span>; places.len()];
        for phrase in words.chunk_by(|_, next| next.is_close) {
            // A word between two names goes with the word beside it, or else with the left name.
            let column_of = |word: &Span| word.among(places).next();
            let on_left = || phrase[0].among(places).start.saturating_sub(1);
            let mut column = phrase.iter().find_map(column_of).unwrap_or_else(on_left);
            for word in phrase {
                (word.among(places).len() < 2).then_some(())?;
                let (cell, place) = (cells[column].as_ref(), &places[column]);
                let is_flush_right = self.are_flush_right[column]
                    || cell.is_some_and(|cell| cell.is_flush_right_with(place));
                let is_past = is_flush_right && word.start > place.end && column + 1 < places.len();
                column = column_of(word).unwrap_or(column + usize::from(is_past));
                cells[column]
                    .get_or_insert_with(|| word.clone())
                    .extend(word);
            }
        }
        Some(cells)
    }
}

/// For each word of the header, whether it continues one of these names.
fn given(top: &Line, own: &[Span], names: &[Text]) -> Result<Vec<bool>, Failure> {
    let listed = names.iter().flat_map(|name| name.fields().enumerate());
    let written = own.iter().map(|word| &top.text[word.bytes.clone()]);
    if !listed.clone().map(|(_, word)| word).eq(written) {
        let message = format!("line {} is not made of the given `names`", top.number);
        return Err(Failure::about(message, &top.text.clone().into()));
    }
    Ok(listed.map(|(index, _)| index > 0).collect())
}

/// A row of the sample.
struct Sampled {
    words: Vec<Span>,
    /// Where a number has outgrown its column, and pushed the rest out of line.
    overflows_at: usize,
}

impl Sampled {
    fn new(line: &Line, names: &[Span]) -> Self {
        let words = words(&line.text, MEASURES[0]);
        let overflows = |word: &&Span| {
            let above = &names[word.among(names)];
            line.text[word.bytes.clone()].iter().all(u8::is_ascii_digit)
                && above
                    .first()
                    .is_some_and(|name| word.start < name.start && word.end > name.end)
                && above.iter().all(|name| name.end != word.end)
        };
        let overflows_at = words
            .iter()
            .find(overflows)
            .map_or(usize::MAX, |word| word.start);
        Self {
            words,
            overflows_at,
        }
    }
}

/// For each word of the header, whether the rows show that it continues a name.
fn guessed(header: &[u8], own: &[Span], rows: &[Sampled]) -> Vec<bool> {
    let is_used = |name: &Span| rows.iter().any(|row| !name.among(&row.words).is_empty());
    let by_rows = |index: usize| {
        let (left, right) = (&own[index - 1], &own[index]);
        let (mut across, mut apart, mut are_flush, mut are_pushed) = (0, 0, true, false);
        for row in rows {
            let (ours, theirs) = (left.among(&row.words), right.among(&row.words));
            if row.overflows_at < left.end {
                are_pushed = true;
            } else if !ours.is_empty() {
                are_flush &= row.words[ours.start].start == left.start;
                let is_across = row.words[ours.end - 1].end > left.end;
                across += usize::from(is_across);
                apart += usize::from(!is_across && !theirs.is_empty());
            }
        }
        let is_one = across > 0 && (are_flush || across >= apart);
        (across + apart > 0 || are_pushed).then_some(is_one)
    };
    let verdicts = Vec::from_iter((0..own.len()).map(|index| match own[index].is_close {
        true => by_rows(index),
        false => Some(false),
    }));
    let is_tight =
        (own.iter().zip(&verdicts)).any(|(word, is_one)| word.is_close && *is_one == Some(false));
    // Where one space is known to part columns, only the spelling can tell.
    let by_spelling = |index: usize| {
        let [left, right] = [index - 1, index].map(|index| &header[own[index].bytes.clone()]);
        let is_phrase = left[0].is_ascii_uppercase() && right[0].is_ascii_lowercase();
        let is_capitals = !left.iter().any(u8::is_ascii_lowercase);
        !is_tight || is_phrase || (!is_capitals && !is_used(&own[index - 1]))
    };
    (verdicts.iter().enumerate())
        .map(|(index, verdict)| verdict.unwrap_or_else(|| by_spelling(index)))
        .collect()
}
