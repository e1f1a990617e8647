//! This machine's interfaces and sockets.

use std::collections::BTreeMap;
use std::fs;
use std::net::IpAddr;
use std::path::Path;

use indexmap::IndexMap;
use nix::ifaddrs::{InterfaceAddress, getifaddrs};
use nix::sys::socket::SockaddrStorage;

use crate::library::system::files::cannot;
use crate::library::system::ip::Ip;
use crate::library::system::{record, users};
use crate::value::{Failure, Outcome, Value};

/// By Linux's numbers for them, from 1.
const TCP_STATES: [&str; 12] = [
    "established",
    "syn_sent",
    "syn_received",
    "fin_wait_1",
    "fin_wait_2",
    "time_wait",
    "closed",
    "close_wait",
    "last_ack",
    "listen",
    "closing",
    "syn_received",
];

pub fn interfaces(_: Value, _: &[Value]) -> Outcome {
    let mut by_name: IndexMap<String, Vec<InterfaceAddress>> = IndexMap::new();
    for entry in
        getifaddrs().map_err(|error| Failure::io("cannot list the interfaces", &error.into()))?
    {
        by_name
            .entry(entry.interface_name.clone())
            .or_default()
            .push(entry);
    }
    let describe = |(name, entries): (String, Vec<InterfaceAddress>)| {
        let mac = entries
            .iter()
            .find_map(|entry| entry.address?.as_link_addr()?.addr());
        let flags = entries[0].flags.iter_names();
        let flags = flags.map(|(flag, _)| flag.trim_start_matches("IFF_").to_lowercase().into());
        record! {
            name: name,
            mac: mac.map(|bytes| mac_text(&bytes)),
            addresses: entries.iter().filter_map(assigned_address).collect::<Value>(),
            flags: flags.collect::<Value>(),
        }
    };
    Ok(by_name.into_iter().map(describe).collect())
}

pub fn mac_text(bytes: &[u8]) -> String {
    bytes
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect::<Vec<_>>()
        .join(":")
}

fn assigned_address(entry: &InterfaceAddress) -> Option<Value> {
    let ip = |address: SockaddrStorage| {
        let four = address.as_sockaddr_in().map(|it| IpAddr::from(it.ip()));
        four.or_else(|| Some(address.as_sockaddr_in6()?.ip().into()))
            .map(Ip::from)
    };
    let address = ip(entry.address?)?;
    let network = entry
        .netmask
        .and_then(ip)
        .and_then(|mask| address.network(mask.first.count_ones()));
    Some(record! { address: address, network: network.unwrap_or(address) })
}

fn read(path: &str) -> Result<String, Failure> {
    fs::read_to_string(path).map_err(cannot("read", Path::new(path)))
}

pub fn connections(_: Value, _: &[Value]) -> Outcome {
    let holders = socket_holders();
    let mut connections = Vec::new();
    for protocol in ["tcp", "udp"] {
        let four = read(&format!("/proc/net/{protocol}"))?;
        // A kernel without IPv6 has no such table.
        let six = read(&format!("/proc/net/{protocol}6")).unwrap_or_default();
        let rows = four.lines().skip(1).chain(six.lines().skip(1));
        connections.extend(rows.filter_map(|row| connection(protocol, row, &holders)));
    }
    Ok(connections.into())
}

fn connection(protocol: &str, row: &str, holders: &BTreeMap<u64, Vec<u32>>) -> Option<Value> {
    let columns: Vec<&str> = row.split_whitespace().collect();
    let [_, local, remote, state, _, _, _, uid, _, inode, ..] = columns[..] else {
        return None;
    };
    let (local, remote) = (
        endpoint(local)?,
        Some(endpoint(remote)?).filter(|(_, port)| *port != 0),
    );
    let state = TCP_STATES.get(usize::from_str_radix(state, 16).ok()?.wrapping_sub(1));
    let (uid, inode) = (uid.parse::<u32>().ok()?, inode.parse::<u64>().ok()?);
    Some(record! {
        protocol: protocol,
        local_address: local.0,
        local_port: local.1,
        remote_address: remote.map(|(address, _)| address),
        remote_port: remote.map(|(_, port)| port),
        state: state.copied().filter(|_| protocol == "tcp"),
        inode: inode,
        uid: uid,
        user: users::user_name(uid),
        pids: holders.get(&inode).into_iter().flatten().map(|pid| (*pid).into()).collect::<Value>(),
    })
}

/// The kernel prints an address as 32-bit words in the machine's byte order.
fn endpoint(text: &str) -> Option<(IpAddr, u32)> {
    let (address, port) = text.split_once(':')?;
    let mut bytes = Vec::new();
    for start in (0..address.len()).step_by(8) {
        bytes.extend(
            u32::from_str_radix(address.get(start..start + 8)?, 16)
                .ok()?
                .to_ne_bytes(),
        );
    }
    Some((address_of(&bytes)?, u32::from_str_radix(port, 16).ok()?))
}

pub fn address_of(bytes: &[u8]) -> Option<IpAddr> {
    let four = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
    four.or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from))
        .ok()
}

/// The processes that hold each socket, by its inode.
fn socket_holders() -> BTreeMap<u64, Vec<u32>> {
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    let mut holders = BTreeMap::<u64, Vec<u32>>::new();
    for process in entries(Path::new("/proc")) {
        let Some(pid) = process
            .file_name()
            .to_str()
            .and_then(|name| name.parse().ok())
        else {
            continue;
        };
        let inodes = entries(&process.path().join("fd")).filter_map(|descriptor| {
            let target = fs::read_link(descriptor.path()).ok()?;
            target
                .to_str()?
                .strip_prefix("socket:[")?
                .strip_suffix(']')?
                .parse()
                .ok()
        });
        for inode in inodes {
            let pids = holders.entry(inode).or_default();
            if pids.last() != Some(&pid) {
                pids.push(pid);
            }
        }
    }
    holders
}

fn ephemeral_range() -> Result<(i64, i64), Failure> {
    let text = read("/proc/sys/net/ipv4/ip_local_port_range")?;
    let mut ports = text.split_whitespace().flat_map(str::parse);
    ports
        .next()
        .zip(ports.next())
        .ok_or_else(|| Failure::new("the system gives no range of ports"))
}

pub fn ephemeral_ports(_: Value, _: &[Value]) -> Outcome {
    ephemeral_range().map(|(lowest, highest)| Value::pair(lowest, highest))
}

pub fn is_ephemeral_port(port: Value, _: &[Value]) -> Outcome {
    let (lowest, highest) = ephemeral_range()?;
    Ok((lowest..=highest).contains(&port.as_i64()?).into())
}
