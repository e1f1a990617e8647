//! The facts that follow from the signature and the promises of a primitive.

use std::collections::BTreeSet;

use super::Facts;
use super::kind::*;
use super::transfer::{Bodies, needing};
use crate::term::Promise::*;
use crate::term::types::{Signature, Type};
use crate::term::{Fields, Literal, Primitive, Promise, Strictness};
use crate::value::Text;

/// `arguments` has the facts of those that are not programs.
pub fn output(
    primitive: &'static Primitive,
    input: &Facts,
    arguments: &[Facts],
    run: Bodies,
) -> Facts {
    if let Some(record) = with_chosen_fields(primitive, input, arguments) {
        return record;
    }
    let types = primitive.types();
    let of_any = |side: fn(&Signature) -> &Type| {
        (types.alternatives.iter()).fold(0, |all, one| all | kinds(side(one)))
    };
    if !is_exact(primitive) {
        // A choice among kinds may leave out a rare one, as that of `set` does for an empty path.
        let given = of_any(|one| &one.output);
        let mut families = [BOOL, INT, NUMBER, TEXT, LIST].into_iter();
        let family = families.find(|family| given & !family == 0);
        return Facts::of_kinds(family.unwrap_or(ALL) | FAILURE);
    }
    let taken = of_any(|one| &one.input);
    let given = input.only(taken);
    let output = || {
        let fitting = (types.alternatives.iter()).find(|one| fits(&given, &one.input));
        let output_by = |one| Call::new(primitive).output(one, &given, arguments, run);
        fitting.map_or_else(
            || Facts::any_of(types.alternatives.iter().map(output_by)),
            output_by,
        )
    };
    needing(input, taken, output)
}

/// The output of a primitive that keeps or removes the fields that its arguments name, if it cannot fail.
fn with_chosen_fields(primitive: &Primitive, record: &Facts, arguments: &[Facts]) -> Option<Facts> {
    let choice = (primitive.planning.fields).filter(|_| record.is(RECORD) && record.is_total())?;
    let keys = arguments.iter().map(|argument| match argument.constant()? {
        Literal::Text(key) => Some(key.clone()),
        _ => None,
    });
    let keys: BTreeSet<Text> = keys.collect::<Option<_>>()?;
    let field = |key: &Text| (key.clone(), record.field(key));
    let output = match choice {
        Fields::Kept if keys.iter().all(|key| record.field(key).is_total()) => {
            Facts::record(keys.iter().map(field).collect(), Facts::FAILS)
        }
        Fields::Removed => {
            let known = record.fields.known().iter().map(|(key, _)| key);
            let kept = known.filter(|key| !keys.contains(*key)).map(field);
            let removed = keys.iter().map(|key| (key.clone(), Facts::FAILS));
            Facts::record(
                kept.chain(removed).collect(),
                record.fields.others().clone(),
            )
        }
        _ => return None,
    };
    Some(output.holding_data(true))
}

/// What is known of the values that a primitive runs its program at `position` on.
pub fn given_to_program(primitive: &'static Primitive, position: usize, input: &Facts) -> Facts {
    let types = primitive.types();
    match (&types.alternatives[..], types.parameter(position)) {
        ([only], Some(Type::Program(program))) if is_exact(primitive) => {
            let mut call = Call::new(primitive);
            call.bind(&only.input, input);
            call.given_to(program)
        }
        _ => Facts::UNKNOWN,
    }
}

fn is_exact(primitive: &Primitive) -> bool {
    primitive.promises.contains(&Exact) || primitive.promises.contains(&Total)
}

fn kinds(written: &Type) -> Kinds {
    match written {
        Type::Scalar(name) if &**name == "pattern" => PATTERN,
        Type::Any | Type::Variable(_) | Type::Scalar(_) => ALL & !FAILURE,
        Type::List(_) => LIST,
        Type::Record(_) => RECORD,
        Type::Labelled(_) => LABELLED,
        Type::Union(members) => members.iter().fold(0, |all, one| all | kinds(one)),
        simple => Facts::of_type(simple).kinds,
    }
}

/// Whether the value is sure to be of the type.
fn fits(value: &Facts, written: &Type) -> bool {
    match written {
        _ if value.kinds == 0 => true,
        Type::Any | Type::Variable(_) => true,
        Type::Union(members) => {
            let as_member = |one| fits(&value.only(kinds(one)), one);
            value.is(kinds(written)) && members.iter().all(as_member)
        }
        Type::List(row) if value.is(LIST) => {
            let mut first = row.known.iter();
            value.least_len >= row.known.len()
                && first.all(|(index, part)| fits(&value.item(*index), part))
                && match &row.rest {
                    Some(rest) => fits(&value.each_item(), rest),
                    None => value.len() == Some(row.known.len()),
                }
        }
        Type::Record(row) => {
            let is_any = |rest: &Type| matches!(rest, Type::Any | Type::Variable(_));
            value.is(RECORD) && row.known.is_empty() && row.rest.as_deref().is_some_and(is_any)
        }
        Type::Null
        | Type::Bool
        | Type::Int
        | Type::Float
        | Type::Decimal
        | Type::String
        | Type::Fd => value.is(kinds(written)),
        Type::Scalar(_) => kinds(written) == PATTERN && value.is(PATTERN),
        // Facts do not tell the other kinds apart.
        _ => false,
    }
}

