//! A shell whose pipelines are an algebra: typed, optimized and provable.
//!
//! This crate is the `fsh` command. A Rust program can also run scripts itself, with a [`Shell`]:
//!
//! ```
//! use f_shell::{Shell, Value};
//!
//! let mut shell = Shell::new();
//! shell.run("def commonest = words | tally | max_by(2nd) | {word: 1st, times: 2nd}", ())?;
//!
//! let found = shell.run("commonest", "to be or not to be, to wit")?;
//! assert_eq!(found.get("word"), Some(Value::from("to")));
//! assert_eq!(found.to_string(), r#"{word: "to", times: 3}"#);
//!
//! shell.set("factor", 10);
//! let total = shell.run("map(. * $factor) | sum", Value::from_iter([1, 2, 3]))?;
//! assert_eq!(total.as_i64(), Some(60));
//!
//! // A script is checked whole before any of it runs.
//! let error = shell.run("[1, 2] | 3rd", ()).unwrap_err();
//! assert_eq!(error.exit_code(), 2);
//! # Ok::<(), f_shell::Error>(())
//! ```

#![warn(missing_docs)]

mod algebra;
#[cfg(test)]
#[path = "../tests/catalogue/mod.rs"]
mod catalogue;
mod check;
mod cli;
mod dialect;
mod embed;
mod eval;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub mod fuzz;
mod library;
mod modules;
mod os;
mod plan;
mod prove;
#[cfg(test)]
#[path = "../tests/it/common/seeded.rs"]
mod seeded;
mod shell;
mod source;
mod syntax;
mod term;
mod terminal;
mod tools;
mod unix;
mod value;

/// The `fsh` command. It is public only so that the binary can call it.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}

pub use embed::{Error, Shell, Value};
