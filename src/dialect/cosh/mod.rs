//! The cosh notation.

use super::Dialect;

pub static DIALECT: Dialect = Dialect {
    name: "cosh",
    extension: "ch",
    run: |_, _| Ok(()),
    check: |_, _| Ok(()),
    lower: None,
    prompt: None,
    command_line: None,
};
pub const LOADER: crate::check::Loader = crate::check::Loader { extension: "ch", load: |_, _| Ok(()) };
pub static TOPIC: crate::term::Topic = crate::term::Topic { title: "cosh", primitives: &[] };
