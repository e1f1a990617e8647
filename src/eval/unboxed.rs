//! Walking the same nodes over machine ints, and short lists of them, without making values.
//!
//! Recursions and loops enter here when their input allows. Whatever has no short cut, overflow
//! included, is handed to the ordinary walk, so nothing is run twice and nothing can differ.

use super::closure::Env;
use super::node::{Arms, Kind, Node};
use super::operator::{Operator, Small, Sort};
use super::{depth, walk};
use crate::value::{List, Outcome, Value, meter, stack, stored};

const MOST_INTS: usize = 4;

/// One int, or a list of them.
#[derive(Clone, Copy, Default)]
pub struct Ints {
    /// 0 for an int that is not in a list.
    len: usize,
    items: [i64; MOST_INTS],
}

/// Where an output waits that does not fit in a [`Small`].
struct Spill {
    ints: Ints,
    outcome: Outcome,
}

impl Ints {
    #[inline]
    pub fn of(value: &Value) -> Option<Self> {
        let items = match value {
            Value::Int(int) => return Some(Self::bare(*int)),
            Value::List(list) => list.as_slice().filter(|items| fits(items.len()))?,
            _ => return None,
        };
        let mut ints = Self::list(items.len());
        for (slot, item) in ints.items.iter_mut().zip(items) {
            let Value::Int(int) = item else { return None };
            *slot = *int;
        }
        Some(ints)
    }

    #[inline(always)]
    fn bare(int: i64) -> Self {
        let mut bare = Self::list(0);
        bare.items[0] = int;
        bare
    }

    #[inline(always)]
    fn list(len: usize) -> Self {
        let items = [0; MOST_INTS];
        Self { len, items }
    }

    /// A word at a time: a wider load of words that were just stored would stall.
    #[inline(always)]
    fn copy_from(&mut self, other: &Self) {
        self.len = other.len;
        self.items[0] = other.items[0];
        for index in 1..MOST_INTS {
            if index < other.len {
                self.items[index] = other.items[index];
            }
        }
    }

    fn to_value(self) -> Value {
        match self.len {
            0 => Value::Int(self.items[0]),
            len => List::from_exact(self.items[..len].iter().map(|int| Value::Int(*int))).into(),
        }
    }
}

fn fits(len: usize) -> bool {
    (1..=MOST_INTS).contains(&len)
}

impl Spill {
    #[inline(never)]
    fn put(&mut self, outcome: Outcome) -> Small {
        match outcome {
            Ok(Value::Int(int)) => Small::int(int),
            Ok(Value::Bool(bool)) => Small::bool(bool),
            outcome => {
                self.outcome = outcome;
                Small::SPILLED
            }
        }
    }

    #[inline(never)]
    fn take(&mut self, small: Small) -> Outcome {
        match small.sort {
            Sort::Ints => Ok(self.ints.to_value()),
            Sort::Spilled => std::mem::replace(&mut self.outcome, Ok(Value::Null)),
            Sort::Int | Sort::Bool | Sort::Float => Ok(small.to_value()),
        }
    }

    #[inline(always)]
    fn as_ints(&self, small: Small) -> Option<Ints> {
        match small.sort {
            Sort::Int => Some(Ints::bare(small.word)),
            Sort::Ints => Some(self.ints),
            Sort::Bool | Sort::Float | Sort::Spilled => None,
        }
    }
}

impl Node {
    #[inline(never)]
    pub fn run_unboxed(&self, input: &Ints, env: &Env) -> Outcome {
        let mut spill = Spill {
            ints: Ints::default(),
            outcome: Ok(Value::Null),
        };
        let output = self.walk(input, env, &mut spill);
        spill.take(output)
    }

