//! Ranks the operators of a flat chain. Operators of one rank stay flat, however many they are.

use super::statement::not_a_sink;
use super::tree::{Assignment, Expr, Kind, Operator, Prefix, Suffix};
use super::{Children, Pair, Parsed, Parser, Rule};
use crate::source::Diagnostic;
use crate::term::Kernel;
use crate::term::print::Rank;
use crate::value::stack;

fn operator(rule: Rule) -> Option<(Operator, Rank)> {
    let pair = |kernel, rank| Some((Operator::Pair(kernel), rank));
    match rule {
        Rule::sum => Some((Operator::Sum, Rank::Sum)),
        Rule::product => Some((Operator::Product, Rank::Product)),
        Rule::or => Some((Operator::Or, Rank::Or)),
        Rule::and => Some((Operator::And, Rank::And)),
        Rule::equal => pair(Kernel::Eq, Rank::Comparison),
        Rule::unequal => pair(Kernel::Ne, Rank::Comparison),
        Rule::less => pair(Kernel::Lt, Rank::Comparison),
        Rule::at_most => pair(Kernel::Le, Rank::Comparison),
        Rule::greater | Rule::appends => pair(Kernel::Gt, Rank::Comparison),
        Rule::at_least => pair(Kernel::Ge, Rank::Comparison),
        Rule::plus => pair(Kernel::Add, Rank::Addition),
        Rule::minus => pair(Kernel::Sub, Rank::Addition),
        Rule::concatenate => pair(Kernel::Concat, Rank::Addition),
        Rule::times => pair(Kernel::Mul, Rank::Multiplication),
        Rule::divide => pair(Kernel::Div, Rank::Multiplication),
        Rule::floor_divide => pair(Kernel::Idiv, Rank::Multiplication),
        Rule::modulo => pair(Kernel::Mod, Rank::Multiplication),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&self, pair: Pair) -> Parsed<Expr> {
        let span = self.span(&pair);
        let mut chain = Children::of(pair);
        let mut stages = Vec::new();
        loop {
            let stage = self.stage(&mut chain)?;
            match chain.next() {
                None if stages.is_empty() => return Ok(stage),
                None => {
                    stages.push((stage, None));
                    return Ok(Expr {
                        kind: Kind::Pipeline(stages),
                        span,
                    });
                }
                Some(joint) => {
                    let variable = Children::of(joint).take_if(Rule::variable);
                    stages.push((stage, variable.map(|name| self.span_after_sigil(&name))));
                }
            }
        }
    }

    /// What stands between two pipes.
    fn stage(&self, chain: &mut Children) -> Parsed<Expr> {
        let left = self.operation(chain, Rank::Sum)?;
        let Some(sign) = chain.take_if(Rule::assigns) else {
            return Ok(left);
        };
        let assignment = match Children::of(sign).peek().map(operator) {
            None => Assignment::Set,
            Some(Some((Operator::Pair(kernel), _))) => Assignment::Combine(kernel),
            Some(_) => Assignment::Update,
        };
        let value = self.operation(chain, Rank::Sum)?;
        if let Some(second) = chain.take_if(Rule::assigns) {
            return Err(
                Diagnostic::at(&self.span(&second), "assignments do not chain")
                    .with_help("join them with `|`, or add brackets; to compare, write `==`"),
            );
        }
        Ok(Expr {
            span: left.span.to(&value.span),
            kind: Kind::Assignment(Box::new(left), assignment, Box::new(value)),
        })
    }

    /// An operand, and every operator after it that binds at least as tightly as `loosest`.
    fn operation(&self, chain: &mut Children, loosest: Rank) -> Parsed<Expr> {
        let mut left = stack::guard(|| self.operand(chain))?;
        while let Some((_, rank)) = chain
            .peek()
            .and_then(operator)
            .filter(|(_, rank)| *rank >= loosest)
        {
            left = match rank {
                Rank::Comparison => self.comparison(left, chain)?,
                _ => self.operations_of_rank(left, chain, rank)?,
            };
        }
        Ok(left)
    }

    fn operations_of_rank(&self, first: Expr, chain: &mut Children, rank: Rank) -> Parsed<Expr> {
        let mut span = first.span.clone();
        let mut rest = Vec::new();
        while let Some((operator, _)) = chain
            .peek()
            .and_then(operator)
            .filter(|(_, next)| *next == rank)
        {
            chain.take();
            let operand = self.operation(chain, rank.tighter())?;
            span = span.to(&operand.span);
            rest.push((operator, operand));
        }
        Ok(Expr {
            kind: Kind::Chain(Box::new(first), rest),
            span,
        })
    }

    /// A comparison, or the copy `"a"< >"b"`, which has the same shape.
    fn comparison(&self, left: Expr, chain: &mut Children) -> Parsed<Expr> {
        let rule = chain.take().as_rule();
        let right = self.operation(chain, Rank::Addition)?;
        let span = left.span.to(&right.span);
        if let Some((_, Rank::Comparison)) = chain.peek().and_then(operator) {
            return Err(
                Diagnostic::at(&self.span(&chain.take()), "comparisons do not chain")
                    .with_help("write `a < b and b < c`, or add brackets"),
            );
        }
        let is_source = matches!(&left.kind, Kind::Suffixed(_, suffixes) if matches!(suffixes.last(), Some((Suffix::Source, _))));
        let kind = match rule {
            Rule::greater | Rule::appends if is_source => Kind::Copy {
                source: Box::new(left),
                append: rule == Rule::appends,
                path: Box::new(right),
            },
            Rule::appends => return Err(not_a_sink(&left, ">>", &right)),
            _ => {
                let rest = operator(rule).map(|(operator, _)| (operator, right));
                Kind::Chain(Box::new(left), rest.into_iter().collect())
            }
        };
        Ok(Expr { kind, span })
    }

    fn operand(&self, chain: &mut Children) -> Parsed<Expr> {
        let first = chain.take();
        let (prefix, reach) = match first.as_rule() {
            Rule::negation => (Prefix::Negation, Rank::Prefix),
            Rule::quotation => (Prefix::Quotation, Rank::Prefix),
            Rule::labelling => (Prefix::Labelling, Rank::Prefix),
            // The path reaches over `++`, so that `>$name ++ ".txt"` writes the file that it names.
            Rule::sink => (Prefix::Sink { append: false }, Rank::Addition),
            Rule::append_sink => (Prefix::Sink { append: true }, Rank::Addition),
            _ => return self.suffixed(first, chain),
        };
        let operand = self.operation(chain, reach)?;
        Ok(Expr {
            span: self.span(&first).to(&operand.span),
            kind: Kind::Prefixed(prefix, Box::new(operand)),
        })
    }
}
