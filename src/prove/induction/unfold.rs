//! Looks inside a call: at the body of a definition, or at the equation of a primitive.

use super::context::Context;
use super::expr::{Binding, Expr, Head, variables};
use super::proof::Reason;
use super::translate::Names;
use crate::algebra::facts::Facts;
use crate::algebra::rule::{Check, Law, shipped};
use crate::term::{Kernel, Literal, Op, Term};
use crate::value::Text;

/// What comes of looking inside a call.
pub enum Unfolding {
    /// The branch that its tests pick.
    Done(Expr, Reason),
    /// A test cannot be decided. Others may have been before it.
    Stuck {
        test: Expr,
        has_begun: bool,
    },
    Opaque,
}

impl Context<'_> {
    pub fn unfold(&mut self, call: &Expr) -> Unfolding {
        let Some((body, reason, is_recursive)) = self.body(call) else {
            return Unfolding::Opaque;
        };
        if !is_recursive {
            // An entry may promise more than can be seen from its equation.
            let reasons = self.reasons.len();
            let body = self.normal(&body);
            if self.facts(call).is_total() && !self.facts(&body).is_total() {
                let lemmas = self.reasons.split_off(reasons).into_iter();
                self.reasons.extend(lemmas.filter(Reason::is_lemma));
                return Unfolding::Opaque;
            }
            return Unfolding::Done(body, reason);
        }
        match self.pick_branch(&body) {
            (stuck, has_begun) if stuck.head == Head::If => Unfolding::Stuck {
                test: stuck.children[0].clone(),
                has_begun,
            },
            (branch, _) => Unfolding::Done(branch, reason),
        }
    }

    /// What a call equals by its definition or its equation, and whether that is recursive.
    pub fn body(&mut self, call: &Expr) -> Option<(Expr, Reason, bool)> {
        let theory = self.theory;
        match call.op()? {
            Op::Call(id) => {
                let known = theory.unfolded.borrow().get(call).cloned();
                let body = known.flatten().or_else(|| {
                    let mut names = Names {
                        parameters: call.children[1..].to_vec(),
                        ..Names::default()
                    };
                    let body = theory.translate(&theory.body(*id)?, &call.children[0], &mut names);
                    (theory.unfolded.borrow_mut()).insert(call.clone(), body.clone());
                    body
                })?;
                Some((body, Reason::Definition(*id), true))
            }
            Op::Primitive(primitive) => {
                (shipped::equations_of(primitive).into_iter()).find_map(|law| {
                    let body = self.by_equation(&law, call)?;
                    let mut parts = law.rule.right.subterms();
                    let is_recursive = parts.any(|part| Some(part.op()) == call.op());
                    Some((body, Reason::Equation(law.rule.name.clone()), is_recursive))
                })
            }
            _ => None,
        }
    }

    /// The right side of the equation, if the call is its left side and meets its conditions.
    fn by_equation(&mut self, law: &Law, call: &Expr) -> Option<Expr> {
        let reads_input = crate::algebra::tree::reads_input(call.op()?);
        let input = call
            .children
            .first()
            .filter(|_| reads_input)
            .map_or_else(Expr::nil, Expr::clone);
        let (left, arguments) = (&law.rule.left, &call.children[usize::from(reads_input)..]);
        let written = if left.stages().len() > 1 {
            &call.children[..]
        } else {
            arguments
        };
        let mut names = Names {
            keys: keys_of(left).zip(written.iter().flat_map(texts)).collect(),
            ..Names::default()
        };
        // A hole for a program stands for that program, and any other for the constant that it matches.
        for part in left.subterms() {
            let Op::Hole(name) = part.op() else {
                continue;
            };
            let mut given = left.args().iter().zip(arguments);
            let program = given.find(|(written, given)| *written == part && given.is_program());
            let any = || {
                Expr::new(
                    Head::Program,
                    vec![self.theory.fresh_variable(Facts::UNKNOWN)],
                )
            };
            names.holes.push((
                name.clone(),
                program.map_or_else(any, |(_, given)| given.clone()),
            ));
        }
        let pattern = self.theory.translate(left, &input, &mut names)?;
        let mut binding: Binding = variables([call])
            .into_iter()
            .map(|own| (own.clone(), own))
            .collect();
        pattern.matches(call, &mut binding).then_some(())?;
        for (_, program) in &mut names.holes {
            *program = program.replace(&binding);
        }
        for (test, condition) in law.tests.iter().zip(&law.rule.conditions) {
            let passes = match test.check() {
                Check::Values(check) => {
                    // A condition may name the call itself, whose facts must not lead back here.
                    let mut parts = condition.args.iter().flat_map(|arg| arg.subterms());
                    parts
                        .all(|part| Some(part.op()) != call.op())
                        .then_some(())?;
                    let facts = condition.args.iter().map(|arg| {
                        let value = self.theory.translate(arg, &input, &mut names)?;
                        // Simplifying a list would unfold it, which is slow and shows nothing new.
                        let is_of_list = arg
                            .subterms()
                            .any(|part| part.is(Kernel::Map) || part.is(Kernel::Filter));
                        let is_plain = *arg.op() == Op::Id || is_of_list;
                        Some(if is_plain {
                            self.facts(&value)
                        } else {
                            self.of_normal(&value)
                        })
                    });
                    test.passes(check, facts.collect::<Option<_>>()?)
                }
                _ => {
                    let ignores_input = |arg: &Term| {
                        names.holes.iter().any(|(name, program)| {
                            *arg.op() == Op::Hole(name.clone())
                                && program.children[0].outer_arguments == 0
                        })
                    };
                    test.name() == "constant" && condition.args.iter().all(ignores_input)
                }
            };
            passes.then_some(())?;
        }
        self.theory.translate(&law.rule.right, &input, &mut names)
    }
}

/// The keys in the left side of an equation that stand for any key.
fn keys_of(left: &Term) -> impl Iterator<Item = Text> {
    left.subterms().filter_map(|part| match part.op() {
        Op::Const(Literal::Text(text)) if text.starts_with(b"key") => Some(text.clone()),
        _ => None,
    })
}

/// The texts that are written out in a value, in order.
fn texts(expr: &Expr) -> Vec<Text> {
    match expr.literal() {
        Some(Literal::Text(text)) => vec![text.clone()],
        _ if expr.is_list_form() => expr.children.iter().flat_map(texts).collect(),
        _ => Vec::new(),
    }
}
