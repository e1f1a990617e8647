//! Arguments of the library that fit their type, and are meant as something else.

use super::{constant_name, constant_text};
use crate::source::Diagnostic;
use crate::term::types::Type;
use crate::term::{Kernel, Op, Primitive, Seeks, Term};
use crate::value::show;

pub fn doubts(entry: &'static Primitive, call: &Term) -> Vec<Diagnostic> {
    let doubt = |(position, argument): (usize, &Term)| {
        let (parameter, _) = entry.parameter(position)?;
        if entry.takes_program(position) {
            return key_as_field(entry, position, argument);
        }
        if matches!(parameter, "key" | "keys...") {
            return field_as_key(entry, argument);
        }
        let text = constant_text(argument).filter(|text| looks_like_regex(text))?;
        let regex = format!("re('{}')", text.replace('\'', "''"));
        let is_pattern = |one: &Type| matches!(one, Type::Scalar(name) if &**name == "pattern");
        let types = entry.types();
        let cure = if types.parameter(position)?.members().iter().any(is_pattern) {
            regex
        } else if entry.checking.seeks == Seeks::ArgumentInInput
            || matches!(parameter, "prefix" | "suffix")
                && types.alternatives[0].output == Type::Bool
        {
            format!("matches({regex})")
        } else {
            return None;
        };
        let message = "this is looked for letter by letter, but reads like a regular expression";
        let help = format!("write `{cure}`; if the letters are meant, bind them with `let` first");
        Some(Diagnostic::warning(argument.span(), message).with_help(help))
    };
    call.args().iter().enumerate().filter_map(doubt).collect()
}

/// `set(.name, x)` sets the key that the field `name` holds.
fn field_as_key(entry: &Primitive, argument: &Term) -> Option<Diagnostic> {
    let key_of = |step: &Term| match step.op() {
        Op::Field { name, .. } => Some(show::quoted(name)),
        _ => None,
    };
    let keys: Vec<String> = argument
        .stages()
        .iter()
        .map(key_of)
        .collect::<Option<_>>()?;
    let written = argument.span().text();
    // `$NAME` is a field of the environment, and a path from there is no slip.
    if !written.starts_with('.') {
        return None;
    }
    let key = match keys.as_slice() {
        [only] => only.clone(),
        path => format!("[{}]", path.join(", ")),
    };
    let message = format!(
        "`{}` wants a key, and `{written}` gives the value of that field",
        entry.name
    );
    let help = format!("write `{key}`; if the field holds the key, bind it: `{written} as $key`");
    Some(Diagnostic::warning(argument.span(), message).with_help(help))
}

/// `sort_by("age")` gives every row the same key.
fn key_as_field(entry: &'static Primitive, position: usize, argument: &Term) -> Option<Diagnostic> {
    let name = constant_name(argument)?;
    let types = entry.types();
    let Type::Program(key) = types.parameter(position)? else {
        return None;
    };
    let is_key = matches!(
        (&key.input, &key.output),
        (Type::Variable(_), Type::Variable(_))
    ) && (types.alternatives.iter()).all(|one| matches!(one.input, Type::List(_)))
        && !matches!(
            entry.kernel,
            Some(Kernel::Map | Kernel::Pmap | Kernel::Insert)
        );
    let message = format!(
        "`{}` runs this on each component, and gets the same text for all",
        entry.name
    );
    let help = format!("for the field, write `.{name}`");
    is_key.then(|| Diagnostic::warning(argument.span(), message).with_help(help))
}

/// Only by signs that plain text seldom has: `[error]`, `a.b`, `$` and `C:\dir` are not enough.
fn looks_like_regex(text: &str) -> bool {
    let bytes = text.as_bytes();
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric();
    let has_sign = (0..bytes.len()).any(|at| match &bytes[at..] {
        [b'^', next, ..] if at == 0 => is_word(next) || b"[(.\\#/ ".contains(next),
        [last, b'$'] => {
            last.is_ascii_lowercase() || last.is_ascii_digit() || b"])+*".contains(last)
        }
        [
            b'\\',
            b'd' | b'w' | b's' | b'S' | b'D' | b'W' | b'b',
            rest @ ..,
        ] => !rest.first().is_some_and(is_word),
        [b'\\', b'.' | b'(' | b'[', ..] | [b'(', b'?', b'i' | b':' | b'P' | b'<', ..] => true,
        [b'.' | b']', b'+' | b'*', ..] => !bytes.starts_with(b"*"),
        [b'[', b'^', _, ..] => true,
        [b' ', b'+' | b'*'] => at <= 1,
        [b']' | b')' | b'.', b'{', b'1'..=b'9', b'}' | b',', ..] => true,
        [b'[', low, b'-', high, ..] => matches!(
            (low, high),
            (b'0'..=b'9', b'9') | (b'a', b'z' | b'f') | (b'A', b'Z' | b'F')
        ),
        [before, last, b'|', first, after, ..] => {
            [before, last, first, after].into_iter().all(is_word)
        }
        _ => false,
    });
    has_sign && regex_syntax::parse(text).is_ok()
}
