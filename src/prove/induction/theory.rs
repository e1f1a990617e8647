//! What holds throughout the search for one proof: the equations, the lemmas so far, and the budget.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use super::expr::{Equation, Expr, Head};
use super::goal::Claim;
use super::proof::{Proof, Reason};
use super::samples::Samples;
use super::totality::Signatures;
use crate::algebra::facts::{Facts, Knowledge, kind};
use crate::algebra::rule::{Law, shipped};
use crate::algebra::tree::Operator;
use crate::term::inline::Inliner;
use crate::term::{DefinitionId, Definitions, Kernel, Op, Term};
use crate::value::{meter, stack};

/// Variables of lemmas are numbered from 0, those for the inputs of programs from the start of this,
/// and all others from its end.
pub const INPUTS: std::ops::Range<usize> = 1 << 15..1 << 16;
/// A list that is known to have up to this many components gets a variable for each.
pub const WIDEST_TUPLE: usize = 16;
const FEW_STEPS: usize = 60_000;

pub struct Theory<'a> {
    pub definitions: &'a Definitions,
    pub knowledge: Knowledge,
    pub lemmas: RefCell<Vec<Rc<Lemma>>>,
    pub samples: Samples,
    pub signatures: Signatures,
    /// The facts that hold whatever is assumed.
    pub facts: RefCell<HashMap<Expr, Facts>>,
    /// The body of a definition for each call of it.
    pub unfolded: RefCell<HashMap<Expr, Option<Expr>>>,
    /// The simplest form of a program for inputs with some facts, and the reasons for it.
    pub programs: RefCell<HashMap<Equation, (Expr, Vec<Reason>)>>,
    /// What a program gives for inputs with some facts, whatever is assumed.
    pub outputs: RefCell<HashMap<Equation, Facts>>,
    /// The calls that laws are being used on. An equation may lead back to one.
    pub rewriting: RefCell<Vec<Expr>>,
    pub steps_left: Cell<usize>,
    may_use: &'a dyn Fn(&Law) -> bool,
    rules: RefCell<HashMap<Op, Rc<Rules>>>,
    bodies: RefCell<HashMap<DefinitionId, Option<Term>>>,
    ranks: RefCell<HashMap<DefinitionId, usize>>,
    variables: Cell<usize>,
}

/// The shipped rules whose left sides end in one stage.
pub struct Rules {
    pub recursions: Vec<Arc<Law>>,
    pub equations: Vec<Arc<Law>>,
    pub laws: Vec<Arc<Law>>,
}

pub struct Lemma {
    pub claim: Claim,
    pub origin: Origin,
}

pub enum Origin {
    Found(Proof),
    /// An earlier `prove` statement, by its name.
    Stated(String),
}

impl<'a> Theory<'a> {
    pub fn new(
        definitions: &'a Definitions,
        knowledge: Knowledge,
        samples: Samples,
        may_use: &'a dyn Fn(&Law) -> bool,
    ) -> Self {
        Self {
            definitions,
            knowledge,
            samples,
            lemmas: RefCell::default(),
            signatures: Signatures::default(),
            facts: RefCell::default(),
            unfolded: RefCell::default(),
            programs: RefCell::default(),
            outputs: RefCell::default(),
            rewriting: RefCell::default(),
            steps_left: Cell::new(0),
            may_use,
            rules: RefCell::default(),
            bodies: RefCell::default(),
            ranks: RefCell::default(),
            variables: Cell::new(INPUTS.end),
        }
    }

    /// Whether there were that many steps left.
    pub fn spend(&self, steps: usize) -> bool {
        let left = self.steps_left.get().saturating_sub(steps);
        self.steps_left.set(left);
        left > 0
    }

    pub fn is_spent(&self) -> bool {
        self.steps_left.get() == 0 || meter::check().is_err()
    }

    /// Lets `work` take no more than `steps` of those that are left.
    pub fn within<T>(&self, steps: usize, work: impl FnOnce() -> T) -> T {
        let kept = self.steps_left.get().saturating_sub(steps);
        self.steps_left.set(self.steps_left.get() - kept);
        let result = work();
        self.steps_left.set(self.steps_left.get() + kept);
        result
    }

    /// Leaves half of the steps for what is tried after `work`, unless they are too few to share.
    pub fn sparingly<T>(&self, work: impl FnOnce() -> T) -> T {
        self.within((self.steps_left.get() / 2).max(FEW_STEPS), work)
    }

    pub fn fresh_variable(&self, facts: Facts) -> Expr {
        let number = self.variables.replace(self.variables.get() + 1);
        Expr::variable(number, facts.into())
    }

