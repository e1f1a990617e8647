//! Builds atoms and their suffixes.

use super::statement::refuse_redirection;
use super::tree::{Call, Entry, Expr, Kind, Repeated, Suffix};
use super::{Children, Pair, Parsed, Parser, Rule};
use crate::source::{Diagnostic, Span};
use crate::term::Literal;

pub(super) fn is_suffix(rule: Rule) -> bool {
    matches!(rule, Rule::field | Rule::index | Rule::power | Rule::source)
}

impl Parser<'_> {
    /// The atom that starts at `first`, with the suffixes that follow it in the chain.
    pub(super) fn suffixed(&self, first: Pair, chain: &mut Children) -> Parsed<Expr> {
        let mut suffixes = Vec::new();
        let atom = if is_suffix(first.as_rule()) {
            // The dot of `.[0]` is no part of its pair.
            let start = first.as_span().start() - usize::from(first.as_rule() == Rule::index);
            suffixes.push(self.suffix(first)?);
            Expr {
                kind: Kind::Identity,
                span: self.span_between(start, start + 1),
            }
        } else {
            self.atom(first)?
        };
        while chain.peek().is_some_and(is_suffix) {
            suffixes.push(self.suffix(chain.take())?);
        }
        Ok(match suffixes.last() {
            None => atom,
            Some((_, last)) => Expr {
                span: atom.span.to(last),
                kind: Kind::Suffixed(Box::new(atom), suffixes),
            },
        })
    }

    pub(super) fn atom(&self, pair: Pair) -> Parsed<Expr> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::number => super::literal::number(&span)?,
            Rule::string => self.string(pair)?,
            Rule::raw_string => Kind::Literal(Literal::Text(self.quoted(pair)?.text)),
            Rule::call => Kind::Call(self.call(pair)?),
            Rule::variable | Rule::shadowed_variable => {
                Kind::Variable(self.span_after_sigil(&pair))
            }
            Rule::name => Kind::Variable(span.clone()),
            Rule::hole => Kind::Hole(self.span_after_sigil(&pair)),
            Rule::identity => Kind::Identity,
            Rule::ellipsis => Kind::Ellipsis,
            Rule::bottom => Kind::Bottom,
            Rule::list => Kind::List(self.expressions(Children::of(pair))?),
            Rule::record => Kind::Record(self.entries(pair)?),
            Rule::alternation => Kind::Alternation(self.entries(pair)?),
            Rule::round => self.round(pair, &span)?,
            Rule::conditional => self.conditional(pair)?,
            Rule::command => Kind::Commands(self.commands(pair)?),
            Rule::module => Kind::Module(self.module(pair)?),
            Rule::splice => Kind::Joined(Box::new(self.atom(Children::of(pair).take())?)),
            Rule::rewriting => {
                let mut parts = Children::of(pair);
                Kind::Rewriting {
                    subject: Box::new(self.expression(parts.take())?),
                    target: parts.next().map(|target| self.span(&target)),
                }
            }
            Rule::query => {
                let mut parts = Children::of(pair);
                Kind::Query {
                    name: self.span(&parts.take()),
                    arguments: parts
                        .rest()
                        .map(|word| self.quoted(word))
                        .collect::<Parsed<_>>()?,
                }
            }
            _ => Kind::Group(Box::new(self.expression(Children::of(pair).take())?)),
        };
        Ok(Expr { kind, span })
    }

    pub(super) fn call(&self, pair: Pair) -> Parsed<Call> {
        let span = self.span(&pair);
        let mut parts = Children::of(pair);
        let name = self.span(&parts.take());
        let arguments = parts
            .next()
            .map(|arguments| self.entries(arguments))
            .transpose()?;
        Ok(Call {
            name,
            arguments: arguments.unwrap_or_default(),
            span,
        })
    }

    fn expressions(&self, parts: Children) -> Parsed<Vec<Expr>> {
        let expressions = parts
            .rest()
            .filter(|pair| pair.as_rule() == Rule::expression);
        expressions.map(|pair| self.expression(pair)).collect()
    }

    fn entries(&self, pair: Pair) -> Parsed<Vec<Entry>> {
        let entry = |pair: Pair| {
            if pair.as_rule() == Rule::name {
                return Ok(Entry::of_field(&self.span(&pair)));
            }
            let mut parts = Children::of(pair);
            let key = match parts.peek() {
                Some(Rule::expression) => None,
                _ => Some(self.quoted(parts.take())?),
            };
            Ok(Entry {
                key,
                value: self.expression(parts.take())?,
            })
        };
        Children::of(pair).rest().map(entry).collect()
    }

    /// `(f)`, `(a; b)` or `(a, b)name`.
    fn round(&self, pair: Pair, span: &Span) -> Parsed<Kind> {
        let find = |rule| {
            pair.clone()
                .into_inner()
                .find(|part| part.as_rule() == rule)
        };
        let (name, comma, semicolon) =
            (find(Rule::callee), find(Rule::comma), find(Rule::semicolon));
        let mut items = self.expressions(Children::of(pair))?;
        match (name, comma, semicolon) {
            (Some(_), _, Some(semicolon)) => Err(Diagnostic::at(
                &self.span(&semicolon),
                "arguments are separated by commas",
            )),
            (Some(name), ..) => Ok(Kind::Call(Call {
                name: self.span(&name),
                arguments: items
                    .into_iter()
                    .map(|value| Entry { key: None, value })
                    .collect(),
                span: span.clone(),
            })),
            (None, Some(comma), _) => Err(Diagnostic::at(
                &self.span(&comma),
                "expected `)`, found `,`",
            )
            .with_help("a list is written `[a, b]`, and a call `name(a, b)` or `(a, b)name`")),
            (None, None, Some(_)) => {
                items
                    .iter()
                    .rev()
                    .skip(1)
                    .try_for_each(refuse_redirection)?;
                Ok(Kind::Sequence(items))
            }
            (None, None, None) => Ok(Kind::Group(Box::new(items.remove(0)))),
        }
    }

    fn conditional(&self, pair: Pair) -> Parsed<Kind> {
        let mut parts = self.expressions(Children::of(pair))?.into_iter();
        let mut branches = Vec::new();
        loop {
            match (parts.next(), parts.next()) {
                (Some(test), Some(branch)) => branches.push((test, branch)),
                (otherwise, _) => {
                    return Ok(Kind::Conditional {
                        branches,
                        otherwise: otherwise.map(Box::new),
                    });
                }
            }
        }
    }

    fn suffix(&self, pair: Pair) -> Parsed<(Suffix, Span)> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let optional = pair.as_str().ends_with('?');
        let mut parts = Children::of(pair);
        let suffix = match rule {
            Rule::field => match parts.take() {
                name if name.as_rule() == Rule::name => Suffix::Field {
                    name: name.as_str().into(),
                    optional,
                },
                string => {
                    let index = self.atom(string)?;
                    match &index.kind {
                        Kind::Literal(Literal::Text(name)) => Suffix::Field {
                            name: name.clone(),
                            optional,
                        },
                        _ => Suffix::Index { index, optional },
                    }
                }
            },
            Rule::index => {
                let bound = |parts: &mut Children| {
                    parts
                        .take_if(Rule::expression)
                        .map(|pair| self.expression(pair))
                        .transpose()
                };
                match (bound(&mut parts)?, parts.take_if(Rule::range_colon)) {
                    (Some(index), None) => Suffix::Index { index, optional },
                    (start, _) => Suffix::Slice(start, bound(&mut parts)?),
                }
            }
            Rule::power => {
                let repeated = match parts.peek() {
                    Some(Rule::product) => Repeated::Product,
                    Some(Rule::sum) => Repeated::Sum,
                    _ => Repeated::Composition,
                };
                let count = parts.rest().find(|part| part.as_rule() == Rule::count);
                let count = count.map(|count| count.as_str().parse()).transpose();
                let too_large =
                    |_| Diagnostic::at(&span, format!("a power is at most {}", u64::MAX));
                Suffix::Power(repeated, count.map_err(too_large)?)
            }
            _ => Suffix::Source,
        };
        Ok((suffix, span))
    }
}
