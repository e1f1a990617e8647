//! MySQL and MariaDB.

use std::sync::Arc;

use jiff::tz::TimeZone;
use mysql::consts::ColumnType;
use mysql::prelude::{Protocol, Queryable};
use mysql::{
    Column, Conn, DriverError, Error, Opts, OptsBuilder, QueryResult, SslOpts, Value as Cell,
};
use percent_encoding::percent_decode_str;

use super::database::{Canceller, Client, Rows, check_parameters};
use super::parameter_text;
use super::server::{Encryption, Unwanted, connect_timeout, lost, numeric, widened, within};
use crate::library::system::net::tls;
use crate::library::system::time::DateTime;
use crate::library::system::{convert, time, waiting};
use crate::value::{Failure, Outcome, Value, stored};

/// The server's code for a statement that it can run but not prepare.
const CANNOT_PREPARE: u16 = 1295;

struct MySql {
    connection: Conn,
    settings: Opts,
}

pub fn connect(address: &str) -> Result<Box<dyn Client>, Failure> {
    let mut url = address.replacen("mariadb://", "mysql://", 1);
    let [mode, authorities, timeout] =
        ["sslmode", "sslrootcert", "connect_timeout"].map(|name| take_setting(&mut url, name));
    let mode = match mode
        .as_deref()
        .map_or(Ok(Encryption::Prefer), Encryption::named)?
    {
        // Whoever names an authority wants it used.
        Encryption::Prefer | Encryption::Require if authorities.is_some() => Encryption::VerifyFull,
        Encryption::VerifyCa if authorities.is_none() => {
            return Err(Failure::new(
                "bad MySQL address: `sslmode=verify-ca` needs `sslrootcert`",
            ));
        }
        mode => mode,
    };
    let settings = Opts::from_url(&url)
        .map_err(|error| Failure::new(format!("bad MySQL address: {error}")))?;
    let limit = match (timeout, settings.get_tcp_connect_timeout()) {
        (None, Some(limit)) => limit,
        (timeout, _) => connect_timeout(timeout.as_deref())?,
    };
    let is_verified = mode >= Encryption::VerifyCa;
    let tls = SslOpts::default()
        .with_danger_accept_invalid_certs(!is_verified)
        .with_danger_skip_domain_validation(mode == Encryption::VerifyCa)
        .with_root_cert_path(
            tls::authorities_file(authorities.map(Into::into)).filter(|_| is_verified),
        );
    let tls = Some(tls).filter(|_| mode != Encryption::Disable && settings.get_socket().is_none());
    let plain = OptsBuilder::from_opts(settings)
        .prefer_socket(false)
        .tcp_connect_timeout(Some(limit))
        .init(vec!["SET time_zone = '+00:00'"]);
    let open = |settings: OptsBuilder| {
        let settings = Opts::from(settings);
        Conn::new(settings.clone()).map(|connection| MySql {
            connection,
            settings,
        })
    };
    let client = within(limit, move || {
        match open(plain.clone().ssl_opts(tls)) {
            Err(Error::DriverError(DriverError::TlsNotSupported)) if mode < Encryption::Require => {
                open(plain)
            }
            client => client,
        }
        .map_err(|error| cause(&error))
    })?;
    match client {
        Ok(client) => Ok(Box::new(client)),
        Err(cause) => Err(Failure::new(format!("cannot connect to MySQL: {cause}"))),
    }
}

/// Takes out of the URL a setting that the client does not know.
fn take_setting(url: &mut String, name: &str) -> Option<String> {
    let (base, query) = url.split_once('?')?;
    let prefix = format!("{name}=");
    let (given, others): (Vec<_>, Vec<_>) =
        query.split('&').partition(|it| it.starts_with(&prefix));
    let value = percent_decode_str(&given.last()?[prefix.len()..])
        .decode_utf8_lossy()
        .into_owned();
    *url = format!("{base}?{}", others.join("&"));
    Some(value)
}

/// The client's own `Display` wraps each cause in the name of its variant.
fn cause(error: &Error) -> String {
    match error {
        Error::MySqlError(error) => error.message.clone(),
        Error::IoError(error) => crate::value::describe_io(error),
        Error::DriverError(error) => error.to_string(),
        Error::CodecError(error) => error.to_string(),
        other => other.to_string(),
    }
}

fn failed(error: Error) -> Failure {
    let failure = Failure::new(format!("MySQL: {}", cause(&error)));
    if error.is_connectivity_error() {
        lost(failure)
    } else {
        failure
    }
}

