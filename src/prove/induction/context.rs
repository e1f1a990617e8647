//! The assumptions of one case, and the simplest form of an expression under them.
//!
//! Every step here holds for lazy values and for ⊥. One that needs more asks for the facts first.

use std::rc::Rc;

use foldhash::HashMap;

use super::expr::{Binding, Equation, Expr, Head, LARGEST};
use super::proof::Reason;
use super::theory::Theory;
use super::totality::Recursion;
use super::translate::Names;
use crate::algebra::explain::add_new;
use crate::algebra::facts::{Facts, kind};
use crate::algebra::rule::{Check, Law, shipped};
use crate::prove::tactic::equals_only_itself;
use crate::term::{Kernel, Op};
use crate::value::stack;

/// How many steps may be under way, one inside the other. A recursion may never end.
const DEEPEST: usize = 96;

pub struct Context<'a> {
    pub theory: &'a Theory<'a>,
    /// Each rewrites its left side to its right.
    pub assumed: Vec<Equation>,
    /// The induction that is finding out what a recursion gives. No lemma is used in it.
    pub recursion: Option<Rc<Recursion>>,
    /// What the steps so far have rested on.
    pub reasons: Vec<Reason>,
    pub facts: HashMap<Expr, Facts>,
    /// The facts that are being worked out rest on something that holds only here.
    pub is_local: bool,
    /// The assumed comparisons are being gathered, and cannot yet tell the sign of an int.
    pub is_comparing: bool,
    pub depth: usize,
    normal: HashMap<Expr, Expr>,
}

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

impl<'a> Context<'a> {
    pub fn new(theory: &'a Theory<'a>) -> Self {
        Self {
            theory,
            assumed: Vec::new(),
            recursion: None,
            reasons: Vec::new(),
            facts: HashMap::default(),
            is_local: false,
            is_comparing: false,
            depth: 0,
            normal: HashMap::default(),
        }
    }

    /// A context for a case of this one.
    pub fn branch(&self) -> Self {
        Self {
            assumed: self.assumed.clone(),
            recursion: self.recursion.clone(),
            is_comparing: self.is_comparing,
            depth: self.depth + 1,
            ..Self::new(self.theory)
        }
    }

    pub fn note(&mut self, reason: Reason) {
        add_new(&mut self.reasons, [&reason]);
    }

    /// Takes the equation to hold from now on. `false` if it cannot.
    pub fn assume(&mut self, equation: &Equation) -> bool {
        let [left, right] = equation.each_ref().map(|side| self.normal(side));
        if left == right {
            return true;
        }
        let (ours, theirs) = (self.facts(&left), self.facts(&right));
        if ours.meet(&theirs).kinds == 0 {
            return false;
        }
        if left.head == Head::Cons && right.head == Head::Cons {
            // `append` makes a list that breaks off of any rest that is no list.
            let rests = [left.children[1].clone(), right.children[1].clone()];
            return self.assume(&[left.children[0].clone(), right.children[0].clone()])
                && (!rests.iter().all(|rest| self.is(rest, kind::LIST)) || self.assume(&rests));
        }
        let is_reversed = match (left.is_constructed(), right.is_constructed()) {
            _ if right.contains(&left) || left.contains(&right) => right.size > left.size,
            (true, false) | (false, true) => left.is_constructed(),
            _ if left.is_variable() != right.is_variable() => right.is_variable(),
            _ => self.theory.is_greater(&right, &left),
        };
        let [left, right] = if is_reversed {
            [right, left]
        } else {
            [left, right]
        };
        match (left.kernel(), right.as_bool(), left.pair()) {
            (Some(Kernel::Not), Some(holds), _) => {
                return self.assume(&[left.children[0].clone(), Expr::bool(!holds)]);
            }
            (Some(Kernel::Empty), Some(true), _) if self.is(&left.children[0], kind::LIST) => {
                return self.assume(&[left.children[0].clone(), Expr::nil()]);
            }
            (Some(Kernel::Eq), Some(true), Some(pair)) if self.equal_means_same(&pair) => {
                return self.assume(&pair);
            }
            _ => {}
        }
        self.assumed.push([left, right]);
        self.normal.clear();
        self.facts.clear();
        !self.is_out_of_order()
    }

    /// Whether the two can be `==` only by being the very same, which `1` and `1.0` are not.
    pub fn equal_means_same(&mut self, pair: &Equation) -> bool {
        fn is_exact(facts: &Facts) -> bool {
            facts.is(kind::NULL | kind::BOOL | kind::INT | kind::STRING | kind::LIST)
                && (!facts.may_be(kind::LIST) || (facts.ends && is_exact(&facts.each_item())))
        }
        let [left, right] = pair.each_ref().map(|side| self.facts(side));
        (is_exact(&left) && is_exact(&right))
            || equals_only_itself(&left, &right)
            || equals_only_itself(&right, &left)
    }

    pub fn is(&mut self, expr: &Expr, kinds: kind::Kinds) -> bool {
        self.facts(expr).is(kinds)
    }

    pub fn is_finite(&mut self, expr: &Expr) -> bool {
        let facts = self.facts(expr);
        facts.is(kind::LIST) && (facts.ends || facts.kinds == 0)
    }

    /// Whether each variable stands for a value that has its facts.
    pub fn admits(&mut self, binding: &Binding) -> bool {
        binding.iter().all(|(variable, value)| {
            (variable.as_variable()).is_some_and(|own| self.facts(value).implies(&own.facts))
        })
    }

