//! IP addresses, ranges and sets.

use std::cell::RefMut;
use std::collections::VecDeque;
use std::ops::Range;

use super::Run::{One, Two};
use super::containers::{Combination, members};
use super::{Argument, Word, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Generator, Object, Outcome, Produce, Value, exchange};
use crate::library::system::ip::{Ip, IpSet, as_set};
use crate::value::{self as shared, Scalar, Text};

macro_rules! category {
    ($kind:literal) => {
        word(
            concat!("ip.is-", $kind),
            One(|_, ip| ask(&ip, "ip_is", &[$kind.into()])),
        )
        .library()
    };
}

pub const WORDS: &[Word] = &[
    word("ip", One(|_, text| parse(&text).map(Value::object))),
    word("ips", One(make_set)),
    word("ip.from-int", Two(from_int)),
    word("ip.len", One(|_, ip| ask(&ip, "ip_prefix_len", &[]))),
    word(
        "ip.addr",
        One(|_, ip| Ok(ask(&ip, "ip_first", &[])?.to_text().into())),
    ),
    word(
        "ip.last-addr",
        One(|_, ip| Ok(ask(&ip, "ip_last", &[])?.to_text().into())),
    ),
    word("ip.addr-int", One(|_, ip| ask(&ip, "ip_to_int", &[]))),
    word(
        "ip.last-addr-int",
        One(|_, ip| ask(&ip.with(ask(&ip, "ip_last", &[])?), "ip_to_int", &[])),
    ),
    word("ip.size", One(|_, ip| ask(&ip, "ip_size", &[]))),
    word("ip.version", One(|_, ip| ask(&ip, "ip_version", &[]))),
    word("ip.prefixes", One(|_, ip| ask(&ip, "ip_prefixes", &[]))),
    category!("unspecified"),
    category!("loopback"),
    category!("link-local"),
    category!("unique-local"),
    category!("private"),
    category!("global"),
    category!("documentation"),
    category!("multicast"),
    category!("reserved"),
];

/// An IP set. As a generator, it gives up its prefixes.
#[derive(Clone)]
struct Prefixes(VecDeque<Ip>);

impl Object for Ip {
    fn kind(&self) -> &'static str {
        "ip"
    }

    fn detail(&self) -> Option<String> {
        Some(Scalar::text(self))
    }

    fn text(&self) -> Option<Text> {
        Some(Scalar::text(self).into())
    }

    fn export(&self) -> Option<shared::Value> {
        Some((*self).into())
    }
}

impl Produce for Prefixes {
    fn next(&mut self, _: &mut Machine) -> Outcome<Option<Value>> {
        Ok(self.0.pop_front().map(Value::object))
    }

    fn duplicate(&self) -> Option<Box<dyn Produce>> {
        Some(Box::new(self.clone()))
    }

    fn text(&self) -> Option<Text> {
        Some(self.to_set().text().into())
    }
}

impl Prefixes {
    fn to_set(&self) -> IpSet {
        self.0.iter().copied().collect()
    }

    /// The prefixes that `range` may overlap or merge with, and their positions. Each merger
    /// shortens a prefix by a bit, so none reaches further than an address has bits.
    fn around(&self, range: Ip) -> (Range<usize>, IpSet) {
        let reach = range.version.bits() as usize;
        let count_before = |address| {
            (self.0).partition_point(|it| (it.version, it.first) < (range.version, address))
        };
        let start = count_before(range.first).saturating_sub(reach);
        let end = self.0.len().min(count_before(range.last) + 1 + reach);
        (start..end, self.0.range(start..end).copied().collect())
    }
}

pub fn import(value: &shared::Value) -> Option<Value> {
    let ip = value.as_scalar::<Ip>().copied().map(Value::object);
    ip.or_else(|| value.as_scalar().map(set_value))
}

pub fn export_set(value: &Value) -> Option<shared::Value> {
    Some(value.producer::<Prefixes>()?.to_set().into())
}

