//! From rows of cells to records.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::cells::Cell;
use super::faults::Uneven;
use super::grid::Grid;
use super::infer;
use super::layout::{Layout, Surplus};
use super::page::Page;
use crate::library::data::encoding::Charset;
use crate::library::data::options::concerning;
use crate::value::{
    Block, Column, Data, Demand, Failure, Keys, List, Outcome, Part, Program, Record, Text, Value,
    stored,
};

pub struct Rules {
    pub charset: Charset,
    pub last_line: Option<usize>,
    pub is_ragged: bool,
    pub keeps_blank: bool,
    pub infers: bool,
    pub conversions: Vec<(Text, Program)>,
}

/// What the header says of every row.
pub struct Table {
    rules: Rules,
    /// Of all the columns; `None` if rows are lists.
    names: Option<Vec<Text>>,
    /// How many cells a row must have: unnamed columns at the end need not be there.
    least_width: usize,
    surplus: Surplus,
    /// The columns that are needed, and their keys.
    columns: Vec<usize>,
    keys: Vec<Text>,
    conversions: HashMap<usize, Program>,
}

impl Table {
    pub fn new(
        header: Option<Vec<Option<Text>>>,
        rules: Rules,
        layout: &Layout,
        demand: &Demand,
    ) -> Result<Self, Failure> {
        let last_named = header
            .as_ref()
            .and_then(|names| names.iter().rposition(Option::is_some));
        let least_width = last_named.map_or(0, |last| last + 1);
        let names = header.map(|header| distinct(&header));
        let known = names.as_deref().unwrap_or_default();
        let position = |name: &Text| known.iter().position(|other| other == name);
        let needed = match demand {
            Demand::Whole | Demand::Each(_) => None,
            Demand::Parts(parts) => parts
                .iter()
                .map(|(part, _)| match part {
                    Part::Field(name) => position(name).filter(|column| *column < least_width),
                    Part::Item(_) => None,
                })
                .collect(),
        };
        let columns: Vec<usize> = needed.unwrap_or_else(|| (0..least_width).collect());
        let missing = |name| {
            let header = known.iter().map(|name| (name.clone(), Value::Null));
            header.collect::<Record>().missing(name)
        };
        let conversions = rules.conversions.iter().map(|(name, program)| {
            Ok((
                position(name).ok_or_else(|| missing(name))?,
                program.clone(),
            ))
        });
        Ok(Self {
            conversions: conversions.collect::<Result<_, Failure>>()?,
            keys: columns
                .iter()
                .map(|column| known[*column].clone())
                .collect(),
            surplus: layout.surplus,
            rules,
            names,
            least_width,
            columns,
        })
    }

    #[inline]
    fn row(&self, page: &Page, keys: &Keys) -> Outcome {
        let Page { text, cells, .. } = page;
        let Some(names) = &self.names else {
            return Ok(
                List::from_exact(cells.iter().map(|cell| self.value(cell.text(text)))).into(),
            );
        };
        if cells.len() != self.least_width && !self.is_regular(page, names.len()) {
            return self.irregular_row(page, names);
        }
        let mut values = Vec::with_capacity(self.columns.len());
        for column in &self.columns {
            values.push(self.cell(page, *column)?);
        }
        Ok(Record::new(keys.clone(), values).into())
    }

    /// Whether all that the row has past the named columns is separators that belong there.
    fn is_regular(&self, page: &Page, width: usize) -> bool {
        let may_fit = page.cells.len() <= width || self.surplus == Surplus::Separators;
        let is_spare = |(column, cell): (usize, &Cell)| {
            cell.is_blank(&page.text) || (column >= width && cell.range.is_empty())
        };
        let mut spare = page.cells.iter().enumerate().skip(self.least_width);
        may_fit && page.cells.len() >= self.least_width && spare.all(is_spare)
    }

    #[inline]
    fn cell(&self, page: &Page, column: usize) -> Outcome {
        let Some(cell) = page.cells.get(column) else {
            return Ok(Value::Null);
        };
        let text = cell.text(&page.text);
        match self.conversions.is_empty() {
            true => Ok(self.value(text)),
            false => self.converted(page, column, text),
        }
    }

    #[inline]
    fn value(&self, text: Text) -> Value {
        match self.rules.infers {
            true => infer::cell(text),
            false => text.into(),
        }
    }

