//! Looks inside a call: at the body of a definition, or at the equation of a primitive.

use super::context::Context;
use super::expr::{Expr, Head};
use super::proof::Reason;
use super::translate::Names;
use crate::algebra::rule::{Check, Law, shipped};
use crate::term::{Kernel, Literal, Op};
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
                    let body = keys_for(&law, call)
                        .into_iter()
                        .find_map(|key| self.by_equation(&law, call, key))?;
                    let mut parts = law.rule.right.subterms();
                    let is_recursive = parts.any(|part| Some(part.op()) == call.op());
                    Some((body, Reason::Equation(law.rule.name.clone()), is_recursive))
                })
            }
            _ => None,
        }
    }

    /// The right side of the equation, if the call is its left side and meets its conditions.
    fn by_equation(&mut self, law: &Law, call: &Expr, key: Option<[Text; 2]>) -> Option<Expr> {
        let (input, arguments) = match crate::algebra::tree::reads_input(call.op()?) {
            true => (call.children[0].clone(), &call.children[1..]),
            false => (Expr::nil(), &call.children[..]),
        };
        let (written, mut names) = (
            law.rule.left.args(),
            Names {
                key,
                ..Names::default()
            },
        );
        (written.len() == arguments.len()).then_some(())?;
        for (written, argument) in written.iter().zip(arguments) {
            match written.op() {
                Op::Hole(name) if argument.is_program() => {
                    names.holes.push((name.clone(), argument.clone()))
                }
                Op::Hole(name) => {
                    let constant = Expr::new(Head::Program, vec![argument.clone()]);
                    names.holes.push((name.clone(), constant));
                }
                op => (argument.is_value && argument.op() == Some(op)).then_some(())?,
            }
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
                    let ignores_input = |arg: &crate::term::Term| {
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

/// An equation cannot have a hole for the key of a record. So where its right side is a record of
/// one key, that key stands for any of the texts in the call.
fn keys_for(law: &Law, call: &Expr) -> Vec<Option<[Text; 2]>> {
    fn texts(expr: &Expr) -> Vec<Text> {
        match expr.literal() {
            Some(Literal::Text(text)) => vec![text.clone()],
            _ if expr.is_list_form() => expr.children.iter().flat_map(texts).collect(),
            _ => Vec::new(),
        }
    }
    match law.rule.right.op() {
        Op::Record(keys) if keys.len() == 1 => (call.children.iter().flat_map(texts))
            .map(|text| Some([keys[0].clone(), text]))
            .collect(),
        _ => vec![None],
    }
}