impl Client for MySql {
    fn run(&mut self, query: &str, parameters: &[Value], rows: &mut Rows) -> Result<u64, Failure> {
        let cancel = self.canceller();
        let statement = match self.connection.prep(query) {
            Err(Error::MySqlError(error))
                if error.code == CANNOT_PREPARE && parameters.is_empty() =>
            {
                return deliver(
                    self.connection.query_iter(query).map_err(failed)?,
                    rows,
                    &cancel,
                );
            }
            statement => statement.map_err(failed)?,
        };
        check_parameters(statement.num_params().into(), parameters)?;
        let parameters = parameters
            .iter()
            .map(bound)
            .collect::<Result<Vec<_>, _>>()?;
        deliver(
            self.connection
                .exec_iter(&statement, parameters)
                .map_err(failed)?,
            rows,
            &cancel,
        )
    }

    fn canceller(&self) -> Canceller {
        let (settings, id) = (self.settings.clone(), self.connection.connection_id());
        Arc::new(move || {
            let settings = settings.clone();
            let kill = move || {
                drop(
                    Conn::new(settings)
                        .and_then(|mut other| other.query_drop(format!("KILL QUERY {id}"))),
                )
            };
            waiting::briefly(kill);
        })
    }
}

/// A stored procedure gives several sets of rows, which follow one another.
fn deliver(
    mut results: QueryResult<impl Protocol>,
    rows: &mut Rows,
    cancel: &Canceller,
) -> Result<u64, Failure> {
    let changed = results.affected_rows();
    let mut unwanted = Unwanted::default();
    while let Some(set) = results.iter() {
        let columns = set.columns().as_ref().to_vec();
        rows.name_columns(columns.iter().map(|column| column.name_ref().into()));
        for row in set {
            let cells = row.map_err(failed)?.unwrap().into_iter().zip(&columns);
            let cells =
                cells.map(|(value, column)| stored(cell(value, column, rows.wants_decimals)));
            if !rows.push(cells.collect::<Result<_, _>>()?) && unwanted.is_one_too_many() {
                cancel();
            }
        }
    }
    Ok(changed)
}

fn bound(parameter: &Value) -> Result<Cell, Failure> {
    if parameter.kind() == "datetime" {
        let clock = time::shown_in(parameter, TimeZone::UTC)?.clock();
        return Ok(clock.strftime("%F %T%.6f").to_string().into());
    }
    Ok(match parameter {
        Value::Null => Cell::NULL,
        Value::Bool(bool) => (*bool).into(),
        Value::Int(int) => (*int).into(),
        Value::Float(float) => (*float).into(),
        other => Cell::Bytes(parameter_text(other)?.to_vec()),
    })
}

fn cell(cell: Cell, column: &Column, wants_decimals: bool) -> Outcome {
    Ok(match (cell, column.column_type()) {
        (Cell::NULL, _) => Value::Null,
        (Cell::Int(int), _) => int.into(),
        (Cell::UInt(int), _) => int.into(),
        (Cell::Float(float), _) => widened(float),
        (Cell::Double(float), _) => float.into(),
        (Cell::Bytes(digits), ColumnType::MYSQL_TYPE_NEWDECIMAL) => {
            numeric(&String::from_utf8_lossy(&digits), wants_decimals)
        }
        (Cell::Bytes(json), ColumnType::MYSQL_TYPE_JSON) => convert("from_json", json.into())?,
        (Cell::Bytes(bits), ColumnType::MYSQL_TYPE_BIT) => bits
            .iter()
            .fold(0, |number: u64, byte| number << 8 | u64::from(*byte))
            .into(),
        (Cell::Bytes(bytes), _) => bytes.into(),
        (Cell::Date(year, month, day, ..), ColumnType::MYSQL_TYPE_DATE) => {
            format!("{year:04}-{month:02}-{day:02}").into()
        }
        (Cell::Date(year, month, day, hour, minute, second, micros), _) => {
            let text = format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
            let clock = format!("{text}.{micros:06}").parse().ok();
            // The server allows dates that never were, such as 0000-00-00.
            clock
                .and_then(DateTime::in_utc)
                .map_or_else(|| text.into(), time::value)
        }
        (Cell::Time(is_negative, days, hours, minutes, seconds, micros), _) => {
            let (sign, hours) = (
                if is_negative { "-" } else { "" },
                u64::from(days) * 24 + u64::from(hours),
            );
            let fraction = format!(".{micros:06}");
            let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
            format!("{sign}{hours:02}:{minutes:02}:{seconds:02}{fraction}").into()
        }
    })
}
