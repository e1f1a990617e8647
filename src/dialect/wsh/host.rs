//! Host text: fsh expressions whose operands may be primaries.
//!
//! Each is compiled once, to a program that takes the current record and the operands as one
//! list. A value is thus never part of any text that is parsed.

use std::sync::Arc;

use super::compile::{Compiled, Compiler, is_blank, is_blank_piece};
use super::conversions::with_conversions;
use super::grammar::{Node, Rule, is_primary};
use super::tree::{Action, Expression, Statement};
use crate::dialect::embedded::{Embedded, received};
use crate::shell::Shell;
use crate::source::{Diagnostic, Source, Span};
use crate::term::{self, Op, Primitive, Run, Term, Variable};
use crate::value::{Program, Value};

pub struct Host {
    pub program: Program,
    pub operands: Vec<Expression>,
    pub span: Span,
}

impl Compiler<'_> {
    /// Host text in kind `@`: a definition, or expressions that are run for their effects.
    pub fn host_statement(&mut self, pieces: &[Node]) -> Compiled<Option<Statement>> {
        let span = self.span_of(pieces);
        match span.text().split_whitespace().next() {
            Some("def" | "load") => self.declare(pieces, &span).map(|()| None),
            Some(word) if !word.starts_with('#') && !is_blank(pieces) => {
                let host = self.program(pieces, &span, |mut text, shell| {
                    // In brackets, fsh takes any number of expressions with `;` between them.
                    text.enclose("(", "\n)");
                    text.check(shell).map(|term| discarding(&term))
                })?;
                Ok(Some(Action::Evaluate(host).at(&span)))
            }
            _ => Ok(None),
        }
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
            (None, _) => Err(Diagnostic::at(span, "expected an expression")),
            (Some(only), None) if is_primary(only.as_rule()) => self.expression(only.clone()),
            _ => self.program(pieces, span, |text, shell| text.check(shell)),
        }
    }

    fn program(
        &mut self,
        pieces: &[Node],
        span: &Span,
        check: fn(Embedded, &mut Shell) -> Compiled<Term>,
    ) -> Compiled<Expression> {
        let positions = operand_positions(pieces);
        let operands = positions
            .iter()
            .map(|at| self.expression(pieces[*at].clone()));
        let operands = operands.collect::<Compiled<_>>()?;
        let bind = |at: &usize| self.shell.scope.bind(&operand_name(*at));
        let variables = positions.iter().map(bind).collect();
        let term = check(self.text(pieces, &positions), self.shell)?;
        let converted = with_conversions(&term, &self.shell.scope.definitions);
        let program = self.shell.compile(&taking_operands(&converted, variables));
        self.has_effects |= program.has_effects();
        let span = span.clone();
        Ok(Expression::Host(Box::new(Host {
            program,
            operands,
            span,
        })))
    }

    /// The pieces as fsh, with a variable in the place of each operand.
    fn text(&self, pieces: &[Node], operands: &[usize]) -> Embedded {
        let (mut embedded, mut depth) = (Embedded::default(), 0);
        for (at, piece) in pieces.iter().enumerate() {
            let (span, written, after) =
                (self.region.span(piece), piece.as_str(), &pieces[at + 1..]);
            match piece.as_rule() {
                _ if operands.binary_search(&at).is_ok() => {
                    embedded.push(&placeholder(at, after), span)
                }
                Rule::comment | Rule::newline => embedded.push(" ", span),
                Rule::host_text => {
                    depth += written.matches(['(', '[', '{']).count() as isize;
                    depth -= written.matches([')', ']', '}']).count() as isize;
                    let kept = without_continuation(written, after, depth > 0);
                    let start = span.range().start;
                    embedded.push(kept, self.region.source.span(start..start + kept.len()));
                }
                _ => embedded.push(written, span),
            }
        }
        embedded
    }
}

fn placeholder(position: usize, after: &[Node]) -> String {
    let name = operand_name(position);
    let next = after.first().and_then(|next| next.as_str().chars().next());
    match next {
        Some(next) if next == '_' || next.is_alphanumeric() => format!("${{${name}}}"),
        _ => format!("${name}"),
    }
}

/// Drops the comma that continues a line, unless it separates too: `1 + ,` but `[1,`.
fn without_continuation<'a>(text: &'a str, after: &[Node], is_in_brackets: bool) -> &'a str {
    let mut rest_of_line = after.iter().take_while(|next| is_blank_piece(next));
    let Some(before) = text.trim_end().strip_suffix(',') else {
        return text;
    };
    let separates = is_in_brackets
        && !before
            .trim_end()
            .ends_with(|last| ",([{|:+-*/%<>=".contains(last));
    let continues = rest_of_line.any(|next| next.as_rule() == Rule::newline);
    if continues && !separates {
        before
    } else {
        text
    }
}

/// The term, with the outputs of its statements evaluated and not printed.
fn discarding(term: &Term) -> Term {
    static DISCARD: Primitive = Primitive::new(
        "discard",
        "any -> status",
        Run::Plain(|output, _| received(output)?.force().map(|_| Value::Status(0))),
    );
    match term.op() {
        Op::Sequence => term.map_args(discarding),
        _ => Term::compose([
            term.clone(),
            Term::leaf(Op::Primitive(&DISCARD), term.span().clone()),
        ]),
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
        if let ([.., before], [variable, after, ..]) = pieces.split_at(*at)
            && before.as_rule() == Rule::host_text
            && before.as_str().split_whitespace().next_back() == Some("as")
            && after.as_str().trim_start().starts_with('|')
        {
            own.insert(variable.as_str());
        }
        is_primary(pieces[*at].as_rule()) && !own.contains(pieces[*at].as_str())
    };
    (0..pieces.len()).filter(is_operand).collect()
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
