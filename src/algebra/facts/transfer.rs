//! From the facts of a stage's input to those of its output.

use std::cell::Cell;

use foldhash::HashMap;

use super::kind::*;
use super::{Facts, kernel, label_of, spellings};
use crate::algebra::tree::{Operator, Tree};
use crate::term::{DefinitionId, Name, Op};
use crate::value::Label;

/// How many nodes of its bodies are looked at to learn the facts of one stage.
const MOST_VISITS: usize = 128;

/// What may be assumed besides the program itself. Only a proof assumes anything.
#[derive(Clone)]
pub struct Knowledge {
    pub input: Facts,
    /// The holes that give a bool or fail.
    pub predicates: Vec<Name>,
    /// What some holes give for any data.
    pub holes: Vec<(Name, Facts)>,
    /// The kinds that a definition gives, whatever its input.
    pub outputs: HashMap<DefinitionId, Kinds>,
}

impl Default for Knowledge {
    fn default() -> Self {
        Self {
            input: Facts::UNKNOWN,
            predicates: Vec::new(),
            holes: Vec::new(),
            outputs: HashMap::default(),
        }
    }
}

/// The output of the body at a position, for an input.
pub type Bodies<'a> = &'a dyn Fn(usize, &Facts) -> Facts;

impl Knowledge {
    /// The output of `body` for any input that has the facts `input`.
    pub fn run(&self, body: &Tree, input: &Facts) -> Facts {
        self.run_within(body, input, &Cell::new(MOST_VISITS))
    }

    fn run_within(&self, tree: &Tree, input: &Facts, visits: &Cell<usize>) -> Facts {
        if tree.operator == Operator::Argument {
            return input.clone();
        }
        let Some(left) = visits.get().checked_sub(1) else {
            return Facts::UNKNOWN;
        };
        visits.set(left);
        let values = tree.values().iter();
        let values: Vec<_> = (values.map(|value| self.run_within(value, input, visits))).collect();
        let bodies = tree.bodies();
        self.output(&tree.operator, &values, bodies.len(), &|position, input| {
            self.run_within(&bodies[position], input, visits)
        })
    }

    /// The output of a stage with `count` bodies.
    pub fn output(
        &self,
        operator: &Operator,
        values: &[Facts],
        count: usize,
        run: Bodies,
    ) -> Facts {
        let op = match operator {
            Operator::Argument | Operator::Bind(_) | Operator::Variable(_) => {
                return Facts::UNKNOWN;
            }
            Operator::Input => return self.input.clone(),
            Operator::Stage(op) => op,
        };
        if values.iter().any(|value| value.kinds == 0) {
            return Facts::IMPOSSIBLE;
        }
        match (op, values) {
            (Op::Const(literal), _) => Facts::of_literal(literal),
            (Op::Construct, _) => Facts::tuple(values.to_vec()),
            (Op::Record(keys), _) => {
                let fields = keys.iter().cloned().zip(values.iter().cloned());
                Facts::record(fields.collect(), Facts::FAILS)
            }
            (Op::Interpolate, _) => {
                Facts::of_kinds(STRING).failing_if(!values.iter().all(Facts::is_total))
            }
            (Op::Source | Op::Command(_) | Op::CommandList(_), _) => Facts::of_kinds(FD | FAILURE),
            (Op::Quote, _) => Facts::of_kinds(PROGRAM),
            (Op::Project(position), [list]) => component(list, position - 1),
            (Op::Field { name, optional }, [record]) if record.is(RECORD | FAILURE) => {
                needing(record, RECORD, || match record.field(name) {
                    field if *optional && field.may_be(FAILURE) => {
                        // In plain data, only a missing key can be why the field fails.
                        let kinds = if record.is_plain() { !FAILURE } else { ALL };
                        field.only(kinds).join(&Facts::of_kinds(NULL))
                    }
                    field => field,
                })
            }
            (Op::Product, [list]) => product(list, count, run),
            (Op::Tag, [input]) => tagged(input, &run(0, input)),
            (Op::Case(labels), [input]) => {
                let branch = |label: Option<&Label>| {
                    let named = labels.iter().position(|known| known.as_ref() == label);
                    named.or_else(|| labels.iter().position(Option::is_none))
                };
                needing(input, LABELLED, || {
                    let outputs = branches(input, labels.iter().flatten(), |label, inner| {
                        branch(label).map_or(Facts::FAILS, |position| run(position, inner))
                    });
                    Facts::any_of(outputs.into_iter().map(|(_, output)| output))
                })
            }
            (Op::Sum, [input]) => needing(input, LABELLED, || sum(input, count, run)),
            (Op::And, [input]) if count == 2 => connective(input, false, run),
            (Op::Or, [input]) if count == 2 => connective(input, true, run),
            (Op::Hole(name), [input])
                if let Some((_, output)) = self.holes.iter().find(|(own, _)| own == name)
                    && input.is_total() =>
            {
                output.clone()
            }
            (Op::Hole(name), _) if self.predicates.contains(name) => {
                Facts::of_kinds(BOOL | FAILURE)
            }
            (Op::Call(id), _) => Facts::of_kinds(self.outputs.get(id).copied().unwrap_or(ALL)),
            (Op::Primitive(primitive), _) => kernel::output(primitive, values, count, run),
            _ => Facts::UNKNOWN,
        }
    }
}

