//! The network: sockets, names, echoes, and what this machine has open.

#[cfg(feature = "dns")]
mod dns;
pub mod http;
pub mod local;
mod ping;
pub mod socket;
#[cfg(feature = "tls")]
pub mod tls;
#[cfg(any(feature = "http", feature = "postgres"))]
pub mod verifier;

use std::time::Duration;

#[cfg(feature = "dns")]
use self::dns::dns;
use super::arguments::seconds;
use super::sample;
use crate::library::data::options::Options;
use crate::term::{Effects, Primitive, Run, Topic};
use crate::value::{Failure, Outcome, Value};

/// How long a server may stay silent, unless the user says otherwise.
pub const PATIENCE: Duration = Duration::from_secs(30);

const HOST: &str = "host: text | ip";
const OPTIONS: &str = "options: {...}";
const RESPONSE: &str = "a -> {header: {status: string, ...}, question: [{...}...], answer: [{name: string, type: \
     string, class: string, ttl: int, data: any}...], authority: [{...}...], additional: \
     [{...}...]}";
const ECHOES: &str = "a -> [{sequence: int, address: ip, ttl: int | null, time: float | null}...]";

const fn exchange(
    name: &'static str,
    signature: &'static str,
    run: fn(Value, &[Value]) -> Outcome,
) -> Primitive {
    Primitive::new(name, signature, Run::Plain(run)).effects(Effects::Acts)
}

