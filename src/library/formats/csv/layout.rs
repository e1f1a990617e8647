//! Working out how a table was saved from its first lines: the separator, and where the header is.
//!
//! Every guess looks at a fixed number of lines, so none depends on how the input arrives.

use bstr::ByteSlice;
use foldhash::HashSet;
use memchr::memchr_iter;

use super::cells::Dialect;
use super::sample::{self, Row};
use super::titles::{Titles, may_be_preamble};
use crate::value::{Failure, Reader, Text};

/// The separators that are guessed. The last is tried only when no other fits.
pub const SEPARATORS: [u8; 4] = *b",;\t|";
/// How many lines are waited for one by one, until they hold the header and a row.
const FIRST_LINES: usize = 8;
/// How many lines are looked at when the first two rows do not settle the matter.
const SAMPLE_LINES: usize = 64;
/// How far to look for the end of the first row.
const MOST_SAMPLE_LINES: usize = 4096;

/// What the options have settled.
pub struct Known {
    pub separator: Option<u8>,
    pub expects_tabs: bool,
    pub has_quotes: Option<bool>,
    pub comment: Option<u8>,
    pub has_row_names: Option<bool>,
    pub trims: Option<bool>,
    pub skip: Option<usize>,
    pub has_header: bool,
}

pub struct Layout {
    pub dialect: Dialect,
    /// The line that the reader is left at: that of the header, or of the first row.
    pub line: usize,
    pub surplus: Surplus,
}

/// What the rows have that the header lacks.
#[derive(Clone, Copy, PartialEq)]
pub enum Surplus {
    Nothing,
    /// Empty cells at the end.
    Separators,
    /// A first cell that names the row, as R writes it.
    RowNames,
    /// One cell in every row, and nothing tells which.
    Unexplained,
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
        if first.starts_with(b"```") && known.skip.is_none() && known.comment != Some(b'`') {
            return Err(Failure::new("line 1 is the fence of a Markdown code block")
                .with_help(r#"{comment: "`"} passes over the fences"#));
        }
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
            surplus: guess.surplus,
        })
    }
}

/// The separator that a line such as `sep=;` tells Excel.
pub fn declared_separator(line: &[u8]) -> Option<u8> {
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
        self.reader.check_held(self.bytes.len())?;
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
                has_quotes: known.has_quotes != Some(false),
                doubts_quotes: known.has_quotes.is_none(),
                comment: known.comment,
                trims: *separator != b' ' && known.trims != Some(false),
            });
            ranked(
                dialects
                    .map(|dialect| Guess::new(sample, dialect, known))
                    .collect(),
            )
        };
        // A plain table is known by its first rows, so those that trickle in are not held up.
        let wanted = 1 + usize::from(known.has_header);
        let mut sample = self.lines(wanted)?;
        let mut all = guesses(&sample);
        for count in wanted + 1..=FIRST_LINES {
            if all[0].seen >= wanted {
                break;
            }
            sample = self.lines(count)?;
            all = guesses(&sample);
        }
        let is_plain = all[0].is_plain && !all[1..].iter().any(|other| other.may_beat(&all[0]));
        let mut count = SAMPLE_LINES;
        while !is_plain && count <= MOST_SAMPLE_LINES {
            let longer = self.lines(count)?;
            all = guesses(&longer);
            if longer.len() == sample.len() || all.iter().any(|guess| guess.rows > 0) {
                break;
            }
            (sample, count) = (longer, count * 2);
        }
        self.choose(all)
    }

    fn choose(&self, mut guesses: Vec<Guess>) -> Result<Guess, Failure> {
        let line = self.line;
        if let [best, second, ..] = guesses.as_slice()
            && best.merit().is_some()
            && best.merit() == second.merit()
        {
            let [one, other] =
                [best, second].map(|guess| Text::from(&[guess.dialect.separator][..]));
            let message = format!("line {line}: the separator could be {one:?} or {other:?}");
            return Err(
                Failure::new(message).with_help(format!("say which, as in {{sep: {other:?}}}"))
            );
        }
        let best = guesses.swap_remove(0);
        if best.has_doubtful_titles {
            let header = line
                + best
                    .dialect
                    .count_lines(&self.bytes[self.start..][..best.start]);
            let message = format!("line {line} could be a title, or the header");
            return Err(Failure::new(message).with_help(format!(
                "{{skip: {}}} takes line {header} as the header, and {{skip: 0}} line {line}",
                header - 1
            )));
        }
        Ok(best)
    }
}

/// The best first.
fn ranked(mut guesses: Vec<Guess>) -> Vec<Guess> {
    // Commas that are inside the numbers of another reading do not speak for the comma.
    if let [comma, others @ ..] = guesses.as_mut_slice() {
        let rivals = (others.iter()).filter(|other| other.width > 1 && other.rows >= comma.rows);
        let inside = rivals.map(|other| other.decimal_commas).max();
        comma.width = comma.width.saturating_sub(inside.unwrap_or(0));
    }
    guesses.sort_by_key(|guess| std::cmp::Reverse((guess.merit(), guess.is_expected)));
    guesses
}

