//! `"{...}`: a command that a module gets as a value. The value is its text, regularly spaced.

mod doubts;

use super::{Children, Pair, Parsed, Parser, Rule};
use crate::source::{Diagnostic, Source};
use crate::value::stack;

/// Reads text as the inside of a block.
fn read<T>(text: &str, with: impl FnOnce(Pair) -> T) -> Parsed<T> {
    let source = Source::new("the command", format!("{{{text}\n}}"));
    let whole = Parser::new(&source, true)
        .read(Rule::whole_block)
        .map_err(|error| error.diagnostic)?;
    Ok(with(Children::of(whole).take()))
}

/// The command with one blank between words, and none round `|` or `;`.
pub fn respaced(text: &str) -> Parsed<String> {
    read(text, |block| {
        let braced = regular(block);
        braced[1..braced.len() - 1].to_owned()
    })
}

/// The command with each stage on a line, and blocks indented by tabs.
pub fn pretty(text: &str) -> Parsed<String> {
    read(text, |block| {
        let mut out = String::new();
        write_pretty(block, 0, &mut out);
        out
    })
}

/// The command for a POSIX shell. No variable in it is split or globbed, and the variable named
/// `list`, like `$*`, stands for the script's arguments.
pub fn script(text: &str, list: &str) -> Parsed<String> {
    match doubts(text)?.into_iter().find(|doubt| !doubt.is_warning) {
        Some(refusal) => Err(refusal),
        None => read(text, |block| posix_commands(block, list)),
    }
}

/// Errors and warnings, without a place, for what [`script`] would not run as Inferno does.
pub fn doubts(text: &str) -> Parsed<Vec<Diagnostic>> {
    let mut found = doubts::Doubts::default();
    read(text, |block| found.block(block))?;
    Ok(found.0)
}

/// Each command of a block, with the separator before it. Blank lines are left out.
fn commands(block: Pair<'_>) -> Vec<(&str, Vec<Pair<'_>>)> {
    let mut commands: Vec<(&str, Vec<Pair>)> = Vec::new();
    let mut separator = Some("");
    for part in Children::of(block).rest() {
        match (part.as_rule(), part.as_str()) {
            (Rule::shell_separator, "\n" | ";") => separator = separator.or(Some(";")),
            (Rule::shell_separator, text) => separator = Some(text),
            _ => match (separator.take(), commands.last_mut()) {
                (None, Some((_, words))) => words.push(part),
                (before, _) => commands.push((before.unwrap_or_default(), vec![part])),
            },
        }
    }
    // A pipe into nothing is kept, for whoever runs the command to refuse.
    commands.extend(
        separator
            .filter(|last| !matches!(*last, "" | ";"))
            .map(|last| (last, Vec::new())),
    );
    commands
}

pub(super) fn regular(block: Pair) -> String {
    let mut out = String::from("{");
    for (separator, words) in commands(block) {
        let blank = if separator.len() > 1 { " " } else { "" };
        out.extend([blank, separator, blank]);
        let mut gap = "";
        for word in words {
            out.push_str(gap);
            gap = if matches!(word.as_str(), "<" | ">" | ">>") {
                ""
            } else {
                " "
            };
            write_word(word, &mut out, &mut |block, out| {
                out.push_str(&regular(block))
            });
        }
    }
    out + "}"
}

fn write_word(word: Pair, out: &mut String, write_block: &mut dyn FnMut(Pair, &mut String)) {
    let needs_no_quotes = |text: &&str| {
        !text.is_empty()
            && text
                .chars()
                .all(|character| character.is_alphanumeric() || "-_./,:+@%".contains(character))
    };
    let inside_quotes = word
        .as_str()
        .strip_prefix('\'')
        .and_then(|text| text.strip_suffix('\''));
    if let Some(plain) = inside_quotes.filter(needs_no_quotes) {
        return out.push_str(plain);
    }
    for piece in word.into_inner() {
        match piece.as_rule() {
            Rule::shell_block => stack::guard(|| write_block(piece, out)),
            _ => out.push_str(piece.as_str()),
        }
    }
}

