//! Programs that reach the machine and the network, and the kinds of value they bring.

pub mod arguments;
mod environment;
pub mod files;
pub mod ip;
pub mod net;
mod processes;
mod random;
pub mod sql;
pub mod time;
mod users;
mod waiting;

use crate::term::{Effects, Primitive, Run, Topic};
use crate::value::{Failure, Outcome, Value};

pub static TOPICS: &[&Topic] = &[
    &files::paths::TOPIC,
    &files::entries::TOPIC,
    &files::changes::TOPIC,
    &processes::TOPIC,
    &users::TOPIC,
    &environment::TOPIC,
    &random::TOPIC,
    &time::TOPIC,
    &ip::TOPIC,
    &net::TOPIC,
    &net::http::TOPIC,
    &sql::TOPIC,
];

/// A program whose output comes from the world and its arguments, not from its input.
const fn sample(
    name: &'static str,
    signature: &'static str,
    run: fn(Value, &[Value]) -> Outcome,
) -> Primitive {
    Primitive::new(name, signature, Run::Plain(run))
        .ignores_input()
        .effects(Effects::Acts)
}

/// A program that is only an effect.
const fn action(name: &'static str, run: fn(Value, &[Value]) -> Outcome) -> Primitive {
    sample(name, "a -> status", run)
}

const fn done() -> Outcome {
    Ok(Value::Status(0))
}

/// Runs one of the library's readers or writers, such as `from_json`.
fn convert(format: &str, value: Value) -> Outcome {
    convert_with(format, value, &[])
}

fn convert_with(format: &str, value: Value, arguments: &[Value]) -> Outcome {
    let primitive = super::Library::default().find(format, arguments.len());
    primitive
        .ok_or_else(|| Failure::new(format!("there is no `{format}`")))?
        .call(value, arguments)
}

#[cfg(not(all(
    feature = "dns",
    feature = "http",
    feature = "sqlite",
    feature = "postgres",
    feature = "mysql"
)))]
fn built_without(feature: &str) -> Failure {
    Failure::new(format!(
        "this fsh was built without the cargo feature `{feature}`"
    ))
}

/// A record value. All that are made at one place share their keys.
macro_rules! record {
    ($($key:ident: $value:expr),* $(,)?) => {{
        use $crate::value::{Keys, Record, Value};
        static KEYS: std::sync::LazyLock<Keys> =
            std::sync::LazyLock::new(|| Keys::new(vec![$(stringify!($key).into()),*]));
        Value::Record(Record::new(KEYS.clone(), vec![$(Value::from($value)),*]))
    }};
}
use record;
