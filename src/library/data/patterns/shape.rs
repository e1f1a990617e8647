//! The pattern as a value, and its translation to a regular expression.

use std::fmt::Write as _;

use super::super::characters;
use super::scan::{Scan, ScanKind};
use crate::value::{Failure, Scalar, Text, Value, meter, show};

/// How deep `either` and `++` may alternate.
const MOST_NESTING: usize = 100;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Pattern {
    Literal(Text),
    Regex(Text),
    AnyOf(Text),
    Scan(ScanKind, Text),
    Arb,
    Rem,
    Either(Vec<Pattern>),
    Sequence(Vec<Pattern>),
}

impl Pattern {
    /// A pattern, or text as a literal.
    pub fn of(value: &Value) -> Result<Self, Failure> {
        match (value.as_scalar::<Self>(), value) {
            (Some(pattern), _) => Ok(pattern.clone()),
            (None, Value::Text(_) | Value::Fd(_)) => value.to_text().map(Self::Literal),
            _ => Err(Failure::expected("a pattern or text", value)),
        }
    }

    /// Combines parts with `Either` or `Sequence`. A part of the same kind is spliced in.
    pub fn combine<'a>(
        make: fn(Vec<Self>) -> Self,
        parts: impl IntoIterator<Item = &'a Value>,
    ) -> Result<Self, Failure> {
        let kind = std::mem::discriminant(&make(Vec::new()));
        let mut all = Vec::new();
        for part in parts {
            let part = Self::of(part)?;
            let is_same_kind = std::mem::discriminant(&part) == kind;
            match part {
                Self::Either(inner) | Self::Sequence(inner) if is_same_kind => all.extend(inner),
                other => all.push(other),
            }
        }
        meter::spend(u32::try_from(all.len()).unwrap_or(u32::MAX))?;
        let pattern = make(all);
        if pattern.nesting() > MOST_NESTING {
            return Err(Failure::limit(format!(
                "the pattern is nested too deep: the limit is {MOST_NESTING} levels"
            )));
        }
        Ok(pattern)
    }

    fn nesting(&self) -> usize {
        match self {
            Self::Either(parts) | Self::Sequence(parts) => {
                1 + parts.iter().map(Self::nesting).max().unwrap_or(0)
            }
            _ => 0,
        }
    }

    /// Writes the regular expression. What one cannot say is added to `scans`, and an empty group
    /// holds its place.
    pub fn translate(&self, out: &mut String, scans: &mut Vec<Scan>) {
        match self {
            Self::Literal(text) => {
                characters::ranges(text).for_each(|range| write_character(&text[range], out));
            }
            Self::Regex(source) => out.push_str(&source.to_str_lossy()),
            Self::AnyOf(members) => {
                // The class that matches nothing stands for the empty set.
                out.push_str(r"[^\s\S]");
                for range in characters::ranges(members) {
                    out.push('|');
                    write_character(&members[range], out);
                }
            }
            Self::Scan(kind, members) => {
                let _ = write!(out, "(?P<{}>)", Scan::group_name(scans.len()));
                scans.push(Scan::new(*kind, members));
            }
            Self::Arb => out.push_str("(?s:.|(?-u:.))*?"),
            Self::Rem => out.push_str(r"(?s-u:.)*\z"),
            Self::Either(parts) | Self::Sequence(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    let is_alternative = index > 0 && matches!(self, Self::Either(_));
                    out.push_str(if is_alternative { "|(?:" } else { "(?:" });
                    part.translate(out, scans);
                    out.push(')');
                }
            }
        }
    }
}

fn write_character(bytes: &[u8], out: &mut String) {
    match std::str::from_utf8(bytes) {
        Ok(character) => regex_syntax::escape_into(character, out),
        Err(_) => out.extend(bytes.iter().map(|byte| format!(r"(?-u:\x{byte:02x})"))),
    }
}

impl Scalar for Pattern {
    fn kind(&self) -> &'static str {
        "pattern"
    }

    fn text(&self) -> String {
        self.source()
    }

    fn source(&self) -> String {
        let call = |name: &str, text: &Text| format!("{name}({})", show::quoted(text));
        let sources = |parts: &[Self]| parts.iter().map(Self::source).collect::<Vec<_>>();
        match self {
            Self::Literal(text) => show::quoted(text),
            Self::Regex(source) => call("re", source),
            Self::AnyOf(members) => call("any_of", members),
            Self::Scan(kind, members) => call(kind.name(), members),
            Self::Arb => "arb".to_owned(),
            Self::Rem => "rem".to_owned(),
            Self::Either(parts) => format!("either({})", sources(parts).join(", ")),
            Self::Sequence(parts) => sources(parts).join(" ++ "),
        }
    }
}
