//! The words of a command, and the expansions that only rewrite their text: braces, the
//! arguments of an alias, and `!!`.

use crate::source::Diagnostic;
use crate::terminal::prompt::tokens::{Kind, quoted_length, split, tokens};
use crate::value::show;

/// What braces may make of one word.
const MOST_WORDS: usize = 100_000;
const MOST_BRACES: usize = 100;

pub fn words(line: &str) -> impl Iterator<Item = &str> {
    let words = split(line, |token| token.kind == Kind::Space);
    words.into_iter().filter(|word| !word.is_empty())
}

pub fn assignment(word: &str) -> Option<(&str, &str)> {
    word.split_once('=')
        .filter(|(name, value)| show::is_name(name.as_bytes()) && !value.starts_with('='))
}

/// A character, or what has to be taken whole: an escape, `'...'`, `$(...)`, `$?` and the like.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub text: &'a str,
    /// It stands in double quotes.
    pub is_quoted: bool,
}

pub fn pieces(mut rest: &str) -> impl Iterator<Item = Piece<'_>> {
    let mut is_quoted = false;
    std::iter::from_fn(move || {
        let enclosed = |from: usize| quoted_length(&rest[from..]).map(|length| from + length);
        let length = match rest.as_bytes() {
            [] => return None,
            [b'\\', ..] => Some(rest.ceil_char_boundary(2)),
            [b'\'' | b'`', ..] if !is_quoted => enclosed(0),
            [b'<', b'(', ..] if !is_quoted => enclosed(1),
            [b'$', b'(' | b'{', ..] => enclosed(1),
            [b'$', b'@', b'{', ..] => enclosed(2),
            [b'$', b'@', next, ..] if next.is_ascii_alphabetic() || *next == b'_' => Some(1),
            [b'$', b'?' | b'@' | b'1'..=b'9', ..] => Some(2),
            _ => None,
        };
        let text;
        (text, rest) = rest.split_at(length.unwrap_or(rest.ceil_char_boundary(1)));
        is_quoted ^= text == "\"";
        Some(Piece { text, is_quoted })
    })
}

impl Piece<'_> {
    /// The text that puts `words` in its place, outside any quotes.
    pub fn replaced_by(self, words: &str) -> String {
        match self.is_quoted {
            true => format!("\"{words}\""),
            false => words.to_owned(),
        }
    }

    fn is_bare(self, text: &str) -> bool {
        self.text == text && !self.is_quoted
    }
}

/// The words that `a{b,c}` and `{1..3}` stand for, as in bash.
pub fn expand_braces(word: &str) -> Result<Vec<String>, Diagnostic> {
    let too_many = |what: &str, most: usize| {
        Diagnostic::new(format!("too many {what}: the limit is {most} for one word"))
            .with_help("put the word in quotes if its braces are meant as they stand")
    };
    if pieces(word).filter(|piece| piece.is_bare("{")).count() > MOST_BRACES {
        return Err(too_many("braces", MOST_BRACES));
    }
    let (mut pending, mut words) = (vec![word.to_owned()], Vec::new());
    while let Some(word) = pending.pop() {
        let Some((before, choices, after)) = first_braces(&word) else {
            words.push(word);
            continue;
        };
        // Empty quotes keep the name in `$name{a,b}` from growing.
        let seam = |left: &str| if left.contains('$') { "''" } else { "" };
        let joined = |choice: &String| [before, seam(before), choice, seam(choice), after].concat();
        pending.extend(choices.iter().rev().map(joined));
        if pending.len() + words.len() > MOST_WORDS {
            return Err(too_many("words from braces", MOST_WORDS));
        }
    }
    Ok(words)
}

