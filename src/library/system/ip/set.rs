//! Sets of IP addresses, kept as the fewest ranges.

use super::Ip;
use crate::value::{Scalar, Value};

/// The ranges are in order, IPv4 first, and no two overlap or touch.
#[derive(Clone, Default)]
pub struct IpSet(Vec<Ip>);

impl IpSet {
    pub fn ranges(&self) -> &[Ip] {
        &self.0
    }

    pub fn prefixes(&self) -> impl Iterator<Item = Ip> {
        self.0.iter().flat_map(|range| range.prefixes())
    }

    /// The ranges that share an address with `range`.
    pub fn overlapping(&self, range: Ip) -> &[Ip] {
        let start = self
            .0
            .partition_point(|it| (it.version, it.last) < (range.version, range.first));
        let end = self
            .0
            .partition_point(|it| (it.version, it.first) <= (range.version, range.last));
        &self.0[start..end]
    }

    pub fn contains(&self, range: Ip) -> bool {
        let covers = |it: &Ip| it.first <= range.first && range.last <= it.last;
        self.overlapping(range).first().is_some_and(covers)
    }

    pub fn union(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).copied().collect()
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.difference(&self.difference(other))
    }

    pub fn symmetric_difference(&self, other: &Self) -> Self {
        self.difference(other).union(&other.difference(self))
    }

    pub fn difference(&self, other: &Self) -> Self {
        let mut kept = Vec::new();
        for range in &self.0 {
            let mut next = Some(range.first);
            for hole in other.overlapping(*range) {
                if let Some(first) = next.filter(|first| *first < hole.first) {
                    kept.push(Ip::range(range.version, first, hole.first - 1));
                }
                next = hole.last.checked_add(1);
            }
            if let Some(first) = next.filter(|first| *first <= range.last) {
                kept.push(Ip::range(range.version, first, range.last));
            }
        }
        Self(kept)
    }

    fn texts(&self) -> Vec<String> {
        self.prefixes().map(|prefix| prefix.text()).collect()
    }
}

impl FromIterator<Ip> for IpSet {
    fn from_iter<I: IntoIterator<Item = Ip>>(ranges: I) -> Self {
        let mut ranges: Vec<Ip> = ranges.into_iter().collect();
        ranges.sort_by_key(|range| range.key());
        ranges.dedup_by(|next, kept| {
            let joins = next.version == kept.version && next.first <= kept.last.saturating_add(1);
            if joins {
                kept.last = kept.last.max(next.last);
            }
            joins
        });
        Self(ranges)
    }
}

impl From<IpSet> for Value {
    fn from(set: IpSet) -> Self {
        Self::scalar(set)
    }
}

impl Scalar for IpSet {
    fn kind(&self) -> &'static str {
        "ips"
    }

    fn text(&self) -> String {
        self.texts().join(",")
    }

    fn source(&self) -> String {
        format!("\"{}\" | ip_set", self.text())
    }

    fn write_key(&self, bytes: &mut Vec<u8>) {
        for range in &self.0 {
            bytes.push(1);
            range.write_key(bytes);
        }
        bytes.push(0);
    }
}
