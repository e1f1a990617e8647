//! ICMP echo requests (RFC 792 and RFC 4443).

use std::io::{self, IoSliceMut};
use std::net::SocketAddr;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};
use socket2::{Domain, Protocol, Socket, Type};

use super::socket::{host_name, resolve};
use super::time_limit;
use crate::library::data::options::Options;
use crate::library::system::{random, record, waiting};
use crate::os::wait;
use crate::value::{Failure, List, Outcome, Value};

const PATIENCE: Duration = Duration::from_secs(5);
const INTERVAL: Duration = Duration::from_secs(1);

pub fn is_reachable(_: Value, arguments: &[Value]) -> Outcome {
    let pinger = Pinger::new(&arguments[0])?;
    for sequence in 1..=PATIENCE.as_secs() as u16 {
        if pinger.echo(sequence, INTERVAL, |_| true)?.is_some() {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

pub fn echoes(_: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.get(2), &["interval", "timeout"])?;
    let interval = time_limit(&options, "interval")?.unwrap_or(INTERVAL);
    let timeout = time_limit(&options, "timeout")?.unwrap_or(PATIENCE);
    let count = arguments[1].as_count()?;
    if count == 0 {
        return Ok(List::default().into());
    }
    let pinger = Pinger::new(&arguments[0])?;
    let mut due = Instant::now();
    let results = (1..=count).map(move |sequence| {
        wait::sleep(due.saturating_duration_since(Instant::now()))?;
        let start = Instant::now();
        due = start + interval;
        let reply = pinger.echo(sequence as u16, timeout, |echoed| echoed == sequence as u16)?;
        Ok(record! {
            sequence: sequence,
            address: pinger.host.ip(),
            ttl: reply.and_then(|reply| reply.ttl),
            time: reply.map(|_| start.elapsed().as_micros() as f64 / 1000.0),
        })
    });
    Ok(List::on_demand(results).into())
}

#[derive(Clone, Copy)]
struct Reply {
    ttl: Option<i32>,
}

struct Pinger {
    socket: Socket,
    host: SocketAddr,
    /// The body of our requests. A raw socket hears the replies to everyone's.
    token: [u8; 8],
}

impl Pinger {
    fn new(host: &Value) -> Result<Self, Failure> {
        let host = resolve(&host_name(host)?, 0)?[0];
        let socket = open(host).map_err(|error| {
            Failure::io("cannot open a socket for ping", &error)
                .with_help("it takes root, or a group within the sysctl net.ipv4.ping_group_range")
        })?;
        Ok(Self {
            socket,
            host,
            token: random::word()?.to_ne_bytes(),
        })
    }

    /// Sends a request, and waits for the reply to one whose number `is_wanted`.
    fn echo(
        &self,
        sequence: u16,
        timeout: Duration,
        is_wanted: impl Fn(u16) -> bool,
    ) -> Result<Option<Reply>, Failure> {
        let deadline = Instant::now() + timeout;
        let mut request = [if self.host.is_ipv4() { 8 } else { 128 }, 0, 0, 0].to_vec();
        request.extend([&self.token[..2], &sequence.to_be_bytes(), &self.token].concat());
        // For IPv6 the system replaces this, as the sum covers the addresses too.
        let sum = checksum(&request);
        request[2..4].copy_from_slice(&sum.to_be_bytes());
        match self
            .socket
            .send_to(&request, &self.host.into())
            .map_err(|error| (error.kind(), error))
        {
            Err((io::ErrorKind::HostUnreachable | io::ErrorKind::NetworkUnreachable, _)) => {
                return Ok(None);
            }
            sent => sent.map_err(|(_, error)| {
                Failure::io(format_args!("cannot ping {}", self.host.ip()), &error)
            })?,
        };
        while waiting::is_readable_by(&self.socket, deadline)? {
            if let Some((_, reply)) = self.receive().filter(|(sequence, _)| is_wanted(*sequence)) {
                return Ok(Some(reply));
            }
        }
        Ok(None)
    }

    fn receive(&self) -> Option<(u16, Reply)> {
        let mut packet = [0; 128];
        let mut control = nix::cmsg_space!(libc::c_int);
        let buffers = &mut [IoSliceMut::new(&mut packet)];
        let message = recvmsg::<()>(
            self.socket.as_raw_fd(),
            buffers,
            Some(&mut control),
            MsgFlags::MSG_DONTWAIT,
        )
        .ok()?;
        let ttl = message.cmsgs().ok()?.find_map(|control| match control {
            ControlMessageOwned::Ipv4Ttl(hops) | ControlMessageOwned::Ipv6HopLimit(hops) => {
                Some(hops)
            }
            _ => None,
        });
        let length = message.bytes;
        // A raw IPv4 socket puts the IP header first, so the reply is found from the end.
        let [kind, _, _, _, _, _, high, low, token @ ..] = *packet[..length].last_chunk::<16>()?;
        let is_ours = kind == if self.host.is_ipv4() { 0 } else { 129 } && token == self.token;
        is_ours.then_some((u16::from_be_bytes([high, low]), Reply { ttl }))
    }
}

fn open(host: SocketAddr) -> io::Result<Socket> {
    let protocol = Some(if host.is_ipv4() {
        Protocol::ICMPV4
    } else {
        Protocol::ICMPV6
    });
    let domain = Domain::for_address(host);
    let socket = Socket::new(domain, Type::DGRAM, protocol)
        .or_else(|_| Socket::new(domain, libc::SOCK_RAW.into(), protocol))?;
    match host {
        SocketAddr::V4(_) => setsockopt(&socket, sockopt::Ipv4RecvTtl, &true)?,
        SocketAddr::V6(_) => setsockopt(&socket, sockopt::Ipv6RecvHopLimit, &true)?,
    }
    Ok(socket)
}

/// RFC 1071, for an even number of bytes.
fn checksum(bytes: &[u8]) -> u16 {
    let words = bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes);
    !words.fold(0, |sum: u16, word| {
        let (sum, carried) = sum.overflowing_add(word);
        sum + u16::from(carried)
    })
}
