//! Colours for the input as it is typed.

use std::collections::BTreeSet;

use super::tokens::{Kind, tokens};
use crate::syntax::KEYWORDS;

/// Of the names, only those that are known get a colour, so a misspelling shows.
pub fn highlight(input: &str, names: &BTreeSet<String>) -> String {
    let mut painted = String::new();
    let mut previous = "";
    for token in tokens(input) {
        let is_known = names.contains(token.text) && !matches!(previous, "." | "/");
        let style = match token.kind {
            Kind::Comment => Some("2"),
            Kind::Quoted { .. } | Kind::Document { .. } => Some("32"),
            Kind::Variable => Some("35"),
            Kind::Number => Some("33"),
            Kind::Name if is_known && KEYWORDS.contains(&token.text) => Some("1;34"),
            Kind::Name if is_known => Some("36"),
            Kind::Symbol if matches!(token.text, "|" | "∘" | "&&" | "||") => Some("1"),
            _ => None,
        };
        match style {
            Some(style) => painted.extend(["\x1b[", style, "m", token.text, "\x1b[0m"]),
            None => painted.push_str(token.text),
        }
        previous = token.text;
    }
    painted
}
