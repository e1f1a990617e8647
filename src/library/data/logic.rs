//! Comparisons, and questions about what kind of value the input is.

use std::cmp::Ordering;

use crate::library::columns::{numbers, records};
use crate::term::Promise::*;
use crate::term::Run::{Pair, Plain};
use crate::term::{Cost, Kernel, Primitive, Topic, Typing};
use crate::value::{Failure, Outcome, Value};

const RELATION: &str = "[a, b] -> bool";
const ORDERING: &str = "[number, number] -> bool; [text, text] -> bool; [bool, bool] -> bool; \
    [null, null] -> bool; [[a...], [b...]] -> bool; [{...}, {...}] -> bool; \
    [set(a), set(b)] -> bool; [<a...>, <b...>] -> bool; [datetime, datetime] -> bool; \
    [ip, ip] -> bool; [status, status] -> bool";

pub static TOPIC: Topic = Topic {
    title: "Comparing and testing",
    primitives: &[
        Primitive::new("eq", RELATION, Pair(eq))
            .kernel(Kernel::Eq)
            .cost(Cost::Step)
            .on_columns(numbers::compare::<false, true, false>)
            .doc(
                "Tests two values for equality: the operator `==`. Numbers compare by magnitude, \
                 records ignore key order, and values of different kinds are unequal.",
            )
            .typing(Typing::TestsEquality)
            .examples(&[("[{a: 1, b: 2}, {b: 2.0, a: 1}] | eq", "true")]),
        Primitive::new("ne", RELATION, Pair(ne))
            .kernel(Kernel::Ne)
            .cost(Cost::Step)
            .on_columns(numbers::compare::<true, false, true>)
            .doc("Tests that two values differ: the operator `!=`.")
            .typing(Typing::TestsEquality)
            .examples(&[(r#"[1, "1"] | ne"#, "true")]),
        Primitive::new("lt", ORDERING, Pair(lt))
            .kernel(Kernel::Lt)
            .cost(Cost::Step)
            .on_columns(numbers::compare::<true, false, false>)
            .doc(
                "Tests that the first value is less: the operator `<`. Like the other orderings, \
                 it fails on values of different kinds.",
            )
            .examples(&[(r#"["apple", "pear"] | lt"#, "true")]),
        Primitive::new("le", ORDERING, Pair(le))
            .kernel(Kernel::Le)
            .cost(Cost::Step)
            .on_columns(numbers::compare::<true, true, false>)
            .doc("Tests that the first value is less or equal: the operator `<=`.")
            .examples(&[("[2, 2.0] | le", "true")]),
        Primitive::new("gt", ORDERING, Pair(gt))
            .kernel(Kernel::Gt)
            .cost(Cost::Step)
            .on_columns(numbers::compare::<false, false, true>)
            .doc("Tests that the first value is greater: the operator `>`.")
            .examples(&[("[[1, 9], [2, 0]] | gt", "false")]),
        Primitive::new("ge", ORDERING, Pair(ge))
            .kernel(Kernel::Ge)
            .cost(Cost::Step)
            .on_columns(numbers::compare::<false, true, true>)
            .doc("Tests that the first value is greater or equal: the operator `>=`.")
            .examples(&[("[3, 2] | ge", "true")]),
        Primitive::new("compare", "[a, b] -> int", Pair(compare))
            .kernel(Kernel::Compare)
            .doc("Gives the label 1, 2 or 3 for less, equal or greater, in the order of `sort`.")
            .examples(&[(r#"[5, 3] | tag(compare) | case("<", "=", ">")"#, ">")]),
        Primitive::new(
            "not",
            "bool -> bool",
            Plain(|input, _| Ok((!input.as_bool()?).into())),
        )
        .kernel(Kernel::Not)
        .cost(Cost::Step)
        .on_columns(numbers::not)
        .doc("Negates a bool.")
        .examples(&[("1 > 2 | not", "true")]),
        Primitive::new(
            "kind",
            "a -> string",
            Plain(|input, _| Ok(kind(&input).into())),
        )
        .kernel(Kernel::Kind)
        .promises(&[Total])
        .cost(Cost::Brief)
        .doc(
            "Names the kind of the input: `null`, `bool`, `int`, `float`, `decimal`, `text`, \
                 `list`, `record`, `set`, `labelled`, `program`, `status`, `pattern`, \
                 `datetime`, `ip`, `ips` or `plot`.",
        )
        .typing(Typing::TestsKind)
        .examples(&[(r#"[1, "a", {}] | map(kind) | join(" ")"#, "int text record")]),
        Primitive::new("is_simple", "a -> bool", Plain(is_simple))
            .promises(&[Total])
            .doc(
                "Tests that the input has no components: it is not a list, record, set or \
                 labelled stream.",
            )
            .typing(Typing::TestsKind)
            .examples(&[(r#"["a", ["a"]] | map(is_simple)"#, "true\nfalse")]),
        Primitive::new("default", "a -> a | b", Plain(default))
            .parameters(&["other: null -> b"])
            .on_columns(records::default)
            .doc("Gives `other` in place of `null`. It runs only then, so it may be an `error`.")
            .examples(&[("{a: 1} | .port? | default(80)", "80")]),
    ],
};

#[inline]
pub fn eq(left: Value, right: Value) -> Outcome {
    left.equals(&right).map(Value::Bool)
}

#[inline]
pub fn ne(left: Value, right: Value) -> Outcome {
    Ok(Value::Bool(!left.equals(&right)?))
}

#[inline]
pub fn lt(left: Value, right: Value) -> Outcome {
    Ok(Value::Bool(order(&left, &right)?.is_lt()))
}

#[inline]
pub fn le(left: Value, right: Value) -> Outcome {
    Ok(Value::Bool(order(&left, &right)?.is_le()))
}

#[inline]
pub fn gt(left: Value, right: Value) -> Outcome {
    Ok(Value::Bool(order(&left, &right)?.is_gt()))
}

#[inline]
pub fn ge(left: Value, right: Value) -> Outcome {
    Ok(Value::Bool(order(&left, &right)?.is_ge()))
}

/// The order of two values of one kind.
#[inline]
pub fn order(left: &Value, right: &Value) -> Result<Ordering, Failure> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(left.cmp(right)),
        _ if left.is_comparable_with(right) => left.compare(right),
        _ => Err(unordered(left, right)),
    }
}

#[cold]
fn unordered(left: &Value, right: &Value) -> Failure {
    if let (Value::Failed(failure), _) | (_, Value::Failed(failure)) = (left, right) {
        return failure.clone();
    }
    let message = format!("cannot order {} against {}", left.kind(), right.kind());
    let failure = Failure::about(message, &Value::pair(left.clone(), right.clone()));
    match (kind(left), kind(right)) {
        ("text", "int" | "float" | "decimal") | ("int" | "float" | "decimal", "text") => {
            failure.with_help("`num` reads a number from text")
        }
        _ => failure,
    }
}

fn compare(left: Value, right: Value) -> Outcome {
    Ok(Value::Int(2 + left.compare(&right)? as i64))
}

/// All that `kind` gives, each with what other languages call it.
pub const KINDS: &[(&str, &[&str])] = &[
    ("null", &["nil", "none", "nothing", "empty"]),
    ("bool", &["boolean"]),
    ("int", &["integer", "number", "num", "numeric"]),
    ("float", &["double", "number", "num", "numeric"]),
    ("decimal", &["number", "num", "numeric"]),
    ("text", &["string", "str", "fd"]),
    ("list", &["array", "table"]),
    ("record", &["object", "map", "dict", "hash"]),
    ("set", &[]),
    ("labelled", &[]),
    ("program", &["function", "closure"]),
    ("status", &[]),
    ("pattern", &["regex"]),
    ("datetime", &["date", "time"]),
    ("ip", &[]),
    ("ips", &[]),
    ("plot", &[]),
];

/// A string equals an `fd` of the same bytes, so the two share a name.
fn kind(value: &Value) -> &'static str {
    match value {
        Value::Text(_) | Value::Fd(_) => "text",
        Value::Labelled(_) => "labelled",
        other => other.kind(),
    }
}

fn is_simple(input: Value, _: &[Value]) -> Outcome {
    let has_components = matches!(
        input,
        Value::List(_) | Value::Record(_) | Value::Set(_) | Value::Labelled(_)
    );
    Ok((!has_components).into())
}

fn default(input: Value, arguments: &[Value]) -> Outcome {
    match input {
        Value::Null => arguments[0].as_program()?.run(input),
        value => Ok(value),
    }
}