    /// The tests come in the order in which a recursion meets them, which spares it jumps through a table.
    fn walk(&self, start: &Ints, env: &Env, spill: &mut Spill) -> Small {
        let (mut node, mut input) = (self, start);
        let mut own = Ints::default();
        let mut level = None;
        loop {
            if let Kind::Pipeline(stages) = &node.kind
                && let Some((last, before)) = stages.split_last()
            {
                for (position, stage) in before.iter().enumerate() {
                    let output = stage.operand(input, env, spill);
                    match output.sort {
                        Sort::Int => (own.len, own.items[0]) = (0, output.word),
                        Sort::Ints => own.copy_from(&spill.ints),
                        _ => return box_stages(output, &stages[position + 1..], env, spill),
                    }
                    input = &own;
                }
                node = last;
            }
            if let Kind::Call(routine, arguments) | Kind::Jump(routine, arguments) = &node.kind {
                let routine = &env.code.routines[*routine];
                if !arguments.is_empty() || env.has_bindings() {
                    return node.boxed(input, env, spill);
                }
                if let Kind::Jump(..) = node.kind {
                    if let Err(failure) = meter::tick() {
                        return spill.put(Err(failure));
                    }
                } else if routine.table.is_some()
                    || level.is_some()
                    || level.insert(depth::enter_quickly()).is_none()
                {
                    return node.boxed(input, env, spill);
                }
                node = &routine.body;
            }
            if let Kind::Select(selector, arms) = &node.kind {
                let label = selector.operand(input, env, spill);
                node = match label.sort == Sort::Bool && arms.starts_in_order {
                    true => &arms.nodes[usize::from(label.word == 0)],
                    false => match node.arm_for(label, arms, spill) {
                        Some(arm) => arm,
                        None => return Small::SPILLED,
                    },
                };
            }
            if let Kind::Binary(operator, operands) = &node.kind
                && let [left, right] = operands.nodes()
                && operands.are_independent()
            {
                let left = left.operand(input, env, spill);
                if left.sort != Sort::Int {
                    return node.box_left(*operator, left, right, input, env, spill);
                }
                let right = right.operand(input, env, spill);
                return node.operate(*operator, left.word, right, spill);
            }
            if let Some(int) = node.look_for_int(input) {
                return Small::int(int);
            }
            let (Kind::Pipeline(_) | Kind::Call(..) | Kind::Jump(..) | Kind::Select(..)) =
                node.kind
            else {
                return node.walk_rare(input, env, spill);
            };
        }
    }

    /// The commonest operands are dealt with in place, without a call.
    #[inline(always)]
    fn operand(&self, input: &Ints, env: &Env, spill: &mut Spill) -> Small {
        let quick = match &self.kind {
            Kind::WithConstant(operator, operand, Value::Int(constant)) => operand
                .look_for_int(input)
                .and_then(|int| operator.on_ints(int, *constant)),
            Kind::Logic { .. } | Kind::Construct(_) | Kind::Product(_) => {
                return self.walk_rare(input, env, spill);
            }
            _ => self.look_for_int(input).map(Small::int),
        };
        quick.unwrap_or_else(|| self.walk(input, env, spill))
    }

    #[inline(always)]
    fn look_for_int(&self, input: &Ints) -> Option<i64> {
        match self.kind {
            Kind::Id if input.len == 0 => Some(input.items[0]),
            Kind::Const(Value::Int(int)) => Some(int),
            Kind::Project(index) if index < input.len => input.items.get(index).copied(),
            _ => None,
        }
    }

    #[inline(never)]
    fn walk_rare(&self, input: &Ints, env: &Env, spill: &mut Spill) -> Small {
        match &self.kind {
            Kind::Local(distance) if let Value::Int(int) = env.get(*distance) => Small::int(*int),
            Kind::WithConstant(operator, operand, Value::Int(constant)) => {
                let left = operand.operand(input, env, spill);
                match left.sort {
                    Sort::Int => self.operate(*operator, left.word, Small::int(*constant), spill),
                    _ => self.box_pair(*operator, spill.take(left), Ok((*constant).into()), spill),
                }
            }
            Kind::OnPair(operator) if input.len == 2 => {
                self.operate(*operator, input.items[0], Small::int(input.items[1]), spill)
            }
            Kind::Construct(branches)
                if branches.are_independent() && fits(branches.nodes().len()) =>
            {
                gather(branches.nodes(), spill, |_, node, spill| {
                    node.operand(input, env, spill)
                })
            }
            Kind::Product(branches)
                if branches.are_independent() && branches.nodes().len() == input.len =>
            {
                gather(branches.nodes(), spill, |index, node, spill| {
                    node.operand(&Ints::bare(input.items[index]), env, spill)
                })
            }
            Kind::Logic { stops_at, operands } => {
                for operand in operands {
                    match operand.operand(input, env, spill) {
                        Small {
                            sort: Sort::Bool,
                            word,
                        } if (word != 0) != *stops_at => {}
                        decided @ Small {
                            sort: Sort::Bool, ..
                        } => return decided,
                        other => return operand.box_bool(other, spill),
                    }
                }
                Small::bool(!stops_at)
            }
            Kind::While(parts) => Self::repeat(parts, *input, env, spill),
            Kind::Delay(delay) if delay.is_needless_for_ints() => {
                delay.work.walk(input, env, spill)
            }
            Kind::Deep(inner) if !stack::is_low() => inner.walk(input, env, spill),
            _ => self.boxed(input, env, spill),
        }
    }

