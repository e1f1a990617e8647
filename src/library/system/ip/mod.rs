//! IP addresses, ranges and sets. Wherever one is wanted, its text will do.

mod category;
mod range;
mod set;

use std::borrow::Cow;

use dashu_int::IBig;

pub use range::Ip;
use range::Version;
pub use set::IpSet;

use super::arguments::string;
use crate::term::{Primitive, Run, Topic};
use crate::value::{Failure, List, Outcome, Step, Value};

const SET_OPERATION: &str = "[ips | ip | text | [any...], ips | ip | text | [any...]] -> ips";

pub static TOPIC: Topic = Topic {
    title: "IP addresses",
    primitives: &[
        Primitive::new(
            "ip",
            "ip | text -> ip",
            Run::Plain(|text, _| Ok(as_ip(&text)?.into())),
        )
        .doc("Reads an address, a prefix or a range `first-last`. They sort by number, IPv4 first.")
        .examples(&[(
            r#"["10.0.0.10", "10.0.0.9", "2001:DB8::/32"] | map(ip) | sort"#,
            "10.0.0.9\n10.0.0.10\n2001:db8::/32",
        )]),
        Primitive::new("ip_from_int", "int -> ip", Run::Plain(from_int))
            .parameters(&["version: int"])
            .doc("Gives the address with that number, in IP version 4 or 6.")
            .examples(&[("3232235777 | ip_from_int(4)", "192.168.1.1")]),
        Primitive::new(
            "ip_to_int",
            "ip | text -> int",
            Run::Plain(|ip, _| Ok(IBig::from(as_ip(&ip)?.first).into())),
        )
        .doc("Gives the number of the first address.")
        .examples(&[(r#""0.0.1.0" | ip_to_int"#, "256")]),
        Primitive::new(
            "ip_first",
            "ip | text -> ip",
            Run::Plain(|ip, _| as_ip(&ip).map(|ip| ip.address(ip.first).into())),
        )
        .doc("Gives the first address of a range.")
        .examples(&[(r#""192.168.4.0/22" | ip_first"#, "192.168.4.0")]),
        Primitive::new(
            "ip_last",
            "ip | text -> ip",
            Run::Plain(|ip, _| as_ip(&ip).map(|ip| ip.address(ip.last).into())),
        )
        .doc("Gives the last address of a range.")
        .examples(&[(r#""192.168.4.0/22" | ip_last"#, "192.168.7.255")]),
        Primitive::new("ip_version", "ip | text -> int", Run::Plain(version))
            .doc("Gives 4 or 6.")
            .examples(&[(r#""::1" | ip_version"#, "6")]),
        Primitive::new("ip_prefix_len", "ip | text -> int", Run::Plain(prefix_len))
            .doc("Gives the length of a prefix. A range that is not one fails.")
            .examples(&[(r#""10.0.0.0-10.0.0.255" | ip_prefix_len"#, "24")]),
        Primitive::new("ip_network", "ip | text -> ip", Run::Plain(network))
            .parameters(&["length: int"])
            .doc("Gives the prefix of that length around the first address.")
            .examples(&[(r#""192.168.5.77" | ip_network(22)"#, "192.168.4.0/22")]),
        Primitive::new(
            "ip_size",
            "ips | ip | text | [any...] -> int",
            Run::Plain(size),
        )
        .doc("Counts the addresses in a range or a set.")
        .examples(&[(r#""2001:db8::/64" | ip_size"#, "18446744073709551616")]),
        Primitive::new(
            "ip_prefixes",
            "ips | ip | text | [any...] -> [ip...]",
            Run::Plain(|ips, _| Ok(as_set(&ips)?.prefixes().map(Value::from).collect())),
        )
        .doc("Lists the fewest prefixes that make up a range or a set.")
        .examples(&[(
            r#""10.0.0.1-10.0.0.4" | ip_prefixes"#,
            "10.0.0.1\n10.0.0.2/31\n10.0.0.4",
        )]),
        Primitive::new(
            "ip_addresses",
            "ips | ip | text | [any...] -> [ip...]",
            Run::Plain(addresses),
        )
        .doc("Lists every address in a range or a set, lazily.")
        .examples(&[(
            r#""2001:db8::/32" | ip_addresses | take(2)"#,
            "2001:db8::\n2001:db8::1",
        )]),
        Primitive::new("ip_is", "ip | text -> bool", Run::Plain(is_of_category))
            .parameters(&["kind: text"])
            .doc(
                "Tests whether the whole range is of a kind: unspecified, loopback, link_local, \
                 unique_local, private (RFC 1918), shared (carrier NAT), documentation, \
                 multicast, reserved or global (unicast that is reachable from anywhere).",
            )
            .examples(&[(
                r#"["172.31.0.1", "172.32.0.1"] | map(ip_is("private"))"#,
                "true\nfalse",
            )]),
        Primitive::new(
            "ip_in",
            "ip | text -> bool",
            Run::Plain(|ip, arguments| Ok(as_set(&arguments[0])?.contains(as_ip(&ip)?).into())),
        )
        .parameters(&["addresses: ips | ip | text | [any...]"])
        .doc("Tests whether the whole range lies within a range or a set.")
        .examples(&[(r#""10.1.2.3" | ip_in("10.0.0.0/8")"#, "true")]),
        Primitive::new(
            "ip_set",
            "ips | ip | text | [any...] -> ips",
            Run::Plain(|ips, _| Ok(as_set(&ips)?.into_owned().into())),
        )
        .doc(
            "Makes a set from a list of ranges, or from text with commas or white space between \
             them.",
        )
        .examples(&[(
            r#"["10.0.1.0/24", "::1", "10.0.0.0/24"] | ip_set"#,
            "10.0.0.0/23,::1",
        )]),
        Primitive::new(
            "ip_union",
            SET_OPERATION,
            Run::Pair(|left, right| combine(&left, &right, IpSet::union)),
        )
        .doc("Gives the addresses that are in either set.")
        .examples(&[(
            r#"["10.0.0.0/25", "10.0.0.128/25"] | ip_union"#,
            "10.0.0.0/24",
        )]),
        Primitive::new(
            "ip_intersection",
            SET_OPERATION,
            Run::Pair(|left, right| combine(&left, &right, IpSet::intersection)),
        )
        .doc("Gives the addresses that are in both sets.")
        .examples(&[(
            r#"["10.0.0.0/8", "9.0.0.0-10.0.0.3"] | ip_intersection"#,
            "10.0.0.0/30",
        )]),
        Primitive::new(
            "ip_difference",
            SET_OPERATION,
            Run::Pair(|left, right| combine(&left, &right, IpSet::difference)),
        )
        .doc("Gives the addresses of the first set that are not in the second.")
        .examples(&[(
            r#"["10.0.0.0/24", "10.0.0.0/26"] | ip_difference"#,
            "10.0.0.64/26,10.0.0.128/25",
        )]),
        Primitive::new(
            "ip_symmetric_difference",
            SET_OPERATION,
            Run::Pair(|left, right| combine(&left, &right, IpSet::symmetric_difference)),
        )
        .doc("Gives the addresses that are in exactly one of the sets.")
        .examples(&[(
            r#"["::1-::2", "::2-::3"] | ip_symmetric_difference"#,
            "::1,::3",
        )]),
    ],
};

pub fn as_ip(value: &Value) -> Result<Ip, Failure> {
    match (value.as_scalar::<Ip>(), value) {
        (Some(ip), _) => Ok(*ip),
        (None, Value::Text(_) | Value::Fd(_)) => Ip::parse(&string(value)?),
        (None, _) => Err(Failure::expected("an IP address or range", value)),
    }
}

pub fn as_set(value: &Value) -> Result<Cow<'_, IpSet>, Failure> {
    if let Some(set) = value.as_scalar::<IpSet>() {
        return Ok(Cow::Borrowed(set));
    }
    let set = match value {
        Value::List(list) => list.clone().into_iter().map(|item| as_ip(&item?)).collect(),
        Value::Set(set) => set.iter().map(|member| as_ip(member.value())).collect(),
        Value::Text(_) | Value::Fd(_) => string(value)?
            .replace(" - ", "-")
            .split(|it: char| it == ',' || it.is_whitespace())
            .filter(|range| !range.is_empty())
            .map(Ip::parse)
            .collect(),
        _ => [as_ip(value)].into_iter().collect::<Result<IpSet, _>>(),
    };
    set.map(Cow::Owned)
}

fn combine(left: &Value, right: &Value, operation: fn(&IpSet, &IpSet) -> IpSet) -> Outcome {
    Ok(operation(&*as_set(left)?, &*as_set(right)?).into())
}

fn from_int(number: Value, arguments: &[Value]) -> Outcome {
    let version = match arguments[0].as_i64()? {
        4 => Version::Four,
        6 => Version::Six,
        _ => return Err(Failure::about("an IP version is 4 or 6", &arguments[0])),
    };
    let ip = u128::try_from(number.as_integer()?)
        .ok()
        .and_then(|it| Ip::single(version, it));
    ip.map(Value::from).ok_or_else(|| {
        Failure::about(
            format!("an address is a number of {} bits", version.bits()),
            &number,
        )
    })
}

fn version(ip: Value, _: &[Value]) -> Outcome {
    Ok(match as_ip(&ip)?.version {
        Version::Four => 4.into(),
        Version::Six => 6.into(),
    })
}

fn prefix_len(ip: Value, _: &[Value]) -> Outcome {
    as_ip(&ip)?.prefix_length().map(Value::from).ok_or_else(|| {
        Failure::about("this range is not a prefix", &ip)
            .with_help("`ip_prefixes` splits it into some")
    })
}

fn network(ip: Value, arguments: &[Value]) -> Outcome {
    let ip = as_ip(&ip)?;
    let length = u32::try_from(arguments[0].as_i64()?).ok();
    length
        .and_then(|length| ip.network(length))
        .map(Value::from)
        .ok_or_else(|| {
            Failure::about(
                format!("a prefix length is from 0 to {}", ip.version.bits()),
                &arguments[0],
            )
        })
}

fn size(ips: Value, _: &[Value]) -> Outcome {
    Ok(as_set(&ips)?
        .ranges()
        .iter()
        .map(|range| range.size())
        .sum::<IBig>()
        .into())
}

fn addresses(ips: Value, _: &[Value]) -> Outcome {
    let ranges = as_set(&ips)?.ranges().to_vec().into_iter();
    let mut addresses =
        ranges.flat_map(|range| (range.first..=range.last).map(move |it| range.address(it)));
    Ok(List::lazy(move |_| {
        addresses
            .next()
            .map_or(Step::End, |it| Step::Item(it.into()))
    })
    .into())
}

fn is_of_category(ip: Value, arguments: &[Value]) -> Outcome {
    Ok(category::addresses(&string(&arguments[0])?)?
        .contains(as_ip(&ip)?)
        .into())
}
