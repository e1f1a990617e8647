//! Strings as numbers, and back. A template's variables are strings, as in Rexx, and fsh converts
//! none by itself, so host text gets a conversion in front of each primitive that needs one.

use crate::library::data::arithmetic::{add, mul, number};
use crate::library::data::logic::order;
use crate::library::data::numerals::parse_decimal;
use crate::library::data::transform::map_with;
use crate::term::types::Type;
use crate::term::{Definitions, Op, Primitive, Run, Term};
use crate::value::{Failure, List, Outcome, Value, show};

static NUMBERS: Primitive = conversion("as_numbers", |input, _| numbers(input));
static ORDERED: Primitive = conversion("as_ordered", |input, _| ordered(input));
static EQUATED: Primitive = conversion("as_equated", |input, _| equated(input));
static POSITIONS: Primitive = conversion("as_positions", |input, _| positions(input));
static STRING: Primitive = conversion("as_string", |input, _| string(input));
static JOINED: Primitive = conversion("as_joined", |input, _| joined(input));

const fn conversion(name: &'static str, run: fn(Value, &[Value]) -> Outcome) -> Primitive {
    Primitive::new(name, "any -> any", Run::Plain(run))
}

pub fn with_conversions(term: &Term, definitions: &Definitions) -> Term {
    let term = term.map_args(|arg| with_conversions(arg, definitions));
    let stage = |conversion| Term::leaf(Op::Primitive(conversion), term.span().clone());
    let primitive = match term.op() {
        _ if let Some(entry) = definitions.entry_called(&term) => entry,
        Op::Compose => return Term::compose(term.args().iter().cloned()),
        _ => return term,
    };
    let types = primitive.types();
    let args = term.args().iter().enumerate().map(|(position, arg)| {
        match types.parameter(position).is_some_and(is_numeric) {
            true => Term::compose([arg.clone(), stage(&NUMBERS)]),
            false => arg.clone(),
        }
    });
    let call = Term::new(term.op().clone(), args.collect(), term.span().clone());
    let conversion = input_conversion(primitive.name, &types.alternatives[0].input);
    Term::compose(conversion.map(stage).into_iter().chain([call]))
}

fn input_conversion(name: &str, input: &Type) -> Option<&'static Primitive> {
    match (name, input) {
        ("lt" | "le" | "gt" | "ge" | "compare" | "min" | "max", _) => Some(&ORDERED),
        ("eq" | "ne", _) => Some(&EQUATED),
        ("index" | "index_or_null" | "slice", _) => Some(&POSITIONS),
        ("concat", _) => Some(&JOINED),
        _ if *input == Type::String || *input == Type::text() => Some(&STRING),
        (_, Type::List(row)) => row.types().all(is_numeric).then_some(&NUMBERS),
        _ => is_numeric(input).then_some(&NUMBERS),
    }
}

fn is_numeric(declared: &Type) -> bool {
    matches!(declared, Type::Int | Type::Float | Type::Decimal) || *declared == Type::number()
}

/// The number that a string spells, or else the value as it is.
pub fn numeric(value: Value) -> Value {
    match &value {
        Value::Text(text) => parse_decimal(text.trim_ascii())
            .ok()
            .flatten()
            .unwrap_or(value),
        _ => value,
    }
}

fn numbers(input: Value) -> Outcome {
    match input {
        Value::List(list) => Ok(map_with(list, false, |item| Ok(numeric(item)))?.into()),
        value => Ok(numeric(value)),
    }
}

/// Numbers, if every component spells one.
fn ordered(input: Value) -> Outcome {
    let Value::List(list) = input else {
        return Ok(input);
    };
    let items = list.into_vec()?;
    let converted: Vec<_> = items.iter().cloned().map(numeric).collect();
    Ok(if converted.iter().all(Value::is_number) {
        converted
    } else {
        items
    }
    .into())
}

/// Two strings are compared as they are, or `007` would equal `7`.
fn equated(input: Value) -> Outcome {
    let [left, right] = input.into_tuple()?;
    if left.is_number() || right.is_number() {
        return Ok(Value::pair(numeric(left), numeric(right)));
    }
    Ok(Value::pair(left, right))
}

fn string(value: Value) -> Outcome {
    match value {
        Value::Null => Ok("".into()),
        _ if value.is_number() => show::bare(value).map(Value::from),
        _ => Ok(value),
    }
}

fn joined(input: Value) -> Outcome {
    let [left, right] = input.into_tuple()?;
    Ok(Value::pair(string(left)?, string(right)?))
}

/// A record is indexed by strings, and anything else by numbers.
fn positions(input: Value) -> Outcome {
    let mut items = input.into_list()?.into_vec()?;
    if let [Value::List(_) | Value::Text(_), positions @ ..] = items.as_mut_slice() {
        positions
            .iter_mut()
            .for_each(|position| *position = numeric(position.clone()));
    }
    Ok(items.into())
}

/// The values of a loop's counter, `end` included.
pub fn range(start: Value, end: Option<Value>, step: Option<Value>) -> Result<List, Failure> {
    let (start, end) = (number(start)?, end.map(number).transpose()?);
    let step = number(step.unwrap_or(Value::Int(1)))?;
    let beyond = order(&step, &Value::Int(0))?;
    if beyond.is_eq() && end.is_some() {
        return Err(Failure::new("the step of a loop with an end cannot be 0"));
    }
    // Multiplying keeps the error of a fractional step from adding up.
    let nth = move |round: i64| {
        let value = match round {
            0 => start.clone(),
            _ => add(start.clone(), mul(step.clone(), round.into())?)?,
        };
        let is_beyond = end.as_ref().map(|end| order(&value, end)).transpose()? == Some(beyond);
        Ok((!is_beyond).then_some(value))
    };
    Ok(List::on_demand((0..).map(nth).map_while(Result::transpose)))
}