/// The first braces that offer choices, with the text before and after them.
fn first_braces(word: &str) -> Option<(&str, Vec<String>, &str)> {
    // For each brace that is open: where it is, and where its commas are.
    let (mut open, mut closed, mut at) = (Vec::<Vec<usize>>::new(), Vec::new(), 0);
    for piece in pieces(word) {
        match piece.text {
            _ if piece.is_quoted => {}
            "{" => open.push(vec![at]),
            "," => open.last_mut().into_iter().for_each(|marks| marks.push(at)),
            "}" => closed.extend(open.pop().map(|marks| [marks, vec![at]].concat())),
            " " | "\t" | "\n" => open.clear(),
            _ => {}
        }
        at += piece.text.len();
    }
    closed.sort();
    closed.iter().find_map(|marks| {
        let between = |pair: &[usize]| word[pair[0] + 1..pair[1]].to_owned();
        let choices = match Vec::from_iter(marks.windows(2).map(between)) {
            one if one.len() == 1 => sequence(&one[0])?,
            several => several,
        };
        Some((&word[..marks[0]], choices, &word[marks.last()? + 1..]))
    })
}

/// `1..3`, `08..10`, `a..e`, or `0..9..3`. One that is too long is cut just past the limit.
fn sequence(text: &str) -> Option<Vec<String>> {
    let (from, to, stride) = match Vec::from_iter(text.split(".."))[..] {
        [from, to] => (from, to, 1),
        [from, to, stride] => (
            from,
            to,
            stride.parse::<isize>().ok()?.unsigned_abs().max(1),
        ),
        _ => return None,
    };
    let letter = |end: &str| end.parse::<char>().ok().filter(char::is_ascii_alphabetic);
    let letters = (letter(from).zip(letter(to)))
        .filter(|(first, last)| first.is_lowercase() == last.is_lowercase());
    let (first, last): (i64, i64) = match letters {
        Some((first, last)) => (first as i64, last as i64),
        None => (from.parse().ok()?, to.parse().ok()?),
    };
    let is_padded = |end: &str| end.len() > 1 && end.trim_start_matches('-').starts_with('0');
    let width = match is_padded(from) || is_padded(to) {
        true => from.len().max(to.len()),
        false => 0,
    };
    let spell = |distance: u64| {
        let number = match first <= last {
            true => first.wrapping_add_unsigned(distance),
            false => first.wrapping_sub_unsigned(distance),
        };
        match letters {
            Some(_) => char::from(number as u8).to_string(),
            None => format!("{number:0width$}"),
        }
    };
    let distances = (0..=first.abs_diff(last)).step_by(stride);
    Some(distances.take(MOST_WORDS + 1).map(spell).collect())
}

/// The text of an alias with the `arguments` in place of `$1` to `$9` and `$@`, or else at its end.
pub fn apply_alias(name: &str, text: &str, arguments: &str) -> Result<String, Diagnostic> {
    let given: Vec<&str> = words(arguments).collect();
    let (mut applied, mut used) = (String::new(), None);
    for piece in pieces(text) {
        let wanted = match piece.text.as_bytes() {
            b"$@" => 0..given.len(),
            [b'$', digit] if digit.is_ascii_digit() => {
                usize::from(digit - b'1')..usize::from(digit - b'0')
            }
            _ => {
                applied += piece.text;
                continue;
            }
        };
        used = used.max(Some(wanted.end));
        let missing = || Diagnostic::new(format!("`{name}` needs an argument for {}", piece.text));
        applied += &piece.replaced_by(&given.get(wanted).ok_or_else(missing)?.join(" "));
    }
    // `"$@"` of no arguments is no word.
    let applied = if given.is_empty() {
        applied.replace(r#""""""#, "")
    } else {
        applied
    };
    Ok(format!(
        "{applied} {}",
        given[used.unwrap_or(0)..].join(" ")
    ))
}

/// The line with `previous` in place of each `!!` that starts a word outside quotes, if it has one.
pub fn recall(line: &str, previous: Option<&str>) -> Result<Option<String>, Diagnostic> {
    let starts_word = |before: &str| {
        before.is_empty()
            || before.ends_with(|last: char| last.is_whitespace() || "(|;&".contains(last))
    };
    let (mut recalled, mut end) = (String::new(), 0);
    for token in tokens(line) {
        if line[token.start..].starts_with("!!") && starts_word(&line[..token.start]) {
            let previous = previous.ok_or_else(|| Diagnostic::new("`!!` needs an earlier line"))?;
            recalled.extend([&line[end..token.start], previous]);
            end = token.start + 2;
        }
    }
    Ok((end > 0).then(|| recalled + &line[end..]))
}
