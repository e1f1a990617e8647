//! How a connection to a web server is made: through which proxy, and trusting whom.

use std::cell::Cell;
use std::io::{Read, Write};
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, DefaultConnector, LazyBuffers, NextTimeout, Transport,
    TransportAdapter,
};
use ureq::{Agent, Error, Proxy};
use url::Url;

use super::request::Trust;
use crate::library::system::ip::{Ip, IpSet};
use crate::library::system::net::tls;
use crate::library::system::net::verifier::{Scrutiny, client_settings};
use crate::os::{ShellState, environment};
use crate::value::{Failure, lock};

thread_local! {
    /// Set when this thread needs a new connection, as ureq does not say whether it used an old one.
    pub static HAS_CONNECTED: Cell<bool> = const { Cell::new(false) };
}

/// Agents are kept for their open connections.
pub fn agent(url: &Url, trust: &Trust) -> Result<Agent, Failure> {
    type Key = (Option<Trust>, Option<String>);
    let agents = ShellState::part::<Mutex<Vec<(Key, Agent)>>>();
    let proxy = proxy_for(url);
    let is_secure =
        url.scheme() == "https" || proxy.as_ref().is_some_and(|it| it.starts_with("https:"));
    let trust = is_secure.then(|| match trust.clone() {
        Trust::Authorities(given) => Trust::Authorities(tls::authorities_file(given)),
        Trust::Anyone => Trust::Anyone,
    });
    let key = (trust, proxy);
    let mut agents = lock(&agents);
    if let Some((_, agent)) = agents.iter().find(|(known, _)| *known == key) {
        return Ok(agent.clone());
    }
    let proxy = key.1.as_deref().map(Proxy::new).transpose();
    let proxy = proxy
        .map_err(|_| Failure::new("the proxy that the environment names is not a valid URL"))?;
    let settings = Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .allow_non_standard_methods(true)
        .user_agent(concat!("fsh/", env!("CARGO_PKG_VERSION")))
        .accept_encoding("gzip")
        .proxy(proxy);
    let (scrutiny, authorities) = match &key.0 {
        Some(Trust::Anyone) => (Scrutiny::Nothing, None),
        Some(Trust::Authorities(file)) => (Scrutiny::Name, file.as_deref()),
        None => (Scrutiny::Name, None),
    };
    let tls = client_settings(scrutiny, authorities, rustls::ALL_VERSIONS)?.with_no_client_auth();
    let connector = WithTls(DefaultConnector::new(), Arc::new(tls));
    let agent = Agent::with_parts(settings.build(), connector, DefaultResolver::default());
    agents.push((key, agent.clone()));
    Ok(agent)
}

/// ureq's own TLS takes no verifier.
#[derive(Debug)]
struct WithTls(DefaultConnector, Arc<ClientConfig>);

impl Connector for WithTls {
    type Out = Box<dyn Transport>;

    fn connect(
        &self,
        details: &ConnectionDetails,
        _: Option<()>,
    ) -> Result<Option<Self::Out>, Error> {
        HAS_CONNECTED.set(true);
        let plain = match self.0.connect(details, None)? {
            Some(plain) if details.needs_tls() => plain,
            other => return Ok(other),
        };
        let host = details
            .uri
            .host()
            .unwrap_or_default()
            .trim_matches(['[', ']']);
        let host = ServerName::try_from(host.to_owned()).map_err(std::io::Error::other)?;
        let mut session =
            ClientConnection::new(self.1.clone(), host).map_err(std::io::Error::other)?;
        let mut socket = TransportAdapter::new(plain, details.current_time.clone());
        socket.set_timeout(details.timeout);
        session.complete_io(&mut socket)?;
        let sizes = details.config;
        Ok(Some(Box::new(Encrypted {
            buffers: LazyBuffers::new(sizes.input_buffer_size(), sizes.output_buffer_size()),
            stream: StreamOwned::new(session, socket),
        })))
    }
}

struct Encrypted {
    buffers: LazyBuffers,
    stream: StreamOwned<ClientConnection, TransportAdapter>,
}

impl std::fmt::Debug for Encrypted {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("Encrypted")
    }
}

impl Transport for Encrypted {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        self.stream.sock.set_timeout(timeout);
        Ok(self.stream.write_all(&self.buffers.output()[..amount])?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.stream.sock.set_timeout(timeout);
        let amount = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(amount);
        Ok(amount > 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.get_mut().is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}

/// As for curl, `HTTP_PROXY` counts only in lower case: a CGI request can set the other.
pub fn proxy_for(url: &Url) -> Option<String> {
    let variable = |names: &[&str]| {
        names.iter().find_map(|name| {
            environment::get(name)?
                .into_string()
                .ok()
                .filter(|it| !it.is_empty())
        })
    };
    let proxy = match url.scheme() {
        "https" => variable(&["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"]),
        _ => variable(&["http_proxy", "all_proxy", "ALL_PROXY"]),
    }?;
    let host = url.host_str()?.trim_matches(['[', ']']);
    let address = host.parse::<IpAddr>().map(Ip::from);
    let exceptions = variable(&["no_proxy", "NO_PROXY"]).unwrap_or_default();
    let is_excepted = exceptions
        .split(',')
        .map(str::trim)
        .any(|exception| match address {
            _ if exception == "*" => true,
            Ok(address) => IpSet::from_iter(Ip::parse(exception)).contains(address),
            Err(_) => format!(".{host}").ends_with(&format!(
                ".{}",
                exception.trim_start_matches('.').to_lowercase()
            )),
        });
    (!is_excepted).then_some(proxy)
}
