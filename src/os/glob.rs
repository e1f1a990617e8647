//! File name patterns, by the rules of a POSIX shell.
//!
//! `*`, `?` and `[...]` never match a `/` or a leading dot, and `\` takes away the meaning of the
//! next character. A `**` that stands alone between slashes is any number of folders.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::value::{Failure, meter};

/// The paths that match, in byte order. A folder that cannot be read has none, as in a shell.
pub fn expand(pattern: &[u8]) -> Result<Vec<PathBuf>, Failure> {
    let segments: Vec<&[u8]> = pattern.split(|byte| *byte == b'/').collect();
    let mut paths = vec![Vec::new()];
    for (index, segment) in segments.iter().enumerate() {
        let is_last = index + 1 == segments.len();
        if *segment == b"**" {
            paths = with_folders_below(paths)?;
            if !is_last {
                continue;
            }
        }
        paths = Glob::new(segment).extend(paths)?;
        if !is_last {
            paths.iter_mut().for_each(|path| path.push(b'/'));
        }
    }
    paths.retain(|path| as_path(path).symlink_metadata().is_ok());
    paths.sort_unstable();
    paths.dedup();
    Ok(paths.iter().map(|path| as_path(path).into()).collect())
}

/// Whether the whole of `name` matches. As in a shell's `case`, dots and slashes are not special.
pub fn matches(pattern: &[u8], name: &[u8]) -> bool {
    Glob::new(pattern).matches(name)
}

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// The entries of a folder that is written with its final slash, or as nothing.
fn entries(folder: &[u8]) -> impl Iterator<Item = fs::DirEntry> + use<> {
    let folder = if folder.is_empty() { b"." } else { folder };
    fs::read_dir(as_path(folder))
        .into_iter()
        .flatten()
        .flatten()
}

/// Links are not followed, so a cycle of them cannot make the search endless.
fn with_folders_below(mut unvisited: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, Failure> {
    let mut folders = std::collections::BTreeSet::new();
    while let Some(folder) = unvisited.pop() {
        if folders.contains(&folder) {
            continue;
        }
        for entry in entries(&folder) {
            meter::tick()?;
            let name = entry.file_name();
            if !name.as_bytes().starts_with(b".") && entry.file_type().is_ok_and(|it| it.is_dir()) {
                unvisited.push([&folder, name.as_bytes(), b"/"].concat());
            }
        }
        folders.insert(folder);
    }
    Ok(folders.into_iter().collect())
}

/// A character, or a byte that is not part of one.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Unit {
    Character(char),
    Byte(u8),
}

fn units(bytes: &[u8]) -> Vec<Unit> {
    let mut units = Vec::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        units.extend(chunk.valid().chars().map(Unit::Character));
        units.extend(chunk.invalid().iter().copied().map(Unit::Byte));
    }
    units
}

enum Token {
    Literal(Unit),
    AnyOne,
    AnyRun,
    Bracket {
        is_negated: bool,
        members: Vec<Member>,
    },
}

enum Member {
    Range(Unit, Unit),
    Class(fn(char) -> bool),
}

struct Glob(Vec<Token>);

impl Glob {
    fn new(pattern: &[u8]) -> Self {
        let units = units(pattern);
        let mut rest = units.as_slice();
        let mut tokens = Vec::new();
        // Once one `[` has no end, no later one has: searching again would be quadratic.
        let mut may_close = true;
        while let Some(unit) = rest.split_off_first() {
            tokens.push(match unit {
                Unit::Character('*') => Token::AnyRun,
                Unit::Character('?') => Token::AnyOne,
                Unit::Character('[') if may_close => bracket(&mut rest).unwrap_or_else(|| {
                    may_close = false;
                    Token::Literal(*unit)
                }),
                _ => Token::Literal(unescaped(*unit, &mut rest)),
            });
        }
        Self(tokens)
    }

    /// The one name that matches, if there is no wildcard.
    fn literal(&self) -> Option<Vec<u8>> {
        let mut name = Vec::new();
        for token in &self.0 {
            match token {
                Token::Literal(Unit::Character(it)) => name.extend(it.to_string().bytes()),
                Token::Literal(Unit::Byte(byte)) => name.push(*byte),
                _ => return None,
            }
        }
        Some(name)
    }