pub static TOPIC: Topic = Topic {
    title: "The network",
    primitives: &[
        exchange("tcp", "a -> fd", socket::tcp)
            .parameters(&[HOST, "port: int"])
            .doc("Sends the input to a server and gives its reply, both as streams. Text is sent \
                 as it is, anything else as it prints; then the server is told that no more \
                 will come.")
            .examples(&[(
                r#"def page(host) = "GET / HTTP/1.0\r\n\r\n" | tcp(host, 80) | lines"#,
                "",
            )]),
        exchange("tcp", "a -> fd", socket::tcp)
            .parameters(&[HOST, "port: int", OPTIONS])
            .doc("Talks to a server that may be silent for `timeout` seconds (30). With \
                 `half_close: false` it is not told where the input ends.")
            .examples(&[(
                r#"def greeting(host) = "" | tcp(host, 25, {timeout: 5, half_close: false}) | lines | 1st"#,
                "",
            )]),
        exchange("unix_socket", "a -> fd", socket::unix)
            .parameters(&["path: text"])
            .doc("Talks to a Unix domain socket as `tcp` does to a port.")
            .examples(&[(
                r#"try("status" | unix_socket("app.sock")) | untag"#,
                "cannot connect to app.sock: No such file or directory",
            )]),
        exchange("unix_socket", "a -> fd", socket::unix)
            .parameters(&["path: text", OPTIONS])
            .doc("Talks to a Unix domain socket, with the options of `tcp`.")
            .examples(&[(
                r#"try("status" | unix_socket("app.sock", {timeout: 1}), "down")"#,
                "down",
            )]),
        exchange("udp", "a -> string", socket::udp)
            .parameters(&[HOST, "port: int"])
            .doc("Sends the input as one datagram, and gives the first that comes back.")
            .examples(&[(r#"def daytime(host) = "?" | udp(host, 13) | trim"#, "")]),
        exchange("udp", "a -> string | status", socket::udp)
            .parameters(&[HOST, "port: int", OPTIONS])
            .doc("Sends a datagram and waits for `timeout` seconds (30), or not at all with \
                 `reply: false`.")
            .examples(&[(
                r#"def count(host, name) = name ++ ":1|c" | udp(host, 8125, {reply: false})"#,
                "",
            )]),
        sample("resolve_host", "a -> [ip...]", socket::resolve_host)
            .parameters(&[HOST])
            .doc("Gives the addresses that the system would use for a host.")
            .examples(&[(r#"resolve_host("127.0.0.1")"#, "127.0.0.1")]),
        sample("dns", RESPONSE, dns)
            .parameters(&["name: text | ip", "type: text"])
            .doc("Asks the name servers of /etc/resolv.conf for records of a type, and gives the \
                 whole response. A name that does not exist is no failure: see \
                 `.header.status`. For \"PTR\", the name may be an address.")
            .examples(&[(
                r#"def mail_servers(domain) = dns(domain, "MX") | .answer | map(.data.exchange)"#,
                "",
            )]),
        sample("dns", RESPONSE, dns)
            .parameters(&["name: text | ip", "type: text", "server: text | ip"])
            .doc("Asks one server, given as an address with an optional port.")
            .examples(&[(
                r#"def addresses(name, server) = dns(name, "A", server) | .answer | map(.data)"#,
                "",
            )]),
        sample("dns", RESPONSE, dns)
            .parameters(&[
                "name: text | ip",
                "type: text",
                "server: text | ip | null",
                OPTIONS,
            ])
            .doc("Asks with a `timeout` in seconds (5), over `tcp` from the start, or with \
                 `recurse: false`.")
            .examples(&[(
                r#"def serial(zone, server) = dns(zone, "SOA", server, {recurse: false}) | .answer | 1st | .data.serial"#,
                "",
            )]),
        sample("ping", "a -> bool", ping::is_reachable)
            .parameters(&[HOST])
            .doc("Tests whether a host answers an ICMP echo request within five seconds.")
            .examples(&[("def alive = filter(ping(.))", "")]),
        sample("ping", ECHOES, ping::echoes)
            .parameters(&[HOST, "count: int"])
            .may_not_end()
            .doc("Pings once a second, giving each result as it comes. `time` is in \
                 milliseconds, and null if no answer came.")
            .examples(&[(
                r#"def slowest(host) = ping(host, 5) | map(.time) | max"#,
                "",
            )]),
        sample("ping", ECHOES, ping::echoes)
            .parameters(&[HOST, "count: int", OPTIONS])
            .may_not_end()
            .doc("Pings with an `interval` (1) and a `timeout` (5), both in seconds.")
            .examples(&[(
                "def lost(host) = ping(host, 10, {interval: 0.2, timeout: 1}) | filter(.time == \
                 null) | len",
                "",
            )]),
        sample(
            "interfaces",
            "a -> [{name: string, mac: string | null, addresses: [{address: ip, network: \
             ip}...], flags: [string...]}...]",
            local::interfaces,
        )
        .doc("Lists the network interfaces.")
        .examples(&[(
            r#"interfaces | flat_map(.addresses) | any(.address | ip_is("loopback"))"#,
            "true",
        )]),
        sample(
            "connections",
            "a -> [{protocol: string, local_address: ip, local_port: int, state: string | null, \
             pids: [int...], ...}...]",
            local::connections,
        )
        .doc("Lists the TCP and UDP sockets, with their `remote_address`, `remote_port`, \
             `state`, `inode`, `uid`, `user`, and the `pids` that this user may see. Linux only.")
        .examples(&[(
            r#"connections | filter(.state == "listen" and (.pids | any(. == pid))) | len"#,
            "0",
        )]),
        sample("ephemeral_ports", "a -> [int, int]", local::ephemeral_ports)
            .doc("Gives the lowest and the highest port that the system hands out to clients. \
                 Linux only.")
            .examples(&[("ephemeral_ports | le", "true")]),
        exchange("is_ephemeral_port", "int -> bool", local::is_ephemeral_port)
            .doc("Tests whether a port is among the `ephemeral_ports`.")
            .examples(&[("22 | is_ephemeral_port", "false")]),
    ],
};

#[cfg(not(feature = "dns"))]
fn dns(_: Value, _: &[Value]) -> Outcome {
    Err(super::built_without("dns"))
}

/// The option `name`, as a time that is not zero.
fn time_limit(options: &Options, name: &str) -> Result<Option<Duration>, Failure> {
    options.get(name, |value| match seconds(value)? {
        Duration::ZERO => Err(Failure::new("it must be more than 0")),
        limit => Ok(limit),
    })
}

fn silence(server: &str, waited: Duration) -> Failure {
    Failure::new(format!(
        "no answer from {server} in {} s",
        waited.as_secs_f64()
    ))
    .with_help("the option `timeout` sets how long to wait")
}