/// How the sample reads with one separator.
struct Guess {
    dialect: Dialect,
    /// The offset of the header.
    start: usize,
    width: usize,
    /// How many rows the sample has.
    seen: usize,
    /// How many rows have the width of the header, itself among them.
    rows: usize,
    /// With this separator, later rows cannot change the layout.
    is_plain: bool,
    /// Its separator is the tab that TSV should have.
    is_expected: bool,
    cuts_quotes: bool,
    /// In the first row.
    decimal_commas: usize,
    surplus: Surplus,
    has_doubtful_titles: bool,
}

impl Guess {
    fn new(sample: &Text, mut dialect: Dialect, known: &Known) -> Self {
        let rows = sample::rows(sample, dialect);
        let is_fallback =
            known.expects_tabs && known.separator.is_none() && dialect.separator != b'\t';
        let may_have_titles = known.has_header && known.skip.is_none();
        let titles = match may_have_titles && !is_fallback && known.has_row_names != Some(true) {
            true => Titles::of(&rows),
            false => Titles::default(),
        };
        let table = &rows[titles.count..];
        let top = table.first().map_or(&[][..], |header| &header.cells);
        let surplus = Surplus::of(table, known);
        let width = top.len() + usize::from(surplus == Surplus::RowNames);
        let fits = |row: &&Row| row.width() == width || row.has_spare(width);
        let fitting = table.len().min(1) + table.iter().skip(1).filter(fits).count();
        let is_spaced = table.first().is_some_and(|row| row.is_spaced);
        dialect.trims &= known.trims.unwrap_or(is_spaced);
        Self {
            dialect,
            start: table
                .first()
                .filter(|_| titles.count > 0)
                .map_or(0, |header| header.start),
            width,
            seen: rows.len(),
            rows: fitting,
            is_plain: match table {
                [] => false,
                _ if !known.has_header => true,
                [header, first, ..]
                    if known.has_row_names.is_none() && is_like_r(header, first) =>
                {
                    false
                }
                [header, first, ..] if may_have_titles => {
                    titles.count == 0
                        && width > 1
                        && fits(&first)
                        && !may_be_preamble(header, first)
                }
                _ => !may_have_titles,
            },
            is_expected: known.expects_tabs && dialect.separator == b'\t',
            cuts_quotes: top.iter().any(|cell| cell.cuts_quotes()),
            decimal_commas: top.iter().filter(|cell| cell.has_decimal_comma()).count(),
            surplus,
            has_doubtful_titles: titles.are_doubtful,
        }
    }

    /// What counts before the number of rows that fit.
    fn standing(&self) -> Option<[bool; 3]> {
        let is_usual = self.dialect.separator != b'|';
        (self.width > 1).then_some([self.is_expected, !self.cuts_quotes, is_usual])
    }

    fn merit(&self) -> Option<([bool; 3], usize, usize)> {
        Some((self.standing()?, self.rows, self.width))
    }

    fn may_beat(&self, best: &Self) -> bool {
        self.standing().is_some() && self.standing() >= best.standing()
    }
}

impl Surplus {
    fn of(table: &[Row], known: &Known) -> Self {
        if known.has_row_names == Some(true) {
            return Self::RowNames;
        }
        let [header, rows @ ..] = table else {
            return Self::Nothing;
        };
        let width = header.width();
        let spare = rows.iter().filter(|row| row.has_spare(width)).count();
        let are_longer = spare < rows.len() && rows.iter().all(|row| row.width() == width + 1);
        if !are_longer || !known.has_header {
            let is_first_spare = rows.first().is_some_and(|row| row.has_spare(width));
            return match is_first_spare || spare * 2 > rows.len() {
                true => Self::Separators,
                false => Self::Nothing,
            };
        }
        // R numbers the rows, or gives each a name of its own. It quotes those, but no numbers.
        let names: HashSet<&Text> = rows.iter().map(|row| &row.cells[0].text).collect();
        let are_numbered = (rows.iter().zip(1..))
            .all(|(row, number): (_, usize)| *row.cells[0].text == *number.to_string().as_bytes());
        let has_bare = |row: &Row| {
            row.cells
                .iter()
                .any(|cell| !cell.is_quoted && !cell.is_blank)
        };
        let is_r = names.len() == rows.len()
            && rows.iter().all(|row| is_like_r(header, row))
            && (are_numbered || (rows.len() > 1 && rows.iter().all(has_bare)));
        match known.has_row_names {
            None if is_r => Self::RowNames,
            _ => Self::Unexplained,
        }
    }
}

fn is_like_r(header: &Row, row: &Row) -> bool {
    let mut names = header.cells.iter().chain(&row.cells[..1]);
    row.width() == header.width() + 1 && names.all(|name| name.is_quoted)
}
