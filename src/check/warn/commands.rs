//! What a POSIX shell would have expanded or split in `$(...)`, where fsh takes it as it stands.

use crate::os::environment;
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Commands, TypedWord};

/// Commands that are part of a shell, and so need not be on `PATH`.
const BUILT_IN: &[&str] = &["cd", "export", "exit", "unset", "source", "umask", "wait"];

pub fn shell_habits(commands: &Commands) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for words in &commands.typed {
        found.extend(
            words
                .windows(2)
                .find_map(|pair| second_line(&pair[0].span, &pair[1].span)),
        );
        for word in words {
            let mut texts = word.texts.iter();
            let expanded = texts.find_map(|(text, _)| expansion(text));
            found.extend(expanded.or_else(|| braces(word)));
        }
    }
    found
}

fn second_line(before: &Span, word: &Span) -> Option<Diagnostic> {
    let gap = word
        .source()?
        .text
        .get(before.range().end..word.range().start)?;
    let name = word.text();
    let starts_line = (gap.split_inclusive('\n')).any(|line| {
        line.ends_with('\n') && (line.contains('#') || !line.trim_end().ends_with('\\'))
    });
    let is_program = || BUILT_IN.contains(&name) || environment::find_program(name).is_some();
    let is_operand =
        gap.contains(['<', '>']) && !gap.contains('#') && !gap.ends_with(char::is_whitespace);
    (starts_line && !is_operand && is_program()).then(|| {
        let message = format!("`{name}` is one more argument of the command on the line above");
        Diagnostic::warning(word, message).with_help(
            "to run it too, end that line with `&&`; to go on with the arguments, end it with `\\`",
        )
    })
}

fn expansion(text: &Span) -> Option<Diagnostic> {
    let bytes = text.text().as_bytes();
    let (at, length, cure) = (0..bytes.len()).find_map(|at| {
        let (length, cure) = match &bytes[at..] {
            [b'$', b'(', b'(', ..] => (3, "for arithmetic, write `${1 + 2}`"),
            [b'$', b'(', ..] => (2, "for a command's output, write `${$(command) | trim}`"),
            [b'`', ..] => (1, "for a command's output, write `${$(command) | trim}`"),
            [b'$', b'0'..=b'9', ..] => (2, "the script's first argument is `${$args.[0]}`"),
            [b'$', b'@' | b'*', ..] => (2, "the script's arguments are `$@args`"),
            [b'$', b'#', ..] => (2, "the number of arguments is `${$args | len}`"),
            [b'$', b'?', ..] => (2, "`status($(command))` gives a command's status"),
            [b'$', b'$', ..] => (2, "the id of this process is `${pid}`"),
            _ => return None,
        };
        Some((at, length, cure))
    })?;
    let start = text.range().start + at;
    Some(unexpanded(
        &text.source()?.span(start..start + length),
        cure,
    ))
}

/// `{a,b}` or `{1..3}`, outside quotes.
fn braces(word: &TypedWord) -> Option<Diagnostic> {
    let (mut open, mut has_choice) = (None, false);
    for (text, _) in word.texts.iter().filter(|(_, is_quoted)| !is_quoted) {
        for (at, character) in text.text().char_indices() {
            let place = text.range().start + at;
            match (character, open) {
                ('{', _) => (open, has_choice) = (Some(place), false),
                (',', _) => has_choice = true,
                ('.', _) => has_choice |= text.text()[at..].starts_with(".."),
                ('}', Some(start)) if has_choice => {
                    let cure = "for a word each, splice a list: `x.$@{[\"a\", \"b\"]}`";
                    return Some(unexpanded(&text.source()?.span(start..place + 1), cure));
                }
                ('}', _) => open = None,
                _ => {}
            }
        }
    }
    None
}

fn unexpanded(place: &Span, cure: &str) -> Diagnostic {
    let shown = match place.text() {
        "`" => "a backquote".to_owned(),
        text => format!("`{text}`"),
    };
    let message =
        format!("a shell would expand {shown}, but here the command gets it as it stands");
    Diagnostic::warning(place, message).with_help(format!(
        "{cure}; if the text is meant, put it in single quotes"
    ))
}
