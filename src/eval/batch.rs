//! Walking a node once for a whole batch of inputs.
//!
//! The node is pure and has no loop, so the order in which its rows are worked out cannot be seen.
//! A node that has no short cut for columns is walked for each row as usual, and that is where every
//! failure is made.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::closure::Env;
use super::node::{Arms, Kind, Node};
use super::operator::Operator;
use crate::library::columns::{records, text};
use crate::value::column::{MOST_BATCH_BYTES, weight_within};
use crate::value::{Column, Data, Demand, Outcome, Value, stack, stored};

/// Rows that take longer than this are better shared among threads one by one.
const SLOW_ROW: Duration = Duration::from_micros(50);
/// A pause of the thread is shorter than this, as a rule.
const SLOW_BATCH: Duration = Duration::from_millis(2);

#[derive(Clone)]
struct Scope<'a> {
    env: &'a Env,
    /// The variables that have a value for each row, which lie inside `env`. Innermost last.
    locals: Vec<Column>,
    /// The batch has been given up, so no outer node should try it again.
    is_given_up: &'a Cell<bool>,
    /// The whole batch, and which of its rows each row in hand is.
    batch: &'a Column,
    row_of_batch: &'a dyn Fn(usize) -> usize,
}

/// See [`crate::value::Runnable::run_batch`].
pub fn run(node: &Node, inputs: &Column, env: &Env) -> Option<Column> {
    let (locals, is_given_up) = (Vec::new(), &Cell::new(false));
    let scope = Scope {
        env,
        locals,
        is_given_up,
        batch: inputs,
        row_of_batch: &|row| row,
    };
    let outputs = node.run_batch(&inputs.clone().traced(None), &scope)?;
    Some(outputs.traced(inputs.provenance()))
}

impl Node {
    fn run_batch(&self, input: &Column, scope: &Scope) -> Option<Column> {
        if !self.facts.reads_input && !scope.varies_for(self) {
            return scope.same(input.len(), self.run(Value::Null, scope.env));
        }
        let in_columns = stack::guard(|| self.in_columns(input, scope));
        in_columns.or_else(|| scope.row_by_row(std::slice::from_ref(self), input))
    }

    fn in_columns(&self, input: &Column, scope: &Scope) -> Option<Column> {
        let len = input.len();
        let all = |nodes: &[Self]| -> Option<Vec<Column>> {
            nodes
                .iter()
                .map(|node| node.run_batch(input, scope))
                .collect()
        };
        let tuples = |parts| Column::new(len, Data::Tuples(parts));
        match &self.kind {
            Kind::Id => Some(input.clone()),
            Kind::Local(distance) => match scope.locals.iter().rev().nth(*distance) {
                Some(local) => Some(local.clone()),
                None => scope.same(
                    len,
                    Ok(scope.env.get(distance - scope.locals.len()).clone()),
                ),
            },
            Kind::Pipeline(stages) => {
                let mut column = input.clone();
                for (position, stage) in stages.iter().enumerate() {
                    // What one stage cannot hold for all rows, the later ones may sum up.
                    let Some(output) = stage.run_batch(&column, scope) else {
                        return scope
                            .row_by_row(&stages[position..], &column)
                            .or_else(|| scope.give_up());
                    };
                    column = output;
                }
                Some(column)
            }
            Kind::Deep(inner) | Kind::Component(_, _, inner) => inner.in_columns(input, scope),
            Kind::Project(index) => input.component(*index),
            Kind::Field { name, .. } => records::field(input, name),
            Kind::Construct(branches) => all(branches.nodes()).map(tuples),
            Kind::Record(keys, branches) => Some(Column::new(
                len,
                Data::Records(keys.copy(), all(branches.nodes())?),
            )),
            Kind::Interpolate(parts) => text::joined(len, &all(parts.nodes())?),
            Kind::Product(branches) => match input.data() {
                Data::Tuples(parts) if parts.len() == branches.nodes().len() => {
                    let each = branches.nodes().iter().zip(parts);
                    each.map(|(node, part)| node.run_batch(part, scope))
                        .collect::<Option<_>>()
                        .map(tuples)
                }
                _ => None,
            },
            Kind::Binary(operator, operands) => {
                self.operate_on(*operator, &tuples(all(operands.nodes())?), scope)
            }
            Kind::WithConstant(operator, operand, constant) => {
                let pairs = Column::pairs(
                    operand.run_batch(input, scope)?,
                    Column::same(len, constant.clone()),
                );
                self.operate_on(*operator, &pairs, scope)
            }
            Kind::OnPair(operator) => self.operate_on(*operator, input, scope),
            Kind::Bind(parts) => {
                let mut inner = scope.clone();
                inner.locals.push(parts[0].run_batch(input, scope)?);
                parts[1].run_batch(input, &inner)
            }
            Kind::Logic { stops_at, operands } => decide(*stops_at, operands, input, scope),
            Kind::Select(selector, arms) => {
                select(&selector.run_batch(input, scope)?, arms, input, scope)
            }
            Kind::Primitive(call) => {
                let run = call.primitive.planning.on_columns?;
                let is_closure = |node: &&Self| matches!(node.kind, Kind::Closure(_));
                let varies = call
                    .arguments
                    .iter()
                    .filter(is_closure)
                    .any(|node| scope.varies_for(node));
                run(
                    input,
                    &all((!varies).then_some(&call.arguments)?)?,
                    &call.demand,
                )
            }
            _ => None,
        }
    }

