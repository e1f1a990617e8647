//! The library, as its declarations describe it: complete, true, and the same as docs/library.md.

use std::collections::BTreeSet;
use std::path::Path;

use toml::Value;

use crate::common::Scratch;

fn entries() -> Vec<Value> {
    let scratch = Scratch::new();
    let json = scratch.fsh(&["help", "--json"]).ok();
    let toml = scratch
        .fsh_on(&["-c", "from_json | {entries: id} | to_toml"], json)
        .ok();
    list(&Value::Table(toml.parse().unwrap()), "entries").to_vec()
}

fn text<'a>(entry: &'a Value, key: &str) -> &'a str {
    entry[key].as_str().unwrap()
}

fn list<'a>(entry: &'a Value, key: &str) -> &'a [Value] {
    entry[key].as_array().unwrap()
}

#[test]
fn every_entry_is_complete() {
    let mut faults = Vec::new();
    let mut seen = BTreeSet::new();
    for entry in &entries() {
        let (name, doc) = (text(entry, "name"), text(entry, "doc"));
        let mut require = |holds: bool, what: &str| {
            faults.extend((!holds).then(|| format!("{}: {what}", text(entry, "usage"))));
        };
        require(
            doc.starts_with(char::is_uppercase) && doc.ends_with('.'),
            "its doc is not sentences",
        );
        require(!list(entry, "examples").is_empty(), "it has no example");
        if text(entry, "topic") != "Syntax" {
            require(!list(entry, "signatures").is_empty(), "it has no type");
            require(
                seen.insert((name.to_owned(), list(entry, "parameters").len())),
                "it is declared twice",
            );
            let is_plain =
                |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_';
            require(name.bytes().all(is_plain), "its name is not in snake case");
        }
    }
    assert!(
        seen.len() > 100,
        "only {} primitives are listed",
        seen.len()
    );
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn assert_examples_hold(flags: &[&str]) {
    let lacks_features = !cfg!(all(feature = "http", feature = "sqlite"));
    let mut faults = Vec::new();
    for entry in &entries() {
        for example in list(entry, "examples") {
            let (program, expected) = (text(example, "program"), text(example, "prints"));
            let ran = Scratch::new().fsh(&[flags, &["-c", program]].concat());
            let printed = ran.stdout.strip_suffix('\n').unwrap_or(&ran.stdout);
            let is_left_out = lacks_features && format!("{ran:?}").contains("built without");
            if (printed, ran.status) != (expected, 0) && !is_left_out {
                let usage = text(entry, "usage");
                faults.push(format!(
                    "{usage}: {program}\nexpected {expected:?}\n{ran:?}"
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn examples_print_what_they_say() {
    assert_examples_hold(&[]);
}

#[test]
fn examples_print_the_same_without_the_optimizer() {
    assert_examples_hold(&["--no-opt"]);
}

/// `UPDATE_DOCS=1` rewrites the file instead.
fn assert_current(file: &str, expected: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, expected).unwrap();
    }
    let is_current = std::fs::read_to_string(path).is_ok_and(|written| written == expected);
    assert!(
        is_current,
        "{file} is stale: run `UPDATE_DOCS=1 cargo test --test it catalogue`"
    );
}

#[test]
fn the_reference_page_is_current() {
    assert_current(
        "docs/library.md",
        &Scratch::new().fsh(&["help", "--markdown"]).ok(),
    );
}

#[test]
fn the_picture_of_a_fan_out_is_current() {
    let program = r#""access.log"< | {
        digest: $(sha256sum) | words | 1st,
        busiest: lines | map(words | 1st) | tally | sort_by(-2nd) | take(3),
        errors: lines | filter(matches(" 500 ")) | >"errors.log"
    }"#;
    assert_current(
        "docs/fan-out.svg",
        &Scratch::new().fsh(&["draw", program]).ok(),
    );
}
