//! Environment variables.

use super::{action, done, sample};
use crate::os::environment;
use crate::term::Topic;
use crate::value::{Failure, Outcome, Text, Value, show};

pub static TOPIC: Topic = Topic {
    title: "The environment",
    primitives: &[
        sample("env", "a -> {...}", env)
            .doc("Gives every environment variable as it is now.")
            .examples(&[("setenv(\"COLOUR\", \"red\")\nenv.COLOUR", "red")]),
        sample("getenv", "a -> string | null", getenv)
            .parameters(&["name: text"])
            .doc("Gives an environment variable, or null if it is not set.")
            .examples(&[(r#"getenv("NOT_SET")"#, "null")]),
        action("setenv", setenv)
            .parameters(&["name: text", "value: b"])
            .doc(
                "Sets an environment variable, for fsh and the commands that it starts from \
                 then on.",
            )
            .examples(&[("setenv(\"LEVEL\", 3)\n$(printenv LEVEL)", "3")]),
        action("unsetenv", unsetenv)
            .parameters(&["name: text"])
            .doc("Removes an environment variable.")
            .examples(&[("unsetenv(\"HOME\")\ngetenv(\"HOME\")", "null")]),
    ],
};

fn variable(name: &Value) -> Result<Text, Failure> {
    let text = name.to_text()?;
    if text.is_empty() || text.contains(&b'=') || text.contains(&0) {
        return Err(Failure::about(
            "a variable's name cannot be empty, or hold `=` or a zero byte",
            name,
        ));
    }
    Ok(text)
}

fn env(_: Value, _: &[Value]) -> Outcome {
    Ok(environment::as_record().into())
}

fn getenv(_: Value, arguments: &[Value]) -> Outcome {
    Ok(environment::get(arguments[0].to_text()?.as_os_str())
        .as_deref()
        .into())
}

fn setenv(_: Value, arguments: &[Value]) -> Outcome {
    let value = show::bare(arguments[1].clone())?;
    if value.contains(&0) {
        return Err(Failure::about(
            "a variable cannot hold a zero byte",
            &value.into(),
        ));
    }
    environment::set(variable(&arguments[0])?.as_os_str(), value.as_os_str());
    done()
}

fn unsetenv(_: Value, arguments: &[Value]) -> Outcome {
    environment::remove(variable(&arguments[0])?.as_os_str());
    done()
}