    fn operate_on(&self, operator: Operator, pairs: &Column, scope: &Scope) -> Option<Column> {
        let [left, right] = pairs.as_pair()?;
        let input = if operator.takes_pair() { pairs } else { left };
        let in_columns = operator
            .on_columns()
            .and_then(|run| run(input, &[], &Demand::Whole));
        in_columns.or_else(|| {
            scope.collect(pairs.len(), |row| {
                self.combine(operator, left.get(row), right.get(row))
            })
        })
    }
}

/// Each operand of `and` or `or` gets only the rows that those before it left open.
fn decide(stops_at: bool, operands: &[Node], input: &Column, scope: &Scope) -> Option<Column> {
    let mut open = Vec::from_iter(0..input.len() as u32);
    for operand in operands {
        let still_open = scope
            .run_on_rows(operand, input, &open)?
            .rows_that_are(!stops_at)?;
        open = still_open.into_iter().map(|at| open[at as usize]).collect();
    }
    let mut outputs = vec![stops_at; input.len()];
    open.into_iter()
        .for_each(|row| outputs[row as usize] = !stops_at);
    Some(outputs.into())
}

/// Each arm of an `if` gets only its own rows.
fn select(tests: &Column, arms: &Arms, input: &Column, scope: &Scope) -> Option<Column> {
    let of_arm = |(arm, holds)| {
        let rows = tests
            .rows_that_are(holds)
            .filter(|_| arms.starts_in_order)?;
        scope
            .run_on_rows(arm, input, &rows)
            .map(|outputs| (rows, outputs))
    };
    let parts = [(arms.nodes.first()?, true), (arms.nodes.get(1)?, false)].into_iter();
    parts
        .map(of_arm)
        .collect::<Option<_>>()
        .map(Column::interleave)
}

impl Scope<'_> {
    fn varies_for(&self, node: &Node) -> bool {
        node.facts.bindings > 0 && !self.locals.is_empty()
    }

    fn give_up<T>(&self) -> Option<T> {
        self.is_given_up.set(true);
        None
    }

    fn run_on_rows(&self, node: &Node, input: &Column, rows: &[u32]) -> Option<Column> {
        if rows.is_empty() {
            return Some(Column::boxed(Vec::new()));
        }
        let select = |column: &Column| column.select(rows.to_vec());
        let locals = self.locals.iter().map(select).collect();
        let row_of_batch = &|row: usize| (self.row_of_batch)(rows[row] as usize);
        node.run_batch(
            &select(input),
            &Scope {
                locals,
                row_of_batch,
                ..*self
            },
        )
    }

    fn same(&self, len: usize, outcome: Outcome) -> Option<Column> {
        match stored(outcome) {
            Ok(Value::Delayed(_)) => None,
            Ok(value) => (!value.is_stream()).then(|| Column::same(len, value)),
            Err(_) => self.give_up(),
        }
    }

    fn row_by_row(&self, stages: &[Node], input: &Column) -> Option<Column> {
        let (first, later) = stages.split_first()?;
        let varies = stages.iter().any(|stage| self.varies_for(stage));
        self.collect(input.len(), |row| {
            let bind = |env: Env, local: &Column| env.bind(local.get(row));
            let own = varies.then(|| self.locals.iter().fold(self.env.clone(), bind));
            let env = own.as_ref().unwrap_or(self.env);
            let output = match input.data() {
                Data::Values(values) => first.run_on(&values[row], env),
                _ => first.run(input.get(row), env),
            };
            (later.iter()).fold(output, |output, stage| stage.run(stored(output)?, env))
        })
    }

    #[inline(always)]
    fn collect(&self, len: usize, output: impl Fn(usize) -> Outcome) -> Option<Column> {
        (!self.is_given_up.get()).then_some(())?;
        let (mut outputs, mut room) = (Vec::with_capacity(len), MOST_BATCH_BYTES);
        let (started, watch) = (Instant::now(), self.batch.watch());
        for row in 0..len {
            let is_slow = || started.elapsed() > SLOW_BATCH + SLOW_ROW * row as u32;
            if row.is_power_of_two() && row <= 128 && is_slow() {
                return self.give_up();
            }
            let output = stored(output(row)).ok().or_else(|| self.give_up())?;
            watch.blame(|| self.batch.row((self.row_of_batch)(row)));
            room -= weight_within(&output, room)?;
            outputs.push(output);
        }
        Some(outputs.into())
    }
}
