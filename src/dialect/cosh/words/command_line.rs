//! From the text of a command to its words. No shell is involved.
//!
//! A substituted value is only ever text: nothing in it splits a word, quotes or redirects.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Outcome, exchange};
use crate::os::process::{Invocation, Redirection};
use crate::value::Failure;

pub enum Piece {
    Template(String),
    Value(String),
}

#[derive(Clone, Copy, PartialEq)]
enum Letter {
    Written(char),
    Substituted(char),
}

#[derive(Default)]
struct Field {
    text: String,
    /// How many bytes at the start were written without quotes.
    bare: usize,
}

/// Each `{}` pops a value, and each `{N}` reads the one that is N below the top.
pub fn substitute(machine: &mut Machine, template: &str) -> Outcome<Vec<Piece>> {
    let mut pieces = Vec::new();
    let mut written = String::new();
    let mut rest = template;
    while let Some(letter) = rest.chars().next() {
        let (value, length) = match rest.as_bytes() {
            [b'{', b'}', ..] => (
                machine
                    .stack
                    .pop()
                    .ok_or("no more elements to pop from stack"),
                2,
            ),
            [b'{', digit @ b'0'..=b'9', b'}', ..] => {
                let value = machine.stack.iter().nth_back(usize::from(digit - b'0'));
                (value.cloned().ok_or("invalid stack element"), 3)
            }
            [b'\\', brace @ (b'{' | b'}'), ..] => {
                written.push(char::from(*brace));
                rest = &rest[2..];
                continue;
            }
            _ => {
                written.push(letter);
                rest = &rest[letter.len_utf8()..];
                continue;
            }
        };
        let value = value.map_err(Failure::new)?;
        let no_text = || {
            Failure::new(format!(
                "unable to substitute {} into a string",
                value.kind()
            ))
        };
        pieces.push(Piece::Template(std::mem::take(&mut written)));
        pieces.push(Piece::Value(
            value.to_text().ok_or_else(no_text)?.to_string(),
        ));
        rest = &rest[length..];
    }
    pieces.push(Piece::Template(written));
    Ok(pieces)
}

/// One command, in which `&&` and `>` are ordinary words.
pub fn simple_command(pieces: &[Piece]) -> Outcome<Invocation> {
    invocation(&fields(pieces))
}

/// The commands between each `&&`, with their redirections.
pub fn command_list(pieces: &[Piece]) -> Outcome<Vec<Invocation>> {
    let redirected = |mut fields: &[Field]| {
        let mut redirects = Vec::new();
        while let Some((redirect, length)) = last_redirection(fields) {
            redirects.push(redirect);
            fields = &fields[..fields.len() - length];
        }
        redirects.reverse();
        Ok(Invocation {
            redirects,
            ..invocation(fields)?
        })
    };
    let fields = fields(pieces);
    let commands = fields.split(|field| field.bare == 2 && field.text == "&&");
    commands.map(redirected).collect()
}

/// A `~` that names no home directory stays as it is.
pub fn expand_tilde(path: &str) -> String {
    let expand =
        || exchange::primitive("expand_tilde", path.into(), &[]).and_then(|path| path.into_text());
    let expanded = path.starts_with('~').then(expand).and_then(Result::ok);
    expanded.map_or_else(|| path.to_owned(), |path| path.to_string())
}

fn invocation(fields: &[Field]) -> Outcome<Invocation> {
    let assignments = fields.iter().map_while(Field::assignment);
    let environment: Vec<(OsString, OsString)> = assignments
        .map(|(name, value)| (name.into(), value.into()))
        .collect();
    let words = fields[environment.len()..].iter();
    let words: Vec<OsString> = words.map(|field| (&field.text).into()).collect();
    if words.is_empty() {
        return Err(Failure::new("unable to run command: the command is empty"));
    }
    Ok(Invocation {
        words,
        environment,
        ..Invocation::default()
    })
}

