//! Decides whether a command is sure to fit a `pure` declaration.

use super::Scope;
use crate::syntax::usage::Usage;
use crate::term::{Command, Op, Redirect, Term, Word, WordPart};

impl Scope {
    pub(super) fn is_pure(&self, command: &Command, args: &[Term]) -> bool {
        let Some(([WordPart::Literal(name)], words)) = command
            .words
            .split_first()
            .map(|(first, rest)| (&first[..], rest))
        else {
            return false;
        };
        let is_harmless = |redirect: &Redirect| match redirect {
            Redirect::Write { path, .. } => literal(path).is_some_and(|path| path == "/dev/null"),
            Redirect::Read(_) => true,
            Redirect::Duplicate { onto, .. } => *onto == 1,
        };
        // Other variables, such as PATH, could make it a different program.
        let is_locale = |name: &[u8]| name.starts_with(b"LC_") || matches!(name, b"LANG" | b"TZ");
        command.redirects.iter().all(is_harmless)
            && command.assignments.iter().all(|(name, _)| is_locale(name))
            && (self.pure_commands.iter()).any(|(declared, usage)| {
                declared.as_bytes() == name.as_bytes() && fits(usage, words, args)
            })
    }
}

fn literal(word: &Word) -> Option<String> {
    match word.as_slice() {
        [WordPart::Literal(text)] => Some(text.to_string()),
        _ => None,
    }
}

/// Options may come among the operands, as GNU programs allow.
fn fits(usage: &Usage<String>, words: &[Word], args: &[Term]) -> bool {
    let is_unknown = |position: &usize| matches!(args[*position].op(), Op::Unknown(_));
    let is_one_word = |word: &Word| {
        word.iter()
            .all(|part| !matches!(part, WordPart::Wildcard(_) | WordPart::Splice(_)))
    };
    let (mut operands, mut may_be_more, mut options_ended) = (0, false, false);
    let mut words = words.iter();
    while let Some(word) = words.next() {
        let may_be_option = !options_ended
            && match word.first() {
                Some(WordPart::Literal(text)) => {
                    text.starts_with(b"-") && literal(word).is_none_or(|all| all != "-")
                }
                // In a rule, a variable stands for words that fit.
                Some(WordPart::Value(position) | WordPart::Splice(position)) => {
                    !is_unknown(position)
                }
                Some(WordPart::Wildcard(_)) => true,
                Some(WordPart::Home(_) | WordPart::Pipe(_)) | None => false,
            };
        match word.as_slice() {
            [WordPart::Splice(position)] if is_unknown(position) => {}
            _ if !may_be_option && is_one_word(word) => operands += 1,
            _ if !may_be_option => (operands, may_be_more) = (operands + 1, true),
            [WordPart::Literal(text)] if **text == *b"--" => options_ended = true,
            [WordPart::Literal(text), more @ ..] if is_one_word(word) => {
                let is_complete = match usage
                    .read_options(&text.to_str_lossy())
                    .map(|read| read.value)
                {
                    Err(_) => false,
                    Ok(None) => more.is_empty(),
                    Ok(Some((_, Some(_)))) => true,
                    // `-k$key` would take the next word if the key were empty.
                    Ok(Some((_, None))) => match more {
                        [] => words.next().is_some_and(is_one_word),
                        [WordPart::Value(position)] => is_unknown(position),
                        _ => false,
                    },
                };
                if !is_complete {
                    return false;
                }
            }
            _ => return false,
        }
    }
    let has_open_list = args.iter().any(|arg| matches!(arg.op(), Op::Unknown(_)));
    (usage.accepts(operands) || (has_open_list && operands < usage.required.len()))
        && (!may_be_more || usage.repeated.is_some())
}
