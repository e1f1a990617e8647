//! Cells as numbers, where that loses nothing.

use crate::library::data::numerals::printed_as;
use crate::value::{Column, Data, Text, Value};

/// An empty cell is `null`, and one that an int or a decimal prints as is that number.
pub fn cell(text: Text) -> Value {
    unless_text(&text).unwrap_or(Value::Text(text))
}

#[inline(always)]
fn unless_text(cell: &[u8]) -> Option<Value> {
    match cell.is_empty() {
        true => Some(Value::Null),
        false => printed_as(cell),
    }
}

/// The same for a column of text, once it is looked at.
pub fn column(cells: Column) -> Column {
    Column::later(cells.len(), move || {
        let texts = cells.as_texts();
        let Some(texts) =
            texts.filter(|texts| texts.iter().any(|cell| unless_text(cell).is_some()))
        else {
            return cells.into_data();
        };
        let mut ints = Vec::with_capacity(texts.len());
        ints.extend(texts.iter().map_while(|cell| match printed_as(cell)? {
            Value::Int(int) => Some(int),
            _ => None,
        }));
        if ints.len() == texts.len() {
            return Data::Ints(ints);
        }
        let decimals = texts.iter().map(|cell| match printed_as(cell)? {
            Value::Decimal(decimal) => Some(decimal),
            _ => None,
        });
        if let Some(decimals) = Column::of_decimals(decimals) {
            return decimals.into_data();
        }
        let value = |row| unless_text(texts.get(row)).unwrap_or_else(|| texts.text(row).into());
        Data::Values((0..texts.len()).map(value).collect())
    })
}
