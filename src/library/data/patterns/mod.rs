//! Patterns, after SNOBOL4 and as regular expressions, and the programs that match them.

pub mod columns;
mod finder;
mod replacement;
mod scan;
mod shape;
mod word_matcher;

use std::ops::Range;

pub use finder::Finder;
use replacement::Replacement;
use scan::ScanKind;
use shape::Pattern;

use super::blocks::{Cutter, after_byte};
use super::characters;
use super::text::spend_on;
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::{Cost, Primitive, Topic};
use crate::value::{Failure, Fd, Labelled, List, Outcome, Record, Text, Value, show};

const MAKE: &str = "a -> pattern";
const REWRITE: &str = "string -> string; fd -> fd";
const MEMBERS: &[&str] = &["characters: text"];
const WITH: &str = "with: text | [text | int...]";
const SOUGHT: &str = "p: pattern | text";

pub static TOPIC: Topic = Topic {
    title: "Patterns",
    primitives: &[
        Primitive::new(
            "re",
            MAKE,
            Plain(|_, arguments| regex(arguments[0].to_text()?)),
        )
        .parameters(&["source: text"])
        .promises(&[Total, UnlessMalformed])
        .ignores_input()
        .cost(Cost::Brief)
        .doc(
            "Makes a pattern of a regular expression, in the syntax of Rust's `regex` crate. \
                 Flags go inside it: `(?i)`, `(?m)`, `(?s)`.",
        )
        .examples(&[(r#""Error 42" | matches(re('(?i)^error \d+'))"#, "true")]),
        Primitive::new(
            "any_of",
            MAKE,
            Plain(|_, arguments| Ok(Value::scalar(Pattern::AnyOf(arguments[0].to_text()?)))),
        )
        .parameters(MEMBERS)
        .ignores_input()
        .doc("Matches one of the characters.")
        .examples(&[(r#""+5" | cut(any_of("+-")) | show"#, r#"["+", "5"]"#)]),
        Primitive::new(
            "not_any",
            MAKE,
            Plain(|_, arguments| scan(ScanKind::NotAny, arguments)),
        )
        .parameters(MEMBERS)
        .ignores_input()
        .doc("Matches one character that is not among these.")
        .examples(&[(r#""1001" | matches(not_any("01"))"#, "false")]),
        Primitive::new(
            "notany",
            MAKE,
            Plain(|_, arguments| scan(ScanKind::NotAny, arguments)),
        )
        .parameters(MEMBERS)
        .ignores_input()
        .doc("Is `not_any`, as SNOBOL4 and the report spell it.")
        .examples(&[(r#""x1" | cut(("01")notany) | 1st"#, "x")]),
        Primitive::new(
            "span",
            MAKE,
            Plain(|_, arguments| scan(ScanKind::Span, arguments)),
        )
        .parameters(MEMBERS)
        .ignores_input()
        .doc(
            "Matches the longest run of these characters, at least one, and never a shorter \
                 one.",
        )
        .examples(&[(r#""101b" | cut(span("01")) | show"#, r#"["101", "b"]"#)]),
        Primitive::new(
            "break",
            MAKE,
            Plain(|_, arguments| scan(ScanKind::Break, arguments)),
        )
        .parameters(MEMBERS)
        .ignores_input()
        .doc(
            "Matches up to the first of these characters, which must be there. \
                 `either(break(s), rem)` also takes a last part without one.",
        )
        .examples(&[(r#""key=1" | cut(break("=:")) | show"#, r#"["key", "=1"]"#)]),
        Primitive::new("arb", MAKE, Plain(|_, _| Ok(Value::scalar(Pattern::Arb))))
            .ignores_input()
            .doc("Matches any text, as little as lets the rest of the pattern match.")
            .examples(&[(r#""(a)(b)" | cut("(" ++ arb ++ ")") | 1st"#, "(a)")]),
        Primitive::new("rem", MAKE, Plain(|_, _| Ok(Value::scalar(Pattern::Rem))))
            .ignores_input()
            .doc("Matches all that remains of the text.")
            .examples(&[(r#""x = 1; note" | replace(";" ++ rem, "")"#, "x = 1")]),
        Primitive::new(
            "either",
            MAKE,
            Plain(|_, arguments| Pattern::combine(Pattern::Either, arguments).map(Value::scalar)),
        )
        .parameters(&[SOUGHT, "others...: pattern | text"])
        .ignores_input()
        .doc("Matches the first of the patterns that lets the rest match.")
        .examples(&[(r#""a cat" | matches(either("dog", "cat"))"#, "true")]),
        Primitive::new("match", "text -> <text, text>", Plain(label_by_match))
            .parameters(&[SOUGHT])
            .doc(
                "Labels the text 1 if the pattern occurs in it, and otherwise 2. Plain text as a \
                 pattern is a literal.",
            )
            .examples(&[(r#""a.b" | match(".") | case("dotted", "plain")"#, "dotted")]),
        Primitive::new("matches", "text -> bool", Plain(matches))
            .parameters(&[SOUGHT])
            .promises(&[Total])
            .cost(Cost::Brief)
            .on_columns(columns::matches)
            .doc("Tests that the pattern occurs in the text.")
            .examples(&[(r#"["ab", "cd"] | filter(matches("c"))"#, "cd")]),
        Primitive::new("cut", "text -> [string, string]", Plain(cut))
            .parameters(&[SOUGHT])
            .doc(
                "Gives `[matched prefix, remainder]`, and fails if the text does not start with \
                 the pattern. It is the report's `split`. \
                 It reads an `fd` into memory.",
            )
            .examples(&[(r#""12 kg" | cut(re('\d+')) | show"#, r#"["12", " kg"]"#)]),
        Primitive::new("captures", "text -> [string | null...]", Plain(captures))
            .parameters(&[SOUGHT])
            .on_columns(columns::captures)
            .doc(
                "Gives the first match and then each of its groups, or the empty list. A group \
                 that took no part is `null`.",
            )
            .examples(&[(
                r#""at 9:30" | captures(re('(\d+):(\d+)')) | show"#,
                r#"["9:30", "9", "30"]"#,
            )]),
        Primitive::new(
            "captures_all",
            "text -> [[string | null...]...]",
            Plain(|input, arguments| each_match(input, arguments, groups)),
        )
        .parameters(&[SOUGHT])
        .doc("Gives the captures of every match.")
        .examples(&[(
            r#""a=1 b=2" | captures_all(re('(\w)=(\d)')) | map(2nd)"#,
            "a\nb",
        )]),
        Primitive::new(
            "named_captures",
            "text -> {...} | null",
            Plain(named_captures),
        )
        .parameters(&[SOUGHT])
        .on_columns(columns::named_captures)
        .doc("Gives the named groups of the first match as a record, or `null`.")
        .examples(&[(
            r#""9:30" | named_captures(re('(?<h>\d+):(?<m>\d+)'))"#,
            r#"{h: "9", m: "30"}"#,
        )]),
        Primitive::new(
            "find_all",
            "text -> [string...]",
            Plain(|input, arguments| {
                each_match(input, arguments, |_, text, found| text.slice(found).into())
            }),
        )
        .parameters(&[SOUGHT])
        .on_columns(columns::find_all)
        .doc("Gives the text of every match.")
        .examples(&[(r#""3 of 12" | find_all(re('\d+'))"#, "3\n12")]),
        Primitive::new("index_of", "text -> int | null", Plain(index_of))
            .parameters(&[SOUGHT])
            .doc("Gives the index of the character where the first match starts, or `null`.")
            .examples(&[(r#""déjà vu" | index_of("vu")"#, "5")]),
        Primitive::new(
            "replace",
            REWRITE,
            Plain(|input, arguments| replace_by_text(input, arguments, usize::MAX)),
        )
        .parameters(&[SOUGHT, WITH])
        .on_columns(columns::replace::<{ usize::MAX }>)
        .doc(
            "Replaces every match. Text is taken as it is. In a list of parts, an int stands for \
             that group of the match, and 0 for all of it.",
        )
        .examples(&[
            (r#""a-b-c" | replace("-", "+")"#, "a+b+c"),
            (r#""a=1" | replace(re('(\w)=(\d)'), [2, ":", 1])"#, "1:a"),
        ]),
        Primitive::new(
            "replace_first",
            REWRITE,
            Plain(|input, arguments| replace_by_text(input, arguments, 1)),
        )
        .parameters(&[SOUGHT, WITH])
        .on_columns(columns::replace::<1>)
        .doc("Replaces the first match.")
        .examples(&[(r#""a-b-c" | replace_first("-", "+")"#, "a+b-c")]),
        Primitive::new("replace_with", "text -> string", Plain(replace_with))
            .parameters(&[SOUGHT, "f: [string | null...] -> a"])
            .doc("Replaces every match by what `f` makes of its captures.")
            .examples(&[(
                r#""a=1" | replace_with(re('(\w)=(\d)'), "${3rd}=${2nd}")"#,
                "1=a",
            )]),
    ],
};

/// The pattern of a regular expression, if it is valid.
pub fn regex(source: Text) -> Outcome {
    if std::str::from_utf8(&source).is_err() {
        return Err(
            Failure::about("a regular expression must be UTF-8", &source.into())
                .with_help(r"write a byte as (?-u:\xff)"),
        );
    }
    let pattern = Pattern::Regex(source);
    Finder::compiled(&pattern)?;
    Ok(Value::scalar(pattern))
}

pub fn is_pattern(value: &Value) -> bool {
    value.as_scalar::<Pattern>().is_some()
}

/// The pattern that matches `first` and then `second`.
pub fn sequence(first: &Value, second: &Value) -> Outcome {
    Pattern::combine(Pattern::Sequence, [first, second]).map(Value::scalar)
}

fn scan(kind: ScanKind, arguments: &[Value]) -> Outcome {
    Ok(Value::scalar(Pattern::Scan(kind, arguments[0].to_text()?)))
}

/// Whether the pattern is in the text. An `fd` is read a block at a time, if the pattern allows.
#[inline]
pub fn occurs(text: Value, pattern: &Value) -> Result<bool, Failure> {
    let finder = Finder::of(pattern)?;
    match text {
        Value::Fd(fd) if finder.stays_within_lines() => {
            let mut blocks = Cutter::new(fd.into_reader(), after_byte(b'\n'));
            while let Some(block) = blocks.next_block()? {
                if finder.is_in(&block) {
                    return Ok(true);
                }
            }
            Ok(false)
        }
        other => Ok(finder.is_in(&other.into_text()?)),
    }
}

fn matches(input: Value, arguments: &[Value]) -> Outcome {
    occurs(input, &arguments[0]).map(Value::Bool)
}

fn label_by_match(input: Value, arguments: &[Value]) -> Outcome {
    Ok(Labelled::new(occurs(input.clone(), &arguments[0])?.into(), input).into())
}

fn cut(input: Value, arguments: &[Value]) -> Outcome {
    let text = input.into_text()?;
    let Some(len) = Finder::of(&arguments[0])?.prefix_len(&text) else {
        let message = format!("the text does not start with {:?}", arguments[0]);
        return Err(Failure::about(message, &text.into()));
    };
    Ok(Value::pair(text.slice(0..len), text.slice(len..text.len())))
}

/// The list of a match and its groups.
pub fn groups(finder: &Finder, text: &Text, found: Range<usize>) -> Value {
    let groups = finder.groups(text, found).into_iter();
    List::from_exact(groups.map(|(_, group)| group)).into()
}

fn captures(input: Value, arguments: &[Value]) -> Outcome {
    let (text, finder) = (input.into_text()?, Finder::of(&arguments[0])?);
    Ok(match finder.find(&text, 0) {
        Some(found) => groups(&finder, &text, found),
        None => List::default().into(),
    })
}

fn named_captures(input: Value, arguments: &[Value]) -> Outcome {
    let (text, finder) = (input.into_text()?, Finder::of(&arguments[0])?);
    let record = finder.find(&text, 0).map(|found| {
        let groups = finder.groups(&text, found).into_iter();
        let named = groups.filter_map(|(name, group)| Some((name?, group)));
        named.collect::<Record>()
    });
    Ok(record.into())
}

fn each_match(
    input: Value,
    arguments: &[Value],
    describe: fn(&Finder, &Text, Range<usize>) -> Value,
) -> Outcome {
    let (text, finder) = (input.into_text()?, Finder::of(&arguments[0])?);
    let matches = finder.find_all(&text);
    Ok(matches
        .map(|found| describe(&finder, &text, found))
        .collect())
}

fn index_of(input: Value, arguments: &[Value]) -> Outcome {
    let text = input.into_text()?;
    let found = Finder::of(&arguments[0])?.find(&text, 0);
    Ok(found
        .map(|found| characters::count(&text[..found.start]))
        .into())
}

/// The text with its first `most` matches replaced.
pub fn replace(
    text: &Text,
    finder: &Finder,
    most: usize,
    mut replacement: impl FnMut(Range<usize>) -> Result<Text, Failure>,
) -> Result<Text, Failure> {
    let (mut out, mut copied) = (Vec::new(), 0);
    for found in finder.find_all(text).take(most) {
        out.extend_from_slice(&text[copied..found.start]);
        copied = found.end;
        let new = replacement(found)?;
        spend_on(new.len())?;
        out.extend_from_slice(&new);
    }
    if out.is_empty() {
        return Ok(text.slice(copied..text.len()));
    }
    out.extend_from_slice(&text[copied..]);
    Ok(out.into())
}

fn replace_by_text(input: Value, arguments: &[Value], most: usize) -> Outcome {
    let (finder, new) = (Finder::of(&arguments[0])?, Replacement::of(&arguments[1])?);
    let replaced = move |text: Text, finder: &Finder| {
        replace(&text, finder, most, |found| new.text(finder, &text, found))
    };
    let Value::Fd(fd) = input else {
        return Ok(replaced(input.into_text()?, &finder)?.into());
    };
    if most < usize::MAX || !finder.stays_within_lines() {
        return Ok(Fd::from(replaced(fd.into_text()?, &finder)?).into());
    }
    let pattern = arguments[0].clone();
    let blocks = Cutter::new(fd.into_reader(), after_byte(b'\n'));
    Ok((blocks.into_fd(move |block| replaced(block, &Finder::of(&pattern)?))).into())
}

fn replace_with(input: Value, arguments: &[Value]) -> Outcome {
    let (text, finder) = (input.into_text()?, Finder::of(&arguments[0])?);
    let program = arguments[1].as_program()?;
    let replacement = |found| show::bare(program.run(groups(&finder, &text, found))?);
    Ok(replace(&text, &finder, usize::MAX, replacement)?.into())
}