/// The output of a stage that fails on any input that is not of one of `kinds`.
pub fn needing(input: &Facts, kinds: Kinds, output: impl FnOnce() -> Facts) -> Facts {
    match input.may_be(kinds) {
        true => output().failing_if(!input.is(kinds)),
        false => Facts::FAILS,
    }
}

fn component(list: &Facts, index: usize) -> Facts {
    needing(list, LIST, || {
        list.item(index).failing_if(index >= list.least_len)
    })
}

/// The output of a stage that takes a list of exactly `len` components.
pub fn exactly(list: &Facts, len: usize, output: impl FnOnce() -> Facts) -> Facts {
    match (list.least_len..=list.most_len).contains(&len) {
        true => needing(list, LIST, || output().failing_if(list.len() != Some(len))),
        false => Facts::FAILS,
    }
}

fn product(list: &Facts, count: usize, run: Bodies) -> Facts {
    exactly(list, count, || {
        let outputs = (0..count).map(|index| run(index, &list.item(index)));
        Facts::tuple(outputs.collect())
    })
}

fn tagged(input: &Facts, labeller: &Facts) -> Facts {
    if let Some(value) = &labeller.value {
        return label_of(value).map_or(Facts::FAILS, |label| {
            Facts::labelled([(label, input.clone())], Facts::IMPOSSIBLE)
                .failing_if(labeller.may_be(FAILURE))
        });
    }
    let may_give = |label: &Label| {
        let is_fd = matches!(label, Label::Name(_)) && labeller.may_be(FD);
        is_fd
            || spellings(label).iter().any(|literal| {
                labeller.may_be(super::kind_of(literal)) && !labeller.excluded.contains(literal)
            })
    };
    let inner = |is_possible| match is_possible {
        true => input.clone(),
        false => Facts::IMPOSSIBLE,
    };
    let mut labels = vec![Label::from(true), Label::from(false)];
    labels.extend(labeller.excluded.iter().filter_map(label_of));
    labels.sort();
    labels.dedup();
    let known = labels
        .iter()
        .map(|label| (label.clone(), inner(may_give(label))));
    Facts::labelled(known, inner(labeller.may_be(INT | TEXT)))
        .failing_if(!labeller.is(BOOL | STRING))
}

/// `visit` for each label that `input` may carry; `None` is any label that nobody has named.
pub fn branches<'a>(
    input: &'a Facts,
    named: impl IntoIterator<Item = &'a Label>,
    visit: impl Fn(Option<&Label>, &Facts) -> Facts,
) -> Vec<(Option<Label>, Facts)> {
    let known = input.branches.known().iter().map(|(label, _)| label);
    let mut labels: Vec<Option<&Label>> = known.chain(named).map(Some).chain([None]).collect();
    labels.sort();
    labels.dedup();
    let outputs = labels.into_iter().map(|label| {
        let inner = label.map_or(input.branches.others(), |label| input.branches.get(label));
        let output = match inner.kinds {
            0 => Facts::IMPOSSIBLE,
            _ => visit(label, &input.inner(inner)),
        };
        (label.cloned(), output)
    });
    outputs.collect()
}

fn sum(input: &Facts, count: usize, run: Bodies) -> Facts {
    let labels: Vec<Label> = (1..=count).map(Label::Number).collect();
    let may_fail = Cell::new(false);
    let outputs = branches(input, &labels, |label, inner| match label {
        Some(Label::Number(number)) if *number <= count => run(number - 1, inner),
        _ => {
            may_fail.set(true);
            Facts::IMPOSSIBLE
        }
    });
    let outputs = outputs.into_iter();
    let known = outputs.filter_map(|(label, output)| Some((label?, output)));
    Facts::labelled(known, Facts::IMPOSSIBLE).failing_if(may_fail.get())
}

/// `and` or `or`: the second operand is run unless the first gives `decisive`.
fn connective(input: &Facts, decisive: bool, run: Bodies) -> Facts {
    let checked = |operand: Facts| needing(&operand, BOOL, || operand.only(BOOL));
    let first = checked(run(0, input));
    let decisive = Facts::of_literal(&crate::term::Literal::Bool(decisive));
    let outcomes = match &first.value {
        _ if first.is(FAILURE) => Facts::FAILS,
        Some(_) if first.value == decisive.value => decisive,
        Some(_) => checked(run(1, input)),
        None => decisive.join(&checked(run(1, input))),
    };
    outcomes.failing_if(first.may_be(FAILURE))
}
