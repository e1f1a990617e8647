//! Asking a name server directly.

use std::io::{self, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use hickory_proto::op::{Edns, Message, MessageType, OpCode, Query};
use hickory_proto::rr::{Name, RData, Record, RecordType};

use super::socket::{LARGEST_DATAGRAM, connect_to, datagram_socket, host_name, resolve};
use super::{silence, time_limit};
use crate::library::data::options::Options;
use crate::library::system::arguments::string;
use crate::library::system::{random, record, waiting};
use crate::value::{Failure, Outcome, Value};

const PORT: u16 = 53;
const PATIENCE: Duration = Duration::from_secs(5);
/// A datagram may be lost, so it is sent this many times within the time-out.
const ATTEMPTS: u32 = 3;
/// The largest answer that crosses any network without being cut into fragments.
const PAYLOAD_BYTES: u16 = 1232;
const SETTINGS: &str = "/etc/resolv.conf";

/// By their codes, from RFC 1035 and RFC 2136.
const STATUSES: [&str; 11] = [
    "NOERROR", "FORMERR", "SERVFAIL", "NXDOMAIN", "NOTIMP", "REFUSED", "YXDOMAIN", "YXRRSET",
    "NXRRSET", "NOTAUTH", "NOTZONE",
];

pub fn dns(_: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.get(3), &["timeout", "tcp", "recurse"])?;
    let timeout = time_limit(&options, "timeout")?.unwrap_or(PATIENCE);
    let starts_with_tcp = options.flag("tcp")?.unwrap_or(false);
    let mut request = Message::new(random::word()? as u16, MessageType::Query, OpCode::Query);
    request.metadata.recursion_desired = options.flag("recurse")?.unwrap_or(true);
    let mut extensions = Edns::new();
    extensions.set_max_payload(PAYLOAD_BYTES);
    request
        .add_query(question(&arguments[0], &arguments[1])?)
        .set_edns(extensions);
    let servers = match arguments.get(2) {
        None | Some(Value::Null) => system_servers()?,
        Some(server) => given_server(&host_name(server)?)?,
    };
    let mut outcome = Err(Failure::new(format!("{SETTINGS} names no server")));
    for server in servers {
        outcome = Exchange {
            request: &request,
            server,
            timeout,
        }
        .run(starts_with_tcp);
        if !outcome.as_ref().is_err_and(Failure::is_catchable) {
            break;
        }
    }
    outcome.map(|response| describe(&response))
}

fn question(name: &Value, kind: &Value) -> Result<Query, Failure> {
    let written = string(kind)?.to_uppercase();
    let numbered = written
        .strip_prefix("TYPE")
        .and_then(|code| code.parse::<u16>().ok());
    let is_word = written.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let named = || is_word.then(|| written.parse().ok()).flatten();
    let record_type = numbered
        .map(RecordType::from)
        .or_else(named)
        .ok_or_else(|| {
            Failure::about("unknown type of DNS record", kind)
                .with_help("write one like \"A\", \"AAAA\", \"MX\", \"TXT\" or \"TYPE65\"")
        })?;
    if matches!(record_type, RecordType::AXFR | RecordType::IXFR) {
        return Err(Failure::new("`dns` does not transfer zones"));
    }
    let text = host_name(name)?;
    let mut name = match text.parse::<IpAddr>() {
        Ok(address) if record_type == RecordType::PTR => Name::from(address),
        _ => Name::from_str_relaxed(&text)
            .map_err(|error| Failure::about(format!("bad domain name: {error}"), name))?,
    };
    name.set_fqdn(true);
    Ok(Query::query(name, record_type))
}

fn given_server(server: &str) -> Result<Vec<SocketAddr>, Failure> {
    server
        .parse()
        .map(|address| vec![address])
        .or_else(|_| resolve(server, PORT))
}

fn system_servers() -> Result<Vec<SocketAddr>, Failure> {
    let settings = std::fs::read(SETTINGS)
        .map_err(|error| Failure::io(format_args!("cannot read {SETTINGS}"), &error))?;
    Ok(servers_in(&String::from_utf8_lossy(&settings)))
}

fn servers_in(settings: &str) -> Vec<SocketAddr> {
    let server = |line: &str| {
        let address = line.strip_prefix("nameserver")?.split_whitespace().next()?;
        Some(SocketAddr::new(address.parse().ok()?, PORT))
    };
    settings.lines().filter_map(server).collect()
}

struct Exchange<'a> {
    request: &'a Message,
    server: SocketAddr,
    timeout: Duration,
}

