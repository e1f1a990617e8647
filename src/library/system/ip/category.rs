//! What an address is for, by IANA's registries of special-purpose addresses.

use std::sync::OnceLock;

use super::{Ip, IpSet};
use crate::library::system::arguments::choice;
use crate::value::Failure;

const CATEGORIES: [(&str, &str); 10] = [
    ("unspecified", "0.0.0.0 ::"),
    ("loopback", "127.0.0.0/8 ::1"),
    ("link_local", "169.254.0.0/16 fe80::/10"),
    ("unique_local", "fc00::/7"),
    ("private", "10.0.0.0/8 172.16.0.0/12 192.168.0.0/16"),
    ("shared", "100.64.0.0/10"),
    (
        "documentation",
        "192.0.2.0/24 198.51.100.0/24 203.0.113.0/24 2001:db8::/32 3fff::/20",
    ),
    ("multicast", "224.0.0.0/4 ff00::/8"),
    // For IPv6: all that is not global unicast, unique local, link-local or multicast.
    (
        "reserved",
        "240.0.0.0/4 ::/3 4000::/2 8000::/2 c000::/3 e000::/4 f000::/5 f800::/6 fe00::/9 fec0::/10",
    ),
    ("global", "0.0.0.0/0 ::/0"),
];

/// Not globally reachable, beyond the categories above.
const SPECIAL: &str = "0.0.0.0/8 192.0.0.0/24 198.18.0.0/15 2001::/23";
/// Globally reachable, though inside a block that is not.
const EXCEPTIONS: &str = "192.0.0.9 192.0.0.10 64:ff9b::/96 2001:1::1 2001:1::2 2001:1::3 2001:3::/32 \
     2001:4:112::/48 2001:20::/28 2001:30::/28";

fn set_of(blocks: &str) -> IpSet {
    blocks.split(' ').flat_map(Ip::parse).collect()
}

pub fn addresses(category: &str) -> Result<&'static IpSet, Failure> {
    static SETS: OnceLock<[IpSet; CATEGORIES.len()]> = OnceLock::new();
    let sets = SETS.get_or_init(|| {
        let mut sets = CATEGORIES.map(|(_, blocks)| set_of(blocks));
        let [others @ .., global] = &mut sets;
        let special = others
            .iter()
            .fold(set_of(SPECIAL), |all, set| all.union(set));
        *global = global.difference(&special).union(&set_of(EXCEPTIONS));
        sets
    });
    let names = CATEGORIES.iter().map(|(name, _)| *name);
    choice(
        "kind of address",
        &category.replace('-', "_"),
        names.zip(sets),
    )
}
