//! The tests that use fsh from outside, in folders that mirror those of src/.

mod algebra;
mod check;
mod cli;
mod common;
mod dialect;
mod docs;
mod embed;
mod eval;
mod layers;
mod library;
mod modules;
mod os;
mod plan;
mod prove;
mod shell;
mod syntax;
mod terminal;
mod tools;
