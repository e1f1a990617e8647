//! Telling the titles, notes and comments above a table from its first rows.
//!
//! A row taken for a title is lost. So a header is first found by the widths of the rows, and then
//! has to stand up to the other reading, in which the table starts at the top.

use super::sample::Row;

/// How many rows stand above the header.
#[derive(Clone, Copy, Default)]
pub struct Titles {
    pub count: usize,
    /// They may as well be the start of the table.
    pub are_doubtful: bool,
}

enum Verdict {
    Titles,
    Table,
    Doubt,
}

/// A row that may be the header, and the rest of the sample.
struct Split<'a> {
    above: &'a [Row],
    header: &'a Row,
    below: &'a [Row],
}

impl Titles {
    pub fn of(rows: &[Row]) -> Self {
        let split = |index: usize| Split {
            above: &rows[..index],
            header: &rows[index],
            below: &rows[index + 1..],
        };
        // The last of the comments may be the header, so the row after them is tried first.
        let comments = rows.iter().take_while(|row| row.starts_with_hash()).count();
        let after_comments = (1..rows.len()).contains(&comments).then(|| split(comments));
        let commented = after_comments.map(|split| (comments, split.judge_comments()));
        let others = (1..rows.len())
            .filter(|index| *index + 1 >= comments)
            .map(|index| (index, split(index).judge()));
        let mut verdicts = commented.into_iter().chain(others);
        match verdicts.find_map(|(count, verdict)| Some((count, verdict?))) {
            None | Some((_, Verdict::Table)) => Self::default(),
            Some((count, verdict)) => Self {
                count,
                are_doubtful: matches!(verdict, Verdict::Doubt),
            },
        }
    }
}

/// Whether a table may turn out to start further down, although its first two rows fit.
pub fn may_be_preamble(first: &Row, second: &Row) -> bool {
    // As in `Account;DE02`. A name with a digit in it mostly starts in lower case.
    let has_value = matches!(&first.cells[..], [_, value]
        if value.look.has_digit && !value.text.first().is_some_and(u8::is_ascii_lowercase));
    let is_odd = first.lone_column().is_some() || first.starts_with_label() || first.is_padded();
    let has_gap = first.follows_blank || second.follows_blank;
    (is_odd || has_gap || has_value) && !second.starts_with_number()
}

