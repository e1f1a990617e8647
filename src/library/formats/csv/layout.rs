//! Working out how a table was saved from its first lines: the separator, and where the header is.
//!
//! Every guess looks at a fixed number of lines, so none depends on how the input arrives.

use bstr::ByteSlice;
use memchr::memchr_iter;

use super::cells::{Cell, Dialect, Fault};
use crate::library::data::numerals::parse_decimal;
use crate::value::{Failure, Reader, Text};

/// The separators that are guessed. The last is tried only when no other fits.
pub const SEPARATORS: [u8; 4] = *b",;\t|";
/// How many lines are looked at when the first two do not settle the matter.
const SAMPLE_LINES: usize = 64;
/// How far to look for the end of the first row.
const MOST_SAMPLE_LINES: usize = 4096;

/// What the options have settled.
pub struct Known {
    pub separator: Option<u8>,
    pub expects_tabs: bool,
    pub has_quotes: bool,
    pub trims: Option<bool>,
    pub skip: Option<usize>,
    pub has_header: bool,
}

pub struct Layout {
    pub dialect: Dialect,
    /// The line that the reader is left at: that of the header, or of the first row.
    pub line: usize,
    /// Whether the first row under the header ends in separators that the header lacks.
    pub has_spare_separators: bool,
}

impl Layout {
    /// Reads what stands above the table, and leaves the rest in the reader.
    pub fn read(reader: &mut Reader, known: &Known) -> Result<Self, Failure> {
        let mut head = Head {
            reader,
            bytes: Vec::new(),
            start: 0,
            line: 1,
            newline: b'\n',
        };
        head.newline = head.find_newline()?;
        for _ in 0..known.skip.unwrap_or(0) {
            match head.lines(1)?.len() {
                0 => break,
                len => head.pass(len),
            }
        }
        let first = head.lines(1)?;
        let declared = declared_separator(&first);
        if declared.is_some() {
            head.pass(first.len());
        }
        let guess = head.guess(known, known.separator.or(declared))?;
        head.pass(guess.start);
        head.reader.unread(head.bytes[head.start..].into());
        Ok(Self {
            dialect: guess.dialect,
            line: head.line,
            has_spare_separators: guess.has_spare_separators,
        })
    }
}

/// The separator that a line such as `sep=;` tells Excel.
fn declared_separator(line: &[u8]) -> Option<u8> {
    let line = line.trim_end_with(|end| end == '\r' || end == '\n');
    let line = line.trim_with(|edge| edge == '"');
    let (name, [separator]) = line.split_at_checked(4)? else {
        return None;
    };
    (name.eq_ignore_ascii_case(b"sep=") && separator.is_ascii()).then_some(*separator)
}

/// The start of the input, read as far as it is asked for.
struct Head<'a> {
    reader: &'a mut Reader,
    bytes: Vec<u8>,
    start: usize,
    line: usize,
    newline: u8,
}