impl Exchange<'_> {
    fn run(&self, starts_with_tcp: bool) -> Result<Message, Failure> {
        let bytes = self
            .request
            .to_vec()
            .map_err(|error| self.failed(io::Error::other(error)))?;
        if !starts_with_tcp {
            let response = self.over_udp(&bytes)?;
            if !response.metadata.truncation {
                return Ok(response);
            }
        }
        self.over_tcp(&bytes)
    }

    fn failed(&self, error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::WouldBlock => silence(&self.server.to_string(), self.timeout),
            _ => Failure::io(
                format_args!("cannot ask the name server {}", self.server),
                &error,
            ),
        }
    }

    /// The message, if it answers this request. A refusal may leave the question out.
    fn answer(&self, bytes: &[u8]) -> Option<Message> {
        Message::from_vec(bytes).ok().filter(|response| {
            response.metadata.id == self.request.metadata.id
                && response.metadata.message_type == MessageType::Response
                && (response.queries == self.request.queries
                    || (response.queries.is_empty() && response.answers.is_empty()))
        })
    }

    fn over_udp(&self, request: &[u8]) -> Result<Message, Failure> {
        let socket = datagram_socket(self.server).map_err(|error| self.failed(error))?;
        let mut buffer = vec![0; LARGEST_DATAGRAM];
        for _ in 0..ATTEMPTS {
            socket.send(request).map_err(|error| self.failed(error))?;
            let deadline = Instant::now() + self.timeout / ATTEMPTS;
            while waiting::is_readable_by(&socket, deadline)? {
                let count = socket
                    .recv(&mut buffer)
                    .map_err(|error| self.failed(error))?;
                if let Some(response) = self.answer(&buffer[..count]) {
                    return Ok(response);
                }
            }
        }
        Err(silence(&self.server.to_string(), self.timeout))
    }

    fn over_tcp(&self, request: &[u8]) -> Result<Message, Failure> {
        let framed = [&(request.len() as u16).to_be_bytes(), request].concat();
        let timeout = self.timeout;
        let talk = move |mut stream: TcpStream| {
            stream.set_read_timeout(Some(timeout))?;
            stream.write_all(&framed)?;
            let mut length = [0; 2];
            stream.read_exact(&mut length)?;
            let mut response = vec![0; u16::from_be_bytes(length).into()];
            stream.read_exact(&mut response).map(|()| response)
        };
        let stream = connect_to(vec![self.server], timeout)?;
        let response =
            waiting::aside(|| stream.and_then(talk))?.map_err(|error| self.failed(error))?;
        self.answer(&response)
            .ok_or_else(|| self.failed(io::Error::other("its answer makes no sense")))
    }
}

fn describe(response: &Message) -> Value {
    let header = &response.metadata;
    let code = u16::from(header.response_code);
    let status = STATUSES
        .get(usize::from(code))
        .map_or_else(|| format!("RCODE{code}"), |name| (*name).to_owned());
    let section = |records: &[Record]| records.iter().map(describe_record).collect::<Value>();
    let question = response.queries.iter().map(|query| {
        record! {
            name: query.name.to_ascii(),
            type: type_name(query.query_type),
            class: query.query_class.to_string(),
        }
    });
    record! {
        header: record! {
            id: u32::from(header.id),
            status: status,
            authoritative: header.authoritative,
            recursion_desired: header.recursion_desired,
            recursion_available: header.recursion_available,
            authentic_data: header.authentic_data,
        },
        question: question.collect::<Value>(),
        answer: section(&response.answers),
        authority: section(&response.authorities),
        additional: section(&response.additionals),
    }
}

fn type_name(record_type: RecordType) -> String {
    match record_type {
        RecordType::Unknown(code) => format!("TYPE{code}"),
        known => known.to_string(),
    }
}

fn describe_record(resource: &Record) -> Value {
    let data = match &resource.data {
        RData::A(address) => IpAddr::from(address.0).into(),
        RData::AAAA(address) => IpAddr::from(address.0).into(),
        RData::TXT(text) => text.txt_data.concat().into(),
        RData::MX(mail) => record! {
            preference: u32::from(mail.preference),
            exchange: mail.exchange.to_ascii(),
        },
        RData::SRV(service) => record! {
            priority: u32::from(service.priority),
            weight: u32::from(service.weight),
            port: u32::from(service.port),
            target: service.target.to_ascii(),
        },
        RData::SOA(zone) => record! {
            server: zone.mname.to_ascii(),
            mailbox: zone.rname.to_ascii(),
            serial: zone.serial,
            refresh: zone.refresh,
            retry: zone.retry,
            expire: zone.expire,
            minimum: zone.minimum,
        },
        other => other.to_string().into(),
    };
    record! {
        name: resource.name.to_ascii(),
        type: type_name(resource.record_type()),
        class: resource.dns_class.to_string(),
        ttl: resource.ttl,
        data: data,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn settings_give_their_servers_in_order() {
        let settings =
            "# nameserver 127.0.0.9\nsearch test\nnameserver\t::1 # near\r\nnameserver 127.0.0.2\n";
        assert_eq!(
            format!("{:?}", super::servers_in(settings)),
            "[[::1]:53, 127.0.0.2:53]"
        );
    }
}
