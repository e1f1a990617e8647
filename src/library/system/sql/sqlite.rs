//! SQLite, which is built in.

use std::sync::Arc;

use rusqlite::types::{Value as Cell, ValueRef};
use rusqlite::{Connection, OpenFlags, params_from_iter};

use super::database::{Canceller, Client, Rows, check_parameters};
use super::parameter_text;
use crate::value::{Failure, Value};

pub fn connect(address: &str) -> Result<Box<dyn Client>, Failure> {
    let path = address.trim_start_matches("sqlite://");
    let flags = OpenFlags::default() - OpenFlags::SQLITE_OPEN_URI;
    let connection = Connection::open_with_flags(path, flags).map_err(failed)?;
    super::sqlite_math::add_to(&connection).map_err(failed)?;
    Ok(Box::new(connection))
}

fn failed(error: rusqlite::Error) -> Failure {
    match error {
        rusqlite::Error::MultipleStatement => {
            Failure::new("a query is one SQL statement, and this is several")
        }
        error => Failure::new(format!("SQLite: {error}")),
    }
}

impl Client for Connection {
    fn run(&mut self, query: &str, parameters: &[Value], rows: &mut Rows) -> Result<u64, Failure> {
        let changes_before = self.total_changes();
        let mut statement = self.prepare_cached(query).map_err(failed)?;
        check_parameters(statement.parameter_count(), parameters)?;
        let parameters = parameters
            .iter()
            .map(bound)
            .collect::<Result<Vec<_>, _>>()?;
        let mut results = statement
            .query(params_from_iter(parameters))
            .map_err(failed)?;
        let mut width = None;
        while let Some(row) = results.next().map_err(failed)? {
            // A change of schema shows in the columns only once the statement has started.
            let width = *width.get_or_insert_with(|| {
                rows.name_columns(row.as_ref().column_names().map(Into::into));
                row.as_ref().column_count()
            });
            let cells = (0..width).map(|column| row.get_ref(column).map(cell));
            if !rows.push(cells.collect::<Result<_, _>>().map_err(failed)?) {
                break;
            }
        }
        // `changes` tells of the last statement that changed any, which may be an earlier one.
        Ok(if self.total_changes() == changes_before {
            0
        } else {
            self.changes()
        })
    }

    fn canceller(&self) -> Canceller {
        let handle = self.get_interrupt_handle();
        Arc::new(move || handle.interrupt())
    }
}

fn bound(parameter: &Value) -> Result<Cell, Failure> {
    Ok(match parameter {
        Value::Null => Cell::Null,
        Value::Bool(bool) => Cell::Integer((*bool).into()),
        Value::Int(int) => Cell::Integer(*int),
        Value::Big(_) => {
            return Err(
                Failure::about("SQLite's integers have only 64 bits", parameter)
                    .with_help("store it as text, with `str`"),
            );
        }
        Value::Float(float) => Cell::Real(*float),
        // One that a float would change is bound as text.
        Value::Decimal(decimal) if let Some(float) = decimal.to_same_float() => Cell::Real(float),
        other => String::from_utf8(parameter_text(other)?.to_vec())
            .map_or_else(|not_utf8| Cell::Blob(not_utf8.into_bytes()), Cell::Text),
    })
}

fn cell(cell: ValueRef) -> Value {
    match cell {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(int) => int.into(),
        ValueRef::Real(float) => float.into(),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => bytes.into(),
    }
}
