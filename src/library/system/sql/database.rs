//! A connection, whatever is behind it. Its client lives on a thread of its own and sends the rows
//! across, so they can be read lazily and a wait for them can be interrupted.

use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex, Weak};
use std::thread::ThreadId;

use super::keywords::only_reads;
use crate::library::formats::csv;
use crate::library::system::waiting;
use crate::os::{threads, wait};
use crate::value::{
    Cursor, Failure, Key, Keys, List, Outcome, Producer, Record, Step, Text, Value, lock,
};

/// How many rows the client may be ahead of their reader.
const ROWS_AHEAD: usize = 256;

/// What each kind of database provides.
pub(super) trait Client {
    /// Runs one statement and gives its rows to `rows`, for as long as that takes them. Counts the
    /// rows that it changed.
    fn run(&mut self, query: &str, parameters: &[Value], rows: &mut Rows) -> Result<u64, Failure>;

    /// Calls off what the client is running, from another thread.
    fn canceller(&self) -> Canceller;
}

pub(super) type Canceller = Arc<dyn Fn() + Send + Sync>;
type Connector = fn(&str) -> Result<Box<dyn Client>, Failure>;

fn connector(address: &str) -> Result<Connector, Failure> {
    macro_rules! if_built {
        ($feature:literal, $module:ident) => {{
            #[cfg(feature = $feature)]
            let connector: Result<Connector, _> = Ok(super::$module::connect);
            #[cfg(not(feature = $feature))]
            let connector = Err(crate::library::system::built_without($feature));
            connector
        }};
    }
    match super::libpq::scheme(address).unwrap_or("postgres") {
        "sqlite" => if_built!("sqlite", sqlite),
        "postgres" | "postgresql" => if_built!("postgres", postgres),
        "mysql" | "mariadb" => if_built!("mysql", mysql),
        // The rest of the address may hold a password.
        scheme => Err(Failure::new(format!("unknown kind of database {scheme:?}"))
            .with_help("give the path of an SQLite file, or a postgres:// or mysql:// URL")),
    }
}

enum Reply {
    Row(Value),
    End(Result<u64, Failure>),
}

struct Request {
    query: String,
    parameters: Vec<Value>,
    rows: Rows,
}

/// Where a client puts the rows of one statement.
pub(super) struct Rows {
    replies: SyncSender<Reply>,
    keys: Keys,
    #[cfg_attr(not(any(feature = "postgres", feature = "mysql")), allow(dead_code))]
    pub wants_decimals: bool,
}

impl Rows {
    /// A repeated name gets a number, so that no cell is lost.
    pub fn name_columns(&mut self, names: impl IntoIterator<Item = Text>) {
        let names: Vec<_> = names.into_iter().map(Some).collect();
        self.keys = Keys::new(csv::distinct(&names));
    }

    /// False once nobody wants more.
    pub fn push(&self, cells: Vec<Value>) -> bool {
        self.replies
            .send(Reply::Row(Record::new(self.keys.clone(), cells).into()))
            .is_ok()
    }
}

