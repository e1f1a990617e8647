//! TCP, UDP and Unix domain sockets, as a client.

use std::io::{self, ErrorKind, Read};
use std::net::{
    IpAddr, Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpStream, ToSocketAddrs, UdpSocket,
};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::{Duration, Instant};

use socket2::Socket;

use super::{PATIENCE, silence, time_limit};
use crate::library::data::options::Options;
use crate::library::system::{done, waiting};
use crate::os::threads::Task;
use crate::os::wait;
use crate::value::{
    ByteSource, CHUNK_BYTES, Failure, Fd, Outcome, Reader, Text, Value, meter, show,
};

pub(super) const LARGEST_DATAGRAM: usize = 65_535;

pub(super) fn host_name(host: &Value) -> Result<String, Failure> {
    match host {
        Value::Scalar(scalar) if scalar.kind() == "ip" => Ok(scalar.text()),
        _ => Ok(host.to_text()?.to_string()),
    }
}

fn port(number: &Value) -> Result<u16, Failure> {
    let port = u16::try_from(number.as_i64()?)
        .ok()
        .filter(|port| *port > 0);
    port.ok_or_else(|| Failure::about("a port is from 1 to 65535", number))
}

/// Never empty. An address is taken as it is, without asking anyone.
pub(super) fn resolve(host: &str, port: u16) -> Result<Vec<SocketAddr>, Failure> {
    if let Ok(address) = host.trim_matches(['[', ']']).parse::<IpAddr>() {
        return Ok(vec![(address, port).into()]);
    }
    let wanted = (host.to_owned(), port);
    match waiting::aside(move || wanted.to_socket_addrs().map(Vec::from_iter))? {
        Ok(addresses) if !addresses.is_empty() => Ok(addresses),
        Ok(_) => Err(Failure::new(format!("the host {host:?} has no address"))),
        Err(error) => Err(Failure::io(
            format_args!("cannot find the host {host:?}"),
            &error,
        )),
    }
}

pub(super) fn resolve_host(_: Value, arguments: &[Value]) -> Outcome {
    Ok(resolve(&host_name(&arguments[0])?, 0)?
        .iter()
        .map(|it| it.ip().into())
        .collect())
}

/// Tries each address of the host in turn.
pub fn connect(host: &Value, port_number: &Value, timeout: Duration) -> Result<TcpStream, Failure> {
    let (host, port) = (host_name(host)?, port(port_number)?);
    connect_to(resolve(&host, port)?, timeout)?
        .map_err(|error| Failure::io(format_args!("cannot connect to {host} port {port}"), &error))
}

pub(super) fn connect_to(
    addresses: Vec<SocketAddr>,
    timeout: Duration,
) -> Result<io::Result<TcpStream>, Failure> {
    waiting::aside(move || {
        let mut connected = Err(ErrorKind::NotFound.into());
        for address in &addresses {
            connected = connected.or_else(|_| TcpStream::connect_timeout(address, timeout));
        }
        connected
    })
}

/// The bytes that stand for a value on the wire.
pub(super) fn payload(value: Value) -> Result<Reader, Failure> {
    match value {
        Value::Text(_) | Value::Fd(_) => value.into_reader(),
        value => show::printed(value).map(Fd::into_reader),
    }
}

struct Settings {
    timeout: Duration,
    half_closes: bool,
}

impl Settings {
    fn new(options: Option<&Value>) -> Result<Self, Failure> {
        let options = Options::new(options, &["timeout", "half_close"])?;
        Ok(Self {
            timeout: time_limit(&options, "timeout")?.unwrap_or(PATIENCE),
            half_closes: options.flag("half_close")?.unwrap_or(true),
        })
    }
}

pub(super) fn tcp(input: Value, arguments: &[Value]) -> Outcome {
    let settings = Settings::new(arguments.get(2))?;
    let payload = payload(input)?;
    let stream = connect(&arguments[0], &arguments[1], settings.timeout)?;
    let server = format!(
        "{} port {}",
        host_name(&arguments[0])?,
        port(&arguments[1])?
    );
    converse(OwnedFd::from(stream), server, payload, &settings)
}

pub(super) fn unix(input: Value, arguments: &[Value]) -> Outcome {
    let settings = Settings::new(arguments.get(1))?;
    let payload = payload(input)?;
    let path = arguments[0].to_path()?;
    let server = path.display().to_string();
    let stream = waiting::aside(|| UnixStream::connect(path))?
        .map_err(|error| Failure::io(format_args!("cannot connect to {server}"), &error))?;
    converse(OwnedFd::from(stream), server, payload, &settings)
}

