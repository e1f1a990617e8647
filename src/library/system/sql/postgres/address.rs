//! The two ways to write a PostgreSQL address. A password that is badly quoted spills into what
//! follows it, so no message here shows any of that.

use std::collections::BTreeMap;

use bstr::BString;
use percent_encoding::percent_decode_str;

use crate::library::system::sql::libpq::{SETTINGS, known, scheme};
use crate::source::nearest_name;
use crate::value::Failure;

pub type Pairs = BTreeMap<&'static str, BString>;

pub fn bad(why: impl std::fmt::Display) -> Failure {
    Failure::new(format!("bad PostgreSQL address: {why}"))
}

pub fn parse(address: &str) -> Result<Pairs, Failure> {
    match scheme(address) {
        Some(scheme) => url(&address[scheme.len() + "://".len()..]),
        None => keywords(address),
    }
}

/// `previous` is the setting before it.
fn setting(name: &str, previous: &str) -> Result<&'static str, Failure> {
    known(name).ok_or_else(|| {
        if previous == "password"
            || !name
                .bytes()
                .all(|it| it.is_ascii_alphabetic() || it == b'_')
        {
            return malformed(previous);
        }
        let failure = bad(format_args!("there is no setting `{name}`"));
        match nearest_name(&name.to_lowercase(), SETTINGS.iter().map(|(name, _)| *name)) {
            Some(nearest) => failure.with_help(format!("did you mean `{nearest}`?")),
            None => failure,
        }
    })
}

fn malformed(previous: &str) -> Failure {
    match previous {
        "" => bad("expected `setting=value` first"),
        _ => bad(format_args!(
            "expected `setting=value` after the value of `{previous}`"
        )),
    }
    .with_help("put a value with spaces in single quotes; in a URL, percent-encode it")
}

/// `host=db password='it\'s'`
fn keywords(mut rest: &str) -> Result<Pairs, Failure> {
    let (mut pairs, mut previous) = (Pairs::new(), "");
    while !rest.trim().is_empty() {
        let (name, after) = rest.split_once('=').ok_or_else(|| malformed(previous))?;
        let name = setting(name.trim(), previous)?;
        let quoted = after.trim_start().strip_prefix('\'');
        let (mut characters, mut value) =
            (quoted.unwrap_or(after.trim_start()).chars(), String::new());
        loop {
            match (characters.next(), quoted) {
                (Some('\\'), _) => value.extend(characters.next()),
                (Some('\''), Some(_)) | (None, None) => break,
                (Some(space), None) if space.is_ascii_whitespace() => break,
                (Some(character), _) => value.push(character),
                (None, Some(_)) => {
                    return Err(bad(format_args!("the quote around `{name}` is not closed")));
                }
            }
        }
        pairs.insert(name, value.into());
        (rest, previous) = (characters.as_str(), name);
    }
    Ok(pairs)
}

/// `user:password@host:port,host:port/name?setting=value`, of which any part may be left out.
fn url(text: &str) -> Result<Pairs, Failure> {
    let (login, rest) = split_login(text);
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (servers, name) = rest.split_once('/').unwrap_or((rest, ""));
    let (hosts, ports): (Vec<_>, Vec<_>) = (servers.split(','))
        .map(
            |server| match server.strip_prefix('[').and_then(|it| it.split_once(']')) {
                Some((address, port)) => (address, port.strip_prefix(':').unwrap_or(port)),
                None => server.split_once(':').unwrap_or((server, "")),
            },
        )
        .unzip();
    let (hosts, ports) = (hosts.join(","), ports.join(","));
    let decoded = |text| BString::from_iter(percent_decode_str(text));
    let parts = [
        ("user", user),
        ("password", password),
        ("host", &hosts),
        ("port", &ports),
        ("dbname", name),
    ];
    let given = parts.into_iter().filter(|(_, value)| !value.is_empty());
    let mut pairs: Pairs = given.map(|(name, value)| (name, decoded(value))).collect();
    let mut previous = "";
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        // libpq takes this spelling of JDBC's.
        let pair = if pair == "ssl=true" {
            "sslmode=require"
        } else {
            pair
        };
        let (name, value) = pair.split_once('=').ok_or_else(|| malformed(previous))?;
        previous = setting(name, previous)?;
        pairs.insert(previous, decoded(value));
    }
    Ok(pairs)
}

/// People leave `/`, `?` and `@` in a password unescaped, and `@` in a setting.
fn split_login(text: &str) -> (&str, &str) {
    let starts_query = |(at, _): &(usize, &str)| {
        (text[at + 1..].split_once('=')).is_some_and(|(name, _)| known(name).is_some())
    };
    let query = text.match_indices('?').find(starts_query);
    let Some(first) = text[..query.map_or(text.len(), |(at, _)| at)].find('@') else {
        return ("", text);
    };
    let end = text[first..]
        .find(['/', '?'])
        .map_or(text.len(), |length| first + length);
    let last = text[..end].rfind('@').unwrap_or(first);
    (&text[..last], &text[last + 1..])
}