impl Head<'_> {
    fn read_more(&mut self) -> Result<bool, Failure> {
        let chunk = self.reader.next_chunk()?;
        Ok(chunk
            .map(|chunk| self.bytes.extend_from_slice(&chunk))
            .is_some())
    }

    fn byte(&mut self, at: usize) -> Result<Option<u8>, Failure> {
        while at >= self.bytes.len() && self.read_more()? {}
        Ok(self.bytes.get(at).copied())
    }

    /// CR if the first line end outside quotes is a CR alone, and otherwise LF.
    fn find_newline(&mut self) -> Result<u8, Failure> {
        let (mut in_quotes, mut may_open) = (false, true);
        let mut at = 0;
        while let Some(byte) = self.byte(at)? {
            at += 1;
            match byte {
                b'"' if may_open || in_quotes => in_quotes = !in_quotes,
                b'\n' if !in_quotes => break,
                b'\r' if !in_quotes && !matches!(self.byte(at)?, Some(b'\n' | b'\r')) => {
                    return Ok(b'\r');
                }
                _ => {}
            }
            may_open = SEPARATORS.contains(&byte) || (byte == b'"' && (may_open || !in_quotes));
        }
        Ok(b'\n')
    }

    /// The next `count` lines, or all that there are.
    fn lines(&mut self, mut count: usize) -> Result<Text, Failure> {
        let mut searched = self.start;
        loop {
            for end in memchr_iter(self.newline, &self.bytes[searched..]) {
                count -= 1;
                if count == 0 {
                    return Ok(self.bytes[self.start..=searched + end].into());
                }
            }
            searched = self.bytes.len();
            if !self.read_more()? {
                return Ok(self.bytes[self.start..].into());
            }
        }
    }

    fn pass(&mut self, len: usize) {
        self.line += memchr_iter(self.newline, &self.bytes[self.start..][..len]).count();
        self.start += len;
    }

    fn guess(&mut self, known: &Known, separator: Option<u8>) -> Result<Guess, Failure> {
        let newline = self.newline;
        let guesses = |sample: &Text| -> Vec<Guess> {
            let separators = match &separator {
                Some(separator) => std::slice::from_ref(separator),
                // Without a header, nothing tells a separator from text.
                None if known.expects_tabs && !known.has_header => b"\t",
                None => &SEPARATORS,
            };
            let dialects = separators.iter().map(|separator| Dialect {
                separator: *separator,
                newline,
                has_quotes: known.has_quotes,
                trims: *separator != b' ' && known.trims != Some(false),
            });
            dialects
                .map(|dialect| Guess::new(sample, dialect, known))
                .collect()
        };
        // A plain table is known by its first two lines, so rows that trickle in are not held up.
        let is_given = separator.is_some() && !known.has_header && known.trims.is_some();
        let mut sample = self.lines(if known.has_header { 2 } else { 1 })?;
        let mut all = guesses(&sample);
        let mut tables = all.iter().filter(|guess| guess.merit().is_some());
        let is_plain = match (tables.next(), tables.next()) {
            (Some(only), None) => only.is_plain,
            _ => is_given,
        };
        let mut count = SAMPLE_LINES;
        while !is_plain && count <= MOST_SAMPLE_LINES {
            let longer = self.lines(count)?;
            all = guesses(&longer);
            if longer.len() == sample.len() || all.iter().any(|guess| guess.rows > 0) {
                break;
            }
            (sample, count) = (longer, count * 2);
        }
        choose(all, self.line)
    }
}

fn choose(mut guesses: Vec<Guess>, line: usize) -> Result<Guess, Failure> {
    guesses.sort_by_key(|guess| std::cmp::Reverse((guess.merit(), guess.is_expected)));
    if let [best, second, ..] = guesses.as_slice()
        && best.merit().is_some()
        && best.merit() == second.merit()
    {
        let [one, other] = [best, second].map(|guess| Text::from(&[guess.dialect.separator][..]));
        let message = format!("line {line}: the separator could be {one:?} or {other:?}");
        return Err(Failure::new(message).with_help(format!("say which, as in {{sep: {other:?}}}")));
    }
    let best = guesses.swap_remove(0);
    if best.may_be_one_column {
        let message = format!("line {line} could be a title, or the header of the only column");
        return Err(Failure::new(message)
            .with_help("{skip: 1} takes it as a title, and {skip: 0} as the header"));
    }
    Ok(best)
}

/// How the sample reads with one separator.
struct Guess {
    dialect: Dialect,
    /// The offset of the header.
    start: usize,
    width: usize,
    /// How many rows have that width, the header among them.
    rows: usize,
    is_plain: bool,
    /// Its separator is the tab that TSV should have.
    is_expected: bool,
    has_spare_separators: bool,
    /// What it takes for a title may as well name one column, whose values hold the separator.
    may_be_one_column: bool,
}

struct Row {
    start: usize,
    width: usize,
    /// The width without the blank cells at the end.
    filled: usize,
    follows_blank: bool,
    /// Each separator has a space after it, as in a sentence.
    is_spaced: bool,
    starts_with_number: bool,
    starts_with_label: bool,
    /// Its first cell is one word, or starts in lower case, as a title seldom does.
    starts_with_name: bool,
    looks: Vec<Look>,
}

/// Enough of a cell to tell most headers from the values under them.
#[derive(PartialEq)]
struct Look {
    has_upper_case: bool,
    has_lower_case: bool,
    has_digit: bool,
    has_mark: bool,
}

impl Look {
    fn of(cell: &[u8]) -> Self {
        Self {
            has_upper_case: cell.chars().any(char::is_uppercase),
            has_lower_case: cell.chars().any(char::is_lowercase),
            has_digit: cell.iter().any(u8::is_ascii_digit),
            has_mark: cell.iter().any(u8::is_ascii_punctuation),
        }
    }
}