/// Sends on another thread: a server may answer before it has read everything.
fn converse(socket: OwnedFd, server: String, payload: Reader, settings: &Settings) -> Outcome {
    let peer = Arc::new(Peer {
        socket: socket.into(),
        name: server,
        timeout: settings.timeout,
    });
    let (sending_to, half_closes) = (peer.clone(), settings.half_closes);
    let sender = Task::spawn(move || {
        let sent = sending_to.send(payload);
        if sent.is_ok() && half_closes {
            sending_to.socket.shutdown(Shutdown::Write).ok();
        }
        sent
    })?;
    Ok(Fd::new(Reply {
        peer,
        sender: Some(sender),
        buffer: vec![0; CHUNK_BYTES],
    })
    .into())
}

struct Peer {
    socket: Socket,
    name: String,
    timeout: Duration,
}

impl Peer {
    fn send(&self, mut payload: Reader) -> Result<(), Failure> {
        let failed = |error| Failure::io(format_args!("cannot send to {}", self.name), &error);
        self.socket
            .set_write_timeout(Some(wait::PATIENCE))
            .map_err(failed)?;
        while let Some(chunk) = payload.next_chunk()? {
            let (mut unsent, mut progressed) = (chunk.as_bytes(), Instant::now());
            while !unsent.is_empty() {
                match self.socket.send_with_flags(unsent, libc::MSG_NOSIGNAL) {
                    Ok(count) => (unsent, progressed) = (&unsent[count..], Instant::now()),
                    Err(error) if !is_temporary(&error) => return Err(failed(error)),
                    Err(_) if progressed.elapsed() > self.timeout => {
                        return Err(silence(&self.name, self.timeout));
                    }
                    Err(_) => meter::check()?,
                }
            }
        }
        Ok(())
    }
}

fn is_temporary(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

struct Reply {
    peer: Arc<Peer>,
    sender: Option<Task<Result<(), Failure>>>,
    buffer: Vec<u8>,
}

impl Reply {
    fn finish_sending(&mut self) -> Result<(), Failure> {
        wait::until(|| {
            self.sender
                .as_ref()
                .is_none_or(Task::is_finished)
                .then_some(())
        })?;
        self.sender.take().map_or(Ok(()), Task::join)
    }
}

impl ByteSource for Reply {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        // The server owes no answer until it has been sent everything.
        while self.sender.is_some() && !wait::is_readable_within(&self.peer.socket, wait::PATIENCE)
        {
            wait::prepare()?;
            if self.sender.as_ref().is_some_and(Task::is_finished) {
                self.finish_sending()?;
            }
        }
        let Peer {
            socket,
            name,
            timeout,
        } = &*self.peer;
        if !waiting::is_readable_by(socket, Instant::now() + *timeout)? {
            return Err(silence(name, *timeout));
        }
        match (&mut &*socket).read(&mut self.buffer) {
            Ok(0) => self.finish_sending().map(|()| None),
            Ok(count) => Ok(Some(self.buffer[..count].into())),
            Err(error) => Err(Failure::io(format_args!("cannot read from {name}"), &error)),
        }
    }

    fn is_ready(&mut self) -> bool {
        wait::is_readable(&self.peer.socket)
    }
}

impl Drop for Reply {
    /// The input is sent whole even if nobody reads the reply to its end.
    fn drop(&mut self) {
        let Some(sender) = self.sender.take() else {
            return;
        };
        let peer = self.peer.clone();
        crate::os::scope::abandon(move || {
            let mut discarded = vec![0; CHUNK_BYTES];
            wait::until(|| {
                while !sender.is_finished()
                    && wait::is_readable(&peer.socket)
                    && (&peer.socket)
                        .read(&mut discarded)
                        .is_ok_and(|count| count > 0)
                {}
                sender.is_finished().then_some(())
            })?;
            sender.join()
        });
    }
}

/// A socket that hears only from `server`.
pub(super) fn datagram_socket(server: SocketAddr) -> io::Result<UdpSocket> {
    let any: IpAddr = match server {
        SocketAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        SocketAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((any, 0))?;
    socket.connect(server)?;
    Ok(socket)
}

pub(super) fn udp(input: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.get(2), &["timeout", "reply"])?;
    let timeout = time_limit(&options, "timeout")?.unwrap_or(PATIENCE);
    let wants_reply = options.flag("reply")?.unwrap_or(true);
    let (host, port) = (host_name(&arguments[0])?, port(&arguments[1])?);
    let server = format!("{host} port {port}");
    let failed = |error| Failure::io(format_args!("cannot reach {server}"), &error);
    let mut datagram = Vec::new();
    // One byte too many is enough for the system to refuse it.
    payload(input)?
        .take(LARGEST_DATAGRAM as u64 + 1)
        .read_to_end(&mut datagram)
        .map_err(failed)?;
    let socket = datagram_socket(resolve(&host, port)?[0]).map_err(failed)?;
    socket.send(&datagram).map_err(failed)?;
    if !wants_reply {
        return done();
    }
    if !waiting::is_readable_by(&socket, Instant::now() + timeout)? {
        return Err(silence(&server, timeout));
    }
    datagram.resize(LARGEST_DATAGRAM, 0);
    let count = socket.recv(&mut datagram).map_err(failed)?;
    Ok(datagram[..count].into())
}