pub(super) fn check_parameters(wanted: usize, given: &[Value]) -> Result<(), Failure> {
    if wanted == given.len() {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    Err(Failure::new(format!(
        "the query takes {wanted} parameter{plural}, but got {}",
        given.len()
    )))
}

/// The rows of a statement, as their reader gets them.
enum Results {
    Arriving {
        replies: Receiver<Reply>,
        cancel: Canceller,
    },
    /// Read ahead and set aside.
    Kept(Cursor),
    Ended {
        changed: u64,
    },
}

impl Producer for Results {
    fn pull(&mut self, wait: bool) -> Step {
        let (replies, cancel) = match self {
            Self::Arriving { replies, cancel } => (replies, cancel),
            Self::Kept(rows) => return rows.pull(wait),
            Self::Ended { .. } => return Step::End,
        };
        let reply = match replies.try_recv() {
            Ok(reply) => Ok(Some(reply)),
            Err(_) if wait => waiting::receive(replies).inspect_err(|_| cancel()),
            Err(_) => return Step::Pending,
        };
        let end = match reply {
            Ok(Some(Reply::Row(row))) => return Step::Item(row),
            Ok(Some(Reply::End(end))) => end,
            Ok(None) => Err(closed()),
            Err(interruption) => Err(interruption),
        };
        *self = Self::Ended {
            changed: *end.as_ref().unwrap_or(&0),
        };
        end.map_or_else(Step::Broken, |_| Step::End)
    }
}

impl Results {
    fn next_row(&mut self) -> Result<Option<Value>, Failure> {
        loop {
            match self.pull(true) {
                Step::Item(row) => return Ok(Some(row)),
                Step::Pending => {}
                Step::End => return Ok(None),
                Step::Broken(failure) => return Err(failure),
            }
        }
    }

    /// Frees the connection. A shared list keeps the rows, on disk if they are many, and the
    /// failure that may end them.
    fn set_aside(&mut self) -> Result<(), Failure> {
        if !matches!(self, Self::Arriving { .. }) {
            return Ok(());
        }
        let mut arriving = std::mem::replace(self, Self::Ended { changed: 0 });
        // Waiting always fills whole chunks, which take less room.
        let rest = List::lazy(move |_| arriving.pull(true));
        let drained = rest.drain();
        *self = Self::Kept(rest.into_iter());
        drained
    }
}

fn closed() -> Failure {
    Failure::new("the connection to the database is closed")
}

pub struct Database {
    cancel: Canceller,
    session: Mutex<Option<Session>>,
    /// The thread that is within `transaction`, and how deep.
    transactions: Mutex<Option<(ThreadId, usize)>>,
}

struct Session {
    requests: Sender<Request>,
    /// It disconnects when the client has closed.
    client_alive: Receiver<Result<Canceller, Failure>>,
    /// The rows that the client may still be sending.
    latest: Weak<Mutex<Results>>,
}

impl Session {
    fn free(&mut self) -> Result<(), Failure> {
        match self
            .latest
            .upgrade()
            .map(|results| lock(&results).set_aside())
        {
            // Any other failure belongs to the reader of those rows.
            Some(Err(failure)) if !failure.is_catchable() => Err(failure),
            _ => Ok(()),
        }
    }
}

impl Database {
    /// A connection of its own, to `sqlite://PATH`, `postgres://...` or `mysql://...`.
    pub fn open(address: &str) -> Result<Self, Failure> {
        let (connect, address) = (connector(address)?, address.to_owned());
        let (requests, queue) = mpsc::channel();
        let (report, client_alive) = mpsc::channel();
        threads::detach(move || {
            let client = connect(&address);
            report
                .send(
                    client
                        .as_ref()
                        .map(|client| client.canceller())
                        .map_err(Failure::clone),
                )
                .ok();
            let Ok(mut client) = client else { return };
            while let Ok(Request {
                query,
                parameters,
                mut rows,
            }) = threads::idle(|| queue.recv())
            {
                let end = client.run(&query, &parameters, &mut rows);
                rows.replies.send(Reply::End(end)).ok();
            }
        })?;
        Ok(Self {
            cancel: waiting::receive(&client_alive)?.ok_or_else(closed)??,
            session: Mutex::new(Some(Session {
                requests,
                client_alive,
                latest: Weak::new(),
            })),
            transactions: Mutex::default(),
        })
    }

    /// The rows as records. The statement has started, or failed, by the time this returns, and
    /// one that may change something has finished.
    pub fn query(
        &self,
        query: &str,
        parameters: Vec<Value>,
        wants_decimals: bool,
    ) -> Result<List, Failure> {
        let (mut first, results) =
            self.submit(query, parameters, wants_decimals, |mut results| {
                let first = results.next_row()?;
                if !only_reads(query) {
                    results.set_aside()?;
                }
                let results = Arc::new(Mutex::new(results));
                Ok((Arc::downgrade(&results), (first, results)))
            })?;
        if first.is_none() {
            return Ok(List::default());
        }
        Ok(List::lazy(move |wait| {
            first
                .take()
                .map_or_else(|| lock(&results).pull(wait), Step::Item)
        }))
    }

    /// Counts the rows that the statement changed.
    pub fn execute(&self, query: &str, parameters: Vec<Value>) -> Result<u64, Failure> {
        self.submit(query, parameters, false, |mut results| {
            while results.next_row()?.is_some() {}
            let changed = match results {
                Results::Ended { changed } if !only_reads(query) => changed,
                _ => 0,
            };
            Ok((Weak::new(), changed))
        })
    }

    fn submit<T>(
        &self,
        query: &str,
        parameters: Vec<Value>,
        wants_decimals: bool,
        read: impl FnOnce(Results) -> Result<(Weak<Mutex<Results>>, T), Failure>,
    ) -> Result<T, Failure> {
        // A parameter may be a stream of this same connection, so it is read first.
        let parameters = parameters
            .into_iter()
            .map(|value| Key::new(value).map(Key::into_value));
        let parameters = parameters.collect::<Result<_, _>>()?;
        let mut session = lock(&self.session);
        let session = session.as_mut().ok_or_else(closed)?;
        session.free()?;
        let (sender, replies) = mpsc::sync_channel(ROWS_AHEAD);
        let rows = Rows {
            replies: sender,
            keys: Keys::default(),
            wants_decimals,
        };
        let request = Request {
            query: query.to_owned(),
            parameters,
            rows,
        };
        session.requests.send(request).map_err(|_| closed())?;
        let (latest, answer) = read(Results::Arriving {
            replies,
            cancel: self.cancel.clone(),
        })?;
        session.latest = latest;
        Ok(answer)
    }

    /// One within another is a savepoint. One on another thread waits for its turn.
    pub fn transaction(&self, work: impl FnOnce() -> Outcome) -> Outcome {
        let thread = std::thread::current().id();
        let depth = wait::until(|| {
            let mut transactions = lock(&self.transactions);
            let (owner, depth) = transactions.get_or_insert((thread, 0));
            (*owner == thread).then(|| std::mem::replace(depth, *depth + 1))
        })?;
        let outcome = self.transaction_at(depth, work);
        *lock(&self.transactions) = (depth > 0).then_some((thread, depth));
        outcome
    }

    fn transaction_at(&self, depth: usize, work: impl FnOnce() -> Outcome) -> Outcome {
        let [begin, commit, rollback] = match depth {
            0 => ["BEGIN", "COMMIT", "ROLLBACK"].map(String::from),
            _ => ["SAVEPOINT", "RELEASE SAVEPOINT", "ROLLBACK TO SAVEPOINT"]
                .map(|verb| format!("{verb} fsh_{depth}")),
        };
        let run = |statement: &str| self.execute(statement, Vec::new());
        run(&begin)?;
        // After a failure that `try` caught, PostgreSQL would take COMMIT for ROLLBACK in silence.
        let outcome =
            work().and_then(|output| run("SELECT 1").and_then(|_| run(&commit)).and(Ok(output)));
        if outcome.is_err() {
            self.undo(&rollback);
        }
        outcome
    }

    /// Waits for no answer, since Ctrl-C must not call off a rollback.
    fn undo(&self, rollback: &str) {
        if let Some(session) = lock(&self.session).as_mut() {
            session.free().ok();
            let rows = Rows {
                replies: mpsc::sync_channel(0).0,
                keys: Keys::default(),
                wants_decimals: false,
            };
            session
                .requests
                .send(Request {
                    query: rollback.to_owned(),
                    parameters: Vec::new(),
                    rows,
                })
                .ok();
        }
    }

    pub fn close(&self) -> Result<(), Failure> {
        let Some(mut session) = lock(&self.session).take() else {
            return Ok(());
        };
        session.free()?;
        drop(session.requests);
        waiting::receive(&session.client_alive).map(drop)
    }
}