    fn repeat(parts: &[Self; 2], mut state: Ints, env: &Env, spill: &mut Spill) -> Small {
        let [condition, step] = parts;
        loop {
            match condition.operand(&state, env, spill) {
                Small {
                    sort: Sort::Bool,
                    word: 0,
                } => return spill.put(Ok(state.to_value())),
                Small {
                    sort: Sort::Bool, ..
                } => {}
                other => return condition.box_bool(other, spill),
            }
            if let Err(failure) = meter::tick() {
                return spill.put(Err(failure));
            }
            let next = step.operand(&state, env, spill);
            let Some(ints) = spill.as_ints(next) else {
                let state = stored(spill.take(next));
                return spill.put(state.and_then(|state| walk::repeat(parts, state, env)));
            };
            state = ints;
        }
    }

    #[inline(always)]
    fn operate(&self, operator: Operator, left: i64, right: Small, spill: &mut Spill) -> Small {
        let quick = (right.sort == Sort::Int).then(|| operator.on_ints(left, right.word));
        quick
            .flatten()
            .unwrap_or_else(|| self.box_right(operator, left, right, spill))
    }

    #[cold]
    fn box_right(&self, operator: Operator, left: i64, right: Small, spill: &mut Spill) -> Small {
        self.box_pair(operator, Ok(left.into()), spill.take(right), spill)
    }

    #[cold]
    fn box_left(
        &self,
        operator: Operator,
        left: Small,
        right: &Self,
        input: &Ints,
        env: &Env,
        spill: &mut Spill,
    ) -> Small {
        let left = stored(spill.take(left));
        if left.is_err() {
            return spill.put(left);
        }
        let right = right.walk(input, env, spill);
        self.box_pair(operator, left, spill.take(right), spill)
    }

    #[cold]
    fn box_pair(
        &self,
        operator: Operator,
        left: Outcome,
        right: Outcome,
        spill: &mut Spill,
    ) -> Small {
        let combine = || self.combine(operator, stored(left)?, stored(right)?);
        spill.put(combine())
    }

    /// The failure of a condition that gave no bool.
    #[cold]
    fn box_bool(&self, output: Small, spill: &mut Spill) -> Small {
        let bool = spill
            .take(output)
            .and_then(|output| self.blame(output.as_bool()));
        spill.put(bool.map(Value::Bool))
    }

    #[cold]
    fn arm_for<'a>(&self, label: Small, arms: &'a Arms, spill: &mut Spill) -> Option<&'a Self> {
        let arm = self.select_by_label(spill.take(label), arms);
        arm.map_err(|failure| spill.put(Err(failure))).ok()
    }

    #[cold]
    fn boxed(&self, input: &Ints, env: &Env, spill: &mut Spill) -> Small {
        spill.put(self.run(input.to_value(), env))
    }
}

#[cold]
fn box_stages(output: Small, stages: &[Node], env: &Env, spill: &mut Spill) -> Small {
    let run = |output: Outcome, stage: &Node| stage.run(stored(output)?, env);
    let output = stages.iter().fold(spill.take(output), run);
    spill.put(output)
}

/// The list of what `run` gives for each node.
#[inline(always)]
fn gather(
    nodes: &[Node],
    spill: &mut Spill,
    mut run: impl FnMut(usize, &Node, &mut Spill) -> Small,
) -> Small {
    let mut ints = Ints::list(nodes.len());
    for (index, node) in nodes.iter().enumerate().take(MOST_INTS) {
        let output = run(index, node, spill);
        if output.sort != Sort::Int {
            let list = List::try_from_fn(nodes.len(), |position| {
                let small = match position.cmp(&index) {
                    std::cmp::Ordering::Less => Small::int(ints.items[position]),
                    std::cmp::Ordering::Equal => output,
                    std::cmp::Ordering::Greater => run(position, &nodes[position], spill),
                };
                stored(spill.take(small))
            });
            return spill.put(list.map(Value::List));
        }
        ints.items[index] = output.word;
    }
    spill.ints.copy_from(&ints);
    Small::INTS
}
