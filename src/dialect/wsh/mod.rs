//! The wsh notation.

use super::Dialect;

pub static DIALECT: Dialect = Dialect {
    name: "wsh",
    extension: "wsh",
    run: |_, _| Ok(()),
    check: |_, _| Ok(()),
    lower: None,
    prompt: None,
    command_line: None,
};
pub static TOPIC: crate::term::Topic = crate::term::Topic { title: "wsh", primitives: &[] };