impl Guess {
    fn new(sample: &Text, mut dialect: Dialect, known: &Known) -> Self {
        let rows = rows(sample, dialect);
        let is_fallback =
            known.expects_tabs && known.separator.is_none() && dialect.separator != b'\t';
        let titles = match known.has_header && known.skip.is_none() && !is_fallback {
            true => count_titles(&rows),
            false => 0,
        };
        let table = &rows[titles..];
        let width = table.first().map_or(0, |header| header.width);
        let is_spare = |row: &Row| row.width > width && row.filled <= width;
        let fitting = table
            .iter()
            .filter(|row| row.width == width || is_spare(row))
            .count();
        dialect.trims &= known
            .trims
            .unwrap_or(table.first().is_some_and(|row| row.is_spaced));
        Self {
            dialect,
            is_expected: known.expects_tabs && dialect.separator == b'\t',
            start: table
                .first()
                .filter(|_| titles > 0)
                .map_or(0, |header| header.start),
            width,
            rows: fitting,
            is_plain: fitting == 1 + usize::from(known.has_header)
                && table
                    .first()
                    .is_some_and(|row| row.filled > 1 && !row.starts_with_label),
            has_spare_separators: table.get(1).is_some_and(is_spare),
            may_be_one_column: titles == 1 && may_be_one_column(&rows),
        }
    }

    fn merit(&self) -> Option<(bool, bool, usize, usize)> {
        let is_usual = self.dialect.separator != b'|';
        (self.width > 1).then_some((self.is_expected, is_usual, self.rows, self.width))
    }
}

/// The rows that are not blank, up to the first that is faulty or unfinished.
fn rows(sample: &Text, dialect: Dialect) -> Vec<Row> {
    let (mut rows, mut cells) = (Vec::new(), Vec::<Cell>::new());
    let (mut start, mut follows_blank) = (0, false);
    while start < sample.len() {
        let next = match dialect.row(sample, start, &mut cells) {
            Ok(next) => next,
            Err(Fault::Unclosed(_) | Fault::AfterQuote(_)) => break,
        };
        let last_filled = cells.iter().rposition(|cell| !cell.is_blank(sample));
        if let Some(last) = last_filled {
            let first = &sample[cells[0].range.clone()];
            let is_spaced = |pair: &[Cell]| {
                let gap = &sample[pair[0].range.end..pair[1].range.start];
                gap.contains_str([dialect.separator, b' '])
            };
            rows.push(Row {
                start,
                width: cells.len(),
                filled: last + 1,
                follows_blank,
                is_spaced: last > 0 && cells[..=last].windows(2).all(is_spaced),
                starts_with_number: !matches!(parse_decimal(first), Ok(None)),
                starts_with_label: first.ends_with(b":") || first.starts_with(b"#"),
                starts_with_name: !first.contains(&b' ')
                    || first.first().is_some_and(u8::is_ascii_lowercase),
                looks: (cells.iter())
                    .map(|cell| Look::of(&sample[cell.range.clone()]))
                    .collect(),
            });
        }
        (start, follows_blank) = (next, last_filled.is_none());
    }
    rows
}

/// Whether a lone name stands right above rows of which the first looks like another.
fn may_be_one_column(rows: &[Row]) -> bool {
    let [name, first, others @ ..] = rows else {
        return false;
    };
    let is_name = name.width == 1 && name.starts_with_name && !name.starts_with_label;
    is_name && !first.follows_blank && others.iter().any(|row| row.looks == first.looks)
}

/// How many rows stand above the header: lone cells, or narrower rows that a blank one sets apart.
fn count_titles(rows: &[Row]) -> usize {
    let is_header = |index: &usize| {
        let (above, header) = (&rows[..*index], &rows[*index]);
        let heads_table = match rows.get(index + 1) {
            Some(first) => first.width >= header.filled && first.filled <= header.width,
            None => header.follows_blank && above.iter().all(|row| row.filled == 1),
        };
        let has_lone_cell = rows[*index..].iter().any(|row| row.width == 1);
        let stands_out = rows[index + 1..]
            .iter()
            .all(|row| row.looks != header.looks);
        let is_title = |row: &Row| match header.follows_blank {
            true => row.filled < header.filled || (row.is_spaced && !header.is_spaced),
            false if header.is_spaced || has_lone_cell => row.starts_with_label,
            false => {
                let is_prose = row.starts_with_label || (row.is_spaced && stands_out);
                row.filled == 1 || (is_prose && row.filled < header.filled)
            }
        };
        header.filled > 1 && !header.starts_with_number && heads_table && above.iter().all(is_title)
    };
    (1..rows.len()).find(is_header).unwrap_or(0)
}