    /// Each folder followed by each name in it that matches.
    fn extend(&self, mut folders: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, Failure> {
        if let Some(name) = self.literal() {
            folders.iter_mut().for_each(|folder| folder.extend(&name));
            return Ok(folders);
        }
        let sees_hidden = matches!(self.0.first(), Some(Token::Literal(Unit::Character('.'))));
        let mut paths = Vec::new();
        for folder in folders {
            for entry in entries(&folder) {
                meter::tick()?;
                let name = entry.file_name();
                let name = name.as_bytes();
                if (sees_hidden || !name.starts_with(b".")) && self.matches(name) {
                    paths.push([&folder, name].concat());
                }
            }
        }
        Ok(paths)
    }

    /// Only the latest `*` is ever retried, so no pattern takes exponential time.
    fn matches(&self, name: &[u8]) -> bool {
        let units = units(name);
        let (mut token, mut unit) = (0, 0);
        let mut retry = None;
        loop {
            match (self.0.get(token), units.get(unit)) {
                (None, None) => return true,
                (Some(Token::AnyRun), _) => {
                    token += 1;
                    retry = Some((token, unit));
                }
                (Some(wanted), Some(found)) if wanted.accepts(*found) => {
                    (token, unit) = (token + 1, unit + 1);
                }
                _ => match retry {
                    Some((after_star, start)) if start < units.len() => {
                        (token, unit) = (after_star, start + 1);
                        retry = Some((token, unit));
                    }
                    _ => return false,
                },
            }
        }
    }
}

impl Token {
    fn accepts(&self, unit: Unit) -> bool {
        match self {
            Self::Literal(literal) => *literal == unit,
            Self::AnyOne | Self::AnyRun => true,
            Self::Bracket {
                is_negated,
                members,
            } => {
                let is_member = members.iter().any(|member| match (member, unit) {
                    (Member::Range(first, last), _) => *first <= unit && unit <= *last,
                    (Member::Class(holds), Unit::Character(character)) => holds(character),
                    (Member::Class(_), Unit::Byte(_)) => false,
                });
                is_member != *is_negated
            }
        }
    }
}

fn unescaped(unit: Unit, rest: &mut &[Unit]) -> Unit {
    match unit {
        Unit::Character('\\') => rest.split_off_first().copied().unwrap_or(unit),
        _ => unit,
    }
}

/// Reads what follows a `[`. If no `]` closes it, nothing is consumed.
fn bracket(after_opening: &mut &[Unit]) -> Option<Token> {
    let mut rest = *after_opening;
    let is_negated = matches!(rest.first(), Some(Unit::Character('!' | '^')));
    rest = &rest[usize::from(is_negated)..];
    let mut members = Vec::new();
    loop {
        if let Some(class) = class(&mut rest) {
            members.push(Member::Class(class));
            continue;
        }
        let unit = *rest.split_off_first()?;
        if unit == Unit::Character(']') && !members.is_empty() {
            *after_opening = rest;
            return Some(Token::Bracket {
                is_negated,
                members,
            });
        }
        let first = unescaped(unit, &mut rest);
        let last = match rest {
            [Unit::Character('-'), last, after @ ..] if *last != Unit::Character(']') => {
                rest = after;
                unescaped(*last, &mut rest)
            }
            _ => first,
        };
        members.push(Member::Range(first, last));
    }
}

type Class = (&'static str, fn(char) -> bool);

const CLASSES: &[Class] = &[
    ("[:alnum:]", char::is_alphanumeric),
    ("[:alpha:]", char::is_alphabetic),
    ("[:blank:]", |it| it == ' ' || it == '\t'),
    ("[:cntrl:]", char::is_control),
    ("[:digit:]", |it| it.is_ascii_digit()),
    ("[:graph:]", |it| !it.is_control() && !it.is_whitespace()),
    ("[:lower:]", char::is_lowercase),
    ("[:print:]", |it| !it.is_control()),
    ("[:punct:]", |it| it.is_ascii_punctuation()),
    ("[:space:]", char::is_whitespace),
    ("[:upper:]", char::is_uppercase),
    ("[:xdigit:]", |it| it.is_ascii_hexdigit()),
];

fn class(rest: &mut &[Unit]) -> Option<fn(char) -> bool> {
    CLASSES.iter().find_map(|(name, holds)| {
        let (written, after) = rest.split_at_checked(name.len())?;
        let is_named = name
            .chars()
            .map(Unit::Character)
            .eq(written.iter().copied());
        is_named.then(|| {
            *rest = after;
            *holds
        })
    })
}
