//! A run of consecutive IP addresses: one address, a prefix or any range.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use dashu_int::IBig;

use crate::value::{Failure, Scalar, Value};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    Four,
    Six,
}

impl Version {
    pub fn bits(self) -> u32 {
        match self {
            Self::Four => 32,
            Self::Six => 128,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Ip {
    pub version: Version,
    pub first: u128,
    pub last: u128,
    /// It was written `first-last`, and is printed that way even if it is a prefix too.
    is_written_as_range: bool,
}

/// The lowest `count` bits.
fn low_bits(count: u32) -> u128 {
    u128::MAX.checked_shr(128 - count).unwrap_or(0)
}

impl Ip {
    pub fn range(version: Version, first: u128, last: u128) -> Self {
        Self {
            version,
            first,
            last,
            is_written_as_range: false,
        }
    }

    pub fn single(version: Version, number: u128) -> Option<Self> {
        (number <= low_bits(version.bits())).then(|| Self::range(version, number, number))
    }

    pub fn parse(text: &str) -> Result<Self, Failure> {
        let invalid = |why: &str| Failure::about(why, &text.into());
        let address = |part: &str| match part.trim().parse::<IpAddr>() {
            Ok(address) => Ok(Self::from(address)),
            Err(_) => Err(invalid("expected an IP address, a prefix or a range")),
        };
        if let Some((first, last)) = text.split_once('-') {
            let (first, last) = (address(first)?, address(last)?);
            if first.version != last.version || first.first > last.first {
                return Err(invalid("a range goes upwards, within one version of IP"));
            }
            return Ok(Self {
                last: last.first,
                is_written_as_range: true,
                ..first
            });
        }
        let Some((first, length)) = text.split_once('/') else {
            return address(text);
        };
        let first = address(first)?;
        let network = length
            .trim()
            .parse()
            .ok()
            .and_then(|length| first.network(length));
        match network {
            Some(network) if network.first == first.first => Ok(network),
            Some(network) => Err(invalid("the prefix has host bits set")
                .with_help(format!("write {}, or use `ip_network`", network.text()))),
            None => Err(invalid(&format!(
                "a prefix length is from 0 to {}",
                first.version.bits()
            ))),
        }
    }

    /// The prefix of that length around the first address.
    pub fn network(self, length: u32) -> Option<Self> {
        let hosts = low_bits(self.version.bits().checked_sub(length)?);
        Some(Self::range(
            self.version,
            self.first & !hosts,
            self.first | hosts,
        ))
    }

    /// `None` if the range is not a prefix.
    pub fn prefix_length(self) -> Option<u32> {
        let length = self.version.bits() - (self.first ^ self.last).count_ones();
        let network = self.network(length)?;
        (network.key() == self.key()).then_some(length)
    }

    pub fn size(self) -> IBig {
        IBig::from(self.last - self.first) + IBig::ONE
    }

    /// The fewest prefixes that make up the range.
    pub fn prefixes(self) -> impl Iterator<Item = Self> {
        let mut next = Some(self.first);
        std::iter::from_fn(move || {
            let first = next.filter(|first| *first <= self.last)?;
            let fitting = (self.last - first).checked_add(1).map_or(128, u128::ilog2);
            let last = first | low_bits(first.trailing_zeros().min(fitting));
            next = last.checked_add(1);
            Some(Self::range(self.version, first, last))
        })
    }

    pub fn address(self, number: u128) -> IpAddr {
        match self.version {
            Version::Four => Ipv4Addr::from_bits(number as u32).into(),
            Version::Six => Ipv6Addr::from_bits(number).into(),
        }
    }

    pub fn key(self) -> (Version, u128, u128) {
        (self.version, self.first, self.last)
    }
}

impl From<IpAddr> for Ip {
    fn from(address: IpAddr) -> Self {
        let (version, number) = match address {
            IpAddr::V4(address) => (Version::Four, address.to_bits().into()),
            IpAddr::V6(address) => (Version::Six, address.to_bits()),
        };
        Self::range(version, number, number)
    }
}

impl From<Ip> for Value {
    fn from(ip: Ip) -> Self {
        Self::scalar(ip)
    }
}

impl From<IpAddr> for Value {
    fn from(address: IpAddr) -> Self {
        Ip::from(address).into()
    }
}

impl Scalar for Ip {
    fn kind(&self) -> &'static str {
        "ip"
    }

    fn text(&self) -> String {
        let first = self.address(self.first);
        match self.prefix_length() {
            _ if self.first == self.last => first.to_string(),
            Some(length) if !self.is_written_as_range => format!("{first}/{length}"),
            _ => format!("{first}-{}", self.address(self.last)),
        }
    }

    fn source(&self) -> String {
        format!("\"{}\" | ip", self.text())
    }

    fn write_key(&self, bytes: &mut Vec<u8>) {
        bytes.push(self.version as u8);
        bytes.extend(self.first.to_be_bytes());
        bytes.extend(self.last.to_be_bytes());
    }
}
