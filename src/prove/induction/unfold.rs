//! Looks inside a call: at the body of a definition, or at the equations and laws of a primitive.

use super::context::Context;
use super::expr::{Binding, Expr, Head, variables};
use super::proof::Reason;
use super::translate::Names;
use crate::algebra::facts::Facts;
use crate::algebra::rule::{Check, Law};
use crate::algebra::tree::reads_input;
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
                self.forget_reasons_after(reasons);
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
            Op::Call(_) if self.is_in_program => None,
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
            op @ Op::Primitive(_) => {
                let rules = theory.rules(op);
                // Too little may be known here for a recursion that will serve once the program is run.
                let is_kept = self.is_in_program && !rules.recursions.is_empty();
                let equations = rules.equations.iter().filter(|_| !is_kept);
                rules.recursions.iter().chain(equations).find_map(|law| {
                    let body = self.by_equation(law, call)?;
                    let mut parts = law.rule.right.subterms();
                    let is_recursive = parts.any(|part| Some(part.op()) == call.op());
                    Some((body, Reason::Equation(law.rule.name.clone()), is_recursive))
                })
            }
            _ => None,
        }
    }

    /// What a law makes of a stage that is stuck, and of those before it.
    pub fn use_law(&mut self, call: &Expr) -> Option<Expr> {
        // The kernel has its own forms for these.
        let is_operator = call.pair().is_some() && call.kernel().is_some();
        let is_stage = |op: &&Op| matches!(op, Op::Primitive(_) | Op::Project(_)) && !is_operator;
        (!self.theory.rewriting.borrow().contains(call)).then_some(())?;
        let rules = self.theory.rules(call.op().filter(is_stage)?);
        rules.laws.iter().find_map(|law| {
            let right = self.by_equation(law, call)?;
            let next = self.normal_unless_back_at(call, &right)?;
            self.note(Reason::Equation(law.rule.name.clone()));
            Some(next)
        })
    }

    /// The input and the holes that make the call the left side of a rule.
    fn fit(&self, left: &Term, call: &Expr) -> Option<(Expr, Names)> {
        let mut names = Names {
            keys: keys_of(left)
                .zip(call.children.iter().flat_map(texts))
                .collect(),
            ..Names::default()
        };
        // A hole for a program stands for that program, and any other for the constant that it matches.
        let mut stage = call;
        let reads = |written: &&Term| reads_input(written.op()) && !written.is(Kernel::Append);
        for written in left.stages().iter().rev().take_while(reads) {
            if let Op::Hole(_) = written.op() {
                break;
            }
            (stage.op() == Some(written.op())).then_some(())?;
            for (arg, given) in written.args().iter().zip(&stage.children[1..]) {
                if let (Op::Hole(name), true) = (arg.op(), given.is_program()) {
                    names.holes.push((name.clone(), given.clone()));
                }
            }
            stage = &stage.children[0];
        }
        let any = || self.theory.fresh_variable(Facts::UNKNOWN);
        for part in left.subterms() {
            if let Op::Hole(name) = part.op() {
                let constant = Expr::new(Head::Program, vec![any()]);
                names.holes.push((name.clone(), constant));
            }
        }
        let input = any();
        let pattern = self.theory.translate(left, &input, &mut names)?;
        let own = variables([call]).into_iter().map(|own| (own.clone(), own));
        let mut binding: Binding = own.collect();
        pattern.matches(call, &mut binding).then_some(())?;
        for (_, program) in &mut names.holes {
            *program = program.replace(&binding);
        }
        let input = binding.into_iter().find(|(own, _)| *own == input);
        Some((input.map_or_else(Expr::nil, |(_, value)| value), names))
    }

    /// The right side of a rule, if the call is its left side and meets its conditions.
    fn by_equation(&mut self, law: &Law, call: &Expr) -> Option<Expr> {
        let (input, mut names) = self.fit(&law.rule.left, call)?;
        for (test, condition) in law.tests.iter().zip(&law.rule.conditions) {
            let passes = match test.check() {
                Check::Values(check) => {
                    // A condition may name the call itself, whose facts must not lead back here.
                    let mut parts = condition.args.iter().flat_map(|arg| arg.subterms());
                    (law.rule.left.stages().len() > 1
                        || parts.all(|part| Some(part.op()) != call.op()))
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
                        let mut holes = names.holes.iter();
                        let hole = holes.find(|(name, _)| *arg.op() == Op::Hole(name.clone()));
                        hole.is_some_and(|(_, program)| program.children[0].outer_arguments == 0)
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
