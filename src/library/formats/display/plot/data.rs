//! The columns of a plot, from any of the shapes that its input may have.

use crate::library::formats::display::text::harmless;
use crate::value::{Failure, List, Text, Value};

/// As many as there are marks and colours to tell them apart.
pub const MOST_SERIES: usize = 8;

#[derive(Default)]
pub struct Data {
    /// The input, in memory.
    pub rows: Vec<Value>,
    /// The first column. A lone column is a series, and gets positions from 0 for this.
    pub xs: Vec<Value>,
    pub has_own_xs: bool,
    /// The other columns.
    pub series: Vec<Vec<Option<f64>>>,
    pub x_name: String,
    pub names: Vec<String>,
}

impl Data {
    pub fn read(input: Value) -> Result<Self, Failure> {
        let rows = match input {
            Value::Record(record) => {
                let pair =
                    |(name, value): (&Text, &Value)| Value::pair(name.clone(), value.clone());
                List::from(Vec::from_iter(record.iter().map(pair)))
            }
            other => other.into_list()?,
        };
        let (mut data, mut keys) = (Self::default(), Vec::new());
        rows.for_each(|row| data.add(row.into_memory()?, &mut keys))?;
        data.has_own_xs = !data.series.is_empty();
        let mut names = keys.iter().map(|key| harmless(key));
        if data.has_own_xs {
            data.x_name = names.next().unwrap_or_default();
        } else {
            data.series = vec![data.xs.iter().map(number).collect::<Result<_, _>>()?];
            data.xs = (0..data.rows.len()).map(Value::from).collect();
        }
        let count = data.series.len();
        let unnamed = (1..=count).map(|at| {
            if count > 1 {
                at.to_string()
            } else {
                String::new()
            }
        });
        data.names = unnamed
            .map(|number| names.next().unwrap_or(number))
            .collect();
        Ok(data)
    }

    /// `keys` are those of the records so far, in order of first sight.
    fn add(&mut self, row: Value, keys: &mut Vec<Text>) -> Result<(), Failure> {
        let mut cells = match &row {
            Value::Record(record) => {
                for (name, _) in record.iter().take(MOST_SERIES + 2) {
                    keys.extend((!keys.contains(name)).then(|| name.clone()));
                }
                let cell = |name| record.find(name).cloned().unwrap_or_default();
                keys.iter().map(cell).collect()
            }
            Value::List(list) => list.clone().into_unforced_vec()?,
            lone => number(lone).map(|_| vec![lone.clone()])?,
        };
        if cells.len() > MOST_SERIES + 1 {
            let message = format!("a plot has at most {MOST_SERIES} columns after the first");
            return Err(Failure::about(message, &row).with_help(CHOOSING));
        }
        cells.resize(cells.len().max(self.series.len() + 1), Value::Null);
        (self.series).resize_with(cells.len() - 1, || vec![None; self.rows.len()]);
        for (series, cell) in self.series.iter_mut().zip(&cells[1..]) {
            series.push(number(cell)?);
        }
        self.xs.push(cells.swap_remove(0));
        self.rows.push(row);
        Ok(())
    }
}

pub const CHOOSING: &str = "choose the columns first, as with `map({day, total})` or `map(.total)`";

/// `None` if it is missing, or has no place on an axis.
pub fn number(cell: &Value) -> Result<Option<f64>, Failure> {
    match cell {
        Value::Null => Ok(None),
        Value::Text(text) if text.is_empty() => Ok(None),
        _ if cell.is_number() => Ok(Some(cell.as_f64()?).filter(|float| float.is_finite())),
        other => Err(Failure::expected("a number to plot", other)
            .with_help(format!("`num` reads a number from text; or {CHOOSING}"))),
    }
}