pub fn unpack(text: &str) -> Outcome {
    Ip::parse(text).map(Value::object)
}

pub fn unpack_set(text: &str) -> Outcome {
    Ok(set_value(&*as_set(&text.into())?))
}

pub fn combine(left: &Argument, right: &Argument, how: Combination) -> Outcome {
    let left = prefixes(left, "set")?.to_set();
    let right = prefixes(right, "IP set")?.to_set();
    Ok(set_value(&match how {
        Combination::Union => left.union(&right),
        Combination::Intersection => left.intersection(&right),
        Combination::Difference => left.difference(&right),
        Combination::SymmetricDifference => left.symmetric_difference(&right),
    }))
}

/// Whether an IP set has every address of a range, or of another set.
pub fn contains(set: &Argument, wanted: &Argument) -> Outcome {
    let ranges = ranges(wanted)?;
    let prefixes = prefixes(set, "set")?;
    Ok((ranges.into_iter())
        .all(|range| prefixes.around(range).1.contains(range))
        .into())
}

/// Adds to an IP set, or takes from it, in place.
pub fn change(set: &Argument, by: &Argument, how: fn(&IpSet, &IpSet) -> IpSet) -> Outcome<()> {
    let ranges = ranges(by)?;
    let mut prefixes = prefixes(set, "set")?;
    for range in ranges {
        let (positions, near) = prefixes.around(range);
        prefixes.0.drain(positions.clone());
        let changed = how(&near, &IpSet::from_iter([range]));
        for (position, prefix) in (positions.start..).zip(changed.prefixes()) {
            prefixes.0.insert(position, prefix);
        }
    }
    Ok(())
}

fn prefixes<'a>(set: &'a Argument, kind: &str) -> Outcome<RefMut<'a, Prefixes>> {
    set.producer().ok_or_else(|| set.must_be(kind))
}

/// The ranges of an IP set, or else the one that the argument is.
fn ranges(argument: &Argument) -> Outcome<Vec<Ip>> {
    match argument.producer::<Prefixes>() {
        Some(prefixes) => Ok(prefixes.0.iter().copied().collect()),
        None => Ok(vec![parse(argument)?]),
    }
}

/// Takes the last prefix out of an IP set.
pub fn pop(set: &Value) -> Option<Value> {
    set.producer::<Prefixes>()?.0.pop_back().map(Value::object)
}

fn set_value(set: &IpSet) -> Value {
    Generator::of("ips", Prefixes(set.prefixes().collect()))
}

fn parse(argument: &Argument) -> Outcome<Ip> {
    if let Some(ip) = argument.as_object() {
        return Ok(*ip);
    }
    let invalid = |why| argument.fails(format_args!("must be valid IP address string: {why}"));
    Ip::parse(&argument.string()?).map_err(invalid)
}

fn make_set(machine: &mut Machine, source: Argument) -> Outcome {
    let members = members(machine, &source)?.into_iter();
    let ranges = members.map(|member| parse(&source.with(member)));
    Ok(set_value(&ranges.collect::<Outcome<_>>()?))
}

fn from_int(_: &mut Machine, number: Argument, version: Argument) -> Outcome {
    let version = version
        .to_integer::<i32>()
        .filter(|version| matches!(version, 4 | 6))
        .ok_or_else(|| version.must_be("4 or 6"))?;
    let number = number.integer::<dashu_int::IBig>()?;
    exchange::import(exchange::primitive(
        "ip_from_int",
        number.into(),
        &[version.into()],
    )?)
}

fn ask(ip: &Argument, primitive: &'static str, arguments: &[shared::Value]) -> Outcome {
    let input = match export_set(ip) {
        Some(set) if matches!(primitive, "ip_size" | "ip_prefixes") => set,
        _ => (*ip.object::<Ip>("ip object")?).into(),
    };
    exchange::import(exchange::primitive(primitive, input, arguments)?)
}
