//! Sockets, names, echoes and HTTP.

use std::io::BufRead;

use nix::net::if_::InterfaceFlags;

use super::Run::{One, Stack, Three, Two, Zero};
use super::formats::{from_json, to_json};
use super::streams::{Reader, data_bytes};
use super::xml::{from_xml, to_xml};
use super::{Argument, Effect, Word, action, change, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::exchange::{self, call, record, renamed};
use crate::dialect::cosh::value::{Generator, Outcome, Value};
use crate::library::system::net::{PATIENCE, http, socket};
use crate::value::{self as shared, Failure, Text};

const CONNECTION_KEYS: &str = "protocol:type local_address:local_addr local_port remote_address:remote_addr \
                               remote_port inode uid user pids state";
const ZONE_KEYS: &str = "server:mname mailbox:rname serial refresh retry expire minimum";

pub const WORDS: &[Word] = &[
    word("ping", One(|_, host| call("ping", &[host.text()?.into()]))),
    word("pingn", Two(echoes)),
    word("dns", Two(|_, name, kind| look_up(&[name, kind]))),
    word(
        "dnsat",
        Three(|_, server, name, kind| look_up(&[name, kind, server])),
    ),
    change("socket", Two(open_socket)),
    word("nc", Three(converse)).with(Effect::Changes).library(),
    word("ifconfig", Zero(|_| interfaces())),
    word(
        "netstat",
        Zero(|_| Ok(each_renamed(&call("connections", &[])?, CONNECTION_KEYS))),
    ),
    action("ephemeral-ports", Stack(0, ephemeral_ports)).library(),
    word("is-ephemeral-port", One(is_ephemeral_port)).library(),
    word("http", One(request)).with(Effect::Changes),
    word(
        "http.get",
        One(|machine, url| {
            request(
                machine,
                url.with(Value::hash([("url", url.text()?.into())])),
            )
        }),
    )
    .library(),
];

fn echoes(_: &mut Machine, host: Argument, count: Argument) -> Outcome {
    let echoes = exchange::primitive(
        "ping",
        shared::Value::Null,
        &[host.text()?.into(), count.count()?.into()],
    )?;
    let echo = |echo| {
        Ok(renamed(
            &exchange::import(echo)?,
            "sequence:icmp_seq ttl time:time_ms",
        ))
    };
    Ok(Generator::over(
        echoes.into_list()?.into_iter().map(move |item| echo(item?)),
    ))
}

fn open_socket(machine: &mut Machine, host: Argument, port: Argument) -> Outcome {
    let stream = socket::connect(&host.text()?.into(), &port.count()?.into(), PATIENCE)?;
    let copy = stream
        .try_clone()
        .map_err(|error| Failure::io("unable to open socket", &error))?;
    let writer = machine.session.writers.open("socket-writer", copy);
    machine
        .stack
        .extend([Generator::of("socket-reader", Reader::new(stream)), writer]);
    Ok(Value::Null)
}

fn converse(machine: &mut Machine, data: Argument, host: Argument, port: Argument) -> Outcome {
    let data = data_bytes(machine, &data)?.into();
    let reply = exchange::primitive("tcp", data, &[host.text()?.into(), port.count()?.into()])?;
    let mut reply = reply.into_reader()?;
    Ok(Generator::over(std::iter::from_fn(move || {
        let mut line = Vec::new();
        match reply.read_until(b'\n', &mut line) {
            Ok(0) => None,
            Ok(_) => Some(Ok(Value::lossy(&line))),
            Err(error) => Some(Err(Failure::io("unable to read", &error))),
        }
    })))
}

fn items(list: &Value) -> Vec<Value> {
    match list {
        Value::List(list) => list.borrow().iter().cloned().collect(),
        _ => Vec::new(),
    }
}

fn entry(hash: &Value, key: &str) -> Value {
    match hash {
        Value::Hash(hash) => hash.borrow().get(key.as_bytes()).cloned().into(),
        _ => Value::Null,
    }
}

fn add_entry(hash: &Value, key: &str, value: Value) {
    if let Value::Hash(hash) = hash {
        hash.borrow_mut().insert(key.into(), value);
    }
}

fn string(value: &Value) -> String {
    value.to_text().unwrap_or_default().to_string()
}

fn each_renamed(list: &Value, keys: &str) -> Value {
    items(list).iter().map(|item| renamed(item, keys)).collect()
}

fn interfaces() -> Outcome {
    let flag =
        |name: &Value| InterfaceFlags::from_name(&format!("IFF_{}", string(name).to_uppercase()));
    let describe = |interface: &Value| {
        let (addresses, names) = (entry(interface, "addresses"), entry(interface, "flags"));
        let flags: InterfaceFlags = items(&names).iter().filter_map(flag).collect();
        Value::hash([
            ("name", entry(interface, "name")),
            ("mac", entry(interface, "mac")),
            (
                "ips",
                each_renamed(&addresses, "address:ip network address"),
            ),
            ("flags", flags.bits().into()),
            ("flag-names", names),
        ])
    };
    Ok(items(&call("interfaces", &[])?)
        .iter()
        .map(describe)
        .collect())
}

/// What fsh's `dns` gives, with cosh's keys added.
fn look_up(arguments: &[Argument]) -> Outcome {
    let arguments = arguments.iter().map(|argument| Ok(argument.text()?.into()));
    let response = call("dns", &arguments.collect::<Outcome<Vec<_>>>()?)?;
    // A response repeats the opcode of its request.
    add_entry(&entry(&response, "header"), "opcode", "QUERY".into());
    for section in ["answer", "authority", "additional"] {
        for record in items(&entry(&response, section)) {
            let data = entry(&record, "data");
            let rdata = match &data {
                Value::Hash(fields) => {
                    let fields: Vec<_> = fields.borrow().values().map(string).collect();
                    fields.join(" ")
                }
                only => string(only),
            };
            let only = |key| Value::hash([(key, rdata.as_str().into())]);
            let sdata = match string(&entry(&record, "type")).as_str() {
                "A" | "AAAA" => only("address"),
                "CNAME" => only("cname"),
                "NS" => only("nsdname"),
                "PTR" => only("ptrdname"),
                "TXT" => only("txtdata"),
                "MX" | "SRV" => data.deep_copy()?,
                "SOA" => renamed(&data, ZONE_KEYS),
                _ => Value::hash([]),
            };
            add_entry(&record, "rdata", rdata.into());
            add_entry(&record, "sdata", sdata);
        }
    }
    Ok(response)
}

fn ephemeral_ports(machine: &mut Machine) -> Outcome<()> {
    let ports = machine.drain(&call("ephemeral_ports", &[])?)?;
    machine.stack.extend(ports);
    Ok(())
}

fn is_ephemeral_port(_: &mut Machine, port: Argument) -> Outcome {
    exchange::import(exchange::primitive(
        "is_ephemeral_port",
        port.count()?.into(),
        &[],
    )?)
}

fn request(machine: &mut Machine, request: Argument) -> Outcome {
    let entries = request.hash()?.borrow().clone();
    let entry = |key: &str| {
        entries
            .get(key.as_bytes())
            .map(|value| request.with(value.clone()))
    };
    let url = entry("url")
        .ok_or_else(|| request.fails("must have a url"))?
        .text()?;
    let mut headers = shared::Record::default();
    if let Some(given) = entry("headers") {
        for (name, value) in given.hash()?.borrow().iter() {
            headers.insert(
                name.to_ascii_lowercase().into(),
                given.with(value.clone()).text()?.into(),
            );
        }
    }
    let mut settings = vec![("raw", true.into())];
    settings.push((
        "method",
        entry("method")
            .map_or(Ok("GET".into()), |method| method.text())?
            .into(),
    ));
    if let Some(body) = entry("body") {
        let body: Text = match format_of(&headers) {
            _ if body.as_string().is_some() => body.text()?,
            Some("json") => to_json(&body)?,
            Some(_) => to_xml(&body)?,
            None => data_bytes(machine, &body)?.into(),
        };
        settings.push(("body", body.into()));
    }
    settings.push(("headers", headers.into()));
    let response =
        exchange::primitive("http", shared::Value::Null, &[url.into(), record(settings)])?;
    response_value(
        response.as_record()?,
        entry("raw").is_some_and(|raw| raw.is_true()),
    )
}

fn response_value(response: &shared::Record, is_raw: bool) -> Outcome {
    let part = |key| response.get(key).cloned().unwrap_or_default();
    let (headers, body) = (part("headers"), part("body").into_text()?);
    let plain = || match std::str::from_utf8(&body) {
        Ok(_) => body.clone().into(),
        Err(_) => Value::bytes(&body),
    };
    if is_raw {
        let (code, headers) = (
            exchange::import(part("status"))?,
            exchange::import(headers)?,
        );
        return Ok(Value::hash([
            ("code", code),
            ("headers", headers),
            ("body", plain()),
        ]));
    }
    match format_of(headers.as_record()?).filter(|_| !body.is_empty()) {
        Some("json") => from_json(body),
        Some(_) => from_xml(body),
        None => Ok(plain()),
    }
}

fn format_of(headers: &shared::Record) -> Option<&'static str> {
    let content_type = headers.get("content-type")?.to_text().ok()?;
    http::format_named(&content_type.to_str_lossy())
}
