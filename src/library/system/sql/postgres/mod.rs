//! PostgreSQL.

mod address;
mod cells;
mod connect;
mod encryption;
mod parameters;
mod settings;

use std::error::Error as _;
use std::sync::Arc;

use indexmap::IndexMap;
use postgres::fallible_iterator::FallibleIterator;
use postgres::{RowIter, Statement};
use tokio_postgres_rustls::MakeRustlsConnect;

use self::cells::Cell;
use self::parameters::Parameter;
use super::database::{Canceller, Client, Rows, check_parameters};
use super::keywords::{keeps_schema, leaves_transaction_open};
use super::server::{Unwanted, lost};
use crate::library::system::waiting;
use crate::value::{Failure, Value, stored};

const MOST_STATEMENTS: usize = 100;

struct Postgres {
    client: postgres::Client,
    tls: MakeRustlsConnect,
    may_be_in_transaction: bool,
    /// By their text, with the latest used last.
    prepared: IndexMap<String, Statement>,
}

pub fn connect(address: &str) -> Result<Box<dyn Client>, Failure> {
    let (client, tls) = connect::connect(address)?;
    Ok(Box::new(Postgres {
        client,
        tls,
        may_be_in_transaction: false,
        prepared: IndexMap::new(),
    }))
}

fn cause(error: &postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => match refusal.detail() {
            Some(detail) => format!("{} ({detail})", refusal.message()),
            None => refusal.message().to_owned(),
        },
        (None, Some(source)) => source
            .downcast_ref()
            .map_or_else(|| source.to_string(), crate::value::describe_io),
        (None, None) => error.to_string(),
    }
}

fn failed(error: postgres::Error) -> Failure {
    let failure = Failure::new(format!("PostgreSQL: {}", cause(&error)));
    match error.as_db_error().and_then(|refusal| refusal.hint()) {
        Some(hint) => failure.with_help(hint),
        None if error.is_closed() => lost(failure),
        None => failure,
    }
}

/// Whether a statement that was refused before it began may do better if it is prepared anew: its
/// columns have changed (0A), its parameters' types have (22, 42), or the server has lost it (26).
fn may_be_stale(error: &postgres::Error) -> bool {
    (error.code()).is_some_and(|code| {
        ["0A", "22", "26", "42"]
            .iter()
            .any(|class| code.code().starts_with(class))
    })
}

impl Postgres {
    fn keep(&mut self, query: &str, statement: &Statement) {
        if !keeps_schema(query) {
            return self.prepared.clear();
        }
        if self.prepared.len() == MOST_STATEMENTS {
            self.prepared.shift_remove_index(0);
        }
        self.prepared.insert(query.to_owned(), statement.clone());
    }

    fn note_transaction(&mut self, is_open: bool) {
        // Another session may have changed a table, and within a transaction there is no second try.
        if is_open {
            self.prepared
                .retain(|_, statement| statement.columns().is_empty());
        }
        self.may_be_in_transaction = is_open;
    }
}

/// Counts the rows that were changed, and tells whether the query was called off.
fn deliver(
    mut results: RowIter,
    rows: &Rows,
    cancel: Option<Canceller>,
) -> Result<(u64, bool), Failure> {
    let (mut unwanted, mut is_called_off) = (Unwanted::default(), false);
    while let Some(row) = results.next().map_err(failed)? {
        let cells = row.columns().iter().enumerate().map(|(position, column)| {
            match row.try_get::<_, Option<Cell>>(position).map_err(failed)? {
                Some(cell) => stored(cell.value(column.type_(), rows.wants_decimals)),
                None => Ok(Value::Null),
            }
        });
        if !rows.push(cells.collect::<Result<_, _>>()?)
            && let Some(cancel) = &cancel
            && unwanted.is_one_too_many()
        {
            cancel();
            is_called_off = true;
        }
    }
    Ok((results.rows_affected().unwrap_or(0), is_called_off))
}

impl Client for Postgres {
    fn run(&mut self, query: &str, values: &[Value], rows: &mut Rows) -> Result<u64, Failure> {
        let kept = self.prepared.shift_remove(query);
        let may_try_again = kept.is_some() && !self.may_be_in_transaction;
        let statement = kept
            .map_or_else(|| self.client.prepare(query), Ok)
            .map_err(failed)?;
        self.keep(query, &statement);
        check_parameters(statement.params().len(), values)?;
        let parameters = values
            .iter()
            .zip(statement.params())
            .map(|(value, kind)| Parameter::new(value, kind));
        let parameters = parameters.collect::<Result<Vec<_>, _>>()?;
        rows.name_columns(
            statement
                .columns()
                .iter()
                .map(|column| column.name().into()),
        );
        if let Some(is_open) = leaves_transaction_open(query) {
            self.note_transaction(is_open);
        }
        // Calling a query off would spoil the transaction around it.
        let cancel = (!self.may_be_in_transaction).then(|| self.canceller());
        let started = self.client.query_raw(&statement, parameters);
        let (changed, is_called_off) = match started.map(|results| deliver(results, rows, cancel)) {
            Ok(delivered) => delivered?,
            Err(error) if may_try_again && may_be_stale(&error) => {
                self.prepared.clear();
                return self.run(query, values, rows);
            }
            Err(error) => return Err(failed(error)),
        };
        if is_called_off {
            // The query ended first. The request is still on its way, and must not hit the next.
            self.client.batch_execute("SELECT pg_sleep(1)").ok();
        }
        Ok(changed)
    }

    fn canceller(&self) -> Canceller {
        let (token, tls) = (self.client.cancel_token(), self.tls.clone());
        Arc::new(move || {
            let (token, tls) = (token.clone(), tls.clone());
            waiting::briefly(move || drop(token.cancel_query(tls)));
        })
    }
}
