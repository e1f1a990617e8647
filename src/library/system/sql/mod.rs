//! SQL databases. A database is named by its address, and its connection stays open once used, so
//! that transactions and temporary tables last from one statement to the next.

#![cfg_attr(
    not(any(feature = "sqlite", feature = "postgres", feature = "mysql")),
    expect(dead_code)
)]

mod database;
mod keywords;
mod libpq;
#[cfg(feature = "mysql")]
mod mysql;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(any(feature = "postgres", feature = "mysql"))]
mod server;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(feature = "sqlite")]
mod sqlite_math;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

pub use database::Database;

use super::arguments::string;
use super::files::paths::current_folder;
use super::{action, convert, done, sample};
use crate::library::data::options::Options;
use crate::os::{ShellState, scope};
use crate::term::{Effects, Primitive, Run, Topic};
use crate::value::{Failure, Outcome, Text, Value, lock, show};

const DATABASE: &str = "database: text";
const QUERY: &str = "query: text";
const PARAMETERS: &str = "parameters: [any...]";

pub static TOPIC: Topic = Topic {
    title: "SQL",
    primitives: &[
        sample("sql", "a -> [{...}...]", query)
            .parameters(&[DATABASE, QUERY])
            .may_not_end()
            .doc(
                "Runs one SQL statement, and gives its rows as they arrive. The database is the \
                 path of an SQLite file, `:memory:`, a `postgres://` or `mysql://` URL, or \
                 PostgreSQL's `host=... dbname=...`.",
            )
            .examples(&[(
                r#"sql(":memory:", "select 6 * 7 as answer")"#,
                "{answer: 42}",
            )]),
        sample("sql", "a -> [{...}...]", query)
            .parameters(&[DATABASE, QUERY, PARAMETERS])
            .may_not_end()
            .doc(
                "Runs a statement with values bound to its `?` marks (`$1`, `$2` in \
                 PostgreSQL). They are never part of its text.",
            )
            .examples(&[(
                r#"sql(":memory:", "select upper(?) as name", ["O'Brien"])"#,
                "{name: \"O'BRIEN\"}",
            )]),
        sample("sql", "a -> [{...}...]", query)
            .parameters(&[DATABASE, QUERY, PARAMETERS, "options: {...}"])
            .may_not_end()
            .doc("With `decimals: true`, gives the `numeric` and `decimal` columns of PostgreSQL and MySQL as decimals.")
            .examples(&[(
                r#"def total(db) = sql(db, "select price from orders", [], {decimals: true}) | map(.price) | sum"#,
                "",
            )]),
        sample("sql_execute", "a -> int", execute)
            .parameters(&[DATABASE, QUERY])
            .doc("Runs a statement, and counts the rows that it changed.")
            .examples(&[(
                "sql(\"shop.db\", \"create table stock as select 1 as item\")\n\
                 sql_execute(\"shop.db\", \"delete from stock\")",
                "1",
            )]),
        sample("sql_execute", "a -> int", execute)
            .parameters(&[DATABASE, QUERY, PARAMETERS])
            .doc("Runs a statement with bound values, and counts the rows that it changed.")
            .examples(&[(
                "sql(\"shop.db\", \"create table stock (item)\")\n\
                 [\"tea\", \"jam\"] | map(sql_execute(\"shop.db\", \"insert into stock values \
                 (?)\", [.])) | sum",
                "2",
            )]),
        Primitive::new("sql_transaction", "a -> b", Run::Plain(transaction))
            .parameters(&[DATABASE, "f: a -> b"])
            .effects(Effects::Acts)
            .doc(
                "Runs `f` to its end in a transaction, which is rolled back if any part of `f` \
                 fails.",
            )
            .examples(&[(
                "let db = \":memory:\"\n\
                 sql($db, \"create table t (n unique)\")\n\
                 try([1, 1] | sql_transaction($db, map(sql($db, \"insert into t values (?)\", \
                 [.]))), \"undone\")\n\
                 sql($db, \"select * from t\") | len",
                "undone\n0",
            )]),
        action("sql_close", close)
            .parameters(&[DATABASE])
            .doc(
                "Closes the connection to a database. A transaction that is still open is \
                 rolled back.",
            )
            .examples(&[(
                "sql(\":memory:\", \"create table t (n)\"); sql_close(\":memory:\")\n\
                 sql(\":memory:\", \"select * from sqlite_schema\") | len",
                "0",
            )]),
    ],
};

/// The open connections of a shell, by address.
type Connections = Mutex<BTreeMap<String, Arc<Database>>>;

/// The address in the form that [`Database::open`] takes, the same wherever it is used from.
pub fn full_address(written: &Value) -> Result<String, Failure> {
    let written = string(written)?;
    let path = match written.strip_prefix("sqlite:") {
        Some(path) => path.strip_prefix("//").unwrap_or(path),
        None if written.contains("://") || libpq::is_keyword_address(&written) => {
            return Ok(written);
        }
        None => &written,
    };
    Ok(match path {
        "" => return Err(Failure::new("the address of the database is empty")),
        _ if path == ":memory:" || path.starts_with('/') => format!("sqlite://{path}"),
        _ => format!(
            "sqlite://{}",
            current_folder()?
                .join(path)
                .components()
                .collect::<std::path::PathBuf>()
                .display()
        ),
    })
}

fn connected(address: &Value) -> Result<Arc<Database>, Failure> {
    let address = full_address(address)?;
    let connections = ShellState::part::<Connections>();
    let mut open = lock(&connections);
    if let Some(database) = open.get(&address) {
        return Ok(database.clone());
    }
    let database = Arc::new(Database::open(&address)?);
    open.insert(address, database.clone());
    Ok(database)
}

fn parameters(arguments: &[Value]) -> Result<Vec<Value>, Failure> {
    arguments
        .get(2)
        .map_or(Ok(Vec::new()), |list| list.clone().into_list()?.into_vec())
}

/// For a parameter that the database has no type for. Lists and records go as JSON.
fn parameter_text(parameter: &Value) -> Result<Text, Failure> {
    match parameter {
        Value::List(_) | Value::Record(_) | Value::Set(_) => {
            convert("to_json", parameter.clone())?.into_text()
        }
        _ => show::bare(parameter.clone()),
    }
}

fn query(_: Value, arguments: &[Value]) -> Outcome {
    let (text, parameters) = (string(&arguments[1])?, parameters(arguments)?);
    let wants_decimals = Options::new(arguments.get(3), &["decimals"])?.flag("decimals")?;
    connected(&arguments[0])?
        .query(&text, parameters, wants_decimals == Some(true))
        .map(Value::from)
}

fn execute(_: Value, arguments: &[Value]) -> Outcome {
    let (text, parameters) = (string(&arguments[1])?, parameters(arguments)?);
    connected(&arguments[0])?
        .execute(&text, parameters)
        .map(Value::from)
}

fn transaction(input: Value, arguments: &[Value]) -> Outcome {
    let (database, body) = (connected(&arguments[0])?, arguments[1].as_program()?);
    database.transaction(|| scope::attempt(|| body.run(input)?.force()))
}

fn close(_: Value, arguments: &[Value]) -> Outcome {
    let database = lock(&ShellState::part::<Connections>()).remove(&full_address(&arguments[0])?);
    database
        .map_or(Ok(()), |database| database.close())
        .and(done())
}