fn write_pretty(block: Pair, depth: usize, out: &mut String) {
    let indent = "\t".repeat(depth);
    for (separator, words) in commands(block) {
        match separator {
            "" => {}
            ";" => out.push('\n'),
            operator => out.extend([" ", operator, "\n"]),
        }
        for (index, word) in words.into_iter().enumerate() {
            out.push_str(if index == 0 { &indent } else { " " });
            write_word(word, out, &mut |block, out| {
                out.push_str("{\n");
                write_pretty(block, depth + 1, out);
                out.extend(["\n", &indent, "}"]);
            });
        }
    }
}

fn posix_commands(block: Pair, list: &str) -> String {
    let mut out = String::new();
    for (separator, words) in commands(block) {
        out.push_str(if out.ends_with('&') { "\n" } else { separator });
        for (index, word) in words.into_iter().enumerate() {
            out.push(' ');
            stack::guard(|| write_posix_word(word, index == 0, list, &mut out));
        }
    }
    if out.is_empty() { ":".to_owned() } else { out }
}

fn write_posix_word(word: Pair, is_first: bool, list: &str, out: &mut String) {
    let quoted = |text: &str| format!("'{}'", text.replace('\'', r"'\''"));
    let count = word.clone().into_inner().len();
    for (index, piece) in word.into_inner().enumerate() {
        let text = piece.as_str();
        let posix = match piece.as_rule() {
            Rule::raw_string => quoted(&text[1..text.len() - 1].replace("''", "'")),
            Rule::shell_variable => match &text[1..] {
                // `sh` would join only the word at one end, so it is made to stop at several.
                name if name == list && count > 1 => {
                    format!("\"$@\"${{2+${{{name}_list?cannot be joined to a word}}}}")
                }
                name if name == "*" || name == list => "\"$@\"".to_owned(),
                "#*" => "$#".to_owned(),
                // One that is not set is the empty list, which is no word at all.
                name => format!("${{{name}+\"${{{name}}}\"}}"),
            },
            // `{...} and "{...} put a command's output among the words.
            Rule::shell_block if out.ends_with('`') => {
                out.pop();
                format!("$({})", posix_commands(piece, list))
            }
            Rule::shell_block if out.ends_with(" \"") => {
                format!("$({})\"", posix_commands(piece, list))
            }
            Rule::shell_block if is_first && index == 0 => {
                format!("{{ {}\n}}", posix_commands(piece, list))
            }
            Rule::shell_block => quoted(&regular(piece)),
            Rule::shell_characters => {
                let text = without_carets(text, index, count);
                redirection(text).unwrap_or_else(|| text.replace('\\', r"\\"))
            }
            _ => text.to_owned(),
        };
        out.push_str(&posix);
    }
}

/// The piece at `index` of a word of `count`, less the carets that join it to its neighbours.
fn without_carets(text: &str, index: usize, count: usize) -> &str {
    let text = text.strip_prefix('^').filter(|_| index > 0).unwrap_or(text);
    (text.strip_suffix('^').filter(|_| index + 1 < count)).unwrap_or(text)
}

/// `>[2]path` and `>[2=1]`, and likewise for `>>` and `<`.
fn redirection(text: &str) -> Option<String> {
    let (arrow, rest) = text.split_once('[')?;
    match (arrow, rest.as_bytes()) {
        (">" | ">>" | "<", [b'0'..=b'9', b']', ..]) => {
            Some(format!("{}{arrow}{}", &rest[..1], &rest[2..]))
        }
        (">" | "<", [b'0'..=b'9', b'=', b'0'..=b'9', b']', ..]) => Some(format!(
            "{}{arrow}&{}{}",
            &rest[..1],
            &rest[2..3],
            &rest[4..]
        )),
        _ => None,
    }
}
