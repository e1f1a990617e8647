//! Turns a script into tokens, in the wanted spelling. Strings, commands and module expressions
//! are one token each, so their insides never change.

use std::borrow::Cow;
use std::ops::Range;

use crate::syntax::errors::{closes, opens};
use crate::syntax::tree::{Load, Statement};
use crate::syntax::{Children, Pair, Parsed, Parser, Rule};
use crate::term::print::Spelling;
use crate::value::stack;

pub struct Token<'a> {
    pub text: Cow<'a, str>,
    /// Its place in the source; empty for a token that a new spelling adds.
    pub range: Range<usize>,
    pub touches_left: bool,
    pub touches_right: bool,
    pub role: Role,
    pub joint: Option<Joint>,
}

/// A token beside which a line may be broken, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Joint {
    /// The first token of one.
    Statement,
    /// Or a semicolon.
    Comma,
    /// `elif`, and the arrow between the sides of a rule.
    Branch,
    Else,
    Then,
    Pipe,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Opens,
    /// `then`, `elif` and `else`, which line up with their `if`.
    Divides,
    Closes,
    Other,
}

/// The names that have a typeset spelling, or that a typeset spelling becomes.
const RESPELT_NAMES: &[&str] = &["fail", "tag", "case", "map", "loop", "inside", "φ"];

pub fn read(mut parser: Parser<'_>, spelling: Spelling) -> Parsed<Vec<Token<'_>>> {
    let mut statements = Vec::new();
    let mut names_are_standard = true;
    while let Some(pair) = parser.next_pair().map_err(|error| error.diagnostic)? {
        names_are_standard &= match parser.statement(pair.clone())? {
            Statement::Definition(definition) => !definition
                .parameters
                .iter()
                .chain([&definition.name])
                .any(|name| RESPELT_NAMES.contains(&name.text())),
            Statement::Load(Load::Library(name)) => {
                matches!(name.text(), "alphabet" | "unix" | "shultis")
            }
            Statement::Load(Load::File(_)) => false,
            _ => true,
        };
        statements.push((parser.offset, pair));
    }
    let mut reader = Reader {
        tokens: Vec::new(),
        offset: 0,
        spelling,
        names_are_standard,
    };
    for (offset, pair) in statements {
        let first = reader.tokens.len();
        reader.offset = offset;
        reader.pair(pair);
        reader.tokens[first].joint = Some(Joint::Statement);
    }
    Ok(reader.tokens)
}

struct Reader<'a> {
    tokens: Vec<Token<'a>>,
    offset: usize,
    spelling: Spelling,
    /// Nothing shadows [`RESPELT_NAMES`], so `fail` and `⊥` are the same program.
    names_are_standard: bool,
}

fn is_chain(rule: Rule) -> bool {
    matches!(rule, Rule::line | Rule::expression)
}

fn is_prefix(rule: Rule) -> bool {
    matches!(
        rule,
        Rule::negation | Rule::quotation | Rule::labelling | Rule::sink | Rule::append_sink
    )
}

impl<'a> Reader<'a> {
    fn wants(&self, spelling: Spelling) -> bool {
        self.spelling == spelling && self.names_are_standard
    }

