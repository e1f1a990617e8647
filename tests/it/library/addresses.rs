//! IP addresses, ranges and sets.

use std::collections::BTreeSet;
use std::net::Ipv6Addr;

use proptest::prelude::*;

use crate::common::seeded;
use crate::common::{assert_prints, run};

#[test]
fn the_ends_of_the_address_space_do_not_overflow() {
    assert_prints(&[
        (
            r#""::/0" | [ip_size, ip_prefix_len, ip_prefixes | len] | show"#,
            "[340282366920938463463374607431768211456, 0, 1]",
        ),
        (
            r#"["::/0", "::"] | ip_difference | ip_prefixes | len"#,
            "128",
        ),
        (
            r#"["0.0.0.0/0", "::/0", "255.255.255.255"] | ip_set"#,
            "0.0.0.0/0,::/0",
        ),
        (
            r#"["255.255.255.255", "::1:0:0"] | ip_set"#,
            "255.255.255.255,::1:0:0",
        ),
        (r#""::1" | ip_in("0.0.0.0/0")"#, "false"),
        (
            r#"[[] | ip_set | show, [] | ip_set | ip_size]"#,
            "\"\" | ip_set\n0",
        ),
    ]);
}

#[test]
fn a_range_keeps_its_spelling_but_equals_its_prefix() {
    assert_prints(&[(
        r#"["10.0.0.0 - 10.0.0.255", "10.0.0.0/24", "10.0.0.1/32", "::1-::1"] | map(ip) | push(1st == 2nd)"#,
        "10.0.0.0-10.0.0.255\n10.0.0.0/24\n10.0.0.1\n::1\ntrue",
    )]);
}

#[test]
fn bad_addresses_are_explained() {
    let messages = [
        r#""10.0.0.1/8" | ip"#,
        r#""10.0.0.0/33" | ip"#,
        r#""010.0.0.1" | ip"#,
        r#""10.0.0.2-10.0.0.1" | ip"#,
        r#""10.0.0.1-::2" | ip"#,
        r#""::1-::2" | ip_prefix_len"#,
        r#""::1" | ip_network(-1)"#,
        r#""::1" | ip_is("loopbak")"#,
        "4294967296 | ip_from_int(4)",
        "1 | ip_from_int(5)",
    ]
    .map(|program| run(program).failed(1));
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn addresses_have_their_categories() {
    let kinds = r#"["unspecified", "loopback", "link_local", "unique_local", "private", "shared",
        "documentation", "multicast", "reserved", "global"]"#;
    let cases = [
        ("0.0.0.0", "unspecified"),
        ("0.0.0.1", ""),
        ("127.255.0.1", "loopback"),
        ("::1", "loopback reserved"),
        ("169.254.0.0/16", "link_local"),
        ("febf::1", "link_local"),
        ("fd00::1", "unique_local"),
        ("172.31.255.255", "private"),
        ("172.16.0.0/11-", "invalid"),
        ("172.0.0.0/8", ""),
        ("100.127.0.1", "shared"),
        ("3fff::1", "documentation"),
        ("239.0.0.1", "multicast"),
        ("255.255.255.255", "reserved"),
        ("198.19.0.1", ""),
        ("192.0.0.9", "global"),
        ("2001:2::1", ""),
        ("2400::/12", "global"),
    ];
    let program = format!(
        r#"lines | map(try(ip as $ip | {kinds} | filter(. as $kind | $ip | ip_is($kind)) | join(" "), "invalid"))"#
    );
    let input: String = cases
        .iter()
        .map(|(address, _)| format!("{address}\n"))
        .collect();
    let printed = crate::common::run_on(&program, input).ok();
    assert_eq!(
        printed.lines().collect::<Vec<_>>(),
        cases.map(|(_, kinds)| kinds)
    );
}

/// The last 256 addresses, where an overflow would show.
fn address(number: u8) -> Ipv6Addr {
    Ipv6Addr::from_bits(u128::MAX - 255 + u128::from(number))
}

fn written(ranges: &[(u8, u8)]) -> (String, BTreeSet<u8>) {
    let ranges = ranges
        .iter()
        .map(|(first, more)| (*first, first.saturating_add(*more)));
    let texts = ranges
        .clone()
        .map(|(first, last)| format!("{}-{} ", address(first), address(last)));
    (
        texts.collect(),
        ranges.flat_map(|(first, last)| first..=last).collect(),
    )
}

proptest! {
    #![proptest_config(seeded::config(32))]

    #[test]
    fn sets_of_ranges_act_as_sets_of_addresses(
        left in prop::collection::vec((any::<u8>(), 0..60u8), 0..6),
        right in prop::collection::vec((any::<u8>(), 0..60u8), 0..6),
    ) {
        let ((left_text, left), (right_text, right)) = (written(&left), written(&right));
        let expected: String = [&left | &right, &left & &right, &left - &right, &left ^ &right]
            .map(|set| set.iter().map(|it| format!("{}\n", address(*it))).collect::<String>() + "true\n")
            .concat();
        let program = format!(
            r#"["{left_text}", "{right_text}"] | [ip_union, ip_intersection, ip_difference, ip_symmetric_difference]
            | flat_map((ip_prefixes | flat_map(ip_addresses)) ++ [. == (ip_addresses | ip_set)])"#
        );
        prop_assert_eq!(run(&program).ok(), expected);
    }
}