impl Split<'_> {
    /// `None` if this row cannot be the header.
    fn judge(&self) -> Option<Verdict> {
        let Self { above, header, .. } = self;
        self.heads_table().then_some(())?;
        let has_lone_cell = self.below.iter().any(|row| row.width() == 1);
        let is_narrower = |row: &Row| row.filled < header.filled;
        let is_lone = |row: &Row| row.lone_column().is_some();
        let is_title = |row: &Row| match header.follows_blank {
            true => is_lone(row) || is_narrower(row) || (row.is_spaced && !header.is_spaced),
            false if header.is_spaced || has_lone_cell => row.starts_with_label(),
            false => {
                let is_prose = row.starts_with_label() || (row.is_spaced && self.stands_out());
                is_lone(row) || (is_prose && is_narrower(row))
            }
        };
        if !above.iter().all(is_title) {
            let is_padded_preamble = above.iter().all(|row| row.is_padded() && is_narrower(row))
                && header
                    .cells
                    .iter()
                    .all(|cell| !cell.is_blank && !cell.look.has_digit)
                && self.names_figures(header.filled - 1);
            return (is_padded_preamble && !self.goes_on_as_above()).then_some(Verdict::Doubt);
        }
        let unlabelled: Vec<&Row> = above
            .iter()
            .filter(|row| !row.starts_with_label())
            .collect();
        Some(match unlabelled.as_slice() {
            [] => Verdict::Titles,
            rows if self.goes_on_as_above() => self.judge_notes(rows[0]),
            [row] if is_lone(row) => self.judge_lone_cell(row),
            rows if rows.iter().all(|row| is_lone(row)) => self.judge_lone_cells(rows),
            rows => self.judge_details(rows),
        })
    }

    fn heads_table(&self) -> bool {
        let Self { above, header, .. } = self;
        let fits = match self.below.first() {
            Some(first) => first.width() >= header.filled && first.filled <= header.width(),
            None => header.follows_blank && above.iter().all(|row| row.filled == 1),
        };
        fits && header.lone_column().is_none() && !header.starts_with_number()
    }

    /// No row under the header looks like it.
    fn stands_out(&self) -> bool {
        !self.below.iter().any(|row| row.looks_like(self.header))
    }

    /// The header has a word in this column, and all the cells under it have digits.
    fn names_figures(&self, column: usize) -> bool {
        let cells = self.below.iter().filter_map(|row| row.cells.get(column));
        let mut filled = cells.filter(|cell| !cell.is_blank).peekable();
        let name = &self.header.cells[column];
        let is_word = !name.is_blank && !name.look.has_digit;
        is_word && filled.peek().is_some() && filled.all(|cell| cell.look.has_digit)
    }

    fn names_any_figures(&self) -> bool {
        (0..self.header.filled).any(|column| self.names_figures(column))
    }

    /// Most rows under the header are as short as those above it, so it may be a row with a note.
    fn goes_on_as_above(&self) -> bool {
        let count = |row: &Row| row.cells.iter().filter(|cell| !cell.is_blank).count();
        let most = self.above.iter().map(count).max().unwrap_or(0);
        let is_short = |row: &&Row| count(row) <= most && row.width() == self.above[0].width();
        let short = self.below.iter().filter(is_short).count();
        most < count(self.header) && short > 0 && short * 2 >= self.below.len()
    }

    /// Under that reading, the cells above the header are like those under it.
    fn judge_notes(&self, first: &Row) -> Verdict {
        let (column, note) = (first.filled - 1, self.header.filled - 1);
        let is_like_below = |row: &Row, column| {
            (self.below.iter()).any(|later| later.look(column) == row.look(column))
        };
        let values = &self.above[1..];
        let alike = values
            .iter()
            .filter(|row| is_like_below(row, column))
            .count();
        let is_only_note = self.below.iter().all(|row| row.filled <= note);
        let is_table = match values {
            [] => {
                is_like_below(self.header, column)
                    && (is_only_note || is_like_below(self.header, note))
            }
            _ => alike * 2 > values.len(),
        };
        match is_table && first.width() == self.header.width() {
            true => Verdict::Table,
            false => Verdict::titles_unless(alike > 0 || column > 0 || !self.names_figures(0)),
        }
    }

    /// A row of one cell may be a title, or the name of a column.
    fn judge_lone_cell(&self, row: &Row) -> Verdict {
        let (header, column) = (self.header, row.filled - 1);
        let may_be_name = row.cells[column].may_be_name();
        let has_number = header.cells.iter().any(|cell| cell.is_number());
        // As pandas writes one column beside its index.
        let is_beside_index = column == 1 && header.width() == 2;
        Verdict::titles_unless(match column {
            _ if header.follows_blank => false,
            _ if is_beside_index && self.names_any_figures() => may_be_name,
            _ if is_beside_index && !may_be_name && self.stands_out() && !has_number => true,
            1.. if is_beside_index || has_number => return Verdict::Table,
            1.. => false,
            0 if self.stands_out() => false,
            0 if row.width() == 1 => may_be_name,
            0 => has_number || (may_be_name && header.filled == 2),
        })
    }

    /// Several may be titles, or the name of a column and its first values.
    fn judge_lone_cells(&self, rows: &[&Row]) -> Verdict {
        let (header, first, column) = (self.header, rows[0], rows[0].filled - 1);
        let may_be_name = first.cells[column].may_be_name();
        let has_values = (rows[1..].iter()).any(|row| row.look(column) == header.look(column));
        let may_have_note = has_values && first.is_padded();
        // The more there is to lose, the more rows have to bear the header out.
        let least_rows = (rows.len() - usize::from(!may_have_note)).min(3);
        if header.follows_blank {
            Verdict::titles_unless(has_values && may_be_name && self.below.is_empty())
        } else if self.names_any_figures() && self.below.len() >= least_rows {
            Verdict::Titles
        } else if may_have_note && self.below.iter().any(|row| row.filled == 1) {
            Verdict::Table
        } else {
            let may_be_column = may_be_name || rows.len() > self.below.len();
            Verdict::titles_unless(
                (has_values && may_be_name)
                    || (may_have_note && header.filled == 2)
                    || (may_be_column && !self.stands_out()),
            )
        }
    }

    /// Shorter rows may be names with their values, or a first table.
    fn judge_details(&self, rows: &[&Row]) -> Verdict {
        let mut wide = rows.iter().filter(|row| row.lone_column().is_none());
        let (Some(top), others) = (wide.next(), Vec::from_iter(wide)) else {
            return Verdict::Titles;
        };
        let is_like_last = |row: &&&&Row| others.last().is_some_and(|last| row.looks_like(last));
        let are_alike = others.iter().filter(is_like_last).count() * 2 > others.len().max(2);
        // One number under a word, as in `Bank;Acme` and `Account;1234`, makes no table yet.
        let is_capitalized = top.cells[0]
            .text
            .first()
            .is_some_and(u8::is_ascii_uppercase);
        let least = 1 + usize::from(top.filled == 2 && is_capitalized);
        let has_figures = (0..top.filled).any(|column| {
            let is_number =
                |row: &&&Row| row.cells.get(column).is_some_and(|cell| cell.is_number());
            others.len() >= least && others.iter().all(is_number)
        });
        let has_names = top.cells.iter().all(|cell| !cell.look.has_digit);
        let is_row = self.header.cells.iter().any(|cell| cell.is_number()) && !self.stands_out();
        Verdict::titles_unless(
            (has_names && (are_alike || has_figures || (is_row && !top.is_spaced)))
                || (are_alike && others.len() > 3)
                || others.iter().any(|row| row.starts_with_number()),
        )
    }

    /// All the rows above start with `#`. `None` if the last of them is the header.
    fn judge_comments(&self) -> Option<Verdict> {
        let (last, header) = (self.above.last()?, self.header);
        let start = &last.cells[0].text;
        if self
            .below
            .iter()
            .chain([header])
            .all(|row| row.width() == 1)
        {
            return (start.starts_with(b"# ") && self.names_figures(0)).then_some(Verdict::Titles);
        }
        self.heads_table().then_some(())?;
        let is_prose = last.is_spaced && !header.is_spaced;
        let is_header = self.names_any_figures() || self.stands_out();
        match last.filled {
            1 => Some(Verdict::Titles),
            _ if is_prose || last.width() > header.width() => Some(Verdict::titles_unless(
                !is_header && last.width() == header.width(),
            )),
            filled if filled < header.filled => self.judge(),
            // `#CHROM` and `#` are names.
            _ if !start.starts_with(b"# ") && !start.contains(&b':') => None,
            _ => self.names_any_figures().then_some(Verdict::Doubt),
        }
    }
}

impl Verdict {
    fn titles_unless(is_doubtful: bool) -> Self {
        match is_doubtful {
            true => Self::Doubt,
            false => Self::Titles,
        }
    }
}
