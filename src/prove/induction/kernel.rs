//! What the kernel does to values that are written out in part.

use super::context::Context;
use super::expr::{Expr, Head};
use super::programs::innermost_input;
use super::proof::Reason;
use super::records::field;
use crate::algebra::facts::kind;
use crate::term::Kernel::{self, *};
use crate::term::{Literal, Op, Run};

impl Context<'_> {
    pub fn kernel_step(&mut self, expr: &Expr) -> Option<Expr> {
        let input = expr.children.first()?;
        if expr.head == Head::Cons {
            let list = input.children.first()?;
            let is_whole = *input == list.component(0) && expr.children[1] == list.then(Rest);
            return (is_whole && self.is(&expr.children[1], kind::LIST)).then(|| list.clone());
        }
        match (expr.op()?, &input.head) {
            (Op::Project(1), Head::Cons) => Some(input.children[0].clone()),
            (Op::Project(position @ 2..), Head::Cons) => {
                Some(input.children[1].component(position - 2))
            }
            (Op::Product, _) => {
                let programs = &expr.children[1..];
                let items = self.components(input, programs.len())?;
                let outputs = programs
                    .iter()
                    .zip(&items)
                    .map(|(each, item)| each.run(item));
                Some(Expr::list(outputs.collect()))
            }
            (Op::Interpolate, _) => {
                let mut parts = expr.children.iter().map(|part| self.facts(part));
                parts
                    .all(|part| part.is_total() && !part.may_be(kind::FD))
                    .then_some(())?;
                let texts = expr.children.iter().rev().map(|part| part.then(Str));
                texts.reduce(|rest, first| first.with(Concat, &rest))
            }
            (Op::Primitive(primitive), _) if matches!(primitive.run, Run::Pair(_)) => {
                match expr.pair() {
                    Some([left, right]) => self.step_of_pair(expr, &left, &right),
                    None => {
                        let pair = Expr::list(self.components(input, 2)?);
                        Some(Expr::new(expr.head.clone(), vec![pair]))
                    }
                }
            }
            (op, head) => match (op.kernel()?, head) {
                (Empty, Head::Cons) => Some(Expr::bool(false)),
                (Empty, Head::Nil) => Some(Expr::bool(true)),
                (Empty, _) if input.kernel() == Some(Rest) => {
                    let list = &input.children[0];
                    (list.head == Head::Cons && list.children[1] == Expr::failure())
                        .then(Expr::failure)
                }
                (Rest, Head::Cons) => {
                    let rest = &input.children[1];
                    (rest.is_list_form() || self.is(rest, kind::LIST)).then(|| rest.clone())
                }
                (Not, _) if input.kernel() == Some(Not) => {
                    let inner = &input.children[0];
                    (self.is(inner, kind::BOOL | kind::FAILURE)).then(|| inner.clone())
                }
                (Not, _) => Some(Expr::bool(!input.as_bool()?)),
                (Str, _) => self.is(input, kind::STRING).then(|| input.clone()),
                (Succ | Pred | Neg, _) => self.as_polynomial(expr),
                _ => None,
            },
        }
    }

    /// The components of a list that is known to have exactly `len`.
    fn components(&mut self, list: &Expr, len: usize) -> Option<Vec<Expr>> {
        let facts = self.facts(list);
        (facts.is(kind::LIST) && facts.len() == Some(len))
            .then(|| (0..len).map(|index| list.component(index)).collect())
    }

    fn step_of_pair(&mut self, expr: &Expr, left: &Expr, right: &Expr) -> Option<Expr> {
        match expr.kernel()? {
            Append => Some(Expr::cons(left.clone(), right.clone())),
            Gt => Some(right.with(Lt, left)),
            Ge => Some(left.with(Lt, right).then(Not)),
            Le => Some(right.with(Lt, left).then(Not)),
            Ne => Some(left.with(Eq, right).then(Not)),
            Add | Sub | Mul => self.as_polynomial(expr),
            kernel @ (Index | IndexOrNull) if self.is(left, kind::RECORD) => {
                let Literal::Text(name) = right.literal()?.clone() else {
                    return None;
                };
                Some(field(left, &name, kernel == IndexOrNull))
            }
            Concat => self.concatenated(left, right),
            Compare => {
                self.is(&left.with(Lt, right), kind::BOOL).then_some(())?;
                let not_less = Expr::choice(right.with(Lt, left), Expr::int(3), Expr::int(2));
                Some(Expr::choice(left.with(Lt, right), Expr::int(1), not_less))
            }
            kernel @ (Eq | Lt) if self.is(expr, kind::BOOL) => self.compared(kernel, left, right),
            _ => None,
        }
    }

    /// Lists and strings are joined from the right, and without empty parts.
    fn concatenated(&mut self, left: &Expr, right: &Expr) -> Option<Expr> {
        let mut are = |kinds| self.is(left, kinds) && self.is(right, kinds);
        (are(kind::LIST) || are(kind::STRING)).then_some(())?;
        let is_empty = |part: &Expr| {
            part.head == Head::Nil || part.literal() == Some(&Literal::Text("".into()))
        };
        let operands = |part: &Expr| part.pair().filter(|_| part.kernel() == Some(Concat));
        let (next, law) = match (operands(left), operands(right)) {
            _ if is_empty(left) => (right.clone(), "concat_empty"),
            _ if is_empty(right) => (left.clone(), "concat_empty"),
            (Some([first, second]), _) => (
                first.with(Concat, &second.with(Concat, right)),
                "concat_associates",
            ),
            (_, Some([second, third])) if left.literal().and(second.literal()).is_some() => {
                let joined = self.theory.constant_value(&left.with(Concat, &second))?;
                (joined.with(Concat, &third), "concat_associates")
            }
            _ => return None,
        };
        self.note(Reason::Law(law));
        Some(next)
    }

    /// `==` or `<`, where it is known not to fail.
    fn compared(&mut self, kernel: Kernel, left: &Expr, right: &Expr) -> Option<Expr> {
        let pair = [left.clone(), right.clone()];
        if let Some(holds) = self.decide(kernel, &pair) {
            return Some(Expr::bool(holds));
        }
        (kernel == Eq).then_some(())?;
        match (&left.head, &right.head) {
            (Head::Cons, Head::Cons) => {
                let equal = |at: usize| left.children[at].with(Eq, &right.children[at]);
                Some(Expr::choice(equal(0), equal(1), Expr::bool(false)))
            }
            (Head::If, _) if right.is_value => {
                let equal = |at: usize| left.children[at].with(Eq, right);
                Some(Expr::choice(left.children[0].clone(), equal(1), equal(2)))
            }
            (_, Head::Nil) if self.is(left, kind::LIST) => Some(left.then(Empty)),
            _ if right.as_bool().is_some() && self.is(left, kind::BOOL) => {
                Some(if right.as_bool()? {
                    left.clone()
                } else {
                    left.then(Not)
                })
            }
            _ => {
                let rank = |side: &Expr| {
                    (
                        side.is_value,
                        std::cmp::Reverse(innermost_input(side)),
                        side.hash,
                    )
                };
                (rank(left) > rank(right)).then(|| right.with(Eq, left))
            }
        }
    }
}
