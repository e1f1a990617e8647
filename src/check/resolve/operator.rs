//! Lowers infix, prefix and postfix operators.

use super::{Lowering, Resolved};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Expr, Kind, Operator, Prefix, Repeated, Suffix};
use crate::term::{Kernel, Literal, Op, Term, Variable};

/// How many terms a product or sum power may come to, written out.
const LARGEST_POWER: usize = 1_000_000;

impl Lowering<'_> {
    pub(super) fn chain(
        &mut self,
        first: &Expr,
        rest: &[(Operator, Expr)],
        span: &Span,
    ) -> Resolved<Term> {
        let mut left = self.expression(first)?;
        for (operator, operand) in rest {
            let so_far = first.span.to(&operand.span);
            left = match operator {
                Operator::Sum | Operator::Product => {
                    let op = if *operator == Operator::Sum {
                        Op::Sum
                    } else {
                        Op::Product
                    };
                    let mut operands = vec![left];
                    operands.extend(self.each(rest.iter().map(|(_, operand)| operand))?);
                    return Ok(Term::new(op, operands, span.clone()));
                }
                Operator::Or => Term::new(Op::Or, vec![left, self.expression(operand)?], so_far),
                Operator::And => Term::new(Op::And, vec![left, self.expression(operand)?], so_far),
                Operator::Pair(kernel) => {
                    let operands = vec![left, self.expression(operand)?];
                    applied(*kernel, operands, &so_far)
                }
            };
        }
        Ok(left)
    }

    pub(super) fn prefixed(
        &mut self,
        prefix: Prefix,
        operand: &Expr,
        span: &Span,
    ) -> Resolved<Term> {
        let constant = |literal| Ok(Term::leaf(Op::Const(literal), span.clone()));
        let op = match (prefix, &operand.kind) {
            (Prefix::Negation, Kind::Literal(Literal::Int(int))) => {
                return constant(Literal::Int(-int));
            }
            (Prefix::Negation, Kind::Literal(Literal::Float(bits))) => {
                return constant(Literal::Float((-f64::from_bits(*bits)).to_bits()));
            }
            (Prefix::Negation, _) => return self.negated(operand, span),
            (Prefix::Quotation, _) => Op::Quote,
            (Prefix::Labelling, _) => Op::Tag,
            (Prefix::Sink { append }, _) => Op::Sink { append },
        };
        Ok(Term::new(op, vec![self.expression(operand)?], span.clone()))
    }

    /// A run of signs is composed once, rather than once for each.
    fn negated(&mut self, mut operand: &Expr, span: &Span) -> Resolved<Term> {
        let mut signs = 1;
        while let Kind::Prefixed(Prefix::Negation, inner) = &operand.kind
            && !matches!(inner.kind, Kind::Literal(_))
        {
            (operand, signs) = (inner, signs + 1);
        }
        let negations = std::iter::repeat_n(Kernel::Neg.term([], span), signs);
        Ok(Term::compose(
            std::iter::once(self.expression(operand)?).chain(negations),
        ))
    }

    pub(super) fn suffixed(&mut self, atom: &Expr, suffixes: &[(Suffix, Span)]) -> Resolved<Term> {
        let mut stages = match atom.kind {
            Kind::Identity => Vec::new(),
            _ => vec![self.expression(atom)?],
        };
        for (suffix, own_span) in suffixes {
            let span = atom.span.to(own_span);
            let mut operand = || match stages.is_empty() {
                true => Term::leaf(Op::Id, atom.span.clone()),
                false => Term::compose(stages.drain(..)),
            };
            let stage = match suffix {
                Suffix::Field { name, optional } => Term::leaf(
                    Op::Field {
                        name: name.clone(),
                        optional: *optional,
                    },
                    own_span.clone(),
                ),
                Suffix::Index { index, optional } => {
                    let operands = vec![operand(), self.expression(index)?];
                    let kernel = if *optional {
                        Kernel::IndexOrNull
                    } else {
                        Kernel::Index
                    };
                    applied(kernel, operands, &span)
                }
                Suffix::Slice(start, end) => {
                    let mut operands = vec![operand()];
                    for bound in [start, end] {
                        operands.push(match bound {
                            Some(bound) => self.expression(bound)?,
                            None => Term::leaf(Op::Const(Literal::Null), span.clone()),
                        });
                    }
                    applied(Kernel::Slice, operands, &span)
                }
                Suffix::Power(repeated, count) => {
                    self.power(operand(), *repeated, *count, &span)?
                }
                // In the report `φ` names the empty file, as well as its content.
                Suffix::Source if span.text().strip_prefix('φ') == Some("<") => operand(),
                Suffix::Source => Term::new(Op::Source, vec![operand()], span),
            };
            stages.push(stage);
        }
        Ok(Term::compose(stages))
    }

    fn power(
        &self,
        base: Term,
        repeated: Repeated,
        count: Option<u64>,
        span: &Span,
    ) -> Resolved<Term> {
        let (op, count) = match (repeated, count) {
            (Repeated::Composition, None) => return Ok(Kernel::Loop.term([base], span)),
            (Repeated::Product, None) => return Ok(Kernel::Map.term([base], span)),
            (Repeated::Sum, None) => return Ok(Kernel::Inside.term([base], span)),
            (_, Some(0)) => return Ok(Kernel::Fail.term([], span)),
            (_, Some(1)) => return Ok(base),
            (Repeated::Composition, Some(count)) => {
                return Ok(Term::new(Op::Power(count), vec![base], span.clone()));
            }
            (Repeated::Product, Some(count)) => (Op::Product, count as usize),
            (Repeated::Sum, Some(count)) => (Op::Sum, count as usize),
        };
        if base.subterms().nth(LARGEST_POWER / count).is_some() {
            return Err(Diagnostic::at(
                span,
                format!("this power is too large: written out, the limit is {LARGEST_POWER} terms"),
            )
            .with_help("`map(f)` and `inside(f)` take any number of components or labels"));
        }
        Ok(Term::new(op, vec![base; count], span.clone()))
    }

    /// `source< >path`. Both paths are worked out from the same input.
    pub(super) fn copy(
        &mut self,
        source: &Expr,
        append: bool,
        path: &Expr,
        span: &Span,
    ) -> Resolved<Term> {
        let (source, mut path) = (self.expression(source)?, self.expression(path)?);
        let mut early = Vec::new();
        work_out_early(&mut path, "path", &mut early);
        let sink = Term::new(Op::Sink { append }, vec![path], span.clone());
        Ok(bind_all(early, Term::compose([source, sink])))
    }
}

/// `[operands] | kernel`
pub(super) fn applied(kernel: Kernel, operands: Vec<Term>, span: &Span) -> Term {
    let operands = Term::new(Op::Construct, operands, span.clone());
    Term::compose([operands, kernel.term([], span)])
}

/// Replaces a term that reads its input by a variable, to be bound before the input is gone.
pub(super) fn work_out_early(term: &mut Term, name: &str, early: &mut Vec<(Variable, Term)>) {
    if !crate::term::print::ignores_input(term) {
        let variable = Variable::fresh(name);
        let local = Term::leaf(Op::Local(variable.clone()), term.span().clone());
        early.push((variable, std::mem::replace(term, local)));
    }
}

pub(super) fn bind_all(early: Vec<(Variable, Term)>, body: Term) -> Term {
    (early.into_iter().rev()).fold(body, |body, (variable, bound)| {
        Term::bind(variable, bound, body)
    })
}