    /// An equal expression, as simple as the budget allows. The branches of an `if` that cannot be
    /// decided are left as they are.
    pub fn normal(&mut self, expr: &Expr) -> Expr {
        if expr.is_value {
            return expr.clone();
        }
        if let Some(known) = self.normal.get(expr) {
            return known.clone();
        }
        if self.depth > DEEPEST || expr.size > LARGEST || !self.theory.spend(1) {
            return expr.clone();
        }
        self.depth += 1;
        let normal = stack::guard(|| match expr.head {
            _ if expr.outer_arguments > 0 => expr.map(|child| self.normal(child)),
            Head::Program => expr.map(|child| self.normal(child)),
            Head::If => match self.pick_branch(expr) {
                (stuck, _) if stuck.head == Head::If => self.assumed_value(&stuck).unwrap_or(stuck),
                (branch, _) => self.normal(&branch),
            },
            _ => {
                let expr = expr.map(|child| self.normal(child));
                self.step(&expr).map_or(expr, |next| self.normal(&next))
            }
        });
        self.depth -= 1;
        let normal = if normal.size > LARGEST {
            expr.clone()
        } else {
            normal
        };
        self.normal.insert(expr.clone(), normal.clone());
        self.normal.insert(normal.clone(), normal.clone());
        normal
    }

    /// Follows `if`s as far as their tests can be decided, and says whether any was.
    fn pick_branch(&mut self, expr: &Expr) -> (Expr, bool) {
        let (mut expr, mut has_begun) = (expr.clone(), false);
        while let (Head::If, [test, yes, no]) = (&expr.head, &expr.children[..]) {
            let (mut test, mut yes, mut no) = (self.normal(test), yes.clone(), no.clone());
            let bools = kind::BOOL | kind::FAILURE;
            if test.kernel() == Some(Kernel::Not) && self.is(&test.children[0], bools) {
                (test, yes, no) = (test.children[0].clone(), no, yes);
            }
            expr = match (test.as_bool(), yes.as_bool(), no.as_bool()) {
                (Some(holds), ..) => {
                    if holds {
                        yes
                    } else {
                        no
                    }
                }
                _ if test.kernel() == Some(Kernel::Fail) => test,
                (_, Some(true), Some(false)) if self.is(&test, bools) => test,
                _ => return (Expr::choice(test, yes, no), has_begun),
            };
            has_begun = true;
        }
        (expr, has_begun)
    }

    fn assumed_value(&mut self, expr: &Expr) -> Option<Expr> {
        let [_, value] = self.assumed.iter().find(|[left, _]| left == expr)?.clone();
        self.note(Reason::Case);
        Some(value)
    }

    /// One step at the top of an expression whose children are as simple as they get.
    fn step(&mut self, expr: &Expr) -> Option<Expr> {
        (!expr.is_value).then_some(())?;
        if let Some(value) = self.assumed_value(expr) {
            return Some(value);
        }
        (!expr.is_variable()).then_some(())?;
        if let Some(next) = self.kernel_step(expr) {
            return Some(next);
        }
        expr.op()?;
        if expr.children.iter().all(|child| !child.has_variables)
            && let Some(value) = self.theory.constant_value(expr)
        {
            self.note(Reason::Law("evaluation"));
            return Some(value);
        }
        if let Unfolding::Done(branch, reason) = self.unfold(expr) {
            self.note(reason);
            return Some(branch);
        }
        self.settle(expr).or_else(|| self.use_lemma(expr))
    }

    /// The value, if the facts allow only one. A list that is merely known not to be empty keeps
    /// its test, or each call on it would unfold into its `1st` and `rest`.
    fn settle(&mut self, expr: &Expr) -> Option<Expr> {
        let facts = self.facts(expr);
        let value = match facts.constant() {
            _ if facts.kinds == kind::FAILURE => Expr::failure(),
            Some(literal) if expr.kernel() != Some(Kernel::Empty) => {
                Expr::constant(literal.clone())
            }
            _ => return None,
        };
        self.note(Reason::Law(crate::algebra::explain::KNOWN));
        Some(value)
    }

    fn use_lemma(&mut self, expr: &Expr) -> Option<Expr> {
        self.recursion.is_none().then_some(())?;
        let count = self.theory.lemmas.borrow().len();
        for (number, from) in (0..count).flat_map(|number| [(number, 0), (number, 1)]) {
            let lemma = self.theory.lemmas.borrow()[number].clone();
            let (claim, mut binding) = (&lemma.claim, Binding::new());
            if claim.sides[from].head != expr.head
                || !claim.sides[from].matches(expr, &mut binding)
                || binding.len() < claim.variables().len()
            {
                continue;
            }
            let other = claim.sides[1 - from].replace(&binding);
            if self.theory.is_greater(expr, &other)
                && self.admits(&binding)
                && (claim.conditions.iter())
                    .all(|sides| self.holds(&sides.each_ref().map(|side| side.replace(&binding))))
            {
                self.note(Reason::Lemma(number));
                return Some(other);
            }
        }
        None
    }

    /// Whether the equation follows by simplifying its sides.
    pub fn holds(&mut self, equation: &Equation) -> bool {
        let [left, right] = equation.each_ref().map(|side| self.normal(side));
        left == right
            || (self.is(&left, kind::INT)
                && self.is(&right, kind::INT)
                && self.decide(Kernel::Eq, &[left, right]) == Some(true))
    }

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
        let (input, arguments) = match crate::algebra::tree::reads_input(call.op()?) {
            true => (call.children[0].clone(), &call.children[1..]),
            false => (Expr::nil(), &call.children[..]),
        };
        let (written, mut names) = (law.rule.left.args(), Names::default());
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
                        Some(self.facts(&value))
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
