//! Keeps passwords and the values of the environment out of errors, which end up in logs.
//!
//! This is done to the finished text, since a secret can reach a message through any value.

use std::ops::Range;
use std::sync::Arc;

use crate::os::environment;
use crate::source::{Diagnostic, Source};
use crate::value::show;

/// A shorter value, such as `1`, is too common to be known without its name beside it.
const SHORTEST_ALONE: usize = 4;
/// A shorter value may be part of an ordinary word.
const SHORTEST_ANYWHERE: usize = 8;
/// So that a long line full of colons is not searched from each to its end.
const LONGEST_PASSWORD: usize = 4096;
const ENDS_WORD: [char; 6] = [' ', '\t', '\n', '"', '\'', '`'];

/// The diagnostic without secrets. Of the script's own text, only passwords are hidden.
pub fn hidden_in(mut diagnostic: Diagnostic) -> Diagnostic {
    let mut copies: Vec<(Arc<Source>, Arc<Source>)> = Vec::new();
    for (span, label) in &mut diagnostic.labels {
        *label = hidden(label);
        let Some(source) = span.source() else {
            continue;
        };
        let known = copies.iter().position(|(own, _)| Arc::ptr_eq(own, source));
        let position = known.unwrap_or_else(|| {
            let copy = Source::new(&source.name, without_passwords(&source.text));
            copies.push((source.clone(), copy));
            copies.len() - 1
        });
        *span = copies[position].1.span(span.range());
    }
    let texts = diagnostic.notes.iter_mut().chain(&mut diagnostic.help);
    for text in texts.chain([&mut diagnostic.message]) {
        *text = hidden(text);
    }
    diagnostic
}

/// A message with `$NAME` for the value of each environment variable, and stars for each password.
pub fn hidden(message: &str) -> String {
    let variables = spellings();
    let (mut out, mut at) = (String::new(), 0);
    while let Some(next) = message[at..].chars().next() {
        let (before, rest) = message.split_at(at);
        let found = variables
            .iter()
            .filter_map(|(name, value)| Some((shown_len(name, value, before, rest)?, name)));
        match found.max_by_key(|(len, name)| (*len, is_named(name, before))) {
            Some((len, name)) => (out, at) = (out + "$" + name, at + len),
            None => (out, at) = (out + next.encode_utf8(&mut [0; 4]), at + next.len_utf8()),
        }
    }
    without_passwords(&out)
}

/// Each variable's name with the ways in which a message may write its value, or a line of it.
fn spellings() -> Vec<(String, String)> {
    let mut spellings = Vec::new();
    for (name, value) in std::env::vars_os().chain(environment::all()) {
        let text = value.to_string_lossy();
        let lines = text.lines().map(str::trim).map(str::to_owned);
        let escaped = show::escaped(value.as_encoded_bytes());
        let as_json = escaped.replace(r"\$", "$");
        let twice = [&escaped, &as_json].map(|form| show::escaped(form.as_bytes()));
        let forms = [text.to_string(), escaped, as_json]
            .into_iter()
            .chain(twice);
        let name = name.to_string_lossy();
        spellings.extend(forms.chain(lines).map(|form| (name.to_string(), form)));
    }
    spellings.sort();
    spellings.dedup();
    spellings
}

/// How many bytes at the start of `rest` give the value away, if any do.
fn shown_len(name: &str, value: &str, before: &str, rest: &str) -> Option<usize> {
    let same = value.chars().zip(rest.chars()).take_while(|(a, b)| a == b);
    let len = same.map(|(same, _)| same.len_utf8()).reduce(|a, b| a + b)?;
    let (is_whole, after) = (len == value.len(), &rest[len..]);
    // A preview ends in dots, and a reader of a format quotes the first word that it cannot take.
    let is_cut = after.trim_start_matches(['\\', '"']).starts_with("...")
        || (before.ends_with("found `") && after.starts_with('`'));
    let stands_alone = (before.is_empty() || before.ends_with([' ', '"', '`']))
        && (after.is_empty() || after.starts_with(['"', '`', ':']))
        && !matches!(value, "true" | "false" | "null");
    let gives_away = match len {
        _ if is_named(name, before) => is_whole || is_cut || after.starts_with('`'),
        SHORTEST_ANYWHERE.. => is_whole || is_cut,
        SHORTEST_ALONE.. => (is_whole && stands_alone) || (is_cut && before.ends_with(['"', '`'])),
        _ => false,
    };
    gives_away.then_some(len)
}

