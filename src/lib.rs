#![allow(dead_code, unused_imports)]
mod algebra;
mod check;
mod cli;
mod dialect;
mod draw;
mod eval;
mod library;
mod os;
mod repl;
mod shell;
mod source;
mod syntax;
mod term;
mod value;

#[doc(hidden)]
pub use cli::main;
