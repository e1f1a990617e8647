//! The xh notation.

use super::Dialect;

pub static DIALECT: Dialect = Dialect {
    name: "xh",
    extension: "xh",
    run: |_, _| Ok(()),
    check: |_, _| Ok(()),
    lower: None,
    prompt: None,
    command_line: None,
};
pub const LOADER: crate::check::Loader = crate::check::Loader { extension: "xh", load: |_, _| Ok(()) };
pub static TOPIC: crate::term::Topic = crate::term::Topic { title: "xh", primitives: &[] };