/// Whether the text ends as `NAME=`, `NAME: "` or `"NAME", "` do.
fn is_named(name: &str, text: &str) -> bool {
    let key = text.trim_end_matches(['"', '\\', ' ', ':', ',', '=']);
    text.ends_with(['"', '='])
        && (key.strip_suffix(name)).is_some_and(|rest| !rest.ends_with(char::is_alphanumeric))
}

/// The length is kept, so that positions in a script stay right.
fn without_passwords(text: &str) -> String {
    let mut text = text.to_owned();
    for password in passwords(&text) {
        text.replace_range(password.clone(), &"*".repeat(password.len()));
    }
    text
}

fn passwords(text: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    for (colon, _) in text.match_indices(':') {
        let end = text.floor_char_boundary(colon + LONGEST_PASSWORD);
        let (before, after) = (&text[..colon], &text[colon + 1..end]);
        let user_start =
            before.trim_end_matches(|at: char| !ENDS_WORD.contains(&at) && !"/:[".contains(at));
        let len = match user_start.ends_with("://") {
            true => password_in_url(after),
            false if user_start.len() == before.len() || after.starts_with(['$', '/']) => None,
            // As in `me:secret@host`.
            false => word(after)
                .rfind('@')
                .filter(|at| after[at + 1..].starts_with(char::is_alphanumeric)),
        };
        found.extend(len.map(|len| colon + 1..colon + 1 + len));
    }
    let lower = text.to_ascii_lowercase();
    let has_libpq_address = ["host=", "host =", "dbname=", "dbname ="]
        .iter()
        .any(|it| lower.contains(it));
    for key in ["password", "passwd", "?pwd", "&pwd", ";pwd"] {
        for (at, _) in lower.match_indices(key) {
            let (before, after) = (&text[..at], &text[at + key.len()..]);
            // In `host = db password = my secret`, spaces do not end the matter.
            let is_spaced = has_libpq_address
                && before.ends_with(ENDS_WORD)
                && !["let ", "def "].iter().any(|it| before.ends_with(it));
            let value = match is_spaced {
                true => (after.trim_start_matches(' ').strip_prefix('='))
                    .map(|it| it.trim_start_matches(' ')),
                false => after.strip_prefix('='),
            };
            found.extend(value.map(|value| {
                let start = text.len() - value.len();
                start..start + setting_len(value, is_spaced)
            }));
        }
    }
    found
}

/// The length of the value at the start of `text`, in single quotes or bare. A backslash escapes,
/// and may itself be doubled by the string around the setting.
fn setting_len(text: &str, is_spaced: bool) -> usize {
    let text = &text[..text.floor_char_boundary(LONGEST_PASSWORD)];
    let line = text.lines().next().unwrap_or_default();
    let is_plain = |at: &usize| !line[..*at].ends_with('\\');
    let ends_value = |at: &usize| {
        !is_spaced
            || line[*at..]
                .strip_prefix(' ')
                .is_none_or(|rest| word(rest).contains('='))
    };
    let ends = || {
        line.match_indices(ENDS_WORD)
            .map(|(at, _)| at)
            .filter(is_plain)
    };
    let quote = ends().skip(1).find(|at| line[*at..].starts_with('\''));
    match quote.filter(|_| line.starts_with('\'')) {
        Some(quote) => quote + 1,
        None => ends().find(ends_value).unwrap_or(line.len()),
    }
}

/// The length of the password at the start of what follows `scheme://user:`, unless that is a port.
/// People leave `/`, `@` and spaces in it unescaped, and a message may cut it short.
fn password_in_url(after: &str) -> Option<usize> {
    let after_digits = after.trim_start_matches(|at: char| at.is_ascii_digit());
    let ends_port = |at: char| ENDS_WORD.contains(&at) || "/?#:,)".contains(at);
    if after_digits.len() < after.len() && after_digits.chars().next().is_none_or(ends_port) {
        return None;
    }
    let Some(first) = after.split(['"', '\n']).next()?.find('@') else {
        return word(after).strip_suffix("...").map(str::len);
    };
    Some(first + word(&after[first..]).rfind('@')?)
}

fn word(text: &str) -> &str {
    text.split(ENDS_WORD).next().unwrap_or_default()
}
