//! The assumptions of one case, and the simplest form of an expression under them.
//!
//! Every step here holds for lazy values and for ⊥. One that needs more asks for the facts first.

use std::rc::Rc;

use foldhash::HashMap;

use super::expr::{Binding, Equation, Expr, Head, LARGEST};
use super::proof::Reason;
use super::theory::Theory;
use super::totality::Recursion;
use super::unfold::Unfolding;
use crate::algebra::explain::add_new;
use crate::algebra::facts::{Facts, kind};
use crate::prove::tactic::equals_only_itself;
use crate::term::Kernel;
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
    /// This is the body of a program, where no definition is unfolded and no lemma used.
    pub is_in_program: bool,
    pub depth: usize,
    normal: HashMap<Expr, Expr>,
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
            is_in_program: false,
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
            is_in_program: self.is_in_program,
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
    /// decided are left as they are, except in a program.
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
                (stuck, _) if stuck.head == Head::If && self.is_in_program => {
                    let whole = stuck.map(|part| self.normal(part));
                    self.pick_branch(&whole).0
                }
                (stuck, _) if stuck.head == Head::If => self.assumed_value(&stuck).unwrap_or(stuck),
                (branch, _) => self.normal(&branch),
            },
            _ => {
                let expr = expr.map(|child| self.normal(child));
                let expr = self.with_normal_programs(expr);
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

    /// The simplest form of `next`, unless the steps lead from there back to `start`.
    pub fn normal_unless_back_at(&mut self, start: &Expr, next: &Expr) -> Option<Expr> {
        let reasons = self.reasons.len();
        self.normal.insert(start.clone(), start.clone());
        self.theory.rewriting.borrow_mut().push(start.clone());
        let normal = self.normal(next);
        self.theory.rewriting.borrow_mut().pop();
        self.normal.insert(start.clone(), normal.clone());
        if normal == *start {
            self.forget_reasons_after(reasons);
        }
        (normal != *start).then_some(normal)
    }

    /// Lemmas stay, since facts that are kept may rest on them.
    pub fn forget_reasons_after(&mut self, count: usize) {
        let later = self.reasons.split_off(count).into_iter();
        self.reasons.extend(later.filter(Reason::is_lemma));
    }

    /// Follows `if`s as far as their tests can be decided, and says whether any was.
    pub fn pick_branch(&mut self, expr: &Expr) -> (Expr, bool) {
        let (mut expr, mut has_begun) = (expr.clone(), false);
        while let (Head::If, [test, yes, no]) = (&expr.head, &expr.children[..]) {
            let (mut test, mut yes, mut no) = (self.normal(test), yes.clone(), no.clone());
            let bools = kind::BOOL | kind::FAILURE;
            if test.kernel() == Some(Kernel::Not) && self.is(&test.children[0], bools) {
                (test, yes, no) = (test.children[0].clone(), no, yes);
            }
            if !self.assumed.is_empty() {
                test = self.assumed_value(&test.truth()).unwrap_or(test);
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
                _ if yes == no && self.is(&test, kind::BOOL) => yes,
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
        if let Some(next) = self.kernel_step(expr).or_else(|| self.record_step(expr)) {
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
        self.settle(expr)
            .or_else(|| self.use_law(expr))
            .or_else(|| self.use_lemma(expr))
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
        (self.recursion.is_none() && !self.is_in_program).then_some(())?;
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
}
