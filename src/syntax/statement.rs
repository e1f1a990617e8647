//! Builds statements.

use super::tree::{Definition, Expr, Kind, Load, Operator, Statement};
use super::{Children, Pair, Parsed, Parser, Rule};
use crate::source::Diagnostic;
use crate::term::{Direction, Kernel, Literal};

impl Parser<'_> {
    pub(super) fn statement(&self, pair: Pair) -> Parsed<Statement> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        if rule == Rule::line {
            let expression = self.expression(pair)?;
            refuse_redirection(&expression)?;
            return Ok(Statement::Run(expression));
        }
        let mut parts = Children::of(pair);
        Ok(match rule {
            Rule::definition => {
                let before = parts.take_if(Rule::parameters);
                let name = self.span(&parts.take());
                let parameters = before.or_else(|| parts.take_if(Rule::parameters));
                let names = parameters
                    .into_iter()
                    .flat_map(|pair| Children::of(pair).rest());
                Statement::Definition(Definition {
                    name,
                    parameters: names.map(|name| self.span(&name)).collect(),
                    body: self.expression(parts.take())?,
                    span,
                })
            }
            Rule::let_binding => {
                let name = match parts.take_if(Rule::variable) {
                    Some(variable) => self.span_after_sigil(&variable),
                    None => self.span(&parts.take()),
                };
                Statement::Let(name, self.expression(parts.take())?)
            }
            Rule::load => Statement::Load(match parts.take() {
                name if name.as_str().chars().all(is_library_character) => {
                    Load::Library(self.span(&name))
                }
                path => Load::File(self.quoted(path)?),
            }),
            Rule::law => Statement::Rule {
                name: self.span(&parts.take()),
                left: self.expression(parts.take())?,
                direction: match parts.take().as_rule() {
                    Rule::preference => Direction::PrefersRight,
                    _ => Direction::Either,
                },
                right: self.expression(parts.take())?,
                conditions: (parts.rest())
                    .filter(|pair| pair.as_rule() == Rule::call)
                    .map(|pair| self.call(pair))
                    .collect::<Parsed<_>>()?,
                span,
            },
            Rule::proof => {
                let left = self.expression(parts.take())?;
                parts.take_if(Rule::equivalence);
                Statement::Prove {
                    left,
                    right: self.expression(parts.take())?,
                    on: parts.next().map(|written| self.span(&written)),
                    span,
                }
            }
            Rule::rewrite_statement => Statement::Rewrite(self.expression(parts.take())?),
            Rule::pure_declaration => Statement::Pure {
                command: self.span(&parts.take()),
                usage: parts.next().map(|usage| self.quoted(usage)).transpose()?,
            },
            Rule::implementation => Statement::Implementation {
                name: self.quoted(parts.take())?,
                usage: self.quoted(parts.take())?,
                body: self.expression(parts.take())?,
                span,
            },
            _ => Statement::Directive {
                name: self.span(&parts.take()),
                arguments: self.module_arguments(parts)?,
                span,
            },
        })
    }
}

fn is_library_character(character: char) -> bool {
    character.is_alphanumeric() || "_-".contains(character)
}

/// A statement that ends like a shell's redirection must not run as a comparison.
pub(super) fn refuse_redirection(statement: &Expr) -> Parsed<()> {
    let last_stage = match &statement.kind {
        Kind::Pipeline(stages) => stages.last().map_or(statement, |(stage, _)| stage),
        _ => statement,
    };
    match &last_stage.kind {
        Kind::Assignment(_, _, value) => refuse_redirection(value),
        Kind::Chain(left, rest) => match rest.as_slice() {
            [(Operator::Pair(Kernel::Gt), path)]
                if is_text(path) || matches!(left.kind, Kind::Commands(_)) =>
            {
                let comparison = format!("to compare, bracket it: `({})`", last_stage.span.text());
                Err(not_a_sink(left, ">", path).with_note(comparison))
            }
            _ => Ok(()),
        },
        _ => Ok(()),
    }
}

pub(super) fn not_a_sink(left: &Expr, arrow: &str, path: &Expr) -> Diagnostic {
    let message = format!("`{arrow}` writes to a file only at the start of a stage");
    Diagnostic::at(&left.span.to(&path.span), message).with_help(format!(
        "to write the file, make it a stage: `{} | {arrow}{}`",
        left.span.text(),
        path.span.text()
    ))
}

fn is_text(expression: &Expr) -> bool {
    match &expression.kind {
        Kind::Literal(Literal::Text(_)) | Kind::Interpolation(_) => true,
        Kind::Chain(first, rest) => {
            is_text(first) || rest.iter().any(|(_, operand)| is_text(operand))
        }
        _ => false,
    }
}
