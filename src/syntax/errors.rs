//! Finds the first place where the grammar missed something, and says so in a user's words.

use pest::Token;
use pest::iterators::Pairs;

use super::hints::Miss;
use super::{MOST_NESTING, Parser, Rule, is_name_part};
use crate::source::{Diagnostic, Span};

pub(super) struct SyntaxError {
    pub diagnostic: Diagnostic,
    /// The text ended where more was expected.
    pub is_at_end: bool,
}

/// A bracket that is open, and the construct that it belongs to.
struct Open {
    construct: Rule,
    start: usize,
    end: usize,
}

pub(super) fn opens(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        open_round | open_square | open_curly | open_case | if_word
    ) || matches!(rule, open_embedded | open_angled | open_command | open_pipe)
        || matches!(rule, open_quote | open_raw)
}

pub(super) fn closes(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        close_round | close_square | close_curly | close_case | end_word
    ) || matches!(rule, close_angled | close_quote | close_raw)
}

/// What a `no_*` rule stands in for.
pub(super) fn expectation(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::no_operand => "an expression",
        Rule::no_close => "a closing bracket",
        Rule::no_end => "an operator or the end of the statement",
        Rule::no_then => "`then`",
        Rule::no_name => "a name",
        Rule::no_equals => "`=`",
        Rule::no_colon => "`:` after the name",
        Rule::no_arrow => "`===` or `=>`",
        Rule::no_equivalence => "`===`",
        Rule::no_condition => "a condition, such as `list(input)`",
        Rule::no_type => "a type",
        Rule::no_path => "the name of a file",
        Rule::no_variable => "a variable, such as `$x`",
        Rule::no_pipe => "`|` and the stages that use the variable",
        Rule::no_count => "a count or `*` after `^`",
        Rule::no_descriptor => "a descriptor, as in `2>&1`",
        Rule::no_module => "the name of a module",
        Rule::no_usage => "a usage in single quotes, such as `'string -> fd'`",
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn find_error(&self, pairs: Pairs<Rule>) -> Result<(), SyntaxError> {
        let mut open = Vec::new();
        let mut construct = Rule::EOI;
        let mut last_start = 0;
        let mut last_token = 0..0;
        let mut is_leaf = false;
        // A lost quote shows only later, where the next string seems to end.
        let mut long_string = None;
        for token in pairs.tokens() {
            match token {
                Token::Start { rule, pos } => {
                    if let Some(expected) = expectation(rule) {
                        let last = self.span_between(last_token.start, last_token.end);
                        let mut error = self.missing(rule, expected, pos.pos(), &last, open.last());
                        if let Some(start) = long_string {
                            let quote = self.span_between(start, start + 1);
                            error.diagnostic = error.diagnostic.with_label(
                                &quote,
                                "this string runs over several lines: is its quote missing?",
                            );
                        }
                        return Err(error);
                    }
                    if !opens(rule) {
                        construct = rule;
                    }
                    (last_start, is_leaf) = (pos.pos(), true);
                }
                Token::End { rule, pos } => {
                    let (start, end) = (last_start, pos.pos());
                    if std::mem::take(&mut is_leaf) && start < end {
                        last_token = start..end;
                    }
                    if closes(rule) {
                        let is_string = matches!(rule, Rule::close_quote | Rule::close_raw);
                        let opener = open.pop().map(|opener| opener.start).filter(|_| is_string);
                        long_string = long_string.or(opener.filter(|opener| {
                            self.span_between(*opener, end).text().contains('\n')
                        }));
                    } else if opens(rule) {
                        if open.len() == MOST_NESTING {
                            return Err(too_deep(&self.span_between(start, end)));
                        }
                        open.push(Open {
                            construct,
                            start,
                            end,
                        });
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn too_deep_for_pest(&self) -> SyntaxError {
        let text = &self.source.text[self.offset..];
        let start = text.find(['(', '[', '{', '"', '◁', '⟨', '◀']).unwrap_or(0);
        too_deep(&self.span_between(start, start + next_token(&text[start..]).len()))
    }

    fn missing(
        &self,
        rule: Rule,
        expected: &str,
        position: usize,
        last: &Span,
        open: Option<&Open>,
    ) -> SyntaxError {
        let rest = &self.source.text[self.offset + position..];
        let found = next_token(rest);
        let bracket = open.map(|open| (open.construct, self.span_between(open.start, open.end)));
        let is_at_end = rest.is_empty() || (rest == "\\" && rule == Rule::no_close);
        let expected = match &bracket {
            Some((construct, opener)) if rule == Rule::no_close => {
                continuation(*construct, opener, found)
            }
            _ => expected.to_owned(),
        };
        let diagnostic = match &bracket {
            Some((_, opener)) if is_at_end && rule == Rule::no_close => never_closed(opener),
            _ if is_at_end || found == "\n" => {
                Diagnostic::new(format!("expected {expected}, but the line ends"))
                    .with_label(last, "after this")
            }
            _ => {
                let place = self.span_between(position, position + found.len());
                let message = format!("expected {expected}, found {}", describe(found));
                let construct = bracket.as_ref().map(|(construct, _)| *construct);
                let miss = Miss {
                    rule,
                    inside: construct,
                    last: last.text(),
                    found,
                    before: &self.source.text[..self.offset + position],
                    rest,
                };
                Diagnostic {
                    help: miss.hint(),
                    ..Diagnostic::at(&place, message)
                }
            }
        };
        let diagnostic = match bracket {
            Some((_, opener)) if is_at_end != (rule == Rule::no_close) => {
                diagnostic.with_label(&opener, format!("this `{}` is still open", opener.text()))
            }
            _ => diagnostic,
        };
        SyntaxError {
            diagnostic,
            is_at_end,
        }
    }
}

fn too_deep(place: &Span) -> SyntaxError {
    let message = format!("nested too deep: the limit is {MOST_NESTING} levels of brackets");
    SyntaxError {
        diagnostic: Diagnostic::at(place, message),
        is_at_end: false,
    }
}

pub(super) fn closing(opener: &Span) -> &'static str {
    match opener.text() {
        "[" => "]",
        "{" | "${" => "}",
        "◁" => "▷",
        "⟨" => "⟩",
        "◀" => "▶",
        "$<" => ">",
        "if" => "end",
        "\"" => "\"",
        "'" => "'",
        _ => ")",
    }
}

fn never_closed(opener: &Span) -> Diagnostic {
    let message = match opener.text() {
        "\"" | "'" => "this string is never closed".to_owned(),
        text => format!("this `{text}` is never closed"),
    };
    Diagnostic::new(message).with_label(opener, format!("it needs a closing `{}`", closing(opener)))
}

/// What may come after an item of the construct.
fn continuation(construct: Rule, opener: &Span, found: &str) -> String {
    use Rule::*;
    match construct {
        list | arguments | parameters | record | alternation => {
            format!("`,` or `{}`", closing(opener))
        }
        conditional if !matches!(found, "elif" | "else") => "`elif`, `else` or `end`".to_owned(),
        command | module => format!("a word or `{}`", closing(opener)),
        _ => format!("`{}`", closing(opener)),
    }
}

fn next_token(text: &str) -> &str {
    const LONGEST_SHOWN: usize = 40;
    let symbols = ["===", "==", "=>", "&&", "||", "$(", "$@", "->"];
    if let Some(symbol) = symbols.into_iter().find(|symbol| text.starts_with(symbol)) {
        return symbol;
    }
    let word: usize = (text.chars().take(LONGEST_SHOWN))
        .take_while(|character| is_name_part(*character))
        .map(char::len_utf8)
        .sum();
    &text[..word.max(text.chars().next().map_or(0, char::len_utf8))]
}

fn describe(token: &str) -> String {
    match token.chars().next() {
        Some('"' | '\'') => "a string".to_owned(),
        Some('“' | '”' | '„' | '‘' | '’') => format!("the curly quote `{token}`"),
        Some('`') => "a backquote".to_owned(),
        Some(first) if first.is_control() || first.is_whitespace() || is_invisible(first) => {
            format!("the character U+{:04X}", u32::from(first))
        }
        _ => format!("`{token}`"),
    }
}

fn is_invisible(character: char) -> bool {
    unicode_width::UnicodeWidthChar::width(character) == Some(0)
}