    fn either(&self, ascii: &'a str, typeset: &'a str) -> &'a str {
        if self.spelling == Spelling::Ascii {
            ascii
        } else {
            typeset
        }
    }

    fn push(&mut self, pair: &Pair, text: impl Into<Cow<'a, str>>) -> &mut Token<'a> {
        use Rule::*;
        let (rule, span) = (pair.as_rule(), pair.as_span());
        let role = match rule {
            then_word | elif_word | else_word => Role::Divides,
            _ if opens(rule) => Role::Opens,
            _ if closes(rule) => Role::Closes,
            _ => Role::Other,
        };
        self.tokens.push_mut(Token {
            text: text.into(),
            range: self.offset + span.start()..self.offset + span.end(),
            touches_left: (closes(rule) && rule != end_word)
                || matches!(
                    rule,
                    comma | colon | semicolon | range_colon | optional | power | source
                ),
            touches_right: (opens(rule) && rule != if_word)
                || is_prefix(rule)
                || rule == range_colon,
            role,
            joint: match rule {
                comma | semicolon => Some(Joint::Comma),
                elif_word | equivalence | preference => Some(Joint::Branch),
                else_word => Some(Joint::Else),
                then_word => Some(Joint::Then),
                pipe | implied_pipe => Some(Joint::Pipe),
                _ => None,
            },
        })
    }

    /// Makes a call of the tokens from `start` on, with their own brackets if they have them.
    fn wrap(&mut self, start: usize, name: &str) {
        if self.is_group(start) {
            self.tokens[start].text = format!("{name}(").into();
            return;
        }
        let added = |text: String, place: usize, role| Token {
            text: text.into(),
            range: place..place,
            touches_left: role == Role::Closes,
            touches_right: role == Role::Opens,
            role,
            joint: None,
        };
        let end = self.tokens.last().map_or(0, |last| last.range.end);
        self.tokens.insert(
            start,
            added(
                format!("{name}("),
                self.tokens[start].range.start,
                Role::Opens,
            ),
        );
        self.tokens.push(added(")".to_owned(), end, Role::Closes));
    }

    fn pair(&mut self, pair: Pair<'a>) {
        use Rule::*;
        let spelt = |ascii| self.spelling.operator(ascii);
        let text = match pair.as_rule() {
            rule if is_chain(rule) => return stack::guard(|| self.chain(pair)),
            call | definition | round => return self.named(pair),
            let_binding | load | law | proof | rewrite_statement | pure_declaration
            | implementation | binding | list | record | group | entry | conditional
            | arguments | parameters => {
                return pair.into_inner().for_each(|part| self.pair(part));
            }
            alternation | index => return self.bracketed(pair),
            pipe | implied_pipe => spelt("|"),
            sum => spelt("+++"),
            product => spelt("***"),
            unequal => spelt("!="),
            at_most => spelt("<="),
            at_least => spelt(">="),
            times => spelt("*"),
            equivalence => spelt("==="),
            preference => "=>",
            equals => "=",
            ellipsis => "...",
            def_word => self.either("def", "Def"),
            bottom if self.wants(Spelling::Ascii) => "fail",
            _ => pair.as_str(),
        };
        self.push(&pair, text);
    }

    /// The forms in which a name touches a bracket.
    fn named(&mut self, pair: Pair<'a>) {
        let is_definition = pair.as_rule() == Rule::definition;
        let mut previous = None;
        for part in pair.into_inner() {
            let (rule, first) = (part.as_rule(), self.tokens.len());
            match rule {
                Rule::equals if is_definition => drop(self.push(&part, self.either("=", "≡"))),
                _ => self.pair(part),
            }
            self.tokens[first].touches_left |= matches!(
                (previous.replace(rule), rule),
                (
                    Some(Rule::name | Rule::new_symbol | Rule::callee),
                    Rule::arguments | Rule::parameters
                ) | (
                    Some(Rule::close_round | Rule::parameters),
                    Rule::name | Rule::new_symbol | Rule::callee
                )
            );
        }
    }

    fn bracketed(&mut self, pair: Pair<'a>) {
        let as_call = self.wants(Spelling::Ascii);
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::open_square => drop(self.push(&part, ".[")),
                Rule::open_case => drop(self.push(&part, if as_call { "case(" } else { "◁" })),
                Rule::close_case => drop(self.push(&part, if as_call { ")" } else { "▷" })),
                _ => self.pair(part),
            }
        }
    }

    fn chain(&mut self, chain: Pair<'a>) {
        let mut parts = chain.into_inner().peekable();
        loop {
            let mut prefixes = Vec::new();
            while let Some(prefix) = parts.next_if(|part| is_prefix(part.as_rule())) {
                prefixes.push((prefix.as_rule(), self.tokens.len()));
                self.push(&prefix, prefix.as_str()).touches_right = !starts_with_sign(parts.peek());
            }
            let Some(atom) = parts.next() else { return };
            let suffixes = std::iter::from_fn(|| {
                parts.next_if(|part| crate::syntax::expression::is_suffix(part.as_rule()))
            });
            let suffixes: Vec<_> = suffixes.collect();
            let ends_in_source = prefixes.is_empty()
                && suffixes
                    .last()
                    .is_some_and(|last| last.as_rule() == Rule::source);
            self.operand(atom, suffixes);
            // A sink reaches past this operand, and so does any `↑` before it.
            for (rule, position) in prefixes
                .into_iter()
                .rev()
                .take_while(|(rule, _)| !matches!(rule, Rule::sink | Rule::append_sink))
            {
                if rule == Rule::labelling && self.wants(Spelling::Ascii) {
                    self.tokens[position].text = "".into();
                    self.wrap(position + 1, "tag");
                }
            }
            match parts.next() {
                None => return,
                Some(arrow)
                    if ends_in_source
                        && matches!(arrow.as_rule(), Rule::greater | Rule::appends) =>
                {
                    self.push(&arrow, arrow.as_str()).touches_right =
                        !starts_with_sign(parts.peek());
                }
                Some(operator) => self.pair(operator),
            }
        }
    }

    /// Whether the tokens from `start` on are one expression in round brackets.
    fn is_group(&self, start: usize) -> bool {
        let mut depth = 0;
        let mut tokens = self.tokens[start..].iter();
        let ends_group = |token: &Token| {
            depth += usize::from(token.role == Role::Opens);
            depth -= usize::from(token.role == Role::Closes);
            depth == 0 || (depth == 1 && token.text == ";")
        };
        self.tokens[start].text == "(" && tokens.any(ends_group) && tokens.len() == 0
    }

    fn operand(&mut self, atom: Pair<'a>, suffixes: Vec<Pair<'a>>) {
        let start = self.tokens.len();
        self.atom(atom, suffixes.first().map(Pair::as_rule));
        for suffix in suffixes {
            let first = self.tokens.len();
            if suffix.as_rule() == Rule::power {
                self.power(suffix, start);
            } else {
                self.pair(suffix);
                self.tokens[first].touches_left = true;
            }
        }
    }

    fn power(&mut self, power: Pair<'a>, operand_start: usize) {
        let mut parts = Children::of(power.clone());
        let (operator, iterate) = match parts.peek() {
            Some(Rule::product) => (self.spelling.operator("***"), "map"),
            Some(Rule::sum) => (self.spelling.operator("+++"), "inside"),
            _ => ("", "loop"),
        };
        match parts.rest().find(|part| part.as_rule() == Rule::count) {
            Some(count) => drop(self.push(&power, format!("^{operator}{}", count.as_str()))),
            None if self.wants(Spelling::Ascii) => self.wrap(operand_start, iterate),
            None => {
                let operator = if operator.is_empty() {
                    self.either("", "∘")
                } else {
                    operator
                };
                self.push(&power, format!("^{operator}*"));
            }
        }
    }

    /// A `suffix` would bind tighter than a `↑`.
    fn atom(&mut self, atom: Pair<'a>, suffix: Option<Rule>) {
        let (is_bare, is_file) = (suffix.is_none(), suffix == Some(Rule::source));
        let start = self.tokens.len();
        let is_call = atom.as_rule() == Rule::call;
        let entries = atom
            .clone()
            .into_inner()
            .nth(1)
            .filter(|_| is_call)
            .map(|arguments| Children::of(arguments).rest());
        let entries: Vec<_> = entries.into_iter().flatten().collect();
        self.pair(atom);
        let (to_ascii, to_typeset) = (self.wants(Spelling::Ascii), self.wants(Spelling::Typeset));
        match (&mut self.tokens[start..], entries.as_slice()) {
            ([only], _) if to_typeset && only.text == "fail" => only.text = "⊥".into(),
            ([only], _) if to_ascii && !is_file && only.text == "φ" => only.text = "\"\"".into(),
            ([name, open, .., close], [_, ..]) if to_typeset && name.text == "case" => {
                (name.text, open.text, close.text) = ("".into(), "◁".into(), "▷".into());
            }
            ([name, open, .., before_close, close], [only])
                if to_typeset && is_bare && name.text == "tag" && before_close.text != "," =>
            {
                let mut inside = only.clone().into_inner();
                let Some(argument) = inside.next().filter(|first| is_chain(first.as_rule())) else {
                    return;
                };
                name.text = "↑".into();
                let is_simple = argument.as_span().start() + self.offset == open.range.end
                    && before_close.range.end == close.range.start
                    && argument.into_inner().len() == 1;
                if is_simple {
                    (open.text, close.text) = ("".into(), "".into());
                }
            }
            _ => {}
        }
    }
}

/// `> >f` is not `>>f`, nor is `& &` the sign `&&`.
fn starts_with_sign(next: Option<&Pair>) -> bool {
    next.is_some_and(|next| match next.as_rule() {
        Rule::sink | Rule::append_sink => true,
        Rule::call => next
            .as_str()
            .starts_with(|first: char| first.is_ascii_punctuation() && first != '_'),
        _ => false,
    })
}
