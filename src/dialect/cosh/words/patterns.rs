//! Regular expressions, with their flags after a slash.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use regex::{Captures, Regex, RegexBuilder};

use super::Run::{Three, Two};
use super::{Argument, Word, word};
use crate::dialect::cosh::value::{Outcome, Value};
use crate::value::{Failure, Text};

/// How many patterns made from computed strings are remembered.
const MOST_REMEMBERED: usize = 256;

pub const WORDS: &[Word] = &[
    word(
        "m",
        Two(|_, text, regex| {
            Ok(pattern(&regex)?
                .regex
                .is_match(&text.text()?.to_str_lossy())
                .into())
        }),
    ),
    word(
        "c",
        Two(|_, text, regex| captures(&text.text()?.to_str_lossy(), &*pattern(&regex)?)),
    ),
    word(
        "s",
        Three(|_, text, regex, with| {
            replace(
                &text.text()?.to_str_lossy(),
                &*pattern(&regex)?,
                &with.string()?,
            )
        }),
    ),
    word(
        "splitr",
        Two(|_, text, regex| Ok(split(&text.text()?.to_str_lossy(), &*pattern(&regex)?))),
    ),
];

pub struct Pattern {
    regex: Regex,
    is_global: bool,
}

fn pattern(argument: &Argument) -> Outcome<Rc<Pattern>> {
    thread_local! {
        static REMEMBERED: RefCell<HashMap<Text, Rc<Pattern>>> = RefCell::default();
    }
    if let Value::Literal(literal) = &argument.value {
        if let Some(pattern) = literal.pattern.get() {
            return Ok(pattern.clone());
        }
        let pattern = compile(&literal.spelling)?;
        return Ok(literal.pattern.get_or_init(|| pattern).clone());
    }
    let text = argument.text()?;
    REMEMBERED.with_borrow_mut(|remembered| {
        if let Some(pattern) = remembered.get(&text) {
            return Ok(pattern.clone());
        }
        if remembered.len() >= MOST_REMEMBERED {
            remembered.clear();
        }
        let pattern = compile(&text)?;
        remembered.insert(text, pattern.clone());
        Ok(pattern)
    })
}

fn compile(written: &Text) -> Outcome<Rc<Pattern>> {
    let written = written.to_str_lossy();
    let ends_in_flags = |(expression, flags): &(&str, &str)| {
        let backslashes = expression.len() - expression.trim_end_matches('\\').len();
        backslashes.is_multiple_of(2)
            && !flags.is_empty()
            && flags.bytes().all(|flag| flag.is_ascii_lowercase())
    };
    let parts = written.rsplit_once('/').filter(ends_in_flags);
    let (expression, flags) = parts.unwrap_or((&written, ""));
    let regex = RegexBuilder::new(expression)
        .case_insensitive(flags.contains('i'))
        .multi_line(flags.contains('m'))
        .dot_matches_new_line(flags.contains('s'))
        .build()
        .map_err(|error| {
            // The crate draws the pattern above the cause, and cosh's errors are one line.
            let drawn = error.to_string();
            let cause = drawn.lines().last().unwrap_or_default();
            Failure::new(format!(
                "invalid regex: {}",
                cause.trim_start_matches("error: ")
            ))
        })?;
    Ok(Rc::new(Pattern {
        regex,
        is_global: flags.contains('g'),
    }))
}

/// A group that took no part in the match gives an empty string, since null would end iteration.
fn captures(text: &str, pattern: &Pattern) -> Outcome {
    let groups = |captures: Captures| {
        let texts = captures
            .iter()
            .map(|group| group.map_or("", |group| group.as_str()));
        texts.map(Value::from).collect::<Value>()
    };
    if pattern.is_global {
        return Ok(pattern.regex.captures_iter(text).map(groups).collect());
    }
    let first = pattern.regex.captures(text).map(groups);
    Ok(first.unwrap_or_else(|| Vec::new().into()))
}

fn replace(text: &str, pattern: &Pattern, replacement: &str) -> Outcome {
    let mut template = String::new();
    let mut letters = replacement.chars().peekable();
    while let Some(letter) = letters.next() {
        match letters.next_if(|next| letter == '\\' && next.is_ascii_digit()) {
            Some(group) => template += &format!("${{{group}}}"),
            None => template.push(letter),
        }
    }
    let most = if pattern.is_global { 0 } else { 1 };
    Ok(pattern.regex.replacen(text, most, template).as_ref().into())
}

fn split(text: &str, pattern: &Pattern) -> Value {
    pattern.regex.split(text).map(Value::from).collect()
}
