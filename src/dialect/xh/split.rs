//! Cutting bytes into lines, words or path components, outside brackets.

use std::ops::Range;

/// A way to read text as a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    Lines,
    Words,
    Path,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token {
    /// Blanks without a line break, or an escaped blank.
    Space,
    /// A line break, or a run of white space that holds one.
    Break,
    Slash,
    Open,
    Close,
    Other,
}

pub fn is_line_break(byte: u8) -> bool {
    matches!(byte, b'\n'..=b'\r')
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Whether protecting a text puts a backslash before this byte.
pub fn is_special(byte: u8) -> bool {
    matches!(byte, b'\\' | b'(' | b')' | b'[' | b']' | b'{' | b'}')
}

/// The token that starts at `start`, and where it ends.
fn token_at(bytes: &[u8], start: usize) -> Option<(Token, usize)> {
    let rest = bytes.get(start..)?;
    let run = |belongs: fn(u8) -> bool| rest.iter().take_while(|byte| belongs(**byte)).count();
    let (token, len) = match *rest {
        [] => return None,
        [byte, ..] if is_line_break(byte) => (Token::Break, 1),
        [b' ' | b'\t', ..] => {
            let len = run(is_space);
            let breaks = rest[..len].iter().copied().any(is_line_break);
            (if breaks { Token::Break } else { Token::Space }, len)
        }
        [b'/', ..] => (Token::Slash, 1),
        [b'(' | b'[' | b'{', ..] => (Token::Open, 1),
        [b')' | b']' | b'}', ..] => (Token::Close, 1),
        [b'\\'] | [b'\\', b'\n', ..] => (Token::Other, 1),
        [b'\\', byte, ..] if is_line_break(byte) => (Token::Break, 2),
        [b'\\', b' ' | b'\t', ..] => (Token::Space, 2),
        [b'\\', ..] => (Token::Other, 2),
        _ => {
            let is_plain = |byte| !is_space(byte) && !is_special(byte) && byte != b'/';
            (Token::Other, run(is_plain))
        }
    };
    Some((token, start + len))
}

/// Each token, with its place and the depth of brackets after it.
pub fn tokens(bytes: &[u8]) -> impl Iterator<Item = (Token, Range<usize>, isize)> {
    let (mut position, mut depth) = (0, 0);
    std::iter::from_fn(move || {
        let (token, end) = token_at(bytes, position)?;
        depth += isize::from(token == Token::Open) - isize::from(token == Token::Close);
        Some((token, std::mem::replace(&mut position, end)..end, depth))
    })
}

/// The places of the items, still in their brackets.
pub fn split(bytes: &[u8], cut: Cut) -> impl Iterator<Item = Range<usize>> {
    let mut tokens = tokens(bytes);
    let (mut start, mut was_outside) = (0, true);
    std::iter::from_fn(move || {
        for (token, place, depth) in tokens.by_ref() {
            let is_outside = depth == 0;
            let has_crossed = std::mem::replace(&mut was_outside, is_outside) != is_outside;
            let (end, next) = match (cut, token) {
                (Cut::Lines | Cut::Words, Token::Break) | (Cut::Words, Token::Space)
                    if is_outside =>
                {
                    (place.start, place.end)
                }
                (Cut::Path, Token::Slash) if is_outside => (place.start, place.start),
                (Cut::Path, _) if has_crossed && is_outside => (place.end, place.end),
                (Cut::Path, _) if has_crossed => (place.start, place.start),
                _ => continue,
            };
            let item = std::mem::replace(&mut start, next)..end;
            if cut == Cut::Lines || !item.is_empty() {
                return Some(item);
            }
        }
        let last = std::mem::replace(&mut start, bytes.len())..bytes.len();
        (!last.is_empty()).then_some(last)
    })
}

pub fn has_several(bytes: &[u8], cut: Cut) -> bool {
    split(bytes, cut).nth(1).is_some()
}

/// Whether the text is exactly one bracket group.
pub fn is_group(bytes: &[u8]) -> bool {
    matches!(bytes, [b'(' | b'[' | b'{', .., b')' | b']' | b'}'])
        && tokens(bytes)
            .find(|(.., depth)| *depth == 0)
            .is_some_and(|(_, place, _)| place.end == bytes.len())
}

/// Where the bracket is after which the depth never returns to zero.
pub fn unmatched(bytes: &[u8]) -> Option<usize> {
    tokens(bytes).fold(None, |start, (_, place, depth)| {
        (depth != 0).then(|| start.unwrap_or(place.start))
    })
}

/// Whether braces round the text hide all of it, from splitting and from interpolation.
pub fn is_sealed(bytes: &[u8]) -> bool {
    let (mut braces, mut is_closed) = (0, true);
    for (_, place, depth) in tokens(bytes) {
        let token = &bytes[place];
        braces += isize::from(token == b"{") - isize::from(token == b"}");
        if depth < 0 || braces < 0 {
            return false;
        }
        is_closed = depth == 0 && braces == 0 && token != b"\\";
    }
    is_closed
}

/// The text with a backslash before each bracket and backslash.
pub fn escaped(bytes: &[u8]) -> Vec<u8> {
    let with_mark = |byte: &u8| {
        is_special(*byte)
            .then_some(b'\\')
            .into_iter()
            .chain([*byte])
    };
    bytes.iter().flat_map(with_mark).collect()
}
