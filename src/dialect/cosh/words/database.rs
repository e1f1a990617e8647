//! SQL databases.

use std::cell::RefCell;
use std::rc::Rc;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::Run::{One, Two};
use super::{Argument, Effect, Word, word};
use crate::dialect::cosh::machine::{Machine, too_few};
use crate::dialect::cosh::value::{Generator, Object, Outcome, Value, exchange};
use crate::library::system::sql::{Database, full_address};

pub const WORDS: &[Word] = &[
    word("db.conn", One(connect)),
    word("db.prep", Two(prepare)),
    word("db.exec", Two(execute)).with(Effect::Changes),
];

#[derive(Clone)]
struct Connection {
    address: String,
    /// With the id of the process that opened it.
    open: Rc<RefCell<(Database, u32)>>,
}

struct Statement {
    connection: Connection,
    query: String,
}

impl Object for Connection {
    fn kind(&self) -> &'static str {
        "db-connection"
    }
}

impl Object for Statement {
    fn kind(&self) -> &'static str {
        "db-statement"
    }
}

/// `path sqlite`, or `user password database host kind`.
fn connect(machine: &mut Machine, kind: Argument) -> Outcome {
    let scheme = kind.string()?;
    let count = match scheme.as_str() {
        "sqlite" => 1,
        "mysql" | "postgresql" => 4,
        _ => return Err(kind.must_be("mysql, postgresql or sqlite")),
    };
    let first = machine.stack.len().checked_sub(count);
    let values = machine
        .stack
        .split_off(first.ok_or_else(|| too_few(kind.word, count + 1))?);
    let parts = values.into_iter().enumerate();
    let parts: Vec<_> = parts
        .map(|(position, part)| Argument::new(part, kind.word, Some(position)))
        .collect();
    let escaped = |part: &Argument| {
        part.string()
            .map(|text| utf8_percent_encode(&text, NON_ALPHANUMERIC).to_string())
    };
    let address = match parts.as_slice() {
        [user, password, name, host] => {
            format!(
                "{scheme}://{}:{}@{}/{}",
                escaped(user)?,
                escaped(password)?,
                authority(host)?,
                escaped(name)?
            )
        }
        _ => full_address(&format!("sqlite://{}", parts[0].path()?.display()).into())?,
    };
    let open = Rc::new(RefCell::new((
        Database::open(&address)?,
        std::process::id(),
    )));
    Ok(Value::object(Connection { address, open }))
}

/// A host, with or without a port.
fn authority(host: &Argument) -> Outcome<String> {
    let text = host.string()?;
    if text.contains(['/', '?', '#', '@']) {
        return Err(host.must_be("host name"));
    }
    Ok(text
        .parse()
        .map_or(text, |address: std::net::Ipv6Addr| format!("[{address}]")))
}

fn prepare(_: &mut Machine, connection: Argument, query: Argument) -> Outcome {
    Ok(Value::object(Statement {
        connection: connection
            .object::<Connection>("database connection")?
            .clone(),
        query: query.string()?,
    }))
}

/// The statement has run, and all its rows have arrived, before the generator is given.
fn execute(machine: &mut Machine, statement: Argument, parameters: Argument) -> Outcome {
    let Statement { connection, query } = statement.object("database statement")?;
    let parameters = parameters.with(machine.listed(&parameters)?);
    let parameter = |value: &Value| match value.to_bytes() {
        Some(bytes) => Ok(bytes.into()),
        None => exchange::export(value),
    };
    let parameters = parameters
        .list()?
        .borrow()
        .iter()
        .map(parameter)
        .collect::<Outcome<_>>()?;
    let mut open = connection.open.borrow_mut();
    if open.1 != std::process::id() {
        // A parallel word forked this process. The connection is still its parent's to use.
        let own = (Database::open(&connection.address)?, std::process::id());
        std::mem::forget(std::mem::replace(&mut *open, own));
    }
    let rows = exchange::import(open.0.query(query, parameters, false)?.into())?;
    Ok(Generator::from_fn(move |machine| machine.next(&rows)))
}
