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
use super::measure::Measure;
use super::theory::WIDEST_TUPLE;
use crate::algebra::facts::{Facts, Row, kind};
use crate::algebra::tree::{Operator, reads_input};
use crate::term::{Kernel, Literal, Op};
use crate::value::stack;

const MOST_LOOSENINGS: usize = 8;
/// How many recursions may be looked into, one inside the other.
const MOST_NESTED: usize = 6;
/// How many calls are followed on the way round a mutual recursion.
const LONGEST_ROUND: usize = 3;
const DEEPEST_CHOICE: usize = 128;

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
    /// What must get smaller, and what it is in this call.
    measure: (Measure, Expr),
    /// Variables that stand for any component of something inside that.
    components: RefCell<Vec<Expr>>,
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
        .then_some(Literal::Null)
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

/// What the output of a stage says of its input, which has these facts.
pub fn shape_shown(stage: &Expr, output: &Expr, input: &Facts) -> Option<Facts> {
    if stage.kernel()? == Kernel::Kind && *output == Expr::failure() {
        return input.is(kind::LIST | kind::FAILURE).then_some(Facts::FAILS);
    }
    let is_list = input.is(kind::LIST);
    match (stage.kernel()?, output.literal()?) {
        (Kernel::Empty, Literal::Bool(false)) if is_list && input.most_len > 0 => {
            Some(Facts::list(vec![Facts::UNKNOWN], Facts::UNKNOWN, false))
        }
        (Kernel::Len, Literal::Int(len)) if is_list => {
            let len = usize::try_from(len)
                .ok()
                .filter(|len| *len <= WIDEST_TUPLE)?;
            Some(Facts::tuple(vec![Facts::UNKNOWN; len]))
        }
        (Kernel::Kind, Literal::Text(name)) => match &**name {
            b"list" => Some(Facts::of_kinds(kind::LIST)),
            b"record" => Some(Facts::of_kinds(kind::RECORD)),
            _ => None,
        },
        _ => None,
    }
}

impl Context<'_> {
    pub fn facts(&mut self, expr: &Expr) -> Facts {
        let mut facts = self.facts_without_length(expr);
        for [test, value] in &self.assumed {
            if test.children.first() == Some(expr)
                && let Some(shape) = shape_shown(test, value, &facts)
            {
                (facts, self.is_local) = (facts.meet(&shape), true);
            }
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
                if let Some(output) = context.borrow().total_output(program, input) {
                    return output;
                }
                let input = theory.fresh(input.clone());
                context.borrow_mut().note_component(expr, &input);
                context.borrow_mut().of_normal(&program.run(&input))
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
        let is_vague = matches!(
            op.kernel(),
            None | Some(Kernel::Set | Kernel::Update | Kernel::Delete)
        );
        let is_precise = !is_vague || !declared.may_be(kind::LIST | kind::RECORD);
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

    /// A recursion into a tree may go through a stage that runs its program on each component.
    fn note_component(&mut self, stage: &Expr, input: &Expr) {
        use Kernel::{Drop, Filter, FlatMap, Map, Reverse, Take};
        let mut list = &stage.children[0];
        while matches!(list.kernel(), Some(Filter | Take | Drop | Reverse)) {
            list = &list.children[0];
        }
        if let Some(recursion) = self.recursion.clone()
            && let (measure @ Measure::Nests(_), tree) = &recursion.measure
            && matches!(stage.kernel(), Some(Map | Filter | FlatMap))
            && input.is_variable()
            && (list == tree || self.is_smaller(*measure, list, tree))
        {
            recursion.components.borrow_mut().push(input.clone());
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
        if *choice == test.truth() && !self.is(&test, kind::BOOL) {
            return Facts::of_kinds(kind::BOOL | kind::FAILURE);
        }
        let question = self.as_question(&test);
        let Some(outcomes) = self.outcomes(&question) else {
            return Facts::UNKNOWN;
        };
        let mut all = Facts::IMPOSSIBLE;
        for outcome in outcomes {
            let mut case = self.branch();
            if case.assume(&[question.clone(), outcome]) {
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

    /// What to split on, for an `if` with this test.
    pub fn as_question(&mut self, test: &Expr) -> Expr {
        match test.op() {
            Some(Op::Hole(_)) if !self.is(test, kind::BOOL | kind::FAILURE) => test.truth(),
            _ => test.clone(),
        }
    }

    /// All that a test may give, if it gives a bool or fails, or is the kind of a list that may fail.
    pub fn outcomes(&mut self, test: &Expr) -> Option<Vec<Expr>> {
        if test.kernel() == Some(Kernel::Kind) {
            let outcomes = vec![
                Expr::constant(Literal::Text("list".into())),
                Expr::failure(),
            ];
            return (self.is(&test.children[0], kind::LIST | kind::FAILURE)).then_some(outcomes);
        }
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
                let (measure, old) = &recursion.measure;
                let new = measure.of(|at| operands.get(at).cloned())?;
                let is_component = recursion.components.borrow().contains(&new);
                // Operands beyond those supposed start another round, and this one counts for nothing.
                return (is_component || self.is_smaller(*measure, &new, old))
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
        for measure in Measure::all(&loose) {
            if !output.as_ref().is_some_and(Facts::is_total) {
                let found = self.by_induction(call, measure, loose.clone());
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
        measure: Measure,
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
                measure: (measure, measure.of(|at| general.get(at).cloned())?),
                components: RefCell::default(),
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
}