/// The redirection that the fields end with, and how many of them it takes.
fn last_redirection(fields: &[Field]) -> Option<(Redirection, usize)> {
    let (last, before) = fields.split_last()?;
    let write = |(descriptor, append, _), path: &str| Redirection::Write {
        descriptor,
        append,
        path: PathBuf::from(expand_tilde(path)),
    };
    let duplicate = |descriptor, onto| Redirection::Duplicate { descriptor, onto };
    if let Some(operator @ (descriptor, append, target)) = last.redirection() {
        return match target {
            "" => None,
            "&1" if !append => Some((duplicate(descriptor, 1), 1)),
            "&2" if !append => Some((duplicate(descriptor, 2), 1)),
            path => Some((write(operator, path), 1)),
        };
    }
    let operator = before.last()?.redirection();
    Some((
        write(
            operator.filter(|(.., target)| target.is_empty())?,
            &last.text,
        ),
        2,
    ))
}

/// Splits at whitespace. Quotes group only from the start of a word to the end of one, and each
/// run of whitespace inside a word becomes one space.
fn fields(pieces: &[Piece]) -> Vec<Field> {
    let mut letters = Vec::new();
    for piece in pieces {
        match piece {
            Piece::Template(text) => letters.extend(text.chars().map(Letter::Written)),
            Piece::Value(text) => letters.extend(text.chars().map(Letter::Substituted)),
        }
    }
    let ends = |quote| (0..letters.len()).rfind(|at| closes(&letters, *at, quote));
    let last_ends = [('"', ends('"')), ('\'', ends('\''))];
    let mut fields = Vec::new();
    let mut next = 0;
    let mut is_assigning = true;
    while next < letters.len() {
        let (start, mut field) = (next, Field::default());
        let mut is_bare = true;
        while let Some(&letter) = letters.get(next).filter(|letter| !letter.is_gap()) {
            let opened = last_ends.iter().find(|(quote, last_end)| {
                letter == Letter::Written(*quote)
                    && Some(next) < *last_end
                    && (next == start
                        || (is_assigning && matches!(field.assignment(), Some((_, "")))))
            });
            if let Some(&(quote, _)) = opened {
                next += 1;
                while !closes(&letters, next, quote) {
                    let is_escape =
                        letters[next..].starts_with(&['\\', quote].map(Letter::Written));
                    next += usize::from(is_escape);
                    field.push(letters[next]);
                    next += 1;
                }
                is_bare = false;
            } else {
                field.push(letter);
                is_bare &= matches!(letter, Letter::Written(_));
                field.bare = if is_bare {
                    field.text.len()
                } else {
                    field.bare
                };
            }
            next += 1;
        }
        if next > start {
            if matches!(
                letters[start],
                Letter::Written('~') | Letter::Substituted('~')
            ) {
                (field.text, field.bare) = (expand_tilde(&field.text), 0);
            }
            is_assigning = field.text == "&&" || (is_assigning && field.assignment().is_some());
            fields.push(field);
        }
        next += 1;
    }
    fields
}

fn closes(letters: &[Letter], at: usize, quote: char) -> bool {
    letters[at] == Letter::Written(quote)
        && letters.get(at + 1).is_none_or(Letter::is_gap)
        && letters[..at].last() != Some(&Letter::Written('\\'))
}

impl Letter {
    fn is_gap(&self) -> bool {
        matches!(self, Self::Written(letter) if letter.is_whitespace())
    }
}

impl Field {
    fn push(&mut self, letter: Letter) {
        let (Letter::Written(letter) | Letter::Substituted(letter)) = letter;
        if !letter.is_whitespace() {
            self.text.push(letter);
        } else if !self.text.ends_with(' ') {
            self.text.push(' ');
        }
    }

    /// `NAME=value`
    fn assignment(&self) -> Option<(&str, &str)> {
        let is_in_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let length = self.text[..self.bare].find(|letter| !is_in_name(letter))?;
        let (name, rest) = self.text.split_at(length);
        Some((name, rest.strip_prefix('=')?)).filter(|_| length > 0)
    }

    /// The descriptor, whether it appends, and what follows the operator.
    fn redirection(&self) -> Option<(u8, bool, &str)> {
        const OPERATORS: [&str; 6] = ["1>>", "2>>", ">>", "1>", "2>", ">"];
        let bare = &self.text[..self.bare];
        let operator = OPERATORS
            .iter()
            .find(|operator| bare.starts_with(**operator))?;
        let descriptor = if operator.starts_with('2') { 2 } else { 1 };
        Some((
            descriptor,
            operator.ends_with(">>"),
            &self.text[operator.len()..],
        ))
    }
}
