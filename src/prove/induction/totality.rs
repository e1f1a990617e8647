//! The facts of an expression, and above all whether it is sure to end and not to fail.
//!
//! Those of a recursion are found by an induction of their own. Suppose that its operands have the
//! facts A, and that it gives R for all such operands of which one chosen is smaller. If its body
//! then gives R, it always does. A and R start as tight as can be, and are loosened until that holds.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;

use super::context::Context;
use super::expr::{Expr, Head};
use crate::algebra::facts::{Facts, Row, kind};
use crate::algebra::tree::{Operator, reads_input};
use crate::term::{Kernel, Op, Promise};
use crate::value::stack;

const MOST_LOOSENINGS: usize = 8;
/// How many recursions may be looked into, one inside the other.
const MOST_NESTED: usize = 6;
/// How many calls are followed on the way round a mutual recursion.
const LONGEST_ROUND: usize = 3;
const DEEPEST_CHOICE: usize = 128;
/// A recursion on an int counts down to a bound, which may be as low as this.
const LOWEST_BOUND: i32 = -1_000_000;

/// The facts of the operands, and of the output for such operands.
type Signature = (Vec<Facts>, Facts);

/// What is known of the recursions, by the shape of a call.
#[derive(Default)]
pub struct Signatures {
    known: RefCell<HashMap<Expr, Vec<Signature>>>,
    under_way: RefCell<Vec<Expr>>,
}

/// One round of the induction that is described above.
pub struct Recursion {
    shape: Expr,
    /// The operand that must get smaller, and its position.
    measure: (usize, Expr),
    operands: Vec<Facts>,
    output: Facts,
    /// The operands' facts, with those of each recursive call that was met.
    met: RefCell<Vec<Facts>>,
    detours: Cell<usize>,
}

/// Facts that hold of more values: no constants, and lengths only for tuples.
pub fn loosened(facts: &Facts) -> Facts {
    let mut loose = facts.clone();
    loose.excluded.clear();
    loose.value = facts
        .is(kind::NULL)
        .then_some(crate::term::Literal::Null)
        .filter(|_| facts.kinds != 0);
    if facts.may_be(kind::LIST) {
        loose.items = match facts.len() {
            Some(len @ ..=16) => {
                let items = (0..len).map(|index| (index, loosened(&facts.item(index))));
                Row::new(items, Facts::IMPOSSIBLE)
            }
            _ => {
                (loose.least_len, loose.most_len) = (facts.least_len.min(1), usize::MAX);
                match facts.items == Row::UNKNOWN {
                    true => Row::UNKNOWN,
                    false => Row::new([], loosened(&facts.each_item())),
                }
            }
        };
    }
    loose
}

