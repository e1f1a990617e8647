//! Reaching a server as libpq does: each host in turn, each of its addresses, and with or without
//! TLS.

use std::net::{IpAddr, ToSocketAddrs};
use std::path::Path;
use std::time::Duration;

use postgres::config::SslMode;
use postgres::error::SqlState;
use postgres::types::Type;
use postgres::{Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::bad;
use super::settings::Settings;
use super::{cause, encryption};
use crate::library::system::arguments::choice;
use crate::library::system::sql::server::{connect_timeout, within};
use crate::os::environment;
use crate::value::{Failure, describe_io};

/// Where the packages of distributions put the server's socket, and where PostgreSQL itself does.
const SOCKET_FOLDERS: [&str; 2] = ["/var/run/postgresql", "/tmp"];

/// The settings that the client reads itself, with its names for them.
const PASSED_ON: [(&str, &str); 11] = [
    ("fallback_application_name", "application_name"),
    ("application_name", "application_name"),
    ("channel_binding", "channel_binding"),
    ("keepalives", "keepalives"),
    ("keepalives_count", "keepalives_retries"),
    ("keepalives_idle", "keepalives_idle"),
    ("keepalives_interval", "keepalives_interval"),
    ("keepalives_retries", "keepalives_retries"),
    ("options", "options"),
    ("sslnegotiation", "sslnegotiation"),
    ("tcp_user_timeout", "tcp_user_timeout"),
];

/// For each `target_session_attrs`, what must be true of a server. A second is the second choice.
const ROLES: [(&str, &[&str]); 6] = [
    ("any", &[""]),
    (
        "read-write",
        &["NOT current_setting('transaction_read_only')::bool"],
    ),
    (
        "read-only",
        &["current_setting('transaction_read_only')::bool"],
    ),
    ("primary", &["NOT pg_is_in_recovery()"]),
    ("standby", &["pg_is_in_recovery()"]),
    ("prefer-standby", &["pg_is_in_recovery()", ""]),
];

const SESSION_VARIABLES: [(&str, &str); 3] = [
    ("PGTZ", "timezone"),
    ("PGDATESTYLE", "datestyle"),
    ("PGGEQO", "geqo"),
];

struct Server {
    /// A name, or the folder of a socket.
    host: String,
    address: Option<IpAddr>,
    port: u16,
}

pub fn connect(address: &str) -> Result<(Client, MakeRustlsConnect), Failure> {
    let settings = Settings::new(address)?;
    let (ways, tls) = encryption::plan(&settings)?;
    let limit = connect_timeout(settings.get("connect_timeout").as_deref())?;
    let role = settings.get("target_session_attrs").unwrap_or("any".into());
    let roles = choice("target_session_attrs", &role, ROLES)?;
    let (common, servers) = (common(&settings)?, servers(&settings)?);
    let (mut causes, mut advice) = (Vec::new(), None);
    for (role, server) in roles
        .iter()
        .flat_map(|role| servers.iter().map(move |server| (*role, server)))
    {
        let mut config = common.clone();
        config
            .host(&server.host)
            .port(server.port)
            .connect_timeout(limit);
        let host = if SOCKET_FOLDERS.contains(&&*server.host) {
            "localhost"
        } else {
            &server.host
        };
        let [database, user] =
            [common.get_dbname(), common.get_user()].map(Option::unwrap_or_default);
        match settings.password([host, &server.port.to_string(), database, user]) {
            Ok(password) => _ = password.map(|password| config.password(password)),
            Err(why) => advice = Some(why),
        }
        let addresses = server.addresses(limit)?.unwrap_or_else(|cause| {
            causes.push(cause);
            Vec::new()
        });
        for address in addresses {
            let (mut config, own_tls) = (config.clone(), tls.clone());
            // TLS is not for a socket.
            let ways = address.map_or(&[SslMode::Disable][..], |_| ways);
            address.map(|address| config.hostaddr(address));
            match within(limit, move || open(config, ways, &own_tls, role))? {
                Ok(client) => return Ok((client, tls)),
                Err(cause) if address.is_none() => {
                    causes.push(format!("{cause} (at the socket in {})", server.host))
                }
                Err(cause) => causes.push(cause),
            }
        }
    }
    causes.dedup();
    let failure = Failure::new(format!(
        "cannot connect to PostgreSQL: {}",
        causes.join("; ")
    ));
    Err(advice.into_iter().fold(failure, Failure::with_help))
}

/// What is the same for every server.
fn common(settings: &Settings) -> Result<Config, Failure> {
    let pairs = PASSED_ON.iter().filter_map(|(name, theirs)| {
        let value = settings
            .get(name)?
            .replace('\\', r"\\")
            .replace('\'', r"\'");
        Some(format!("{theirs}='{value}' "))
    });
    let mut config: Config = pairs
        .collect::<String>()
        .parse()
        .map_err(|error| bad(cause(&error)))?;
    let user = settings.get("user").map(String::from).or_else(|| {
        Some(
            nix::unistd::User::from_uid(nix::unistd::geteuid())
                .ok()??
                .name,
        )
    });
    let user = user.ok_or_else(|| bad("it names no user, and this process has no name"))?;
    config
        .user(&user)
        .dbname(settings.get("dbname").as_deref().unwrap_or(&user));
    Ok(config)
}

fn servers(settings: &Settings) -> Result<Vec<Server>, Failure> {
    let lists = ["host", "hostaddr", "port"].map(|name| settings.get(name));
    let [hosts, addresses, ports] = lists
        .each_ref()
        .map(|list| Vec::from_iter(list.iter().flat_map(|it| it.split(','))));
    let count = hosts.len().max(addresses.len()).max(1);
    if ![hosts.len(), addresses.len()]
        .iter()
        .all(|it| [0, count].contains(it))
        || ![0, 1, count].contains(&ports.len())
    {
        return Err(bad(
            "`host`, `hostaddr` and `port` list different numbers of servers",
        ));
    }
    let server = |position: usize| {
        let [host, address, port] = [
            hosts.get(position),
            addresses.get(position),
            ports.get(position).or(ports.first()),
        ]
        .map(|part| part.map(|it| it.trim()).filter(|it| !it.is_empty()));
        let port = port
            .map_or(Ok(5432), str::parse)
            .map_err(|_| bad("the port is no number below 65536"))?;
        let has_socket = |folder: &&str| Path::new(&format!("{folder}/.s.PGSQL.{port}")).exists();
        let usual = || {
            SOCKET_FOLDERS
                .into_iter()
                .find(has_socket)
                .unwrap_or(SOCKET_FOLDERS[0])
        };
        Ok(Server {
            host: host.or(address).unwrap_or_else(usual).to_owned(),
            address: address
                .map(str::parse)
                .transpose()
                .map_err(|_| bad("`hostaddr` is no IP address"))?,
            port,
        })
    };
    let mut servers = (0..count)
        .map(server)
        .collect::<Result<Vec<_>, Failure>>()?;
    let order = settings
        .get("load_balance_hosts")
        .unwrap_or("disable".into());
    if choice(
        "load_balance_hosts",
        &order,
        [("disable", false), ("random", true)],
    )? {
        fastrand::shuffle(&mut servers);
    }
    Ok(servers)
}

impl Server {
    /// `None` stands for the socket.
    fn addresses(&self, limit: Duration) -> Result<Result<Vec<Option<IpAddr>>, String>, Failure> {
        if self.address.is_some() || self.host.starts_with('/') {
            return Ok(Ok(vec![self.address]));
        }
        let name = (self.host.clone(), self.port);
        within(limit, move || {
            let found = name
                .to_socket_addrs()
                .map_err(|error| describe_io(&error))?;
            Ok(found.map(|address| Some(address.ip())).collect())
        })
    }
}

fn open(
    mut config: Config,
    ways: &[SslMode],
    tls: &MakeRustlsConnect,
    role: &str,
) -> Result<Client, String> {
    let mut causes = Vec::new();
    for way in ways {
        let error = match config.ssl_mode(*way).connect(tls.clone()) {
            Ok(mut client) => {
                return match start_session(&mut client, role) {
                    Ok(true) => Ok(client),
                    Ok(false) => Err("the server is not as `target_session_attrs` asks".into()),
                    Err(error) => Err(cause(&error)),
                };
            }
            Err(error) => error,
        };
        causes.push(cause(&error));
        // The other way is worth a try only if pg_hba.conf or the handshake refused this one.
        if error.code() != Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION)
            && !error.to_string().contains("TLS")
        {
            break;
        }
    }
    causes.dedup();
    Err(causes.join("; "))
}

/// Tells whether the server has the role.
fn start_session(client: &mut Client, role: &str) -> Result<bool, postgres::Error> {
    client.batch_execute("SET TIME ZONE 'UTC'")?;
    for (variable, name) in SESSION_VARIABLES {
        let value = environment::get(variable).and_then(|value| value.into_string().ok());
        if let Some(value) =
            value.filter(|it| !it.is_empty() && !it.eq_ignore_ascii_case("default"))
        {
            client.execute_typed(
                "SELECT set_config($1, $2, false)",
                &[(&name, Type::TEXT), (&value, Type::TEXT)],
            )?;
        }
    }
    Ok(role.is_empty()
        || client
            .query_one(&format!("SELECT {role}"), &[])?
            .try_get(0)?)
}