/// One call of a primitive whose signature is exact.
struct Call {
    primitive: &'static Primitive,
    /// The values that came in under each type variable.
    variables: Vec<(usize, Facts)>,
    /// Nothing in the output is ⊥ or endless.
    is_total: bool,
}

impl Call {
    fn new(primitive: &'static Primitive) -> Self {
        Self {
            primitive,
            variables: Vec::new(),
            is_total: primitive.promises.contains(&Total),
        }
    }

    fn has(&self, promise: Promise) -> bool {
        self.primitive.promises.contains(&promise)
    }

    fn output(mut self, by: &Signature, input: &Facts, arguments: &[Facts], run: Bodies) -> Facts {
        if self.primitive.strictness != Strictness::IgnoresInput {
            self.receive(&by.input, input);
        }
        self.is_total &= !self.has(UnlessEmpty) || input.least_len > 0;
        self.is_total &= !self.has(UnlessMalformed) || self.accepts(arguments);
        let types = self.primitive.types();
        let values = (0..).filter(|position| !self.primitive.takes_program(*position));
        let positions: Vec<usize> = values.take(arguments.len()).collect();
        for (position, argument) in positions.into_iter().zip(arguments) {
            self.receive(types.parameter(position).unwrap_or(&Type::Any), argument);
            self.is_total &= !self.has(UnlessNegative) || argument.is_natural;
        }
        for (position, parameter) in types.parameters.iter().enumerate() {
            if let Type::Program(program) = parameter {
                match self.given_to(program) {
                    none if none.kinds == 0 => self.bind(&program.output, &none),
                    given => self.receive(&program.output, &run(position, &given)),
                }
            }
        }
        let mut output = self.value_of(&by.output);
        if output.may_be(LIST) && input.is(LIST) {
            if self.has(SameLength) || self.has(NoLonger) {
                output.most_len = output.most_len.min(input.most_len);
            }
            if self.has(SameLength) {
                output.least_len = input.least_len.min(output.most_len);
            }
        }
        output.failing_if(!self.is_total)
    }

    fn accepts(&self, arguments: &[Facts]) -> bool {
        let constants = arguments
            .iter()
            .map(|argument| Some(argument.constant()?.to_value()));
        (constants.collect::<Option<Vec<_>>>())
            .is_some_and(|constants| self.primitive.call("".into(), &constants).is_ok())
    }

    fn receive(&mut self, written: &Type, value: &Facts) {
        self.is_total &= value.is_total() && fits(value, written);
        self.bind(written, value);
    }

    fn bind(&mut self, written: &Type, value: &Facts) {
        match written {
            Type::Variable(number) => self.variables.push((*number, value.clone())),
            Type::List(row) if value.is(LIST | FAILURE) => {
                for (index, part) in row.known.iter() {
                    self.bind(part, &value.item(*index));
                }
                (row.rest.iter()).for_each(|rest| self.bind(rest, &value.each_item()));
            }
            _ => (self.variables).extend(written.variables().map(|one| (one, Facts::UNKNOWN))),
        }
    }

    fn bound(&self, variable: usize) -> Facts {
        let values = (self.variables.iter()).filter(|(number, _)| *number == variable);
        let values = values.map(|(_, value)| value.clone());
        (values.reduce(|all, value| all.join(&value))).unwrap_or(Facts::UNKNOWN)
    }

    fn given_to(&self, program: &Signature) -> Facts {
        match program.input {
            Type::Variable(number) => self.bound(number),
            _ => Facts::UNKNOWN,
        }
    }

    fn value_of(&self, written: &Type) -> Facts {
        let value = match written {
            Type::Variable(number) => match self.bound(*number) {
                // Reading a stream, at whatever depth, turns an `fd` into a string.
                value if value.may_be(FD) => Facts::of_kinds(value.kinds | STRING),
                value if may_hold_fd(&value) => Facts::of_kinds(value.kinds),
                value => value,
            },
            Type::Int if self.has(Natural) => Facts::natural(),
            Type::List(row) => {
                let first = row.known.iter().map(|(_, part)| self.value_of(part));
                let others = row.rest.as_deref().map(|rest| self.value_of(rest));
                let ends = self.is_total || self.has(Whole) || others.is_none();
                Facts::list(first.collect(), others.unwrap_or(Facts::IMPOSSIBLE), ends)
            }
            Type::Union(members) => Facts::any_of(members.iter().map(|one| self.value_of(one))),
            other => Facts::of_kinds(kinds(other)),
        };
        match self.is_total {
            true => value.only(!FAILURE).holding_data(true),
            false => value.failing_if(!self.has(Whole)),
        }
    }
}

fn may_hold_fd(value: &Facts) -> bool {
    value.may_be(FD | RECORD | LABELLED)
        || (value.may_be(LIST) && value.items.all().any(may_hold_fd))
}