impl Context<'_> {
    pub fn facts(&mut self, expr: &Expr) -> Facts {
        let mut facts = self.facts_without_length(expr);
        let is_nonempty = |[test, value]: &[Expr; 2]| {
            test.kernel() == Some(Kernel::Empty)
                && test.children[0] == *expr
                && value.as_bool() == Some(false)
        };
        if self.assumed.iter().any(is_nonempty) && facts.most_len > 0 && facts.is(kind::LIST) {
            self.is_local = true;
            facts.least_len = facts.least_len.max(1);
        }
        let may_have_bound = expr.is_variable() || expr.kernel() == Some(Kernel::Sub);
        if may_have_bound
            && facts.kinds == kind::INT
            && !facts.is_natural
            && !self.assumed.is_empty()
            && !self.is_comparing
        {
            facts.is_natural =
                self.decide(Kernel::Lt, &[expr.clone(), Expr::int(0)]) == Some(false);
            self.is_local |= facts.is_natural;
        }
        facts
    }

    fn facts_without_length(&mut self, expr: &Expr) -> Facts {
        if let Some(variable) = expr.as_variable() {
            return Facts::clone(&variable.facts);
        }
        if let Some(known) = self.theory.facts.borrow().get(expr) {
            return known.clone();
        }
        if let Some(known) = self.facts.get(expr) {
            self.is_local = true;
            return known.clone();
        }
        if self.depth > DEEPEST_CHOICE || !self.theory.spend(4) {
            return Facts::UNKNOWN;
        }
        let was_local = std::mem::take(&mut self.is_local);
        let facts = stack::guard(|| self.work_out(expr));
        if self.is_local || !facts.is_total() {
            self.facts.insert(expr.clone(), facts.clone());
        } else {
            (self.theory.facts.borrow_mut()).insert(expr.clone(), facts.clone());
        }
        self.is_local |= was_local;
        facts
    }

    fn work_out(&mut self, expr: &Expr) -> Facts {
        let op = match &expr.head {
            Head::Nil => return Facts::tuple(Vec::new()),
            Head::Cons => {
                let items = expr.items();
                let parts = items.as_ref().unwrap_or(&expr.children).iter();
                let parts: Vec<Facts> = parts.map(|part| self.facts(part)).collect();
                if parts.iter().any(|part| part.kinds == 0) {
                    return Facts::IMPOSSIBLE;
                }
                let pair = Facts::tuple(parts);
                if items.is_some() {
                    return pair;
                }
                let append = Operator::of_kernel(Kernel::Append);
                return (self.theory.knowledge).output(&append, &[pair], 0, &|_, _| Facts::UNKNOWN);
            }
            Head::If => return self.of_choice(expr),
            Head::Stage(op) => op,
            _ => return Facts::UNKNOWN,
        };
        let (values, arguments) = match reads_input(op) {
            true => expr.children.split_at(1),
            false => (&expr.children[..], &[][..]),
        };
        let values: Vec<Facts> = values.iter().map(|value| self.facts(value)).collect();
        let (theory, context) = (self.theory, RefCell::new(&mut *self));
        let run = |position: usize, input: &Facts| match &arguments[position] {
            program if program.is_program() => {
                let output = program.run(&theory.fresh(input.clone()));
                context.borrow_mut().of_normal(&output)
            }
            value => context.borrow_mut().facts(value),
        };
        if let (Some(Kernel::TryElse), [input]) = (op.kernel(), &values[..]) {
            let first = run(0, input);
            // A failure may also hide inside a value with components.
            if first.is(kind::FAILURE | kind::NULL | kind::BOOL | kind::NUMBER | kind::STRING) {
                let either = first.only(!kind::FAILURE).join(&run(1, input));
                return either.failing_if(input.may_be(kind::FAILURE));
            }
        }
        let operator = Operator::Stage(op.clone());
        let declared = (theory.knowledge).output(&operator, &values, arguments.len(), &run);
        // A signature says little of the records that come out.
        let is_precise = op.kernel().is_some() || !declared.may_be(kind::LIST | kind::RECORD);
        match (declared.is_total() && is_precise) || declared.is(kind::FAILURE) {
            true => declared,
            false => {
                // An equation may have a string where its primitive gives an `fd`.
                let found = self
                    .of_call(expr)
                    .filter(|_| !declared.is(kind::FD | kind::FAILURE));
                found.map_or(declared.clone(), |found| found.meet(&declared))
            }
        }
    }

    /// The facts of an expression once it is simplified, which leaves no trace in the proof.
    pub fn of_normal(&mut self, expr: &Expr) -> Facts {
        let mut inner = self.branch();
        let normal = inner.normal(expr);
        let facts = inner.facts(&normal);
        self.lean_on(&inner);
        facts
    }

    /// Simplifying may have used anything that is assumed, and any lemma.
    fn lean_on(&mut self, inner: &Self) {
        self.is_local |= !self.assumed.is_empty() || self.recursion.is_some();
        for reason in inner.reasons.iter().filter(|reason| reason.is_lemma()) {
            self.is_local = true;
            self.note(reason.clone());
        }
    }

    fn of_choice(&mut self, choice: &Expr) -> Facts {
        let mut test = self.normal(&choice.children[0]);
        while test.head == Head::If || test.kernel() == Some(Kernel::Not) {
            test = test.children[0].clone();
        }
        let Some(outcomes) = self.outcomes(&test) else {
            return Facts::UNKNOWN;
        };
        let mut all = Facts::IMPOSSIBLE;
        for outcome in outcomes {
            let mut case = self.branch();
            if case.assume(&[test.clone(), outcome]) {
                let normal = case.normal(choice);
                all = all.join(
                    &match normal.head == Head::If && normal.children[0] == test {
                        true => Facts::UNKNOWN,
                        false => case.facts(&normal),
                    },
                );
            }
            self.lean_on(&case);
        }
        all
    }

    /// All that a test may give, if it gives a bool or fails.
    pub fn outcomes(&mut self, test: &Expr) -> Option<Vec<Expr>> {
        let facts = self.facts(test);
        let failure = facts.may_be(kind::FAILURE).then(Expr::failure);
        (facts.is(kind::BOOL | kind::FAILURE)).then(|| {
            [true, false]
                .map(Expr::bool)
                .into_iter()
                .chain(failure)
                .collect()
        })
    }

    fn of_call(&mut self, call: &Expr) -> Option<Facts> {
        let (body, _, is_recursive) = self.body(call)?;
        if !is_recursive {
            return Some(self.of_normal(&body));
        }
        let (shape, operands) = (call.shape(), call.operands());
        let facts: Vec<Facts> = operands.iter().map(|one| self.facts(one)).collect();
        if let Some(recursion) = self.recursion.clone() {
            if recursion.shape == shape {
                self.is_local = true;
                for (all, one) in recursion.met.borrow_mut().iter_mut().zip(&facts) {
                    *all = all.join(one);
                }
                let (position, measure) = &recursion.measure;
                // Operands beyond those supposed start another round, and this one counts for nothing.
                return (self.is_smaller(&operands[*position], measure))
                    .then(|| recursion.output.clone());
            }
            if self.leads_to(call, &recursion.shape) {
                let detours = recursion.detours.replace(recursion.detours.get() + 1);
                let facts = (detours < LONGEST_ROUND).then(|| self.of_normal(&body));
                recursion.detours.set(detours);
                return facts;
            }
        }
        let signatures = &self.theory.signatures;
        let loose: Vec<Facts> = facts.iter().map(loosened).collect();
        (facts.iter().zip(&loose))
            .all(|(one, loose)| one.implies(loose))
            .then_some(())?;
        let known = signatures.known.borrow();
        if let Some((_, output)) = known
            .get(&shape)
            .into_iter()
            .flatten()
            .find(|(own, _)| *own == loose)
        {
            return Some(output.clone());
        }
        drop(known);
        let under_way = signatures.under_way.borrow();
        (under_way.len() < MOST_NESTED && !under_way.contains(&shape)).then_some(())?;
        drop(under_way);
        signatures.under_way.borrow_mut().push(shape.clone());
        // A wrong measure may still show something, such as that the output is a list.
        let mut output: Option<Facts> = None;
        for (position, operand) in loose.iter().enumerate() {
            let is_measure = operand.is(kind::LIST) || operand.is(kind::INT);
            if is_measure && !output.as_ref().is_some_and(Facts::is_total) {
                let found = self.by_induction(call, position, loose.clone());
                output = output
                    .into_iter()
                    .chain(found)
                    .reduce(|all, one| all.meet(&one));
            }
        }
        signatures.under_way.borrow_mut().pop();
        if output.is_some() || !self.theory.is_spent() {
            let output = output.clone().unwrap_or(Facts::UNKNOWN);
            (signatures.known.borrow_mut().entry(shape).or_default()).push((loose, output));
        }
        output
    }

    fn leads_to(&self, call: &Expr, other: &Expr) -> bool {
        let (Some(Op::Call(from)), Some(Op::Call(to))) = (call.op(), other.op()) else {
            return false;
        };
        let definitions = self.theory.definitions;
        from != to
            && (definitions[*from].term())
                .is_some_and(|body| definitions.reachable(body).contains(to))
    }

    fn by_induction(
        &self,
        call: &Expr,
        position: usize,
        mut operands: Vec<Facts>,
    ) -> Option<Facts> {
        let (mut output, written) = (Facts::IMPOSSIBLE, call.operands());
        for _ in 0..MOST_LOOSENINGS {
            let any = |(old, facts): (&Expr, &Facts)| match old.is_program() {
                true => old.clone(),
                false => self.theory.fresh(facts.clone()),
            };
            let general: Vec<Expr> = written.iter().zip(&operands).map(any).collect();
            let recursion = Rc::new(Recursion {
                shape: call.shape(),
                measure: (position, general[position].clone()),
                operands: operands.clone(),
                output: output.clone(),
                met: RefCell::new(operands),
                detours: Cell::new(0),
            });
            let mut context = Context::new(self.theory);
            context.recursion = Some(recursion.clone());
            let (body, ..) = context.body(&call.with_operands(general))?;
            let given = context.of_normal(&body);
            let met = recursion.met.borrow();
            let mut pairs = met.iter().zip(&recursion.operands);
            if pairs.all(|(met, supposed)| met.implies(supposed)) && given.implies(&output) {
                return Some(output);
            }
            (operands, output) = (
                met.iter().map(loosened).collect(),
                loosened(&output.join(&given)),
            );
            (output.kinds != kind::ALL).then_some(())?;
        }
        None
    }

    /// Whether `new` is a shorter list than `old`, or a lower int while `old` is above a fixed bound.
    /// Neither can go on for ever.
    pub fn is_smaller(&mut self, new: &Expr, old: &Expr) -> bool {
        let old = self.normal(old);
        if self.is(new, kind::INT) && self.is(&old, kind::INT) {
            return [[new.clone(), old.clone()], [Expr::int(LOWEST_BOUND), old]]
                .iter()
                .all(|pair| self.decide(Kernel::Lt, pair) == Some(true));
        }
        if !self.is_finite(&old) {
            return false;
        }
        let (mut base, mut lead) = (&old, 0);
        while base.head == Head::Cons {
            (base, lead) = (&base.children[1], lead + 1);
        }
        // `old` is longer than `new` by at least `lead`, plus the length of `base` less that of `part`.
        let mut part = new;
        while self.is_finite(part) {
            if lead > 0 && (part == base || part.head == Head::Nil) {
                return true;
            }
            (part, lead) = match (&part.head, part.kernel()) {
                (Head::Cons, _) => (&part.children[1], lead - 1),
                (_, Some(Kernel::Rest)) => (&part.children[0], lead + 1),
                (Head::Stage(op), _) if never_lengthens(op) => (&part.children[0], lead),
                _ => break,
            };
        }
        false
    }
}

fn never_lengthens(op: &Op) -> bool {
    use Kernel::{Drop, Filter, Map, Reverse, Take};
    let says_so = |promise: &Promise| matches!(promise, Promise::NoLonger | Promise::SameLength);
    matches!(op.kernel(), Some(Filter | Map | Take | Drop | Reverse))
        || matches!(op, Op::Primitive(own) if reads_input(op) && own.promises.iter().any(says_so))
}