    fn converted(&self, page: &Page, column: usize, text: Text) -> Outcome {
        let (Some(program), Some(names)) = (self.conversions.get(&column), &self.names) else {
            return Ok(self.value(text));
        };
        if text.is_empty() {
            return Ok(Value::Null);
        }
        Ok(match stored(program.run(text.into()))? {
            Value::Failed(failure) => {
                let (line, name) = (page.line_at(page.row_start), &names[column]);
                Value::Failed(concerning(
                    &format!("line {line}, column {name:?}"),
                    failure,
                ))
            }
            value => value,
        })
    }

    #[cold]
    fn irregular_row(&self, page: &Page, names: &[Text]) -> Outcome {
        let (found, wanted) = (page.cells.len(), names.len());
        let is_blank = page.cells.iter().all(|cell| cell.is_blank(&page.text));
        if !(self.least_width..=wanted).contains(&found) && !self.rules.is_ragged && !is_blank {
            let uneven = Uneven {
                line: page.line_at(page.row_start),
                text: &page.text[page.row_start..page.row_end],
                found,
                wanted,
                follows_blank: page.follows_blank,
                has_spare: page
                    .cells
                    .iter()
                    .skip(wanted)
                    .all(|cell| cell.range.is_empty()),
                is_like_all: self.surplus == Surplus::Unexplained,
            };
            return Err(uneven.failure());
        }
        let mut all: Vec<Option<Text>> = names.iter().cloned().map(Some).collect();
        all.resize(found.max(self.least_width), None);
        let entries = distinct(&all).into_iter().enumerate();
        entries
            .map(|(column, name)| Ok((name, self.cell(page, column)?)))
            .collect::<Result<Record, _>>()
            .map(Value::Record)
    }

    pub fn rows(self: &Arc<Self>, page: Page) -> Block {
        let table = self.clone();
        Block::later(move || {
            let (mut page, keys) = (page.mended(), Keys::new(table.keys.clone()));
            let batch = table.columns(&page, &keys);
            let provenance =
                page.provenance(batch.as_ref().map(Column::len), table.rules.keeps_blank);
            if let Some(batch) = batch {
                return Block::of(Ok(batch.traced(provenance)));
            }
            let next = move || match page.next_row(table.rules.keeps_blank) {
                Ok(is_there) => is_there.then(|| table.row(&page, &keys)),
                Err(failure) => Some(Err(failure)),
            };
            Block::of_list(Ok(
                List::on_demand(std::iter::from_fn(next)).traced(provenance)
            ))
        })
    }

    /// The rows as columns, if they are all regular.
    fn columns(&self, page: &Page, keys: &Keys) -> Option<Column> {
        page.fault.is_none().then_some(())?;
        let grid = Grid::new(
            &page.text,
            page.row_end,
            page.dialect,
            self.rules.keeps_blank,
        )?;
        let (len, width, grid) = (grid.len(), grid.width, Arc::new(grid));
        let values = |cells| match self.rules.infers {
            true => infer::column(cells),
            false => cells,
        };
        let Some(names) = &self.names else {
            let columns = (0..width).map(|column| values(grid.column(column)));
            return Some(Column::new(len, Data::Tuples(columns.collect())));
        };
        let may_fit = width >= self.least_width
            && (width <= names.len() || self.surplus == Surplus::Separators);
        (may_fit && (self.least_width..width).all(|spare| grid.is_blank(spare))).then_some(())?;
        let field = |position: &usize| {
            let cells = grid.column(*position);
            let Some(program) = self.conversions.get(position) else {
                return Some(values(cells));
            };
            // An empty cell is null, and a failure has to name its line.
            cells
                .as_texts()?
                .iter()
                .all(|cell| !cell.is_empty())
                .then_some(())?;
            program.run_batch(&cells).filter(Column::is_settled)
        };
        let fields = self.columns.iter().map(field).collect::<Option<_>>()?;
        Some(Column::new(len, Data::Records(keys.clone(), fields)))
    }
}

/// A name for every column: `column_3` for a third without one, and `x_2` for a second `x`.
pub fn distinct(header: &[Option<Text>]) -> Vec<Text> {
    let given: HashSet<&Text> = header.iter().flatten().collect();
    let mut taken = HashSet::default();
    let mut repeats = HashMap::<Text, usize>::default();
    let name = |(index, name): (usize, &Option<Text>)| {
        let base = name
            .clone()
            .unwrap_or_else(|| format!("column_{}", index + 1).into());
        let (mut candidate, mut is_own) = (base.clone(), name.is_some());
        while (!is_own && given.contains(&candidate)) || !taken.insert(candidate.clone()) {
            let count = repeats.entry(base.clone()).or_insert(1);
            *count += 1;
            (candidate, is_own) = (base.clone().concat(format!("_{count}").as_bytes()), false);
        }
        candidate
    };
    header.iter().enumerate().map(name).collect()
}
