//! What stands between two members: space, a comma and comments, and whose those comments are.

use super::source::{BLANKS, BREAKS, SPACE, is_blank, last_line};

/// The three parts follow one another.
pub struct Gap<'a> {
    /// The rest of the line of the member before. It moves and goes with that member.
    pub tail: &'a str,
    /// It stays where it is.
    pub between: &'a str,
    /// The comments right above the member after. They move with it, and stay if it goes.
    pub above: &'a str,
}

/// Cuts a gap into stretches of space, commas and comments. Anything unknown, such as a blank row
/// of a table, counts as a comment to the end of its line.
pub fn tokens(mut gap: &str, has_commas: bool) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let after = |end: &str| gap.find(end).map(|at| at + end.len());
        let len = match gap.chars().next()? {
            ',' if has_commas => Some(1),
            '<' if gap.starts_with("<!--") => gap[4..].find("-->").map(|len| len + 7),
            '<' if gap.starts_with("<?") => after("?>"),
            '<' if gap.starts_with("<![") => after("]]>"),
            first if SPACE.contains(&first) => gap.find(|next| !SPACE.contains(&next)),
            _ => gap.find(BREAKS),
        };
        let token;
        (token, gap) = gap.split_at(len.unwrap_or(gap.len()));
        Some(token)
    })
}

/// What a gap borders on.
#[derive(Clone, Copy)]
pub struct Borders {
    pub follows_member: bool,
    pub precedes_member: bool,
    pub ends_line: bool,
}

impl<'a> Gap<'a> {
    pub fn new(text: &'a str, has_commas: bool, borders: Borders) -> Self {
        let mut tail_len = 0;
        let mut ends_line = borders.ends_line;
        for token in tokens(text, has_commas) {
            if let Some(len) = token.find(BREAKS).filter(|_| is_blank(token)) {
                (tail_len, ends_line) = (tail_len + len, true);
                break;
            }
            tail_len += token.len();
        }
        let has_tail = borders.follows_member && ends_line;
        let (tail, rest) = text.split_at(if has_tail { tail_len } else { 0 });
        let above_len = match borders.precedes_member {
            true => above_len(rest, has_commas),
            false => 0,
        };
        let (between, above) = rest.split_at(rest.len() - above_len);
        Self {
            tail,
            between,
            above,
        }
    }
}

/// Comments belong to a member if they are indented as it is, with no blank line between. Those
/// that open the document are about all of it.
fn above_len(gap: &str, has_commas: bool) -> usize {
    let tokens: Vec<&str> = tokens(gap, has_commas).collect();
    let (mut rest, mut len) = (&tokens[..], 0);
    let is_aligned = |space: &str| breaks(space) > 0 && last_line(space) == last_line(gap);
    while let [before @ .., comment, space] = rest
        && *comment != ","
        && is_blank(space)
        && breaks(space) == 1
    {
        match before.last() {
            None => return 0,
            Some(lead) if is_blank(lead) && is_aligned(lead) => {}
            Some(_) => break,
        }
        (rest, len) = (before, len + comment.len() + space.len());
    }
    len
}

/// How many line ends there are.
pub fn breaks(space: &str) -> usize {
    match space.matches('\n').count() {
        0 => space.matches('\r').count(),
        count => count,
    }
}

pub fn without_comma(gap: &str, has_commas: bool) -> String {
    let mut out = String::new();
    for token in tokens(gap, has_commas) {
        match token {
            "," if has_commas && breaks(&out) > 0 => {}
            "," if has_commas => out.truncate(out.trim_end_matches(BLANKS).len()),
            _ => out.push_str(token),
        }
    }
    out
}

/// The text before the space at its end, and that space.
pub fn split_end(gap: &str) -> (&str, &str) {
    gap.split_at(gap.trim_end_matches(SPACE).len())
}

/// Which of two stretches of space remains when they meet.
#[derive(Clone, Copy)]
pub enum Keep {
    First,
    Second,
    /// So that a blank line goes on setting its neighbours apart.
    Taller,
}

/// Adds a gap to the one that it meets, now that the member between them is gone.
pub fn join(gap: &mut String, next: &str, keep: Keep) {
    let (comments, first) = split_end(gap);
    let rest = next.trim_start_matches(SPACE);
    let second = &next[..next.len() - rest.len()];
    let kept = match keep {
        Keep::First if comments.is_empty() => first,
        Keep::Second if rest.is_empty() => second,
        _ if breaks(first) > breaks(second) => first,
        _ => second,
    };
    let space = match breaks(kept).min(breaks(second)) {
        0 => kept.to_owned(),
        _ => [kept.trim_end_matches(BLANKS), last_line(second)].concat(),
    };
    gap.truncate(comments.len());
    gap.extend([&space, rest]);
}
