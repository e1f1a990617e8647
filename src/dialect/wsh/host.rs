//! Host text: fsh expressions whose operands may be primaries.
//!
//! Each is compiled once, to a program that takes the current record and the operands as one
//! list. A value is thus never part of any text that is parsed.

use std::sync::Arc;

use super::compile::{Compiled, Compiler, ends_with_comma, is_blank, is_blank_piece};
use super::grammar::{Node, Rule, is_primary};
use super::numbers::with_conversions;
use super::tree::{Action, Expression, Statement};
use crate::dialect::embedded::Embedded;
use crate::shell::Shell;
use crate::source::{Diagnostic, Source, Span};
use crate::term::{self, Op, Term, Variable};
use crate::value::Program;

pub struct Host {
    pub program: Program,
    pub operands: Vec<Expression>,
    pub span: Span,
}

/// What to do with the comma that continues a line.
#[derive(Clone, Copy, PartialEq)]
enum Comma {
    Keep,
    Drop,
}

impl Compiler<'_> {
    /// Host text in kind `@`: a definition, or an expression that is run for its effects.
    pub fn host_statement(&mut self, pieces: &[Node]) -> Compiled<Option<Statement>> {
        let span = self.span_of(pieces);
        if is_blank(pieces) {
            return Ok(None);
        }
        if let Some("def" | "load") = span.text().split_whitespace().next() {
            return self.declare(pieces, &span).map(|()| None);
        }
        Ok(Some(Action::Evaluate(self.host(pieces, &span)?).at(&span)))
    }

    /// Definitions outlive the expression, so they get a source of their own, with the same lines.
    fn declare(&mut self, pieces: &[Node], span: &Span) -> Compiled<()> {
        let (line, column) = span.position().unwrap_or((1, 1));
        let mut text = "\n".repeat(line - 1) + &" ".repeat(column - 1);
        let written = pieces
            .iter()
            .filter(|piece| piece.as_rule() != Rule::comment);
        text.extend(written.map(Node::as_str));
        let Source { name, path, .. } = &**self.region.source;
        let (name, path) = (name.clone(), path.clone());
        let Shell { scope, types, .. } = self.shell;
        let statements = scope.script(&Arc::new(Source { name, path, text }))?;
        if statements
            .iter()
            .any(|statement| !matches!(statement, term::Statement::Rule(_)))
        {
            return Err(Diagnostic::at(
                span,
                "a template can take only definitions from fsh",
            ));
        }
        types.check(&scope.definitions, &[])
    }

    pub fn host(&mut self, pieces: &[Node], span: &Span) -> Compiled<Expression> {
        let mut written = pieces.iter().filter(|piece| !is_blank_piece(piece));
        match (written.next(), written.next()) {
            (None, _) => return Err(Diagnostic::at(span, "expected an expression")),
            (Some(only), None) if is_primary(only.as_rule()) => {
                return self.expression(only.clone());
            }
            _ => {}
        }
        let positions = operand_positions(pieces);
        let operands = positions
            .iter()
            .map(|at| self.expression(pieces[*at].clone()));
        let operands = operands.collect::<Compiled<Vec<_>>>()?;
        let bind = |at: &usize| self.shell.scope.bind(&operand_name(*at));
        let variables: Vec<_> = positions.iter().map(bind).collect();

        // `[1,` needs its comma, and `1 + ,` cannot have it.
        let term = self
            .check(pieces, &positions, Comma::Keep)
            .or_else(|first| {
                let is_continued = pieces.iter().any(|piece| piece.as_rule() == Rule::newline);
                if is_continued {
                    self.check(pieces, &positions, Comma::Drop)
                } else {
                    Err(first)
                }
            })?;
        let term = taking_operands(&with_conversions(&term), variables);
        let program = self.shell.compile(&term);
        self.has_effects |= program.has_effects();
        let span = span.clone();
        Ok(Expression::Host(Box::new(Host {
            program,
            operands,
            span,
        })))
    }

    fn check(&mut self, pieces: &[Node], operands: &[usize], comma: Comma) -> Compiled<Term> {
        let mut embedded = Embedded::default();
        for (at, piece) in pieces.iter().enumerate() {
            let (span, after) = (self.region.span(piece), &pieces[at + 1..]);
            let next = || {
                after
                    .iter()
                    .find(|next| next.as_rule() == Rule::newline || !is_blank_piece(next))
            };
            let continues = || {
                ends_with_comma(std::slice::from_ref(piece))
                    && next().is_some_and(|next| next.as_rule() == Rule::newline)
            };
            let is_glued = || {
                let starts_word = |text: &str| {
                    text.starts_with(|first: char| first == '_' || first.is_alphanumeric())
                };
                after.first().is_some_and(|next| starts_word(next.as_str()))
            };
            let text = match piece.as_rule() {
                _ if operands.binary_search(&at).is_ok() && is_glued() => {
                    format!("${{${}}}", operand_name(at))
                }
                _ if operands.binary_search(&at).is_ok() => format!("${}", operand_name(at)),
                Rule::comment | Rule::newline => " ".to_owned(),
                _ if comma == Comma::Drop && continues() => {
                    let text = piece.as_str().trim_end();
                    text[..text.len() - 1].to_owned()
                }
                _ => piece.as_str().to_owned(),
            };
            embedded.push(&text, span);
        }
        embedded.check(self.shell)
    }
}

/// No name in a template has an underscore, so this hides none.
fn operand_name(position: usize) -> String {
    format!("operand_{position}")
}

/// Where the primaries are, less the variables that the expression itself binds with `as`.
fn operand_positions(pieces: &[Node]) -> Vec<usize> {
    let mut own = foldhash::HashSet::default();
    let is_operand = |at: &usize| {
        let before = at
            .checked_sub(1)
            .map_or("", |before| pieces[before].as_str());
        let is_in_code = at
            .checked_sub(1)
            .is_some_and(|before| pieces[before].as_rule() == Rule::host_text);
        if is_in_code
            && before.split_whitespace().next_back() == Some("as")
            && is_followed_by_bar(&pieces[at + 1..])
        {
            own.insert(pieces[*at].as_str());
        }
        is_primary(pieces[*at].as_rule()) && !own.contains(pieces[*at].as_str())
    };
    (0..pieces.len()).filter(is_operand).collect()
}

fn is_followed_by_bar(after: &[Node]) -> bool {
    after
        .first()
        .is_some_and(|next| next.as_str().trim_start().starts_with('|'))
}

/// `2nd as $a | 3rd as $b | 1st | term`, where `term` took those variables to be global.
fn taking_operands(term: &Term, variables: Vec<Variable>) -> Term {
    fn localized(term: &Term, variables: &[Variable]) -> Term {
        match term.op() {
            Op::Global(variable) if variables.contains(variable) => {
                Term::leaf(Op::Local(variable.clone()), term.span().clone())
            }
            _ => term.map_args(|arg| localized(arg, variables)),
        }
    }
    let component = |number| Term::leaf(Op::Project(number), Span::default());
    let body = Term::compose([component(1), localized(term, &variables)]);
    variables
        .into_iter()
        .zip(2..)
        .fold(body, |body, (variable, number)| {
            Term::new(
                Op::Bind(variable),
                vec![component(number), body],
                Span::default(),
            )
        })
}