    /// Any value with these facts, written out as far as they allow.
    pub fn fresh(&self, facts: Facts) -> Expr {
        let is_list = facts.kinds == kind::LIST && facts.ends;
        match facts.constant() {
            Some(literal) => Expr::constant(literal.clone()),
            None if is_list && facts.most_len == 0 => Expr::nil(),
            None if is_list && (1..=WIDEST_TUPLE).contains(&facts.least_len) => {
                self.fresh_nonempty(&facts)
            }
            None => self.fresh_variable(facts),
        }
    }

    /// Any list with these facts that is not empty.
    pub fn fresh_nonempty(&self, list: &Facts) -> Expr {
        let rest = [list.clone()];
        let operator = Operator::of_kernel(Kernel::Rest);
        let rest = (self.knowledge).output(&operator, &rest, 0, &|_, _| Facts::UNKNOWN);
        Expr::cons(self.fresh(list.item(0)), self.fresh(rest.only(kind::LIST)))
    }

    /// The body of a definition, with those that it calls written out unless they are recursive.
    pub fn body(&self, id: DefinitionId) -> Option<Term> {
        let unfold = || Inliner::new(self.definitions, crate::algebra::MOST_NODES).unfold(id, &[]);
        let mut bodies = self.bodies.borrow_mut();
        bodies.entry(id).or_insert_with(unfold).clone()
    }

    pub fn rules(&self, op: &Op) -> Rc<Rules> {
        let find = || {
            let [recursions, equations, mut laws] = shipped::ending_in(op);
            laws.retain(|law| (self.may_use)(law));
            Rc::new(Rules {
                recursions,
                equations,
                laws,
            })
        };
        let mut rules = self.rules.borrow_mut();
        rules.entry(op.clone()).or_insert_with(find).clone()
    }

    /// Whether `left` is the less simple, in the lexicographic path order. A lemma rewrites only
    /// downwards in it, so that even `a + b === b + a` is used just one way.
    pub fn is_greater(&self, left: &Expr, right: &Expr) -> bool {
        if left == right || !self.spend(1) {
            return false;
        }
        let operands = |expr: &Expr| match expr.is_program() {
            true => Vec::new(),
            false => expr.operands(),
        };
        let (ours, theirs) = (operands(left), operands(right));
        let is_above_all = |others: &[Expr]| others.iter().all(|one| self.is_greater(left, one));
        let has_greater =
            |own: &[Expr]| (own.iter()).any(|one| one == right || self.is_greater(one, right));
        let heads = (self.rank(left), ours.len(), left.op());
        stack::guard(
            || match heads.cmp(&(self.rank(right), theirs.len(), right.op())) {
                Ordering::Greater => is_above_all(&theirs),
                Ordering::Less => has_greater(&ours),
                Ordering::Equal => match ours.iter().zip(&theirs).position(|(a, b)| a != b) {
                    Some(at) if self.is_greater(&ours[at], &theirs[at]) => {
                        is_above_all(&theirs[at + 1..])
                    }
                    Some(at) => has_greater(&ours[at + 1..]),
                    None => left.hash > right.hash,
                },
            },
        )
    }

    /// Values come first, then the library, and then each definition after those that it calls.
    fn rank(&self, expr: &Expr) -> (u8, usize) {
        match &expr.head {
            Head::Program | Head::Argument(_) => (0, 0),
            Head::Nil | Head::Stage(Op::Const(_)) => (1, 0),
            Head::Variable(variable) => (2, variable.number),
            Head::Cons | Head::Stage(Op::Record(_)) => (3, 0),
            Head::Stage(Op::Call(id)) => (6, self.rank_of_definition(*id)),
            Head::Stage(Op::Primitive(primitive)) if expr.pair().is_none() => {
                (5, primitive.parameters.len())
            }
            Head::If | Head::Stage(_) => (4, 0),
        }
    }

    /// A loop comes last, since a lemma should say what it does with its accumulator.
    fn rank_of_definition(&self, id: DefinitionId) -> usize {
        fn loops(term: &Term, id: DefinitionId) -> bool {
            term.stages().last().is_some_and(|last| match last.op() {
                Op::Case(_) => stack::guard(|| last.args().iter().any(|arg| loops(arg, id))),
                op => *op == Op::Call(id),
            })
        }
        let rank = || {
            self.definitions[id].term().map_or(0, |body| {
                self.definitions.reachable(body).len() + (usize::from(loops(body, id)) << 16)
            })
        };
        *self.ranks.borrow_mut().entry(id).or_insert_with(rank)
    }
}
